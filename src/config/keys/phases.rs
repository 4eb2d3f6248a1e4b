//! `medium.phase`: the standard phases of the interstellar medium.

use crate::input::ConfigError;
use crate::input::toml::{Node, Section, Value};

const KEYS: [&str; 5] = ["magnetic_field", "temperature", "ion_density", "neutral_density", "ion_mass"];

/// The values of [`KEYS`]. The heavy ions are C⁺ and HCO⁺, as in the phases of L. Brahimi's CR_SPECTRA.
const PHASES: [(&str, [&str; 5]); 6] = [
    ("hot_ionised", ["1 uG", "1e6 K", "0.01 cm^-3", "", "m_p"]),
    ("warm_ionised", ["5 uG", "8000 K", "0.315 cm^-3", "0.035 cm^-3", "m_p"]),
    ("warm_neutral", ["5 uG", "8000 K", "0.007 cm^-3", "0.343 cm^-3", "m_p"]),
    ("cold_neutral", ["6 uG", "50 K", "0.0231 cm^-3", "29.9769 cm^-3", "12 amu"]),
    ("diffuse_molecular", ["6 uG", "50 K", "0.03 cm^-3", "299.97 cm^-3", "12 amu"]),
    ("dense_molecular", ["26 uG", "30 K", "0.03 cm^-3", "2999.97 cm^-3", "29 amu"]),
];

/// Gives the phase's value to each of its keys that has none yet.
pub fn fill_in(section: &mut Section<'_>) -> Result<(), ConfigError> {
    let Some(entry) = section.optional("phase") else { return Ok(()) };
    for (key, value) in KEYS.into_iter().zip(entry.choice(&PHASES)?).filter(|(_, value)| !value.is_empty()) {
        section.fill(key, Node { value: Value::Text(value.to_owned()), at: entry.node.at.clone() });
    }
    Ok(())
}
