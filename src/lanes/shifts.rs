//! Operations that move values between neighbouring lanes.
//!
//! The compiler makes half a dozen instructions of a shift that is written as a copy, so x86 has them spelt out.

use super::{LANES, Lanes, Row, Simd};
use crate::number::Number;

impl<S: Simd> Lanes<S> {
    /// The eight values that start `BY` places into these and run on into the next.
    #[inline(always)]
    pub fn window<const BY: i32>(self, next: Self) -> Self {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        {
            use pulp::cast;
            use pulp::x86::{V3, V4};

            use super::instructions;

            if const { S::F64_LANES == 8 } {
                let V4 { avx512f, .. } = instructions(self.simd);
                return Row(cast(avx512f._mm512_alignr_epi64::<BY>(cast(next.row.0), cast(self.row.0))))
                    .load(self.simd);
            }
            if const { S::F64_LANES == 4 } {
                let simd @ V3 { .. } = instructions(self.simd);
                let ([a, b], [c, d]) = (cast(self.row.0), cast(next.row.0));
                let [a, b, c] = if BY < 4 { [a, b, c] } else { [b, c, d] };
                return Row(cast([half_window(simd, a, b, BY % 4), half_window(simd, b, c, BY % 4)])).load(self.simd);
            }
        }
        let joined = [self.row.0, next.row.0];
        Row::from_fn(|lane| joined.as_flattened()[lane + BY as usize]).load(self.simd)
    }

    /// Solves x = self + `share` x′, where x′ is the x of the lane before, and `beyond` that before the first. With `BACKWARD`,
    /// the lanes count from the last.
    ///
    /// Each of three steps doubles how far back a lane sees. `beyond` enters last, so blocks need not wait for each other.
    #[inline(always)]
    pub fn recur<const BACKWARD: bool>(self, share: Self, beyond: f64) -> Self {
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        let (mut sum, mut share) = (self, share);
        macro_rules! reach {
            ($by:literal, $rest:literal) => {
                let [sums, shares] = match BACKWARD {
                    true => [sum.window::<$by>(zero), share.window::<$by>(one)],
                    false => [zero.window::<$rest>(sum), one.window::<$rest>(share)],
                };
                (sum, share) = (sum.plus(share, sums), share * shares);
            };
        }
        reach!(1, 7);
        reach!(2, 6);
        reach!(4, 4);
        sum.plus(share, beyond)
    }

    /// These in the first `count` lanes, and zero in the rest.
    #[inline(always)]
    pub fn first(self, count: usize) -> Self {
        const PLACES: Row = Row([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        if count >= LANES {
            return self;
        }
        self.constant(count as f64).if_above(PLACES.load(self.simd), self, self.constant(0.0))
    }
}

/// A window on four values and the next four.
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
#[inline(always)]
fn half_window(simd: pulp::x86::V3, own: [f64; 4], next: [f64; 4], by: i32) -> [f64; 4] {
    use pulp::cast;

    let middle = simd.avx._mm256_permute2f128_pd::<0x21>(cast(own), cast(next));
    match by {
        0 => own,
        1 => cast(simd.avx._mm256_shuffle_pd::<0b0101>(cast(own), middle)),
        2 => cast(middle),
        _ => cast(simd.avx._mm256_shuffle_pd::<0b0101>(middle, cast(next))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::every_arch;

    fn check<S: Simd>(simd: S) {
        let from = |first: usize| Row::from_fn(|lane| (first + lane) as f64);
        let (own, next) = (from(0).load(simd), from(LANES).load(simd));
        let windows = [
            own.window::<1>(next),
            own.window::<2>(next),
            own.window::<4>(next),
            own.window::<6>(next),
            own.window::<7>(next),
        ];
        assert_eq!(windows.map(Lanes::store), [1, 2, 4, 6, 7].map(from));
        assert_eq!((next + 1e-9).coarse().load(simd).store(), from(LANES));
        assert_eq!(next.first(2).store().0, [8.0, 9.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);

        let [forward, backward] =
            [next.recur::<false>(own + 1.0, 3.0), next.recur::<true>(own + 1.0, 3.0)].map(Lanes::store);
        for lane in 0..LANES {
            for (found, before) in [(forward, lane.wrapping_sub(1)), (backward, lane + 1)] {
                assert_eq!(
                    found[lane],
                    (LANES + lane) as f64 + (lane + 1) as f64 * found.0.get(before).unwrap_or(&3.0)
                );
            }
        }
    }

    #[test]
    fn every_instruction_set_shifts_alike() {
        for arch in every_arch() {
            crate::lanes::dispatch!(arch, |simd| check(simd));
        }
    }
}
