//! The curves that a user asks for, from a table or from a snapshot.

use ndarray::Array2;

use crate::config::{Config, parse_coordinate};
use crate::input::formula::Dimension;
use crate::model::Species;
use crate::physics::{Kinematics, QUASI_LINEAR_LIMIT};
use crate::results::{Axis, AxisValues, Coordinate, Curve, Snapshot, Status, Table, TableSpecies, interpolate};

/// κ(p) of some species, over the axes that were left open.
pub struct Selection {
    pub code_units: bool,
    /// Whether a point of the table that contributes has waves beyond the quasi-linear range.
    pub strong_waves: bool,
    /// The axes that have several values and were given none.
    pub open: Vec<Axis>,
    /// For each point of those axes, with the last running fastest: a curve for each species.
    pub curves: Vec<Vec<Curve>>,
}

fn text(error: impl ToString) -> String {
    error.to_string()
}

impl Selection {
    /// The value of each open axis at a point.
    pub fn coordinates(open: &[Axis], point: usize) -> Vec<Coordinate> {
        let coordinate = |(axis, index): (&Axis, usize)| match &axis.values {
            AxisValues::Numbers { values, .. } => Coordinate::Number(values[index]),
            AxisValues::Labels(labels) => Coordinate::Label(labels[index].clone()),
        };
        open.iter().zip(Axis::indices(open, point)).map(coordinate).collect()
    }

    pub fn of_table(table: &Table, species: Option<&str>, at: &[(String, String)]) -> Result<Self, String> {
        let mut given = Vec::new();
        for (key, value) in at {
            let coordinate = match &table.axis(key).map_err(text)?.values {
                AxisValues::Numbers { units, .. } => {
                    parse_coordinate(key, value, units, table.code_units).map_err(text)?.into()
                }
                AxisValues::Labels(_) => value.trim().into(),
            };
            given.push((key.as_str(), coordinate));
        }
        let is_open = |axis: &&Axis| axis.len() > 1 && given.iter().all(|given| given.0 != axis.key);
        let open: Vec<_> = table.axes.iter().filter(is_open).cloned().collect();
        let species = species
            .map_or(Ok(table.species.iter().collect()), |name| table.species_named(name).map(|species| vec![species]))
            .map_err(text)?;
        let (mut curves, mut strong_waves) = (Vec::new(), false);
        for point in 0..open.iter().map(Axis::len).product() {
            let keys = open.iter().map(|axis| axis.key.as_str());
            let medium: Vec<_> = keys.zip(Self::coordinates(&open, point)).chain(given.clone()).collect();
            let neighbours = table.neighbours(&medium).map_err(text)?;
            strong_waves |= neighbours.iter().any(|&(point, _)| table.peak_wave_level[point] > QUASI_LINEAR_LIMIT);
            // Among many points, one without a result stays marked as such. If it is all that was asked for, it is an error.
            let failed =
                !open.is_empty() && neighbours.iter().any(|&(point, _)| table.status[point] != Status::Converged);
            let curve = |species: &&TableSpecies| {
                if failed { Ok(species.blank_curve()) } else { table.curve(&species.name, &medium) }
            };
            curves.push(species.iter().map(curve).collect::<Result<_, _>>().map_err(text)?);
        }
        Ok(Self { code_units: table.code_units, strong_waves, open, curves })
    }

    pub fn of_snapshot(snapshot: &Snapshot, species: Option<&str>, at: &[(String, String)]) -> Result<Self, String> {
        let model = Config::parse(&snapshot.config).and_then(|config| config.resolve()).map_err(text)?.model;
        let (mesh, units) = (&model.mesh, if snapshot.code_units { "" } else { "cm" });
        let (positions, open) = match at {
            [] => {
                let values = AxisValues::Numbers { values: snapshot.x.to_vec(), units: units.to_owned() };
                (snapshot.x.to_vec(), vec![Axis { key: "x".to_owned(), values }])
            }
            [(key, value)] if key == "x" => {
                (vec![parse_coordinate(key, value, units, snapshot.code_units).map_err(text)?], Vec::new())
            }
            _ => return Err("a snapshot takes one --at, and that is x=POSITION".to_owned()),
        };
        let all = snapshot.species.iter().zip(&model.species);
        let chosen: Vec<_> = all.filter(|(state, _)| species.is_none_or(|name| name == state.name)).collect();
        if chosen.is_empty()
            || chosen.iter().any(|(state, species)| state.kappa.dim() != (mesh.cells, species.grid.bins.len()))
        {
            return Err(format!("the snapshot has no species `{}`", species.unwrap_or_default()));
        }
        let mut curves = Vec::new();
        for x in positions {
            let index = mesh.locate(x);
            if !(-0.5 - 1e-9..=mesh.cells as f64 - 0.5 + 1e-9).contains(&index) {
                let [low, high] = mesh.ends.map(|x| model.units.show(x, Dimension::LENGTH));
                return Err(format!("`x` is outside the tube, which goes from {low} to {high}"));
            }
            // Rounded, so that the centre of a cell gives that cell alone.
            let index = ((index * 1e7).round() / 1e7).clamp(0.0, mesh.cells as f64 - 1.0);
            let (left, share) = (index as usize, index.fract());
            let cells: Vec<_> =
                [(left, 1.0 - share), (left + 1, share)].into_iter().filter(|cell| cell.1 > 0.0).collect();
            let [behind, ahead] =
                [if share > 0.0 { left } else { left.saturating_sub(1) }, (left + 1).min(mesh.cells - 1)];
            let curve = |&(state, species): &(&crate::SpeciesState, &Species)| {
                let bins = || species.grid.bins.iter().map(|bin| bin.centre).enumerate();
                let values = |array: &Array2<f64>| -> Vec<f64> {
                    bins()
                        .map(|(i, _)| interpolate(cells.iter().map(|&(cell, weight)| (array[(cell, i)], weight))))
                        .collect()
                };
                let (kappa, energy) = (values(&state.kappa), &state.energy_density);
                let confined = |(i, bin): (usize, Kinematics)| {
                    let [a, b] = [energy[(behind, i)], energy[(ahead, i)]];
                    let length = (0.5 * (a + b) * (mesh.centre(ahead) - mesh.centre(behind)) / (a - b).abs())
                        .min(mesh.ends[1] - mesh.ends[0]);
                    3.0 * kappa[i] / bin.speed <= length
                };
                Curve {
                    species: state.name.clone(),
                    momentum: state.momentum.to_vec(),
                    rigidity: bins().map(|(_, bin)| bin.rigidity).collect(),
                    speed: bins().map(|(_, bin)| bin.speed).collect(),
                    streaming_speed: values(&state.streaming_speed),
                    drift_speed: Vec::new(),
                    confined: bins().map(confined).collect(),
                    kappa,
                }
            };
            curves.push(chosen.iter().map(curve).collect());
        }
        Ok(Self { code_units: snapshot.code_units, strong_waves: false, open, curves })
    }

    /// The curves of the one species that a form can hold, if no more than `most` axes are open.
    pub fn of_one_species(&self, most: usize) -> Result<Vec<&Curve>, String> {
        if self.open.len() > most {
            let keys: Vec<_> = self.open.iter().map(|axis| format!("--at {}=…", axis.key)).collect();
            let needed = if most == 0 { "each axis" } else { "all axes but one" };
            return Err(format!("this form needs a value for {needed}: {}", keys.join(", ")));
        }
        if self.curves[0].len() > 1 {
            let names: Vec<_> = self.curves[0].iter().map(|curve| curve.species.as_str()).collect();
            return Err(format!("this form holds one species: choose with --species among {}", names.join(", ")));
        }
        Ok(self.curves.iter().map(|curves| &curves[0]).collect())
    }
}
