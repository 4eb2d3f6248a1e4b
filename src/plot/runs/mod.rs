//! The figure of one run, or of several overlaid.

mod profiles;
mod spectra;

use super::history::{History, span};
use super::units::Units;
use super::{Figure, Map, Panel, Scale, Stroke};
use crate::input::formula::Dimension;
use crate::results::Snapshot;

/// What all panels share.
struct Sheet<'a> {
    runs: &'a [History],
    units: Units,
    /// The ends of the longest tube.
    span: [f64; 2],
}

pub fn figure(runs: &[History], notes: &mut Vec<String>) -> Figure {
    let spans = runs.iter().map(|run| span(run.last()));
    let span = spans.fold([f64::MAX, f64::MIN], |all, own| [all[0].min(own[0]), all[1].max(own[1])]);
    let sheet = Sheet { runs, units: Units::new(runs[0].last().code_units), span };
    let (mut panels, key) = if runs.iter().all(|run| is_grey(run.last())) {
        (profiles::grey(&sheet), sheet.lines().map(|(run, stroke)| (sheet.caption(run), stroke)).collect())
    } else {
        let series = spectra::Series::all(&sheet, notes);
        let mut panels = vec![profiles::total(&sheet)];
        panels.extend(spectra::panels(&sheet, &series));
        (panels, spectra::key(&sheet, &series))
    };
    panels.extend(profiles::gas(&sheet));
    let has_history = |run: &&History| run.rows.len() > 1 && !run.last().steady_state && !run.has_no_cosmic_rays();
    panels.extend(runs.iter().filter(has_history).map(|run| sheet.map(run)));

    let title = match runs {
        [run] => sheet.caption(run),
        _ => runs.iter().map(|run| run.name.as_str()).collect::<Vec<_>>().join(" and "),
    };
    let columns = if panels.len() == 4 { 2 } else { 3 };
    Figure { title, key: if key.len() > 1 { key } else { Vec::new() }, columns, panels }
}

fn is_grey(snapshot: &Snapshot) -> bool {
    snapshot.species.iter().all(|species| species.momentum.len() == 1)
}

impl Sheet<'_> {
    /// Each run with its kind of line.
    fn lines(&self) -> impl Iterator<Item = (&History, Stroke)> {
        self.runs.iter().zip(Stroke::LINES)
    }

    fn time(&self, snapshot: &Snapshot) -> String {
        if snapshot.steady_state {
            "the steady state".to_owned()
        } else {
            format!("t = {}", self.units.show(snapshot.time, Dimension::TIME))
        }
    }

    fn caption(&self, run: &History) -> String {
        format!("{} at {}", run.name, self.time(run.last()))
    }

    fn position(&self) -> Scale {
        let [left, right] = self.span;
        self.units.axis(Scale::linear("x").between(left, right), Dimension::LENGTH, 0.3 * left.abs().max(right.abs()))
    }

    /// An axis in the usual unit of its dimension.
    fn axis(&self, scale: Scale, dimension: Dimension) -> Scale {
        self.units.axis(scale, dimension, 0.0)
    }

    /// The colours mean the same in the maps of all runs.
    fn map(&self, run: &History) -> Panel {
        let values = || self.runs.iter().flat_map(|run| &run.rows).flat_map(|row| &row.1).copied();
        let (low, high) = (values().fold(f64::MAX, f64::min), values().fold(0.0, f64::max));
        let scale = if high > 10.0 * low {
            Scale::log("ε_{cr}", 3.0).between(low.max(1e-3 * high), high)
        } else {
            Scale::linear("ε_{cr}").between(low, high)
        };
        let (start, end) = (run.rows[0].0, run.last().time);
        let time = self.units.axis(Scale::linear("t").between(start, end), Dimension::TIME, 0.3 * end);
        let title = if self.runs.len() > 1 { format!("History of {}", run.name) } else { "History".to_owned() };
        let map =
            Map { scale: self.axis(scale, Dimension::ENERGY_DENSITY), span: span(run.last()), rows: run.rows.clone() };
        Panel { map: Some(map), ..Panel::new(title, self.position(), time) }
    }
}
