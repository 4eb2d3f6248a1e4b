//! Losses carry each moment down in momentum: ∂Y/∂t = (ℓY)′ − sℓY, with ℓ = −dln p/dt.
//!
//! s is dln T/dln p for the energy, and dln(Tv)/dln p for the flux. Inside a bin, Y is a power law whose
//! slope comes from the neighbours through a limiter. Simpson's rule then gives the share that leaves by
//! the lower edge and the share that is lost. Both act on the bin's mean over the step, from the top bin down, so no loss
//! is too fast for the step, the energy stays non-negative, and a steady state does not depend on the step.
//!
//! Nothing comes in from above the highest bin, so a spectrum that falls there goes to zero along a line, and no power law.

use std::ops::Range;

use super::slopes::early_weight;
use super::{Values, field};
use crate::coupling::{Batch, Crossings};
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::model::{Losses, Mesh, Model, Species};
use crate::number::Number;
use crate::physics::constants::LIGHT_SPEED;
use crate::physics::{Bin, Kinematics, Loss};

/// Neighbours that differ by more than this count as differing by this.
const STEEPEST: f64 = 1e6;

/// One bin of one moment. Triples are the lower edge, the centre and the upper edge.
#[derive(Clone, Copy, Debug)]
struct Shape {
    /// Simpson's weights, times Y for f ∝ p⁻⁴ over that at the centre.
    weights: [f64; 3],
    sink: [f64; 3],
    /// Y for f ∝ p⁻⁴, over that in the bin below.
    growth: f64,
    /// The reduced light speed slows every term of the flux equation by ṽ²/v². This is that factor, or one.
    pace: f64,
}

/// The energy in cells, or the flux on faces.
struct Moment {
    shapes: Vec<Shape>,
    /// ℓ at the edges and centres.
    rates: Values,
    /// 6/Δln p. A grey bin passes nothing on.
    passage: f64,
}

/// The losses of one species.
pub struct Descent {
    /// The species' bins among all.
    rows: Range<usize>,

    energy: Moment,
    flux: Moment,
    /// Of each process, in [`Lost::by_process`].
    lines: Vec<usize>,
    shares: Values,
    /// Its bins that are no guard bins; the particles in a unit of energy in each bin, and at the window's edges.
    window: Range<usize>,
    counts: Vec<f64>,
    edge_counts: [f64; 2],
}

/// The energy density that a block of cells lost.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lost {
    /// In the guard bins, and in the others. The last of each is `extra_loss`.
    pub by_process: [[Row; Loss::NAMES.len() + 1]; 2],
    pub crossings: Crossings,
}

fn shapes(bins: &[Bin], flat: fn(&Kinematics) -> f64, sink: fn(&Kinematics) -> f64, light_speed: f64) -> Vec<Shape> {
    let shape = |(i, bin): (usize, &Bin)| Shape {
        weights: [flat(&bin.edges[0]) / flat(&bin.centre), 4.0, flat(&bin.edges[1]) / flat(&bin.centre)],
        sink: [&bin.edges[0], &bin.centre, &bin.edges[1]].map(sink),
        growth: flat(&bin.centre) / flat(&bins[i.saturating_sub(1)].centre),
        pace: (light_speed / bin.centre.speed).min(1.0).powi(2),
    };
    bins.iter().enumerate().map(shape).collect()
}

impl Descent {
    pub fn new(model: &Model, species: &Species, losses: &Losses, rows: Range<usize>) -> Self {
        let mesh = &model.mesh;
        let (bins, nodes) = (&species.grid.bins, 2 * rows.len() + 1);
        let empty = |rows| Values::new(mesh, rows, losses.table.is_uniform(), |_, _| 0.0);
        let passage = species.grid.width.map_or(0.0, |width| 6.0 / width);
        let moment =
            |flat, sink, speed| Moment { shapes: shapes(bins, flat, sink, speed), rates: empty(nodes), passage };
        let of_flux = |at: &Kinematics| 3.0 * at.pressure_ratio + 1.0 - (at.speed / LIGHT_SPEED).powi(2);
        let lines: Vec<_> =
            losses.processes.iter().map(|loss| loss.0).chain(losses.has_extra.then_some(Loss::NAMES.len())).collect();
        let mut descent = Self {
            energy: moment(|at| at.kinetic_energy / at.momentum, |at| 3.0 * at.pressure_ratio, f64::INFINITY),
            flux: moment(|at| at.kinetic_energy * at.speed / at.momentum, of_flux, model.schedule.light_speed),
            shares: empty(lines.len() * rows.len()),
            lines,
            window: species.grid.window.clone(),
            counts: (0..rows.len()).map(|bin| species.grid.count(bin)).collect(),
            edge_counts: species.grid.edge_counts(),
            rows,
        };
        descent.fill(mesh, losses);
        descent
    }

    /// Takes up the present rates.
    pub fn fill(&mut self, mesh: &Mesh, losses: &Losses) {
        let rate = |cell, node| losses.rates(cell)[node];
        self.energy.rates.fill(field::in_cells(mesh, rate));
        self.flux.rates.fill(field::on_faces(mesh, rate));
        self.shares.fill(field::in_cells(mesh, |cell, row| losses.shares(cell)[row]));
    }

    pub fn rows(&self) -> Range<usize> {
        self.rows.clone()
    }

    /// Adds the losses of a block of fluxes to the rates of a batch.
    pub fn slow_flux<S: Simd>(&self, simd: S, block: usize, flux: &[Row], batch: &mut Batch) {
        vectorized!(simd, {
            let inputs = &mut batch.inputs[self.rows()];
            self.flux.each_rate(simd, block, 1.0, &flux[self.rows()], |i, [passing, sinking, arriving]| {
                inputs[i].leak = (passing + sinking + inputs[i].leak).store();
                inputs[i].acceleration = (arriving + inputs[i].acceleration).store();
            });
        });
    }

    /// Calls `found` with each row of a block of energies, the shares of it that are passed down and lost in `length`, and
    /// what arrives from above.
    #[inline(always)]
    pub fn each_rate<S: Simd>(
        &self,
        simd: S,
        block: usize,
        length: f64,
        energy: &[Row],
        mut found: impl FnMut(usize, [Lanes<S>; 3]),
    ) {
        self.energy.each_rate(simd, block, length, &energy[self.rows()], |i, rates| found(self.rows.start + i, rates));
    }

    /// Books what one of this species' bins passed down, and shares what it lost among the processes.
    #[inline(always)]
    pub fn book<S: Simd>(&self, block: usize, bin: usize, [passed, sunk]: [Lanes<S>; 2], lost: &mut Lost) {
        let totals = &mut lost.by_process[usize::from(self.window.contains(&bin))];
        for (&line, &share) in self.lines.iter().zip(&self.shares.block(block)[bin * self.lines.len()..]) {
            totals[line] = (sunk * share + totals[line]).store();
        }
        let below = self.counts.get(bin.wrapping_sub(1)).unwrap_or(&0.0);
        lost.crossings.change((passed * (below - self.counts[bin])).minus(sunk, self.counts[bin]));
        if bin == self.window.start {
            lost.crossings.leave(0, passed, self.edge_counts[0]);
        } else if bin == self.window.end {
            lost.crossings.leave(1, -passed, self.edge_counts[1]);
        }
    }

    /// Advances this species' part of a block of fluxes.
    pub fn cool_flux<S: Simd>(&self, simd: S, block: usize, length: f64, flux: &mut [Row]) {
        vectorized!(simd, {
            self.flux.descend(simd, block, length, None, &mut flux[self.rows()], |_, _| {});
        });
    }

    /// Advances this species' part of a block of energies, with its injection, and adds to `lost`. The `old` ones are those
    /// before the step.
    pub fn cool_energy<S: Simd>(
        &self,
        simd: S,
        block: usize,
        length: f64,
        [old, injection]: [&[Row]; 2],
        energy: &mut [Row],
        lost: &mut Lost,
    ) {
        vectorized!(simd, {
            let (given, energy) = (Some([&old[self.rows()], &injection[self.rows()]]), &mut energy[self.rows()]);
            self.energy.descend(
                simd,
                block,
                length,
                given,
                energy,
                #[inline(always)]
                |bin, amounts| self.book(block, bin, amounts, lost),
            );
        });
    }
}

/// The lower bin over the upper one. Opposite signs give zero, which the limiter takes for an extremum.
#[inline(always)]
fn ratio<S: Simd>(lower: Lanes<S>, upper: Lanes<S>) -> Lanes<S> {
    let (zero, steepest) = (lower.constant(0.0), lower.constant(STEEPEST));
    upper.abs().if_above(zero, (lower / upper).clamp(zero, steepest), steepest)
}

/// The monotonised central limiter, for slopes that are logarithms of these ratios.
#[inline(always)]
fn limited<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    let (one, larger, smaller) = (a.constant(1.0), a.max(b), a.min(b));
    (a * b).sqrt().clamp((larger * larger).min(one), (smaller * smaller).max(one))
}

impl Moment {
    /// How the bin `i` is shared out: in proportion to what stays, what is passed down in `length`, and what is lost.
    ///
    /// The bins must be taken from the top down, with the same `above`.
    #[inline(always)]
    fn partition<S: Simd>(
        &self,
        rates: &[Row],
        length: f64,
        values: &[Row],
        i: usize,
        above: &mut Lanes<S>,
        own: Lanes<S>,
    ) -> [Lanes<S>; 3] {
        let shape = &self.shapes[i];
        // The two end bins have one neighbour, and take its slope.
        let below = if i > 0 { ratio(own.constant(shape.growth) * values[i - 1], own) } else { *above };
        let (one, from_top) = (own.constant(1.0), self.shapes.len() - 1 - i);
        // In the bin below the highest, this slope gives the lower edge of a line that ends at zero.
        let ahead = if from_top == 1 {
            (*above).min(below * (*above / (below + f64::MIN_POSITIVE)).sqrt().sqrt())
        } else {
            *above
        };
        let slope = if from_top > 0 { limited(below, ahead) } else { below };
        *above = below;
        let mut levels = [slope, slope.sqrt(), one];
        if from_top == 0 {
            // A line through the two bins, or a parabola that ends at zero, over the mean.
            let lower = (slope * 0.5 + 0.5).min(slope * 0.25 + 1.25).min(one * 5.0);
            let upper = (slope * -0.5 + 1.5).positive_part();
            for (level, falling) in levels.iter_mut().zip([lower, (lower + upper) * -0.25 + 1.5, upper]) {
                *level = slope.if_above(one, falling, *level);
            }
        }
        let weights = [levels[0] * shape.weights[0], levels[1] * shape.weights[1], levels[2] * shape.weights[2]];
        let moving = [weights[0] * rates[2 * i], weights[1] * rates[2 * i + 1], weights[2] * rates[2 * i + 2]];
        let sinking = moving[0] * shape.sink[0] + moving[1] * shape.sink[1] + moving[2] * shape.sink[2];
        [weights[0] + weights[1] + weights[2], moving[0] * (self.passage * length), sinking * length]
    }

    /// Calls `book` with each bin, what it passes down and what it loses. Energies are `given` their values before the step, and
    /// their injection.
    #[inline(always)]
    fn descend<S: Simd>(
        &self,
        simd: S,
        block: usize,
        length: f64,
        given: Option<[&[Row]; 2]>,
        values: &mut [Row],
        mut book: impl FnMut(usize, [Lanes<S>; 2]),
    ) {
        let (mut arriving, mut above) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        for (i, shape) in self.shapes.iter().enumerate().rev() {
            let own = values[i].load(simd);
            let [staying, passing, sinking] =
                self.partition(self.rates.block(block), length, values, i, &mut above, own);
            if let Some([_, injection]) = given {
                arriving += injection[i].load(simd) * length;
            }
            let (held, share) = (own + arriving * shape.pace, staying.recip());
            let depth = (passing + sinking) * share * shape.pace;
            let weight = early_weight(depth);
            let early = match given {
                Some([old, _]) => (weight * old[i]).min(held / (depth + f64::MIN_POSITIVE)),
                None => weight * own,
            };
            let new = (held - early * depth) / ((-weight + 1.0) * depth + 1.0);
            let portion = (early + (-weight + 1.0) * new) * share;
            // Only rounding can take an energy below zero.
            values[i] = if given.is_some() { new.positive_part() } else { new }.store();
            arriving = portion * passing;
            book(i, [arriving, portion * sinking]);
        }
    }

    /// Calls `found` with each bin, the shares of it that are passed down and lost, and what arrives from above.
    #[inline(always)]
    fn each_rate<S: Simd>(
        &self,
        simd: S,
        block: usize,
        length: f64,
        values: &[Row],
        mut found: impl FnMut(usize, [Lanes<S>; 3]),
    ) {
        let (mut arriving, mut above) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        for (i, shape) in self.shapes.iter().enumerate().rev() {
            let own = values[i].load(simd);
            let [staying, passing, sinking] =
                self.partition(self.rates.block(block), length, values, i, &mut above, own);
            let share = staying.recip();
            found(i, [passing * share * shape.pace, sinking * share * shape.pace, arriving * shape.pace]);
            arriving = passing * share * own;
        }
    }
}
