//! Three methods on the paper's initial conditions A and B.

use ndarray::{Array1, s};

use crate::plot::{Colour, Figure, Panel, Scale, Stroke};
use crate::validate::Outcome;
use crate::validate::lab::Lab;
use crate::validate::measure::{l1, profile, slices, streaming_triangle, worst};
use crate::validate::peers::{Method, Peer};

const METHODS: [(&str, Method); 2] = [("Jiang & Oh", Method::JiangOh), ("Sharma et al.", Method::Sharma)];

/// The right half of a solution at one time.
struct Frame {
    time: f64,
    x: Array1<f64>,
    energy: Array1<f64>,
    flux: Array1<f64>,
}

pub fn study(lab: &mut Lab<'_>) -> Outcome {
    for (name, method) in METHODS {
        let mut peer = Peer::new(method, 1.5, 256, 1e-3, |x| [2.0 - x, 4.0 / 3.0 * (2.0 - x)]);
        peer.advance_to(0.06);
        let exact = streaming_triangle(0.06);
        let errors =
            peer.x.iter().zip(&peer.energy).filter(|(x, _)| **x < 0.5).map(|(&x, e)| (e / exact(x) - 1.0).abs());
        lab.at_most(format!("{name}: a streaming triangle against its closed form"), worst(errors), 0.01);
    }

    let [ours, others @ ..] = &solve(lab, "tp_A_c100", 0.0, &[])?;
    for ((name, _), frames) in METHODS.into_iter().zip(others) {
        let [theirs, ours] = [frames, ours].map(|frames| slices(frames[frames.len() - 1].energy.view(), 64));
        lab.at_most(format!("{name}: agrees with the paper's method on A, L1"), l1(theirs.view(), ours.view()), 0.03);
    }
    let caption = "On an isolated Gaussian the three methods agree.";
    lab.exhibit("methods_a", caption, figure("Initial conditions A", 0.7, [ours, &others[0], &others[1]]));

    let [ours, jiang_oh, sharma] = &solve(lab, "tp_B_c100", 10.0, &["time.snapshots=[0.003, 0.02, 0.04]"])?;
    let contrast = |frames: &[Frame]| {
        let energy = &frames[frames.len() - 1].energy;
        worst(energy.iter().copied()) + worst(-energy)
    };
    let ratio = contrast(sharma) / contrast(ours);
    lab.at_most("Sharma et al.: erases the Gaussian of B; contrast left, over ours", ratio, 0.1);
    let spike = |frame: &Frame| {
        frame.x.iter().zip(&frame.energy).max_by(|a, b| a.1.total_cmp(b.1)).map_or(f64::NAN, |top| *top.0)
    };
    let (earlier, later) = (&jiang_oh[jiang_oh.len() - 2], &jiang_oh[jiang_oh.len() - 1]);
    let speed = (spike(later) - spike(earlier)) / (later.time - earlier.time);
    let claim = "Jiang & Oh: of each bow wave of B a spike remains, which runs at c_red/√3";
    lab.close(claim, speed, 100.0 / 3_f64.sqrt(), 0.03);
    let caption =
        "On a background, the two-moment methods send out bow waves, and the regularised one flattens everything.";
    lab.exhibit("methods_b", caption, figure("Initial conditions B", 3.0, [ours, jiang_oh, sharma]));
    Ok(())
}

/// Our solution, then those of [`METHODS`].
fn solve(lab: &mut Lab<'_>, model: &str, background: f64, keys: &[&str]) -> Outcome<[Vec<Frame>; 3]> {
    let history = lab.history(model, keys)?;
    let half = s![history[0].x.len() / 2..];
    let frame = |snapshot: &crate::Snapshot| Frame {
        time: snapshot.time,
        x: snapshot.x.slice(half).to_owned(),
        energy: profile(snapshot).slice(half).to_owned(),
        flux: snapshot.species[0].flux.column(0).slice(half).to_owned(),
    };
    let initial = |x: f64| {
        let gaussian = (-40.0 * x * x).exp();
        let energy = background + gaussian;
        [energy, 4.0 / 3.0 * energy * if background > 0.0 { gaussian } else { 1.0 }]
    };
    let [jiang_oh, sharma] = METHODS.map(|(_, method)| {
        let mut peer =
            Peer::new(method, if background > 0.0 { 4.0 } else { 1.0 }, 512, (5e10_f64 / 3.0).sqrt() / 5e7, initial);
        let frame = |time| {
            peer.advance_to(time);
            Frame { time, x: peer.x.clone(), energy: peer.energy.clone(), flux: peer.flux() }
        };
        history.iter().map(|snapshot| snapshot.time).map(frame).collect()
    });
    Ok([history.iter().map(frame).collect(), jiang_oh, sharma])
}

fn figure(title: &str, reach: f64, solutions: [&Vec<Frame>; 3]) -> Figure {
    type Value = fn(f64, f64) -> f64;
    let rows: [(&str, f64, Value); 3] = [
        ("ε_{cr}", 1.0, |e, _| e),
        ("f_{cr}", -1.0, |_, f| f),
        ("f_{cr}/(ε_{cr} + P_{cr})", -1.0, |e, f| 0.75 * f / e),
    ];
    let mut panels = Vec::new();
    for (row, (label, parity, value)) in rows.into_iter().enumerate() {
        for (name, frames) in ["Thomas & Pfrommer", METHODS[0].0, METHODS[1].0].into_iter().zip(solutions) {
            let scale = if row == 2 { Scale::linear(label).between(-1.6, 1.6) } else { Scale::linear(label) };
            let mut panel =
                Panel::new(if row == 0 { name } else { "" }, Scale::linear("x").between(-reach, reach), scale);
            for (index, frame) in frames.iter().enumerate() {
                let right = (0..frame.x.len()).map(|cell| (frame.x[cell], value(frame.energy[cell], frame.flux[cell])));
                let both = right.clone().rev().map(|(x, y)| (-x, parity * y)).chain(right);
                let label = if row == 0 { format!("t = {}", frame.time) } else { String::new() };
                panel.draw(label, index.checked_sub(1).map_or(Colour::GREY, Colour::nth), Stroke::Solid, both);
            }
            panels.push(panel);
        }
    }
    Figure::new(title, 3, panels)
}
