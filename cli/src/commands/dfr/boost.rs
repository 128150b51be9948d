use anyhow::Result;
use serde::Serialize;

use super::choice::SchemeArgs;
use super::rate;
use super::report::{SchemeReport, show_fields};
use crate::display::output;
use crate::display::progress::with_bar;

/// NIST's limit on the ciphertexts that an attacker may have decapsulated.
const LOG2_QUERIES: f64 = 64.0;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    scheme: SchemeArgs,

    /// The sender makes 2^BITS ciphertexts and sends 2^64; from 64 to 512 [default: 64 times k]
    #[arg(long, value_name = "BITS", value_parser = bits)]
    work: Option<f64>,

    /// The same seed gives the same estimate
    #[arg(long, default_value_t = 0)]
    seed: u64,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    code: String,
    #[serde(flatten)]
    scheme: SchemeReport,
    seed: u64,
    log2_work: f64,
    log2_queries: f64,
    log2_boosted_rate: f64,
    log2_expected_failures: f64,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let (code, parameters) = self.scheme.resolve()?;
        // The levels 512, 768 and 1024 stand for 2^128, 2^192 and 2^256.
        let (work, seed) = (self.work.unwrap_or(64.0 * parameters.k() as f64), self.seed);
        let rate = with_bar("boosting", |progress| {
            code.code
                .boosted_failure_rate(parameters, work - LOG2_QUERIES, seed, progress)
        })?;
        let failures = rate + LOG2_QUERIES;
        if self.json {
            return output::print_json(&Report {
                code: code.name,
                scheme: SchemeReport::new(parameters),
                seed,
                log2_work: work,
                log2_queries: LOG2_QUERIES,
                log2_boosted_rate: rate,
                log2_expected_failures: failures,
            });
        }

        // Adding zero turns −0 into 0.
        let about = |log2: f64| format!("about 2^{}", log2.round() + 0.0);
        let mut fields = rate::scheme_fields(&code, parameters);
        fields.extend([
            (
                "sender",
                format!("makes 2^{work} ciphertexts, sends the 2^{LOG2_QUERIES} likeliest to fail"),
            ),
            ("their rate", about(rate)),
            (
                "failures",
                format!("{} expected, seed {seed}", about(failures)),
            ),
        ]);
        output::print(show_fields(&fields))
    }
}

/// Takes 192 and 2^192 alike.
fn bits(typed: &str) -> Result<f64, String> {
    let bits = typed.strip_prefix("2^").unwrap_or(typed).parse().ok();
    bits.filter(|bits| (LOG2_QUERIES..=512.0).contains(bits))
        .ok_or_else(|| "expected a number of bits from 64 to 512".into())
}
