//! Evaluates formulas over the grid.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use super::nodes::Setting;
use super::probes::Probe;
use super::{Medium, Mesh, Nodes, Staggering, Timeline};
use crate::input::formula::{Variable, Variables};
use crate::input::{ConfigError, Quantity};
use crate::physics::quadrature::Doubts;
use crate::physics::{Kinematics, Plasma, Site};

/// A formula whose time depends on the place or the momentum is followed at no more than so many of those.
const MOST_POINTS: usize = 2048;

pub const ALONG_TUBE: [Variable; 3] = [Variable::Position, Variable::MagneticEnergy, Variable::AlfvenSpeed];
pub const ALONG_TUBE_IN_TIME: [Variable; 4] =
    [Variable::Position, Variable::Time, Variable::MagneticEnergy, Variable::AlfvenSpeed];

/// A formula in t is tried at this many times before the run starts.
const TRIAL_TIMES: u32 = 8;

/// A mean for each place and bin. If all places are alike, only one is stored.
#[derive(Clone, Debug)]
pub struct Profile {
    bins: usize,
    values: Vec<f64>,
}

impl Profile {
    pub fn is_uniform(&self) -> bool {
        self.values.len() == self.bins
    }

    pub fn at(&self, place: usize) -> &[f64] {
        &self.values[if self.is_uniform() { 0 } else { place * self.bins }..][..self.bins]
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.values.iter().copied()
    }
}

type Fill = dyn Fn(&Place, &mut [f64]) -> Result<(), ConfigError> + Send + Sync;

/// A [`Profile`] over the cells that may change with time, or with a medium that evolves.
#[derive(Clone)]
pub struct Coefficient {
    profile: Profile,
    fill: Arc<Fill>,
    /// If its formulas depend on x.
    nodes: Option<Arc<Nodes>>,
    pub(super) timeline: Timeline,
    /// Room for the values at one node.
    scratch: Vec<f64>,
    uses_time: bool,
    can_change: bool,
    /// Whether it would differ in another place or medium.
    is_local: bool,
}

impl Coefficient {
    /// Whether its formula depends on t.
    pub fn changes(&self) -> bool {
        self.uses_time
    }

    /// Whether it does so, or follows the medium.
    pub fn can_change(&self) -> bool {
        self.can_change
    }

    /// Whether it is the same at any time, in any place and medium.
    pub fn is_fixed(&self) -> bool {
        !(self.is_local || self.uses_time)
    }

    pub fn update(&mut self, sampler: Sampler<'_>) -> Result<(), ConfigError> {
        if self.can_change { self.refill(sampler) } else { Ok(()) }
    }

    fn refill(&mut self, sampler: Sampler<'_>) -> Result<(), ConfigError> {
        self.profile.values.fill(0.0);
        sampler.add((Staggering::Cells, self.nodes.as_deref()), 1.0, &*self.fill, &mut self.scratch, &mut self.profile)
    }

    /// Takes up its mean over a step of a [leg](super::Draw::leg).
    pub fn average(&mut self, sampler: Sampler<'_>, leg: [f64; 2], step: [f64; 2]) -> Result<(), ConfigError> {
        self.profile.values.fill(0.0);
        self.timeline.nodes(leg, sampler.doubts, step).try_for_each(|[time, weight]| {
            let places = (Staggering::Cells, self.nodes.as_deref());
            sampler.at(time).add(places, weight, &*self.fill, &mut self.scratch, &mut self.profile)
        })
    }

    /// For a source whose values come from elsewhere: by place, and then by bin.
    pub(super) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.profile.values
    }

    /// Its values at a place that need not be on the grid. They are put into `scratch` if they must be worked out.
    pub fn evaluate<'a>(&'a self, place: &Place, scratch: &'a mut [f64]) -> Result<&'a [f64], ConfigError> {
        if self.is_fixed() {
            return Ok(self.profile.at(0));
        }
        let out = &mut scratch[..self.profile.bins];
        (self.fill)(place, out).map(|()| &*out)
    }
}

impl Deref for Coefficient {
    type Target = Profile;

    fn deref(&self) -> &Profile {
        &self.profile
    }
}

impl fmt::Debug for Coefficient {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.profile.fmt(out)
    }
}

/// One place at which formulas are evaluated.
pub struct Place<'a> {
    pub doubts: &'a Doubts,
    pub index: usize,
    pub site: Site,
    /// On a face, that of the cell to its right.
    pub plasma: Plasma,
    pub variables: Variables,
}

impl Place<'_> {
    /// Its variables for a particle, and for the waves that resonate with it.
    pub fn with(&self, particle: &Kinematics) -> Variables {
        self.variables.with_particle(particle).with_wave(particle.rigidity, &self.site)
    }
}

/// The tube at one time. While a config is checked, that is the end of the run, and formulas in t are tried up to it.
#[derive(Clone, Copy)]
pub struct Sampler<'a> {
    pub mesh: &'a Mesh,
    pub medium: &'a Medium,
    pub time: f64,
    pub doubts: &'a Doubts,
    /// The [particles](super::trial_particles) at which a new coefficient's formulas are looked at.
    pub particles: &'a [Kinematics],
}

impl<'a> Sampler<'a> {
    /// One that brings coefficients up to date, and makes none.
    pub fn new(mesh: &'a Mesh, medium: &'a Medium, time: f64, doubts: &'a Doubts) -> Self {
        Self { mesh, medium, time, doubts, particles: &[] }
    }

    /// A place with a plasma of its own, which need not be on the mesh.
    pub fn apart(self, plasma: Plasma, position: f64) -> Place<'a> {
        self.place_with(0, position, self.medium.site_of(&plasma), plasma)
    }

    fn place_with(self, index: usize, position: f64, site: Site, plasma: Plasma) -> Place<'a> {
        let variables = Variables::at(position, &site).with(Variable::Time, self.time);
        Place { doubts: self.doubts, index, site, plasma, variables }
    }

    pub fn at(self, time: f64) -> Self {
        Self { time, ..self }
    }

    pub fn place(self, staggering: Staggering, index: usize) -> Place<'a> {
        let (position, site) = match staggering {
            Staggering::Cells => (self.mesh.centre(index), self.medium.sites[index]),
            Staggering::Faces => (self.mesh.face(index), self.medium.at_face(self.mesh, index)),
        };
        self.place_with(index, position, site, self.medium.plasma[index.min(self.mesh.cells - 1)])
    }

    /// Adds `weight` times the means of `fill` to a profile.
    fn add(
        self,
        (staggering, nodes): (Staggering, Option<&Nodes>),
        weight: f64,
        mut fill: impl FnMut(&Place, &mut [f64]) -> Result<(), ConfigError>,
        scratch: &mut [f64],
        profile: &mut Profile,
    ) -> Result<(), ConfigError> {
        for (index, out) in profile.values.chunks_exact_mut(profile.bins).enumerate() {
            let mut place = self.place(staggering, index);
            let own = [[place.variables.get(Variable::Position), 1.0]];
            for &[x, share] in nodes.map_or(&own[..], |nodes| nodes.at(self.mesh, index)) {
                place.variables = place.variables.with(Variable::Position, x);
                fill(&place, scratch)?;
                out.iter_mut().zip(&*scratch).for_each(|(out, value)| *out += weight * share * value);
            }
        }
        Ok(())
    }

    /// A formula that must be positive is a time or a diffusion coefficient, and counts by its inverse. A gas counts as it is at the start.
    pub(super) fn timeline<'q>(&self, quantities: impl IntoIterator<Item = &'q Quantity>) -> Timeline {
        let with_points = |probe: Probe| {
            let window = &self.mesh.window;
            let cells = window.start..if self.varies([&probe.factor]) { window.end } else { window.start + 1 };
            let particles = probe.particles(self.particles);
            let places = cells.clone().step_by((cells.len() * particles.len()).div_ceil(MOST_POINTS));
            let places = places.map(|cell| self.place(Staggering::Cells, cell));
            let points = places.flat_map(|place| particles.iter().map(move |particle| place.with(particle))).collect();
            (probe, points)
        };
        let probes =
            quantities.into_iter().filter_map(|quantity| Probe::new(quantity, Variable::Time, quantity.is_positive()));
        Timeline::new(probes.map(with_points).collect())
    }

    /// Those that give the means of some formulas. One that must be positive is a time or a diffusion coefficient, and counts by its
    /// inverse.
    pub fn nodes<'q>(&self, staggering: Staggering, quantities: impl IntoIterator<Item = &'q Quantity>) -> Nodes {
        let variables = &|cell, particle: &Kinematics| self.place(Staggering::Cells, cell).with(particle);
        let setting =
            Setting { mesh: self.mesh, particles: self.particles, end: self.time, doubts: self.doubts, variables };
        Nodes::new(setting, staggering, quantities.into_iter().map(|quantity| (quantity, quantity.is_positive())))
    }

    fn nodes_if_needed<'q>(
        &self,
        staggering: Staggering,
        quantities: impl IntoIterator<Item = &'q Quantity> + Clone,
    ) -> Option<Nodes> {
        let uses_position = quantities.clone().into_iter().any(|quantity| quantity.uses(Variable::Position));
        uses_position.then(|| self.nodes(staggering, quantities))
    }

    /// Whether any of these formulas differs from place to place.
    pub fn varies<'q>(&self, quantities: impl IntoIterator<Item = &'q Quantity>) -> bool {
        let follows = |quantity: &Quantity| quantity.uses_any(&Variable::OF_MEDIUM) && !self.medium.is_uniform();
        quantities.into_iter().any(|quantity| quantity.uses(Variable::Position) || follows(quantity))
    }

    fn empty(&self, staggering: Staggering, varies: bool, bins: usize) -> Profile {
        let places = if varies { self.mesh.cells + usize::from(staggering == Staggering::Faces) } else { 1 };
        Profile { bins, values: vec![0.0; places * bins] }
    }

    /// Lets `fill` give the bins of every place, or of the first alone if nothing `varies`. They are its means, as far as it depends
    /// on x through these formulas.
    pub fn profile<'q>(
        &self,
        staggering: Staggering,
        (quantities, varies): (impl IntoIterator<Item = &'q Quantity> + Clone, bool),
        bins: usize,
        fill: impl FnMut(&Place, &mut [f64]) -> Result<(), ConfigError>,
    ) -> Result<Profile, ConfigError> {
        let mut profile = self.empty(staggering, varies || self.varies(quantities.clone()), bins);
        let nodes = self.nodes_if_needed(staggering, quantities);
        self.at(0.0).add((staggering, nodes.as_ref()), 1.0, fill, &mut vec![0.0; bins], &mut profile)?;
        Ok(profile)
    }

    /// A coefficient that `fill` makes of some formulas, and that may be `local`: depend on the medium for another reason.
    pub fn coefficient<'q>(
        &self,
        quantities: impl IntoIterator<Item = &'q Quantity> + Clone,
        local: bool,
        bins: usize,
        fill: impl Fn(&Place, &mut [f64]) -> Result<(), ConfigError> + Send + Sync + 'static,
    ) -> Result<Coefficient, ConfigError> {
        let mut coefficient = self.tried(quantities, local, bins, Arc::new(fill))?;
        if coefficient.changes() {
            coefficient.update(self.at(0.0))?;
        }
        Ok(coefficient)
    }

    /// The same for a source, which is needed only in the middle of each step, and so may diverge at t = 0.
    pub fn source<'q>(
        &self,
        quantity: impl Into<Option<&'q Quantity>>,
        bins: usize,
        fill: impl Fn(&Place, &mut [f64]) -> Result<(), ConfigError> + Send + Sync + 'static,
    ) -> Result<Coefficient, ConfigError> {
        self.tried(quantity.into(), false, bins, Arc::new(fill))
    }

    fn tried<'q>(
        &self,
        quantities: impl IntoIterator<Item = &'q Quantity> + Clone,
        local: bool,
        bins: usize,
        fill: Arc<Fill>,
    ) -> Result<Coefficient, ConfigError> {
        let uses = |variables: &[Variable]| quantities.clone().into_iter().any(|quantity| quantity.uses_any(variables));
        let (changes, needs_medium) = (uses(&[Variable::Time]), local || uses(&Variable::OF_MEDIUM));
        let (is_local, can_change) =
            (needs_medium || uses(&[Variable::Position]), changes || (self.medium.evolves && needs_medium));
        let varies = (local && !self.medium.is_uniform()) || self.varies(quantities.clone());
        let mut coefficient = Coefficient {
            profile: self.empty(Staggering::Cells, varies, bins),
            fill,
            nodes: self.nodes_if_needed(Staggering::Cells, quantities.clone()).map(Arc::new),
            timeline: self.timeline(quantities),
            scratch: vec![0.0; bins],
            uses_time: changes,
            can_change,
            is_local,
        };
        for trial in (1..=if changes { TRIAL_TIMES } else { 1 }).rev() {
            // Just short of the end, as the middle of the last step is.
            coefficient.refill(self.at(self.time * (f64::from(trial) / f64::from(TRIAL_TIMES) - 1e-9)))?;
        }
        Ok(coefficient)
    }
}
