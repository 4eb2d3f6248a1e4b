//! What a stage starts from, and what it solves for.

use crate::lanes::Row;
use crate::simulation::step::tube::Tube;
use crate::transport::{Ends, Field, Incoming};

/// The energies, fluxes and waves at one time.
pub struct Fields {
    pub energy: Field,
    pub flux: Field,
    pub waves: Field,
}

impl Fields {
    pub fn new(tube: &Tube) -> Self {
        let (mesh, bins, waves) = (&tube.mesh, tube.coefficients.bins.len(), 2 * tube.coefficients.waves.len());
        Self { energy: Field::new(mesh, bins), flux: Field::new(mesh, bins), waves: Field::new(mesh, waves) }
    }

    pub fn interiors(&mut self) -> (&mut [Row], &mut [Row], &mut [Row]) {
        (self.energy.interior_mut(), self.flux.interior_mut(), self.waves.interior_mut())
    }

    pub fn fill_ghosts(&mut self, ends: &Ends) {
        ends.fill_ghosts(&mut self.energy, &mut self.flux, &mut self.waves);
    }
}

/// How hard a stage is worked on.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The largest relative residual that may be left in any cell's energies.
    pub tolerance: f64,
    /// The fluxes and the scattering rates, which follow the energies closely, may keep so many times that.
    pub followers: [f64; 2],
    /// It takes two Newton steps or more if waves cross more than so many cells in it.
    pub stable_crossing: f64,
    /// It takes so many at least, from the first over the whole tube.
    pub least_steps: usize,
    /// It has failed after so many.
    pub steps: usize,
    /// In each, GMRES cuts the residual to this share.
    pub reduction: f64,
    /// The most of its change that is taken.
    pub share: f64,
    /// The least, by turns. A front advances faster with a large share, and only a small one ends some cycles.
    pub least_shares: [f64; 2],
    /// The most that one Newton step multiplies or divides a wave by. In time, it may also go to where its own equation points.
    pub wave_factor: f64,
    /// The [caution](crate::coupling::Pace) for each unit of the waves' worst residual.
    pub caution: f64,
    /// Whether it belongs to a search for a steady state, which has no good guess.
    pub is_search: bool,
    /// Whether rounds may take only the parts of the tube that need them. That takes a good guess.
    pub in_windows: bool,
    /// The share by which the gains and the losses of any wave bin may differ over the tube, whether or not it scatters.
    pub imbalance: Option<f64>,
}

/// One solve of backward Euler.
#[derive(Clone, Copy)]
pub struct Stage<'a> {
    pub length: f64,
    pub effort: Effort,
    /// The values that it sets out from, with what is injected during it.
    pub start: &'a Fields,
    pub incoming: &'a Incoming,
}
