//! Output that survives a closed pipe, and the small formats that it needs.

use std::io::{ErrorKind, Write};

use crate::job::Failure;

/// A note, warning or error, to standard error.
pub fn tell(kind: &str, message: &str) {
    // There is nowhere left to report a failure to.
    let _ = writeln!(std::io::stderr(), "{kind}: {}", message.replace(|c: char| c.is_control() && c != '\n', " "));
}

pub fn note(notes: &[String]) {
    notes.iter().for_each(|note| tell("note", note));
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| tell("warning", warning));
}

/// A result, to standard output. A reader that has stopped reading is no error.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = std::io::stdout();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Failure::Other(format!("cannot print: {error}"))),
        _ => Ok(()),
    }
}

/// Lines of a label and a text, with the texts aligned.
#[derive(Default)]
pub struct Listing(Vec<(String, String)>);

impl Listing {
    pub fn add(&mut self, label: &str, text: impl Into<String>) {
        self.0.push((label.to_owned(), text.into()));
    }

    pub fn print(&self) -> Result<(), Failure> {
        let width = self.0.iter().map(|line| line.0.chars().count()).max().unwrap_or(0);
        print(&self.0.iter().map(|(label, text)| format!("{label:width$}  {text}\n")).collect::<String>())
    }
}

/// A count with its noun: "1 bin", "32 bins".
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
