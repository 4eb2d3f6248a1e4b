//! The guard bins that a problem needs, so that its result does not depend on where its range of momenta ends.
//!
//! An absolute spectrum goes on beyond the window, as far as its particles could change it. A shape has none there at first, but
//! a flow or re-acceleration may carry some over the top. [`rise`] estimates how far, and [`waves`] extends the wave grid.

mod rise;
pub mod waves;

use std::f64::consts::LN_10;

use rise::Rise;

use super::keys::{MAX_BINS, Population, SpeciesFormulas};
use crate::input::ConfigError;
use crate::input::formula::{Dimension, Variable, Variables};
use crate::model::{Model, Sampler, Staggering, parents_first};
use crate::physics::constants::{GEV_PER_C, LIGHT_SPEED};
use crate::physics::{Bin, MomentumGrid, Particle, SelfDamping, WavePhysics};

/// A guard bin is needed while it could change the window's last bin by this share.
const NOTABLE: f64 = 2e-3;
/// A problem is refused if the particles that are too slow for the model would add this share.
const UNENDING: f64 = 0.1;
/// The waves that slower particles drive scatter faster ones too, about as P R^(3/2) of those that drive them. They are followed
/// down to this share of the most that any bring, and for no more decades beyond that peak.
const SCATTERING: f64 = 1e-4;
const SCATTERED_BELOW: f64 = 1.25;
/// Slower particles also absorb short waves that are given, as their number. They are followed down to this share of that in the
/// first bin, and for no more decades than those waves go on.
const ABSORBING: f64 = 0.01;
const ABSORBED_BELOW: f64 = 2.0;
/// If that grows without end, the spectrum is cut where it has grown by this factor within a decade.
const DIVERGING: f64 = 3.0;
/// Slopes in momentum need so many.
const FEWEST: usize = 2;
/// The signals of the slowest guard bin outrun the gas and the waves by these factors.
const LEAST_LEADS: [f64; 2] = [1.2, 2.0];
/// Free particles are taken to drift at no more than so many times v_a.
const FASTEST_DRIFT: f64 = 1e4;
/// Those that non-linear damping leaves confined are taken to drift at so many.
const LEAST_DRIFT: f64 = 10.0;

/// How the particles above a window act on it.
#[derive(Clone, Copy, Default)]
pub struct Influence {
    /// Whether they come down into it, and whether they push the gas.
    descends: bool,
    pushes: bool,
    /// If there are waves: how much faster than those they may drift, and whether the waves that they drive act on all shorter ones.
    driving: Option<(f64, bool)>,
}

impl Influence {
    /// The most that waves alone can have.
    pub const OF_ANY_WAVES: Self = Self { descends: false, pushes: false, driving: Some((FASTEST_DRIFT, true)) };

    /// That of the waves alone, at an Alfvén speed.
    fn through(waves: Option<&WavePhysics>, alfven_speed: f64) -> Self {
        let drift = (LIGHT_SPEED / 3_f64.sqrt() / alfven_speed).min(FASTEST_DRIFT);
        Self { driving: waves.map(|waves| (drift, feels_longer_waves(waves))), ..Self::default() }
    }

    /// How many of the bins beyond the one of this index are needed, for these numbers of particles in each.
    pub fn needed(self, bins: &[Bin], last: usize, numbers: &[f64]) -> usize {
        let energy = |i: usize| numbers[i] * bins[i].centre.kinetic_energy;
        let fullest = (0..=last).map(energy).fold(0.0, f64::max);
        let least = NOTABLE * numbers[last].max(1e-6 * numbers[last..].iter().copied().fold(0.0, f64::max));
        let is_needed = |&i: &usize| {
            let resonant = bins[last].centre.rigidity / bins[i].centre.rigidity;
            // Longer waves are damped more slowly, so the same number of particles keeps more of them.
            let of_longer = (LEAST_DRIFT * resonant).recip().max(1.0);
            let driving = self.driving.map_or(0.0, |(drift, is_far)| drift * if is_far { of_longer } else { resonant });
            numbers[i] * driving.max(f64::from(self.descends)) > least || (self.pushes && energy(i) > NOTABLE * fullest)
        };
        (last + 1..bins.len()).rfind(is_needed).map_or(0, |i| (i - last).max(FEWEST).min(bins.len() - 1 - last))
    }
}

fn feels_longer_waves(waves: &WavePhysics) -> bool {
    waves.cascade.is_some() || SelfDamping::new(waves.grid.bin(0), &waves.processes).feels_longer_waves()
}

/// The least and the greatest value of each variable of the place and the time.
pub fn extremes(sampler: &Sampler) -> [Variables; 2] {
    let places = || (0..sampler.mesh.cells).map(|cell| sampler.place(Staggering::Cells, cell).variables);
    // A source may diverge at the very start.
    let times = [1e-6 * sampler.time, sampler.time];
    [(0, f64::min as fn(f64, f64) -> f64), (1, f64::max)].map(|(side, pick)| {
        let corner =
            Variables::default().with(Variable::Position, sampler.mesh.ends[side]).with(Variable::Time, times[side]);
        [Variable::MagneticEnergy, Variable::AlfvenSpeed].into_iter().fold(corner, |corner, variable| {
            corner.with(variable, places().map(|at| at.get(variable)).reduce(pick).unwrap_or_default())
        })
    })
}

/// The guard bins above a grid that reach a rigidity, within the limits of any grid.
pub fn bins_up_to(grid: &MomentumGrid, rigidity: f64) -> usize {
    let top = grid.bins[grid.window.end - 1].edges[1];
    let reach = (rigidity / top.rigidity).min(1e15 * GEV_PER_C / top.momentum);
    grid.width.map_or(0, |width| ((reach.ln() / width).round() as usize).min(MAX_BINS))
}

/// Those below it whose particles have at least this speed.
fn bins_down_to(grid: &MomentumGrid, particle: Particle, speed: f64) -> usize {
    let centre = |n: usize| grid.bins[0].centre.momentum * (-grid.width.unwrap_or(f64::MAX) * n as f64).exp();
    (1..=MAX_BINS).take_while(|&n| centre(n) > 1e-9 * GEV_PER_C && particle.at(centre(n)).speed >= speed).count()
}

/// The rigidity whose gyroradius is the length of the tube.
pub fn largest_rigidity(model: &Model) -> f64 {
    model.mesh.length() * model.medium.sites.iter().map(|site| site.magnetic_field).fold(0.0, f64::max)
}

/// What the guard bins of one species are chosen from.
struct Survey<'a> {
    model: &'a Model,
    /// With all the guard bins that the model allows, and one more below.
    grid: MomentumGrid,
    influence: Influence,
    /// At the lower and the upper edge of the window.
    rises: [Rise; 2],
    /// Whether the shortest waves at the start matter beside the background's scattering.
    has_short_waves: bool,
    /// The highest bin that is reported, or that makes a product which is.
    last: usize,
}

impl<'a> Survey<'a> {
    fn new(model: &'a Model, index: usize) -> Self {
        let (species, speeds) = (&model.species[index], || model.medium.sites.iter().map(|site| site.alfven_speed));
        let of_gas = model.gas.iter().flat_map(|gas| &gas.initial).map(|fluid| fluid.velocity[0].abs());
        let flow = of_gas.chain(model.flow_and_signal().map(|speeds| speeds[0])).fold(0.0, f64::max);
        let slowest = 3_f64.sqrt() * (LEAST_LEADS[0] * flow + LEAST_LEADS[1] * speeds().fold(0.0, f64::max));
        // One more below shows whether the spectrum still matters where the model ends.
        let most = [
            bins_down_to(&species.grid, species.particle, slowest) + 1,
            bins_up_to(&species.grid, largest_rigidity(model)),
        ];
        let (rises, expands) = Rise::at_edges(model, index);
        let waves = model.waves.as_ref().map(|waves| &waves.physics);
        let influence = Influence {
            descends: species.losses.is_some() || expands || model.gas.is_some() || waves.is_some(),
            pushes: model.gas.is_some(),
            ..Influence::through(waves, speeds().fold(f64::MAX, f64::min))
        };
        let grid = species.grid.guarded(species.particle, most);
        let has_short_waves = model.waves.iter().flat_map(|waves| &waves.energy).any(|energy| {
            let resonance = model.waves.as_ref().map(|waves| waves.physics.resonance(&species.grid.bins[0].centre));
            (0..model.mesh.cells).any(|cell| {
                let resistance =
                    resonance.unwrap_or_default().own * model.medium.sites[cell].scattering * energy.at(cell)[0];
                resistance > ABSORBING * species.background.at(cell)[0]
            })
        });
        Self { model, last: grid.window.end - 1, grid, influence, rises, has_short_waves }
    }

    /// Whether anything moves particles in momentum, or lets one bin act on another.
    fn couples_bins(&self) -> bool {
        self.influence.descends || self.rises[0].is_possible()
    }

    fn distance(&self, from: usize, to: usize) -> f64 {
        self.grid.width.unwrap_or_default() * from.abs_diff(to) as f64
    }

    /// For the particles that are carried over the top, however few there are beyond it at first.
    fn above_any(&self) -> usize {
        let last = self.grid.window.end - 1;
        // A bin that is full sends them on from its upper edge.
        let carried =
            |i: usize| if i > last { self.rises[1].share(self.distance(last + 1, i)) } else { f64::from(i == last) };
        let numbers: Vec<_> = (0..self.grid.bins.len()).map(carried).collect();
        self.influence.needed(&self.grid.bins, last, &numbers)
    }

    /// For a population that has at most these `numbers` of particles in each bin.
    fn below(
        &self,
        population: &Population,
        numbers: &[f64],
        warnings: &mut Vec<String>,
    ) -> Result<usize, ConfigError> {
        let (first, bins) = (self.grid.window.start, &self.grid.bins);
        let carried =
            |i: usize| numbers[i] * if i < first { self.rises[0].share(self.distance(i + 1, first)) } else { 1.0 };
        let pressure = |i: usize| numbers[i] * bins[i].centre.kinetic_energy * f64::from(self.influence.pushes);
        let effects = [
            (&carried as &dyn Fn(usize) -> f64, first + 1, "be accelerated into the window"),
            (&pressure, self.grid.window.end, "push the gas"),
        ];
        let mut needed = 0;
        for (effect, end, what) in effects {
            let most = (0..end).map(effect).fold(0.0, f64::max);
            // The rest of a geometric series.
            if effect(0) > UNENDING * (0..end).map(effect).sum::<f64>() * (1.0 - effect(0) / effect(1)).max(NOTABLE) {
                let momentum = self.model.units.show(self.grid.edges[1], Dimension::MOMENTUM);
                return Err(population
                    .spectrum_error(&format!(
                        "goes on below `momentum`, and particles of {momentum} and less would still {what}. The model ends there, since they hardly outrun the gas and the waves"
                    ))
                    .help("let the spectrum turn over at low energies, as by a factor exp(-(10 MeV / E))"));
            }
            needed = needed.max((0..first).find(|&i| effect(i) > NOTABLE * most).map_or(0, |i| first - i));
        }
        let filled = numbers[..first].iter().position(|&number| number > 0.0).map_or(0, |i| first - i);
        let least = if self.influence.driving.is_some() {
            self.scattering_below(population, numbers, warnings)
        } else {
            FEWEST
        };
        Ok(needed.max(least.min(filled)).min(first - 1))
    }

    /// The bins below the window whose waves scatter its particles.
    fn scattering_below(&self, population: &Population, numbers: &[f64], warnings: &mut Vec<String>) -> usize {
        let (first, decade) = (self.grid.window.start, (LN_10 / self.distance(0, 1)).ceil() as usize);
        let effect = |i: usize| {
            let at = self.grid.bins[i].centre;
            numbers[i] * at.momentum * at.speed * at.rigidity.powf(1.5)
        };
        let peak = (0..=first).max_by(|&a, &b| effect(a).total_cmp(&effect(b))).unwrap_or(first);
        let deepest = |from: usize| from.saturating_sub((SCATTERED_BELOW * decade as f64).ceil() as usize);
        if peak > 0 {
            let lowest = (deepest(peak)..first).find(|&i| effect(i) > SCATTERING * effect(peak)).unwrap_or(first);
            let reach = first.saturating_sub((ABSORBED_BELOW * decade as f64).ceil() as usize);
            let absorbing = (reach..first).find(|&i| self.has_short_waves && numbers[i] > ABSORBING * numbers[first]);
            return (first - lowest.min(absorbing.unwrap_or(first))).max(FEWEST);
        }
        let has_grown = |i: usize| (i..numbers.len()).take(decade).any(|above| effect(i) > DIVERGING * effect(above));
        let lowest = (deepest(first)..first).rfind(|&i| has_grown(i)).map_or(deepest(first), |i| i + 1).max(1);
        let [key, momentum] =
            [population.spectrum_key(), self.model.units.show(self.grid.edges[lowest], Dimension::MOMENTUM)];
        warnings.push(format!(
            "`{key}` grows without bound towards low energies, and so would the waves that it drives: it is cut off at {momentum}. \
             To choose for yourself, let it turn over, as by a factor exp(-(100 MeV / E))"
        ));
        first - lowest
    }
}

/// The guard bins below and above the window of each species, in a model that has none yet.
pub fn of_species(
    model: &Model,
    formulas: &[SpeciesFormulas],
    warnings: &mut Vec<String>,
) -> Result<Vec<[usize; 2]>, ConfigError> {
    let corners = extremes(&model.sampler(model.schedule.end()));
    let mut surveys: Vec<_> = (0..formulas.len()).map(|index| Survey::new(model, index)).collect();
    let order = parents_first(formulas.len(), &model.reactions());
    let mut reactions = model.reactions();
    reactions.sort_by_key(|reaction| order.iter().position(|&species| species == reaction[0]));
    // A parent matters as far up as what it makes can come down.
    for &[parent, product] in reactions.iter().rev() {
        let (speed, descends) =
            (surveys[product].grid.bins[surveys[product].last].centre, surveys[product].influence.descends);
        let top = speed.momentum * formulas[parent].particle.mass / formulas[product].particle.mass;
        let parent = &mut surveys[parent];
        parent.last =
            parent.last.max(parent.grid.bins.partition_point(|bin| bin.edges[0].momentum < top).saturating_sub(1));
        parent.influence.descends |= descends;
    }
    let mut guards = vec![[0; 2]; formulas.len()];
    for ((survey, formulas), [below, above]) in surveys.iter().zip(formulas).zip(&mut guards) {
        // A bin that is alone stands for a whole spectrum, unless that is absolute.
        if !survey.couples_bins() || (formulas.grid.bins.len() == 1 && formulas.absolute().next().is_none()) {
            continue;
        }
        *above = survey.above_any();
        for population in formulas.absolute() {
            let numbers = population.most_particles(&survey.grid, &corners);
            *below = survey.below(population, &numbers, warnings)?.max(*below);
            let beyond = survey.influence.needed(&survey.grid.bins, survey.last, &numbers);
            *above = (survey.last + 1 + beyond - survey.grid.window.end).max(*above);
        }
    }
    warnings.dedup();
    // A parent that goes on covers the window of its product. A product covers all of its parents, if that could change its window.
    let goes_on = |species: usize| {
        formulas[species].absolute().next().is_some() || reactions.iter().any(|pair| pair[1] == species)
    };
    let upstream = reactions.iter().rev().filter(|pair| goes_on(pair[0])).map(|&[parent, product]| [parent, product]);
    let downstream =
        reactions.iter().filter(|pair| surveys[pair[1]].couples_bins()).map(|&[parent, product]| [product, parent]);
    for [own, other] in upstream.chain(downstream) {
        let (grid, width) = (&surveys[own].grid, surveys[own].distance(0, 1));
        let covered = formulas[other].grid.guarded(formulas[other].particle, guards[other]).edges;
        let same_speed = formulas[own].particle.mass / formulas[other].particle.mass;
        let lacking =
            [grid.range()[0] / (same_speed * covered[0]), same_speed * covered[covered.len() - 1] / grid.range()[1]];
        let most = [grid.window.start - 1, grid.bins.len() - grid.window.end];
        for side in 0..2 {
            guards[own][side] =
                guards[own][side].max(((lacking[side].ln() / width - 0.1).ceil() as usize).min(most[side]));
        }
    }
    Ok(guards)
}
