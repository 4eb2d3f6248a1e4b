//! A Newton step for the waves at one place, which stays on the positive branch.
//!
//! The solution of w y = supply lies on a hyperbola, and a plain Newton step for a growing wave jumps to
//! its negative branch. So each wave first finds its own point on the positive branch: the root of the
//! quadratic that results when y follows that one wave alone. The coupled step runs along the tangents at
//! those points, and the same quadratic brings it back to the hyperbola. Near the solution this is
//! Newton's method.
//!
//! Far from it the equations are not convex. Each wave is therefore held back by an inertia in proportion
//! to its residual, which makes it move the way that it would in time, and no step may raise an optical
//! depth by more than a few times.

use std::sync::Arc;

use super::drag::Interval;
use super::jacobian::{Jacobian, Sensitivity, SlipDerivatives, UNKNOWNS_PER_BIN, differentiate};
use super::linearised::Unknown;
use super::sparse::{Pattern, System};
use super::sweep::NEGLIGIBLE;
use super::{Batch, Coefficients};
use crate::lanes::Simd;

/// A wave's inertia over its residual. Above one, a growing wave cannot turn back.
const INERTIA: f64 = 1.5;
/// The most that a step adds to a wave, in units of its [`Sensitivity::reach`].
const STRIDE: f64 = 3.0;

/// One wave's equation, with y = `decay` + `limitation` (w − `energy`).
#[derive(Clone, Copy, Default)]
struct Quadratic {
    supply: f64,
    energy: f64,
    decay: f64,
    limitation: f64,
}

impl Quadratic {
    fn positive_root(&self) -> f64 {
        if self.supply == 0.0 {
            // Waves do not grow from nothing.
            return 0.0;
        }
        let linear = self.decay - self.limitation * self.energy;
        let radical = linear.hypot(2.0 * self.limitation.sqrt() * self.supply.sqrt());
        if linear > 0.0 { 2.0 * self.supply / (linear + radical) } else { (radical - linear) / (2.0 * self.limitation) }
    }
}

/// The tangent a δw + b δy = c to the hyperbola at the root of a [`Quadratic`].
#[derive(Clone, Copy, Default)]
struct Tangent {
    quadratic: Quadratic,
    root: f64,
    ceiling: f64,
    weights: [f64; 2],
    offset: f64,
}

impl Tangent {
    fn new(equation: Quadratic, reach: f64) -> Self {
        let Quadratic { supply, energy, decay, limitation } = equation;
        let ceiling = energy + STRIDE * reach;
        let alone = equation.positive_root().min(energy + reach);
        if decay < 0.0 && alone > 2.0 * energy {
            // A wave that is just taking off says nothing yet about its effect on the others.
            return Self::pinned(equation, alone, ceiling);
        }
        // A wave that matters to no optical depth may die away at once.
        let weight = if decay < 0.0 { 1.0 } else { (energy / reach).min(1.0) };
        let inertia = if energy > NEGLIGIBLE { INERTIA * weight * (decay - supply / energy).abs() } else { 0.0 };
        let quadratic = Quadratic { supply: supply + inertia * energy, decay: decay + inertia, ..equation };
        let root = quadratic.positive_root();
        if root <= NEGLIGIBLE {
            return Self::pinned(quadratic, root, ceiling);
        }
        let (size, decay) = (root.max(energy), quadratic.supply / root);
        let offset = (root - energy) / size * (decay + limitation * root);
        Self { quadratic, root, ceiling, weights: [decay / size, root / size], offset }
    }

    /// A wave that goes to `root` whatever the others do.
    fn pinned(quadratic: Quadratic, root: f64, ceiling: f64) -> Self {
        let size = root.max(quadratic.energy).max(NEGLIGIBLE);
        Self { quadratic, root, ceiling, weights: [size.recip(), 0.0], offset: (root - quadratic.energy) / size }
    }

    fn size(&self) -> f64 {
        self.root.max(self.quadratic.energy).max(NEGLIGIBLE)
    }

    /// The point on the hyperbola that belongs to the step δw along the tangent.
    fn project(&self, change: f64) -> f64 {
        let [on_energy, on_decay] = self.weights;
        if on_decay == 0.0 {
            return self.root;
        }
        let decay = self.quadratic.decay + (self.offset - on_energy * change) / on_decay;
        Quadratic { energy: self.quadratic.energy + change, decay, ..self.quadratic }.positive_root().min(self.ceiling)
    }
}

/// One thread's storage for Newton steps.
pub struct Newton {
    system: System,
    derivatives: Vec<SlipDerivatives>,
    tangents: Vec<[Tangent; 2]>,
}

impl Newton {
    /// The pattern of the Jacobian, which is the same at every place.
    pub fn pattern(coefficients: &Coefficients) -> Option<Arc<Pattern>> {
        let jacobian = Jacobian {
            coefficients,
            batch: &Batch::new(coefficients),
            derivatives: &vec![SlipDerivatives::default(); coefficients.bins.len()],
            lane: 0,
            directions: [0, 1],
            length: 0.0,
        };
        let mut entries = Vec::new();
        jacobian.entries(|_, _| [0.0; 2], |row, column, _| entries.push((row, column)));
        Pattern::new(UNKNOWNS_PER_BIN * coefficients.waves.len(), &entries)
    }

    pub fn new(coefficients: &Coefficients, pattern: Arc<Pattern>) -> Self {
        Self {
            system: System::new(pattern),
            derivatives: vec![SlipDerivatives::default(); coefficients.bins.len()],
            tangents: vec![Default::default(); coefficients.waves.len()],
        }
    }

    /// Prepares steps from the last sweep, for all places of the batch.
    pub fn linearise<S: Simd>(&mut self, simd: S, coefficients: &Coefficients, interval: Interval, batch: &Batch) {
        differentiate(simd, coefficients, interval, batch, &mut self.derivatives);
    }

    /// Improves the guess at one place. If the system is singular, each wave goes to its own root.
    pub fn step(&mut self, coefficients: &Coefficients, interval: Interval, batch: &mut Batch, lane: usize) {
        let directions = orientation(batch, lane);
        let jacobian =
            Jacobian { coefficients, batch, derivatives: &self.derivatives, lane, directions, length: interval.length };
        self.system.clear();
        for (s, &direction) in directions.iter().enumerate() {
            jacobian.sensitivities(s, |j, Sensitivity { limitation, reach }| {
                let wave = &batch.waves[j];
                let equation = Quadratic {
                    supply: wave.supply[direction][lane],
                    energy: wave.guess[direction][lane],
                    decay: wave.decay[direction][lane],
                    limitation,
                };
                let tangent = Tangent::new(equation, reach);
                self.system.scale[Unknown::Energy.at(j, s)] = tangent.size();
                self.system.vector[Unknown::Energy.at(j, s)] = tangent.offset;
                self.tangents[j][s] = tangent;
            });
        }
        jacobian.scale_sums(&mut self.system.scale);
        jacobian.entries(|j, s| self.tangents[j][s].weights, |_, column, value| self.system.push(column, value));
        let solved = self.system.solve();
        for (j, (wave, tangents)) in batch.waves.iter_mut().zip(&self.tangents).enumerate() {
            for (s, (tangent, direction)) in tangents.iter().zip(directions).enumerate() {
                let change = self.system.vector[Unknown::Energy.at(j, s)];
                wave.guess[direction][lane] = if solved { tangent.project(change) } else { tangent.root };
            }
        }
    }
}

/// The order in which to number the two directions, so that a mirrored place gives the very same matrix.
fn orientation(batch: &Batch, lane: usize) -> [usize; 2] {
    let fluxes = batch.inputs.iter().flat_map(|input| [input.flux[lane], input.acceleration[lane]]);
    let waves = batch.waves.iter().map(|wave| wave.supply[0][lane] - wave.supply[1][lane]);
    if fluxes.chain(waves).find(|&odd| odd != 0.0).is_some_and(|odd| odd < 0.0) { [1, 0] } else { [0, 1] }
}
