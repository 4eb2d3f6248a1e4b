//! Implicit steps. `crspec validate` has the cloud, and `random_media.rs` has hard media.

use std::f64::consts::TAU;
use std::fs;
use std::num::NonZeroUsize;

use crspec::{Simulation, Snapshot};
use ndarray::{Array1, array};

use crate::sources::EVERYTHING;
use crate::support::*;

const IMPLICIT: &str = "time.stepping=implicit";

/// A source of [`EVERYTHING`] that is quick to evaluate.
const STILL_SOURCE: &str = "species.boron_10.injection.rate=1e-4 eV/cm^3/yr * exp(-(x / 5 pc)^2)";

const RING: &str = r#"
    code_units = { chi = 10, alpha = 1 }
    grid = { x = [0, 1], cells = 512, boundaries = "periodic" }
    time = { end = 0.3, light_speed = 6, stepping = "implicit" }
    species.grey.energy_density = "1 + 0.5 cos(2 pi x)"
"#;

/// The error falls as the square of the steps, and ends below the accuracy.
#[track_caller]
fn assert_converges(base: &str, keys: &[&str], error: impl Fn(&Snapshot) -> f64) {
    let [coarse, fine] =
        ["1e-3", "3e-5"].map(|accuracy| run(base, &[keys, &[IMPLICIT, &format!("time.accuracy={accuracy}")]].concat()));
    let errors = [error(&coarse), error(&fine)];
    let order = (errors[0] / errors[1]).ln() / (fine.step as f64 / coarse.step as f64).ln();
    println!("errors {errors:?} in {} and {} steps, order {order:.2}", coarse.step, fine.step);
    assert!(order > 1.8 && errors[0] < 1e-3);
}

/// The worst bin of the implicit run against the explicit one.
fn difference(base: &str, keys: &[&str]) -> f64 {
    let [implicit, explicit] =
        [IMPLICIT, "time.stepping=explicit"].map(|stepping| run(base, &[keys, &[stepping]].concat()));
    let species = implicit.species.iter().zip(&explicit.species);
    let worst =
        species.map(|(found, expected)| worst_bin(&found.energy_density, &expected.energy_density)).fold(0.0, f64::max);
    println!("{keys:?}: {worst:.2e}, in {} steps for {}", implicit.step, explicit.step);
    worst
}

#[test]
fn it_is_the_default_at_the_true_speed_of_light_alone() {
    let is_implicit =
        |base, keys: &[&str]| config(base, keys).resolve().unwrap().resolved_config().contains("implicit");
    assert!(is_implicit("diffusion", &[]) && is_implicit("cloud", &[]));
    assert!(!is_implicit("cloud", &["time.light_speed=0.1 c"]) && !is_implicit("tp_A_c100", &[]));
    refuse(tempfile::tempdir().unwrap().path(), &["run", "diffusion", "--set", "time.accuracy=0.5"], "`time.accuracy`");
}

/// On the grid, a mode obeys a″ + ν a′ + (c²/3) k² a = 0, with k = 2 sin(π Δx)/Δx.
#[test]
fn the_telegraph_equation_converges_at_second_order() {
    let (damping, frequency) = (3.0, 6.0 / 3_f64.sqrt() * 1024.0 * (TAU / 1024.0).sin());
    let ringing = f64::sqrt(frequency * frequency - damping * damping);
    let amplitude = (-damping * 0.3_f64).exp() * ((0.3 * ringing).cos() + damping / ringing * (0.3 * ringing).sin());
    assert_converges(RING, &["medium.background_kappa=2"], |last| {
        l1_against(last, energy(last).column(0), |x| 1.0 + 0.5 * amplitude * (TAU * x).cos())
    });
}

/// A uniform flux drives the forward waves, and is slowed by both. The paper's equations are integrated by Runge–Kutta.
#[test]
fn waves_that_grow_and_are_damped_converge_at_second_order() {
    let rates = |y: &Array1<f64>| {
        let (energy, flux, waves) = (y[0], y[1], [y[2], y[3]]);
        let [forward, backward] =
            [10.0 * waves[0] * (flux - 4.0 / 3.0 * energy), 10.0 * waves[1] * (flux + 4.0 / 3.0 * energy)];
        array![
            backward - forward,
            -36.0 * (forward + backward),
            forward - waves[0].powi(2),
            -backward - waves[1].powi(2)
        ]
    };
    let (mut y, step) = (array![1.0, 2.5, 0.002, 0.001], 1e-4);
    for _ in 0..3000 {
        let a = rates(&y);
        let b = rates(&(&y + &a * (0.5 * step)));
        let c = rates(&(&y + &b * (0.5 * step)));
        let d = rates(&(&y + &c * step));
        y = y + (a + (b + c) * 2.0 + d) * (step / 6.0);
    }
    let keys = [
        "grid={ x = [0, 100], cells = 1, boundaries = 'periodic' }",
        "species.grey={ energy_density = 1, flux = 2.5 }",
        "waves.energy_density=[0.002, 0.001]",
    ];
    // The flux is fifty times more accurate than asked, so steps that follow the error estimate do not show its order.
    let error = |more: &[&str]| (run(RING, &[&keys[..], more].concat()).species[0].flux[(0, 0)] / y[1] - 1.0).abs();
    assert_second_order(&[50, 100, 200].map(|steps| error(&["time.accuracy=0.1", &format!("time.min_steps={steps}")])));
    assert!(error(&[]) < 1e-3);
}

#[test]
fn free_waves_move_at_second_order() {
    assert_second_order(&[16, 32, 64].map(|cells| {
        let last = run(
            RING,
            &[
                "species.grey.energy_density=0",
                "code_units.alpha=0",
                "time.accuracy=1e-6",
                "waves.energy_density=2 + sin(2 pi x)",
                &format!("grid.cells={cells}"),
            ],
        );
        l1_against(&last, last.waves.as_ref().unwrap().forward.column(0), |x| 2.0 + (TAU * (x - 0.3)).sin())
    }));
}

/// A stage spans about one cell here, where a single round of Newton's method would amplify ripples.
#[test]
fn free_waves_stay_smooth_in_steps_that_cross_several_cells() {
    let keys = ["species.grey.energy_density=0", "code_units.alpha=0", "waves.energy_density=2 + sin(2 pi x)"];
    let last = run(RING, &[&keys[..], &["time.end=1.5", "time.min_steps=200", "time.accuracy=2e-4"]].concat());
    let curvature = last.waves.unwrap().forward.column(0).diff(2, ndarray::Axis(0));
    assert_close(curvature.iter().fold(0.0, |most, value| value.abs().max(most)), (TAU / 512.0).powi(2), 0.01);
}

/// Few particles among strong forward waves obey ∂e/∂t + v_a ∂e/∂x = κ ∂²e/∂x², so a ripple keeps pace with the waves. At second
/// order it would fall behind by (kΔx)²/6, which is 2.6%.
#[test]
fn a_ripple_of_sixteen_cells_streams_at_the_alfven_speed() {
    let keys = [
        "grid.cells=16",
        "time={ end = 1, light_speed = 1e4, stepping = 'implicit', accuracy = 1e-6 }",
        "code_units.alpha=0",
        "species.grey.energy_density=1e-6 * (1 + 0.1 sin(2 pi x))",
        "waves.energy_density=[0.8, 0]",
    ];
    let last = run(RING, &keys);
    let [sine, cosine] = [f64::sin, f64::cos].map(|wave| last.x.mapv(|x| wave(TAU * x)).dot(&energy(&last).column(0)));
    let lag = cosine.atan2(sine) / TAU;
    assert!(lag.abs() < 2e-3, "{lag}");
}

/// In a uniform box, de/dt = Q − e/T gives e = QT (1 − exp(−t/T)). T follows from an explicit run that has come to rest.
#[test]
fn injection_and_losses_converge_at_second_order() {
    let uniform = r#"
        grid = { x = ["0 pc", "1 Mpc"], cells = 1, boundaries = "reflect" }
        time = { end = "100 Myr" }
        medium = { magnetic_field = "5 uG", ion_density = "1 cm^-3" }
        species.grey = { momentum = "10 GeV/c", energy_density = 0, losses = "pion", injection.power = "1 eV/cm^3/Myr" }
    "#;
    let limit = energy(&run(uniform, &["time.end=5 Gyr", "time.stepping=explicit"]))[(0, 0)];
    assert_converges(uniform, &[], |last| {
        (energy(last)[(0, 0)] / (limit * -f64::exp_m1(-100.0 * EV / limit)) - 1.0).abs()
    });
}

#[test]
fn stiff_modes_die_in_a_few_long_steps() {
    let last = run(
        RING,
        &["species.grey.energy_density=1 + 0.5 sin(512 pi x)", "medium.background_kappa=0.01", "time.end=1e9"],
    );
    assert!(last.step < 200 && energy(&last).iter().all(|energy| (energy - 1.0).abs() < 1e-12), "{}", last.step);
}

/// Bursts of waves in hot gas amplify whatever a stage leaves unsolved. No shorter step would mend that.
#[test]
fn bursts_of_waves_keep_the_error_of_kappa_near_the_accuracy() {
    let hot = |accuracy| {
        let medium = ["medium.temperature=1e7 K", "medium.ion_density=1e-3 cm^-3"];
        run("cloud", &[medium[0], medium[1], "time.end=60 kyr", "time.snapshots=6", accuracy])
    };
    let error = kappa_error(&hot("time.accuracy=1e-3"), &hot("time.accuracy=1e-4"));
    println!("{error:.2e}");
    assert!(error < 4e-3);
}

#[test]
fn the_cloud_takes_the_expected_work() {
    let simulation = finish(start("cloud", &[]));
    let work = simulation.statistics();
    assert!(simulation.steps() < 320 && work.rounds < 1500 && work.linear_iterations < 3350, "{work:?}");
    assert!(work.rejected < 5, "{work:?}");
    assert_eq!((work.unconverged, work.filled, work.diffusion_capped, work.forced), (0, 0, 0, 0));
    assert!(simulation.warnings().is_empty());
}

/// A wave crosses a cell of the finer grid in 440 years.
#[test]
fn the_steps_do_not_grow_with_the_cells() {
    let steps = ["grid.cells=256", "grid.cells=2048"].map(|cells| run("cloud", &[cells, "species.proton.bins=4"]).step);
    assert!(steps[1] < steps[0] * 3 / 2, "{steps:?}");
}

/// Explicit steps differ in space, so they are compared on a finer grid.
#[test]
fn kappa_is_as_accurate_as_asked() {
    let keys = ["grid.cells=64", "species.proton.bins=12", "time.end=30 kyr", "time.snapshots=1"];
    let with = |more: &[&str]| run(EXPLICIT_CLOUD, &[&keys[..], more].concat());
    // At the true speed of light, since the viscosity of fronts sets in for steps in which light crosses under a cell.
    let [usual, finer, finest] =
        ["1e-3", "1e-4", "1e-5"].map(|value| with(&["time.light_speed=c", &format!("time.accuracy={value}")]));
    let errors = [&usual, &finer].map(|found| kappa_error(found, &finest));
    let apart = kappa_error(&with(&["grid.cells=128", IMPLICIT]), &with(&["grid.cells=128", "time.courant=0.1"]));
    println!("the error of κ falls as {errors:?}; explicit steps are {apart:.2e} away");
    assert!(errors[0] < 2e-3 && errors[1] < errors[0] / 4.0 && apart < 5e-3);
}

#[test]
fn a_gaussian_takes_the_expected_work() {
    let simulation = finish(start(include_str!("../../benches/gaussian.toml"), &[]));
    let (last, width) = (simulation.snapshot(), 1.0 + 160.0 * 0.2 / 30.0_f64);
    let errors = &energy(&last).column(0) - last.x.mapv(|x| (-40.0 * x * x / width).exp() / width.sqrt());
    assert!(errors.abs().mean().unwrap() < 2.4e-5);
    assert!(last.step <= 25 && simulation.statistics().rounds <= 80);
}

#[test]
fn every_kind_of_end_agrees_with_explicit_steps() {
    for ends in ["reflect", "outflow", "escape", "periodic", "fixed", "['escape', 'fixed']"] {
        for cells in [1, 7, 8, 17] {
            let keys = [
                "species.proton.bins=8",
                "time.end=20 kyr",
                "time.courant=0.01",
                "medium.background_kappa=1e27 cm^2/s",
                "time.snapshots=1",
                &format!("grid.cells={cells}"),
                &format!("grid.boundaries={ends}"),
            ];
            assert!(difference("cloud", &keys) < 0.005);
        }
    }
}

#[test]
fn everything_at_once_agrees_with_explicit_steps() {
    assert!(
        difference(
            EVERYTHING,
            &[
                "grid.cells=30",
                "time.end=2 kyr",
                "time.snapshots=1",
                "time.courant=0.05",
                "medium.background_kappa=1e26 cm^2/s * (1 + t / kyr)",
                STILL_SOURCE
            ]
        ) < 0.01
    );
}

#[test]
fn the_studies_agree_with_explicit_steps() {
    // Explicit steps are of first order in the waves, which change fastest in the remnant. The halo stops before its
    // barrier forms, since the two schemes for the waves differ where the cells do not resolve them.
    for (study, keys) in [
        ("remnant", &["time.end=20 kyr", "time.courant=0.1"][..]),
        ("halo", &["time.end=1 Myr", "grid.spacing=1 + x / 2 kpc"]),
        ("molecular_cloud", &["time.end=50 kyr"]),
        ("pulsar", &["time.end=10 kyr"]),
    ] {
        assert!(difference(study, &[&["grid.cells=32", "time.snapshots=1"], keys].concat()) < 0.01);
    }
}

#[test]
fn with_gas_it_agrees_with_explicit_steps_at_the_gas_s_own_step() {
    for (study, end) in [("wind", "time.end=30 Myr"), ("bottleneck", "time.end=5 Myr")] {
        let keys = ["grid.cells=48", "time.snapshots=1", "waves.refraction=false", end];
        let [implicit, explicit] =
            [IMPLICIT, "time.stepping=explicit"].map(|stepping| run(study, &[&keys[..], &[stepping]].concat()));
        let [found, expected] = [&implicit, &explicit].map(|last| last.gas.as_ref().unwrap().velocity.column(0));
        let errors = [worst_bin(energy(&implicit), energy(&explicit)), l1(found, expected)];
        println!("{study}: {errors:?} in {} steps for {}", implicit.step, explicit.step);
        assert!(errors[0] < 0.01 && errors[1] < 0.01);
    }
    let shock = finish(start("shock_tube", &[IMPLICIT, "grid.cells=200", "time.light_speed=1e4"]));
    assert!(shock.steps() < shock.statistics().gas_steps, "{} {:?}", shock.steps(), shock.statistics());
}

#[test]
fn hard_states_stay_sound() {
    let (vacuum, free) = (
        "species.proton.energy_density=30 eV/cm^3 * step(20 pc - x)",
        "medium={ magnetic_field = '5 uG', ion_density = '0.01 cm^-3', temperature = '1e6 K' }",
    );
    for keys in [
        &[vacuum][..],
        &[vacuum, free, "grid.boundaries=escape"],
        &[vacuum, free, "waves={}", "time.end=1 kyr"],
        &["species.proton.energy_density=0"],
        &["species.proton.spectrum=p^-4.4 step(abs(log10(p / 10 GeV/c)) - 0.5)", vacuum, "waves.damping=[]"],
        &["species.proton.energy_density=3e7 eV/cm^3 * (0.03 + exp(-(x / 15 pc)^2 / 2))", "time.end=0.1 kyr"],
        &["waves.injection=0"],
        &["waves.energy_density=0"],
    ] {
        let simulation = finish(start(
            "cloud",
            &[&["grid.cells=48", "species.proton.bins=16", "time.end=10 kyr", "time.snapshots=2"], keys].concat(),
        ));
        let ledger = simulation.ledger();
        println!(
            "{keys:?}: {} steps, repair {:e}, {:?}",
            simulation.steps(),
            ledger.transfers["in_repair"] / ledger.initial,
            simulation.statistics()
        );
        assert!(ledger.transfers["in_repair"].abs() <= 1e-3 * ledger.initial);
    }
}

/// Particles that drive a wave which is not there must not hold the steps short.
#[test]
fn waves_that_are_nil_stay_so_at_no_cost() {
    let keys = ["grid.cells=48", "species.proton.bins=8", "time.end=10 kyr", "waves={ damping = [] }"];
    let simulation = finish(start("cloud", &keys));
    let held = simulation.ledger().held;
    assert_eq!((held["waves_forward"], held["waves_backward"], simulation.statistics().unconverged), (0.0, 0.0, 0));
}

#[test]
fn a_free_step_splits_in_two() {
    let step = "species.grey.energy_density=step(0.1 - abs(x - 0.5))";
    let last = run(RING, &[step, "time.end=0.07"]);
    let travelled = 0.07 * 6.0 / 3_f64.sqrt();
    let expected = |x: f64| 0.5 * f64::from(((x - 0.5).abs() - travelled).abs() < 0.1);
    let error = l1_against(&last, energy(&last).column(0), expected);
    println!("{error} in {} steps, up to {}", last.step, energy(&last).fold(0.0, |most, &e| e.max(most)));
    assert!(error < 0.05);
}

/// The pulse leaves empty cells behind it, from which no flux may go on drawing.
#[test]
fn a_tube_that_free_particles_have_left_holds_no_flux() {
    let keys = ["grid={ x = [0, 1], cells = 12, boundaries = 'escape' }", "species.grey.energy_density=step(0.4 - x)"];
    let simulation = finish(start(RING, &[&keys[..], &["time.end=1"]].concat()));
    let (last, work) = (simulation.snapshot(), simulation.statistics());
    let most = |values: &ndarray::Array2<f64>| values.fold(0.0, |most, value| value.abs().max(most));
    assert!(work.filled > 0 && last.step < 1000, "{} {work:?}", last.step);
    assert!(most(energy(&last)) < 0.02 && most(&last.species[0].flux) < 6.0 * most(energy(&last)));
}

#[test]
fn a_source_that_stops_within_a_step_is_found_by_shorter_ones() {
    let source = "species.grey={ energy_density = 0, injection.power = 'step(0.0123 - t)' }";
    let simulation = finish(start(RING, &[source, "medium.background_kappa=1"]));
    assert_close(energy(&simulation.snapshot())[(0, 0)], 0.0123, 2e-3);
    assert!(simulation.statistics().rejected > 0);
}

#[test]
fn threads_do_not_change_a_bit() {
    // The cloud has rounds in windows, and enough cells to share its tridiagonal systems.
    for (base, own) in [
        (EVERYTHING, &["time.end=0.02 kyr", "grid.cells=131", STILL_SOURCE][..]),
        ("cloud", &["time.end=10 kyr", "grid.cells=700"]),
    ] {
        let problem =
            config(base, &[&[IMPLICIT, "time.snapshots=1", "time.min_steps=1"], own].concat()).resolve().unwrap();
        let [one, two] = [1, 2].map(|threads| {
            let simulation = Simulation::with_threads(problem.clone(), NonZeroUsize::new(threads).unwrap()).unwrap();
            assert_eq!(simulation.threads(), threads);
            finish(simulation).snapshot()
        });
        assert!(one == two);
    }
}

#[test]
fn a_run_resumes_bit_for_bit() {
    for (name, own) in [
        ("remnant", &["time.end=6 kyr", "time.min_steps=10"][..]),
        ("wind", &["time.end=3 Myr", "time.light_speed=c"]),
        ("halo", &["time.end=10 Myr"]),
    ] {
        let (folder, keys) = (tempfile::tempdir().unwrap(), [&["grid.cells=24", "time.snapshots=3"], own].concat());
        let arguments: Vec<_> = ["run", name, "-o", ".", "--resume"]
            .into_iter()
            .chain(keys.iter().flat_map(|&key| ["--set", key]))
            .collect();
        let path = |index: usize| folder.path().join(format!("snapshot_000{index}.h5"));
        assert!(succeed(folder.path(), &arguments).stdout.contains("GMRES"));
        let whole = fs::read(path(3)).unwrap();

        let mut stopped = start(name, &keys);
        let times = stopped.problem().snapshot_times().to_vec();
        stopped.advance_to(times[0]).unwrap();
        assert!(!stopped.advance_towards(times[1], 2).unwrap());
        for checkpoint in [false, true] {
            [2, 3].into_iter().for_each(|index| fs::remove_file(path(index)).unwrap());
            if checkpoint {
                stopped.snapshot().save(folder.path().join("checkpoint.h5")).unwrap();
            }
            assert_eq!(succeed(folder.path(), &arguments).stderr.contains("checkpoint.h5"), checkpoint);
            assert!(fs::read(path(3)).unwrap() == whole, "{name}");
        }
    }
}

#[test]
fn a_run_that_began_with_explicit_steps_resumes_with_them() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = ["run", "diffusion", "-o", ".", "--resume", "--set", "grid.cells=16", "--set"];
    succeed(folder.path(), &[&arguments[..], &["time.stepping=explicit"]].concat());
    assert!(!succeed(folder.path(), &[&arguments[..], &["time.end=20 kyr"]].concat()).stdout.contains("GMRES"));
    refuse(folder.path(), &[&arguments[..], &[IMPLICIT]].concat(), "`time.");
}

/// The file is from a run of the former `molecular_cloud`, whose implicit steps kept less state.
#[test]
fn a_run_of_an_earlier_release_resumes() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("snapshot_0001.h5"), include_bytes!("../data/snapshot_implicit_v1.h5")).unwrap();
    let keys = ["grid.cells=8", "species.proton.bins=6", "time.light_speed=c", "time.end=40 kyr", "time.snapshots=2"];
    let arguments = ["run", "molecular_cloud", "-o", ".", "--resume"].into_iter();
    let outcome =
        succeed(folder.path(), &arguments.chain(keys.iter().flat_map(|&key| ["--set", key])).collect::<Vec<_>>());
    assert!(outcome.stderr.contains("resuming from") && outcome.stdout.contains("GMRES"), "{}", outcome.stderr);
    let last = Snapshot::open(folder.path().join("snapshot_0002.h5")).unwrap();
    assert_sound(&last);
    let stored = Snapshot::open(folder.path().join("snapshot_0001.h5")).unwrap();
    let keys = [&keys[..], &["waves.refraction=false"]].concat();
    let mut afresh = start(include_str!("../../configs/former/molecular_cloud.toml"), &keys);
    // That release sampled the medium at the centres of the cells, so the two have parted already.
    let [inherited, error] = [stored, last].map(|snapshot| {
        afresh.advance_to(snapshot.time).unwrap();
        worst_bin(energy(&snapshot), energy(&afresh.snapshot()))
    });
    assert!(error < inherited + 0.01 && inherited < 0.05, "{inherited}, {error}");
}

#[test]
fn a_run_of_the_coarser_remnant_resumes_under_its_name() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("old.toml"), include_str!("../../configs/former/remnant-1280.toml")).unwrap();
    for (config, end) in [("old.toml", "--set=time.end=1 yr"), ("remnant", "--set=time.end=2 yr")] {
        let keys = ["--set=time.snapshots=1", "--set=time.min_steps=1", end];
        succeed(folder.path(), &[&["run", config, "-o", "out", "--resume"][..], &keys].concat());
    }
    assert_eq!(Snapshot::open(folder.path().join("out/snapshot_0002.h5")).unwrap().x.len(), 1280);
}
