//! `crspec converge`.

use super::arguments::ConvergeOptions;
use super::{console, progress};
use crate::job::{Failure, Refinement, Trial};
use crate::results::Distance;

/// An error below this share needs no advice.
const SMALL: f64 = 0.01;

pub fn converge(options: &ConvergeOptions) -> Result<(), Failure> {
    let problem = options.source.load()?.resolve()?;
    console::note(&problem.notes);
    console::warn(problem.warnings());
    let snapshots = problem.snapshot_times().len();
    let mut trial = Trial::new(problem, options.threads)?;
    let bar = progress::bar((snapshots * trial.runs.len()) as u64, "", false);
    let errors = trial.errors(|| bar.inc(1));
    drop(bar);
    console::warn(&trial.runs[0].warnings());

    let rows: Vec<_> = trial.refinements.iter().zip(errors?).collect();
    let line = |(refinement, error): &(&Refinement, Distance)| {
        format!("{},{:.2e},{:.2e}\n", refinement.setting, error.energies, error.kappa)
    };
    console::print(&format!("setting,energy_error,kappa_error\n{}", rows.iter().map(line).collect::<String>()))?;
    console::note(&advice(&rows));
    Ok(())
}

fn advice(rows: &[(&Refinement, Distance)]) -> Vec<String> {
    let percent = |share: f64| format!("{:.2}%", 100.0 * share);
    let of_energies: fn(&Distance) -> f64 = |error| error.energies;
    let mut notes = Vec::new();
    for (name, part) in [("the energies", of_energies), ("kappa", |error| error.kappa)] {
        let Some((finer, error)) = rows.iter().max_by(|a, b| part(&a.1).total_cmp(&part(&b.1))) else { continue };
        let keys: Vec<_> = finer.keys.iter().map(|(key, value)| format!("--set {key}={value}")).collect();
        notes.push(match part(error) {
            0.0 => format!("no setting changes {name}"),
            error => format!(
                "the largest error of {name}, {}, comes from `{}`{} {} would leave about {}",
                percent(error),
                finer.setting,
                if error < SMALL { ". That is small, and" } else { ":" },
                keys.join(" "),
                percent(error * finer.kept)
            ),
        });
    }
    if let Some((_, cost)) = rows.iter().find(|row| row.0.setting == "time.light_speed") {
        let [energies, kappa] = [cost.energies, cost.kappa].map(percent);
        notes.push(format!("the reduced speed of light costs {energies} in the energies and {kappa} in kappa"));
    }
    notes
}
