//! The closing summary of a run.

use std::time::Duration;

use super::console::{Listing, counted};
use crate::api::Simulation;
use crate::input::formula::Dimension;
use crate::input::{UnitSystem, four_digits};
use crate::io::Folder;
use crate::job::Failure;
use crate::results::Statistics;

/// What this process spent.
#[derive(Default)]
pub struct Effort {
    pub steps: u64,
    pub stepping: Duration,
    pub total: Duration,
}

pub fn summarise(simulation: &Simulation, folder: &Folder, written: usize, effort: &Effort) -> Result<(), Failure> {
    let (model, statistics, ledger) = (simulation.problem().solved(), simulation.statistics(), simulation.ledger());
    let mut lines = Listing::default();
    let time = model.units.show(simulation.time(), Dimension::TIME);
    let end = match (model.schedule.seeks_steady, simulation.is_steady()) {
        (true, _) => "the steady state".to_owned(),
        (false, true) => format!("t = {time}, where it is steady"),
        (false, false) => format!("t = {time}"),
    };
    let (steps, seconds) = (counted(simulation.steps(), "step"), effort.total.as_secs_f64());
    lines.add("run", format!("{steps} to {end}, in {seconds:.2} s"));

    if let ([species], UnitSystem::Physical) = (model.species.as_slice(), model.units)
        && species.grid.width.is_none()
    {
        let momentum = model.units.show(species.grid.bins[0].centre.momentum, Dimension::MOMENTUM);
        lines.add("grey", format!("one bin at the reference momentum {momentum}"));
    }
    if effort.steps > 0 {
        let updates = effort.steps as f64 * (model.mesh.cells * model.bins().count()) as f64;
        let cost = 1e9 * effort.stepping.as_secs_f64() / updates;
        let threads = counted(simulation.threads(), "thread");
        lines.add("speed", format!("{cost:.1} ns per bin, cell and step, on {threads}"));
    }
    if model.schedule.is_implicit() {
        let Statistics { rounds, rejected, forced, .. } = *statistics;
        let (rounds, rejected) = (counted(rounds, "round"), counted(rejected, "step"));
        lines.add(
            "implicit",
            format!(
                "{rounds} of Newton's method, with {} of GMRES",
                counted(statistics.linear_iterations, "iteration")
            ),
        );
        lines.add(
            "",
            format!(
                "{rejected} tried again, {} for want of convergence; {forced} taken above the accuracy",
                statistics.unconverged
            ),
        );
    }
    if statistics.solves > 0 {
        let sweeps = statistics.sweeps as f64 / statistics.solves as f64;
        let (Statistics { solves, newton_solves, substepped, .. }, factorisations) =
            (*statistics, counted(statistics.factorisations, "factorisation"));
        let hard = format!("{newton_solves} used Newton ({factorisations}) and {substepped} were sub-stepped");
        lines.add("solver", format!("{sweeps:.2} sweeps per solve; of {solves} solves, {hard}"));
    }
    let share = |count: u64| match count {
        0 => "none".to_owned(),
        _ => format!("{}%", four_digits(100.0 * count as f64 / statistics.updates as f64)),
    };
    let [limited, capped] = [statistics.flux_limited, statistics.diffusion_capped].map(share);
    lines.add("limits", format!("flux limited in {limited} of the updates, momentum diffusion capped in {capped}"));
    let [stored, inflow] = [statistics.flux_capped, statistics.inflow_capped].map(share);
    lines.add("", format!("stored flux capped in {stored}, inflow at an open end in {inflow}"));
    if statistics.restrained > 0 {
        lines.add("", format!("free streaming restrained by the widening tube in {}", share(statistics.restrained)));
    }
    if statistics.filled > 0 {
        lines.add("", format!("negative energies filled from their bin in {}", share(statistics.filled)));
    }
    if model.gas.is_some() {
        let Statistics { gas_steps, retried, flattened, gas_repairs, .. } = *statistics;
        let repair = four_digits(ledger.transfers["in_gas_repair"] / ledger.held.values().sum::<f64>());
        let (steps, flattened) = (counted(gas_steps, "step"), counted(flattened, "update"));
        lines.add("gas", format!("{steps}, {retried} retried; first order in {flattened}"));
        let updates = counted(gas_repairs, "update");
        lines.add("", format!("pressure repaired in {updates}, by a share of {repair} of the energy"));
    }
    lines.add("ledger", format!("closes with a relative error of {:.1e}", ledger.relative_error));
    let (first, last) = (folder.snapshot_path(0), folder.snapshot_path(written));
    lines.add("files", format!("{} to {}", first.display(), last.file_name().unwrap_or_default().display()));
    lines.print()
}
