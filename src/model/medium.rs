//! The gas and the field along the tube.

use std::array::from_fn;

use super::Mesh;
use crate::input::Quantity;
use crate::physics::{MomentumGrid, Plasma, Resonance, Site, WaveGrid};

/// The two numbers that stand for scattering and damping in code units: 1/3κ = χw, and Γ = αw.
#[derive(Clone, Copy, Debug, Default)]
pub struct CodeUnits {
    pub chi: f64,
    pub alpha: f64,
}

/// How a [`Site`] follows from the plasma.
#[derive(Clone, Copy, Debug)]
pub enum SiteRule {
    Physical,
    /// v_a = B/√ρ and ε_B = B²/2, with these two factors the same everywhere.
    Code {
        scattering: f64,
        landau: f64,
    },
}

impl SiteRule {
    /// In code units, `grey` is the one bin. It has rigidity 1, and its coefficient of resonance is divided out.
    pub fn new(code_units: Option<CodeUnits>, grey: &MomentumGrid) -> Self {
        code_units.map_or(Self::Physical, |CodeUnits { chi, alpha }| Self::Code {
            scattering: chi / Resonance::full(&grey.bins[0].centre, &WaveGrid::covering(&[grey])).own,
            landau: alpha,
        })
    }

    fn site(self, plasma: &Plasma) -> Site {
        let Self::Code { scattering, landau } = self else { return Site::of(plasma) };
        Site {
            magnetic_field: plasma.magnetic_field,
            magnetic_energy: 0.5 * plasma.magnetic_field.powi(2),
            alfven_speed: plasma.magnetic_field / plasma.ion_density.sqrt(),
            scattering,
            damping: from_fn(|_| landau),
        }
    }
}

/// A diluted black body.
#[derive(Clone, Debug)]
pub struct Radiation {
    pub energy_density: Quantity,
    pub temperature: f64,
}

/// The medium at the centre of every cell.
#[derive(Clone, Debug)]
pub struct Medium {
    pub plasma: Vec<Plasma>,
    pub sites: Vec<Site>,
    /// For snapshots. The losses have their own copy.
    pub radiation: Vec<Radiation>,

    /// b_x, the cosine between the field and x.
    pub alignments: Vec<f64>,
    /// Whether it follows a gas that moves.
    pub evolves: bool,
    rule: SiteRule,
}

impl Medium {
    pub fn new(plasma: Vec<Plasma>, rule: SiteRule, evolves: bool) -> Self {
        let sites = plasma.iter().map(|plasma| rule.site(plasma)).collect();
        Self { alignments: vec![1.0; plasma.len()], plasma, sites, radiation: Vec::new(), evolves, rule }
    }

    /// The medium whose cells are these of its own.
    pub fn of_cells(&self, cells: impl Iterator<Item = usize>) -> Self {
        let plasma = cells.map(|cell| self.plasma[cell]).collect();
        Self { radiation: self.radiation.clone(), ..Self::new(plasma, self.rule, self.evolves) }
    }

    pub fn set(&mut self, cell: usize, plasma: Plasma, alignment: f64) {
        (self.sites[cell], self.plasma[cell], self.alignments[cell]) = (self.rule.site(&plasma), plasma, alignment);
    }

    pub fn site_of(&self, plasma: &Plasma) -> Site {
        self.rule.site(plasma)
    }

    /// Whether all cells are alike, and will stay so.
    pub fn is_uniform(&self) -> bool {
        !self.evolves && self.plasma.iter().all(|plasma| *plasma == self.plasma[0])
    }

    pub fn at_face(&self, mesh: &Mesh, face: usize) -> Site {
        let [left, right] = mesh.cells_beside(face);
        self.sites[left].halfway(&self.sites[right])
    }
}
