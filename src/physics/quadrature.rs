//! Integrals of a function over a bin.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

/// Gauss–Lobatto nodes on [0, 1], with their weights. The outer ones see a jump next to the end of a
/// panel; they stand just inside it, so that a jump exactly on a bin's edge leaves the bin empty.
const LOBATTO: [(f64, f64); 5] = [
    (1e-11, 1.0 / 20.0),
    (0.172_673_164_646_011_43, 49.0 / 180.0),
    (0.5, 16.0 / 45.0),
    (0.827_326_835_353_988_6, 49.0 / 180.0),
    (1.0 - 1e-11, 1.0 / 20.0),
];

/// The widest panel in the logarithm of the variable.
const PANEL: f64 = 0.25;
const TOLERANCE: f64 = 1e-10;
/// Enough halvings to close in on a few jumps in a panel. A noisy function stops here, and leaves a doubt.
const HALVINGS: u32 = 100;
/// What is still unresolved at this depth is 6e-8 of a panel wide, so it moves a jump by no more than that.
const DEPTH: u32 = 24;
/// A doubt of more than this share of an integral is reported.
const NOTABLE: f64 = 1e-4;

/// For each key whose integrals did not converge, how many did not, and the largest relative error that may be left.
#[derive(Debug, Default)]
pub struct Doubts(Mutex<BTreeMap<Subject, (u64, f64)>>);

/// A key, and the way in which it varies too fast.
type Subject = (String, &'static str);

/// A copy of a model keeps its own record.
impl Clone for Doubts {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Doubts {
    /// The value of an integral of [`integrate_log`].
    pub fn take(&self, key: &str, integral: [f64; 2]) -> f64 {
        self.note(key, "within a bin", integral)
    }

    /// The same for an integral over time.
    pub fn take_in_time(&self, key: &str, integral: [f64; 2]) -> f64 {
        self.note(key, "in time for `time.min_steps`", integral)
    }

    /// The same for a mean over a cell.
    pub fn take_in_cell(&self, key: &str, integral: [f64; 2]) -> f64 {
        self.note(key, "within a cell", integral)
    }

    fn note(&self, key: &str, along: &'static str, [integral, doubt]: [f64; 2]) -> f64 {
        if doubt > NOTABLE * integral.abs() {
            let mut doubts = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let (count, worst) = doubts.entry((key.to_owned(), along)).or_default();
            (*count, *worst) = (*count + 1, worst.max(doubt / integral.abs()));
        }
        integral
    }

    pub fn warnings(&self) -> Vec<String> {
        let warning = |((key, along), (count, worst)): (&Subject, &(u64, f64))| {
            format!(
                "`{key}` varies too fast {along}: {count} of its integrals did not converge, and may be off by a share of {worst:.0e}"
            )
        };
        self.0.lock().unwrap_or_else(PoisonError::into_inner).iter().map(warning).collect()
    }
}

/// ∫ f(y) dln y from `low` to `high`, refined around jumps and peaks, and an estimate of the error of what did not converge.
pub fn integrate_log<E>(low: f64, high: f64, mut f: impl FnMut(f64) -> Result<f64, E>) -> Result<[f64; 2], E> {
    let width = (high / low).ln();
    let panels = (width / PANEL).ceil().max(1.0);
    let mut integrand = |offset: f64| f(low * offset.exp());
    let (mut total, mut doubt) = (0.0, 0.0);
    for panel in 0..panels as usize {
        let range = [panel as f64, panel as f64 + 1.0].map(|n| width * n / panels);
        let estimate = lobatto(range, &mut integrand)?;
        total += refine(range, estimate, DEPTH, &mut (HALVINGS, &mut doubt), &mut integrand)?;
    }
    Ok([total, doubt])
}

fn lobatto<E>([from, to]: [f64; 2], f: &mut impl FnMut(f64) -> Result<f64, E>) -> Result<f64, E> {
    LOBATTO.iter().map(|(node, weight)| Ok((to - from) * weight * f(from + (to - from) * node)?)).sum()
}

fn refine<E>(
    [from, to]: [f64; 2],
    estimate: f64,
    depth: u32,
    budget: &mut (u32, &mut f64),
    f: &mut impl FnMut(f64) -> Result<f64, E>,
) -> Result<f64, E> {
    let middle = 0.5 * (from + to);
    let (left, right) = (lobatto([from, middle], f)?, lobatto([middle, to], f)?);
    let sum = left + right;
    if depth == 0 || (sum - estimate).abs() <= TOLERANCE * sum.abs() {
        return Ok(sum);
    }
    if budget.0 == 0 {
        *budget.1 += (sum - estimate).abs();
        return Ok(sum);
    }
    budget.0 -= 1;
    Ok(refine([from, middle], left, depth - 1, budget, f)? + refine([middle, to], right, depth - 1, budget, f)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_steep_power_law_is_integrated_to_round_off() {
        let [integral, _] = integrate_log(1.0, 30.0, |y| Ok::<_, ()>(y.powi(-7))).unwrap();
        assert!((integral * 7.0 / (1.0 - 30_f64.powi(-7)) - 1.0).abs() < 1e-11);
    }

    #[test]
    fn a_jump_is_found_wherever_it_lies() {
        for n in 1..200 {
            let jump = 1.0 + f64::from(n) / 200.0;
            let [integral, _] = integrate_log(1.0, 2.0, |y| Ok::<_, ()>(f64::from(y < jump))).unwrap();
            assert!((integral - jump.ln()).abs() < 1e-6, "jump at {jump}: {integral}");
        }
    }
}
