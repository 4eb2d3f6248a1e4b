//! When a run writes snapshots, and how it steps.

/// Times that differ by less than this share are the same time.
pub const SAME_TIME: f64 = 1e-12;

#[derive(Clone, Debug)]
pub struct Schedule {
    /// The times of the snapshots after the initial one, rising. The last is the end.
    pub snapshots: Vec<f64>,
    /// c_red.
    pub light_speed: f64,
    /// The error that implicit steps aim at. Explicit ones have none.
    pub accuracy: Option<f64>,
    pub courant: f64,
    /// The steps towards a time t are no longer than t over this.
    pub min_steps: usize,
    /// The run may stop once it would change by less than this share until the end.
    pub steady: Option<f64>,
    /// Whether the state at the end is the steady one, which is solved for. That time is then nominal.
    pub seeks_steady: bool,
}

impl Schedule {
    pub fn is_implicit(&self) -> bool {
        self.accuracy.is_some()
    }

    pub fn end(&self) -> f64 {
        self.snapshots.last().copied().unwrap_or_default()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SourceMethod {
    /// Sweeps, then sparse Newton where they fall short.
    Auto,
    /// Sparse Newton everywhere.
    Newton,
}

#[derive(Clone, Copy, Debug)]
pub struct SolverOptions {
    pub method: SourceMethod,
    pub tolerance: f64,
}
