//! Where waves go if a flow carries them, or if they move in k: the coefficients of each face.
//!
//! Waves travel at c = u ± v_a, which may have either sign, and compression adds −W∇·u/2.
//!
//! Refraction is a rate at which a face's waves move in ln R. That would spread them by as much as it shifts them, so where the
//! medium changes much from one cell to the next, they leap instead: those that arrive are shifted by the whole difference.

use crate::lanes::{LANES, Row};
use crate::model::{Boundary, Model};

use super::{Field, block_count};
use crate::physics::WaveGrid;

/// Waves leap where they would shift by more than this share of a bin.
const LEAST_LEAP: f64 = 0.5;

/// One direction of the waves at eight faces. Pairs are the left side and the right. Rates are per time, in the mesh's unit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Path {
    /// The rates at which the waves of either neighbour arrive, and at which the face's own leave, with compression.
    pub entering: [Row; 2],
    pub leaving: [Row; 2],
    /// The part of each that compression makes.
    pub gained: [Row; 2],
    pub lost: [Row; 2],
    /// The rate of expansion that is in neither.
    pub expansion: Row,
    /// |c| in the cells on either side, over their size.
    pub crossing: [Row; 2],
    /// The rate at which uniform waves would grow in those cells, by −(3/2)∇·u.
    pub swelling: [Row; 2],
    /// dln R/dt, per true time.
    pub shift: Row,
    /// The change of ln R of the waves that arrive from either side.
    pub leaps: [Row; 2],
}

/// One direction at an open end. Both are c A, counted outwards.
#[derive(Clone, Copy, Debug, Default)]
struct Gate {
    /// For the waves on the end's face, and for those that inflowing gas brings.
    own: f64,
    outside: f64,
}

#[derive(Clone, Debug)]
pub struct WavePaths {
    pub blocks: Vec<[Path; 2]>,
    /// For each end: its face, the inverse of that face's volume, and its gates.
    ends: [(usize, f64, [Gate; 2]); 2],
    /// The waves of the gas beyond each end, with the two directions of each bin side by side.
    outside: [Vec<f64>; 2],
    grid: WaveGrid,
}

impl WavePaths {
    pub fn of(model: &Model) -> Option<Self> {
        let waves = model.waves.as_ref()?;
        if !(model.flow.is_some() || waves.physics.refraction || waves.physics.cascade.is_some()) {
            return None;
        }
        let initial =
            |face: usize| (0..2 * model.wave_bins()).map(|row| waves.energy[row % 2].at(face)[row / 2]).collect();
        let mut paths = Self {
            blocks: vec![Default::default(); block_count(&model.mesh)],
            ends: Default::default(),
            outside: [0, model.mesh.cells].map(initial),
            grid: waves.physics.grid.clone(),
        };
        paths.update(model);
        Some(paths)
    }

    pub fn update(&mut self, model: &Model) {
        for (face, s) in (0..=model.mesh.cells).flat_map(|face| [(face, 0), (face, 1)]) {
            self.set(model, face, s);
        }
    }

    fn set(&mut self, model: &Model, face: usize, s: usize) {
        let (mesh, lane) = (&model.mesh, face % LANES);
        let end = (0..2).find(|&side| face == side * mesh.cells && mesh.boundaries[side].is_open());
        let sides = Side::both(model, face, s);
        let inverse_volume = 2.0 / (sides[0].volume + sides[1].volume);
        // Inwards, on either side.
        let mut speeds = [sides[0].waves, -sides[1].waves];
        let mut half_divergence = 0.5 * (sides[1].gas - sides[0].gas);
        let (mut shift, leaps) = match end {
            Some(side) => (
                refraction(model, Side::both(model, [1, mesh.cells - 1][side], s), [1, mesh.cells - 1][side]).0,
                [0.0; 2],
            ),
            None => refraction(model, sides, face),
        };

        let mut rates = None;
        if let Some(side) = end {
            let (inflowing, mut gate) = (sides[side].gas * [1.0, -1.0][side] > 0.0, Gate::default());
            if speeds[side] <= 0.0 {
                gate.own = -speeds[side];
            } else if inflowing {
                gate.outside = -speeds[side];
            } else if mesh.boundaries[side] != Boundary::Escape && speeds[1 - side] < 0.0 {
                // As much comes in as goes on, so the end's waves are those of the medium there.
                (gate.own, speeds, half_divergence, shift) = (speeds[1 - side], [0.0; 2], 0.0, 0.0);
            }
            if speeds[side] > 0.0 {
                speeds[side] = 0.0;
                rates = Some((speeds, half_divergence));
            }
            (self.ends[side].0, self.ends[side].1, self.ends[side].2[s]) = (face, inverse_volume, gate);
        }
        let (with_compression, expansion) = rates.unwrap_or_else(|| compress(speeds, half_divergence));

        let path = &mut self.blocks[face / LANES][s];
        for side in 0..2 {
            let [plain, full] = [speeds[side], with_compression[side]].map(|speed| speed * inverse_volume);
            (path.entering[side][lane], path.leaving[side][lane]) = (full.max(0.0), (-full).max(0.0));
            path.gained[side][lane] = full.max(0.0) - plain.max(0.0);
            path.lost[side][lane] = (-full).max(0.0) - (-plain).max(0.0);
            path.leaps[side][lane] = leaps[side];
            (path.crossing[side][lane], path.swelling[side][lane]) = (sides[side].crossing, sides[side].swelling);
        }
        (path.expansion[lane], path.shift[lane]) = (expansion * inverse_volume, shift);
    }

    /// Calls `found` with each bin that the waves of bin `from` reach in a leap, and with its share of them. Returns the share that
    /// leaves the grid.
    pub fn leap(&self, from: usize, leap: f64, mut found: impl FnMut(usize, f64)) -> f64 {
        self.grid.shares(self.grid.bin(from), leap.exp()).fold(1.0, |rest, (to, share)| {
            found(to, share);
            rest - share
        })
    }

    /// The energy density per time that inflowing gas brings to a row of a block, in the mesh's unit.
    #[inline(always)]
    pub fn brought(&self, block: usize, row: usize) -> Row {
        let mut brought = Row::ZERO;
        for (&(face, inverse_volume, gates), outside) in self.ends.iter().zip(&self.outside) {
            if face / LANES == block {
                brought[face % LANES] -= gates[row % 2].outside * inverse_volume * outside[row];
            }
        }
        brought
    }

    /// The wave energy that leaves through an end over `ratio` = τ/Δx.
    pub fn outflow(&self, side: usize, ratio: f64, waves: &Field) -> f64 {
        let (face, _, gates) = self.ends[side];
        let flux = |(row, outside): (usize, &f64)| {
            gates[row % 2].own * waves.get(face as isize, row) + gates[row % 2].outside * outside
        };
        self.outside[side].iter().enumerate().map(flux).sum::<f64>() * ratio
    }
}

/// The half cell on one side of a face.
#[derive(Clone, Copy)]
struct Side {
    /// A u and A c, at its far end.
    gas: f64,
    waves: f64,
    /// Of the whole cell, which is zero beyond an open end.
    volume: f64,
    crossing: f64,
    swelling: f64,
    /// u ± v_a, and b_x.
    speed: f64,
    alignment: f64,
    field: f64,
}

impl Side {
    fn both(model: &Model, face: usize, s: usize) -> [Self; 2] {
        let (mesh, medium) = (&model.mesh, &model.medium);
        [0, 1].map(|side| {
            let cell = mesh.cells_beside(face)[side];
            let boundary = (face == side * mesh.cells).then_some(mesh.boundaries[side]);
            let is_open = boundary.is_some_and(Boundary::is_open);
            let is_last = (0..2).any(|end| cell == end * (mesh.cells - 1) && mesh.boundaries[end].is_open());
            let (area, site) = (mesh.area(cell), &medium.sites[cell]);
            let [velocity, gas] = model.flow.as_ref().map_or([0.0; 2], |flow| match boundary {
                Some(Boundary::Reflect) => [-flow.in_cell(cell), -flow.through_cell(mesh, cell)],
                _ if is_open => [flow.on_face(face), flow.through_face(mesh, face)],
                _ => [flow.in_cell(cell), flow.through_cell(mesh, cell)],
            });
            let alfven_speed = [1.0, -1.0][s] * medium.alignments[cell] * site.alfven_speed;
            let speed = velocity + alfven_speed;
            Self {
                gas,
                waves: gas + area * alfven_speed,
                volume: if is_open { 0.0 } else { mesh.volume(cell) },
                crossing: speed.abs() / mesh.size(cell),
                // What passes an open end is booked without it.
                swelling: model
                    .flow
                    .as_ref()
                    .filter(|_| !is_last)
                    .map_or(0.0, |flow| -1.5 * flow.divergence(mesh, cell) * mesh.unit()),
                speed: velocity + [1.0, -1.0][s] * site.alfven_speed,
                alignment: medium.alignments[cell],
                field: site.magnetic_field,
            }
        })
    }
}

/// The [shift](Path::shift) and the [leaps](Path::leaps) at a face, for dln R/dt = b·∇c + c b·∇ln B.
fn refraction(model: &Model, [left, right]: [Side; 2], face: usize) -> (f64, [f64; 2]) {
    let waves = model.waves.as_ref().filter(|waves| waves.physics.refraction && left.field * right.field > 0.0);
    let Some(grid) = waves.map(|waves| &waves.physics.grid) else { return (0.0, [0.0; 2]) };
    let (of_field, passes) = ((right.field / left.field).ln(), left.speed * right.speed > 0.0);
    let whole = if passes { (right.speed / left.speed).ln() + of_field } else { 0.0 };
    if whole.abs() > LEAST_LEAP * grid.spacing() {
        return (0.0, if left.speed > 0.0 { [whole, 0.0] } else { [0.0, -whole] });
    }
    let change = right.speed - left.speed + 0.5 * (left.speed + right.speed) * of_field;
    (change * 0.5 * (left.alignment + right.alignment) / (model.mesh.gap(face) * model.mesh.unit()), [0.0; 2])
}

/// Puts the compression into the inward `speeds`, and returns them with the rate of expansion that is left.
///
/// As a rate of growth of the face's own waves it would exceed that at which they leave a strong jump in u, and they would grow
/// without bound. Where waves pass through, the speeds are those that are exact both for uniform waves and for steady ones.
fn compress(speeds: [f64; 2], half_divergence: f64) -> ([f64; 2], f64) {
    let (inwards, net) = (speeds[0].max(0.0) + speeds[1].max(0.0), speeds[0] + speeds[1] - half_divergence);
    if half_divergence == 0.0 || inwards == 0.0 {
        return (speeds, half_divergence);
    }
    if speeds[0] * speeds[1] >= 0.0 {
        return (speeds.map(|speed| speed * net.max(0.0) / inwards), (-net).max(0.0));
    }
    let [first, second] = speeds.map(f64::abs);
    let mean = if first == second { first } else { (first - second) / ((first - second) / second).ln_1p() };
    let bernoulli = |x: f64| if x == 0.0 { 1.0 } else { x / x.exp_m1() };
    (speeds.map(|speed| speed.signum() * mean * bernoulli(-speed.signum() * net / mean)), 0.0)
}
