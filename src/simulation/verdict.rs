//! Whether the ledger shows that a run has succeeded.

use super::Run;
use crate::input::four_digits;
use crate::results::RunError;

/// The share of the initial energy and the inflows that may come from no physical source.
const TOLERATED: f64 = 0.01;

impl Run {
    /// An error if too much of the energy came from repairs, or through an edge beyond which nothing is followed.
    pub fn verdict(&self) -> Result<(), RunError> {
        let ledger = self.ledgers().swap_remove(0);
        let line = |name: &str| ledger.transfers.get(name).copied().unwrap_or_default();
        // Guard bins are physical, and so is the spectrum that a single bin stands for.
        let is_numerical =
            self.model.species.iter().all(|species| species.grid.window.start == 0 && species.grid.bins.len() > 1);
        let finer = if self.model.schedule.is_implicit() {
            "a smaller `time.accuracy`"
        } else {
            "a higher `time.light_speed` or a smaller `time.courant`"
        };
        let doubtful = [
            ("in_repair", line("in_repair").abs(), format!("use more cells, or {finer}")),
            ("in_gas_repair", line("in_gas_repair").abs(), "use more cells".to_owned()),
            (
                "out_momentum_low",
                if is_numerical { -line("out_momentum_low").min(0.0) } else { 0.0 },
                "let `momentum` begin lower, or give an absolute spectrum, which goes on beyond it".to_owned(),
            ),
        ];
        let physical =
            ledger.transfers.iter().filter(|(name, _)| !doubtful.iter().any(|line| line.0 == *name && line.1 > 0.0));
        let gains = physical.map(|(name, &amount)| if name.starts_with("in_") { amount } else { -amount });
        let budget = ledger.initial + gains.map(|gain| gain.max(0.0)).sum::<f64>();
        let total: f64 = doubtful.iter().map(|line| line.1).sum();
        match doubtful.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((name, _, remedy)) if total > TOLERATED * budget => Err(RunError::Unbalanced(format!(
                "{}% of its initial energy and inflows came from no physical source, most by `{name}` in the ledger, and 1% is allowed: {remedy}",
                four_digits(100.0 * total / budget)
            ))),
            _ => Ok(()),
        }
    }
}
