//! Warnings about a problem that can be run, but may not give what the user hopes for.

use crate::coupling::Coefficients;
use crate::input::formula::{Dimension, has_doubtful_denominator};
use crate::input::four_digits;
use crate::input::toml::{Table, Value};
use crate::model::{Boundary, END_WIDENING, Model, Species, Waves};

/// Streaming carries a flux v_a H, and H can be several times e. Below this signal speed, in units of v_a,
/// the flux limit and the reduced light speed show in the result.
const COMFORTABLE_SIGNAL: f64 = 5.0;

/// Neighbouring cells whose widths differ by more than this factor are worth a warning.
const ABRUPT: f64 = 1.5;

pub fn warnings(model: &Model, document: &Table) -> Vec<String> {
    let mut doubts = Vec::new();
    doubtful_formulas(document, "", &mut doubts);
    let of_species = |species| [coarse_bins(species), excess_flux(model, species)];
    let of_waves = |waves| [slow_signal(model), unequal_bins(model, waves), no_damping(waves), no_seed(model, waves)];
    let (species, waves) = (model.species.iter().flat_map(of_species), model.waves.iter().flat_map(of_waves));
    doubts.extend(abrupt_spacing(model));
    doubts.extend(fast_flow(model));
    let ends = (0..2).flat_map(|side| [suction(model, side), abrupt_end(model, side), lost_background(model, side)]);
    doubts.into_iter().chain(species.chain(waves).chain(ends).flatten()).chain(model.doubts.warnings()).collect()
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

fn excess_flux(model: &Model, species: &Species) -> Option<String> {
    let face = (0..=model.mesh.cells).find(|&face| {
        let [left, right] = model.mesh.cells_beside(face).map(|cell| species.energy.at(cell));
        let carried = |i: usize| 1.5 * left[i].max(right[i]) * model.signal_speed(&species.grid.bins[i]);
        species.flux.at(face).iter().enumerate().any(|(i, flux)| flux.abs() > carried(i) && carried(i) > 0.0)
    })?;
    Some(format!(
        "`species.{}.flux` at x = {} is more than the cosmic rays can carry at their signal speed, and will be limited",
        species.name,
        model.units.show(model.mesh.face(face), Dimension::LENGTH)
    ))
}

fn abrupt_spacing(model: &Model) -> Option<String> {
    let mesh = &model.mesh;
    let ratio = |face: usize| {
        let [left, right] = mesh.cells_beside(face).map(|cell| mesh.size(cell));
        (left / right).max(right / left)
    };
    let face = (0..mesh.cells).max_by(|&a, &b| ratio(a).total_cmp(&ratio(b))).filter(|&face| ratio(face) > ABRUPT)?;
    Some(format!(
        "the cells beside x = {} differ in width by a factor of {}, which costs accuracy: use more cells, or a smoother `grid.spacing`",
        model.units.show(mesh.face(face), Dimension::LENGTH),
        four_digits(ratio(face))
    ))
}

/// An `escape` end holds P_cr at zero, and a subsonic gas feels that drop.
fn suction(model: &Model, side: usize) -> Option<String> {
    let gas = model.gas.as_ref().filter(|_| model.mesh.boundaries[side] == Boundary::Escape)?;
    let (cell, fluid) = (side * (model.mesh.cells - 1), &gas.ends[side]);
    let energy: Vec<_> = model.bins().map(|(species, i, _)| species.energy.at(cell)[i]).collect();
    let [pressure, _] = Coefficients::of(model).pressure(0.0, |i| energy[i]);
    let subsonic = fluid.velocity[0] * [-1.0, 1.0][side] < fluid.fast_speed(gas.field_along[cell], 0.0);
    (subsonic && pressure > 0.1 * fluid.pressure).then(|| format!(
"the {} end is `escape`, where the cosmic rays' pressure drops to zero and drives the gas out: `outflow` lets it go on", ["left", "right"][side]))
}

fn lost_background(model: &Model, side: usize) -> Option<String> {
    let (cell, face) = (side * (model.mesh.cells - 1), side * model.mesh.cells);
    let is_still = model.flow.as_ref().is_none_or(|flow| flow.on_face(face) == 0.0);
    let is_filled = model.bins().any(|(species, i, _)| species.energy.at(cell)[i] > 0.0);
    (model.schedule.seeks_steady && model.mesh.boundaries[side] == Boundary::Outflow && is_still && is_filled).then(|| {
        let side = ["left", "right"][side];
        format!("a steady state is that of a tube which starts empty, beyond its {side} `outflow` end too: a `fixed` end would hold a background")
    })
}

fn abrupt_end(model: &Model, side: usize) -> Option<String> {
    let (widening, side) = (model.mesh.end_widening(side), ["left", "right"][side]);
    (model.gas.is_some() && widening.max(widening.recip()) > END_WIDENING).then(|| {
format!("the last cells do not resolve `gas.cross_section`, so the area of the {side} end is held within a factor of {END_WIDENING} of theirs: use more cells")
})
}

fn slow_signal(model: &Model) -> Option<String> {
    let ratio = model.alfven_ratio().recip();
    (ratio < COMFORTABLE_SIGNAL).then(|| { let ratio = four_digits(ratio);
format!("the slowest signal speed is only {ratio} times the Alfvén speed: raise `time.light_speed` or the lowest momentum")
    })
}

/// The equations drop terms of the order of the square of this ratio.
fn fast_flow(model: &Model) -> Option<String> {
    let ratio =
        model.flow_and_signal().map(|[speed, signal]| signal / speed).filter(|&ratio| ratio < COMFORTABLE_SIGNAL)?;
    let ratio = four_digits(ratio);
    Some(format!(
        "the slowest signal speed is only {ratio} times `medium.velocity`: raise `time.light_speed` or the lowest momentum"
    ))
}

fn unequal_bins(model: &Model, waves: &Waves) -> Option<String> {
    let grid = &waves.physics.grid;
    let off_centre =
        |rigidity: f64| (grid.bin(grid.longest_resonant(rigidity)).nominal_rigidity() / rigidity).ln().abs() > 0.01;
    (waves.physics.sharp && model.bins().any(|(_, _, bin)| off_centre(bin.centre.rigidity))).then(|| {
        "with the sharp resonance, species whose bins do not line up in rigidity converge only at first order"
            .to_owned()
    })
}

fn no_damping(waves: &Waves) -> Option<String> {
    (waves.physics.processes.is_empty()
        && waves.physics.cascade.is_none()
        && waves.rate.is_none()
        && !waves.damping.changes()
        && waves.damping.values().all(|rate| rate == 0.0))
    .then(|| "nothing damps the waves".to_owned())
}

fn no_seed(model: &Model, waves: &Waves) -> Option<String> {
    let unfed =
        waves.injection.iter().all(|injection| !injection.changes() && injection.values().all(|rate| rate == 0.0));
    let warning = if waves.energy.iter().all(|energy| energy.values().all(|energy| energy == 0.0)) {
        "`waves.energy_density` and `waves.injection` are both zero, so there will never be any waves"
    } else if model.flow.is_some() || waves.physics.cascade.is_some() {
        // They are renewed from upstream, or from longer waves.
        return None;
    } else {
        "`waves.injection` is zero: where waves die out, when they return depends on the time step"
    };
    unfed.then(|| warning.to_owned())
}
