//! The figure of a table: κ against rigidity, with one panel for each axis.

use super::canvas::literal;
use super::history::spread;
use super::units::{Units, number};
use super::{Colour, Figure, Panel, Scale, Stroke};
use crate::input::dimension_of;
use crate::input::formula::Dimension;
use crate::physics::FREE_KAPPA;
use crate::results::{Axis, AxisValues, Status, Table, TableSpecies};

const MOST_CURVES: usize = 6;
const MOST_SPECIES: usize = 4;

pub fn figure(tables: &[(String, Table)], notes: &mut Vec<String>) -> Figure {
    let mut panels = Vec::new();
    for (name, table) in tables {
        let failed = table.status.iter().filter(|&&status| status != Status::Converged).count();
        if failed > 0 {
            notes.push(format!("{failed} points of {name} hold no result, and have no curve"));
        }
        if table.species.len() > MOST_SPECIES {
            notes.push(format!("only the first {MOST_SPECIES} species of {name} are shown"));
        }
    }
    let title = if let [(name, table)] = tables {
        for species in table.species.iter().take(MOST_SPECIES) {
            panels.extend((0..table.axes.len()).map(|axis| along(table, species, axis)));
        }
        let middle = |axis: &Axis| format!("{} = {}", short_name(axis), value(table, axis, axis.len() / 2));
        let middle: Vec<_> = table.axes.iter().map(middle).collect();
        if middle.len() > 1 { format!("{name}, around {}", middle.join(", ")) } else { name.clone() }
    } else {
        "The middle of each table".to_owned()
    };
    if panels.is_empty() {
        let mut panel = empty(&tables[0].1, "Diffusion coefficient".to_owned());
        let curves = tables.iter().flat_map(|(name, table)| {
            table.species.iter().take(MOST_SPECIES).map(move |species| (name, table, species))
        });
        for (index, (name, table, species)) in curves.enumerate() {
            let label = format!("{name}: {}", literal(&species.name));
            draw(&mut panel, label, Colour::nth(index), species, point(table, None));
        }
        panels.push(panel);
    }
    let unconfined = |panel: &Panel| panel.curves.iter().any(|curve| curve.stroke == Stroke::Dotted);
    let key = [("confined", Stroke::Solid), ("mean free path above the gradient length", Stroke::Dotted)];
    let key = key.iter().filter(|_| panels.iter().any(unconfined)).map(|entry| (entry.0.to_owned(), entry.1)).collect();
    Figure { title, key, columns: if panels.len() == 4 { 2 } else { 3 }, panels }
}

fn empty(table: &Table, title: String) -> Panel {
    let units = Units::new(table.code_units);
    let rigidity = units.axis(Scale::log("rigidity", 30.0), Dimension::RIGIDITY, 0.0);
    Panel::new(title, rigidity, units.axis(Scale::log("κ", 30.0), Dimension::DIFFUSIVITY, 0.0))
}

/// The point in the middle of every axis, but for one axis and its index.
fn point(table: &Table, moved: Option<(usize, usize)>) -> usize {
    table.axes.iter().enumerate().fold(0, |point, (number, axis)| {
        point * axis.len() + moved.filter(|moved| moved.0 == number).map_or(axis.len() / 2, |moved| moved.1)
    })
}

fn short_name(axis: &Axis) -> String {
    literal(&axis.key.rsplit('.').next().unwrap_or_default().replace('_', " "))
}

fn value(table: &Table, axis: &Axis, index: usize) -> String {
    match &axis.values {
        AxisValues::Labels(labels) => literal(&labels[index]),
        AxisValues::Numbers { values, units } => match dimension_of(units) {
            Some(dimension) if dimension.usual_unit().is_some() => {
                Units::new(table.code_units).show(values[index], dimension)
            }
            _ => format!("{} {}", number(values[index]), literal(units)),
        },
    }
}

fn along(table: &Table, species: &TableSpecies, number: usize) -> Panel {
    let axis = &table.axes[number];
    let mut panel = empty(table, format!("{}, by {}", literal(&species.name), short_name(axis)));
    let indices = spread(axis.len(), MOST_CURVES);
    for (rank, &index) in indices.iter().enumerate() {
        let colour = Colour::ranked(rank, indices.len());
        draw(&mut panel, value(table, axis, index), colour, species, point(table, Some((number, index))));
    }
    panel
}

fn draw(panel: &mut Panel, label: String, colour: Colour, species: &TableSpecies, point: usize) {
    let confined = |bin: usize| species.confined[(point, bin)] > 0.0;
    let curve = |shown: &dyn Fn(usize) -> bool| -> Vec<(f64, f64)> {
        let kappa = |bin| Some(species.kappa[(point, bin)]).filter(|&kappa| kappa < FREE_KAPPA && shown(bin));
        species.rigidity.iter().enumerate().map(|(bin, &rigidity)| (rigidity, kappa(bin).unwrap_or(f64::NAN))).collect()
    };
    panel.draw(label, colour, Stroke::Solid, curve(&confined));
    if (0..species.rigidity.len()).any(|bin| species.confined[(point, bin)] == 0.0) {
        panel.draw("", colour, Stroke::Dotted, curve(&|_| true));
    }
}
