//! The guard bins of the waves. Their formulas go on beyond the bins, as far as those waves scatter, damp or reach the others.

use std::f64::consts::{E, LN_10};

use super::feels_longer_waves;
use crate::config::keys::WaveFormulas;
use crate::input::formula::{Variable, Variables};
use crate::model::Model;
use crate::physics::{MomentumGrid, WaveGrid, WavePhysics};

/// Waves that are so many times shorter than a particle's own do a hundredth of its scattering.
const SHORTEST: f64 = 100.0;
/// Where guard bins only hold given waves, they widen by this share for each unit of ln R.
const GROWTH: f64 = 1.0;
/// Waves that are given at less than this share of their highest level count as none.
const FAINT: f64 = 1e-9;
/// Refraction is followed for at most so much in ln R, and gas may add so much to what it is at the start.
const FURTHEST: f64 = 3.0 * LN_10;
const BY_GAS: f64 = LN_10;

/// The most by which refraction changes ln R along the tube. It is zero in a uniform medium.
pub fn refraction(model: &Model) -> f64 {
    if model.flow.as_ref().is_some_and(|flow| flow.changes() && flow.formula.uses(Variable::Position)) {
        return FURTHEST;
    }
    let of_direction = |sign: f64| {
        // A wave keeps R/(B (u ± v_a)).
        let levels = model.medium.sites.iter().enumerate().flat_map(|(cell, site)| {
            let speeds = [cell, cell + 1].map(|face| model.flow.as_ref().map_or(0.0, |flow| flow.on_face(face)));
            speeds.map(|speed| site.magnetic_field * (speed + sign * site.alfven_speed))
        });
        let [low, high] = levels.fold([f64::MAX, f64::MIN], |[low, high], level| [low.min(level), high.max(level)]);
        if high - low <= 1e-12 * high.abs() {
            0.0
        } else if low * high > 0.0 {
            (high / low).ln().abs()
        } else {
            FURTHEST
        }
    };
    (of_direction(1.0).max(of_direction(-1.0)) + if model.gas.is_some() { BY_GAS } else { 0.0 }).min(FURTHEST)
}

/// Where the waves of a problem are, and where they may go.
pub struct Reach {
    /// See [`extremes`](super::extremes).
    pub corners: [Variables; 2],
    /// The rigidity of waves that are as long as the problem.
    pub longest: f64,
    /// See [`refraction`].
    pub shift: f64,
}

impl Reach {
    /// The most that the formulas give between two rigidities.
    fn given(&self, formulas: &WaveFormulas, rigidities: [f64; 2]) -> [f64; 2] {
        let field =
            |side: usize| (8.0 * std::f64::consts::PI * self.corners[side].get(Variable::MagneticEnergy)).sqrt();
        let corners = [0, 1].map(|side| {
            self.corners[side]
                .with(Variable::Rigidity, rigidities[side])
                .with(Variable::WaveNumber, field(side) / rigidities[1 - side])
        });
        formulas.most(&corners)
    }

    /// The grid with the guard bins for species that have theirs. `shorter` says whether any are wanted below the particles' own.
    pub fn guard(
        &self,
        formulas: &WaveFormulas,
        physics: &WavePhysics,
        species: &[&MomentumGrid],
        shorter: bool,
    ) -> WaveGrid {
        let (grid, [first, last]) = (&physics.grid, physics.grid.range());
        // A grey run has one bin.
        if grid.len() == 1 && species.iter().all(|species| species.bins.len() == 1) {
            return grid.clone();
        }
        let rigidities = species.iter().flat_map(|species| &species.bins).map(|bin| bin.centre.rigidity);
        let [low, high] =
            rigidities.fold([first, last], |[low, high], rigidity| [low.min(rigidity), high.max(rigidity)]);
        // A cascade takes short waves away long before refraction could bring them back.
        let shortest = if physics.cascade.is_some() { first } else { first / self.shift.exp() };
        let fine = [low.min(shortest), high.max((last * self.shift.exp()).min(self.longest))];
        let most = self.given(formulas, [first / SHORTEST, self.longest.max(last)]);
        let is_given = |range: [f64; 2]| {
            self.given(formulas, range).into_iter().zip(most).any(|(given, most)| given > FAINT * most)
        };
        let mut coarse = fine;
        if shorter
            && !physics.sharp
            && physics.cascade.is_none()
            && self.given(formulas, [first / SHORTEST, first]) != [0.0; 2]
        {
            coarse[0] = fine[0].min(low / SHORTEST);
        }
        if feels_longer_waves(physics) {
            let ends = std::iter::successors(Some(self.longest), |end| Some(end / E)).take_while(|&end| end > fine[1]);
            coarse[1] = ends.into_iter().find(|&end| is_given([end / E, end])).unwrap_or(fine[1]);
        }
        grid.guarded(fine, coarse, GROWTH)
    }
}
