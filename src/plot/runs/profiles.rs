//! Panels that follow one quantity along the tube, at a few times.

use ndarray::Axis;

use super::Sheet;
use crate::config::Dimension;
use crate::physics::FREE_KAPPA;
use crate::plot::history::total_energy;
use crate::plot::{Colour, Panel, Scale};
use crate::simulation::Snapshot;

/// `values` gives nothing for a run that lacks the quantity. Overlaid runs show only their start and their end.
pub fn over_time(sheet: &Sheet<'_>, title: &str, scale: Scale, values: impl Fn(&Snapshot) -> Vec<f64>) -> Panel {
    let mut panel = Panel::new(title, sheet.position(), scale);
    for (index, (run, stroke)) in sheet.lines().enumerate() {
        let last = run.snapshots.len() - 1;
        for (rank, snapshot) in run.snapshots.iter().enumerate() {
            let time = format!("t = {}", sheet.time(snapshot));
            let (label, colour) = match (sheet.runs.len(), rank) {
                (_, 0) if last > 0 => (time, Colour::GREY),
                (1, _) => (time, Colour::ranked(last - rank, last + 1)),
                _ if rank == last => (run.name.clone(), Colour::nth(index)),
                _ => continue,
            };
            panel.draw(label, colour, stroke, snapshot.x.iter().copied().zip(values(snapshot)));
        }
    }
    panel
}

pub fn total(sheet: &Sheet<'_>) -> Panel {
    over_time(sheet, "All cosmic rays", sheet.axis(Scale::linear("ε_{cr}"), Dimension::ENERGY_DENSITY), total_energy)
}

/// The panels for runs without a spectrum. Those that belong to one species show the first.
pub fn grey(sheet: &Sheet<'_>) -> Vec<Panel> {
    let flux = sheet.axis(Scale::linear("f_{cr}"), Dimension::ENERGY_FLUX);
    let mut panels =
        vec![total(sheet), over_time(sheet, "Energy flux", flux, |at| at.species[0].flux.column(0).to_vec())];
    let kappa = |at: &Snapshot| at.species[0].kappa.column(0).iter().map(|&kappa| scattered(kappa)).collect();
    panels.push(over_time(
        sheet,
        "Diffusion coefficient",
        sheet.axis(Scale::log("κ", 14.0), Dimension::DIFFUSIVITY),
        kappa,
    ));
    if sheet.runs.iter().any(|run| run.last().waves.is_some()) {
        let waves = |at: &Snapshot| {
            at.waves.iter().flat_map(|waves| (&waves.forward + &waves.backward).sum_axis(Axis(1))).collect()
        };
        let energy = sheet.axis(Scale::log("ε_{a,+} + ε_{a,−}", 12.0), Dimension::ENERGY_DENSITY);
        let speed = sheet.axis(Scale::linear("u_{st}"), Dimension::SPEED);
        panels.push(over_time(sheet, "Waves", energy, waves));
        panels.push(over_time(sheet, "Streaming speed", speed, |at| at.species[0].streaming_speed.column(0).to_vec()));
    }
    panels
}

/// κ, or a gap where nothing scatters.
pub fn scattered(kappa: f64) -> f64 {
    if kappa < FREE_KAPPA { kappa } else { f64::NAN }
}
