//! The waves that leave the window for the guard cells beyond it.

use super::waves::along_flow;
use super::{FaceGeometry, Field, WavePaths};
use crate::lanes::LANES;
use crate::model::Mesh;
use crate::number::{smooth_slope, upwind_value};

/// The energy that passes an end of the window over `ratio` = τ/Δx. The waves are those at the start of an explicit step, or at the end
/// of a stage.
pub fn to_guard_cells(
    (mesh, geometry, paths): (&Mesh, &[FaceGeometry], Option<&WavePaths>),
    end: usize,
    (ratio, is_stage): (f64, bool),
    waves: &Field,
) -> f64 {
    let face = mesh.window_faces()[end];
    let (geometry, lane, mut gains) = (&geometry[face / LANES], face % LANES, [0.0; 2]);
    for (s, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        // For the cell on this side: the volumes per time that enter the face and that leave it, and how fast its waves cross and swell.
        let [entering, leaving, crossing, swelling] = match paths.map(|paths| &paths.blocks[face / LANES][s]) {
            Some(path) => [
                (path.entering[side][lane] - path.gained[side][lane]) / geometry.inverse_volume[lane],
                (path.leaving[side][lane] - path.lost[side][lane]) / geometry.inverse_volume[lane],
                path.crossing[side][lane],
                path.swelling[side][lane],
            ],
            None => {
                let passing = |enters: bool| if enters { geometry.conductance[s][side][lane] } else { 0.0 };
                [passing(s == side), passing(s != side), geometry.cell_speed[side][lane], 0.0]
            }
        };
        let passed = |[behind, own, ahead]: [f64; 3], sloped: f64| match is_stage {
            true => own * (1.0 + sloped * smooth_slope(behind, own, ahead)),
            false => upwind_value([behind, own, ahead], 1.0 - crossing * ratio) * (1.0 + 0.5 * ratio * swelling),
        };
        for row in (s..waves.rows() / 2 * 2).step_by(2) {
            let around = [-2, -1, 0, 1, 2].map(|offset| waves.get(face as isize + offset, row));
            let [far, behind, own, ahead] = along_flow(around, side);
            gains[side] += entering * passed([far, behind, own], geometry.sloped[2 * side][lane])
                - leaving * passed([ahead, own, behind], geometry.sloped[1][lane]);
        }
    }
    ratio * mesh.outflow(end, gains)
}
