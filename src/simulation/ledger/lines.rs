//! The lines of the ledgers. What is named `in_` adds to the amount held, and what is named `out_` takes from it.

use std::ops::{Index, IndexMut};

use crate::gas::Conserved;
use crate::physics::Loss;
use crate::results::Statistics;

macro_rules! channels {
    ($($channel:ident $(= $index:expr)? => $name:literal,)+) => {
        /// A way for energy or particles to enter or leave, other than a [`Loss`].
        #[derive(Clone, Copy, Debug)]
        #[repr(usize)]
        pub enum Channel { $($channel $(= $index)?,)+ }
        const CHANNELS: &[&str] = &[$($name),+];
    };
}

channels! {
    WaveInjection => "in_wave_injection",
    WaveDamping => "out_wave_damping",
    CosmicRaysLeft => "out_cosmic_rays_left",
    CosmicRaysRight => "out_cosmic_rays_right",
    WavesLeft => "out_waves_left",
    WavesRight => "out_waves_right",
    MomentumLow => "out_momentum_low",
    MomentumHigh => "out_momentum_high",
    Repair => "in_repair",
    Injection = FIRST_LOSS - 1 => "in_cosmic_ray_injection",
    MediumChange = FIRST_LOSS + Loss::NAMES.len() => "in_medium_change",
    FlowWork => "in_flow_work",
    WaveGrowth => "in_wave_growth",
    WaveCascade => "out_wave_cascade",
    WaveRefraction => "out_wave_refraction",
    Escape => "out_escape",
    Decay => "out_decay",
    ExtraLoss => "out_extra_loss",
    Reactions => "out_reactions",
    Secondaries => "in_secondaries",
    GuardParticles => "in_guard_particles",
    GuardWaves => "out_guard_waves",
    GasLeft => "out_gas_left",
    GasRight => "out_gas_right",
    Heating => "in_gas_heating",
    Gravity => "in_gravity",
    Inertia => "in_cosmic_ray_inertia",
    GasRepair => "in_gas_repair",
    Rebinning => "in_rebinning",
}

/// The lines of the losses follow that of the injection.
const FIRST_LOSS: usize = 10;

impl Channel {
    /// Those of all lines.
    pub fn names() -> Vec<String> {
        let mut names: Vec<_> = CHANNELS.iter().map(|&name| name.to_owned()).collect();
        names.splice(FIRST_LOSS..FIRST_LOSS, Loss::NAMES.map(|name| format!("out_{name}")));
        names
    }

    /// For each end, those of the cosmic rays, the waves and the gas.
    pub const ENDS: [[Self; 3]; 2] = [
        [Self::CosmicRaysLeft, Self::WavesLeft, Self::GasLeft],
        [Self::CosmicRaysRight, Self::WavesRight, Self::GasRight],
    ];
    /// The lines of the energy's ledger.
    pub fn of_energy(has_gas: bool) -> impl Iterator<Item = usize> {
        let end = if has_gas { Self::Rebinning } else { Self::GasLeft };
        0..end as usize
    }

    /// Those of the ledger of particles.
    pub const OF_PARTICLES: [Self; 12] = [
        Self::Injection,
        Self::CosmicRaysLeft,
        Self::CosmicRaysRight,
        Self::MomentumLow,
        Self::MomentumHigh,
        Self::Escape,
        Self::Decay,
        Self::Reactions,
        Self::Secondaries,
        Self::MediumChange,
        Self::Repair,
        Self::Rebinning,
    ];
}

/// A way for the gas to gain or lose momentum. Mass has only the first two.
#[derive(Clone, Copy, Debug)]
pub enum Route {
    Left,
    Right,
    Walls,
    Gravity,
    Inertia,
}

/// In the order of the enum.
pub const ROUTES: [&str; 5] = ["out_left", "out_right", "in_walls", "in_gravity", "in_cosmic_ray_inertia"];

/// An amount on each line, with lengths counted in the mesh's unit.
#[derive(Clone, Copy, Debug)]
pub struct Amounts<const N: usize>(pub [f64; N]);

pub type Transfers = Amounts<{ CHANNELS.len() + Loss::NAMES.len() }>;

impl<const N: usize> Default for Amounts<N> {
    fn default() -> Self {
        Self([0.0; N])
    }
}

macro_rules! indexed_by {
    ($amounts:ty, |$line:ident: $kind:ty| $index:expr) => {
        impl Index<$kind> for $amounts {
            type Output = f64;

            fn index(&self, $line: $kind) -> &f64 {
                &self.0[$index]
            }
        }

        impl IndexMut<$kind> for $amounts {
            fn index_mut(&mut self, $line: $kind) -> &mut f64 {
                &mut self.0[$index]
            }
        }
    };
}

indexed_by!(Transfers, |channel: Channel| channel as usize);
indexed_by!(Transfers, |loss: Loss| FIRST_LOSS + loss.0);
indexed_by!(Amounts<{ ROUTES.len() }>, |route: Route| route as usize);

/// What one step did.
#[derive(Clone, Default)]
pub struct Tally {
    pub transfers: Transfers,
    pub particles: Transfers,
    pub mass: Amounts<{ ROUTES.len() }>,
    pub momentum: [Amounts<{ ROUTES.len() }>; 3],
    pub statistics: Statistics,
}

impl Tally {
    /// Adds a step in which the gas stood still.
    pub fn add(&mut self, other: &Self) {
        self.add_times(1.0, other);
    }

    /// The same with its amounts multiplied by a weight.
    pub fn add_times(&mut self, weight: f64, other: &Self) {
        for (totals, parts) in [(&mut self.transfers, &other.transfers), (&mut self.particles, &other.particles)] {
            totals.0.iter_mut().zip(parts.0).for_each(|(total, part)| *total += weight * part);
        }
        self.statistics.add(&other.statistics);
    }

    /// Books an amount of energy, and the particles that have it.
    pub fn book(&mut self, channel: Channel, [energy, particles]: [f64; 2]) {
        self.transfers[channel] += energy;
        self.particles[channel] += particles;
    }

    /// Books the amounts of some [`Crossings::lines`](crate::coupling::Crossings::lines).
    pub fn cross(&mut self, [low, high, particles_low, particles_high, rebinned]: [f64; 5]) {
        self.book(Channel::MomentumLow, [low, particles_low]);
        self.book(Channel::MomentumHigh, [high, particles_high]);
        self.particles[Channel::Rebinning] += rebinned;
    }

    /// Books what the gas carried through an end, towards larger x.
    pub fn pass_end(&mut self, side: usize, through: &Conserved) {
        let (outward, route) = [(-1.0, Route::Left), (1.0, Route::Right)][side];
        self.transfers[Channel::ENDS[side][2]] += outward * through.energy;
        self.mass[route] += outward * through.mass;
        self.momentum.iter_mut().zip(through.momentum).for_each(|(routes, part)| routes[route] += outward * part);
    }

    pub fn repair_gas(&mut self, energy: f64) {
        self.transfers[Channel::GasRepair] += energy;
        self.statistics.gas_repairs += u64::from(energy != 0.0);
    }
}
