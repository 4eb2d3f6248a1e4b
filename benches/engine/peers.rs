//! crspec beside SciPy and Athena++, process against process, on one thread.
//!
//! `PYTHON` names a Python that has SciPy, and `ATHENA` an Athena++ that was built for its `cr_diffusion` problem.

use std::env::var_os;
use std::fs;
use std::path::{Path, absolute};
use std::process::Command;
use std::time::Instant;

use crspec::Snapshot;
use ndarray::s;

use crate::Outcome;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const EV: f64 = 1.602_176_634e-12;

/// The problem of `benches/gaussian.toml`: κ = v_max/3σ. The gas is uniform, and feels no force.
const ATHENA_INPUT: &str = "<job>\nproblem_id=gaussian\n<time>\ncfl_number=0.3\ntlim=0.2\nncycle_out=0\n\
    <mesh>\nnx1=512\nx1min=-1\nx1max=1\nix1_bc=outflow\nox1_bc=outflow\nnx2=1\nx2min=-1\nx2max=1\nnx3=1\nx3min=-1\nx3max=1\n\
    <hydro>\ngamma=1.6666666666667\n<cr>\nvmax=100\nsrc_flag=0\n<problem>\nv0=0\nsigma=1000\ndirection=0\n";

/// The least seconds of several runs, and what the last one printed.
fn time(command: &mut Command, runs: usize) -> Outcome<(f64, String)> {
    let (mut least, mut printed) = (f64::INFINITY, String::new());
    for _ in 0..runs {
        let (clock, output) = (Instant::now(), command.output()?);
        least = least.min(clock.elapsed().as_secs_f64());
        if !output.status.success() {
            return Err(String::from_utf8(output.stderr)?.into());
        }
        printed = String::from_utf8(output.stdout)?;
    }
    Ok((least, printed))
}

/// The least seconds of `crspec run`, each time into a new folder, and its last snapshot.
fn ours(arguments: &[&str], runs: usize) -> Outcome<(f64, Snapshot)> {
    let (folder, mut least) = (tempfile::tempdir()?, f64::INFINITY);
    for run in 0..runs {
        let mut command = Command::new(env!("CARGO_BIN_EXE_crspec"));
        command.current_dir(&folder).args(["run", "-o", &run.to_string(), "--threads", "1"]).args(arguments);
        least = least.min(time(&mut command, 1)?.0);
    }
    Ok((least, Snapshot::open(folder.path().join("0/snapshot_0001.h5"))?))
}

fn numbers(csv: &str) -> Outcome<Vec<Vec<f64>>> {
    let row = |line: &str| line.split(',').map(|cell| cell.trim().parse()).collect();
    Ok(csv.lines().filter(|line| !line.starts_with('#')).map(row).collect::<Result<_, _>>()?)
}

/// L1 against the reference in the worst inner half-decade, in percent. `found` takes one of 32 slices and of 8 bands.
fn cloud_error(found: impl Fn(usize, usize) -> f64) -> Outcome<f64> {
    let reference = numbers(include_str!("../../tests/reference/cloud.csv"))?;
    let error = |band: usize| {
        let distance: f64 =
            reference.iter().enumerate().map(|(slice, row)| (found(slice, band) - row[band]).abs()).sum();
        100.0 * distance / reference.iter().map(|row| row[band]).sum::<f64>()
    };
    Ok((1..7).map(error).fold(0.0, f64::max))
}

fn cloud() -> Outcome {
    let arguments = ["cloud", "--set", "time.snapshots=1"];
    let (seconds, last) = ours(&arguments, 3)?;
    let energy = &last.species[0].energy_density;
    let error = cloud_error(|slice, band| {
        energy.slice(s![16 * slice..16 * (slice + 1), 4 * band..4 * (band + 1)]).sum() / 16.0 / EV
    })?;
    print!("| `cloud` at the true c | {seconds:.2} s for L1 = {error:.2}%, at 512 cells and 32 bins | ");

    let python = var_os("PYTHON").unwrap_or_else(|| "python3".into());
    if time(Command::new(&python).args(["-c", "import scipy"]), 1).is_err() {
        println!("skipped: set PYTHON to one that has SciPy | |");
        return Ok(());
    }
    let mut command = Command::new(python);
    command.args(["-B", &format!("{ROOT}/tests/reference/lines.py"), "cloud"]).env("OMP_NUM_THREADS", "1");
    let (theirs, printed) = time(&mut command, 1)?;
    let found = numbers(&printed)?;
    let error = cloud_error(|slice, band| found[slice][band])?;
    println!("SciPy: {theirs:.1} s for {error:.2}%, at 64 cells and 16 bins | {:.0} |", theirs / seconds);
    Ok(())
}

/// The seconds, the mean error, and the nanoseconds per cell and step.
fn athena(folder: &Path, binary: &Path) -> Outcome<[f64; 3]> {
    fs::write(folder.join("input"), ATHENA_INPUT)?;
    let (seconds, printed) = time(Command::new(absolute(binary)?).current_dir(folder).args(["-i", "input"]), 3)?;
    let updates = printed.lines().find_map(|line| line.strip_prefix("zone-cycles = ")).ok_or(printed.clone())?;
    let errors = fs::read_to_string(folder.join("diffusion_error.dat"))?;
    Ok([
        seconds,
        errors.split_whitespace().last().unwrap_or_default().parse()?,
        1e9 * seconds / updates.parse::<f64>()?,
    ])
}

/// `cost` is that of an explicit step of `cloud`, in nanoseconds per bin and cell.
pub fn print(cost: f64) -> Outcome {
    let folder = tempfile::tempdir()?;
    println!("| work | crspec | peer | peer over crspec |\n|---|---|---|---|");
    cloud()?;

    let (seconds, last) = ours(&[&format!("{ROOT}/benches/gaussian.toml")], 50)?;
    let spread = 1.0 + 160.0 * last.time / 30.0;
    let errors =
        &last.species[0].energy_density.column(0) - last.x.mapv(|x| (-40.0 * x * x / spread).exp() / spread.sqrt());
    let peer = var_os("ATHENA").map(|binary| athena(folder.path(), binary.as_ref())).transpose()?;
    let [whole, step] = peer.map_or(["skipped: set ATHENA |"; 2].map(str::to_owned), |[theirs, error, their_cost]| {
        [
            format!("Athena++: {theirs:.2} s for {error:.1e} | {:.0}", theirs / seconds),
            format!("Athena++: {their_cost:.0} ns per cell | {:.1}", their_cost / cost),
        ]
    });
    println!(
        "| a Gaussian, at 512 cells | {:.1} ms for a mean error of {:.1e} | {whole} |",
        1e3 * seconds,
        errors.abs().mean().unwrap_or(f64::NAN)
    );
    println!("| one explicit step | {cost:.1} ns per bin and cell of `cloud` | {step} |");
    Ok(())
}
