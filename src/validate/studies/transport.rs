//! Transport along the tube.

use std::f64::consts::TAU;

use super::{RING, TEST_PARTICLES, alfven_speed};
use crate::validate::Outcome;
use crate::validate::lab::Lab;
use crate::validate::measure::{C, GEV, PC, YEAR, energy, l1, l1_against, profile, streaming_triangle, worst};

pub fn study(lab: &mut Lab<'_>) -> Outcome {
    gaussians(lab)?;

    // The amplitude of a mode obeys a″ + ν a′ + (c²/3) k² a = 0, with ν = c²/3κ.
    let (damping, frequency) = (3.0, 6.0 / 3_f64.sqrt() * TAU);
    let ringing = f64::sqrt(frequency * frequency - damping * damping);
    let amplitude = (-damping * 0.3_f64).exp() * ((0.3 * ringing).cos() + damping / ringing * (0.3 * ringing).sin());
    lab.second_order("telegraph equation", "cells", &[64, 128, 256, 512], |lab, cells| {
        let last = lab.run(RING, &[&format!("grid.cells={cells}"), "medium.background_kappa=2"])?;
        Ok(l1_against(&last, profile(&last), |x| 1.0 + 0.5 * amplitude * (TAU * x).cos()))
    })?;

    // An upwind flux would add a diffusivity ten thousand times κ here.
    lab.second_order("diffusion in thick cells", "cells", &[16, 32, 64], |lab, cells| {
        let last = lab.run(RING, &[&format!("grid.cells={cells}"), "medium.background_kappa=1e-5", "time.end=100"])?;
        Ok(l1_against(&last, profile(&last), |x| 1.0 + 0.5 * (-1e-3 * TAU * TAU).exp() * (TAU * x).cos()))
    })?;

    lab.second_order("free waves", "cells", &[64, 128, 256], |lab, cells| {
        let keys = ["species.grey.energy_density=0", "waves.energy_density=2 + sin(2 pi x)", "medium.ion_density=4"];
        let last = lab.run(RING, &[&keys[..], &[&format!("grid.cells={cells}")]].concat())?;
        let waves = last.waves.as_ref().ok_or("there are no waves")?;
        Ok(l1_against(&last, waves.forward.column(0), |x| 2.0 + (TAU * (x - 0.15)).sin())
            + l1_against(&last, waves.backward.column(0), |x| 2.0 + (TAU * (x + 0.15)).sin()))
    })?;

    let triangle = ["species.grey.energy_density=2 - abs(x)", "species.grey.flux=4/3 * sign(x) * (2 - abs(x))"];
    let last = lab.run(
        "tp_A_c100",
        &[&triangle[..], &["code_units.chi=5e9", "time.light_speed=300", "grid.cells=512"]].concat(),
    )?;
    let (exact, inner) =
        (streaming_triangle(last.time), last.x.iter().zip(profile(&last)).filter(|(x, _)| x.abs() < 0.8));
    lab.at_most("a streaming triangle: the worst cell", worst(inner.map(|(&x, e)| (e / exact(x) - 1.0).abs())), 2e-3);

    streaming(lab)
}

fn gaussians(lab: &mut Lab<'_>) -> Outcome {
    let [first, last] = lab.ends("diffusion", &[])?;
    let error = |(bin, momentum): (usize, &f64)| {
        let (kappa, initial, middle) = (1e27 * (momentum * C / GEV).sqrt(), 10.0 * PC, first.x.len() / 2);
        let variance = initial * initial + 2.0 * kappa * 1e4 * YEAR;
        let peak = energy(&first)[(middle, bin)] * (0.5 * (first.x[middle] / initial).powi(2)).exp();
        l1_against(&last, energy(&last).column(bin), |x| {
            peak * initial / variance.sqrt() * (-0.5 * x * x / variance).exp()
        })
    };
    let error = worst(last.species[0].momentum.iter().enumerate().map(error));
    lab.at_most("diffusion: each bin spreads as a Gaussian, L1 in the worst", error, 0.005);
    Ok(())
}

/// In strong waves of one direction, the flux v_a H and the momentum-space terms add up to plain advection.
fn streaming(lab: &mut Lab<'_>) -> Outcome {
    let keys = [
        "grid.cells=128",
        &format!("time={{ end = '1 kpc / ({} cm/s)' }}", alfven_speed()),
        "waves.energy_density=['0.05 eps_B', 0]",
        "species.proton.momentum=['0.3 GeV/c', '30 GeV/c']",
        "species.proton.bins=8",
        "species.proton.spectrum=(p / 1 GeV/c)^(-4.5 + 0.2 sin(2 pi x / 1 kpc))",
        "species.proton.energy_density=1e-30 eV/cm^3 * (2 + cos(2 pi x / 1 kpc))",
    ];
    let [first, last] = lab.ends(TEST_PARTICLES, &keys)?;
    let errors =
        energy(&last).columns().into_iter().zip(energy(&first).columns()).map(|(found, start)| l1(found, start));
    lab.at_most("each bin streams once around a ring at v_a, L1 in the worst", worst(errors), 0.005);
    Ok(())
}
