//! `[medium]` and `[code_units]`: the gas and the field along the tube.

use super::data_files::inline_medium;
use super::phases;
use crate::data::Remarks;
use crate::input::formula::{Dimension, Variable, Variables};
use crate::input::toml::{Entry, Section};
use crate::input::{ConfigError, Quantity, Sign, UnitSystem};
use crate::model::{
    ALONG_TUBE, ALONG_TUBE_IN_TIME, CodeUnits, Coefficient, Medium, Mesh, Nodes, PER_PARTICLE, Radiation, Sampler,
    SiteRule,
};
use crate::physics::quadrature::Doubts;
use crate::physics::{Input, MomentumGrid, Plasma};

/// The cosmic microwave background today.
const DEFAULT_RADIATION: &str = r#"[{ energy_density = "0.2606 eV/cm^3", temperature = "2.7255 K" }]"#;
pub const MAX_RADIATION_FIELDS: usize = 64;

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
    /// One component, or with gas three.
    pub magnetic_field: Vec<Quantity>,
    /// In code units, the mass density. Only gas can stand in for it.
    pub ion_density: Option<Quantity>,
    has_gas: bool,
    ion_mass: Option<Quantity>,
    pub temperature: Option<Quantity>,
    neutral_density: Option<Quantity>,
    molecular_fraction: Option<Quantity>,
    helium_density: Option<Quantity>,
    turbulence_scale: Option<Quantity>,
    background_kappa: Option<Quantity>,
    pub velocity: Option<Quantity>,
    pub radiation: Vec<Radiation>,
    /// What was assumed about `medium.file`.
    pub warnings: Vec<String>,
}

const PHYSICAL_KEYS: [&str; 8] = [
    "phase",
    "radiation",
    "ion_mass",
    "temperature",
    "neutral_density",
    "molecular_fraction",
    "helium_density",
    "turbulence_scale",
];

impl MediumFormulas {
    /// `gas` is `None` for a gas at rest, and otherwise says whether `gas.density` is given.
    pub fn read(section: &mut Section<'_>, gas: Option<bool>, notes: &mut Vec<String>) -> Result<Self, ConfigError> {
        let in_any_units = ["magnetic_field", "ion_density", "background_kappa", "velocity", "file", "columns"];
        section.allow(&[&in_any_units[..], &PHYSICAL_KEYS].concat())?;
        if gas.is_some() {
            section.forbid(&["velocity"], "cannot stand beside [gas], which moves by itself: use `gas.velocity`")?;
        }
        let mut remarks = Remarks::default();
        inline_medium(section, gas.is_some(), &mut remarks)?;
        notes.append(&mut remarks.notes);
        if section.units == UnitSystem::Code {
            section.forbid(&PHYSICAL_KEYS, "has no meaning with [code_units]")?;
            section.or_default("magnetic_field", "1")?;
            if gas != Some(true) {
                section.or_default("ion_density", "1")?;
            }
        } else {
            phases::fill_in(section)?;
            section.or_default("ion_mass", "m_p")?;
            section.or_default("radiation", DEFAULT_RADIATION)?;
        }
        let position = [Variable::Position];
        let field = section.required("magnetic_field")?;
        let magnetic_field = match gas {
            Some(_) => field.vector(Dimension::MAGNETIC_FIELD)?,
            None if field.list().is_some() => return Err(field.error("can have components only with [gas]")),
            None => vec![field.quantity(Dimension::MAGNETIC_FIELD, Sign::Positive, &position)?],
        };
        if gas.is_none() {
            section.required("ion_density")?;
        }
        let optional = |name, dimension, sign, variables: &[Variable]| {
            section.optional(name).map(|entry| entry.quantity(dimension, sign, variables)).transpose()
        };
        let per_bin = [ALONG_TUBE_IN_TIME, PER_PARTICLE].concat();
        Ok(Self {
            magnetic_field,
            warnings: remarks.warnings,
            has_gas: gas.is_some(),
            ion_density: optional("ion_density", Dimension::NUMBER_DENSITY, Sign::Positive, &position)?,
            ion_mass: optional("ion_mass", Dimension::MASS, Sign::Positive, &position)?,
            temperature: optional("temperature", Dimension::TEMPERATURE, Sign::Positive, &position)?,
            neutral_density: optional("neutral_density", Dimension::NUMBER_DENSITY, Sign::NotNegative, &position)?,
            // A moving gas does not carry it along.
            molecular_fraction: optional(
                "molecular_fraction",
                Dimension::NONE,
                Sign::NotNegative,
                if gas.is_some() { &[] } else { &position },
            )?,
            helium_density: optional("helium_density", Dimension::NUMBER_DENSITY, Sign::NotNegative, &position)?,
            turbulence_scale: optional("turbulence_scale", Dimension::LENGTH, Sign::Positive, &position)?,
            background_kappa: optional("background_kappa", Dimension::DIFFUSIVITY, Sign::Positive, &per_bin)?,
            velocity: optional("velocity", Dimension::SPEED, Sign::Any, &ALONG_TUBE_IN_TIME)?,
            radiation: section.optional("radiation").map_or(Ok(Vec::new()), |entry| radiation(&entry))?,
        })
    }

    /// The end of a message, if the medium does not give all that a damping or a loss needs.
    pub fn lacks(&self, needs: &[Input]) -> Option<String> {
        let missing = |input: &Input| match input {
            Input::Temperature => (self.temperature.is_none() && !self.has_gas).then_some("temperature"),
            Input::Neutrals => {
                (self.neutral_density.is_none() && self.helium_density.is_none()).then_some("neutral_density")
            }
            Input::TurbulenceScale => self.turbulence_scale.is_none().then_some("turbulence_scale"),
            Input::Radiation => self.radiation.is_empty().then_some("radiation"),
        };
        needs.iter().find_map(missing).map(|key| format!("needs `medium.{key}`"))
    }

    pub fn depends_on_momentum(&self) -> bool {
        let variables = [Variable::Momentum, Variable::Rigidity, Variable::KineticEnergy];
        self.background_kappa.as_ref().is_some_and(|kappa| kappa.uses_any(&variables))
    }

    /// 1/3κ₀ for each bin.
    pub fn background(&self, sampler: &Sampler, grid: &MomentumGrid) -> Result<Coefficient, ConfigError> {
        let (kappa, bins) = (self.background_kappa.clone(), grid.bins.clone());
        sampler.coefficient(self.background_kappa.as_ref(), false, bins.len(), move |place, out| {
            let Some(kappa) = &kappa else { return Ok(()) };
            for (out, bin) in out.iter_mut().zip(&bins) {
                *out = 1.0 / (3.0 * kappa.at(&place.variables.with_particle(&bin.centre))?);
            }
            Ok(())
        })
    }

    /// What is not given is zero; the checks above keep any process from relying on that.
    pub fn plasma(&self, at: &Variables) -> Result<Plasma, ConfigError> {
        let optional = |quantity: &Option<Quantity>| quantity.as_ref().map_or(Ok(0.0), |quantity| quantity.at(at));
        let molecular_fraction = optional(&self.molecular_fraction)?;
        if let Some(given) = self.molecular_fraction.as_ref().filter(|_| molecular_fraction > 1.0) {
            return Err(
                given.error_at(&format!("is a share of the nuclei, and at most 1, but is {molecular_fraction}"), at)
            );
        }
        Ok(Plasma {
            molecular_fraction,
            magnetic_field: self.magnetic_field[0].at(at)?,
            ion_density: optional(&self.ion_density)?,
            ion_mass: optional(&self.ion_mass)?,
            temperature: optional(&self.temperature)?,
            neutral_density: optional(&self.neutral_density)?,
            helium_density: optional(&self.helium_density)?,
            turbulence_scale: optional(&self.turbulence_scale)?,
        })
    }

    /// Those of the formulas that a cell holds the means of.
    pub fn densities(&self) -> impl Iterator<Item = &Quantity> {
        [&self.ion_density, &self.neutral_density, &self.helium_density].into_iter().flatten()
    }

    /// The medium at rest in every cell. Unless the tube has areas of its own, they go as 1/B.
    pub fn sample(&self, mesh: &mut Mesh, rule: SiteRule, doubts: &Doubts) -> Result<Medium, ConfigError> {
        let at = |x: f64| Variables::default().with(Variable::Position, x);
        let mut plasma: Vec<_> =
            (0..mesh.cells).map(|cell| self.plasma(&at(mesh.centre(cell)))).collect::<Result<_, _>>()?;
        for (part, formula) in [&self.ion_density, &self.neutral_density, &self.helium_density].into_iter().enumerate()
        {
            let Some(formula) = formula.as_ref().filter(|formula| formula.uses(Variable::Position)) else { continue };
            let nodes = Nodes::along(mesh, doubts, [formula]);
            for (cell, Plasma { ion_density, neutral_density, helium_density, .. }) in plasma.iter_mut().enumerate() {
                *[ion_density, neutral_density, helium_density][part] =
                    nodes.mean(mesh, cell, |x| formula.at(&at(x)))?;
            }
        }
        if !mesh.has_own_areas() {
            mesh.set_areas(plasma.iter().map(|own| plasma[0].magnetic_field / own.magnetic_field).collect());
        }
        Ok(Medium::new(plasma, rule, false))
    }
}

fn radiation(entry: &Entry) -> Result<Vec<Radiation>, ConfigError> {
    let fields = entry.one_or_more();
    if fields.len() > MAX_RADIATION_FIELDS {
        return Err(entry.error(format_args!("has too many fields: the limit is {MAX_RADIATION_FIELDS}")));
    }
    let field = |mut item: Entry| {
        let section = Section::of(&mut item)
            .ok_or_else(|| entry.error(format_args!("must be a list such as {DEFAULT_RADIATION}")))?;
        section.allow(&["energy_density", "temperature"])?;
        Ok(Radiation {
            energy_density: section.required("energy_density")?.quantity(
                Dimension::ENERGY_DENSITY,
                Sign::NotNegative,
                &ALONG_TUBE,
            )?,
            temperature: section.required("temperature")?.constant(Dimension::TEMPERATURE, Sign::Positive)?,
        })
    };
    fields.into_iter().map(field).collect()
}
