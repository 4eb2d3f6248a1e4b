//! Slopes, the half step, and the fluxes through the faces.

use std::array::from_fn;

use super::riemann::Side;
use super::{Conserved, riemann};
use crate::model::{Boundary, Gas, Mesh};
use crate::number::half_slope;
use crate::physics::{Fluid, GAMMA, dot};

/// Gas has met a shock if its neighbours close in at more than this share of its fast speed.
const SHOCK: f64 = 0.1;

/// The pressures that the gas of one cell carries.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pressures {
    pub cosmic_rays: f64,
    /// Their ρ ∂P/∂ρ.
    pub stiffness: f64,
    pub waves: f64,
    /// M = (1 − θ) b_x b. The gas does not feel the force −M ∂P_cr/∂x, which is that of untrapped cosmic rays along
    /// the field.
    pub release: [f64; 3],
}

impl Pressures {
    pub fn total(&self) -> f64 {
        self.cosmic_rays + self.waves
    }

    pub fn total_stiffness(&self) -> f64 {
        self.stiffness + 1.5 * self.waves
    }
}

/// What is reconstructed: ρ, the three velocities, P_th, B_y, B_z, P_cr, and the waves' pressure.
type Primitive = [f64; 9];
const COSMIC_RAYS: usize = 7;

fn pack(fluid: &Fluid, extra: &Pressures) -> Primitive {
    let ([u, v, w], [y, z]) = (fluid.velocity, fluid.field);
    [fluid.density, u, v, w, fluid.pressure, y, z, extra.cosmic_rays, extra.waves]
}

fn unpack(&[density, u, v, w, pressure, y, z, ..]: &Primitive) -> Fluid {
    Fluid { density, velocity: [u, v, w], pressure, field: [y, z], composition: [0.0; 4] }
}

/// A cell in the middle of the step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Midpoint {
    values: Primitive,
    slopes: Primitive,
    /// ∇·u Δt.
    pub expansion: f64,
}

impl Midpoint {
    pub fn fluid(&self) -> Fluid {
        unpack(&self.values)
    }

    pub fn total_pressure(&self) -> f64 {
        self.values[4] + self.fluid().magnetic_energy() + self.values[7] + self.values[8]
    }

    fn edge(&self, side: f64) -> Primitive {
        from_fn(|i| self.values[i] + 0.5 * side * self.slopes[i])
    }
}

/// One step's results, in storage that is used again.
pub struct Scheme {
    pub midpoints: Vec<Midpoint>,
    /// Through each face, per area and time.
    pub fluxes: Vec<Conserved>,
    /// The pressure of the cosmic rays at each face.
    pub cosmic_rays: Vec<f64>,
}

/// The state beyond an end, given the one inside it and the one at the other end. A wall holds the field lines still.
fn beyond(mesh: &Mesh, gas: &Gas, side: usize, inside: Primitive, opposite: Primitive) -> Primitive {
    let mut outside = inside;
    match mesh.boundaries[side] {
        Boundary::Periodic => return opposite,
        Boundary::Reflect => (1..4).for_each(|i| outside[i] = -inside[i]),
        Boundary::Escape if inside[1] * [-1.0, 1.0][side] < 0.0 => outside[1] = -inside[1],
        Boundary::Escape | Boundary::Outflow => {}
        Boundary::Fixed | Boundary::Inflow => {
            outside[..COSMIC_RAYS].copy_from_slice(&pack(&gas.ends[side], &Pressures::default())[..COSMIC_RAYS]);
            if mesh.boundaries[side] == Boundary::Fixed {
                outside[1] = inside[1];
            }
        }
    }
    outside
}

impl Scheme {
    pub fn new(cells: usize) -> Self {
        Self {
            midpoints: vec![Midpoint::default(); cells],
            fluxes: vec![Conserved::default(); cells + 1],
            cosmic_rays: vec![0.0; cells + 1],
        }
    }

    /// Finds the fluxes for a step. Returns how many cells fell back to first order, to stay positive.
    pub fn solve(&mut self, mesh: &Mesh, gas: &Gas, fluids: &[Fluid], pressures: &[Pressures], length: f64) -> u64 {
        let last = mesh.cells - 1;
        let at = |cell: usize| pack(&fluids[cell], &pressures[cell]);
        let mut flattened = 0;
        for (cell, midpoint) in self.midpoints.iter_mut().enumerate() {
            let own = at(cell);
            let left = if cell == 0 { beyond(mesh, gas, 0, own, at(last)) } else { at(cell - 1) };
            let right = if cell == last { beyond(mesh, gas, 1, own, at(0)) } else { at(cell + 1) };
            let slopes = from_fn(|i| 2.0 * half_slope(own[i] - left[i], right[i] - own[i]));
            let widening = (mesh.face_area(cell + 1) - mesh.face_area(cell)) / mesh.area(cell);
            *midpoint =
                predict(own, slopes, &pressures[cell], gas.field_along[cell], widening, length / mesh.width(cell));
            midpoint.values[1] += 0.5 * length * gas.gravity[cell];
            if ![-1.0, 1.0].iter().map(|&side| midpoint.edge(side)).all(|edge| edge[0] > 0.0 && edge[4] > 0.0) {
                *midpoint = Midpoint { values: own, slopes: [0.0; 9], ..*midpoint };
                flattened += 1;
            }
        }

        let ends = [self.midpoints[0].edge(-1.0), self.midpoints[last].edge(1.0)];
        for (face, (flux, pressure)) in self.fluxes.iter_mut().zip(&mut self.cosmic_rays).enumerate() {
            let cells = mesh.cells_beside(face);
            let left =
                if face == 0 { beyond(mesh, gas, 0, ends[0], ends[1]) } else { self.midpoints[cells[0]].edge(1.0) };
            let right =
                if face > last { beyond(mesh, gas, 1, ends[1], ends[0]) } else { self.midpoints[cells[1]].edge(-1.0) };
            *pressure = 0.5 * (left[COSMIC_RAYS] + right[COSMIC_RAYS]);
            let felt = 1.0 - 0.5 * (pressures[cells[0]].release[0] + pressures[cells[1]].release[0]);
            let side = |values: &Primitive, extra: &Pressures| Side {
                fluid: unpack(values),
                extra: *pressure + felt * (values[COSMIC_RAYS] - *pressure) + values[8],
                stiffness: felt * extra.stiffness + 1.5 * extra.waves,
            };
            let along = 0.5 * (gas.field_along[cells[0]] + gas.field_along[cells[1]]);
            *flux = riemann::flux([&side(&left, &pressures[cells[0]]), &side(&right, &pressures[cells[1]])], along);
        }
        flattened
    }

    /// Whether the gas of a cell has met a shock in the step that was solved last.
    pub fn is_shocked(&self, mesh: &Mesh, cell: usize, fluid: &Fluid, extra: &Pressures) -> bool {
        let speed = |cell: usize| self.midpoints[cell].values[1];
        let closing = speed(mesh.cells_beside(cell)[0]) - speed(mesh.cells_beside(cell + 1)[1]);
        closing > 0.0 && closing > SHOCK * fluid.fast_speed(0.0, (1.0 - extra.release[0]) * extra.stiffness)
    }
}

/// Half a step of the equations in their primitive form. `ratio` is Δt/Δx, and `widening` is Δln A across the cell.
fn predict(own: Primitive, slopes: Primitive, extra: &Pressures, along: f64, widening: f64, ratio: f64) -> Midpoint {
    let ([density, u, _, _, pressure, y, z, ..], [_, du, dv, dw, dp, dy, dz, d_cosmic_rays, d_waves]) = (own, slopes);
    let (divergence, released) = (du + u * widening, extra.release.map(|share| share * d_cosmic_rays));
    let rates = [
        -density * divergence,
        (released[0] - dp - dot([y, z], [dy, dz]) - d_cosmic_rays - d_waves) / density,
        (released[1] + along * dy) / density,
        (released[2] + along * dz) / density,
        -GAMMA * pressure * divergence,
        along * dv - y * du,
        along * dw - z * du,
        -extra.stiffness * divergence,
        -1.5 * extra.waves * divergence,
    ];
    Midpoint {
        values: from_fn(|i| own[i] + 0.5 * ratio * (rates[i] - u * slopes[i])),
        slopes,
        expansion: ratio * divergence,
    }
}
