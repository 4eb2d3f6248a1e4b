//! Whether waves matter that are so long that they carry the neutrals along. The model moves them at the ions' v_a.

use super::Run;
use crate::coupling::Coefficients;
use crate::input::formula::Dimension;
use crate::model::Model;
use crate::physics::{SLOW_WAVES, slow_wave_rigidity};

/// They matter where they do more than this share of a bin's scattering.
const NOTABLE_SHARE: f64 = 0.1;

/// A run looks for them once in so many steps, until it finds them.
const LOOK_EVERY: u64 = 16;

/// `energy` gives the waves of a cell and a bin, summed over both directions.
fn matter(model: &Model, coefficients: &Coefficients, energy: impl Fn(usize, usize) -> f64) -> bool {
    let Some(grid) = model.waves.as_ref().map(|waves| &waves.physics.grid) else { return false };
    model.mesh.window.clone().any(|cell| {
        let (limit, site) = (slow_wave_rigidity(&model.medium.plasma[cell]), &model.medium.sites[cell]);
        if grid.bin(grid.window.end - 1).high <= limit {
            return false;
        }
        let apart = |j: usize| if grid.bin(j).high > limit { [energy(cell, j), 0.0] } else { [0.0, energy(cell, j)] };
        let mut is_notable = false;
        coefficients.each_resistance(0.0, apart, |i, felt| {
            let [slow, fast] = felt.map(|sum| sum * site.scattering);
            let background = model.species.iter().flat_map(|species| species.background.at(cell)).nth(i);
            is_notable |= coefficients.bins[i].shown > 0.0
                && background.is_some_and(|other| slow > NOTABLE_SHARE * (slow + fast + other));
        });
        is_notable
    })
}

fn warning(model: &Model) -> String {
    let limits = model.medium.plasma.iter().map(slow_wave_rigidity).enumerate();
    let lowest = limits.filter(|limit| limit.1.is_finite()).min_by(|a, b| a.1.total_cmp(&b.1));
    let place = lowest.map_or(String::new(), |(cell, limit)| {
        let x = model.units.show(model.mesh.centre(cell), Dimension::LENGTH);
        format!(" (above {} at x = {x})", model.units.show(limit, Dimension::RIGIDITY))
    });
    format!(
        "long waves carry the neutrals along and move at under {SLOW_WAVES} v_a{place}, but the model keeps the ions' \
         Alfvén speed: kappa and the streaming speed of the particles that they scatter are not to be trusted"
    )
}

/// Before a run. It counts the initial waves, and what injection alone would sustain against the linear damping.
pub fn foreseen(model: &Model) -> Option<String> {
    let waves = model.waves.as_ref()?;
    let energy = |cell: usize, j: usize| {
        let life = (waves.damping.at(cell)[j] + model.schedule.end().recip()).recip();
        (0..2).map(|s| waves.energy[s].at(cell)[j] + waves.injection[s].at(cell)[j] * life).sum()
    };
    matter(model, &Coefficients::of(model), energy).then(|| warning(model))
}

impl Run {
    fn has_slow_waves(&self) -> bool {
        let energy = |cell, j| (0..2).map(|s| self.state.waves.between(cell, 2 * j + s)).sum();
        self.statistics.slow_waves > 0 || matter(&self.model, self.stepper.coefficients(), energy)
    }

    /// `before` is the number of steps at the last call.
    pub(super) fn look_for_slow_waves(&mut self, before: u64) {
        if self.clock.steps / LOOK_EVERY > before / LOOK_EVERY {
            self.statistics.slow_waves = self.has_slow_waves().into();
        }
    }

    pub(super) fn slow_waves(&self) -> Option<String> {
        self.has_slow_waves().then(|| warning(&self.model))
    }
}
