//! The coupling step alone, on cells that the caller owns.

mod blocks;
mod cells;
mod local;
mod medium;
mod rows;

use std::sync::Arc;

use blocks::Blocks;
pub use cells::{ArrayUnits, Cells, Exchange};
use local::Locals;
pub use medium::LocalMedium;
use ndarray::{Array1, Array2, ArrayViewMut2};
use pulp::Arch;

use crate::coupling::{Batch, Coefficients, LAG, Settings, Solver};
use crate::input::ConfigError;
use crate::lanes::{LANES, Row, Simd, dispatch, vectorized};
use crate::model::Model;
use crate::results::RunError;

/// Scattering, wave growth and damping without any transport: what another MHD code needs to give its cosmic rays a spectrum.
///
/// It takes the bins, the waves' physics, `medium.background_kappa`, `time.light_speed` and `[solver]` from a problem. See
/// `examples/coupling.rs`.
pub struct Coupling {
    model: Model,
    coefficients: Arc<Coefficients>,
    solver: Solver,
    batch: Batch,
    locals: Locals,
    arch: Arch,
    /// Room for the caller's values before a step, and for the exchange of each cell.
    old: Vec<Row>,
    exchanges: Vec<[f64; 6]>,
}

impl Coupling {
    pub(crate) fn of(mut model: Model) -> Result<Self, RunError> {
        if let Some(flow) = &model.flow {
            return Err(flow.formula.error("has no meaning in `Coupling`, whose caller moves the gas").into());
        }
        let extra = model.species.iter().find(|species| species.losses.as_ref().is_some_and(|losses| losses.has_extra));
        let extra = extra.map(|species| format!("species.{}.extra_loss", species.name));
        if let Some(key) = model.sinks().map(|sink| sink.key.clone()).chain(extra).next() {
            let problem = format!("`{key}` has no meaning in `Coupling`, which only trades energy with the waves");
            return Err(ConfigError::new(problem).into());
        }
        // The caller moves the waves, and so refracts them.
        model.waves.iter_mut().for_each(|waves| waves.physics.refraction = false);
        if model.mesh.has_own_areas() {
            let reason =
                "`grid.cross_section` has no meaning for the coupling step, which leaves all transport to its caller";
            return Err(RunError::Input(reason.to_owned()));
        }
        let coefficients = Arc::new(Coefficients::of(&model));
        let solver = Solver::for_threads(&coefficients, Settings::of(model.solver), 1)?.swap_remove(0);
        let (batch, locals) = (Batch::new(&coefficients), Locals::new(&model, &coefficients));
        let (old, exchanges) = (Vec::new(), Vec::new());
        Ok(Self { model, coefficients, solver, batch, locals, arch: Arch::new(), old, exchanges })
    }

    /// The number of momentum bins, over all species.
    pub fn bins(&self) -> usize {
        self.coefficients.bins.len()
    }

    /// The number of wave bins in each direction.
    pub fn wave_bins(&self) -> usize {
        self.coefficients.waves.len()
    }

    /// Each bin's pressure over its energy density.
    pub fn pressure_ratios(&self) -> Array1<f64> {
        self.coefficients.bins.iter().map(|bin| bin.pressure_ratio).collect()
    }

    /// Each bin's ṽ/√3: the speed of a front of its free particles, which limits an explicit transport step.
    pub fn signal_speeds(&self) -> Array1<f64> {
        self.coefficients.bins.iter().map(|bin| bin.signal_speed).collect()
    }

    /// The problem's own medium, in each of its cells.
    pub fn medium(&self) -> Vec<LocalMedium> {
        let cells = self.model.medium.plasma.iter().enumerate();
        cells.map(|(cell, plasma)| LocalMedium::of(self.model.mesh.centre(cell), plasma)).collect()
    }

    /// Advances the cells from `time` by `length`, in place. After an error they are as they were.
    ///
    /// The step is implicit in the fluxes and waves, and of first order.
    pub fn step(&mut self, cells: Cells<'_>, time: f64, length: f64) -> Result<Exchange, RunError> {
        let exchanges = self.step_in_units(cells, None, ArrayUnits::default(), time, length)?;
        let [force, heat, injected, escaped, repair, capped] =
            std::array::from_fn(|part| exchanges.iter().map(|exchange| exchange[part]).collect());
        Ok(Exchange { force, heat, injected, escaped, repair, capped })
    }

    /// The same for arrays in other units. The medium, the times and the result are still in those of the config.
    ///
    /// It returns the fields of [`Exchange`] for each cell, in their order. It allocates only if there are more cells than in any
    /// step before.
    ///
    /// `trend` is `[cells, 2 wave bins]`, and starts as zeros. The step notes there how it changed the waves, and the next one
    /// guesses its result from that. It saves time, and moves a result only within `solver.tolerance`.
    pub fn step_in_units(
        &mut self,
        mut cells: Cells<'_>,
        trend: Option<ArrayViewMut2<'_, f64>>,
        units: ArrayUnits,
        time: f64,
        length: f64,
    ) -> Result<&[[f64; 6]], RunError> {
        if !(time.is_finite() && length.is_finite() && length > 0.0) {
            let reason = format!("the time must be finite and the step positive, but they are {time:e} and {length:e}");
            return Err(RunError::Input(reason));
        }
        if ![units.energy_density, units.flux, units.gradient].iter().all(|&unit| unit.is_normal() && unit > 0.0) {
            return Err(RunError::Input(format!("every unit must be positive and finite, but they are {units:?}")));
        }
        let (count, media) = (cells.medium.len(), cells.medium);
        let trends = if trend.is_some() { 2 * self.wave_bins() } else { 0 };
        let mut none = Array2::zeros((count, 0));
        let mut trend = trend.map_or(none.view_mut(), ArrayViewMut2::reborrow);
        cells.check_shapes(trend.view(), [self.bins(), self.wave_bins(), trends]).map_err(RunError::Input)?;
        let rows = count.div_ceil(LANES).saturating_mul(2 * (self.bins() + self.wave_bins()) + trends);
        make_room(
            &mut self.old,
            rows.saturating_add(2 * self.coefficients.bins.len().max(self.coefficients.waves.len())),
        )?;
        make_room(&mut self.exchanges, count)?;

        let mut old = std::mem::take(&mut self.old);
        let mut blocks = Blocks::new(&mut cells, trend.view_mut(), units, &mut old);
        let outcome = (0..count).step_by(LANES).try_for_each(|first| {
            dispatch!(self.arch, |simd| self.solve(simd, &mut blocks, (media, first), time, length))
        });
        if outcome.is_ok() {
            blocks.finish()
        } else {
            drop(blocks)
        }
        self.old = old;
        outcome.map_err(|error| cells.bad_value(trend.view()).map_or(error, RunError::Input))?;
        Ok(&self.exchanges[..count])
    }

    /// Advances the next block, which begins at the cell `first`.
    fn solve<S: Simd>(
        &mut self,
        simd: S,
        blocks: &mut Blocks<'_>,
        (media, first): (&[LocalMedium], usize),
        time: f64,
        length: f64,
    ) -> Result<(), RunError> {
        let Self { model, coefficients, solver, batch, locals, .. } = self;
        let places = LANES.min(media.len() - first);
        let broken = |lane: usize, what: &str| RunError::Breakdown {
            time,
            cell: first + lane,
            description: format!("{what} in cell {}", first + lane),
        };
        batch.places = places;
        for (cell, medium) in (first..).zip(&media[first..][..places]) {
            locals.load(model, cell, *medium, time + 0.5 * length, batch)?;
        }
        let injected = blocks.load(simd, coefficients, (&locals.injection, length), batch);
        if let Some(lane) = (0..places).find(|&lane| !injected[lane].is_finite()) {
            return Err(broken(lane, "a value is too large"));
        }
        solver
            .advance(simd, length, batch)
            .map_err(|unsettled| broken(unsettled.lane, &format!("wave bin {} did not settle", unsettled.wave_bin)))?;
        let impulse = vectorized!(simd, { batch.impulse(simd, coefficients, length, LAG).store() });
        let (repair, totals) = (blocks.unload(simd, batch), &batch.totals);
        for (lane, exchange) in self.exchanges[first..][..places].iter_mut().enumerate() {
            let escaped = totals.crossings.energy[0][lane] + totals.crossings.energy[1][lane];
            let amounts =
                [impulse[lane], totals.heat[lane], injected[lane] + totals.grown[lane], escaped, repair[lane]];
            exchange.iter_mut().zip(amounts).for_each(|(rate, amount)| *rate = amount / length);
            exchange[5] = totals.capped[lane];
            if !exchange.iter().sum::<f64>().is_finite() {
                return Err(broken(lane, "the result is not finite"));
            }
        }
        Ok(())
    }
}

/// Lengthens a buffer to at least `length`.
fn make_room<T: Clone + Default>(buffer: &mut Vec<T>, length: usize) -> Result<(), RunError> {
    let refused = |_| RunError::Resources("out of memory for the results: give fewer cells at a time".to_owned());
    buffer.try_reserve_exact(length.saturating_sub(buffer.len())).map_err(refused)?;
    buffer.resize(length.max(buffer.len()), T::default());
    Ok(())
}
