//! A problem whose medium or sources change between two steps.

use super::Problem;
use super::resolve::resolve;
use crate::input::ConfigError;
use crate::input::toml::split_key;

/// The keys of `[medium]` that a gas does not rule.
const BESIDE_GAS: [&str; 3] = ["background_kappa", "radiation", "turbulence_scale"];

impl Problem {
    /// Any other key would describe the past, or need other cells or bins.
    fn check_change(&self, key: &str) -> Result<(), ConfigError> {
        let help = match split_key(key)[..] {
            ["medium", name, ..] if self.model.gas.is_some() && !BESIDE_GAS.contains(&name) => {
                "with [gas], the medium follows the gas"
            }
            ["waves", ..] if self.model.waves.is_none() => "the run has no waves",
            ["medium", ..]
            | ["waves", "injection" | "damping" | "extra_damping" | "coupling" | "growth" | "background", ..]
            | ["species", _, "injection" | "losses" | "extra_loss" | "escape_time" | "decay_time" | "inelastic", ..]
                if key != "medium" || self.model.gas.is_none() =>
            {
                return Ok(());
            }
            _ => {
                "the keys of [medium], the waves' injection, background, damping, coupling and growth, and a species' injection, losses and sinks can"
            }
        };
        Err(ConfigError::new(format!("`{key}` cannot change during a run")).help(help))
    }

    pub(crate) fn changed(&self, settings: &[(impl AsRef<str>, impl AsRef<str>)]) -> Result<Self, ConfigError> {
        let mut document = self.source.clone();
        for (key, value) in settings {
            self.check_change(key.as_ref())?;
            document.set(key.as_ref(), value.as_ref())?;
        }
        let mut problem = resolve(&mut document)?;
        let momenta = |problem: &Self| problem.model.bins().map(|(_, _, bin)| bin.centre.momentum).collect::<Vec<_>>();
        if momenta(&problem) != momenta(self) {
            return Err(ConfigError::new("this change would move the reference momentum of the grey twin")
                .help("use [species.grey] in place of `grey`"));
        }
        problem.keep_ends_of(self);
        Ok(problem)
    }

    /// What an end holds may be a formula in the medium, but it was fixed at the start.
    pub(super) fn keep_ends_of(&mut self, earlier: &Self) {
        let species = self
            .guarded
            .iter_mut()
            .chain([&mut self.model])
            .flat_map(|model| model.species.iter_mut().zip(&earlier.solved().species));
        for (new, old) in species {
            let [first, old_first] = [new.grid.window.start, old.grid.window.start];
            for (held, old) in new.held.iter_mut().flatten().zip(old.held.iter().flatten()) {
                let bins = held.iter_mut().skip(first.saturating_sub(old_first));
                bins.zip(&old[old_first.saturating_sub(first)..]).for_each(|(held, old)| *held = *old);
            }
        }
    }
}
