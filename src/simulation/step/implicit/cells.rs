//! The equations of the energies in a stage.

use super::correction::{Correction, Exits};
use super::residual::{Deliveries, Faces};
use super::stage::{Fields, Stage};
use super::window::Window;
use super::worst::{Search, Worst};
use crate::lanes::{Coarse, LANES, Lanes, Row, Simd, vectorized};
use crate::number::Number;
use crate::simulation::ledger::{Channel, Tally};
use crate::simulation::step::Stepper;
use crate::simulation::step::blocks::for_each_block;
use crate::simulation::step::report::CellReport;
use crate::simulation::step::tube::Tube;
use crate::transport::Field;
use crate::transport::face_flux::FaceStage;

/// The cells at the present guess. Arrays go by block, and then by bin.
pub struct Cells {
    /// The energy by which the guess exceeds what the stage leaves, and its derivative by the cell's own energy density, but for
    /// what crosses the faces.
    residuals: Vec<Row>,
    diagonals: Vec<Row>,
    /// The shares of the energy that go to the bin below, and that are lost. They are empty without losses.
    passing: Vec<Row>,
    sinking: Vec<Row>,
    /// For each block, the share of each of the tube's moves.
    shares: Vec<Row>,
    /// The energy densities against which changes are measured.
    pub scales: Vec<Coarse>,
    pub correction: Correction,
    pub reports: Vec<CellReport>,
    /// For each block, what was last [measured](Self::measure).
    pub worst: Vec<Worst>,
}

impl Cells {
    pub fn new(tube: &Tube) -> Self {
        let (blocks, rows) = (tube.geometry.len(), tube.coefficients.bins.len());
        let of_losses = vec![Row::ZERO; if tube.descents.iter().any(Option::is_some) { blocks * rows } else { 0 }];
        Self {
            residuals: vec![Row::ZERO; blocks * rows],
            diagonals: vec![Row::ZERO; blocks * rows],
            passing: of_losses.clone(),
            sinking: of_losses,
            shares: vec![Row::ZERO; blocks * tube.moves.as_ref().map_or(0, |moves| moves.list.len())],
            scales: vec![Coarse::default(); blocks * rows],
            correction: Correction::new(tube),
            reports: vec![CellReport::default(); blocks],
            worst: vec![Worst::default(); blocks],
        }
    }

    /// Finds the residuals of a guess whose faces have been evaluated.
    pub fn evaluate<S: Simd>(
        &mut self,
        simd: S,
        Stepper { tube, workers, .. }: &mut Stepper,
        (stage, window): (Stage<'_>, Window),
        floors: &[f64],
        faces: &Faces,
        guess: &Field,
    ) {
        let equations = (&mut self.residuals[..], &mut self.diagonals[..], &mut self.scales[..]);
        let parts = (equations, &mut self.passing[..], &mut self.sinking[..], &mut self.shares[..]);
        window.each(workers, parts, &|_, block, ((residuals, diagonals, scales), passing, sinking, shares)| {
            vectorized!(simd, {
                let (rows, volume) = (guess.rows(), tube.geometry[block].own_cell_volume.load(simd));
                let (start, guess, floors) =
                    (&stage.start.energy.block(block)[..rows], guess.block(block), &floors[..rows]);
                let (residuals, diagonals, scales) =
                    (&mut residuals[..rows], &mut diagonals[..rows], &mut scales[..rows]);
                let collected = faces.deliveries.collected(simd, block, volume);
                for i in 0..rows {
                    let energy = guess[i].load(simd);
                    residuals[i] = ((energy - start[i]) * volume - collected(i)).store();
                    (diagonals[i], scales[i]) = (volume.store(), (energy.abs() + floors[i]).coarse());
                }
                for descent in tube.descents.iter().flatten() {
                    descent.each_rate(
                        simd,
                        block,
                        stage.length,
                        guess,
                        #[inline(always)]
                        |i, [passed, sunk, arriving]| {
                            (passing[i], sinking[i]) = (passed.store(), sunk.store());
                            diagonals[i] = (volume * (passed + sunk + 1.0)).store();
                            residuals[i] = (volume * ((passed + sunk) * guess[i] - arriving) + residuals[i]).store();
                        },
                    );
                }
                if let Some(moves) = &tube.moves {
                    let divergence = tube.carriage.as_ref().map_or(Row::ZERO, |carriage| carriage.divergence(block));
                    moves.find_shares(simd, block, stage.length, divergence.load(simd) * stage.length, guess, shares);
                    for (i, diagonal) in diagonals.iter_mut().enumerate() {
                        let leaving = moves.leaving(simd, shares, i, 0) + moves.leaving(simd, shares, i, 1);
                        *diagonal = (volume * leaving + *diagonal).store();
                    }
                    moves.each_loss(
                        simd,
                        shares,
                        guess,
                        #[inline(always)]
                        |i, lost| residuals[i] = (volume * lost + residuals[i]).store(),
                    );
                }
            });
        });
    }

    /// Factorises each bin's matrix in a window.
    pub fn factorise<S: Simd>(&mut self, simd: S, stepper: &Stepper, window: Window, faces: &Faces) {
        self.correction.factorise(simd, stepper, window, &self.diagonals, &faces.conductances);
    }

    /// Finds the correction for a `change` of the energies and of the `deliveries` in the window that was last factorised, and
    /// for the residuals if asked.
    pub fn precondition<S: Simd>(
        &mut self,
        simd: S,
        Stepper { tube, workers, .. }: &mut Stepper,
        window: Window,
        (faces, deliveries): (&Faces, &Deliveries),
        change: &Field,
        with_residuals: bool,
    ) {
        window.each(workers, self.correction.values.interior_mut(), &|_, block, out| {
            vectorized!(simd, {
                let (rows, volume) = (out.len(), tube.geometry[block].own_cell_volume.load(simd));
                let (change, residuals) = (&change.block(block)[..rows], &self.residuals[block * rows..][..rows]);
                let (collected, with_residuals) = (deliveries.collected(simd, block, volume), with_residuals);
                for (i, out) in out.iter_mut().enumerate() {
                    let excess = volume * change[i] - collected(i);
                    *out = (if with_residuals { excess + residuals[i] } else { excess }).store();
                }
                for descent in tube.descents.iter().flatten() {
                    let (passing, sinking) = (&self.passing[block * rows..], &self.sinking[block * rows..]);
                    let mut arriving = Lanes::splat(simd, 0.0);
                    for i in descent.rows().rev() {
                        let (passed, sunk) = (volume * change[i] * passing[i], volume * change[i] * sinking[i]);
                        (out[i], arriving) = ((passed + sunk - arriving + out[i]).store(), passed);
                    }
                }
                if let Some(moves) = &tube.moves {
                    moves.each_loss(
                        simd,
                        &self.shares[block * moves.list.len()..],
                        change,
                        #[inline(always)]
                        |i, lost| out[i] = (volume * lost + out[i]).store(),
                    );
                }
            });
        });
        self.solve(simd, tube, faces);
    }

    fn solve<S: Simd>(&mut self, simd: S, tube: &Tube, faces: &Faces) {
        let exits = Exits { conductances: &faces.conductances, passing: &self.passing, shares: &self.shares };
        self.correction.solve(simd, tube, exits);
    }

    /// Finds the correction for the residuals alone, over the whole tube, and its largest relative size in each block.
    pub fn measure<S: Simd>(&mut self, simd: S, stepper: &mut Stepper, faces: &Faces) {
        let whole = Window::whole(&stepper.tube.mesh);
        self.factorise(simd, stepper, whole, faces);
        let Stepper { tube, workers, .. } = stepper;
        whole.each(workers, self.correction.values.interior_mut(), &|_, block, out| {
            out.copy_from_slice(&self.residuals[block * out.len()..][..out.len()]);
        });
        self.solve(simd, tube, faces);
        whole.each(workers, &mut self.worst[..], &|_, block, out| {
            out[0] = vectorized!(simd, {
                let (mut worst, corrections) = (Search::new(simd), self.correction.values.block(block));
                for (i, (correction, scale)) in
                    corrections.iter().zip(&self.scales[block * corrections.len()..]).enumerate()
                {
                    worst.look(i, correction.load(simd).abs() / *scale);
                }
                worst.found(block, LANES.min(tube.mesh.cells - block * LANES))
            });
        });
    }

    /// Takes the correction that [`Self::measure`] found off a guess that has converged, and books what the cells and the ends
    /// did. It moves energy only through faces and by the losses, so the stage conserves it whatever the residuals were.
    pub fn finish<S: Simd>(
        &mut self,
        simd: S,
        stepper: &mut Stepper,
        length: f64,
        faces: &Faces,
        guess: &mut Fields,
        tally: &mut Tally,
    ) {
        let (Stepper { tube, workers, .. }, rows) = (stepper, self.correction.values.rows());
        let parts = (guess.energy.interior_mut(), guess.flux.interior_mut(), &mut self.reports[..]);
        for_each_block(workers, 0..tube.geometry.len(), parts, &|_, block, (energy, flux, report)| {
            vectorized!(simd, {
                let (zero, around) = (Lanes::splat(simd, 0.0), self.correction.values.around(block));
                let carried = FaceStage::new(simd, &tube.geometry[block], length / tube.mesh.unit()).carried;
                let per_moved = carried.if_above(zero, carried.recip(), zero);
                let of_flow = faces.carried.conductances(block);
                for (i, &(mut conductances)) in faces.conductances[block * rows..][..rows].iter().enumerate() {
                    if let Some(of_flow) = of_flow.get(i) {
                        for (total, part) in conductances.iter_mut().zip(of_flow) {
                            *total = (total.load(simd) - *part).store();
                        }
                    }
                    let [left, right] = around.two(simd, i);
                    flux[i] = ((right * conductances[1] - left * conductances[0]) * per_moved + flux[i]).store();
                    energy[i] = (-right + energy[i]).store();
                }
            });
            if tube.has_sources {
                report[0] = sources(simd, tube, block, length, [&self.passing, &self.sinking], energy);
            }
            if let Some(moves) = &tube.moves {
                let shares = &self.shares[block * moves.list.len()..];
                report[0].moved = self.correction.book_moves(simd, (tube, moves), block, shares, energy);
            }
        });
        for (end, [cosmic_rays, ..]) in tube.ends.0.iter().zip(Channel::ENDS) {
            let outflow = end.outflow(|face, row| {
                let (index, lane) = (face as usize / LANES * rows + row, face as usize % LANES);
                let [left, right] = [0, 1].map(|side| {
                    faces.conductances[index][side][lane] * self.correction.values.get(face - 1 + side as isize, row)
                });
                faces.deliveries.moved[index][lane] - (left - right)
            });
            tally.book(cosmic_rays, outflow);
        }
        if tube.has_sources {
            CellReport::add_up(simd, tube, &self.reports, tally);
        }
    }
}

fn sources<S: Simd>(
    simd: S,
    tube: &Tube,
    block: usize,
    length: f64,
    [passing, sinking]: [&[Row]; 2],
    energy: &[Row],
) -> CellReport {
    vectorized!(simd, {
        let mut report = CellReport::default();
        report.inject(simd, tube, block, length);
        for descent in tube.descents.iter().flatten() {
            let (lowest, first) = (descent.rows().start, block * energy.len());
            for row in descent.rows() {
                let own = energy[row].load(simd);
                descent.book(
                    block,
                    row - lowest,
                    [own * passing[first + row], own * sinking[first + row]],
                    &mut report.lost,
                );
            }
        }
        report
    })
}
