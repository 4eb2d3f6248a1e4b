//! Which columns hold the axis and the flux, and what the file says about them.

use std::sync::LazyLock;

use regex_lite::Regex;

use super::{Hints, Unclear, variable_of};
use crate::data::columns::pattern;
use crate::data::{Columns, read_unit, split_unit, words};

/// Lines such as `XLabel: …`, `Y Quantity: …` and `x unit = …`.
static DESCRIPTION: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?i)^\s*(x|y|flux)[ _-]?(label|quantity|axis|title|units?|)\s*[:=](.*)$"));
static ERROR: LazyLock<Regex> = LazyLock::new(|| pattern(r"^[xyfjer]?(err|sig|stat|sys|unc|delta|width|σ|δ)"));
static LOWER: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^(|[xyfjertp]|ek|ekn)(min|lo|low|lower|left|from|start|inf)$"));
static UPPER: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^(|[xyfjertp]|ek|ekn)(max|up|upper|hi|high|right|to|end|sup)$"));
static FLUX: LazyLock<Regex> = LazyLock::new(|| pattern(r"^(y|j|f|i|phi|φ|spectrum|.*flux.*|intensit.*)$"));
static DERIVATIVE: LazyLock<Regex> = LazyLock::new(|| pattern(r"d[NnΦ]\s*/\s*d[ERTp]"));
static AXIS: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"^(x|e|r|p|t|ek|ekn|ekin|etot|tn|ke|rig|energy|rigidity|momentum|kinetic)(min|max|lo|low|up|hi|high|mean|avg|mid)?$",
    )
});

/// What the file says about one column.
#[derive(Default)]
pub struct Description {
    pub label: String,
    pub unit: Option<String>,
    /// Text in brackets that looks like a unit, but could not be read as one.
    pub unreadable: Option<String>,
}

pub struct Layout {
    /// The two edges of a bin, or its centre twice.
    pub x: [usize; 2],
    pub flux: usize,
    pub x_description: Description,
    pub flux_description: Description,
    /// The lines above the numbers, but for the headings.
    pub comments: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Centre,
    Lower,
    Upper,
    Error,
}

/// What a heading stands for: whether it belongs to the flux or the axis, and how.
struct Heading {
    is_flux: bool,
    is_axis: bool,
    role: Role,
}

impl Heading {
    fn new(name: &str) -> Self {
        let (label, unit) = split_unit(name);
        let words = words(label.split('[').next().unwrap_or_default());
        let any = |kind: &Regex| words.iter().any(|word| kind.is_match(word));
        let differential = DERIVATIVE.is_match(label);
        let role = match () {
            () if any(&ERROR)
                || label.contains('±')
                || (!differential && words.first().is_some_and(|word| word == "d")) =>
            {
                Role::Error
            }
            () if any(&LOWER) => Role::Lower,
            () if any(&UPPER) => Role::Upper,
            () => Role::Centre,
        };
        let unit = unit.and_then(read_unit);
        let is_flux = any(&FLUX) || differential || unit.is_some_and(|unit| unit.per_steradian);
        let has_axis_unit = unit.is_some_and(|unit| variable_of(unit.dimension).is_some());
        Self { is_flux, is_axis: !is_flux && (any(&AXIS) || has_axis_unit), role }
    }
}

impl Layout {
    pub(super) fn find(columns: &Columns, hints: &Hints) -> Result<Self, Unclear> {
        let headings: Vec<_> = columns.names.iter().map(|name| Heading::new(name)).collect();
        let (x, flux) = match &hints.columns {
            Some([x, flux]) => ([chosen(columns, x)?; 2], chosen(columns, flux)?),
            None => detect(columns.width, &headings)?,
        };
        if x.contains(&flux) {
            return Err(unclear("the axis and the flux are the same column".to_owned()));
        }
        let describe = |column: usize, letters: &[&str], is_sibling: fn(&Heading) -> bool| {
            let lines = columns.preamble.iter().filter_map(|line| DESCRIPTION.captures(line));
            let mut texts = vec![columns.name(column).to_owned()];
            for found in lines.filter(|found| letters.contains(&found[1].to_lowercase().as_str())) {
                let text = found[3].trim().trim_end_matches([',', ';', '"']);
                texts.push(if found[2].to_lowercase().starts_with("unit") {
                    format!("unit [{text}]")
                } else {
                    text.to_owned()
                });
            }
            let mut description = Description::new(&texts);
            // The unit may stand only on the edges of the bin, or only on the bounds of the flux.
            let siblings = headings
                .iter()
                .zip(&columns.names)
                .filter(|(heading, _)| is_sibling(heading) && matches!(heading.role, Role::Lower | Role::Upper));
            description.unit = description
                .unit
                .or_else(|| siblings.filter_map(|(_, name)| split_unit(name).1).map(str::to_owned).next());
            description
        };
        let is_heading = |line: &&String| columns.head.text().contains(line.as_str());
        let comments = columns.preamble.iter().filter(|line| !is_heading(line)).cloned().collect();
        Ok(Self {
            x,
            flux,
            comments,
            x_description: describe(x[0], &["x"], |h| h.is_axis),
            flux_description: describe(flux, &["y", "flux"], |h| h.is_flux),
        })
    }

    pub fn describe_x(&self) -> String {
        let [low, high] = self.x.map(|column| column + 1);
        if low == high { format!("column {low}") } else { format!("the geometric mean of columns {low} and {high}") }
    }
}

impl Description {
    pub fn is_logarithm(&self) -> bool {
        words(&self.label).iter().any(|word| word.starts_with("log") || word == "lg" || word == "ln")
    }
    fn new(texts: &[String]) -> Self {
        let mut description = Self::default();
        for (label, unit) in texts.iter().map(|text| split_unit(text)) {
            description.label += &format!(" {label}");
            description.unit = description.unit.or(unit.map(str::to_owned));
            let bracket = label.find(['[', '(']).map(|at| &label[at..]).filter(|text| text.len() > 3 && unit.is_none());
            description.unreadable = description.unreadable.or(bracket.map(str::to_owned));
        }
        description
    }
}

fn unclear(problem: String) -> Unclear {
    Unclear(problem, "columns", ": the numbers of the axis and of the flux, counted from 1".to_owned())
}

fn chosen(columns: &Columns, choice: &str) -> Result<usize, Unclear> {
    let choice = choice.trim();
    let named = || columns.names.iter().position(|name| name == choice || split_unit(name).0 == choice);
    let numbered =
        choice.parse::<usize>().ok().and_then(|number| number.checked_sub(1)).filter(|&index| index < columns.width);
    numbered.or_else(named).ok_or_else(|| unclear(format!("there is no column `{choice}` among the {}", columns.width)))
}

fn detect(width: usize, headings: &[Heading]) -> Result<([usize; 2], usize), Unclear> {
    let all =
        |wanted: &dyn Fn(&Heading) -> bool| (0..headings.len()).filter(|&n| wanted(&headings[n])).collect::<Vec<_>>();
    let axis = |role| all(&|heading| heading.is_axis && heading.role == role);
    let x = match (axis(Role::Centre).as_slice(), axis(Role::Lower).as_slice(), axis(Role::Upper).as_slice()) {
        (&[centre], ..) => Some([centre; 2]),
        ([], &[low], &[high]) => Some([low, high]),
        _ => None,
    };
    let flux = all(&|heading| heading.is_flux && heading.role == Role::Centre);
    // Where a list of headings is shorter than the rows, only its first two are sure to be in place.
    let in_place = |column: usize| headings.len() == width || column < 2;
    match (x, flux.as_slice()) {
        (Some(x), &[flux]) if in_place(x[1]) && in_place(flux) => Ok((x, flux)),
        (Some([1, 1]), _) if width == 2 => Ok(([1, 1], 0)),
        _ if width == 2 => Ok(([0, 0], 1)),
        (Some(_), [_, _, ..]) => Err(unclear("several columns hold a flux".to_owned())),
        _ => Err(unclear(format!("the file does not say which of its {width} columns are the axis and the flux"))),
    }
}
