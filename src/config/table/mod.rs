//! A config with `[table]`: a grid of media, each of which is resolved when its turn comes.

mod axes;
mod overrides;
mod point;

use axes::Setting;
pub use overrides::set;

use super::feasibility;
use crate::input::ConfigError;
use crate::input::toml::{Section, Table, Value};
use crate::model::Point;
use crate::results::Axis;

/// A checked config for a table of diffusion coefficients.
#[derive(Clone, Debug)]
pub struct TableProblem {
    /// Without the axes, and with data in place of file names.
    base: Table,
    settings: Vec<Setting>,
    /// The integrals of each spectrum over its bins, unless an axis changes them.
    integrals: Option<Vec<Vec<f64>>>,
    pub(crate) resolved: String,
    pub(crate) axes: Vec<Axis>,
    /// The medium at the first value of every axis. All others report the same bins.
    pub(crate) first: Point,
    pub(crate) memory: f64,
    pub(crate) notes: Vec<String>,
}

impl TableProblem {
    pub(super) fn resolve(mut document: Table) -> Result<Self, ConfigError> {
        let units = document.units();
        let mut base = document.clone();
        let mut root = Section::root(&mut base, units);
        root.required("table").map_err(|error| error.help("a table needs [table] with a `gradient_length`"))?;
        let mut table = root.section("table")?;
        let (axes, settings) = axes::read(&mut table.section("axes")?)?;
        let axes_entry = table.required("axes")?;
        table.remove(&["axes"]);

        let mut notes = Vec::new();
        let mut filled = axes::apply(&base, &settings, &vec![0; axes.len()])?;
        let first = point::resolve(&mut filled, None, &mut notes)?;
        // Defaults are not written in, since they may follow an axis, as those of a phase do.
        let changes = |but: &[&str]| {
            axes.iter().any(|axis| axis.key.starts_with("species") && !but.iter().any(|key| axis.key.ends_with(key)))
        };
        let changes_spectra = changes(&[".energy_density"]);
        if !changes(&[".energy_density", ".momentum", ".bins"]) {
            copy_spectra(&filled, &mut base);
            copy_spectra(&filled, &mut document);
        }

        let points: f64 = axes.iter().map(|axis| axis.len() as f64).product();
        let values = 4 * first.species.iter().map(|species| species.reported.len()).sum::<usize>()
            + 2 * first.reported_waves.len()
            + 2;
        // The results, and two copies while they are written.
        let memory = 3.0 * 8.0 * points * values as f64 + 1e7;
        if let Some(shortage) = feasibility::memory_shortage(memory, 0.0) {
            return Err(axes_entry.error(format_args!("has {points:e} points, and the table {shortage}")));
        }
        let integrals = first.integrals.clone().filter(|_| !changes_spectra);
        let problem =
            Self { base, settings, integrals, resolved: document.to_toml().to_string(), axes, first, memory, notes };
        problem.try_each_value()?;
        Ok(problem)
    }

    /// What was assumed about the spectra.
    pub(crate) fn warnings(&self) -> Vec<String> {
        self.first.species.iter().flat_map(|species| species.warnings.clone()).collect()
    }

    /// Resolves each listed value, and both ends of each range, beside the first values of the other axes.
    fn try_each_value(&self) -> Result<(), ConfigError> {
        for (axis, setting) in self.settings.iter().enumerate() {
            for value in setting.values_to_try() {
                let mut indices = vec![0; self.axes.len()];
                indices[axis] = value;
                self.at(&indices)?;
            }
        }
        Ok(())
    }

    /// The number of media in the table.
    pub fn points(&self) -> usize {
        self.axes.iter().map(Axis::len).product()
    }

    /// The medium of this number, with the last axis counting fastest.
    pub(crate) fn point(&self, number: usize) -> Result<Point, ConfigError> {
        self.at(&Axis::indices(&self.axes, number))
    }

    fn at(&self, indices: &[usize]) -> Result<Point, ConfigError> {
        let mut document = axes::apply(&self.base, &self.settings, indices)?;
        let point = point::resolve(&mut document, self.integrals.as_deref(), &mut Vec::new())?;
        match self.settings.iter().zip(indices).find(|(_, index)| **index > 0) {
            Some((setting, _)) if !point.reports_the_bins_of(&self.first) => Err(setting
                .entry
                .error("changes the bins, or whether there are losses, which must be the same at every point")
                .help("make a table for each value; or, if only the ends of `momentum` move, keep the spacing and set `table.report`")),
            _ => Ok(point),
        }
    }
}

/// Takes over each species' spectrum as it was resolved, and so the data of its file.
fn copy_spectra(from: &Table, to: &mut Table) {
    let Some(Value::Table(all)) = from.get("species").map(|member| &member.node.value) else { return };
    for species in &all.0 {
        if let Value::Table(keys) = &species.node.value
            && let Some(spectrum) = keys.get("spectrum")
        {
            // The path exists, since it has just been read.
            let _ = to.set_node(&["species", &species.name, "spectrum"], spectrum.node.clone(), &spectrum.name_at);
        }
    }
}
