use anyhow::Result;
use gtd_dfr::{FailureRate, Parameters};
use serde::Serialize;

use super::choice::{NamedCode, SchemeArgs};
use super::report::{RateReport, show_bound, show_estimate, show_fields};
use crate::display::output;
use crate::display::progress::with_bar;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    scheme: SchemeArgs,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    code: String,
    #[serde(flatten)]
    rate: RateReport,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let (code, parameters) = self.scheme.resolve()?;
        let rate = compute(&code, parameters)?;
        if self.json {
            let (code, rate) = (code.name, RateReport::new(parameters, rate));
            return output::print_json(&Report { code, rate });
        }
        let mut fields = scheme_fields(&code, parameters);
        fields.extend(rate_fields(&rate));
        output::print(show_fields(&fields))
    }
}

pub(super) fn compute(
    code: &NamedCode,
    parameters: Parameters,
) -> Result<FailureRate, gtd_dfr::Error> {
    with_bar("bounding", |progress| {
        code.code.failure_rate(parameters, progress)
    })
}

pub(super) fn scheme_fields(
    code: &NamedCode,
    parameters: Parameters,
) -> Vec<(&'static str, String)> {
    let (k, du, dv) = (parameters.k(), parameters.du(), parameters.dv());
    vec![
        (
            "code",
            format!("{}, dimension {}", code.name, code.code.dimension()),
        ),
        ("k, du, dv", format!("{k}, {du}, {dv}")),
        (
            "key",
            format!(
                "{} bytes, dt {}",
                parameters.encapsulation_key_len(),
                parameters.dt()
            ),
        ),
        (
            "ciphertext",
            format!("{} bytes", parameters.ciphertext_len()),
        ),
    ]
}

pub(super) fn rate_fields(rate: &FailureRate) -> Vec<(&'static str, String)> {
    let mut bound = show_bound(rate.log2_bound);
    let worst = show_bound(rate.log2_worst_message_bound);
    if worst != bound {
        bound = format!("{bound} for a random message, {worst} for the worst");
    }
    let mut fields = vec![
        ("estimate", show_estimate(rate.log2_estimate)),
        ("bound", bound),
    ];
    let key_dependent = show_bound(rate.log2_key_dependent_bound);
    if key_dependent != worst {
        fields.push((
            "",
            format!("{key_dependent} if the message depends on the key"),
        ));
    }
    fields
}
