//! `crspec plot`.

use super::arguments::PlotOptions;
use super::console;
use crate::job::{Failure, check_output};
use crate::plot;
use crate::plot::ImageFormat;

pub fn plot(options: &PlotOptions) -> Result<(), Failure> {
    let path = &options.output;
    let format =
        ImageFormat::of(path).ok_or_else(|| Failure::Input(format!("{} must end in .png or .svg", path.display())))?;
    let mut notes = Vec::new();
    let figure = plot::plot(&options.paths, &mut notes).map_err(Failure::Input)?;
    console::note(&notes);
    // A figure is cheap to make again, so an old one is replaced.
    check_output(path, true)?;
    Ok(figure.save(path, format)?)
}
