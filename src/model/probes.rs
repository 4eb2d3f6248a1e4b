//! A formula as a function of one variable, at a few values of the others. That shows where it needs a closer look.

use crate::input::formula::{Interval, Variable, Variables};
use crate::input::{LARGEST, Quantity};
use crate::physics::{Kinematics, MomentumGrid};

pub const PER_PARTICLE: [Variable; 4] =
    [Variable::Momentum, Variable::Rigidity, Variable::KineticEnergy, Variable::Beta];
pub const PER_WAVE: [Variable; 2] = [Variable::WaveNumber, Variable::Rigidity];

/// Each species stands for about so many of its particles.
const PARTICLES: usize = 8;

/// The particles at which formulas are looked at. Waves are looked at where they resonate.
pub fn trial_particles<'a>(grids: impl Iterator<Item = &'a MomentumGrid>) -> Vec<Kinematics> {
    let of_grid = |grid: &'a MomentumGrid| grid.bins.iter().rev().step_by(grid.bins.len().div_ceil(PARTICLES));
    let all: Vec<_> = grids.flat_map(of_grid).map(|bin| bin.centre).collect();
    all.iter().step_by(all.len().div_ceil(2 * PARTICLES).max(1)).copied().collect()
}

/// The factors of a formula that depend on one variable.
#[derive(Clone, Debug)]
pub struct Probe {
    pub factor: Quantity,
    along: Variable,
    /// Whether it is the inverse that counts, as for a time or a diffusion coefficient.
    is_inverted: bool,
}

impl Probe {
    /// `None` if the formula does not depend on that variable.
    pub fn new(quantity: &Quantity, along: Variable, is_inverted: bool) -> Option<Self> {
        quantity.uses(along).then(|| Self { factor: quantity.factor_in(&[along]), along, is_inverted })
    }

    /// Those of the `particles` that it can tell apart.
    pub fn particles<'a>(&self, particles: &'a [Kinematics]) -> &'a [Kinematics] {
        if self.factor.uses_any(&PER_PARTICLE) || self.factor.uses_any(&PER_WAVE) { particles } else { &particles[..1] }
    }

    /// Bounds over a range of its variable, with the others between two corners.
    pub fn bounds(&self, corners: &[Variables; 2], range: [f64; 2]) -> Interval {
        let Interval { low, high } =
            self.factor.bounds([&corners[0].with(self.along, range[0]), &corners[1].with(self.along, range[1])]);
        let [low, high] = match self.is_inverted {
            true => [high, low].map(|value| value.abs().recip()),
            false => [low, high],
        };
        // Whoever evaluates the formula says what is wrong with it.
        let tame = |value: f64| if value.is_nan() { 0.0 } else { value.clamp(-LARGEST, LARGEST) };
        Interval::between(tame(low), tame(high))
    }
}
