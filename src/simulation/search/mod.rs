//! Solves for a steady state, by steps of backward Euler that grow until one spans the nominal time and changes nothing.
//!
//! A step of length τ is Newton's method on the steady equations, with 1/τ added to the diagonal. The short ones follow a run from an
//! empty tube, and so lead to the state that it reaches, whatever the first guess. Where they stall, that run is made in earnest, and
//! they start again from ever later states of it, until one of the two comes to rest.

mod trial;

use trial::TrialRun;

use super::adaptive::Adaptive;
use super::control::Control;
use super::error::Failure;
use super::ledger::{Channel, ENERGY, Holdings, Tally};
use super::state::State;
use super::step::{Errors, Stepper, Task};
use crate::input::four_digits;
use crate::model::{Boundary, Model};
use crate::results::{RunError, Statistics};

/// One descent is given up after so many Newton steps, or so many steps that span the nominal time.
const MOST_ROUNDS: u64 = 4000;
const MOST_LONG_STEPS: u32 = 50;
/// Or after so many failures without a step that is twice as long as any before.
const MOST_FAILURES: u32 = 6;
/// The second one starts from waves that scatter particles so many times along the tube, and that hold at most this share of ε_B. Particles
/// that stream freely would drive them through many decades at once.
const FIRST_SCATTERINGS: f64 = 10.0;
const STRONGEST_START: f64 = 1e-4;
/// The run goes on for so many Newton steps before the third descent, and for twice as many before each later one.
const FIRST_LEG: u64 = 2000;
const MOST_LEGS: u32 = 6;
/// The first step of the second descent, in times that light takes to cross the tube.
const FIRST_STEP: f64 = 100.0;
/// The way, in those times, on which the shortest step of a descent is a ten-thousandth of one.
const HOPELESS: f64 = 1e8;
/// The longest step, in nominal times. Particles need that long to fill the guard cells.
const LONGEST: f64 = 1e8;
/// This share of the initial energy counts as none, so that particles which nothing feeds come to rest at zero.
const NEGLIGIBLE: f64 = 1e-15;
/// An endless tube has no steady state if more of it would change the window by this share.
const UNBOUNDED: f64 = 0.03;

/// A search under way. It leaves the state of its run alone until it has found the steady one.
pub struct Search {
    /// The nominal time.
    target: f64,
    /// An energy whose errors do not count, with lengths in the mesh's unit.
    negligible: f64,
    pub steps: u64,
    statistics: Statistics,
    /// The count of Newton steps at which the present descent or leg of the run ends.
    last_round: u64,
    /// The descents that have begun.
    descents: u32,
    /// The short and the long steps that have failed.
    failures: [usize; 2],
    descent: Option<Descent>,
    run: TrialRun,
}

/// Steps that grow.
struct Descent {
    state: State,
    /// Those so far that span the nominal time, and how many of the last have changed nothing.
    long_steps: u32,
    at_rest: u32,
    /// The longest step so far, and the failures since.
    longest: f64,
    failures: u32,
}

/// A steady state, with what a run holds before a step of the nominal time, and what that step does.
pub struct Found {
    pub state: State,
    pub before: Holdings,
    pub tally: Tally,
}

impl Found {
    /// The share of repairs in the energy that passes through the ledger.
    fn repaired(&self, model: &Model) -> f64 {
        let turnover = 0.5 * self.tally.transfers.0.iter().map(|amount| amount.abs()).sum::<f64>();
        self.tally.transfers[Channel::Repair].abs()
            / (turnover + self.before.total(ENERGY) / model.mesh.unit() + f64::MIN_POSITIVE)
    }
}

/// The initial state, without what is only a first guess: particles that could be replaced, and waves that are injected.
fn empty_tube(model: &Model, stepper: &Stepper) -> State {
    let (mesh, mut state) = (&model.mesh, State::initial(model, stepper.ends()));
    let is_closed = !mesh.boundaries.iter().any(|boundary| boundary.is_open());
    for (index, (species, rows)) in model.species.iter().zip(&stepper.coefficients().species).enumerate() {
        // What breaks up may live on as its product.
        let is_kept = (species.losses.is_none() && species.sinks.is_empty())
            || model.reactions().iter().any(|pair| pair[0] == index);
        if !(is_closed && species.injections.is_empty() && is_kept) {
            for (place, row) in (0..=mesh.cells as isize).flat_map(|place| rows.clone().map(move |row| (place, row))) {
                state.energy.set(place, row, 0.0);
                state.flux.set(place, row, 0.0);
            }
        }
    }
    set_injected_waves(model, stepper, 0.0, &mut state);
    state
}

/// Gives the waves that are injected everywhere the strength at which their particles scatter about so many `times` along the tube.
fn set_injected_waves(model: &Model, stepper: &Stepper, times: f64, state: &mut State) {
    let mesh = &model.mesh;
    for (waves, s) in model.waves.iter().flat_map(|waves| [(waves, 0), (waves, 1)]) {
        for (j, bin) in waves.physics.grid.bins().enumerate() {
            if (0..mesh.cells).all(|cell| waves.injection[s].at(cell)[j] > 0.0) {
                for face in 0..=mesh.cells {
                    let plasma = &model.medium.plasma[face.min(mesh.cells - 1)];
                    let level = times * bin.nominal_rigidity() / (plasma.magnetic_field * mesh.length());
                    state.waves.set(face as isize, 2 * j + s, level.min(STRONGEST_START) * plasma.magnetic_energy());
                }
            }
        }
    }
    state.fill_ghosts(stepper.ends());
}

fn crossing_time(model: &Model) -> f64 {
    model.mesh.length() / model.schedule.light_speed
}

impl Search {
    pub fn new(model: &Model, stepper: &Stepper, control: Control, target: f64) -> Self {
        let state = empty_tube(model, stepper);
        let negligible = NEGLIGIBLE * state.holdings(model).total(ENERGY) / model.mesh.unit();
        let run = TrialRun::new(state, control.afresh(), crossing_time(model));
        Self {
            target,
            negligible,
            steps: 0,
            statistics: Statistics::default(),
            last_round: 0,
            descents: 0,
            failures: [0; 2],
            descent: None,
            run,
        }
    }

    /// Takes one step.
    pub fn step(
        &mut self,
        model: &mut Model,
        adaptive: &mut Adaptive,
        stepper: &mut Stepper,
    ) -> Result<Option<Found>, RunError> {
        self.steps += 1;
        let is_over = self.statistics.rounds >= self.last_round || self.run.clock.time >= self.target;
        let mut descent = match self.descent.take() {
            Some(descent) => descent,
            None if !is_over => {
                self.statistics.add(&self.run.step(model, adaptive, stepper, self.target)?);
                return Ok(None);
            }
            None => {
                if self.descents >= 2
                    && let Some(found) = self.run.end_leg(model, adaptive, stepper, self.target)
                {
                    return self.finish(found, model, adaptive, stepper);
                }
                let (mut state, mut length) = (self.run.state.clone(), crossing_time(model));
                if self.descents == 1 {
                    set_injected_waves(model, stepper, FIRST_SCATTERINGS, &mut state);
                    length *= FIRST_STEP;
                }
                (adaptive.control.length, adaptive.implicit.last_length) = (length.max(0.1 * self.run.clock.time), 0.0);
                self.descents += 1;
                self.last_round = self.statistics.rounds + MOST_ROUNDS;
                Descent { state, long_steps: 0, at_rest: 0, longest: 0.0, failures: 0 }
            }
        };
        match self.descend(&mut descent, model, adaptive, stepper) {
            Ok(Some(found)) => return self.finish(found, model, adaptive, stepper),
            Ok(None) => self.descent = Some(descent),
            Err(_) if self.descents == 1 => self.last_round = 0,
            Err(cause) if self.descents == 2 + MOST_LEGS || self.run.clock.time >= self.target => {
                return Err(RunError::NotSteady(cause));
            }
            Err(_) => {
                self.last_round = self.statistics.rounds + (FIRST_LEG << (self.descents - 2));
                adaptive.implicit.forget(stepper);
            }
        }
        Ok(None)
    }

    fn finish(
        &mut self,
        mut found: Found,
        model: &Model,
        adaptive: &mut Adaptive,
        stepper: &mut Stepper,
    ) -> Result<Option<Found>, RunError> {
        found.tally.statistics.add(&self.statistics);
        self.check_endless_tube(found.state.clone(), model, adaptive, stepper)?;
        Ok(Some(found))
    }

    fn attempt(
        &mut self,
        state: &State,
        adaptive: &mut Adaptive,
        stepper: &mut Stepper,
        length: f64,
        is_long: bool,
    ) -> Result<Errors, Failure> {
        let task = Task {
            stage: None,
            length,
            effort: adaptive.control.search_effort(is_long, self.failures[usize::from(is_long)]),
            negligible: self.negligible,
        };
        let outcome = adaptive.implicit.solve(stepper, state, task, &mut self.statistics);
        self.failures[usize::from(is_long)] += usize::from(outcome.is_err());
        outcome.map(|()| adaptive.implicit.errors(stepper, state, task))
    }

    /// One step of a descent, or why it is given up. The last one has the nominal length.
    fn descend(
        &mut self,
        descent: &mut Descent,
        model: &Model,
        adaptive: &mut Adaptive,
        stepper: &mut Stepper,
    ) -> Result<Option<Found>, String> {
        loop {
            let length =
                if descent.at_rest > 0 { self.target } else { adaptive.control.length.min(LONGEST * self.target) };
            let is_long = length >= self.target;
            let outcome = self.attempt(&descent.state, adaptive, stepper, length, is_long);
            let is_spent = self.statistics.rounds >= self.last_round;
            let errors = match outcome {
                Ok(errors) => errors,
                Err(failure)
                    if is_spent
                        || descent.failures == MOST_FAILURES
                        || !adaptive.control.retreat(length, HOPELESS * crossing_time(model)) =>
                {
                    return Err(format!(
                        "steps that are long enough do not converge; the last is furthest off {}",
                        failure.place(model)
                    ));
                }
                Err(_) => {
                    (descent.at_rest, descent.failures) = (0, descent.failures + u32::from(descent.longest > 0.0));
                    self.statistics.unconverged += 1;
                    self.statistics.rejected += 1;
                    continue;
                }
            };
            if length > 2.0 * descent.longest {
                (descent.longest, descent.failures) = (length, 0);
            }
            adaptive.control.hasten(length, errors.energies.max(errors.kappa));
            let before = descent.state.holdings(model);
            let tally = adaptive.implicit.accept(stepper, &mut descent.state, 0.0).clone();
            let found = Found { state: descent.state.clone(), before, tally };
            let repaired = found.repaired(model);
            let is_at_rest = is_long && adaptive.control.is_at_rest(errors, repaired);
            descent.at_rest = if is_at_rest { descent.at_rest + 1 } else { 0 };
            descent.long_steps += u32::from(is_long);
            if !is_at_rest && (is_spent || descent.long_steps > MOST_LONG_STEPS) {
                let [energies, kappa, repaired] =
                    [errors.energies, errors.kappa, repaired].map(|change| four_digits(100.0 * change));
                return Err(format!(
                    "after {} steps, one more still changes the energies by {energies}% and kappa by {kappa}%, and {repaired}% of its \
                     ledger is repair",
                    self.steps
                ));
            }
            return Ok((descent.at_rest == 2).then_some(found));
        }
    }

    /// Raises the density at the far end of any guard cells by as much as it falls along them, as a tube that is twice as long would.
    fn check_endless_tube(
        &mut self,
        mut state: State,
        model: &Model,
        adaptive: &mut Adaptive,
        stepper: &mut Stepper,
    ) -> Result<(), RunError> {
        let (mesh, mut is_raised) = (&model.mesh, false);
        for side in (0..2).filter(|&side| mesh.boundaries[side] == Boundary::Outflow && !model.flow_enters(side)) {
            let (last, guards) =
                (side * (mesh.cells - 1), [0..mesh.window.start, mesh.window.end..mesh.cells][side].clone());
            let near =
                guards.filter(|&cell| mesh.size(cell) < 0.1 * mesh.size(last)).min_by_key(|cell| cell.abs_diff(last));
            let near = near.unwrap_or(mesh.window_faces()[side] - side);
            for (row, (_, _, bin)) in model.bins().enumerate() {
                let [near, far] = [near, last].map(|cell| state.energy.get(cell as isize, row));
                state.incoming[side][row] = model.signal_speed(bin) * (near - far).max(0.0);
                is_raised |= near > far;
            }
        }
        match is_raised.then(|| self.attempt(&state, adaptive, stepper, LONGEST * self.target, false)) {
            Some(Ok(errors)) if errors.energies > UNBOUNDED => Err(RunError::Input(
                "`grid.boundaries` has `outflow`, so the tube goes on for ever. It has no steady state: the particles diffuse along it, \
                 and still pile up 10,000 lengths further on. An `escape` end lets them go"
                    .to_owned(),
            )),
            _ => Ok(()),
        }
    }
}
