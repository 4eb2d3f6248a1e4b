//! Panels that follow one quantity along the tube, at a few times.

use ndarray::{ArrayView1, Axis};

use super::Sheet;
use crate::input::formula::Dimension;
use crate::physics::FREE_KAPPA;
use crate::plot::history::total_energy;
use crate::plot::{Colour, Panel, Scale};
use crate::results::{GasState, Snapshot};

/// `values` gives nothing for a run that lacks the quantity. Overlaid runs show only their start and their end.
pub fn over_time(sheet: &Sheet<'_>, title: &str, scale: Scale, values: impl Fn(&Snapshot) -> Vec<f64>) -> Panel {
    let mut panel = Panel::new(title, sheet.position(), scale);
    for (index, (run, stroke)) in sheet.lines().enumerate() {
        let last = run.snapshots.len() - 1;
        for (rank, snapshot) in run.snapshots.iter().enumerate() {
            let time = sheet.time(snapshot);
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
    if sheet.runs.iter().all(|run| run.last().gas.is_some() && run.has_no_cosmic_rays()) {
        return Vec::new();
    }
    let flux = sheet.axis(Scale::linear("f_{cr}"), Dimension::ENERGY_FLUX);
    let mut panels =
        vec![total(sheet), over_time(sheet, "Energy flux", flux, |at| at.species[0].flux.column(0).to_vec())];
    let kappa = |at: &Snapshot| at.species[0].kappa.column(0).iter().map(|&kappa| scattered(kappa)).collect();
    let scale = sheet.axis(Scale::log("κ", 14.0), Dimension::DIFFUSIVITY);
    panels.push(over_time(sheet, "Diffusion coefficient", scale, kappa));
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

/// The panels of the gas, if any run has one. Transverse parts that are zero throughout are left out.
pub fn gas(sheet: &Sheet<'_>) -> Vec<Panel> {
    type Column = fn(&GasState) -> ArrayView1<'_, f64>;
    let quantities: [(&str, &str, Dimension, Column); 7] = [
        ("Gas density", "ρ", Dimension::MASS_DENSITY, |gas| gas.density.view()),
        ("Gas velocity", "u_{x}", Dimension::SPEED, |gas| gas.velocity.column(0)),
        ("Gas pressure", "P_{th}", Dimension::ENERGY_DENSITY, |gas| gas.pressure.view()),
        ("Transverse velocity", "u_{y}", Dimension::SPEED, |gas| gas.velocity.column(1)),
        ("Transverse field", "B_{y}", Dimension::MAGNETIC_FIELD, |gas| gas.magnetic_field.column(1)),
        ("Transverse velocity", "u_{z}", Dimension::SPEED, |gas| gas.velocity.column(2)),
        ("Transverse field", "B_{z}", Dimension::MAGNETIC_FIELD, |gas| gas.magnetic_field.column(2)),
    ];
    let panel = |(index, (title, label, dimension, column)): (usize, (&str, &str, Dimension, Column))| {
        let values =
            || sheet.runs.iter().flat_map(|run| &run.snapshots).flat_map(|at| &at.gas).flat_map(column).copied();
        let low = values().reduce(f64::min).filter(|_| index < 3 || values().any(|value| value != 0.0))?;
        let is_wide = index != 1 && index < 3 && values().any(|value| value > 20.0 * low);
        let scale = sheet.axis(if is_wide { Scale::log(label, 12.0) } else { Scale::linear(label) }, dimension);
        Some(over_time(sheet, title, scale, |at| at.gas.iter().flat_map(column).copied().collect()))
    };
    quantities.into_iter().enumerate().filter_map(panel).collect()
}

/// κ, or a gap where nothing scatters.
pub fn scattered(kappa: f64) -> f64 {
    if kappa < FREE_KAPPA { kappa } else { f64::NAN }
}
