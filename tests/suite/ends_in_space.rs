//! `outflow` gives what a longer tube gives, and refraction is exact across a jump.

use ndarray::s;

use crate::support::*;

#[test]
fn particles_diffuse_through_outflow_as_along_an_endless_tube() {
    let base = r#"
        code_units = {}
        grid = { x = [0, 1], cells = 40, boundaries = ["reflect", "outflow"] }
        time = { end = 1, light_speed = 100 }
        medium.background_kappa = 1
        species.grey.energy_density = "exp(-x^2 / 0.04)"
    "#;
    for stepping in ["time.stepping=explicit", "time.stepping=implicit"] {
        let last = run(base, &[stepping]);
        let error = l1_against(&last, energy(&last).column(0), |x| (-x * x / 4.04).exp() / 101_f64.sqrt());
        assert!(error < 0.01, "{stepping}: {error}");
    }
}

#[test]
fn gas_leaves_through_outflow_as_in_a_longer_tube() {
    let base = r#"
        grid = { x = ["0 pc", "400 pc"], cells = 20, boundaries = ["fixed", "outflow"] }
        time = { end = "6 Myr", light_speed = "0.01 c" }
        medium = { magnetic_field = "4 uG", ion_density = "0.01 cm^-3", temperature = "1e6 K" }
        gas = {}
        species.grey = { momentum = "4 GeV/c", energy_density = 0, left.energy_density = "2 eV/cm^3" }
        waves = { energy_density = "1e-7 eps_B", injection = "1e-14 eps_B / yr" }
    "#;
    let [short, long] =
        [&[][..], &["grid.x=['0 pc', '2400 pc']", "grid.cells=120"]].map(|keys| run(base, keys).gas.unwrap());
    let error = l1(short.velocity.column(0), long.velocity.slice(s![..20, 0]));
    assert!(error < 0.03, "{error}");
}

#[test]
fn an_endless_tube_that_is_fed_has_no_steady_state() {
    let keys =
        ["time.end=steady", "grid.boundaries=['reflect', 'outflow']", "species.proton.injection.power=1 eV/cm^3/Myr"];
    assert!(config("diffusion", &keys).resolve().err().unwrap().to_string().contains("`escape`"));
}

/// A wave keeps its frequency, so R goes as v_a. Its energy flux is kept too.
#[test]
fn waves_are_refracted_at_a_jump_by_default() {
    let base = r#"
        grid = { x = ["0 pc", "4 pc"], cells = 32, boundaries = "escape" }
        time.end = "steady"
        medium = { magnetic_field = "5 uG", ion_density = "(1 + 8 step(x - 2 pc)) cm^-3" }
        species.proton = { momentum = ["1 GeV/c", "1 TeV/c"], bins = 24, spectrum = "p^-4.5", energy_density = 0 }
        [waves]
        damping = []
        injection = ["1e-12 eps_B / yr * exp(-ln(R / 60 GV)^2) * step(1 pc - x)", 0]
    "#;
    let waves = run(base, &[]).waves.unwrap().forward;
    let [before, after] = [12, 26].map(|cell| waves.row(cell));
    let [from, to] =
        [before, after].map(|row| row.iter().zip(0..).map(|(w, j)| w * f64::from(j)).sum::<f64>() / row.sum());
    assert_close(10_f64.powf((from - to) / 8.0), 3.0, 0.02);
    assert_close(after.sum(), 3.0 * before.sum(), 0.02);
}
