//! Gas that is compressed or sheared changes the resonant rigidity of the waves that it carries.

use crate::coupling::{Outflow, Transfer, inflows, spilled};
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::model::Model;

/// The share of a bin that waves move in one pass, which keeps them positive.
const COURANT: f64 = 0.2;

pub struct Refraction {
    transfer: Transfer,
    /// The largest change of ln R in a pass.
    longest: f64,
    outflows: Vec<Outflow>,
    /// The waves of one direction before a pass.
    old: Vec<Row>,
}

impl Refraction {
    pub fn of(model: &Model) -> Option<Self> {
        let physics = model.waves.as_ref().map(|waves| &waves.physics).filter(|physics| physics.refraction)?;
        Some(Self {
            transfer: Transfer::new(physics),
            longest: COURANT * physics.grid.bins().map(|bin| bin.capacity()).fold(1.0, f64::min),
            outflows: vec![Outflow::default(); physics.grid.len()],
            old: vec![Row::ZERO; physics.grid.len()],
        })
    }

    /// Shifts a block of waves in ln R. They have the two directions of each bin side by side. Returns the energy density that leaves
    /// the grid.
    pub fn apply<S: Simd>(&mut self, simd: S, shift: Row, waves: &mut [Row]) -> Row {
        let passes = (shift.0.iter().fold(0.0_f64, |most, shift| most.max(shift.abs())) / self.longest).ceil();
        let Self { transfer, outflows, old, .. } = self;
        vectorized!(simd, {
            let (zero, shift) = (Lanes::splat(simd, 0.0), shift.load(simd) * passes.recip());
            let mut lost = zero;
            for s in (0..2 * passes as usize).map(|n| n % 2) {
                old.iter_mut().zip(waves[s..].iter().step_by(2)).for_each(|(old, wave)| *old = *wave);
                transfer.outflows(
                    zero,
                    shift,
                    #[inline(always)]
                    |j| old[j].load(simd),
                    outflows,
                );
                lost += spilled(outflows, [old[0].load(simd), old[old.len() - 1].load(simd)])[1];
                for (j, outflow) in outflows.iter().enumerate() {
                    let [shorter, longer] = inflows(
                        simd,
                        outflows,
                        j,
                        #[inline(always)]
                        |l| old[l].load(simd),
                    );
                    let kept = -(outflow.towards(simd, 0) + outflow.towards(simd, 1)) + 1.0;
                    waves[2 * j + s] = (kept * old[j] + (shorter + longer)).store();
                }
            }
            lost.store()
        })
    }
}
