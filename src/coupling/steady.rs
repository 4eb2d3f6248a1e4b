//! The exchange at one place in the limit of an endless step, which tables solve.
//!
//! With σ = ν/v², the push P = e/3L and h = v_a H, the steady flux is F = (P + (σ₊ − σ₋)h)/(σ₊ + σ₋ + σ₀).
//! σ₀ includes 1/(√3 vL), which is what an `escape` end at a distance L does in a run. It holds the flux of particles that nothing
//! confines to ve/√3. Each wave then obeys w Y(w) = S, where Y = Γ − γ is its net rate of loss.

use super::Coefficients;
use super::drag::opposition;
use super::linearised::Linearised;
use crate::model::{Point, PointSpecies};
use crate::physics::Site;
use crate::physics::constants::LIGHT_SPEED;

/// A value for each wave direction.
pub type Pair = [f64; 2];

/// One cosmic-ray bin.
#[derive(Clone, Copy, Debug)]
pub struct Particles {
    pub push: f64,
    pub enthalpy: f64,
    /// 1/3κ₀, and what bounds the flux besides.
    pub background: f64,
    pub bound: f64,
}

pub struct Balance {
    pub coefficients: Coefficients,
    pub site: Site,
    pub particles: Vec<Particles>,
    pub injection: Vec<Pair>,
    /// The linear damping rates.
    pub damping: Vec<f64>,
    /// The parts of any [rate in W](Coefficients::rate).
    parts: Vec<f64>,
}

/// The equations at one set of waves.
#[derive(Clone, Debug)]
pub struct Rates {
    /// σ± of each cosmic-ray bin.
    pub resistance: Vec<Pair>,
    /// Of each wave bin: what drives it, and what damps it, the cosmic rays that do so included.
    pub gain: Vec<Pair>,
    pub loss: Vec<Pair>,
    /// w ∂Γ/∂w.
    pub slope: Vec<Pair>,
}

impl Balance {
    pub fn new(point: &Point) -> Self {
        let grids: Vec<_> = point.species.iter().map(|species| &species.grid).collect();
        let coefficients = Coefficients::with_waves(&grids, point.waves.as_ref(), LIGHT_SPEED);
        let all =
            |values: fn(&PointSpecies) -> &Vec<f64>| point.species.iter().flat_map(values).copied().collect::<Vec<_>>();
        let (energy, length, background) = (all(|s| &s.energy), all(|s| &s.gradient_length), all(|s| &s.background));
        let enthalpy = coefficients.enthalpies(&energy);
        let particles = (0..energy.len()).map(|i| Particles {
            bound: (3.0 * coefficients.bins[i].signal_speed * length[i]).recip(),
            push: energy[i] / (3.0 * length[i]),
            enthalpy: enthalpy[i],
            background: background[i],
        });
        let waves = || point.waves.iter().flat_map(|waves| (0..waves.physics.grid.len()).map(move |j| (waves, j)));
        Self {
            site: point.site,
            particles: particles.collect(),
            injection: waves().map(|(waves, j)| [0, 1].map(|s| waves.injection[s].at(0)[j])).collect(),
            damping: waves().map(|(waves, j)| waves.damping.at(0)[j]).collect(),
            parts: point.waves.iter().flat_map(|waves| &waves.rate).flat_map(|rate| rate.1.values()).collect(),
            coefficients,
        }
    }

    pub fn new_rates(&self) -> Rates {
        let waves = vec![[0.0; 2]; self.damping.len()];
        Rates {
            resistance: vec![[0.0; 2]; self.particles.len()],
            gain: waves.clone(),
            slope: waves.clone(),
            loss: waves,
        }
    }

    /// The parts of the slip s(F − s h) that drive and that damp, and the total resistance.
    fn slip_parts(&self, resistance: &[Pair], i: usize, s: usize) -> (Pair, f64) {
        let (Particles { push, enthalpy, background, bound }, sigma) = (self.particles[i], resistance[i]);
        let background = background + bound;
        let total = sigma[0] + sigma[1] + background;
        let pushed = if s == 0 { push } else { -push };
        let opposed = opposition(background, sigma, s) * self.site.alfven_speed * enthalpy;
        ([(pushed.max(0.0) - opposed.min(0.0)) / total, (opposed.max(0.0) - pushed.min(0.0)) / total], total)
    }

    pub fn evaluate(&self, waves: &[Pair], Rates { resistance, gain, loss, slope }: &mut Rates) {
        let (site, drive) = (&self.site, self.site.scattering * self.site.alfven_speed);
        self.coefficients.resistances(site, |j| waves[j], resistance);
        for s in [0, 1] {
            let mut longer = 0.0;
            let slips = |i| self.slip_parts(resistance, i, s).0;
            self.coefficients.each_growth(0.0, slips, |j, [driving, damping]| {
                let own = self.coefficients.waves[j].damping.rate::<_, true>(
                    &site.damping,
                    self.damping[j],
                    waves[j][s],
                    longer,
                );
                (gain[j][s], loss[j][s], slope[j][s]) = (drive * driving, drive * damping + own[0], own[1]);
                longer += waves[j][s];
            });
        }
        if let Some(rate) = &self.coefficients.rate {
            let mut stack = rate.stack(2);
            for (j, energies) in waves.iter().enumerate() {
                for (s, extra) in rate.rates(&mut stack, j, energies, &|index, _| self.parts[index]).enumerate() {
                    (loss[j][s], slope[j][s]) = (loss[j][s] + extra[0], slope[j][s] + extra[1]);
                }
            }
        }
        for (j, s) in (0..waves.len()).flat_map(|j| [(j, 0), (j, 1)]).filter(|_| self.has_cascade()) {
            let passed = self.cascade_rate(waves, (j, s), 0) + self.cascade_rate(waves, (j, s), 1);
            let inflow: f64 = self.cascade_inflows(waves, (j, s)).map(|(_, power)| power).sum();
            let fed = if inflow > 0.0 { inflow / waves[j][s] } else { 0.0 };
            gain[j][s] += fed;
            loss[j][s] += passed;
            slope[j][s] += 0.5 * passed + fed;
        }
    }

    pub fn has_cascade(&self) -> bool {
        self.coefficients.transfer.is_some()
    }

    /// The rate at which a wave passes to the next shorter or the next longer ones.
    fn cascade_rate(&self, waves: &[Pair], (j, s): (usize, usize), way: usize) -> f64 {
        let coefficient = self.coefficients.transfer.as_ref().map_or(0.0, |transfer| transfer.cascade[j][way]);
        coefficient * self.site.alfven_speed * waves[j][s].sqrt()
    }

    /// The neighbouring bins of a wave, with the power that it gets from each. Those powers count in its gain, and
    /// [`Self::linearised`] leaves out how they change.
    pub fn cascade_inflows(&self, waves: &[Pair], (j, s): (usize, usize)) -> impl Iterator<Item = (usize, f64)> {
        let neighbours = [(j.wrapping_sub(1), 1), (j + 1, 0)].into_iter().filter(|&(other, _)| other < waves.len());
        neighbours.map(move |(other, way)| (other, self.cascade_rate(waves, (other, s), way) * waves[other][s]))
    }

    /// How Y answers a change of the waves.
    pub fn linearised(&self, rates: &Rates) -> Linearised<'_, impl Fn(usize, usize, usize) -> f64> {
        let response = move |i: usize, s: usize, t: usize| {
            let ([driving, damping], total) = self.slip_parts(&rates.resistance, i, s);
            let opposed = if s == t { 0.0 } else { 2.0 * self.site.alfven_speed * self.particles[i].enthalpy / total };
            self.coefficients.bins[i].drive * ((damping - driving) / total - opposed) * self.site.scattering
        };
        let Site { scattering, alfven_speed, damping, .. } = self.site;
        Linearised { coefficients: &self.coefficients, drive: scattering * alfven_speed, strengths: damping, response }
    }
}
