//! The tube and the medium around each face.

use super::block_count;
use crate::coupling::Sites;
use crate::lanes::{LANES, Lanes, Row, Simd};
use crate::model::{Boundary, Model};

/// The [`FaceGeometry::sponge`] of the widest guard cells. A stronger one would itself reflect.
const SPONGE: f64 = 0.3;

/// What the outside offers at an open end: more than any flux asks for.
const UNLIMITED: f64 = 1e290;

/// Eight faces. Pairs are the left side, then the right. Beyond the last face everything is zero.
#[derive(Clone, Debug, Default)]
pub struct FaceGeometry {
    /// How many of the lanes are faces.
    pub faces: usize,
    pub sites: Sites,
    pub inverse_magnetic_energy: Row,
    /// b_x, the cosine between the field and x.
    pub alignment: Row,
    /// b_x over the gap between the cells beside the face, and over the size of each.
    pub per_gap: Row,
    pub per_size: [Row; 2],
    /// −b·∇e/3, for each unit of the jump in e.
    pub per_jump: Row,
    pub area: Row,
    pub inverse_area: Row,
    /// The cells beside the face. A face stands for half of each; outside an open end there is none.
    pub cell_volume: [Row; 2],
    /// Energy that can be drawn from either side besides that of the cell.
    pub reserve: [Row; 2],
    /// How much the energy on either side counts in the gradient. An open end is half a cell away, and a wall has none.
    pub grip: [Row; 2],
    pub inverse_volume: Row,
    /// The part of the face's volume that lies inside the window.
    pub inner_volume: Row,
    /// For the cell to the right, which has the face's index.
    pub own_cell_volume: Row,
    pub inverse_cell_volume: Row,
    /// What that cell counts with in the ledgers, and in the error of a step. A guard cell counts less, the further out it is.
    pub shown_volume: Row,
    pub weight: Row,
    /// v_a b_x in the cells beside the face, over their size.
    pub cell_speed: [Row; 2],
    /// v_a b_x A in those cells, for each wave direction. Zero where no waves may enter.
    pub conductance: [[Row; 2]; 2],
    /// For each direction, zero where as much enters from outside as leaves, and else one.
    pub advected: [Row; 2],
    /// For the face to the left, this one and the one to the right: zero if it is an open end, where waves have no slope.
    pub sloped: [Row; 3],
    /// The share of the full viscosity that acts on a flux. Guard cells need it, or they would reflect a pulse that is shorter than they are.
    pub sponge: Row,
    /// b·∇ln A.
    pub widening: Row,
}

impl FaceGeometry {
    pub fn all(model: &Model) -> Vec<Self> {
        let mut blocks = vec![Self::default(); block_count(&model.mesh)];
        Self::update(&mut blocks, model);
        blocks
    }

    pub fn update(blocks: &mut [Self], model: &Model) {
        blocks.fill(Self::default());
        for face in 0..=model.mesh.cells {
            blocks[face / LANES].push(model, face);
        }
    }

    /// The [`sponge`](Self::sponge), unless there is none in any lane.
    #[inline(always)]
    pub fn any_sponge<S: Simd>(&self, simd: S) -> Option<Lanes<S>> {
        let sponge = self.sponge.load(simd);
        if sponge.any_above(0.0) { Some(sponge) } else { None }
    }

    fn push(&mut self, model: &Model, face: usize) {
        let (mesh, medium, lane) = (&model.mesh, &model.medium, self.faces);
        self.faces += 1;
        let site = medium.at_face(mesh, face);
        self.sites.set(lane, &site);
        self.inverse_magnetic_energy[lane] =
            if site.magnetic_energy > 0.0 { site.magnetic_energy.recip() } else { 0.0 };

        let cells = mesh.cells_beside(face);
        let outside = [face == 0, face == mesh.cells];
        self.alignment[lane] = mesh.mean_at(face, |cell| medium.alignments[cell]);
        self.area[lane] = mesh.flux_area(face);
        for side in 0..2 {
            let (cell, size) = (cells[side], mesh.size(cells[side]));
            let speed = medium.alignments[cell] * medium.sites[cell].alfven_speed;
            self.per_size[side][lane] = self.alignment[lane] / size;
            let boundary = outside[side].then_some(mesh.boundaries[side]);
            let open = boundary.is_some_and(Boundary::is_open);
            self.grip[side][lane] = match (0..2).find(|&end| outside[end]).map(|end| mesh.boundaries[end]) {
                None | Some(Boundary::Periodic) => 1.0,
                Some(end) if end.is_held() || (end.is_open() && !open) => 2.0,
                Some(_) => 0.0,
            };

            self.cell_volume[side][lane] = if open { 0.0 } else { mesh.volume(cell) };
            self.reserve[side][lane] = if open { UNLIMITED } else { 0.0 };
            self.inner_volume[lane] += if outside[side] { 0.0 } else { 0.5 * mesh.shown_volume(cell) };
            self.advected[side][lane] = f64::from(!open || boundary == Some(Boundary::Escape));
            self.cell_speed[side][lane] = speed / size;
            for direction in 0..2 {
                // Forward waves enter from the left, and backward ones from the right.
                let barred = direction == side && boundary == Some(Boundary::Escape);
                self.conductance[direction][side][lane] = if barred { 0.0 } else { speed * mesh.area(cell) };
            }
        }
        for (sloped, next) in self.sloped.iter_mut().zip(face..) {
            // In a tube of one cell, a wall mirrors the other end.
            let is_end = |side: usize| next == side * mesh.cells + 1 || mesh.cells == 1;
            sloped[lane] = f64::from(!(0..2).any(|side| is_end(side) && mesh.boundaries[side].is_open()));
        }
        self.per_gap[lane] = self.alignment[lane] / mesh.gap(face);
        self.per_jump[lane] = self.per_gap[lane] * (-1.0 / (3.0 * mesh.unit()));
        self.widening[lane] =
            self.per_gap[lane] * (mesh.area(cells[1]) - mesh.area(cells[0])) / (self.area[lane] * mesh.unit());
        let last = mesh.size(mesh.window.start + mesh.nearest_shown(cells[0]));
        self.sponge[lane] =
            if outside == [false; 2] { SPONGE * (1.0 - last / mesh.size(cells[0])).max(0.0).powi(3) } else { 0.0 };
        self.inverse_area[lane] = self.area[lane].recip();
        self.inverse_volume[lane] = 2.0 / (self.cell_volume[0][lane] + self.cell_volume[1][lane]);
        if !outside[1] {
            (self.own_cell_volume[lane], self.inverse_cell_volume[lane]) =
                (mesh.volume(face), mesh.volume(face).recip());
            let nearest = mesh.window.start + mesh.nearest_shown(face);
            self.shown_volume[lane] = mesh.shown_volume(face);
            self.weight[lane] = mesh.volume(nearest) * (mesh.size(nearest) / mesh.size(face));
        }
    }
}
