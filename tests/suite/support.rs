//! Short ways to run a config and to measure the result.

use std::path::Path;
use std::process::{Command, Output};

use crspec::{Config, Simulation, Snapshot};
use ndarray::{Array1, Array2, ArrayView1, Axis};
use proptest::strategy::Strategy;

// Typed in again, so that a slip in the engine's constants shows.
pub const C: f64 = 2.997_924_58e10;
pub const CHARGE: f64 = 4.803_204_713e-10;
pub const EV: f64 = 1.602_176_634e-12;
pub const GEV: f64 = 1e9 * EV;
pub const K_B: f64 = 1.380_649e-16;
pub const M_P: f64 = 1.672_621_923_69e-24;
pub const PC: f64 = 3.085_677_581_491e18;
pub const YEAR: f64 = 3.155_76e7;

/// The shipped `cloud` with explicit steps, at a tenth of the speed of light.
pub const EXPLICIT_CLOUD: &str = include_str!("../../configs/former/cloud.toml");

/// The lines of the ledger for flows, sinks, reactions, and waves that move in k or have a growth of their own.
pub const LINES_OF_OTHER_TERMS: [&str; 9] = [
    "in_flow_work",
    "in_wave_growth",
    "out_wave_cascade",
    "out_wave_refraction",
    "out_escape",
    "out_decay",
    "out_extra_loss",
    "out_reactions",
    "in_secondaries",
];

/// A shipped config or TOML text, with overrides of the form `KEY=VALUE`.
pub fn config(base: &str, overrides: &[&str]) -> Config {
    let mut config = if base.contains('=') { Config::parse(base) } else { Config::load(base) }.unwrap();
    for (key, value) in overrides.iter().map(|line| line.split_once('=').unwrap()) {
        config.set(key, value).unwrap();
    }
    config
}

pub fn start(base: &str, overrides: &[&str]) -> Simulation {
    Simulation::new(config(base, overrides).resolve().unwrap_or_else(|error| panic!("{error}"))).unwrap()
}

/// Runs to the end, and holds every snapshot to [`assert_sound`].
pub fn finish(mut simulation: Simulation) -> Simulation {
    for time in simulation.problem().snapshot_times().to_vec() {
        simulation
            .advance_to(time)
            .unwrap_or_else(|error| panic!("{error}\n{}", simulation.problem().resolved_config()));
        assert_sound(&simulation.snapshot());
    }
    simulation
}

pub fn run(base: &str, overrides: &[&str]) -> Snapshot {
    finish(start(base, overrides)).snapshot()
}

/// The first and the last snapshot.
pub fn before_and_after(base: &str, overrides: &[&str]) -> [Snapshot; 2] {
    let simulation = start(base, overrides);
    [simulation.snapshot(), finish(simulation).snapshot()]
}

/// Finite, non-negative, and with a ledger that closes against the arrays themselves.
pub fn assert_sound(snapshot: &Snapshot) {
    let waves = snapshot.waves.iter().flat_map(|waves| [&waves.forward, &waves.backward]);
    let energies: Vec<_> = snapshot.species.iter().map(|species| &species.energy_density).chain(waves).collect();
    assert!(
        energies.iter().copied().flatten().all(|&energy| energy.is_finite() && energy >= 0.0),
        "{}",
        snapshot.config
    );
    for species in &snapshot.species {
        assert!([&species.flux, &species.kappa, &species.streaming_speed].into_iter().flatten().all(|x| x.is_finite()));
    }
    let (volume, mut of_gas) = (&snapshot.area * snapshot.edges.diff(1, Axis(0)), 0.0);
    if let Some(gas) = &snapshot.gas {
        assert!(gas.density.iter().chain(&gas.pressure).all(|&value| value.is_finite() && value > 0.0));
        assert!(
            gas.momentum.iter().chain([&gas.mass]).all(|ledger| ledger.relative_error < 1e-10),
            "{}",
            snapshot.config
        );
        let square = |vectors: &Array2<f64>| vectors.pow2().sum_axis(Axis(1));
        let permeability = if snapshot.code_units { 1.0 } else { 4.0 * std::f64::consts::PI };
        // B_x never changes, and the ledger leaves it out.
        let across = square(&gas.magnetic_field) - gas.magnetic_field.column(0).pow2();
        of_gas =
            volume.dot(&(1.5 * &gas.pressure + 0.5 * (&gas.density * square(&gas.velocity) + across / permeability)));
    }
    let ledger = &snapshot.ledger;
    assert!(ledger.relative_error < 1e-10, "{ledger:?}\n{}", snapshot.config);
    let held = of_gas + energies.iter().map(|energy| volume.dot(*energy).sum()).sum::<f64>();
    let gains = || ledger.transfers.iter().map(|(name, value)| if name.starts_with("in_") { *value } else { -value });
    let supplied = ledger.initial + gains().map(|gain| gain.max(0.0)).sum::<f64>();
    assert!(
        (held - ledger.initial - gains().sum::<f64>()).abs() <= 1e-10 * supplied,
        "{ledger:?}\n{}",
        snapshot.config
    );
}

/// The energy densities of the first species.
pub fn energy(snapshot: &Snapshot) -> &Array2<f64> {
    &snapshot.species[0].energy_density
}

/// Σ|found − expected| / Σ|expected|.
pub fn l1(found: ArrayView1<'_, f64>, expected: ArrayView1<'_, f64>) -> f64 {
    (&found - &expected).abs().sum() / expected.abs().sum()
}

/// The L1 error of a profile against a function of x.
pub fn l1_against(snapshot: &Snapshot, found: ArrayView1<'_, f64>, expected: impl Fn(f64) -> f64) -> f64 {
    l1(found, snapshot.x.mapv(expected).view())
}

/// The L1 difference in the bin where it is largest.
pub fn worst_bin(found: &Array2<f64>, expected: &Array2<f64>) -> f64 {
    assert_eq!(found.dim(), expected.dim());
    let errors: Array1<f64> = found.columns().into_iter().zip(expected.columns()).map(|(a, b)| l1(a, b)).collect();
    assert!(errors.iter().all(|error| error.is_finite()));
    errors.fold(0.0, |worst, &error| error.max(worst))
}

/// The mean |Δ ln κ| over all cells and bins.
pub fn kappa_error(found: &Snapshot, expected: &Snapshot) -> f64 {
    let pairs = found.species.iter().zip(&expected.species);
    let errors: Array1<f64> = pairs.flat_map(|(found, expected)| (&found.kappa / &expected.kappa).ln().abs()).collect();
    errors.mean().unwrap()
}

/// The errors belong to resolutions that double.
pub fn assert_second_order(errors: &[f64]) {
    let orders: Vec<_> = errors.windows(2).map(|pair| (pair[0] / pair[1]).log2()).collect();
    println!("errors {errors:?}, orders {orders:.2?}");
    assert!(orders.iter().all(|&order| order > 1.8));
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() <= tolerance, "{found:e} is not within {tolerance:e} of {expected:e}");
}

/// The root of a function that changes sign once between the two bounds.
pub fn bisect(f: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    let rising = f(high) > f(low);
    for _ in 0..100 {
        let middle = 0.5 * (low + high);
        *(if (f(middle) > 0.0) == rising { &mut high } else { &mut low }) = middle;
    }
    low
}

/// The `crspec` command, started in `folder`.
pub fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_crspec"));
    command.current_dir(folder).args(arguments);
    command
}

pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap_or(-1), stdout, stderr }
    }
}

pub fn crspec(folder: &Path, arguments: &[&str]) -> Outcome {
    command(folder, arguments).output().unwrap().into()
}

pub fn file_names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

pub fn table(base: &str, overrides: &[&str]) -> crspec::Table {
    let problem = config(base, overrides).resolve_table().unwrap_or_else(|error| panic!("{error}"));
    crspec::Table::compute(&problem).unwrap()
}

/// Runs `crspec`, which must succeed.
#[track_caller]
pub fn succeed(folder: &Path, arguments: &[&str]) -> Outcome {
    let outcome = crspec(folder, arguments);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    outcome
}

/// Runs `crspec`, which must refuse the input and name the cause.
#[track_caller]
pub fn refuse(folder: &Path, arguments: &[&str], cause: &str) {
    let outcome = crspec(folder, arguments);
    assert!(outcome.status == 2 && outcome.stderr.contains(cause) && outcome.stdout.is_empty(), "{}", outcome.stderr);
}

pub fn decades(low: f64, high: f64) -> impl Strategy<Value = f64> {
    (low..high).prop_map(|exponent| 10_f64.powf(exponent))
}

/// With so much energy, the waves of `turbulent_table` confine every particle. The bound on the flux, which closed forms lack, then does nothing.
pub const CONFINED: &str = "species.proton.energy_density=1e11 eV/cm^3";
pub const CONFINED_ENERGY: f64 = 1e11 * EV;
