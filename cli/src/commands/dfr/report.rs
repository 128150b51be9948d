//! How the commands show a rate, as text and in JSON.

use gtd_dfr::{FailureRate, Parameters};
use serde::Serialize;

/// The parameters and their sizes, as each command reports them in JSON.
#[derive(Serialize)]
pub(super) struct SchemeReport {
    pub(super) k: usize,
    pub(super) dt: u32,
    pub(super) du: u32,
    pub(super) dv: u32,
    pub(super) key_bytes: usize,
    pub(super) ciphertext_bytes: usize,
}

/// The same with their failure rate.
#[derive(Serialize)]
pub(super) struct RateReport {
    #[serde(flatten)]
    pub(super) scheme: SchemeReport,
    log2_bound: f64,
    pub(super) log2_estimate: Option<f64>,
    pub(super) log2_worst_message_bound: f64,
    log2_key_dependent_bound: f64,
    log2_gaussian_bound: f64,
}

impl SchemeReport {
    pub(super) fn new(parameters: Parameters) -> Self {
        Self {
            k: parameters.k(),
            dt: parameters.dt(),
            du: parameters.du(),
            dv: parameters.dv(),
            key_bytes: parameters.encapsulation_key_len(),
            ciphertext_bytes: parameters.ciphertext_len(),
        }
    }
}

impl RateReport {
    pub(super) fn new(parameters: Parameters, rate: FailureRate) -> Self {
        Self {
            scheme: SchemeReport::new(parameters),
            log2_bound: rate.log2_bound,
            log2_estimate: rate.log2_estimate,
            log2_worst_message_bound: rate.log2_worst_message_bound,
            log2_key_dependent_bound: rate.log2_key_dependent_bound,
            log2_gaussian_bound: rate.log2_gaussian_bound,
        }
    }
}

/// Rounds towards zero, so that what is shown is still a bound.
pub(super) fn show_bound(log2: f64) -> String {
    show_rate((log2 * 10.0).ceil() / 10.0)
}

pub(super) fn show_estimate(log2: Option<f64>) -> String {
    log2.map_or("none".into(), show_rate)
}

pub(super) fn show_rate(log2: f64) -> String {
    if log2 > -0.05 {
        "1".into()
    } else {
        format!("2^{log2:.1}")
    }
}

/// Lines of a label and a value, with the values aligned.
pub(super) fn show_fields(fields: &[(&str, String)]) -> String {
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
