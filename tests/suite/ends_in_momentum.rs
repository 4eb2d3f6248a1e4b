//! No particle is made at an edge of the momenta, and their range is a window on an absolute spectrum.

use ndarray::{Axis, s};

use crate::support::*;

const REACCELERATION: &str = r#"
grid = { x = ["0 kpc", "1 kpc"], cells = 2, boundaries = "periodic" }
time = { end = "200 Myr", light_speed = "0.003 c" }
medium = { magnetic_field = "6 uG", ion_density = "0.15 cm^-3" }
species.proton = { momentum = ["0.2 GeV/c", "200 GeV/c"], bins = 18, spectrum = "p^-4.4", energy_density = "1 eV/cm^3" }
waves = { background = "1e-7 eps_B * (R / GV)^0.6", extra_damping = "1 / yr", growth = 0 }
"#;

const LOCAL: &str = "{ intensity = '2700 / (m^2 s sr GeV) * (E / GeV)^1.12 / beta^2 * (E / 1.67 GeV + 0.4)^-3.93' }";

#[test]
fn reacceleration_in_a_closed_box_keeps_the_number_of_particles() {
    for stepping in ["time.stepping=implicit", "time.stepping=explicit"] {
        let [first, last] = before_and_after(REACCELERATION, &[stepping]);
        let kinetic = (&first.species[0].momentum * C).mapv(|pc| pc.hypot(M_P * C * C) - M_P * C * C);
        let [before, after] = [&first, &last].map(|snapshot| (energy(snapshot) / &kinetic).sum());
        assert_close(after, before, 2e-3);
        assert!(energy(&last).sum() > 1.5 * energy(&first).sum());
        let ledger = last.particles.unwrap();
        assert!(ledger.relative_error < 1e-10);
        assert_close(ledger.initial, before * 500.0 * PC, 1e-9);
    }
}

#[test]
fn a_shock_takes_up_the_particles_below_the_window() {
    let shock = r#"
        grid = { x = ["-2 pc", "5 pc"], cells = 64, spacing = "abs(x) + 1e-4 pc", boundaries = ["fixed", "outflow"] }
        time.end = "steady"
        medium = { magnetic_field = "3 uG", ion_density = "1 cm^-3", velocity = "(3000 - 2000 step(x)) km/s", background_kappa = "1e24 cm^2/s" }
        species.proton = { momentum = ["3 GeV/c", "300 GeV/c"], bins = 12 }
    "#;
    let spectrum = format!("species.proton.spectrum={LOCAL}");
    let narrow = run(shock, &[&spectrum]);
    let wide = run(shock, &[&spectrum, "species.proton.momentum=['0.3 GeV/c', '30 TeV/c']", "species.proton.bins=30"]);
    assert!(worst_bin(energy(&narrow), &energy(&wide).slice(s![.., 6..18]).to_owned()) < 0.01);
}

/// U = rate/1.4ℓ for a rate ∝ p^−0.4, with ℓ = −dln p/dt ∝ p.
#[test]
fn electrons_cool_into_the_window_from_above() {
    let cooling = r#"
        grid = { x = ["0 pc", "1 pc"], cells = 2, boundaries = "reflect" }
        time.end = "steady"
        medium = { magnetic_field = "10 uG", ion_density = "1 cm^-3", background_kappa = "1e28 cm^2/s" }
        [species.electron]
        momentum = ["30 GeV/c", "3 TeV/c"]
        bins = 16
        spectrum = "p^-4"
        energy_density = 0
        losses = ["synchrotron"]
        injection.rate = "1e-26 erg/cm^3/s * (p / 1 GeV/c)^-0.4"
    "#;
    let last = run(cooling, &[]);
    let rest = 0.510_998_95e-3 * GEV;
    let at_one_gev = 4.0 / 3.0 * 6.652_458_7e-25 * C * 1e-10 / (8.0 * std::f64::consts::PI) * GEV / (rest * rest);
    let edges = (&last.species[0].momentum_edges * C / GEV).powf(-1.4);
    for (found, fall) in energy(&last).row(0).iter().zip(edges.diff(1, Axis(0))) {
        assert_close(*found, -1e-26 * fall / (1.4 * 1.4 * at_one_gev), 0.02);
    }
}

#[test]
fn the_top_of_a_table_does_not_matter() {
    let base = r#"
        medium = { magnetic_field = "3 uG", ion_density = "0.003 cm^-3", temperature = "2e6 K" }
        waves = {}
        table.gradient_length = "2 kpc"
        species.proton = { momentum = ["2 GeV/c", "200 GeV/c"], bins = 12 }
    "#;
    let spectrum = format!("species.proton.spectrum={LOCAL}");
    let narrow = table(base, &[&spectrum]).species.remove(0);
    let wide = table(base, &[&spectrum, "species.proton.momentum=['2 GeV/c', '2e7 GeV/c']", "species.proton.bins=42"]);
    let wide = &wide.species[0];
    narrow.kappa.iter().zip(&wide.kappa).for_each(|(&narrow, &wide)| assert_close(narrow, wide, 0.02));
    assert!(wide.drift_speed.iter().all(|&drift| drift < C));
}

/// For N particles per ln p, Q − N/τ + [D (N′ − 3N)]′ = 0 with D = v_a²/9κ, by fine differences with closed ends.
#[test]
fn a_leaky_box_with_reacceleration_has_the_steady_state_of_momentum_diffusion() {
    const FINER: usize = 40;
    let keys = [
        "time={ end = 'steady' }",
        "waves.resonance=sharp",
        "species.proton={ momentum = ['0.05 GeV/c', '500 GeV/c'], bins = 32, spectrum = 'p^-4', energy_density = 0 }",
        "species.proton.escape_time=60 Myr / beta * (R / GV)^-0.4",
        "species.proton.injection={ power = '1e-27 erg/cm^3/s', spectrum = 'p^-4.3 * exp(-(0.3 GeV/c / p)^2)' }",
    ];
    let found = run(REACCELERATION, &keys);
    let (species, rest) = (&found.species[0], M_P * C * C);
    let (width, count) = (1e4_f64.ln() / (32 * FINER) as f64, 32 * FINER);
    let pc = |index: f64| 0.05 * GEV * (index * width).exp();
    let (kinetic, beta) = (|pc: f64| pc.hypot(rest) - rest, |pc: f64| pc / pc.hypot(rest));
    // Waves of both directions scatter at (3π/16) Ω W/ε_B each.
    let kappa =
        |pc: f64| 8.0 * beta(pc) * C * pc / (9.0 * std::f64::consts::PI * CHARGE * 6e-6 * 1e-7 * (pc / GEV).powf(0.6));
    let alfven = 6e-6 / (4.0 * std::f64::consts::PI * 0.15 * M_P).sqrt();
    let [up, down] = [1.0, -1.0].map(|sign: f64| {
        move |edge: usize| {
            f64::from(edge > 0 && edge < count) * alfven * alfven / (9.0 * kappa(pc(edge as f64)))
                * (1.0 / width + 1.5 * sign)
                / width
        }
    });
    let centres: Vec<_> = (0..count).map(|i| pc(i as f64 + 0.5)).collect();
    let mut numbers: Vec<_> =
        centres.iter().map(|pc| (pc / GEV).powf(-1.3) * (-(0.3 * GEV / pc).powi(2)).exp()).collect();
    let power: f64 = numbers.iter().zip(&centres).map(|(rate, &pc)| rate * kinetic(pc)).sum();
    let mut diagonal: Vec<_> = (0..count)
        .map(|i| beta(centres[i]) * (centres[i] / GEV).powf(0.4) / (6e7 * YEAR) + down(i) + up(i + 1))
        .collect();
    for i in 1..count {
        diagonal[i] -= up(i) * down(i) / diagonal[i - 1];
        numbers[i] += up(i) * numbers[i - 1] / diagonal[i - 1];
    }
    for i in (0..count).rev() {
        numbers[i] = (numbers[i] + down(i + 1) * numbers.get(i + 1).unwrap_or(&0.0)) / diagonal[i];
    }
    let errors: Vec<_> = (6..28)
        .map(|bin| {
            let held: f64 = (bin * FINER..(bin + 1) * FINER).map(|i| numbers[i] * kinetic(centres[i])).sum();
            species.energy_density[(0, bin)] / (1e-27 * held / power) - 1.0
        })
        .collect();
    println!("{errors:.4?}");
    assert!(errors.iter().all(|error| error.abs() < 0.03));
}

#[test]
fn a_product_that_cools_has_a_parent_above_its_window() {
    let base = r#"
        reactions = [{ from = "carbon", to = "boron", cross_section = "50 mb" }]
        grid = { x = ["0 pc", "1 pc"], cells = 2, boundaries = "periodic" }
        time.end = "steady"
        medium = { magnetic_field = "5 uG", ion_density = "1 cm^-3", background_kappa = "1e28 cm^2/s" }
        species.boron = { momentum = ["20 GeV/c", "200 GeV/c"], bins = 5, escape_time = "100 Myr", losses = "all" }
        [species.carbon]
        momentum = ["1 GeV/c", "10 GeV/c"]
        bins = 5
        spectrum = "p^-4"
        energy_density = 0
        escape_time = "10 Myr"
        injection.rate = "1e-26 erg/cm^3/s * (p / 1 GeV/c)^-0.3"
    "#;
    let wide = run(base, &["species.carbon.momentum=['1 GeV/c', '1e6 GeV/c']", "species.carbon.bins=30"]);
    assert!(worst_bin(energy(&run(base, &[])), energy(&wide)) < 0.005);
}
