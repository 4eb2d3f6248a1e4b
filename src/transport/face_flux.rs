//! The energy that each face moves in a stage of an implicit step, and how that answers a change of the energies beside it.

use super::FaceGeometry;
use super::cosmic_rays::upwind_jump;
use crate::coupling::BinBalance;
use crate::lanes::{Coarse, Lanes, Row, Simd};
use crate::number::Number;

/// A bend of this share of the energy density counts half. A steeper one is not resolved, and a higher order gains nothing there.
const STEEPEST_BEND: f64 = 0.3;

/// The derivatives of what one bin does at eight faces.
#[derive(Clone, Copy, Debug, Default)]
pub struct FaceSlopes {
    /// Of the push on the flux, by the energy density on the face: see [`free_streaming`](super::free_streaming).
    pub by_energy: Coarse,
    /// Of what the corrections take from the flux, by the jumps in e to the left of the face, across it, and to its right.
    by_jumps: [Coarse; 3],
}

/// A stage at one block of faces.
#[derive(Clone, Copy)]
pub struct FaceStage<S> {
    simd: S,
    /// The energy that a unit of flux moves.
    pub carried: Lanes<S>,
    /// The push on the flux for each unit of the energy density on the left, and minus that for the one on the right.
    pushes: [Lanes<S>; 2],
    per_jump: Lanes<S>,
    grip: [Lanes<S>; 2],
    /// Zero within a cell of an open end, beyond which e is not known.
    twelfth: Lanes<S>,
}

impl<S: Simd> FaceStage<S> {
    /// `ratio` is the stage's length over the mesh's unit.
    #[inline(always)]
    pub fn new(simd: S, geometry: &FaceGeometry, ratio: f64) -> Self {
        let (per_jump, grip) = (-geometry.per_jump.load(simd), Row::load_pair(&geometry.grip, simd));
        let carried = geometry.alignment.load(simd) * geometry.area * ratio;
        let twelfth = geometry.sloped[0].load(simd) * geometry.sloped[1] * geometry.sloped[2] * (1.0 / 12.0);
        Self { simd, carried, pushes: [per_jump * grip[0], per_jump * grip[1]], per_jump, grip, twelfth }
    }

    /// What a flux moves. The part that streams is corrected for the [bend](Self::bend_share) of e, and upwinded where it crosses a
    /// cell faster than it diffuses.
    #[inline(always)]
    pub fn moved(&self, flux: Lanes<S>, e: [Lanes<S>; 5], bin: &BinBalance, slopes: &mut FaceSlopes) -> Lanes<S> {
        let (speed, zero) = (bin.streaming_speed.load(self.simd), flux.constant(0.0));
        let bend = (e[3] - e[2]) - (e[1] - e[0]);
        let by_bend = self.bend_share(bend, e[1] * e[2]) * bin.drift;
        let (mut flux, mut by_jumps) = (flux - by_bend * bend, [-by_bend, zero, by_bend]);

        let excess = speed.abs() * bin.total * 0.5 - self.per_jump;
        if excess.any_above(0.0) {
            let (excess, [jump, rough]) = (excess.positive_part() / bin.total, upwind_jump(&e, speed));
            let across = rough.abs().if_above(zero, excess, zero);
            let behind = (jump - rough).abs().if_above(zero, across * -2.0, zero);
            flux = flux - excess * rough;
            by_jumps =
                [speed.if_above(zero, behind, zero) - by_bend, across, speed.if_above(zero, zero, behind) + by_bend];
        }
        slopes.by_jumps = [by_jumps[0].coarse(), by_jumps[1].coarse(), by_jumps[2].coarse()];
        flux * self.carried
    }

    /// The mean of two cells less a twelfth of the `bend` is e on their face, to fourth order. With the mean alone, a narrow step in e
    /// falls behind the packet of waves that holds it, and the slip between them drives waves that should not be there.
    ///
    /// The share fades with the `product` of the two cells' energies, so nothing is drawn from an empty one.
    #[inline(always)]
    fn bend_share(&self, bend: Lanes<S>, product: Lanes<S>) -> Lanes<S> {
        let room = product.positive_part() * (STEEPEST_BEND * STEEPEST_BEND);
        self.twelfth * room / (room + bend * bend + f64::MIN_POSITIVE)
    }

    /// The change of what is moved, for changes of the flux and of the energies.
    #[inline(always)]
    pub fn moved_change(&self, flux: Lanes<S>, e: &[Lanes<S>; 5], slopes: &FaceSlopes) -> Lanes<S> {
        let [left, across, right] = &slopes.by_jumps;
        flux.minus(e[1] - e[0], *left).minus(e[2] - e[1], *across).minus(e[3] - e[2], *right) * self.carried
    }

    /// The change of the push on the flux, for a change of the energies.
    #[inline(always)]
    pub fn push_change(&self, [left, right]: [Lanes<S>; 2], slopes: &FaceSlopes) -> Lanes<S> {
        (self.pushes[0] * left - self.pushes[1] * right).plus((left + right) * 0.5, slopes.by_energy)
    }

    /// An estimate of the derivative of what is moved by the energy on the left, and minus that by the one on the right, as if no
    /// other bin changed. Neither is negative, which makes the bin's matrix an M-matrix.
    #[inline(always)]
    pub fn conductances(&self, bin: &BinBalance, slopes: &FaceSlopes) -> [Row; 2] {
        let mobility = bin.mobility.load(self.simd);
        let half_speed = (mobility * slopes.by_energy + bin.streaming_speed) * 0.5;
        let conduction = (mobility * self.per_jump).max(half_speed.abs());
        [
            ((conduction + half_speed) * self.grip[0] * self.carried).store(),
            ((conduction - half_speed) * self.grip[1] * self.carried).store(),
        ]
    }
}
