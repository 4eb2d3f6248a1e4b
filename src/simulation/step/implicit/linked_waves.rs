//! Solves the linearised wave equations where waves move in k, or where a flow may turn them round.
//!
//! One direction at one face is a node. Its bins are solved together, once those of the nodes upwind are known. Between two walls
//! or in a periodic tube the nodes form a ring. It is cut at one node, whose bins a dense system gives.

use faer::Mat;
use faer::linalg::solvers::{PartialPivLu, Solve};

use crate::coupling::Passage;
use crate::lanes::{LANES, Row};
use crate::model::{Boundary, Mesh};
use crate::transport::WavePaths;
use crate::transport::wave_motion::Links;

/// A ring that brings back less than this share of a change counts as open.
const FAINT: f64 = 1e-3;
/// Far from the solution a pivot may fall below this. Holding it there changes the Newton step, and not what it converges to.
const LEAST_PIVOT: f64 = 0.05;

/// With the shorter waves eliminated, a bin has δ = p + `next` δ_next − `longer` Σ δ_longer, and
/// p = `scale` r + `gain` `along` · δ_neighbours + `shorter` p_shorter.
#[derive(Clone, Copy, Default)]
struct Factors {
    scale: f64,
    gain: f64,
    along: [f64; 2],
    shorter: f64,
    next: f64,
    longer: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Not,
    Begun,
    Done,
}

/// Node 2f + s is direction s at face f. Arrays go by node, and then by bin.
pub struct LinkedWaves {
    bins: usize,
    factors: Vec<Factors>,
    /// For each node, those on either side from which waves reach it.
    sources: Vec<[Option<usize>; 2]>,
    /// Where waves leap: a node and a side, and the bins from and to which a share of them does so. They go by node.
    leaps: Vec<([usize; 4], f64)>,
    order: Vec<usize>,
    /// The nodes that are needed before they are solved, and what turns their result into the true one.
    cuts: Vec<usize>,
    closure: Option<PartialPivLu<f64>>,
    given: Vec<f64>,
    solution: Vec<f64>,
    partial: Vec<f64>,
    visits: Vec<Visit>,
    stack: Vec<usize>,
}

impl LinkedWaves {
    pub fn new(mesh: &Mesh, bins: usize) -> Self {
        let nodes = 2 * (mesh.cells + 1);
        Self {
            bins,
            factors: vec![Factors::default(); nodes * bins],
            sources: vec![[None; 2]; nodes],
            leaps: Vec::new(),
            order: Vec::with_capacity(nodes),
            cuts: Vec::with_capacity(2),
            closure: None,
            given: vec![0.0; nodes * bins],
            solution: vec![0.0; nodes * bins],
            partial: vec![0.0; bins],
            visits: vec![Visit::Not; nodes],
            stack: Vec::with_capacity(nodes),
        }
    }

    /// Takes up new equations. What each passage has as `carried` is the inverse of its diagonal.
    pub fn prepare(&mut self, mesh: &Mesh, paths: &WavePaths, passages: &[Vec<Passage>; 2], links: &[Links]) {
        self.leaps.clear();
        for (node, factors) in self.factors.chunks_exact_mut(self.bins).enumerate() {
            let (s, first, lane) = (node % 2, node / 2 / LANES * self.bins, node / 2 % LANES);
            let (mut last, mut is_fed) = (Factors::default(), [false; 2]);
            for (j, factors) in factors.iter_mut().enumerate() {
                let (passage, links) = (&passages[s][first + j], &links[2 * (first + j) + s]);
                let inverse = passage.carried[lane];
                let shorter = inverse * links.across[0][lane];
                let scale =
                    (1.0 + inverse * links.own[lane] - shorter * (last.next - last.longer)).max(LEAST_PIVOT).recip();
                last = Factors {
                    scale,
                    gain: scale * inverse,
                    along: links.along.map(|link| link[lane]),
                    shorter: scale * shorter,
                    next: scale * inverse * links.across[1][lane],
                    longer: scale * (passage.longer[lane] + shorter * last.longer),
                };
                (*factors, is_fed) = (last, [0, 1].map(|side| is_fed[side] || last.along[side] > 0.0));
            }
            self.sources[node] = [0, 1].map(|side| is_fed[side].then(|| neighbour(mesh, node, side)));
            let leaps = paths.blocks[node / 2 / LANES][s].leaps.map(|leaps| leaps[lane]);
            for (side, leap) in leaps.into_iter().enumerate().filter(|&(side, leap)| leap != 0.0 && is_fed[side]) {
                for (from, factors) in factors.iter_mut().enumerate() {
                    let link = std::mem::take(&mut factors.along[side]);
                    paths.leap(from, leap, |to, share| self.leaps.push(([node, side, from, to], share * link)));
                }
            }
        }
        self.sort();
        self.closure = self.close_rings();
    }

    /// Orders the nodes so that each comes after its sources, but for the cuts.
    fn sort(&mut self) {
        self.visits.fill(Visit::Not);
        self.order.clear();
        self.cuts.clear();
        for root in 0..self.visits.len() {
            self.stack.extend((self.visits[root] == Visit::Not).then_some(root));
            while let Some(&node) = self.stack.last() {
                self.visits[node] = Visit::Begun;
                let sources = self.sources[node].into_iter().flatten();
                if let Some(source) = sources.clone().find(|&source| self.visits[source] == Visit::Not) {
                    self.stack.push(source);
                    continue;
                }
                self.cuts.extend(sources.filter(|&source| self.visits[source] == Visit::Begun));
                self.visits[node] = Visit::Done;
                self.order.extend(self.stack.pop());
            }
        }
    }

    /// The places in the solution of all bins of the cuts.
    fn cut_places(&self) -> impl Iterator<Item = usize> + use<'_> {
        self.cuts.iter().flat_map(|node| node * self.bins..(node + 1) * self.bins)
    }

    fn close_rings(&mut self) -> Option<PartialPivLu<f64>> {
        let size = self.cuts.len() * self.bins;
        if size == 0 {
            return None;
        }
        self.given.fill(0.0);
        self.sweep(|_| 1.0);
        if self.cut_places().all(|place| self.solution[place].abs() < FAINT) {
            return None;
        }
        let mut matrix = Mat::<f64>::zeros(size, size);
        for column in 0..size {
            self.sweep(|index| f64::from(index == column));
            for (row, place) in self.cut_places().enumerate() {
                // Waves that nothing damps would make it singular in an endless step.
                matrix[(row, column)] = f64::from(row == column) * (1.0 + 1e-14) - self.solution[place];
            }
        }
        Some(matrix.partial_piv_lu())
    }

    /// Solves all nodes in turn, from these values at the cuts.
    fn sweep(&mut self, at_cuts: impl Fn(usize) -> f64) {
        let bins = self.bins;
        for (cut, node) in self.cuts.iter().enumerate() {
            self.solution[node * bins..][..bins]
                .iter_mut()
                .zip(cut * bins..)
                .for_each(|(value, index)| *value = at_cuts(index));
        }
        for &node in &self.order {
            let factors = &self.factors[node * bins..][..bins];
            for ((partial, factors), given) in self.partial.iter_mut().zip(factors).zip(&self.given[node * bins..]) {
                *partial = factors.scale * given;
            }
            for (side, source) in self.sources[node].iter().enumerate() {
                let Some(source) = source else { continue };
                for ((partial, factors), value) in
                    self.partial.iter_mut().zip(factors).zip(&self.solution[source * bins..])
                {
                    *partial += factors.gain * factors.along[side] * value;
                }
            }
            let leaps = &self.leaps[self.leaps.partition_point(|leap| leap.0[0] < node)..];
            for &([_, side, from, to], link) in leaps.iter().take_while(|leap| leap.0[0] == node) {
                let arriving = self.sources[node][side].map_or(0.0, |source| self.solution[source * bins + from]);
                self.partial[to] += factors[to].gain * link * arriving;
            }
            let mut last = 0.0;
            for (partial, factors) in self.partial.iter_mut().zip(factors) {
                last = *partial + factors.shorter * last;
                *partial = last;
            }
            let (mut next, mut longer) = (0.0, 0.0);
            for ((value, partial), factors) in
                self.solution[node * bins..][..bins].iter_mut().zip(&self.partial).zip(factors).rev()
            {
                *value = (partial - factors.longer * longer) + (factors.next - factors.longer) * next;
                (longer, next) = (longer + next, *value);
            }
        }
    }

    /// Turns the right sides, which go by direction, block and bin, into the solution.
    pub fn solve(&mut self, values: &mut [Vec<Row>; 2]) {
        let bins = self.bins;
        let locate = |node: usize| (node % 2, node / 2 / LANES * bins, node / 2 % LANES);
        for (node, given) in self.given.chunks_exact_mut(bins).enumerate() {
            let (s, first, lane) = locate(node);
            given.iter_mut().zip(&values[s][first..]).for_each(|(given, row)| *given = row[lane]);
        }
        self.sweep(|_| 0.0);
        if let Some(closure) = &self.closure {
            let mut at_cuts = Mat::<f64>::zeros(self.cuts.len() * bins, 1);
            self.cut_places().enumerate().for_each(|(row, place)| at_cuts[(row, 0)] = self.solution[place]);
            closure.solve_in_place(&mut at_cuts);
            self.sweep(|index| at_cuts[(index, 0)]);
        }
        for (node, solution) in self.solution.chunks_exact(bins).enumerate() {
            let (s, first, lane) = locate(node);
            solution.iter().zip(&mut values[s][first..]).for_each(|(&value, row)| row[lane] = value);
        }
    }
}

/// The node whose waves stand on one side of another. Nothing is linked across an open end.
fn neighbour(mesh: &Mesh, node: usize, side: usize) -> usize {
    let (face, s) = (node / 2, node % 2);
    let inner = [1, mesh.cells - 1];
    match mesh.boundaries[side] {
        _ if face != side * mesh.cells => node + 4 * side - 2,
        Boundary::Periodic => 2 * inner[1 - side] + s,
        _ => 2 * inner[side] + (1 - s),
    }
}
