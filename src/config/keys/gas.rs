//! `[gas]`: the initial state of a gas that moves, and the medium that follows from it.

use std::f64::consts::PI;

use super::MediumFormulas;
use crate::input::formula::{Dimension, Variable, Variables};
use crate::input::toml::Section;
use crate::input::{ConfigError, Quantity, Sign, UnitSystem};
use crate::model::{Gas, Medium, Mesh, Nodes, SiteRule};
use crate::physics::quadrature::Doubts;
use crate::physics::{Fluid, Plasma};

/// A density or a temperature of the medium may differ from the gas's by this share, for rounding.
const AGREEMENT: f64 = 0.02;
/// B_x A may vary by this share.
const SAME_FLUX: f64 = 1e-4;

/// The gas as the config describes it.
pub struct GasFormulas {
    density: Option<Quantity>,
    pressure: Option<Quantity>,
    velocity: Vec<Quantity>,
    gravity: Quantity,
    cross_section: Option<Quantity>,
    units: UnitSystem,
}

pub fn components(parts: &[Quantity], at: &Variables) -> Result<[f64; 3], ConfigError> {
    let part = |index: usize| parts.get(index).map_or(Ok(0.0), |part| part.at(at));
    Ok([part(0)?, part(1)?, part(2)?])
}

impl GasFormulas {
    pub fn read(section: &mut Section<'_>, medium: &MediumFormulas) -> Result<Self, ConfigError> {
        section.allow(&["density", "pressure", "velocity", "gravity", "cross_section"])?;
        let (units, position) = (section.units, [Variable::Position]);
        let state = |name, dimension, instead: &Option<Quantity>, key| match section.required(name) {
            Ok(entry) => entry.quantity(dimension, Sign::Positive, &position).map(Some),
            Err(_) if instead.is_some() => Ok(None),
            Err(missing) if units == UnitSystem::Code => Err(missing),
            Err(missing) => Err(missing.help(format!("give it, or `medium.{key}`"))),
        };
        Ok(Self {
            density: state("density", Dimension::MASS_DENSITY, &medium.ion_density, "ion_density")?,
            pressure: state("pressure", Dimension::ENERGY_DENSITY, &medium.temperature, "temperature")?,
            velocity: section.or_default("velocity", "0")?.vector(Dimension::SPEED)?,
            gravity: section.or_default("gravity", "0")?.quantity(Dimension::ACCELERATION, Sign::Any, &position)?,
            cross_section: section.optional("cross_section").map(|entry| entry.positive_shape()).transpose()?,
            units,
        })
    }

    /// The gas at one position, with what the medium says there, and B_x.
    fn at(&self, formulas: &MediumFormulas, x: f64, field_unit: f64) -> Result<(Fluid, Plasma, f64), ConfigError> {
        let at = Variables::default().with(Variable::Position, x);
        let (mut plasma, is_code) = (formulas.plasma(&at)?, self.units == UnitSystem::Code);
        let mass_of = |plasma: &Plasma| if is_code { plasma.ion_density } else { plasma.mass_density() };
        let conflict = |given: &Quantity, theirs: String, ours: String| {
            let problem = format!("means {theirs}, but `gas` has {ours}");
            given.error_at(&problem, &at).help("with [gas], give the value in one place, or make the two agree")
        };
        let show = |density| format!("the density {}", self.units.show(density, Dimension::MASS_DENSITY));
        let density = self.density.as_ref().map_or(Ok(mass_of(&plasma)), |density| density.at(&at))?;
        match (&formulas.ion_density, &self.density) {
            (Some(given), _) if (mass_of(&plasma) / density - 1.0).abs() > AGREEMENT => {
                return Err(conflict(given, show(mass_of(&plasma)), show(density)));
            }
            (None, Some(given)) if mass_of(&plasma) >= density => {
                return Err(given.error_at("leaves no mass for ions beside the neutrals of `medium`", &at));
            }
            (None, _) if !is_code => plasma.ion_density = (density - mass_of(&plasma)) / plasma.ion_mass,
            _ => {}
        }
        let pressure = self.pressure.as_ref().map_or(Ok(plasma.pressure()), |pressure| pressure.at(&at))?;
        if let Some(given) =
            formulas.temperature.as_ref().filter(|_| (plasma.pressure() / pressure - 1.0).abs() > AGREEMENT)
        {
            let show = |pressure| format!("the pressure {}", self.units.show(pressure, Dimension::ENERGY_DENSITY));
            return Err(conflict(given, show(plasma.pressure()), show(pressure)));
        }
        let [along, field @ ..] = components(&formulas.magnetic_field, &at)?.map(|part| part / field_unit);
        let composition = if is_code { [0.0; 4] } else { plasma.composition() };
        Ok((Fluid { density, velocity: components(&self.velocity, &at)?, pressure, field, composition }, plasma, along))
    }

    /// The gas of a cell: its mass, momentum, thermal energy and transverse field are the means over these nodes.
    fn mean(&self, formulas: &MediumFormulas, nodes: &[[f64; 2]], field_unit: f64) -> Result<Fluid, ConfigError> {
        let mut mean = Fluid::default();
        for &[x, weight] in nodes {
            let mut fluid = self.at(formulas, x, field_unit)?.0;
            fluid.velocity = fluid.velocity.map(|speed| speed * fluid.density);
            mean.numbers().into_iter().zip(fluid.numbers()).for_each(|(mean, own)| *mean += weight * *own);
        }
        Ok(Fluid { velocity: mean.velocity.map(|momentum| momentum / mean.density), ..mean })
    }

    pub fn sample(
        &self,
        formulas: &MediumFormulas,
        mesh: &mut Mesh,
        rule: SiteRule,
        doubts: &Doubts,
    ) -> Result<(Gas, Medium), ConfigError> {
        let field_unit = if self.units == UnitSystem::Code { 1.0 } else { (4.0 * PI).sqrt() };
        let place = |cell| Variables::default().with(Variable::Position, mesh.centre(cell));
        let over_cells =
            |quantity: &Quantity| (0..mesh.cells).map(|cell| quantity.at(&place(cell))).collect::<Result<Vec<_>, _>>();
        let own = self.density.iter().chain(&self.pressure).chain(&self.velocity);
        let of_medium = formulas.densities().chain(&formulas.temperature).chain(&formulas.magnetic_field[1..]);
        let [nodes, of_gravity] =
            [Nodes::along(mesh, doubts, own.chain(of_medium)), Nodes::along(mesh, doubts, [&self.gravity])];
        let cell = |cell: usize| {
            let (_, plasma, along) = self.at(formulas, mesh.centre(cell), field_unit)?;
            Ok((self.mean(formulas, nodes.at(mesh, cell), field_unit)?, plasma, along))
        };
        let cells = (0..mesh.cells).map(cell).collect::<Result<Vec<_>, ConfigError>>()?;
        let gravity = |cell| of_gravity.mean(mesh, cell, |x| self.gravity.at(&place(cell).with(Variable::Position, x)));
        let areas = self.cross_section.as_ref().map_or(Ok(vec![1.0; mesh.cells]), over_cells)?;
        let areas: Vec<_> = areas.iter().map(|area| area / areas[0]).collect();

        let flux = cells[0].2;
        if let Some(cell) =
            (0..mesh.cells).find(|&cell| (cells[cell].2 * areas[cell] - flux).abs() > SAME_FLUX * flux.abs())
        {
            let x = self.units.show(mesh.centre(cell), Dimension::LENGTH);
            let problem =
                format!("has a B_x that does not go as 1/`gas.cross_section`: the magnetic flux differs at x = {x}");
            let help = "make B_x constant, or give a `gas.cross_section` that is proportional to 1/B_x";
            return Err(formulas.magnetic_field[0].error(problem).help(help));
        }
        let sideways = |fluid: &Fluid| fluid.field != [0.0; 2] || fluid.velocity[1..] != [0.0; 2];
        if let Some(given) = self.cross_section.as_ref().filter(|_| cells.iter().any(|cell| sideways(&cell.0))) {
            return Err(given.error("needs the field and the velocity to lie along x"));
        }
        // Only an end that holds its state needs the formulas to be good there.
        let end = |side: usize| match mesh.boundaries[side].is_held() {
            true => self.at(formulas, mesh.ends[side], field_unit).map(|end| end.0),
            false => Ok(cells[side * (mesh.cells - 1)].0),
        };
        let gas = Gas {
            initial: cells.iter().map(|cell| cell.0).collect(),
            ends: [end(0)?, end(1)?],
            field_along: areas.iter().map(|area| flux / area).collect(),
            field_unit,
            gravity: (0..mesh.cells).map(gravity).collect::<Result<_, _>>()?,

            is_field_free: flux == 0.0 && cells.iter().all(|cell| cell.0.field == [0.0; 2]),
            units: self.units,
        };
        mesh.set_areas(areas);
        let mut medium = Medium::new(cells.iter().map(|cell| cell.1).collect(), rule, true);
        gas.initial.iter().enumerate().for_each(|(cell, fluid)| gas.shape(&mut medium, cell, fluid));
        Ok((gas, medium))
    }
}
