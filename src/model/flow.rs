//! A flow along the tube that the user gives. It carries cosmic rays and waves, and leaves the medium as it is.

use super::{Boundary, Mesh, Sampler, Staggering, Timeline};
use crate::input::formula::Variable;
use crate::input::{ConfigError, Quantity};

/// A formula in t is tried at so many intervals of the run, and wherever it changes faster, to find how fast the flow gets.
const TRIALS: u32 = 256;
/// A face takes u from this share of a cell upstream, so that a jump right on it falls into one cell. Shared by two, it would be two
/// weaker shocks to particles that do not diffuse across both.
const NUDGE: f64 = 1e-12;
/// The share of a cell that the flow may sweep in an explicit step of `time.courant` = 1, and the most that keeps the energies positive.
const SWEPT: [f64; 2] = [0.25, 0.3];

/// `medium.velocity` at the present time. It is sampled on faces, so a jump compresses by its full size however narrow it is.
#[derive(Clone, Debug)]
pub struct Flow {
    pub formula: Quantity,
    /// u on each face. It is zero at a wall, and the two ends of a periodic tube share their mean.
    speeds: Vec<f64>,
    /// The largest |u| on each face over the run.
    peaks: Vec<f64>,
    pub(super) timeline: Timeline,
}

impl Flow {
    /// The flow at t = 0. The sampler's time is the end of the run.
    pub fn new(formula: Quantity, sampler: Sampler<'_>) -> Result<Self, ConfigError> {
        let faces = vec![0.0; sampler.mesh.cells + 1];
        let mut flow = Self { timeline: sampler.timeline([&formula]), formula, speeds: faces.clone(), peaks: faces };
        let run = [0.0, sampler.time];
        let mut times: Vec<_> = flow.timeline.nodes(run, sampler.doubts, run).map(|node| node[0]).collect();
        let trials = (0..=if flow.changes() { TRIALS } else { 0 }).rev();
        times.extend(trials.map(|trial| sampler.time * f64::from(trial) / f64::from(TRIALS)));
        for time in times {
            flow.update(sampler.at(time))?;
            flow.peaks.iter_mut().zip(&flow.speeds).for_each(|(peak, speed)| *peak = peak.max(speed.abs()));
        }
        Ok(flow)
    }

    pub fn changes(&self) -> bool {
        self.formula.uses(Variable::Time)
    }

    pub fn update(&mut self, sampler: Sampler<'_>) -> Result<(), ConfigError> {
        Self::sample(&self.formula, sampler, [[sampler.time, 1.0]].into_iter(), &mut self.speeds)
    }

    /// Takes up its mean over a step of a [leg](super::Draw::leg).
    pub fn average(&mut self, sampler: Sampler<'_>, leg: [f64; 2], step: [f64; 2]) -> Result<(), ConfigError> {
        Self::sample(&self.formula, sampler, self.timeline.nodes(leg, sampler.doubts, step), &mut self.speeds)
    }

    /// The sum over some times, each with its weight.
    fn sample(
        formula: &Quantity,
        sampler: Sampler<'_>,
        times: impl Iterator<Item = [f64; 2]>,
        speeds: &mut [f64],
    ) -> Result<(), ConfigError> {
        let mesh = sampler.mesh;
        speeds.fill(0.0);
        for [time, weight] in times {
            for (face, total) in speeds.iter_mut().enumerate() {
                let on_face = sampler.at(time).place(Staggering::Faces, face).variables;
                let mut speed = formula.at(&on_face)?;
                if speed != 0.0 && face > mesh.window.start && face < mesh.window.end {
                    let (x, gap) = (mesh.face(face), mesh.gap(face) * mesh.unit());
                    let upstream = x - speed.signum() * (NUDGE * gap).max(f64::EPSILON * x.abs());
                    speed = formula.at(&on_face.with(Variable::Position, upstream))?;
                }
                *total += weight * speed;
            }
        }
        let ends = [0, sampler.mesh.cells];
        let mean = 0.5 * (speeds[ends[0]] + speeds[ends[1]]);
        for (face, boundary) in ends.into_iter().zip(sampler.mesh.boundaries) {
            match boundary {
                Boundary::Reflect => speeds[face] = 0.0,
                Boundary::Periodic => speeds[face] = mean,
                _ => {}
            }
        }
        Ok(())
    }

    /// The share of the smaller cell beside a face that a speed sweeps per time.
    fn sweep(mesh: &Mesh, face: usize, speed: f64) -> f64 {
        let [left, right] = mesh.cells_beside(face).map(|cell| mesh.volume(cell));
        let of_cells = mesh.face_area(face) / left.min(right);
        speed.abs() * of_cells.max(mesh.gap(face).recip()) / mesh.unit()
    }

    /// The longest explicit step that it allows the cosmic rays, for `time.courant` = 1.
    pub fn longest_step(&self, mesh: &Mesh) -> f64 {
        SWEPT[0] / self.peaks.iter().enumerate().map(|(face, &peak)| Self::sweep(mesh, face, peak)).fold(0.0, f64::max)
    }

    /// A burst may lie beyond the end up to which the formula was tried.
    pub fn check_step(&self, sampler: Sampler<'_>, step: f64) -> Result<(), ConfigError> {
        let is_fast = |&face: &usize| Self::sweep(sampler.mesh, face, self.speeds[face]) * step > SWEPT[1];
        let Some(face) = (0..self.speeds.len()).find(is_fast) else { return Ok(()) };
        let error = self
            .formula
            .error_at("has a burst that is too fast for the step", &sampler.place(Staggering::Faces, face).variables);
        Err(error.help("lower `time.courant`, or use implicit steps"))
    }

    /// u on a face.
    pub fn on_face(&self, face: usize) -> f64 {
        self.speeds[face]
    }

    /// u in a cell: the mean of its faces.
    pub fn in_cell(&self, cell: usize) -> f64 {
        0.5 * (self.speeds[cell] + self.speeds[cell + 1])
    }

    /// The largest |u| on a face over the run.
    pub fn peak(&self, face: usize) -> f64 {
        self.peaks[face]
    }

    /// A u on a face.
    pub fn through_face(&self, mesh: &Mesh, face: usize) -> f64 {
        mesh.face_area(face) * self.speeds[face]
    }

    /// A u at the centre of a cell: the mean of its faces. So each half of the cell has half of its divergence.
    pub fn through_cell(&self, mesh: &Mesh, cell: usize) -> f64 {
        0.5 * (self.through_face(mesh, cell) + self.through_face(mesh, cell + 1))
    }

    /// ∇·u in a cell, per time.
    pub fn divergence(&self, mesh: &Mesh, cell: usize) -> f64 {
        (self.through_face(mesh, cell + 1) - self.through_face(mesh, cell)) / (mesh.volume(cell) * mesh.unit())
    }
}
