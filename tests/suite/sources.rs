//! Several species, injection, grey twins, and everything at once.

use std::num::NonZeroUsize;

use crspec::Simulation;
use ndarray::Axis;

use crate::bad_input::refusal;
use crate::support::*;

const SMALL: [&str; 3] = ["grid.cells=64", "species.proton.bins=12", "time.end=40 kyr"];

/// Every kind of physics in one run.
pub const EVERYTHING: &str = r#"
grid = { x = ["0 pc", "50 pc"], cells = 100, boundaries = ["fixed", "escape"] }
time = { end = "8 kyr", snapshots = 4, light_speed = "0.1 c" }
[medium]
phase = "warm_ionised"
magnetic_field = "8 uG / (1 + x / 30 pc)"
neutral_density = "100 cm^-3 * exp(-((x - 30 pc) / 4 pc)^2)"
helium_density = "10 cm^-3 * exp(-((x - 30 pc) / 4 pc)^2)"
turbulence_scale = "50 pc"
background_kappa = "1e28 cm^2/s * beta * (R / GV)^0.4 * (1 + t / 10 kyr)"
[species.proton]
momentum = ["50 MeV/c", "500 GeV/c"]
bins = 16
spectrum = { intensity = "2700 / (m^2 s sr GeV) * (E / GeV)^1.12 / beta^2 * ((E / GeV + 0.67) / 1.67)^-3.93" }
left.energy_density = "10 eV/cm^3"
losses = "all"
[species.boron_10]
mass = "10.01 amu"
charge = 5
momentum = ["1 GeV/c", "10 TeV/c"]
bins = 11
spectrum = "p^-4.5"
energy_density = 0
losses = "all"
injection.rate = "1e-4 eV/cm^3/yr * exp(-(x / 5 pc - t / kyr)^2 - ln(p / 30 GeV/c)^2)"
[species.electron]
momentum = ["10 MeV/c", "100 TeV/c"]
bins = 21
spectrum = "p^-4.2"
energy_density = "0.01 eV/cm^3"
losses = "all"
injection = { power = "1e-4 eV/cm^3/yr * step(10 pc - x)", spectrum = "p^-3.9" }
[waves]
energy_density = "1e-6 eps_B"
injection = "1e-10 eps_B / yr"
damping = ["nonlinear_landau", "ion_neutral", "turbulent", "linear_landau", "local_landau", "kolmogorov"]
extra_damping = "1e-3 v_a / pc"
coupling = 0.5
"#;

#[test]
fn the_ledger_closes_with_everything_switched_on() {
    let last = run(EVERYTHING, &[]);
    println!("relative error {:.1e}", last.ledger.relative_error);
    let lines = last.ledger.transfers.iter().filter(|line| line.0 != "in_repair" && line.0 != "in_medium_change");
    for (name, value) in lines.filter(|line| !LINES_OF_OTHER_TERMS.contains(&line.0.as_str())) {
        assert!(value.abs() > 1e-9 * last.ledger.initial, "{name} is {value:e}");
    }
    assert!(last.ledger.transfers["in_repair"] < 1e-12 * last.ledger.initial);
    run(EVERYTHING, &["waves.resonance=sharp", "time.end=1 kyr"]);
    run(EVERYTHING, &["grey=true"]);

    let problem = config(EVERYTHING, &["time.end=1 kyr", "grid.cells=131"]).resolve().unwrap();
    let [one, two] = [1, 2]
        .map(|threads| finish(Simulation::with_threads(problem.clone(), NonZeroUsize::new(threads).unwrap()).unwrap()));
    assert_eq!(two.threads(), 2);
    assert!(one.snapshot() == two.snapshot());
}

#[test]
fn two_halves_of_a_species_give_what_it_gives_alone() {
    let whole = run(EXPLICIT_CLOUD, &SMALL);
    let half = "{ mass = 'm_p', charge = 1, momentum = ['0.1 GeV/c', '1 TeV/c'], bins = 12, energy_density = '15 eV/cm^3 * (0.03 + exp(-(x / 15 pc)^2 / 2))', spectrum = '(p / 1 GeV/c)^-4.4 * exp(-p / 200 GeV/c - 0.5 GeV/c / p)' }";
    let halves = run(EXPLICIT_CLOUD, &[&SMALL[..], &[&format!("species={{ one = {half}, other = {half} }}")]].concat());
    assert!(halves.species[0].energy_density == halves.species[1].energy_density);
    let difference = worst_bin(&(energy(&halves) * 2.0), energy(&whole));
    println!("L1 in the worst bin {difference:.1e}");
    assert!(difference < 1e-9);
}

/// At one rigidity, relativistic species differ only in their energy per particle.
#[test]
fn a_trace_of_helium_follows_the_protons_of_its_rigidity() {
    let shape = "bins = 8, spectrum = '(R / GV)^-4.4', energy_density";
    let species = format!(
        "species={{ proton = {{ momentum = ['100 GeV/c', '10 TeV/c'], {shape} = '30 eV/cm^3 * exp(-(x / 15 pc)^2)' }}, helium = {{ momentum = ['200 GeV/c', '20 TeV/c'], {shape} = '3e-5 eV/cm^3 * exp(-(x / 15 pc)^2)' }} }}"
    );
    let last = run("cloud", &["grid.cells=64", "time.end=10 kyr", &species]);
    assert_eq!(last.waves.as_ref().unwrap().forward.ncols(), 8);
    assert!(worst_bin(&(&last.species[1].energy_density * 1e6), energy(&last)) < 0.01);
}

#[test]
fn injection_adds_its_integral_over_time_and_momentum() {
    let empty = [
        "waves={}",
        "medium.background_kappa=1e10 cm^2/s",
        "species.proton.energy_density=0",
        "species.proton.bins=4",
        "grid.cells=10",
    ];
    let rate = "species.proton.injection.rate=2 t / (100 kyr)^2 * x / 100 pc * (p / 1 GeV/c) eV/cm^3";
    let last = run("cloud", &[&empty[..], &[rate]].concat());
    assert_close(energy(&last)[(3, 2)], 0.35 * 90.0 * EV, 1e-9);

    let shaped =
        "species.proton.injection={ power = '1 eV/cm^3 / sqrt(t * 100 kyr)', spectrum = 'step(p - 100 GeV/c)' }";
    let last = run("cloud", &[&empty[..], &[shaped, "time.min_steps=10000"]].concat());
    assert_close(energy(&last)[(3, 3)], 2.0 * EV, 2e-3);
    assert_eq!(energy(&last)[(3, 2)], 0.0);
}

#[test]
fn the_grey_twin_has_the_same_energy_and_flux_at_the_mean_momentum() {
    let keys = [&SMALL[..], &["species.proton.flux=100 km/s * 1 eV/cm^3"]].concat();
    let (spectral, twin) = (start("cloud", &keys).snapshot(), start("cloud", &[&keys[..], &["grey=true"]].concat()));
    let (protons, grey) = (&spectral.species[0], &twin.snapshot().species[0]);
    assert!(l1(grey.energy_density.column(0), protons.energy_density.sum_axis(Axis(1)).view()) < 1e-15);
    assert!(l1(grey.flux.column(0), protons.flux.sum_axis(Axis(1)).view()) < 1e-15);
    let weights = protons.energy_density.sum_axis(Axis(0));
    assert_close(grey.momentum[0], (weights.dot(&protons.momentum.ln()) / weights.sum()).exp(), 1e-12);

    let by_hand = format!(
        "species={{ grey = {{ momentum = '{} g cm/s', energy_density = '30 eV/cm^3 * (0.03 + exp(-(x / 15 pc)^2 / 2))', flux = '100 km/s * 1 eV/cm^3' }} }}",
        grey.momentum[0]
    );
    let last = finish(twin).snapshot();
    assert!(worst_bin(energy(&last), energy(&run("cloud", &[&keys[..], &[&by_hand]].concat()))) < 1e-9);
    assert!(run(&last.config, &[]) == last);

    let outcome = crspec(tempfile::tempdir().unwrap().path(), &["run", "pulsar", "--grey", "--set", "grid.cells=16"]);
    assert!(
        outcome.stdout.contains("reference momentum") && outcome.stdout.contains("pulsar_grey"),
        "{}",
        outcome.stderr
    );
}

#[test]
fn the_grey_twin_is_fed_as_its_original_is() {
    let [spectral, grey] =
        ["grey=false", "grey=true"].map(|twin| run(EVERYTHING, &[twin, "time.end=1 kyr", "grid.cells=20"]).ledger);
    assert_close(grey.transfers["in_cosmic_ray_injection"], spectral.transfers["in_cosmic_ray_injection"], 1e-12);
}

#[test]
fn the_studies_run_soundly_on_a_coarse_grid() {
    for study in ["remnant", "halo", "molecular_cloud", "pulsar"] {
        assert!(config(study, &[]).resolve().unwrap().warnings().is_empty(), "{study}");
        let ledger = run(study, &["grid.cells=24"]).ledger;
        assert!(ledger.held["waves_forward"] > 100.0 * ledger.held["waves_backward"], "{study} drives no waves");
    }
}

#[test]
fn sources_that_make_no_sense_are_refused() {
    let cases = [
        ("species.proton.losses=synchrotron", "acts only on electrons"),
        ("species.proton.losses=['ionisaton']", "did you mean `ionisation`"),
        ("species.electron.injection.rate=0", "cannot stand beside `rate`"),
        ("species.electron.injection.power=1 eV/cm^3/yr * (1 - t / 5 kyr)", "at t = "),
        ("species.electron.injection.spectrum=0", "zero in every bin"),
        ("species.electron.right.energy_density=0", "needs `grid.boundaries`"),
        ("species.boron_10.charge=0", "`species.boron_10.charge`"),
        ("time.steady=1e-3", "depends on `t`"),
    ];
    for (typed, cause) in cases {
        let message = refusal(EVERYTHING.as_bytes(), &["--set", typed]);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn what_would_go_wrong_unnoticed_draws_a_warning() {
    let warnings = |key: &str| config("cloud", &[key]).resolve().unwrap().warnings().concat();
    assert!(warnings("species.proton.energy_density=30 eV/cm^3 exp(-x / 1 kpc)").contains("divides too"));

    // An end held at zero asks for more flux than the few particles beside it can carry.
    let drained = [
        "grid.boundaries=fixed",
        "grid.cells=32",
        "time.light_speed=0.003 c",
        "time.end=10 Myr",
        "species.proton.left.energy_density=1 eV/cm^3",
    ];
    assert!(
        finish(start("diffusion", &[&drained[..], &["medium.background_kappa=3e27 cm^2/s"]].concat()))
            .warnings()
            .concat()
            .contains("held back")
    );
}

#[test]
fn an_integral_that_does_not_converge_is_reported() {
    let warnings = |key: &str| start("cloud", &["grid.cells=4", key]).problem().warnings().concat();
    assert!(
        warnings("species.proton.spectrum=p^-4.4 * step(sin(1e3 ln(p / (1 GeV/c))))")
            .contains("`species.proton.spectrum` varies too fast")
    );
    assert!(
        warnings("waves.extra_damping=step(sin(1e3 ln(R / GV))) / yr")
            .contains("`waves.extra_damping` varies too fast")
    );
    assert_eq!(warnings("species.proton.spectrum=p^-4.4 * step(p - 1.1 GeV/c)"), "");
}
