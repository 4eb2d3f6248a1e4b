//! Problems with a closed form, beyond those of `crspec validate`.

use std::f64::consts::PI;

use ndarray::Axis;

use crate::support::*;

/// Uniform protons, so few that they leave the waves as they are.
pub const TEST_PARTICLES: &str = r#"
grid = { x = ["0 pc", "1 kpc"], cells = 2, boundaries = "periodic" }
time = { end = "1 Myr", min_steps = 4000 }
medium = { magnetic_field = "5 uG", ion_density = "0.01 cm^-3", temperature = "1e6 K" }
waves = { energy_density = "1e-6 eps_B", damping = [] }
[species.proton]
momentum = ["100 GeV/c", "1e6 GeV/c"]
bins = 32
spectrum = "p^-4"
energy_density = "1e-30 eV/cm^3"
"#;
pub const FIELD: f64 = 5e-6;
pub const MAGNETIC_ENERGY: f64 = FIELD * FIELD / (8.0 * PI);

pub fn alfven_speed() -> f64 {
    FIELD / (4.0 * PI * 0.01 * M_P).sqrt()
}

/// The closed expressions of Thomas & Pfrommer (2019) for κ and α, put into code units by hand.
#[test]
fn the_grey_species_is_the_same_in_physical_and_code_units() {
    let (v_a, length, unit) = (alfven_speed(), 100.0 * PC, EV);
    let (gyrofrequency, time) = (CHARGE * FIELD * C / (3.0 * GEV), length / v_a);
    let chi = 3.0 * PI / 16.0 * gyrofrequency / (C * C * MAGNETIC_ENERGY) * (1.0 + 2.0 * (v_a / C).powi(2));
    let alpha = PI.sqrt() / 8.0 * (K_B * 1e6 / M_P).sqrt() / MAGNETIC_ENERGY * gyrofrequency / C;
    let code = run(
        "tp_A_c100",
        &[
            "grid.cells=128",
            &format!("code_units.chi={}", chi * unit * v_a * length),
            &format!("code_units.alpha={}", alpha * unit * time),
        ],
    );
    let physical = run(
        &format!(
            r#"
            grid = {{ x = ["-100 pc", "100 pc"], cells = 128, boundaries = "outflow" }}
            time = {{ end = "0.06 * {time} s", snapshots = 3, light_speed = "100 * {v_a} cm/s" }}
            medium = {{ magnetic_field = "5 uG", ion_density = "0.01 cm^-3", temperature = "1e6 K" }}
            waves = {{ energy_density = "1e-6 eV/cm^3 * (1 + exp(-40 (x / 100 pc)^2))", injection = "1e-8 eV/cm^3 / {time} s" }}
            [species.grey]
            momentum = "3 GeV/c"
            energy_density = "exp(-40 (x / 100 pc)^2) eV/cm^3"
            flux = "4/3 * v_a sign(x) exp(-40 (x / 100 pc)^2) eV/cm^3"
            "#
        ),
        &[],
    );
    assert!(worst_bin(&(energy(&physical) / unit), energy(&code)) < 1e-6);
    let waves = physical.waves.unwrap();
    assert_close(
        physical.species[0].kappa[(90, 0)],
        1.0 / (3.0 * chi * (waves.forward[(90, 0)] + waves.backward[(90, 0)])),
        1e-9,
    );
}

#[test]
fn momentum_diffusion_fills_empty_bins_and_keeps_the_particles() {
    let box_spectrum =
        ["species.proton.spectrum=p^-4 step(1 - abs(log10(p / 1e4 GeV/c)) / 0.5)", "species.proton.bins=64"];
    let waves = ["waves.energy_density=0.05 eps_B R / 1e4 GV", "time.end=0.1 Myr", "grid.x=['0 pc', '1 Mpc']"];
    let [first, last] = before_and_after(TEST_PARTICLES, &[&box_spectrum[..], &waves].concat());
    assert!(energy(&first)[(0, 41)] == 0.0 && energy(&last)[(0, 41)] > 0.1 * energy(&last)[(0, 32)]);
    let number = |snapshot| (&energy(snapshot).row(0) / &last.species[0].momentum).sum();
    assert_close(number(&last), number(&first), 0.01);
}

/// Without cosmic rays, W → S/Γ at the rate Γ, which is the bin's energy-weighted mean.
#[test]
fn injection_and_extra_damping_balance() {
    let keys = ["waves.energy_density=0", "waves.injection=1e-6 eps_B / Myr", "waves.extra_damping=(R / 1e4 GV) / Myr"];
    let waves = run(TEST_PARTICLES, &keys).waves.unwrap();
    for (j, edge) in waves.rigidity_edges.windows(2).into_iter().enumerate() {
        let (width, rigidity) =
            if j == 0 { (1.0, edge[1]) } else { ((edge[1] / edge[0]).ln(), 0.5 * (edge[0] + edge[1])) };
        let rate = rigidity * CHARGE / (1e4 * GEV);
        assert_close(waves.backward[(0, j)], 1e-6 * MAGNETIC_ENERGY * width * (1.0 - (-rate).exp()) / rate, 1e-3);
    }
}

/// A steady W(k) obeys S = c_n k W ∫ W dln k. With X for the integral, X² = 2 ∫ S/(c_n k) dln k.
#[test]
fn non_linear_landau_damping_sums_the_longer_waves() {
    let errors = [16, 32, 64].map(|bins| {
        let keys = [
            "waves.injection=1e-12 eps_B / yr * exp(-R / 2e4 GV)",
            "waves.energy_density=0",
            "waves.damping=nonlinear_landau",
            "species.proton.energy_density=0",
            "time.end=1000 Gyr",
            "grid.x=['0 pc', '1000 Gpc']",
        ];
        let waves =
            run(TEST_PARTICLES, &[&keys[..], &[&format!("species.proton.bins={bins}")]].concat()).waves.unwrap();
        let landau = PI.sqrt() / 8.0 * (K_B * 1e6 / M_P).sqrt() / MAGNETIC_ENERGY;
        let scale = 2e4 * GEV / CHARGE;
        let range = scale * (-waves.rigidity_edges[1] / scale).exp();
        let expected = (2.0 * 1e-12 * MAGNETIC_ENERGY / YEAR * range / (landau * FIELD)).sqrt();
        ((waves.forward.sum_axis(Axis(1))[0] - waves.forward[(0, 0)]) / expected - 1.0).abs()
    });
    assert_second_order(&errors);
}

/// For f₀ ∝ p⁻⁴ and T = √(p² + 1) − 1 in units of mc, ∫ T/p² dp = asinh p − (√(p² + 1) − 1)/p.
#[test]
fn bins_hold_the_integrals_of_the_spectrum() {
    let first = start(
        "cloud",
        &["species.proton.spectrum=p^-4", "species.proton.bins=5", "species.proton.energy_density=2 eV/cm^3"],
    )
    .snapshot();
    let integral =
        first.species[0].momentum_edges.mapv(|p| p / (M_P * C)).mapv(|p| p.asinh() - (p.hypot(1.0) - 1.0) / p);
    for bin in 0..5 {
        let share = (integral[bin + 1] - integral[bin]) / (integral[5] - integral[0]);
        assert_close(energy(&first)[(9, bin)], 2.0 * EV * share, 1e-9);
    }
}
