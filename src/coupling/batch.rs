//! The inputs, intermediate values and results of the source solve at eight places.

use super::Coefficients;
use super::extra_damping::ExtraDamping;
use crate::lanes::{Lanes, Row, Simd};
use crate::number::Number;
use crate::physics::{Site, Strengths};

/// What the caller gives for one cosmic-ray bin.
#[derive(Clone, Copy, Debug, Default)]
pub struct BinInput {
    pub energy: Row,
    pub flux: Row,
    /// ∂F/∂t from the pressure gradient.
    pub acceleration: Row,
    /// 1/3κ₀.
    pub background: Row,
    /// A rate at which the flux relaxes without exchanging energy, as it does at an open end.
    pub leak: Row,
}

/// The solution for one cosmic-ray bin.
#[derive(Clone, Copy, Debug, Default)]
pub struct BinOutput {
    pub flux: Row,
    /// The change of the energy density over the step.
    pub gain: Row,
    /// ∂F/∂H: the streaming speed, as far as the flux takes it up within the step.
    pub streaming_speed: Row,
    /// ∂F/∂(τ · acceleration).
    pub mobility: Row,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct BinWork {
    /// H, and the H̃ of momentum diffusion.
    pub enthalpies: [Row; 2],
    /// τṽ²ν_s/v² for each direction.
    pub depth: [Row; 2],
    /// s(F − s v_a H), positive where the bin drives the waves of direction s.
    pub slip: [Row; 2],
    /// τD, where −DH̃ is the part of the exchange that is momentum diffusion.
    pub diffusion: Row,
    /// ψ = τ Σ s v_a g_s/3η, so that the waves receive 3ηψ.
    pub exchange: Row,
    /// Φ: the energy that went down through its lower edge.
    pub descended: Row,
}

/// The edges of a bin.
#[derive(Clone, Copy, Debug, Default)]
pub struct Edges<T> {
    /// ∂U/∂e at the upper one, for the bin below and the bin above.
    pub weights: [T; 2],
    /// The bin's part of H̃ per ln p, at the lower and the upper one.
    pub(super) enthalpies: [T; 2],
}

/// One wave bin, in both directions.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wave {
    /// Input: the energy that the waves would have without growth or damping.
    pub supply: [Row; 2],
    /// Input: the linear damping rate.
    pub damping: Row,
    /// Input: a guess of the result. The iteration overwrites it.
    pub guess: [Row; 2],
    /// Inputs of a stage: the shares of its energy that leave, and of that upwind that enter. The supply includes the latter.
    pub leaving: [Row; 2],
    pub entering: [Row; 2],
    /// Outside a stage: the rate at which refraction takes it into other bins.
    pub(super) passed: [Row; 2],
    /// In a stage: what both directions would gain if their drive doubled.
    pub(super) stiffness: Row,
    /// Result: the energy at the end of the step.
    pub energy: [Row; 2],
    /// The energy at which the exchange with the cosmic rays is booked.
    pub(super) booked: [Row; 2],
    /// τγ at the guess.
    pub(super) growth: [Row; 2],
    /// y = 1 + τ(Γ − γ) at the guess. The equation to solve is w y = supply.
    pub(super) decay: [Row; 2],
}

/// What a process that moves particles in momentum did to the windows of all species, as densities.
#[derive(Clone, Copy, Debug, Default)]
pub struct Crossings {
    /// The energy and the particles that left through the lower and the upper edges.
    pub energy: [Row; 2],
    pub particles: [Row; 2],
    /// By how much the number of particles, Σ e/T, changed besides. That is an error of the bins.
    pub rebinned: Row,
}

impl Crossings {
    /// Books energy that left a window through one of its edges, where a unit of it is `count` particles.
    #[inline(always)]
    pub fn leave<S: Simd>(&mut self, side: usize, energy: Lanes<S>, count: f64) {
        let particles = energy * count;
        self.energy[side] = (energy + self.energy[side]).store();
        self.particles[side] = (particles + self.particles[side]).store();
        self.change(particles);
    }

    /// Books a change of the number of particles in a window, whatever its cause.
    #[inline(always)]
    pub fn change<S: Simd>(&mut self, particles: Lanes<S>) {
        self.rebinned = (particles + self.rebinned).store();
    }

    /// In the order of the fields.
    pub fn lines(&self) -> [Row; 5] {
        [self.energy[0], self.energy[1], self.particles[0], self.particles[1], self.rebinned]
    }
}

/// Results that are sums over bins.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    /// Energy density that the waves lost to damping.
    pub heat: Row,
    /// The part of that which the cascade dissipated, what refraction took beyond the wave grid, and what a given flow added.
    pub cascaded: Row,
    pub refracted: Row,
    pub flow_work: Row,
    /// What refraction took beyond the grid before the solve, at a jump of the medium.
    pub leapt: Row,
    /// Energy density that the waves gained beyond what the cosmic rays lost, by `waves.growth`.
    pub grown: Row,
    pub crossings: Crossings,
    /// Energy density that the particles of guard bins gave to the waves.
    pub from_guards: Row,
    /// The number of bins, not empty, in which momentum diffusion was capped.
    pub capped: Row,
}

/// What the coupling needs of the [`Site`] at each place.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sites {
    pub alfven_speed: Row,
    pub scattering: Row,
    pub damping: Strengths<Row>,
}

impl Sites {
    /// Those of the non-linear dampings, times the length of a step.
    #[inline(always)]
    pub fn strengths<S: Simd>(&self, length: Lanes<S>) -> Strengths<Lanes<S>> {
        let mut strengths = [length; _];
        for (strength, row) in strengths.iter_mut().zip(&self.damping) {
            *strength = length * *row;
        }
        strengths
    }

    pub fn set(&mut self, lane: usize, site: &Site) {
        (self.alfven_speed[lane], self.scattering[lane]) = (site.alfven_speed, site.scattering);
        self.damping.iter_mut().zip(site.damping).for_each(|(row, strength)| row[lane] = strength);
    }
}

/// Eight independent places.
#[derive(Clone, Debug)]
pub struct Batch {
    /// Only this many lanes, from the first, must settle.
    pub places: usize,
    pub sites: Sites,
    /// dln R/dt of the waves of each direction.
    pub shift: [Row; 2],
    pub inputs: Vec<BinInput>,
    pub outputs: Vec<BinOutput>,
    pub waves: Vec<Wave>,
    pub extra: ExtraDamping,
    pub totals: Totals,
    pub(super) work: Vec<BinWork>,
    pub(super) edges: Vec<Edges<Row>>,
}

impl Batch {
    pub fn new(coefficients: &Coefficients) -> Self {
        let bins = coefficients.bins.len();
        Self {
            places: 0,
            sites: Sites::default(),
            shift: [Row::ZERO; 2],
            inputs: vec![BinInput::default(); bins],
            outputs: vec![BinOutput::default(); bins],
            waves: vec![Wave::default(); coefficients.waves.len()],
            extra: ExtraDamping::new(coefficients),
            totals: Totals::default(),
            work: vec![BinWork::default(); bins],
            edges: vec![Edges::default(); bins],
        }
    }

    /// The momentum density that scattering took from the cosmic rays in a solve of this length, and gave to the gas.
    #[inline(always)]
    pub fn impulse<S: Simd>(&self, simd: S, coefficients: &Coefficients, length: f64, lag: f64) -> Lanes<S> {
        let mut impulse = Lanes::splat(simd, 0.0);
        for ((bin, input), output) in coefficients.bins.iter().zip(&self.inputs).zip(&self.outputs) {
            let (old, new) = (input.flux.load(simd), output.flux.load(simd));
            let push = input.acceleration.load(simd).minus((old * lag).plus(new, 1.0 - lag), input.leak);
            impulse = impulse.plus((old - new).plus(push, length), 3.0 * bin.pressure_ratio * bin.inertia);
        }
        impulse
    }

    /// Works out any damping by a formula in W, at the guess.
    pub(super) fn update_extra(&mut self, coefficients: &Coefficients, length: f64) {
        self.extra.update(coefficients, length, self.waves.iter().map(|wave| wave.guess));
    }

    /// Finds what `waves.growth` added to the exchange.
    pub(super) fn book_growth(&mut self, coefficients: &Coefficients) {
        if coefficients.growth != 1.0 {
            let bins = || coefficients.bins.iter().zip(&self.work);
            let lost =
                |lane: usize| bins().map(|(bin, work)| 3.0 * bin.pressure_ratio * work.exchange[lane]).sum::<f64>();
            self.totals.grown = Row::from_fn(|lane| (coefficients.growth - 1.0) * lost(lane));
        }
    }

    /// Becomes a batch of one place: the inputs and the enthalpy in `lane` of `other`.
    pub(super) fn isolate(&mut self, other: &Self, lane: usize) {
        let pick = |row: Row| Row::filled(row[lane]);
        (self.places, self.shift) = (1, other.shift.map(pick));
        let Sites { alfven_speed, scattering, damping } = other.sites;
        self.sites =
            Sites { alfven_speed: pick(alfven_speed), scattering: pick(scattering), damping: damping.map(pick) };
        for (own, from) in self.inputs.iter_mut().zip(&other.inputs) {
            *own = BinInput {
                energy: pick(from.energy),
                flux: pick(from.flux),
                acceleration: pick(from.acceleration),
                background: pick(from.background),
                leak: pick(from.leak),
            };
        }
        for (own, from) in self.work.iter_mut().zip(&other.work) {
            own.enthalpies = from.enthalpies.map(pick);
        }
        for (own, from) in self.waves.iter_mut().zip(&other.waves) {
            (own.supply, own.damping) = (from.supply.map(pick), pick(from.damping));
        }
        self.extra.parts.iter_mut().zip(&other.extra.parts).for_each(|(own, &from)| *own = pick(from));
    }
}
