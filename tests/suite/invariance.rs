//! Seeded random problems, whose results must stay when something changes that has no physical meaning.

use crspec::Snapshot;
use ndarray::{ArrayView2, s};
use proptest::option::of;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

const CELLS: usize = 32;
const BINS: usize = 12;

/// A cloud with an absolute spectrum, in a tube of 100 pc whose medium is uniform towards its right end.
fn problems() -> impl Strategy<Value = Vec<String>> {
    let medium = (decades(0.0, 1.0), decades(-2.0, 0.0), decades(27.0, 28.5), of(0.2..2.0_f64), of(10.0..100.0_f64));
    let particles = (decades(3.0, 5.0), 2.5..3.0_f64, any::<bool>(), of(decades(-1.0, 1.0)), of(decades(-2.0, 0.0)));
    let waves = of((decades(-8.0, -6.0), any::<bool>()));
    (medium, particles, waves).prop_map(|((field, density, kappa, bump, flow), (level, slope, losses, escape, source), waves)| {
        let (cloud, turnover) = ("exp(-(x / 20 pc)^2)", "exp(-300 MeV / E)");
        let mut keys = vec![
            format!("medium.magnetic_field={field} uG"),
            format!("medium.ion_density={density} cm^-3 * (1 + {} * {cloud})", bump.unwrap_or(0.0)),
            format!("medium.background_kappa={kappa} cm^2/s * beta * (R / GV)^0.4"),
            format!("species.proton.spectrum={{ intensity = '{level} / (m^2 s sr GeV) * (E / GeV + 1)^-{slope} * {turnover} * (0.2 + {cloud})' }}"),
        ];
        keys.extend(flow.map(|speed| format!("medium.velocity={speed} km/s * tanh(x / 15 pc)")));
        keys.extend(losses.then(|| "species.proton.losses=all".to_owned()));
        keys.extend(escape.map(|time| format!("species.proton.escape_time={time} Myr * (R / GV)^-0.3")));
        keys.extend(source.map(|rate| {
            format!("species.proton.injection.rate={rate} eV/cm^3/kyr * (R / GV)^-0.7 * {turnover} * {cloud} * exp(-t / 3 kyr)")
        }));
        keys.extend(waves.map(|(level, cascade)| {
            format!("waves={{ energy_density = '{level} eps_B * exp(-R / 100 TV)', cascade = {cascade} }}")
        }));
        keys
    })
}

fn solve(problem: &[String], changes: &[&str]) -> Snapshot {
    let base = format!(
        r#"
        grid = {{ x = ["0 pc", "100 pc"], cells = {CELLS}, boundaries = ["reflect", "outflow"] }}
        time.end = "20 kyr"
        medium.temperature = "1e6 K"
        species.proton = {{ momentum = ["3 GeV/c", "300 GeV/c"], bins = {BINS} }}
        "#
    );
    run(&base, &problem.iter().map(String::as_str).chain(changes.iter().copied()).collect::<Vec<_>>())
}

/// L1 of the energies in the worst bin, and the mean |Δ ln κ|. The `other` run has so many more bins below, and any more cells and bins beyond.
fn difference(found: &Snapshot, other: &Snapshot, below: usize) -> f64 {
    let part = |values: ArrayView2<'_, f64>| values.slice(s![..CELLS, below..below + BINS]).to_owned();
    let of_kappa = (&found.species[0].kappa / part(other.species[0].kappa.view())).ln().abs().mean().unwrap();
    worst_bin(energy(found), &part(energy(other).view())).max(of_kappa)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 6, rng_seed: RngSeed::Fixed(1912), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default()
    })]

    #[test]
    fn a_result_does_not_depend_on_where_one_stops_looking(problem in problems()) {
        let found = solve(&problem, &[]);
        let wider = solve(&problem, &["species.proton.momentum=['0.3 GeV/c', '3 TeV/c']", "species.proton.bins=24"]);
        let longer = solve(&problem, &["grid.x=['0 pc', '200 pc']", "grid.cells=64"]);
        let sampled = solve(&problem, &["time.snapshots=['13 yr', '2 kyr', '11 kyr']"]);
        let errors = [difference(&found, &wider, 6), difference(&found, &longer, 0), difference(&found, &sampled, 0)];
        println!("window, end, snapshots: {errors:.4?}");
        prop_assert!(errors[0] < 0.03 && errors[1] < 0.02 && errors[2] < 0.01, "{errors:?}");
    }
}
