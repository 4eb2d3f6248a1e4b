//! The constants of each bin, which are the same at every place.

use std::ops::Range;

use super::Transfer;
use crate::model::{Model, WaveRate, Waves};
use crate::number::Number;
use crate::physics::constants::LIGHT_SPEED;
use crate::physics::{MomentumGrid, Resonance, SelfDamping, WaveMoments, WavePhysics};

#[derive(Clone, Copy, Debug)]
pub struct BinConstants {
    /// ṽ² = min(v, c_red)².
    pub speed_squared: f64,
    /// ṽ/√3.
    pub signal_speed: f64,
    /// 1/ṽ².
    pub inertia: f64,
    /// η.
    pub pressure_ratio: f64,
    /// 3η times `waves.growth`: what the waves gain for each unit of the bin's [exchange](super::batch::BinWork).
    pub drive: f64,
    /// dln P/dln ρ in adiabatic compression.
    pub adiabatic_index: f64,
    pub resonance: Resonance,
    /// See [`Bin::edge_density`](crate::physics::Bin).
    pub edge_density: [f64; 2],
    /// 1/Δln p, and zero for a grey bin.
    pub inverse_width: f64,
    /// λ, such that momentum diffusion with D τ ≤ 1/λ takes at most about half of the bin's energy.
    pub stiffness: f64,
    /// What the enthalpies of its lower and its upper [edge](super::batch::Edges) count with in that of momentum diffusion.
    pub edge_weights: [f64; 2],
    /// How many of its halves diffuse through each of those edges. None do through an outer one, so both do through the other.
    pub halves: [f64; 2],
    /// What the enthalpies of those edges gain for each unit that H̃ lacks beside H: if that is negative, and if it is positive.
    pub shares: [[f64; 2]; 2],
    /// 1/cosh(Δln p/2), by which the mean of two edges exceeds the value between them.
    pub edge_factor: f64,
    /// What a unit of its energy counts as in the ledgers, which leave out guard bins: as energy, and as particles. A grey bin
    /// has no number of particles.
    pub shown: f64,
    pub count: f64,
    /// The weight of its errors. That of a guard bin is small, and below the window it falls as its hold on the waves there does.
    pub heed: f64,
}

/// See [`BinConstants::shares`]. The particles that make up for a lack leave the bin itself, so no empty bin is drawn from.
///
/// The H of an outer bin is not that of a closed edge, and a lack there stays. But the lowest never pays more than its H, and pays all of it
/// if it is wider than a unit of ln p, since it then stands for much of a spectrum.
fn edge_shares([below, above]: [f64; 2], inverse_width: f64) -> [[f64; 2]; 2] {
    match [below > 0.0, above > 0.0] {
        [true, true] => [[below.recip(), 0.0], [0.0, above.recip()]],
        [false, true] => [[0.0, above.recip()], [0.0, f64::from(inverse_width < 1.0) / above]],
        _ => [[0.0; 2]; 2],
    }
}

#[derive(Clone, Debug)]
pub struct WaveConstants {
    pub moments: WaveMoments,
    pub damping: SelfDamping,
    /// The cosmic-ray bins for which these are the longest resonant waves.
    pub drivers: Vec<Driver>,
}

impl WaveConstants {
    /// The indices of the drivers.
    pub fn resonant(&self) -> impl Iterator<Item = usize> {
        self.drivers.iter().map(|driver| driver.bin)
    }
}

/// A cosmic-ray bin, with the factors of its [`Resonance`] times its [drive](BinConstants::drive).
#[derive(Clone, Copy, Debug)]
pub struct Driver {
    pub bin: usize,
    pub own: f64,
    pub first: f64,
    pub third: f64,
}

/// The bins of a species that are no guard bins.
#[derive(Clone, Debug)]
pub struct Window {
    pub rows: Range<usize>,
    /// The particles in a unit of energy at its lower and its upper edge.
    pub counts: [f64; 2],
}

/// The bins of all species, end to end, and the wave bins.
#[derive(Clone, Debug)]
pub struct Coefficients {
    pub bins: Vec<BinConstants>,
    pub waves: Vec<WaveConstants>,
    /// The bins of each species.
    pub species: Vec<Range<usize>>,
    /// The part of each that is reported.
    pub windows: Vec<Window>,
    /// If waves move in k.
    pub transfer: Option<Transfer>,
    /// `waves.growth`.
    pub growth: f64,
    /// A further damping, by a formula in W.
    pub rate: Option<WaveRate>,
}

impl Coefficients {
    pub fn of(model: &Model) -> Self {
        let grids: Vec<_> = model.species.iter().map(|species| &species.grid).collect();
        Self::with_waves(&grids, model.waves.as_ref(), model.schedule.light_speed)
    }

    pub fn with_waves(grids: &[&MomentumGrid], waves: Option<&Waves>, light_speed: f64) -> Self {
        let rate = waves.and_then(|waves| Some(waves.rate.as_ref()?.0.clone()));
        Self { rate, ..Self::new(grids, waves.map(|waves| &waves.physics), light_speed) }
    }

    pub fn new(grids: &[&MomentumGrid], physics: Option<&WavePhysics>, light_speed: f64) -> Self {
        let wave_bins = physics
            .iter()
            .flat_map(|physics| physics.grid.bins().map(|bin| (bin, SelfDamping::new(bin, &physics.processes))));
        let mut waves: Vec<_> = wave_bins
            .map(|(bin, damping)| WaveConstants { moments: WaveMoments::new(bin), damping, drivers: Vec::new() })
            .collect();
        let growth = physics.map_or(1.0, |physics| physics.growth);
        let (mut bins, mut species, mut windows) = (Vec::new(), Vec::new(), Vec::new());
        for grid in grids {
            species.push(bins.len()..bins.len() + grid.bins.len());
            let inverse_width = grid.width.map_or(0.0, f64::recip);
            let edge_factor = grid.width.map_or(1.0, |width| (0.5 * width).cosh().recip());
            let rows = bins.len() + grid.window.start..bins.len() + grid.window.end;
            windows.push(Window { rows, counts: grid.edge_counts() });
            for (i, bin) in grid.bins.iter().enumerate() {
                // T of the bins below and above, over its own.
                let [below, above] = [i.wrapping_sub(1), i + 1]
                    .map(|next| grid.bins.get(next).unwrap_or(bin).centre.kinetic_energy / bin.centre.kinetic_energy);
                let halves = match [i == 0, i + 1 == grid.bins.len()] {
                    [true, false] => [0.0, 2.0],
                    [false, true] => [2.0, 0.0],
                    _ => [1.0; 2],
                };
                let edge_weights = [halves[0] * (1.0 / below - 1.0), halves[1] * (1.0 - 1.0 / above)]
                    .map(|gap| gap / (3.0 * bin.centre.pressure_ratio));
                let resonance = physics.map(|physics| physics.resonance(&bin.centre));
                let drive = 3.0 * bin.centre.pressure_ratio * growth;
                if let Some(Resonance { wave_bin, own, first, third }) = resonance {
                    let [own, first, third] = [own, first, third].map(|factor| factor * drive);
                    waves[wave_bin].drivers.push(Driver { bin: bins.len(), own, first, third });
                }
                let speed_squared = bin.centre.speed.min(light_speed).powi(2);
                bins.push(BinConstants {
                    speed_squared,
                    signal_speed: (speed_squared / 3.0).sqrt(),
                    inertia: speed_squared.recip(),
                    pressure_ratio: bin.centre.pressure_ratio,
                    drive,
                    adiabatic_index: (5.0 - (bin.centre.speed / LIGHT_SPEED).powi(2)) / 3.0,
                    resonance: resonance.unwrap_or_default(),
                    edge_density: bin.edge_density,
                    inverse_width,
                    // Twice the rates of gain, drift and diffusion out of the bin, per unit of D.
                    stiffness: 2.0 * (4.0 + 4.0 * inverse_width + 2.0 * inverse_width.powi(2)) / 3.0,
                    edge_weights,
                    halves,
                    // Waves that cannot grow cannot burst, and the plain flux is the more accurate.
                    shares: if growth > 0.0 { edge_shares(edge_weights, inverse_width) } else { [[0.0; 2]; 2] },
                    edge_factor,
                    shown: f64::from(grid.window.contains(&i)),
                    count: grid.count(i),
                    heed: match grid.window.contains(&i) {
                        true => 1.0,
                        false => 0.1 * (grid.edges[i + 1] / grid.edges[grid.window.start]).powf(1.5).clamp(0.03, 1.0),
                    },
                });
            }
        }
        Self { bins, waves, species, windows, growth, rate: None, transfer: physics.and_then(Transfer::of) }
    }

    /// P_cr = Σ η e, and its ρ ∂P/∂ρ.
    #[inline(always)]
    pub fn pressure<T: Number>(&self, zero: T, energy: impl Fn(usize) -> T) -> [T; 2] {
        let (mut pressure, mut stiffness) = (zero, zero);
        for (i, bin) in self.bins.iter().enumerate() {
            let part = energy(i) * bin.pressure_ratio;
            (pressure, stiffness) = (pressure + part, stiffness + part * bin.adiabatic_index);
        }
        [pressure, stiffness]
    }
}
