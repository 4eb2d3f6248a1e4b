//! The shipped configs against solutions that share nothing with the engine.

use std::num::NonZeroUsize;

use crspec::Simulation;
use ndarray::{Array2, s};

use crate::support::*;

fn table(text: &str) -> Array2<f64> {
    let rows: Vec<_> = text.lines().filter(|line| !line.starts_with('#')).collect();
    let values: Vec<f64> = rows.iter().flat_map(|row| row.split(',')).map(|value| value.parse().unwrap()).collect();
    Array2::from_shape_vec((rows.len(), values.len() / rows.len()), values).unwrap()
}

#[test]
fn the_cloud_matches_a_method_of_lines_solution() {
    let expected = table(include_str!("../reference/cloud.csv"));
    let simulation = finish(start("cloud", &[]));
    let snapshot = simulation.snapshot();
    let found = Array2::from_shape_fn((32, 8), |(slice, band)| {
        energy(&snapshot).slice(s![16 * slice..16 * slice + 16, 4 * band..4 * band + 4]).sum() / 16.0 / EV
    });
    let errors: Vec<_> = (0..8).map(|band| 100.0 * l1(found.column(band), expected.column(band))).collect();
    println!("L1 in each half-decade, in percent: {errors:.2?}");
    assert!(errors[1..7].iter().all(|&error| error < 0.5) && errors[0] < 2.0 && errors[7] < 2.0);

    let work = simulation.statistics();
    assert_eq!(simulation.steps(), 11_330);
    assert!(work.sweeps < work.solves * 5 / 4 && work.newton_solves < work.solves / 10_000, "{work:?}");
    assert_eq!((work.substepped, work.flux_limited, work.diffusion_capped), (0, 0, 0));
    assert!(simulation.warnings().is_empty() && simulation.problem().warnings().is_empty());
}

#[test]
fn the_grey_gaussian_matches_a_converged_solution() {
    let expected = table(include_str!("../reference/grey.csv"));
    let snapshot = run("tp_A_c100", &[]);
    let found: ndarray::Array1<f64> =
        energy(&snapshot).slice(s![512.., 0]).exact_chunks(8).into_iter().map(|slice| slice.sum() / 8.0).collect();
    let error = 100.0 * l1(found.view(), expected.column(0));
    println!("L1 {error:.3}%");
    assert!(error < 0.3);
}

#[test]
fn every_bin_diffuses_as_a_gaussian() {
    let [first, last] = before_and_after("diffusion", &[]);
    for (bin, momentum) in last.species[0].momentum.iter().enumerate() {
        let kappa = 1e27 * (momentum * C / GEV).sqrt();
        let (initial, variance) = (10.0 * PC, (10.0 * PC).powi(2) + 2.0 * kappa * 1e4 * YEAR);
        let peak = energy(&first)[(128, bin)] * (0.5 * (first.x[128] / initial).powi(2)).exp();
        let gaussian = |x: f64| peak * initial / variance.sqrt() * (-0.5 * x * x / variance).exp();
        let error = 100.0 * l1_against(&last, energy(&last).column(bin), gaussian);
        println!("bin {bin}: L1 {error:.3}%");
        assert!(error < 0.5);
        assert_close(last.species[0].kappa[(7, bin)], kappa, 1e-12);
    }
}

#[test]
fn sweeps_and_newton_agree() {
    let small = ["grid.cells=48", "species.proton.bins=12"];
    let sweeps = run("cloud", &small);
    let newton = finish(start("cloud", &[&small[..], &["solver.source=newton"]].concat()));
    let work = newton.statistics();
    assert!(work.newton_solves >= work.solves && work.factorisations >= work.solves, "{work:?}");
    let difference = 100.0 * worst_bin(energy(&sweeps), energy(&newton.snapshot()));
    println!("L1 in the worst bin {difference:.4}%");
    assert!(difference < 0.2);
}

#[test]
fn threads_do_not_change_a_bit() {
    let problem =
        config("cloud", &["time.end=3 kyr", "time.snapshots=2", "grid.cells=509", "grid.boundaries=periodic"])
            .resolve()
            .unwrap();
    let [one, two, five] = [1, 2, 5].map(|threads| {
        let simulation = Simulation::with_threads(problem.clone(), NonZeroUsize::new(threads).unwrap()).unwrap();
        assert_eq!(simulation.threads(), threads);
        finish(simulation).snapshot()
    });
    assert!(one == two && one == five);
}
