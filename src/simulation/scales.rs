//! The scales of a problem's initial state, for a look before it is run.

use crate::coupling::Coefficients;
use crate::model::Model;
use crate::physics::{FREE_KAPPA, diffusion_coefficient};

pub struct Scales {
    /// The least and the greatest κ of each species, where anything scatters.
    pub kappa: Vec<Option<[f64; 2]>>,
    /// The least and the greatest W/ε_B.
    pub wave_level: [f64; 2],
}

fn widen(bounds: &mut [f64; 2], value: f64) {
    *bounds = [bounds[0].min(value), bounds[1].max(value)];
}

impl Scales {
    pub fn of(model: &Model) -> Self {
        let coefficients = Coefficients::of(model);
        let mut scales = Self { kappa: vec![None; model.species.len()], wave_level: [f64::INFINITY, 0.0] };
        let mut resistances = vec![[0.0; 2]; coefficients.bins.len()];
        for (cell, site) in model.medium.sites.iter().enumerate() {
            if let Some(waves) = &model.waves {
                let energy = |j: usize| {
                    waves.energy.each_ref().map(|energy| 0.5 * (energy.at(cell)[j] + energy.at(cell + 1)[j]))
                };
                coefficients.resistances(site, energy, &mut resistances);
                for (j, bin) in waves.physics.grid.bins().enumerate() {
                    energy(j).iter().for_each(|energy| {
                        widen(&mut scales.wave_level, energy / bin.capacity() / site.magnetic_energy)
                    });
                }
            }
            for ((species, rows), bounds) in model.species.iter().zip(&coefficients.species).zip(&mut scales.kappa) {
                for (row, &background) in rows.clone().zip(species.background.at(cell)) {
                    let kappa = diffusion_coefficient(resistances[row], background);
                    if kappa < FREE_KAPPA {
                        widen(bounds.get_or_insert([kappa; 2]), kappa);
                    }
                }
            }
        }
        scales
    }
}
