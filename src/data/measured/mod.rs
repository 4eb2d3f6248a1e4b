//! Measured spectra: from a file in any usual form to intensity against kinetic energy.
//!
//! What the file leaves open is never guessed. It is an error that names the option which settles it.

mod axis;
mod flux;
mod layout;

use std::path::Path;

pub use axis::AXES;
use axis::Axis;
use flux::FluxScale;
use layout::Layout;

use super::{Columns, sort_rows, words};
use crate::input::formula::Dimension;
use crate::input::{ConfigError, Location, suggest};
use crate::physics::Particle;
use crate::physics::constants::GEV;

/// One particle per (m² s sr GeV), in cgs.
pub const INTENSITY_UNIT: f64 = 1e-4 / GEV;

/// What a user says about a file. It overrides what the file says.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub x: Option<String>,
    pub x_unit: Option<String>,
    pub flux_unit: Option<String>,
    /// Numbers from 1, or headings.
    pub columns: Option<[String; 2]>,
    /// The dotted key of the table in a config. Without one, the hints are flags of the command line.
    pub key: Option<String>,
}

impl Hints {
    /// How the user would write the hint of this name.
    fn spelling(&self, name: &str) -> String {
        match &self.key {
            Some(key) => format!("`{key}.{name}`"),
            None => format!("--{}", name.replace('_', "-")),
        }
    }
}

/// A spectrum in rising order.
#[derive(Clone, Debug)]
pub struct Measured {
    /// Kinetic energy per particle in GeV, and intensity per (m² s sr GeV).
    pub points: Vec<[f64; 2]>,
    /// How the file was read, and what was assumed or left out.
    pub notes: Vec<String>,
}

/// The one nucleus or lepton, other than protons, that the text above the numbers names.
fn named_particle(columns: &Columns) -> Option<&'static str> {
    let text = columns.preamble.join(" ");
    let symbols = [("He", "helium"), ("Li", "lithium"), ("Mg", "magnesium"), ("Si", "silicon"), ("Fe", "iron")];
    let by_symbol = |name| text.split(|c: char| !c.is_alphanumeric()).any(|word| symbols.contains(&(word, name)));
    let words = words(&text);
    let mentioned =
        |name: &&'static str| words.iter().any(|word| word.trim_end_matches('s') == *name) || by_symbol(*name);
    let mut named = Particle::KNOWN.iter().map(|known| known.0).filter(mentioned);
    named.next().filter(|&name| name != "proton" && named.next().is_none())
}

impl Measured {
    /// Reads a file of the named species. Without a name, that is the one the file speaks of, or else protons.
    pub fn open(path: &Path, species: Option<&str>, hints: &Hints) -> Result<Self, ConfigError> {
        let columns = Columns::open(path)?;
        let name = species.or_else(|| named_particle(&columns)).unwrap_or("proton");
        let particle = Particle::named(name).ok_or_else(|| {
            ConfigError::new(format!("--species has no choice `{name}`"))
                .help(suggest::choices(name, &Particle::KNOWN.map(|known| known.0)))
        })?;
        let mut measured = Self::read(&columns, particle, hints)?;
        measured
            .notes
            .extend(species.is_none().then(|| format!("the species is taken to be {name}; --species sets another")));
        Ok(measured)
    }
    pub fn read(columns: &Columns, particle: Particle, hints: &Hints) -> Result<Self, ConfigError> {
        let refuse = |Unclear(problem, hint, how)| {
            ConfigError::new(problem).at(&columns.head).help(format!("settle it with {}{how}", hints.spelling(hint)))
        };
        let layout = Layout::find(columns, hints).map_err(refuse)?;
        let mut notes = Vec::new();
        let mut rows = columns.select(&[layout.x[0], layout.x[1], layout.flux])?;
        let count = rows.len();
        rows.retain(|row| row.values.iter().all(Option::is_some) && row.values[2] > Some(0.0));
        if rows.len() < count {
            let dropped = count - rows.len();
            notes.push(format!(
                "{dropped} of {count} rows have a gap, or a flux that is not positive, and are left out",
            ));
        }
        for row in &mut rows {
            let [low, high] = [0, 1].map(|n| row.values[n].unwrap_or_default());
            if low <= 0.0 || high <= 0.0 {
                return Err(
                    ConfigError::new("the energy, momentum or rigidity of this row is not positive").at(&row.at)
                );
            }
            row.values = vec![Some(if low == high { low } else { low.sqrt() * high.sqrt() }), row.values[2]];
        }
        sort_rows(&mut rows)?;
        if rows.len() < 2 {
            return Err(ConfigError::new("a spectrum needs at least two points with a positive flux").at(&columns.head));
        }

        let lowest = rows[0].values[0].unwrap_or_default();
        let axis = Axis::settle(&layout, hints, particle, lowest, &mut notes).map_err(refuse)?;
        let scale = FluxScale::settle(&layout, hints, &axis, particle, &mut notes).map_err(refuse)?;
        let (column, axis_is, flux_is) = (layout.flux + 1, axis.describe(), scale.describe());
        notes.insert(0, format!("{} is {axis_is}; column {column} is {flux_is}", layout.describe_x()));
        let mut points: Vec<[f64; 2]> = Vec::new();
        for row in &rows {
            let [x, flux] = [0, 1].map(|n| row.values[n].unwrap_or_default());
            let kinematics = axis.kinematics(x, particle).ok_or_else(|| below_rest_energy(&row.at, hints))?;
            let point =
                [kinematics.kinetic_energy / GEV, scale.intensity(flux, &kinematics, particle) / INTENSITY_UNIT];
            // Twelve digits are more than any measurement has, and undo the round-off of the conversion.
            let point = point.map(|value| format!("{value:.11e}").parse().unwrap_or(value));
            if !point.iter().all(|value| (1e-90..1e90).contains(value))
                || points.last().is_some_and(|last| last[0] >= point[0])
            {
                return Err(
                    ConfigError::new("this row is out of range, or cannot be told from the one before").at(&row.at)
                );
            }
            points.push(point);
        }
        let other = named_particle(columns)
            .filter(|&name| Particle::named(name).is_some_and(|named| named.mass != particle.mass));
        notes.extend(other.map(|name| format!("the file speaks of {name}, but is read as another species")));
        Ok(Self { points, notes })
    }
}

fn below_rest_energy(row: &Location, hints: &Hints) -> ConfigError {
    ConfigError::new("this total energy is not above the particle's rest energy")
        .at(row)
        .help(format!("check {}", hints.spelling("x")))
}

/// What the file leaves open, the hint that settles it, and an example.
struct Unclear(String, &'static str, String);

/// What a spectrum is given against, or is differential in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variable {
    Rigidity,
    Momentum,
    KineticEnergy,
    TotalEnergy,
}

impl Variable {
    fn dimension(self) -> Dimension {
        match self {
            Self::Rigidity => Dimension::RIGIDITY,
            Self::Momentum => Dimension::MOMENTUM,
            Self::KineticEnergy | Self::TotalEnergy => Dimension::ENERGY,
        }
    }

    fn name(self, per_nucleon: bool) -> String {
        let name = ["rigidity", "momentum", "kinetic energy", "total energy"][self as usize];
        format!("{name}{}", if per_nucleon { " per nucleon" } else { "" })
    }

    /// The unit in which such spectra are usually given.
    fn usual_unit(self) -> &'static str {
        self.dimension().usual_unit().unwrap_or_default()
    }
}

/// The variable that a unit fixes. An energy may still be total, or a momentum with c = 1.
fn variable_of(dimension: Dimension) -> Option<Variable> {
    [Variable::Rigidity, Variable::Momentum, Variable::KineticEnergy]
        .into_iter()
        .find(|variable| variable.dimension() == dimension)
}
