//! Runs in which the gas moves. `crspec validate` has the known answers of the coupled system.

use std::f64::consts::PI;
use std::fs;
use std::num::NonZeroUsize;

use crspec::{GasState, Simulation, Snapshot};

use crate::support::*;

/// Grey cosmic rays in a periodic box, in code units.
const BOX: &str = r#"
code_units = {}
grid = { x = [0, 1], cells = 64, boundaries = "periodic" }
time = { end = 0.2, light_speed = 60 }
medium = { magnetic_field = [1, 0.5, 0], background_kappa = 0.02 }
gas = { density = "1 + 0.2 cos(2 pi x)", pressure = 1 }
species.grey.energy_density = "2 + sin(2 pi x)"
"#;

const SMALL_WIND: [&str; 4] = ["grid.cells=24", "species.proton.bins=8", "time.end=30 Myr", "time.snapshots=3"];

fn gas(snapshot: &Snapshot) -> &GasState {
    snapshot.gas.as_ref().unwrap()
}

#[test]
fn a_supersonic_wind_keeps_its_mass_flux_entropy_and_bernoulli_constant() {
    let wind = r#"
    code_units = {}
    grid = { x = [1, 3], boundaries = ["inflow", "outflow"] }
    time = { end = 2, light_speed = 20 }
    medium.magnetic_field = "0.1 / x^2"
    gas = { density = "1 / x^2", pressure = "0.6 / x^3", velocity = 3, gravity = "-3 / x^2", cross_section = "x^2" }
    "#;
    let density = |x: f64| {
        let excess = |rho: f64| 0.5 * (3.0 / (rho * x * x)).powi(2) + 1.5 * rho.powf(2.0 / 3.0) - 3.0 / x - 3.0;
        bisect(excess, 1e-3, 1.5 / (x * x))
    };
    let errors = [64, 128, 256].map(|cells| {
        let last = run(wind, &[&format!("grid.cells={cells}")]);
        l1_against(&last, gas(&last).density.view(), density)
    });
    assert!(errors[2] < 1e-4, "{errors:?}");
    assert_second_order(&errors);
}

#[test]
fn the_sign_of_the_field_changes_nothing() {
    let [forward, backward] =
        ["[1, 0.5, 0]", "[-1, -0.5, 0]"].map(|field| run(BOX, &[&format!("medium.magnetic_field={field}")]));
    assert!(worst_bin(energy(&backward), energy(&forward)) < 1e-13);
    assert!((&gas(&backward).velocity - &gas(&forward).velocity).abs().sum() < 1e-12);
}

/// In gas too heavy to move, a mode decays at the rate κ b_x² k².
#[test]
fn cosmic_rays_diffuse_along_the_field_alone() {
    for (field, squared) in [("[3, 4, 0]", 0.36), ("[0, 0, 1]", 0.0), ("0", 1.0)] {
        let keys = [&format!("medium.magnetic_field={field}"), "gas.density=1e9", "time.end=1", "grid.cells=128"];
        let last = run(BOX, &keys);
        let amplitude = f64::exp(-0.02 * squared * 4.0 * PI * PI);
        let error = l1_against(&last, energy(&last).column(0), |x| 2.0 + amplitude * (2.0 * PI * x).sin());
        assert!(error < 2e-4, "{field}: {error}");
    }
}

#[test]
fn cosmic_rays_that_nothing_scatters_do_not_push() {
    let keys = ["medium={ magnetic_field = 1 }", "gas.density=1"];
    let free = run(BOX, &keys);
    let trapped = run(BOX, &[&keys[..], &["medium.background_kappa=1e-4"]].concat());
    let [free, trapped] = [free, trapped].map(|last| gas(&last).velocity.abs().sum());
    assert!(free < 1e-3 * trapped, "{free} and {trapped}");
}

#[test]
fn collisions_and_damped_waves_heat_the_gas_and_pions_do_not() {
    let uniform = r#"
    grid = { x = ["0 pc", "1 kpc"], cells = 4, boundaries = "periodic" }
    time = { end = "1 Myr", light_speed = "0.01 c" }
    medium = { magnetic_field = "5 uG", ion_density = "1 cm^-3", temperature = "1e4 K" }
    gas = {}
    waves = { energy_density = "1e-3 eps_B", damping = [], extra_damping = "1 / Myr" }
    [species.proton]
    momentum = ["0.1 GeV/c", "100 GeV/c"]
    bins = 12
    spectrum = "p^-4"
    energy_density = "1 eV/cm^3"
    losses = ["coulomb", "pion"]
    "#;
    let [first, last] = before_and_after(uniform, &[]);
    let lines = ["out_coulomb", "out_wave_damping", "out_pion"].map(|name| last.ledger.transfers[name] / (1e3 * PC));
    assert!(lines.iter().all(|&line| line > 1e-4 * EV), "{lines:?}");
    // The few particles that are accelerated over the top heat it too.
    let heat = last.ledger.transfers["in_gas_heating"] / (1e3 * PC);
    assert_close(1.5 * (gas(&last).pressure[0] - gas(&first).pressure[0]), heat, 1e-9);
    assert_close(heat, lines[0] + lines[1], 1e-5);
}

/// Gas with u = −x/t₀ has ρ ∝ 1/(1 − t/t₀). Waves along the field then gain as ρ^(3/2), and lose at a rate ∝ v_a.
#[test]
fn waves_are_compressed_and_their_damping_follows_the_gas() {
    let collapse = r#"
    grid = { x = ["-1 kpc", "1 kpc"], cells = 64, boundaries = "outflow" }
    time = { end = "0.75 Myr", light_speed = "0.01 c" }
    medium = { magnetic_field = "5 uG" }
    gas = { density = "m_p / cm^3", pressure = "1e-2 eV/cm^3", velocity = "-x / 1 Myr" }
    species.grey = { momentum = "1 GeV/c", energy_density = 0 }
    waves = { energy_density = "1e-6 eps_B", damping = [], extra_damping = "v_a / 5 pc" }
    "#;
    let [first, last] = before_and_after(collapse, &[]);
    let speed = 5e-6 / (4.0 * PI * M_P).sqrt();
    assert_close(gas(&last).alfven_speed[32], 0.5 * speed, 2e-3);
    let damping = speed / (5.0 * PC) * 1e6 * YEAR * (2.0 / 3.0) * (1.0 - 0.125);
    let waves = |snapshot: &Snapshot| snapshot.waves.as_ref().unwrap().forward[(32, 0)];
    assert_close(waves(&last) / waves(&first), 8.0 * f64::exp(-damping), 0.01);
}

#[test]
fn every_pair_of_ends_closes_every_ledger() {
    let ends = ["reflect", "outflow", "escape", "fixed", "inflow"];
    for (left, right) in ends.iter().flat_map(|left| ends.map(|right| (left, right))) {
        let boundaries = format!("grid.boundaries=['{left}', '{right}']");
        let waves = ["code_units={ chi = 1e5, alpha = 1e5 }", "waves={ energy_density = 1e-5, injection = 1e-5 }"];
        run(BOX, &[&boundaries, "grid.cells=20", "gas.velocity=[0.3, 0.1, 0]", "gas.gravity=-1", waves[0], waves[1]]);
    }
}

#[test]
fn the_shipped_configs_run_with_a_spectrum_and_without() {
    for (name, grey) in [("wind", false), ("wind", true), ("bottleneck", false), ("bottleneck", true)] {
        let last = run(name, &["grid.cells=32", &format!("grey={grey}")]);
        assert!(gas(&last).velocity.column(0).mean().unwrap() > 1e5, "{name}");
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    let problem = config("wind", &["grid.cells=256", "time.end=1 Myr", "time.snapshots=1"]).resolve().unwrap();
    let [one, two] = [1, 2].map(|threads| {
        let simulation = Simulation::with_threads(problem.clone(), NonZeroUsize::new(threads).unwrap()).unwrap();
        assert_eq!(simulation.threads(), threads);
        finish(simulation).snapshot()
    });
    assert!(one == two);
}

#[test]
fn a_run_resumes_bit_for_bit_and_is_drawn() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let keys = SMALL_WIND.iter().flat_map(|&key| ["--set", key]);
    let arguments: Vec<_> = ["run", "wind", "-o", "out", "--resume"].into_iter().chain(keys).collect();
    assert!(succeed(folder, &arguments).stdout.contains("pressure repaired"));
    let path = |index: usize| folder.join(format!("out/snapshot_000{index}.h5"));
    let whole = fs::read(path(3)).unwrap();
    assert!(Snapshot::open(path(3)).unwrap() == run("wind", &SMALL_WIND));
    [2, 3].into_iter().for_each(|index| fs::remove_file(path(index)).unwrap());
    succeed(folder, &arguments);
    assert!(fs::read(path(3)).unwrap() == whole);

    let mut stopped = start("wind", &SMALL_WIND);
    let times = stopped.problem().snapshot_times().to_vec();
    stopped.advance_to(times[0]).unwrap();
    assert!(!stopped.advance_towards(times[1], 30).unwrap());
    stopped.snapshot().save(folder.join("out/checkpoint.h5")).unwrap();
    [2, 3].into_iter().for_each(|index| fs::remove_file(path(index)).unwrap());
    assert!(succeed(folder, &arguments).stderr.contains("checkpoint.h5"));
    assert!(fs::read(path(3)).unwrap() == whole);

    succeed(folder, &["plot", "out", "-o", "wind.svg"]);
    assert!(fs::read_to_string(folder.join("wind.svg")).unwrap().contains("(km/s)"));
}

#[test]
fn a_file_with_gas_of_format_version_1_still_opens() {
    let snapshot = Snapshot::open(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/snapshot_gas_v1.h5")).unwrap();
    assert_sound(&snapshot);
    assert_close(gas(&snapshot).magnetic_field[(0, 0)], 1e-6 / (1.0 + (8.0_f64 / 15.0).powi(2)), 1e-12);
}

#[test]
fn senseless_set_ups_are_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    for (config, key, cause) in [
        ("shock_tube", "medium.magnetic_field=1 + x", "`gas.cross_section`"),
        ("wind", "gas.cross_section=1 + x / 5 kpc", "`gas.cross_section`"),
        ("wind", "gas.velocity=[0, '1 km/s', 0]", "lie along x"),
        ("shock_tube", "gas.pressure=5 - x", "`gas.pressure`"),
        ("shock_tube", "gas.density=0", "`gas.density`"),
        ("shock_tube", "gas.velocity=[1, 2]", "three components"),
        ("shock_tube", "time.light_speed=8", "fastest MHD signal"),
        ("bottleneck", "medium.ion_density=1 cm^-3", "`medium.ion_density`"),
        ("bottleneck", "medium.temperature=1e4 K", "`medium.temperature`"),
        ("cloud", "grid.boundaries=inflow", "needs [gas]"),
    ] {
        refuse(folder.path(), &["run", config, "--set", key], cause);
    }
    assert!(file_names(folder.path()).is_empty());
}

#[test]
fn a_gas_that_outruns_the_cosmic_rays_is_reported() {
    let warns = |gravity: &str| {
        let warnings = finish(start(BOX, &["time.light_speed=8", gravity])).warnings();
        warnings.iter().any(|warning| warning.contains("outran"))
    };
    assert!(warns("gas.gravity=50") && !warns("gas.gravity=0"));
}

/// The field exerts no force along itself, so it must not matter, however the tube narrows or widens.
#[test]
fn a_gas_at_rest_stays_so_in_a_tube_of_any_shape() {
    let tube = r#"
        code_units = {}
        grid = { x = [1, 3], cells = 32, boundaries = "reflect" }
        time = { end = 5, light_speed = 200 }
        medium.magnetic_field = "10 / x^2"
        gas = { density = "1 / x^4", pressure = "0.01 (1 + 1e-6 sin(9 x))", cross_section = "x^2" }
    "#;
    assert!(gas(&run(tube, &[])).velocity.iter().all(|speed| speed.abs() < 1e-5));
}

/// Gas with u = x/t₀ has ρ ∝ 1/(1 + t/t₀) everywhere, and trapped cosmic rays go as ρ^(4/3).
#[test]
fn trapped_cosmic_rays_expand_through_an_outflow_end() {
    let keys = [
        "grid={ x = [-1, 1], cells = 128, boundaries = 'outflow' }",
        "time.end=1",
        "medium={ magnetic_field = 0.01, background_kappa = 1e-3 }",
        "gas={ density = 1, pressure = 1e-3, velocity = 'x' }",
        "species.grey.energy_density=1e-3",
    ];
    let last = run(BOX, &keys);
    energy(&last).iter().for_each(|&found| assert_close(found, 1e-3 * 0.5_f64.powf(4.0 / 3.0), 0.05));
}

#[test]
fn sound_in_a_moving_frame_takes_no_energy_from_cosmic_rays() {
    let keys = [
        "time={ end = 5, light_speed = 10 }",
        "medium={ magnetic_field = [0, 0.01, 0] }",
        "gas={ density = '1 + 0.02 sin(2 pi x)', pressure = '0.6 + 0.02 sin(2 pi x)', velocity = '1 + 0.02 sin(2 pi x)' }",
        "species.grey.energy_density=1e-6 exp(-((x - 0.5) / 0.05)^2)",
    ];
    // After five periods, each part of the gas has its first density again.
    let [first, last] = before_and_after(BOX, &keys);
    assert_close(energy(&last).sum(), energy(&first).sum(), 5e-3);
}

/// The inertia is the change of ∫F dx/c², which vanishes in a steady flow of diffusing cosmic rays.
#[test]
fn the_force_at_an_open_end_is_not_booked_as_inertia() {
    let keys = [
        "grid.boundaries=['fixed', 'escape']",
        "medium={ magnetic_field = 1, background_kappa = 1 }",
        "time.end=2",
        "gas.density=1e9",
        "species.grey.energy_density=3 (1 - x)",
    ];
    let last = run(BOX, &keys);
    let flux = last.species[0].flux.mean().unwrap();
    assert_close(gas(&last).momentum[0].transfers["in_cosmic_ray_inertia"], -flux / 3600.0, 0.05);
}

#[test]
fn an_escape_end_that_would_drive_the_gas_is_reported() {
    let warns = |keys: &[&str]| {
        config(BOX, keys).resolve().unwrap().warnings().iter().any(|text| text.contains("drives the gas"))
    };
    assert!(warns(&["grid.boundaries=escape"]) && !warns(&["grid.boundaries=outflow"]));
}

#[test]
fn waves_that_come_to_outrun_the_slowest_bin_are_reported() {
    let expansion = r#"
        grid = { x = ["-1 pc", "1 pc"], cells = 8, boundaries = "outflow" }
        time = { end = "3 kyr", light_speed = "0.1 c" }
        medium = { magnetic_field = "50 uG" }
        gas = { density = "0.01 m_p / cm^3", pressure = "1 eV/cm^3", velocity = "x / 1 kyr" }
        species.proton = { momentum = ["7 MeV/c", "70 MeV/c"], bins = 4, spectrum = "p^-4", energy_density = 0 }
        waves = { energy_density = "1e-6 eps_B" }
    "#;
    let warns =
        |end: &str| finish(start(expansion, &[end])).warnings().iter().any(|text| text.contains("Alfvén waves outran"));
    assert!(warns("time.end=3 kyr") && !warns("time.end=0.1 kyr"));
}

/// In a flow u = −x along the field, ∂F/∂t = −2F ∂u/∂x, so F goes as ρ². Half of that is the stretching of the field line.
#[test]
fn the_flux_is_stretched_with_the_field_line() {
    let keys = [
        "grid={ x = [-1, 1], cells = 64, boundaries = 'outflow' }",
        "time.light_speed=2.5",
        "medium={ magnetic_field = 0.1 }",
        "gas={ density = 1, pressure = 0.01, velocity = '-x' }",
        "species.grey={ energy_density = 1e-6, flux = 1e-7 }",
    ];
    let last = run(BOX, &keys);
    assert_close(gas(&last).density[32], 1.25, 1e-3);
    assert_close(last.species[0].flux[(32, 0)], 1e-7 * 1.25 * 1.25, 2e-3);
}

/// The pressure of waves is half their energy density. Without it, this gas would stay at rest.
#[test]
fn waves_push_the_gas() {
    let keys = [
        "code_units={ chi = 1, alpha = 0 }",
        "time.end=0.002",
        "medium={}",
        "gas.density=2",
        "species.grey.energy_density=0",
        "waves.energy_density=0.01 (2 + sin(2 pi x))",
    ];
    let last = run(BOX, &keys);
    let speed = |x: f64| -0.002 * 0.01 * 2.0 * PI * (2.0 * PI * x).cos() / 2.0;
    assert!(l1_against(&last, gas(&last).velocity.column(0), speed) < 0.01);
}

#[test]
fn an_end_whose_area_is_not_resolved_is_reported() {
    let warns = |cells: &str| {
        let keys = ["grid.boundaries=reflect", "medium.magnetic_field=0", "gas.cross_section=x^2", cells];
        let warnings = start(BOX, &keys).problem().warnings().concat();
        ["left", "right"].map(|side| warnings.contains(&format!("the area of the {side} end")))
    };
    assert_eq!([warns("grid.cells=64"), warns("grid.x=[1, 2]")], [[true, false], [false; 2]]);
}
