//! A config that goes on from a snapshot: what may differ, and the schedule that results.

use super::Problem;
use super::keys::phases;
use super::resolve::resolve;
use crate::input::formula::Dimension;
use crate::input::toml::{Member, Section, Table, Value};
use crate::input::{ConfigError, Location, UnitSystem};
use crate::model::SAME_TIME;

/// The keys that may change.
const FREE: [&str; 3] = ["time.end", "time.snapshots", "time.steady"];

/// The problem whose snapshots are those of the `earlier` config up to `time`, and those of `document` after it.
pub fn resolve_after(mut document: Table, earlier: &str, time: f64) -> Result<Problem, ConfigError> {
    // Resolved again, since a later release may have more defaults to write in.
    let mut before = Table::parse(&Location::whole("the snapshot's config", earlier))?;
    let units = before.units();
    let [mut now, mut then] = [&mut document, &mut before].map(|table| Section::root(table, units));
    if now.has("medium") && then.has("medium") {
        phases::keep_former(&mut now.section("medium")?, &mut then.section("medium")?)?;
    }
    // A stored config without `refraction` is that of a run which has none, and which goes on so.
    if now.has("waves") && then.has("waves") {
        let [mut now, mut then] = [now.section("waves")?, then.section("waves")?];
        if then.units == UnitSystem::Physical && !then.or_default("refraction", "false")?.flag()? {
            now.or_default("refraction", "false")?;
        }
    }
    let past = resolve(&mut before)?.model.schedule;
    if let (Some(Value::Flag(true)), Some(twin)) =
        (document.get("grey").map(|member| &member.node.value), before.get("grey"))
        && matches!(twin.node.value, Value::Table(_))
    {
        document.get_or_add("grey", || twin.node.clone()).node = twin.node.clone();
    }
    let mut given = document.clone();
    let mut problem = resolve(&mut document)?;
    // A run keeps its kind of steps, which may no longer be the default.
    if problem.model.schedule.is_implicit() != past.is_implicit() {
        let stepping = if past.is_implicit() { "implicit" } else { "explicit" };
        Section::root(&mut given, UnitSystem::Physical).section("time")?.or_default("stepping", stepping)?;
        document = given;
        problem = resolve(&mut document)?;
    }
    if problem.model.schedule.seeks_steady != past.seeks_steady {
        let error = ConfigError::new("`time.end` cannot change to or from \"steady\" in a run that is resumed");
        return Err(error.help("--force starts afresh"));
    }
    if let Some((key, member)) = difference(&document, &before, "").or_else(|| difference(&before, &document, "")) {
        let error = ConfigError::new(format!("`{key}` is not what it was in the run that is to be resumed"))
            .at(&member.node.at);
        return Err(error.help("only `time.end`, `time.snapshots` and `time.steady` may change; --force starts afresh"));
    }
    if problem.model.schedule.end() < time * (1.0 - SAME_TIME) {
        let [end, time] =
            [problem.model.schedule.end(), time].map(|time| problem.model.units.show(time, Dimension::TIME));
        return Err(ConfigError::new(format!("`time.end` is {end}, but the run has already reached {time}")));
    }

    let is_past = |snapshot: &f64| *snapshot <= time * (1.0 + SAME_TIME);
    let future = problem.model.schedule.snapshots.iter().copied().filter(|snapshot| !is_past(snapshot));
    let times: Vec<_> = past.snapshots.into_iter().filter(is_past).chain(future).collect();
    if times == problem.model.schedule.snapshots || times.is_empty() {
        return Ok(problem);
    }
    // Written out, so that the resolved config still reproduces the run in one go.
    let times: Vec<_> = times.iter().map(|&time| problem.model.units.exact(time, Dimension::TIME)).collect();
    document.set("time.snapshots", &format!("{times:?}"))?;
    resolve(&mut document)
}

/// The first member of `table` that `other` lacks, or has with another value.
fn difference<'a>(table: &'a Table, other: &Table, path: &str) -> Option<(String, &'a Member)> {
    table.0.iter().enumerate().find_map(|(index, member)| {
        let key = format!("{path}{}", member.name);
        // The order of the species is that of their bins in the state.
        let moved = path == "species." && other.0.get(index).is_none_or(|other| other.name != member.name);
        match (&member.node.value, other.get(&member.name).map(|other| &other.node.value)) {
            _ if FREE.contains(&key.as_str()) => None,
            (Value::Table(inner), Some(Value::Table(other))) if !moved => difference(inner, other, &format!("{key}.")),
            (value, Some(other)) if !moved && value.means_the_same(other) => None,
            _ => Some((key, member)),
        }
    })
}
