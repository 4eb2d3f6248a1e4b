//! A sparse linear system whose pattern never changes, solved by faer's LU factorisation.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::lu::{LuSymbolicParams, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par};

/// Where the entries stand, with the one symbolic factorisation that all threads share.
pub struct Pattern {
    structure: SymbolicSparseColMat<usize>,
    symbolic: SymbolicLu<usize>,
    /// For each entry, in the order given, its place among the stored values.
    slots: Vec<usize>,
}

impl Pattern {
    /// Takes (row, column) pairs, of which repeated ones add up. Gives `None` if memory runs out.
    pub fn new(size: usize, entries: &[(usize, usize)]) -> Option<Arc<Self>> {
        let mut stored: Vec<_> = entries.iter().map(|&(row, column)| (column, row)).collect();
        stored.sort_unstable();
        stored.dedup();
        let slots =
            entries.iter().map(|&(row, column)| stored.partition_point(|&entry| entry < (column, row))).collect();
        let starts = (0..=size).map(|column| stored.partition_point(|entry| entry.0 < column)).collect();
        let rows = stored.iter().map(|entry| entry.1).collect();
        let structure = SymbolicSparseColMat::new_checked(size, size, starts, None, rows);
        // The simplicial factorisation reuses its storage, and does the same arithmetic on every processor.
        let parameters = LuSymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SIMPLICIAL,
            ..Default::default()
        };
        let symbolic = factorize_symbolic_lu(structure.as_ref(), parameters).ok()?;
        Some(Arc::new(Self { structure, symbolic, slots }))
    }
}

/// One thread's matrix, factors and workspace.
pub struct System {
    pattern: Arc<Pattern>,
    values: Vec<f64>,
    filled: usize,
    row_scale: Vec<f64>,
    /// The size that each unknown is expected to have. Pivots are chosen in these units.
    pub scale: Vec<f64>,
    /// The right-hand side, which [`Self::solve`] replaces with the solution.
    pub vector: Vec<f64>,
    factors: NumericLu<usize, f64>,
    workspace: MemBuffer,
}

impl System {
    pub fn new(pattern: Arc<Pattern>) -> Self {
        let size = pattern.structure.nrows();
        let factorising = pattern.symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default());
        let solving = pattern.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq);
        // Scattered values make the pivots wander, and so the factors about as large as they can get.
        let scattered =
            (0..pattern.structure.row_idx().len()).map(|n| (n as f64).powi(2).sin() * 1e3_f64.powf((n as f64).cos()));
        let mut system = Self {
            values: scattered.collect(),
            filled: 0,
            row_scale: vec![0.0; size],
            scale: vec![1.0; size],
            vector: vec![0.0; size],
            factors: NumericLu::new(),
            workspace: MemBuffer::new(factorising.or(solving)),
            pattern,
        };
        // The first factorisation reserves the storage that later ones reuse.
        system.solve();
        system
    }

    pub fn clear(&mut self) {
        self.values.fill(0.0);
        self.vector.fill(0.0);
        self.filled = 0;
    }

    /// Adds the next entry. They must come in the order that made the pattern.
    pub fn push(&mut self, column: usize, value: f64) {
        self.values[self.pattern.slots[self.filled]] += value * self.scale[column];
        self.filled += 1;
    }

    /// Returns whether a finite solution was found.
    pub fn solve(&mut self) -> bool {
        self.balance_rows();
        let matrix = SparseColMatRef::new(self.pattern.structure.as_ref(), &self.values);
        let stack = MemStack::new(&mut self.workspace);
        let Ok(lu) =
            self.pattern.symbolic.factorize_numeric_lu(&mut self.factors, matrix, Par::Seq, stack, Default::default())
        else {
            return false;
        };
        let size = self.vector.len();
        let column = MatMut::from_column_major_slice_mut(&mut self.vector, size, 1);
        lu.solve_in_place_with_conj(Conj::No, column, Par::Seq, stack);
        for (value, scale) in self.vector.iter_mut().zip(&self.scale) {
            *value *= scale;
        }
        self.vector.iter().all(|value| value.is_finite())
    }

    /// Divides each equation by its largest entry, since the unknowns span tens of decades.
    fn balance_rows(&mut self) {
        let rows = self.pattern.structure.row_idx();
        self.row_scale.fill(f64::MIN_POSITIVE);
        for (&row, value) in rows.iter().zip(&self.values) {
            self.row_scale[row] = self.row_scale[row].max(value.abs());
        }
        for (value, scale) in self.vector.iter_mut().zip(&mut self.row_scale) {
            *scale = scale.recip();
            *value *= *scale;
        }
        for (&row, value) in rows.iter().zip(&mut self.values) {
            *value *= self.row_scale[row];
        }
    }
}
