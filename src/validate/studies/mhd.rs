//! The gas alone.

use std::f64::consts::TAU;

use crate::plot::{Colour, Figure, Panel, Scale, Stroke};
use crate::results::GasState;
use crate::validate::Outcome;
use crate::validate::lab::Lab;
use crate::validate::measure::{gas, l1_against, nearest, worst};

/// A circularly polarised wave is an exact solution at any amplitude. This one makes one round.
const ALFVEN_WAVE: &str = r#"
code_units = {}
grid = { x = [0, 1], cells = 32, boundaries = "periodic" }
time = { end = 1, light_speed = 4, min_steps = 1 }
medium.magnetic_field = [1, "0.3 sin(2 pi x)", "0.3 cos(2 pi x)"]
gas = { pressure = 0.1, velocity = [0, "-0.3 sin(2 pi x)", "-0.3 cos(2 pi x)"] }
"#;

const BRIO_WU: &str = r#"
code_units = {}
grid = { x = [0, 1], cells = 800, boundaries = "outflow" }
time = { end = 0.1, light_speed = 10 }
medium.magnetic_field = [0.75, "sign(0.5 - x)", 0]
gas = { density = "0.125 + 0.875 step(0.5 - x)", pressure = "0.1 + 0.9 step(0.5 - x)" }
"#;
const ALONG: f64 = 0.75;

pub fn study(lab: &mut Lab<'_>) -> Outcome {
    lab.second_order("circularly polarised Alfvén wave", "cells", &[32, 64, 128, 256], |lab, cells| {
        let last = lab.run(ALFVEN_WAVE, &[&format!("grid.cells={cells}")])?;
        Ok(l1_against(&last, gas(&last)?.magnetic_field.column(1), |x| 0.3 * (TAU * x).sin()))
    })?;
    brio_wu(lab)
}

/// ρ, u_x, u_y, P and B_y.
type Plateau = [f64; 5];

/// The state that a fast rarefaction reaches at this density. `side` is −1 if it runs to the left.
fn behind_fast_rarefaction(mut state: Plateau, side: f64, density: f64) -> Plateau {
    let step = (density - state[0]) / 1e4;
    for _ in 0..10_000 {
        let [density, _, _, pressure, field] = state;
        let (sound, along) = (5.0 / 3.0 * pressure / density, ALONG * ALONG / density);
        let sum = sound + along + field * field / density;
        let fast = 0.5 * (sum + (sum * sum - 4.0 * sound * along).sqrt());
        let (speed, bend) = (side * fast.sqrt(), field / density * fast / (fast - along));
        let slopes = [1.0, speed / density, -bend * ALONG / (density * speed), sound, bend];
        state.iter_mut().zip(slopes).for_each(|(value, slope)| *value += step * slope);
    }
    state
}

/// The fluxes of mass, both momenta, B_y and energy, through a front of this speed.
fn fluxes([density, u, v, pressure, field]: Plateau, front: f64) -> [f64; 5] {
    let (u, total) = (u - front, pressure + 0.5 * field * field);
    let energy = 0.5 * density * (u * u + v * v) + 1.5 * pressure + 0.5 * field * field;
    [
        density * u,
        density * u * u + total,
        density * u * v - ALONG * field,
        u * field - ALONG * v,
        (energy + total) * u - ALONG * v * field,
    ]
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    worst(a.iter().zip(b).map(|(a, b)| (a - b).abs() / a.abs().max(b.abs())))
}

/// With γ = 5/3, the pattern is a fast rarefaction, a compound wave, a contact, a slow shock and a fast rarefaction.
/// Each is held to its own jump conditions.
fn brio_wu(lab: &mut Lab<'_>) -> Outcome {
    let last = lab.run(BRIO_WU, &[])?;
    let state: &GasState = gas(&last)?;
    let plateau = |x: f64| -> Plateau {
        let cell = nearest(&last, x);
        let (velocity, field) = (state.velocity.row(cell), state.magnetic_field.row(cell));
        [state.density[cell], velocity[0], velocity[1], state.pressure[cell], field[1]]
    };
    let [a, b, c, d] = [0.455, 0.53, 0.6, 0.72].map(plateau);
    let rarefactions = [
        (a, behind_fast_rarefaction([1.0, 0.0, 0.0, 1.0, 1.0], -1.0, a[0])),
        (d, behind_fast_rarefaction([0.125, 0.0, 0.0, 0.1, -1.0], 1.0, d[0])),
    ];
    let error = worst(rarefactions.map(|(a, b)| distance(&a, &b)));
    lab.at_most("Brio & Wu: both fast rarefactions follow their integral curves", error, 0.02);
    let ratio = -b[4] / a[4];
    lab.at_least("Brio & Wu: the compound wave turns the field over; −B_y behind it over B_y before", ratio, 0.5);
    let error = distance(&b[1..], &c[1..]);
    lab.at_most("Brio & Wu: velocity, pressure and field are the same across the contact", error, 0.02);
    lab.at_least("Brio & Wu: the density falls there, by a factor", b[0] / c[0], 2.0);
    let front = (c[0] * c[1] - d[0] * d[1]) / (c[0] - d[0]);
    let error = distance(&fluxes(c, front), &fluxes(d, front));
    lab.at_most("Brio & Wu: the slow shock meets the jump conditions", error, 0.02);

    let columns =
        [("ρ", state.density.view()), ("u_{x}", state.velocity.column(0)), ("B_{y}", state.magnetic_field.column(1))];
    let panels = columns.map(|(label, values)| {
        let mut panel = Panel::new("", Scale::linear("x").between(0.0, 1.0), Scale::linear(label));
        panel.draw("", Colour::nth(0), Stroke::Solid, last.x.iter().copied().zip(values.to_vec()));
        panel
    });
    let figure = Figure::new("Brio & Wu, with γ = 5/3, at t = 0.1", 3, panels.into());
    lab.exhibit("brio_wu", "The MHD shock tube, without cosmic rays.", figure);
    Ok(())
}
