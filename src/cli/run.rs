//! `crspec run`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::arguments::RunOptions;
use super::console;
use super::interrupt::Interrupt;
use super::progress::Progress;
use super::summary::{Effort, summarise};
use crate::io::Folder;
use crate::job::{Earlier, Failure, Job, Remark};

pub fn run(options: &RunOptions) -> Result<(), Failure> {
    let started = Instant::now();
    let config = options.source.load()?;
    let problem = config.resolve()?;
    let interrupt = Interrupt::watch();
    let earlier = match options {
        RunOptions { resume: true, .. } => Earlier::Resume,
        RunOptions { force: true, .. } => Earlier::Replace,
        _ => Earlier::Refuse,
    };
    let mut tell = |remark| match remark {
        Remark::Aside(_) if options.quiet => {}
        Remark::Aside(text) | Remark::Note(text) => console::tell("note", &text),
        Remark::Warning(text) => console::tell("warning", &text),
    };
    let mut job =
        Job::start(&config, problem, Folder::claim(&output_path(options))?, earlier, options.threads, &mut tell)?;

    let outcome = finish(&mut job, &interrupt, options.quiet);
    console::warn(&job.warnings());
    let effort = Effort { total: started.elapsed(), ..outcome? };
    if options.quiet { Ok(()) } else { summarise(&job.simulation, &job.folder, job.written, &effort) }
}

fn output_path(options: &RunOptions) -> PathBuf {
    let name = format!("{}{}", options.source.name(), if options.source.grey { "_grey" } else { "" });
    options.output.clone().unwrap_or_else(|| Path::new("runs").join(name))
}

fn finish(job: &mut Job, interrupt: &Interrupt, quiet: bool) -> Result<Effort, Failure> {
    let (progress, first, clock) = (Progress::new(&job.simulation, quiet), job.simulation.steps(), Instant::now());
    while !job.advance()? {
        progress.update(&job.simulation);
        if interrupt.has_come() {
            return Err(Failure::Other(job.interrupt()));
        }
    }
    Ok(Effort { steps: job.simulation.steps() - first, stepping: clock.elapsed(), ..Effort::default() })
}
