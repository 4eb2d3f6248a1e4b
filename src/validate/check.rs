//! One measurement and its limit.

use crate::input::four_digits;

#[derive(Clone, Debug)]
pub struct Check {
    pub name: String,
    pub measured: f64,
    pub limit: Limit,
}

#[derive(Clone, Copy, Debug)]
pub enum Limit {
    /// For a relative error.
    AtMost(f64),
    /// For an order or a ratio.
    AtLeast(f64),
}

impl Check {
    /// A measurement that is not finite fails.
    pub fn passes(&self) -> bool {
        self.measured.is_finite()
            && match self.limit {
                Limit::AtMost(limit) => self.measured <= limit,
                Limit::AtLeast(limit) => self.measured >= limit,
            }
    }

    /// The measurement, the limit and the verdict, for people.
    pub fn columns(&self) -> [String; 3] {
        let three_digits = |value: f64| four_digits(format!("{value:.2e}").parse().unwrap_or(value));
        let (measured, limit) = match self.limit {
            Limit::AtMost(0.0) => (self.measured.to_string(), "0".to_owned()),
            Limit::AtMost(limit) if limit < 1e-4 || self.measured < 1e-6 => {
                (format!("{:.1e}", self.measured), format!("≤ {}", three_digits(limit)))
            }
            Limit::AtMost(limit) => {
                (format!("{}%", three_digits(100.0 * self.measured)), format!("≤ {}%", three_digits(100.0 * limit)))
            }
            Limit::AtLeast(limit) => (three_digits(self.measured), format!("≥ {limit}")),
        };
        [measured, limit, if self.passes() { "pass" } else { "FAIL" }.to_owned()]
    }
}
