//! The tube beyond an `outflow` end: cells of growing width, with the medium of the last cell.

use super::mesh::GuardCell;
use super::{Boundary, Gas, Medium, Mesh};

/// They reach so many lengths of the window beyond it. Particles that diffuse need the square of that many crossing times to get there.
const REACH: f64 = 1e4;
/// The first is as wide as the last cell. The next is wider by the first share, and that share grows by the second from cell to cell.
const GROWTH: [f64; 2] = [0.02, 0.005];
/// None is wider than this share of the length over which the area changes.
const WIDEST: f64 = 0.5;
/// They end sooner where the area has changed by this factor.
const FLARE: f64 = 1e8;
/// With gas the field goes as the inverse of the area, which therefore only grows, and stops at this factor.
const FLARE_WITH_GAS: f64 = 100.0;

/// How the area goes on: dln A/dx = `slope`/(1 + `bend` · distance), outwards and in the mesh's unit. That is exact for any power of the
/// distance from a point, and for an exponential.
struct Widening {
    slope: f64,
    bend: f64,
}

impl Widening {
    fn at(mesh: &Mesh, side: usize) -> Self {
        // The last three areas that are known, each with its distance from the end.
        let known = (0..mesh.cells + usize::from(mesh.has_own_areas())).take(3).scan(0.0, |depth, n| {
            let cell = if side == 0 { n.min(mesh.cells - 1) } else { (mesh.cells - 1).saturating_sub(n) };
            let face = std::mem::replace(depth, *depth + mesh.size(cell));
            Some(match mesh.has_own_areas() {
                true => [face, mesh.face_area(if side == 0 { n } else { mesh.cells - n })],
                false => [face + 0.5 * mesh.size(cell), mesh.area(cell)],
            })
        });
        let known: Vec<_> = known.filter(|point| point[1] > 0.0).collect();
        let slope = |pair: &[[f64; 2]]| {
            let gap = pair[1][0] - pair[0][0];
            [pair[0][0] + 0.5 * gap, (pair[0][1] / pair[1][1]).ln() / gap]
        };
        match known.windows(2).map(slope).collect::<Vec<_>>()[..] {
            [[near, outer], [far, inner]] if outer * inner > 0.0 && outer.abs() < inner.abs() => {
                let bend = (1.0 - outer / inner) / (far - near);
                Self { slope: outer / (1.0 + bend * near), bend: bend / (1.0 + bend * near) }
            }
            [[_, slope], ..] => Self { slope, bend: 0.0 },
            [] => Self { slope: 0.0, bend: 0.0 },
        }
    }

    /// ln A at a distance, less that at the end.
    fn gain(&self, distance: f64) -> f64 {
        self.slope * if self.bend > 0.0 { (self.bend * distance).ln_1p() / self.bend } else { distance }
    }
}

fn beyond(mesh: &Mesh, side: usize, has_gas: bool) -> Vec<GuardCell> {
    if mesh.boundaries[side] != Boundary::Outflow {
        return Vec::new();
    }
    let (last, widening) = (side * (mesh.cells - 1), Widening::at(mesh, side));
    let at_end = match mesh.has_own_areas() {
        true => mesh.face_area(side * mesh.cells),
        false => mesh.area(last) / widening.gain(-0.5 * mesh.size(last)).exp(),
    };
    let bounds = if has_gas { [mesh.area(last), FLARE_WITH_GAS * at_end] } else { [0.0, f64::MAX] };
    let area = |distance: f64| (at_end * widening.gain(distance).exp()).min(bounds[1]).max(bounds[0]);
    let (mut cells, mut distance, mut size) = (Vec::new(), 0.0, mesh.size(last));
    while distance < REACH * mesh.cells as f64 && (area(distance) / at_end).ln().abs() < FLARE.ln() {
        let [centre, offset] = [distance + 0.5 * size, size / 12_f64.sqrt()];
        let mean =
            if mesh.has_own_areas() { 0.5 * (area(centre - offset) + area(centre + offset)) } else { area(centre) };
        distance += size;
        cells.push(GuardCell { size, area: mean, outer_area: area(distance) });
        let is_level = bounds.contains(&area(distance));
        let widest = if is_level { f64::MAX } else { WIDEST * (1.0 + widening.bend * distance) / widening.slope.abs() };
        size = (size * (1.0 + GROWTH[0] + GROWTH[1] * (cells.len() - 1) as f64)).min(widest).max(size);
    }
    cells
}

/// The mesh, the medium and any gas, with the guard cells that the ends call for. Gravity stops at the end.
pub fn with_guard_cells(mesh: &Mesh, medium: &Medium, gas: Option<&Gas>) -> (Mesh, Medium, Option<Gas>) {
    let [left, right] = [0, 1].map(|side| beyond(mesh, side, gas.is_some()));
    let longer = mesh.guarded([&left, &right]);
    let cells = || (0..longer.cells).map(|cell| (cell, longer.nearest_shown(cell)));
    let mut medium = medium.of_cells(cells().map(|(_, last)| last));
    let gas = gas.map(|gas| Gas {
        initial: cells().map(|(_, last)| gas.initial[last]).collect(),
        field_along: cells()
            .map(|(cell, last)| gas.field_along[last] * (mesh.area(last) / longer.area(cell)))
            .collect(),
        gravity: cells()
            .map(|(cell, last)| if longer.window.contains(&cell) { gas.gravity[last] } else { 0.0 })
            .collect(),
        ..gas.clone()
    });
    if let Some(gas) = &gas {
        gas.initial.iter().enumerate().for_each(|(cell, fluid)| gas.shape(&mut medium, cell, fluid));
    }
    (longer, medium, gas)
}
