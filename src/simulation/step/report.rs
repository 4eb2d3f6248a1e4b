//! What each block adds to the ledgers and the statistics.

use super::tube::Tube;
use crate::coupling::Batch;
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::number::Number;
use crate::physics::Loss;
use crate::simulation::error::Failure;
use crate::simulation::ledger::{Channel, Tally};
use crate::transport::{FaceGeometry, Lost, Moved};

/// The channels with which [`FaceReport::amounts`] begins. The particles of a repair follow, and then the crossings.
const CHANNELS: [Channel; 9] = [
    Channel::WaveInjection,
    Channel::WaveDamping,
    Channel::Repair,
    Channel::WaveCascade,
    Channel::WaveRefraction,
    Channel::FlowWork,
    Channel::WaveGrowth,
    Channel::GuardParticles,
    Channel::GuardWaves,
];
const AMOUNTS: usize = CHANNELS.len() + 6;

#[derive(Clone, Debug, Default)]
pub struct FaceReport {
    amounts: [Row; AMOUNTS],
    /// Bins with a limited flux, the energy that the limit held back, bins with a capped flux, and bins with capped diffusion.
    limits: [Row; 4],
    pub inflow_capped: u64,
    /// Bins whose free streaming is restrained.
    pub restrained: Row,
    peak: Row,
    updates: u64,
    pub failure: Option<Failure>,
}

impl FaceReport {
    /// Takes up a solved batch. `added` is the energy density of the injected waves, the energy and the particles of any repair, and
    /// the energy of a repair of waves in guard bins.
    /// `limits` are the first three of the report's, and `peak` the largest wave energy per ln k.
    #[inline(always)]
    pub fn record<S: Simd>(
        &mut self,
        simd: S,
        geometry: &FaceGeometry,
        batch: &Batch,
        added: [Row; 4],
        limits: [Row; 3],
        peak: Row,
    ) {
        self.updates = (geometry.faces * batch.outputs.len()) as u64;
        vectorized!(simd, {
            let (totals, volume, zero) = (&batch.totals, geometry.inner_volume.load(simd), Lanes::splat(simd, 0.0));
            let of_channels = [
                added[0],
                (totals.heat.load(simd) - totals.cascaded).store(),
                added[1],
                totals.cascaded,
                (totals.refracted.load(simd) + totals.leapt).store(),
                totals.flow_work,
                totals.grown,
                totals.from_guards,
                (-added[3].load(simd)).store(),
            ];
            let densities = of_channels.into_iter().chain([added[2]]).chain(totals.crossings.lines());
            for (amount, density) in self.amounts.iter_mut().zip(densities) {
                *amount = volume.if_above(zero, volume * density, zero).store();
            }
            for (out, value) in self.limits.iter_mut().zip([limits[0], limits[1], limits[2], totals.capped]) {
                *out = volume.if_above(zero, value.load(simd), zero).store();
            }
            self.peak = volume.if_above(zero, peak.load(simd) * geometry.inverse_magnetic_energy, zero).store();
        });
    }

    /// The sums over all blocks, or the leftmost failure.
    pub fn add_up<S: Simd>(simd: S, reports: &[Self], unit: f64) -> Result<Tally, Failure> {
        vectorized!(simd, {
            let zero = Lanes::splat(simd, 0.0);
            let (mut amounts, mut limits, mut peak) = ([zero; AMOUNTS], [zero; 4], zero);
            let (mut tally, mut restrained) = (Tally::default(), zero);
            for report in reports {
                if let Some(failure) = report.failure {
                    return Err(failure);
                }
                for (total, part) in amounts.iter_mut().zip(&report.amounts) {
                    *total += part.load(simd);
                }
                for (total, part) in limits.iter_mut().zip(&report.limits) {
                    *total += part.load(simd);
                }
                restrained += report.restrained.load(simd);
                peak = peak.max(report.peak.load(simd));
                tally.statistics.updates += report.updates;
                tally.statistics.inflow_capped += report.inflow_capped;
            }
            let [energies @ .., repaired, a, b, c, d, e] = amounts.map(|total| total.store().sum());
            CHANNELS.into_iter().zip(energies).for_each(|(channel, energy)| tally.transfers[channel] = energy);
            tally.particles[Channel::Repair] = repaired;
            tally.cross([a, b, c, d, e]);
            let statistics = &mut tally.statistics;
            statistics.restrained = restrained.store().sum() as u64;
            let [limited, withheld, capped, diffusion] = limits.map(|total| total.store().sum());
            (statistics.flux_limited, statistics.withheld_energy) = (limited as u64, withheld * unit);
            (statistics.flux_capped, statistics.diffusion_capped) = (capped as u64, diffusion as u64);
            statistics.peak_wave_level = peak.store().0.into_iter().fold(0.0, f64::max);
            Ok(tally)
        })
    }
}

/// Densities in a block of cells.
#[derive(Clone, Debug, Default)]
pub struct CellReport {
    /// As energy and as particles.
    pub injected: [Row; 2],
    pub lost: Lost,
    pub moved: Moved,
}

impl CellReport {
    /// Books what a block's sources inject over this time.
    #[inline(always)]
    pub fn inject<S: Simd>(&mut self, simd: S, tube: &Tube, block: usize, length: f64) {
        let [mut energy, mut particles] = [Lanes::splat(simd, 0.0); 2];
        for (rate, bin) in tube.injection.block(block).iter().zip(&tube.coefficients.bins) {
            (energy, particles) = (energy.plus(rate.load(simd), bin.shown), particles.plus(rate.load(simd), bin.count));
        }
        self.injected = [(energy * length).store(), (particles * length).store()];
    }

    /// What collisions gave to the gas.
    #[inline(always)]
    pub fn heat<S: Simd>(&self, simd: S) -> Lanes<S> {
        let ([of_guards, shown], mut heat) = (&self.lost.by_process, Lanes::splat(simd, 0.0));
        for index in (0..Loss::NAMES.len()).filter(|&index| Loss(index).law().collisional) {
            heat += shown[index].load(simd) + of_guards[index];
        }
        heat
    }

    /// The integrals of some of the densities over the window.
    fn sums<S: Simd, const N: usize>(
        simd: S,
        tube: &Tube,
        reports: &[Self],
        densities: impl Fn(&Self) -> [Row; N],
    ) -> [f64; N] {
        vectorized!(simd, {
            let zero = Lanes::splat(simd, 0.0);
            let mut totals = [zero; N];
            for (report, geometry) in reports.iter().zip(&tube.geometry) {
                let volume = geometry.shown_volume.load(simd);
                for (total, density) in totals.iter_mut().zip(densities(report)) {
                    *total += volume.if_above(zero, volume * density, zero);
                }
            }
            totals.map(|total| total.store().sum())
        })
    }

    /// Adds the reports of all blocks to the tally of a step.
    pub fn add_up<S: Simd>(simd: S, tube: &Tube, reports: &[Self], tally: &mut Tally) {
        tally.book(Channel::Injection, Self::sums(simd, tube, reports, |report| report.injected));
        if tube.descents.iter().any(Option::is_some) {
            let [lost @ .., extra] = Self::sums(simd, tube, reports, |report| report.lost.by_process[1]);
            lost.iter().enumerate().for_each(|(index, lost)| tally.transfers[Loss(index)] += lost);
            tally.transfers[Channel::ExtraLoss] += extra;
            tally.cross(Self::sums(simd, tube, reports, |report| report.lost.crossings.lines()));
        }
        if tube.moves.is_some() {
            tally.transfers[Channel::FlowWork] += Self::sums(simd, tube, reports, |report| [report.moved.work])[0];
            tally.cross(Self::sums(simd, tube, reports, |report| report.moved.crossings.lines()));
            for (kind, channel) in [Channel::Escape, Channel::Decay, Channel::Reactions].into_iter().enumerate() {
                tally.book(channel, Self::sums(simd, tube, reports, |report| report.moved.removed[kind]));
            }
            tally.book(Channel::Secondaries, Self::sums(simd, tube, reports, |report| report.moved.made));
        }
    }
}
