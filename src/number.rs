//! A number at one place or at eight, so that a formula which both need is written once.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

/// Anything that can stand for a `T` in a product.
pub trait Factor<T> {
    /// Itself, at as many places as `other`.
    fn like(self, other: T) -> T;
}

impl Factor<f64> for f64 {
    fn like(self, _: f64) -> f64 {
        self
    }
}

pub trait Number:
    Copy + Factor<Self> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Mul<f64, Output = Self> + AddAssign
{
    /// `value` at every place.
    fn constant(self, value: f64) -> Self;
    /// Whether a NaN survives this or [`Self::max`] depends on the processor, so check before, not after.
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn sqrt(self) -> Self;
    /// `then` where this exceeds `limit`, and `otherwise` in the rest, NaNs among them.
    fn if_above(self, limit: Self, then: Self, otherwise: Self) -> Self;
    /// Any function, one place at a time.
    fn each(self, f: impl Fn(f64) -> f64) -> Self;

    /// This plus a product. At eight places it is fused, and so rounded once.
    #[inline(always)]
    fn plus(self, a: Self, b: impl Factor<Self>) -> Self {
        self + a * b.like(self)
    }

    /// This less a product, likewise.
    #[inline(always)]
    fn minus(self, a: Self, b: impl Factor<Self>) -> Self {
        self - a * b.like(self)
    }

    #[inline(always)]
    fn clamp(self, low: Self, high: Self) -> Self {
        self.max(low).min(high)
    }

    #[inline(always)]
    fn positive_part(self) -> Self {
        self.max(self.constant(0.0))
    }

    #[inline(always)]
    fn negative_part(self) -> Self {
        self.min(self.constant(0.0))
    }
}

impl Number for f64 {
    fn constant(self, value: f64) -> Self {
        value
    }

    fn min(self, other: Self) -> Self {
        self.min(other)
    }

    fn max(self, other: Self) -> Self {
        self.max(other)
    }

    fn sqrt(self) -> Self {
        self.sqrt()
    }

    fn if_above(self, limit: Self, then: Self, otherwise: Self) -> Self {
        if self > limit { then } else { otherwise }
    }

    fn each(self, f: impl Fn(f64) -> f64) -> Self {
        f(self)
    }
}

/// Half the monotonised central slope, from the differences on either side.
#[inline(always)]
pub fn half_slope<T: Number>(a: T, b: T) -> T {
    ((a + b) * 0.25).clamp(a.max(b).negative_part(), a.min(b).positive_part())
}

/// What a flow carries out of the middle one of three places, which it passes in this order. `reach` is the share of that
/// place which stays behind.
#[inline(always)]
pub fn upwind_value<T: Number>([behind, own, ahead]: [T; 3], reach: T) -> T {
    own.plus(reach, half_slope(own - behind, ahead - own))
}

/// What the value that leaves the middle one of three places exceeds that place's own by, as a share of it. On smooth waves it is of
/// third order, and it stays above −1. It has no corners, at which the iteration of a long stage could cycle.
#[inline(always)]
pub fn smooth_slope<T: Number + Add<f64, Output = T> + Div<Output = T>>(behind: T, own: T, ahead: T) -> T {
    let (first, second) =
        ((own - behind) / (own + behind + f64::MIN_POSITIVE), (ahead - own) / (own + ahead + f64::MIN_POSITIVE));
    let (third, s) = (own.constant(1.0 / 3.0), first.plus(second, own.constant(2.0)) * (1.0 / 3.0));
    s.plus(s * s, third.plus(s, third))
}
