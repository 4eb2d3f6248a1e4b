//! The transfer within a source solve, which knows no neighbouring bins.
//!
//! The solve takes what leaves a bin as a damping, and what enters it from a trial of the result. A tridiagonal correction then
//! makes the two the same energy. It vanishes in a steady state, however stiff the growth and the cascade that balance there.

use std::sync::Arc;

use super::sweep::{self, NEGLIGIBLE};
use super::{Batch, Coefficients, Outflow, Transfer, inflows};
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::number::Number;

pub struct Passing {
    coefficients: Arc<Coefficients>,
    transfer: Transfer,
    /// For each direction: the waves' own supply, the trial, and its rates.
    supplies: [Vec<Row>; 2],
    trials: [Vec<Row>; 2],
    outflows: [Vec<Outflow>; 2],
    work: Vec<Work>,
}

/// One bin of the correction: δ = `value` + `link` δ_shorter, of which `damping` δ becomes heat.
#[derive(Clone, Copy, Default)]
struct Work {
    value: Row,
    link: Row,
    damping: Row,
}

/// The least and the most that the correction multiplies a wave by in the next trial. In an empty bin it can overshoot by decades.
const TRUSTED: [f64; 2] = [0.25, 2.0];

impl Passing {
    pub fn of(coefficients: &Arc<Coefficients>) -> Option<Self> {
        let bins = coefficients.waves.len();
        let rows = || [0, 1].map(|_| vec![Row::ZERO; bins]);
        Some(Self {
            transfer: coefficients.transfer.clone()?,
            coefficients: Arc::clone(coefficients),
            supplies: rows(),
            trials: rows(),
            outflows: [0, 1].map(|_| vec![Outflow::default(); bins]),
            work: vec![Work::default(); bins],
        })
    }

    /// The coefficients for the solve, in which all that the cascade takes from a bin is a damping.
    pub fn for_solve(coefficients: &Arc<Coefficients>) -> Arc<Coefficients> {
        let Some(transfer) = &coefficients.transfer else { return Arc::clone(coefficients) };
        let mut changed = Coefficients::clone(coefficients);
        for (wave, [down, up]) in changed.waves.iter_mut().zip(&transfer.cascade) {
            wave.damping.add_cascade(down + up);
        }
        Arc::new(changed)
    }

    /// The first trial is the batch's guess.
    pub fn begin(&mut self, batch: &Batch) {
        for (j, wave) in batch.waves.iter().enumerate() {
            for s in 0..2 {
                (self.supplies[s][j], self.trials[s][j]) = (wave.supply[s], wave.guess[s]);
            }
        }
    }

    /// Gives the waves their own supply again.
    pub fn end(&self, batch: &mut Batch) {
        for (j, wave) in batch.waves.iter_mut().enumerate() {
            wave.supply = [self.supplies[0][j], self.supplies[1][j]];
        }
    }

    /// Readies the batch for a solve at the present trial.
    pub fn predict<S: Simd>(&mut self, simd: S, length: f64, batch: &mut Batch) {
        vectorized!(simd, {
            for s in 0..2 {
                let (trials, outflows) = (&self.trials[s], &mut self.outflows[s]);
                self.transfer.outflows(
                    batch.sites.alfven_speed.load(simd),
                    batch.shift[s].load(simd),
                    #[inline(always)]
                    |j| trials[j].load(simd),
                    outflows,
                );
                for (j, wave) in batch.waves.iter_mut().enumerate() {
                    let [shorter, longer] = inflows(
                        simd,
                        outflows,
                        j,
                        #[inline(always)]
                        |l| trials[l].load(simd),
                    );
                    wave.supply[s] = ((shorter + longer) * length + self.supplies[s][j]).store();
                    wave.passed[s] = (outflows[j].refraction[0].load(simd) + outflows[j].refraction[1]).store();
                    wave.guess[s] = trials[j];
                }
            }
        });
    }

    /// Corrects the solved waves, and books what they lose. Returns one at each place whose trial was too far off.
    /// The trials of those lanes have then been improved, and the others repeat their result.
    pub fn correct<S: Simd>(&mut self, simd: S, [length, tolerance]: [f64; 2], batch: &mut Batch) -> Row {
        let worst = vectorized!(simd, {
            let (zero, last) = (Lanes::splat(simd, 0.0), self.work.len() - 1);
            let (mut heat, mut cascaded, mut refracted, mut worst) = (batch.totals.heat.load(simd), zero, zero, zero);
            for s in 0..2 {
                heat = heat - self.eliminate(simd, length, s, batch);
                let mut change = zero;
                for (j, (wave, work)) in batch.waves.iter_mut().zip(&self.work).enumerate() {
                    change = change * work.link + work.value;
                    let (solved, growth) = (wave.energy[s].load(simd), wave.growth[s].load(simd));
                    let (new, outflow, [down, up]) = (solved + change, &self.outflows[s][j], self.transfer.cascade[j]);
                    // Where the particles damp the waves, they get their part of the correction.
                    (wave.energy[s], wave.booked[s]) = (new.store(), growth.if_above(zero, zero, change).store());
                    heat += change * work.damping;
                    if j == 0 {
                        cascaded += (change * 1.5 + solved) * outflow.cascade[0] * length;
                        refracted += new * outflow.refraction[0] * length;
                    }
                    if j == last {
                        refracted += new * outflow.refraction[1] * length;
                    }

                    // The correction is in doubt as far as the rates that it does not follow have a share in the bin's balance.
                    let cascading = new.max(solved).sqrt() * batch.sites.alfven_speed * (down + up);
                    let pace = (cascading + wave.passed[s]) * length + growth.positive_part();
                    let off = pace * change.abs() - (pace + 1.0) * new.max(solved) * tolerance - NEGLIGIBLE;
                    worst = off.max(-new).if_above(zero, zero + 1.0, worst);
                    wave.guess[s] = new.clamp(solved * TRUSTED[0], solved * TRUSTED[1]).store();
                }
            }
            (batch.totals.cascaded, batch.totals.refracted) = (cascaded.store(), refracted.store());
            batch.totals.heat = (heat + cascaded).store();
            for (s, trials) in self.trials.iter_mut().enumerate().filter(|_| worst.any_above(0.0)) {
                for (trial, wave) in trials.iter_mut().zip(&batch.waves) {
                    *trial = worst.if_above(zero, wave.guess[s].load(simd), trial.load(simd)).store();
                }
            }
            worst.store()
        });
        sweep::book::<S, true>(simd, &self.coefficients, length, batch);
        worst
    }

    /// Linearises the transfer of one direction at the solved waves, and eliminates the correction from the longest down. Returns
    /// what the solve took for heat, and was passed on.
    #[inline(always)]
    fn eliminate<S: Simd>(&mut self, simd: S, length: f64, s: usize, batch: &Batch) -> Lanes<S> {
        let (zero, strengths) = (Lanes::splat(simd, 0.0), batch.sites.strengths(Lanes::splat(simd, length)));
        let (outflows, waves) = (&mut self.outflows[s], &batch.waves);
        for (j, (outflow, wave)) in outflows.iter_mut().zip(waves).enumerate() {
            outflow.cascade =
                self.transfer.cascading(j, wave.energy[s].load(simd), batch.sites.alfven_speed.load(simd));
        }
        let (mut longer, mut value, mut link, mut passed, mut from_longer) = (zero, zero, zero, zero, zero);
        for (j, wave) in waves.iter().enumerate().rev() {
            let (energy, linear) = (wave.energy[s].load(simd), wave.damping.load(simd) * length);
            let rates = self.coefficients.waves[j].damping.rate::<_, true>(&strengths, linear, energy, longer);
            let [damping, slope] = batch.extra.added(simd, j, s, rates);
            let gained = inflows(
                simd,
                outflows,
                j,
                #[inline(always)]
                |l| waves[l].energy[s].load(simd),
            );
            let missed = (gained[0] + gained[1]) * length + self.supplies[s][j] - wave.supply[s];
            let (down, up) = (outflows[j].slope(simd, 0) * length, outflows[j].slope(simd, 1) * length);
            let kept = damping + slope - wave.growth[s].load(simd).negative_part() + 1.0;
            let inverse = (kept + down + up - from_longer * link).recip();
            value = (missed + from_longer * value) * inverse;
            link = if j > 0 { outflows[j - 1].slope(simd, 1) * length * inverse } else { zero };
            self.work[j] = Work { value: value.store(), link: link.store(), damping: (damping + slope).store() };
            passed += (outflows[j].towards(simd, 0) + outflows[j].towards(simd, 1)) * length * energy;
            (longer, from_longer) = (longer + energy, down);
        }
        passed
    }
}
