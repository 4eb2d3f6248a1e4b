//! What each block adds to the ledger and the statistics.

use super::tube::Tube;
use crate::coupling::Batch;
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::number::Number;
use crate::physics::Loss;
use crate::simulation::error::Failure;
use crate::simulation::ledger::{Channel, Tally, Transfers};
use crate::transport::{FaceGeometry, Lost, Moved};

/// The channels of [`FaceReport::energies`].
const CHANNELS: [Channel; 9] = [
    Channel::WaveInjection,
    Channel::WaveDamping,
    Channel::MomentumLow,
    Channel::MomentumHigh,
    Channel::Repair,
    Channel::WaveCascade,
    Channel::WaveRefraction,
    Channel::FlowWork,
    Channel::WaveGrowth,
];

#[derive(Clone, Debug, Default)]
pub struct FaceReport {
    energies: [Row; CHANNELS.len()],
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
    /// Takes up a solved batch. `added` is the energy density of the injected waves and of any repair, `limits` the first
    /// three of the report's, and `peak` the largest wave energy per ln k.
    #[inline(always)]
    pub fn record<S: Simd>(
        &mut self,
        simd: S,
        geometry: &FaceGeometry,
        batch: &Batch,
        added: [Row; 2],
        limits: [Row; 3],
        peak: Row,
    ) {
        self.updates = (geometry.faces * batch.outputs.len()) as u64;
        vectorized!(simd, {
            let (totals, volume, zero) = (&batch.totals, geometry.inner_volume.load(simd), Lanes::splat(simd, 0.0));
            let (damped, [low, high]) = ((totals.heat.load(simd) - totals.cascaded).store(), totals.through_edges);
            let densities = [
                added[0],
                damped,
                low,
                high,
                added[1],
                totals.cascaded,
                totals.refracted,
                totals.flow_work,
                totals.grown,
            ];
            for (energy, density) in self.energies.iter_mut().zip(densities) {
                *energy = volume.if_above(zero, volume * density, zero).store();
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
            let (mut energies, mut limits, mut peak) = ([zero; CHANNELS.len()], [zero; 4], zero);
            let (mut tally, mut restrained) = (Tally::default(), zero);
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
                restrained += report.restrained.load(simd);
                peak = peak.max(report.peak.load(simd));
                tally.statistics.updates += report.updates;
                tally.statistics.inflow_capped += report.inflow_capped;
            }
            for (channel, energy) in CHANNELS.into_iter().zip(energies) {
                tally.transfers[channel] = energy.store().sum();
            }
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

/// Energy densities in a block of cells.
#[derive(Clone, Debug, Default)]
pub struct CellReport {
    pub injected: Row,
    pub lost: Lost,
    pub moved: Moved,
}

impl CellReport {
    /// What collisions gave to the gas.
    #[inline(always)]
    pub fn heat<S: Simd>(&self, simd: S) -> Lanes<S> {
        let mut heat = Lanes::splat(simd, 0.0);
        for (_, lost) in self.lost.by_process[..Loss::NAMES.len()]
            .iter()
            .enumerate()
            .filter(|(index, _)| Loss(*index).law().collisional)
        {
            heat += lost.load(simd);
        }
        heat
    }

    /// Adds the reports of all blocks to the transfers of a step.
    pub fn add_up<S: Simd>(simd: S, tube: &Tube, reports: &[Self], transfers: &mut Transfers) {
        vectorized!(simd, {
            let zero = Lanes::splat(simd, 0.0);
            let mut totals = [zero; 3 + Loss::NAMES.len()];
            for (report, geometry) in reports.iter().zip(&tube.geometry) {
                let volume = geometry.own_cell_volume.load(simd);
                let densities =
                    [&report.injected, &report.lost.through_bottom].into_iter().chain(&report.lost.by_process);
                for (total, &density) in totals.iter_mut().zip(densities) {
                    *total += volume.if_above(zero, volume * density, zero);
                }
            }
            let [injected, through_bottom, lost @ .., extra] = totals.map(|total| total.store().sum());
            transfers[Channel::Injection] += injected;
            transfers[Channel::MomentumLow] += through_bottom;
            lost.iter().enumerate().for_each(|(index, lost)| transfers[Loss(index)] += lost);
            transfers[Channel::ExtraLoss] += extra;
        });
        if tube.moves.is_some() {
            Self::add_moves(simd, tube, reports, transfers);
        }
    }

    fn add_moves<S: Simd>(simd: S, tube: &Tube, reports: &[Self], transfers: &mut Transfers) {
        use Channel::*;

        let channels = [FlowWork, MomentumLow, MomentumHigh, Escape, Decay, Reactions, Secondaries];
        vectorized!(simd, {
            let zero = Lanes::splat(simd, 0.0);
            let mut totals = [zero; 7];
            for (report, geometry) in reports.iter().zip(&tube.geometry) {
                let Moved { work, through_edges: [low, high], removed: [escaped, decayed, reacted], made } =
                    report.moved;
                let volume = geometry.own_cell_volume.load(simd);
                for (total, density) in totals.iter_mut().zip([work, low, high, escaped, decayed, reacted, made]) {
                    *total += volume.if_above(zero, volume * density, zero);
                }
            }
            for (channel, total) in channels.into_iter().zip(totals) {
                transfers[channel] += total.store().sum();
            }
        });
    }
}
