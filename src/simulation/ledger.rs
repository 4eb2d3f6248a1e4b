//! The energy balance. Every entry is summed from its own rate, so the error is a real check.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

use crate::physics::Loss;

/// A way for energy to enter or leave the cosmic rays and waves.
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
}

/// In the order of the enum. What is named `in_` adds to the energy held, and what is named `out_` takes from it.
const NAMES: [&str; 16] = [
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
];

impl Channel {
    /// In the order of [`Loss`].
    pub const LOSSES: [Self; Loss::COUNT] =
        [Self::Ionisation, Self::Coulomb, Self::Pion, Self::Synchrotron, Self::InverseCompton, Self::Bremsstrahlung];
    pub fn name(self) -> &'static str {
        NAMES[self as usize]
    }
}

/// The energy through each channel in one step, with lengths counted in cells.
#[derive(Clone, Copy, Debug, Default)]
pub struct Transfers([f64; NAMES.len()]);

impl Index<Channel> for Transfers {
    type Output = f64;

    fn index(&self, channel: Channel) -> &f64 {
        &self.0[channel as usize]
    }
}

impl IndexMut<Channel> for Transfers {
    fn index_mut(&mut self, channel: Channel) -> &mut f64 {
        &mut self.0[channel as usize]
    }
}

/// A sum that keeps what each addition rounds off, so that a billion steps lose nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct ExactSum {
    pub sum: f64,
    pub rest: f64,
}

impl ExactSum {
    pub fn add(&mut self, value: f64) {
        let sum = self.sum + value;
        let taken = sum - self.sum;
        self.rest += (self.sum - (sum - taken)) + (value - taken);
        self.sum = sum;
    }

    pub fn value(self) -> f64 {
        self.sum + self.rest
    }
}

/// The energy now in the tube.
#[derive(Clone, Copy, Debug)]
pub struct Contents {
    pub cosmic_rays: f64,
    pub waves: [f64; 2],
}

impl Contents {
    pub fn total(self) -> f64 {
        self.cosmic_rays + self.waves[0] + self.waves[1]
    }
}

/// The running totals.
#[derive(Clone, Debug)]
pub struct Accounts {
    pub initial: f64,
    totals: [ExactSum; NAMES.len()],
}

impl Accounts {
    pub fn new(initial: f64) -> Self {
        Self { initial, totals: Default::default() }
    }

    pub fn enter(&mut self, transfers: &Transfers, spacing: f64) {
        for (total, transfer) in self.totals.iter_mut().zip(transfers.0) {
            total.add(transfer * spacing);
        }
    }

    pub fn totals(&self) -> impl Iterator<Item = (&'static str, ExactSum)> {
        NAMES.into_iter().zip(self.totals)
    }

    pub fn totals_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut ExactSum)> {
        NAMES.into_iter().zip(&mut self.totals)
    }

    pub fn ledger(&self, contents: Contents) -> Ledger {
        let held = [
            ("cosmic_rays", contents.cosmic_rays),
            ("waves_forward", contents.waves[0]),
            ("waves_backward", contents.waves[1]),
        ];
        let (mut expected, mut supplied) = (self.initial, self.initial);
        for (name, total) in self.totals() {
            let gain = if name.starts_with("in_") { total.value() } else { -total.value() };
            expected += gain;
            supplied += gain.max(0.0);
        }
        let error = (contents.total() - expected).abs();
        Ledger {
            initial: self.initial,
            held: held.iter().map(|&(name, value)| (name.to_owned(), value)).collect(),
            transfers: self.totals().map(|(name, total)| (name.to_owned(), total.value())).collect(),
            relative_error: if error == 0.0 { 0.0 } else { error / supplied },
        }
    }
}

/// The energy balance, per unit of the tube's cross-section in its first cell: erg/cm², or code units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ledger {
    /// What was held at time zero.
    pub initial: f64,
    /// What each part holds now.
    pub held: BTreeMap<String, f64>,
    /// The totals so far. A name that starts with `in_` counts energy gained, and one with `out_` energy lost.
    pub transfers: BTreeMap<String, f64>,
    /// The part of the balance that does not close, over all energy that was there or came in.
    pub relative_error: f64,
}
