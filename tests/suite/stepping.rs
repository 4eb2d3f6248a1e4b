//! A medium that is changed from outside, between steps.

use crspec::{Simulation, Snapshot};

use crate::support::*;

const KYR: f64 = 1e3 * YEAR;

fn variance(snapshot: &Snapshot) -> f64 {
    let energy = energy(snapshot).column(7);
    snapshot.x.pow2().dot(&energy) / energy.sum()
}

#[test]
fn a_gaussian_spreads_with_each_diffusion_coefficient_in_turn() {
    for stepping in ["time.stepping=explicit", "time.stepping=implicit"] {
        let mut simulation = start("diffusion", &[stepping, "medium.background_kappa=1e27 cm^2/s"]);
        simulation.advance_to(4.0 * KYR).unwrap();
        simulation.change(&[("medium.background_kappa", "5e27 cm^2/s")]).unwrap();
        let last = finish(simulation).snapshot();
        assert_close(variance(&last), (10.0 * PC).powi(2) + 2.0 * (4e27 + 6.0 * 5e27) * KYR, 1e-3);
        assert!(last.species[0].kappa.iter().all(|kappa| (kappa / 5e27 - 1.0).abs() < 1e-12));
    }
}

#[test]
fn a_source_that_is_switched_on_gives_its_power_from_then_on() {
    let mut simulation = start("diffusion", &["grid.cells=32"]);
    simulation.advance_to(4.0 * KYR).unwrap();
    simulation.change(&[("species.proton.injection.power", "1e-4 eV/cm^3/yr")]).unwrap();
    let ledger = finish(simulation).snapshot().ledger;
    assert_close(ledger.held["cosmic_rays"] - ledger.initial, 1e-4 * EV * 6e3 * 400.0 * PC, 1e-10);
}

#[test]
fn a_tube_that_widens_keeps_its_energy_densities_and_books_the_difference() {
    let mut simulation = start("cloud", &["grid.cells=32", "time.snapshots=1"]);
    simulation.advance_to(10.0 * KYR).unwrap();
    let before = simulation.snapshot();
    simulation.change(&[("medium.magnetic_field", "5 uG / (1 + x / 100 pc)")]).unwrap();
    let after = simulation.snapshot();
    assert_eq!(energy(&after), energy(&before));
    let waves = after.waves.as_ref().unwrap();
    let gained = after.x.mapv(|x| (100.0 * PC + x) / (100.0 * PC + after.x[0]) - 1.0) * (100.0 * PC / 32.0);
    let expected: f64 = [energy(&after), &waves.forward, &waves.backward].map(|e| gained.dot(e).sum()).iter().sum();
    assert_close(after.ledger.transfers["in_medium_change"], expected, 1e-4);
    finish(simulation);
}

#[test]
fn moving_gas_takes_a_new_diffusion_coefficient_but_no_new_field() {
    let mut simulation = start("shock_tube", &["grid.cells=64"]);
    simulation.advance_to(0.1).unwrap();
    let before = simulation.snapshot().gas.unwrap();
    let error = simulation.change(&[("medium.magnetic_field", "2")]).unwrap_err().to_string();
    assert!(error.contains("follows the gas"), "{error}");
    simulation.change(&[("medium.background_kappa", "0.01")]).unwrap();
    assert_eq!(simulation.snapshot().gas.unwrap().density, before.density);
    assert_close(finish(simulation).snapshot().species[0].kappa[(32, 0)], 0.01, 1e-12);
}

#[test]
fn a_refused_change_leaves_the_run_as_it_was() {
    let begun = || -> Simulation {
        let mut simulation = start("cloud", &["grid.cells=16", "time.snapshots=1"]);
        simulation.advance_to(KYR).unwrap();
        simulation
    };
    let mut simulation = begun();
    for (key, value, cause) in [
        ("grid.cells", "32", "cannot change during a run"),
        ("waves.energy_density", "0", "cannot change during a run"),
        ("medium.ion_density", "3 pc", "medium.ion_density"),
        ("medium.magnetic_field", "1 G", "Alfvén"),
    ] {
        let error = simulation.change(&[("medium.temperature", "10 K"), (key, value)]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let [refused, untouched] = [simulation, begun()].map(|simulation| finish(simulation).snapshot());
    assert_eq!((energy(&refused), &refused.config), (energy(&untouched), &untouched.config));
}

#[test]
fn a_fixed_end_keeps_what_it_held_when_the_field_changes() {
    let mut simulation =
        start("diffusion", &["grid.cells=16", "grid.boundaries=fixed", "species.proton.energy_density=eps_B"]);
    simulation.change(&[("medium.magnetic_field", "10 uG")]).unwrap();
    assert_close(energy(&finish(simulation).snapshot()).row(0).sum(), 25e-12 / (8.0 * std::f64::consts::PI), 1e-12);
}
