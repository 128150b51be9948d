use anyhow::Result;
use gtd_dfr::Error;
use serde::Serialize;

use super::choice::SchemeArgs;
use super::rate;
use super::report::{RateReport, show_fields, show_rate};
use crate::display::output;
use crate::display::progress::with_bar;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    scheme: SchemeArgs,

    /// The number of encryptions, each with a fresh key
    #[arg(long, value_name = "N", default_value_t = 100_000, value_parser = clap::value_parser!(u64).range(1..))]
    trials: u64,

    /// The same seed gives the same count
    #[arg(long, default_value_t = 0)]
    seed: u64,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    code: String,
    trials: u64,
    failures: u64,
    seed: u64,
    confidence_interval: (f64, f64),
    #[serde(flatten)]
    prediction: Option<RateReport>,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let (code, parameters) = self.scheme.resolve()?;
        let prediction = match rate::compute(&code, parameters) {
            Err(error @ Error::TooLarge(_)) => {
                output::note(format_args!("no prediction: {error}"));
                None
            }
            prediction => Some(prediction?),
        };
        let counted = with_bar("simulating", |progress| {
            code.code
                .simulate(parameters, self.trials, self.seed, progress)
        })?;
        let (trials, failures, seed) = (counted.trials, counted.failures, self.seed);
        let (low, high) = counted.confidence_interval();
        if self.json {
            return output::print_json(&Report {
                code: code.name,
                trials,
                failures,
                seed,
                confidence_interval: (low, high),
                prediction: prediction.map(|rate| RateReport::new(parameters, rate)),
            });
        }

        let [measured, low, high] =
            [failures as f64 / trials as f64, low, high].map(|rate| show_rate(rate.log2()));
        let measured = match failures {
            0 => format!(
                "below {high} (95% confidence); only weak parameters fail often enough to count"
            ),
            _ => format!("{measured} (95% confidence: {low} to {high})"),
        };
        let mut fields = rate::scheme_fields(&code, parameters);
        fields.push(("failures", format!("{failures} of {trials}, seed {seed}")));
        fields.push(("measured", measured));
        fields.extend(prediction.iter().flat_map(rate::rate_fields));
        output::print(show_fields(&fields))
    }
}
