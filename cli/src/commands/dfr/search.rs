use std::path::PathBuf;

use anyhow::{Result, ensure};
use gtd_dfr::{Code, Parameters};
use gtd_kem::{SetInfo, sets};
use serde::Serialize;

use super::chart;
use super::level::{Goal, Level};
use super::report::{RateReport, show_bound, show_estimate};
use crate::args::names;
use crate::display::output;
use crate::display::table::Table;
use crate::files::output_file::{Format, OutputFile};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The module rank: 2, 3 or 4, or several with commas
    #[arg(long, value_delimiter = ',', default_value = "2,3,4")]
    k: Vec<usize>,

    /// Demand a bound of at most 2^-BITS, for the worst message
    #[arg(long, value_name = "BITS", default_value_t = 128.0, allow_negative_numbers = true, value_parser = bits)]
    target: f64,

    /// Try only these of plain, mtd2, d4, e8 and bw32
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    code: Vec<String>,

    /// Compress the key too, and minimise key plus ciphertext
    #[arg(long)]
    compress_key: bool,

    /// Draw size against failure rate
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report<'a> {
    code: &'a str,
    saved: isize,
    total_saved: isize,
    #[serde(flatten)]
    rate: &'a RateReport,
}

impl Args {
    pub(super) fn run(mut self) -> Result<()> {
        let named = || Code::ALL.iter().map(|&code| (code.name(), code));
        let wanted = self
            .code
            .iter()
            .map(|name| names::find("code", name, named()));
        let wanted = wanted.collect::<Result<Vec<_>, _>>()?;
        let mut codes = Code::ALL.to_vec();
        codes.retain(|code| wanted.is_empty() || wanted.contains(code));

        self.k.sort_unstable();
        self.k.dedup();
        let standards = self
            .k
            .iter()
            .map(|&k| standard_set(k))
            .collect::<Result<Vec<_>>>()?;
        let svg = self
            .svg
            .map(|path| OutputFile::claim(&path, Format::Svg))
            .transpose()?;

        let goal = if self.compress_key {
            Goal::KeyAndCiphertext
        } else {
            Goal::Ciphertext
        };
        let levels = standards
            .into_iter()
            .map(|standard| Level::search(standard, goal, &codes, self.target));
        let levels = levels.collect::<Result<Vec<_>>>()?;
        let reports: Vec<_> = levels.iter().flat_map(reports).collect();
        ensure!(
            !reports.is_empty(),
            "no code reaches 2^-{}, even without compression",
            self.target
        );
        if self.json {
            output::print_json(&reports)?;
        } else {
            output::print(table(&levels, goal))?;
        }
        svg.map_or(Ok(()), |file| {
            file.write(&chart::draw(&levels, self.target)?)
        })
    }
}

fn reports(level: &Level) -> impl Iterator<Item = Report<'_>> {
    level.smallest.iter().filter_map(|(code, rate)| {
        let (code, rate) = (code.name(), rate.as_ref()?);
        Some(Report {
            code,
            saved: level.saved(rate),
            total_saved: level.total_saved(rate),
            rate,
        })
    })
}

fn table(levels: &[Level], goal: Goal) -> Table {
    let (widths, sizes): (&[_], &[_]) = match goal {
        Goal::Ciphertext => (&["du", "dv"], &["ciphertext"]),
        Goal::KeyAndCiphertext => (&["dt", "du", "dv"], &["key", "ciphertext"]),
    };
    let outcome = ["saved on\nML-KEM", "estimate", "bound, worst\nmessage"];
    let mut table = Table::new(&["code"], &[&["k"], widths, sizes, &outcome].concat());
    for (index, level) in levels.iter().enumerate() {
        if index > 0 {
            table.gap();
        }
        for (code, rate) in &level.smallest {
            let mut row = vec![code.name().to_owned(), level.standard.k.to_string()];
            let of_key = |figure: String| (goal == Goal::KeyAndCiphertext).then_some(figure);
            if let Some(rate) = rate {
                row.extend(of_key(rate.scheme.dt.to_string()));
                row.extend([rate.scheme.du.to_string(), rate.scheme.dv.to_string()]);
                row.extend(of_key(rate.scheme.key_bytes.to_string()));
                row.extend([
                    rate.scheme.ciphertext_bytes.to_string(),
                    level.total_saved(rate).to_string(),
                    show_estimate(rate.log2_estimate),
                    show_bound(rate.log2_worst_message_bound),
                ]);
            } else {
                row.extend(widths.iter().map(|_| "-".into()));
                row.push("out of reach".into());
            }
            table.row(row);
        }
    }
    table
}

fn standard_set(k: usize) -> Result<&'static SetInfo> {
    // Every k that the calculator takes has an ML-KEM set, so its error is the right one.
    Parameters::new(k, 12, 12)?;
    let standard = sets::ALL
        .iter()
        .find(|set| set.code == Code::Plain && set.k == k);
    standard.ok_or_else(|| anyhow::anyhow!("ML-KEM has no set with k = {k}"))
}

/// Takes 128, -128 and 2^-128 alike.
fn bits(typed: &str) -> Result<f64, String> {
    let bits = typed
        .strip_prefix("2^-")
        .unwrap_or(typed)
        .parse()
        .map(f64::abs);
    bits.ok()
        .filter(|bits| (1.0..=1000.0).contains(bits))
        .ok_or_else(|| "expected a number of bits from 1 to 1000".into())
}
