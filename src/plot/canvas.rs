//! The few SVG elements that figures are made of.

use super::{Colour, Stroke};

pub const FONT: &str = "DejaVu Sans";

/// Text that stays text in SVG and HTML.
pub fn escape(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        match c {
            '&' => out += "&amp;",
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '"' => out += "&quot;",
            // XML has no way to write these.
            _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => out.push('\u{fffd}'),
            _ => out.push(c),
        }
    }
    out
}

/// A user's text, made safe from being read as a subscript.
pub fn literal(text: &str) -> String {
    text.replace("_{", "_\u{200b}{")
}

/// A little more than the width of a text.
pub fn width_of(text: &str, size: f64) -> f64 {
    let width = |c: char| match c {
        '{' | '}' | '\u{200b}' => 0.0,
        ' ' | '.' | ',' | '/' | '(' | ')' | 'i' | 'l' | 't' | 'f' | 'r' | 'j' => 0.38,
        'm' | 'w' | 'M' | 'W' | '=' | '×' | '−' | '+' => 0.92,
        _ if c.is_uppercase() => 0.74,
        _ => 0.64,
    };
    size * text.chars().map(width).sum::<f64>()
}

/// Left, top, width and height, in pixels.
#[derive(Clone, Copy)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Frame {
    /// The point at these shares of the width and the height, from the lower left corner.
    pub fn point(self, x: f64, y: f64) -> [f64; 2] {
        [self.left + x * self.width, self.top + (1.0 - y) * self.height]
    }

    fn attributes(self) -> String {
        format!(r#"x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}""#, self.left, self.top, self.width, self.height)
    }
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and read from below.
    Upright,
}

#[derive(Default)]
pub struct Canvas {
    body: String,
    clips: usize,
}

impl Canvas {
    pub fn finish(self, width: f64, height: f64) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"{FONT}, Verdana, sans-serif\" fill=\"#222\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
            self.body
        )
    }

    /// `y` is the baseline. A text that is longer than `room` is set smaller.
    pub fn text(&mut self, [x, y]: [f64; 2], size: f64, anchor: Anchor, room: f64, text: &str) {
        let size = size * (room / width_of(text, size)).min(1.0);
        let mut parts = text.split("_{");
        let mut content = escape(parts.next().unwrap_or_default());
        for part in parts {
            let (low, rest) = part.split_once('}').unwrap_or((part, ""));
            let (small, drop) = (0.75 * size, 0.22 * size);
            content += &format!(r#"<tspan font-size="{small:.1}" dy="{drop:.1}">{}</tspan>"#, escape(low));
            content += &format!("<tspan dy=\"-{drop:.1}\">\u{200b}{}</tspan>", escape(rest));
        }
        let (align, turn) = match anchor {
            Anchor::Start => ("start", ""),
            Anchor::Middle => ("middle", ""),
            Anchor::End => ("end", ""),
            Anchor::Upright => ("middle", " rotate(-90)"),
        };
        self.body += &format!(
            "<text transform=\"translate({x:.1} {y:.1}){turn}\" font-size=\"{size:.1}\" text-anchor=\"{align}\">{content}</text>\n"
        );
    }

    /// One unbroken line. A single point is drawn as a marker.
    pub fn line(&mut self, points: &[[f64; 2]], Colour(colour): Colour, stroke: Stroke, width: f64) {
        let dashes = match stroke {
            Stroke::Solid if points.len() > 1 => "none",
            Stroke::Dashed if points.len() > 1 => "7 4",
            Stroke::Dotted if points.len() > 1 => "2 3",
            Stroke::DashDotted if points.len() > 1 => "9 3 2 3",
            Stroke::LongDashed if points.len() > 1 => "16 4",
            _ => {
                for [x, y] in points {
                    self.body += &format!(
                        "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{:.1}\" fill=\"none\" stroke=\"#{colour:06x}\" stroke-width=\"1.7\"/>\n",
                        1.7 * width
                    );
                }
                return;
            }
        };
        let mut points: Vec<_> = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        points.dedup();
        self.body += &format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"#{colour:06x}\" stroke-width=\"{width}\" \
             stroke-dasharray=\"{dashes}\" stroke-linejoin=\"round\"/>\n",
            points.join(" ")
        );
    }

    pub fn outline(&mut self, frame: Frame) {
        self.body += &format!("<rect {} fill=\"none\" stroke=\"#222\"/>\n", frame.attributes());
    }

    /// Rectangles of one colour, without seams between them.
    pub fn patches(&mut self, frames: &[Frame], Colour(colour): Colour) {
        let patch = |Frame { left, top, width, height }: &Frame| {
            format!("M{left:.1} {top:.1}h{:.1}v{:.1}H{left:.1}z", width + 0.2, height + 0.2)
        };
        let path: String = frames.iter().map(patch).collect();
        self.body += &format!("<path d=\"{path}\" fill=\"#{colour:06x}\" shape-rendering=\"crispEdges\"/>\n");
    }

    /// Hides whatever `draw` puts outside the frame.
    pub fn clipped(&mut self, frame: Frame, draw: impl FnOnce(&mut Self)) {
        self.clips += 1;
        let (id, frame) = (self.clips, frame.attributes());
        self.body += &format!("<clipPath id=\"c{id}\"><rect {frame}/></clipPath><g clip-path=\"url(#c{id})\">\n");
        draw(self);
        self.body += "</g>\n";
    }
}
