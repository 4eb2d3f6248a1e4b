//! Checks that look at several sections at once: can this problem be run, and does it make sense?

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use super::formula::Dimension;
use super::particle::MAX_BINS;
use super::section::Section;
use super::species::SpeciesFormulas;
use super::unit_system::four_digits;
use super::{ConfigError, Grid, Problem};
use crate::physics::Fluid;

const MAX_STEPS: u64 = 1_000_000_000_000;
/// The share of a cell that waves may cross in a step, over that for cosmic rays. An open end has half a cell.
const WAVE_COURANT: f64 = 0.5;

/// Returns the peak memory of a run in bytes, if this machine has it.
pub fn check_size(
    root: &mut Section<'_>,
    grid: &Grid,
    species: &[SpeciesFormulas],
    wave_bins: usize,
    is_implicit: bool,
) -> Result<f64, ConfigError> {
    check_wave_bins(root, wave_bins)?;
    let bins: usize = species.iter().map(|species| species.grid.bins.len()).sum();
    let losses: usize = species.iter().map(|species| species.grid.bins.len() * species.losses.len()).sum();
    // The numbers held for a cell while a snapshot is written, and the program itself.
    let gas = if root.has("gas") { 4 * (bins + wave_bins) + 140 } else { 0 };
    let stages = if is_implicit { 18 * bins + 8 * wave_bins } else { 0 };
    let needed = 8.0 * grid.cells as f64 * (20 * bins + 20 * wave_bins + 4 * losses + 32 + gas + stages) as f64 + 1e7;
    match memory_shortage(needed) {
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
        return Err(root.section("species")?.error(message));
    }
    Ok(())
}

/// The end of a message, if this machine has fewer bytes than are `needed`.
pub fn memory_shortage(needed: f64) -> Option<String> {
    let system =
        System::new_with_specifics(RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()));
    let present = system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory);
    // Where the system does not tell, only what no machine has is refused.
    let present = if present == 0 { 1e13 } else { present as f64 };
    (needed > present).then(|| {
        format!("needs {} GB of memory, and there are {} GB", four_digits(needed / 1e9), four_digits(present / 1e9))
    })
}

/// Cosmic rays must be able to outrun the waves, or they could not stream with them.
pub fn check_speeds(root: &mut Section<'_>, problem: &Problem) -> Result<(), ConfigError> {
    let sites = problem.medium.sites.iter().map(|site| site.alfven_speed).enumerate();
    let (cell, alfven_speed) = sites.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    let show = |speed| problem.units.show(speed, Dimension::SPEED);
    let mut limit = format!("is below the Alfvén speed, {}", show(alfven_speed));
    if !problem.medium.is_uniform() {
        limit += &format!(" at x = {}", problem.units.show(problem.grid.centre(cell), Dimension::LENGTH));
    }
    let signal = problem.schedule.light_speed / 3_f64.sqrt();
    if signal < alfven_speed {
        let entry = root.section("time")?.required("light_speed")?;
        let error = entry.error(format_args!("is too low: its signal speed c/√3 = {} {limit}", show(signal)));
        return Err(error.help("raise it, or lower `medium.magnetic_field`, or raise `medium.ion_density`"));
    }
    let gas_speeds = problem.gas.iter().flat_map(|gas| {
        let speed =
            |cell: usize, fluid: &Fluid| (cell, fluid.velocity[0].abs() + fluid.fast_speed(gas.field_along[cell], 0.0));
        let ends = [speed(0, &gas.ends[0]), speed(problem.grid.cells - 1, &gas.ends[1])];
        gas.initial.iter().enumerate().map(move |(cell, fluid)| speed(cell, fluid)).chain(ends)
    });
    if let Some((cell, speed)) = gas_speeds.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|fastest| signal < fastest.1) {
        let x = problem.units.show(problem.grid.centre(cell), Dimension::LENGTH);
        return Err(root.section("time")?.required("light_speed")?.error(format_args!(
            "is too low: its signal speed c/√3 = {} is below the fastest MHD signal, {} at x = {x}",
            show(signal),
            show(speed)
        )));
    }
    for species in &problem.species {
        let signal = problem.signal_speed(&species.grid.bins[0]);
        if signal < alfven_speed {
            let entry = root.section("species")?.section(&species.name)?.required("momentum")?;
            return Err(entry.error(format_args!(
                "starts too low: the signal speed v/√3 = {} of the slowest bin {limit}",
                show(signal)
            )));
        }
    }
    Ok(())
}

/// The step in which the fastest signal crosses `time.courant` of a cell, and that in which the fastest wave does.
///
/// A face that is wider than the cell beside it empties that cell faster, and counts as a faster signal.
/// Streaming moves energy between momentum bins at up to v_a/Δln p, which counts as well.
pub fn stable_steps(problem: &Problem) -> [f64; 2] {
    let (grid, medium) = (&problem.grid, &problem.medium);
    let signal = problem.bins().map(|(_, _, bin)| problem.signal_speed(bin)).fold(0.0, f64::max);
    let narrowest = problem.species.iter().filter_map(|species| species.grid.width).fold(1.0, f64::min);
    let (mut fastest, mut waves) = (0.0_f64, 0.0_f64);
    for cell in 0..grid.cells {
        let face_area = |face| grid.cells_beside(face).map(|cell| 0.5 * medium.area(cell)).iter().sum::<f64>();
        let (area, faces) = (medium.area(cell), [face_area(cell), face_area(cell + 1)]);
        fastest = fastest.max(signal * (0.5 * (faces[0] + faces[1]) / area).sqrt());
        if problem.waves.is_some() {
            waves = waves.max(medium.sites[cell].alfven_speed * area / faces[0].min(faces[1]));
        }
    }
    [fastest.max(waves / (WAVE_COURANT * narrowest)), waves]
        .map(|speed| problem.schedule.courant * grid.spacing() / speed)
}

pub fn check_steps(root: &mut Section<'_>, problem: &Problem) -> Result<(), ConfigError> {
    if problem.schedule.steady.is_some() && problem.changes_with_time() {
        return Err(root.section("time")?.required("steady")?.error("cannot be told while a formula depends on `t`"));
    }
    if problem.steps_left(0.0) <= MAX_STEPS {
        return Ok(());
    }
    let step = problem.units.show(problem.longest_step(problem.schedule.end()), Dimension::TIME);
    let entry = root.section("time")?.required("end")?;
    let error =
        entry.error(format_args!("is more than {:e} steps of {step} away, which is the limit", MAX_STEPS as f64));
    Err(error.help("use fewer cells, or a lower `time.light_speed`"))
}
