//! Lays a figure out. Legends stand above their panels, where they cover nothing.

use super::canvas::{Anchor, Canvas, Frame, width_of};
use super::scale::{Ruler, power_of_ten};
use super::{Colour, Figure, Map, Panel, Stroke};

/// The size of the area inside a panel's axes, and the space to its left, to its right and below it.
const PLOT: [f64; 2] = [390.0, 270.0];
const MARGINS: [f64; 3] = [92.0, 24.0, 66.0];
const COLOUR_BAR: f64 = 84.0;
const TEXT: f64 = 15.0;
const LINE_HEIGHT: f64 = 21.0;
const LINE_WIDTH: f64 = 2.2;
const SHADES: usize = 128;

/// An entry of a legend, with its row and its distance from the left.
struct Entry<'a> {
    label: &'a str,
    colour: Colour,
    stroke: Stroke,
    row: usize,
    offset: f64,
}

const SAMPLE: f64 = 24.0;

fn flow<'a>(items: impl Iterator<Item = (&'a str, Colour, Stroke)>, room: f64) -> Vec<Entry<'a>> {
    let (mut entries, mut row, mut offset) = (Vec::<Entry<'_>>::new(), 0, 0.0);
    for (label, colour, stroke) in items.filter(|item| !item.0.is_empty()) {
        if entries.iter().all(|entry| entry.label != label) {
            let width = SAMPLE + 5.0 + width_of(label, TEXT - 1.0);
            if offset > 0.0 && offset + width > room {
                (row, offset) = (row + 1, 0.0);
            }
            entries.push(Entry { label, colour, stroke, row, offset });
            offset += width + 10.0;
        }
    }
    entries
}

fn height_of(legend: &[Entry<'_>]) -> f64 {
    legend.last().map_or(0.0, |entry| (entry.row + 1) as f64 * LINE_HEIGHT)
}

fn draw_legend(canvas: &mut Canvas, legend: &[Entry<'_>], [left, top]: [f64; 2], room: f64) {
    for entry in legend {
        let (x, y) = (left + entry.offset, top + (entry.row as f64 + 0.5) * LINE_HEIGHT);
        let sample =
            if entry.stroke == Stroke::Markers { vec![[x + 0.5 * SAMPLE, y]] } else { vec![[x, y], [x + SAMPLE, y]] };
        canvas.line(&sample, entry.colour, entry.stroke, LINE_WIDTH);
        canvas.text([x + SAMPLE + 5.0, y + 5.0], TEXT - 1.0, Anchor::Start, room - SAMPLE, entry.label);
    }
}

impl Figure {
    pub fn to_svg(&self) -> String {
        let (mut canvas, pitch) = (Canvas::default(), MARGINS[0] + PLOT[0] + MARGINS[1]);
        let width = pitch * self.columns.min(self.panels.len()).max(1) as f64;
        let room = width - MARGINS[0] - MARGINS[1];
        canvas.text([MARGINS[0], 32.0], TEXT + 6.0, Anchor::Start, room, &self.title);
        let key = flow(self.key.iter().map(|(label, stroke)| (label.as_str(), Colour::INK, *stroke)), room);
        draw_legend(&mut canvas, &key, [MARGINS[0], 42.0], room);

        let mut top = 50.0 + height_of(&key);
        for row in self.panels.chunks(self.columns) {
            let legends: Vec<_> = row.iter().map(Panel::legend).collect();
            let header = 28.0 + legends.iter().map(|legend| height_of(legend)).fold(0.0, f64::max);
            for (column, (panel, legend)) in row.iter().zip(&legends).enumerate() {
                let left = column as f64 * pitch + MARGINS[0];
                canvas.text([left, top + 16.0], TEXT + 2.0, Anchor::Start, PLOT[0] + 16.0, &panel.title);
                draw_legend(&mut canvas, legend, [left, top + 23.0], PLOT[0]);
                let width = PLOT[0] - if panel.map.is_some() { COLOUR_BAR } else { 0.0 };
                panel.paint(&mut canvas, Frame { left, top: top + header, width, height: PLOT[1] });
            }
            top += header + PLOT[1] + MARGINS[2];
        }
        canvas.finish(width, top)
    }
}

impl Panel {
    fn legend(&self) -> Vec<Entry<'_>> {
        flow(self.curves.iter().map(|curve| (curve.label.as_str(), curve.colour, curve.stroke)), PLOT[0] + 20.0)
    }

    fn paint(&self, canvas: &mut Canvas, frame: Frame) {
        let points = || self.curves.iter().flat_map(|curve| &curve.points);
        let has_markers = self.curves.iter().any(|curve| curve.stroke == Stroke::Markers || curve.points.len() == 1);
        let x = self.x.fit(points().map(|point| point[0]), if has_markers { 0.04 } else { 0.0 });
        let in_view = points().filter(|point| (-0.001..=1.001).contains(&x.place(point[0])));
        let y = self.y.fit(in_view.map(|point| point[1]), 0.05);
        canvas.clipped(frame, |canvas| {
            if let Some(map) = &self.map {
                map.paint(canvas, frame, [&x, &y]);
            }
            for curve in &self.curves {
                let shares: Vec<_> = curve.points.iter().map(|point| [x.place(point[0]), y.place(point[1])]).collect();
                for piece in shares.split(|point| !(point[0].is_finite() && point[1].is_finite())) {
                    // Far outside the frame, only the direction matters.
                    let pixel =
                        |point: &[f64; 2]| frame.point(point[0].clamp(-99.0, 99.0), point[1].clamp(-99.0, 99.0));
                    canvas.line(&piece.iter().map(pixel).collect::<Vec<_>>(), curve.colour, curve.stroke, LINE_WIDTH);
                }
            }
        });
        canvas.outline(frame);
        horizontal_axis(canvas, frame, &x, &self.x.label);
        match &self.map {
            Some(map) => map.paint_bar(canvas, Frame { left: frame.left + frame.width + 8.0, width: 12.0, ..frame }),
            None if !y.has_data => {
                return canvas.text(frame.point(0.5, 0.5), TEXT, Anchor::Middle, frame.width, "nothing to show");
            }
            None => {}
        }
        vertical_axis(canvas, frame, &y, &self.y.label, -1.0);
    }
}

fn with_power(label: &str, power: i32) -> String {
    match (power, label.rsplit_once('(')) {
        (0, _) => label.to_owned(),
        (_, Some((name, unit))) if name.ends_with(' ') => format!("{name}({} {unit}", power_of_ten(power)),
        _ => format!("{label} ({})", power_of_ten(power)),
    }
}

fn horizontal_axis(canvas: &mut Canvas, frame: Frame, ruler: &Ruler, label: &str) {
    let (ticks, power) = ruler.ticks();
    for tick in ticks {
        let ([x, y], length) = (frame.point(tick.at, 0.0), if tick.label.is_empty() { 3.0 } else { 6.0 });
        canvas.line(&[[x, y], [x, y + length]], Colour::INK, Stroke::Solid, 1.0);
        if !tick.label.is_empty() {
            canvas.text([x, y + 23.0], TEXT, Anchor::Middle, 66.0, &tick.label);
        }
    }
    let [x, y] = frame.point(0.5, 0.0);
    canvas.text([x, y + 46.0], TEXT + 1.0, Anchor::Middle, frame.width, &with_power(label, power));
}

/// `side` is −1 for the left of the frame, and 1 for its right.
fn vertical_axis(canvas: &mut Canvas, frame: Frame, ruler: &Ruler, label: &str, side: f64) {
    let ((ticks, power), edge) = (ruler.ticks(), side.max(0.0));
    let room = ticks.iter().map(|tick| width_of(&tick.label, TEXT)).fold(0.0, f64::max).min(56.0);
    for tick in ticks {
        let ([x, y], length) = (frame.point(edge, tick.at), if tick.label.is_empty() { 3.0 } else { 6.0 });
        canvas.line(&[[x, y], [x + side * length, y]], Colour::INK, Stroke::Solid, 1.0);
        if !tick.label.is_empty() {
            let anchor = if side < 0.0 { Anchor::End } else { Anchor::Start };
            canvas.text([x + side * 9.0, y + 5.0], TEXT, anchor, room, &tick.label);
        }
    }
    let [x, y] = frame.point(edge, 0.5);
    let at = [x + side * (room + 24.0) + 6.0, y];
    canvas.text(at, TEXT + 1.0, Anchor::Upright, frame.height + 30.0, &with_power(label, power));
}

impl Map {
    fn ruler(&self) -> Ruler {
        self.scale.fit(self.rows.iter().flat_map(|row| &row.1).copied(), 0.0)
    }

    fn paint(&self, canvas: &mut Canvas, frame: Frame, [x, y]: [&Ruler; 2]) {
        let (ruler, [from, to]) = (self.ruler(), self.span.map(|end| x.place(end)));
        let mut patches = vec![Vec::new(); SHADES];
        for (index, (height, values)) in self.rows.iter().enumerate() {
            let halfway = |other: usize| y.place(0.5 * (height + self.rows[other.min(self.rows.len() - 1)].0));
            let (bottom, top) = (halfway(index.saturating_sub(1)), halfway(index + 1));
            let shades: Vec<_> =
                values.iter().map(|&value| ((ruler.place(value) * SHADES as f64) as usize).min(SHADES - 1)).collect();
            let (cell, mut start) = ((to - from) / values.len() as f64, from);
            for run in shades.chunk_by(|a, b| a == b) {
                let ([left, upper], width) = (frame.point(start, top), cell * run.len() as f64);
                patches[run[0]].push(Frame {
                    left,
                    top: upper,
                    width: width * frame.width,
                    height: (top - bottom) * frame.height,
                });
                start += width;
            }
        }
        for (shade, frames) in patches.iter().enumerate().filter(|(_, frames)| !frames.is_empty()) {
            canvas.patches(frames, Colour::shade(shade as f64 / (SHADES - 1) as f64));
        }
    }

    fn paint_bar(&self, canvas: &mut Canvas, frame: Frame) {
        for shade in 0..SHADES {
            let top = frame.point(0.0, (shade + 1) as f64 / SHADES as f64)[1];
            let patch = Frame { top, height: frame.height / SHADES as f64, ..frame };
            canvas.patches(&[patch], Colour::shade(shade as f64 / (SHADES - 1) as f64));
        }
        canvas.outline(frame);
        vertical_axis(canvas, frame, &self.ruler(), &self.scale.label, 1.0);
    }
}
