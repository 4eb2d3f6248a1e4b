//! Finds the waves at which growth and damping balance.
//!
//! Without injection this is a complementarity problem: each wave either balances, or is absent and would
//! be damped. An interior-point method solves it. Every wave gets an artificial injection, which keeps it
//! positive and the equations smooth, and which is lowered until the true equations hold.

use super::cascade::link_neighbours;
use crate::coupling::{Balance, Pair, Rates, WaveEquation, eliminate_waves};

/// The share by which gain and loss may differ.
const TOLERANCE: f64 = 1e-7;

const BACKWARD_SHARE: f64 = 1e-3;
const MOST_STEPS: usize = 1000;
/// Tried in turn. The first settles nearly every medium.
const ATTEMPTS: [Attempt; 3] = [
    Attempt { sweeps: 12, pace: 0.03, caution: 0.0 },
    Attempt { sweeps: 100, pace: 0.2, caution: 1.0 },
    Attempt { sweeps: 400, pace: 0.3, caution: 5.0 },
];

#[derive(Clone, Copy)]
struct Attempt {
    /// The fixed-point sweeps that make the first guess.
    sweeps: usize,
    /// The factor by which the artificial injection falls at a time.
    pace: f64,
    /// Damps each wave's step by this many times its own imbalance, so that it goes the way that it would in time.
    caution: f64,
}

pub struct Equilibrium {
    pub waves: Vec<Pair>,
    pub rates: Rates,
}

/// `None` if no balance was found, as when nothing damps the waves.
pub fn solve(balance: &Balance) -> Option<Equilibrium> {
    ATTEMPTS.into_iter().find_map(|attempt| Search::start(balance, attempt.sweeps).finish(attempt))
}

struct Search<'a> {
    balance: &'a Balance,
    /// The power that the cosmic rays could give to each wave bin, roughly.
    power: Vec<f64>,
    /// The artificial injection, as a share of that.
    seed: f64,
    /// How much of it each direction gets.
    shares: Pair,
    waves: Vec<Pair>,
    /// The net rate of loss that each wave is expected to have, which unlike the true one stays positive.
    expected: Vec<Pair>,
    rates: Rates,
}

impl<'a> Search<'a> {
    fn start(balance: &'a Balance, sweeps: usize) -> Self {
        let (waves, bins) = (&balance.coefficients.waves, &balance.coefficients.bins);
        let (mut power, mut stiffer) = (vec![0.0; waves.len()], 0.0);
        for (power, wave) in power.iter_mut().zip(waves).rev() {
            let own: f64 = wave.resonant().map(|i| bins[i].drive * balance.particles[i].push).sum();
            stiffer += own / wave.moments.first.powi(2);
            *power = balance.site.alfven_speed * stiffer * wave.moments.first.powi(2);
        }
        // Backward waves can only grow where f₀ rises with p. Elsewhere a seed for them would only slow the search.
        let shares = [1.0, if balance.particles.iter().any(|bin| bin.enthalpy < 0.0) { BACKWARD_SHARE } else { 0.0 }];
        let mut search = Self {
            balance,
            power,
            shares,
            seed: 1.0,
            waves: Vec::new(),
            expected: Vec::new(),
            rates: balance.new_rates(),
        };
        let spreads = [0, 1].map(|s| balance.has_cascade() && (0..waves.len()).any(|j| search.supply(j, s) > 0.0));
        let guess = |j: usize| {
            [0, 1].map(
                |s| if spreads[s] || search.supply(j, s) > 0.0 { 1e-8 * balance.site.magnetic_energy } else { 0.0 },
            )
        };
        search.waves = (0..waves.len()).map(guess).collect();
        search.expected = search.waves.clone();
        // Halfway, in the logarithm, to what each wave would have at its present rates.
        for _ in 0..sweeps {
            balance.evaluate(&search.waves, &mut search.rates);
            for (j, s) in search.present() {
                let energy = search.waves[j][s];
                let target = (search.supply(j, s) + search.rates.gain[j][s] * energy) / search.rates.loss[j][s];
                search.waves[j][s] = energy.sqrt() * target.min(1e6 * energy).sqrt();
                search.expected[j][s] = search.supply(j, s) / search.waves[j][s];
            }
        }
        search
    }

    fn supply(&self, j: usize, s: usize) -> f64 {
        self.balance.injection[j][s] + self.seed * self.shares[s] * self.power[j]
    }

    /// The waves that anything feeds or drives.
    fn present(&self) -> Vec<(usize, usize)> {
        (0..self.waves.len()).flat_map(|j| [(j, 0), (j, 1)]).filter(|&(j, s)| self.waves[j][s] > 0.0).collect()
    }

    /// How far a wave is from balancing `supply`, as a share of the rates involved. Positive if it should fall.
    fn imbalance(rates: &Rates, energy: f64, supply: f64, (j, s): (usize, usize)) -> f64 {
        let gain = rates.gain[j][s] + if supply > 0.0 { supply / energy } else { 0.0 };
        (rates.loss[j][s] - gain) / (rates.loss[j][s] + gain + f64::MIN_POSITIVE)
    }

    fn finish(mut self, Attempt { pace, caution, .. }: Attempt) -> Option<Equilibrium> {
        let present = self.present();
        for _ in 0..MOST_STEPS {
            self.balance.evaluate(&self.waves, &mut self.rates);
            let imbalance = |&(j, s): &(usize, usize)| {
                Self::imbalance(&self.rates, self.waves[j][s], self.supply(j, s), (j, s)).abs()
            };
            let worst = present.iter().map(imbalance).max_by(f64::total_cmp).unwrap_or(0.0);
            if worst.is_nan() {
                return None;
            }
            if worst < TOLERANCE
                && let Some(equilibrium) = self.without_seed()
            {
                return Some(equilibrium);
            }
            if worst < 0.5 * pace + 0.1 && self.seed > 1e-12 || worst < TOLERANCE {
                self.seed *= pace;
            }
            self.step(&present, caution);
        }
        None
    }

    /// One primal-dual Newton step towards w y = supply and y = Y(w). Where y is below Y, the step takes Y: else
    /// the two directions, each of which damps the other, can make it cycle.
    fn step(&mut self, present: &[(usize, usize)], caution: f64) {
        let linearised = self.balance.linearised(&self.rates);
        let equation = |j: usize, s: usize| {
            let energy = Some(self.waves[j][s]).filter(|&energy| energy > 0.0)?;
            let net_loss = self.rates.loss[j][s] - self.rates.gain[j][s];
            let right = self.supply(j, s) / energy - net_loss;
            let rate = self.expected[j][s].max(net_loss) + self.rates.slope[j][s];
            Some(WaveEquation { diagonal: (rate + caution * right.abs()) / energy, right })
        };
        let mut changes = eliminate_waves(&linearised, equation);
        if self.balance.has_cascade() {
            let solve = |right: &[Pair]| {
                eliminate_waves(&linearised, |j, s| Some(WaveEquation { right: right[j][s], ..equation(j, s)? }))
            };
            link_neighbours(self.balance, &self.waves, present, solve, &mut changes);
        }
        drop(linearised);
        // The longest step that shrinks no wave more than a hundredfold, and grows none more than tenfold.
        let reach = |change: f64| if change < 0.0 { -0.99 / change } else { 9.0 / change };
        let length = present.iter().map(|&(j, s)| reach(changes[j][s] / self.waves[j][s])).fold(1.0, f64::min);
        for &(j, s) in present {
            let (energy, expected, supply) = (self.waves[j][s], self.expected[j][s], self.supply(j, s));
            let target = (supply - expected * changes[j][s]) / energy;
            self.waves[j][s] = energy + length * changes[j][s];
            self.expected[j][s] = (expected + length * (target - expected)).max(0.01 * expected);
        }
    }

    /// The state with the waves that live on the seed alone set to zero, if it solves the true equations.
    fn without_seed(&self) -> Option<Equilibrium> {
        let (balance, mut waves, mut rates) = (self.balance, self.waves.clone(), self.rates.clone());
        loop {
            let mut is_changed = false;
            for (j, s) in self.present() {
                let is_unfed = balance.injection[j][s] == 0.0 && waves[j][s] > 0.0;
                if is_unfed && Self::imbalance(&rates, waves[j][s], 0.0, (j, s)) > 5.0 * TOLERANCE {
                    (waves[j][s], is_changed) = (0.0, true);
                }
            }
            balance.evaluate(&waves, &mut rates);
            // With a cascade, others may have lived on those.
            if !(is_changed && balance.has_cascade()) {
                break;
            }
        }
        let holds = |(j, s): (usize, usize)| {
            let imbalance = Self::imbalance(&rates, waves[j][s], balance.injection[j][s], (j, s));
            imbalance > -10.0 * TOLERANCE && (imbalance < 10.0 * TOLERANCE || waves[j][s] == 0.0)
        };
        (0..waves.len()).flat_map(|j| [(j, 0), (j, 1)]).all(holds).then_some(Equilibrium { waves, rates })
    }
}
