//! The shipped studies at the true speed of light, with implicit steps against explicit ones. It takes about 20 minutes.
//!
//! An explicit step is then so short that its error does not show. Names as arguments select among the studies.

use std::error::Error;
use std::time::Instant;

use crspec::{Config, Simulation, Snapshot};
use ndarray::{ArrayView2, Axis};

const STUDIES: [&str; 5] = ["cloud", "pulsar", "remnant", "molecular_cloud", "halo"];

/// The seconds, and all snapshots but the first. A study that would stop at its steady state goes on to its end.
fn run(study: &str, key: &str, value: &str) -> Result<(f64, Vec<Snapshot>), Box<dyn Error>> {
    let mut config = Config::load(study)?;
    config.set("time.light_speed", "c")?;
    config.set(key, value)?;
    if config.resolve()?.resolved_config().contains("steady") {
        config.set("time.steady", "1e-30")?;
    }
    let (clock, mut simulation) =
        (Instant::now(), Simulation::with_threads(config.resolve()?, std::num::NonZeroUsize::MIN)?);
    let times = simulation.problem().snapshot_times().to_vec();
    let snapshots = times
        .into_iter()
        .map(|time| simulation.advance_to(time).map(|()| simulation.snapshot()))
        .collect::<Result<_, _>>()?;
    Ok((clock.elapsed().as_secs_f64(), snapshots))
}

/// L1 of the sum over some bins, in percent.
fn l1((found, expected): (ArrayView2<'_, f64>, ArrayView2<'_, f64>)) -> f64 {
    100.0 * (&found - &expected).sum_axis(Axis(1)).abs().sum() / expected.sum()
}

/// L1 in the worst inner group of four bins and in the worst bin, and the mean error of ln κ, in percent.
fn errors(found: &[Snapshot], expected: &[Snapshot]) -> [f64; 3] {
    let mut worst = [0.0_f64; 3];
    for (found, expected) in
        found.iter().zip(expected).flat_map(|(found, expected)| found.species.iter().zip(&expected.species))
    {
        let groups = |bins| {
            found
                .energy_density
                .axis_chunks_iter(Axis(1), bins)
                .zip(expected.energy_density.axis_chunks_iter(Axis(1), bins))
        };
        worst[0] = groups(4).take(found.momentum.len() / 4 - 1).skip(1).map(l1).fold(worst[0], f64::max);
        worst[1] = groups(1).map(l1).fold(worst[1], f64::max);
        worst[2] = worst[2].max(100.0 * (&found.kappa / &expected.kappa).ln().abs().mean().unwrap_or(f64::NAN));
    }
    worst
}

fn main() -> Result<(), Box<dyn Error>> {
    let chosen: Vec<_> = std::env::args().filter(|argument| STUDIES.contains(&argument.as_str())).collect();
    println!(
        "| study | `time.accuracy` | steps | times faster | L1, inner groups | L1, worst bin | κ |\n|---|---|---|---|---|---|---|"
    );
    for study in STUDIES.into_iter().filter(|study| chosen.is_empty() || chosen.iter().any(|name| name == study)) {
        let (slow, expected) = run(study, "time.stepping", "explicit")?;
        for accuracy in ["1e-3", "1e-4"] {
            let (seconds, found) = run(study, "time.accuracy", accuracy)?;
            let ([inner, bin, kappa], steps) = (errors(&found, &expected), found.last().map_or(0, |last| last.step));
            println!(
                "| `{study}` | {accuracy} | {steps} | {:.0} | {inner:.2}% | {bin:.2}% | {kappa:.2}% |",
                slow / seconds
            );
        }
    }
    Ok(())
}
