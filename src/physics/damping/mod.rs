//! How waves lose energy to the gas. Every rate Γ is one of energy, not of amplitude.

use std::array::from_fn;

use super::registry::registry;
use super::{Input, Plasma, USUAL_CASCADE, WaveBin, WaveGrid};
use crate::number::Number;
registry! {
    /// A damping process.
    Damping:
    nonlinear_landau,
    ion_neutral,
    turbulent,
    linear_landau,
    local_landau,
    kolmogorov,
    ion_neutral_constant,
}

pub struct Law {
    /// Whether it acts by default, where the medium gives what it needs.
    pub standard: bool,
    pub needs: &'static [Input],
    pub rate: Rate,
}

pub enum Rate {
    /// Γ = a + b/√R, from [a, b].
    Linear(fn(&Plasma) -> [f64; 2]),
    /// Any other linear rate. It adds its mean over each bin, as [`WaveBin::mean_rate`] defines it.
    PerBin(fn(&Plasma, &WaveGrid, &mut [f64])),
    /// Γ = `strength` (a w^`power` + b Σw) in a bin that holds w, summed over the longer waves of its direction. `weights`
    /// gives [a, b]. Solvers take the derivative from this form.
    NonLinear { strength: fn(&Plasma) -> f64, weights: fn(WaveBin) -> [f64; 2], power: f64 },
}

/// A value for each damping law.
pub type Strengths<T> = [T; LAWS.len()];

/// The factors of the non-linear laws at one place.
pub fn strengths(plasma: &Plasma) -> Strengths<f64> {
    from_fn(|index| if let Rate::NonLinear { strength, .. } = LAWS[index].rate { strength(plasma) } else { 0.0 })
}

/// A function that gives each bin the sum of the linear rates at a place.
pub fn linear_damping(processes: &[Damping], grid: &WaveGrid) -> impl Fn(&Plasma, &mut [f64]) + use<> {
    let (processes, grid) = (processes.to_vec(), grid.clone());
    let roots: Vec<_> = grid.bins().map(|bin| bin.root_rigidity()).collect();
    move |plasma, rates| {
        let laws = || processes.iter().map(|process| &process.law().rate);
        let parts = laws().map(|law| if let Rate::Linear(rate) = law { rate(plasma) } else { [0.0; 2] });
        let [flat, sheared] = parts.fold([0.0; 2], |sum, rate| [sum[0] + rate[0], sum[1] + rate[1]]);
        rates.iter_mut().zip(&roots).for_each(|(rate, root)| *rate = flat + sheared / root);
        for law in laws() {
            if let Rate::PerBin(add) = law {
                add(plasma, &grid, rates);
            }
        }
    }
}

/// One non-linear law in one wave bin.
#[derive(Clone, Copy, Debug, Default)]
struct Term {
    law: usize,
    own: f64,
    longer: f64,
    power: f64,
}

impl Term {
    #[inline(always)]
    fn level<T: Number>(&self, energy: T) -> T {
        match self.power {
            1.0 => energy,
            0.5 => energy.sqrt(),
            power => energy.each(|energy| energy.powf(power)),
        }
    }
}

/// The damping of one wave bin by waves. Every solver gets it, and its derivatives, from here.
#[derive(Clone, Debug)]
pub struct SelfDamping {
    /// The first law of power one, or zeros. Most runs have no other, and a loop over it slows their sweeps by a sixth.
    usual: Term,
    others: Vec<Term>,
}

impl SelfDamping {
    pub fn new(bin: WaveBin, processes: &[Damping]) -> Self {
        let term = |process: &Damping| {
            let Rate::NonLinear { weights, power, .. } = process.law().rate else { return None };
            let [own, longer] = weights(bin);
            Some(Term { law: process.0, own, longer, power })
        };
        let mut others: Vec<_> = processes.iter().filter_map(term).collect();
        let usual = others.iter().position(|term| term.power == 1.0).map(|index| others.remove(index));
        Self { usual: usual.unwrap_or_default(), others }
    }

    /// Adds Γ = `rate` v_a √w, which has the form of the law `kolmogorov`.
    pub fn add_cascade(&mut self, rate: f64) {
        let own = rate / (USUAL_CASCADE * (8.0 * std::f64::consts::PI).sqrt());
        let law = Damping::NAMES.iter().position(|&name| name == "kolmogorov").filter(|_| rate > 0.0);
        self.others.extend(law.map(|law| Term { law, own, longer: 0.0, power: 0.5 }));
    }

    /// Whether longer waves add to it.
    pub fn feels_longer_waves(&self) -> bool {
        self.terms().any(|term| term.longer != 0.0)
    }

    pub fn is_usual(&self) -> bool {
        self.others.is_empty()
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        std::iter::once(&self.usual).chain(&self.others)
    }

    /// Γ, with the `linear` rate, and w ∂Γ/∂w. `longer` is the energy of the longer waves. `ALL` may be false
    /// if it [is usual](Self::is_usual).
    #[inline(always)]
    pub fn rate<T: Number, const ALL: bool>(
        &self,
        strengths: &Strengths<T>,
        linear: T,
        energy: T,
        longer: T,
    ) -> [T; 2] {
        let strength = strengths[self.usual.law];
        let mut slope = strength * self.usual.own * energy;
        let mut rate = linear.plus(strength * self.usual.longer, longer) + slope;
        for term in if ALL { &self.others[..] } else { &[] } {
            let own = strengths[term.law] * term.own * term.level(energy);
            (rate, slope) = (rate + strengths[term.law] * term.longer * longer + own, slope + own * term.power);
        }
        [rate, slope]
    }

    /// ∂Γ/∂w, at a positive energy.
    pub fn by_own(&self, strengths: &Strengths<f64>, energy: f64) -> f64 {
        self.terms().map(|term| strengths[term.law] * term.own * (term.power * term.level(energy) / energy)).sum()
    }

    /// ∂Γ/∂w of any longer wave, times `factor`.
    #[inline(always)]
    pub fn by_longer<T: Number>(&self, strengths: &Strengths<T>, factor: T) -> T {
        let mut sum = factor * strengths[self.usual.law] * self.usual.longer;
        for term in &self.others {
            sum += factor * strengths[term.law] * term.longer;
        }
        sum
    }

    /// About the Γ at which the bin's damping of itself balances an injection.
    pub fn sustained_by(&self, strengths: &Strengths<f64>, injection: f64) -> f64 {
        let rate =
            |term: &Term| (strengths[term.law] * term.own * injection.powf(term.power)).powf(1.0 / (1.0 + term.power));
        self.terms().map(rate).sum()
    }
}

/// Holds a law to its Γ in [`Plasma::EXAMPLE`] at k = 1e-12/cm, where W and the longer waves are both 1e-4 ε_B.
#[cfg(test)]
fn assert_rate(name: &str, expected: f64) {
    let process = [Damping(Damping::NAMES.iter().position(|&known| known == name).unwrap())];
    let (bin, plasma) = (WaveBin { low: 1e7, high: 1.00001e7 }, &Plasma::EXAMPLE);
    let (damping, level) = (SelfDamping::new(bin, &process), 1e-4 * plasma.magnetic_energy());
    let (mut linear, energy) = ([0.0], level * bin.capacity());
    linear_damping(&process, &WaveGrid::new(vec![bin.low, bin.high]))(plasma, &mut linear);
    let [rate, _] = damping.rate::<_, true>(&strengths(plasma), linear[0], energy, level);
    assert!((rate / expected - 1.0).abs() < 1e-4, "{rate:e}");
}
