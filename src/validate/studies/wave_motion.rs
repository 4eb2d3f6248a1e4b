//! Waves that cascade, refract, and are carried and compressed by a flow.

use std::f64::consts::PI;

use ndarray::Array1;

use super::{FIELD, TEST_PARTICLES, alfven_speed};
use crate::results::Snapshot;
use crate::validate::Outcome;
use crate::validate::lab::Lab;
use crate::validate::measure::{CHARGE, GEV, PC, YEAR, energy, l1, nearest, over_bins, worst};

/// In G cm.
const GV: f64 = GEV / CHARGE;
const MAGNETIC_ENERGY: f64 = FIELD * FIELD / (8.0 * PI);
const STEPPINGS: [&str; 2] = ["implicit", "explicit"];

pub fn study(lab: &mut Lab<'_>) -> Outcome {
    cascade(lab)?;
    cascade_with_damping(lab)?;
    refraction(lab)?;
    compression(lab)?;
    precursor(lab)
}

fn waves_alone() -> String {
    TEST_PARTICLES.replace("1e-30 eV/cm^3", "0 eV/cm^3")
}

/// The edges of the closed wave bins, and the forward waves in them at one cell.
fn spectrum(snapshot: &Snapshot, cell: usize) -> Outcome<[Array1<f64>; 2]> {
    let waves = snapshot.waves.as_ref().ok_or("there are no waves")?;
    Ok([waves.rigidity_edges.view(), waves.forward.row(cell)].map(|values| values.iter().skip(1).copied().collect()))
}

/// The worst error of the bins below a rigidity, against W(R).
fn worst_below(snapshot: &Snapshot, limit: f64, level: impl Fn(f64) -> f64) -> Outcome<f64> {
    let [edges, found] = spectrum(snapshot, 0)?;
    let expected = over_bins(&edges, level);
    Ok(worst((0..found.len()).filter(|&j| edges[j + 1] < limit).map(|j| (found[j] / expected[j] - 1.0).abs())))
}

/// A power Π that is injected at low k gives W = (3Π√ε_B / 5C v_a k)^(2/3).
fn cascade(lab: &mut Lab<'_>) -> Outcome {
    let waves = "waves={ cascade = true, damping = [], rigidity = ['1e3 GV', '1e8 GV'], \
                 injection = ['1e-9 eps_B / yr * exp(-ln(R / 3e6 GV)^2 / 2) / sqrt(2 pi)', 0] }";
    let power = 1e-9 * MAGNETIC_ENERGY / YEAR;
    let level = |rigidity: f64| {
        (3.0 * power * MAGNETIC_ENERGY.sqrt() * rigidity / (5.0 * 0.052 * alfven_speed() * FIELD)).powf(2.0 / 3.0)
    };
    for (name, time) in [
        ("steady", "time={ end = 'steady' }"),
        ("implicit", "time={ end = '1 Gyr' }"),
        ("explicit", "time={ end = '1 Gyr', light_speed = '0.002 c' }"),
    ] {
        let last = lab.run(&waves_alone(), &[waves, time, "species.proton.bins=16", "grid.cells=1"])?;
        lab.at_most(
            format!("a Kolmogorov spectrum, {name}: the worst bin"),
            worst_below(&last, 1e5 * GV, level)?,
            0.01,
        );
    }
    Ok(())
}

/// W ∝ R^(1/3) carries the flux Π = (4/3) C v_a k W^(3/2)/√ε_B, which rises by Π/2 in each ln k. It is steady if an injection gives
/// that, and what a damping takes. Explicit steps are far longer than either needs.
fn cascade_with_damping(lab: &mut Lab<'_>) -> Outcome {
    let waves = "waves={ cascade = true, damping = [], rigidity = ['1 GV', '1e11 GV'], \
                 extra_damping = '0.052 v_a k (1e-9 R / 1 GV)^(1/6)', \
                 injection = ['(5/3) * 0.052 v_a k eps_B sqrt(1e-9 R / 1 GV)', 0] }";
    for (name, time) in
        [("steady", "time={ end = 'steady' }"), ("explicit", "time={ end = '1 Gyr', light_speed = '0.002 c' }")]
    {
        let name = format!("a cascade against damping, {name}");
        let errors = lab.second_order(&name, "bins", &[8, 16, 32], |lab, bins| {
            let last =
                lab.run(&waves_alone(), &[waves, time, "grid.cells=1", &format!("species.proton.bins={bins}")])?;
            let [edges, found] = spectrum(&last, 0)?;
            let expected = over_bins(&edges, |rigidity| MAGNETIC_ENERGY * (1e-9 * rigidity / GV).cbrt());
            let inner = (0..found.len()).filter(|&j| (99.0 * GV..1e3 * GV).contains(&edges[j]));
            Ok(worst(inner.map(|j| (found[j] / expected[j] - 1.0).abs())))
        })?;
        lab.at_most(format!("{name}, at 8 bins a decade: the worst bin"), errors[2], 0.01);
    }
    Ok(())
}

/// Along a static tube a packet's R goes as B²/√ρ, and A v_a ∫W dln k is constant.
fn refraction(lab: &mut Lab<'_>) -> Outcome {
    // The end lets in what lies on it. Across the tube, B halves and ρ grows fourfold.
    let common = [
        "medium.magnetic_field=5 uG * 2^(-sin(pi x / 2 kpc)^2)",
        "medium.ion_density=0.01 cm^-3 * 4^(sin(pi x / 2 kpc)^2)",
        "grid.boundaries=fixed",
        "waves={ refraction = true, damping = [], rigidity = ['10 GV', '1e7 GV'], \
         energy_density = ['1e-6 (5 uG)^2 * exp(-ln(R / 3e4 GV)^2 / 2)', 0] }",
    ];
    for (name, time) in
        [("steady", "time={ end = 'steady' }"), ("explicit", "time={ end = '80 Myr', light_speed = '0.002 c' }")]
    {
        let errors =
            lab.second_order(&format!("refraction, {name}"), "cells and bins", &[16, 32, 64], |lab, count| {
                let [cells, bins] = [format!("grid.cells={count}"), format!("species.proton.bins={count}")];
                let last = lab.run(&waves_alone(), &[&common[..], &[time, &cells, &bins]].concat())?;
                let error = |cell: usize| -> Outcome<f64> {
                    let ([edges, found], factor) =
                        (spectrum(&last, cell)?, (PI * last.x[cell] / (2e3 * PC)).sin().powi(2).exp2());
                    // A ∝ factor, v_a ∝ factor⁻², and R ∝ factor⁻³.
                    let level = |rigidity: f64| (-0.5 * (rigidity * factor.powi(3) / (3e4 * GV)).ln().powi(2)).exp();
                    Ok(l1(found.view(), (over_bins(&edges, level) * 1e-6 * FIELD * FIELD * factor).view()))
                };
                Ok(worst((0..count).map(error).collect::<Outcome<Vec<_>>>()?))
            })?;
        lab.at_most(format!("refraction, {name}: L1 of the spectrum in the worst cell"), errors[2], 0.01);
    }
    Ok(())
}

/// Where u changes and v_a does not, and without refraction, steady waves keep W |u ± v_a|^(3/2).
fn compression(lab: &mut Lab<'_>) -> Outcome {
    let level = |speed: f64, s: usize| {
        let along = [1.0, -1.0][s] * alfven_speed();
        ((1.6e8 + along) / (speed + along)).powf(1.5)
    };
    for stepping in STEPPINGS {
        let time = format!("time={{ end = '5 Myr', stepping = '{stepping}', light_speed = '0.05 c' }}");
        let error = |lab: &mut Lab<'_>, cells: usize, width: f64| {
            let velocity = format!("medium.velocity=(1000 - 600 tanh((x - 501 pc) / {width} pc)) km/s");
            let keys = [
                &time,
                &velocity,
                &format!("grid.cells={cells}"),
                "grid.boundaries=outflow",
                "species.proton.bins=4",
                "waves.refraction=false",
            ];
            let [first, last] = lab.ends(&waves_alone(), &keys)?;
            let (Some(initial), Some(waves)) = (&first.waves, &last.waves) else {
                return Err("there are no waves".into());
            };
            // The cells beside an unresolved jump hold a mixture.
            let away = (0..cells).filter(|&cell| width > 1.0 || (last.x[cell] / PC - 501.0).abs() > 250.0);
            Ok(worst(away.flat_map(|cell| {
                let speed = 1e8 - 6e7 * ((last.x[cell] / PC - 501.0) / width).tanh();
                let ratios = [&waves.forward, &waves.backward].map(|waves| waves[(cell, 3)] / initial.forward[(0, 3)]);
                [0, 1].map(|s| (ratios[s] / level(speed, s) - 1.0).abs())
            })))
        };
        let name = format!("compressed waves, {stepping}");
        let errors = lab.second_order(&name, "cells", &[64, 128, 256], |lab, cells| error(lab, cells, 80.0))?;
        lab.at_most(format!("{name}: the worst cell"), errors[2], 0.01);
        let jump = error(lab, 32, 1e-3)?;
        lab.at_most(format!("{name}: behind a jump that no cell resolves"), jump, 0.01);
    }
    Ok(())
}

/// Ahead of a shock, undamped waves that travel upstream gain v_a ΔP/(u − v_a).
fn precursor(lab: &mut Lab<'_>) -> Outcome {
    const SHOCK: &str = r#"
        code_units = { chi = 300, alpha = 0 }
        grid = { x = [-1, 0.25], boundaries = ["escape", "outflow"] }
        time = { end = "steady", light_speed = 3000 }
        medium.velocity = "6 - 2 tanh(x / 0.01)"
        species.grey = { energy_density = 0, injection.power = "exp(-(x / 0.02)^2)" }
        waves.energy_density = [0, 1e-3]
    "#;
    let errors = lab.second_order("the waves of a precursor", "cells", &[100, 200, 400], |lab, cells| {
        let last = lab.run(SHOCK, &[&format!("grid.cells={cells}")])?;
        let waves = last.waves.as_ref().ok_or("there are no waves")?;
        let ahead = (0..cells).filter(|&cell| (-0.7..-0.1).contains(&last.x[cell]));
        let far = nearest(&last, -0.9);
        let gain = |cell: usize| waves.backward[(cell, 0)] - waves.backward[(far, 0)];
        let pressure = |cell: usize| (energy(&last)[(cell, 0)] - energy(&last)[(far, 0)]) / 3.0;
        Ok(worst(ahead.map(|cell| (gain(cell) * (8.0 - 1.0) / pressure(cell) - 1.0).abs())))
    })?;
    lab.at_most("the waves of a precursor: their gain in the worst cell", errors[2], 0.01);
    Ok(())
}
