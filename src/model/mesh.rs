//! The cells of the flux tube, and its two ends. Every width, area and distance comes from here.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Staggering {
    Cells,
    Faces,
}

/// The most by which the area changes from the last cell to its end. A config that would need more is warned of.
pub const END_WIDENING: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Boundary {
    /// A mirror, which turns one wave direction into the other.
    Reflect,
    /// The tube goes on, in guard cells. At their far end the incoming characteristic, F ∓ ṽe/√3, keeps its initial value.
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

/// A cell beyond an `outflow` end: its size, its mean area, and the area of its face that is further out.
#[derive(Clone, Copy, Debug)]
pub struct GuardCell {
    pub size: f64,
    pub area: f64,
    pub outer_area: f64,
}

/// Face `f` is the left face of cell `f`. Sizes and gaps are in [units](Self::unit), and areas in that of the first cell.
#[derive(Clone, Debug)]
pub struct Mesh {
    /// Those of the window.
    pub ends: [f64; 2],
    pub cells: usize,
    /// The cells that the user asked for. The others are guard cells, which are solved but not reported, and have no position.
    pub window: Range<usize>,
    pub boundaries: [Boundary; 2],
    /// In cells. They are all one until [`Self::set_areas`], so that a mesh takes no memory before its size is checked.
    areas: Vec<f64>,
    /// On faces. Empty unless a formula gives the areas, free of the field.
    face_areas: Vec<f64>,
    /// The positions of the window's faces, and the sizes of all cells. Each is empty if those cells are equal.
    faces: Vec<f64>,
    sizes: Vec<f64>,
}

impl Mesh {
    pub fn new(ends: [f64; 2], cells: usize, boundaries: [Boundary; 2]) -> Self {
        Self {
            ends,
            cells,
            window: 0..cells,
            boundaries,
            areas: Vec::new(),
            face_areas: Vec::new(),
            faces: Vec::new(),
            sizes: Vec::new(),
        }
    }

    pub fn stretch(&mut self, faces: Vec<f64>) {
        self.sizes = faces.windows(2).map(|pair| (pair[1] - pair[0]) / self.unit()).collect();
        self.faces = faces;
    }

    pub fn set_areas(&mut self, areas: Vec<f64>) {
        self.areas = areas;
    }

    pub fn set_face_areas(&mut self, areas: Vec<f64>) {
        self.face_areas = areas;
    }

    /// The same window, with these cells beyond each end.
    pub fn guarded(&self, [left, right]: [&[GuardCell]; 2]) -> Self {
        let all = |own: Vec<f64>, of_guard: fn(&GuardCell) -> f64| -> Vec<_> {
            left.iter().rev().map(of_guard).chain(own).chain(right.iter().map(of_guard)).collect()
        };
        Self {
            cells: left.len() + self.cells + right.len(),
            window: left.len()..left.len() + self.cells,
            sizes: all((0..self.cells).map(|cell| self.size(cell)).collect(), |cell| cell.size),
            areas: all((0..self.cells).map(|cell| self.area(cell)).collect(), |cell| cell.area),
            face_areas: if self.has_own_areas() {
                all(self.face_areas.clone(), |cell| cell.outer_area)
            } else {
                Vec::new()
            },
            ..self.clone()
        }
    }

    /// The faces at which the window ends.
    pub fn window_faces(&self) -> [usize; 2] {
        [self.window.start, self.window.end]
    }

    /// Whether there are guard cells beyond an end.
    pub fn is_guarded(&self, side: usize) -> bool {
        self.window_faces()[side] != side * self.cells
    }

    /// The cell of the window that is nearest to any cell, counted from the window's first.
    pub fn nearest_shown(&self, cell: usize) -> usize {
        cell.clamp(self.window.start, self.window.end - 1) - self.window.start
    }

    /// The volume of a cell as the ledgers count it, which is zero for a guard cell.
    pub fn shown_volume(&self, cell: usize) -> f64 {
        if self.window.contains(&cell) { self.volume(cell) } else { 0.0 }
    }

    /// What leaves the window at one of its ends, from what the face there gains through the middle of the cell on its left and of
    /// that on its right. Only its own part of the face's volume belongs to the window.
    pub fn outflow(&self, side: usize, gains: [f64; 2]) -> f64 {
        let volumes = self.cells_beside(self.window_faces()[side]).map(|cell| self.volume(cell));
        (volumes[side] * gains[1 - side] - volumes[1 - side] * gains[side]) / (volumes[0] + volumes[1])
    }

    /// Of the window.
    pub fn length(&self) -> f64 {
        self.ends[1] - self.ends[0]
    }

    /// Whether the areas are free of the field.
    pub fn has_own_areas(&self) -> bool {
        !self.face_areas.is_empty()
    }

    /// The mean width of a cell of the window.
    pub fn unit(&self) -> f64 {
        self.length() / self.window.len() as f64
    }

    /// The width of a cell, in units.
    pub fn size(&self, cell: usize) -> f64 {
        self.sizes.get(cell).copied().unwrap_or(1.0)
    }

    /// The distance between the centres beside a face, in units. At an end, that is the size of the last cell.
    pub fn gap(&self, face: usize) -> f64 {
        self.mean_at(face, |cell| self.size(cell))
    }

    pub fn width(&self, cell: usize) -> f64 {
        self.unit() * self.size(cell)
    }

    pub fn area(&self, cell: usize) -> f64 {
        self.areas.get(cell).copied().unwrap_or(1.0)
    }

    pub fn volume(&self, cell: usize) -> f64 {
        self.area(cell) * self.size(cell)
    }

    /// The mean of the two cells beside a face.
    #[inline(always)]
    pub fn mean_at(&self, face: usize, value: impl Fn(usize) -> f64) -> f64 {
        let [left, right] = self.cells_beside(face);
        0.5 * (value(left) + value(right))
    }

    /// The area through which cosmic rays pass. It is never zero: nothing passes a wall, which has that of its cell.
    pub fn flux_area(&self, face: usize) -> f64 {
        let is_passed = !face.is_multiple_of(self.cells) || self.boundaries[face.min(1)].is_open();
        let given = self.face_areas.get(face).filter(|_| is_passed);
        given.copied().unwrap_or_else(|| self.mean_at(face, |cell| self.area(cell)))
    }

    /// The area at a `share` of the way through a cell: a parabola with the cell's mean, if its faces have areas of their own.
    pub fn area_within(&self, cell: usize, share: f64) -> f64 {
        let Some(&[left, right]) = self.face_areas.get(cell..cell + 2) else { return self.area(cell) };
        left + share * (right - left + (1.0 - share) * (6.0 * self.area(cell) - 3.0 * (left + right)))
    }

    /// The area through which gas passes. Unless it is given, the trend of the last two cells goes on to an end, within
    /// [`END_WIDENING`].
    #[inline(always)]
    pub fn face_area(&self, face: usize) -> f64 {
        if let Some(&area) = self.face_areas.get(face).filter(|_| !self.is_periodic()) {
            return area;
        } else if self.has_own_areas() {
            return self.flux_area(face);
        }
        let mean = self.mean_at(face, |cell| self.area(cell));
        if face > 0 && face < self.cells {
            mean
        } else {
            mean * self.end_widening(face.min(1)).clamp(END_WIDENING.recip(), END_WIDENING)
        }
    }

    /// The area at an end over that of the last cell, by the trend of the last two.
    pub fn end_widening(&self, side: usize) -> f64 {
        let [outer, inner] = [[0, 1], [self.cells - 1, self.cells.saturating_sub(2)]][side];
        if self.is_periodic() || self.cells == 1 { 1.0 } else { (self.area(outer) / self.area(inner)).sqrt() }
    }

    /// Where a position lies in a mesh without guard cells, counted in cells from the centre of the first. It is linear between centres, and out to the ends.
    pub fn locate(&self, x: f64) -> f64 {
        if self.faces.is_empty() {
            return (x - self.ends[0]) / self.unit() - 0.5;
        }
        let cell = self.faces[1..self.cells].partition_point(|&face| face <= x);
        let face = cell + usize::from(x > self.centre(cell));
        let gap = if face % self.cells == 0 { self.size(cell) } else { self.gap(face) };
        cell as f64 + (x - self.centre(cell)) / (gap * self.unit())
    }

    pub fn is_periodic(&self) -> bool {
        self.boundaries[0] == Boundary::Periodic
    }

    /// Beyond the window, it is the position of its end.
    pub fn face(&self, face: usize) -> f64 {
        let face = face.clamp(self.window.start, self.window.end) - self.window.start;
        self.faces.get(face).copied().unwrap_or_else(|| self.position(face as f64))
    }

    /// Beyond the window, it is that of its last cell.
    pub fn centre(&self, cell: usize) -> f64 {
        let cell = self.nearest_shown(cell);
        self.faces
            .get(cell..cell + 2)
            .map_or_else(|| self.position(cell as f64 + 0.5), |pair| 0.5 * (pair[0] + pair[1]))
    }

    /// Among equal cells. In this form, the mirror image of a grid has exactly the negated positions.
    fn position(&self, index: f64) -> f64 {
        let cells = self.window.len() as f64;
        (self.ends[0] * (cells - index) + self.ends[1] * index) / cells
    }

    /// The cells to the left and the right of a face. At an end that is not periodic, both are the last cell.
    #[inline(always)]
    pub fn cells_beside(&self, face: usize) -> [usize; 2] {
        match face {
            _ if face > 0 && face < self.cells => [face - 1, face],
            _ if self.is_periodic() => [self.cells - 1, 0],
            _ => [face.min(self.cells - 1); 2],
        }
    }
}
