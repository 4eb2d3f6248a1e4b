//! The growth of waves, and their balance with damping.

use std::f64::consts::PI;

use ndarray::Array1;

use super::{TEST_PARTICLES, alfven_speed};
use crate::results::Table;
use crate::validate::Outcome;
use crate::validate::lab::Lab;
use crate::validate::measure::{C, CHARGE, EV, GEV, M_P, PC, energy, l1, over_bins, worst};

pub fn study(lab: &mut Lab<'_>) -> Outcome {
    malkov(lab)?;
    balance(lab)
}

/// Without damping, and for F ≫ v_a H, P − P₀ = −(κW/v_a) ∂ln(W/W₀)/∂x at each momentum.
fn malkov(lab: &mut Lab<'_>) -> Outcome {
    let keys = [
        "grid={ x = ['-100 pc', '100 pc'], cells = 400, boundaries = 'reflect' }",
        "time={ end = '3 kyr' }",
        "medium.ion_density=1e4 cm^-3",
        "waves={ energy_density = ['1e-5 eps_B R / 100 GV', 0], damping = [], resonance = 'sharp' }",
        "species.proton={ momentum = ['100 GeV/c', '1 TeV/c'], bins = 4, spectrum = 'p^-4', \
         energy_density = '30 eV/cm^3 * exp(-(x / 15 pc)^2)' }",
    ];
    let [first, last] = lab.ends(TEST_PARTICLES, &keys)?;
    let (Some(initial), Some(waves)) = (&first.waves, &last.waves) else { return Err("there are no waves".into()) };
    let (v_a, count) = (alfven_speed() / 1000.0, last.x.len());
    let error = |bin: usize| {
        let growth = |cell: usize| (waves.forward[(cell, bin)] / initial.forward[(cell, bin)]).ln();
        let slope = |cell: usize| (growth(cell + 1) - growth(cell - 1)) / (last.x[cell + 1] - last.x[cell - 1]);
        let cells = (count / 4).max(1)..3 * count / 4;
        let pressure: Array1<f64> =
            cells.clone().map(|cell| (energy(&last)[(cell, bin)] - energy(&first)[(cell, bin)]) / 3.0).collect();
        let expected: Array1<f64> = cells
            .map(|cell| -last.species[0].kappa[(cell, bin)] * waves.forward[(cell, bin)] / v_a * slope(cell))
            .collect();
        l1(pressure.view(), expected.view())
    };
    let bins = waves.forward.ncols().min(energy(&last).ncols());
    lab.at_most("the integral of Malkov et al. (2013): L1 in the worst bin", worst((0..bins).map(error)), 0.01);
    Ok(())
}

/// For f₀ ∝ p^−q and Γ ∝ k^b, ν = (3πΩ/2ε_B) v_a G / Γ(k_L)(1 + b)(3 + b), where G is the pressure gradient per ln p.
fn balance(lab: &mut Lab<'_>) -> Outcome {
    let (field, density) = (1e-6, 1e-3);
    let (v_a, rest) = (field / (4.0 * PI * density * M_P).sqrt(), M_P * C * C);
    let errors = lab.refine("κ of a table", "bins", &[12, 24, 48], |lab, bins| {
        // With so much energy every particle is confined, and the bound on the flux does nothing.
        let config = lab.config(
            "turbulent_table",
            &["table.axes={}", "species.proton.energy_density=1e6 eV/cm^3", &format!("species.proton.bins={bins}")],
        )?;
        let species = Table::compute(&config.resolve_table()?)?.species.remove(0);
        let total =
            over_bins(&Array1::logspace(10.0, 2.0, 8.0, 13), |p| (p * GEV).powf(-1.3) * ((p * GEV).hypot(rest) - rest))
                .sum();
        let error = |(pc, kappa): (f64, &f64)| {
            let (k, gradient) = (CHARGE * field / pc, 1e6 * EV * pc.powf(-0.3) / total / (3e3 * PC));
            let damping = v_a * (k / (100.0 * PC)).sqrt();
            let rate = 1.5 * PI * k * C * 8.0 * PI / field.powi(2) * v_a * gradient / (damping * 1.5 * 3.5);
            (kappa * 3.0 * rate / (C * C) - 1.0).abs()
        };
        Ok(worst(
            (&species.momentum * C).into_iter().zip(species.kappa.row(0)).filter(|(pc, _)| *pc < 1e6 * GEV).map(error),
        ))
    })?;
    lab.at_most("κ in balance with turbulent damping, at 8 bins a decade: the worst bin", errors[2], 0.01);
    Ok(())
}
