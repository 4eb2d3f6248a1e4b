//! Entry points for the fuzzer. Errors are rendered too, since their spans must lie within the text.

use super::columns::Columns;
use super::document::{Node, Value};
use super::entry::Entry;
use super::error::Location;
use super::formula::{Dimension, Variable, Variables};
use super::measured::{Hints, Measured};
use super::quantity::Sign;
use super::{UnitSystem, text};
use crate::physics::Particle;

pub fn formula(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let node = Node { value: Value::Text(text.to_string()), at: Location::whole("fuzz", &text) };
    let entry = Entry { key: "key".to_owned(), node, units: UnitSystem::Physical, has_place: true };
    let variables = [Variable::Position, Variable::Momentum, Variable::Beta];
    let at = Variables::default().with(Variable::Position, 3e18).with(Variable::Beta, 0.5);
    for quantity in [entry.shape(&variables), entry.quantity(Dimension::LENGTH, Sign::Positive, &variables)] {
        match quantity.and_then(|quantity| quantity.at(&at)) {
            Ok(value) => assert!(value.is_finite() && value >= 0.0),
            Err(error) => assert!(!error.to_string().is_empty()),
        }
    }
}

pub fn columns(bytes: &[u8]) {
    let Some(text) = text::decode(bytes) else { return };
    let columns = match Columns::parse(&Location::whole("fuzz", &text)) {
        Ok(columns) => columns,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    let told = Hints { x: Some("total_energy_per_nucleon".to_owned()), ..Hints::default() };
    for (particle, hints) in [(Particle::PROTON, Hints::default()), (Particle::KNOWN[4].1, told)] {
        match Measured::read(&columns, particle, &hints) {
            Ok(measured) => {
                assert!(measured.points.iter().flatten().all(|value| value.is_finite() && *value > 0.0));
                assert!(measured.points.is_sorted_by(|a, b| a[0] < b[0]));
            }
            Err(error) => assert!(!error.to_string().is_empty()),
        }
    }
}
