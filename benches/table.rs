//! The time for a table of 10,000 media with 64 bins, from config to file, on one thread and on two.

use std::error::Error;
use std::process::Command;
use std::time::Instant;

const KEYS: [&str; 3] = [
    "species.proton.bins=64",
    "table.report=['0.1 GeV/c', '1 PeV/c']",
    "table.axes={ 'medium.magnetic_field' = { from = '0.1 uG', to = '100 uG', points = 10 }, \
     'medium.ion_density' = { from = '1e-3 cm^-3', to = '1e3 cm^-3', points = 10 }, \
     'species.proton.energy_density' = { from = '1e-4 eV/cm^3', to = '1e4 eV/cm^3', points = 10 }, \
     'table.gradient_length' = { from = '0.1 pc', to = '1 Mpc', points = 10 } }",
];

fn main() -> Result<(), Box<dyn Error>> {
    let (folder, mut first) = (tempfile::tempdir()?, None);
    println!("| threads | seconds for 10,000 media | speed-up |\n|---|---|---|");
    for threads in ["1", "2"] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_crspec"));
        command.current_dir(&folder).args(["table", "table_warm_ionised", "--force", "--threads", threads]);
        let clock = Instant::now();
        let output = command.args(KEYS.iter().flat_map(|key| ["--set", key])).output()?;
        let seconds = clock.elapsed().as_secs_f64();
        if !String::from_utf8(output.stdout)?.contains("10000 converged") {
            return Err(String::from_utf8(output.stderr)?.into());
        }
        println!("| {threads} | {seconds:.2} | {:.2} |", *first.get_or_insert(seconds) / seconds);
    }
    Ok(())
}
