//! Arithmetic on eight places at once, with the vector instructions found at run time.
//!
//! The width is eight on every processor, and nothing is fused or reordered. A lane's result therefore
//! depends neither on the instruction set nor on its neighbours in the vector.
//!
//! Code that uses [`Lanes`] must be inlined into a [`vectorized!`] block. Otherwise it is compiled
//! without the vector instructions, and every operation becomes a function call.

use std::ops::{Add, AddAssign, Div, Index, IndexMut, Mul, Neg, Sub};

pub use pulp::Simd;

use crate::number::Number;

/// The number of places in a [`Row`].
pub const LANES: usize = 8;

/// One number for each of eight places, as it lies in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Row(pub [f64; LANES]);

impl Row {
    pub const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub fn filled(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn from_fn(value: impl FnMut(usize) -> f64) -> Self {
        Self(std::array::from_fn(value))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.iter().sum()
    }

    /// Takes the row up for arithmetic.
    #[inline(always)]
    pub fn load<S: Simd>(self, simd: S) -> Lanes<S> {
        Lanes { row: self, simd }
    }

    #[inline(always)]
    pub fn load_pair<S: Simd>(pair: &[Self; 2], simd: S) -> [Lanes<S>; 2] {
        [pair[0].load(simd), pair[1].load(simd)]
    }

    /// The eight values that start `BY` places into this row and run on into the next.
    #[inline(always)]
    pub fn window<const BY: usize>(&self, next: &Self) -> Self {
        let mut joined = [0.0; 2 * LANES];
        joined[..LANES].copy_from_slice(&self.0);
        joined[LANES..].copy_from_slice(&next.0);
        let mut out = Self::ZERO;
        out.0.copy_from_slice(&joined[BY..BY + LANES]);
        out
    }
}

impl Index<usize> for Row {
    type Output = f64;

    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &self.0[lane]
    }
}

impl IndexMut<usize> for Row {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut f64 {
        &mut self.0[lane]
    }
}

/// A [`Row`] cut to six digits, with its whole range, in half the memory. That is enough for the matrix of a Newton step,
/// whose passes over a long tube wait for the memory.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub struct Coarse([u32; LANES]);

impl Coarse {
    #[inline(always)]
    pub fn of(row: Row) -> Self {
        let mut halves = [0; LANES];
        for (half, value) in halves.iter_mut().zip(row.0) {
            *half = (value.to_bits() >> 32) as u32;
        }
        Self(halves)
    }

    #[inline(always)]
    pub fn pair(rows: &[Row; 2]) -> [Self; 2] {
        [Self::of(rows[0]), Self::of(rows[1])]
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Lanes<S> {
        let mut row = Row::ZERO;
        for (value, half) in row.0.iter_mut().zip(self.0) {
            *value = f64::from_bits(u64::from(half) << 32);
        }
        row.load(simd)
    }
}

/// A [`Row`] in vector registers.
#[derive(Clone, Copy, Debug)]
pub struct Lanes<S> {
    row: Row,
    simd: S,
}

/// Evaluates an expression on each hardware vector of the named operands.
macro_rules! per_vector {
    ($simd:expr, $($operand:ident),+ => $result:expr) => {{
        let mut row = Row::ZERO;
        for (part, out) in S::as_mut_simd_f64s(&mut row.0).0.iter_mut().enumerate() {
            $(let $operand = S::as_simd_f64s(&$operand.row.0).0[part];)+
            *out = $result;
        }
        row.load($simd)
    }};
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        let mut row = Row::ZERO;
        for out in S::as_mut_simd_f64s(&mut row.0).0 {
            *out = simd.splat_f64s(value);
        }
        row.load(simd)
    }

    #[inline(always)]
    pub fn store(self) -> Row {
        self.row
    }

    #[inline(always)]
    pub fn coarse(self) -> Coarse {
        Coarse::of(self.row)
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        let (simd, this) = (self.simd, self);
        per_vector!(simd, this => simd.abs_f64s(this))
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        self.constant(1.0) / self
    }

    #[inline(always)]
    pub fn any_above(self, limit: f64) -> bool {
        let simd = self.simd;
        let mut found = false;
        for &part in S::as_simd_f64s(&self.row.0).0 {
            let above = simd.greater_than_f64s(part, simd.splat_f64s(limit));
            found |= simd.first_true_m64s(above) < S::F64_LANES;
        }
        found
    }
}

impl<S: Simd> Number for Lanes<S> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        let (simd, this) = (self.simd, self);
        per_vector!(simd, this, other => simd.min_f64s(this, other))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        let (simd, this) = (self.simd, self);
        per_vector!(simd, this, other => simd.max_f64s(this, other))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        let (simd, this) = (self.simd, self);
        per_vector!(simd, this => simd.sqrt_f64s(this))
    }

    #[inline(always)]
    fn if_above(self, limit: Self, then: Self, otherwise: Self) -> Self {
        let (simd, this) = (self.simd, self);
        per_vector!(simd, this, limit, then, otherwise =>
            simd.select_f64s(simd.greater_than_f64s(this, limit), then, otherwise))
    }

    #[inline(always)]
    fn each(self, f: impl Fn(f64) -> f64) -> Self {
        Row(self.row.0.map(f)).load(self.simd)
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $trait for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let (simd, this) = (self.simd, self);
                per_vector!(simd, this, other => simd.$instruction(this, other))
            }
        }

        impl<S: Simd> $trait<f64> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }

        impl<S: Simd> $trait<Coarse> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Coarse) -> Self {
                self.$method(other.load(self.simd))
            }
        }

        impl<S: Simd> $trait<Row> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Row) -> Self {
                self.$method(other.load(self.simd))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        let (simd, this) = (self.simd, self);
        per_vector!(simd, this => simd.neg_f64s(this))
    }
}

impl<S: Simd> AddAssign for Lanes<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// The bound makes the closure an `FnOnce` itself. Any other would be called through a shim that may not be inlined.
#[inline(always)]
pub fn run_kernel<S: Simd, T>(simd: S, kernel: impl FnOnce() -> T) -> T {
    simd.vectorize(kernel)
}

/// Runs a block with the vector instructions of `simd` switched on.
macro_rules! vectorized {
    ($simd:expr, $body:block) => {
        $crate::lanes::run_kernel(
            $simd,
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorized;

/// Evaluates an expression with `simd` bound to the vector instructions that `arch` has found.
macro_rules! dispatch {
    ($arch:expr, |$simd:ident| $body:expr) => {
        match $arch {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            pulp::Arch::V4($simd) => $body,
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            pulp::Arch::V3($simd) => $body,
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon($simd) => $body,
            _ => {
                let $simd = pulp::Scalar;
                $body
            }
        }
    };
}
pub(crate) use dispatch;
