//! From the keys of one medium of a table to its [`Point`].

use crate::config::feasibility;
use crate::config::guards::waves::Reach;
use crate::config::guards::{self, Influence};
use crate::config::keys::{Context, GreyContext, MediumFormulas, SpeciesFormulas, WaveFormulas, sinks};
use crate::input::formula::Dimension;
use crate::input::toml::{Section, Table};
use crate::input::{ConfigError, Sign, UnitSystem};
use crate::model::{
    ALONG_TUBE, Boundary, CodeUnits, Mesh, PER_PARTICLE, Point, PointSpecies, Sampler, SiteRule, Staggering,
};
use crate::physics::WavePhysics;
use crate::physics::constants::LIGHT_SPEED;
use crate::physics::quadrature::Doubts;

/// The grid goes on for this many decades below the lowest momentum, so that its end does not show.
const PADDING: f64 = 2.0;

pub fn resolve(
    document: &mut Table,
    known: Option<&[Vec<f64>]>,
    notes: &mut Vec<String>,
) -> Result<Point, ConfigError> {
    let units = document.units();
    let mut root = Section::root(document, units).without_place();
    root.forbid(
        &["grid", "time", "solver", "grey", "gas", "reactions"],
        "belongs to a run: a table is local and steady",
    )?;
    root.allow(&["code_units", "medium", "species", "waves", "table"])?;
    let has_waves = root.has("waves");
    let code_units =
        (units == UnitSystem::Code).then(|| CodeUnits::read(&root.section("code_units")?, has_waves)).transpose()?;

    let table = root.section("table")?;
    table.allow(&["gradient_length", "report", "axes"])?;
    let variables = [&PER_PARTICLE[..], &ALONG_TUBE].concat();
    let length = table.required("gradient_length")?.quantity(Dimension::LENGTH, Sign::Positive, &variables)?;
    let report = table.optional("report");
    let range =
        report.as_ref().map_or(Ok([0.0, f64::MAX]), |entry| entry.range(Dimension::MOMENTUM, Sign::Positive))?;

    let mut section = root.section("medium")?;
    section.forbid(&["file", "columns"], "gives a medium along a tube, and a table has none")?;
    section.forbid(&["velocity"], "belongs to a run: a table is local, and in the frame of the gas")?;
    let formulas = MediumFormulas::read(&mut section, None, notes)?;
    let mut section = root.section("species")?;
    for name in section.names() {
        let reason = "belongs to a run: a table takes the spectrum as it is given";
        section
            .section(&name)?
            .forbid(&[&["flux", "injection", "left", "right"][..], &sinks::KEYS].concat(), reason)?;
    }
    let grey = GreyContext { light_speed: LIGHT_SPEED, needs_momentum: true };
    let context = Context { products: &[], grey, medium: &formulas, boundaries: [Boundary::Periodic; 2] };
    let particles = SpeciesFormulas::read_all(&mut section, &context, notes)?;
    if has_waves && root.section("waves")?.has("energy_density") {
        notes.push("`waves.energy_density` only starts a run, and has no effect on a table: for background waves, use `waves.background`, `waves.injection` or `medium.background_kappa`".to_owned());
    }
    if has_waves
        && root.section("waves")?.optional("refraction").is_some_and(|entry| entry.flag().is_ok_and(|is_on| is_on))
    {
        root.section("waves")?
            .forbid(&["refraction"], "needs a medium that changes along a tube, and a table has none")?;
    }
    let waves = has_waves.then(|| WaveFormulas::read(&mut root.section("waves")?, &formulas)).transpose()?;
    notes.extend((!has_waves).then(|| "there is no [waves], so nothing scatters but the background".to_owned()));

    let mut mesh = Mesh::new([0.0, 1.0], 1, [Boundary::Periodic; 2]);
    let doubts = Doubts::default();
    let medium = formulas.sample(&mut mesh, SiteRule::new(code_units, &particles[0].grid), &doubts)?;
    let sampler = Sampler::new(&mesh, &medium, 1.0, &doubts);
    let corners = guards::extremes(&sampler);
    let mut longest = 0.0_f64;
    let place = sampler.at(0.0).place(Staggering::Cells, 0);
    let (mut species, mut integrals) = (Vec::new(), Vec::new());
    for (index, particle) in particles.iter().enumerate() {
        let own = &particle.grid;
        let lowest = own.width.map_or(0, |width| (PADDING * std::f64::consts::LN_10 / width - 1e-6).ceil() as usize);
        let shown =
            |&bin: &usize| (range[0] * (1.0 - 1e-9)..=range[1] * (1.0 + 1e-9)).contains(&own.bins[bin].centre.momentum);
        let bins = || (0..own.bins.len()).filter(shown).map(|bin| lowest + bin);
        let reported = bins().next().unwrap_or(0)..bins().next_back().map_or(0, |last| last + 1);
        if let Some(entry) = report.as_ref().filter(|_| reported.is_empty()) {
            return Err(entry.error(format_args!("holds no bin of `species.{}`", particle.name)));
        }
        // The bins that any medium may need come first, since all points share their integrals.
        integrals.push(match known {
            Some(known) => known[index].clone(),
            None => {
                let most = if particle.initial.is_absolute() { guards::bins_up_to(own, f64::MAX) } else { 0 };
                let all = own.guarded(particle.particle, [lowest, most]);
                let numbers = particle.initial.most_particles(&all, &corners);
                let end = reported.end + Influence::OF_ANY_WAVES.needed(&all.bins, reported.end - 1, &numbers);
                let needed = own.guarded(particle.particle, [lowest, end.saturating_sub(all.window.end)]);
                particle.initial.padded_integrals(&needed, &place)?
            }
        });
        let top = own.bins[own.bins.len() - 1].centre;
        let largest = place.site.magnetic_field * length.at(&place.variables.with_particle(&top))?;
        let above = guards::bins_up_to(own, largest).min(integrals[index].len() - lowest - own.bins.len());
        let grid = own.guarded(particle.particle, [lowest, above]);
        longest = longest.max(largest);
        species.push(PointSpecies {
            name: particle.name.clone(),
            warnings: particle.warnings.clone(),
            energy: particle.initial.scale_padded(&integrals[index], &grid, &place)?,
            gradient_length: grid
                .bins
                .iter()
                .map(|bin| length.at(&place.variables.with_particle(&bin.centre)))
                .collect::<Result<_, _>>()?,
            background: formulas.background(&sampler, &grid)?.at(0).to_vec(),
            loss_time: particle.loss_times(&grid, &formulas, &sampler)?,
            grid,
            reported,
        });
    }

    let grids: Vec<_> = species.iter().map(|species| &species.grid).collect();
    let physics = waves.as_ref().map(|waves| {
        let physics = waves.physics(&grids);
        let grid = Reach { corners, longest, shift: 0.0 }.guard(waves, &physics, &grids, false);
        WavePhysics { grid, refraction: false, ..physics }
    });
    feasibility::check_wave_bins(&mut root, physics.as_ref().map_or(0, |physics| physics.grid.len()))?;
    let reported_waves = physics.as_ref().map_or(0..0, |physics| {
        let bins = species.iter().flat_map(|species| &species.grid.bins[species.reported.clone()]);
        let resonant = || bins.clone().map(|bin| physics.grid.longest_resonant(bin.centre.rigidity));
        resonant().min().unwrap_or(0)..resonant().max().unwrap_or(0) + 1
    });
    let waves = waves.zip(physics).map(|(waves, physics)| waves.sample(&sampler, physics)).transpose()?;
    let integrals = (!particles.iter().any(|particle| particle.initial.shape_follows_medium())).then_some(integrals);
    notes.extend(sampler.doubts.warnings());
    Ok(Point { units, site: place.site, plasma: place.plasma, species, waves, reported_waves, integrals })
}
