//! The cells of the flux tube, and its two ends.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Boundary {
    /// A mirror, which turns one wave direction into the other.
    Reflect,
    /// The incoming characteristic, F ∓ ṽe/√3, keeps its initial value.
    Outflow,
    /// Nothing comes in.
    Escape,
    Periodic,
    /// The energy density of each bin is held. So is any gas, but for its speed along x.
    Fixed,
    /// The same, and the gas keeps its speed too.
    Inflow,
}

impl Boundary {
    pub const NAMED: [(&str, Self); 6] = [
        ("reflect", Self::Reflect),
        ("outflow", Self::Outflow),
        ("escape", Self::Escape),
        ("periodic", Self::Periodic),
        ("fixed", Self::Fixed),
        ("inflow", Self::Inflow),
    ];

    /// Whether energy can pass.
    pub fn is_open(self) -> bool {
        !matches!(self, Self::Reflect | Self::Periodic)
    }

    /// Whether the cosmic rays beyond the end, and any gas, keep their state.
    pub fn is_held(self) -> bool {
        matches!(self, Self::Fixed | Self::Inflow)
    }

    pub fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }
}

/// Equal cells. Face `f` is the left face of cell `f`.
#[derive(Clone, Copy, Debug)]
pub struct Mesh {
    pub ends: [f64; 2],
    pub cells: usize,
    pub boundaries: [Boundary; 2],
}

impl Mesh {
    pub fn spacing(&self) -> f64 {
        (self.ends[1] - self.ends[0]) / self.cells as f64
    }

    pub fn is_periodic(&self) -> bool {
        self.boundaries[0] == Boundary::Periodic
    }

    pub fn face(&self, face: usize) -> f64 {
        self.position(face as f64)
    }

    pub fn centre(&self, cell: usize) -> f64 {
        self.position(cell as f64 + 0.5)
    }

    /// In this form, the mirror image of a grid has exactly the negated positions.
    fn position(&self, index: f64) -> f64 {
        let cells = self.cells as f64;
        (self.ends[0] * (cells - index) + self.ends[1] * index) / cells
    }

    /// The cells to the left and the right of a face. At an end that is not periodic, both are the last cell.
    pub fn cells_beside(&self, face: usize) -> [usize; 2] {
        let last = self.cells - 1;
        match (self.is_periodic(), face) {
            (true, face) if face == 0 || face > last => [last, 0],
            _ => [face.saturating_sub(1).min(last), face.min(last)],
        }
    }
}
