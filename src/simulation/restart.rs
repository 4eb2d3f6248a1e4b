//! The solver's own state, exactly as it is, so that a run can go on bit for bit.

use std::collections::BTreeMap;

use ndarray::Array2;

use super::clock::Clock;
use super::layout::Layout;
use super::ledger::{Accounts, ENERGY, PARTICLES};
use super::state::State;
use super::steady::Watch;
use super::step::Implicit;
use super::{Method, Run};
use crate::physics::Fluid;
use crate::results::{Restart, RunError, Snapshot};
use crate::transport::Field;

impl Restart {
    pub(super) fn array(&self, name: &str, shape: (usize, usize)) -> Result<&Array2<f64>, RunError> {
        self.arrays.get(name).filter(|array| array.dim() == shape).ok_or(RunError::Mismatch)
    }

    fn copy_into(&self, name: &str, field: &mut Field, places: usize) -> Result<(), RunError> {
        for ((place, row), &value) in self.array(name, (places, field.rows()))?.indexed_iter() {
            field.set(place as isize, row, value);
        }
        Ok(())
    }
}

impl Run {
    pub(super) fn restart(&self) -> Restart {
        let (cells, state, clock) = (self.model.mesh.cells, &self.state, &self.clock);
        let copy = |field: &Field, places| {
            Array2::from_shape_fn((places, field.rows()), |(place, row)| field.get(place as isize, row))
        };
        let mut arrays = vec![
            ("energy", copy(&state.energy, cells)),
            ("flux", copy(&state.flux, cells + 1)),
            ("waves", copy(&state.waves, cells + 1)),
        ];
        arrays.extend(Layout::of(&self.model).arrays());
        if !state.gas.is_empty() {
            let incoming = |(side, row): (usize, usize)| state.incoming[side][row];
            arrays.push(("incoming", Array2::from_shape_fn((2, state.flux.rows()), incoming)));
            let number = |(cell, index): (usize, usize)| *state.gas[cell].clone().numbers()[index];
            arrays.push(("gas", Array2::from_shape_fn((cells, Fluid::NUMBERS), number)));
        }
        let mut statistics = self.statistics;
        let mut numbers = vec![
            ("leg_start", clock.start),
            ("leg_target", clock.target),
            ("leg_step", clock.length),
            ("leg_done", clock.done as f64),
            ("leg_planned", clock.planned as f64),
        ];
        match &self.method {
            Method::Explicit(explicit) if clock.done > 0 => {
                arrays.push(("earlier_waves", copy(&explicit.spare_waves, cells + 1)))
            }
            Method::Explicit(_) => {}
            Method::Implicit(adaptive) => {
                let Implicit { changes, last_length, .. } = &adaptive.implicit;
                arrays.extend([
                    ("energy_change", copy(&changes.energy, cells)),
                    ("flux_change", copy(&changes.flux, cells + 1)),
                    ("wave_change", copy(&changes.waves, cells + 1)),
                ]);
                numbers.extend([("last_length", *last_length), ("next_length", adaptive.control.length)]);
            }
        }
        numbers.extend(statistics.measures().map(|(name, value)| (name, *value)));
        // Every file has the first 15 counts. The others are left out while they are zero.
        let counts = statistics.counters().into_iter().enumerate().filter(|(index, count)| *index < 15 || *count.1 > 0);
        numbers.extend(counts.map(|(_, (name, count))| (name, *count as f64)));
        if let Some(watch) = &self.watch {
            arrays.push(("watched", watch.copy.clone()));
            numbers.extend([
                ("watched_time", watch.time),
                ("watched_step", watch.step as f64),
                ("watched_rate", watch.rate),
            ]);
        }
        let mut numbers: BTreeMap<_, _> = numbers.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        for (book, prefix) in self.accounts.0.iter().zip(Accounts::prefixes()) {
            for (name, total) in &book.totals {
                numbers.extend([(format!("{prefix}{name}"), total.sum), (format!("{prefix}{name}_rest"), total.rest)]);
            }
        }
        Restart { arrays: arrays.into_iter().map(|(name, array)| (name.to_owned(), array)).collect(), numbers }
    }

    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<(), RunError> {
        let (restart, cells) = (&snapshot.restart, self.model.mesh.cells);
        let (layout, initial) =
            (Layout::saved(restart, &self.model)?, State::initial(&self.model, self.stepper.ends()));
        let is_alike = layout == Layout::of(&self.model);
        self.state = layout.adopt(restart, &self.model, initial)?;
        self.state.fill_ghosts(self.stepper.ends());
        self.clock = Clock {
            steps: snapshot.step,
            time: snapshot.time,
            start: restart.leg_start(),
            target: restart.number("leg_target"),
            length: restart.number("leg_step"),
            done: restart.number("leg_done") as u64,
            planned: restart.number("leg_planned") as u64,
        };
        match &mut self.method {
            // The steps that were planned may be too long for the new bins, and there is no trend to follow.
            Method::Explicit(explicit) if !is_alike => {
                explicit.spare_waves.copy_from(&self.state.waves);
                self.clock.planned = self.clock.done;
            }
            Method::Implicit(_) if !is_alike => {}
            Method::Explicit(explicit) if self.clock.done > 0 => {
                restart.copy_into("earlier_waves", &mut explicit.spare_waves, cells + 1)?
            }
            Method::Explicit(_) => {}
            Method::Implicit(adaptive) => {
                let Implicit { changes, last_length, .. } = &mut adaptive.implicit;
                restart.copy_into("energy_change", &mut changes.energy, cells)?;
                restart.copy_into("wave_change", &mut changes.waves, cells + 1)?;
                // Not every file of format 1 has this. It only improves a guess.
                if restart.arrays.contains_key("flux_change") {
                    restart.copy_into("flux_change", &mut changes.flux, cells + 1)?;
                }
                [*last_length, adaptive.control.length] =
                    ["last_length", "next_length"].map(|name| restart.number(name));
            }
        }
        for (name, value) in self.statistics.measures() {
            *value = restart.number(name);
        }
        for (name, count) in self.statistics.counters() {
            *count = restart.number(name) as u64;
        }
        let (holdings, of_gas) = (self.state.holdings(&self.model), snapshot.gas.iter().flat_map(|gas| gas.ledgers()));
        // Without a ledger of particles, they are counted from here.
        let particles = snapshot.particles.as_ref().map_or(holdings.total(PARTICLES), |ledger| ledger.initial);
        let initial = [snapshot.ledger.initial, particles].into_iter().chain(of_gas.map(|ledger| ledger.initial));
        for ((book, prefix), initial) in self.accounts.0.iter_mut().zip(Accounts::prefixes()).zip(initial) {
            book.initial = initial;
            for (name, total) in &mut book.totals {
                [total.sum, total.rest] =
                    ["", "_rest"].map(|suffix| restart.number(&format!("{prefix}{name}{suffix}")));
            }
        }
        if !is_alike {
            let line = snapshot.ledger.transfers.get("out_guard_waves").copied().unwrap_or_default();
            let hidden = snapshot.ledger.held.values().sum::<f64>() - holdings.total(ENERGY);
            let total = self.accounts.guard_waves();
            total.add(line + hidden - holdings.guard_waves - total.value());
        }
        if let Some(watch) = &mut self.watch {
            *watch = match restart.array("watched", watch.copy.dim()) {
                Ok(copy) => {
                    let [time, step, rate] =
                        ["watched_time", "watched_step", "watched_rate"].map(|name| restart.number(name));
                    Watch { copy: copy.clone(), time, step: step as u64, rate }
                }
                Err(_) => Watch::new(&self.model, &self.state, snapshot.time, snapshot.step),
            };
        }
        self.is_solved = snapshot.steady_state;
        self.follow_gas(snapshot.time, false)?;
        Ok(self.model.set_time(snapshot.time)?)
    }
}
