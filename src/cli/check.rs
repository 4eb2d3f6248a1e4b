//! `crspec check`: the problem as it is understood.

use super::arguments::ConfigSource;
use super::console;
use super::console::{Listing, counted};
use crate::input::formula::Dimension;
use crate::input::{UnitSystem, four_digits};
use crate::job::Failure;
use crate::model::{Model, Species};
use crate::physics::{Fluid, GAMMA};
use crate::simulation::{Scales, foresee_slow_waves};

pub fn check(source: &ConfigSource) -> Result<(), Failure> {
    let config = source.load()?;
    if config.is_table() {
        return super::table::check(&config.resolve_table()?);
    }
    let problem = config.resolve()?;
    let mut report = Report { model: &problem.model, lines: Listing::default() };
    let scales = Scales::of(&problem.model);
    report.setting();
    report.gas();
    report.particles(&scales);
    report.waves(&scales);
    report.model = problem.solved();
    report.guards();
    report.cost(problem.memory);
    report.lines.print()?;
    console::note(&problem.notes);
    console::warn(problem.warnings());
    console::warn(foresee_slow_waves(&problem.model).as_slice());
    Ok(())
}

struct Report<'a> {
    model: &'a Model,
    lines: Listing,
}

impl Report<'_> {
    fn show(&self, value: f64, dimension: Dimension) -> String {
        self.model.units.show(value, dimension)
    }

    /// "a to b", or just "a" if all values look alike.
    fn span(&self, values: impl IntoIterator<Item = f64>, dimension: Dimension) -> String {
        let bounds =
            values.into_iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| [low.min(x), high.max(x)]);
        let [low, high] = bounds.map(|value| self.show(value, dimension));
        if bounds[0] > bounds[1] {
            "none".to_owned()
        } else if low == high {
            low
        } else {
            format!("{low} to {high}")
        }
    }

    fn over_cells(&self, value: impl Fn(usize) -> f64, dimension: Dimension) -> String {
        self.span((0..self.model.mesh.cells).map(value), dimension)
    }

    fn setting(&mut self) {
        let Model { mesh, schedule, medium, units, .. } = self.model;
        let [left, right] = mesh.boundaries.map(|boundary| boundary.name());
        let range = self.span(mesh.ends, Dimension::LENGTH);
        let (cells, widths) =
            (counted(mesh.cells, "cell"), self.over_cells(|cell| mesh.width(cell), Dimension::LENGTH));
        self.lines.add("units", if *units == UnitSystem::Code { "code units" } else { "physical; files are in cgs" });
        self.lines.add("grid", format!("{cells} of {widths}, x = {range}; left end {left}, right end {right}"));
        if mesh.has_own_areas() {
            let areas = self.over_cells(|cell| mesh.area(cell), Dimension::NONE);
            self.lines.add("", format!("cross-section {areas} times the first cell's, free of the field"));
        }
        let (end, snapshots) =
            (self.show(schedule.end(), Dimension::TIME), counted(schedule.snapshots.len(), "snapshot"));
        let light_speed = self.show(schedule.light_speed, Dimension::SPEED);
        let end = if schedule.seeks_steady { "the steady state".to_owned() } else { end };
        self.lines.add("time", format!("to {end}, with {snapshots} after the initial one; light speed {light_speed}"));

        let field = self.span(medium.plasma.iter().map(|plasma| plasma.magnetic_field), Dimension::MAGNETIC_FIELD);
        let density = self.span(medium.plasma.iter().map(|plasma| plasma.ion_density), Dimension::NUMBER_DENSITY);
        let energy = self.span(medium.sites.iter().map(|site| site.magnetic_energy), Dimension::ENERGY_DENSITY);
        self.lines.add("medium", format!("B = {field}, ion density {density}, eps_B = {energy}"));
        let speed = self.span(medium.sites.iter().map(|site| site.alfven_speed), Dimension::SPEED);
        let crossing = (0..mesh.cells).map(|cell| mesh.width(cell) / medium.sites[cell].alfven_speed).sum();
        let crossing = self.show(crossing, Dimension::TIME);
        let crosses =
            (0..mesh.cells).all(|cell| medium.sites[cell].alfven_speed > 0.0 && medium.alignments[cell] == 1.0);
        let crossing = if crosses { format!(", which crosses the tube in {crossing}") } else { String::new() };
        self.lines.add("", format!("Alfvén speed v_a = {speed}{crossing}"));
        if let Some(flow) = &self.model.flow {
            let speed = self.span((0..=mesh.cells).map(|face| flow.on_face(face)), Dimension::SPEED);
            let divergence = self.over_cells(|cell| flow.divergence(mesh, cell), Dimension::RATE);
            let when = if flow.changes() { " at first; it changes with time" } else { "" };
            self.lines.add("flow", format!("u = {speed}, div u = {divergence}{when}"));
        }
    }

    fn gas(&mut self) {
        let Some(gas) = &self.model.gas else { return };
        let over = |value: &dyn Fn(&Fluid) -> f64, dimension| self.span(gas.initial.iter().map(value), dimension);
        let density = over(&|fluid| fluid.density, Dimension::MASS_DENSITY);
        let pressure = over(&|fluid| fluid.pressure, Dimension::ENERGY_DENSITY);
        let mut state = format!("density {density}, pressure {pressure}");
        if self.model.units == UnitSystem::Physical {
            let temperature =
                self.over_cells(|cell| self.model.medium.plasma[cell].temperature, Dimension::TEMPERATURE);
            state += &format!(", temperature {temperature}");
        }
        let speed = over(&|fluid| fluid.velocity[0], Dimension::SPEED);
        let sound = over(&|fluid| (GAMMA * fluid.pressure / fluid.density).sqrt(), Dimension::SPEED);
        let alignment = self.over_cells(|cell| self.model.medium.alignments[cell], Dimension::NONE);
        let gravity = self.over_cells(|cell| gas.gravity[cell], Dimension::ACCELERATION);
        self.lines.add("gas", state);
        self.lines.add("", format!("u_x = {speed}, sound speed {sound}; b_x = {alignment}, gravity {gravity}"));
    }

    fn particles(&mut self, scales: &Scales) {
        for (species, kappa) in self.model.species.iter().zip(&scales.kappa) {
            let bins = &species.grid.bins;
            let layout = match (species.grid.width, self.model.units) {
                (Some(width), _) => format!(
                    "{} ({} a decade), p = {}",
                    counted(bins.len(), "bin"),
                    four_digits(std::f64::consts::LN_10 / width),
                    self.span(species.grid.edges.iter().copied(), Dimension::MOMENTUM)
                ),
                (None, UnitSystem::Physical) => {
                    format!("1 bin at p = {}", self.show(bins[0].centre.momentum, Dimension::MOMENTUM))
                }
                (None, UnitSystem::Code) => "1 bin".to_owned(),
            };
            let energy = self.over_cells(|cell| species.energy.at(cell).iter().sum(), Dimension::ENERGY_DENSITY);
            self.lines.add(&species.name, format!("{layout}; energy density {energy}"));
            let signal = self.span(bins.iter().map(|bin| self.model.signal_speed(bin)), Dimension::SPEED);
            let kappa = kappa.map_or("nothing scatters at first".to_owned(), |kappa| {
                format!("initial kappa {}", self.span(kappa, Dimension::DIFFUSIVITY))
            });
            self.lines.add("", format!("signal speed {signal}; {kappa}"));
            self.sources(species);
        }
    }

    fn sources(&mut self, species: &Species) {
        if !species.injections.is_empty() {
            let injected = |cell| (0..species.grid.bins.len()).map(|bin| species.injected(cell, bin)).sum();
            let power = self.over_cells(injected, Dimension::POWER_DENSITY);
            let changes = species.injections.iter().any(|injection| injection.changes());
            let when = if changes { " an eighth into the run; it changes with time" } else { "" };
            self.lines.add("", format!("injection {power}{when}"));
        }
        for (side, held) in ["left", "right"].into_iter().zip(&species.held) {
            if let Some(held) = held {
                let energy = self.show(held.iter().sum(), Dimension::ENERGY_DENSITY);
                self.lines.add("", format!("the {side} end is held at {energy}"));
            }
        }
        if let Some(losses) = &species.losses {
            let names: Vec<_> = losses
                .processes
                .iter()
                .map(|loss| loss.name())
                .chain(losses.has_extra.then_some("extra_loss"))
                .collect();
            let rates = (0..self.model.mesh.cells).flat_map(|cell| losses.rates(cell));
            let time = self.span(rates.filter(|&&rate| rate > 0.0).map(|rate| rate.recip()), Dimension::TIME);
            self.lines.add("", format!("losses: {}; loss time {time}", names.join(", ")));
        }
        for sink in &species.sinks {
            let times: Vec<_> = sink.rates.values().filter(|&rate| rate > 0.0).map(f64::recip).collect();
            let time = if times.is_empty() { "none".to_owned() } else { self.span(times, Dimension::TIME) };
            let made = sink.product.map(|product| format!(", to {}", self.model.species[product.species].name));
            self.lines.add("", format!("{}{}: lifetime {time}", sink.key, made.unwrap_or_default()));
        }
    }

    fn waves(&mut self, scales: &Scales) {
        let Some(waves) = &self.model.waves else { return self.lines.add("waves", "none") };
        let level = self.span(scales.wave_level, Dimension::NONE);
        self.lines
            .add("waves", format!("{} each way; initial W/eps_B = {level}", counted(waves.physics.grid.len(), "bin")));
        let names: Vec<_> = waves.physics.processes.iter().map(|process| process.name()).collect();
        let mut damping =
            if names.is_empty() { "no named damping".to_owned() } else { format!("damping: {}", names.join(", ")) };
        if waves.damping.values().any(|rate| rate > 0.0) {
            damping += &format!("; linear rate {}", self.span(waves.damping.values(), Dimension::RATE));
        }
        if waves.rate.is_some() {
            damping += "; a rate in W";
        }
        if waves.physics.growth != 1.0 {
            damping += &format!("; waves gain {} times what the particles lose", four_digits(waves.physics.growth));
        }
        self.lines.add("", damping);
        let cascade = waves.physics.cascade.map(|constant| format!("a cascade with C = {}", four_digits(constant)));
        let motions: Vec<_> =
            cascade.into_iter().chain(waves.physics.refraction.then(|| "refraction".to_owned())).collect();
        if !motions.is_empty() {
            let edges = waves.physics.grid.edges.iter().copied().filter(|&edge| edge > 0.0);
            self.lines
                .add("", format!("{}, over R = {}", motions.join(" and "), self.span(edges, Dimension::RIGIDITY)));
        }
    }

    /// What is solved beyond the cells and bins that are reported.
    fn guards(&mut self) {
        let (model, mut lines) = (self.model, Vec::new());
        let cells = model.mesh.cells - model.mesh.window.len();
        lines.extend((cells > 0).then(|| format!("{} beyond `outflow`", counted(cells, "cell"))));
        for Species { name, grid, .. } in
            model.species.iter().filter(|species| species.grid.window.len() < species.grid.bins.len())
        {
            let (bins, range) =
                (grid.bins.len() - grid.window.len(), self.span(grid.edges.iter().copied(), Dimension::MOMENTUM));
            lines.push(format!("{} of {name}, so that p = {range}", counted(bins, "bin")));
        }
        for grid in model.waves.iter().map(|waves| &waves.physics.grid).filter(|grid| grid.window.len() < grid.len()) {
            let (bins, range) = (grid.len() - grid.window.len(), self.span(grid.range(), Dimension::RIGIDITY));
            lines.push(format!("{} of waves, so that R = {range}", counted(bins, "bin")));
        }
        for (index, line) in lines.into_iter().enumerate() {
            self.lines.add(if index == 0 { "guards" } else { "" }, line);
        }
    }

    fn cost(&mut self, memory: f64) {
        let steps = counted(self.model.steps_left(0.0), "step");
        let text = match self.model.schedule.accuracy {
            None => format!("{steps} expected, of at most {}", self.show(self.model.stable_step, Dimension::TIME)),
            Some(_) if self.model.schedule.seeks_steady => "implicit, and growing until nothing changes".to_owned(),
            Some(accuracy) => format!("implicit, as many as an accuracy of {accuracy:e} needs, and at least {steps}"),
        };
        self.lines.add("steps", text);
        self.lines.add("memory", format!("about {:.0} MB", memory / 1e6));
    }
}
