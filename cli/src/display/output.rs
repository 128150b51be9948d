//! Standard output and standard error. Unlike `println!`, these survive a closed pipe.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use anyhow::{Context, Result};
use serde::Serialize;

use crate::display::text;

/// Prints a result and a newline. A reader that has left, as `head` does, is no error.
pub(crate) fn print(result: impl Display) -> Result<()> {
    match write_lines(io::stdout().lock(), result) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}

pub(crate) fn print_json(result: &impl Serialize) -> Result<()> {
    print(text::terminal_safe_json(&serde_json::to_string_pretty(
        result,
    )?))
}

/// Prints progress, a warning or an error to standard error.
pub(crate) fn note(message: impl Display) {
    // There is nowhere left to report a failure to.
    let _ = write_lines(io::stderr().lock(), message);
}

fn write_lines(mut stream: impl Write, content: impl Display) -> io::Result<()> {
    let lines: String = content
        .to_string()
        .split('\n')
        .map(|line| text::terminal_safe(line) + "\n")
        .collect();
    stream.write_all(lines.as_bytes())?;
    stream.flush()
}
