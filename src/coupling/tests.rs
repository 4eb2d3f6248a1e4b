use std::sync::Arc;

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use pulp::Scalar;

use super::drag::Interval;
use super::jacobian::{Jacobian, differentiate};
use super::linearised::Unknown;
use super::newton::Newton;
use super::sparse::System;
use super::{Batch, Coefficients, LAG, Settings, Solver, Unsettled, momentum, sweep};
use crate::lanes::{LANES, Row};
use crate::physics::constants::{GEV_PER_C, LIGHT_SPEED, YEAR};
use crate::physics::{Damping, MomentumGrid, Particle, Plasma, Site, WaveGrid, WavePhysics};
use crate::results::Statistics;

const STEP: Interval = Interval { length: 10.0 * YEAR, frozen: 1.0 };

/// Two species whose bins do not line up.
fn coefficients() -> Arc<Coefficients> {
    let protons = MomentumGrid::new(Particle::KNOWN[0].1, [0.3 * GEV_PER_C, 100.0 * GEV_PER_C], 7);
    let helium = MomentumGrid::new(Particle::KNOWN[4].1, [2.0 * GEV_PER_C, 900.0 * GEV_PER_C], 4);
    let grids = [&protons, &helium];
    let processes = Damping::named().map(|named| named.1).to_vec();
    let physics = WavePhysics {
        grid: WaveGrid::covering(&grids),
        sharp: false,
        coupling: 1.0,
        growth: 1.0,
        processes,
        cascade: None,
        refraction: false,
    };
    Arc::new(Coefficients::new(&grids, Some(&physics), 0.1 * LIGHT_SPEED))
}

/// Ragged spectra, and waves from optically thin to thick enough for the cap on momentum diffusion.
fn random_batch(coefficients: &Coefficients, seed: u8) -> Batch {
    let mut rng = TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]);
    let mut decades = |low: f64, high: f64| Row::from_fn(|_| 10_f64.powf(rng.random_range(low..high)));
    let site = Site::of(&Plasma { magnetic_field: 5e-6, ion_density: 0.01, temperature: 1e6, ..Plasma::EXAMPLE });
    let mut batch = Batch::new(coefficients);
    batch.places = LANES;
    (0..LANES).for_each(|lane| batch.sites.set(lane, &site));
    for input in &mut batch.inputs {
        let (energy, ahead, behind) = (decades(-14.0, -13.0), decades(6.0, 8.0), decades(6.0, 8.0));
        input.energy = energy;
        input.flux = Row::from_fn(|lane| energy[lane] * (ahead[lane] - behind[lane]));
        input.acceleration = Row::from_fn(|lane| energy[lane] * (2.0 * ahead[lane] - behind[lane]) / STEP.length);
        input.background = decades(-30.0, -27.0);
        input.leak = decades(-11.0, -8.5);
    }
    let level = decades(-21.0, -12.0);
    for wave in &mut batch.waves {
        wave.supply =
            [decades(-1.0, 1.0), decades(-1.0, 1.0)].map(|factor| Row::from_fn(|lane| factor[lane] * level[lane]));
        wave.guess = wave.supply;
        wave.damping = decades(-11.0, -8.0);
    }
    momentum::enthalpy(Scalar, coefficients, &mut batch);
    batch
}

/// w y − supply, for every wave at one place.
fn residuals(coefficients: &Coefficients, batch: &mut Batch, lane: usize) -> Vec<[f64; 2]> {
    sweep::relax_fluxes::<_, true>(Scalar, coefficients, STEP, batch);
    sweep::relax_waves::<_, true>(Scalar, coefficients, STEP, 0.0, batch);
    batch
        .waves
        .iter()
        .map(|wave| [0, 1].map(|s| wave.guess[s][lane] * wave.decay[s][lane] - wave.supply[s][lane]))
        .collect()
}

/// For each unit vector r, the step that solves J δw = r must change the residuals by r.
#[test]
fn the_jacobian_agrees_with_finite_differences() {
    let coefficients = coefficients();
    let mut system = System::new(Newton::pattern(&coefficients).unwrap());
    let mut derivatives = vec![Default::default(); coefficients.bins.len()];
    let waves = || (0..coefficients.waves.len()).flat_map(|j| [(j, 0), (j, 1)]);
    let (mut worst, mut capped) = (0.0_f64, 0);
    for (seed, lane) in (0..12).flat_map(|seed| (0..LANES).map(move |lane| (seed, lane))) {
        let mut batch = random_batch(&coefficients, seed);
        residuals(&coefficients, &mut batch, lane);
        capped += usize::from(batch.totals.capped[lane] > 0.0);
        differentiate(Scalar, &coefficients, STEP, &batch, &mut derivatives);
        let jacobian = Jacobian {
            coefficients: &coefficients,
            batch: &batch,
            derivatives: &derivatives,
            lane,
            directions: [0, 1],
            length: STEP.length,
        };
        let energy = |j: usize, s: usize| batch.waves[j].guess[s][lane];
        let size = |j: usize, s: usize| energy(j, s) * (1.0 + batch.waves[j].decay[s][lane].abs());
        for target in waves() {
            system.clear();
            waves().for_each(|(j, s)| system.scale[Unknown::Energy.at(j, s)] = energy(j, s));
            jacobian.scale_sums(&mut system.scale);
            jacobian.entries(
                |j, s| [batch.waves[j].decay[s][lane], energy(j, s)],
                |_, column, value| system.push(column, value),
            );
            system.vector[Unknown::Energy.at(target.0, target.1)] = size(target.0, target.1);
            assert!(system.solve());

            let change = |j, s| system.vector[Unknown::Energy.at(j, s)];
            let largest = waves().map(|(j, s)| (change(j, s) / energy(j, s)).abs()).fold(0.0, f64::max);
            let epsilon = 1e-5 / largest;
            let [ahead, behind] = [epsilon, -epsilon].map(|epsilon| {
                let mut moved = batch.clone();
                waves().for_each(|(j, s)| moved.waves[j].guess[s][lane] += epsilon * change(j, s));
                residuals(&coefficients, &mut moved, lane)
            });
            for (j, s) in waves() {
                let measured = (ahead[j][s] - behind[j][s]) / (2.0 * epsilon) / size(j, s);
                worst = worst.max((measured - f64::from((j, s) == target)).abs() / largest.max(1.0));
            }
        }
    }
    println!("largest difference {worst:.1e}; {capped} of 96 states have a capped bin");
    assert!(worst < 1e-6);
    assert!((10..86).contains(&capped), "both branches of the cap must be tried");
}

fn solve(settings: Settings, batch: &mut Batch) -> Result<Statistics, Unsettled> {
    let solver = &mut Solver::for_threads(&coefficients(), settings, 1).unwrap()[0];
    solver.advance(Scalar, STEP.length, batch).map(|()| solver.take_work())
}

/// The energy that appears at one place, over that which is moved.
fn imbalance(batch: &Batch, lane: usize) -> f64 {
    let waves =
        batch.waves.iter().flat_map(|wave| [0, 1].map(|s| [wave.energy[s][lane], -wave.supply[s][lane]])).flatten();
    let totals =
        [batch.totals.heat, batch.totals.crossings.energy[0], batch.totals.crossings.energy[1]].map(|row| row[lane]);
    let terms: Vec<_> = batch.outputs.iter().map(|output| output.gain[lane]).chain(waves).chain(totals).collect();
    terms.iter().sum::<f64>().abs() / terms.iter().map(|term| term.abs()).sum::<f64>()
}

#[test]
fn the_exchange_balances_at_any_tolerance() {
    for seed in 0..20 {
        let mut batch = random_batch(&coefficients(), seed);
        solve(Settings::sweeps_first(0.1), &mut batch).unwrap();
        assert!((0..LANES).all(|lane| imbalance(&batch, lane) < 1e-11), "seed {seed}");
    }
}

#[test]
fn newton_finds_the_backward_euler_solution_in_few_steps() {
    let coefficients = coefficients();
    let mut total = Statistics::default();
    for seed in 0..20 {
        let mut batch = random_batch(&coefficients, seed);
        let work = solve(Settings { sweeps: 0, ..Settings::sweeps_first(1e-10) }, &mut batch).unwrap();
        total.add(&work);
        for lane in (0..LANES).filter(|_| work.substepped == 0) {
            for (residual, wave) in residuals(&coefficients, &mut batch.clone(), lane).iter().zip(&batch.waves) {
                // Gain and loss may each be a million times the energy.
                assert!((0..2).all(|s| wave.energy[s][lane] > 0.0
                    && residual[s].abs() < 1e-4 * wave.supply[s][lane].max(wave.energy[s][lane])));
            }
        }
    }
    assert_eq!(total.newton_solves.min(160), 160);
    assert!(total.factorisations < 20 * total.solves && total.substepped < 8, "{total:?}");
}

#[test]
fn a_place_that_does_not_settle_is_sub_stepped() {
    let mut batch = random_batch(&coefficients(), 1);
    let few_sweeps = Settings { sweeps: 2, newton_steps: 0, attempts: 1_000_000, ..Settings::sweeps_first(1e-3) };
    let work = solve(few_sweeps, &mut batch).unwrap();
    assert_eq!(work.substepped, LANES as u64);
    assert!((0..LANES).all(|lane| imbalance(&batch, lane) < 1e-11));
    assert!(batch.waves.iter().all(|wave| wave.energy.iter().flat_map(|row| row.0).all(|energy| energy > 0.0)));
}

#[test]
fn a_nan_is_reported_with_its_place() {
    let mut batch = random_batch(&coefficients(), 2);
    batch.inputs[3].acceleration[5] = f64::NAN;
    assert_eq!(solve(Settings::sweeps_first(1e-3), &mut batch).unwrap_err().lane, 5);
}

/// A leak is no scatterer, so the momentum that it takes does not reach the gas.
#[test]
fn without_scattering_the_gas_gets_no_impulse() {
    let coefficients = coefficients();
    let mut batch = random_batch(&coefficients, 0);
    batch.inputs.iter_mut().for_each(|input| input.background = Row::ZERO);
    batch.waves.iter_mut().for_each(|wave| (wave.supply, wave.guess) = ([Row::ZERO; 2], [Row::ZERO; 2]));
    solve(Settings::sweeps_first(1e-6), &mut batch).unwrap();
    let [impulse, unlagged] = [LAG, 0.0].map(|lag| batch.impulse(Scalar, &coefficients, STEP.length, lag).store());
    assert!((0..LANES).all(|lane| impulse[lane].abs() < 1e-10 * unlagged[lane].abs()), "{impulse:?} {unlagged:?}");
}
