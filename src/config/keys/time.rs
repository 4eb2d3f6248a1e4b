//! `[time]`: when to write snapshots, and how long a step may be.

use crate::input::formula::Dimension;
use crate::input::toml::{Entry, Section, Value};
use crate::input::{ConfigError, Sign, UnitSystem};
use crate::model::{SAME_TIME, Schedule};
use crate::physics::constants::{LIGHT_SPEED, YEAR};

/// File names have four digits.
const MAX_SNAPSHOTS: usize = 9999;
const MOST_MIN_STEPS: usize = 1_000_000_000;
/// The scheme's flux limit leaves free streaming untouched up to this Courant number.
const MAX_COURANT: f64 = 0.9;

/// The nominal time of a steady state: so many light crossings of the tube, and in physical units at least so many years.
const LONG_TIME: [f64; 2] = [1e10, 1e13];

impl Schedule {
    /// `length` is that of the tube.
    pub fn read(section: &mut Section<'_>, length: f64, notes: &mut Vec<String>) -> Result<Self, ConfigError> {
        let of_steps = ["stepping", "accuracy", "courant", "min_steps", "steady"];
        section.allow(&[&["end", "snapshots", "light_speed"][..], &of_steps].concat())?;
        let entry = section.required("end")?;
        let seeks_steady = matches!(&entry.node.value, Value::Text(text) if text.trim() == "steady");
        let mut snapshots = Vec::new();
        if seeks_steady {
            for name in ["snapshots", "min_steps", "steady"] {
                notes.extend(section.has(name).then(|| format!("`time.{name}` has no effect on a steady state")));
                section.remove(&[name]);
            }
        } else {
            let end = entry.constant(Dimension::TIME, Sign::Positive).map_err(|error| match entry.any_constant() {
                None => error.help("give a time, or \"steady\""),
                Some(_) => error,
            })?;
            snapshots = snapshot_times(&section.or_default("snapshots", "1")?, end)?;
        }

        let entry = match section.units {
            UnitSystem::Physical => section.or_default("light_speed", "c")?,
            UnitSystem::Code => section.required("light_speed").map_err(|e| e.help("[code_units] needs it"))?,
        };
        let light_speed = entry.constant(Dimension::SPEED, Sign::Positive)?;
        if section.units == UnitSystem::Physical && light_speed > 1.001 * LIGHT_SPEED {
            return Err(entry.error("must not exceed c"));
        }
        let is_true_speed = section.units == UnitSystem::Physical && light_speed > 0.999 * LIGHT_SPEED;
        let stepping =
            section.or_default("stepping", if is_true_speed || seeks_steady { "implicit" } else { "explicit" })?;
        let is_implicit = stepping.choice(&[("explicit", false), ("implicit", true)])?;
        if seeks_steady {
            if !is_implicit {
                let error = stepping.error("must be \"implicit\" to solve for a steady state");
                return Err(error.help("for explicit steps, give `time.end` a time"));
            }
            let least = if section.units == UnitSystem::Physical { LONG_TIME[1] * YEAR } else { 0.0 };
            snapshots.push((LONG_TIME[0] * length / light_speed).max(least));
        }
        let entry =
            if is_implicit { Some(section.or_default("accuracy", "1e-3")?) } else { section.optional("accuracy") };
        let accuracy = entry.map(|entry| match entry.constant(Dimension::NONE, Sign::Positive)? {
            accuracy if (1e-9..=0.1).contains(&accuracy) => Ok(accuracy),
            _ => Err(entry.error("must be from 1e-9 to 0.1")),
        });
        let accuracy = accuracy.transpose()?.filter(|_| is_implicit);
        let entry = section.or_default("courant", "0.8")?;
        let courant = entry.constant(Dimension::NONE, Sign::Positive)?;
        if courant > MAX_COURANT {
            return Err(entry.error(format_args!("must not exceed {MAX_COURANT}")));
        }
        let min_steps = section.optional("min_steps").map_or(Ok(0), |entry| entry.count(1..=MOST_MIN_STEPS))?;
        let steady = section.optional("steady").map(|entry| match entry.constant(Dimension::NONE, Sign::Positive)? {
            tolerance if tolerance < 1.0 => Ok(tolerance),
            _ => Err(entry.error("is a relative change, and must be below 1")),
        });
        Ok(Self { snapshots, light_speed, accuracy, courant, min_steps, steady: steady.transpose()?, seeks_steady })
    }

    /// Fills in `min_steps`. An error estimate makes it needless, unless it must sample a formula in t or limit the gas.
    pub fn complete(&mut self, section: &mut Section<'_>, needs_sampling: bool) -> Result<(), ConfigError> {
        if self.seeks_steady {
            self.min_steps = 1;
            return Ok(());
        }
        let default = if self.is_implicit() && !needs_sampling { "1" } else { "200" };
        self.min_steps = section.or_default("min_steps", default)?.count(1..=MOST_MIN_STEPS)?;
        Ok(())
    }
}

fn snapshot_times(entry: &Entry, end: f64) -> Result<Vec<f64>, ConfigError> {
    let Some(items) = entry.list() else {
        let count = entry.count(1..=MAX_SNAPSHOTS).map_err(|error| match entry.node.value {
            Value::Integer(_) => error,
            _ => error.help("give a count of equal intervals, or a list of times in [brackets]"),
        })?;
        return Ok((1..count).map(|n| end * n as f64 / count as f64).chain([end]).collect());
    };
    if items.len() >= MAX_SNAPSHOTS {
        return Err(entry.error(format_args!("has too many times: the limit is {}", MAX_SNAPSHOTS - 1)));
    }
    let (mut times, mut previous) = (Vec::new(), 0.0);
    for item in items {
        let time = item.constant(Dimension::TIME, Sign::NotNegative)?;
        let show = |time| entry.units.show(time, Dimension::TIME);
        if time > end * (1.0 + SAME_TIME) {
            return Err(item.error(format_args!("has {}, which is after `time.end` = {}", show(time), show(end))));
        }
        if time < previous * (1.0 - SAME_TIME) {
            return Err(item.error(format_args!("must rise, but {} follows {}", show(time), show(previous))));
        }
        if time > previous * (1.0 + SAME_TIME) && time < end * (1.0 - SAME_TIME) {
            times.push(time);
        }
        previous = time;
    }
    times.push(end);
    Ok(times)
}
