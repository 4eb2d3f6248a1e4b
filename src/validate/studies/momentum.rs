//! Transport in momentum.

use std::f64::consts::PI;

use super::{FIELD, RING, TEST_PARTICLES, alfven_speed};
use crate::results::Snapshot;
use crate::validate::Outcome;
use crate::validate::lab::Lab;
use crate::validate::measure::{C, CHARGE, EV, GEV, M_E, M_P, YEAR, energy, l1, over_bins, worst};

/// One uniform cell, so long that the losses alone set the steps.
const ONE_CELL: &str = r#"
grid = { x = ["0 pc", "1e6 Gpc"], cells = 1, boundaries = "periodic" }
time = { end = "1000 Gyr", min_steps = 20000, steady = 1e-6 }
medium = { magnetic_field = "10 uG", ion_density = "2 cm^-3", neutral_density = "3 cm^-3", helium_density = "0.5 cm^-3" }
"#;
/// In eV.
const ELECTRON: f64 = M_E * C * C / EV;
/// The synchrotron loss in eV/s, over p² in (eV/c)².
const SYNCHROTRON: f64 = 2.6594e-14 / (ELECTRON * ELECTRON) * 1e-10 / (8.0 * PI) / EV;

pub fn study(lab: &mut Lab<'_>) -> Outcome {
    // With equal waves both ways, dε/dt = 2χw v_a² · 4ε/3.
    let keys =
        ["grid.cells=1", "time.min_steps=2000", "species.grey.energy_density=1e-12", "waves.energy_density=1.25"];
    let gained = energy(&lab.run(RING, &keys)?)[(0, 0)];
    lab.close("the grey Fermi term", gained, 1e-12 * 1_f64.exp(), 5e-4);
    diffusion(lab)?;
    steady_losses(lab)?;
    cooling(lab)?;

    let all = [
        "species.proton.momentum=['3 MeV/c', '1e9 GeV/c']",
        "species.proton.losses=[]",
        "grid.cells=2",
        "grid.spacing=1",
    ];
    let local = energy(&lab.start("molecular_cloud", &all)?.snapshot()).row(0).sum();
    lab.close("the local protons of Vos & Potgieter (2015) hold 0.732 eV/cm³", local, 0.732 * EV, 1e-3);
    Ok(())
}

/// For W ∝ 1/Ω, D_pp = D p² with a constant D, and a Gaussian in ln p drifts and spreads.
fn diffusion(lab: &mut Lab<'_>) -> Outcome {
    // ν = (3πΩ/4ε_B) W(k_L) ∫ μ(1 − μ²) μ dln k = (3π/16) Ω W(k_L)/ε_B, for W ∝ R.
    let (scattering, spread) = (3.0 * PI / 16.0 * (CHARGE * FIELD * C / (1e4 * GEV)) * 0.05, 0.1);
    let time = spread / (2.0 * scattering * alfven_speed().powi(2) / (3.0 * C * C));
    let errors = lab.second_order("momentum diffusion", "bins", &[32, 64, 128], |lab, bins| {
        let keys = [
            &format!("species.proton.bins={bins}"),
            &format!("time={{ end = '{time} s', min_steps = 20000, light_speed = '0.03 c' }}"),
            "grid.x=['0 pc', '1 Mpc']",
            "waves.energy_density=0.05 eps_B R / 1e4 GV",
            "species.proton.spectrum=p^-4 exp(-ln(p / 5e3 GeV/c)^2 / 0.8)",
        ];
        let [first, last] = lab.ends(TEST_PARTICLES, &keys)?;
        // U = p⁴f obeys ∂U/∂t = D (U″ − 5U′ + 4U).
        let gaussian = |variance: f64, centre: f64| {
            let shape =
                |p: f64| (-((p * C / 5e3 / GEV).ln() - centre).powi(2) / (2.0 * variance)).exp() / variance.sqrt();
            last.species[0].momentum.mapv(shape)
        };
        let total = energy(&first).row(0).sum() / gaussian(0.4, 0.0).sum() * (4.0 * spread).exp();
        Ok(l1(energy(&last).row(0), (gaussian(0.4 + 2.0 * spread, 5.0 * spread) * total).view()))
    })?;
    lab.at_most("momentum diffusion: L1 at 32 bins a decade", errors[2], 0.01);
    Ok(())
}

/// The worst error in the lower three quarters of a steady spectrum, against U = pT ∫ Q p² dp / b for Q ∝ p⁻⁴·³.
fn steady_error(last: &Snapshot, rest: f64, loss: impl Fn(f64) -> f64) -> f64 {
    let edges = last.species[0].momentum_edges.mapv(|p| p * C / EV);
    let (top, kinetic) = (edges[edges.len() - 1], |p: f64| p.hypot(rest) - rest);
    let scale = 1e-25 / over_bins(&edges, |p| p.powf(-1.3) * kinetic(p)).sum();
    // b = (−dT/dt)/β, with momenta in eV/c.
    let expected = over_bins(&edges, |p| {
        scale * p * kinetic(p) * (p.powf(-1.3) - top.powf(-1.3)) / 1.3 * p / p.hypot(rest) / loss(p)
    });
    worst((&energy(last).row(0) / &expected).iter().take(expected.len() * 3 / 4).map(|ratio| (ratio - 1.0).abs()))
}

fn steady_losses(lab: &mut Lab<'_>) -> Outcome {
    let proton = M_P * C * C / EV;
    let ionisation = |p: f64| {
        let beta = p / p.hypot(proton);
        let bethe = |excitation: f64| (2.0 * ELECTRON * (p / proton).powi(2) / excitation).ln() - beta * beta;
        4.0 * 3.8217e-9 / beta * (3.0 * bethe(19.0) + bethe(44.0))
    };
    let cases: [(_, _, _, _, &dyn Fn(f64) -> f64); 2] = [
        ("electron", "['1 GeV/c', '10 TeV/c']", "synchrotron", ELECTRON, &|p| SYNCHROTRON * p * p),
        ("proton", "['30 MeV/c', '30 GeV/c']", "ionisation", proton, &ionisation),
    ];
    for (species, range, name, rest, loss) in cases {
        let keys = format!(
            "species.{species}={{ momentum = {range}, bins = 32, spectrum = 'p^-4.3', energy_density = 0, \
             losses = '{name}', injection.power = '1e-25 erg/cm^3/s' }}"
        );
        let error = steady_error(&lab.run(ONE_CELL, &[&keys])?, rest, loss);
        lab.at_most(format!("steady injection with {name} losses: the worst bin"), error, 0.01);
    }
    Ok(())
}

/// Each electron cools as p/(1 + apt), so a bump keeps its particles and its place is known. So does its flux.
fn cooling(lab: &mut Lab<'_>) -> Outcome {
    let mut flux_errors = Vec::new();
    lab.second_order("a cooling bump", "bins", &[24, 48, 96], |lab, bins| {
        let keys = format!(
            "species.electron={{ momentum = ['3 GeV/c', '3 TeV/c'], bins = {bins}, spectrum = 'p^-4 exp(-ln(p / 100 GeV/c)^2)', \
             losses = 'synchrotron', energy_density = '1 eV/cm^3', flux = '0.1 c eV/cm^3' }}"
        );
        let [first, last] = lab.ends(ONE_CELL, &[&keys, "time={ end = '0.5 Myr', min_steps = 8000 }"])?;
        let rate = SYNCHROTRON * 5e5 * YEAR;
        let cooled = |p: f64| if rate * p < 1.0 { (-(p / (1.0 - rate * p) / 1e11).ln().powi(2)).exp() } else { 0.0 };
        let expected = over_bins(&last.species[0].momentum_edges.mapv(|p| p * C / EV), cooled);
        flux_errors.push(l1((&last.species[0].flux.row(0) / (0.1 * C)).view(), energy(&last).row(0)));
        Ok(l1(energy(&last).row(0), (expected * energy(&first).sum() / PI.sqrt()).view()))
    })?;
    lab.at_most("a cooling bump: its flux cools with it, L1", worst(flux_errors), 1e-3);
    Ok(())
}
