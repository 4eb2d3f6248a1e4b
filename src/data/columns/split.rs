//! Cuts a line into fields.

use std::collections::BTreeMap;

use super::cells::{Cell, Commas};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    Mark(char),
    /// Any run of white space.
    Space,
}

impl Separator {
    /// In the order of preference. A comma comes last, since it may be a decimal mark.
    pub const ALL: [Self; 6] =
        [Self::Mark('\t'), Self::Mark(';'), Self::Mark('|'), Self::Mark('&'), Self::Space, Self::Mark(',')];

    /// The separator that cuts the most of these lines into rows of one length, and among equals the most numbers.
    pub fn detect<'a>(lines: impl Iterator<Item = &'a str> + Clone) -> Self {
        let score = |separator: &Self| {
            let mut lengths = BTreeMap::new();
            for line in lines.clone().filter(|line| separator.is_numeric(line)) {
                let [numbers, text] = separator.count(line);
                let (rows, merit) = lengths.entry(separator.fields(line).len()).or_insert((0, 0));
                (*rows, *merit) = (*rows + 1, *merit + numbers as i64 - 2 * text as i64);
            }
            lengths.into_values().max()
        };
        Self::ALL.into_iter().rev().max_by_key(score).unwrap_or(Self::Space)
    }

    /// How many fields are numbers, and how many are text.
    fn count(self, line: &str) -> [usize; 2] {
        let cells: Vec<_> = self.fields(line).iter().map(|field| Cell::read(field, Commas::Unknown)).collect();
        [
            cells.iter().filter(|cell| matches!(cell, Cell::Number(_))).count(),
            cells.iter().filter(|&cell| *cell == Cell::Text).count(),
        ]
    }

    pub fn is_numeric(self, line: &str) -> bool {
        let [numbers, text] = self.count(line);
        numbers > 1 && numbers > text
    }

    pub fn starts_with_number(self, line: &str) -> bool {
        self.fields(line).first().is_some_and(|field| matches!(Cell::read(field, Commas::Unknown), Cell::Number(_)))
    }

    /// Whether a line is a row with a gap or a misprint, and not a title, given a sound row.
    pub fn is_broken_row(self, line: &str, sound: &str) -> bool {
        let [numbers, text] = self.count(line);
        (numbers > 0 && text == 0)
            || (self.starts_with_number(line) && self.fields(line).len() == self.fields(sound).len())
    }

    /// The fields, trimmed and without their quotes. Quotes and brackets protect separators.
    pub fn fields(self, line: &str) -> Vec<String> {
        let mut fields = vec![String::new()];
        let (mut quoted, mut depth) = (false, 0_usize);
        // A table drawn with bars has one at either end.
        for c in line.trim_matches([' ', '|']).trim_end_matches("\\\\").chars() {
            let separates = match self {
                Self::Mark(mark) => c == mark,
                Self::Space => c.is_whitespace(),
            };
            match c {
                '"' => quoted = !quoted,
                _ if separates && !quoted && (depth == 0 || c == '\t') => fields.push(String::new()),
                _ => {
                    depth = (depth + usize::from("([{".contains(c))).saturating_sub(usize::from(")]}".contains(c)));
                    fields.last_mut().into_iter().for_each(|field| field.push(c));
                }
            }
        }
        let mut fields: Vec<_> = fields.iter().map(|field| field.trim().to_owned()).collect();
        if self == Self::Space {
            fields.retain(|field| !field.is_empty());
            join_range(&mut fields);
        }
        while fields.last().is_some_and(String::is_empty) {
            fields.pop();
        }
        fields
    }
}

/// Makes one field of a leading `1.0 – 1.2`. A plain hyphen may stand for a gap, and is left alone.
fn join_range(fields: &mut Vec<String>) {
    if fields.len() > 3 && fields[1] == "–" {
        let range = fields.drain(..3).collect();
        fields.insert(0, range);
    }
}
