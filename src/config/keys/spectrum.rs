//! The spectrum of a population of cosmic rays: a formula, or measured points.

use std::f64::consts::PI;
use std::ops::Range;

use super::data_files::{HINTS, inline_spectrum};
use super::measured_points::MeasuredPoints;
use crate::data::Remarks;
use crate::input::formula::{Dimension, Variable, Variables};
use crate::input::toml::{Entry, Section, tabulate};
use crate::input::{ConfigError, LARGEST, Quantity, Sign, Tabulated};
use crate::model::{ALONG_TUBE_IN_TIME, PER_PARTICLE, Place, Release, Sampler};
use crate::physics::constants::{GEV, LIGHT_SPEED};
use crate::physics::quadrature::integrate_log;
use crate::physics::{Bin, Kinematics, MomentumGrid, Particle};

/// Whether points go on beyond the first and the last.
const OUTSIDE: [(&str, bool); 2] = [("zero", false), ("power_law", true)];

#[derive(Clone, Debug)]
enum Form {
    /// f₀(p), up to a factor.
    Shape(Quantity),
    /// J(E), per area, time, solid angle and kinetic energy.
    Intensity(Quantity),
    /// Beyond the points it is zero, unless it goes on as a power law.
    Points { table: MeasuredPoints, goes_on: bool },
    /// ln f₀ against ln p, up to a constant.
    ShapePoints { table: Tabulated, goes_on: bool },
    /// Energy per ln p, or that per time.
    PerLogMomentum(Quantity),
}

/// A spectrum over the bins of one species.
#[derive(Clone, Debug)]
pub struct Spectrum {
    form: Form,
    entry: Entry,
    particle: Particle,
    edges: Vec<f64>,
    /// The bins that a total is shared among, and those that it fills. An absolute spectrum goes on into the guard bins.
    window: Range<usize>,
    filled: Range<usize>,
    /// A shape is scaled to this momentum, so that it neither overflows nor underflows.
    middle: f64,
}

/// `{ momentum = […], shape = […] }`, in GeV/c. Without momenta, the values are those at the centres of the bins.
fn shape_points(table: &mut Section<'_>, grid: &MomentumGrid) -> Result<Form, ConfigError> {
    table.allow(&["momentum", "shape", "outside"])?;
    let shape = table.required("shape")?;
    if !table.has("momentum") {
        let (given, bins) = (shape.one_or_more().len(), grid.bins.len());
        if given != bins {
            return Err(shape
                .error(format_args!("has {given} values for {bins} bins"))
                .help("give `momentum` too, in GeV/c"));
        }
        let centres: Vec<_> = grid.bins.iter().map(|bin| bin.centre.momentum * LIGHT_SPEED / GEV).collect();
        table.or_default("momentum", &format!("{centres:?}"))?;
    }
    let points =
        tabulate(&table.required("momentum")?, &shape, Sign::Positive, [&|p| (p * GEV / LIGHT_SPEED).ln(), &f64::ln])?;
    Ok(Form::ShapePoints { table: points, goes_on: table.or_default("outside", "power_law")?.choice(&OUTSIDE)? })
}

impl Spectrum {
    /// Reads the key `spectrum` of a section. A formula may use `variables`, besides those of a particle.
    pub fn read(
        section: &mut Section<'_>,
        particle: Particle,
        grid: &MomentumGrid,
        variables: &[Variable],
        remarks: &mut Remarks,
    ) -> Result<Self, ConfigError> {
        let (entry, variables) = (section.required("spectrum")?, [&PER_PARTICLE, variables].concat());
        let new = |form| Self::new(form, entry.clone(), particle, grid);
        if !entry.is_table() {
            return Ok(new(Form::Shape(entry.shape(&variables)?)));
        }
        let mut table = section.section("spectrum")?;
        table.allow(
            &[&["file"][..], &HINTS, &["outside", "kinetic_energy", "intensity", "momentum", "shape"]].concat(),
        )?;
        if table.has("shape") {
            return shape_points(&mut table, grid).map(new);
        }
        table.forbid(&["momentum"], "needs `shape`")?;
        inline_spectrum(&mut table, particle, remarks)?;
        table.forbid(&HINTS, "needs `file`")?;
        let intensity =
            table.required("intensity").map_err(|error| error.help("give `file`, or `intensity` as a formula in E"))?;
        let Some(energies) = table.optional("kinetic_energy") else {
            table.forbid(&["outside"], "needs measured points")?;
            let intensity = intensity.quantity(Dimension::INTENSITY, Sign::NotNegative, &variables)?;
            return Ok(new(Form::Intensity(intensity)));
        };
        let (points, is_chosen) = (MeasuredPoints::read(&energies, &intensity)?, table.has("outside"));
        let goes_on = table.or_default("outside", "zero")?.choice(&OUTSIDE)?;
        let covered = [0, grid.bins.len()].map(|edge| particle.at(grid.edges[edge]).kinetic_energy);
        if let Some(beyond) =
            points.beyond(covered, goes_on).map_err(|error| error.at(&entry.node.at).about(&entry.key))?
        {
            let is_assumed = goes_on || !is_chosen;
            if is_assumed { &mut remarks.warnings } else { &mut remarks.notes }
                .push(format!("`{}` {beyond}", entry.key));
        }
        Ok(new(Form::Points { table: points, goes_on }))
    }

    /// `entry` gives the energy per ln p and time.
    pub fn per_log_momentum(entry: Entry, particle: Particle, grid: &MomentumGrid) -> Result<Self, ConfigError> {
        let variables = [&ALONG_TUBE_IN_TIME[..], &PER_PARTICLE].concat();
        let rate = entry.quantity(Dimension::POWER_DENSITY, Sign::NotNegative, &variables)?;
        Ok(Self::new(Form::PerLogMomentum(rate), entry, particle, grid))
    }

    fn new(form: Form, entry: Entry, particle: Particle, grid: &MomentumGrid) -> Self {
        let (window, filled) = (grid.window.clone(), grid.window.clone());
        Self {
            form,
            entry,
            particle,
            edges: grid.edges.clone(),
            window,
            filled,
            middle: grid.edges[grid.edges.len() / 2],
        }
    }

    /// Whether it fixes the energy, and not just the shape.
    pub fn is_absolute(&self) -> bool {
        !matches!(self.form, Form::Shape(_) | Form::ShapePoints { .. })
    }

    pub fn formula(&self) -> Option<&Quantity> {
        match &self.form {
            Form::Shape(quantity) | Form::Intensity(quantity) | Form::PerLogMomentum(quantity) => Some(quantity),
            Form::Points { .. } | Form::ShapePoints { .. } => None,
        }
    }

    /// The same spectrum on a grid with guard bins. A shape fills those below only if it `is_padded`.
    pub fn guarded(&self, grid: &MomentumGrid, is_padded: bool) -> Self {
        let Range { start, end } = grid.window;
        let filled = if self.is_absolute() {
            0..grid.bins.len()
        } else if is_padded {
            0..end
        } else {
            start..end
        };
        Self { edges: grid.edges.clone(), window: start..end, filled, ..self.clone() }
    }

    /// About the most particles per ln p that an absolute spectrum has in a bin, between two corners. `None` if it has no value there.
    pub fn most_particles(&self, bin: &Bin, corners: &[Variables; 2]) -> Option<f64> {
        let density =
            |at: &Kinematics| corners.iter().filter_map(|corner| self.density(at, corner).ok()).reduce(f64::max);
        // Just inside, so that a spectrum which ends on an edge leaves the next bin empty.
        let edges = [(0, 1.0 + 1e-9), (1, 1.0 - 1e-9)]
            .map(|(side, factor)| self.particle.at(bin.edges[side].momentum * factor));
        let sampled =
            [&edges[0], &bin.centre, &edges[1]].into_iter().try_fold(0.0, |most, at| Some(density(at)?.max(most)))?;
        let bound = |formula: &Quantity| {
            formula
                .bounds([&corners[0].with_particle(&edges[0]), &corners[1].with_particle(&edges[1])])
                .high
                .min(LARGEST)
        };
        Some(match &self.form {
            Form::Intensity(intensity) => 4.0 * PI * bin.centre.momentum * bound(intensity),
            Form::PerLogMomentum(density) => bound(density) / bin.centre.kinetic_energy,
            _ => sampled / bin.centre.kinetic_energy,
        })
    }

    /// The energy per ln p.
    fn density(&self, at: &Kinematics, variables: &Variables) -> Result<f64, ConfigError> {
        let variables = variables.with_particle(at);
        // 4πp³T f₀, with f₀ = J/p².
        let per_intensity = 4.0 * PI * at.momentum * at.kinetic_energy;
        Ok(match &self.form {
            Form::Shape(shape) => {
                (at.momentum / self.middle).powi(4)
                    * (at.kinetic_energy / (at.momentum * LIGHT_SPEED))
                    * shape.at_any_size(&variables)?
            }
            Form::Intensity(intensity) => per_intensity * intensity.at(&variables)?,
            Form::Points { table, goes_on } => per_intensity * table.at(at.kinetic_energy, *goes_on),
            Form::ShapePoints { table, goes_on } => {
                let (momentum, [low, high]) = (at.momentum.ln(), table.range());
                let shape = if *goes_on || (low..=high).contains(&momentum) {
                    (table.at(momentum) - table.at(low)).exp()
                } else {
                    0.0
                };
                (at.momentum / self.middle).powi(4) * (at.kinetic_energy / (at.momentum * LIGHT_SPEED)) * shape
            }
            Form::PerLogMomentum(density) => density.at(&variables)?,
        })
    }

    /// Fills in the energy of each bin, and returns their sum over the window.
    pub fn integrate(&self, place: &Place, out: &mut [f64]) -> Result<f64, ConfigError> {
        out.fill(0.0);
        for (out, edge) in out.iter_mut().zip(self.edges.windows(2)).take(self.filled.end).skip(self.filled.start) {
            let integral = integrate_log(edge[0], edge[1], |p| self.density(&self.particle.at(p), &place.variables))?;
            *out = place.doubts.take(&self.entry.key, integral);
        }
        let total: f64 = out[self.window.clone()].iter().sum();
        if total > if self.is_absolute() { 1e100 } else { f64::MAX } {
            return Err(self.entry.error("is too large to add up"));
        }
        Ok(total)
    }

    /// If it is a `rate` in t, its integrals.
    pub fn release(&self, sampler: &Sampler) -> Result<Option<Release>, ConfigError> {
        let Form::PerLogMomentum(rate) = &self.form else { return Ok(None) };
        Release::of(rate, Some((self.particle, &self.edges)), sampler)
    }

    /// Fills in the energy of each bin by the midpoint rule, which is enough to try a formula, or to see its shape along the tube.
    pub fn estimate(&self, place: &Place, out: &mut [f64]) -> Result<(), ConfigError> {
        for (out, edge) in out.iter_mut().zip(self.edges.windows(2)) {
            let centre = self.particle.at(edge[0].sqrt() * edge[1].sqrt());
            *out = self.density(&centre, &place.variables)? * (edge[1] / edge[0]).ln();
        }
        Ok(())
    }

    /// Fills in each bin's share of the energy. Returns false, with all shares zero, if there is none to share.
    pub fn shares(&self, place: &Place, out: &mut [f64]) -> Result<bool, ConfigError> {
        let total = self.integrate(place, out)?;
        out.iter_mut().for_each(|energy| *energy = if total.is_normal() { *energy / total } else { 0.0 });
        Ok(total.is_normal())
    }

    pub fn key(&self) -> &str {
        &self.entry.key
    }

    pub fn error(&self, message: &str) -> ConfigError {
        self.entry.error(message)
    }

    pub fn empty_error(&self) -> ConfigError {
        self.error("is zero in every bin")
    }
}
