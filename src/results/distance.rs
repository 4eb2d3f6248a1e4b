//! How far a snapshot lies from one of a finer run.

use ndarray::{Array1, Array2, Axis};

use super::{Snapshot, SpeciesState};

/// A bin counts as holding at least this share of the fullest one of its species.
const FAINTEST: f64 = 1e-6;

#[derive(Clone, Copy, Debug, Default)]
pub struct Distance {
    /// L1 over the tube, in the worst bin.
    pub energies: f64,
    /// The mean |Δ ln κ| over all cells and bins.
    pub kappa: f64,
    /// The share of those in which κ is off by more than a fifth.
    pub outliers: f64,
}

/// The sums over equal groups of rows and of columns.
fn gathered(values: &Array2<f64>, shape: (usize, usize)) -> Array2<f64> {
    let group = (values.nrows() / shape.0, values.ncols() / shape.1);
    let mut sums = Array2::zeros(shape);
    sums.iter_mut().zip(values.exact_chunks(group)).for_each(|(sum, values)| *sum = values.sum());
    sums
}

/// The energy in each cell and bin.
fn amounts(snapshot: &Snapshot, species: &SpeciesState, area: &Array1<f64>) -> Array2<f64> {
    let volumes = area * snapshot.edges.diff(1, Axis(0));
    &species.energy_density * volumes.insert_axis(Axis(1))
}

impl Distance {
    /// The `finer` run splits each cell, and each bin, into a whole number of its own.
    pub fn between(found: &Snapshot, finer: &Snapshot) -> Self {
        let split = finer.x.len() / found.x.len();
        let area = Array1::from_shape_fn(finer.x.len(), |cell| found.area[cell / split]);
        let (mut energies, mut deviations) = (0.0_f64, Vec::new());
        for (own, other) in found.species.iter().zip(&finer.species) {
            let shape = own.kappa.dim();
            let [amounts, expected] =
                [amounts(found, own, &found.area), gathered(&amounts(finer, other, &area), shape)];
            let (errors, sizes) = ((amounts - &expected).abs().sum_axis(Axis(0)), expected.sum_axis(Axis(0)));
            let least = FAINTEST * sizes.fold(0.0, |most, &size| size.max(most)) + f64::MIN_POSITIVE;
            energies = errors.iter().zip(sizes).map(|(error, size)| error / size.max(least)).fold(energies, f64::max);
            let expected = gathered(&other.kappa.ln(), shape) / (other.kappa.len() / own.kappa.len()) as f64;
            deviations.extend((own.kappa.ln() - expected).abs());
        }
        let count = deviations.len() as f64;
        let outliers = deviations.iter().filter(|&&deviation| deviation > 1.2_f64.ln()).count() as f64 / count;
        Self { energies, kappa: deviations.iter().sum::<f64>() / count, outliers }
    }

    /// The worse of each.
    pub fn max(self, other: Self) -> Self {
        Self {
            energies: self.energies.max(other.energies),
            kappa: self.kappa.max(other.kappa),
            outliers: self.outliers.max(other.outliers),
        }
    }
}
