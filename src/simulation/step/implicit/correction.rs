//! Solves the equations of the energies for each bin by itself: the preconditioner of a Newton step, and the last touch to a stage.
//!
//! Losses only ever feed the next bin down, so solving the bins from the top down takes them along. So it does for
//! an expanding flow, and for reactions if parents come first. Compression needs a sweep from the bottom up. Where particles
//! move both ways, that comes first, and the sweep down takes what rises from its result.

use std::ops::Range;

use super::window::Window;
use crate::lanes::{LANES, Row, Simd, vectorized};
use crate::number::Number;
use crate::simulation::step::Stepper;
use crate::simulation::step::tube::Tube;
use crate::transport::tridiagonal::{Equations, Matrices};
use crate::transport::{Field, Moved, Moves};

/// How the energy of each cell and bin leaves it. All arrays go by block.
#[derive(Clone, Copy)]
pub struct Exits<'a> {
    /// Through the faces: see [`FaceStage::conductances`](crate::transport::face_flux::FaceStage::conductances).
    pub conductances: &'a [[Row; 2]],
    /// The shares that go to the bin below by losses, and that of each of the tube's moves.
    pub passing: &'a [Row],
    pub shares: &'a [Row],
}

pub struct Correction {
    /// Energies that are too many, and then the densities that would account for them.
    pub values: Field,
    matrices: Matrices,
    window: Window,
    /// On a periodic tube, the correction for a unit of energy that passes from the last cell to the first.
    response: Vec<Row>,
    /// If there is a flow: the correction after the sweep up, in the species that are then swept down.
    risen: Vec<Row>,
}

impl Correction {
    pub fn new(tube: &Tube) -> Self {
        let (blocks, rows) = (tube.geometry.len(), tube.coefficients.bins.len());
        Self {
            values: Field::new(&tube.mesh, rows),
            matrices: Matrices::new(blocks, rows),
            window: Window::whole(&tube.mesh),
            response: vec![Row::ZERO; if tube.mesh.is_periodic() { blocks * rows } else { 0 }],
            risen: vec![Row::ZERO; if tube.carriage.is_some() { blocks * rows } else { 0 }],
        }
    }

    /// Whether the particles of a species fall in momentum anywhere, and whether they rise.
    fn ways(tube: &Tube, species: usize) -> [bool; 2] {
        let carriage = tube.carriage.as_ref().filter(|_| tube.coefficients.species[species].len() > 1);
        let [expands, compresses] = carriage.map_or([false; 2], |carriage| carriage.changes_volume);
        [expands || tube.descents[species].is_some(), compresses]
    }

    pub fn sweeps_both_ways(tube: &Tube) -> bool {
        (0..tube.descents.len()).any(|species| Self::ways(tube, species) == [true; 2])
    }

    fn is_ring(&self, tube: &Tube) -> bool {
        tube.mesh.is_periodic() && self.window.is_whole()
    }

    /// An open end draws on the cell beside it, and so does the edge of a window. A periodic tube is cut open, and
    /// [`Self::substitute`] joins it again.
    pub fn factorise<S: Simd>(
        &mut self,
        simd: S,
        Stepper { tube, workers, .. }: &Stepper,
        window: Window,
        diagonals: &[Row],
        conductances: &[[Row; 2]],
    ) {
        self.window = window;
        let (rows, last, is_ring) = (self.values.rows(), tube.mesh.cells - 1, self.is_ring(tube));
        if !window.is_whole() {
            self.values.clear_around(window.blocks());
        }
        let equations = Equations { diagonals, conductances, is_cut: is_ring };
        self.matrices.factorise(simd, window.cells(&tube.mesh), equations, workers.len() > 1);
        if is_ring {
            self.response.fill(Row::ZERO);
            for row in 0..rows {
                self.response[row][0] += 1.0;
                self.response[last / LANES * rows + row][last % LANES] -= 1.0;
            }
            self.matrices.solve(simd, 0..rows, &mut self.response);
        }
    }

    /// Turns the values into the correction, in the window that was last factorised.
    pub fn solve<S: Simd>(&mut self, simd: S, tube: &Tube, exits: Exits<'_>) {
        for index in 0..tube.descents.len() {
            let species = tube.moves.as_ref().map_or(index, |moves| moves.order[index]);
            let (rows, [falls, rises]) = (tube.coefficients.species[species].clone(), Self::ways(tube, species));
            if !(falls || rises) {
                self.substitute(simd, tube, exits, rows.clone());
            }
            for row in rows.clone().filter(|_| rises) {
                if falls {
                    self.with_risen(row, |value, risen| *risen = *value);
                }
                self.substitute(simd, tube, exits, row..row + 1);
                self.pass_on(simd, tube, exits, row, 1);
                if falls {
                    self.with_risen(row, std::mem::swap);
                }
            }
            for row in rows.clone().rev() {
                if falls {
                    self.substitute(simd, tube, exits, row..row + 1);
                }
                if row > rows.start && tube.descents[species].is_some() {
                    self.pass(simd, tube, [row, row - 1], (&exits.passing[row..], self.values.rows()), 1.0);
                }
                self.pass_on(simd, tube, exits, row, 0);
            }
        }
        self.window.fill_change_ghosts(&tube.ends, &mut self.values);
    }

    fn substitute<S: Simd>(&mut self, simd: S, tube: &Tube, exits: Exits<'_>, rows: Range<usize>) {
        let (stride, last, is_ring) = (self.values.rows(), tube.mesh.cells - 1, self.is_ring(tube));
        self.matrices.solve(simd, rows.clone(), self.values.interior_mut());
        for row in rows.filter(|_| is_ring) {
            let [left, right] = exits.conductances[row].map(|conductance| conductance[0]);
            let passed =
                |values: &[Row]| left * values[last / LANES * stride + row][last % LANES] - right * values[row][0];
            let amount = passed(self.values.interior()) / (1.0 - passed(&self.response));
            for (value, response) in self.values.interior_mut().iter_mut().zip(&self.response).skip(row).step_by(stride)
            {
                *value = Row::from_fn(|lane| value[lane] + amount * response[lane]);
            }
        }
    }

    fn with_risen(&mut self, row: usize, work: impl Fn(&mut Row, &mut Row)) {
        let rows = self.values.rows();
        let pairs = self.values.interior_mut().iter_mut().zip(&mut self.risen);
        pairs.skip(row).step_by(rows).for_each(|(value, risen)| work(value, risen));
    }

    /// Gives the rows that are still to be solved what one kind of a solved row's exits brings them.
    fn pass_on<S: Simd>(&mut self, simd: S, tube: &Tube, exits: Exits<'_>, row: usize, way: usize) {
        let Some(moves) = &tube.moves else { return };
        for &index in &moves.exits[row][way] {
            if let Some(to) = moves.list[index].to {
                self.pass(simd, tube, [row, to], (&exits.shares[index..], moves.list.len()), moves.list[index].factor);
            }
        }
    }

    /// Gives one row `factor` times a share of another. The `shares` of the blocks lie `stride` apart.
    fn pass<S: Simd>(
        &mut self,
        simd: S,
        tube: &Tube,
        [from, to]: [usize; 2],
        (shares, stride): (&[Row], usize),
        factor: f64,
    ) {
        vectorized!(simd, {
            let (rows, blocks, values) = (self.values.rows(), self.window.blocks(), self.values.interior_mut());
            for block in blocks {
                let share = shares[block * stride].load(simd) * tube.geometry[block].own_cell_volume * factor;
                values[block * rows + to] =
                    values[block * rows + to].load(simd).plus(share, values[block * rows + from]).store();
            }
        });
    }

    /// Books the moves of a block whose energies have been corrected.
    ///
    /// After two sweeps, what has risen into a bin is that of the first. The flow's work is what it gave in fact, so it has the
    /// difference, which is a part of the last correction.
    pub fn book_moves<S: Simd>(
        &self,
        simd: S,
        (tube, moves): (&Tube, &Moves),
        block: usize,
        shares: &[Row],
        energy: &[Row],
    ) -> Moved {
        let (correction, risen) =
            (self.values.block(block), self.risen.get(block * energy.len()..).unwrap_or_default());
        vectorized!(simd, {
            let mut moved = moves.book(simd, shares, energy);
            for species in (0..tube.descents.len()).filter(|&species| Self::ways(tube, species) == [true; 2]) {
                let rows = &tube.coefficients.species[species];
                for row in rows.start..rows.end - 1 {
                    let index = moves.exits[row][1][0];
                    let lag = (correction[row].load(simd) - risen[row]) * shares[index] * moves.list[index].factor;
                    let arrived = &tube.coefficients.bins[row + 1];
                    moved.work = (lag * arrived.shown + moved.work).store();
                    moved.crossings.change(lag * arrived.count);
                }
            }
            moved
        })
    }
}
