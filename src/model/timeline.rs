//! The times between which a formula in t changes little. Steps keep to those, or take its mean over them, so no pulse is too short
//! to count.

use super::probes::Probe;
use crate::input::formula::{Interval, Variables};
use crate::physics::quadrature::Doubts;

/// Within a panel a formula may change by this factor, or else its integral by the share after it of that over the leg.
const CHANGE: f64 = 1.2;
const TOLERANCE: f64 = 1e-5;
/// Each place counts as having at least this share of the largest integral.
const FAINTEST: f64 = 1e-6;
/// No panel is shorter than this share of the time.
const SHORTEST: f64 = 1e-13;
const MOST_PANELS: usize = 1 << 16;

#[derive(Clone, Debug, Default)]
pub struct Timeline {
    /// Each formula in t, with the values of its other variables at which it is followed.
    probes: Vec<(Probe, Vec<Variables>)>,
    /// Of the panels of the last leg, from its start to its end.
    edges: Vec<f64>,
}

impl Timeline {
    pub fn new(probes: Vec<(Probe, Vec<Variables>)>) -> Self {
        Self { probes, edges: Vec::new() }
    }

    /// The edges of the panels of a leg: the way between two times that the user asked for.
    pub fn edges(&mut self, leg: [f64; 2], doubts: &Doubts) -> &[f64] {
        if [self.edges.first(), self.edges.last()] != leg.each_ref().map(Some) {
            self.edges = leg.to_vec();
            for (probe, points) in &self.probes {
                let bounds = |point: &Variables, range: [f64; 2]| {
                    // Just inside, so that a jump at a snapshot does not count.
                    let margin = 1e-10 * (range[1] - range[0]);
                    probe.bounds(&[*point; 2], [range[0] + margin, range[1] - margin])
                };
                let mut order: Vec<_> = points.iter().map(|point| (point, largest(bounds(point, leg)))).collect();
                order.sort_by(|a, b| b.1.total_cmp(&a.1));
                let mut fullest = 0.0_f64;
                for (point, _) in order {
                    let (cuts, integral) = cuts(leg, FAINTEST * fullest, |range| bounds(point, range));
                    fullest = fullest.max(doubts.take_in_time(&probe.factor.key, integral));
                    self.edges.extend(cuts);
                }
            }
            self.edges.sort_by(f64::total_cmp);
            self.edges.dedup();
        }
        &self.edges
    }

    /// The longest step from `time`, up to `wanted`, that is no longer than any panel which it enters.
    pub fn longest_step(&mut self, leg: [f64; 2], doubts: &Doubts, time: f64, wanted: f64) -> f64 {
        let edges = self.edges(leg, doubts);
        let mut longest = wanted;
        for panel in edges[edges.partition_point(|&edge| edge <= time).saturating_sub(1)..].windows(2) {
            if panel[0] - time >= longest {
                break;
            }
            longest = longest.min((panel[1] - panel[0]).max(panel[0] - time));
        }
        longest
    }

    /// The times and the weights that give the mean over a step.
    pub fn nodes(
        &mut self,
        leg: [f64; 2],
        doubts: &Doubts,
        [from, to]: [f64; 2],
    ) -> impl Iterator<Item = [f64; 2]> + use<'_> {
        let edges = self.edges(leg, doubts);
        let inner = &edges[edges.partition_point(|&edge| edge <= from)..];
        let ends = inner.iter().copied().take_while(move |&edge| edge < to).chain([to]);
        ends.scan(from, move |start, end| {
            let start = std::mem::replace(start, end);
            Some([0.5 * (start + end), if to > from { (end - start) / (to - from) } else { 1.0 }])
        })
    }
}

fn largest(Interval { low, high }: Interval) -> f64 {
    low.abs().max(high.abs())
}

/// Halves the panels of a leg, the worst first. Returns the cuts, and the integral with any error that is left.
fn cuts(leg: [f64; 2], least: f64, bounds: impl Fn([f64; 2]) -> Interval) -> (Vec<f64>, [f64; 2]) {
    // What a panel holds at least, and what it may hold beyond that if it is not resolved.
    let examine = |range: [f64; 2]| {
        let (found, width) = (bounds(range), range[1] - range[0]);
        let smallest = found.low.max(-found.high).max(0.0);
        let is_resolved = largest(found) <= CHANGE * smallest || width < SHORTEST * leg[1];
        (range, smallest * width, if is_resolved { 0.0 } else { (found.high - found.low) * width })
    };
    let mut panels = vec![examine(leg)];
    loop {
        let amount = panels.iter().map(|panel| panel.1).sum::<f64>().max(least);
        let worst = panels.iter().map(|panel| panel.2).fold(0.0, f64::max);
        let is_done = worst <= TOLERANCE * amount + 1e-290;
        if is_done || panels.len() > MOST_PANELS {
            let doubt = if is_done { 0.0 } else { panels.iter().map(|panel| panel.2).sum() };
            return (panels.iter().map(|panel| panel.0[0]).collect(), [amount, doubt]);
        }
        for index in 0..panels.len() {
            let ([from, to], _, error) = panels[index];
            if error > (TOLERANCE * amount).max(0.01 * worst) {
                panels[index] = examine([from, 0.5 * (from + to)]);
                panels.push(examine([0.5 * (from + to), to]));
            }
        }
    }
}
