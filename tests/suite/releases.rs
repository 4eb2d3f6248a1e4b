//! Sources in x, p and t. Diffusion is so slow that each cell and bin keeps what it is given.

use std::fs;
use std::num::NonZeroUsize;

use crspec::{Simulation, Snapshot};

use crate::bad_input::refusal;
use crate::support::*;

const STORE: &str = r#"
grid = { x = ["0 pc", "40 pc"], cells = 10, boundaries = "reflect" }
time = { end = "20 kyr", snapshots = ["1.5 kyr", "7 kyr"], min_steps = 1 }
medium = { magnetic_field = "5 uG", ion_density = "1 cm^-3", background_kappa = "1e10 cm^2/s" }
species.proton = { momentum = ["1 GeV/c", "100 GeV/c"], bins = 6, spectrum = "p^-4", energy_density = 0 }
"#;
const STEPS: [&str; 2] = ["time.stepping=implicit", "time.light_speed=1e-3 c"];

/// Each momentum leaves at 10 kyr/√P, with P = pc/GeV, within this `width`. It brings P^(x/20 pc − 1) eV/cm³ per ln p.
fn release(width: &str) -> String {
    format!(
        "species.proton.injection.rate=(R / GV)^(x / 20 pc - 1) eV/cm^3 * exp(-((t - 10 kyr / sqrt(R / GV)) / {width})^2) / (sqrt(pi) * {width})"
    )
}

/// The largest error in any cell and bin, against the mean of a function of x in pc and of the bin's edges in GeV/c that gives eV/cm³, and over
/// the same for the `scale`.
fn worst(snapshot: &Snapshot, expected: impl Fn(f64, [f64; 2]) -> f64, scale: impl Fn(f64, [f64; 2]) -> f64) -> f64 {
    let edges = &snapshot.species[0].momentum_edges * C / GEV;
    let errors = energy(snapshot).indexed_iter().map(|((cell, bin), found)| {
        let (x, bin) = (snapshot.x[cell] / PC, [edges[bin], edges[bin + 1]]);
        let mean = (0..400).map(|n| expected(x - 2.0 + (f64::from(n) + 0.5) / 100.0, bin)).sum::<f64>() / 400.0;
        (found / EV - mean).abs() / scale(x, bin)
    });
    errors.fold(0.0, |worst, error| if error <= worst { worst } else { error })
}

#[test]
fn a_sharp_release_is_caught_in_every_cell_and_bin_whatever_the_steps() {
    let brought =
        |x: f64, [low, high]: [f64; 2]| (high.powf(x / 20.0 - 1.0) - low.powf(x / 20.0 - 1.0)) / (x / 20.0 - 1.0);
    for (steps, width) in [(STEPS[0], "1 yr"), (STEPS[1], "1 yr"), (STEPS[1], "1 day")] {
        let mut simulation = start(STORE, &[steps, &release(width)]);
        for kyr in [1.5, 7.0, 20.0] {
            simulation.advance_to(kyr * 1e3 * YEAR).unwrap();
            let (snapshot, slowest) = (simulation.snapshot(), (10.0_f64 / kyr).powi(2));
            let error = worst(&snapshot, |x, [low, high]| brought(x, [slowest.clamp(low, high), high]), brought);
            println!("{steps}, {width}, {kyr} kyr: {error:.1e} after {} steps", snapshot.step);
            assert!(error < 1e-3);
            assert_sound(&snapshot);
        }
        assert_eq!(simulation.warnings().concat() + &simulation.problem().warnings().concat(), "");
    }
}

/// The flash lasts a hundred-millionth of the run, and brings as much as the steady source beside it.
#[test]
fn a_flash_is_caught_as_a_rate_and_as_a_power() {
    let flash = "(1 / 20 kyr + step(t - 11 kyr) * step(11 kyr + 2e-4 yr - t) / 2e-4 yr) * x / pc * eV/cm^3";
    for steps in STEPS {
        let last = run(STORE, &[steps, &format!("species.proton.injection.rate={flash}")]);
        let expected = |x: f64, [low, high]: [f64; 2]| 2.0 * x * (high / low).ln();
        assert!(worst(&last, expected, expected) < 1e-3);
        let last = run(STORE, &[steps, &format!("species.proton.injection.power={flash}")]);
        assert_close(energy(&last).row(2).sum(), 20.0 * EV, 1e-3);
        let twin = run(STORE, &[steps, &format!("species.proton.injection.rate={flash}"), "grey=true"]);
        assert_close(energy(&twin)[(2, 0)], 20.0 * 100_f64.ln() * EV, 1e-3);
    }
}

/// A front at 2 pc/kyr switches the source on, below a momentum that falls with x.
#[test]
fn edges_that_move_through_the_cells_and_the_bins_are_followed() {
    let rate = "species.proton.injection.rate=step(t * 2 pc/kyr - x) * step(100 GV * 2 pc / x - R) * eV/cm^3/kyr";
    let last = run(STORE, &[rate, "time.accuracy=1e-4"]);
    let expected = |x: f64, [low, high]: [f64; 2]| (20.0 - x / 2.0) * ((200.0 / x).clamp(low, high) / low).ln();
    let error = worst(&last, expected, |_, [low, high]| 20.0 * (high / low).ln());
    // The edges leave kinks inside the cells, at which their means are only of second order.
    assert!(error < 5e-3, "{error}");
}

#[test]
fn a_source_that_cannot_be_followed_draws_a_warning_that_more_steps_lift() {
    let warnings = |steps: &str| {
        let keys = [STEPS[1], "species.proton.injection.power=sin(t / 2 yr)^2 eV/cm^3/yr", steps];
        finish(start(STORE, &keys)).warnings().concat()
    };
    assert!(warnings("time.min_steps=1").contains("`species.proton.injection.power` varies too fast in time"));
    assert_eq!(warnings("time.min_steps=20000"), "");
}

#[test]
fn a_rate_that_turns_negative_is_named_with_its_place() {
    let message =
        refusal(STORE.as_bytes(), &["--set", "species.proton.injection.rate=(x / pc - t / kyr) * R / GV * eV/cm^3/yr"]);
    assert!(message.contains("must not be negative") && message.contains(" pc, t = "), "{message}");
    let brief = "species.proton.injection.rate=(1 - 2 step(t - 3 kyr) * step(3.9 kyr - t)) * eV/cm^3/yr";
    let error = start(STORE, &[brief]).advance_to(7e3 * YEAR).unwrap_err().to_string();
    assert!(error.contains("must not be negative") && error.contains("t = 3"), "{error}");
}

#[test]
fn a_release_into_a_sphere_resumes_bit_for_bit_on_any_threads() {
    let rate = release("1 kyr");
    let keys = [
        &rate,
        "grid.cross_section=x^2",
        "grid.cells=700",
        "medium.background_kappa=1e26 cm^2/s",
        "time.accuracy=0.1",
        "species.proton.bins=12",
    ];
    let problem = config(STORE, &keys).resolve().unwrap();
    let [mut stopped, whole] =
        [1, 2].map(|n| Simulation::with_threads(problem.clone(), NonZeroUsize::new(n).unwrap()).unwrap());
    stopped.advance_to(problem.snapshot_times()[0]).unwrap();
    assert!(!stopped.advance_towards(problem.snapshot_times()[1], 3).unwrap());

    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("config.toml"), problem.resolved_config()).unwrap();
    let arguments = ["run", "config.toml", "-o", "out", "--resume", "--threads", "1"];
    succeed(folder.path(), &arguments);
    let path = |index: usize| folder.path().join(format!("out/snapshot_000{index}.h5"));
    let expected = fs::read(path(3)).unwrap();
    [2, 3].into_iter().for_each(|index| fs::remove_file(path(index)).unwrap());
    stopped.snapshot().save(folder.path().join("out/checkpoint.h5")).unwrap();
    assert!(succeed(folder.path(), &arguments).stderr.contains("checkpoint.h5"));
    assert!(fs::read(path(3)).unwrap() == expected);
    problem.snapshot_times()[1..].iter().for_each(|&time| stopped.advance_to(time).unwrap());
    assert_eq!(whole.threads(), 2);
    assert!(energy(&finish(whole).snapshot()) == energy(&stopped.snapshot()));
}

#[test]
fn a_release_and_a_damping_in_the_waves_see_the_path_of_the_tube() {
    let [along, in_space] = ["(x + 3 pc)", "Y"].map(|y| {
        let rate = format!("species.proton.injection.rate=exp(-{y} / 20 pc - t / 5 kyr) * R / GV * eV/cm^3/kyr");
        let waves = format!("waves={{ energy_density = '1e-4 eps_B', extra_damping = 'W / eps_B * {y} / pc / yr' }}");
        run(STORE, &[STEPS[1], "grid.path=['0 pc', 'x + 3 pc', '0 pc']", &rate, &waves])
    });
    assert!(energy(&along) == energy(&in_space) && along.waves == in_space.waves);
}
