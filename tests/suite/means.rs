//! Cells hold means, and steps take integrals, however narrow or short a feature is.

use std::f64::consts::PI;

use ndarray::Axis;

use crate::support::*;

const STORE: &str = r#"
grid = { x = ["-50 pc", "50 pc"], cells = 16, boundaries = "reflect" }
time = { end = "50 kyr", light_speed = "0.01 c" }
medium = { magnetic_field = "5 uG", ion_density = "1 cm^-3", background_kappa = "1e26 cm^2/s" }
species.proton = { momentum = ["1 GeV/c", "100 GeV/c"], bins = 4, spectrum = "p^-4.3", energy_density = "1 eV/cm^3" }
"#;
const STEPPINGS: [&str; 2] = ["time.stepping=implicit", "time.stepping=explicit"];
const PULSE: &str = "exp(-((t - 17.3 kyr) / 5 yr)^2) / (sqrt(pi) * 5 yr)";

#[test]
fn a_narrow_state_or_source_keeps_its_energy_on_any_cells() {
    let shape = "exp(-((x - 3.3 pc) / 0.02 pc)^2) eV/cm^3";
    let keys =
        [format!("species.proton.energy_density={shape}"), format!("species.proton.injection.power={shape} / 25 kyr")];
    for cells in [7, 16, 33] {
        let last = run(STORE, &[&keys[0], &keys[1], &format!("grid.cells={cells}"), STEPPINGS[0]]);
        assert_close(last.ledger.held["cosmic_rays"], 3.0 * 0.02 * PI.sqrt() * EV * PC, 1e-3);
    }
}

#[test]
fn a_source_in_a_sphere_is_weighed_by_the_volume() {
    let sphere =
        ["grid.x=['0 pc', '50 pc']", "grid.cross_section=x^2", "species.proton.energy_density=0", STEPPINGS[0]];
    let last =
        run(STORE, &[&sphere[..], &["species.proton.injection.power=exp(-(x / pc)^2) eV/cm^3 / 50 kyr"]].concat());
    let volumes = (&last.edges / PC).powi(3).diff(1, Axis(0)) / 3.0;
    assert_close(volumes.dot(energy(&last)).sum(), 0.25 * PI.sqrt() * EV, 1e-3);
}

#[test]
fn a_thin_disc_is_a_target_of_its_whole_column() {
    let keys = ["medium.neutral_density=exp(-((x - 1 pc) / 0.05 pc)^2) cm^-3", STEPPINGS[0]];
    let medium = start(STORE, &keys).snapshot().medium.unwrap();
    assert_close(medium.neutral_density.sum() * 100.0 / 16.0, 0.05 * PI.sqrt(), 1e-3);
}

#[test]
fn short_pulses_of_any_rate_are_taken_whole() {
    for stepping in STEPPINGS {
        let escape = format!("species.proton.escape_time=1 / (1e-9 / Myr + 2 * {PULSE})");
        let [first, last] = before_and_after(STORE, &[stepping, &escape]);
        assert_close(energy(&last).sum(), energy(&first).sum() * (-2_f64).exp(), 0.01);

        let waves = format!("waves={{ damping = [], growth = 0, injection = '1e-8 eps_B * {PULSE}' }}");
        let found = run(STORE, &[stepping, &waves]).waves.unwrap().forward[(8, 2)];
        assert_close(found, 1e-8 * 25e-12 / (8.0 * PI) * 10_f64.ln() / 2.0, 0.01);
    }
}

#[test]
fn an_explicit_sink_gives_the_exponential() {
    let keys = [STEPPINGS[1], "time.min_steps=1", "grid.cells=2", "species.proton.escape_time=10 kyr"];
    let [first, last] = before_and_after(STORE, &keys);
    assert!(last.step < 10);
    assert_close(energy(&last).sum(), energy(&first).sum() * (-5_f64).exp(), 0.01);
}

#[test]
fn a_free_front_does_not_overshoot() {
    let base = r#"
        grid = { x = ["0 pc", "30 pc"], cells = 150, boundaries = ["fixed", "escape"] }
        time.end = "100 yr"
        medium = { magnetic_field = "5 uG", ion_density = "1 cm^-3" }
        species.grey = { momentum = "1 TeV/c", energy_density = 0, left.energy_density = "1 eV/cm^3" }
    "#;
    assert_close(energy(&run(base, &[])).fold(0.0, |highest, &energy| energy.max(highest)), EV, 0.03);
}
