//! The terms that differentiate in momentum: the enthalpy H, and the energy that crosses bin edges.

use super::batch::Edge;
use super::{Batch, Coefficients};
use crate::lanes::{Lanes, Row, Simd, vectorized};

/// A mean M(a, b) with its two derivatives.
///
/// With y = 4ab/(a + b)², the geometric mean is √y (a + b)/2. This one has y(3 − y)/2 in place of √y. It
/// agrees to fourth order in a − b, but beside an empty bin it tends to 3a, with a bounded derivative.
#[inline(always)]
fn edge_mean<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> (Lanes<S>, [Lanes<S>; 2]) {
    let sum = a + b;
    let inverse = (sum + f64::MIN_POSITIVE).recip();
    let (a, b) = (a * inverse, b * inverse);
    let y = a * b * 4.0;
    let half_root = y * (y * -0.25 + 0.75);
    let slope = (y * -2.0 + 3.0) * (b - a);
    (sum * half_root, [half_root + slope * b, half_root - slope * a])
}

/// H_i = (1 + η_i) e_i − (U_{i+½} − U_{i−½})/3, and what [`redistribute`] needs of each edge.
pub fn enthalpy<S: Simd>(simd: S, coefficients: &Coefficients, batch: &mut Batch) {
    vectorized!(simd, {
        enthalpies(
            simd,
            coefficients,
            batch,
            #[inline(always)]
            |_, energies, densities| {
                let (mean, weights) = edge_mean(energies[0] * densities[0], energies[1] * densities[1]);
                (mean, [weights[0] * densities[0], weights[1] * densities[1]])
            },
        );
    });
}

/// The same for any U at the upper edge of a bin. `edge` gives it and its derivatives, from the bin, the energies below and above
/// the edge, and the U that a unit of each stands for.
#[inline(always)]
pub fn enthalpies<S: Simd>(
    simd: S,
    coefficients: &Coefficients,
    batch: &mut Batch,
    edge: impl Fn(usize, [Lanes<S>; 2], [f64; 2]) -> (Lanes<S>, [Lanes<S>; 2]),
) {
    for bins in &coefficients.species {
        let mut lower = batch.inputs[bins.start].energy.load(simd) * coefficients.bins[bins.start].edge_density[0];
        for i in bins.clone() {
            let (constants, energy) = (&coefficients.bins[i], batch.inputs[i].energy.load(simd));
            let mut upper = energy * constants.edge_density[1];
            if i + 1 < bins.end {
                let (next, next_density) =
                    (batch.inputs[i + 1].energy.load(simd), coefficients.bins[i + 1].edge_density[0]);
                let (mean, weights) = edge(i, [energy, next], [constants.edge_density[1], next_density]);
                let enthalpy = mean * (4.0 / 3.0) - (next * next_density - upper) * (constants.inverse_width / 3.0);
                batch.edges[i] = Edge { weights: [weights[0].store(), weights[1].store()], enthalpy: enthalpy.store() };
                upper = mean;
            }
            batch.work[i].enthalpy =
                (energy * (1.0 + constants.pressure_ratio) - (upper - lower) * (1.0 / 3.0)).store();
            lower = upper;
        }
    }
}

impl Coefficients {
    /// H of every bin at one place.
    pub fn enthalpies(&self, energy: &[f64]) -> Vec<f64> {
        let mut batch = Batch::new(self);
        batch.inputs.iter_mut().zip(energy).for_each(|(input, &energy)| input.energy = Row::filled(energy));
        enthalpy(pulp::Scalar, self, &mut batch);
        batch.work.iter().map(|work| work.enthalpy[0]).collect()
    }
}

/// Δe_i = −3η_i ψ_i + Φ_{i+½} − Φ_{i−½}, where Φ is ψ per ln p at an edge.
///
/// ψ has two parts. The one that comes from streaming reaches the edge by the chain rule of the mean
/// that made H, so that every bin streams at exactly v_a. The rest is momentum diffusion, −τDH, and takes
/// H from the two bins at the edge, so that it fills empty bins and smooths a ragged spectrum.
/// At the outer edges f₀ ∝ p⁻⁴, and so H = 4U/3.
pub fn redistribute<S: Simd>(simd: S, coefficients: &Coefficients, batch: &mut Batch) {
    vectorized!(simd, {
        let mut through_edges = [Lanes::splat(simd, 0.0); 2];
        for bins in &coefficients.species {
            let mut own = Split::new(simd, batch, bins.start);
            let mut lower = own.at_outer_edge(batch, bins.start) * coefficients.bins[bins.start].edge_density[0];
            through_edges[0] += lower;
            for i in bins.clone() {
                let constants = &coefficients.bins[i];
                let upper = if i + 1 < bins.end {
                    let (edge, next) = (&batch.edges[i], Split::new(simd, batch, i + 1));
                    let streaming = own.streaming * edge.weights[0] + next.streaming * edge.weights[1];
                    let diffusion = (own.diffusion + next.diffusion) * 0.5;
                    own = next;
                    streaming - diffusion * edge.enthalpy
                } else {
                    own.at_outer_edge(batch, i) * constants.edge_density[1]
                };
                let to_waves = batch.work[i].exchange.load(simd) * (3.0 * constants.pressure_ratio);
                batch.outputs[i].gain = (upper - lower - to_waves).store();
                lower = upper;
            }
            through_edges[1] += -lower;
        }
        batch.totals.through_edges = [through_edges[0].store(), through_edges[1].store()];
    });
}

/// ψ = `streaming` − `diffusion` · H.
#[derive(Clone, Copy)]
struct Split<S> {
    streaming: Lanes<S>,
    diffusion: Lanes<S>,
}

impl<S: Simd> Split<S> {
    #[inline(always)]
    fn new(simd: S, batch: &Batch, bin: usize) -> Self {
        let work = &batch.work[bin];
        let diffusion = work.diffusion.load(simd);
        Self { streaming: diffusion * work.enthalpy + work.exchange, diffusion }
    }

    #[inline(always)]
    fn at_outer_edge(&self, batch: &Batch, bin: usize) -> Lanes<S> {
        self.streaming - self.diffusion * batch.inputs[bin].energy * (4.0 / 3.0)
    }
}
