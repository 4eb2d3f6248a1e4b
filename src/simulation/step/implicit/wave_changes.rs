//! Solves the linearised wave equations for given slips, by following each direction along the tube.

use super::linked_waves::LinkedWaves;
use super::window::Window;
use crate::coupling::Passage;
use crate::lanes::{LANES, Lanes, Row, Simd, vectorized};
use crate::model::Mesh;
use crate::number::Number;
use crate::simulation::step::tube::Tube;
use crate::transport::both;
use crate::transport::wave_motion::Links;

/// All arrays are for each direction, and go by block and then by bin.
pub struct WaveChanges {
    /// What the slips and the residuals give, and then the solution.
    pub values: [Vec<Row>; 2],
    /// The share of a change beyond the first face that arrives at each face, and the blocks that any of it reaches.
    arrivals: [Vec<Row>; 2],
    reached: [usize; 2],
    /// For each bin, the value at the last face, and then that beyond the first.
    upwind: [Vec<f64>; 2],
    bins: usize,
    cells: usize,
    /// The blocks for which it was prepared last. No change enters from beyond them.
    pub window: Window,
    /// What takes over if the tube has a motion of the waves.
    linked: Option<LinkedWaves>,
}

/// A smaller share than this counts as none.
const FAINT: f64 = 1e-6;
/// Each bin waits for the longer ones, so several blocks go side by side.
const SIDE_BY_SIDE: usize = 4;

impl WaveChanges {
    pub fn new(tube: &Tube) -> Self {
        let (bins, cells) = (tube.coefficients.waves.len(), tube.mesh.cells);
        let rows = || [0, 1].map(|_| vec![Row::ZERO; tube.geometry.len() * bins]);
        let (upwind, linked) =
            ([0, 1].map(|_| vec![0.0; bins]), tube.wave_motion.as_ref().map(|_| LinkedWaves::new(&tube.mesh, bins)));
        Self {
            values: rows(),
            arrivals: rows(),
            reached: [0; 2],
            upwind,
            bins,
            cells,
            window: Window::whole(&tube.mesh),
            linked,
        }
    }

    #[inline(always)]
    pub fn block(&self, block: usize) -> [&[Row]; 2] {
        [&self.values[0][block * self.bins..][..self.bins], &self.values[1][block * self.bins..][..self.bins]]
    }

    /// Takes up new equations.
    pub fn prepare(
        &mut self,
        Tube { mesh, wave_motion, .. }: &Tube,
        window: Window,
        waves: &[Vec<Passage>; 2],
        links: &[Links],
    ) {
        self.window = window;
        if let Some((linked, (paths, _))) = self.linked.as_mut().zip(wave_motion.as_ref()) {
            return linked.prepare(mesh, paths, waves, links);
        }
        for (s, waves) in waves.iter().enumerate() {
            let (arrivals, shares) = (&mut self.arrivals[s], &mut self.upwind[s]);
            shares.fill(f64::from(window.ends()[s] && !mesh.boundaries[s].is_open()));
            self.reached[s] = 0;
            for (first, lanes) in blocks(window, self.cells, self.bins, s) {
                if shares.iter().all(|&share| share < FAINT) {
                    break;
                }
                self.reached[s] += 1;
                for ((arrival, wave), share) in arrivals[first..].iter_mut().zip(&waves[first..]).zip(&mut *shares) {
                    if *share < FAINT {
                        (*arrival, *share) = (Row::ZERO, 0.0);
                        continue;
                    }
                    for lane in along(lanes, s) {
                        *share = if *share < FAINT { 0.0 } else { *share * wave.carried[lane] };
                        arrival[lane] = *share;
                    }
                }
            }
        }
    }

    pub fn solve<S: Simd>(&mut self, simd: S, mesh: &Mesh, waves: &[Vec<Passage>; 2], has_threads: bool) {
        if let Some(linked) = &mut self.linked {
            return linked.solve(&mut self.values);
        }
        let ([forward, backward], [first, second]) = (&mut self.values, &mut self.upwind);
        let (window, faces) = (self.window, self.cells + 1);
        both(
            has_threads,
            || follow::<S, false>(simd, window, faces, &waves[0], first, forward),
            || follow::<S, true>(simd, window, faces, &waves[1], second, backward),
        );
        if self.reached != [0; 2] {
            self.close_loop(mesh);
        }
    }

    /// A wall turns waves round, and a periodic end lets them in again. What comes in so leaves the longer waves out of account.
    fn close_loop(&mut self, mesh: &Mesh) {
        for j in 0..self.bins {
            // The faces whose waves stand beyond an end.
            let [(a, to_a), (b, to_b)] = [(0, self.cells - 1), (1, 1)].map(|(s, face)| {
                let (index, lane) = (face / LANES * self.bins + j, face % LANES);
                let is_reached = [face / LANES, self.cells / LANES - face / LANES][s] < self.reached[s];
                let value =
                    if self.window.blocks().contains(&(face / LANES)) { self.values[s][index][lane] } else { 0.0 };
                (value, if is_reached { self.arrivals[s][index][lane] } else { 0.0 })
            });
            let repeated = |share: f64| (1.0 - share).max(1e-14).recip();
            [self.upwind[0][j], self.upwind[1][j]] = match mesh.is_periodic() {
                true => [a * repeated(to_a), b * repeated(to_b)],
                false => [b + to_b * a, a + to_a * b].map(|value| value * repeated(to_a * to_b)),
            };
        }
        for s in 0..2 {
            for (first, _) in blocks(self.window, self.cells, self.bins, s).take(self.reached[s]) {
                for ((value, arrival), beyond) in
                    self.values[s][first..].iter_mut().zip(&self.arrivals[s][first..]).zip(&self.upwind[s])
                {
                    *value = Row::from_fn(|lane| value[lane] + arrival[lane] * beyond);
                }
            }
        }
    }
}

/// So many places, in the order in which the waves of a direction pass them.
#[inline(always)]
fn along(count: usize, direction: usize) -> impl Iterator<Item = usize> {
    (0..count).map(move |n| if direction == 0 { n } else { count - 1 - n })
}

/// The first row of each block of a window in that order, and how many of its lanes are faces.
fn blocks(window: Window, cells: usize, bins: usize, direction: usize) -> impl Iterator<Item = (usize, usize)> {
    let blocks = along(window.blocks().len(), direction).map(move |block| window.start + block);
    blocks.map(move |block| (block * bins, LANES.min(cells + 1 - block * LANES)))
}

/// One direction, from the longest waves down in each few blocks.
fn follow<S: Simd, const BACKWARD: bool>(
    simd: S,
    window: Window,
    faces: usize,
    waves: &[Passage],
    upwind: &mut [f64],
    values: &mut [Row],
) {
    upwind.fill(0.0);
    let (bins, count) = (upwind.len(), window.blocks().len());
    vectorized!(simd, {
        let (waves, values, (start, end)) = (&waves[..values.len()], &mut values[..], (window.start, window.end));
        for done in (0..count).step_by(SIDE_BY_SIDE) {
            let mut longer = [Lanes::splat(simd, 0.0); SIDE_BY_SIDE];
            for (j, upwind) in upwind.iter_mut().enumerate().rev() {
                let mut last = *upwind;
                for (n, longer) in longer.iter_mut().enumerate() {
                    if done + n < count {
                        let block = if BACKWARD { end - 1 - (done + n) } else { start + done + n };
                        let (value, wave) = (&mut values[block * bins + j], &waves[block * bins + j]);
                        let given = value.load(simd).minus(*longer, wave.longer).first(faces - block * LANES);
                        let change = given.recur::<BACKWARD>(wave.carried.load(simd), last);
                        (*value, *longer) = (change.store(), *longer + change);
                        last = value[if BACKWARD { 0 } else { LANES - 1 }];
                    }
                }
                *upwind = last;
            }
        }
    });
}
