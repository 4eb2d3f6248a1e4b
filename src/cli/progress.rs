//! Progress bars, which show only on a terminal, and vanish when they are dropped.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::config::Dimension;
use crate::simulation::Simulation;

/// `middle` is a template for what stands between the percentage and the ETA.
pub fn bar(length: u64, middle: &str, quiet: bool) -> ProgressBar {
    let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(length) };
    if let Ok(style) = ProgressStyle::with_template(&format!("{{wide_bar}} {{percent:>3}}%  {middle}  ETA {{eta:<4}}"))
    {
        bar.set_style(style);
    }
    bar.with_finish(ProgressFinish::AndClear)
}

/// The bar of a run.
pub struct Progress {
    bar: ProgressBar,
    first_step: u64,
}

impl Progress {
    pub fn new(simulation: &Simulation, quiet: bool) -> Self {
        Self {
            bar: bar(simulation.problem().steps_left(simulation.time()), "t = {msg:<10}", quiet),
            first_step: simulation.steps(),
        }
    }

    pub fn update(&self, simulation: &Simulation) {
        self.bar.set_message(simulation.problem().units.show(simulation.time(), Dimension::TIME));
        self.bar.set_position(simulation.steps() - self.first_step);
    }
}
