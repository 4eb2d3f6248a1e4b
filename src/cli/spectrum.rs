//! `crspec spectrum`: how a file of measurements is read.

use super::arguments::SpectrumOptions;
use super::console;
use crate::data::{Hints, Measured};
use crate::job::Failure;

pub fn spectrum(options: SpectrumOptions) -> Result<(), Failure> {
    let SpectrumOptions { file, species, x, x_unit, flux_unit, columns } = options;
    let measured = Measured::open(&file, species.as_deref(), &Hints { x, x_unit, flux_unit, columns, key: None })?;
    console::note(&measured.notes);
    let rows: String = measured.points.iter().map(|[energy, flux]| format!("{energy:e},{flux:e}\n")).collect();
    console::print(&format!("kinetic_energy_GeV,flux_per_m2_s_sr_GeV\n{rows}"))
}
