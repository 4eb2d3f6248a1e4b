//! Particles in a given flow. `crspec validate flow` has the wind, the shock and the change of volume.

use std::f64::consts::PI;
use std::fs;
use std::num::NonZeroUsize;

use crspec::{Coupling, Simulation};
use ndarray::{Array1, Axis, s};

use crate::support::*;

const KM: f64 = 1e5;

/// A bump of fast protons is carried into a shock of ratio 3, which lies in the middle of a cell.
const SHOCK: &str = r#"
grid = { x = ["-0.6 pc", "0.6 pc"], cells = 61, boundaries = ["fixed", "escape"] }
time.end = "steady"
[medium]
magnetic_field = "1 uG"
ion_density = "1 cm^-3"
velocity = "(3000 - 2000 step(x)) km/s"
background_kappa = "(300 - 250 step(x - 0.03 pc)) pc km/s"
[species.proton]
momentum = ["1e4 GeV/c", "1e8 GeV/c"]
bins = 16
spectrum = "p^-4 exp(-ln(p / 5e4 GeV/c)^2)"
energy_density = 0
left.energy_density = "1 eV/cm^3"
"#;

/// Flows both ways, losses, sinks and reactions, on a stretched tube that widens.
const ALL_TERMS: &str = r#"
grid = { x = ["0 pc", "300 pc"], cells = 44, spacing = "100 pc + x", boundaries = ["outflow", "escape"] }
time = { end = "60 kyr", snapshots = 3, light_speed = "0.03 c", accuracy = 1e-2, min_steps = 20 }
reactions = [
    { from = "carbon", to = "boron", cross_section = "60 mb" },
    { from = "oxygen", to = "carbon", cross_section = "70 mb / beta" },
    { from = "oxygen", cross_section = "30 mb" },
]
[medium]
magnetic_field = "5 uG / (1 + x / 300 pc)"
ion_density = "10 cm^-3"
temperature = "1e4 K"
velocity = "300 km/s * cos(x / 40 pc - t / 100 kyr)"
background_kappa = "1e27 cm^2/s * (R / GV)^0.3"
[species.boron]
momentum = ["5 GeV/c", "500 GeV/c"]
bins = 7
spectrum = "p^-4"
energy_density = "1e-4 eV/cm^3"
decay_time = "100 kyr"
[species.carbon]
momentum = ["10 GeV/c", "1 TeV/c"]
bins = 6
spectrum = "p^-4.3"
energy_density = "0.1 eV/cm^3"
losses = "all"
inelastic = "250 mb"
escape_time = "200 kyr + t"
[species.oxygen]
momentum = ["10 GeV/c", "1 TeV/c"]
bins = 5
spectrum = "p^-4.3"
energy_density = "1 eV/cm^3 * exp(-(x / 50 pc)^2)"
injection.power = "1e-6 eV/cm^3/yr"
extra_loss = "E / (1 Myr + t)"
[waves]
energy_density = "1e-6 eps_B"
injection = "1e-8 eps_B / kyr"
"#;
const STEPPINGS: [&str; 2] = ["time.stepping=explicit", "time.stepping=implicit"];

/// The q of f₀ ∝ p^−q in the highest decade, in one cell.
fn index(last: &crspec::Snapshot, cell: usize) -> f64 {
    4.0 - (energy(last)[(cell, 15)] / energy(last)[(cell, 11)]).log10()
}

#[test]
fn a_shock_gives_its_index_to_particles_whose_precursor_is_narrower_than_a_cell() {
    // On 60 cells it lies on a face.
    for cells in ["grid.cells=61", "grid.cells=60"] {
        assert_close(index(&run(SHOCK, &[cells, "medium.background_kappa=0.01 pc km/s"]), 35), 4.5, 1e-3);
    }
}

#[test]
fn explicit_steps_reach_the_steady_shock() {
    let expected = run(SHOCK, &[]);
    let found = run(SHOCK, &["time={ end = '12 kyr', light_speed = '0.5 c' }"]);
    assert_close(index(&found, 31), 4.5, 3e-3);
    assert!(worst_bin(energy(&found), energy(&expected)) < 0.05);
}

#[test]
fn a_mirrored_shock_gives_the_mirrored_result() {
    let mirror = [
        "grid.boundaries=['escape', 'fixed']",
        "medium.velocity=-(3000 - 2000 step(-x)) km/s",
        "medium.background_kappa=(300 - 250 step(-x - 0.03 pc)) pc km/s",
        "species.proton={ momentum = ['1e4 GeV/c', '1e8 GeV/c'], bins = 16, energy_density = 0, \
         spectrum = 'p^-4 exp(-ln(p / 5e4 GeV/c)^2)', right.energy_density = '1 eV/cm^3' }",
    ];
    for time in ["time.end=steady", "time={ end = '300 yr', light_speed = '0.3 c' }"] {
        let (last, mirrored) = (run(SHOCK, &[time]), run(SHOCK, &[&mirror[..], &[time]].concat()));
        let difference = energy(&last) - &energy(&mirrored).slice(s![..;-1, ..]);
        assert!(difference.abs().sum() < 1e-9 * energy(&last).sum());
    }
}

/// Every particle that crosses the shock is found behind it, and the flow pays for their energy.
#[test]
fn a_shock_keeps_the_number_of_particles() {
    let last =
        run(SHOCK, &["medium.background_kappa=0.01 pc km/s", "species.proton.momentum=['1e3 GeV/c', '1e9 GeV/c']"]);
    let rest = M_P * C * C;
    let kinetic = last.species[0].momentum.mapv(|p| (p * C).hypot(rest) - rest);
    let [ahead, behind] = [5, 45].map(|cell| energy(&last).row(cell));
    assert_close((&behind / &kinetic).sum(), 3.0 * (&ahead / &kinetic).sum(), 1e-4);
    let lines = &last.ledger.transfers;
    let gained = (1000.0 * behind.sum() - 3000.0 * ahead.sum()) * KM;
    assert_close((lines["in_flow_work"] - lines["out_momentum_high"]) / last.time, gained, 1e-4);
}

/// With A ∝ x² and a constant u, each momentum falls as x^(−2/3), so f₀ ∝ p^−q falls as x^(−2q/3).
#[test]
fn a_wind_in_a_cone_cools_its_particles() {
    let errors = [32, 64].map(|cells| {
        let keys = [
            &format!("grid={{ x = ['1 pc', '4 pc'], cells = {cells}, spacing = 'x', boundaries = ['fixed', 'escape'] }}"),
            "medium={ magnetic_field = '1 uG (x / pc)^-2', ion_density = '1 cm^-3', velocity = '1000 km/s', background_kappa = '1e-3 pc km/s' }",
            "species.proton.spectrum=p^-4.5",
            "time.accuracy=1e-5",
        ];
        let last = run(SHOCK, &keys);
        let held = EV * 10_f64.powf(-0.5) * (1.0 - 10_f64.powf(-0.125)) / 0.99;
        let ratios = &energy(&last).column(4) / last.x.mapv(|x| held * (x / PC).powi(-3));
        // The last cell holds what leaves it.
        (&ratios.slice(s![..-2]) - 1.0).abs().mean().unwrap()
    });
    assert_second_order(&errors);
    assert!(errors[0] < 0.01);
}

/// Weak compressions and expansions that particles diffuse through give D_pp = p²u₀²/18κ, here for u = u₀ sin kx. With escape,
/// q(q − 3) = p²/D_pp τ above the injection.
#[test]
fn particles_that_rise_and_fall_in_turn_diffuse_in_momentum() {
    let keys = [
        "grid={ x = ['0 pc', '1 pc'], cells = 32, boundaries = 'periodic' }",
        "medium.velocity=300 km/s * sin(2 pi x / pc)",
        "medium.background_kappa=1000 pc km/s",
        "species.proton={ momentum = ['1e4 GeV/c', '1e9 GeV/c'], bins = 80, spectrum = 'p^-4 exp(-4 ln(p / 5e4 GeV/c)^2)', \
         energy_density = 0, injection.power = '1e-25 erg/cm^3/s', escape_time = '0.02 pc / (km/s)' }",
    ];
    let spectrum = energy(&run(SHOCK, &keys)).sum_axis(Axis(0));
    // 18κ/u₀²τ = 10.
    assert_close(4.0 - (spectrum[56] / spectrum[40]).log10(), 5.0, 0.01);
}

/// Free particles form a standing wave in the frame of the gas.
#[test]
fn a_uniform_flow_only_changes_the_frame() {
    let ring = r#"
        code_units = {}
        grid = { x = [0, 1], cells = 32, boundaries = "periodic" }
        time = { end = 0.7, light_speed = 6, min_steps = 1, accuracy = 1e-5 }
        medium.velocity = -0.6
        species.grey.energy_density = "1 + 0.2 cos(2 pi x)"
    "#;
    for stepping in STEPPINGS {
        assert_second_order(&[32, 64].map(|cells| {
            let last = run(ring, &[stepping, &format!("grid.cells={cells}")]);
            let swing = 0.2 * (2.0 * PI * 0.7 * 12_f64.sqrt()).cos();
            l1_against(&last, (&energy(&last).column(0) - 1.0).view(), |x| swing * (2.0 * PI * (x + 0.42)).cos())
        }));
    }
}

/// Far from the end, u = −x compresses a grey bin as ρ^(4/3). What enters there has the initial density.
#[test]
fn a_grey_bin_is_compressed_against_a_wall() {
    let tube = r#"
        code_units = {}
        grid = { x = [0, 1], cells = 128, boundaries = ["reflect", "outflow"] }
        time = { end = 0.5, light_speed = 30, accuracy = 1e-4 }
        medium = { velocity = "-x", background_kappa = 1e-6 }
        species.grey.energy_density = 1
    "#;
    for stepping in STEPPINGS {
        let last = run(tube, &[stepping]);
        let expected: Array1<f64> = last.x.mapv(|x| (4.0 / 3.0 * (-x.ln()).min(0.5)).exp());
        assert!((&energy(&last).column(0) / &expected - 1.0).iter().all(|error| error.abs() < 0.01));
        assert_close(last.ledger.transfers["out_cosmic_rays_right"], -0.5, 1e-3);
    }
}

/// With u = x/t every radius grows as t, and a uniform grey bin falls as t⁻⁴, at the centre too.
#[test]
fn a_sphere_that_expands_freely_stays_uniform() {
    let sphere = r#"
        code_units = {}
        grid = { x = [0, 1], cells = 24, spacing = "0.3 + x", cross_section = "x^2", boundaries = ["reflect", "escape"] }
        time = { end = 1, light_speed = 30, accuracy = 1e-4, courant = 0.5 }
        medium = { velocity = "x / (1 + t)", background_kappa = 1e-7 }
        species.grey.energy_density = 16
    "#;
    for stepping in STEPPINGS {
        energy(&run(sphere, &[stepping])).iter().for_each(|&energy| assert_close(energy, 1.0, 2e-3));
    }
}

#[test]
fn with_all_terms_on_both_kinds_of_steps_agree_and_book_each() {
    let [explicit, implicit] = STEPPINGS.map(|stepping| run(ALL_TERMS, &[stepping]));
    for line in ["in_flow_work", "out_escape", "out_decay", "out_extra_loss", "out_reactions", "in_secondaries"] {
        assert_close(explicit.ledger.transfers[line], implicit.ledger.transfers[line], 0.02);
    }
    for (explicit, implicit) in explicit.species.iter().zip(&implicit.species) {
        assert!(worst_bin(&explicit.energy_density, &implicit.energy_density) < 0.02);
    }
}

#[test]
fn the_ledger_closes_with_the_terms_of_the_waves_on_as_well() {
    let keys = [
        "grid.cross_section=1 + (x / 100 pc)^2",
        "medium.ion_density=1 cm^-3",
        "species.oxygen.injection={ rate = '1e-6 eV/cm^3/yr * exp(-(x / 50 pc)^2 - ((t - 20 kyr * (R / 10 GV)^-0.3) / 3 kyr)^2)' }",
        "waves={ cascade = true, refraction = true, growth = 0.5, background = '1e-7 eps_B (R / GV)^0.5', \
                 extra_damping = 'v_a k W / eps_B', rigidity = ['1 GV', '1 TV'] }",
    ];
    let [explicit, implicit] = STEPPINGS.map(|stepping| run(ALL_TERMS, &[&keys[..], &[stepping]].concat()));
    for line in LINES_OF_OTHER_TERMS {
        assert_close(explicit.ledger.transfers[line], implicit.ledger.transfers[line], 0.05);
    }
    assert!(kappa_error(&explicit, &implicit) < 0.01);
}

#[test]
fn with_all_terms_on_neither_resuming_nor_threads_change_a_bit() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("run.toml"), ALL_TERMS).unwrap();
    for stepping in STEPPINGS {
        let (arguments, last) =
            (["run", "run.toml", "-o", "out", "--set", stepping], folder.path().join("out/snapshot_0003.h5"));
        succeed(folder.path(), &[&arguments[..], &["--force"]].concat());
        let whole = fs::read(&last).unwrap();
        fs::remove_file(&last).unwrap();
        succeed(folder.path(), &[&arguments[..], &["--resume"]].concat());
        assert!(fs::read(&last).unwrap() == whole);

        let [one, two] = [1, 2].map(|threads| {
            let problem = config(ALL_TERMS, &[stepping, "grid.cells=400"]).resolve().unwrap();
            let mut simulation = Simulation::with_threads(problem, NonZeroUsize::new(threads).unwrap()).unwrap();
            simulation.advance_towards(1e3 * YEAR, 10).unwrap();
            assert_eq!(simulation.threads(), threads);
            simulation.snapshot()
        });
        assert!(
            one.species[0].energy_density == two.species[0].energy_density
                && one.ledger.transfers == two.ledger.transfers
        );
    }
}

#[test]
fn a_flow_is_refused_where_it_has_no_meaning() {
    let folder = tempfile::tempdir().unwrap();
    let refused = |command, name, key: &str, cause| refuse(folder.path(), &[command, name, "--set", key], cause);
    refused("run", "shock_tube", "medium.velocity=1", "use `gas.velocity`");
    refused("table", "turbulent_table", "medium.velocity=1 km/s", "a table is local");
    refused("run", "diffusion", "medium.velocity=0.9 c", "above the signal speed");
    refused("run", "diffusion", "medium.velocity=10 pc", "must be a speed");
    refused("run", "halo", "medium.velocity=x / (t + 1 Gyr)", "while a formula depends on `t`");
    let coupling = Coupling::new(config("cloud", &["medium.velocity=1 km/s"]).resolve().unwrap());
    assert!(coupling.err().unwrap().to_string().contains("whose caller moves the gas"));
}
