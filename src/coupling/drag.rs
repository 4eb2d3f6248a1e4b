//! The flux of one bin at the end of a step τ, for given waves.
//!
//! With optical depths z_s = τṽ²ν_s/v² and z₀ = τṽ²/3κ₀, their sum z, h = v_a H and the push P of the
//! pressure gradient, the flux obeys
//!
//! ```text
//! m (F − F_old) = P − z₊(F − h) − z₋(F + h) − z₀F,        m = 1/(1 + z/2)
//! ```
//!
//! m = 1 would be backward Euler. This m damps F by 1/(1 + z + z²/2), which is e⁻ᶻ to second order and
//! still never overshoots.
//!
//! Scatterers that move at different speeds diffuse the particles in momentum. That part of each slip takes
//! [H̃](super::momentum::each_enthalpy) in place of H. It is held fixed, and should respond.
//! Where that would be faster than one bin in a step, the responsible part of
//! each slip is scaled by φ < 1. That bounds the energy exchanged, so the wave equations always have a
//! solution, even for an inverted spectrum without damping. The solver counts where φ < 1.

use super::batch::BinInput;
use super::coefficients::BinConstants;
use crate::lanes::{Lanes, Simd};
use crate::number::Number;

/// The share of the step by which the drag lags, and of a leak that acts on the old flux.
pub const LAG: f64 = 0.5;

/// The length of one solve.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    /// τ.
    pub length: f64,
    /// The time for which H stays fixed, over τ. It exceeds one in a sub-step.
    pub frozen: f64,
}

/// The scatterers that hold particles back from the waves of one direction, each weighted by its relative speed over v_a.
#[inline(always)]
pub fn opposition<T: Number>(background: T, waves: [T; 2], direction: usize) -> T {
    background.plus(waves[1 - direction], background.constant(2.0))
}

/// The sum over pairs of scatterers of z z′ (Δu/v_a)², to which momentum diffusion is in proportion.
#[inline(always)]
pub fn scatterer_pairs<T: Number>(background: T, waves: [T; 2]) -> T {
    ((waves[0] + waves[1]) * background).plus(waves[0] * waves[1], background.constant(4.0))
}

pub struct Drag<S> {
    depth: [Lanes<S>; 2],
    background: Lanes<S>,
    /// z₊ + z₋.
    waves: Lanes<S>,
    /// The part of the leak over the step that acts on the new flux. As much acts on the old one.
    leak: Lanes<S>,
    push: Lanes<S>,
    old_flux: Lanes<S>,
    /// h.
    streaming_flux: Lanes<S>,
    /// v_a (H − H̃).
    mismatch: Lanes<S>,
    /// 1/z.
    inverse_total: Lanes<S>,
    /// 1/m.
    lightness: Lanes<S>,
    /// ∂F/∂F_old.
    memory: Lanes<S>,
    /// ∂F/∂P.
    pub mobility: Lanes<S>,
    /// v_a²/ṽ².
    speed_ratio: Lanes<S>,
    stiffness: f64,
}

impl<S: Simd> Drag<S> {
    #[inline(always)]
    pub fn new(
        simd: S,
        interval: Interval,
        constants: &BinConstants,
        input: &BinInput,
        alfven_speed: Lanes<S>,
        [enthalpy, diffusive]: [Lanes<S>; 2],
        depth: [Lanes<S>; 2],
    ) -> Self {
        let old_flux = input.flux.load(simd);
        let leak = input.leak.load(simd) * ((1.0 - LAG) * interval.length);
        let background = input.background.load(simd) * (interval.length * constants.speed_squared);
        let waves = depth[0] + depth[1];
        let total = waves + background;
        let lightness = total.constant(1.0).plus(total, LAG);
        // One division serves for both.
        let (resistance, depth_or_least) = (total.constant(1.0).plus(lightness, total + leak), total + 1e-150);
        let inverse = (resistance * depth_or_least).recip();
        let memory = inverse * depth_or_least;
        Self {
            mismatch: alfven_speed * (enthalpy - diffusive),
            inverse_total: inverse * resistance,
            depth,
            background,
            waves,
            leak,
            push: (input.acceleration.load(simd) * interval.length).minus(leak, old_flux),
            old_flux,
            streaming_flux: alfven_speed * enthalpy,
            lightness,
            memory,
            mobility: lightness * memory,
            speed_ratio: alfven_speed * alfven_speed * constants.inertia,
            stiffness: constants.stiffness * interval.frozen,
        }
    }

    /// ∂F/∂h.
    #[inline(always)]
    pub fn entrainment(&self) -> Lanes<S> {
        self.mobility * (self.depth[0] - self.depth[1])
    }

    #[inline(always)]
    pub fn flux(&self) -> Lanes<S> {
        (self.memory * self.old_flux).plus(self.mobility, self.push).plus(self.entrainment(), self.streaming_flux)
    }

    /// τD before the cap.
    #[inline(always)]
    pub fn diffusion(&self) -> Lanes<S> {
        self.speed_ratio * (scatterer_pairs(self.background, self.depth) * self.inverse_total)
    }

    /// 1/φ where this exceeds one. The particles' inertia counts as one more scatterer.
    #[inline(always)]
    pub fn overload(&self) -> Lanes<S> {
        let pairs = scatterer_pairs(self.background, self.depth) * self.mobility;
        pairs.plus(self.waves, self.memory) * self.speed_ratio * self.stiffness
    }

    /// The parts of a slip: those that go with the mobility, with φ · memory, with −φ · mobility and with φ/z.
    #[inline(always)]
    fn slip_parts(&self, direction: usize) -> [Lanes<S>; 4] {
        let (push, old_flux) = if direction == 0 { (self.push, self.old_flux) } else { (-self.push, -self.old_flux) };
        let others = opposition(self.background, self.depth, direction);
        let h = self.streaming_flux;
        [push.minus(self.leak, h), old_flux - h, others * h, others * self.mismatch]
    }

    /// s(F − s h). It is built from its parts, since the difference itself loses every digit when z is large.
    #[inline(always)]
    pub fn slip(&self, direction: usize, cap: Lanes<S>) -> Lanes<S> {
        let [pushed, remembered, opposed, corrected] = self.slip_parts(direction);
        let diffusive = (self.memory * remembered).minus(self.mobility, opposed).plus(self.inverse_total, corrected);
        (cap * diffusive).plus(self.mobility, pushed)
    }

    /// ∂slip_s/∂z_t.
    #[inline(always)]
    pub fn slip_derivative(&self, s: usize, t: usize) -> Lanes<S> {
        let (one, zero) = (self.memory.constant(1.0), self.memory.constant(0.0));
        let total = self.waves + self.background;
        let d_memory = -(self.memory * (self.mobility + self.memory * (total + self.leak) * LAG));
        let d_mobility = self.memory * self.memory * LAG - (self.lightness * self.memory) * self.mobility;

        let overload = self.overload();
        let cap = overload.max(one).recip();
        let d_pairs = self.background + self.depth[1 - t] * 4.0;
        let d_overload = d_pairs * self.mobility
            + scatterer_pairs(self.background, self.depth) * d_mobility
            + self.memory
            + self.waves * d_memory;
        let d_cap = overload.if_above(one, -(cap * cap) * d_overload * self.speed_ratio * self.stiffness, zero);

        let [pushed, remembered, opposed, corrected] = self.slip_parts(s);
        let d_others = if s == t { zero } else { one * 2.0 };
        let d_corrected = (d_others * self.mismatch - corrected * self.inverse_total) * self.inverse_total;
        d_mobility * pushed
            + cap * (d_memory * remembered - d_mobility * opposed - self.mobility * d_others * self.streaming_flux)
            + cap * d_corrected
            + d_cap * (self.memory * remembered - self.mobility * opposed + self.inverse_total * corrected)
    }
}
