//! Finds the headings of the columns among the lines above them.

use std::sync::LazyLock;

use regex_lite::Regex;

use super::split::Separator;
use super::{pattern, read_unit};

/// Headings are looked for in this many lines above the numbers.
const REACH: usize = 200;

static LIST_LABEL: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?i)^\s*(columns?|format|fields|variables)\s*[:=]"));
static NUMBERED: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?i)^\s*(?:col(?:umn)?\.?\s*|\()?(\d{1,3})\s*[:.)=-]\s*(\D.*)$"));
static WIDE_SPACE: LazyLock<Regex> = LazyLock::new(|| pattern(r"\s{2,}"));

/// The index of the heading line and the names, of which there may be fewer than `width`.
pub fn names(preamble: &[&str], width: usize) -> Option<(usize, Vec<String>)> {
    let upwards = || preamble.iter().copied().enumerate().rev().take(REACH);
    let labelled = upwards().find_map(|(index, line)| {
        let list = &line[LIST_LABEL.find(line)?.end()..];
        Some((index, exactly(list, width).or_else(|| fewer(list, width))?))
    });
    let with_units = || {
        let index = preamble.len().checked_sub(2)?;
        Some((index, merge_units(exactly(preamble[index], width)?, preamble[index + 1])?))
    };
    // A title can have as many words as there are columns, so a heading must be the last line or have a unit.
    let plain = || {
        let likely = |&(index, line): &(usize, &str)| {
            index + 1 == preamble.len() || (!line.contains(':') && line.contains(['[', '(', '\t']))
        };
        upwards().take(4).filter(likely).find_map(|(index, line)| Some((index, exactly(line, width)?)))
    };
    labelled.or_else(|| one_per_line(preamble, width)).or_else(with_units).or_else(plain)
}

/// Every way to cut a line into headings.
fn cuts(line: &str) -> impl Iterator<Item = Vec<String>> {
    let line = line.trim().trim_end_matches([',', ';']);
    let marked = Separator::ALL
        .into_iter()
        .filter(|&separator| separator != Separator::Space)
        .map(move |separator| separator.fields(line));
    let wide = WIDE_SPACE.split(line).map(str::to_owned).collect();
    marked.chain([wide, Separator::Space.fields(line)].map(attach_units))
}

fn exactly(line: &str, width: usize) -> Option<Vec<String>> {
    cuts(line).find(|names| names.len() == width)
}

fn fewer(line: &str, width: usize) -> Option<Vec<String>> {
    cuts(line).find(|names| (2..width).contains(&names.len()))
}

/// Joins `E`, `[GeV]` and `E`, `/`, `GeV` into one heading each.
fn attach_units(fields: Vec<String>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for field in fields {
        match names.last_mut() {
            Some(name) if field.starts_with(['[', '(', '/', '*', '×']) || name.ends_with(['/', '*', '×']) => {
                *name += &format!(" {field}")
            }
            _ => names.push(field),
        }
    }
    names
}

/// Adds a line of units to the names above it.
fn merge_units(mut names: Vec<String>, line: &str) -> Option<Vec<String>> {
    let mut cuts = Separator::ALL.into_iter().map(|separator| separator.fields(line));
    let is_unit = |field: &String| field.is_empty() || field == "-" || read_unit(field).is_some();
    let units = cuts.find(|units| {
        (1..=names.len()).contains(&units.len()) && (units.len() > 1 || names.len() == 1) && units.iter().all(is_unit)
    })?;
    for (name, unit) in names.iter_mut().zip(units).filter(|(_, unit)| !unit.is_empty() && unit != "-") {
        *name += &if unit.starts_with('[') && unit.ends_with(']') { format!(" {unit}") } else { format!(" [{unit}]") };
    }
    Some(names)
}

/// Headings in lines such as `Column 1: rigidity [GV]`.
fn one_per_line(preamble: &[&str], width: usize) -> Option<(usize, Vec<String>)> {
    let (mut first, mut names) = (0, Vec::new());
    for (index, found) in
        preamble.iter().enumerate().filter_map(|(index, line)| Some((index, NUMBERED.captures(line)?)))
    {
        if found[1].parse() == Ok(names.len() + 1) {
            first = if names.is_empty() { index } else { first };
            names.push(found[2].trim().to_owned());
        }
    }
    (names.len() == width).then_some((first, names))
}

/// A heading's label and the text of its unit: `B [uG]`, `B (uG)`, `B / uG` or `B in uG`.
///
/// The unit starts at the first of those marks from which the rest reads as one.
pub fn split_unit(heading: &str) -> (&str, Option<&str>) {
    let heading = heading.trim();
    let marks = heading.char_indices().filter_map(|(at, c)| {
        let rest = heading[at + c.len_utf8()..].trim_start();
        let start = match c {
            '[' | '(' => at,
            // In `flux / (m^2 s sr GeV)` the slash is part of the unit.
            '/' if rest.contains("sr") && !rest.contains(['-', '−', '⁻']) && !rest.starts_with('1') => at,
            // In `Intensity, J` the letter is no joule.
            _ if rest.starts_with(['/', 'J']) => return None,
            // In `flux x 10^4 [unit]` the number is no part of the unit.
            ' ' if rest.starts_with(|c: char| c.is_ascii_digit()) && !rest.starts_with("1/") => return None,
            ' ' if rest.starts_with("in ") => heading.len() - rest.len() + 3,
            '/' | ',' | '_' | ' ' => at + 1,
            _ => return None,
        };
        Some((at, start))
    });
    let is_unit = |&(end, start): &(usize, usize)| end > 0 && read_unit(&heading[start..]).is_some();
    match marks.take(16).find(is_unit) {
        Some((end, start)) => (heading[..end].trim(), Some(heading[start..].trim())),
        None => (heading, None),
    }
}

/// The words of a label in lower case, cut at marks and at the humps of `camelCase`.
pub fn words(label: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut previous = ' ';
    for c in label.chars() {
        if !c.is_alphabetic() || (c.is_uppercase() && previous.is_lowercase()) {
            words.push(String::new());
        }
        words.last_mut().into_iter().filter(|_| c.is_alphabetic()).for_each(|word| word.extend(c.to_lowercase()));
        previous = c;
    }
    words.retain(|word| !word.is_empty());
    words
}
