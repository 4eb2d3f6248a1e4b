//! `[species.NAME]`: a kind of cosmic ray, its bins and its initial state.

use super::formula::{Dimension, Variables};
use super::quantity::{Quantity, Sign};
use super::sampling::{ALONG_TUBE, PER_PARTICLE, Profile, Sampler, Staggering};
use super::section::Section;
use super::{ConfigError, UnitSystem, suggest};
use crate::physics::constants::GEV_PER_C;
use crate::physics::quadrature::integrate_log;
use crate::physics::{Kinematics, MomentumGrid, Particle};

pub const MAX_BINS: usize = 10_000;
const MAX_SPECIES: usize = 256;
/// The momenta that a grid may cover, in GeV/c.
const MOMENTA: std::ops::RangeInclusive<f64> = 1e-9..=1e15;
/// The narrowest bin in ln p.
const MIN_WIDTH: f64 = 1e-4;

/// One species, checked and sampled.
#[derive(Clone, Debug)]
pub struct Species {
    pub name: String,
    pub grid: MomentumGrid,
    /// The initial energy density, in cells.
    pub energy: Profile,
    /// The initial energy flux, on faces.
    pub flux: Profile,
    /// 1/3κ₀, in cells.
    pub background: Profile,
}

/// One species as the config describes it.
pub struct SpeciesFormulas {
    pub name: String,
    particle: Particle,
    pub grid: MomentumGrid,
    /// A grey bin has none.
    spectrum: Option<Quantity>,
    energy_density: Quantity,
    flux: Quantity,
}

/// What a grey bin needs to know of the rest of the config.
#[derive(Clone, Copy)]
pub struct GreyContext {
    pub light_speed: f64,
    /// Whether anything depends on its momentum.
    pub needs_momentum: bool,
}

impl SpeciesFormulas {
    pub fn read_all(section: &mut Section<'_>, context: GreyContext) -> Result<Vec<Self>, ConfigError> {
        let names = section.names();
        if names.is_empty() {
            return Err(section.error("there are no cosmic rays").help("add [species.proton] or [species.grey]"));
        }
        if names.len() > MAX_SPECIES {
            return Err(section.error(format!("`species` has too many entries: the limit is {MAX_SPECIES}")));
        }
        names.iter().map(|name| Self::read(name, &mut section.section(name)?, context)).collect()
    }

    fn read(name: &str, section: &mut Section<'_>, context: GreyContext) -> Result<Self, ConfigError> {
        let spectral_keys = ["bins", "spectrum", "mass", "charge"];
        section.allow(&[&["momentum", "energy_density", "flux"][..], &spectral_keys].concat())?;
        let (particle, grid, spectrum) = if name == "grey" {
            section.forbid(&spectral_keys, "has no meaning for the grey species, which is one bin with v = c")?;
            (Particle::GREY, MomentumGrid::grey(grey_particle(section, context)?), None)
        } else {
            let particle = particle(name, section)?;
            let grid = momentum_grid(section, particle)?;
            (particle, grid, Some(section.required("spectrum")?.shape(&[&PER_PARTICLE[..], &ALONG_TUBE].concat())?))
        };
        let energy_density = section.required("energy_density")?;
        Ok(Self {
            name: name.to_owned(),
            particle,
            grid,
            spectrum,
            energy_density: energy_density.quantity(Dimension::ENERGY_DENSITY, Sign::NotNegative, &ALONG_TUBE)?,
            flux: section.or_default("flux", "0")?.quantity(Dimension::ENERGY_FLUX, Sign::Any, &ALONG_TUBE)?,
        })
    }

    pub fn sample(&self, sampler: Sampler<'_>, background_kappa: Option<&Quantity>) -> Result<Species, ConfigError> {
        let bins = &self.grid.bins;
        let background = match background_kappa {
            None => Profile::zero(bins.len()),
            Some(kappa) => sampler.profile(Staggering::Cells, sampler.varies(kappa), bins.len(), |place, out| {
                for (out, bin) in out.iter_mut().zip(bins) {
                    *out = 1.0 / (3.0 * kappa.at(&place.variables.with_particle(&bin.centre))?);
                }
                Ok(())
            })?,
        };
        Ok(Species {
            name: self.name.clone(),
            grid: self.grid.clone(),
            energy: self.share_out(sampler, Staggering::Cells, &self.energy_density)?,
            flux: self.share_out(sampler, Staggering::Faces, &self.flux)?,
            background,
        })
    }

    /// Divides a total among the bins as the spectrum divides its kinetic energy.
    fn share_out(
        &self,
        sampler: Sampler<'_>,
        staggering: Staggering,
        total: &Quantity,
    ) -> Result<Profile, ConfigError> {
        let shape_varies = self.spectrum.as_ref().is_some_and(|spectrum| sampler.varies(spectrum));
        let mut shares = Vec::new();
        sampler.profile(staggering, shape_varies || sampler.varies(total), self.grid.bins.len(), |place, out| {
            let total = total.at(&place.variables)?;
            if shape_varies && total == 0.0 {
                out.fill(0.0);
                return Ok(());
            }
            if shape_varies || shares.is_empty() {
                shares = self.shares(&place.variables)?;
            }
            out.iter_mut().zip(&shares).for_each(|(out, share)| *out = total * share);
            Ok(())
        })
    }

    /// ∫ p³ T f₀ dln p over each bin, as shares that add up to one.
    fn shares(&self, variables: &Variables) -> Result<Vec<f64>, ConfigError> {
        let Some(spectrum) = &self.spectrum else { return Ok(vec![1.0]) };
        let reference = self.grid.bins[self.grid.bins.len() / 2].centre;
        let density = |momentum: f64| {
            let particle = self.particle.at(momentum);
            let weight = (momentum / reference.momentum).powi(3) * (particle.kinetic_energy / reference.kinetic_energy);
            Ok(weight * spectrum.at_any_size(&variables.with_particle(&particle))?)
        };
        let bin = |edge: &[f64]| integrate_log(edge[0], edge[1], density);
        let energies: Vec<f64> = self.grid.edges.windows(2).map(bin).collect::<Result<_, ConfigError>>()?;
        let total: f64 = energies.iter().sum();
        if !total.is_normal() {
            let problem = if total < 1.0 { "is zero in every bin" } else { "is too large to add up" };
            return Err(spectrum.entry.error(problem));
        }
        Ok(energies.iter().map(|energy| energy / total).collect())
    }
}

fn particle(name: &str, section: &Section<'_>) -> Result<Particle, ConfigError> {
    if section.units == UnitSystem::Code {
        return Err(
            section.error(format!("`species.{name}` needs physical units: [code_units] has [species.grey] alone"))
        );
    }
    if name.is_empty() || name.len() > 64 || !name.chars().all(|c| c.is_ascii_alphanumeric() || "_-+".contains(c)) {
        return Err(
            section.error(format!("the name of `species.{name}` must be up to 64 letters, digits, `_`, `-` or `+`"))
        );
    }
    let known = Particle::KNOWN.iter().find(|known| known.0 == name).map(|known| known.1);
    if known.is_none() && !section.has("mass") && !section.has("charge") {
        let names: Vec<_> = Particle::KNOWN.iter().map(|known| known.0).chain(["grey"]).collect();
        let help = format!("{}. Any other name needs `mass` and `charge`", suggest::choices(name, &names));
        return Err(section.error(format!("unknown particle in `species.{name}`")).help(help));
    }
    let read = |key, known: Option<f64>, dimension, sign| match known {
        Some(value) if !section.has(key) => Ok(value),
        _ => section.required(key)?.constant(dimension, sign),
    };
    let mass = read("mass", known.map(|known| known.mass), Dimension::MASS, Sign::Positive)?;
    let charge = read("charge", known.map(|known| known.charge), Dimension::NONE, Sign::Any)?;
    if !(1e-6..=1e12).contains(&charge.abs()) {
        return Err(section
            .required("charge")?
            .error("counts elementary charges, and its size must be from 1e-6 to 1e12"));
    }
    Ok(Particle { mass, charge })
}

fn check_momenta(section: &Section<'_>, momenta: &[f64]) -> Result<(), ConfigError> {
    if momenta.iter().all(|momentum| MOMENTA.contains(&(momentum / GEV_PER_C))) {
        return Ok(());
    }
    let (low, high) = MOMENTA.into_inner();
    Err(section.required("momentum")?.error(format_args!("must lie between {low:e} and {high:e} GeV/c")))
}

fn momentum_grid(section: &Section<'_>, particle: Particle) -> Result<MomentumGrid, ConfigError> {
    let range = section.required("momentum")?.range(Dimension::MOMENTUM, Sign::Positive)?;
    check_momenta(section, &range)?;
    let bins = section.required("bins")?;
    let count = bins.count(1..=MAX_BINS)?;
    if (range[1] / range[0]).ln() < MIN_WIDTH * count as f64 {
        return Err(bins.error(format_args!("makes bins narrower than {MIN_WIDTH:e} in ln p, which is the limit")));
    }
    Ok(MomentumGrid::new(particle, range, count))
}

fn grey_particle(section: &mut Section<'_>, context: GreyContext) -> Result<Kinematics, ConfigError> {
    if section.units == UnitSystem::Code {
        section.forbid(&["momentum"], "has no meaning with [code_units]")?;
        let speed = context.light_speed;
        return Ok(Kinematics {
            momentum: 1.0,
            speed,
            kinetic_energy: speed,
            rigidity: 1.0,
            pressure_ratio: 1.0 / 3.0,
        });
    }
    let entry = if context.needs_momentum {
        section.required("momentum").map_err(|e| e.help("it sets the gyrofrequency, and `p` and `R` in formulas"))?
    } else {
        section.or_default("momentum", "1 GeV/c")?
    };
    let momentum = entry.constant(Dimension::MOMENTUM, Sign::Positive)?;
    check_momenta(section, &[momentum])?;
    Ok(Particle::GREY.at(momentum))
}
