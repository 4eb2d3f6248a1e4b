//! The energy and the flux of each bin, by leapfrog on the staggered grid.
//!
//! The centred differences add no diffusion, so the diffusion limit is kept in any cell. Two limited
//! corrections act only on what the grid does not resolve: a viscosity on F at fronts of free particles,
//! and upwinding of e where streaming outruns diffusion across a cell.

use super::{FaceGeometry, Stencil, Timing};
use crate::coupling::{Batch, Coefficients};
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::number::Number;

/// The share of its energy that a cell at rest offers to each face. The two add up to just under one.
const OFFER: f64 = 0.499;
/// The most that a cell's own flux shifts from one offer to the other.
const SHIFT: f64 = 0.45;
/// A little less than the least that is offered.
const SURE: f64 = 0.98 * (OFFER - SHIFT);

/// The energy and the flux around a block of faces.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub timing: Timing,
    pub geometry: &'a FaceGeometry,
    pub energy: Stencil<'a>,
    pub flux: Stencil<'a>,
}

/// The part of a difference that goes beyond twice its neighbours, or against them.
#[inline(always)]
fn unresolved<S: Simd>(difference: Lanes<S>, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    difference - difference.clamp(a.max(b).negative_part() * 2.0, a.min(b).positive_part() * 2.0)
}

/// The same, but no more than the next higher difference, so that a smooth extremum is left alone.
#[inline(always)]
fn rough_part<S: Simd>(before: Lanes<S>, difference: Lanes<S>, after: Lanes<S>) -> Lanes<S> {
    let bend = (before + after - difference * 2.0).abs();
    unresolved(difference, before, after).clamp(-bend, bend)
}

/// What a unit of the viscosity adds to the flux, unless that is nothing in any lane. It is what upwinding would add to both
/// equations, put on this one. Outside a `sponge` it acts only on what is rough.
#[inline(always)]
pub fn smoothing<S: Simd>(f: [Lanes<S>; 5], sponge: Option<Lanes<S>>) -> Option<Lanes<S>> {
    let [a, b, c, d] = [f[1] - f[0], f[2] - f[1], f[3] - f[2], f[4] - f[3]];
    if let Some(sponge) = sponge {
        let rough = rough_part(b, c, d) - rough_part(a, b, c);
        return Some(rough.plus(sponge, c - b - rough));
    }
    let (low, high) = (a.min(b).min(c.min(d)), a.max(b).max(c.max(d)));
    // Jumps of one sign that are within a factor of two have no rough part.
    if (high - low).all_within(low.max(-high)) { None } else { Some(rough_part(b, c, d) - rough_part(a, b, c)) }
}

/// The jump in e across a face, and the part of it that must be upwinded for a flow at `speed`.
#[inline(always)]
pub(super) fn upwind_jump<S: Simd>(e: &[Lanes<S>; 5], speed: Lanes<S>) -> [Lanes<S>; 2] {
    let (jump, behind) = (e[2] - e[1], speed.if_above(speed.constant(0.0), e[1] - e[0], e[3] - e[2]));
    [jump, unresolved(jump, behind, behind)]
}

/// Fills in the cosmic rays of a batch: each bin's energy on the faces, the push of its gradient, and the `flux` that it starts from,
/// which is given its index and its signal speed.
#[inline(always)]
pub fn prepare<S: Simd>(
    simd: S,
    coefficients: &Coefficients,
    geometry: &FaceGeometry,
    energy: Stencil<'_>,
    background: &[Row],
    batch: &mut Batch,
    flux: impl Fn(usize, f64) -> Row,
) {
    let (per_jump, count) = (geometry.per_jump.load(simd), coefficients.bins.len());
    let (energy, background) = (energy.first(count), &background[..count]);
    for (i, (input, constants)) in batch.inputs[..count].iter_mut().zip(&coefficients.bins).enumerate() {
        let [left, right] = energy.two(simd, i);
        input.energy = ((left + right) * 0.5).store();
        input.acceleration = ((right - left) * (per_jump * constants.speed_squared)).store();
        (input.flux, input.background, input.leak) = (flux(i, constants.signal_speed), background[i], Row::ZERO);
    }
}

/// What [`deliver`] had to do to keep the energy non-negative.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// The number of bins whose flux was cut.
    pub limited: Row,
    /// The energy that they would have moved besides.
    pub withheld: Row,
    /// The number of bins whose stored flux was held to what a cell can feed in a step.
    pub capped: Row,
    /// What a bin owed and the cells beside the face did not have, as energy and as particles.
    pub shortfall: [Row; 2],
    /// Not finite if any result is not.
    pub probe: Row,
}

/// Stores the new fluxes, and the energy that each face gives to the cells on its left and right.
///
/// Each cell divides its energy between its two faces, in favour of the one that it moves towards. No
/// face takes more than it is offered, so no cell goes negative, and no face needs to know of another.
pub fn deliver<S: Simd>(
    simd: S,
    coefficients: &Coefficients,
    around: &Surroundings<'_>,
    batch: &Batch,
    new_flux: &mut [Row],
    deliveries: &mut [Row],
) -> Limits {
    vectorized!(simd, {
        let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        let (Timing { unit, flux_time, energy_time, full, .. }, geometry) = (around.timing, around.geometry);
        let volume = Row::load_pair(&geometry.cell_volume, simd);
        let (per_gap, per_size) = (geometry.per_gap.load(simd), Row::load_pair(&geometry.per_size, simd));
        let carried = geometry.alignment.load(simd) * geometry.area * (energy_time / unit);
        let fastest = geometry.inverse_area.load(simd) * (unit / full);
        let per_flux = [per_size[0] * (0.5 * full / unit), per_size[1] * (0.5 * full / unit)];
        let (per_mobility, per_speed) = (per_gap * (flux_time / (3.0 * unit)), per_gap * (energy_time / unit));
        let [mut limited, mut withheld, mut capped, mut shortfall, mut missing, mut probe] = [zero; 6];
        let (bins, per_fastest) = (&coefficients.bins[..], geometry.area.load(simd) * (full / unit));
        let (half, sure) = ([volume[0] * 0.5, volume[1] * 0.5], [volume[0] * SURE, volume[1] * SURE]);
        let (energy, old_flux, most) =
            (around.energy.first(bins.len()), around.flux.first(bins.len()), half[0].max(half[1]));
        let (outputs, new_flux) = (&batch.outputs[..bins.len()], &mut new_flux[..bins.len()]);
        for (i, out) in deliveries.as_chunks_mut::<2>().0[..bins.len()].iter_mut().enumerate() {
            let (output, [left, right]) = (&outputs[i], energy.two(simd, i));
            let (flux, speed) = (output.flux.load(simd), output.streaming_speed.load(simd));
            let excess = (speed.abs() * 0.5).minus(per_mobility * bins[i].speed_squared, output.mobility);
            let mut total = flux;
            if excess.any_above(0.0) {
                let [jump, rough] = upwind_jump(&energy.five(simd, i), speed);
                total = flux.minus(excess.positive_part(), rough.plus(jump - rough, speed.abs() * per_speed));
            }
            let (wanted, gain) = (total * carried, output.gain.load(simd));
            let asked = wanted.abs().plus(flux.abs(), per_fastest).plus(gain.abs(), most);
            let gain = [gain * half[0], gain * half[1]];
            if asked.all_within((left * sure[0]).min(right * sure[1])) {
                (*out, new_flux[i]) = ([(gain[0] - wanted).store(), (gain[1] + wanted).store()], output.flux);
                continue;
            }

            std::hint::cold_path();
            let f = old_flux.five(simd, i);
            let shift = [
                ((f[1] + f[2]) * per_flux[0]).clamp(left * -SHIFT, left * SHIFT),
                ((f[2] + f[3]) * per_flux[1]).clamp(right * -SHIFT, right * SHIFT),
            ];
            let offer = [
                geometry.reserve[0].load(simd).plus(shift[0].plus(left, OFFER), volume[0]),
                geometry.reserve[1].load(simd).minus(shift[1].minus(right, OFFER), volume[1]),
            ];
            let available = [offer[0] + gain[0], offer[1] + gain[1]];
            let moved = wanted.clamp(-available[1], available[0]);
            out[0] = (gain[0] - moved).max(-offer[0]).store();
            out[1] = (gain[1] + moved).max(-offer[1]).store();
            let kept = flux.clamp(-(offer[1] * fastest), offer[0] * fastest);
            let (cut, cap) = ((wanted - moved).abs(), (flux - kept).abs());
            if cut.max(cap).any_above(0.0) {
                (limited, capped) = (limited + cut.if_above(zero, one, zero), capped + cap.if_above(zero, one, zero));
                withheld += cut * bins[i].shown;
            }
            new_flux[i] = kept.store();
            let owed = -(available[0] + available[1]).negative_part();
            (shortfall, missing) = (shortfall.plus(owed, bins[i].shown), missing.plus(owed, bins[i].count));
            probe += wanted + flux + gain[0] + gain[1];
        }
        Limits {
            limited: limited.store(),
            withheld: withheld.store(),
            capped: capped.store(),
            shortfall: [shortfall.store(), missing.store()],
            probe: probe.store(),
        }
    })
}

/// Adds to a block of cells what their faces delivered.
pub fn collect<S: Simd>(simd: S, geometry: &FaceGeometry, deliveries: Stencil<'_>, energy: &mut [Row]) {
    vectorized!(simd, {
        let (per_volume, count) = (geometry.inverse_cell_volume.load(simd), energy.len());
        let [own, after] = [deliveries.own, deliveries.after].map(|rows| &rows.as_chunks::<2>().0[..count]);
        for ((energy, own), after) in energy.iter_mut().zip(own).zip(after) {
            let given = own[0].load(simd).window::<1>(after[0].load(simd)) + own[1];
            // The sum cannot be negative, except by the rounding of subnormal numbers.
            *energy = energy.load(simd).plus(given, per_volume).positive_part().store();
        }
    });
}
