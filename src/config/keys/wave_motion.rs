//! The keys of `[waves]` that let waves move in k, and give them room to.

use crate::input::formula::Dimension;
use crate::input::toml::Section;
use crate::input::{ConfigError, Sign, UnitSystem};
use crate::physics::{Damping, USUAL_CASCADE, WaveGrid};

pub struct Motion {
    pub cascade: Option<f64>,
    pub refraction: bool,
    rigidity: Option<[f64; 2]>,
}

/// The open bin scatters as E ∝ k⁻² would, a quarter less than a cascade does. With one, it begins so many times below the lowest
/// rigidity, where it has a fiftieth of the scattering.
const CASCADE_MARGIN: f64 = 10.0;

/// Just beyond 1e-9 GV and 1e15 GV, in G cm.
const RIGIDITIES: [f64; 2] = [3.33e-3, 3.34e21];

impl Motion {
    pub const KEYS: [&str; 3] = ["cascade", "refraction", "rigidity"];

    pub fn read(section: &mut Section<'_>, processes: &[Damping]) -> Result<Self, ConfigError> {
        if section.units == UnitSystem::Code {
            section.forbid(&Self::KEYS, "needs physical units: in code units, waves have no wave number")?;
        }
        let cascade = section.optional("cascade").map_or(Ok(None), |entry| {
            let constant = match entry.flag() {
                Ok(is_on) => is_on.then_some(USUAL_CASCADE),
                Err(_) => Some(entry.constant(Dimension::NONE, Sign::Positive)?),
            };
            if constant.is_some() && processes.iter().any(|process| process.name() == "kolmogorov") {
                return Err(entry.error("would count twice with the damping `kolmogorov`, which stands in for it"));
            }
            Ok(constant)
        })?;
        let rigidity = section.optional("rigidity").map(|entry| {
            let range = entry.range(Dimension::RIGIDITY, Sign::Positive)?;
            let is_sane = range[0] >= RIGIDITIES[0] && range[1] <= RIGIDITIES[1];
            if is_sane { Ok(range) } else { Err(entry.error("must lie between 1e-9 GV and 1e15 GV")) }
        });
        Ok(Self {
            cascade,
            refraction: section.units == UnitSystem::Physical && section.or_default("refraction", "true")?.flag()?,
            rigidity: rigidity.transpose()?,
        })
    }

    pub fn widen(&self, mut grid: WaveGrid) -> WaveGrid {
        if self.cascade.is_some() && grid.edges[0] == 0.0 {
            let lowest = grid.edges[1];
            grid = grid.widened([lowest / CASCADE_MARGIN, lowest]);
        }
        self.rigidity.into_iter().fold(grid, WaveGrid::widened)
    }
}
