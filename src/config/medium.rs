//! `[medium]` and `[code_units]`: the gas and the field along the tube.

use super::formula::{Dimension, Variable, Variables};
use super::quantity::{Quantity, Sign};
use super::sampling::{ALONG_TUBE, PER_PARTICLE};
use super::section::Section;
use super::{ConfigError, Grid, UnitSystem};
use crate::physics::{Damping, Plasma, Site};

/// The two numbers that stand for scattering and damping in code units: 1/3κ = χw, and Γ = αw.
#[derive(Clone, Copy, Debug, Default)]
pub struct CodeUnits {
    pub chi: f64,
    pub alpha: f64,
}

impl CodeUnits {
    pub fn read(section: &Section<'_>, has_waves: bool) -> Result<Self, ConfigError> {
        section.allow(&["chi", "alpha"])?;
        let read = |name, sign| match section.required(name) {
            Ok(entry) => entry.constant(Dimension::NONE, sign),
            Err(missing) if has_waves => Err(missing.help("[waves] needs it")),
            Err(_) => Ok(0.0),
        };
        Ok(Self { chi: read("chi", Sign::Positive)?, alpha: read("alpha", Sign::NotNegative)? })
    }
}

/// The formulas of `[medium]`.
pub struct MediumFormulas {
    magnetic_field: Quantity,
    /// In code units, the mass density.
    ion_density: Quantity,
    ion_mass: Option<Quantity>,
    temperature: Option<Quantity>,
    neutral_density: Option<Quantity>,
    helium_density: Option<Quantity>,
    turbulence_scale: Option<Quantity>,
    pub background_kappa: Option<Quantity>,
}

const PHYSICAL_KEYS: [&str; 5] = ["ion_mass", "temperature", "neutral_density", "helium_density", "turbulence_scale"];

impl MediumFormulas {
    pub fn read(section: &mut Section<'_>) -> Result<Self, ConfigError> {
        section.allow(&[&["magnetic_field", "ion_density", "background_kappa"][..], &PHYSICAL_KEYS].concat())?;
        if section.units == UnitSystem::Code {
            section.forbid(&PHYSICAL_KEYS, "has no meaning with [code_units]")?;
            section.or_default("magnetic_field", "1")?;
            section.or_default("ion_density", "1")?;
        } else {
            section.or_default("ion_mass", "m_p")?;
        }
        let position = [Variable::Position];
        let required = |name, dimension| section.required(name)?.quantity(dimension, Sign::Positive, &position);
        let optional = |name, dimension, sign, variables: &[Variable]| {
            section.optional(name).map(|entry| entry.quantity(dimension, sign, variables)).transpose()
        };
        let per_bin = [&ALONG_TUBE[..], &PER_PARTICLE].concat();
        Ok(Self {
            magnetic_field: required("magnetic_field", Dimension::MAGNETIC_FIELD)?,
            ion_density: required("ion_density", Dimension::NUMBER_DENSITY)?,
            ion_mass: optional("ion_mass", Dimension::MASS, Sign::Positive, &position)?,
            temperature: optional("temperature", Dimension::TEMPERATURE, Sign::Positive, &position)?,
            neutral_density: optional("neutral_density", Dimension::NUMBER_DENSITY, Sign::NotNegative, &position)?,
            helium_density: optional("helium_density", Dimension::NUMBER_DENSITY, Sign::NotNegative, &position)?,
            turbulence_scale: optional("turbulence_scale", Dimension::LENGTH, Sign::Positive, &position)?,
            background_kappa: optional("background_kappa", Dimension::DIFFUSIVITY, Sign::Positive, &per_bin)?,
        })
    }

    /// The key that a damping process needs and the medium does not give.
    pub fn lacks(&self, damping: Damping) -> Option<&'static str> {
        let has_neutrals = self.neutral_density.is_some() || self.helium_density.is_some();
        match damping {
            Damping::IonNeutral if !has_neutrals => Some("neutral_density"),
            Damping::Turbulent | Damping::LinearLandau if self.turbulence_scale.is_none() => Some("turbulence_scale"),
            Damping::Turbulent => None,
            _ => self.temperature.is_none().then_some("temperature"),
        }
    }

    /// The medium in every cell. `site` says what cosmic rays and waves feel of it.
    pub fn sample(&self, grid: &Grid, site: impl Fn(&Plasma) -> Site) -> Result<Medium, ConfigError> {
        let plasma = |cell| {
            let at = Variables::default().with(Variable::Position, grid.centre(cell));
            // What is not given is zero; `lacks` keeps any process from using that.
            let optional = |quantity: &Option<Quantity>| quantity.as_ref().map_or(Ok(0.0), |quantity| quantity.at(&at));
            Ok(Plasma {
                magnetic_field: self.magnetic_field.at(&at)?,
                ion_density: self.ion_density.at(&at)?,
                ion_mass: optional(&self.ion_mass)?,
                temperature: optional(&self.temperature)?,
                neutral_density: optional(&self.neutral_density)?,
                helium_density: optional(&self.helium_density)?,
                turbulence_scale: optional(&self.turbulence_scale)?,
            })
        };
        let plasma: Vec<_> = (0..grid.cells).map(plasma).collect::<Result<_, ConfigError>>()?;
        Ok(Medium { sites: plasma.iter().map(site).collect(), plasma })
    }
}

/// The medium at the centre of every cell.
#[derive(Clone, Debug)]
pub struct Medium {
    pub plasma: Vec<Plasma>,
    pub sites: Vec<Site>,
}

impl Medium {
    pub fn is_uniform(&self) -> bool {
        self.plasma.iter().all(|plasma| *plasma == self.plasma[0])
    }

    pub fn at_face(&self, grid: &Grid, face: usize) -> Site {
        let [left, right] = grid.cells_beside(face);
        self.sites[left].halfway(&self.sites[right])
    }

    /// The tube's cross-section in a cell, over that in the first. It goes as 1/B.
    pub fn area(&self, cell: usize) -> f64 {
        self.sites[0].magnetic_field / self.sites[cell].magnetic_field
    }
}
