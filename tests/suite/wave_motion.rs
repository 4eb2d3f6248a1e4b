//! The cascade, refraction, and waves in a flow, beyond the closed forms of `crspec validate`.

use std::f64::consts::PI;

use crspec::{Cells, Coupling, Status};
use ndarray::Array2;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::support::*;

/// A cloud of cosmic rays in a medium that changes, and a flow that turns the waves round in places.
const ALL_MOTIONS: [&str; 7] = [
    "grid.cells=48",
    "species.proton.bins=12",
    "time.snapshots=2",
    "waves.cascade=true",
    "waves.refraction=true",
    "medium.magnetic_field=5 uG * (1 + 0.3 sin(x / 30 pc))",
    "medium.velocity=200 km/s * sin(x / 40 pc) * (1 + t / 100 kyr)",
];
const EXPLICIT: [&str; 2] = ["time.stepping=explicit", "time.light_speed=0.1 c"];

#[test]
fn both_kinds_of_steps_give_the_same_kappa() {
    let keys = [&ALL_MOTIONS[..], &["grid.cells=96", "time.light_speed=0.1 c"]].concat();
    let [implicit, explicit] =
        ["time.stepping=implicit", EXPLICIT[0]].map(|key| run("cloud", &[&keys[..], &[key]].concat()));
    assert!(kappa_error(&implicit, &explicit) < 0.01, "{}", kappa_error(&implicit, &explicit));
    for line in ["out_wave_cascade", "out_wave_damping", "out_wave_refraction", "in_flow_work"] {
        assert_close(implicit.ledger.transfers[line], explicit.ledger.transfers[line], 0.03);
    }
}

#[test]
fn a_resumed_run_on_two_threads_has_the_same_bits() {
    for stepping in [&EXPLICIT[..], &[]] {
        let folder = tempfile::tempdir().unwrap();
        let keys = ALL_MOTIONS.iter().chain(stepping).flat_map(|key| ["--set", key]);
        let arguments: Vec<_> = ["run", "cloud", "-o", ".", "--resume"].into_iter().chain(keys).collect();
        let path = folder.path().join("snapshot_0002.h5");
        let [whole, resumed] = ["1", "2"].map(|threads| {
            succeed(folder.path(), &[&arguments[..], &["--threads", threads]].concat());
            let bytes = std::fs::read(&path).unwrap();
            std::fs::remove_file(&path).unwrap();
            bytes
        });
        assert!(whole == resumed);
    }
}

/// With W ∝ R^(2/3), ν = (3πΩ/4) (W(k_L)/ε_B) · 2/(5/3 · 11/3). The lowest bin shows the margin below it.
#[test]
fn a_table_has_the_kappa_of_a_kolmogorov_spectrum() {
    let waves = "waves={ cascade = true, damping = [], rigidity = ['1 TV', '1e9 GV'], \
                 injection = '1e-15 eps_B / yr * exp(-ln(R / 3e7 GV)^2) / sqrt(pi)' }";
    let protons = "species.proton={ momentum = ['100 GeV/c', '1e5 GeV/c'], bins = 24, spectrum = 'p^-4.3', energy_density = '1e-20 eV/cm^3' }";
    let species = table("turbulent_table", &["table.axes={}", waves, protons]).species.remove(0);
    let alfven = 1e-6 / (4.0 * PI * 1e-3 * M_P).sqrt();
    for (pc, kappa) in (&species.momentum * C).into_iter().zip(species.kappa.row(0)) {
        let k = CHARGE * 1e-6 / pc;
        let level = (3.0 * 1e-15 / YEAR / (5.0 * 0.052 * alfven * k)).powf(2.0 / 3.0);
        let rate = 2.0 * 0.75 * PI * k * C * level * 18.0 / 55.0;
        assert_close(*kappa, C * C / (3.0 * rate), 0.01);
    }
}

/// With the sharp resonance, particles give the waves the power v_a G at each k, and the cascade carries all of it that was given
/// at lower k. That sets W, and with it κ.
#[test]
fn self_generated_waves_carry_their_power_down_the_cascade() {
    let keys = [
        "table.axes={}",
        "waves={ cascade = true, damping = [], resonance = 'sharp' }",
        "species.proton.spectrum=p^-4.3",
        CONFINED,
    ];
    let table = table("turbulent_table", &keys);
    assert!(table.status.iter().all(|status| *status == Status::Converged));
    let (species, alfven) = (&table.species[0], 1e-6 / (4.0 * PI * 1e-3 * M_P).sqrt());
    let magnetic = 1e-12 / (8.0 * PI);
    for (pc, kappa) in (&species.momentum * C)
        .into_iter()
        .zip(species.kappa.row(0))
        .filter(|(pc, _)| (1e3 * GEV..1e6 * GEV).contains(pc))
    {
        // Π(R) = Π₀ (x^−0.3 − x₁^−0.3) with x = R/100 GV, and Π = (5/3) C v_a ε^−½ ∂E^(3/2)/∂k^(−5/2).
        let (x, top) = (pc / (100.0 * GEV), 1e6_f64.powf(-0.3));
        let power = alfven * CONFINED_ENERGY / (3e3 * PC) / (1.0 - top) * (2.5 / 2.2 * x.powf(-0.3) - top);
        let k = CHARGE * 1e-6 / pc;
        let level = (3.0 * power / (5.0 * 0.052 * alfven * k * magnetic)).powf(2.0 / 3.0);
        assert_close(*kappa, C * C / (3.0 * 3.0 * PI / 16.0 * k * C * level), 0.01);
    }
}

#[test]
fn one_long_coupling_step_fills_the_cascade_and_heats_with_all_its_power() {
    let waves = "waves={ cascade = true, damping = [], rigidity = ['1 TV', '1e6 GV'], \
                 injection = ['1e-12 eps_B / yr * exp(-ln(R / 5e4 GV)^2)', 0] }";
    let mut coupling = Coupling::new(config("cloud", &[waves]).resolve().unwrap()).unwrap();
    let medium = [coupling.medium()[0]];
    let mut state = [coupling.bins(), coupling.bins(), coupling.wave_bins(), coupling.wave_bins()]
        .map(|bins| Array2::zeros((1, bins)));
    let [energy_density, flux, forward, backward] = state.each_mut().map(|array| array.view_mut());
    let length = 1e12 * YEAR;
    let exchange = coupling
        .step(Cells { energy_density, flux, forward, backward, gradient: None, medium: &medium }, 0.0, length)
        .unwrap();
    assert_close(exchange.heat[0] + state[2].sum() / length, exchange.injected[0], 1e-9);
    assert_close(exchange.heat[0], exchange.injected[0], 1e-3);
    // Eight bins are a decade.
    assert_close(state[2][(0, 20)] / state[2][(0, 12)], 10_f64.powf(2.0 / 3.0), 0.01);
}

#[test]
fn a_background_holds_against_the_cascade() {
    for (slope, damping) in [("2/3", "[]"), ("0.3", "[]"), ("0.5", "['nonlinear_landau']")] {
        let waves =
            format!("waves={{ cascade = true, damping = {damping}, background = '1e-5 eps_B (R / 1 GV)^({slope})' }}");
        let keys = [&waves, "grid.cells=2", "time={ end = '1 Gyr' }", "species.proton.energy_density=0"];
        let [first, last] = before_and_after("cloud", &keys).map(|snapshot| snapshot.waves.unwrap().forward);
        last.iter().zip(&first).for_each(|(&last, &first)| assert_close(last, first, 0.003));
    }
}

/// The backward waves stand still where the wind is as fast as they are.
#[test]
fn a_galaxy_with_a_wind_has_a_steady_state() {
    run("galaxy", &["medium.velocity=10 km/s"]);
}

#[test]
fn what_has_no_meaning_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    for (command, base, key, cause) in [
        ("run", "cloud", "waves={ cascade = true, damping = ['kolmogorov'] }", "would count twice"),
        ("run", "cloud", "waves={ cascade = true, damping = [], background = '1e-8 eps_B R / GV' }", "cascade alone"),
        ("run", "cloud", "waves.cascade=-1", "`waves.cascade`"),
        ("run", "cloud", "waves.refraction=yes", "`waves.refraction`"),
        ("run", "cloud", "waves.rigidity=['1 GV', '1e30 GV']", "1e15 GV"),
        ("run", "cloud", "waves.rigidity=['1 GeV', '1 TeV']", "rigidity"),
        ("run", "tp_A_c10", "waves.cascade=true", "physical units"),
        ("table", "turbulent_table", "waves.refraction=true", "a table has none"),
    ] {
        refuse(folder.path(), &[command, base, "--set", key], cause);
    }
}

const ENDS: &[&str] = &["reflect", "outflow", "escape", "periodic", "fixed", "['reflect', 'escape']"];
const FLOWS: &[&str] = &["0", "1", "sin(6.3 X)", "1 - 0.75 step(X - 0.5)", "0.5 - X", "cos(t / 10 kyr)"];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24, rng_seed: RngSeed::Fixed(1941), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default()
    })]

    #[test]
    fn every_run_ends_sound(
        (cells, bins, ends, flow) in (1..20_usize, 3..12_usize, select(ENDS), select(FLOWS)),
        (speed, energy_density, waves) in (decades(0.5, 3.0), decades(-1.0, 3.0), decades(-10.0, -3.0)),
        (cascade, refraction, sharp, damped) in any::<(bool, bool, bool, bool)>(),
    ) {
        let keys = [
            format!("grid={{ x = ['0 pc', '100 pc'], cells = {cells}, spacing = '1 + X', boundaries = 0 }}"),
            format!("grid.boundaries={ends}"),
            "time={ end = '50 kyr', light_speed = '0.05 c' }".to_owned(),
            "medium.magnetic_field=5 uG * (1 + 0.5 cos(2 pi X))".to_owned(),
            format!("medium.velocity={speed} km/s * ({flow})"),
            format!("species.proton.bins={bins}"),
            format!("species.proton.energy_density={energy_density} eV/cm^3 * (0.01 + exp(-(X / 0.3)^2))"),
            format!("waves={{ energy_density = '{waves} eps_B', cascade = {cascade}, refraction = {refraction} }}"),
            format!("waves.resonance={}", if sharp { "sharp" } else { "full" }),
            format!("waves.damping={}", if damped { "['nonlinear_landau']" } else { "[]" }),
        ];
        let keys: Vec<_> = keys.iter().map(|key| key.replace('X', "(x / 100 pc)")).collect();
        let keys: Vec<_> = keys.iter().map(String::as_str).collect();
        for stepping in ["time.stepping=explicit", "time.stepping=implicit"] {
            let ledger = run("cloud", &[&keys[..], &[stepping]].concat()).ledger;
            prop_assert!(ledger.transfers["in_repair"].abs() < 1e-3 * ledger.initial, "{ledger:?}");
        }
    }
}
