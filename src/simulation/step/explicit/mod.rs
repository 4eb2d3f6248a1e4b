//! One explicit step: a pass over the faces, then one over the cells.

mod carry;
mod cells;
mod faces;

use faces::FaceBlock;

use super::blocks::for_each_block;
use super::report::{CellReport, FaceReport};
use super::{Stepper, Worker};
use crate::lanes::{Simd, dispatch};
use crate::model::Model;
use crate::simulation::error::Failure;
use crate::simulation::ledger::{Channel, Tally};
use crate::simulation::state::State;
use crate::transport::{Field, Timing, block_count};

pub struct Explicit {
    reports: Vec<FaceReport>,
    cell_reports: Vec<CellReport>,
    spare_flux: Field,
    /// If there is a given flow.
    spare_energy: Option<Field>,
    /// Until a step overwrites them, these are the waves of the step before, from which it guesses its result.
    pub spare_waves: Field,
    /// The energy that each face gives to its left and its right, side by side for each bin.
    deliveries: Field,
}

impl Explicit {
    pub fn new(model: &Model) -> Self {
        let (mesh, bins) = (&model.mesh, model.bins().count());
        Self {
            reports: vec![FaceReport::default(); block_count(mesh)],
            cell_reports: vec![CellReport::default(); block_count(mesh)],
            spare_flux: Field::new(mesh, bins),
            spare_energy: model.flow.as_ref().map(|_| Field::new(mesh, bins)),
            spare_waves: Field::new(mesh, 2 * model.wave_bins()),
            deliveries: Field::new(mesh, 2 * bins),
        }
    }

    pub fn step(&mut self, stepper: &mut Stepper, timing: Timing, state: &mut State) -> Result<Tally, Failure> {
        dispatch!(stepper.arch, |simd| self.step_with(simd, stepper, timing, state))
    }

    fn step_with<S: Simd>(
        &mut self,
        simd: S,
        stepper: &mut Stepper,
        timing: Timing,
        state: &mut State,
    ) -> Result<Tally, Failure> {
        let Stepper { tube, workers, feedback, .. } = stepper;
        let blocks = 0..tube.geometry.len();
        let [flux, waves, deliveries] =
            [&mut self.spare_flux, &mut self.spare_waves, &mut self.deliveries].map(Field::interior_mut);
        let parts = (flux, waves, deliveries, &mut self.reports[..], &mut feedback[..]);
        for_each_block(
            workers,
            blocks.clone(),
            parts,
            &|worker, block, (flux, waves, deliveries, report, feedback)| {
                let out = FaceBlock { flux, waves, deliveries, report: &mut report[0], feedback: &mut feedback[0] };
                faces::advance(simd, worker, tube, timing, state, block, out);
            },
        );
        let work = Worker::take_work(workers);
        let mut tally = FaceReport::add_up(simd, &self.reports, timing.unit)?;
        tally.statistics.add(&work);
        let outflows = tube.wave_outflows(timing.flux_time, false, &state.waves);
        for ((end, outflow), [cosmic_rays, waves, _]) in tube.ends.0.iter().zip(outflows).zip(Channel::ENDS) {
            tally.book(cosmic_rays, end.cosmic_ray_outflow(&self.deliveries));
            tally.transfers[waves] = outflow;
        }

        let parts = (
            state.energy.interior_mut(),
            self.spare_flux.interior_mut(),
            &mut self.cell_reports[..],
            &mut feedback[..],
        );
        for_each_block(workers, blocks.clone(), parts, &|worker, block, (energy, flux, report, feedback)| {
            cells::advance(
                simd,
                tube,
                timing,
                &self.deliveries,
                (block, &mut worker.old),
                (energy, &mut report[0], &mut feedback[0]),
            );
            cells::make_moves(simd, tube, timing, block, worker, (energy, flux, &mut report[0]));
        });
        if tube.has_sources {
            CellReport::add_up(simd, tube, &self.cell_reports, &mut tally);
        }
        std::mem::swap(&mut state.flux, &mut self.spare_flux);
        std::mem::swap(&mut state.waves, &mut self.spare_waves);
        state.fill_ghosts(&tube.ends);
        if let Some(spare) = self.spare_energy.as_mut().filter(|_| timing.energy_time > 0.0) {
            carry::advance(simd, stepper, timing.energy_time, state, [spare, &mut self.spare_flux], &mut tally);
        }
        Ok(tally)
    }
}
