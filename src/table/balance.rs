//! The steady equations of one medium, and their derivative.
//!
//! With σ = ν/v², the push P = e/3L and h = v_a H, the steady flux is F = (P + (σ₊ − σ₋)h)/(σ₊ + σ₋ + σ₀).
//! Each wave then obeys w Y(w) = S, where Y = Γ − γ is its net rate of loss.

use crate::coupling::Coefficients;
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
    pub background: f64,
}

pub struct Balance {
    pub coefficients: Coefficients,
    pub site: Site,
    pub particles: Vec<Particles>,
    pub injection: Vec<Pair>,
    /// The linear damping rates.
    pub damping: Vec<f64>,
}

/// The equations at one set of waves.
#[derive(Clone, Debug)]
pub struct Rates {
    /// σ± of each cosmic-ray bin.
    pub resistance: [Vec<f64>; 2],
    /// Of each wave bin: what drives it, and what damps it, the cosmic rays that do so included.
    pub gain: Vec<Pair>,
    pub loss: Vec<Pair>,
}

impl Balance {
    pub fn new(point: &Point) -> Self {
        let grids: Vec<_> = point.species.iter().map(|species| &species.grid).collect();
        let coefficients = Coefficients::new(&grids, point.waves.as_ref().map(|waves| &waves.physics), LIGHT_SPEED);
        let all =
            |values: fn(&PointSpecies) -> &Vec<f64>| point.species.iter().flat_map(values).copied().collect::<Vec<_>>();
        let (energy, length, background) = (all(|s| &s.energy), all(|s| &s.gradient_length), all(|s| &s.background));
        let enthalpy = coefficients.enthalpies(&energy);
        let particles = (0..energy.len()).map(|i| Particles {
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
            coefficients,
        }
    }

    pub fn new_rates(&self) -> Rates {
        let waves = vec![[0.0; 2]; self.damping.len()];
        Rates { resistance: [0, 1].map(|_| vec![0.0; self.particles.len()]), gain: waves.clone(), loss: waves }
    }

    /// The parts of the slip s(F − s h) that drive and that damp, and the total resistance.
    fn slip_parts(&self, rates: &Rates, i: usize, s: usize) -> (Pair, f64) {
        let (Particles { push, enthalpy, background }, sigma) =
            (self.particles[i], [rates.resistance[0][i], rates.resistance[1][i]]);
        // A bin that nothing scatters drives its waves as hard as a number can say.
        let total = (sigma[0] + sigma[1] + background).max(1e-150);
        let pushed = if s == 0 { push } else { -push };
        let opposed = (background + 2.0 * sigma[1 - s]) * self.site.alfven_speed * enthalpy;
        ([(pushed.max(0.0) - opposed.min(0.0)) / total, (opposed.max(0.0) - pushed.min(0.0)) / total], total)
    }

    /// ∂slip_s/∂σ_t for both t.
    pub fn slip_derivatives(&self, rates: &Rates, i: usize, s: usize) -> Pair {
        let ([driving, damping], total) = self.slip_parts(rates, i, s);
        let mut derivatives = [(damping - driving) / total; 2];
        derivatives[1 - s] -= 2.0 * self.site.alfven_speed * self.particles[i].enthalpy / total;
        derivatives
    }

    /// The damping of a wave by itself, and its energy times the derivative of that.
    pub fn self_damping(&self, j: usize, energy: f64) -> Pair {
        let constants = self.coefficients.waves[j].damping;
        let (landau, cascade) =
            (self.site.landau * constants.own * energy, self.site.cascade * constants.root * energy.sqrt());
        [landau + cascade, landau + 0.5 * cascade]
    }

    pub fn evaluate(&self, waves: &[Pair], rates: &mut Rates) {
        let drive = self.site.scattering * self.site.alfven_speed;
        for s in [0, 1] {
            self.coefficients.resistances(|j| self.site.scattering * waves[j][s], &mut rates.resistance[s]);
        }
        for s in [0, 1] {
            let (mut first, mut third, mut longer) = ([0.0; 2], [0.0; 2], 0.0);
            for (j, wave) in self.coefficients.waves.iter().enumerate().rev() {
                let mut sums = [0, 1].map(|part| first[part] * wave.moments.first - third[part] * wave.moments.third);
                for &i in &wave.resonant {
                    let (bin, slips) = (&self.coefficients.bins[i], self.slip_parts(rates, i, s).0);
                    for (part, slip) in slips.into_iter().enumerate() {
                        let force = 3.0 * bin.pressure_ratio * slip;
                        sums[part] += force * bin.resonance.own;
                        first[part] += force * bin.resonance.first;
                        third[part] += force * bin.resonance.third;
                    }
                }
                let damping = self.damping[j]
                    + self.site.landau * wave.damping.longer * longer
                    + self.self_damping(j, waves[j][s])[0];
                (rates.gain[j][s], rates.loss[j][s]) = (drive * sums[0], drive * sums[1] + damping);
                longer += waves[j][s];
            }
        }
    }
}
