//! Steps a run from outside: neutrals enter the cloud's tube halfway through, and damp its waves.

use crspec::{Config, Simulation};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut config = Config::load("cloud")?;
    config.set("grid.cells", "64")?;
    config.set("time.light_speed", "c")?;
    let mut simulation = Simulation::new(config.resolve()?)?;

    let times = simulation.problem().snapshot_times().to_vec();
    for (index, time) in times.into_iter().enumerate() {
        if index == 5 {
            simulation.change(&[
                ("medium.neutral_density", "0.1 cm^-3"),
                ("waves.damping", "['nonlinear_landau', 'ion_neutral']"),
            ])?;
        }
        simulation.advance_to(time)?;
        let state = simulation.snapshot();
        let lowest = state.species[0].kappa.fold(f64::INFINITY, |lowest, &kappa| lowest.min(kappa));
        let (kyr, waves) = (10 * (index + 1), state.ledger.held["waves_forward"]);
        println!("t = {kyr:3} kyr: waves hold {waves:.2e} erg/cm², and κ falls to {lowest:.1e} cm²/s");
    }
    Ok(())
}
