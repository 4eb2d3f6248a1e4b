//! Arithmetic on eight places at once, with the vector instructions found at run time.
//!
//! The width is eight on every processor, nothing is reordered, and only what says so is fused. A lane's result therefore
//! depends neither on the instruction set nor on its neighbours in the vector.
//!
//! Code that uses [`Lanes`] must be inlined into a [`vectorized!`] block. Otherwise it is compiled
//! without the vector instructions, and every operation becomes a function call.

mod coarse;
mod shifts;
mod transpose;

use std::ops::{Add, AddAssign, Div, Index, IndexMut, Mul, Neg, Sub};

pub use coarse::Coarse;
pub use pulp::Simd;
pub use transpose::transposed;

use crate::number::{Factor, Number};

/// The number of places in a [`Row`].
pub const LANES: usize = 8;

/// The bit of a number that holds its sign.
const SIGN: u64 = 1 << 63;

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

    /// This and the negation work on integers, since pulp's logic on floats is not always inlined.
    #[inline(always)]
    pub fn abs(self) -> Self {
        let (simd, this) = (self.simd, self);
        per_vector!(simd, this => simd.transmute_f64s_u64s(simd.and_u64s(simd.transmute_u64s_f64s(this), simd.splat_u64s(!SIGN))))
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        self.constant(1.0) / self
    }

    /// Whether `test` holds in any lane of these and the `limit`.
    #[inline(always)]
    fn any(self, limit: Self, test: impl Fn(S, S::f64s, S::f64s) -> S::m64s) -> bool {
        let (simd, parts, limits) = (self.simd, S::as_simd_f64s(&self.row.0).0, S::as_simd_f64s(&limit.row.0).0);
        let mut found = test(simd, parts[0], limits[0]);
        for part in 1..parts.len() {
            found = simd.or_m64s(found, test(simd, parts[part], limits[part]));
        }
        simd.first_true_m64s(found) < S::F64_LANES
    }

    #[inline(always)]
    pub fn any_above(self, limit: f64) -> bool {
        self.any(
            self.constant(limit),
            #[inline(always)]
            |simd, part, limit| simd.greater_than_f64s(part, limit),
        )
    }

    /// It is false if any lane is NaN.
    #[inline(always)]
    pub fn all_within(self, limit: Self) -> bool {
        !self.any(
            limit,
            #[inline(always)]
            |simd, part, limit| simd.not_m64s(simd.less_than_or_equal_f64s(part, limit)),
        )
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

    #[inline(always)]
    fn plus(self, a: Self, b: impl Factor<Self>) -> Self {
        let (simd, this, b) = (self.simd, self, b.like(self));
        per_vector!(simd, this, a, b => simd.mul_add_f64s(a, b, this))
    }

    #[inline(always)]
    fn minus(self, a: Self, b: impl Factor<Self>) -> Self {
        let (simd, this, b) = (self.simd, self, b.like(self));
        per_vector!(simd, this, a, b => simd.negate_mul_add_f64s(a, b, this))
    }
}

macro_rules! factor {
    ($type:ty, |$value:ident, $simd:pat_param| $lanes:expr) => {
        impl<S: Simd> Factor<Lanes<S>> for $type {
            #[inline(always)]
            fn like(self, other: Lanes<S>) -> Lanes<S> {
                let ($value, $simd) = (self, other.simd);
                $lanes
            }
        }
    };
}

factor!(Lanes<S>, |value, _| value);
factor!(f64, |value, simd| Lanes::splat(simd, value));
factor!(Row, |value, simd| value.load(simd));
factor!(Coarse, |value, simd| value.load(simd));

macro_rules! operator {
    ($trait:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd, T: Factor<Self>> $trait<T> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                let (simd, this, other) = (self.simd, self, other.like(self));
                per_vector!(simd, this, other => simd.$instruction(this, other))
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
        per_vector!(simd, this => simd.transmute_f64s_u64s(simd.xor_u64s(simd.transmute_u64s_f64s(this), simd.splat_u64s(SIGN))))
    }
}

impl<S: Simd> AddAssign for Lanes<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// The instruction set as the `T` that [`dispatch!`] gives for its number of lanes.
///
/// Callers choose by that number in a constant. A choice that only the optimiser settles leaves the other branches' copies behind:
/// rows then go through the stack in halves, which doubles the time of a step on AVX2.
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
#[inline(always)]
fn instructions<T: Simd>(simd: impl Simd) -> T {
    *(&simd as &dyn std::any::Any).downcast_ref().expect("one instruction set has this many lanes")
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

/// Every instruction set that this processor has.
#[cfg(test)]
pub fn every_arch() -> Vec<pulp::Arch> {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let between = pulp::x86::V3::try_new().map(pulp::Arch::V3);
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let between = None;
    [pulp::Arch::Scalar, pulp::Arch::new()].into_iter().chain(between).collect()
}
