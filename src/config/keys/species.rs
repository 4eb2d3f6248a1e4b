//! `[species.NAME]`: a kind of cosmic ray, with its initial state, sources and losses.

use super::losses::LossTerm;
use super::particle::{grey_particle, momentum_grid, particle};
use super::population::Population;
use super::sinks::{self, SinkFormulas};
use super::spectrum::Spectrum;
use super::{GreyContext, MediumFormulas, losses};
use crate::data::Remarks;
use crate::input::formula::Dimension;
use crate::input::toml::{Entry, Section};
use crate::input::{ConfigError, Quantity, Sign, UnitSystem};
use crate::model::{ALONG_TUBE, ALONG_TUBE_IN_TIME, Boundary, Sampler, Species, Staggering};
use crate::physics::constants::LIGHT_SPEED;
use crate::physics::{Bin, MomentumGrid, Particle};

const MAX_SPECIES: usize = 256;
const SIDES: [&str; 2] = ["left", "right"];

/// What a species needs to know of the rest of the config.
pub struct Context<'a> {
    pub grey: GreyContext,
    pub medium: &'a MediumFormulas,
    pub boundaries: [Boundary; 2],
    /// The species that reactions make.
    pub products: &'a [String],
}

/// One species as the config describes it.
pub struct SpeciesFormulas {
    pub name: String,
    pub particle: Particle,
    pub grid: MomentumGrid,
    pub initial: Population,
    flux: Quantity,
    injection: Option<Population>,
    held: [Option<Population>; 2],
    pub losses: Vec<LossTerm>,
    pub sinks: SinkFormulas,
    /// What was assumed about its spectra.
    pub warnings: Vec<String>,
}

/// Reads the populations of one species. Each takes the species' own spectrum unless it has one.
struct Reader<'a> {
    particle: Particle,
    grid: &'a MomentumGrid,
    spectrum: Option<Spectrum>,
    remarks: Remarks,
}

impl Reader<'_> {
    fn population(
        &mut self,
        section: &mut Section<'_>,
        total: &str,
        dimension: Dimension,
    ) -> Result<Population, ConfigError> {
        let is_source = dimension == Dimension::POWER_DENSITY;
        let variables: &[_] = if is_source { &ALONG_TUBE_IN_TIME } else { &ALONG_TUBE };
        let spectrum = match &self.spectrum {
            _ if self.grid.width.is_none() => {
                section.forbid(&["spectrum"], "has no meaning for the grey species").map(|()| None)?
            }
            Some(inherited) if !section.has("spectrum") => Some(inherited.clone()),
            _ => Some(Spectrum::read(section, self.particle, self.grid, variables, &mut self.remarks)?),
        };
        let stands_alone = !is_source && !section.has(total) && spectrum.as_ref().is_some_and(Spectrum::is_absolute);
        let total = if stands_alone {
            None
        } else {
            Some(section.required(total)?.quantity(dimension, Sign::NotNegative, variables)?)
        };
        Ok(Population { total, spectrum, bins: self.grid.bins.len() })
    }

    /// What is there at first. A species that reactions make starts empty by default, and then needs no spectrum.
    fn initial(&mut self, section: &mut Section<'_>, is_product: bool) -> Result<Population, ConfigError> {
        const TOTAL: &str = "energy_density";
        let is_zero = |name, dimension| {
            section
                .optional(name)
                .is_none_or(|entry| entry.constant(dimension, Sign::Any).is_ok_and(|value| value == 0.0))
        };
        let is_empty = is_zero(TOTAL, Dimension::ENERGY_DENSITY) && is_zero("flux", Dimension::ENERGY_FLUX);
        // A table may be an intensity, which holds as it is.
        let spectrum = section.optional("spectrum");
        if is_product && is_empty && !spectrum.as_ref().is_some_and(Entry::is_table) {
            let total = section.or_default(TOTAL, "0")?.quantity(Dimension::ENERGY_DENSITY, Sign::NotNegative, &[])?;
            if spectrum.is_none() {
                return Ok(Population { total: Some(total), spectrum: None, bins: self.grid.bins.len() });
            }
        }
        self.population(section, TOTAL, Dimension::ENERGY_DENSITY)
    }

    fn injection(&mut self, section: &mut Section<'_>) -> Result<Population, ConfigError> {
        section.allow(&["power", "spectrum", "rate"])?;
        let Some(rate) = section.optional("rate") else {
            return self.population(section, "power", Dimension::POWER_DENSITY);
        };
        section.forbid(&["power", "spectrum"], "cannot stand beside `rate`, which gives both")?;
        if self.grid.width.is_none() {
            return Err(rate.error("is per ln p, which the grey species does not have: give `power`"));
        }
        let spectrum = Some(Spectrum::per_log_momentum(rate, self.particle, self.grid)?);
        Ok(Population { total: None, spectrum, bins: self.grid.bins.len() })
    }
}

impl SpeciesFormulas {
    pub fn read_all(
        section: &mut Section<'_>,
        context: &Context<'_>,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Self>, ConfigError> {
        let names = section.names();
        if names.is_empty() {
            return Err(section.error("there are no cosmic rays").help("add [species.proton] or [species.grey]"));
        }
        if names.len() > MAX_SPECIES {
            return Err(section.error(format!("`species` has too many entries: the limit is {MAX_SPECIES}")));
        }
        names.iter().map(|name| Self::read(name, &mut section.section(name)?, context, notes)).collect()
    }

    fn read(
        name: &str,
        section: &mut Section<'_>,
        context: &Context<'_>,
        notes: &mut Vec<String>,
    ) -> Result<Self, ConfigError> {
        let spectral_keys = ["bins", "spectrum", "mass", "charge"];
        section.allow(
            &[
                &["momentum", "energy_density", "flux", "injection", "losses", "extra_loss"][..],
                &sinks::KEYS,
                &SIDES,
                &spectral_keys,
            ]
            .concat(),
        )?;
        if section.units == UnitSystem::Code {
            section.forbid(&["losses", "extra_loss", "decay_time", "inelastic"], "has no meaning with [code_units]")?;
        }
        let particle = if name == "grey" { Particle::PROTON } else { particle(name, section)? };
        let sinks = SinkFormulas::read(section, particle, notes)?;
        let grid = if name == "grey" {
            section.forbid(&spectral_keys, "has no meaning for the grey species, which is one bin with v = c")?;
            let drains = section.has("losses") || section.has("extra_loss") || sinks.depend_on_momentum();
            let grey = GreyContext { needs_momentum: context.grey.needs_momentum || drains, ..context.grey };
            MomentumGrid::grey(grey_particle(section, grey)?)
        } else {
            momentum_grid(section, particle)?
        };

        let mut reader = Reader { particle, grid: &grid, spectrum: None, remarks: Remarks::default() };
        let initial = reader.initial(section, context.products.iter().any(|product| product == name))?;
        reader.spectrum.clone_from(&initial.spectrum);
        let injection =
            section.has("injection").then(|| reader.injection(&mut section.section("injection")?)).transpose()?;
        let mut held = [None, None];
        for ((held, side), boundary) in held.iter_mut().zip(SIDES).zip(context.boundaries) {
            if !boundary.is_held() {
                let reason = format!("needs `grid.boundaries` to be \"fixed\" or \"inflow\" at the {side} end");
                section.forbid(&[side], &reason)?;
            } else if section.has(side) {
                let mut end = section.section(side)?;
                end.allow(&["energy_density", "spectrum"])?;
                *held = Some(reader.population(&mut end, "energy_density", Dimension::ENERGY_DENSITY)?);
            } else {
                *held = Some(initial.clone());
            }
        }
        let Remarks { notes: mut read, warnings } = reader.remarks;
        notes.append(&mut read);
        let flux = section.or_default("flux", "0")?.quantity(Dimension::ENERGY_FLUX, Sign::Any, &ALONG_TUBE)?;
        let losses = losses::read(section, particle, context.medium)?;
        if losses.iter().filter_map(|term| term.process.named()).any(|loss| loss.law().collisional)
            && particle.at(grid.edges[0]).speed <= 0.02 * LIGHT_SPEED
        {
            notes.push(format!(
                "`species.{name}` starts below v = 0.02 c, where its ionisation and Coulomb losses are not reliable"
            ));
        }
        Ok(Self { name: name.to_owned(), particle, grid, initial, flux, injection, held, losses, sinks, warnings })
    }

    /// Its populations whose spectra go on beyond the bins.
    pub fn absolute(&self) -> impl Iterator<Item = &Population> {
        let all = std::iter::once(&self.initial).chain(&self.injection).chain(self.held.iter().flatten());
        all.filter(|population| population.is_absolute())
    }

    /// Gives it so many guard bins below and above.
    pub fn guard(&mut self, bins: [usize; 2]) {
        self.grid = self.grid.guarded(self.particle, bins);
        let all = std::iter::once(&mut self.initial).chain(&mut self.injection).chain(self.held.iter_mut().flatten());
        all.for_each(|population| *population = population.guarded(&self.grid, false));
    }

    /// T over −dT/dt in each bin of a table's `grid`, if there are losses.
    pub fn loss_times(
        &self,
        grid: &MomentumGrid,
        medium: &MediumFormulas,
        sampler: &Sampler,
    ) -> Result<Option<Vec<f64>>, ConfigError> {
        let losses = losses::sample(&self.losses, grid, &medium.radiation, sampler)?;
        let time = |(bin, rates): (&Bin, &[f64])| (3.0 * bin.centre.pressure_ratio * rates[1]).recip();
        Ok(losses.map(|losses| grid.bins.iter().zip(losses.rates(0).chunks(2)).map(time).collect()))
    }

    pub fn sample(&self, sampler: &Sampler, medium: &MediumFormulas) -> Result<Species, ConfigError> {
        let flux = Population { total: Some(self.flux.clone()), ..self.initial.clone() };
        let held = |side: usize| {
            let place = sampler.at(0.0).place(Staggering::Faces, side * sampler.mesh.cells);
            self.held[side].as_ref().map(|population| population.at(&place)).transpose()
        };
        Ok(Species {
            name: self.name.clone(),
            particle: self.particle,
            grid: self.grid.clone(),
            energy: self.initial.sample(sampler, Staggering::Cells)?,
            flux: flux.sample(sampler, Staggering::Faces)?,
            background: medium.background(sampler, &self.grid)?,
            injections: self
                .injection
                .iter()
                .map(|population| population.sample_injection(sampler))
                .collect::<Result<_, _>>()?,
            held: [held(0)?, held(1)?],
            losses: losses::sample(&self.losses, &self.grid, &medium.radiation, sampler)?,
            sinks: self.sinks.sample(&self.grid, 1.0, sampler)?,
        })
    }
}
