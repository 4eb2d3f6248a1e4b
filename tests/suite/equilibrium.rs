//! The local balance of waves, against closed forms and against a steady run.

use std::f64::consts::PI;

use crspec::{Status, Table};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::support::*;

/// The largest error of κ two decades and more below the top of `turbulent_table`, for f₀ ∝ p^−q and Γ ∝ k^b.
fn closed_form_error(table: &Table, q: f64, b: f64, damping: impl Fn(f64, f64) -> f64) -> f64 {
    scattering_error(table, q, |k, alfven, _, gain| 1.5 * PI * gain / (damping(k, alfven) * (1.0 + b) * (3.0 + b)))
}

/// The same for any ν ε_B/Ω, as a function of k, v_a, ε_B and the power v_a G that the particles give per ln p.
fn scattering_error(table: &Table, q: f64, scattering: impl Fn(f64, f64, f64, f64) -> f64) -> f64 {
    let (species, rest) = (&table.species[0], M_P * C * C);
    let steps = (0..60_000).map(|n| 100.0 * GEV * 10_f64.powf((f64::from(n) + 0.5) / 1e4));
    let integral = steps.map(|pc| pc.powf(3.0 - q) * (pc.hypot(rest) - rest)).sum::<f64>() * 10_f64.ln() / 1e4;
    let mut worst = 0.0_f64;
    let media = [1e-6, 3e-6].into_iter().flat_map(|field| [1e-4, 1e-3, 1e-2].map(|density| (field, density)));
    for (point, (field, density)) in media.enumerate() {
        let alfven = field / (4.0 * PI * density * M_P).sqrt();
        for (bin, pc) in (&species.momentum * C).into_iter().enumerate().filter(|(_, pc)| *pc < 1e6 * GEV) {
            let (k, gradient) = (CHARGE * field / pc, CONFINED_ENERGY * pc.powf(4.0 - q) / integral / (3e3 * PC));
            let magnetic = field.powi(2) / (8.0 * PI);
            let rate = k * C / magnetic * scattering(k, alfven, magnetic, alfven * gradient);
            let error = (species.kappa[(point, bin)] * 3.0 * rate / (C * C) - 1.0).abs();
            assert!(error.is_finite());
            worst = worst.max(error);
            assert_close(species.streaming_speed[(point, bin)], alfven, 1e-9);
        }
    }
    println!("q = {q}: {:.2}%", 100.0 * worst);
    worst
}

#[test]
fn turbulent_damping_gives_the_closed_form() {
    for q in [4.1, 4.3, 4.5, 4.7] {
        let table = table("turbulent_table", &[CONFINED, &format!("species.proton.spectrum=(p / (1 GeV/c))^-{q}")]);
        assert!(closed_form_error(&table, q, 0.5, |k, alfven| alfven * (k / (100.0 * PC)).sqrt()) < 0.01);
    }
}

/// With Γ = a k W^n, the waves are a power law W ∝ k^−m, with m = (5 − q)/(1 + n), and Γ ∝ k^(1 − mn).
#[test]
fn local_non_linear_dampings_give_the_closed_form_with_either_resonance() {
    let landau = PI.sqrt() / 8.0 * (K_B * 1e6 / M_P).sqrt();
    for (name, n) in [("local_landau", 1.0_f64), ("kolmogorov", 0.5)] {
        let m = 0.7 / (1.0 + n);
        let (pitch, b) = ((m + 1.0) * (m + 3.0), 1.0 - m * n);
        // ΓW over v_a G, and ν ε_B/Ω over W.
        let full = (pitch / ((1.0 + b) * (3.0 + b)), 1.5 * PI / pitch);
        for (resonance, (share, weight)) in [("full", full), ("sharp", (1.0, 3.0 * PI / 16.0))] {
            let keys = [format!("waves.damping={name}"), format!("waves.resonance={resonance}")];
            let table = table("turbulent_table", &[CONFINED, &keys[0], &keys[1]]);
            let error = scattering_error(&table, 4.3, |k, alfven, magnetic, gain| {
                let a = if n == 1.0 { landau / magnetic } else { 0.052 * alfven / magnetic.sqrt() };
                weight * (share * gain / (a * k)).powf(1.0 / (1.0 + n))
            });
            assert!(error < 0.01, "{name}, {resonance}");
        }
    }
}

/// Protons of 1 TeV and more lose 3.85e-16 n E^0.28 (E + 200)^−0.2 of their energy per second to pions.
#[test]
fn a_table_with_losses_has_their_times() {
    let folder = tempfile::tempdir().unwrap();
    table("turbulent_table", &["species.proton.losses=pion"]).save(folder.path().join("table.h5")).unwrap();
    let [with, without] = [Table::open(folder.path().join("table.h5")).unwrap(), table("turbulent_table", &[])];
    let (species, energy) = (&with.species[0], with.species[0].momentum[20] * C / GEV);
    let rate = 3.85e-16 * 1e-3 * energy.powf(0.28) * (energy + 200.0).powf(-0.2);
    assert_close(species.loss_time.as_ref().unwrap()[(1, 20)] * rate, 1.0, 1e-3);
    assert!(species.kappa == without.species[0].kappa && without.species[0].loss_time.is_none());
}

#[test]
fn constant_ion_neutral_damping_gives_the_closed_form() {
    let reduced = 0.5 * M_P;
    let rate = 2.0 / 3.0 * 0.1 * 1e-14 * 0.5 * (8.0 * K_B * 1e4 / (PI * reduced)).sqrt();
    for q in [4.1, 4.3] {
        let spectrum = format!("species.proton.spectrum=(p / (1 GeV/c))^-{q}");
        let medium =
            ["waves.damping=['ion_neutral_constant']", "medium.temperature=1e4 K", "medium.neutral_density=0.1 cm^-3"];
        let table = table("turbulent_table", &[&medium[..], &[CONFINED, &spectrum]].concat());
        assert!(closed_form_error(&table, q, 0.0, |_, _| rate) < 0.01);
    }
}

/// Far beyond the band without waves, Γ = ρ_n² B² k²/8πρ²α. Here α/ρ_i = 2Γ₀.
#[test]
fn long_waves_carry_the_neutrals_and_are_marked() {
    let (field, ions, neutrals) = (1e-6, 1e-3, 0.1);
    let collisions = 4.0 / 3.0 * neutrals * 1e-14 * 0.5 * (16.0 * K_B * 1e4 / (PI * M_P)).sqrt();
    let keys = [
        "waves={ damping = ['ion_neutral'], resonance = 'sharp' }",
        "medium.temperature=1e4 K",
        "medium.neutral_density=0.1 cm^-3",
        "table.axes={}",
        CONFINED,
    ];
    let [coupled, constant] = [keys[0], "waves.damping=ion_neutral_constant"]
        .map(|key| table("turbulent_table", &[&keys[..], &[key]].concat()));
    let (alfven, share) = (field / (4.0 * PI * ions * M_P).sqrt(), neutrals / (neutrals + ions));
    // With the sharp resonance, κ ∝ Γ in each bin. A bin's mean of R⁻² is its value at the centre.
    for (bin, rigidity) in coupled.species[0].rigidity.iter().enumerate().skip(32) {
        let ratio = coupled.species[0].kappa[(0, bin)] / constant.species[0].kappa[(0, bin)];
        assert_close(ratio, (share * field / rigidity * alfven / collisions).powi(2), 3e-3);
    }
    // In gas without ions, Re ω = √(k²v_a² − ν_in²/4).
    let limit = coupled.slow_wave_rigidity.as_ref().unwrap()[0];
    assert_close(limit, 1.2 * field * alfven / collisions, 0.02);
    assert!(coupled.warnings().iter().any(|warning| warning.contains("carry the neutrals")));
    for factor in [0.9, 1.1] {
        assert_eq!(coupled.lookup("proton", factor * limit * CHARGE / C, &[]).unwrap().slow_waves, factor > 1.0);
    }
    assert_eq!(table("turbulent_table", &["table.axes={}"]).slow_wave_rigidity.unwrap()[0], f64::INFINITY);
}

/// H = qU/3 for f₀ ∝ p^−q, so the drift is v_a + 3κ/qL. The bound on the flux divides that by 1 + √3κ/vL.
#[test]
fn the_drift_speed_follows_the_local_slope_of_the_spectrum() {
    let point = "table={ gradient_length = '1 kpc' }";
    let species = table("table_hot_ionised", &[point]).species.remove(0);
    let density = |pc: f64| {
        let total = pc.hypot(0.938_272);
        let kinetic = total - 0.938_272;
        kinetic.powf(1.12) * (total / pc).powi(2) * (kinetic + 0.67).powf(-3.93) / (pc * pc)
    };
    for (bin, pc) in (&species.momentum * C / GEV).into_iter().enumerate() {
        let slope = (density(pc / 1.001) / density(pc * 1.001)).ln() / (2.0 * 1.001_f64.ln());
        let bound = 1.0 + 3_f64.sqrt() * species.kappa[(0, bin)] / (species.speed[bin] * 1e3 * PC);
        let slip = bound * species.drift_speed[(0, bin)] - species.streaming_speed[(0, bin)];
        assert_close(slip, 3.0 * species.kappa[(0, bin)] / (slope * 1e3 * PC), 2e-3);
    }
}

#[test]
fn nonlinear_landau_damping_gives_the_root_of_the_gradient() {
    let kappa = |length| {
        table(
            "turbulent_table",
            &["waves.damping=['nonlinear_landau']", "species.proton.energy_density=1e18 eV/cm^3", length],
        )
        .species
        .remove(0)
        .kappa
    };
    let ratios = kappa("table.gradient_length=100 kpc") / kappa("table.gradient_length=1 kpc");
    ratios.iter().for_each(|&ratio| assert_close(ratio, 10.0, 1e-5));
}

#[test]
fn a_background_that_keeps_the_drift_below_the_alfven_speed_leaves_no_waves() {
    let table = table("turbulent_table", &["medium.background_kappa=1e26 cm^2/s"]);
    table.species[0].kappa.iter().for_each(|&kappa| assert_close(kappa, 1e26, 1e-12));
    assert!(table.waves.unwrap().forward.iter().all(|&energy| energy == 0.0));
}

#[test]
fn injected_waves_alone_balance_their_damping_in_both_directions() {
    let keys = [
        "waves.damping=[]",
        "waves.extra_damping=1e-10 / s",
        "waves.injection=['3e-30 erg/cm^3/s', '1e-30 erg/cm^3/s']",
    ];
    let table = table("turbulent_table", &[&keys[..], &["species.proton.energy_density=1e-15 eV/cm^3"]].concat());
    let waves = table.waves.unwrap();
    // W = S/Γ per ln k, on bins an eighth of a decade wide.
    assert_close(waves.forward[(0, 20)], 3e-20 * 10_f64.ln() / 8.0, 1e-3);
    assert_close(waves.backward[(0, 20)], 1e-20 * 10_f64.ln() / 8.0, 1e-3);
    assert_close(table.species[0].streaming_speed[(0, 20)], 0.5e-6 / (4.0 * PI * 1e-4 * M_P).sqrt(), 1e-3);
}

#[test]
fn two_halves_of_a_species_give_the_kappa_of_the_whole() {
    let twin = "species.twin={ mass = 'm_p', charge = 1, momentum = ['100 GeV/c', '1e8 GeV/c'], bins = 48, \
                spectrum = 'p^-4.3', energy_density = '0.05 eV/cm^3' }";
    let halves = table("turbulent_table", &[twin, "species.proton.energy_density=0.05 eV/cm^3"]);
    let ratios = &halves.species[1].kappa / &table("turbulent_table", &[]).species[0].kappa;
    ratios.iter().for_each(|&ratio| assert_close(ratio, 1.0, 1e-4));
}

#[test]
fn the_bottom_of_the_grid_does_not_show() {
    let kappa = |keys: &[&str]| {
        let point = "table={ gradient_length = '1 kpc', report = ['1 GeV/c', '10 GeV/c'] }";
        table("table_hot_ionised", &[keys, &[point]].concat()).species.remove(0).kappa
    };
    let ratios = kappa(&["species.proton.momentum=['1 GeV/c', '1 PeV/c']", "species.proton.bins=48"]) / kappa(&[]);
    ratios.iter().for_each(|&ratio| assert_close(ratio, 1.0, 1e-4));
}

#[test]
fn points_without_a_balance_hold_no_number() {
    let undamped = table("turbulent_table", &["waves.damping=[]"]);
    assert_eq!(undamped.status, [Status::NotConverged; 6]);
    assert!(undamped.species[0].kappa.iter().all(|kappa| kappa.is_nan()));

    let fast = table("turbulent_table", &["table.axes={ 'medium.magnetic_field' = ['1 uG', '1 G'] }"]);
    assert_eq!(fast.status, [Status::Converged, Status::OutsideModel]);
    assert!(fast.species[0].kappa.row(1).iter().all(|kappa| kappa.is_nan()));
}

const MEDIUM: &str = "medium = { magnetic_field = '5 uG', ion_density = '1 cm^-3', temperature = '1e6 K' }
species.electron = { momentum = ['10 GeV/c', '10 TeV/c'], bins = 24, spectrum = 'p^-4.1' }
waves = { damping = ['nonlinear_landau'], injection = '1e-40 erg/cm^3/s' }
";

#[test]
fn a_steady_run_has_the_kappa_of_the_table() {
    let tube = [
        "grid={ x = ['0 pc', '100 pc'], cells = 32, boundaries = 'fixed' }",
        "time={ end = '100 Myr', snapshots = ['80 Myr'] }",
        "species.electron.energy_density=300 eV/cm^3 * (1 - x / (200 pc))",
        "waves.energy_density=['1e-16 erg/cm^3', 0]",
    ];
    let mut simulation = start(MEDIUM, &tube);
    let [earlier, steady] = [80e6, 100e6].map(|years| {
        simulation.advance_to(years * YEAR).unwrap();
        simulation.snapshot()
    });
    assert!(worst_bin(energy(&earlier), energy(&steady)) < 1e-3);

    // One value in each bin, as a formula. With f₀ ∝ p⁻⁴ inside them, the bins' energies are as these values.
    let staircase = |values: Vec<f64>| {
        let rises = values
            .windows(2)
            .zip(1..)
            .map(|(pair, edge)| format!(" + ({:e}) * step(8 * log10(p / (10 GeV/c)) - {edge})", pair[1] - pair[0]));
        format!("({:e}{})", values[0], rises.collect::<String>())
    };
    let (cell, energy) = (20, energy(&steady));
    let lengths =
        2.0 * (steady.x[1] - steady.x[0]) * &energy.row(cell) / (&energy.row(cell - 1) - &energy.row(cell + 1));
    let local = table(
        MEDIUM,
        &[
            &format!("species.electron.spectrum=p^-4 * {}", staircase(energy.row(cell).to_vec())),
            &format!("species.electron.energy_density={:e} erg/cm^3", energy.row(cell).sum()),
            &format!("table.gradient_length=1 cm * {}", staircase(lengths.to_vec())),
        ],
    );
    let ratios = &steady.species[0].kappa.row(cell) / &local.species[0].kappa.row(0);
    println!("run over table: {ratios:.4}");
    // The two are ragged in different ways, by up to 3% from bin to bin.
    ratios.windows(2).into_iter().skip(2).for_each(|pair| assert_close(pair.product().sqrt(), 1.0, 0.005));
}

#[test]
fn a_medium_at_the_threshold_of_growth_converges() {
    let keys = [
        "medium={ magnetic_field = '0.020355098289008645 uG', ion_density = '1.6131468689149566e-6 cm^-3', \
         temperature = '13.516816599887921 K', neutral_density = '0.6056872360320621 * 1.6131468689149566e-6 cm^-3', \
         background_kappa = '6.812996170111154e28 cm^2/s' }",
        "species.proton.energy_density=0.007475370919165554 eV/cm^3",
        "table.gradient_length=9345.938839156292 pc",
    ];
    assert_eq!(table("table_hot_ionised", &keys).status, [Status::Converged]);
}

#[test]
fn a_medium_with_injected_waves_that_rival_the_driven_ones_converges() {
    let keys = [
        "medium={ magnetic_field = '0.724544 uG', ion_density = '7.006629e-6 cm^-3', temperature = '13360038 K', \
         neutral_density = '0.01493393 cm^-3', turbulence_scale = '50 pc' }",
        "species.proton.energy_density=2437.374 eV/cm^3",
        "table.gradient_length=20219.70 pc",
        "waves={ damping = ['ion_neutral', 'turbulent'], injection = '1.414264e-25 erg/cm^3/s' }",
    ];
    assert_eq!(table("table_hot_ionised", &keys).status, [Status::Converged]);
}

const DAMPINGS: &[&str] = &[
    "['nonlinear_landau', 'ion_neutral', 'turbulent', 'linear_landau']",
    "['nonlinear_landau', 'ion_neutral']",
    "['ion_neutral', 'turbulent']",
];

proptest! {
    // PROPTEST_CASES sets the size of the sample.
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2019), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_medium_inside_the_model_converges(
        (field, density, temperature) in (decades(-2.0, 3.0), decades(-6.0, 3.0), decades(1.0, 8.0)),
        (energy_density, length, neutrals) in (decades(-4.0, 4.0), decades(-1.0, 6.0), proptest::option::of(decades(-6.0, 7.0))),
        (kappa, injection) in (proptest::option::of(decades(26.0, 32.0)), proptest::option::of(decades(-38.0, -24.0))),
        damping in select(DAMPINGS),
    ) {
        let mut keys = vec![
            format!("medium={{ magnetic_field = '{field} uG', ion_density = '{density} cm^-3', temperature = '{temperature} K' }}"),
            format!("medium.neutral_density={:e} cm^-3", density * neutrals.unwrap_or(1e-30)),
            "medium.turbulence_scale=50 pc".to_owned(),
            format!("species.proton.energy_density={energy_density} eV/cm^3"),
            format!("table={{ gradient_length = '{length} pc' }}"),
            format!("waves.damping={damping}"),
        ];
        keys.extend(kappa.map(|kappa| format!("medium.background_kappa={kappa:e} cm^2/s")));
        keys.extend(injection.map(|rate| format!("waves.injection={rate:e} erg/cm^3/s")));
        let table = table("table_hot_ionised", &keys.iter().map(String::as_str).collect::<Vec<_>>());
        let inside = 1e-6 * field / (4.0 * PI * density * M_P).sqrt() <= table.species[0].speed[0] / 3_f64.sqrt();
        prop_assert_eq!(table.status[0], if inside { Status::Converged } else { Status::OutsideModel });
        prop_assert!(table.species[0].kappa.iter().all(|&kappa| (kappa > 0.0) == inside));
    }
}
