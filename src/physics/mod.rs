//! The formulas of the model, as pure functions of one place. Gaussian cgs throughout.

pub mod constants;
mod damping;
mod fluid;
mod losses;
mod momentum_grid;
mod particle;
mod plasma;
pub mod quadrature;
mod resonance;
mod wave_grid;

pub use damping::{Damping, SelfDamping};
pub use fluid::{Fluid, GAMMA, dot, limited_slope};
pub use losses::{Loss, klein_nishina};
pub use momentum_grid::{Bin, MomentumGrid};
pub use particle::{Kinematics, Particle};
pub use plasma::{Plasma, Site};
pub use resonance::{
    FREE_KAPPA, QUASI_LINEAR_LIMIT, Resonance, WaveMoments, WavePhysics, diffusion_coefficient, streaming_speed,
};
pub use wave_grid::{WaveBin, WaveGrid};
