//! Turns eight values at each of eight places into a row for each value, and back.

use super::{LANES, Simd};

type Square = [[f64; LANES]; LANES];

#[inline(always)]
pub fn transposed<S: Simd>(simd: S, rows: Square) -> Square {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        use pulp::cast;
        use pulp::x86::{V3, V4};

        use super::instructions;

        if const { S::F64_LANES == 8 } {
            let V4 { avx512f: f, .. } = instructions(simd);
            let (mut pairs, mut fours, mut out) = (rows, rows, rows);
            for n in [0, 2, 4, 6] {
                let (a, b) = (cast(rows[n]), cast(rows[n + 1]));
                (pairs[n], pairs[n + 1]) = (cast(f._mm512_unpacklo_pd(a, b)), cast(f._mm512_unpackhi_pd(a, b)));
            }
            for n in [0, 1, 4, 5] {
                let (a, b) = (cast(pairs[n]), cast(pairs[n + 2]));
                (fours[n], fours[n + 2]) =
                    (cast(f._mm512_shuffle_f64x2::<0x88>(a, b)), cast(f._mm512_shuffle_f64x2::<0xdd>(a, b)));
            }
            for n in 0..4 {
                let (a, b) = (cast(fours[n]), cast(fours[n + 4]));
                (out[n], out[n + 4]) =
                    (cast(f._mm512_shuffle_f64x2::<0x88>(a, b)), cast(f._mm512_shuffle_f64x2::<0xdd>(a, b)));
            }
            return out;
        }
        if const { S::F64_LANES == 4 } {
            let V3 { avx, .. } = instructions(simd);
            let rows: [[[f64; 4]; 2]; LANES] = cast(rows);
            let mut out = rows;
            for (down, across) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let (from, to) = (4 * down, 4 * across);
                let (a, b) = (cast(rows[from][across]), cast(rows[from + 1][across]));
                let (c, d) = (cast(rows[from + 2][across]), cast(rows[from + 3][across]));
                let even = [avx._mm256_unpacklo_pd(a, b), avx._mm256_unpacklo_pd(c, d)];
                let odd = [avx._mm256_unpackhi_pd(a, b), avx._mm256_unpackhi_pd(c, d)];
                for (n, [upper, lower]) in [even, odd].into_iter().enumerate() {
                    out[to + n][down] = cast(avx._mm256_permute2f128_pd::<0x20>(upper, lower));
                    out[to + n + 2][down] = cast(avx._mm256_permute2f128_pd::<0x31>(upper, lower));
                }
            }
            return cast(out);
        }
    }
    let _ = simd;
    std::array::from_fn(|row| rows.map(|column| column[row]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{dispatch, every_arch};

    #[test]
    fn every_instruction_set_transposes() {
        let square = |[down, across]: [usize; 2]| -> Square {
            std::array::from_fn(|row| std::array::from_fn(|column| (down * row + across * column) as f64))
        };
        for arch in every_arch() {
            assert_eq!(dispatch!(arch, |simd| transposed(simd, square([8, 1]))), square([1, 8]));
        }
    }
}
