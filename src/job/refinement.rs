//! Estimates the errors of a run, by running it again with one setting finer at a time.

use std::num::NonZeroUsize;

use super::Failure;
use crate::api::Simulation;
use crate::config::{Config, Problem};
use crate::input::UnitSystem;
use crate::model::Model;
use crate::physics::constants::LIGHT_SPEED;
use crate::results::{Distance, Snapshot};

/// One way to make a run finer.
pub struct Refinement {
    pub setting: String,
    /// The keys that it sets, with their values.
    pub keys: Vec<(String, String)>,
    /// The share of the error that the finer run is expected to keep.
    pub kept: f64,
}

impl Refinement {
    fn of(key: &str, value: String, kept: f64) -> Self {
        Self { setting: key.to_owned(), keys: vec![(key.to_owned(), value)], kept }
    }

    /// All that apply to a model. Cells and bins are of second order, and explicit steps of first in the waves.
    pub fn all(model: &Model) -> Vec<Self> {
        let schedule = &model.schedule;
        let mut all = vec![Self::of("grid.cells", (2 * model.mesh.cells).to_string(), 0.25)];

        let spectral = model.species.iter().filter(|species| species.grid.width.is_some());
        let keys: Vec<_> = spectral
            .map(|species| (format!("species.{}.bins", species.name), (2 * species.grid.bins.len()).to_string()))
            .collect();
        if let Some((first, _)) = keys.first() {
            let setting = if keys.len() == 1 { first.clone() } else { "species.*.bins".to_owned() };
            all.push(Self { setting, keys, kept: 0.25 });
        }

        if let Some(accuracy) = schedule.accuracy {
            let finer = (accuracy / 10.0).max(1e-9);
            all.extend((finer < accuracy).then(|| Self::of("time.accuracy", format!("{finer:.3e}"), finer / accuracy)));
        }
        if !schedule.is_implicit() || model.gas.is_some() {
            let mut halved = Self::of("time.courant", (schedule.courant / 2.0).to_string(), 0.5);
            halved.keys.push(("time.min_steps".to_owned(), (2 * schedule.min_steps).to_string()));
            all.push(halved);
        }

        // Code units have no true speed of light. The cost of a finite one falls at least as its inverse.
        let faster = match model.units {
            UnitSystem::Code => Some(((10.0 * schedule.light_speed).to_string(), 0.1)),
            UnitSystem::Physical => (schedule.light_speed < 0.999 * LIGHT_SPEED).then(|| ("c".to_owned(), 0.0)),
        };
        if let Some((speed, kept)) = faster {
            let mut faster = Self::of("time.light_speed", speed, kept);
            faster.keys.push(("time.stepping".to_owned(), "implicit".to_owned()));
            all.push(faster);
        }
        all
    }

    /// The problem that the resolved config of another becomes.
    pub fn apply(&self, problem: &Problem) -> Result<Problem, Failure> {
        let mut config = Config::parse(problem.resolved_config())?;
        self.keys.iter().try_for_each(|(key, value)| config.set(key, value))?;
        config.resolve().map_err(|error| Failure::Input(format!("`{}` cannot be made finer: {error}", self.setting)))
    }
}

/// The problem as it is, and then each finer one, side by side.
pub struct Trial {
    pub runs: Vec<Simulation>,
    pub refinements: Vec<Refinement>,
}

impl Trial {
    pub fn new(problem: Problem, threads: Option<NonZeroUsize>) -> Result<Self, Failure> {
        let refinements = Refinement::all(&problem.model);
        let finer = refinements.iter().map(|refinement| refinement.apply(&problem)).collect::<Result<Vec<_>, _>>()?;
        let runs = [problem].into_iter().chain(finer).map(|problem| Simulation::on(problem, threads));
        Ok(Self { runs: runs.collect::<Result<_, _>>()?, refinements })
    }

    /// The estimated error from each setting, at its worst snapshot. `done` hears of each snapshot of each run.
    pub fn errors(&mut self, done: impl Fn()) -> Result<Vec<Distance>, Failure> {
        let mut worst = vec![Distance::default(); self.refinements.len()];
        for index in 0..self.runs[0].problem().snapshot_times().len() {
            let own = next_snapshot(&mut self.runs[0], index).map_err(Failure::Other)?;
            done();
            for ((run, refinement), worst) in self.runs[1..].iter_mut().zip(&self.refinements).zip(&mut worst) {
                let failed =
                    |cause| Failure::Other(format!("the run with a finer `{}` failed: {cause}", refinement.setting));
                let found = Distance::between(&own, &next_snapshot(run, index).map_err(failed)?);
                let [energies, kappa] =
                    [found.energies, found.kappa].map(|distance| distance / (1.0 - refinement.kept));
                *worst = worst.max(Distance { energies, kappa, ..found });
                done();
            }
        }
        Ok(worst)
    }
}

fn next_snapshot(run: &mut Simulation, index: usize) -> Result<Snapshot, String> {
    let time = run.problem().snapshot_times()[index];
    run.advance_to(time).map(|()| run.snapshot()).map_err(|error| error.to_string())
}
