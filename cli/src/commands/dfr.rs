//! `gtd-tls dfr`: decryption failure rates and code geometry.

mod boost;
mod chart;
mod choice;
mod code;
mod level;
mod paper;
mod rate;
mod report;
mod search;
mod simulate;

use anyhow::Result;
use clap::Subcommand;

use crate::args::usage::UsageError;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Compute the failure rate of one code at one set of parameters
    Rate(rate::Args),
    /// Count real decryption failures, beside the prediction
    Simulate(simulate::Args),
    /// Estimate the failures that a sender can cause by searching for bad ciphertexts
    Boost(boost::Args),
    /// Recompute the tables of Liu and Sakzad's paper
    Paper(paper::Args),
    /// Find each code's smallest ciphertext, or key and ciphertext, for a target failure rate
    Search(search::Args),
    /// Show a code's minimum distance and neighbours
    Code(code::Args),
}

impl Command {
    pub(crate) fn run(self) -> Result<()> {
        let result = match self {
            Self::Rate(args) => args.run(),
            Self::Simulate(args) => args.run(),
            Self::Boost(args) => args.run(),
            Self::Paper(args) => args.run(),
            Self::Search(args) => args.run(),
            Self::Code(args) => args.run(),
        };
        // The library checks the ranges of the flags.
        result.map_err(|error| match error.downcast_ref() {
            Some(gtd_dfr::Error::Parameter(reason)) => UsageError(reason.clone()).into(),
            _ => error,
        })
    }
}
