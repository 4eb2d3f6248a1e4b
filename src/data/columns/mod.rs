//! Tables of numbers in text files, as experiments, simulations and spreadsheets write them.

mod cells;
mod header;
mod split;
mod unit;

use std::path::Path;

use cells::{Cell, Commas, SPREADSHEET_ERRORS};
pub use header::{split_unit, words};
use split::Separator;
pub use unit::{Unit, read_unit};

use crate::input::{ConfigError, Location, text};

/// The most columns in a file.
const MAX_COLUMNS: usize = 1000;
/// The separator is chosen from this many lines.
const SAMPLE: usize = 500;

/// A table with the text above it.
pub struct Columns {
    /// The lines above the numbers, without their comment marks.
    pub preamble: Vec<String>,
    /// The heading of each column, with its unit. Empty if the file has none.
    pub names: Vec<String>,
    /// The number of columns.
    pub width: usize,
    /// The heading line, or else the first row.
    pub head: Location,
    rows: Vec<Record>,
}

struct Record {
    at: Location,
    cells: Vec<Cell>,
}

/// Some columns of one row.
pub struct Values {
    pub at: Location,
    /// `None` stands for a gap.
    pub values: Vec<Option<f64>>,
}

/// A line that is not blank.
struct Line<'a> {
    at: Location,
    /// Without comment marks, and without a comment at its end.
    text: &'a str,
    commented: bool,
}

fn lines(file: &Location) -> Vec<Line<'_>> {
    let mut start = 0;
    let mut lines = Vec::new();
    for raw in file.text().split('\n') {
        let at = file.part(start..start + raw.len());
        start += raw.len() + 1;
        let opening = raw.trim_start().trim_start_matches('"');
        let marked = opening.starts_with(['#', '%', '!']) || opening.starts_with("//");
        let has_error = SPREADSHEET_ERRORS.iter().any(|error| raw.contains(error));
        let commented = marked && !SPREADSHEET_ERRORS.iter().any(|error| opening.starts_with(error));
        let text = match raw.split_once(" #").or_else(|| raw.split_once("\t#")) {
            _ if commented => opening.trim_start_matches(['#', '%', '!', '/', ' ', '\t']),
            _ if has_error => raw,
            Some((numbers, _)) if !numbers.contains(char::is_alphabetic) || Separator::Space.is_numeric(numbers) => {
                numbers
            }
            _ => raw,
        };
        // Rules under a heading and the empty rows of a spreadsheet count as blank.
        if text.contains(char::is_alphanumeric) {
            lines.push(Line { at, text, commented });
        }
    }
    lines
}

impl Columns {
    pub fn open(path: &Path) -> Result<Self, ConfigError> {
        Self::parse(&Location::whole(&path.to_string_lossy(), &text::read(path)?))
    }
    pub fn parse(file: &Location) -> Result<Self, ConfigError> {
        let lines = lines(file);
        let plain = || lines.iter().enumerate().filter(|(_, line)| !line.commented);
        let separator = Separator::detect(plain().rev().take(SAMPLE).map(|(_, line)| line.text));
        let numeric: Vec<_> = plain().map(|(index, line)| (index, separator.is_numeric(line.text))).collect();
        // A title that happens to be numbers, such as two years, is followed by text.
        let first = numeric.windows(2).find(|pair| pair[0].1 && pair[1].1).map(|pair| pair[0].0);
        let Some(mut first) = first.or_else(|| numeric.iter().rfind(|line| line.1).map(|line| line.0)) else {
            return Err(ConfigError::new(format!("{} has no rows of two or more numbers", file.source.name)));
        };
        while first > 0
            && !lines[first - 1].commented
            && separator.is_broken_row(lines[first - 1].text, lines[first].text)
        {
            first -= 1;
        }
        let last =
            plain().filter(|(_, line)| separator.starts_with_number(line.text) || separator.is_numeric(line.text));
        let last = last.map(|(index, _)| index).next_back().unwrap_or(first);
        let body: Vec<_> = lines[first..=last].iter().filter(|line| !line.commented).collect();

        let fields: Vec<_> = body.iter().map(|line| separator.fields(line.text)).collect();
        let commas = Commas::detect(body.iter().map(|line| &line.at).zip(&fields))?;
        let width = usual_width(&fields);
        if width > MAX_COLUMNS {
            return Err(ConfigError::new(format!("there are more than {MAX_COLUMNS} columns, which is the limit"))
                .at(&body[0].at));
        }
        let mut rows = Vec::new();
        for (line, fields) in body.iter().zip(&fields) {
            let cells: Vec<_> = fields.iter().map(|field| Cell::read(field, commas)).collect();
            // Without marks between them, one value more or less shifts all that follow. A remark at the end is harmless.
            let remark = cells.len() > width && cells[width] == Cell::Text && !cells[..width].contains(&Cell::Text);
            let shifted = if separator == Separator::Space {
                cells.len() > 1 && cells.len() != width
            } else {
                cells.len() > width && separator == Separator::Mark(',')
            };
            if shifted && !remark {
                let count = cells.len();
                let message =
                    format!("this row has {count} values and the others have {width}, so which is which is unclear",);
                return Err(ConfigError::new(message).at(&line.at).help("write nan for a missing value"));
            }
            rows.push(Record { at: line.at.clone(), cells });
        }
        let preamble: Vec<_> = lines[..first].iter().map(|line| line.text).collect();
        let (head, names) = header::names(&preamble, width).unwrap_or((first, Vec::new()));
        Ok(Self {
            preamble: preamble.iter().map(|&line| line.to_owned()).collect(),
            names,
            width,
            head: lines[head].at.clone(),
            rows,
        })
    }

    /// The chosen columns of every row. Text in one of them is an error.
    pub fn select(&self, columns: &[usize]) -> Result<Vec<Values>, ConfigError> {
        let row = |record: &Record| {
            let value = |&column: &usize| match record.cells.get(column) {
                Some(&Cell::Number(value)) => Ok(Some(value)),
                Some(Cell::Gap) | None => Ok(None),
                Some(Cell::Text) => {
                    Err(ConfigError::new(format!("column {} of this row is not a number", column + 1)).at(&record.at))
                }
            };
            Ok(Values { at: record.at.clone(), values: columns.iter().map(value).collect::<Result<_, _>>()? })
        };
        self.rows.iter().map(row).collect()
    }

    pub fn name(&self, column: usize) -> &str {
        self.names.get(column).map_or("", String::as_str)
    }
}

/// The commonest number of fields, or the larger of two that are as common.
fn usual_width(rows: &[Vec<String>]) -> usize {
    let mut counts = std::collections::BTreeMap::new();
    for row in rows {
        *counts.entry(row.len()).or_insert(0_usize) += 1;
    }
    counts.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(width, _)| width)
}

/// Puts rows in the order of their first value, which must be there. Rows that repeat are merged.
pub fn sort_rows(rows: &mut Vec<Values>) -> Result<(), ConfigError> {
    rows.sort_by(|a, b| a.values[0].unwrap_or(0.0).total_cmp(&b.values[0].unwrap_or(0.0)));
    rows.dedup_by(|a, b| a.values == b.values);
    match rows.windows(2).find(|pair| pair[0].values[0] == pair[1].values[0]) {
        Some(pair) => Err(ConfigError::new("an earlier row gives another value at the same point")
            .at(&pair[1].at)
            .help("keep one data set in a file")),
        None => Ok(()),
    }
}

pub fn pattern(text: &str) -> regex_lite::Regex {
    regex_lite::Regex::new(text).expect("the patterns are constants, and the tests use each")
}
