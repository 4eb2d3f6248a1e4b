//! The two ends of the tube.

use super::{FaceGeometry, Field};
use crate::coupling::{Batch, BinBalance};
use crate::lanes::LANES;
use crate::model::{Boundary, Model};

/// The incoming characteristic ṽe/√3 − F·n of each bin, at the left and the right end.
pub type Incoming = [Vec<f64>; 2];

/// One end. Its face stands for the half cell inside the tube.
#[derive(Clone, Debug)]
pub struct End {
    boundary: Boundary,
    /// 0 on the left, 1 on the right.
    side: usize,
    /// The index of its face.
    face: isize,
    /// −1 on the left, 1 on the right.
    outward: isize,
    /// For each bin, ṽ/√3.
    speeds: Vec<f64>,
    /// For each bin, the energy density at a fixed end. Empty at any other.
    held: Vec<f64>,
    /// The face at which the window ends. Guard cells may lie between the two.
    pub edge: usize,
    /// The share of that face's volume that lies outside the window.
    outer_share: f64,
    /// For each bin, what a unit of its energy counts as in the ledgers: as energy, and as particles.
    weights: Vec<[f64; 2]>,
}

#[derive(Clone, Debug)]
pub struct Ends(pub [End; 2]);

impl Ends {
    pub fn new(model: &Model) -> Self {
        Self([0, 1].map(|side| End::new(model, side)))
    }

    /// It is zero except at an `outflow` end. In a steady state, only a flow that enters there brings anything.
    pub fn initial_incoming(&self, model: &Model) -> Incoming {
        self.0.each_ref().map(|end| {
            let incoming = model.bins().zip(&end.speeds).map(|((species, i, _), speed)| {
                let energy = species.energy.at(end.side * (model.mesh.cells - 1))[i];
                let flux = end.outward as f64 * species.flux.at(end.face as usize)[i];
                if end.boundary == Boundary::Outflow && (model.flow_enters(end.side) || !model.schedule.seeks_steady) {
                    speed * energy - flux
                } else {
                    0.0
                }
            });
            incoming.collect()
        })
    }

    /// The cosmic rays beyond an `outflow` end are carried and compressed as those in the last cell were. Where they are
    /// fewer, they change in proportion.
    pub fn follow_gas(&self, before: &Field, after: &Field, incoming: &mut Incoming) {
        for (end, incoming) in self.0.iter().zip(incoming).filter(|(end, _)| end.boundary == Boundary::Outflow) {
            for (row, (incoming, speed)) in incoming.iter_mut().zip(&end.speeds).enumerate() {
                let [old, new] = [before, after].map(|energy| speed * energy.get(end.face - end.side as isize, row));
                *incoming += (new - old) * (*incoming / (old + f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            }
        }
    }

    /// Sets the two ghosts beyond each end. `waves` has the two directions of each bin side by side.
    pub fn fill_ghosts(&self, energy: &mut Field, flux: &mut Field, waves: &mut Field) {
        let cells = self.0[1].face;
        for end in self.0.iter().filter(|end| end.boundary == Boundary::Reflect) {
            end.make_symmetric(flux, waves);
        }
        if self.0[0].boundary == Boundary::Periodic {
            join(flux, cells);
            join(waves, cells);
        }
        // On a tube of one cell, the second ghosts copy the first ones of the other end.
        for depth in 1..=2 {
            for end in &self.0 {
                end.fill_ghost(depth, cells, energy, flux, waves);
            }
        }
    }

    /// Sets the ghosts of a change of the energies.
    pub fn fill_change_ghosts(&self, change: &mut Field) {
        for (depth, end) in (1..=2).flat_map(|depth| self.0.iter().map(move |end| (depth, end))) {
            let ([ghost, source], _) = end.ghost(depth, self.0[1].face);
            for row in 0..change.rows() {
                change.set(ghost, row, if end.boundary.is_held() { 0.0 } else { change.get(source, row) });
            }
        }
    }
}

/// Makes the first and the last face of a periodic tube the same.
fn join(field: &mut Field, cells: isize) {
    for row in 0..field.rows() {
        let mean = 0.5 * (field.get(0, row) + field.get(cells, row));
        field.set(0, row, mean);
        field.set(cells, row, mean);
    }
}

impl End {
    fn new(model: &Model, side: usize) -> Self {
        let mesh = &model.mesh;
        let (boundary, face, outward) = (mesh.boundaries[side], side * mesh.cells, [-1, 1][side]);
        Self {
            boundary,
            side,
            face: face as isize,
            outward,
            speeds: model.bins().map(|(_, _, bin)| model.signal_speed(bin)).collect(),
            edge: mesh.window_faces()[side],
            outer_share: if mesh.is_guarded(side) { mesh.outflow(side, [[0.0, 1.0], [1.0, 0.0]][side]) } else { 0.0 },
            weights: model
                .bins()
                .map(|(species, i, _)| [f64::from(species.grid.window.contains(&i)), species.grid.count(i)])
                .collect(),
            held: model.species.iter().filter_map(|species| species.held[side].clone()).flatten().collect(),
        }
    }

    pub fn side(&self) -> usize {
        self.side
    }

    /// The energy density of a bin beyond an open end: what is held, or what would send the incoming characteristic if at rest.
    pub fn outside(&self, incoming: &Incoming, row: usize) -> f64 {
        self.held.get(row).copied().unwrap_or_else(|| incoming[self.side][row].max(0.0) / self.speeds[row])
    }

    pub fn block(&self) -> usize {
        self.face as usize / LANES
    }

    fn lane(&self) -> usize {
        self.face as usize % LANES
    }

    fn make_symmetric(&self, flux: &mut Field, waves: &mut Field) {
        for row in 0..flux.rows() {
            flux.set(self.face, row, 0.0);
        }
        for row in (1..waves.rows()).step_by(2) {
            let mean = 0.5 * (waves.get(self.face, row - 1) + waves.get(self.face, row));
            waves.set(self.face, row - 1, mean);
            waves.set(self.face, row, mean);
        }
    }

    /// The cell at a depth beyond the end with the one that it copies, and the face that the one there copies.
    fn ghost(&self, depth: isize, cells: isize) -> ([isize; 2], isize) {
        let face = |depth: isize| self.face + self.outward * depth;
        // Depth 0 is the last cell inside.
        let cell = |depth: isize| face(depth) - self.side as isize;
        let period = self.outward * cells;
        match self.boundary {
            Boundary::Periodic => ([cell(depth), cell(depth) - period], face(depth) - period),
            Boundary::Reflect => ([cell(depth), cell(1 - depth)], face(-depth)),
            _ => ([cell(depth), cell(0)], face(0)),
        }
    }

    fn fill_ghost(&self, depth: isize, cells: isize, energy: &mut Field, flux: &mut Field, waves: &mut Field) {
        let face = |depth: isize| self.face + self.outward * depth;
        let ([cell, cell_source], face_source) = self.ghost(depth, cells);
        for row in 0..energy.rows() {
            energy.set(cell, row, self.held.get(row).copied().unwrap_or_else(|| energy.get(cell_source, row)));
            let value = match self.boundary {
                Boundary::Periodic => flux.get(face_source, row),
                Boundary::Reflect => -flux.get(face_source, row),
                _ => 2.0 * flux.get(face(depth - 1), row) - flux.get(face(depth - 2), row),
            };
            flux.set(face(depth), row, value);
        }
        let turned = usize::from(self.boundary == Boundary::Reflect);
        for row in 0..waves.rows() / 2 * 2 {
            waves.set(face(depth), row, waves.get(face_source, row ^ turned));
        }
    }

    /// Gives an open end its pressure gradient, over the half cell to the end itself.
    ///
    /// A fixed end has its energy density in the ghost, which stands half as far away as a cell would. At
    /// any other, the energy density follows from the flux and the incoming characteristic I, as
    /// (I + F·n)√3/ṽ. So part of the gradient is proportional to F, and is solved with it.
    pub fn prepare(&self, unit: f64, geometry: &FaceGeometry, incoming: &Incoming, batch: &mut Batch) {
        if !self.boundary.is_open() {
            return;
        }
        let lane = self.lane();
        for ((input, speed), incoming) in batch.inputs.iter_mut().zip(&self.speeds).zip(&incoming[self.side]) {
            if self.boundary.is_held() {
                input.acceleration[lane] *= 2.0;
                continue;
            }
            let rate = 2.0 * speed * geometry.per_gap[lane] / unit;
            input.leak[lane] = rate;
            input.acceleration[lane] = self.outward as f64 * rate * (speed * input.energy[lane] - incoming);
        }
    }

    /// Holds the solved flux to what the end allows: none at a wall, and no more inflow than I. Returns in how many bins
    /// the inflow was cut.
    pub fn constrain(&self, incoming: &Incoming, batch: &mut Batch) -> u64 {
        let (lane, mut count) = (self.lane(), 0);
        for (output, &incoming) in batch.outputs.iter_mut().zip(&incoming[self.side]) {
            if let Some(flux) = self.imposed(output.flux[lane], incoming) {
                (output.flux[lane], count) = (flux, count + u64::from(self.boundary.is_open()));
            }
        }
        count
    }

    /// The same in a stage. A flux whose equation asks for more is held, and its equation dropped.
    pub fn pin(&self, incoming: &Incoming, bins: &mut [BinBalance], batch: &mut Batch) -> u64 {
        let (lane, mut count) = (self.lane(), 0);
        for ((output, bin), &incoming) in batch.outputs.iter_mut().zip(bins).zip(&incoming[self.side]) {
            if let Some(flux) = self.imposed(output.flux[lane] - bin.residual[lane] / bin.total[lane], incoming) {
                (output.flux[lane], count) = (flux, count + u64::from(self.boundary.is_open()));
                [bin.residual[lane], bin.mobility[lane], bin.streaming_speed[lane], bin.drift[lane]] = [0.0; 4];
                bin.pulls.iter_mut().for_each(|pull| pull[lane] = 0.0);
            }
        }
        count
    }

    fn imposed(&self, flux: f64, incoming: f64) -> Option<f64> {
        let (outward, lowest) = (self.outward as f64, -incoming.max(0.0));
        match self.boundary {
            Boundary::Reflect => Some(0.0),
            Boundary::Periodic | Boundary::Fixed | Boundary::Inflow => None,
            Boundary::Escape | Boundary::Outflow => (outward * flux < lowest).then_some(outward * lowest),
        }
    }

    /// The energy and the particles that left the window, from what its last face delivered to the cells beside it.
    pub fn cosmic_ray_outflow(&self, deliveries: &Field) -> [f64; 2] {
        self.outflow(|face, row| {
            let [outer, inner] = [self.side, 1 - self.side].map(|side| deliveries.get(face, 2 * row + side));
            self.outward as f64 * (outer - self.outer_share * (outer + inner))
        })
    }

    /// The same, from what each row of a face moved towards larger x.
    pub fn outflow(&self, moved: impl Fn(isize, usize) -> f64) -> [f64; 2] {
        let rows = self.weights.iter().enumerate().filter(|(_, weights)| self.boundary.is_open() && weights[0] > 0.0);
        rows.fold([0.0; 2], |[energy, particles], (row, weights)| {
            let amount = self.outward as f64 * moved(self.edge as isize, row);
            [energy + amount, particles + amount * weights[1]]
        })
    }

    /// Whether the window ends here, with no guard cells.
    pub fn is_shown(&self) -> bool {
        self.edge as isize == self.face
    }

    /// The wave energy that left over `ratio` = τ/Δx, from the waves at the start.
    pub fn wave_outflow(&self, ratio: f64, geometry: &[FaceGeometry], waves: &Field) -> f64 {
        if !self.boundary.is_open() {
            return 0.0;
        }
        let flux = |direction: usize| {
            let energy: f64 = (direction..waves.rows()).step_by(2).map(|row| waves.get(self.face, row)).sum();
            geometry[self.block()].conductance[direction][self.side][self.lane()] * energy
        };
        self.outward as f64 * (flux(0) - flux(1)) * ratio
    }
}
