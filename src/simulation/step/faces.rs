//! The work on one block of faces: transport in, the coupling, transport out.

use super::Feedback;
use super::tube::Tube;
use crate::coupling::{Batch, Solver, Work};
use crate::lanes::{LANES, Lanes, Row, Simd, vectorized};
use crate::simulation::error::{Cause, Failure};
use crate::simulation::ledger::{Channel, Tally};
use crate::simulation::state::State;
use crate::transport::cosmic_rays::{self, Surroundings};
use crate::transport::{Timing, waves};

/// Where the results of a block go.
pub struct FaceBlock<'a> {
    pub flux: &'a mut [Row],
    pub waves: &'a mut [Row],
    pub deliveries: &'a mut [Row],
}

/// The channels of [`BlockReport::energies`].
const CHANNELS: [Channel; 5] =
    [Channel::WaveInjection, Channel::WaveDamping, Channel::MomentumLow, Channel::MomentumHigh, Channel::Repair];

/// What one block adds to the ledger and the statistics.
#[derive(Clone, Debug, Default)]
pub struct BlockReport {
    energies: [Row; CHANNELS.len()],
    /// Bins with a limited flux, bins with capped diffusion, and the energy that the limit held back.
    limits: [Row; 3],
    peak: Row,
    updates: u64,
    work: Work,
    failure: Option<Failure>,
    /// Unlike the rest, this adds up over steps.
    pub feedback: Feedback,
}

impl BlockReport {
    /// The sums over all blocks, or the leftmost failure.
    pub fn add_up<S: Simd>(simd: S, reports: &[Self], spacing: f64) -> Result<Tally, Failure> {
        vectorized!(simd, {
            let zero = Lanes::splat(simd, 0.0);
            let (mut energies, mut limits, mut peak) = ([zero; CHANNELS.len()], [zero; 3], zero);
            let (mut tally, mut work) = (Tally::default(), Work::default());
            for report in reports {
                if let Some(failure) = report.failure {
                    return Err(failure);
                }
                for (total, part) in energies.iter_mut().zip(&report.energies) {
                    *total += part.load(simd);
                }
                for (total, part) in limits.iter_mut().zip(&report.limits) {
                    *total += part.load(simd);
                }
                peak = peak.max(report.peak.load(simd));
                tally.statistics.updates += report.updates;
                work += report.work;
            }
            for (channel, energy) in CHANNELS.into_iter().zip(energies) {
                tally.transfers[channel] = energy.store().sum();
            }
            let statistics = &mut tally.statistics;
            (statistics.solves, statistics.sweeps, statistics.substepped) = (work.solves, work.sweeps, work.substepped);
            (statistics.newton_solves, statistics.factorisations) = (work.newton_solves, work.factorisations);
            statistics.flux_limited = limits[0].store().sum() as u64;
            statistics.diffusion_capped = limits[1].store().sum() as u64;
            statistics.withheld_energy = limits[2].store().sum() * spacing;
            statistics.peak_wave_level = peak.store().0.into_iter().fold(0.0, f64::max);
            Ok(tally)
        })
    }
}

/// One thread's scratch space.
pub struct Worker {
    pub solver: Solver,
    pub batch: Batch,
}

impl Worker {
    #[expect(clippy::too_many_arguments, reason = "the parts are borrowed from different owners")]
    pub fn advance<S: Simd>(
        &mut self,
        simd: S,
        tube: &Tube,
        timing: Timing,
        state: &State,
        block: usize,
        out: FaceBlock<'_>,
        report: &mut BlockReport,
    ) {
        let (geometry, batch) = (&tube.geometry[block], &mut self.batch);
        let around =
            Surroundings { timing, geometry, energy: state.energy.around(block), flux: state.flux.around(block) };
        let ends = || tube.ends.0.iter().filter(|end| end.block() == block);
        let failure = |lane, cause| Failure { face: block * LANES + lane, cause };

        batch.places = geometry.faces;
        (batch.alfven_speed, batch.scattering) = (geometry.alfven_speed, geometry.scattering);
        (batch.landau, batch.cascade) = (geometry.landau, geometry.cascade);
        cosmic_rays::prepare(simd, &tube.coefficients, &around, tube.background.block(block), batch);
        let (injection, damping) = (tube.wave_injection.block(block), tube.damping.block(block));
        let injected = waves::advect(simd, timing, geometry, state.waves.around(block), injection, damping, batch);
        waves::anticipate(simd, timing.trend, out.waves, batch);
        ends().for_each(|end| end.prepare(timing, geometry, &state.incoming, batch));

        report.work = Work::default();
        if let Err(unsettled) = self.solver.advance(simd, timing.kick, batch, &mut report.work) {
            report.failure = Some(failure(unsettled.lane, Cause::Unsettled(unsettled.wave_bin)));
            return;
        }

        if tube.has_gas {
            report.feedback.add(simd, &tube.coefficients, timing.kick, 1.0, around.energy, batch);
        }
        ends().for_each(|end| end.constrain(&state.incoming, batch));
        let limits = cosmic_rays::deliver(simd, &tube.coefficients, &around, batch, out.flux, out.deliveries);
        for descent in tube.descents.iter().flatten() {
            descent.cool_flux(simd, block, timing.kick, out.flux);
        }
        let peak = waves::store(simd, batch, &tube.inverse_capacity, out.waves);

        let broken = (0..geometry.faces).find(|&lane| !limits.probe[lane].is_finite());
        report.failure = broken.map(|lane| {
            let bin = batch.outputs.iter().position(|output| !(output.flux[lane] + output.gain[lane]).is_finite());
            failure(lane, Cause::NotFinite(bin.unwrap_or(0)))
        });
        report.updates = (geometry.faces * batch.outputs.len()) as u64;
        vectorized!(simd, {
            let (totals, volume, zero) = (&batch.totals, geometry.inner_volume.load(simd), Lanes::splat(simd, 0.0));
            let repair = (limits.shortfall.load(simd) * geometry.inverse_volume).store();
            let densities = [injected, totals.heat, totals.through_edges[0], totals.through_edges[1], repair];
            for (energy, density) in report.energies.iter_mut().zip(densities) {
                *energy = volume.if_above(zero, volume * density, zero).store();
            }
            for (out, value) in report.limits.iter_mut().zip([limits.limited, totals.capped, limits.withheld]) {
                *out = volume.if_above(zero, value.load(simd), zero).store();
            }
            report.peak = volume.if_above(zero, peak.load(simd) * geometry.inverse_magnetic_energy, zero).store();
        });
    }
}
