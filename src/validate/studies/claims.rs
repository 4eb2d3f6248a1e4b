//! The paper's statements about its models, and the figures that go with them.

use ndarray::{Array1, ArrayView1};

use crate::plot::{Colour, Figure, Map, Panel, Scale, Stroke};
use crate::results::Snapshot;
use crate::validate::Outcome;
use crate::validate::lab::Lab;
use crate::validate::measure::{last_crossing, profile, worst};

type Quantity = (&'static str, fn(&Snapshot) -> Array1<f64>);

const ENERGY: Quantity = ("ε_{cr}", |at| profile(at).to_owned());
const FLUX: Quantity = ("f_{cr}", |at| at.species[0].flux.column(0).to_owned());
const FORWARD: Quantity =
    ("ε_{a,+}", |at| at.waves.iter().flat_map(|waves| waves.forward.column(0).to_vec()).collect());
const BACKWARD: Quantity =
    ("ε_{a,−}", |at| at.waves.iter().flat_map(|waves| waves.backward.column(0).to_vec()).collect());

pub fn study(lab: &mut Lab<'_>) -> Outcome {
    wings(lab)?;
    bow_waves(lab)?;
    fronts(lab)?;
    damping(lab)
}

/// One panel for each quantity, with the first snapshot in grey.
fn panels(quantities: &[Quantity], reach: f64, snapshots: &[(String, &Snapshot)]) -> Vec<Panel> {
    let panel = |&(label, values): &Quantity| {
        let mut panel = Panel::new("", Scale::linear("x").between(-reach, reach), Scale::linear(label));
        for (index, (name, snapshot)) in snapshots.iter().enumerate() {
            let colour = index.checked_sub(1).map_or(Colour::GREY, Colour::nth);
            panel.draw(name, colour, Stroke::Solid, snapshot.x.iter().copied().zip(values(snapshot)));
        }
        panel
    };
    quantities.iter().map(panel).collect()
}

/// The speed at which the outermost crossing of a level moves between two snapshots.
fn speed(earlier: &Snapshot, later: &Snapshot, level: f64) -> f64 {
    let place = |snapshot: &Snapshot| last_crossing(&snapshot.x, profile(snapshot), level);
    (place(later) - place(earlier)) / (later.time - earlier.time)
}

/// Diffusion adds a flux and a speed of order √α/χ. The claim is about streaming, so it is measured where that is small.
fn wings(lab: &mut Lab<'_>) -> Outcome {
    let history = lab.history("tp_A_c100", &[])?;
    let (first, last) = (&history[0], &history[history.len() - 1]);
    let (energy, flux) = (profile(last), FLUX.1(last));
    let wing = (0..energy.len()).filter(|&cell| last.x[cell] > 0.0 && (0.2..0.45).contains(&energy[cell]));
    let departure = worst(wing.map(|cell| (flux[cell] / energy[cell] * 0.75 - 1.0).abs()));
    lab.at_most("tp_A_c100: the flux in the wings is 4/3 v_a ε", departure, 0.03);
    lab.close("tp_A_c100: the wings move at v_a", speed(first, last, 0.4), 1.0, 0.03);

    let labelled: Vec<_> = history.iter().map(|snapshot| (format!("t = {}", snapshot.time), snapshot)).collect();
    let figure = Figure::new("Model tp_A_c100", 2, panels(&[ENERGY, FORWARD, FLUX, BACKWARD], 0.7, &labelled));
    lab.exhibit("gaussian", "A Gaussian streams outwards and leaves a plateau. The waves peak at its edges.", figure);
    Ok(())
}

fn bow_waves(lab: &mut Lab<'_>) -> Outcome {
    let history = lab.history("tp_B_c100", &["time.snapshots=2"])?;
    let found = speed(&history[history.len() / 2], &history[history.len() - 1], 10.1);
    lab.close("tp_B_c100: bow waves run at c_red/√3", found, 100.0 / 3_f64.sqrt(), 0.01);
    Ok(())
}

fn contrast(values: ArrayView1<'_, f64>) -> f64 {
    worst(values.iter().copied()) + worst(values.iter().map(|value| -value))
}

/// The box starts with a jump of 4/3 in its flux at x = 0. A light-like front carries it off as a step of 4/(√3 c_red) in ε.
fn fronts(lab: &mut Lab<'_>) -> Outcome {
    let mut panels = Vec::new();
    for name in ["tp_C_c10", "tp_A_c10", "tp_C_c100", "tp_A_c100"] {
        let history = lab.history(name, &["time.snapshots=120", "time.min_steps=1"])?;
        let inside = |snapshot: &Snapshot| -> Array1<f64> {
            let cells = snapshot.x.iter().zip(profile(snapshot));
            cells.filter(|(x, _)| x.abs() < 0.23).map(|(_, &energy)| energy).collect()
        };
        let (early, later) = (&history[history.len() / 6], &history[history.len() / 2]);
        if name == "tp_C_c10" {
            let height = 4.0 / (10.0 * 3_f64.sqrt());
            let place = |snapshot: &Snapshot| {
                let flat: Array1<f64> =
                    snapshot.x.iter().zip(profile(snapshot)).map(|(x, &e)| if *x < 0.23 { e } else { 1.0 }).collect();
                last_crossing(&snapshot.x, flat.view(), 1.0 - 0.5 * height)
            };
            let found = (place(later) - place(early)) / (later.time - early.time);
            lab.close("tp_C_c10: light-like fronts run at c_red/√3", found, 10.0 / 3_f64.sqrt(), 0.01);
            let found = contrast(inside(later).view());
            lab.close("tp_C_c10: their height is 4/(√3 c_red) = 23% of the box", found, height, 0.1);
        } else if name == "tp_C_c100" {
            let largest = worst(history[history.len() / 6..].iter().map(|snapshot| contrast(inside(snapshot).view())));
            lab.at_most("tp_C_c100: what is left of the fronts, over the height of the box", largest, 0.03);
        }
        let end = history[history.len() - 1].time;
        let mut panel = Panel::new(name, Scale::linear("x").between(-0.45, 0.45), Scale::linear("t").between(0.0, end));
        let rows = history.iter().map(|snapshot| (snapshot.time, profile(snapshot).to_vec())).collect();
        panel.map = Some(Map { scale: Scale::linear("ε_{cr}").between(0.0, 1.0), span: [-1.0, 1.0], rows });
        let start = if name.starts_with("tp_C") { 0.25 } else { 80_f64.sqrt().recip() };
        for side in [-1.0, 1.0] {
            for (label, stroke, speed) in [("v_{a}", Stroke::Solid, 1.0), ("4/3 v_{a}", Stroke::Dashed, 4.0 / 3.0)] {
                panel.draw(label, Colour::nth(1), stroke, [(side * start, 0.0), (side * (start + speed * end), end)]);
            }
        }
        panels.push(panel);
    }
    let caption =
        "The box (left) and the Gaussian (right), with a low and a high speed of light. The box's edges follow v_a.";
    lab.exhibit("characteristics", caption, Figure::new("Characteristics", 2, panels));
    Ok(())
}

fn damping(lab: &mut Lab<'_>) -> Outcome {
    let [first, low] = lab.ends("tp_A_c100_ld", &[])?;
    let (middle, high) = (lab.run("tp_A_c100_id", &[])?, lab.run("tp_A_c100_hd", &[])?);
    let width = |at: &Snapshot| (at.x.pow2().dot(&profile(at)) / profile(at).sum()).sqrt();
    let ratio = width(&middle) / width(&low);
    lab.at_least("more damping broadens the profile: rms width, α = 5e11 over 1e11", ratio, 1.05);
    let ratio = width(&high) / width(&middle);
    lab.at_least("more damping broadens the profile: rms width, α = 1e12 over 5e11", ratio, 1.05);
    let labelled = [("t = 0", &first), ("α = 10¹¹", &low), ("5×10¹¹", &middle), ("10¹²", &high)];
    let panels = panels(&[ENERGY, FLUX, FORWARD], 1.0, &labelled.map(|(name, snapshot)| (name.to_owned(), snapshot)));
    let caption = "Stronger damping leaves fewer waves, a larger flux and a broader profile.";
    lab.exhibit("damping", caption, Figure::new("The effect of damping, at t = 0.04", 3, panels));
    Ok(())
}
