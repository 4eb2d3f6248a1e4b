//! A source that depends on time, integrated ahead of the steps. Each step then gets the energy that is due in it, however sharp
//! the release, for a few multiplications in each cell and bin.
//!
//! - [`integrand`] evaluates and bounds the formula in all cells at once.
//! - [`over_bin`] integrates over a bin, and [`history`] then over time.
//!
//! What these call a cell is one of the [nodes](super::Nodes) that give the mean over it.

mod history;
mod integrand;
mod over_bin;

use std::sync::Arc;

use history::{BinIntegral, History};
use integrand::Source;
use rayon::prelude::*;

use super::{Sampler, Schedule, panels};
use crate::input::formula::Variable;
use crate::input::{ConfigError, Quantity};
use crate::physics::Particle;
use crate::physics::quadrature::Doubts;

/// The error that the integrals aim at, as a share of a bin's energy. It follows `time.accuracy` within these limits.
const TOLERANCE: [f64; 2] = [1e-6, 1e-3];
/// Samples may miss the energy of a step by so many times that. Two panels meet only to about the tolerance.
const SAMPLING_SLACK: f64 = 3.0;
/// A bin counts as receiving at least this share of what the fullest may.
const FAINTEST: f64 = 1e-9;
/// A window is at most so many times the longest step that `time.min_steps` allows.
const WINDOW: f64 = 256.0;

/// A step, and the times at which it takes up its sources.
#[derive(Clone, Copy)]
pub struct Draw<'a> {
    /// The way between two times that the user asked for. The integrals depend on this alone, and not on the steps.
    pub leg: [f64; 2],
    pub step: [f64; 2],
    /// Each time, with its weight. The weights add up to one.
    pub stages: &'a [(f64, f64)],
    /// The one that is next.
    pub stage: usize,
}

/// The histories of all bins over a part of a leg.
struct Window {
    times: [f64; 2],
    bins: Vec<History>,
}

#[derive(Clone)]
pub struct Release {
    source: Arc<Source>,
    /// Of the bins, in ln p. A formula that has no momentum has one bin of unit width.
    edges: Vec<f64>,
    windows: Vec<Arc<Window>>,
    /// In every cell: the mean power of a step, what its stages would make of that, and the power at one of them.
    powers: [Vec<f64>; 4],
}

impl std::fmt::Debug for Release {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.source.fmt(out)
    }
}

impl Release {
    /// For a formula in t. With `bins`, a particle and the edges of its momenta, it is per ln p. A formula that follows a moving gas
    /// cannot be known ahead, and has none.
    pub fn of(
        quantity: &Quantity,
        bins: Option<(Particle, &[f64])>,
        sampler: &Sampler,
    ) -> Result<Option<Self>, ConfigError> {
        let is_known = !(sampler.medium.evolves && quantity.uses_any(&Variable::OF_MEDIUM));
        let Some(formula) = quantity.formula().filter(|formula| is_known && formula.uses(Variable::Time)) else {
            return Ok(None);
        };
        let source = Arc::new(Source::new(quantity, formula, bins.map(|bins| bins.0), sampler)?);
        let edges = bins.map_or(vec![0.0, 1.0], |bins| bins.1.iter().map(|edge| edge.ln()).collect());
        let powers = [(); 4].map(|()| vec![0.0; source.whole.volumes.len()]);
        Ok(Some(Self { source, edges, windows: Vec::new(), powers }))
    }

    fn integral<'a>(&'a self, bin: usize, tolerance: f64, doubts: &'a Doubts) -> BinIntegral<'a> {
        BinIntegral::new(&self.source, [self.edges[bin], self.edges[bin + 1]], tolerance, doubts)
    }

    fn bins(&self) -> usize {
        self.edges.len() - 1
    }

    /// Fills in the power at one time, by cell and then by bin.
    pub fn at(&self, time: f64, doubts: &Doubts, out: &mut [f64]) -> Result<(), ConfigError> {
        let (mut power, mut fullest) = (self.powers[0].clone(), 0.0_f64);
        for bin in 0..self.bins() {
            self.integral(bin, TOLERANCE[1], doubts).power(time, FAINTEST * fullest, &mut power)?;
            fullest = fullest.max(panels::size(&self.source.whole.volumes, &power));
            self.source.gather(power.iter().copied(), &mut out[bin..], self.bins());
        }
        Ok(())
    }

    /// The bin that may receive most goes first, and sets the scale below which the others need no care.
    fn window(&self, times: [f64; 2], tolerance: f64, doubts: &Doubts) -> Result<Window, ConfigError> {
        let integral = |bin| self.integral(bin, tolerance, doubts);
        let most = (0..self.bins()).map(|bin| (bin, integral(bin).most(times)));
        let first = most.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |most| most.0);
        let (history, energy) = integral(first).history(times, 0.0)?;
        let others: Vec<_> = (0..self.bins()).filter(|&bin| bin != first).collect();
        let other = |&bin: &usize| integral(bin).history(times, FAINTEST * energy).map(|found| found.0);
        // Outside a simulation's own pool, rayon would start its global one.
        let others: Vec<_> = match rayon::current_thread_index() {
            Some(_) => others.par_iter().map(other).collect(),
            None => others.iter().map(other).collect(),
        };
        let mut bins = others.into_iter().collect::<Result<Vec<_>, _>>()?;
        bins.insert(first, history);
        Ok(Window { times, bins })
    }

    /// Keeps or makes the windows that a step reaches into, and no others.
    fn prepare(&mut self, draw: &Draw<'_>, schedule: &Schedule, doubts: &Doubts) -> Result<f64, ConfigError> {
        let ([start, end], [from, to]) = (draw.leg, draw.step);
        let tolerance = schedule.accuracy.unwrap_or(1.0).clamp(TOLERANCE[0], TOLERANCE[1]);
        let count = ((end - start) / end * schedule.min_steps as f64 / WINDOW).ceil().max(1.0);
        let edge = |n: u64| if n as f64 >= count { end } else { start + (end - start) * (n as f64 / count) };
        let first = (((from - start) / (end - start) * count) as u64).saturating_sub(1);
        let all = (first..count as u64).map(|n| [edge(n), edge(n + 1)]);
        let needed = all.skip_while(|times| times[1] <= from).take_while(|times| times[0] < to);
        self.windows.retain(|window| needed.clone().any(|times| times == window.times));
        for (index, times) in needed.enumerate() {
            if self.windows.get(index).is_none_or(|window| window.times != times) {
                self.windows.insert(index, Arc::new(self.window(times, tolerance, doubts)?));
            }
        }
        Ok(tolerance)
    }

    /// Fills in the power of a stage, by cell and then by bin. The stages are raised or scaled down together, so that they add up
    /// to the energy of their step. If `out` `is_sampled` at the stage's time, it stays so wherever that does as well.
    pub fn draw(
        &mut self,
        draw: &Draw<'_>,
        schedule: &Schedule,
        doubts: &Doubts,
        is_sampled: bool,
        out: &mut [f64],
    ) -> Result<(), ConfigError> {
        let (tolerance, bins) = (self.prepare(draw, schedule, doubts)?, self.bins());
        let stages = if draw.stages.len() > 1 || is_sampled { draw.stages } else { &[] };
        for bin in 0..bins {
            let histories = || self.windows.iter().map(|window| &window.bins[bin]);
            let [mean, taken, own, other] = &mut self.powers;
            [&mut *mean, taken, own].into_iter().for_each(|powers| powers.fill(0.0));
            histories().for_each(|history| history.add_mean(draw.step, mean));
            for (stage, &(time, weight)) in stages.iter().enumerate() {
                let power = if stage == draw.stage { &mut *own } else { &mut *other };
                power.fill(0.0);
                histories().for_each(|history| history.add_power(time, power));
                taken.iter_mut().zip(power).for_each(|(taken, power)| *taken += weight * *power);
            }
            if is_sampled {
                other.iter_mut().zip(mean.iter().zip(&*taken)).for_each(|(lack, (mean, taken))| *lack = mean - taken);
                let volumes = &self.source.whole.volumes;
                if panels::size(volumes, other) < SAMPLING_SLACK * tolerance * panels::size(volumes, mean) {
                    continue;
                }
            }
            let power = |((&mean, &taken), own): ((&f64, &f64), &f64)| {
                if mean >= taken { own + (mean - taken) } else { own * (mean / taken) }
            };
            self.source.gather(mean.iter().zip(&*taken).zip(&*own).map(power), &mut out[bin..], bins);
        }
        Ok(())
    }
}
