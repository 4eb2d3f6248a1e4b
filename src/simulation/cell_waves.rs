//! The waves in cells, for snapshots and their κ, from those on faces.
//!
//! A face stands for half of each cell beside it. Its energy is shared between the two as an exponential profile would share it,
//! which keeps the total. Equal shares would smear a front by one more cell, and put κ there off by tens of percent.

use ndarray::{Array2, s};

use crate::model::Mesh;
use crate::physics::WaveGrid;
use crate::transport::Field;

/// The slope of ln w is at most so many times the gentler one of the two sides, so that nothing overshoots beside a step.
const STEEPEST: f64 = 6.0;

/// The bins of [`cell_waves`] that are reported. If guard bins stand in for the open one, that gets their W at its edge.
pub fn shown_waves(cells: &Array2<f64>, grid: &WaveGrid) -> Array2<f64> {
    let (mut shown, first) = (cells.slice(s![.., grid.window.clone()]).to_owned(), grid.window.start);
    if first > 0 && grid.edges[0] == 0.0 {
        let level = |cell: usize, j: usize| (cells[(cell, j)] / grid.bin(j).capacity()).sqrt();
        for (cell, open) in shown.column_mut(0).iter_mut().enumerate() {
            *open = level(cell, first) * level(cell, (first + 1).min(grid.len() - 1));
        }
    }
    shown
}

/// `[cells, bins]` for one direction, in the window's cells.
pub fn cell_waves(mesh: &Mesh, waves: &Field, bins: usize, direction: usize) -> Array2<f64> {
    let mut cells = Array2::zeros((mesh.window.len(), bins));
    for face in mesh.window.start..=mesh.window.end {
        let volumes = mesh.cells_beside(face).map(|cell| mesh.volume(cell));
        let is_inner = (0..2).all(|side| face != mesh.window_faces()[side] || !mesh.boundaries[side].is_open());
        for bin in 0..bins {
            let around = [-1, 0, 1].map(|offset| waves.get(face as isize + offset, 2 * bin + direction));
            let halves = if is_inner { share(around, volumes) } else { [around[1]; 2] };
            for (cell, half) in [face.wrapping_sub(1), face].into_iter().zip(halves) {
                cells
                    .get_mut((cell.wrapping_sub(mesh.window.start), bin))
                    .into_iter()
                    .for_each(|value| *value += 0.5 * half);
            }
        }
    }
    cells
}

/// The energy densities to the left and to the right of the middle one of three faces.
fn share([left, own, right]: [f64; 3], volumes: [f64; 2]) -> [f64; 2] {
    let [a, b, c] = [left, own, right].map(|value| (value + f64::MIN_POSITIVE).ln());
    let most = STEEPEST * (b - a).abs().min((c - b).abs());
    let slope = (0.5 * (c - a)).max(-most).min(most);
    let levels = [-0.25, 0.25].map(|offset| (offset * slope).exp());
    let mean = (volumes[0] * levels[0] + volumes[1] * levels[1]) / (volumes[0] + volumes[1]);
    levels.map(|level| own * (level / mean))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Boundary;

    fn in_cells(value: impl Fn(f64) -> f64) -> Vec<f64> {
        let mesh = Mesh::new([0.0, 8.0], 8, [Boundary::Escape; 2]);
        let mut waves = Field::new(&mesh, 2);
        (0..=8).for_each(|face| waves.set(face, 0, value(face as f64)));
        cell_waves(&mesh, &waves, 1, 0).column(0).to_vec()
    }

    #[test]
    fn an_exponential_front_keeps_its_means() {
        let mean = |x: f64| (2.0 * x).exp() * 1_f64.sinh();
        for (cell, found) in in_cells(mean).into_iter().enumerate().take(7).skip(1) {
            assert!((found / mean(cell as f64 + 0.5) - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn a_step_does_not_overshoot() {
        assert_eq!(in_cells(|x| f64::from(x < 3.5)), [1.0, 1.0, 1.0, 0.5, 0.0, 0.0, 0.0, 0.0]);
    }
}
