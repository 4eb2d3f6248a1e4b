//! The linear equations of one Newton step, solved by GMRES without forming their matrix.
//!
//! The unknowns are δe and the change δJ of the flux beyond streaming. The waves are eliminated exactly, since for given slips
//! they follow from one pass along the tube. The preconditioner takes each bin by itself, with a resistance that allows for the
//! waves' answer: that is one tridiagonal system for each bin. Everything costs O(cells × bins).

use super::carried::add_moved;
use super::cells::Cells;
use super::correction::Correction;
use super::gmres::{MOST_VECTORS, Part, Projection};
use super::residual::{Deliveries, Faces};
use super::stage::{Effort, Fields};
use super::wave_changes::WaveChanges;
use super::window::Window;
use crate::coupling::Change;
use crate::lanes::{LANES, Lanes, Row, Simd, vectorized};
use crate::number::Number;
use crate::simulation::step::Stepper;
use crate::simulation::step::tube::Tube;
use crate::transport::Field;
use crate::transport::both;
use crate::transport::face_flux::FaceStage;

/// With waves, one Newton step lowers an energy by no more than this share of its scale.
const DEEPEST_FALL: f64 = 0.8;

/// The equations of a window at the present guess.
pub struct System<'a, S> {
    pub simd: S,
    pub stepper: &'a mut Stepper,
    pub length: f64,
    pub window: Window,
    pub faces: &'a mut Faces,
    pub cells: &'a mut Cells,
}

pub struct Linear {
    /// δe and δJ.
    energy: Field,
    excess: Field,
    pub waves: WaveChanges,
    /// The change of each flux's equation.
    forces: Field,
    /// With one more block, which stays empty.
    deliveries: Deliveries,
    /// Each vector holds δe and δJ of each bin in turn, over the scales of their equations.
    basis: Vec<Part>,
    projection: Projection,
}

impl Linear {
    pub fn new(tube: &Tube) -> Self {
        let (blocks, bins) = (tube.geometry.len(), tube.coefficients.bins.len());
        Self {
            energy: Field::new(&tube.mesh, bins),
            excess: Field::new(&tube.mesh, bins),
            waves: WaveChanges::new(tube),
            forces: Field::new(&tube.mesh, bins),
            deliveries: Deliveries::new(tube),
            basis: (0..blocks).map(|_| Part::new(2 * bins * LANES)).collect(),
            projection: Projection::new(),
        }
    }

    /// Finds the change of the waves in a window that their residuals alone call for.
    pub fn prepare<S: Simd>(
        &mut self,
        simd: S,
        Stepper { tube, workers, .. }: &mut Stepper,
        window: Window,
        faces: &Faces,
    ) {
        let [forward, backward] = &mut self.waves.values;
        window.each(workers, (&mut forward[..], &mut backward[..]), &|_, block, (forward, backward)| {
            vectorized!(simd, {
                let offsets = &faces.offsets[block * forward.len()..];
                for ((forward, backward), offsets) in forward.iter_mut().zip(backward).zip(offsets) {
                    (*forward, *backward) = (offsets[0].load(simd).store(), offsets[1].load(simd).store());
                }
            });
        });
        self.waves.prepare(tube, window, &faces.passages, &faces.links);
        self.waves.solve(simd, &tube.mesh, &faces.passages, workers.len() > 1);
    }

    /// Improves the guess in the window that it was last [prepared](Self::prepare) for. Returns the number of iterations.
    pub fn improve<S: Simd>(
        &mut self,
        system: &mut System<'_, S>,
        effort: Effort,
        share: f64,
        guess: &mut Fields,
    ) -> usize {
        let blocks = system.window.blocks();
        both(
            system.stepper.workers.len() > 1,
            || self.energy.clear_around(blocks.clone()),
            || self.excess.clear_around(blocks.clone()),
        );
        self.apply(system, 0);
        let first = self.projection.start(&self.basis[blocks.clone()]);
        // Without waves, widening or motion both ways in momentum, the preconditioner is the matrix itself.
        let tube = &system.stepper.tube;
        let is_exact = tube.coefficients.waves.is_empty() && !tube.widens && !Correction::sweeps_both_ways(tube);
        let (mut count, mut left, mut amounts) = (0, first, [-1.0; MOST_VECTORS]);
        while !is_exact && count < MOST_VECTORS && left > effort.reduction * first {
            self.unpack(system, count, |part| part.subtract(&amounts[..count]));
            self.projection.admit(&self.basis[blocks.clone()], count);
            self.answer(system, false);
            count += 1;
            self.apply(system, count);
            left = self.projection.extend(&self.basis[blocks.clone()], &mut amounts[..count]);
        }
        let amounts = &mut amounts[..count.max(1)];
        amounts[..count].copy_from_slice(self.projection.solve(count));
        self.unpack(system, amounts.len(), |part| part.combine(amounts));
        self.answer(system, true);
        self.update(system, share, effort, guess);
        count
    }

    /// Makes δe and δJ those of a vector, after `prepare` has worked on each part.
    fn unpack<S: Simd>(&mut self, system: &mut System<'_, S>, index: usize, prepare: impl Fn(&mut Part) + Sync) {
        let (simd, Stepper { tube, workers, .. }, rows) = (system.simd, &mut *system.stepper, self.energy.rows());
        let parts = (&mut self.basis[..], self.energy.interior_mut(), self.excess.interior_mut());
        system.window.each(workers, parts, &|_, block, (part, energy, excess)| {
            prepare(&mut part[0]);
            let scales = system.faces.scales[block * rows..].iter().zip(&system.cells.scales[block * rows..]);
            vectorized!(simd, {
                let given = part[0].vector(index).iter().zip(scales);
                for (([of_energy, of_flux], (face, cell)), (energy, excess)) in given.zip(energy.iter_mut().zip(excess))
                {
                    *energy = (Row(*of_energy).load(simd) * *cell).store();
                    *excess = (Row(*of_flux).load(simd) * face.excess).store();
                }
            });
        });
        system.window.fill_change_ghosts(&tube.ends, &mut self.energy);
    }

    /// Finds the change of the waves for δe and δJ, and for their residuals if asked.
    fn answer<S: Simd>(&mut self, system: &mut System<'_, S>, with_residuals: bool) {
        let (simd, Stepper { tube, workers, .. }, faces) = (system.simd, &mut *system.stepper, &*system.faces);
        if tube.coefficients.waves.is_empty() {
            return;
        }
        let [forward, backward] = &mut self.waves.values;
        system.window.each(workers, (&mut forward[..], &mut backward[..]), &|worker, block, (forward, backward)| {
            vectorized!(simd, {
                let (count, with_residuals) = (forward.len(), with_residuals);
                let (gains, offsets) =
                    (&faces.gains[block * count..][..count], &faces.offsets[block * count..][..count]);
                let mut out = [&mut forward[..], &mut backward[..count]];
                change(simd, tube, faces, [&self.energy, &self.excess], block).each_growth(
                    &mut worker.slips,
                    #[inline(always)]
                    |j, growth| {
                        for (s, out) in out.iter_mut().enumerate() {
                            let driven = growth[s] * gains[j][s];
                            out[j] = (if with_residuals { driven + offsets[j][s] } else { driven }).store();
                        }
                    },
                );
            });
        });
        self.waves.solve(simd, &tube.mesh, &faces.passages, workers.len() > 1);
    }

    /// Makes a vector of the basis the preconditioned change of the equations. For the first, their residuals are added.
    fn apply<S: Simd>(&mut self, system: &mut System<'_, S>, index: usize) {
        let System { simd, stepper, length, window, faces, cells } = system;
        let (simd, Stepper { tube, workers, .. }, rows) = (*simd, &mut **stepper, self.energy.rows());
        let ratio = *length / tube.mesh.unit();
        let parts = (self.forces.interior_mut(), self.deliveries.interiors());
        window.each(workers, parts, &|_, block, (forces, (moved, gains))| {
            vectorized!(simd, {
                let (rows, is_first) = (rows, index == 0);
                let (friction, slopes) =
                    (&faces.friction[block * rows..][..rows], &faces.slopes[block * rows..][..rows]);
                let (residuals, forces, moved) =
                    (&faces.residuals[block * rows..][..rows], &mut forces[..rows], &mut moved[..rows]);
                let (face, around) = (FaceStage::new(simd, &tube.geometry[block], ratio), self.energy.around(block));
                change(simd, tube, faces, [&self.energy, &self.excess], block).each_exchange(
                    *length,
                    friction,
                    self.waves.block(block),
                    gains,
                    #[inline(always)]
                    |i, flux, drag| {
                        let e = around.five(simd, i);
                        let mut force = drag - face.push_change([e[1], e[2]], &slopes[i]);
                        if is_first {
                            force += residuals[i].load(simd);
                        }
                        forces[i] = force.store();
                        moved[i] = face.moved_change(flux.minus(force, friction[i].mobility), &e, &slopes[i]).store();
                    },
                );
                add_moved(simd, faces.carried.conductances(block), around, moved);
            });
        });
        cells.precondition(simd, stepper, *window, (faces, &self.deliveries), &self.energy, index == 0);

        let Stepper { tube, workers, .. } = &mut **stepper;
        window.each(workers, &mut self.basis[..], &|_, block, part| {
            vectorized!(simd, {
                let (geometry, zero, rows) = (&tube.geometry[block], Lanes::splat(simd, 0.0), rows);
                let (scales, slopes) = (&faces.scales[block * rows..][..rows], &faces.slopes[block * rows..][..rows]);
                let (of_cells, forces) = (&cells.scales[block * rows..][..rows], &self.forces.block(block)[..rows]);
                let (face, around) = (FaceStage::new(simd, geometry, ratio), cells.correction.values.around(block));
                let is_cell = geometry.own_cell_volume.load(simd);
                for (i, out) in part[0].vector(index)[..rows].iter_mut().enumerate() {
                    let (e, scale) = (around.two(simd, i), scales[i].force.load(simd));
                    let force = face.push_change(e, &slopes[i]) + forces[i];
                    out[0] = is_cell.if_above(zero, e[1] / of_cells[i], zero).store().0;
                    out[1] = scale.if_above(zero, force / scale, zero).store().0;
                }
            });
            part[0].project(index);
        });
    }

    /// Adds a `share` of the changes to the guess. Each is bounded by itself, so that one front does not hold back the whole tube.
    fn update<S: Simd>(&mut self, system: &mut System<'_, S>, share: f64, effort: Effort, guess: &mut Fields) {
        let System { simd, stepper, window, faces, cells, .. } = system;
        let (simd, Stepper { tube, workers, .. }) = (*simd, &mut **stepper);
        let deepest = if tube.coefficients.waves.is_empty() { f64::MAX } else { DEEPEST_FALL };
        let mut enthalpies = std::mem::take(&mut faces.enthalpies);
        window.each(
            workers,
            (guess.interiors(), &mut enthalpies[..]),
            &|_, block, ((energy, flux, waves), enthalpies)| {
                vectorized!(simd, {
                    let (share, deepest) = (Lanes::splat(simd, share), Lanes::splat(simd, -deepest));
                    let (changes, scales) = (self.energy.block(block), &cells.scales[block * energy.len()..]);
                    let (energy, flux, enthalpies) = (&mut energy[..], &mut flux[..], &mut enthalpies[..]);
                    for rows in &tube.coefficients.species {
                        change(simd, tube, faces, [&self.energy, &self.excess], block).each_bin(
                            rows,
                            #[inline(always)]
                            |i, bin| {
                                energy[i] = ((share * changes[i]).max(deepest * scales[i]) + energy[i]).store();
                                flux[i] = flux[i].load(simd).plus(bin.flux, share).store();
                                enthalpies[i] = enthalpies[i].load(simd).plus(bin.enthalpy, share).store();
                            },
                        );
                    }
                    let (changes, corrected) =
                        (self.waves.block(block), faces.corrected.block(block).as_chunks::<2>().0);
                    for (j, (waves, corrected)) in waves.as_chunks_mut::<2>().0.iter_mut().zip(corrected).enumerate() {
                        for s in 0..2 {
                            let (wave, corrected) = (waves[s].load(simd), corrected[s].load(simd));
                            let bounds = match effort.is_search {
                                true => [
                                    wave * effort.wave_factor.recip(),
                                    wave.if_above(wave.constant(0.0), wave * effort.wave_factor, corrected),
                                ],
                                false => [
                                    corrected.min(wave * effort.wave_factor.recip()),
                                    corrected.max(wave * effort.wave_factor),
                                ],
                            };
                            waves[s] = wave.plus(share, changes[s][j]).clamp(bounds[0], bounds[1]).store();
                        }
                    }
                });
            },
        );
        faces.enthalpies = enthalpies;
    }
}

/// δe and δJ at the faces of a block.
#[inline(always)]
fn change<'a, S: Simd>(
    simd: S,
    tube: &'a Tube,
    faces: &'a Faces,
    [energy, excess]: [&'a Field; 2],
    block: usize,
) -> Change<'a, S, impl Fn(usize) -> Lanes<S>> {
    let (around, excess) = (energy.around(block), excess.block(block));
    Change {
        simd,
        coefficients: &tube.coefficients,
        sites: &tube.geometry[block].sites,
        streaming: &faces.streaming[block * excess.len()..][..excess.len()],
        excess,
        energy: std::convert::identity(
            #[inline(always)]
            move |i| {
                let [left, right] = around.two(simd, i);
                (left + right) * 0.5
            },
        ),
    }
}
