//! Chooses the length of implicit steps. Every number that does so is here.

use super::step::{Effort, Errors};

/// A step aims at this share of the longest that is accurate enough.
const SAFETY: f64 = 0.85;
/// The most by which a try is longer or shorter than the last.
const CHANGE: f64 = 4.0;
/// A step of this share of the way between two snapshots is taken whatever its error: at a jump, none is accurate in the sense
/// of the estimate. One that does not converge is tried down to this share of that again.
const SHORTEST: f64 = 1e-6;
/// The estimates for κ over its true error. Most waves follow the particles closely, and forget the errors of earlier steps. Those
/// that grow keep them.
const KAPPA_MARGIN: f64 = 4.0;
const GROWTH_MARGIN: f64 = 2.0;
/// The error in one cell at a front of free particles may be so many times the accuracy.
const FRONT_MARGIN: f64 = 3.0;
/// The work on a stage of a step in time, which has a good guess, and on a step towards a steady state, which has none. In
/// time, the tolerance is `time.accuracy` if that is less.
///
/// A guess continues the last steps, errors and all. With a reduction of 0.3 they grow from step to step where nothing damps
/// them, and free particles ring between two regions of waves. Bursts of waves amplify the residual of the scattering rates:
/// at 6 times the tolerance, it doubles the error in time of κ in hot gas.
///
/// A Newton step takes the slopes of the waves as fixed, and so leaves up to half of a ripple in them. If they cross over a third
/// of a cell, the next guess amplifies that, by up to 1.5 times a step. With two Newton steps no ripple grows. A search has no guess
/// that could do so.
const IN_TIME: Effort = Effort {
    tolerance: 3e-3,
    followers: [50.0, 3.0],
    stable_crossing: 0.35,
    steps: 15,
    reduction: 0.12,
    share: 1.0,
    least_shares: [0.45; 2],
    wave_factor: 10.0,
    caution: 0.0,
    is_search: false,
    least_steps: 1,
    in_windows: true,
    imbalance: None,
};
const IN_SEARCH: Effort = Effort {
    tolerance: 0.02,
    followers: [50.0, 30.0],
    stable_crossing: f64::INFINITY,
    steps: 80,
    reduction: 0.05,
    share: 0.8,
    least_shares: [0.45, 0.3],
    wave_factor: 3.0,
    caution: 0.0,
    is_search: true,
    least_steps: 1,
    in_windows: false,
    imbalance: Some(0.1),
};
/// A long step is solved to this share of the accuracy, and its state is steady if it changes by less than the second.
const IN_LONG_STEPS: f64 = 0.05;
const AT_REST: f64 = 0.5;
/// A run at rest changes by up to so many times the accuracy.
const FLICKER: f64 = 10.0;
/// The caution and the wave factor of short steps, and of long ones. Each pair cycles on problems that another solves, so they take turns.
const MANNERS: [[(f64, f64); 3]; 2] = [[(2.0, 3.0), (0.0, 3.0), (0.2, 3.0)], [(0.0, 1.3), (0.2, 2.0), (2.0, 2.0)]];
/// On the way to it, steps that change less than this share grow faster.
const CALM: f64 = 0.02;

#[derive(Clone, Copy, Debug)]
pub struct Control {
    accuracy: f64,
    /// The length to try next, or zero before the first try.
    pub length: f64,
}

impl Control {
    pub fn new(accuracy: f64) -> Self {
        Self { accuracy, length: 0.0 }
    }

    /// With the same accuracy, before any try.
    pub fn afresh(&self) -> Self {
        Self::new(self.accuracy)
    }

    pub fn effort(&self) -> Effort {
        Effort { tolerance: IN_TIME.tolerance.min(self.accuracy), ..IN_TIME }
    }

    /// For a step of a search, after so many `failures` of its kind. Only one that `is_long` enough to show a steady state must be solved closely.
    pub fn search_effort(&self, is_long: bool, failures: usize) -> Effort {
        let (caution, wave_factor) = MANNERS[usize::from(is_long)][failures % MANNERS[0].len()];
        let effort = Effort { caution, wave_factor, ..IN_SEARCH };
        if !is_long {
            return effort;
        }
        Effort {
            tolerance: IN_LONG_STEPS * self.accuracy,
            least_steps: 12,
            steps: 400,
            least_shares: [0.6, 0.3],
            imbalance: Some(self.accuracy),
            ..effort
        }
    }

    /// Whether a long step has changed so little, and needed so small a share of repair, that its state counts as steady.
    pub fn is_at_rest(&self, change: Errors, repaired: f64) -> bool {
        change.energies.max(change.kappa / KAPPA_MARGIN).max(repaired) <= AT_REST * self.accuracy
    }

    /// The same for a leg of a run, which flickers about a steady state.
    pub fn has_settled(&self, change: Errors, repaired: f64) -> bool {
        (change.energies.max(change.kappa) / FLICKER).max(repaired) <= self.accuracy
    }

    /// The shortest step whose error counts, on a `way` of this length.
    pub fn shortest(way: f64) -> f64 {
        SHORTEST * way
    }

    /// A step's length over the longest that is accurate enough.
    pub fn excess(&self, Errors { energies, kappa, growing, fronts }: Errors) -> f64 {
        (energies.max(fronts / FRONT_MARGIN).max(kappa / KAPPA_MARGIN + growing / GROWTH_MARGIN) / self.accuracy).sqrt()
    }

    /// Takes up a try that converged.
    pub fn adapt(&mut self, length: f64, excess: f64, way: f64) {
        let wanted = length * (SAFETY / excess).clamp(CHANGE.recip(), CHANGE);
        self.length = wanted.max(Self::shortest(way).min(length * CHANGE));
    }

    /// The same on the way to a steady state, where only convergence counts. The less a step changed, the longer is the next.
    pub fn hasten(&mut self, length: f64, change: f64) {
        self.length = length * CHANGE * (CALM / change).clamp(1.0, CHANGE.powi(3));
    }

    /// Takes up a try that did not converge. Returns whether another is worth it.
    pub fn retreat(&mut self, length: f64, way: f64) -> bool {
        self.length = length / CHANGE;
        length > SHORTEST * Self::shortest(way)
    }
}
