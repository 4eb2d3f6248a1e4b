//! Replaces each file that a config names by the numbers in it, so that the resolved config stands alone.

use crate::data::{Columns, Hints, Measured, read_unit, sort_rows, split_unit, words};
use crate::input::toml::{Entry, Node, Section, Value};
use crate::input::{ConfigError, Location, UnitSystem};
use crate::physics::Particle;

/// Each key that a column can fill, with the other headings that it goes by. Case matters for the short ones.
const MEDIUM_COLUMNS: [(&str, &[&str]); 9] = [
    ("x", &["position", "distance", "z", "s"]),
    ("magnetic_field", &["B", "field"]),
    ("ion_density", &["n_i", "n_ion", "ni", "n_e", "n_HII"]),
    ("temperature", &["T", "temp"]),
    ("neutral_density", &["n_n", "n_neutral", "n_HI"]),
    ("helium_density", &["n_He", "n_HeI"]),
    ("ion_mass", &["m_i"]),
    ("turbulence_scale", &[]),
    ("background_kappa", &["kappa"]),
];

/// A relative path starts from the folder of the file that names it.
fn open(entry: &Entry) -> Result<Columns, ConfigError> {
    let path = entry.node.at.source.folder.join(entry.text()?);
    Columns::open(&path).map_err(|error| error.about(&entry.key).or_at(&entry.node.at))
}

fn numbers(values: impl Iterator<Item = f64>, at: &Location) -> Value {
    Value::List(values.map(|value| Node { value: Value::Float(value), at: at.clone() }).collect())
}

/// Turns `{ file = … }` into `{ kinetic_energy = […], intensity = […] }`.
pub fn inline_spectrum(
    section: &mut Section<'_>,
    particle: Particle,
    notes: &mut Vec<String>,
) -> Result<(), ConfigError> {
    let Some(file) = section.optional("file") else { return Ok(()) };
    section.forbid(&["kinetic_energy", "intensity"], "cannot stand beside `file`")?;
    let text = |name| section.optional(name).map(|entry| entry.text()).transpose();
    let columns = section.optional("columns").map(|entry| match entry.list().as_deref() {
        Some([x, flux]) => {
            Ok([x, flux].map(|column| column.text().unwrap_or_else(|_| column.node.at.text().to_owned())))
        }
        _ => Err(entry.error("must be two column numbers or headings: [axis, flux]")),
    });
    let key = file.key.trim_end_matches(".file").to_owned();
    let hints = Hints {
        x: text("x")?,
        x_unit: text("x_unit")?,
        flux_unit: text("flux_unit")?,
        columns: columns.transpose()?,
        key: Some(key),
    };
    let measured = Measured::read(&open(&file)?, particle, &hints).map_err(|error| error.about(&file.key))?;
    notes.extend(measured.notes.iter().map(|note| format!("`{}`: {note}", file.key)));

    section.remove(&["file", "x", "x_unit", "flux_unit", "columns"]);
    for (n, name) in ["kinetic_energy", "intensity"].into_iter().enumerate() {
        let value = numbers(measured.points.iter().map(|point| point[n]), &file.node.at);
        section.fill(name, Node { value, at: file.node.at.clone() });
    }
    Ok(())
}

/// Turns each column of `medium.file` into a table of values for its key, unless the key is given.
pub fn inline_medium(section: &mut Section<'_>, notes: &mut Vec<String>) -> Result<(), ConfigError> {
    let Some(file) = section.optional("file") else { return section.forbid(&["columns"], "needs `medium.file`") };
    let mut table = open(&file)?;
    if let Some(entry) = section.optional("columns") {
        table.names = entry.one_or_more().iter().map(Entry::text).collect::<Result<_, _>>()?;
        table.head = entry.node.at.clone();
    }
    let refuse = |problem: String| {
        let help = "head each column with a key and its unit, or list them: `medium.columns` = [\"x [pc]\", \"magnetic_field [uG]\"]";
        ConfigError::new(problem).about(&file.key).at(&table.head).help(help)
    };
    let mut found: Vec<(&str, usize, String)> = Vec::new();
    for (column, name) in table.names.iter().enumerate().take(table.width) {
        let (label, unit) = split_unit(name);
        let label = label.split(['[', '(']).next().unwrap_or_default().trim();
        let Some(&(key, _)) =
            MEDIUM_COLUMNS.iter().find(|(key, others)| words(label) == words(key) || others.contains(&label))
        else {
            let (file, number) = (&file.key, column + 1);
            notes.push(format!("`{file}`: column {number} (`{name}`) is no key of the medium, and is not used",));
            continue;
        };
        if found.iter().any(|known| known.0 == key) {
            return Err(refuse(format!("two columns give `{key}`")));
        }
        // The size is written out, since headings spell units more freely than formulas do.
        let unit = match (section.units, unit.and_then(read_unit)) {
            (UnitSystem::Code, _) => "1".to_owned(),
            (_, Some(unit)) => format!("{:e} {}", unit.size, unit.dimension.in_cgs()),
            (_, None) => return Err(refuse(format!("column {} (`{name}`) has no unit that can be read", column + 1))),
        };
        found.push((key, column, unit));
    }
    let Some((_, x_column, x_unit)) = found.iter().find(|known| known.0 == "x").filter(|_| found.len() > 1) else {
        return Err(refuse("the file needs a column `x`, and at least one that is a key of the medium".to_owned()));
    };

    section.remove(&["file", "columns"]);
    for (key, column, unit) in found.iter().filter(|known| known.0 != "x") {
        if section.has(key) {
            notes.push(format!("`medium.{key}` is given, so column {} of `{}` is not used", column + 1, file.key));
            continue;
        }
        let mut rows = table.select(&[*x_column, *column]).map_err(|error| error.about(&file.key))?;
        let count = rows.len();
        rows.retain(|row| row.values.iter().all(Option::is_some));
        if rows.len() < count {
            let (file, gaps) = (&file.key, count - rows.len());
            notes.push(format!("`{file}`: {gaps} of {count} rows have no `{key}`, which is interpolated there",));
        }
        sort_rows(&mut rows).map_err(|error| error.about(&file.key))?;
        let at = &file.node.at;
        let [x, values] = [0, 1].map(|n| numbers(rows.iter().filter_map(|row| row.values[n]), at));
        let [x_unit, unit] = [x_unit, unit].map(|unit| Value::Text(unit.clone()));
        let members = [("x", x), ("x_unit", x_unit), ("values", values), ("unit", unit)];
        section.fill(key, Node::table(members, at));
    }
    Ok(())
}
