//! A source's formula in all cells at once, at a point or over a range of momentum and time.

use crate::input::formula::{Formula, Input, Interval, Value, Variable, Variables};
use crate::input::{ConfigError, LARGEST, Quantity};
use crate::model::panels::{NODES, Samples, hidden};
use crate::model::{PER_PARTICLE, Sampler, Staggering};
use crate::physics::Particle;

/// So many cells are worked on together, which keeps the operands in the cache.
const STRETCH: usize = 128;

fn moves(variable: Variable) -> bool {
    variable == Variable::Time || PER_PARTICLE.contains(&variable)
}

#[derive(Debug)]
pub struct Source {
    pub whole: Integrand,
    /// The product of its factors that are the same in all cells, and that of the rest, if the first depends on the momentum.
    pub factors: Option<[Integrand; 2]>,
    /// The cell of the mesh that each node belongs to, and its weight there.
    shares: Vec<(usize, f64)>,
}

impl Source {
    pub fn new(
        quantity: &Quantity,
        formula: &Formula,
        particle: Option<Particle>,
        sampler: &Sampler,
    ) -> Result<Self, ConfigError> {
        let (mesh, varies, nodes) =
            (sampler.mesh, sampler.varies([quantity]), sampler.nodes(Staggering::Cells, [quantity]));
        let (mut places, mut shares) = (Vec::new(), Vec::new());
        for cell in mesh.window.clone().take(if varies { mesh.cells } else { 1 }) {
            for &[x, weight] in nodes.at(mesh, cell) {
                let at = sampler.place(Staggering::Cells, cell).variables.with(Variable::Position, x);
                places.push((quantity.placed(&at)?, weight * mesh.volume(cell)));
                shares.push((if varies { cell } else { 0 }, weight));
            }
        }
        let cells = places.len();
        let integrand = |formula: &Formula, cells: usize| Integrand::new(quantity, formula, particle, &places[..cells]);
        let [common, rest] = formula.factors(moves);
        let is_worth_it = cells > 1 && PER_PARTICLE.iter().any(|&variable| common.uses(variable));
        let factors =
            is_worth_it.then(|| [Integrand { volumes: vec![1.0], ..integrand(&common, 1) }, integrand(&rest, cells)]);
        Ok(Self { whole: integrand(formula, cells), factors, shares })
    }

    /// Turns values at the nodes into the means of the cells, which lie `stride` apart in `out`.
    pub fn gather(&self, values: impl Iterator<Item = f64>, out: &mut [f64], stride: usize) {
        out.iter_mut().step_by(stride).for_each(|out| *out = 0.0);
        self.shares.iter().zip(values).for_each(|(&(cell, weight), value)| out[cell * stride] += weight * value);
    }
}

#[derive(Debug)]
pub struct Integrand {
    pub quantity: Quantity,
    pub particle: Option<Particle>,
    /// The variables and the volume of each cell, or of one if all are alike.
    places: Vec<Variables>,
    pub volumes: Vec<f64>,
    /// The formula's parts: first those that depend on the place alone, by their values, and then those that do not depend on it.
    of_place: Vec<Vec<f64>>,
    of_the_rest: Vec<Formula>,
    joined: Formula,
    uses_time: bool,
}

/// Room for the operands.
struct Operands<T> {
    parts: Vec<T>,
    stack: Vec<T>,
}

impl Integrand {
    fn new(quantity: &Quantity, formula: &Formula, particle: Option<Particle>, nodes: &[(Variables, f64)]) -> Self {
        let (mut parts, (places, volumes)): (_, (Vec<_>, _)) = (Vec::new(), nodes.iter().copied().unzip());
        let rest = formula.split_off(|variable| !moves(variable), &mut parts);
        let of_place: Vec<_> = parts.iter().map(|part| places.iter().map(|at| part.evaluate(at)).collect()).collect();
        let joined = rest.split_off(moves, &mut parts);
        let of_the_rest = parts.split_off(of_place.len());
        Self {
            quantity: quantity.clone(),
            particle,
            places,
            volumes,
            of_place,
            of_the_rest,
            joined,
            uses_time: formula.uses(Variable::Time),
        }
    }

    pub fn has_momentum(&self) -> bool {
        self.particle.is_some()
    }

    fn operands<T: Value>(&self) -> Operands<T> {
        let depth = self.of_the_rest.iter().map(Formula::depth).fold(STRETCH * self.joined.depth(), usize::max);
        Operands { parts: vec![T::exactly(0.0); self.of_the_rest.len()], stack: vec![T::exactly(0.0); depth] }
    }

    fn variables(&self, place: Variables, [log_momentum, time]: [f64; 2]) -> Variables {
        let at = place.with(Variable::Time, time);
        self.particle.map_or(at, |particle| at.with_particle(&particle.at(log_momentum.exp())))
    }

    fn sample(&self, room: &mut Operands<f64>, point: [f64; 2], out: &mut [f64]) -> Result<(), ConfigError> {
        let at = self.variables(Variables::default(), point);
        self.run(room, |variable| at.get(variable), out, |value| value);
        let Some(cell) = out.iter().position(|value| !(0.0..=LARGEST).contains(value)) else { return Ok(()) };
        // The key says what is wrong, and where.
        let at = self.variables(self.places[cell], point);
        Err(self.quantity.at(&at).err().unwrap_or_else(|| self.quantity.error_at("is negative, or too large,", &at)))
    }

    fn run<T: Value>(
        &self,
        Operands { parts, stack }: &mut Operands<T>,
        variable: impl Fn(Variable) -> T,
        out: &mut [f64],
        result: impl Fn(T) -> f64,
    ) {
        let read = |input, first: usize, parts: &[T], out: &mut [T]| match input {
            Input::Variable(name) => out.fill(variable(name)),
            Input::Part(index) => match self.of_place.get(index) {
                Some(values) => out.iter_mut().zip(&values[first..]).for_each(|(out, &value)| *out = T::exactly(value)),
                None => out.fill(parts[index - self.of_place.len()]),
            },
        };
        for (part, formula) in parts.iter_mut().zip(&self.of_the_rest) {
            *part = formula.over(1, stack, |input, out| read(input, 0, &[], out))[0];
        }
        for (index, out) in out.chunks_mut(STRETCH).enumerate() {
            let values = self.joined.over(out.len(), stack, |input, out| read(input, index * STRETCH, parts, out));
            out.iter_mut().zip(values).for_each(|(out, &value)| *out = result(value));
        }
    }
}

/// An integrand, with room for what is found out about it.
pub struct Probe<'a> {
    integrand: &'a Integrand,
    values: Operands<f64>,
    ranges: Operands<Interval>,
    pub samples: Samples,
    pub bound: Vec<f64>,
    /// The range that was looked at last, and its errors. Without t, they hold at any time.
    known: Option<[[f64; 2]; 2]>,
}

impl<'a> Probe<'a> {
    pub fn new(integrand: &'a Integrand) -> Self {
        let (cells, values, ranges) = (integrand.volumes.len(), integrand.operands(), integrand.operands());
        Self { integrand, values, ranges, samples: Samples::new(cells), bound: vec![0.0; cells], known: None }
    }

    pub fn volumes(&self) -> &'a [f64] {
        &self.integrand.volumes
    }

    /// The values at ln p and a time.
    pub fn sample(&mut self, point: [f64; 2], out: &mut [f64]) -> Result<(), ConfigError> {
        self.integrand.sample(&mut self.values, point, out)
    }

    /// Samples and bounds a range of ln p. Returns the errors of its mean, by the samples and by the bound.
    pub fn look(&mut self, range: [f64; 2], time: f64) -> Result<[f64; 2], ConfigError> {
        let known = self.known.take().filter(|known| known[0] == range && !self.integrand.uses_time);
        let errors = if let Some([_, errors]) = known {
            errors
        } else {
            self.samples.take(range, |node, out| self.integrand.sample(&mut self.values, [node, time], out))?;
            self.find_bound([self.samples.nodes[0], self.samples.nodes[NODES - 1]], [time; 2]);
            [self.samples.unresolved(self.volumes()), hidden(self.volumes(), &self.samples.values, &self.bound)]
        };
        self.known = Some([range, errors]);
        Ok(errors)
    }

    /// Finds values that none in these ranges of ln p and time exceeds. Every variable of a particle rises with its momentum.
    pub fn find_bound(&mut self, log_momenta: [f64; 2], times: [f64; 2]) {
        let [low, high] =
            [0, 1].map(|end| self.integrand.variables(Variables::default(), [log_momenta[end], times[end]]));
        self.known = None;
        let range = |variable| Interval::between(low.get(variable), high.get(variable));
        self.integrand.run(&mut self.ranges, range, &mut self.bound, |range| range.high.min(LARGEST));
    }
}
