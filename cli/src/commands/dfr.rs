//! `gtd-tls dfr`: decryption failure rates and code geometry.

mod chart;
mod choice;
mod code;
mod paper;
mod progress;
mod rate;
mod search;
mod simulate;

use anyhow::Result;
use clap::Subcommand;
use gtd_dfr::{FailureRate, Parameters};
use serde::Serialize;

use crate::args::usage::UsageError;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Compute the failure rate of one code at one set of parameters
    Rate(rate::Args),
    /// Count real decryption failures, beside the prediction
    Simulate(simulate::Args),
    /// Recompute the tables of Liu and Sakzad's paper
    Paper(paper::Args),
    /// Find each code's smallest ciphertext for a target failure rate
    Search(search::Args),
    /// Show a code's minimum distance and neighbours
    Code(code::Args),
}

impl Command {
    pub(crate) fn run(self) -> Result<()> {
        let result = match self {
            Self::Rate(args) => args.run(),
            Self::Simulate(args) => args.run(),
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

/// A failure rate and its parameters, as each command reports them in JSON.
#[derive(Serialize)]
struct RateReport {
    k: usize,
    du: u32,
    dv: u32,
    ciphertext_bytes: usize,
    log2_bound: f64,
    log2_estimate: Option<f64>,
    log2_worst_message_bound: f64,
    log2_gaussian_bound: f64,
}

impl RateReport {
    fn new(parameters: Parameters, rate: FailureRate) -> Self {
        Self {
            k: parameters.k(),
            du: parameters.du(),
            dv: parameters.dv(),
            ciphertext_bytes: parameters.ciphertext_len(),
            log2_bound: rate.log2_bound,
            log2_estimate: rate.log2_estimate,
            log2_worst_message_bound: rate.log2_worst_message_bound,
            log2_gaussian_bound: rate.log2_gaussian_bound,
        }
    }
}

/// Rounds towards zero, so that what is shown is still a bound.
fn show_bound(log2: f64) -> String {
    show_rate((log2 * 10.0).ceil() / 10.0)
}

fn show_estimate(log2: Option<f64>) -> String {
    log2.map_or("none".into(), show_rate)
}

fn show_rate(log2: f64) -> String {
    if log2 > -0.05 {
        "1".into()
    } else {
        format!("2^{log2:.1}")
    }
}

/// Lines of a label and a value, with the values aligned.
fn show_fields(fields: &[(&str, String)]) -> String {
    let width = fields
        .iter()
        .map(|(label, _)| label.len())
        .max()
        .unwrap_or(0);
    let lines = fields
        .iter()
        .map(|(label, value)| format!("{label:width$}  {value}"));
    lines.collect::<Vec<_>>().join("\n")
}
