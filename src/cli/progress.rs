//! The progress bar, which shows only on a terminal.

use indicatif::{ProgressBar, ProgressStyle};

use crate::config::Dimension;
use crate::simulation::Simulation;

pub struct Progress {
    bar: ProgressBar,
    first_step: u64,
}

impl Progress {
    pub fn new(simulation: &Simulation, quiet: bool) -> Self {
        let steps = simulation.problem().steps_left(simulation.time());
        let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(steps) };
        if let Ok(style) = ProgressStyle::with_template("{wide_bar} {percent:>3}%  t = {msg:<10}  ETA {eta:<4}") {
            bar.set_style(style);
        }
        Self { bar, first_step: simulation.steps() }
    }

    pub fn update(&self, simulation: &Simulation) {
        self.bar.set_message(simulation.problem().units.show(simulation.time(), Dimension::TIME));
        self.bar.set_position(simulation.steps() - self.first_step);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
