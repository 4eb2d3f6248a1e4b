//! Units as they stand in the headings of data files.

use std::collections::HashSet;
use std::sync::LazyLock;

use regex_lite::{Captures, Regex};

use super::pattern;
use crate::input::formula;
use crate::input::formula::{Dimension, Scope, Variables};

/// Longer text is no unit.
const LONGEST: usize = 200;

const USUAL: [&str; 9] = ["keV", "MeV", "GeV", "TeV", "PeV", "MV", "GV", "TV", "uG"];

static VOCABULARY: LazyLock<HashSet<String>> = LazyLock::new(|| {
    let others = "mathrm rm text times cdot x per nucleon nucl nuc n u a p e particle particles part count counts proton protons nuclei sec";
    formula::unit_names().map(|name| name.to_lowercase()).chain(others.split(' ').map(str::to_owned)).collect()
});
static WORD: LazyLock<Regex> = LazyLock::new(|| pattern(r"[A-Za-z]{2,}|[MSCN]"));
static MARKUP: LazyLock<Regex> = LazyLock::new(|| pattern(r"\$|\\(mathrm|rm|text|,|;|!| )|~"));
static TIMES: LazyLock<Regex> = LazyLock::new(|| pattern(r"[#\\](times|cdot)|\sx\s"));
static NUCLEON: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"(/\s*|\sper\s+)(nucleon|nucl|nuc|amu|n|u|A)\b|\b(nucleon|nucl|nuc|amu|n)\s*(\^?\{?[-−]1\}?|⁻¹)")
});
static PARTICLES: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?i)\b(particles?|part|counts?|protons?|nuclei)\b\.?|#"));
static DOT: LazyLock<Regex> = LazyLock::new(|| pattern(r"\.([A-Za-z(])"));
static SECOND: LazyLock<Regex> = LazyLock::new(|| pattern(r"\bsec\b"));
static LEADING_SLASH: LazyLock<Regex> = LazyLock::new(|| pattern(r"(^|[(\[])\s*/"));
static STERADIAN: LazyLock<Regex> = LazyLock::new(|| pattern(r"(^|[^a-z])sr([^a-z]|$)"));

#[derive(Clone, Copy, Debug)]
pub struct Unit {
    /// In cgs.
    pub size: f64,
    pub dimension: Dimension,
    pub per_nucleon: bool,
    pub per_steradian: bool,
}

/// `None` unless the whole text is a unit with a dimension.
pub fn read_unit(text: &str) -> Option<Unit> {
    // Headings are tried at every mark, and most tries end here, before any pattern is run.
    let mut words = text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
    if text.len() > LONGEST || !words.all(|word| VOCABULARY.contains(&word.to_lowercase())) {
        return None;
    }
    // Underscores stand for spaces, unless they belong to a constant such as `m_p`.
    parse(text).or_else(|| parse(&text.replace('_', " "))).or_else(|| parse(&with_usual_case(text)?))
}

/// For a heading that is all in capitals, or all in small letters.
fn with_usual_case(text: &str) -> Option<String> {
    let restore = |word: &Captures<'_>| {
        USUAL
            .iter()
            .find(|usual| usual.eq_ignore_ascii_case(&word[0]))
            .map_or_else(|| word[0].to_lowercase(), |&usual| usual.to_owned())
    };
    (!text.contains(char::is_lowercase) || !text.contains(char::is_uppercase))
        .then(|| WORD.replace_all(text, restore).into_owned())
}

fn parse(text: &str) -> Option<Unit> {
    let text = format!(" {}", MARKUP.replace_all(text, " "));
    let text = TIMES.replace_all(&text, " * ");
    let per_nucleon = NUCLEON.is_match(&text);
    let text = NUCLEON.replace_all(&text, "");
    let text = PARTICLES.replace_all(&text, "").replace(" per ", " / ");
    let text = DOT.replace_all(&text, " $1");
    let text = SECOND.replace_all(&text, "s");
    let text = LEADING_SLASH.replace_all(&text, "${1}1/");
    let (formula, dimension) = formula::parse(&text, Scope { variables: &[], code_units: false }).ok()?;
    let size = formula.evaluate(&Variables::default());
    let unit = Unit { size, dimension: dimension?, per_nucleon, per_steradian: STERADIAN.is_match(&text) };
    (size.is_normal() && size > 0.0 && unit.dimension != Dimension::NONE).then_some(unit)
}
