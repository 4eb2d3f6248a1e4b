//! No particle is made at an edge of the momenta, and their range is a window on an absolute spectrum.

use ndarray::{Axis, s};

use crate::support::*;

const REACCELERATION: &str = r#"
grid = { x = ["0 kpc", "1 kpc"], cells = 2, boundaries = "periodic" }
time = { end = "200 Myr", light_speed = "0.003 c" }
medium = { magnetic_field = "6 uG", ion_density = "0.15 cm^-3" }
species.proton = { momentum = ["0.2 GeV/c", "200 GeV/c"], bins = 18, spectrum = "p^-4.4", energy_density = "1 eV/cm^3" }
waves = { background = "1e-7 eps_B * (R / GV)^0.6", extra_damping = "1 / yr", growth = 0 }
"#;

const LOCAL: &str = "{ intensity = '2700 / (m^2 s sr GeV) * (E / GeV)^1.12 / beta^2 * (E / 1.67 GeV + 0.4)^-3.93' }";

#[test]
fn reacceleration_in_a_closed_box_keeps_the_number_of_particles() {
    for stepping in ["time.stepping=implicit", "time.stepping=explicit"] {
        let [first, last] = before_and_after(REACCELERATION, &[stepping]);
        let kinetic = (&first.species[0].momentum * C).mapv(|pc| pc.hypot(M_P * C * C) - M_P * C * C);
        let [before, after] = [&first, &last].map(|snapshot| (energy(snapshot) / &kinetic).sum());
        assert_close(after, before, 2e-3);
        assert!(energy(&last).sum() > 1.5 * energy(&first).sum());
        let ledger = last.particles.unwrap();
        assert!(ledger.relative_error < 1e-10);
        assert_close(ledger.initial, before * 500.0 * PC, 1e-9);
    }
}

#[test]
fn a_shock_takes_up_the_particles_below_the_window() {
    let shock = r#"
        grid = { x = ["-2 pc", "5 pc"], cells = 64, spacing = "abs(x) + 1e-4 pc", boundaries = ["fixed", "outflow"] }
        time.end = "steady"
        medium = { magnetic_field = "3 uG", ion_density = "1 cm^-3", velocity = "(3000 - 2000 step(x)) km/s", background_kappa = "1e24 cm^2/s" }
        species.proton = { momentum = ["3 GeV/c", "300 GeV/c"], bins = 12 }
    "#;
    let spectrum = format!("species.proton.spectrum={LOCAL}");
    let narrow = run(shock, &[&spectrum]);
    let wide = run(shock, &[&spectrum, "species.proton.momentum=['0.3 GeV/c', '30 TeV/c']", "species.proton.bins=30"]);
    assert!(worst_bin(energy(&narrow), &energy(&wide).slice(s![.., 6..18]).to_owned()) < 0.01);
}

/// U = rate/1.4ℓ for a rate ∝ p^−0.4, with ℓ = −dln p/dt ∝ p.
#[test]
fn electrons_cool_into_the_window_from_above() {
    let cooling = r#"
        grid = { x = ["0 pc", "1 pc"], cells = 2, boundaries = "reflect" }
        time.end = "steady"
        medium = { magnetic_field = "10 uG", ion_density = "1 cm^-3", background_kappa = "1e28 cm^2/s" }
        [species.electron]
        momentum = ["30 GeV/c", "3 TeV/c"]
        bins = 16
        spectrum = "p^-4"
        energy_density = 0
        losses = ["synchrotron"]
        injection.rate = "1e-26 erg/cm^3/s * (p / 1 GeV/c)^-0.4"
    "#;
    let last = run(cooling, &[]);
    let rest = 0.510_998_95e-3 * GEV;
    let at_one_gev = 4.0 / 3.0 * 6.652_458_7e-25 * C * 1e-10 / (8.0 * std::f64::consts::PI) * GEV / (rest * rest);
    let edges = (&last.species[0].momentum_edges * C / GEV).powf(-1.4);
    for (found, fall) in energy(&last).row(0).iter().zip(edges.diff(1, Axis(0))) {
        assert_close(*found, -1e-26 * fall / (1.4 * 1.4 * at_one_gev), 0.02);
    }
}

#[test]
fn the_top_of_a_table_does_not_matter() {
    let base = r#"
        medium = { magnetic_field = "3 uG", ion_density = "0.003 cm^-3", temperature = "2e6 K" }
        waves = {}
        table.gradient_length = "2 kpc"
        species.proton = { momentum = ["2 GeV/c", "200 GeV/c"], bins = 12 }
    "#;
    let spectrum = format!("species.proton.spectrum={LOCAL}");
    let narrow = table(base, &[&spectrum]).species.remove(0);
    let wide = table(base, &[&spectrum, "species.proton.momentum=['2 GeV/c', '2e7 GeV/c']", "species.proton.bins=42"]);
    let wide = &wide.species[0];
    narrow.kappa.iter().zip(&wide.kappa).for_each(|(&narrow, &wide)| assert_close(narrow, wide, 0.02));
    assert!(wide.drift_speed.iter().all(|&drift| drift < C));
}
