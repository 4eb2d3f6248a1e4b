//! From a document to a [`Problem`]. Everything is read before anything is sampled, so errors come at once.

use super::guards::waves::Reach;
use super::keys::{
    Context, GasFormulas, GreyContext, MediumFormulas, SpeciesFormulas, WaveFormulas, area, grid, reactions, spacing,
    twin,
};
use super::{Problem, advice, feasibility, guards};
use crate::input::formula::Dimension;
use crate::input::toml::{Section, Table};
use crate::input::{ConfigError, UnitSystem};
use crate::model::{
    Boundary, CodeUnits, Flow, Gas, Medium, Mesh, Model, Sampler, Schedule, SiteRule, SolverOptions, Species,
    trial_particles, with_guard_cells,
};
use crate::physics::WavePhysics;
use crate::physics::quadrature::Doubts;

/// Leaves the document resolved: with its defaults written in, and data in place of file names.
pub fn resolve(document: &mut Table) -> Result<Problem, ConfigError> {
    let (source, units) = (document.clone(), document.units());
    let mut root = Section::root(document, units);
    root.forbid(&["table"], "makes this the config of a table: use `crspec table`")?;
    root.allow(&["grey", "code_units", "grid", "time", "medium", "gas", "species", "reactions", "waves", "solver"])?;
    let (has_waves, mut notes) = (root.has("waves"), Vec::new());

    let code_units =
        (units == UnitSystem::Code).then(|| CodeUnits::read(&root.section("code_units")?, has_waves)).transpose()?;
    let path = grid::path(&root.section("grid")?)?;
    root.follow(path);
    let (mut mesh, spacing) = grid::read(&mut root.section("grid")?)?;
    let cross_section = area::read(&mut root)?;
    let schedule = Schedule::read(&mut root.section("time")?, mesh.ends[1] - mesh.ends[0], &mut notes)?;
    let twin = twin::read(&mut root, schedule.end())?;
    let has_density = root.has("gas").then(|| root.section("gas").map(|gas| gas.has("density"))).transpose()?;
    let formulas = MediumFormulas::read(&mut root.section("medium")?, has_density, &mut notes)?;
    let gas = has_density.map(|_| GasFormulas::read(&mut root.section("gas")?, &formulas)).transpose()?;
    if gas.is_none() && mesh.boundaries.contains(&Boundary::Inflow) {
        let entry = root.section("grid")?.required("boundaries")?;
        return Err(entry.error("has `inflow`, which needs [gas]: without it, use `fixed`"));
    }
    if gas.is_some() && root.section("species")?.names().is_empty() {
        root.section("species")?.section("grey")?.or_default("energy_density", "0")?;
    }
    let grey =
        GreyContext { light_speed: schedule.light_speed, needs_momentum: has_waves || formulas.depends_on_momentum() };
    let products = reactions::products(&mut root)?;
    let context = Context { grey, products: &products, medium: &formulas, boundaries: mesh.boundaries };
    let mut particles = SpeciesFormulas::read_all(&mut root.section("species")?, &context, &mut notes)?;
    reactions::read(&mut root, &mut particles, twin.is_some(), &mut notes)?;
    let waves = has_waves.then(|| WaveFormulas::read(&mut root.section("waves")?, &formulas)).transpose()?;
    let solver = SolverOptions::read(&mut root.section("solver")?)?;

    let mut keys = Keys { medium: formulas, particles, waves, twin, schedule, solver, units };

    keys.check_size(&mut root, &mesh, keys.wave_physics().as_ref())?;
    spacing::stretch(&mut mesh, spacing.as_ref())?;
    area::shape(&mut mesh, cross_section.as_ref())?;
    let (rule, doubts) = (SiteRule::new(code_units, &keys.particles[0].grid), Doubts::default());
    let (gas, mut medium) = match gas {
        Some(gas) => gas.sample(&keys.medium, &mut mesh, rule, &doubts).map(|(gas, medium)| (Some(gas), medium))?,
        None => (None, keys.medium.sample(&mut mesh, rule, &doubts)?),
    };
    medium.radiation.clone_from(&keys.medium.radiation);

    let mut model = keys.sample(&root, (mesh, medium, gas), None, doubts)?;
    if twin.is_some() && units == UnitSystem::Physical {
        let momentum = units.show(model.species[0].grid.bins[0].centre.momentum, Dimension::MOMENTUM);
        notes.push(format!("the grey twin has the reference momentum {momentum}"));
    }
    let needs_sampling = model.changes_with_time() || model.gas.is_some();
    model.schedule.complete(&mut root.section("time")?, needs_sampling)?;
    keys.schedule = model.schedule.clone();
    feasibility::check_speeds(&mut root, &model)?;
    feasibility::check_flow(&model)?;
    feasibility::check_steps(&mut root, &model)?;
    feasibility::check_endless_tube(&mut root, &model)?;

    let mut cuts = Vec::new();
    let (guarded, memory) = keys.guard(&mut root, &mut model, &mut cuts)?;
    let of_species = keys.particles.iter().flat_map(|species| species.warnings.iter().chain(species.sinks.warnings()));
    let assumed = keys.medium.warnings.iter().chain(of_species);
    let warnings = assumed.cloned().chain(cuts).chain(advice::warnings(&model, document)).collect();
    Ok(Problem { source, resolved: document.to_toml().to_string(), model, guarded, memory, notes, warnings })
}

/// All that a config says, before it is sampled.
struct Keys {
    medium: MediumFormulas,
    particles: Vec<SpeciesFormulas>,
    waves: Option<WaveFormulas>,
    /// For a grey twin, the time up to which it takes its mean momentum.
    twin: Option<f64>,
    schedule: Schedule,
    solver: SolverOptions,
    units: UnitSystem,
}

impl Keys {
    fn wave_physics(&self) -> Option<WavePhysics> {
        let grids: Vec<_> = self.particles.iter().map(|species| &species.grid).collect();
        self.waves.as_ref().map(|waves| waves.physics(&grids))
    }

    fn check_size(&self, root: &mut Section<'_>, mesh: &Mesh, waves: Option<&WavePhysics>) -> Result<f64, ConfigError> {
        let moves_waves =
            waves.is_some_and(|waves| waves.cascade.is_some() || waves.refraction || self.medium.velocity.is_some());
        let wave_bins = waves.map_or(0, |waves| waves.grid.len());
        feasibility::check_size(root, mesh, &self.particles, wave_bins, [self.schedule.is_implicit(), moves_waves])
    }

    /// Without `physics`, the waves get the bins that resonate with the particles.
    fn sample(
        &self,
        root: &Section<'_>,
        (mesh, medium, gas): (Mesh, Medium, Option<Gas>),
        physics: Option<WavePhysics>,
        doubts: Doubts,
    ) -> Result<Model, ConfigError> {
        let particles = &trial_particles(self.particles.iter().map(|species| &species.grid));
        let sampler = Sampler { particles, ..Sampler::new(&mesh, &medium, self.schedule.end(), &doubts) };
        let mut species: Vec<Species> =
            self.particles.iter().map(|species| species.sample(&sampler, &self.medium)).collect::<Result<_, _>>()?;
        if let Some(end) = self.twin.filter(|_| self.particles.iter().any(|species| species.grid.width.is_some())) {
            let Some(grey) = twin::grey_twin(&self.particles, &species, &sampler, (end, &self.schedule), &self.medium)?
            else {
                return Err(root
                    .required("grey")?
                    .error("needs cosmic rays to take its reference momentum from, and there are none"));
            };
            species = vec![grey];
        }
        let grids: Vec<_> = species.iter().map(|species| &species.grid).collect();
        let waves =
            self.waves.as_ref().map(|waves| waves.sample(&sampler, physics.unwrap_or_else(|| waves.physics(&grids))));
        let waves = waves.transpose()?;
        let flow = self.medium.velocity.clone().map(|formula| Flow::new(formula, sampler)).transpose()?;
        let (units, schedule, solver) = (self.units, self.schedule.clone(), self.solver);
        let mut model =
            Model { units, mesh, schedule, medium, gas, flow, species, waves, solver, doubts, stable_step: 0.0 };
        model.limit_steps();
        Ok(model)
    }

    /// The model with its guard cells and guard bins, if it needs any, and the memory that a run of it takes.
    fn guard(
        &mut self,
        root: &mut Section<'_>,
        model: &mut Model,
        warnings: &mut Vec<String>,
    ) -> Result<(Option<Model>, f64), ConfigError> {
        let shift = guards::waves::refraction(model);
        // Refraction costs nothing where it does nothing.
        for physics in model.waves.iter_mut().map(|waves| &mut waves.physics) {
            physics.refraction &= shift > 0.0 && physics.grid.len() > 1;
        }
        let bins = if self.twin.is_some() { Vec::new() } else { guards::of_species(model, &self.particles, warnings)? };
        self.particles.iter_mut().zip(&bins).for_each(|(species, &bins)| species.guard(bins));
        let physics = self.waves.as_ref().zip(model.waves.as_ref()).map(|(formulas, waves)| {
            let (physics, corners) = (&waves.physics, guards::extremes(&model.sampler(self.schedule.end())));
            let reach = Reach {
                corners,
                longest: guards::largest_rigidity(model),
                shift: shift * f64::from(physics.refraction),
            };
            let grids: Vec<_> = match self.twin {
                Some(_) => vec![&model.species[0].grid],
                None => self.particles.iter().map(|species| &species.grid).collect(),
            };
            WavePhysics { grid: reach.guard(formulas, physics, &grids, true), ..physics.clone() }
        });
        let tube = with_guard_cells(&model.mesh, &model.medium, model.gas.as_ref());
        let memory = self.check_size(root, &tube.0, physics.as_ref())?;
        let wave_bins = physics.as_ref().map_or(0, |physics| physics.grid.len());
        if tube.0.cells == model.mesh.cells && wave_bins == model.wave_bins() && bins.iter().all(|&bins| bins == [0; 2])
        {
            return Ok((None, memory));
        }
        let help = "the run follows particles and waves beyond their bins, as far as they act on those: every formula must hold there too";
        let guarded = self.sample(root, tube, physics, Doubts::default()).map_err(|error| error.help(help))?;
        Ok((Some(guarded), memory))
    }
}
