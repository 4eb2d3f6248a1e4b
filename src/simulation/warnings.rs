//! What a run has shown about the limits of the model and of its steps.

use super::Run;
use crate::input::four_digits;
use crate::physics::QUASI_LINEAR_LIMIT;

/// A repair of more than this share of the energy is worth a warning. For implicit steps, it is their accuracy.
const NOTABLE_REPAIR: f64 = 1e-9;

/// So is a flux limit that holds back more than this share, or as much negative energy.
const NOTABLE_LIMIT: f64 = 0.01;

/// And so are more implicit steps than this that miss their accuracy, if they are a tenth of all.
const NOTABLY_FORCED: u64 = 100;

impl Run {
    pub fn warnings(&self) -> Vec<String> {
        let (counts, steps, ledger) = (&self.statistics, self.clock.steps, self.ledgers().swap_remove(0));
        let (schedule, mut warnings) = (&self.model.schedule, self.model.doubts.warnings());
        if counts.forced > NOTABLY_FORCED.max(steps / 10) {
            warnings.push(format!(
                "{} of {steps} steps missed `time.accuracy` though they were as short as steps get: \
                 check the result with `time.stepping` = \"explicit\"",
                counts.forced
            ));
        }
        if counts.peak_wave_level > QUASI_LINEAR_LIMIT {
            warnings.push(format!(
                "the waves reached W = {} eps_B: they have left the quasi-linear range, which needs W << eps_B",
                four_digits(counts.peak_wave_level)
            ));
        }
        warnings.extend(self.slow_waves());
        let capped = counts.diffusion_capped as f64 / counts.updates as f64;
        if capped > 1e-3 {
            warnings.push(format!(
                "momentum diffusion was too fast for the time step, and was capped, in {}% of the updates: \
                 check the result with a smaller `time.courant`",
                four_digits(100.0 * capped)
            ));
        }
        if counts.peak_gas_speed > 1.0 {
            warnings.push(format!(
                "signals in the gas outran the cosmic rays: they reached {} times `time.light_speed`/√3, so raise it",
                four_digits(counts.peak_gas_speed)
            ));
        }
        if counts.peak_alfven_speed > 1.0 {
            warnings.push(format!(
                "Alfvén waves outran the cosmic rays: they reached {} times the signal speed of the slowest bin, \
                 so raise `time.light_speed` or the lowest momentum",
                four_digits(counts.peak_alfven_speed)
            ));
        }
        let mut energy = ledger.initial.max(ledger.held.values().sum());
        if schedule.seeks_steady {
            // What is held is as nothing beside what passes through in the nominal time.
            energy = ledger.transfers.values().fold(energy, |most, amount| most.max(amount.abs()));
        }
        if self.model.gas.is_some() {
            // The limits below act on cosmic rays, however much energy the gas has.
            energy = ledger.held["cosmic_rays"] + ledger.transfers["out_wave_damping"];
        }
        if counts.withheld_energy > NOTABLE_LIMIT * energy {
            let share = four_digits(counts.withheld_energy / energy);
            warnings.push(if schedule.is_implicit() {
                format!(
                    "negative energies, as beside a front that the cells do not resolve, added up to {share} times the energy \
                     in the tube: check the result with more cells, or with `time.stepping` = \"explicit\""
                )
            } else {
                format!(
                    "the flux limit held back {share} times the energy in the tube: check the result with a higher \
                     `time.light_speed`, or more cells"
                )
            });
        }
        let key = if schedule.accuracy.is_some() { "time.accuracy" } else { "time.courant" };
        let repair = ledger.transfers["in_repair"] / energy;
        if repair.abs() > schedule.accuracy.unwrap_or(NOTABLE_REPAIR) {
            warnings.push(format!(
                "a share of {} of the energy was added to keep it non-negative (`in_repair` in the ledger): \
                 check the result with a higher `time.light_speed` or a smaller `{key}`",
                four_digits(repair)
            ));
        }
        if schedule.steady.is_some() && self.clock.time >= schedule.end() && !(self.is_steady() && self.clock.done == 0)
        {
            warnings.push("the run reached `time.end` without becoming as steady as `time.steady` asks".to_owned());
        }
        warnings
    }
}
