//! How far particles can rise in momentum, by compression or by diffusion.

use std::f64::consts::LN_10;

use crate::coupling::{Coefficients, scatterer_pairs};
use crate::model::{Flow, Model, Sampler, Waves};
use crate::physics::SelfDamping;

/// A flow in t is looked at so many times.
const TIMES: u32 = 64;
/// Gas is taken to do what a strong shock does, for a decade.
const BY_GAS: Compression = Compression { ratio: 4.0, furthest: LN_10 };
/// Diffusion that changes a bin by less than this share is left out.
const NEGLIGIBLE: f64 = 0.01;

#[derive(Clone, Copy, Default)]
struct Compression {
    /// The factor by which gas is compressed on its way, and the most that ln p can grow within the run.
    ratio: f64,
    furthest: f64,
}

/// What lifts the particles at one edge of a window.
#[derive(Clone, Copy, Default)]
pub struct Rise {
    compression: Compression,
    /// D_pp/p² times the time for which a particle stays, and times that of the run.
    diffusion: [f64; 2],
}

impl Rise {
    pub fn is_possible(&self) -> bool {
        self.compression.furthest > 0.0 || self.diffusion[0] > 0.0
    }

    /// About the largest share of the particles that rises by so much in ln p.
    pub fn share(&self, distance: f64) -> f64 {
        let (Compression { ratio, furthest }, [staying, in_all]) = (self.compression, self.diffusion);
        // Those that cross a compression again and again form the power law of a shock.
        let tail = (-3.0 * (distance - ratio.ln() / 3.0).max(0.0) / (ratio - 1.0).max(1e-9)).exp();
        let steady = (distance * (1.5 - (2.25 + staying.recip()).sqrt())).exp();
        let spreading = (-(distance - 3.0 * in_all).max(0.0).powi(2) / (4.0 * in_all)).exp();
        f64::max(if distance < furthest { tail } else { 0.0 }, if staying > 0.0 { steady.min(spreading) } else { 0.0 })
    }

    /// At the lower and the upper edge of a species; and whether a flow expands anywhere.
    pub fn at_edges(model: &Model, species: usize) -> ([Self; 2], bool) {
        let (compression, expands) = match &model.flow {
            Some(flow) => by_flow(model, flow.clone()),
            None => (if model.gas.is_some() { BY_GAS } else { Compression::default() }, false),
        };
        let diffusion = |side| model.waves.as_ref().map_or([0.0; 2], |waves| by_waves(model, waves, species, side));
        ([0, 1].map(|side| Self { compression, diffusion: diffusion(side) }), expands)
    }
}

fn by_flow(model: &Model, mut flow: Flow) -> (Compression, bool) {
    let (mesh, end, mut most, mut expands) = (&model.mesh, model.schedule.end(), Compression::default(), false);
    for trial in 0..=if flow.changes() { TIMES } else { 0 } {
        // The run itself says what is wrong with a formula.
        if flow.update(Sampler { time: end * f64::from(trial) / f64::from(TIMES), ..model.sampler(0.0) }).is_err() {
            continue;
        }
        let mut ratio = 1.0;
        for cell in 0..mesh.cells {
            let ([left, right], divergence) =
                ([cell, cell + 1].map(|face| flow.through_face(mesh, face)), flow.divergence(mesh, cell));
            expands |= divergence > 0.0;
            if divergence < 0.0 {
                ratio *= if left * right > 0.0 && !mesh.is_periodic() {
                    (left / right).max(right / left)
                } else {
                    f64::INFINITY
                };
                most.furthest = most.furthest.max(-divergence * end / 3.0);
            }
        }
        most.ratio = most.ratio.max(ratio);
    }
    (most, expands)
}

/// [`Rise::diffusion`] in the cell where it is largest. It counts the waves that are given or injected. At the top it allows for
/// driven ones too, which can only add guard bins; at the bottom the estimate may refuse a problem, and must not be too high.
fn by_waves(model: &Model, waves: &Waves, index: usize, side: usize) -> [f64; 2] {
    let (mesh, species, coefficients) = (&model.mesh, &model.species[index], Coefficients::of(model));
    let (bin, end) = (side * (species.grid.bins.len() - 1), model.schedule.end());
    let is_open = f64::from(mesh.boundaries.iter().any(|boundary| boundary.is_open()));
    let dampings: Vec<_> =
        waves.physics.grid.bins().map(|bin| SelfDamping::new(bin, &waves.physics.processes)).collect();
    let (mut resistances, mut most) = (vec![[0.0; 2]; coefficients.bins.len()], [0.0_f64; 2]);
    for (cell, site) in model.medium.sites.iter().enumerate() {
        let passing = is_open * site.alfven_speed / mesh.length() + end.recip();
        let energy = |j: usize, s: usize| {
            let injection = waves.injection[s].at(cell)[j];
            let rate = passing + waves.damping.at(cell)[j] + dampings[j].sustained_by(&site.damping, injection);
            (injection / rate).max(waves.energy[s].at(cell)[j] * if side == 0 { passing / rate } else { 1.0 })
        };
        coefficients.resistances(site, |j| [energy(j, 0), energy(j, 1)], &mut resistances);
        let ([forward, backward], background) =
            (resistances[coefficients.species[index].start + bin], species.background.at(cell)[bin]);
        let total = forward + backward + background + f64::MIN_POSITIVE;
        let (resistance, escape) = match side == 1 && waves.physics.growth > 0.0 {
            true => (background + 4.0 * forward.min(backward), 0.0),
            false => (
                scatterer_pairs(background, [forward, backward]) / total,
                is_open / (3.0 * total * mesh.length().powi(2)),
            ),
        };
        let sinks: f64 = species.sinks.iter().map(|sink| sink.rates.at(cell)[bin]).sum();
        let losses = species.losses.as_ref().map_or(0.0, |losses| losses.rates(cell)[2 * bin + 1]);
        let rate = site.alfven_speed.powi(2) * resistance / 3.0;
        most = [most[0].max(rate / (passing + escape + sinks + losses)), most[1].max(rate * end)];
    }
    // For f₀ ∝ p⁻⁴, a closed edge holds back four times this share of a unit of ln p.
    if 4.0 * most[0] > NEGLIGIBLE * species.grid.width.unwrap_or(1.0) { most } else { [0.0; 2] }
}
