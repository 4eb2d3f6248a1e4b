//! Checks that look at several sections at once: can this problem be run, and does it make sense?

use super::keys::{MAX_BINS, SpeciesFormulas};
use super::memory;
use crate::input::formula::Dimension;
use crate::input::toml::Section;
use crate::input::{ConfigError, four_digits};
use crate::model::{Boundary, Mesh, Model, Species};
use crate::physics::Fluid;
use crate::simulation::MOST_VECTORS;

const MAX_STEPS: u64 = 1_000_000_000_000;

/// An allocation that passes a limit of `ulimit` ends the process at once, so the estimate gets this factor there.
const SLACK: f64 = 1.5;

/// Returns the peak memory of a run in bytes, if this machine has it.
pub fn check_size(
    root: &mut Section<'_>,
    mesh: &Mesh,
    species: &[SpeciesFormulas],
    wave_bins: usize,
    [is_implicit, moves_waves]: [bool; 2],
) -> Result<f64, ConfigError> {
    check_wave_bins(root, wave_bins)?;
    let bins: usize = species.iter().map(|species| species.grid.bins.len()).sum();
    let losses: usize =
        species.iter().map(|species| species.grid.bins.len() * (species.losses.len() + species.sinks.count())).sum();
    // The numbers held for a cell while a snapshot is written, and the program itself.
    let gas = if root.has("gas") { 4 * (bins + wave_bins) + 140 } else { 0 };
    // With twenty vectors of GMRES. The pages of the others are seldom touched.
    let stages = if is_implicit { 74 * bins + 24 * wave_bins } else { 0 };
    let stages = stages + if is_implicit && moves_waves { 26 * wave_bins } else { 0 };
    let needed = 8.0 * mesh.cells as f64 * (20 * bins + 20 * wave_bins + 4 * losses + 32 + gas + stages) as f64 + 1e7;
    let untouched = if is_implicit { 8.0 * mesh.cells as f64 * (2 * (MOST_VECTORS - 20) * bins) as f64 } else { 0.0 };
    match memory_shortage(needed, untouched) {
        Some(shortage) => Err(root
            .section("grid")?
            .required("cells")?
            .error(format_args!("is too large: with {bins} bins the run {shortage}"))),
        None => Ok(needed),
    }
}

pub fn check_wave_bins(root: &mut Section<'_>, wave_bins: usize) -> Result<(), ConfigError> {
    if wave_bins > MAX_BINS {
        let message =
            format!("`species` needs {wave_bins} wave bins at its finest spacing, and the limit is {MAX_BINS}");
        let error = root.section("species")?.error(message);
        let is_widened = root.section("waves")?.has("rigidity");
        return Err(if is_widened { error.help("use fewer bins, or narrow `waves.rigidity`") } else { error });
    }
    Ok(())
}

/// The end of a message, if this process may have fewer bytes than are `needed`. The `untouched` ones are only reserved.
pub fn memory_shortage(needed: f64, untouched: f64) -> Option<String> {
    // Where the system does not tell, only what no machine has is refused.
    let present = (needed, memory::present().map_or(1e13, |bytes| bytes as f64), "there are");
    let reservable = memory::reservable().map(|bytes| (SLACK * needed + untouched, bytes as f64, "`ulimit` leaves"));
    let (needed, limit, lead) = [present].into_iter().chain(reservable).find(|(needed, limit, _)| needed > limit)?;
    Some(format!("needs {} GB of memory, and {lead} {} GB", four_digits(needed / 1e9), four_digits(limit / 1e9)))
}

/// Cosmic rays must be able to outrun the waves, or they could not stream with them.
pub fn check_speeds(root: &mut Section<'_>, model: &Model) -> Result<(), ConfigError> {
    let sites = model.medium.sites.iter().map(|site| site.alfven_speed).enumerate();
    let (cell, alfven_speed) = sites.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    let show = |speed| model.units.show(speed, Dimension::SPEED);
    let mut limit = format!("is below the Alfvén speed, {}", show(alfven_speed));
    if !model.medium.is_uniform() {
        limit += &format!(" at x = {}", model.units.show(model.mesh.centre(cell), Dimension::LENGTH));
    }
    let signal = model.schedule.light_speed / 3_f64.sqrt();
    if signal < alfven_speed {
        let entry = root.section("time")?.required("light_speed")?;
        let error = entry.error(format_args!("is too low: its signal speed c/√3 = {} {limit}", show(signal)));
        return Err(error.help("raise it, or lower `medium.magnetic_field`, or raise `medium.ion_density`"));
    }
    let gas_speeds = model.gas.iter().flat_map(|gas| {
        let speed =
            |cell: usize, fluid: &Fluid| (cell, fluid.velocity[0].abs() + fluid.fast_speed(gas.field_along[cell], 0.0));
        let ends = [speed(0, &gas.ends[0]), speed(model.mesh.cells - 1, &gas.ends[1])];
        gas.initial.iter().enumerate().map(move |(cell, fluid)| speed(cell, fluid)).chain(ends)
    });
    if let Some((cell, speed)) = gas_speeds.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|fastest| signal < fastest.1) {
        let x = model.units.show(model.mesh.centre(cell), Dimension::LENGTH);
        return Err(root.section("time")?.required("light_speed")?.error(format_args!(
            "is too low: its signal speed c/√3 = {} is below the fastest MHD signal, {} at x = {x}",
            show(signal),
            show(speed)
        )));
    }
    for species in &model.species {
        let signal = model.signal_speed(&species.grid.bins[0]);
        if signal < alfven_speed {
            let entry = root.section("species")?.section(&species.name)?.required("momentum")?;
            let signal = show(signal);
            return Err(entry
                .error(format_args!("starts too low: the signal speed v/√3 = {signal} of the slowest bin {limit}",)));
        }
    }
    Ok(())
}

/// The equations hold for a flow that is slow beside the particles.
pub fn check_flow(model: &Model) -> Result<(), ConfigError> {
    let Some((flow, [speed, signal])) = model.flow.as_ref().zip(model.flow_and_signal()) else { return Ok(()) };
    if speed <= signal {
        return Ok(());
    }
    let [speed, signal] = [speed, signal].map(|speed| model.units.show(speed, Dimension::SPEED));
    let error = flow.formula.error(format_args!("reaches {speed}, above the signal speed {signal} of the slowest bin"));
    Err(error.help("raise `time.light_speed` or the lowest momentum"))
}

/// Particles that are fed into an endless tube, and that nothing carries off or removes, pile up for ever.
pub fn check_endless_tube(root: &mut Section<'_>, model: &Model) -> Result<(), ConfigError> {
    let mesh = &model.mesh;
    let is_shut = mesh.boundaries.iter().all(|end| matches!(end, Boundary::Outflow | Boundary::Reflect));
    let is_plain = model.flow.is_none() && model.waves.is_none() && (0..mesh.cells).all(|cell| mesh.area(cell) == 1.0);
    let piles_up = |species: &Species| {
        let is_fed = |bin: usize| (0..mesh.cells).any(|cell| species.injected(cell, bin) > 0.0);
        let diffuses = |bin: usize| [0, mesh.cells - 1].iter().all(|&cell| species.background.at(cell)[bin] > 0.0);
        species.losses.is_none()
            && species.sinks.is_empty()
            && (0..species.grid.bins.len()).any(|bin| is_fed(bin) && diffuses(bin))
    };
    if model.schedule.seeks_steady
        && mesh.boundaries.contains(&Boundary::Outflow)
        && is_shut
        && is_plain
        && model.species.iter().any(piles_up)
    {
        let entry = root.section("grid")?.required("boundaries")?;
        return Err(entry
            .error("has `outflow`, so the tube goes on for ever. It has no steady state: the particles diffuse along it, and pile up without end")
            .help("an `escape` end lets them go"));
    }
    Ok(())
}

pub fn check_steps(root: &mut Section<'_>, model: &Model) -> Result<(), ConfigError> {
    if model.schedule.steady.is_some() && model.changes_with_time() {
        return Err(root.section("time")?.required("steady")?.error("cannot be told while a formula depends on `t`"));
    }
    if model.schedule.seeks_steady && (model.gas.is_some() || model.changes_with_time()) {
        let entry = root.section("time")?.required("end")?;
        return Err(match model.gas {
            Some(_) => {
                entry.error("cannot be \"steady\" with [gas]").help("give a time, and `time.steady` to stop sooner")
            }
            None => entry.error("cannot be \"steady\" while a formula depends on `t`"),
        });
    }
    if model.steps_left(0.0) <= MAX_STEPS {
        return Ok(());
    }
    let step = model.units.show(model.longest_step(model.schedule.end()), Dimension::TIME);
    let entry = root.section("time")?.required("end")?;
    let error =
        entry.error(format_args!("is more than {:e} steps of {step} away, which is the limit", MAX_STEPS as f64));
    Err(error.help("use fewer cells, or a lower `time.light_speed`"))
}
