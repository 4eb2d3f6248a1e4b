//! The cost and the memory of `cloud`, and their ratios as the problem and the machinery change.
//!
//! Each case runs in a process of its own, so that its peak memory is its own.

use std::error::Error;
use std::num::NonZeroUsize;
use std::process::Command;
use std::time::Instant;

use crspec::{Config, Simulation};

/// A name, the threads, and overrides. Larger grids cover a shorter time, and so the stiffest part of the run.
const CASES: [(&str, usize, &[&str]); 7] = [
    ("cloud", 1, &[]),
    ("cloud, two threads", 2, &[]),
    ("first 10 kyr", 1, &["time.end=10 kyr"]),
    ("first 10 kyr, 320 bins", 1, &["time.end=10 kyr", "species.proton.bins=320"]),
    ("first 10 kyr, 5120 cells", 1, &["time.end=10 kyr", "grid.cells=5120"]),
    ("first 10 kyr, 5120 cells, two threads", 2, &["time.end=10 kyr", "grid.cells=5120"]),
    ("first 10 kyr, 64 cells, Newton everywhere", 1, &["time.end=10 kyr", "grid.cells=64", "solver.source=newton"]),
];

/// Prints the nanoseconds per bin, cell and step, the sweeps per solve, and the peak memory in MB.
fn measure(case: usize) -> Result<(), Box<dyn Error>> {
    let (_, threads, overrides) = CASES[case];
    let mut config = Config::load("cloud")?;
    for (key, value) in overrides.iter().filter_map(|line| line.split_once('=')) {
        config.set(key, value)?;
    }
    let mut simulation = Simulation::with_threads(config.resolve()?, NonZeroUsize::try_from(threads)?)?;
    let clock = Instant::now();
    for time in simulation.problem().snapshot_times().to_vec() {
        simulation.advance_to(time)?;
    }
    let seconds = clock.elapsed().as_secs_f64();
    let snapshot = simulation.snapshot();
    snapshot.save(tempfile::tempdir()?.path().join("snapshot.h5"))?;

    let updates = snapshot.step as f64 * snapshot.species[0].energy_density.len() as f64;
    let sweeps = simulation.statistics().sweeps as f64 / simulation.statistics().solves as f64;
    println!("{} {sweeps} {}", 1e9 * seconds / updates, peak_megabytes().unwrap_or(f64::NAN));
    Ok(())
}

/// Known on Linux only.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes: f64 = status.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes * 1024.0 / 1e6)
}

fn main() -> Result<(), Box<dyn Error>> {
    if let Some(case) = std::env::args().find_map(|argument| argument.strip_prefix("--case=")?.parse().ok()) {
        return measure(case);
    }
    println!(
        "| case | ns per bin, cell and step | over `cloud` | sweeps per solve | peak memory (MB) |\n|---|---|---|---|---|"
    );
    let mut first = None;
    for (case, (name, ..)) in CASES.iter().enumerate() {
        let output = Command::new(std::env::current_exe()?).arg(format!("--case={case}")).output()?;
        let numbers: Vec<f64> =
            String::from_utf8(output.stdout)?.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        let [cost, sweeps, memory] = numbers[..] else { return Err(String::from_utf8(output.stderr)?.into()) };
        println!("| {name} | {cost:.1} | {:.2} | {sweeps:.2} | {memory:.0} |", cost / *first.get_or_insert(cost));
    }
    Ok(())
}
