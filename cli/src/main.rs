//! `gtd-tls` measures, serves and analyses post-quantum TLS with smaller ciphertexts.

#![forbid(unsafe_code)]

mod client;
mod configs;
mod credentials;
mod dfr;
mod groups;
mod input;
mod measure;
mod names;
mod offer;
mod output;
mod output_file;
#[cfg(test)]
mod properties;
mod seconds;
mod server;
mod table;
mod text;
mod usage;
mod vector;

use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

use crate::usage::UsageError;

/// Post-quantum TLS key exchange with smaller ciphertexts.
///
/// Experimental and unaudited. The compact groups are not FIPS 203, and only the server's key
/// share shrinks.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Count the bytes of real handshakes, for every group and its standard twin
    Measure(measure::Args),
    /// Serve an HTTPS page that names the group each client used
    Server(server::Args),
    /// Connect to a server, verify its certificate and report the group
    Client(client::Args),
    /// List the compact groups
    Groups(groups::Args),
    /// Print a test vector for another implementation
    Vector(vector::Args),
    /// Decryption failure rates and the geometry of the message codes
    #[command(subcommand)]
    Dfr(dfr::Command),
}

impl Command {
    fn run(self) -> Result<()> {
        match self {
            Self::Measure(args) => measure::run(&args),
            Self::Server(args) => server::run(&args),
            Self::Client(args) => client::run(&args),
            Self::Groups(args) => groups::run(&args),
            Self::Vector(args) => vector::run(&args),
            Self::Dfr(command) => command.run(),
        }
    }
}

fn main() -> ExitCode {
    let result = match Cli::try_parse() {
        Ok(cli) => cli.command.run(),
        // clap quotes what the user typed, so its messages take the same filter as ours.
        Err(error) if error.use_stderr() => {
            output::note(error.to_string().trim_end());
            return ExitCode::from(usage::EXIT_CODE);
        }
        Err(help) => output::print(help.to_string().trim_end()),
    };
    let Err(error) = result else {
        return ExitCode::SUCCESS;
    };
    output::note(format_args!("error: {error:#}"));
    if error.is::<UsageError>() {
        ExitCode::from(usage::EXIT_CODE)
    } else {
        ExitCode::FAILURE
    }
}
