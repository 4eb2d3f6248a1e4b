//! Rows of fewer digits.

use super::{LANES, Lanes, Row, Simd};

/// A [`Row`] cut to six digits, with its whole range, in half the memory. That is enough for the matrix of a Newton step,
/// whose passes over a long tube wait for the memory.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub struct Coarse([u32; LANES]);

impl Coarse {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Lanes<S> {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        {
            use pulp::cast;
            use pulp::x86::{V3, V4};

            use super::instructions;

            if const { S::F64_LANES == 8 } {
                let V4 { avx512f, .. } = instructions(simd);
                return Row(cast(avx512f._mm512_slli_epi64::<32>(avx512f._mm512_cvtepu32_epi64(cast(self.0)))))
                    .load(simd);
            }
            if const { S::F64_LANES == 4 } {
                let V3 { avx2, .. } = instructions(simd);
                let [low, high] = cast(self.0);
                let low = avx2._mm256_slli_epi64::<32>(avx2._mm256_cvtepu32_epi64(low));
                return Row(cast([low, avx2._mm256_slli_epi64::<32>(avx2._mm256_cvtepu32_epi64(high))])).load(simd);
            }
        }
        Row(self.0.map(|half| f64::from_bits(u64::from(half) << 32))).load(simd)
    }
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn coarse(self) -> Coarse {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        {
            use pulp::cast;
            use pulp::x86::{V3, V4};

            use super::instructions;

            if const { S::F64_LANES == 8 } {
                let V4 { avx512f, .. } = instructions(self.simd);
                return Coarse(cast(avx512f._mm512_cvtepi64_epi32(avx512f._mm512_srli_epi64::<32>(cast(self.row.0)))));
            }
            if const { S::F64_LANES == 4 } {
                let V3 { avx, avx2, .. } = instructions(self.simd);
                let [low, high] = cast(self.row.0);
                let mixed = avx._mm256_shuffle_ps::<0b11_01_11_01>(low, high);
                return Coarse(cast(avx2._mm256_permute4x64_epi64::<0b11_01_10_00>(cast(mixed))));
            }
        }
        Coarse(self.row.0.map(|value| (value.to_bits() >> 32) as u32))
    }
}
