//! The cost and the memory of `cloud`. Each case runs in a process of its own, so that its peak memory is its own.

use std::num::NonZeroUsize;
use std::process::Command;
use std::time::Instant;

use crspec::{Config, Simulation};

use crate::Outcome;

const SHORT: &str = "time.end=10 kyr";
const EXPLICIT: &str = "time.light_speed=0.1 c";
const BINS: &str = "species.proton.bins=320";
const FINE: &str = "grid.cells=2048";
const CELLS: &str = "grid.cells=5120";

/// A name, the case that it is compared with, the threads, and overrides. The largest explicit runs cover a shorter time.
const CASES: [(&str, usize, usize, &[&str]); 14] = [
    ("explicit", 0, 1, &[EXPLICIT]),
    ("explicit to 10 kyr, 320 bins", 1, 1, &[EXPLICIT, SHORT, BINS]),
    ("explicit, with gas", 0, 1, &[EXPLICIT, "gas={}"]),
    ("explicit, 2048 cells", 0, 1, &[EXPLICIT, FINE]),
    ("explicit to 10 kyr, 5120 cells", 4, 1, &[EXPLICIT, SHORT, CELLS]),
    ("explicit to 10 kyr, 5120 cells, two threads", 4, 2, &[EXPLICIT, SHORT, CELLS]),
    ("explicit to 10 kyr, 64 cells", 6, 1, &[EXPLICIT, SHORT, "grid.cells=64"]),
    ("the same with Newton everywhere", 6, 1, &[EXPLICIT, SHORT, "grid.cells=64", "solver.source=newton"]),
    ("implicit", 0, 1, &[]),
    ("implicit, two threads", 8, 2, &[]),
    ("implicit, 320 bins", 8, 1, &[BINS]),
    ("implicit, 5120 cells", 8, 1, &[CELLS]),
    ("implicit, 2048 cells", 3, 1, &[FINE]),
    ("implicit, 2048 cells, two threads", 12, 2, &[FINE]),
];

/// A case is repeated so many times, or for so many seconds, and its fastest run counts.
const REPEATS: (usize, f64) = (5, 8.0);

/// Prints the seconds, the nanoseconds per bin, cell and step, the steps, the iterations per step, and the peak memory in MB.
/// An iteration is a sweep of all faces, or one of GMRES.
pub fn measure(case: usize) -> Outcome {
    let (_, _, threads, overrides) = CASES[case];
    let mut config = Config::load("cloud")?;
    config.set("time.snapshots", "1")?;
    for (key, value) in overrides.iter().filter_map(|line| line.split_once('=')) {
        config.set(key, value)?;
    }
    let mut simulation = Simulation::with_threads(config.resolve()?, NonZeroUsize::try_from(threads)?)?;
    let clock = Instant::now();
    simulation.advance_to(simulation.problem().snapshot_times()[0])?;
    let (seconds, snapshot) = (clock.elapsed().as_secs_f64(), simulation.snapshot());
    snapshot.save(tempfile::tempdir()?.path().join("snapshot.h5"))?;
    let (steps, faces) = (snapshot.step as f64, snapshot.x.len() as f64 + 1.0);
    let cost = 1e9 * seconds / steps / snapshot.species[0].energy_density.len() as f64;
    let work = simulation.statistics();
    let iterations = (work.sweeps as f64 / faces + work.linear_iterations as f64) / steps;
    println!("{seconds} {cost} {steps} {iterations} {}", peak_megabytes().unwrap_or(f64::NAN));
    Ok(())
}

/// Known on Linux only.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes: f64 = status.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes * 1024.0 / 1e6)
}

fn fastest(case: usize) -> Outcome<[f64; 5]> {
    let (clock, mut best) = (Instant::now(), [f64::INFINITY; 5]);
    for _ in (0..REPEATS.0).take_while(|_| clock.elapsed().as_secs_f64() < REPEATS.1) {
        let output = Command::new(std::env::current_exe()?).arg(format!("--case={case}")).output()?;
        let numbers: Vec<f64> =
            String::from_utf8(output.stdout)?.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        let Ok(numbers) = <[f64; 5]>::try_from(numbers) else { return Err(String::from_utf8(output.stderr)?.into()) };
        best = if numbers[0] < best[0] { numbers } else { best };
    }
    Ok(best)
}

/// How much more the machine does with two runs of a case at once than with one: the most that two threads could gain.
fn room_for_two(case: usize) -> Outcome<f64> {
    let cost = || fastest(case).map(|numbers| numbers[0]).map_err(|error| error.to_string());
    let alone = cost()?;
    let (first, second) = std::thread::scope(|scope| {
        let other = scope.spawn(cost);
        (cost(), other.join())
    });
    Ok(alone / first? + alone / second.map_err(|_| "a run of the pair failed")??)
}

/// Returns the cost of the first case.
pub fn print() -> Outcome<f64> {
    println!("| | `cloud` | seconds | ratio | ns per bin, cell and step | steps | iterations per step | peak MB |");
    println!("|---|---|---|---|---|---|---|---|");
    let mut rows = Vec::new();
    for (case, &(name, base, ..)) in CASES.iter().enumerate() {
        let [seconds, cost, steps, iterations, memory] = fastest(case)?;
        rows.push((seconds, cost));
        let ratio =
            if base == case { String::new() } else { format!("{:.2} × row {}", seconds / rows[base].0, base + 1) };
        println!(
            "| {} | {name} | {seconds:.2} | {ratio} | {cost:.1} | {steps} | {iterations:.1} | {memory:.0} |",
            case + 1
        );
    }
    println!("\nTwo separate runs of row 1 at once get {:.2} times as much done as one.", room_for_two(0)?);
    Ok(rows[0].1)
}
