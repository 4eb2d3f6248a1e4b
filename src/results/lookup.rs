//! Values between the points of a table, interpolated in logarithms. Nothing is extrapolated.

use ndarray::{Array2, ArrayView1};

use super::{Axis, AxisValues, Status, Table, TableSpecies};
use crate::physics::FREE_KAPPA;

/// A value this close to a point of the table is that point.
const SAME_POINT: f64 = 1e-9;

/// A place along one axis.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Coordinate {
    /// In cgs.
    Number(f64),
    /// One of the labels of an axis that is not numeric.
    Label(String),
}

impl From<f64> for Coordinate {
    fn from(value: f64) -> Self {
        Self::Number(value)
    }
}

impl From<&str> for Coordinate {
    fn from(label: &str) -> Self {
        Self::Label(label.to_owned())
    }
}

/// The table has no value for what was asked.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct LookupError(pub(crate) String);

/// How particles of one momentum move in one medium.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transport {
    /// The diffusion coefficient, in cm²/s.
    pub kappa: f64,
    /// In cm/s.
    pub streaming_speed: f64,
    /// Whether the particles are confined at every point of the table that contributes.
    pub confined: bool,
}

/// One species in one medium, at the momenta of its bins.
#[derive(Clone, Debug, Default)]
pub struct Curve {
    pub species: String,
    pub momentum: Vec<f64>,
    pub rigidity: Vec<f64>,
    pub speed: Vec<f64>,
    /// NaN between a point where nothing scatters and one where something does.
    pub kappa: Vec<f64>,
    pub streaming_speed: Vec<f64>,
    pub drift_speed: Vec<f64>,
    pub confined: Vec<bool>,
}

/// The weighted mean: geometric if all values are positive, and else arithmetic.
pub fn interpolate(values: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let first = values.clone().next().map_or(f64::NAN, |(value, _)| value);
    match () {
        () if values.clone().all(|(value, _)| value == first) => first,
        () if values.clone().any(|(value, _)| value >= FREE_KAPPA) => f64::NAN,
        () if values.clone().all(|(value, _)| value > 0.0) => {
            values.map(|(value, weight)| weight * value.ln()).sum::<f64>().exp()
        }
        () => values.map(|(value, weight)| weight * value).sum(),
    }
}

/// The one or two neighbours of `at` among values in any order, with their weights.
fn bracket(values: ArrayView1<'_, f64>, at: f64, name: &str) -> Result<Vec<(usize, f64)>, LookupError> {
    let indexed = || values.iter().copied().enumerate();
    if let Some((index, _)) = indexed().find(|(_, value)| (value - at).abs() <= SAME_POINT * value.abs()) {
        return Ok(vec![(index, 1.0)]);
    }
    let below = indexed().filter(|(_, value)| *value < at).max_by(|a, b| a.1.total_cmp(&b.1));
    let above = indexed().filter(|(_, value)| *value > at).min_by(|a, b| a.1.total_cmp(&b.1));
    let Some(((lower, low), (upper, high))) = below.zip(above) else {
        let (low, high) = (values.fold(f64::MAX, |a, b| a.min(*b)), values.fold(f64::MIN, |a, b| a.max(*b)));
        return Err(LookupError(format!(
            "`{name}` = {at:.4e} is outside the table, which goes from {low:.4e} to {high:.4e} (in cgs)"
        )));
    };
    let share = if low > 0.0 { (at / low).ln() / (high / low).ln() } else { (at - low) / (high - low) };
    Ok(vec![(lower, 1.0 - share), (upper, share)])
}

fn place(axis: &Axis, at: Option<&Coordinate>) -> Result<Vec<(usize, f64)>, LookupError> {
    let key = &axis.key;
    match (&axis.values, at) {
        (_, None) if axis.len() == 1 => Ok(vec![(0, 1.0)]),
        (_, None) => Err(LookupError(format!("the table varies `{key}`, so its value is needed"))),
        (AxisValues::Numbers { values, .. }, Some(&Coordinate::Number(at))) => bracket(values.into(), at, key),
        (AxisValues::Numbers { .. }, Some(_)) => Err(LookupError(format!("`{key}` takes a number"))),
        (AxisValues::Labels(labels), Some(at)) => {
            // Quotes and spaces may differ, unless that is all that tells two labels apart.
            let bare = |text: &str| text.replace([' ', '"', '\''], "");
            let find = |same: &dyn Fn(&str, &str) -> bool| {
                labels.iter().position(|label| matches!(at, Coordinate::Label(at) if same(at, label)))
            };
            let index = find(&|a, b| a == b).or_else(|| find(&|a, b| bare(a) == bare(b)));
            index
                .map(|index| vec![(index, 1.0)])
                .ok_or_else(|| LookupError(format!("`{key}` takes one of: {}", labels.join(", "))))
        }
    }
}

impl Table {
    /// κ and the streaming speed at a momentum in g cm/s, in the medium that gives each axis a value.
    ///
    /// Outside the table, or beside a point that has no result, this is an error.
    ///
    /// ```
    /// let table = crspec::Table::open("tables/hot_ionised.h5")?;
    /// let medium = [("species.proton.energy_density", 1.6e-12.into()), ("table.gradient_length", 3e21.into())];
    /// let ten_gev = 10.0 * 1.602e-3 / 2.998e10;
    /// assert!(table.lookup("proton", ten_gev, &medium)?.confined);
    /// assert!(table.lookup("proton", 1e9 * ten_gev, &medium).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn lookup(
        &self,
        species: &str,
        momentum: f64,
        medium: &[(&str, Coordinate)],
    ) -> Result<Transport, LookupError> {
        let (species, points) = (self.species_named(species)?, self.corners(medium)?);
        let bins = bracket(species.momentum.view(), momentum, "momentum")?;
        let corners = || points.iter().flat_map(|&(point, a)| bins.iter().map(move |&(bin, b)| ((point, bin), a * b)));
        let value = |array: &Array2<f64>| interpolate(corners().map(|(index, weight)| (array[index], weight)));
        let kappa = value(&species.kappa);
        if kappa.is_nan() {
            return Err(LookupError("this borders on a point at which nothing scatters".to_owned()));
        }
        Ok(Transport {
            kappa,
            streaming_speed: value(&species.streaming_speed),
            confined: corners().all(|(index, _)| species.confined[index] == 1.0),
        })
    }

    pub(crate) fn curve(&self, species: &str, medium: &[(&str, Coordinate)]) -> Result<Curve, LookupError> {
        let (species, points) = (self.species_named(species)?, self.corners(medium)?);
        let bins = 0..species.momentum.len();
        let values = |array: &Array2<f64>| {
            bins.clone()
                .map(|bin| interpolate(points.iter().map(|&(point, weight)| (array[(point, bin)], weight))))
                .collect()
        };
        Ok(Curve {
            kappa: values(&species.kappa),
            streaming_speed: values(&species.streaming_speed),
            drift_speed: values(&species.drift_speed),
            confined: bins
                .clone()
                .map(|bin| points.iter().all(|&(point, _)| species.confined[(point, bin)] == 1.0))
                .collect(),
            ..species.blank_curve()
        })
    }

    pub(crate) fn species_named(&self, name: &str) -> Result<&TableSpecies, LookupError> {
        let names = || self.species.iter().map(|species| species.name.as_str()).collect::<Vec<_>>().join(", ");
        let found = self.species.iter().find(|species| species.name == name);
        found.ok_or_else(|| LookupError(format!("there is no species `{name}`, only: {}", names())))
    }

    pub(crate) fn axis(&self, key: &str) -> Result<&Axis, LookupError> {
        let keys = || self.axes.iter().map(|axis| axis.key.as_str()).collect::<Vec<_>>().join(", ");
        let found = self.axes.iter().find(|axis| axis.key == key);
        found.ok_or_else(|| LookupError(format!("the table has no axis `{key}`; its axes are: {}", keys())))
    }

    /// The points around a medium, with their weights, whether or not they have a result.
    pub(crate) fn neighbours(&self, medium: &[(&str, Coordinate)]) -> Result<Vec<(usize, f64)>, LookupError> {
        for (n, (key, _)) in medium.iter().enumerate() {
            self.axis(key)?;
            if medium[..n].iter().any(|earlier| earlier.0 == *key) {
                return Err(LookupError(format!("`{key}` is given twice")));
            }
        }
        let mut points = vec![(0, 1.0)];
        for axis in &self.axes {
            let along = place(axis, medium.iter().find(|given| given.0 == axis.key).map(|given| &given.1))?;
            points = points
                .iter()
                .flat_map(|&(point, a)| along.iter().map(move |&(index, b)| (point * axis.len() + index, a * b)))
                .collect();
        }
        Ok(points)
    }

    fn corners(&self, medium: &[(&str, Coordinate)]) -> Result<Vec<(usize, f64)>, LookupError> {
        let points = self.neighbours(medium)?;
        match points.iter().map(|&(point, _)| self.status[point]).find(|&status| status != Status::Converged) {
            Some(Status::OutsideModel) => {
                Err(LookupError("this needs a point of the table that lies outside the model".to_owned()))
            }
            Some(_) => Err(LookupError("this needs a point of the table that did not converge".to_owned())),
            None => Ok(points),
        }
    }
}

impl TableSpecies {
    /// The bins, with no result in any.
    pub(crate) fn blank_curve(&self) -> Curve {
        let blank = vec![f64::NAN; self.momentum.len()];
        Curve {
            species: self.name.clone(),
            momentum: self.momentum.to_vec(),
            rigidity: self.rigidity.to_vec(),
            speed: self.speed.to_vec(),
            confined: vec![false; blank.len()],
            kappa: blank.clone(),
            streaming_speed: blank.clone(),
            drift_speed: blank,
        }
    }
}
