//! Parts of a table that are computed apart.

use std::fmt;
use std::str::FromStr;

/// Every `count`-th point, starting at the `index`-th. Taking turns spreads the hard points evenly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// Counted from 1.
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    /// Refuses a shard that could be empty.
    pub fn check(self, points: usize) -> Result<(), String> {
        match points {
            points if points >= self.count => Ok(()),
            points => Err(format!(
                "--shard {self} asks for more shards than the table's {points} point{}",
                if points == 1 { "" } else { "s" }
            )),
        }
    }

    pub fn points(self, total: usize) -> impl Iterator<Item = usize> + Clone {
        (self.index - 1..total).step_by(self.count)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = |(index, count): (&str, &str)| {
            Some(Self { index: index.trim().parse().ok()?, count: count.trim().parse().ok()? })
        };
        text.split_once('/')
            .and_then(parse)
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or("expected I/N with I from 1 to N, as in 2/8")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.index, self.count)
    }
}
