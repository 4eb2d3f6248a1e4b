//! Grids with `grid.spacing`.

use std::f64::consts::TAU;

use crspec::Snapshot;
use ndarray::{ArrayView1, Axis};

use crate::support::*;

/// The widest cell is three times the narrowest.
const RING: &str = r#"
    code_units = { chi = 10, alpha = 0 }
    grid = { x = [0, 1], boundaries = "periodic", spacing = "2 + sin(2 pi x + 1)" }
    time = { end = 0.3, light_speed = 6 }
    species.grey.energy_density = "1 + 0.5 cos(2 pi x)"
"#;
const STEPPERS: [&[&str]; 2] = [&["time.stepping=explicit"], &["time.stepping=implicit", "time.accuracy=1e-6"]];

#[track_caller]
fn assert_converges(
    cells: &[usize],
    keys: &[&str],
    found: fn(&Snapshot) -> ArrayView1<'_, f64>,
    expected: impl Fn(f64) -> f64,
) {
    for stepper in STEPPERS {
        let error = |cells| {
            let last = run(RING, &[keys, stepper, &[&format!("grid.cells={cells}")]].concat());
            l1_against(&last, found(&last), &expected)
        };
        assert_second_order(&cells.iter().map(error).collect::<Vec<_>>());
    }
}

#[test]
fn widths_follow_the_formula() {
    let keys = ["grid={ x = ['0 pc', '990 pc'], cells = 20, boundaries = 'reflect', spacing = '10 pc + x' }"];
    let first = start("diffusion", &keys).snapshot();
    for (face, edge) in first.edges.iter().enumerate() {
        assert_close(edge / PC + 10.0, 10.0 * 100_f64.powf(face as f64 / 20.0), 1e-9);
    }
    assert!(first.edges.windows(2).into_iter().zip(&first.x).all(|(cell, &x)| cell[0] < x && x < cell[1]));
}

#[test]
fn a_constant_spacing_gives_the_bits_of_equal_cells() {
    let [equal, constant] = [&[][..], &["grid.spacing=3 pc"]].map(|keys| run("diffusion", keys));
    assert!(equal.species == constant.species && equal.edges == constant.edges);
}

/// A mode obeys a″ + ν a′ + (c²/3) k² a = 0.
#[test]
fn the_telegraph_equation_converges_at_second_order() {
    let (damping, frequency) = (3.0, 6.0 / 3_f64.sqrt() * TAU);
    let ringing = f64::sqrt(frequency * frequency - damping * damping);
    let amplitude = (-damping * 0.3_f64).exp() * ((0.3 * ringing).cos() + damping / ringing * (0.3 * ringing).sin());
    let expected = |x: f64| 1.0 + 0.5 * amplitude * (TAU * x).cos();
    assert_converges(&[256, 512], &["medium.background_kappa=2"], |last| energy(last).column(0), expected);
}

#[test]
fn free_waves_move_at_second_order_both_ways() {
    let keys = ["species.grey.energy_density=0", "waves.energy_density=2 + sin(2 pi x)"];
    let moved = |by: f64| move |x: f64| 2.0 + (TAU * (x - by)).sin();
    assert_converges(&[32, 64, 128], &keys, |last| last.waves.as_ref().unwrap().forward.column(0), moved(0.3));
    assert_converges(&[32, 64, 128], &keys, |last| last.waves.as_ref().unwrap().backward.column(0), moved(-0.3));
}

#[test]
fn gas_carries_its_density_and_trapped_cosmic_rays_at_second_order() {
    let keys = [
        "code_units={}",
        "time.light_speed=30",
        "medium={ magnetic_field = 1e-3, background_kappa = 1e-9 }",
        "gas={ density = '2 + sin(2 pi x)', pressure = '2 - cos(2 pi x) / 6', velocity = 1 }",
    ];
    assert_converges(
        &[32, 64, 128],
        &keys,
        |last| last.gas.as_ref().unwrap().density.view(),
        |x| 2.0 + (TAU * (x - 0.3)).sin(),
    );
    assert_converges(&[32, 64, 128], &keys, |last| energy(last).column(0), |x| 1.0 + 0.5 * (TAU * (x - 0.3)).cos());
}

/// With Q = q/cosh²(x/a) and e = 0 at L, the steady state is e = (q a²/κ) ln(cosh(L/a)/cosh(x/a)).
#[test]
fn a_small_source_in_a_large_halo_needs_few_cells() {
    let halo = r#"
        grid = { x = ["0 kpc", "10 kpc"], cells = 64, boundaries = ["reflect", "fixed"], spacing = "5 pc + x" }
        time.end = "steady"
        medium = { magnetic_field = "5 uG", ion_density = "1 cm^-3", background_kappa = "1e28 cm^2/s" }
        [species.grey]
        momentum = "10 GeV/c"
        energy_density = 0
        injection.power = "1e-26 erg/cm^3/s * (1 - tanh(x / 10 pc)^2)"
    "#;
    let log_cosh = |y: f64| y + (-2.0 * y).exp().ln_1p();
    let expected = |x: f64| 1e-26 * (10.0 * PC).powi(2) / 1e28 * (log_cosh(1e3) - log_cosh(x / (10.0 * PC)));
    let worst = |cells: usize| {
        let last = run(halo, &[&format!("grid.cells={cells}")]);
        (&energy(&last).column(0) / last.x.mapv(expected) - 1.0).abs().fold(0.0, |worst, error| error.max(worst))
    };
    let errors = [64, 128].map(worst);
    assert!(errors.iter().all(|&error| error < 1e-5), "{errors:?}");

    let warnings = |keys: &[&str]| config(halo, keys).resolve().unwrap().warnings().concat();
    assert_eq!(warnings(&[]), "");
    assert!(warnings(&["grid.cells=8"]).contains("differ in width"));
}

#[test]
fn a_snapshot_keeps_its_edges() {
    let (folder, last) = (tempfile::tempdir().unwrap(), run(RING, &["grid.cells=9"]));
    last.save(folder.path().join("last.h5")).unwrap();
    assert!(Snapshot::open(folder.path().join("last.h5")).unwrap() == last);
    let widths = last.edges.diff(1, Axis(0));
    assert!(widths.iter().any(|width| *width > 2.0 * widths[5]), "{widths}");
}

#[test]
fn a_spacing_that_makes_no_grid_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    for spacing in ["x", "0", "-1", "1 + t / kyr", "p", "1 + x", "2 + sin(1e9 x / pc)", "[1, 2]"] {
        refuse(folder.path(), &["check", "diffusion", "--set", &format!("grid.spacing={spacing}")], "grid.spacing");
    }
}
