//! The state of a run at one time, as users see it.

use std::collections::BTreeMap;

use ndarray::{Array1, Array2};

/// Everything in one snapshot file. Values are in Gaussian cgs, or in code units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// The release that made it.
    pub crspec_version: String,
    /// The time since the start.
    pub time: f64,
    /// Whether this is the state that `time.end = "steady"` solves for. Its time is then nominal.
    pub steady_state: bool,
    /// The steps taken since the start.
    pub step: u64,
    /// The resolved config, as TOML.
    pub config: String,
    /// Whether the values are in code units.
    pub code_units: bool,
    /// The centres of the cells.
    pub x: Array1<f64>,
    /// Their edges, from the left end to the right.
    pub edges: Array1<f64>,
    /// The tube's cross-section in each cell, over that in the first.
    pub area: Array1<f64>,
    /// The gas and the field. There is none in code units, or in a file of an earlier release.
    pub medium: Option<MediumState>,
    /// The cosmic rays, in the order of the config.
    pub species: Vec<SpeciesState>,
    /// The waves, if the run has any.
    pub waves: Option<WaveState>,
    /// The gas, if it moves.
    pub gas: Option<GasState>,
    /// The energy balance.
    pub ledger: Ledger,
    /// The balance of the number of particles, Σ e/T over the bins of all species. There is none if all are grey, or in a file of an
    /// earlier release.
    pub particles: Option<Ledger>,
    pub(crate) restart: Restart,
}

/// One species. The arrays of two dimensions are `[cells, bins]`, at the centres of the cells.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpeciesState {
    /// As in the config.
    pub name: String,
    /// There is none for the grey species, or in a file of an earlier release.
    pub particle: Option<ParticleKind>,
    /// The geometric centres of the bins.
    pub momentum: Array1<f64>,
    /// The edges of the bins.
    pub momentum_edges: Array1<f64>,
    /// The kinetic energy density in each bin.
    pub energy_density: Array2<f64>,
    /// The flux of that energy along the field.
    pub flux: Array2<f64>,
    /// The diffusion coefficient. It is 1e100 where nothing scatters.
    pub kappa: Array2<f64>,
    /// The mean speed of the scatterers, weighted by their rates.
    pub streaming_speed: Array2<f64>,
    /// The energy per volume and time that goes into each bin, if there is an injection and no t in its formulas.
    pub injection: Option<Array2<f64>>,
}

/// The particle of a species.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParticleKind {
    /// Its rest mass.
    pub mass: f64,
    /// In elementary charges, with its sign.
    pub charge: f64,
    /// The mass number, and one for anything lighter than a nucleon.
    pub nucleons: f64,
}

/// What cosmic rays radiate on, at the centres of the cells.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MediumState {
    /// Its strength.
    pub magnetic_field: Array1<f64>,
    /// Ions per volume.
    pub ion_density: Array1<f64>,
    /// Nuclei of neutral hydrogen per volume.
    pub neutral_density: Array1<f64>,
    /// Atoms of neutral helium per volume.
    pub helium_density: Array1<f64>,
    /// Nuclei of hydrogen per volume: the neutral ones, and the ions if they are lighter than two protons.
    pub hydrogen_density: Array1<f64>,
    /// Of all the gas.
    pub mass_density: Array1<f64>,
    /// The radiation, if there is any and its formulas have a value in every cell.
    pub radiation: Option<RadiationState>,
}

/// Diluted black bodies.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RadiationState {
    /// `[cells, fields]`.
    pub energy_density: Array2<f64>,
    /// Of each field.
    pub temperature: Array1<f64>,
}

/// The Alfvén waves. The arrays of two dimensions are `[cells, wave bins]`, or `[points, wave bins]` in a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WaveState {
    /// The edges of the bins in resonant rigidity R = B/k, rising from 0.
    pub rigidity_edges: Array1<f64>,
    /// The energy density in each bin, of waves that travel towards larger x.
    pub forward: Array2<f64>,
    /// The same for waves that travel towards smaller x.
    pub backward: Array2<f64>,
}

/// The gas, at the centres of the cells.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GasState {
    /// Of all its mass.
    pub density: Array1<f64>,
    /// The thermal pressure.
    pub pressure: Array1<f64>,
    /// `[cells, 3]`.
    pub velocity: Array2<f64>,
    /// `[cells, 3]`.
    pub magnetic_field: Array2<f64>,
    /// The pressure of all cosmic rays.
    pub cosmic_ray_pressure: Array1<f64>,
    /// The Alfvén speed of the ions.
    pub alfven_speed: Array1<f64>,
    /// The balance of its mass.
    pub mass: Ledger,
    /// The balance of each component of its momentum.
    pub momentum: [Ledger; 3],
}

impl GasState {
    /// In the order of [`GAS_BOOKS`].
    pub(crate) fn ledgers(&self) -> impl Iterator<Item = &Ledger> {
        std::iter::once(&self.mass).chain(&self.momentum)
    }
}

/// The ledgers besides that of energy, in a run with gas.
pub const GAS_BOOKS: [&str; 4] = ["mass", "momentum_x", "momentum_y", "momentum_z"];

/// The balance of energy, of particles, or of the gas's mass or momentum, per unit of the tube's cross-section in its first cell.
///
/// Energies are in erg/cm², or code units.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Ledger {
    /// What was held at time zero.
    pub initial: f64,
    /// What each part holds now.
    pub held: BTreeMap<String, f64>,
    /// The totals so far. A name that starts with `in_` counts a gain, and one with `out_` a loss.
    pub transfers: BTreeMap<String, f64>,
    /// The part of the balance that does not close, over all that was there or came in. For a momentum, it is
    /// over √(2 · mass · energy).
    pub relative_error: f64,
}

/// The solver's own state: named arrays and numbers. Counts are exact as long as they stay below 2⁵³.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Restart {
    pub arrays: BTreeMap<String, Array2<f64>>,
    pub numbers: BTreeMap<String, f64>,
}

impl Restart {
    /// The time of the snapshot from which the run set out towards this state.
    pub fn leg_start(&self) -> f64 {
        self.number("leg_start")
    }

    /// What an earlier release did not count is zero.
    pub fn number(&self, name: &str) -> f64 {
        self.numbers.get(name).copied().unwrap_or_default()
    }
}
