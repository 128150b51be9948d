use anyhow::Result;
use gtd_dfr::Q;
use serde::Serialize;

use super::choice::{CodeArgs, NamedCode};
use crate::display::output;
use crate::display::table::Table;

#[derive(clap::Args)]
#[command(after_help = "Without --code or --codebook, it lists every named code.")]
pub(crate) struct Args {
    #[command(flatten)]
    code: CodeArgs,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    code: String,
    dimension: usize,
    min_distance: f64,
    min_distance_over_q: f64,
    min_lee_distance: u64,
    neighbours: f64,
    directions: f64,
    max_directions: u64,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let chosen = self.code.resolve()?;
        let is_list = chosen.is_none();
        let codes = chosen.map_or_else(NamedCode::all, |code| Ok(vec![code]))?;
        let reports = codes.into_iter().map(report).collect::<Result<Vec<_>>>()?;
        match (self.json, is_list) {
            (true, true) => output::print_json(&reports),
            (true, false) => output::print_json(&reports[0]),
            (false, _) => print_table(&reports),
        }
    }
}

fn report(NamedCode { name, code }: NamedCode) -> Result<Report> {
    let geometry = code.geometry()?;
    Ok(Report {
        code: name,
        dimension: code.dimension(),
        min_distance: geometry.min_distance,
        min_distance_over_q: geometry.min_distance / f64::from(Q),
        min_lee_distance: geometry.min_lee_distance,
        neighbours: geometry.neighbours,
        directions: geometry.directions,
        max_directions: geometry.max_directions,
    })
}

fn print_table(reports: &[Report]) -> Result<()> {
    let figures = [
        "dimension",
        "distance",
        "over q",
        "Lee",
        "neighbours",
        "directions",
        "at most",
    ];
    let mut table = Table::new(&["code"], &figures);
    let average = |count: f64| ((count * 100.0).round() / 100.0).to_string();
    for report in reports {
        table.row([
            report.code.clone(),
            report.dimension.to_string(),
            format!("{:.1}", report.min_distance),
            format!("{:.3}", report.min_distance_over_q),
            report.min_lee_distance.to_string(),
            average(report.neighbours),
            average(report.directions),
            report.max_directions.to_string(),
        ]);
    }
    output::print(format_args!(
        "{table}\n\n\
         Distances are minima on the torus. Neighbours lie within 1% of the minimum, counted for\n\
         an average word. Directions count each short way round the torus to a neighbour."
    ))
}
