//! Moves waves along their [`WavePaths`], in place of [`waves`](super::waves).

use super::wave_paths::{Path, WavePaths};
use super::waves::along_flow;
use super::{FaceGeometry, Stencil, Timing};
use crate::coupling::{Batch, Outflow, Transfer, inflows, spilled};
use crate::lanes::{LANES, Lanes, Row, Simd, vectorized};
use crate::number::{Number, smooth_slope, upwind_value};

/// The sides on which any of the waves enter, or opposite to which any leave.
#[inline(always)]
fn sides<S: Simd>(simd: S, path: &Path) -> [bool; 2] {
    let first =
        path.entering[0].load(simd) + path.leaving[1] + path.gained[0].load(simd).abs() + path.lost[1].load(simd).abs();
    let second =
        path.entering[1].load(simd) + path.leaving[0] + path.gained[1].load(simd).abs() + path.lost[0].load(simd).abs();
    [first.any_above(0.0), second.any_above(0.0)]
}

/// Moves what has `arrived` from one side in each bin of a direction to the bins that it leaps to. `arrived` takes a bin and a lane.
/// Returns the energy density that leaves the grid.
fn leap(
    paths: &WavePaths,
    leaps: Row,
    s: usize,
    arrived: impl Fn(&Batch, usize, usize) -> f64,
    batch: &mut Batch,
) -> Row {
    let mut lost = Row::ZERO;
    for lane in (0..LANES).filter(|&lane| leaps[lane] != 0.0) {
        for from in 0..batch.waves.len() {
            let amount = arrived(batch, from, lane);
            lost[lane] +=
                amount * paths.leap(from, leaps[lane], |to, share| batch.waves[to].supply[s][lane] += share * amount);
        }
    }
    lost
}

/// One where the waves that arrive keep their bins, and zero where they leap.
#[inline(always)]
fn staying<S: Simd>(simd: S, path: &Path) -> [Lanes<S>; 2] {
    let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
    [path.leaps[0].load(simd).abs().if_above(zero, zero, one), path.leaps[1].load(simd).abs().if_above(zero, zero, one)]
}

/// As [`advect`](super::waves::advect). The guess is the present waves, since a stiff cascade would amplify a trend.
pub fn advect<S: Simd>(
    simd: S,
    timing: Timing,
    (paths, block): (&WavePaths, usize),
    waves: Stencil<'_>,
    [injection, damping]: [&[Row]; 2],
    batch: &mut Batch,
) -> Row {
    vectorized!(simd, {
        let (zero, ratio) = (Lanes::splat(simd, 0.0), timing.flux_time / timing.unit);
        let (mut injected, mut work, mut refracted) = (zero, zero, zero);
        for (s, path) in paths.blocks[block].iter().enumerate() {
            let lags = [path.crossing[0].load(simd) * -ratio + 1.0, path.crossing[1].load(simd) * -ratio + 1.0];
            let midway =
                [path.swelling[0].load(simd) * (0.5 * ratio) + 1.0, path.swelling[1].load(simd) * (0.5 * ratio) + 1.0];
            let (is_used, staying) = (sides(simd, path), staying(simd, path));
            for (j, wave) in batch.waves.iter_mut().enumerate() {
                let (w, fed) = (waves.five(simd, 2 * j + s), injection[2 * j + s].load(simd) * timing.flux_time);
                let (mut change, mut leaping) = (-(w[2] * path.expansion), zero);
                work += change;
                for side in (0..2).filter(|&side| is_used[side]) {
                    let [far, behind, own, ahead] = along_flow(w, side);
                    let (inflow, outflow) = (
                        upwind_value([far, behind, own], lags[side]) * midway[side],
                        upwind_value([behind, own, ahead], lags[1 - side]) * midway[1 - side],
                    );
                    let arriving = inflow * path.entering[side];
                    change += arriving * staying[side] - outflow * path.leaving[1 - side];
                    leaping += arriving - arriving * staying[side];
                    work += inflow * path.gained[side] - outflow * path.lost[1 - side];
                }
                injected += fed;
                wave.supply[s] = (w[2] + (change + paths.brought(block, 2 * j + s)) * ratio + fed).store();
                (wave.guess[s], wave.damping, wave.entering[s]) = (w[2].store(), damping[j], (leaping * ratio).store());
            }
            for leaps in path.leaps.into_iter().filter(|&leaps| leaps != Row::ZERO) {
                refracted += leap(paths, leaps, s, |batch, j, lane| batch.waves[j].entering[s][lane], batch).load(simd);
            }
            batch.shift[s] = path.shift;
        }
        (batch.totals.flow_work, batch.totals.leapt) = ((work * ratio).store(), refracted.store());
        injected.store()
    })
}

/// How a wave's equation in a stage depends on other waves: the derivatives of its supply.
#[derive(Clone, Copy, Debug, Default)]
pub struct Links {
    /// By the waves to the left and to the right, and by the next shorter and the next longer ones.
    pub along: [Row; 2],
    pub across: [Row; 2],
    /// By itself, with the opposite sign, beyond what [`Wave::leaving`](crate::coupling::Batch) says.
    pub own: Row,
}

/// What the derivative of a wave's loss to the cascade, `strength` w^(3/2), exceeds its rate by. For a wave that is far below what
/// its supply calls for, the secant to that level takes the place of the tangent, which would overshoot by decades.
#[inline(always)]
fn cascade_slope<S: Simd>(strength: Lanes<S>, wave: Lanes<S>, supply: Lanes<S>, losses: Lanes<S>) -> Lanes<S> {
    let (rate, unchecked) = (strength * wave.sqrt(), strength * (supply / losses).positive_part().sqrt());
    if !(unchecked - rate * 1.5).any_above(0.0) {
        return rate * 0.5;
    }
    (unchecked.min((supply * strength * strength).each(f64::cbrt)) - rate).max(rate * 0.5)
}

/// One block in a stage.
pub struct Moving<'a> {
    pub paths: &'a WavePaths,
    pub transfer: &'a Transfer,
    pub block: usize,
    pub geometry: &'a FaceGeometry,
    /// τ, and τ/Δx.
    pub length: f64,
    pub ratio: f64,
}

impl Moving<'_> {
    /// As [`prepare_stage`](super::waves::prepare_stage), but with an `entering` of one, for which the `links` stand.
    pub fn prepare_stage<S: Simd>(
        &self,
        simd: S,
        guess: Stencil<'_>,
        [start, damping]: [&[Row]; 2],
        outflows: &mut [Outflow],
        batch: &mut Batch,
        links: &mut [Links],
    ) {
        let Self { paths, block, geometry, length, ratio, .. } = *self;
        vectorized!(simd, {
            let zero = Lanes::splat(simd, 0.0);
            let (mut work, mut lost, mut leapt) = (zero, [zero; 2], zero);
            for (s, path) in paths.blocks[block].iter().enumerate() {
                let (speed, is_used) = (geometry.sites.alfven_speed.load(simd), sides(simd, path));
                self.transfer.outflows(
                    speed,
                    path.shift.load(simd),
                    #[inline(always)]
                    |j| guess.own[2 * j + s].load(simd),
                    outflows,
                );
                let ends = [guess.own[s].load(simd), guess.own[2 * outflows.len() - 2 + s].load(simd)];
                let [cascaded, refracted] = spilled(outflows, ends);
                lost = [lost[0] + cascaded, lost[1] + refracted];
                let (expansion, staying) = (path.expansion.load(simd) * ratio, staying(simd, path));
                for (j, wave) in batch.waves.iter_mut().enumerate() {
                    let (row, outflow) = (2 * j + s, &outflows[j]);
                    let (w, links) = (guess.five(simd, row), &mut links[row]);
                    let [shorter, longer] = inflows(
                        simd,
                        outflows,
                        j,
                        #[inline(always)]
                        |l| guess.own[2 * l + s].load(simd),
                    );
                    let mut supply =
                        (shorter + longer) * length + paths.brought(block, row).load(simd) * ratio + start[row]
                            - expansion.negative_part() * w[2];
                    let mut leaving =
                        (outflow.towards(simd, 0) + outflow.towards(simd, 1)) * length + expansion.positive_part();
                    work = work - expansion * w[2];
                    links.along = [Row::ZERO; 2];
                    for side in (0..2).filter(|&side| is_used[side]) {
                        let [far, behind, own, ahead] = along_flow(w, side);
                        let inwards = (smooth_slope(far, behind, own) * geometry.sloped[2 * side] + 1.0) * ratio;
                        let onwards = (smooth_slope(behind, own, ahead) * geometry.sloped[1] + 1.0) * ratio;
                        links.along[side] = (inwards * path.entering[side]).store();
                        supply += behind * links.along[side] * staying[side];
                        leaving += onwards * path.leaving[1 - side];
                        work += behind * inwards * path.gained[side] - own * onwards * path.lost[1 - side];
                    }
                    for (way, other) in [(1, j.wrapping_sub(1)), (0, j + 1)] {
                        links.across[1 - way] = match outflows.get(other) {
                            Some(other) => (other.slope(simd, way) * length).store(),
                            None => Row::ZERO,
                        };
                    }
                    links.own = {
                        let strength = speed * (length * (self.transfer.cascade[j][0] + self.transfer.cascade[j][1]));
                        let losses = damping[j].load(simd) * length + leaving + 1.0;
                        cascade_slope(strength, w[2], supply, losses).store()
                    };
                    (wave.entering[s], wave.leaving[s], wave.supply[s]) =
                        (Row::filled(1.0), leaving.store(), supply.store());
                    (wave.guess[s], wave.damping) = (w[2].store(), damping[j]);
                }
                for (side, leaps) in path.leaps.into_iter().enumerate().filter(|leaps| leaps.1 != Row::ZERO) {
                    let arrived = |_: &Batch, j: usize, lane: usize| {
                        links[2 * j + s].along[side][lane] * guess.beside(2 * j + s, lane, side)
                    };
                    leapt += leap(paths, leaps, s, arrived, batch).load(simd);
                }
            }
            let totals = &mut batch.totals;
            totals.leapt = leapt.store();
            (totals.flow_work, totals.cascaded, totals.refracted) =
                (work.store(), (lost[0] * length).store(), (lost[1] * length).store());
        });
    }
}
