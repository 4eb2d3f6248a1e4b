//! The waves: their initial state, and what feeds and damps them.

use super::{Coefficient, Profile};
use crate::physics::WavePhysics;

/// The waves, checked and sampled. Pairs are forward, then backward.
#[derive(Clone, Debug)]
pub struct Waves {
    pub physics: WavePhysics,
    /// The initial energy in each bin, on faces.
    pub energy: [Profile; 2],
    /// Energy per time into each bin.
    pub injection: [Coefficient; 2],
    /// The sum of the linear damping rates.
    pub damping: Coefficient,
}
