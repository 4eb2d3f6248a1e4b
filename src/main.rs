//! The `crspec` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    crspec::run_command_line(std::env::args_os()).into()
}
