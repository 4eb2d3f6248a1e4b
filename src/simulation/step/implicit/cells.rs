//! The second half of a round: the correction of the energies, for fixed waves.
//!
//! Losses only ever feed the next bin down, so solving the bins from the top down takes them implicitly too.

use std::ops::Range;

use crate::lanes::{LANES, Lanes, Row, Simd, vectorized};
use crate::number::Number;
use crate::simulation::ledger::{Channel, Tally};
use crate::simulation::step::Stepper;
use crate::simulation::step::blocks::for_each_block;
use crate::simulation::step::report::CellReport;
use crate::simulation::step::tube::Tube;
use crate::transport::face_flux::{FaceFlux, OFFER};
use crate::transport::tridiagonal::{Equation, Matrices};
use crate::transport::{Field, Lost};

/// What one bin in eight cells loses besides its flux.
#[derive(Clone, Copy, Default)]
struct Sink {
    /// The shares of its energy that go to the bin below, and that are lost.
    passing: Row,
    sinking: Row,
    /// The energy density that it owes and may not have. It is lent this, and repays in proportion to its energy.
    debt: Row,
}

pub struct Cells {
    matrices: Matrices,
    sinks: Vec<Sink>,
    /// The residuals, and then the corrections.
    correction: Field,
    /// On a periodic tube, the correction for a unit of energy that passes from the last cell to the first.
    response: Vec<Row>,
    pub reports: Vec<CellReport>,
    /// The energy that was added to each block to keep it non-negative.
    repairs: Vec<Row>,
}

/// The share of its energy with which a bin repays its debt. That is all of the debt, if the guess is right and suffices.
#[inline(always)]
fn repayment<S: Simd>(debt: Lanes<S>, guess: Lanes<S>) -> Lanes<S> {
    debt / (debt.max(guess) + f64::MIN_POSITIVE)
}

impl Cells {
    pub fn new(tube: &Tube) -> Self {
        let (blocks, rows) = (tube.geometry.len(), tube.coefficients.bins.len());
        Self {
            matrices: Matrices::new(tube.mesh.cells, blocks, rows),
            sinks: vec![Sink::default(); blocks * rows],
            correction: Field::new(&tube.mesh, rows),
            response: vec![Row::ZERO; if tube.mesh.is_periodic() { blocks * rows } else { 0 }],
            reports: vec![CellReport::default(); blocks],
            repairs: vec![Row::ZERO; blocks],
        }
    }

    pub fn correction(&self) -> &Field {
        &self.correction
    }

    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        stepper: &mut Stepper,
        length: f64,
        faces: &[FaceFlux],
        start: &Field,
        guess: &mut Field,
    ) {
        let Stepper { tube, workers, .. } = stepper;
        let (rows, blocks) = (guess.rows(), 0..tube.geometry.len());
        let parts = (&mut self.matrices.equations[..], &mut self.sinks[..], self.correction.interior_mut());
        for_each_block(workers, blocks.clone(), parts, &|_, block, out| {
            let (faces, energies) = (&faces[block * rows..][..2 * rows], [start.block(block), guess.block(block)]);
            assemble(simd, tube, block, length, faces, energies, out);
        });
        self.factorise(tube, faces);
        for (rows, descent) in tube.coefficients.species.iter().zip(&tube.descents) {
            if descent.is_none() {
                self.substitute(tube, faces, rows.clone());
                continue;
            }
            for row in rows.clone().rev() {
                self.substitute(tube, faces, row..row + 1);
                if row > rows.start {
                    self.pass_down(simd, tube, row);
                }
            }
        }
        let parts = (guess.interior_mut(), &mut self.reports[..], &mut self.repairs[..]);
        for_each_block(workers, blocks, parts, &|_, block, (energy, report, repair)| {
            let sinks = &self.sinks[block * rows..][..rows];
            repair[0] = correct(simd, sinks, self.correction.block(block), energy);
            if tube.has_sources {
                report[0] = sources(simd, tube, block, length, sinks, energy);
            }
        });
    }

    /// An open end draws on the cell beside it. A periodic tube is cut open, and [`Self::substitute`] joins it again.
    fn factorise(&mut self, tube: &Tube, faces: &[FaceFlux]) {
        let (rows, last) = (self.correction.rows(), tube.mesh.cells - 1);
        self.response.fill(Row::ZERO);
        for (row, face_flux) in faces[..rows].iter().enumerate() {
            let end = last / LANES * rows + row;
            if tube.mesh.is_periodic() {
                self.matrices.equations[end].leaving[last % LANES] = 0.0;
                self.response[row][0] += 1.0;
                self.response[end][last % LANES] -= 1.0;
            } else {
                self.matrices.equations[row].diagonal[0] += face_flux.slopes[1][0];
            }
        }
        self.matrices.factorise();
        if tube.mesh.is_periodic() {
            self.matrices.solve(0..rows, &mut self.response);
        }
    }

    fn substitute(&mut self, tube: &Tube, faces: &[FaceFlux], rows: Range<usize>) {
        let (stride, last) = (self.correction.rows(), tube.mesh.cells - 1);
        self.matrices.solve(rows.clone(), self.correction.interior_mut());
        for row in rows.filter(|_| tube.mesh.is_periodic()) {
            let [left, right] = faces[row].slopes.map(|slope| slope[0]);
            let passed =
                |values: &[Row]| left * values[last / LANES * stride + row][last % LANES] - right * values[row][0];
            let amount = passed(self.correction.interior()) / (1.0 - passed(&self.response));
            for (value, response) in
                self.correction.interior_mut().iter_mut().zip(&self.response).skip(row).step_by(stride)
            {
                *value = Row::from_fn(|lane| value[lane] + amount * response[lane]);
            }
        }
    }

    fn pass_down<S: Simd>(&mut self, simd: S, tube: &Tube, row: usize) {
        let rows = self.correction.rows();
        vectorized!(simd, {
            let blocks = self.correction.interior_mut().chunks_exact_mut(rows).zip(self.sinks.chunks_exact(rows));
            for ((values, sinks), geometry) in blocks.zip(&tube.geometry) {
                values[row - 1] =
                    (values[row].load(simd) * sinks[row].passing * geometry.own_cell_volume + values[row - 1]).store();
            }
        });
    }

    /// After the last round, corrects the fluxes too, and books what the cells and the ends did.
    pub fn finish<S: Simd>(
        &mut self,
        simd: S,
        tube: &Tube,
        faces: &[FaceFlux],
        length: f64,
        flux: &mut Field,
        tally: &mut Tally,
    ) {
        let (rows, cells) = (flux.rows(), tube.mesh.cells as isize);
        for row in (0..rows).filter(|_| tube.mesh.is_periodic()) {
            self.correction.set(-1, row, self.correction.get(cells - 1, row));
            self.correction.set(cells, row, self.correction.get(0, row));
        }
        vectorized!(simd, {
            let (zero, mut repair) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 0.0));
            for (block, (flux, faces)) in
                flux.interior_mut().chunks_exact_mut(rows).zip(faces.chunks_exact(rows)).enumerate()
            {
                let (geometry, around) = (&tube.geometry[block], self.correction.around(block));
                let carried = geometry.alignment.load(simd) * geometry.area * (length / tube.mesh.unit());
                let (per_moved, volume) =
                    (carried.if_above(zero, carried.recip(), zero), geometry.own_cell_volume.load(simd));
                for (i, (flux, face_flux)) in flux.iter_mut().zip(faces).enumerate() {
                    let [_, left, right, _, _] = around.five(simd, i);
                    *flux = ((left * face_flux.slopes[0] - right * face_flux.slopes[1]) * per_moved + *flux).store();
                }
                repair += volume.if_above(zero, volume * self.repairs[block], zero);
            }
            tally.transfers[Channel::Repair] += repair.store().sum();
        });
        for (end, [cosmic_rays, ..]) in tube.ends.0.iter().zip(Channel::ENDS) {
            tally.transfers[cosmic_rays] = end.outflow(|face, row| {
                let (face_flux, lane) = (&faces[end.block() * rows + row], face as usize % LANES);
                let [left, right] = [face - 1, face].map(|cell| self.correction.get(cell, row));
                face_flux.moved[lane] + (face_flux.slopes[0][lane] * left - face_flux.slopes[1][lane] * right)
            });
        }
        if tube.has_sources {
            CellReport::add_up(simd, tube, &self.reports, &mut tally.transfers);
        }
    }
}

/// The equations and residuals of a block. `faces` are its own and those of the next block.
fn assemble<S: Simd>(
    simd: S,
    tube: &Tube,
    block: usize,
    length: f64,
    faces: &[FaceFlux],
    [start, guess]: [&[Row]; 2],
    (equations, sinks, residuals): (&mut [Equation], &mut [Sink], &mut [Row]),
) {
    vectorized!(simd, {
        let (zero, volume) = (Lanes::splat(simd, 0.0), tube.geometry[block].own_cell_volume.load(simd));
        for (i, (own, next)) in faces.iter().zip(&faces[guess.len()..]).enumerate() {
            let (start, guess) = (start[i].load(simd), guess[i].load(simd));
            let held = start + (own.gain.load(simd) + own.gain.window::<1>(&next.gain)) * 0.5;
            let debt = (start.positive_part() * (2.0 * OFFER) - held).positive_part();
            let (mut diagonal, mut residual) = (volume, held - guess);
            if debt.any_above(0.0) {
                let share = repayment(debt, guess);
                (diagonal, residual) = (volume + volume * share, residual + (debt - share * guess));
            }
            let net = own.moved.load(simd) - own.moved.window::<1>(&next.moved);
            residuals[i] = volume.if_above(zero, residual * volume + net, zero).store();
            equations[i] = Equation {
                diagonal: diagonal.store(),
                leaving: own.slopes[0].window::<1>(&next.slopes[0]),
                returning: own.slopes[1].window::<1>(&next.slopes[1]),
            };
            sinks[i].debt = debt.store();
        }
        for descent in tube.descents.iter().flatten() {
            descent.each_rate(simd, block, length, guess, |i, [passing, sinking, arriving]| {
                (sinks[i].passing, sinks[i].sinking) = (passing.store(), sinking.store());
                equations[i].diagonal = (volume * (passing + sinking) + equations[i].diagonal).store();
                residuals[i] = (volume * (arriving - (passing + sinking) * guess[i]) + residuals[i]).store();
            });
        }
    });
}

/// Corrects a block of energies, and returns the energy density that this adds by loans and by rounding.
fn correct<S: Simd>(simd: S, sinks: &[Sink], corrections: &[Row], energy: &mut [Row]) -> Row {
    vectorized!(simd, {
        let mut repair = Lanes::splat(simd, 0.0);
        for ((energy, correction), sink) in energy.iter_mut().zip(corrections).zip(sinks) {
            let (new, debt) = (energy.load(simd) + *correction, sink.debt.load(simd));
            if debt.any_above(0.0) {
                repair += debt - repayment(debt, energy.load(simd)) * new;
            }
            (*energy, repair) = (new.positive_part().store(), repair - new.negative_part());
        }
        repair.store()
    })
}

fn sources<S: Simd>(simd: S, tube: &Tube, block: usize, length: f64, sinks: &[Sink], energy: &[Row]) -> CellReport {
    vectorized!(simd, {
        let (mut injected, mut lost) = (Lanes::splat(simd, 0.0), Lost::default());
        for rate in tube.injection.block(block) {
            injected += rate.load(simd) * length;
        }
        for descent in tube.descents.iter().flatten() {
            let lowest = descent.rows().start;
            for row in descent.rows() {
                descent.attribute(block, row - lowest, energy[row].load(simd) * sinks[row].sinking, &mut lost);
            }
            lost.through_bottom = (energy[lowest].load(simd) * sinks[lowest].passing + lost.through_bottom).store();
        }
        CellReport { injected: injected.store(), lost }
    })
}
