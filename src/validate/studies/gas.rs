//! Cosmic rays in a gas that moves.

use std::f64::consts::TAU;

use ndarray::Array1;

use crate::plot::{Colour, Figure, Panel, Scale, Stroke};
use crate::results::Snapshot;
use crate::validate::Outcome;
use crate::validate::lab::Lab;
use crate::validate::measure::{C, GEV, M_P, energy, gas, l1, nearest, over_bins, profile, worst};

pub fn study(lab: &mut Lab<'_>) -> Outcome {
    shock_tube(lab)?;
    sound(lab)?;
    compression(lab)?;
    bottleneck(lab)
}

fn shock_tube(lab: &mut Lab<'_>) -> Outcome {
    let last = lab.run("shock_tube", &[])?;
    let (state, behind) = (gas(&last)?, nearest(&last, 8.2)..=nearest(&last, 8.7));
    let quantities = [
        ("density", "ρ", state.density.view(), 0.4875, 0.02),
        ("speed", "u", state.velocity.column(0), 8.146, 0.02),
        ("gas pressure", "P_{th}", state.pressure.view(), 10.947, 0.02),
        ("cosmic-ray pressure", "P_{cr}", state.cosmic_ray_pressure.view(), 0.307, 0.1),
    ];
    let panels = quantities.map(|(name, label, values, exact, limit)| {
        let error = worst(behind.clone().map(|cell| (values[cell] / exact - 1.0).abs()));
        lab.at_most(format!("shock_tube: {name} behind the shock"), error, limit);
        let scale = if label == "u" { Scale::linear(label) } else { Scale::log(label, 4.0) };
        let mut panel = Panel::new("", Scale::linear("x").between(0.0, 10.0), scale);
        panel.draw("crspec", Colour::nth(0), Stroke::Solid, last.x.iter().copied().zip(values.to_vec()));
        panel.draw("exact, behind the shock", Colour::nth(1), Stroke::Markers, [(8.15, exact), (8.6, exact)]);
        panel
    });
    let caption = "A Mach 10 shock in gas with trapped cosmic rays, after Pfrommer et al. (2017).";
    lab.exhibit("shock_tube", caption, Figure::new("shock_tube at t = 0.35", 2, panels.into()));
    Ok(())
}

/// The phase of a standing wave, after what should be one period and a quarter.
fn sound(lab: &mut Lab<'_>) -> Outcome {
    let thermal = 5.0 / 3.0 * 0.6 + 4.0 / 3.0 * 2.25;
    for (name, field, squared) in [("along", "[1, 0, 0]", thermal), ("across", "[0, 1.5, 0]", thermal + 2.25)] {
        let quarters = 1.25 / f64::sqrt(squared);
        let config = format!(
            "code_units = {{}}
            grid = {{ x = [0, 1], cells = 128, boundaries = 'periodic' }}
            time = {{ end = {quarters}, light_speed = 100 }}
            medium = {{ magnetic_field = {field}, background_kappa = 1e-6 }}
            gas = {{ pressure = 0.6, velocity = '1e-4 sin(2 pi x)' }}
            species.grey.energy_density = 6.75"
        );
        let last = lab.run(&config, &[])?;
        let amplitude = 2e4 * (&last.x * TAU).sin().dot(&gas(&last)?.velocity.column(0)) / last.x.len() as f64;
        let density = -2e4 * (&last.x * TAU).cos().dot(&gas(&last)?.density) / last.x.len() as f64;
        let phase = TAU + f64::atan2(density * squared.sqrt(), amplitude);
        lab.close(format!("the speed of sound with trapped cosmic rays, {name} the field"), phase, 1.25 * TAU, 0.01);
    }
    Ok(())
}

/// Cold gas with u = −x/t₀ stays uniform, and is compressed eightfold at t = 7t₀/8.
const COLLAPSE: &str = r#"
grid = { x = ["-100 pc", "100 pc"], cells = 128, boundaries = "outflow" }
time = { end = "0.875 Myr", light_speed = "0.002 c", min_steps = 2000 }
medium = { magnetic_field = "1e-3 uG", background_kappa = "1e15 cm^2/s" }
gas = { density = "m_p / cm^3", pressure = "1e-4 eV/cm^3", velocity = "-x / 1 Myr" }
[species.proton]
momentum = ["0.01 GeV/c", "1e4 GeV/c"]
bins = 48
spectrum = "p^-3 exp(-ln(p / 3 GeV/c)^2 / 2)"
energy_density = "1e-6 eV/cm^3"
"#;

fn compression(lab: &mut Lab<'_>) -> Outcome {
    let kinetic = |p: f64| p.hypot(M_P * C) - M_P * C;
    let mut lost = Vec::new();
    let errors = lab.second_order("uniform compression", "bins", &[48, 96, 192], |lab, bins| {
        let [first, last] = lab.ends(COLLAPSE, &[&format!("species.proton.bins={bins}")])?;
        let (middle, edges) = (nearest(&last, 0.0), &last.species[0].momentum_edges);
        let ratio = gas(&last)?.density[middle] / gas(&first)?.density[middle];
        let shifted =
            |by: f64| over_bins(edges, |p| kinetic(p) * (-0.5 * (p * C / (3.0 * GEV * by)).ln().powi(2)).exp());
        let expected = shifted(ratio.cbrt()) * ratio * energy(&first).row(middle).sum() / shifted(1.0).sum();
        let particles = |at: &Snapshot| (&energy(at).row(middle) / &at.species[0].momentum.mapv(kinetic)).sum();
        lost.push([(particles(&last) / particles(&first) / ratio - 1.0).abs(), ratio]);
        Ok(l1(energy(&last).row(middle), expected.view()))
    })?;
    lab.close("uniform compression: the gas is eight times denser", lost[0][1], 8.0, 0.01);
    lab.at_most("uniform compression: every p grows as ρ^(1/3); L1 at 8 bins a decade", errors[0], 0.02);
    lab.at_most("uniform compression: particles gained or lost at 8 bins a decade", lost[0][0], 0.01);
    lab.at_least("uniform compression: order of that error in bins", 0.5 * (lost[0][0] / lost[2][0]).log2(), 1.8);
    Ok(())
}

/// A steady, isentropic flow with ρu = 0.3 through a cloud that gravity holds. v_a and u both vary.
const FLOW_THROUGH_CLOUD: &str = r#"
code_units = { chi = 1e9, alpha = 1e8 }
grid = { x = [-1, 1], cells = 256, boundaries = ["inflow", "outflow"] }
time = { end = 8, light_speed = 40 }
species.grey = { energy_density = 0, left.energy_density = 0.01 }
waves = { energy_density = 1e-8, injection = 1e-10 }
[gas]
density = "1 + 3 exp(-16 x^2)"
pressure = "(1 + 3 exp(-16 x^2))^(5/3)"
velocity = "0.3 / (1 + 3 exp(-16 x^2))"
gravity = "-96 x exp(-16 x^2) * (5/3 * (1 + 3 exp(-16 x^2))^(-1/3) - 0.09 * (1 + 3 exp(-16 x^2))^-3)"
"#;

fn bottleneck(lab: &mut Lab<'_>) -> Outcome {
    let last = lab.run(FLOW_THROUGH_CLOUD, &[])?;
    let state = gas(&last)?;
    let speed = &state.velocity.column(0) + &state.alfven_speed;
    let invariant = speed.powf(4.0 / 3.0) * profile(&last) / 3.0;
    let spread = |values: &Array1<f64>, from: f64, to: f64| {
        let cells = nearest(&last, from)..=nearest(&last, to);
        worst(cells.map(|cell| (values[cell] / values[nearest(&last, from)] - 1.0).abs()))
    };
    lab.at_most("bottleneck: P_cr is flat before the cloud", spread(&state.cosmic_ray_pressure, -0.95, -0.02), 0.01);
    lab.at_most("bottleneck: P_cr (u + v_a)^(4/3) is constant behind it", spread(&invariant, 0.02, 0.95), 0.02);
    let fall = state.cosmic_ray_pressure[0] / state.cosmic_ray_pressure[nearest(&last, 0.9)];
    lab.close("bottleneck: P_cr falls by (1.3/0.575)^(4/3)", fall, (1.3_f64 / 0.575).powf(4.0 / 3.0), 0.02);

    let mut panel = Panel::new("", Scale::linear("x").between(-1.0, 1.0), Scale::linear("over its largest value"));
    for (index, (label, values)) in
        [("P_{cr}", &state.cosmic_ray_pressure), ("u + v_{a}", &speed), ("P_{cr} (u + v_{a})^(4/3)", &invariant)]
            .into_iter()
            .enumerate()
    {
        let points = last.x.iter().copied().zip(values / worst(values.to_vec()));
        panel.draw(label, Colour::nth(index), Stroke::Solid, points);
    }
    let figure = Figure::new("The bottleneck", 1, vec![panel]);
    lab.exhibit("bottleneck", "Grey cosmic rays stream with a flow through a cloud.", figure);
    Ok(())
}
