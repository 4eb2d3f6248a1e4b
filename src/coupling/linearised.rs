//! How each wave's net rate of loss Γ − γ answers a change of the waves at one place.
//!
//! With the fluxes eliminated it depends on every wave, but only through five running sums for each direction. The
//! [`Jacobian`](super::jacobian) of a step and the [`elimination`](super::elimination) of tables are both built from here.

use Unknown::{Energy, Longer, ShorterFirst, ShorterThird, StifferFirst, StifferThird};

use super::Coefficients;
use crate::physics::Strengths;

/// The unknowns of one wave bin and direction. Each has the equation of the same index.
#[derive(Clone, Copy)]
pub enum Unknown {
    Energy,
    /// Σ ⟨R⟩ w and Σ ⟨R³⟩ w over shorter waves.
    ShorterFirst,
    ShorterThird,
    /// The matching sums of 3η · slip, over the cosmic rays that resonate with this or longer waves.
    StifferFirst,
    StifferThird,
    /// Σ w over longer waves.
    Longer,
}

pub struct Linearised<'a, R> {
    pub coefficients: &'a Coefficients,
    /// γ for each unit of Σ_i 3η_i K_ij slip_i.
    pub drive: f64,
    pub strengths: Strengths<f64>,
    /// ∂(3η slip_s)/∂σ_t of bin i, from (i, s, t). σ_t is Σ_j K_ij w_{t,j}, without the local factor.
    pub response: R,
}

impl<R: Fn(usize, usize, usize) -> f64> Linearised<'_, R> {
    /// `weight` times the derivatives of wave bin `j` by the three sums over longer waves and their particles.
    pub fn by_sums(&self, j: usize, weight: f64) -> [(Unknown, f64); 3] {
        let (wave, drive) = (&self.coefficients.waves[j], weight * self.drive);
        let longer = wave.damping.by_longer(&self.strengths, weight);
        [(StifferFirst, -drive * wave.moments.first), (StifferThird, drive * wave.moments.third), (Longer, longer)]
    }

    /// The part that goes through the particles which resonate with bin `j` and no longer one. `emit` gets a row of direction `s`,
    /// a column with its direction, and the three factors of their entry. The row of the wave itself is multiplied by `weight`.
    pub fn by_particles(
        &self,
        j: usize,
        s: usize,
        weight: f64,
        mut emit: impl FnMut(Unknown, (Unknown, usize), [f64; 3]),
    ) {
        for (i, t) in self.coefficients.waves[j].resonant().flat_map(|i| [(i, 0), (i, 1)]) {
            let (k, response) = (self.coefficients.bins[i].resonance, (self.response)(i, s, t));
            for (row, outer) in
                [(Energy, -(weight * self.drive) * k.own), (StifferFirst, k.first), (StifferThird, k.third)]
            {
                for (column, inner) in [(Energy, k.own), (ShorterFirst, k.first), (ShorterThird, -k.third)] {
                    emit(row, (column, t), [outer, response, inner]);
                }
            }
        }
    }
}
