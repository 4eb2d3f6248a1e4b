//! The largest relative residual of some equations, and where it is.

use crate::lanes::{LANES, Lanes, Simd};
use crate::number::Number;

/// The place is a face or a cell. A residual that is not finite counts as infinite.
#[derive(Clone, Copy, Debug, Default)]
pub struct Worst {
    pub size: f64,
    pub place: usize,
    pub bin: usize,
}

impl Worst {
    /// Of equal ones, the first.
    pub fn of(all: impl Iterator<Item = Self>) -> Self {
        all.fold(Self::default(), |worst, next| if next.size > worst.size { next } else { worst })
    }
}

/// The same while the bins of one block are looked through.
pub struct Search<S> {
    size: Lanes<S>,
    bin: Lanes<S>,
}

impl<S: Simd> Search<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { size: Lanes::splat(simd, 0.0), bin: Lanes::splat(simd, 0.0) }
    }

    #[inline(always)]
    pub fn look(&mut self, bin: usize, size: Lanes<S>) {
        let infinite = size.constant(f64::INFINITY);
        let size = infinite.if_above(size, size, infinite);
        self.bin = size.if_above(self.size, size.constant(bin as f64), self.bin);
        self.size = self.size.max(size);
    }

    /// Only the first so many `places` of the block count.
    #[inline(always)]
    pub fn found(self, block: usize, places: usize) -> Worst {
        let (size, bin) = (self.size.store(), self.bin.store());
        Worst::of((0..places).map(|lane| Worst {
            size: size[lane],
            place: block * LANES + lane,
            bin: bin[lane] as usize,
        }))
    }
}
