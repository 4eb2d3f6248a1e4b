//! The work of the solver in explicit steps, and the choices that must not change its result.

use std::num::NonZeroUsize;

use crspec::Simulation;

use crate::support::*;

#[test]
fn the_cloud_takes_the_expected_work() {
    let simulation = finish(start(EXPLICIT_CLOUD, &[]));
    let work = simulation.statistics();
    assert_eq!(simulation.steps(), 11_330);
    assert!(work.sweeps < work.solves * 5 / 4 && work.newton_solves < work.solves / 10_000, "{work:?}");
    assert_eq!((work.substepped, work.flux_limited, work.diffusion_capped), (0, 0, 0));
    assert!(simulation.warnings().is_empty() && simulation.problem().warnings().is_empty());
}

#[test]
fn sweeps_and_newton_agree() {
    let small = ["grid.cells=48", "species.proton.bins=12"];
    let sweeps = run(EXPLICIT_CLOUD, &small);
    let newton = finish(start(EXPLICIT_CLOUD, &[&small[..], &["solver.source=newton"]].concat()));
    let work = newton.statistics();
    assert!(work.newton_solves >= work.solves && work.factorisations >= work.solves, "{work:?}");
    let difference = 100.0 * worst_bin(energy(&sweeps), energy(&newton.snapshot()));
    println!("L1 in the worst bin {difference:.4}%");
    assert!(difference < 0.2);
}

#[test]
fn threads_do_not_change_a_bit() {
    let problem =
        config(EXPLICIT_CLOUD, &["time.end=3 kyr", "time.snapshots=2", "grid.cells=509", "grid.boundaries=periodic"])
            .resolve()
            .unwrap();
    let [one, two, five] = [1, 2, 5].map(|threads| {
        let simulation = Simulation::with_threads(problem.clone(), NonZeroUsize::new(threads).unwrap()).unwrap();
        assert_eq!(simulation.threads(), threads);
        finish(simulation).snapshot()
    });
    assert!(one == two && one == five);
}
