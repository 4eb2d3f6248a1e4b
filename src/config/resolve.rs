//! From a document to a [`Problem`]. Everything is read before anything is sampled, so errors come at once.

use super::document::Table;
use super::medium::{CodeUnits, MediumFormulas};
use super::sampling::{PER_PARTICLE, Sampler};
use super::section::Section;
use super::species::{GreyContext, SpeciesFormulas};
use super::waves::WaveFormulas;
use super::{ConfigError, Grid, Problem, Schedule, SolverOptions, UnitSystem, feasibility};
use crate::physics::{Damping, Plasma, Resonance, Site, WaveGrid};

pub fn resolve(mut document: Table) -> Result<Problem, ConfigError> {
    let units = if document.get("code_units").is_some() { UnitSystem::Code } else { UnitSystem::Physical };
    let mut root = Section::root(&mut document, units);
    root.allow(&["code_units", "grid", "time", "medium", "species", "waves", "solver"])?;
    let has_waves = root.has("waves");

    let code_units = match units {
        UnitSystem::Code => Some(CodeUnits::read(&root.section("code_units")?, has_waves)?),
        UnitSystem::Physical => None,
    };
    let grid = Grid::read(&mut root.section("grid")?)?;
    let schedule = Schedule::read(&mut root.section("time")?)?;
    let formulas = MediumFormulas::read(&mut root.section("medium")?)?;
    let kappa = formulas.background_kappa.as_ref();
    let grey = GreyContext {
        light_speed: schedule.light_speed,
        needs_momentum: has_waves || kappa.is_some_and(|kappa| PER_PARTICLE[..3].iter().any(|&v| kappa.uses(v))),
    };
    let species = SpeciesFormulas::read_all(&mut root.section("species")?, grey)?;
    let waves = if has_waves { Some(WaveFormulas::read(&mut root.section("waves")?, &formulas)?) } else { None };
    let solver = SolverOptions::read(&mut root.section("solver")?)?;

    let momentum_grids: Vec<_> = species.iter().map(|species| &species.grid).collect();
    let wave_grid = WaveGrid::covering(&momentum_grids);
    let memory =
        feasibility::check_size(&mut root, &grid, &momentum_grids, if has_waves { wave_grid.len() } else { 0 })?;

    let landau = waves.as_ref().is_some_and(|waves| waves.processes.contains(&Damping::NonlinearLandau));
    let grey_resonance = Resonance::new(&momentum_grids[0].bins[0].centre, &wave_grid).own;
    let medium = formulas.sample(&grid, |plasma| {
        let site = match code_units {
            Some(code_units) => code_site(plasma, code_units, grey_resonance),
            None => plasma.site(),
        };
        Site { landau: if landau { site.landau } else { 0.0 }, ..site }
    })?;
    let sampler = Sampler { grid: &grid, medium: &medium };
    let species = species.iter().map(|species| species.sample(sampler, kappa)).collect::<Result<_, _>>()?;
    let waves = waves.map(|waves| waves.sample(sampler, wave_grid)).transpose()?;

    let mut problem = Problem {
        resolved: String::new(),
        units,
        grid,
        schedule,
        medium,
        species,
        waves,
        solver,
        stable_step: 0.0,
        memory,
        warnings: Vec::new(),
    };
    feasibility::check_speeds(&mut root, &problem)?;
    problem.stable_step = feasibility::stable_step(&problem);
    feasibility::check_steps(&mut root, &problem)?;
    problem.warnings = feasibility::warnings(&problem);
    problem.resolved = document.to_toml().to_string();
    Ok(problem)
}

/// v_a = B/√ρ and ε_B = B²/2. The grey bin has rigidity 1, and its coefficient of resonance is divided out.
fn code_site(plasma: &Plasma, code_units: CodeUnits, grey_resonance: f64) -> Site {
    Site {
        magnetic_field: plasma.magnetic_field,
        magnetic_energy: 0.5 * plasma.magnetic_field.powi(2),
        alfven_speed: plasma.magnetic_field / plasma.ion_density.sqrt(),
        scattering: code_units.chi / grey_resonance,
        landau: code_units.alpha,
    }
}
