//! What can be typed on the command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::config::{Config, ConfigError};

/// Spectral transport of cosmic rays, and of the Alfvén waves that they drive.
#[derive(Parser)]
#[command(name = "crspec", version, after_help = "Try: crspec run cloud")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a config, and write HDF5 snapshots
    Run(RunOptions),
    /// Show a config as it is understood: its scales, expected steps and memory
    Check(ConfigSource),
}

#[derive(Args)]
pub struct ConfigSource {
    #[arg(help = config_help())]
    pub config: PathBuf,
    /// Override a key, as in --set grid.cells=256; the value is TOML, or else a string
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub set: Vec<(String, String)>,
}

#[derive(Args)]
pub struct RunOptions {
    #[command(flatten)]
    pub source: ConfigSource,
    /// The folder for the snapshots [default: runs/NAME]
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// The most threads to use; the results do not depend on it [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Replace the results that are in the folder
    #[arg(long)]
    pub force: bool,
    /// Print only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
}

impl ConfigSource {
    pub fn load(&self) -> Result<Config, ConfigError> {
        let mut config = Config::load(&self.config)?;
        for (key, value) in &self.set {
            config.set(key, value)?;
        }
        Ok(config)
    }

    pub fn name(&self) -> String {
        self.config.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }
}

fn config_help() -> String {
    format!("A TOML file, or the name of a shipped config: {}", Config::shipped_names().collect::<Vec<_>>().join(", "))
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("expected KEY=VALUE, as in grid.cells=256")?;
    Ok((key.to_owned(), value.to_owned()))
}
