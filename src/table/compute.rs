//! From the media of a config to their table.

use std::num::NonZeroUsize;

use ndarray::{Array1, Array2};
use rayon::prelude::*;

use super::equilibrium::Equilibrium;
use super::{enthalpy, equilibrium};
use crate::coupling::Balance;
use crate::input::{ConfigError, UnitSystem};
use crate::model::Point;
use crate::physics::{Kinematics, diffusion_coefficient, slow_wave_rigidity, streaming_speed};
use crate::results::{Axis, Shard, Status, Table, TableSpecies, WaveState};

/// Points are solved in rounds of this many, which bounds the memory in use beside the table itself.
const ROUND: usize = 2048;
const MOST_THREADS: usize = 1024;

/// `point` gives the medium of each number. Calls `done` after each point, and stops at its first error.
///
/// Points do not depend on one another, so neither shards nor threads change a bit.
pub fn compute<E: From<ConfigError> + Send>(
    axes: &[Axis],
    point: &(dyn Fn(usize) -> Result<Point, ConfigError> + Sync),
    shard: Shard,
    threads: Option<NonZeroUsize>,
    done: &(dyn Fn() -> Result<(), E> + Sync),
) -> Result<Table, E> {
    let numbers: Vec<_> = shard.points(axes.iter().map(Axis::len).product()).collect();
    let mut table = one_point(&point(0)?, None).blank(numbers.len(), shard);
    table.axes = axes.to_vec();
    let solve = |&number: &usize| {
        let result = point(number).map(|point| solve(&point));
        done().map(|()| result)
    };
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, |threads| threads.get().min(MOST_THREADS)))
        .build();
    for (round, numbers) in numbers.chunks(ROUND).enumerate() {
        let results: Result<Vec<_>, E> = match &pool {
            Ok(pool) => pool.install(|| numbers.par_iter().map(solve).collect()),
            // Without threads it only takes longer.
            Err(_) => numbers.iter().map(solve).collect(),
        };
        for (place, result) in (round * ROUND..).zip(results?) {
            table.insert(result?, place..=place);
        }
    }
    Ok(table)
}

fn solve(point: &Point) -> Table {
    let slowest = point.species.iter().map(|species| species.grid.shown()[0].centre.speed).fold(f64::MAX, f64::min);
    if point.site.alfven_speed > slowest / 3_f64.sqrt() {
        return Table { status: vec![Status::OutsideModel], ..one_point(point, None) };
    }
    let mut balance = Balance::new(point);
    enthalpy::sharpen(point, &mut balance);
    one_point(point, equilibrium::solve(&balance).as_ref().map(|equilibrium| (&balance, equilibrium)))
}

/// κ, the streaming speed, F/H, and whether the bin is confined.
fn observe(balance: &Balance, equilibrium: &Equilibrium, row: usize, speed: f64, length: f64) -> [f64; 4] {
    let (particles, resistance) = (balance.particles[row], equilibrium.rates.resistance[row]);
    let kappa = diffusion_coefficient(resistance, particles.background);
    let streaming = streaming_speed(resistance, particles.background, balance.site.alfven_speed);
    // An empty bin drifts as a trace of particles with f₀ ∝ p⁻⁴ would.
    let slope = if particles.enthalpy == 0.0 { 0.75 / length } else { 3.0 * particles.push / particles.enthalpy };
    let resisting = particles.background + particles.bound;
    let drift = streaming_speed(resistance, resisting, balance.site.alfven_speed)
        + diffusion_coefficient(resistance, resisting) * slope;
    [kappa, streaming, drift, f64::from(3.0 * kappa / speed <= length)]
}

/// A table of one point, without axes or config.
fn one_point(point: &Point, solution: Option<(&Balance, &Equilibrium)>) -> Table {
    let row = |values: Vec<f64>| Array1::from(values).insert_axis(ndarray::Axis(0));
    let mut first_row = 0;
    let species = point.species.iter().map(|species| {
        let bins = || species.reported.clone().map(|i| (i, species.grid.bins[i].centre));
        let observed = |(i, bin): (usize, Kinematics)| {
            solution.map_or([f64::NAN, f64::NAN, f64::NAN, 0.0], |(balance, solved)| {
                observe(balance, solved, first_row + i, bin.speed, species.gradient_length[i])
            })
        };
        let observed: Vec<_> = bins().map(observed).collect();
        first_row += species.grid.bins.len();
        let [kappa, streaming_speed, drift_speed, confined]: [Array2<f64>; 4] =
            std::array::from_fn(|n| row(observed.iter().map(|values| values[n]).collect()));
        TableSpecies {
            name: species.name.clone(),
            momentum: bins().map(|(_, bin)| bin.momentum).collect(),
            rigidity: bins().map(|(_, bin)| bin.rigidity).collect(),
            speed: bins().map(|(_, bin)| bin.speed).collect(),
            highest_momentum: vec![
                species.grid.nodes().take(2 * species.grid.window.end + 1).last().unwrap_or_default(),
            ]
            .into(),
            kappa,
            streaming_speed,
            drift_speed,
            confined,
            loss_time: species.loss_time.as_ref().map(|times| row(times[species.reported.clone()].to_vec())),
        }
    });
    let energy = |j: usize, s: usize| solution.map_or(f64::NAN, |(_, solved)| solved.waves[j][s]);
    let shown = point.reported_waves.clone();
    let waves = point.waves.as_ref().map(|_| {
        let [forward, backward] = [0, 1].map(|s| {
            row(shown.clone().map(|j| (if j == shown.start { 0 } else { j }..=j).map(|j| energy(j, s)).sum()).collect())
        });
        WaveState { rigidity_edges: point.wave_edges().into(), forward, backward }
    });
    let bins = point
        .waves
        .iter()
        .flat_map(|waves| waves.physics.grid.bins().enumerate().take(waves.physics.grid.window.end).skip(shown.start));
    let peak = bins
        .map(|(j, bin)| energy(j, 0).max(energy(j, 1)) / bin.capacity() / point.site.magnetic_energy)
        .fold(0.0, f64::max);
    Table {
        crspec_version: env!("CARGO_PKG_VERSION").to_owned(),
        config: String::new(),
        code_units: point.units == UnitSystem::Code,
        axes: Vec::new(),
        species: species.collect(),
        waves,
        status: vec![if solution.is_some() { Status::Converged } else { Status::NotConverged }],
        peak_wave_level: vec![solution.map_or(f64::NAN, |_| peak)].into(),
        slow_wave_rigidity: Some(
            vec![point.waves.as_ref().map_or(f64::INFINITY, |_| slow_wave_rigidity(&point.plasma))].into(),
        ),
        shard: Shard::WHOLE,
    }
}
