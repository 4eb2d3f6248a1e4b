//! A figure as a file.

use std::path::Path;

use resvg::{tiny_skia, usvg};

use super::Figure;
use crate::io::{FileError, write_file};

/// Pixels of a PNG for each unit of the SVG: enough for a projector.
const ZOOM: f32 = 2.0;

#[derive(Clone, Copy, Debug)]
pub enum ImageFormat {
    Png,
    Svg,
}

impl ImageFormat {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "png" => Some(Self::Png),
            "svg" => Some(Self::Svg),
            _ => None,
        }
    }
}

impl Figure {
    pub fn save(&self, path: &Path, format: ImageFormat) -> Result<(), FileError> {
        write_file(path, || match format {
            ImageFormat::Svg => Ok(self.to_svg().into_bytes()),
            ImageFormat::Png => rasterise(&self.to_svg()),
        })
    }
}

/// The font is built in, so that a machine without fonts draws the same picture.
fn rasterise(svg: &str) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    let font = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        fonts
    });
    let resolvers = usvg::Resolvers { font: &font, ..usvg::Resolvers::default() };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers)?;
    let size = tree.size().to_int_size().scale_by(ZOOM).ok_or("the figure is empty")?;
    let mut pixels = tiny_skia::Pixmap::new(size.width(), size.height()).ok_or("the figure is too large")?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(ZOOM, ZOOM), &mut pixels.as_mut());
    Ok(pixels.encode_png()?)
}
