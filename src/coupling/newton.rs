//! A Newton step for the waves at one place, which stays on the positive branch.
//!
//! The solution of w y = supply lies on a hyperbola, and a plain Newton step for a growing wave jumps to
//! its negative branch. So each wave first finds its own point on the positive branch: the root of the
//! quadratic that results when y follows that one wave alone. The coupled step runs along the tangents at
//! those points, and the same quadratic brings it back to the hyperbola. Near the solution this is
//! Newton's method.

use std::sync::Arc;

use super::batch::Batch;
use super::coefficients::Coefficients;
use super::drag::Interval;
use super::jacobian::{Jacobian, SlipDerivatives, UNKNOWNS_PER_BIN, Unknown, differentiate};
use super::sparse::{Pattern, System};
use super::sweep::NEGLIGIBLE;
use crate::lanes::Simd;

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
    weights: [f64; 2],
    offset: f64,
}

impl Tangent {
    fn new(quadratic: Quadratic) -> Self {
        let root = quadratic.positive_root();
        let size = root.max(quadratic.energy).max(NEGLIGIBLE);
        let (weights, offset) = if root > NEGLIGIBLE {
            let decay = quadratic.supply / root;
            let offset = (root - quadratic.energy) / size * (decay + quadratic.limitation * root);
            ([decay / size, root / size], offset)
        } else {
            ([size.recip(), 0.0], (root - quadratic.energy) / size)
        };
        Self { quadratic, root, weights, offset }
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
        Quadratic { energy: self.quadratic.energy + change, decay, ..self.quadratic }.positive_root()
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

    /// Improves the guess at one place. Returns false, and changes nothing, if the system is singular.
    pub fn step(&mut self, coefficients: &Coefficients, interval: Interval, batch: &mut Batch, lane: usize) -> bool {
        let directions = orientation(batch, lane);
        let jacobian =
            Jacobian { coefficients, batch, derivatives: &self.derivatives, lane, directions, length: interval.length };
        self.system.clear();
        for (s, &direction) in directions.iter().enumerate() {
            jacobian.self_limitation(s, |j, limitation| {
                let wave = &batch.waves[j];
                let tangent = Tangent::new(Quadratic {
                    supply: wave.supply[direction][lane],
                    energy: wave.guess[direction][lane],
                    decay: wave.decay[direction][lane],
                    limitation,
                });
                self.system.scale[Unknown::Energy.at(j, s)] = tangent.size();
                self.system.vector[Unknown::Energy.at(j, s)] = tangent.offset;
                self.tangents[j][s] = tangent;
            });
        }
        jacobian.scale_sums(&mut self.system.scale);
        jacobian.entries(|j, s| self.tangents[j][s].weights, |_, column, value| self.system.push(column, value));
        if !self.system.solve() {
            return false;
        }
        for (j, wave) in batch.waves.iter_mut().enumerate() {
            for (s, &direction) in directions.iter().enumerate() {
                wave.guess[direction][lane] = self.tangents[j][s].project(self.system.vector[Unknown::Energy.at(j, s)]);
            }
        }
        true
    }
}

/// The order in which to number the two directions, so that a mirrored place gives the very same matrix.
fn orientation(batch: &Batch, lane: usize) -> [usize; 2] {
    let fluxes = batch.inputs.iter().flat_map(|input| [input.flux[lane], input.acceleration[lane]]);
    let waves = batch.waves.iter().map(|wave| wave.supply[0][lane] - wave.supply[1][lane]);
    if fluxes.chain(waves).find(|&odd| odd != 0.0).is_some_and(|odd| odd < 0.0) { [1, 0] } else { [0, 1] }
}
