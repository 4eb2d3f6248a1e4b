//! What a figure shows. In any of its texts, `_{…}` is a subscript.

use super::Scale;

/// A grid of panels.
#[derive(Clone, Debug, Default)]
pub struct Figure {
    pub title: String,
    /// What the kinds of line stand for, in all panels.
    pub key: Vec<(String, Stroke)>,
    pub columns: usize,
    pub panels: Vec<Panel>,
}

#[derive(Clone, Debug)]
pub struct Panel {
    pub title: String,
    pub x: Scale,
    pub y: Scale,
    pub curves: Vec<Curve>,
    pub map: Option<Map>,
}

/// A line. It has a gap wherever a point is not finite, or not positive on a logarithmic axis.
#[derive(Clone, Debug)]
pub struct Curve {
    /// For the legend. Empty for none; of equal labels the first is shown.
    pub label: String,
    pub points: Vec<[f64; 2]>,
    pub colour: Colour,
    pub stroke: Stroke,
}

/// Values over the plane, in colour. Each row fills the height halfway to its neighbours.
#[derive(Clone, Debug)]
pub struct Map {
    pub scale: Scale,
    /// The left and the right edge.
    pub span: [f64; 2],
    /// The height of each row, rising, with its values in equal cells.
    pub rows: Vec<(f64, Vec<f64>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stroke {
    Solid,
    Dashed,
    Dotted,
    DashDotted,
    LongDashed,
    Markers,
}

impl Stroke {
    pub const LINES: [Self; 5] = [Self::Solid, Self::Dashed, Self::Dotted, Self::DashDotted, Self::LongDashed];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub u32);

impl Colour {
    pub const INK: Self = Self(0x22_2222);
    pub const GREY: Self = Self(0xa0_a0a0);

    /// The colours of Okabe & Ito, which stay distinct with any common colour blindness.
    pub fn nth(index: usize) -> Self {
        const PALETTE: [u32; 6] = [0x00_72b2, 0xd5_5e00, 0x00_9e73, 0xcc_79a7, 0xe6_9f00, 0x56_b4e9];
        Self(PALETTE[index % PALETTE.len()])
    }

    /// The viridis map, from 0 to 1.
    pub fn shade(level: f64) -> Self {
        let (red, green, blue) = colorous::VIRIDIS.eval_continuous(level).as_tuple();
        Self(u32::from_be_bytes([0, red, green, blue]))
    }

    /// One of `count` colours that have an order. The palest end of the map is left out.
    pub fn ranked(index: usize, count: usize) -> Self {
        Self::shade(0.88 * index as f64 / (count.max(2) - 1) as f64)
    }
}

impl Figure {
    pub fn new(title: impl Into<String>, columns: usize, panels: Vec<Panel>) -> Self {
        Self { title: title.into(), key: Vec::new(), columns, panels }
    }
}

impl Panel {
    pub fn new(title: impl Into<String>, x: Scale, y: Scale) -> Self {
        Self { title: title.into(), x, y, curves: Vec::new(), map: None }
    }

    pub fn draw(
        &mut self,
        label: impl Into<String>,
        colour: Colour,
        stroke: Stroke,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) {
        let points = points.into_iter().map(|(x, y)| [x, y]).collect();
        self.curves.push(Curve { label: label.into(), points, colour, stroke });
    }
}
