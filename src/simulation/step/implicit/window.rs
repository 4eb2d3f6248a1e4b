//! The stretches of the tube that a round of Newton's method works on.

use std::ops::Range;

use crate::lanes::LANES;
use crate::model::Mesh;
use crate::simulation::step::Worker;
use crate::simulation::step::blocks::{Parts, for_each_block};
use crate::transport::{Ends, Field, block_count};

/// A thread gets at least so many blocks of a window, or handing over costs more than it saves.
const LEAST_BLOCKS: usize = 3;

/// Some blocks in a row. Their faces are unknowns, and so are the cells between those. Everything beyond stays as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub start: usize,
    pub end: usize,
    /// The blocks of the tube.
    total: usize,
}

impl Window {
    pub fn whole(mesh: &Mesh) -> Self {
        Self { start: 0, end: block_count(mesh), total: block_count(mesh) }
    }

    pub fn blocks(self) -> Range<usize> {
        self.start..self.end
    }

    pub fn cells(self, mesh: &Mesh) -> Range<usize> {
        self.start * LANES..mesh.cells.min(self.end * LANES - 1)
    }

    /// Whether it reaches the left end, and the right one.
    pub fn ends(self) -> [bool; 2] {
        [self.start == 0, self.end == self.total]
    }

    pub fn is_whole(self) -> bool {
        self.ends() == [true; 2]
    }

    pub fn widened(self, by: usize) -> Self {
        Self { start: self.start.saturating_sub(by), end: self.total.min(self.end + by), ..self }
    }

    /// Sets the ghosts of a change of the energies within it.
    pub fn fill_change_ghosts(self, ends: &Ends, change: &mut Field) {
        if self.ends().contains(&true) {
            ends.fill_change_ghosts(change);
        }
    }

    /// Calls `work` with each of its blocks. The `parts` are those of the whole tube.
    pub fn each<P: Parts>(self, workers: &mut [Worker], parts: P, work: &(impl Fn(&mut Worker, usize, P) + Sync)) {
        let own = parts.split(self.end, self.total).0.split(self.start, self.end).1;
        let useful = (self.blocks().len() / LEAST_BLOCKS).clamp(1, workers.len());
        for_each_block(&mut workers[..useful], self.blocks(), own, work);
    }
}

/// Makes `windows` those that hold the `chosen` blocks with a `margin`. They lie at least two blocks apart, so that no block has
/// equations which two of them change. The ends of a periodic tube are in no window but the whole.
pub fn cover(mesh: &Mesh, chosen: impl Fn(usize) -> bool, margin: usize, windows: &mut Vec<Window>) {
    let whole = Window::whole(mesh);
    windows.clear();
    for block in whole.blocks().filter(|&block| chosen(block)) {
        let next = Window { start: block, end: block + 1, ..whole }.widened(margin);
        match windows.last_mut() {
            Some(last) if next.start < last.end + 2 => last.end = next.end,
            _ => windows.push(next),
        }
    }
    if mesh.is_periodic() && windows.iter().any(|window| window.widened(1).ends().contains(&true)) {
        windows.clear();
        windows.push(whole);
    }
}
