//! A step allocates nothing. The count covers all threads, so this is a program of its own, and has no test harness.

use std::alloc::System;
use std::num::NonZeroUsize;

use crspec::{Config, Simulation};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const FLOW: &str = "medium.velocity=30 km/s * sin(x / 30 pc + t / 1 Myr)";
const SINK: &str = "species.proton.escape_time=1 Myr + t";

fn main() {
    // The threads of a simulation allocate as they end, some time after it is dropped.
    let mut finished = Vec::new();
    for (name, keys, threads) in [
        ("cloud", &["time.light_speed=0.1 c", "grid.cells=64"][..], 1),
        ("cloud", &["time.light_speed=0.1 c", "grid.cells=8", "solver.source=newton"], 1),
        ("cloud", &["time.light_speed=0.1 c", "grid.cells=256"], 2),
        ("cloud", &["time.light_speed=0.1 c", "grid.cells=32", FLOW, SINK], 1),
        ("cloud", &["time.min_steps=200", "grid.cells=16", FLOW, SINK], 1),
        ("wind", &["grid.cells=64"], 1),
        ("molecular_cloud", &["time.end=2 Myr", "time.snapshots=2", "time.min_steps=400"], 1),
        ("cloud", &["time.min_steps=3000", "grid.cells=256"], 2),
    ] {
        let mut config = Config::load(name).unwrap();
        for (key, value) in keys.iter().map(|key| key.split_once('=').unwrap()) {
            config.set(key, value).unwrap();
        }
        let problem = config.resolve().unwrap();
        let time = problem.snapshot_times()[0];
        let mut simulation = Simulation::with_threads(problem, NonZeroUsize::new(threads).unwrap()).unwrap();
        // The first step cuts the formulas in t into panels. Threads allocate as they start, and when they first look for work.
        simulation.advance_towards(time, if threads > 1 { 100 } else { 2 }).unwrap();

        let region = Region::new(ALLOCATOR);
        simulation.advance_to(time).unwrap();
        let change = region.change();
        assert!(simulation.steps() >= 200);
        assert_eq!(change.allocations + change.reallocations, 0, "{name} with {keys:?} on {threads} threads");
        finished.push(simulation);
    }
    println!("the steps of {} runs allocated nothing", finished.len());
}
