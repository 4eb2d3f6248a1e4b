//! The grey twin of a spectral problem: the same medium, energy and flux, in one bin.

use super::losses::LossTerm;
use super::{MediumFormulas, SpeciesFormulas, losses};
use crate::input::formula::Dimension;
use crate::input::toml::Section;
use crate::input::{ConfigError, Sign};
use crate::model::{Draw, Profile, Sampler, Schedule, Species, Staggering};
use crate::physics::{MomentumGrid, Particle};

/// Sources that change are summed at this many times, evenly spaced in ln t over [`DECADES`] before the end.
const TIMES: u32 = 96;
const DECADES: f64 = 6.0;

/// The key `grey`. For a twin, gives the time up to which injection counts towards its reference momentum.
///
/// That is the end of the run. It is written down, so that a run which is resumed with a later end keeps its particle.
pub fn read(root: &mut Section<'_>, end: f64) -> Result<Option<f64>, ConfigError> {
    let entry = root.or_default("grey", "false")?;
    if !entry.is_table() {
        if !entry.flag()? {
            return Ok(None);
        }
        root.remove(&["grey"]);
    }
    let mut section = root.section("grey")?;
    section.allow(&["mean_until"])?;
    let end = section.units.exact(end, Dimension::TIME);
    section.or_default("mean_until", &end)?.constant(Dimension::TIME, Sign::Positive).map(Some)
}

/// The energy that each bin brings to the run: what is there at first, injected later, or held at an end.
fn energy_brought(
    species: &Species,
    sampler: &Sampler,
    (end, schedule): (f64, &Schedule),
) -> Result<Vec<f64>, ConfigError> {
    let mut species = species.clone();
    let over_tube = |value: &dyn Fn(usize) -> f64| {
        sampler.mesh.window.clone().map(|cell| sampler.mesh.volume(cell) * value(cell)).sum::<f64>()
    };
    let held = |bin: usize| species.held.iter().flatten().map(|held| 0.5 * held[bin]).sum::<f64>();
    let mut brought: Vec<_> =
        (0..species.grid.bins.len()).map(|bin| over_tube(&|cell| species.energy.at(cell)[bin] + held(bin))).collect();

    let times = if species.injections.iter().any(|injection| injection.changes()) { TIMES } else { 1 };
    let edge = |n: u32| {
        if n == 0 { 0.0 } else { end * 10_f64.powf(DECADES * (f64::from(n) / f64::from(times) - 1.0)) }
    };
    for (from, to) in (0..times).map(|n| (edge(n), edge(n + 1))) {
        let draw = Draw { leg: [0.0, end], step: [from, to], stages: &[(0.5 * (from + to), 1.0)], stage: 0 };
        for injection in &mut species.injections {
            injection.draw(&draw, schedule, *sampler)?;
        }
        for (bin, brought) in brought.iter_mut().enumerate() {
            *brought += (to - from) * over_tube(&|cell| species.injected(cell, bin));
        }
    }
    Ok(brought)
}

/// One grey species for all. Its momentum and its rigidity are the energy-weighted geometric means.
///
/// Gives `None` if there are no cosmic rays to take a mean over.
pub fn grey_twin(
    formulas: &[SpeciesFormulas],
    species: &[Species],
    sampler: &Sampler,
    until: (f64, &Schedule),
    medium: &MediumFormulas,
) -> Result<Option<Species>, ConfigError> {
    let brought: Vec<_> =
        species.iter().map(|species| energy_brought(species, sampler, until)).collect::<Result<_, _>>()?;
    let total: f64 = brought.iter().flatten().sum();
    if !total.is_normal() {
        return Ok(None);
    }
    let (mut log_momentum, mut log_charge, mut terms) = (0.0, 0.0, Vec::new());
    for (formulas, brought) in formulas.iter().zip(&brought) {
        let weight = brought.iter().sum::<f64>() / total;
        let bins = formulas.grid.bins.iter().zip(brought);
        log_momentum += bins.map(|(bin, energy)| energy / total * bin.centre.momentum.ln()).sum::<f64>();
        log_charge += weight * formulas.particle.charge.abs().ln();
        terms.extend(formulas.losses.iter().map(|term| LossTerm { weight, ..term.clone() }));
    }
    let grid = MomentumGrid::grey(Particle { charge: log_charge.exp(), ..Particle::GREY }.at(log_momentum.exp()));

    let mut sinks = Vec::new();
    for (formulas, brought) in formulas.iter().zip(&brought) {
        sinks.extend(formulas.sinks.sample(&grid, brought.iter().sum::<f64>() / total, sampler)?);
    }

    let sum = |staggering, profile: fn(&Species) -> &Profile| {
        sampler.profile(
            staggering,
            ([], species.iter().any(|species| !profile(species).is_uniform())),
            1,
            |place, out| {
                out[0] = species.iter().flat_map(|species| profile(species).at(place.index)).sum();
                Ok(())
            },
        )
    };
    let held = |side: usize| {
        species.iter().map(|species| Some(species.held[side].as_ref()?.iter().sum::<f64>())).sum::<Option<f64>>()
    };
    Ok(Some(Species {
        name: "grey".to_owned(),
        particle: Particle::PROTON,
        energy: sum(Staggering::Cells, |species| &species.energy)?,
        flux: sum(Staggering::Faces, |species| &species.flux)?,
        background: medium.background(sampler, &grid)?,
        injections: species.iter().flat_map(|species| species.injections.clone()).collect(),
        held: [0, 1].map(|side| held(side).map(|energy| vec![energy])),
        losses: losses::sample(&terms, &grid, &medium.radiation, sampler)?,
        sinks,
        grid,
    }))
}
