//! Progress bars, which show only on a terminal, and vanish when they are dropped.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::api::Simulation;
use crate::input::formula::Dimension;

/// `middle` is a template for what stands between the percentage and the ETA.
pub fn bar(length: u64, middle: &str, quiet: bool) -> ProgressBar {
    let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(length) };
    if let Ok(style) = ProgressStyle::with_template(&format!("{{wide_bar}} {{percent:>3}}%  {middle}  ETA {{eta:<4}}"))
    {
        bar.set_style(style);
    }
    bar.with_finish(ProgressFinish::AndClear)
}

/// The bar of a run, which follows its time.
pub struct Progress {
    bar: ProgressBar,
    start: f64,
}

impl Progress {
    const PARTS: u64 = 100_000;

    pub fn new(simulation: &Simulation, quiet: bool) -> Self {
        Self { bar: bar(Self::PARTS, "t = {msg:<10}", quiet), start: simulation.time() }
    }

    pub fn update(&self, simulation: &Simulation) {
        let (model, time) = (&simulation.problem().model, simulation.time());
        self.bar.set_message(model.units.show(time, Dimension::TIME));
        self.bar.set_position((Self::PARTS as f64 * (time - self.start) / (model.schedule.end() - self.start)) as u64);
    }
}
