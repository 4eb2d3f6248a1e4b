//! The lines of the ledgers. What is named `in_` adds to the amount held, and what is named `out_` takes from it.

use std::ops::{Index, IndexMut};

use crate::gas::Conserved;
use crate::physics::Loss;
use crate::results::Statistics;

/// A way for energy to enter or leave.
#[derive(Clone, Copy, Debug)]
pub enum Channel {
    WaveInjection,
    WaveDamping,
    CosmicRaysLeft,
    CosmicRaysRight,
    WavesLeft,
    WavesRight,
    MomentumLow,
    MomentumHigh,
    Repair,
    Injection,
    Ionisation,
    Coulomb,
    Pion,
    Synchrotron,
    InverseCompton,
    Bremsstrahlung,
    MediumChange,
    GasLeft,
    GasRight,
    Heating,
    Gravity,
    Inertia,
    GasRepair,
}

/// In the order of the enum.
pub const CHANNELS: [&str; 23] = [
    "in_wave_injection",
    "out_wave_damping",
    "out_cosmic_rays_left",
    "out_cosmic_rays_right",
    "out_waves_left",
    "out_waves_right",
    "out_momentum_low",
    "out_momentum_high",
    "in_repair",
    "in_cosmic_ray_injection",
    "out_ionisation",
    "out_coulomb",
    "out_pion",
    "out_synchrotron",
    "out_inverse_compton",
    "out_bremsstrahlung",
    "in_medium_change",
    "out_gas_left",
    "out_gas_right",
    "in_gas_heating",
    "in_gravity",
    "in_cosmic_ray_inertia",
    "in_gas_repair",
];

impl Channel {
    /// In the order of [`Loss`].
    pub const LOSSES: [Self; Loss::COUNT] =
        [Self::Ionisation, Self::Coulomb, Self::Pion, Self::Synchrotron, Self::InverseCompton, Self::Bremsstrahlung];
    /// For each end, those of the cosmic rays, the waves and the gas.
    pub const ENDS: [[Self; 3]; 2] = [
        [Self::CosmicRaysLeft, Self::WavesLeft, Self::GasLeft],
        [Self::CosmicRaysRight, Self::WavesRight, Self::GasRight],
    ];
    /// The first so many exist in a run without gas.
    pub const WITHOUT_GAS: usize = Self::GasLeft as usize;

    pub fn name(self) -> &'static str {
        CHANNELS[self as usize]
    }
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

/// An amount on each line, with lengths counted in cells.
#[derive(Clone, Copy, Debug)]
pub struct Amounts<const N: usize>(pub [f64; N]);

pub type Transfers = Amounts<{ CHANNELS.len() }>;

impl<const N: usize> Default for Amounts<N> {
    fn default() -> Self {
        Self([0.0; N])
    }
}

macro_rules! indexed_by {
    ($line:ty, $names:ident) => {
        impl Index<$line> for Amounts<{ $names.len() }> {
            type Output = f64;

            fn index(&self, line: $line) -> &f64 {
                &self.0[line as usize]
            }
        }

        impl IndexMut<$line> for Amounts<{ $names.len() }> {
            fn index_mut(&mut self, line: $line) -> &mut f64 {
                &mut self.0[line as usize]
            }
        }
    };
}

indexed_by!(Channel, CHANNELS);
indexed_by!(Route, ROUTES);

/// What one step did.
#[derive(Clone, Default)]
pub struct Tally {
    pub transfers: Transfers,
    pub mass: Amounts<{ ROUTES.len() }>,
    pub momentum: [Amounts<{ ROUTES.len() }>; 3],
    pub statistics: Statistics,
}

impl Tally {
    /// Adds a step in which the gas stood still.
    pub fn add(&mut self, other: &Self) {
        self.transfers.0.iter_mut().zip(other.transfers.0).for_each(|(total, part)| *total += part);
        self.statistics.add(&other.statistics);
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
