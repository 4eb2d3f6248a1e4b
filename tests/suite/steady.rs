//! `time.end = "steady"`. `stretched.rs` has a closed form for it.

use std::fs;

use crate::support::*;

const STEADY: &str = "time.end=steady";

/// A long run flickers about the steady state by a few times `time.accuracy`, so that must be well below the limit.
#[test]
fn it_is_where_a_long_run_ends() {
    for (study, end) in [("halo", "time.end=1 Gyr"), ("molecular_cloud", "time.end=10 Myr")] {
        let small = ["grid.cells=128", "species.proton.bins=12"];
        let steady = finish(start(study, &small));
        let (found, long) = (steady.snapshot(), run(study, &[&small[..], &[end, "time.accuracy=1e-4"]].concat()));
        let errors = [worst_bin(energy(&found), energy(&long)), kappa_error(&found, &long)];
        println!("{study}: {errors:?} in {} steps, {:?}", found.step, steady.statistics());
        assert!(found.steady_state && !long.steady_state);
        assert!(steady.is_steady() && errors.iter().all(|&error| error < 0.005));
        assert!(found.step < 50 && steady.statistics().rounds < 600);
    }
}

/// Waves at their threshold must not burst for ever, as they do if momentum diffusion costs them more than the enthalpy that streams.
#[test]
fn a_wind_that_is_barely_confined_settles() {
    let base = r#"
        grid = { x = ["0 pc", "100 pc"], cells = 32, boundaries = ["fixed", "escape"] }
        time.end = "steady"
        waves.injection = "1e-15 eps_B / yr * exp(-R / 10 TV)"
        [medium]
        magnetic_field = "1.5 uG"
        ion_density = "0.01 cm^-3"
        temperature = "1e6 K"
        background_kappa = "1e28 cm^2/s * beta * (R / GV)^(1/3)"
        velocity = "120 km/s * tanh(x / 20 pc)"
        [species.proton]
        momentum = ["0.5 GeV/c", "300 GeV/c"]
        bins = 16
        spectrum = "p^-4.4"
        energy_density = 0
        left.energy_density = "4 eV/cm^3"
    "#;
    let (steady, long) = (run(base, &[]), run(base, &["time.end=100 Myr"]));
    let errors = [worst_bin(energy(&steady), energy(&long)), kappa_error(&steady, &long)];
    assert!(errors.iter().all(|&error| error < 0.01), "{errors:?}");
}

#[test]
fn the_first_guess_does_not_matter() {
    let guesses = ["species.proton.energy_density=0", "species.proton.energy_density=50 eV/cm^3 * (1 + x / pc)"];
    let outside = "species.proton.left.energy_density=1 eV/cm^3";
    let [cold, hot] = guesses.map(|guess| run("molecular_cloud", &["grid.cells=64", outside, guess]));
    assert!(worst_bin(energy(&hot), energy(&cold)) < 0.002 && kappa_error(&hot, &cold) < 0.002);
}

#[test]
fn a_closed_tube_keeps_its_energy_and_an_open_one_empties() {
    let [first, last] = before_and_after("diffusion", &[STEADY]);
    for (found, given) in energy(&last).columns().into_iter().zip(energy(&first).columns()) {
        found.iter().for_each(|&found| assert_close(found, given.mean().unwrap(), 1e-6));
    }
    assert!(energy(&run("diffusion", &[STEADY, "grid.boundaries=escape"])).sum() < 1e-12 * energy(&first).sum());
}

#[test]
fn it_is_snapshot_one_and_resumes_as_done() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = ["run", "halo", "-o", ".", "--resume", "--set", "grid.cells=32"];
    assert!(succeed(folder.path(), &arguments).stdout.contains("to the steady state"));
    assert_eq!(file_names(folder.path()), ["snapshot_0000.h5", "snapshot_0001.h5"]);
    let path = folder.path().join("snapshot_0001.h5");
    let whole = fs::read(&path).unwrap();
    succeed(folder.path(), &arguments);
    assert!(fs::read(&path).unwrap() == whole);

    let mut stopped = start("halo", &["grid.cells=32"]);
    assert!(!stopped.advance_towards(stopped.problem().snapshot_times()[0], 5).unwrap());
    stopped.snapshot().save(folder.path().join("checkpoint.h5")).unwrap();
    fs::remove_file(&path).unwrap();
    assert!(succeed(folder.path(), &arguments).stderr.contains("checkpoint.h5"));
    assert!(fs::read(&path).unwrap() == whole);
    refuse(folder.path(), &[&arguments[..], &["--set", "time.end=1 Gyr"]].concat(), "to or from \"steady\"");
}

#[test]
fn a_tube_that_fills_for_ever_has_none() {
    let folder = tempfile::tempdir().unwrap();
    let source = "species.proton.injection.power=1 eV/cm^3/Myr";
    let outcome = crspec(folder.path(), &["run", "diffusion", "-o", ".", "--set", STEADY, "--set", source]);
    assert!(outcome.status == 1 && outcome.stderr.contains("no steady state"), "{}", outcome.stderr);
    assert!(!folder.path().join("snapshot_0001.h5").exists());
}

#[test]
fn what_cannot_be_steady_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    for (name, key, cause) in [
        ("pulsar", STEADY, "`t`"),
        ("wind", STEADY, "gas"),
        ("halo", "time={ end = 'steady', stepping = 'explicit' }", "must be \"implicit\""),
        ("halo", "time.end=stedy", "\"steady\""),
    ] {
        refuse(folder.path(), &["run", name, "--set", key], cause);
    }
}

#[test]
fn overrides_that_suit_only_the_former_halo_still_run() {
    let problem = config("halo", &["time.stepping=explicit"]).resolve().unwrap();
    assert_close(problem.snapshot_times()[0], 1e8 * YEAR, 1e-12);
    assert!(problem.warnings().concat().contains("configs/former/"));
}

/// W = (3Π√ε_B / 5C v_a k)^(2/3) for a power Π that is injected at long waves.
#[test]
fn the_faintest_bins_of_a_cascade_balance_too() {
    let base = r#"
        grid = { x = ["0 kpc", "1 kpc"], cells = 2, boundaries = "periodic" }
        time.end = "steady"
        medium = { magnetic_field = "3 uG", ion_density = "1 cm^-3" }
        species.proton = { momentum = ["1 GeV/c", "1 TeV/c"], bins = 12, spectrum = "p^-4.2", energy_density = 0 }
        [waves]
        rigidity = ["1 GV", "1e9 GV"]
        cascade = true
        damping = []
        injection = "1e-30 erg/cm^3/s * exp(-ln(k * 10 pc)^2) / sqrt(pi)"
    "#;
    let (waves, pi) = (run(base, &[]).waves.unwrap(), std::f64::consts::PI);
    let (magnetic, speed) = (9e-12 / (8.0 * pi), 3e-6 / (4.0 * pi * M_P).sqrt());
    for (bin, edges) in waves.rigidity_edges.windows(2).into_iter().enumerate().take(16).skip(2) {
        let k = 3e-6 / (edges[0] * edges[1]).sqrt();
        let level = (3e-30 * magnetic.sqrt() / (5.0 * 0.052 * speed * k)).powf(2.0 / 3.0);
        assert_close(waves.forward[(0, bin)] / (edges[1] / edges[0]).ln(), level, 0.03);
    }
}

#[test]
fn after_a_change_it_is_that_of_the_new_keys() {
    let mut simulation = finish(start("galaxy", &["grid.cells=16"]));
    let time = simulation.problem().snapshot_times()[0];
    for power in [3, 1] {
        let power = format!("{power}e-26 erg/cm^3/s * exp(-(x / 200 pc)^2)");
        simulation.change(&[("species.proton.injection.power", &power)]).unwrap();
        simulation.advance_to(time).unwrap();
        let afresh = run("galaxy", &["grid.cells=16", &format!("species.proton.injection.power={power}")]);
        assert!(simulation.is_steady() && worst_bin(energy(&simulation.snapshot()), energy(&afresh)) < 0.01);
    }
}

#[test]
fn in_a_closed_tube_what_breaks_up_lives_on_as_its_product() {
    let base = r#"
        reactions = [{ from = "carbon", to = "boron", cross_section = "50 mb" }]
        grid = { x = ["0 pc", "1 pc"], cells = 2, boundaries = "reflect" }
        time.end = "steady"
        medium = { magnetic_field = "5 uG", ion_density = "1 cm^-3", background_kappa = "1e28 cm^2/s" }
        species.boron = { momentum = ["11 GeV/c", "110 GeV/c"], bins = 4 }
        species.carbon = { momentum = ["12 GeV/c", "120 GeV/c"], bins = 4, spectrum = "p^-4", energy_density = "1 eV/cm^3" }
    "#;
    let [first, last] = before_and_after(base, &[]);
    assert_close(energy(&last).sum(), 11.0 / 12.0 * first.species[1].energy_density.sum(), 0.01);
}
