//! States that break transport codes, with explicit steps. Each run is held to `assert_sound` at every snapshot.

use ndarray::{Array2, s};

use crate::support::*;

const SMALL: [&str; 3] = ["grid.cells=96", "species.proton.bins=16", "time.end=40 kyr"];
const VACUUM: &str = "species.proton.energy_density=30 eV/cm^3 * step(20 pc - x)";
const NO_BACKGROUND: &str = "medium={ magnetic_field = '5 uG', ion_density = '0.01 cm^-3', temperature = '1e6 K' }";
const BOX: [&str; 3] = ["grid.cells=256", "species.grey.energy_density=step(0.25 - abs(x))", "species.grey.flux=0"];

/// The small cloud, which must need no repair to speak of.
fn cloud(overrides: &[&str]) -> crspec::Simulation {
    let simulation = finish(start(EXPLICIT_CLOUD, &[&SMALL[..], overrides].concat()));
    let ledger = simulation.ledger();
    assert!(ledger.transfers["in_repair"] <= 1e-12 * ledger.initial, "{ledger:?}");
    simulation
}

#[test]
fn without_waves_or_injection_there_never_are_any() {
    let last = cloud(&["waves.energy_density=0", "waves.injection=0", NO_BACKGROUND]).snapshot();
    assert_eq!(last.ledger.held["waves_forward"] + last.ledger.held["waves_backward"], 0.0);
    assert!(last.species[0].kappa.iter().all(|&kappa| kappa == 1e100));
    cloud(&["waves.injection=0"]);
    cloud(&["waves.energy_density=0"]);
}

#[test]
fn a_step_into_vacuum() {
    cloud(&[VACUUM]);
    cloud(&[VACUUM, NO_BACKGROUND, "grid.boundaries=escape"]);
    cloud(&["species.proton.energy_density=0"]);
}

#[test]
fn a_free_step_splits_in_two_without_ringing() {
    let last = run("tp_A_c100", &[&BOX[..], &["waves={}", "time.light_speed=15", "grid.cells=1024"]].concat());
    let travelled = 0.06 * 15.0 / 3_f64.sqrt();
    assert!(l1_against(&last, energy(&last).column(0), |x| 0.5 * f64::from((x.abs() - travelled).abs() < 0.25)) < 0.05);
    assert!(energy(&last).iter().all(|&energy| energy < 0.51));
}

#[test]
fn bins_that_are_exactly_empty() {
    for window in [
        "step(abs(log10(p / 10 GeV/c)) - 0.5)",
        "step(1 - abs(log10(p / 10 GeV/c)))",
        "step(0.25 - abs(log10(p / 1.778 GeV/c)))",
    ] {
        let spectrum = format!("species.proton.spectrum=p^-4.4 {window}");
        let first = start(EXPLICIT_CLOUD, &[&SMALL[..], &[&spectrum]].concat()).snapshot();
        assert!(energy(&first).row(0).iter().filter(|&&energy| energy == 0.0).count() >= 4);
        cloud(&[&spectrum]);
        cloud(&[&spectrum, VACUUM, "waves.damping=[]"]);
    }
}

#[test]
fn a_million_times_the_energy_leaves_the_quasi_linear_range() {
    let simulation = cloud(&["species.proton.energy_density=3e7 eV/cm^3 * (0.03 + exp(-(x / 15 pc)^2 / 2))"]);
    assert!(simulation.warnings().iter().any(|warning| warning.contains("quasi-linear")));
}

#[test]
fn no_damping() {
    let ledger = cloud(&["waves.damping=[]"]).ledger();
    assert_eq!(ledger.transfers["out_wave_damping"], 0.0);
    run("tp_A_c100", &["grid.cells=256", "code_units.alpha=0"]);
}

#[test]
fn any_strength_of_coupling() {
    for exponent in (-3..=18).step_by(3) {
        let chi = format!("code_units.chi=1e{exponent}");
        let [smooth, sharp] = [&BOX[..1], &BOX[..]].map(|shape| run("tp_A_c100", &[shape, &[&chi]].concat()));
        assert!(energy(&smooth).iter().chain(energy(&sharp)).all(|&energy| energy < 1.0), "{chi}");
        if exponent >= 9 {
            // In the streaming limit, the wings have moved by v_a t.
            assert_close(energy(&smooth)[(166, 0)], (-40.0 * (smooth.x[166] - 0.06).powi(2)).exp(), 0.02);
        }
    }
}

#[test]
fn snapshots_come_at_exactly_the_times_asked_for() {
    let awkward =
        "time.snapshots=[0, 1e-9, 0.0123456789, '0.1 + 0.2 - 0.27', 0.03, 0.05999999999999999, 0.06000000000000001]";
    let mut simulation = start("tp_A_c100", &["grid.cells=128", awkward]);
    let times = simulation.problem().snapshot_times().to_vec();
    assert_eq!(times, [1e-9, 0.012_345_678_9, 0.1 + 0.2 - 0.27, 0.06]);
    for time in times.into_iter().chain([0.06_f64.next_up()]) {
        simulation.advance_to(time).unwrap();
        assert_eq!(simulation.time(), time);
        assert_sound(&simulation.snapshot());
    }
    assert!(
        worst_bin(energy(&simulation.snapshot()), energy(&run("tp_A_c100", &["grid.cells=128", "time.snapshots=1"])))
            < 2e-3
    );
    assert!(simulation.advance_to(0.01).is_err() && simulation.advance_to(f64::NAN).is_err());
}

/// The number of local maxima and minima that stand out by a millionth of the peak.
fn turning_points(snapshot: &crspec::Snapshot) -> usize {
    let profile = energy(snapshot).column(0).to_vec();
    let slopes: Vec<_> = profile.windows(2).map(|pair| pair[1] - pair[0]).filter(|slope| slope.abs() > 1e-6).collect();
    slopes.windows(2).filter(|pair| pair[0] * pair[1] < 0.0).count()
}

#[test]
fn thick_cells_show_no_odd_even_pattern() {
    let diffusing = ["waves={}", "medium.background_kappa=1e-3"];
    assert_eq!(turning_points(&run("tp_A_c100", &[&BOX[..], &diffusing].concat())), 1);
    let streaming =
        ["waves={ energy_density = [1e3, 0], damping = [] }", "species.grey.flux=4/3 * step(0.25 - abs(x))"];
    assert_eq!(turning_points(&run("tp_A_c100", &[&BOX[..], &streaming].concat())), 1);
    // The wings are thick. The plateau between them is not: it has lost its waves, and carries faint light waves.
    let confined = run("tp_A_c100", &["grid.cells=128", "code_units.chi=1e12"]);
    assert!(energy(&confined).slice(s![76..112, 0]).to_vec().is_sorted_by(|a, b| a > b));

    let chequered = run(
        "tp_A_c100",
        &[
            "grid.cells=256",
            "waves={}",
            "medium.background_kappa=1e-2",
            "species.grey={ energy_density = '1 + 0.5 sin(128 pi x)' }",
            "grid.boundaries=periodic",
        ],
    );
    assert!(energy(&chequered).iter().all(|energy| (energy - 1.0).abs() < 1e-9));
}

#[test]
fn a_mirrored_problem_gives_the_mirrored_answer_bit_for_bit() {
    for method in ["solver.source=auto", "solver.source=newton"] {
        let sides = [
            ("['-30 pc', '70 pc']", "['reflect', 'escape']", "x"),
            ("['-70 pc', '30 pc']", "['escape', 'reflect']", "(-x)"),
        ];
        let [left, right] = sides.map(|(range, ends, x)| {
            let keys = [
                format!("grid={{ x = {range}, cells = 43, boundaries = {ends} }}"),
                format!("species.proton.energy_density=30 eV/cm^3 * step(5 pc - {x}) exp({x} / 40 pc)"),
                format!("medium.ion_density=0.01 cm^-3 * exp({x} / 90 pc)"),
            ];
            cloud(&[&keys[0], &keys[1], &keys[2], method, "species.proton.bins=8"]).snapshot()
        });
        let flipped = |array: &Array2<f64>| array.slice(s![..;-1, ..]).to_owned();
        assert!(*energy(&left) == flipped(energy(&right)), "{method}");
        assert!(left.species[0].flux == -flipped(&right.species[0].flux));
        assert!(left.waves.unwrap().forward == flipped(&right.waves.unwrap().backward));
    }
}

#[test]
fn tubes_of_very_few_cells() {
    for cells in 1..=9 {
        for ends in ["reflect", "outflow", "escape", "periodic"] {
            cloud(&[
                &format!("grid.cells={cells}"),
                &format!("grid.boundaries={ends}"),
                "species.proton.bins=4",
                "time.snapshots=1",
            ]);
        }
    }
}
