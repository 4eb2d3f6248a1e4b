//! `[waves]`: the initial waves, how they scatter, and what feeds and damps them.

use super::MediumFormulas;
use super::wave_damping::{DampingFormulas, extra_damping};
use super::wave_motion::Motion;
use crate::input::formula::{Dimension, Variables};
use crate::input::toml::Section;
use crate::input::{ConfigError, Quantity, Sign, UnitSystem};
use crate::model::{ALONG_TUBE, ALONG_TUBE_IN_TIME, PER_WAVE, Place, Sampler, Staggering, Waves};
use crate::physics::{Damping, MomentumGrid, WaveGrid, WavePhysics};

/// The waves as the config describes them.
pub struct WaveFormulas {
    damping: DampingFormulas,
    sharp: bool,
    coupling: f64,
    energy_density: [Quantity; 2],
    injection: [Quantity; 2],
    motion: Motion,
    growth: f64,
    background: Option<[Quantity; 2]>,
}

/// Fills the bins from a formula for a value per ln k.
fn per_bin(quantity: &Quantity, grid: &WaveGrid) -> impl Fn(&Place, &mut [f64]) -> Result<(), ConfigError> + use<> {
    let bins: Vec<_> = grid.bins().map(|bin| (bin.capacity(), bin.nominal_rigidity())).collect();
    let (quantity, is_flat) = (quantity.clone(), !quantity.uses_any(&PER_WAVE));
    move |place, out| {
        if is_flat {
            let level = quantity.at(&place.variables)?;
            out.iter_mut().zip(&bins).for_each(|(out, (capacity, _))| *out = capacity * level);
            return Ok(());
        }
        for (out, &(capacity, rigidity)) in out.iter_mut().zip(&bins) {
            *out = capacity * quantity.at(&place.variables.with_wave(rigidity, &place.site))?;
        }
        Ok(())
    }
}

impl WaveFormulas {
    pub fn read(section: &mut Section<'_>, medium: &MediumFormulas) -> Result<Self, ConfigError> {
        let keys = [
            "energy_density",
            "injection",
            "damping",
            "extra_damping",
            "resonance",
            "coupling",
            "growth",
            "background",
        ];
        section.allow(&[&keys[..], &Motion::KEYS].concat())?;
        let [initial, later] = [&ALONG_TUBE[..], &ALONG_TUBE_IN_TIME].map(|variables| [variables, &PER_WAVE].concat());
        let [has_initial, has_background] = ["energy_density", "background"].map(|name| section.has(name));
        let mut both_ways = |name, dimension, variables| -> Result<_, ConfigError> {
            let entries = section.or_default(name, "0")?.one_or_two("forward, backward")?;
            let [forward, backward] = entries.map(|entry| entry.quantity(dimension, Sign::NotNegative, variables));
            Ok([forward?, backward?])
        };
        let background =
            has_background.then(|| both_ways("background", Dimension::ENERGY_DENSITY, &initial)).transpose()?;
        let start = if has_background && !has_initial { "background" } else { "energy_density" };
        let energy_density = both_ways(start, Dimension::ENERGY_DENSITY, &initial)?;
        let injection = both_ways("injection", Dimension::POWER_DENSITY, &later)?;
        let extra = section.optional("extra_damping").map(|entry| extra_damping(&entry, &later)).transpose()?;
        let growth = section.optional("growth").map(|entry| entry.constant(Dimension::NONE, Sign::NotNegative));
        let processes = processes(section, medium)?;
        Ok(Self {
            energy_density,
            injection,
            background,
            growth: growth.unwrap_or(Ok(1.0))?,
            motion: Motion::read(section, &processes)?,
            damping: DampingFormulas { processes, extra },
            sharp: section.or_default("resonance", "full")?.choice(&[("full", false), ("sharp", true)])?,
            coupling: section.or_default("coupling", "1")?.constant(Dimension::NONE, Sign::Positive)?,
        })
    }

    /// Bounds on the energy density that the formulas give between two corners, and on the injection.
    pub fn most(&self, corners: &[Variables; 2]) -> [f64; 2] {
        let most = |quantity: &Quantity| quantity.bounds(corners.each_ref()).high;
        let given = self.energy_density.iter().chain(self.background.iter().flatten());
        [given.map(most).fold(0.0, f64::max), self.injection.iter().map(most).fold(0.0, f64::max)]
    }

    pub fn physics(&self, species: &[&MomentumGrid]) -> WavePhysics {
        let grid = if self.sharp { WaveGrid::centred_on(species) } else { WaveGrid::covering(species) };
        let Motion { cascade, refraction, .. } = self.motion;
        let (grid, processes) = (self.motion.widen(grid), self.damping.processes.clone());
        WavePhysics {
            grid,
            sharp: self.sharp,
            coupling: self.coupling,
            growth: self.growth,
            processes,
            cascade,
            refraction,
        }
    }

    pub fn sample(&self, sampler: &Sampler, physics: WavePhysics) -> Result<Waves, ConfigError> {
        let grid = &physics.grid;
        let energy =
            |quantity| sampler.profile(Staggering::Faces, ([quantity], false), grid.len(), per_bin(quantity, grid));
        let injection = |s: usize| match (&self.injection[s], &self.background) {
            (given, Some(background)) => self.damping.sustaining(sampler, &physics, [given, &background[s]]),
            (given, None) => sampler.coefficient(Some(given), false, grid.len(), per_bin(given, grid)),
        };
        Ok(Waves {
            energy: [energy(&self.energy_density[0])?, energy(&self.energy_density[1])?],
            injection: [injection(0)?, injection(1)?],
            damping: self.damping.linear(sampler, grid)?,
            rate: self.damping.in_waves(sampler, grid)?,
            physics,
        })
    }
}

/// `waves.damping`. The default is every standard process for which the medium gives the inputs.
fn processes(section: &mut Section<'_>, medium: &MediumFormulas) -> Result<Vec<Damping>, ConfigError> {
    let units = section.units;
    let obstacle = |damping: Damping| match units {
        UnitSystem::Code => (damping.name() != "nonlinear_landau").then(|| "needs physical units".to_owned()),
        UnitSystem::Physical => medium.lacks(damping.law().needs),
    };
    let standard = Damping::named().into_iter().filter(|named| named.1.law().standard && obstacle(named.1).is_none());
    let standard: Vec<_> = standard.map(|named| named.0).collect();
    let entry = section.or_default("damping", &format!("{standard:?}"))?;
    let chosen = entry.choices(&Damping::named(), obstacle)?;
    if ["ion_neutral", "ion_neutral_constant"].iter().all(|name| chosen.iter().any(|process| process.name() == *name)) {
        return Err(entry.error("has `ion_neutral` and `ion_neutral_constant`, which are two forms of one damping"));
    }
    Ok(chosen)
}
