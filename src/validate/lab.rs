//! What a study works with: short ways to run a config, and to record what was found.

use std::error::Error;
use std::num::NonZeroUsize;

use super::check::Limit;
use super::measure::worst;
use super::{Check, Outcome, Study};
use crate::api::Simulation;
use crate::config::Config;
use crate::plot::Figure;
use crate::results::Snapshot;

/// The least order that counts as the second.
const SECOND_ORDER: f64 = 1.8;

/// Errors at resolutions that double.
pub struct Convergence {
    pub name: String,
    /// What the resolution counts.
    pub unit: &'static str,
    pub points: Vec<(f64, f64)>,
}

/// A figure with the name of its file and its caption.
pub struct Exhibit {
    pub name: &'static str,
    pub caption: &'static str,
    pub figure: Figure,
}

pub struct Findings {
    pub study: &'static Study,
    pub checks: Vec<Check>,
    pub(super) convergence: Vec<Convergence>,
    pub(super) exhibits: Vec<Exhibit>,
    /// Why the study ended early.
    pub error: Option<Box<dyn Error + Send + Sync>>,
}

impl Findings {
    pub fn failures(&self) -> usize {
        self.checks.iter().filter(|check| !check.passes()).count()
    }
}

pub struct Lab<'a> {
    overrides: &'a [(String, String)],
    findings: Findings,
    ledger_errors: Vec<f64>,
}

impl<'a> Lab<'a> {
    pub fn conduct(study: &'static Study, overrides: &'a [(String, String)]) -> Findings {
        let findings =
            Findings { study, checks: Vec::new(), convergence: Vec::new(), exhibits: Vec::new(), error: None };
        let mut lab = Self { overrides, findings, ledger_errors: Vec::new() };
        lab.findings.error = (study.work)(&mut lab).err();
        if lab.findings.error.is_some() {
            lab.at_most("the study runs to its end", f64::NAN, 0.0);
        } else if !lab.ledger_errors.is_empty() {
            lab.at_most("the ledgers close in every run", worst(lab.ledger_errors.iter().copied()), 1e-10);
        }
        lab.findings
    }

    /// A shipped config or TOML text, with keys of the form `KEY=VALUE`. The user's overrides come last.
    pub fn config(&self, base: &str, keys: &[&str]) -> Outcome<Config> {
        let mut config = Config::shipped(base).unwrap_or_else(|| Config::parse(base))?;
        let overrides = self.overrides.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        for (key, value) in keys.iter().filter_map(|line| line.split_once('=')).chain(overrides) {
            config.set(key, value)?;
        }
        Ok(config)
    }

    pub fn start(&self, base: &str, keys: &[&str]) -> Outcome<Simulation> {
        Ok(Simulation::with_threads(self.config(base, keys)?.resolve()?, NonZeroUsize::MIN)?)
    }

    /// All snapshots of a run, from the initial one.
    pub fn history(&mut self, base: &str, keys: &[&str]) -> Outcome<Vec<Snapshot>> {
        let mut simulation = self.start(base, keys)?;
        let mut snapshots = vec![simulation.snapshot()];
        for time in simulation.problem().snapshot_times().to_vec() {
            simulation.advance_to(time)?;
            snapshots.push(simulation.snapshot());
        }
        let last = &snapshots[snapshots.len() - 1];
        let ledgers = last.gas.iter().flat_map(|gas| gas.ledgers()).chain([&last.ledger]);
        self.ledger_errors.extend(ledgers.map(|ledger| ledger.relative_error));
        Ok(snapshots)
    }

    /// The first and the last snapshot.
    pub fn ends(&mut self, base: &str, keys: &[&str]) -> Outcome<[Snapshot; 2]> {
        let mut snapshots = self.history(base, keys)?;
        let last = snapshots.remove(snapshots.len() - 1);
        Ok([snapshots.swap_remove(0), last])
    }

    pub fn run(&mut self, base: &str, keys: &[&str]) -> Outcome<Snapshot> {
        self.ends(base, keys).map(|[_, last]| last)
    }

    pub fn at_most(&mut self, name: impl Into<String>, measured: f64, limit: f64) {
        self.findings.checks.push(Check { name: name.into(), measured, limit: Limit::AtMost(limit) });
    }

    pub fn at_least(&mut self, name: impl Into<String>, measured: f64, limit: f64) {
        self.findings.checks.push(Check { name: name.into(), measured, limit: Limit::AtLeast(limit) });
    }

    /// Checks a value against the one that is expected.
    pub fn close(&mut self, name: impl Into<String>, found: f64, expected: f64, limit: f64) {
        self.at_most(name, (found / expected - 1.0).abs(), limit);
    }

    /// Measures an error at each resolution, for the figure of convergence.
    pub fn refine(
        &mut self,
        name: &str,
        unit: &'static str,
        resolutions: &[usize],
        mut error: impl FnMut(&mut Self, usize) -> Outcome<f64>,
    ) -> Outcome<Vec<f64>> {
        let errors = resolutions.iter().map(|&count| error(self, count)).collect::<Outcome<Vec<_>>>()?;
        let points = resolutions.iter().map(|&count| count as f64).zip(errors.iter().copied()).collect();
        self.findings.convergence.push(Convergence { name: name.to_owned(), unit, points });
        Ok(errors)
    }

    /// The same, with a check that every doubling shows second order.
    pub fn second_order(
        &mut self,
        name: &str,
        unit: &'static str,
        resolutions: &[usize],
        error: impl FnMut(&mut Self, usize) -> Outcome<f64>,
    ) -> Outcome<Vec<f64>> {
        let errors = self.refine(name, unit, resolutions, error)?;
        let order = -worst(errors.windows(2).map(|pair| pair[1] / pair[0])).log2();
        self.at_least(format!("{name}: lowest order in {unit}"), order, SECOND_ORDER);
        Ok(errors)
    }

    pub fn exhibit(&mut self, name: &'static str, caption: &'static str, figure: Figure) {
        self.findings.exhibits.push(Exhibit { name, caption, figure });
    }
}
