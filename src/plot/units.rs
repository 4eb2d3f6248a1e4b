//! Axes and numbers in the units that astronomers read.

use super::Scale;
use super::scale::superscript;
use crate::input::UnitSystem;
use crate::input::formula::Dimension;

#[derive(Clone, Copy)]
pub struct Units(pub UnitSystem);

impl Units {
    pub fn new(code_units: bool) -> Self {
        Self(if code_units { UnitSystem::Code } else { UnitSystem::Physical })
    }

    /// Gives an axis the unit that suits a typical value.
    pub fn axis(self, mut scale: Scale, dimension: Dimension, typical: f64) -> Scale {
        let Some((unit, size)) = self.0.unit_for(typical, dimension) else { return scale };
        scale.label = format!("{} ({})", scale.label, typeset(unit));
        scale.in_units_of(size)
    }

    /// A value to three digits, with its unit.
    pub fn show(self, value: f64, dimension: Dimension) -> String {
        match self.0.unit_for(value, dimension).filter(|_| value != 0.0) {
            Some((unit, size)) => format!("{} {}", number(value / size), typeset(unit)),
            None => number(value),
        }
    }
}

pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    let text = match format!("{rounded:e}").split_once('e') {
        Some((digits, power)) if rounded != 0.0 && !(1e-3..1e5).contains(&rounded.abs()) => {
            format!("{}10{}", if digits == "1" { String::new() } else { format!("{digits}×") }, superscript(power))
        }
        _ => rounded.to_string(),
    };
    text.replace('-', "−")
}

/// `cm^-3` as cm⁻³, and `uG` as µG.
fn typeset(unit: &str) -> String {
    superscript(&unit.replace('^', "")).replace("uG", "µG").replace("m_p", "m_{p}")
}
