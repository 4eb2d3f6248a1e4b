//! `[waves]`: the initial waves, and what feeds and damps them.

use super::formula::Dimension;
use super::medium::MediumFormulas;
use super::quantity::{Quantity, Sign};
use super::sampling::{ALONG_TUBE, PER_WAVE, Profile, Sampler, Staggering};
use super::section::Section;
use super::{ConfigError, UnitSystem};
use crate::physics::{Damping, WaveGrid};

const DAMPINGS: [(&str, Damping); 4] = [
    ("nonlinear_landau", Damping::NonlinearLandau),
    ("ion_neutral", Damping::IonNeutral),
    ("turbulent", Damping::Turbulent),
    ("linear_landau", Damping::LinearLandau),
];

pub fn damping_name(damping: Damping) -> &'static str {
    DAMPINGS[damping as usize].0
}

/// The waves, checked and sampled. Pairs are forward, then backward.
#[derive(Clone, Debug)]
pub struct Waves {
    pub grid: WaveGrid,
    pub processes: Vec<Damping>,
    /// The initial energy in each bin, on faces.
    pub energy: [Profile; 2],
    /// Energy per time into each bin, in cells.
    pub injection: [Profile; 2],
    /// The sum of the linear damping rates, in cells.
    pub damping: Profile,
}

/// The waves as the config describes them.
pub struct WaveFormulas {
    pub processes: Vec<Damping>,
    energy_density: [Quantity; 2],
    injection: [Quantity; 2],
    extra_damping: Option<Quantity>,
}

impl WaveFormulas {
    pub fn read(section: &mut Section<'_>, medium: &MediumFormulas) -> Result<Self, ConfigError> {
        section.allow(&["energy_density", "injection", "damping", "extra_damping"])?;
        let variables = [&ALONG_TUBE[..], &PER_WAVE].concat();
        let mut both_ways = |name, dimension| -> Result<_, ConfigError> {
            let entries = section.or_default(name, "0")?.one_or_two("forward, backward")?;
            let [forward, backward] = entries.map(|entry| entry.quantity(dimension, Sign::NotNegative, &variables));
            Ok([forward?, backward?])
        };
        let energy_density = both_ways("energy_density", Dimension::ENERGY_DENSITY)?;
        let injection = both_ways("injection", Dimension::POWER_DENSITY)?;
        let extra = section.optional("extra_damping");
        let extra_damping =
            extra.map(|entry| entry.quantity(Dimension::RATE, Sign::NotNegative, &variables)).transpose()?;
        Ok(Self { processes: processes(section, medium)?, energy_density, injection, extra_damping })
    }

    pub fn sample(&self, sampler: Sampler<'_>, grid: WaveGrid) -> Result<Waves, ConfigError> {
        let per_bin = |quantity: &Quantity, staggering| {
            sampler.profile(staggering, sampler.varies(quantity), grid.len(), |place, out| {
                for (out, bin) in out.iter_mut().zip(grid.bins()) {
                    *out = bin.capacity()
                        * quantity.at(&place.variables.with_wave(bin.nominal_rigidity(), &place.site))?;
                }
                Ok(())
            })
        };
        let both_ways = |[forward, backward]: &[Quantity; 2], staggering| -> Result<_, ConfigError> {
            Ok([per_bin(forward, staggering)?, per_bin(backward, staggering)?])
        };
        Ok(Waves {
            processes: self.processes.clone(),
            energy: both_ways(&self.energy_density, Staggering::Faces)?,
            injection: both_ways(&self.injection, Staggering::Cells)?,
            damping: self.linear_damping(sampler, &grid)?,
            grid,
        })
    }

    fn linear_damping(&self, sampler: Sampler<'_>, grid: &WaveGrid) -> Result<Profile, ConfigError> {
        let linear: Vec<_> = self.processes.iter().filter(|process| process.is_linear()).collect();
        let extra = self.extra_damping.as_ref();
        let varies =
            (!linear.is_empty() && !sampler.medium.is_uniform()) || extra.is_some_and(|extra| sampler.varies(extra));
        sampler.profile(Staggering::Cells, varies, grid.len(), |place, out| {
            let plasma = &sampler.medium.plasma[place.index];
            for (out, bin) in out.iter_mut().zip(grid.bins()) {
                *out = linear.iter().map(|process| process.linear_rate(plasma, bin)).sum();
                if let Some(extra) = extra {
                    *out += bin.mean_rate(|rigidity| extra.at(&place.variables.with_wave(rigidity, &place.site)))?;
                }
            }
            Ok(())
        })
    }
}

/// `waves.damping`. The default is every process for which the medium gives the inputs.
fn processes(section: &mut Section<'_>, medium: &MediumFormulas) -> Result<Vec<Damping>, ConfigError> {
    let units = section.units;
    let obstacle = |damping| match units {
        UnitSystem::Code => (damping != Damping::NonlinearLandau).then(|| "physical units".to_owned()),
        UnitSystem::Physical => medium.lacks(damping).map(|key| format!("`medium.{key}`")),
    };
    let possible: Vec<_> = DAMPINGS.iter().filter(|named| obstacle(named.1).is_none()).map(|named| named.0).collect();
    let mut processes = Vec::new();
    for entry in section.or_default("damping", &format!("{possible:?}"))?.one_or_more() {
        let process = entry.choice(&DAMPINGS)?;
        let name = damping_name(process);
        if let Some(needed) = obstacle(process) {
            return Err(entry.error(format_args!("has `{name}`, which needs {needed}")));
        }
        if processes.contains(&process) {
            return Err(entry.error(format_args!("has `{name}` twice")));
        }
        processes.push(process);
    }
    Ok(processes)
}
