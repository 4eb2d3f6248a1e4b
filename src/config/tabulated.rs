//! A function that is given at points.

use super::ConfigError;
use super::entry::Entry;
use super::formula::Dimension;
use super::quantity::Sign;

/// At least two points, with rising x.
#[derive(Clone, Debug)]
pub struct Tabulated {
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Tabulated {
    /// Two lists of pure numbers, each put through its own conversion.
    pub fn read(x: &Entry, y: &Entry, sign: Sign, convert: [&dyn Fn(f64) -> f64; 2]) -> Result<Self, ConfigError> {
        let list = |entry: &Entry, convert: &dyn Fn(f64) -> f64| -> Result<Vec<f64>, ConfigError> {
            let items = entry
                .list()
                .filter(|items| items.len() > 1)
                .ok_or_else(|| entry.error("must be a list of two or more numbers"))?;
            items.iter().map(|item| item.constant(Dimension::NONE, sign).map(convert)).collect()
        };
        let table = Self { x: list(x, convert[0])?, y: list(y, convert[1])? };
        if table.x.len() != table.y.len() {
            return Err(y.error(format_args!("has {} values, but `{}` has {}", table.y.len(), x.key, table.x.len())));
        }
        if !table.x.is_sorted_by(|a, b| a < b) {
            return Err(x.error("must rise"));
        }
        Ok(table)
    }

    pub fn range(&self) -> [f64; 2] {
        [self.x[0], self.x[self.x.len() - 1]]
    }

    /// Straight lines between the points, which go on beyond the first and the last.
    pub fn at(&self, x: f64) -> f64 {
        let right = self.x.partition_point(|&point| point < x).clamp(1, self.x.len() - 1);
        let share = (x - self.x[right - 1]) / (self.x[right] - self.x[right - 1]);
        self.y[right - 1] + share * (self.y[right] - self.y[right - 1])
    }

    /// The same within the points. They may be centres of cells, so the end values hold for half a spacing more.
    pub fn within(&self, x: f64) -> Option<f64> {
        let ([low, high], last) = (self.range(), self.x.len() - 1);
        let reach = [low - 0.501 * (self.x[1] - low), high + 0.501 * (high - self.x[last - 1])];
        (reach[0]..=reach[1]).contains(&x).then(|| self.at(x.clamp(low, high)))
    }
}
