//! Damping, the options of the wave model, and media that vary.

use std::f64::consts::PI;

use crate::known_answers::{FIELD, MAGNETIC_ENERGY, TEST_PARTICLES, alfven_speed};
use crate::support::*;

/// The rate at which each wave bin starts to decay, and the bins' edges in wave number.
fn decay(keys: &[&str]) -> (Vec<f64>, Vec<f64>) {
    let quiet = ["species.proton.energy_density=0", "time={ end = '1000 s', min_steps = 1 }", "solver.tolerance=1e-10"];
    let [first, last] =
        before_and_after(TEST_PARTICLES, &[&quiet[..], keys].concat()).map(|snapshot| snapshot.waves.unwrap());
    let rates = (&first.forward.row(0) / &last.forward.row(0)).mapv(|ratio| ratio.ln() / 1000.0);
    (rates.to_vec(), first.rigidity_edges.mapv(|rigidity| FIELD / rigidity).to_vec())
}

/// The mean of a rate over a bin in which E ∝ k⁻², by the midpoint rule.
fn weighted(k: &[f64], bin: usize, rate: impl Fn(f64) -> f64) -> f64 {
    let (low, high) = (k[bin + 1], k[bin]);
    let points = (0..2000).map(|n| low + (high - low) * (f64::from(n) + 0.5) / 2000.0);
    points.clone().map(|k| rate(k) / (k * k)).sum::<f64>() / points.map(|k| 1.0 / (k * k)).sum::<f64>()
}

#[test]
fn each_linear_damping_has_its_rate() {
    // Carbon ions at 50 K: μ = 0.92981 and 3.0018 amu, and mean speeds of 1.0670e5 and 5.9385e4 cm/s.
    let gas = [
        "medium.temperature=50 K",
        "medium.ion_mass=12 amu",
        "medium.neutral_density=30 cm^-3",
        "medium.helium_density=3 cm^-3",
    ];
    let expected = 4.0 / 3.0 * (30.0 * 0.929_81 * 1e-14 * 1.0670e5 + 3.0 * 3.0018 * 3e-15 * 5.9385e4) / 24.0;
    assert_close(decay(&[&gas[..], &["waves.damping=ion_neutral_constant"]].concat()).0[5], expected, 3e-4);

    let (v_a, k_turb) = (alfven_speed(), 1.0 / (50.0 * PC));
    let beta = K_B * 1e6 / M_P / (v_a * v_a);
    for (name, factor) in [("turbulent", 1.0), ("linear_landau", PI.sqrt() / 4.0 * beta.sqrt())] {
        let (rates, k) = decay(&["medium.turbulence_scale=50 pc", &format!("waves.damping={name}")]);
        assert_close(rates[0], factor * v_a * (k[1] * k_turb).sqrt(), 1e-5);
        assert_close(rates[3], weighted(&k, 3, |k| factor * v_a * (k * k_turb).sqrt()), 1e-5);
    }
}

/// With ω = −is, the waves obey s³ − νs² + k²v_a²(s − ν_ni) = 0. The three roots add up to ν = ν_in + ν_ni, and one is real.
#[test]
fn ion_neutral_damping_falls_for_long_waves() {
    let gas = ["medium.temperature=8000 K", "medium.ion_density=0.315 cm^-3", "medium.neutral_density=0.035 cm^-3"];
    let (rates, k) = decay(&[&gas[..], &["waves.damping=ion_neutral"]].concat());
    let on_ions = 4.0 / 3.0 * 0.035 * 0.5e-14 * (16.0 * K_B * 8000.0 / (PI * M_P)).sqrt();
    let (v_a, total) = (FIELD / (4.0 * PI * 0.315 * M_P).sqrt(), 10.0 * on_ions);
    let real = |k: f64| bisect(|s| s * s * (s - total) + (k * v_a).powi(2) * (s - 9.0 * on_ions), 0.0, total);
    for (bin, &rate) in rates.iter().enumerate().take(20).skip(1) {
        assert_close(rate, weighted(&k, bin, |k| 0.5 * (total - real(k))), 2e-3);
    }
    assert!(rates[19] < 1e-2 * rates[1]);
    let both = config(TEST_PARTICLES, &[&gas[..], &["waves.damping=['ion_neutral', 'ion_neutral_constant']"]].concat());
    assert!(both.resolve().unwrap_err().to_string().contains("two forms"));
}

#[test]
fn a_run_warns_where_slow_waves_do_the_scattering() {
    let warns = |keys: &[&str]| {
        let short =
            ["medium={ phase = 'cold_neutral' }", "time={ end = '1 kyr', min_steps = 40 }", "species.proton.bins=8"];
        let simulation = finish(start(TEST_PARTICLES, &[&short[..], keys].concat()));
        simulation.warnings().iter().any(|warning| warning.contains("carry the neutrals"))
    };
    let background = "medium.background_kappa=1e35 cm^2/s";
    assert!(warns(&[]) && warns(&[background]));
    // The waves are gone by the end.
    assert!(warns(&[background, "waves.extra_damping=step(t - 0.6 kyr) / yr"]));
    assert!(!warns(&["medium.background_kappa=1e26 cm^2/s"]));
    assert!(!warns(&["species.proton.momentum=['1 GeV/c', '100 GeV/c']"]));
    assert!(!warns(&["medium={ phase = 'warm_ionised' }"]));
}

/// CR_SPECTRA gives the density of neutral particles, and their mean mass in m_p.
#[test]
fn each_phase_has_the_mass_and_the_particles_of_its_source() {
    for (phase, temperature, [ions, ion_mass], [neutrals, neutral_mass]) in [
        ("warm_ionised", 8000.0, [0.315, 1.0], [0.035, 1.21]),
        ("warm_neutral", 8000.0, [0.007, 1.0], [0.343, 1.21]),
        ("cold_neutral", 50.0, [0.023, 12.0], [29.977, 1.21]),
        ("diffuse_molecular", 50.0, [0.03, 12.0], [299.97, 0.93 * 1.5 + 0.28]),
        ("dense_molecular", 30.0, [0.03, 29.0], [2999.97, 0.93 * 2.0 + 0.28]),
    ] {
        let gas =
            start(TEST_PARTICLES, &[&format!("medium={{ phase = '{phase}' }}"), "gas={}"]).snapshot().gas.unwrap();
        assert_close(gas.density[0], (ions * ion_mass + neutrals * neutral_mass) * M_P, 2e-3);
        assert_close(gas.pressure[0], (2.0 * ions + neutrals) * K_B * temperature, 1e-4);
    }
    let bare = start(TEST_PARTICLES, &["medium={ phase = 'warm_neutral', neutral_density = 0 }", "gas={}"]);
    assert_close(bare.snapshot().gas.unwrap().density[0], 0.007 * M_P, 1e-12);
    for (keys, cause) in [
        (["medium.molecular_fraction=2", "waves={}"], "at most 1"),
        (["medium.molecular_fraction=x / kpc", "gas={}"], "`x`"),
    ] {
        let error = config(TEST_PARTICLES, &keys).resolve().unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

/// Earlier releases wrote this `neutral_density` into the config of a run in the phase.
#[test]
fn a_run_goes_on_with_the_former_neutrals_of_its_phase() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("run.toml"), TEST_PARTICLES).unwrap();
    let run = [
        "run",
        "run.toml",
        "-o",
        "out",
        "--set",
        "medium={ phase = 'dense_molecular' }",
        "--set",
        "time={ end = '1 yr', min_steps = 1 }",
    ];
    let former = ["--set", "medium.neutral_density=2999.97 cm^-3", "--set", "medium.molecular_fraction=0"];
    succeed(folder.path(), &[&run[..], &former].concat());
    for end in ["time.end=2 yr", "time.end=3 yr"] {
        succeed(folder.path(), &[&run[..], &["--resume", "--set", end]].concat());
    }
    let last = crspec::Snapshot::open(folder.path().join("out/snapshot_0003.h5")).unwrap();
    assert!(last.config.contains("2999.97") && !last.config.contains("helium_density"));
}

/// W ∝ 1/k is the spectrum that the bins assume, so these agree for any bin width, but for how the bin is filled.
#[test]
fn each_non_linear_damping_has_its_rate() {
    let spectrum = ["waves.energy_density=1e-2 eps_B R / 100 GV * step(1e3 GV - R)", "species.proton.bins=128"];
    let level = |k: f64| 1e-2 * FIELD / k * CHARGE / (100.0 * GEV);
    let landau = PI.sqrt() / 8.0 * (K_B * 1e6 / M_P).sqrt();

    let (rates, k) = decay(&[&spectrum[..], &["waves.damping=local_landau"]].concat());
    assert_close(rates[4], weighted(&k, 4, |k| landau * k * level(k)), 5e-4);
    let (rates, k) = decay(&[&spectrum[..], &["waves.damping=kolmogorov"]].concat());
    assert_close(rates[4], weighted(&k, 4, |k| 0.052 * alfven_speed() * k * level(k).sqrt()), 5e-4);
    let (rates, k) = decay(&[&spectrum[..], &["waves.damping=nonlinear_landau"]].concat());
    let longest = k[rates.iter().rposition(|rate| rate.is_finite()).unwrap() + 1];
    assert_close(rates[4], weighted(&k, 4, |k| landau * k * (level(longest) - level(k))), 5e-4);
}

#[test]
fn the_resonance_can_be_sharp_and_the_coupling_scaled() {
    let kappa = |keys: &[&str]| start(TEST_PARTICLES, keys).snapshot().species.remove(0);
    let sharp = kappa(&["waves.resonance=sharp", "waves.energy_density=1e-6 eps_B (R / GV)^0.7"]);
    for (p, kappa) in sharp.momentum.iter().zip(sharp.kappa.row(0)) {
        let total = (p * C).hypot(M_P * C * C);
        let scattering = 3.0 * PI / 16.0 * CHARGE * FIELD * C / total * 2e-6 * (p * C / GEV).powf(0.7);
        assert_close(*kappa, (p * C * C / total).powi(2) / (3.0 * scattering), 1e-6);
    }
    assert_close(kappa(&["waves.coupling=0.5"]).kappa[(0, 9)], 2.0 * kappa(&[]).kappa[(0, 9)], 1e-14);
}

/// B falls and the density falls faster, so A v_a = 1/√ρ rises. Both A and v_a vary.
#[test]
fn trapped_cosmic_rays_keep_their_adiabat_along_a_widening_tube() {
    let simulation = finish(start(
        "tp_A_c100",
        &[
            "grid={ x = [0, 1], cells = 128, boundaries = ['fixed', 'escape'] }",
            "time={ end = 12, light_speed = 60, steady = 1e-3 }",
            "code_units={ chi = 1e10, alpha = 1e8 }",
            "medium={ magnetic_field = '1 / (1 + x)', ion_density = 'exp(-3 x)' }",
            "species.grey={ energy_density = 0, left.energy_density = 1 }",
        ],
    ));
    assert!(simulation.is_steady());
    let last = simulation.snapshot();
    let invariant = |cell: usize| energy(&last)[(cell, 0)] * (1.5 * last.x[cell]).exp().powf(4.0 / 3.0);
    let worst = (0..124).map(|cell| (invariant(cell) / invariant(0) - 1.0).abs()).fold(0.0, f64::max);
    println!("largest departure {:.2}%", 100.0 * worst);
    assert!(worst < 0.01);
    assert_close(last.area[127], (1.0 + last.x[127]) / (1.0 + last.x[0]), 1e-12);
}

/// Between two held ends, A κ ∂e/∂x is the same everywhere.
#[test]
fn steady_diffusion_follows_the_cross_section_to_second_order() {
    assert_second_order(&[16, 32, 64].map(|cells| {
        let last = run(
            "code_units = {}\ntime = { end = 4, light_speed = 20 }",
            &[
                &format!("grid={{ x = [0, 1], cells = {cells}, boundaries = 'fixed' }}"),
                "medium={ magnetic_field = 'exp(-x)', background_kappa = 'exp(x)' }",
                "species.grey={ energy_density = 0, left.energy_density = 1, right.energy_density = 3 }",
            ],
        );
        l1_against(&last, energy(&last).column(0), |x| 1.0 + 2.0 * (-2.0 * x).exp_m1() / (-2.0_f64).exp_m1())
    }));
}

#[test]
fn a_phase_fills_in_the_medium_and_any_key_overrides_it() {
    let check = |keys: &[&str]| {
        let arguments: Vec<_> =
            ["check", "cloud"].into_iter().chain(keys.iter().flat_map(|key| ["--set", key])).collect();
        crspec(tempfile::tempdir().unwrap().path(), &arguments)
    };
    // v_a = 2.1812 km/s (B/µG)/√(n m_i/m_p).
    let speeds = [
        ("hot ionised", "21.81"),
        ("warm_ionized", "19.43"),
        ("warm neutral", "130.4"),
        ("cold-neutral", "24.95"),
        ("diffuse molecular", "21.89"),
        ("dense molecular", "61.02"),
    ];
    for (phase, speed) in speeds {
        let outcome = check(&[&format!("medium={{ phase = '{phase}' }}"), "waves={}"]);
        assert!(outcome.stdout.contains(&format!("v_a = {speed} km/s")), "{}{}", outcome.stdout, outcome.stderr);
        assert_eq!(outcome.stdout.contains("ion_neutral"), phase != "hot ionised");
    }
    assert!(check(&["medium.phase=cold_neutral"]).stdout.contains("B = 5 uG, ion density 0.01 cm^-3"));
    assert!(check(&["medium.phase=cold"]).stderr.contains("did you mean `cold_neutral`"));
}

#[test]
fn formulas_in_time_follow_the_clock() {
    let keys = [
        "species.proton.energy_density=0",
        "waves.extra_damping=2 t / Myr^2",
        "medium.background_kappa=1e20 cm^2/s * (1 + t / Myr)",
    ];
    let last = run(TEST_PARTICLES, &keys);
    assert_close(last.waves.as_ref().unwrap().forward[(0, 0)], 1e-6 * MAGNETIC_ENERGY / 1_f64.exp(), 1e-3);
    assert_close(last.species[0].kappa[(0, 0)], 2e20, 1e-6);
    let fed = run(
        TEST_PARTICLES,
        &["waves={ injection = '3 eps_B t^2 / Gyr / Myr^2', damping = [] }", "species.proton.energy_density=0"],
    );
    assert_close(fed.waves.unwrap().backward[(1, 0)], 1e-3 * MAGNETIC_ENERGY, 1e-6);
}
