//! Brings a run's own copy of the model to a later time, or to the present state of its gas.

use super::{Coefficient, Draw, Flow, Injection, Model, Sampler, Species, Timeline, Waves};
use crate::input::ConfigError;
use crate::physics::Fluid;

/// The coefficients that depend on t, but for the injection of cosmic rays. Each comes with whether it is a loss or a sink.
fn changing<'a>(
    species: &'a mut [Species],
    waves: &'a mut Option<Waves>,
) -> impl Iterator<Item = (&'a mut Coefficient, bool)> {
    let of_species = species.iter_mut().flat_map(Species::coefficients);
    let of_waves = waves.iter_mut().flat_map(Waves::coefficients_mut).map(|coefficient| (coefficient, false));
    of_species.chain(of_waves).filter(|(coefficient, _)| coefficient.changes())
}

impl Model {
    pub fn changes_with_time(&self) -> bool {
        let waves = self.waves.iter().flat_map(Waves::coefficients);
        self.species.iter().map(|species| &species.background).chain(waves).any(|coefficient| coefficient.changes())
            || self.species.iter().flat_map(|species| &species.injections).any(|injection| injection.changes())
            || self.species.iter().flat_map(|species| &species.losses).any(|losses| losses.table.changes())
            || self.sinks().any(|sink| sink.rates.changes())
            || self.flow.as_ref().is_some_and(Flow::changes)
    }

    /// Brings the injection of cosmic rays to a stage of a step.
    pub fn draw_sources(&mut self, draw: &Draw<'_>) -> Result<(), ConfigError> {
        let sampler = Sampler::new(&self.mesh, &self.medium, draw.step[0], &self.doubts);
        let injections = self.species.iter_mut().flat_map(|species| &mut species.injections);
        injections
            .filter(|injection| injection.changes())
            .try_for_each(|injection| injection.draw(draw, &self.schedule, sampler))
    }

    /// Brings the other formulas in t up to date.
    pub fn set_time(&mut self, time: f64) -> Result<(), ConfigError> {
        let sampler = Sampler::new(&self.mesh, &self.medium, time, &self.doubts);
        self.flow.iter_mut().filter(|flow| flow.changes()).try_for_each(|flow| flow.update(sampler))?;
        changing(&mut self.species, &mut self.waves).try_for_each(|(coefficient, _)| coefficient.update(sampler))
    }

    /// Makes them their means over an explicit step of a leg: over the time of its fluxes and waves, or over that of its energies.
    pub fn average(&mut self, leg: [f64; 2], steps: [[f64; 2]; 2]) -> Result<(), ConfigError> {
        let sampler = Sampler::new(&self.mesh, &self.medium, steps[1][0], &self.doubts);
        if let Some(flow) = self.flow.as_mut().filter(|flow| flow.changes()) {
            flow.average(sampler, leg, steps[1])?;
            flow.check_step(sampler, self.stable_step)?;
        }
        changing(&mut self.species, &mut self.waves)
            .try_for_each(|(coefficient, is_drain)| coefficient.average(sampler, leg, steps[usize::from(is_drain)]))
    }

    /// The longest implicit step from `time`, up to `wanted`, whose stages see every formula in t.
    pub fn resolving_step(&mut self, leg: [f64; 2], time: f64, wanted: f64) -> f64 {
        let (sampler, mut longest) = (Sampler::new(&self.mesh, &self.medium, time, &self.doubts), wanted);
        let mut limit = |timeline: &mut Timeline| longest = timeline.longest_step(leg, sampler.doubts, time, longest);
        self.flow.iter_mut().filter(|flow| flow.changes()).for_each(|flow| limit(&mut flow.timeline));
        changing(&mut self.species, &mut self.waves).for_each(|(coefficient, _)| limit(&mut coefficient.timeline));
        let injections = self.species.iter_mut().flat_map(|species| &mut species.injections);
        injections.flat_map(Injection::sampled).for_each(|factor| limit(&mut factor.timeline));
        longest
    }

    /// Makes the medium that of this gas, with κ₀. If `all`, the other coefficients and the stable step follow it too.
    pub fn follow(&mut self, fluids: &[Fluid], time: f64, all: bool) -> Result<(), ConfigError> {
        let medium = &mut self.medium;
        for (gas, (cell, fluid)) in self.gas.iter().cycle().zip(fluids.iter().enumerate()) {
            gas.shape(medium, cell, fluid);
        }
        let sampler = Sampler::new(&self.mesh, medium, time, &self.doubts);
        self.species.iter_mut().try_for_each(|species| species.background.update(sampler))?;
        if !all {
            return Ok(());
        }
        // What changes with time is brought up to date in every step.
        for species in &mut self.species {
            let mut steady = species.injections.iter_mut().filter(|injection| !injection.changes());
            steady.try_for_each(|injection| injection.update(sampler))?;
            let mut drains = species.coefficients().filter(|(rates, is_drain)| *is_drain && !rates.changes());
            drains.try_for_each(|(rates, _)| rates.update(sampler))?;
        }
        let waves = self.waves.iter_mut().flat_map(Waves::coefficients_mut);
        waves.filter(|coefficient| !coefficient.changes()).try_for_each(|coefficient| coefficient.update(sampler))?;
        self.limit_steps();
        Ok(())
    }
}
