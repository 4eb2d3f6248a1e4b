//! The paper's eight models.

use ndarray::{Array1, s};

use crate::plot::{Colour, Figure, Panel, Scale, Stroke};
use crate::results::Snapshot;
use crate::validate::Outcome;
use crate::validate::lab::Lab;
use crate::validate::measure::{columns, l1, profile, slices, worst};

/// In the order of the reference's columns: the name, the background, and the limit on the error.
const MODELS: [(&str, f64, f64); 8] = [
    ("tp_A_c100", 0.0, 0.003),
    ("tp_A_c10", 0.0, 0.03),
    ("tp_B_c100", 10.0, 0.08),
    ("tp_C_c100", 0.0, 0.03),
    ("tp_C_c10", 0.0, 0.03),
    ("tp_A_c100_ld", 0.0, 0.003),
    ("tp_A_c100_id", 0.0, 0.003),
    ("tp_A_c100_hd", 0.0, 0.003),
];

/// Both halves of the tube are held against the reference, which covers the right one.
fn error(last: &Snapshot, reference: &Array1<f64>, background: f64) -> f64 {
    let found = slices(profile(last), 2 * reference.len()) - background;
    let halves = [found.slice(s![reference.len()..]), found.slice(s![..reference.len();-1])];
    worst(halves.map(|half| l1(half, (reference - background).view())))
}

pub fn study(lab: &mut Lab<'_>) -> Outcome {
    let (references, mut panels) = (columns(include_str!("../../../tests/reference/grey.csv")), Vec::new());
    for ((name, background, limit), reference) in MODELS.into_iter().zip(&references) {
        let [first, last] = lab.ends(name, &[])?;
        let what = if background > 0.0 { "L1 of the excess over the background" } else { "L1" };
        lab.at_most(format!("{name}: {what}"), error(&last, reference, background), limit);

        let (end, count) = (if background > 0.0 { 4.0 } else { 1.0 }, reference.len() as f64);
        let shown = if background > 0.0 { 3.0 } else { 0.6 };
        let mut panel = Panel::new(name, Scale::linear("x").between(0.0, shown), Scale::linear("ε_{cr}"));
        panel.draw("t = 0", Colour::GREY, Stroke::Solid, first.x.iter().copied().zip(profile(&first).to_vec()));
        let points = reference.iter().zip(0..).map(|(&value, n)| ((f64::from(n) + 0.5) * end / count, value));
        panel.draw("reference", Colour::nth(1), Stroke::Markers, points);
        let label = format!("t = {}", last.time);
        panel.draw(label, Colour::nth(0), Stroke::Solid, last.x.iter().copied().zip(profile(&last).to_vec()));
        panels.push(panel);
    }
    let errors = lab.refine("tp_B_c100", "cells", &[512, 1024, 2048], |lab, cells| {
        Ok(error(&lab.run("tp_B_c100", &[&format!("grid.cells={cells}")])?, &references[2], 10.0))
    })?;
    let gain = worst(errors.windows(2).map(|pair| pair[1] / pair[0])).recip();
    lab.at_least("tp_B_c100: factor by which the error falls when the cells double", gain, 1.2);
    let caption = "The right half of each model at its end, with the reference's means over 64 slices.";
    lab.exhibit("models", caption, Figure::new("The paper's eight models", 3, panels));
    Ok(())
}
