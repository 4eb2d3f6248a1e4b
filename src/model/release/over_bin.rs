//! The integral of a source over one bin, in every cell, at one time.
//!
//! What is sharp in momentum is mostly a factor that is the same in all cells. It is resolved once, and gives the weights with which
//! the rest of the formula counts at a few nodes.

use super::integrand::{Probe, Source};
use crate::input::ConfigError;
use crate::model::panels::{Goal, Panel, ROUGHNESS, Samples, refine, size};

const MOST_PANELS: usize = 128;

/// An integral over the tube, with its error if it did not converge.
type Total = [f64; 2];

pub struct OverBin<'a> {
    source: &'a Source,
    /// In ln p.
    pub edges: [f64; 2],
    tolerance: f64,
    pub whole: Probe<'a>,
    factors: Option<[Probe<'a>; 2]>,
}

/// One panel of a formula by itself. Its content is the integral in each cell.
fn plain(probe: &mut Probe<'_>, range: [f64; 2], time: f64) -> Result<Panel<Vec<f64>>, ConfigError> {
    let (errors, width) = (probe.look(range, time)?, range[1] - range[0]);
    let content: Vec<_> = probe.samples.coefficients(0).iter().map(|mean| width * mean).collect();
    Ok(Panel { range, amount: size(probe.volumes(), &content), errors: errors.map(|error| width * error), content })
}

/// One panel of a product. Adds to `doubt` what the integral of the common factor leaves.
fn weighted(
    [common, rest]: &mut [Probe<'_>; 2],
    range: [f64; 2],
    time: f64,
    goal: Goal,
    doubt: &mut f64,
) -> Result<Panel<Vec<f64>>, ConfigError> {
    let errors = rest.look(range, time)?;
    let most = size(rest.volumes(), &rest.bound) + f64::MIN_POSITIVE;
    let (pieces, [total, left]) = refine(range, Goal { least: goal.least / most, ..goal }, |piece, _| {
        let Panel { amount, errors, .. } = plain(common, piece, time)?;
        Ok(Panel { range: piece, amount, errors, content: common.samples.values.each_ref().map(|values| values[0]) })
    })?;
    *doubt += left * most;
    let weights = Samples::weights(range, pieces.iter().map(|piece| (piece.range, piece.content)));
    // A negative sum is an error of the interpolation, which `errors` counts.
    let content: Vec<_> = rest.samples.weighted(weights).iter().map(|sum| sum.max(0.0)).collect();
    // A narrow factor picks out the rest at one point, where its errors do not cancel.
    let peak = pieces.iter().flat_map(|piece| piece.content).fold(0.0, f64::max);
    let scale = (peak * (range[1] - range[0])).min(total / ROUGHNESS);
    Ok(Panel { range, amount: size(rest.volumes(), &content), errors: errors.map(|error| scale * error), content })
}

impl<'a> OverBin<'a> {
    pub fn new(source: &'a Source, edges: [f64; 2], tolerance: f64) -> Self {
        let factors = source.factors.as_ref().map(|factors| factors.each_ref().map(Probe::new));
        Self { source, edges, tolerance, whole: Probe::new(&source.whole), factors }
    }

    /// The power in every cell. Over the tube it counts as at least `least`.
    pub fn power(&mut self, time: f64, least: f64, out: &mut [f64]) -> Result<Total, ConfigError> {
        if !self.source.whole.has_momentum() {
            return self.whole.sample([0.0, time], out).map(|()| [0.0; 2]);
        }
        let (goal, mut doubt) = (Goal { tolerance: self.tolerance, least, most_panels: MOST_PANELS }, 0.0);
        // Where a factor is negative or too large, the whole may still be good. If not, it says why.
        let by_factors = self.factors.as_mut().and_then(|factors| {
            let found = refine(self.edges, goal, |range, _| weighted(factors, range, time, goal, &mut doubt)).ok()?;
            Some((found.0, [found.1[0], found.1[1] + doubt]))
        });
        let (panels, total) = match by_factors {
            Some(found) => found,
            None => refine(self.edges, goal, |range, _| plain(&mut self.whole, range, time))?,
        };
        out.fill(0.0);
        panels.iter().for_each(|panel| out.iter_mut().zip(&panel.content).for_each(|(out, part)| *out += part));
        Ok(total)
    }
}
