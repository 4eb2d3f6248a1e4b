//! Warnings about a problem that can be run, but may not give what the user hopes for.

use super::document::{Table, Value};
use super::formula::{Dimension, Variable, has_doubtful_denominator};
use super::unit_system::four_digits;
use super::{Boundary, Problem, Species, Waves};

/// Streaming carries a flux v_a H, and H can be several times e. Below this signal speed, in units of v_a,
/// the flux limit and the reduced light speed show in the result.
const COMFORTABLE_SIGNAL: f64 = 5.0;

/// The most times at which an injection is tried, to see whether the steps resolve it.
const FINE_SAMPLES: u64 = 200_000;

pub fn warnings(problem: &Problem, document: &Table) -> Vec<String> {
    let mut doubts = Vec::new();
    doubtful_formulas(document, "", &mut doubts);
    let species = problem
        .species
        .iter()
        .flat_map(|species| [coarse_bins(species), excess_flux(problem, species), missed_pulse(problem, species)]);
    let waves = problem
        .waves
        .iter()
        .flat_map(|waves| [slow_signal(problem), unequal_bins(problem, waves), no_damping(waves), no_seed(waves)]);
    doubts.into_iter().chain(species.chain(waves).chain([0, 1].map(|side| suction(problem, side))).flatten()).collect()
}

fn doubtful_formulas(table: &Table, path: &str, warnings: &mut Vec<String>) {
    for member in &table.0 {
        let key = format!("{path}{}", member.name);
        let nodes = if let Value::List(items) = &member.node.value {
            items.as_slice()
        } else {
            std::slice::from_ref(&member.node)
        };
        for node in nodes {
            match &node.value {
                Value::Table(inner) => doubtful_formulas(inner, &format!("{key}."), warnings),
                Value::Text(text) if has_doubtful_denominator(text) => warnings.push(format!(
                    "in `{key}`, a factor follows a unit after `/`, and so it divides too: write `*` to multiply, or brackets to confirm"
                )),
                _ => {}
            }
        }
    }
}

fn coarse_bins(species: &Species) -> Option<String> {
    (species.grid.width? > 0.501 * std::f64::consts::LN_10)
        .then(|| format!("`species.{}` has fewer than two bins a decade, which is too coarse to trust", species.name))
}

fn excess_flux(problem: &Problem, species: &Species) -> Option<String> {
    let face = (0..=problem.grid.cells).find(|&face| {
        let [left, right] = problem.grid.cells_beside(face).map(|cell| species.energy.at(cell));
        let carried = |i: usize| 1.5 * left[i].max(right[i]) * problem.signal_speed(&species.grid.bins[i]);
        species.flux.at(face).iter().enumerate().any(|(i, flux)| flux.abs() > carried(i) && carried(i) > 0.0)
    })?;
    Some(format!(
        "`species.{}.flux` at x = {} is more than the cosmic rays can carry at their signal speed, and will be limited",
        species.name,
        problem.units.show(problem.grid.face(face), Dimension::LENGTH)
    ))
}

/// Injection is taken at one or two times in each step, so the longest steps must resolve how it changes.
fn missed_pulse(problem: &Problem, species: &Species) -> Option<String> {
    let parts =
        (FINE_SAMPLES / problem.steps_left(0.0)).min(if problem.schedule.is_implicit() { u64::MAX } else { 32 });
    let pulses = species.injections.iter().filter_map(|injection| injection.pulse.as_ref()).filter(|_| parts > 1);
    let (formula, ratio) =
        pulses.flat_map(|(formula, points)| points.iter().map(move |at| (formula, at))).find_map(|(formula, at)| {
            let integral = |parts: u64| -> f64 {
                let starts = std::iter::once(&0.0).chain(&problem.schedule.snapshots);
                let leg = |(&from, &to): (&f64, &f64)| {
                    let count = problem.steps_between(from, to) * parts;
                    let length = (to - from) / count as f64;
                    let value = |n: u64| {
                        formula.at(&at.with(Variable::Time, from + (n as f64 + 0.5) * length)).unwrap_or_default()
                    };
                    length * (0..count).map(value).sum::<f64>()
                };
                starts.zip(&problem.schedule.snapshots).map(leg).sum()
            };
            let ratio = integral(1) / integral(parts);
            ((ratio - 1.0).abs() > 0.01).then_some((formula, ratio))
        })?;
    Some(format!(
        "`{}` changes too fast for the time step, which picks up {} times its energy: raise `time.min_steps`, or put a snapshot soon after the change",
        formula.entry.key,
        four_digits(ratio)
    ))
}

/// An `escape` end holds P_cr at zero, and a subsonic gas feels that drop.
fn suction(problem: &Problem, side: usize) -> Option<String> {
    let gas = problem.gas.as_ref().filter(|_| problem.grid.boundaries[side] == Boundary::Escape)?;
    let (cell, fluid) = (side * (problem.grid.cells - 1), &gas.ends[side]);
    let pressure: f64 =
        problem.bins().map(|(species, i, bin)| bin.centre.pressure_ratio * species.energy.at(cell)[i]).sum();
    let subsonic = fluid.velocity[0] * [-1.0, 1.0][side] < fluid.fast_speed(gas.field_along[cell], 0.0);
    (subsonic && pressure > 0.1 * fluid.pressure).then(|| format!(
"the {} end is `escape`, where the cosmic rays' pressure drops to zero and drives the gas out: `outflow` lets it go on", ["left", "right"][side]))
}

fn slow_signal(problem: &Problem) -> Option<String> {
    let ratio = problem.alfven_ratio().recip();
    (ratio < COMFORTABLE_SIGNAL).then(|| { let ratio = four_digits(ratio);
format!("the slowest signal speed is only {ratio} times the Alfvén speed: raise `time.light_speed` or the lowest momentum")
    })
}

fn unequal_bins(problem: &Problem, waves: &Waves) -> Option<String> {
    let grid = &waves.model.grid;
    let off_centre =
        |rigidity: f64| (grid.bin(grid.longest_resonant(rigidity)).nominal_rigidity() / rigidity).ln().abs() > 0.01;
    (waves.model.sharp && problem.bins().any(|(_, _, bin)| off_centre(bin.centre.rigidity))).then(|| {
        "with the sharp resonance, species whose bins do not line up in rigidity converge only at first order"
            .to_owned()
    })
}

fn no_damping(waves: &Waves) -> Option<String> {
    (waves.model.processes.is_empty() && !waves.damping.changes() && waves.damping.values().all(|rate| rate == 0.0))
        .then(|| "nothing damps the waves".to_owned())
}

fn no_seed(waves: &Waves) -> Option<String> {
    let unfed =
        waves.injection.iter().all(|injection| !injection.changes() && injection.values().all(|rate| rate == 0.0));
    let warning = if waves.energy.iter().all(|energy| energy.values().all(|energy| energy == 0.0)) {
        "`waves.energy_density` and `waves.injection` are both zero, so there will never be any waves"
    } else {
        "`waves.injection` is zero: where waves die out, when they return depends on the time step"
    };
    unfed.then(|| warning.to_owned())
}
