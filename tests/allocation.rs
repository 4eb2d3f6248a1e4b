//! A step allocates nothing. This is a program of its own, so that no other test disturbs the count.

use std::alloc::System;
use std::num::NonZeroUsize;

use crspec::{Config, Simulation};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

#[test]
fn steps_do_not_allocate() {
    for (name, key, value, cells, threads) in [
        ("cloud", "solver.source", "auto", "64", 1),
        ("cloud", "solver.source", "newton", "8", 1),
        ("wind", "solver.source", "auto", "64", 1),
        ("molecular_cloud", "time.stepping", "implicit", "256", 1),
        ("cloud", "solver.source", "auto", "256", 2),
    ] {
        let mut config = Config::load(name).unwrap();
        config.set(key, value).unwrap();
        config.set("grid.cells", cells).unwrap();
        let problem = config.resolve().unwrap();
        let time = problem.snapshot_times()[0];
        let mut simulation = Simulation::with_threads(problem, NonZeroUsize::new(threads).unwrap()).unwrap();
        if threads > 1 {
            // Threads allocate as they start, and when they first look for work.
            simulation.advance_towards(time, 100).unwrap();
        }

        let region = Region::new(ALLOCATOR);
        simulation.advance_to(time).unwrap();
        let change = region.change();
        assert!(simulation.steps() >= 200);
        assert_eq!(change.allocations + change.reallocations, 0, "{name} with {value} on {threads} threads");
    }
}
