//! Published figures beside ours. The constants here are the published ones; ours are computed.

use anyhow::{Context, Result};
use gtd_dfr::{Lattice, MessageCode, Minal, Parameters, Q};
use serde::Serialize;

use super::choice::NamedCode;
use crate::display::output;
use crate::display::progress::with_bar;
use crate::display::table::Table;

/// A code's name and γ.
type Choice = (&'static str, Option<u16>);
/// k, d_u and d_v.
type Shape = (usize, u32, u32);

/// Liu and Sakzad's Table I: each set's log2 failure rate and ciphertext expansion.
const TABLE_1: [(Shape, f64, usize); 3] = [
    ((2, 10, 4), -139.0, 24),
    ((3, 10, 4), -164.0, 34),
    ((4, 11, 5), -174.0, 49),
];

/// Their Table II: each code's distance over q, and its log2 failure rates at these two shapes.
const TABLE_2_SHAPES: [Shape; 2] = [(4, 11, 5), (4, 10, 5)];
const TABLE_2: [(Choice, f64, [f64; 2]); 7] = [
    (("plain", None), 0.5, [-174.0, -143.0]),
    (("minal2", Some(435)), 0.517, [-185.0, -151.0]),
    (("minal4", Some(741)), 0.547, [-201.0, -165.0]),
    (("mld", None), 0.4, [-103.0, -85.0]),
    (("mtd2", None), 0.518, [-185.0, -152.0]),
    (("d4", None), 0.577, [-213.0, -176.0]),
    (("e8", None), 0.707, [-286.0, -239.0]),
];

/// Their Example 2: the dimension, γ* and the distance over q.
const GAMMAS: [(usize, u16, f64); 4] = [
    (2, 446, 0.518),
    (4, 751, 0.548),
    (8, 981, 0.580),
    (16, 1157, 0.609),
];

/// The log2 failure rates that Paiva et al. published with the Minal codes.
const MINAL_AUTHORS: [(Choice, Shape, f64); 7] = [
    (("plain", None), (2, 9, 3), -59.7),
    (("plain", None), (3, 9, 4), -87.5),
    (("plain", None), (3, 10, 3), -123.8),
    (("plain", None), (4, 10, 4), -126.1),
    (("minal2", Some(422)), (3, 10, 4), -170.6),
    (("minal4", Some(725)), (3, 9, 4), -99.3),
    (("minal4", Some(751)), (4, 10, 6), -177.6),
];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    table_1: Vec<SetRow>,
    table_2: Vec<CodeRow>,
    gammas: Vec<GammaRow>,
    lattices: Vec<LatticeRow>,
    minal_authors: Vec<RateRow>,
}

#[derive(Serialize)]
struct Compared<T> {
    published: T,
    ours: T,
}

#[derive(Serialize)]
struct RateRow {
    code: String,
    k: usize,
    du: u32,
    dv: u32,
    log2_rate: Compared<f64>,
}

#[derive(Serialize)]
struct SetRow {
    #[serde(flatten)]
    rate: RateRow,
    eta1: u32,
    eta2: u32,
    expansion: Compared<usize>,
}

#[derive(Serialize)]
struct CodeRow {
    code: String,
    dimension: usize,
    distance_over_q: Compared<f64>,
    rates: Vec<RateRow>,
}

#[derive(Serialize)]
struct GammaRow {
    dimension: usize,
    gamma: Compared<u16>,
    distance_over_q: Compared<f64>,
}

#[derive(Serialize)]
struct LatticeRow {
    lattice: &'static str,
    p: u16,
    points: usize,
    chosen: usize,
    distance_over_p: Compared<f64>,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let report = with_bar("computing", |progress| {
            let table_1 = TABLE_1.into_iter().map(set_row).collect::<Result<_>>()?;
            let table_2 = (0..).zip(TABLE_2).map(|(done, row)| {
                progress(done, TABLE_2.len() as u64);
                code_row(row)
            });
            anyhow::Ok(Report {
                table_1,
                table_2: table_2.collect::<Result<_>>()?,
                gammas: GAMMAS.into_iter().map(gamma_row).collect::<Result<_>>()?,
                lattices: vec![
                    lattice_row("D4", &Lattice::d4(), 6, 0.577)?,
                    lattice_row("2E8", &Lattice::doubled_e8(), 4, 0.707)?,
                ],
                minal_authors: MINAL_AUTHORS
                    .into_iter()
                    .map(rate_row)
                    .collect::<Result<_>>()?,
            })
        })?;
        if self.json {
            return output::print_json(&report);
        }
        output::print(format_args!(
            "Liu and Sakzad, arXiv 2601.08452. Failure rates are log2, and ours are estimates.\n\n\
             Table I: ML-KEM, with q = {Q}\n\n{}\n\n\
             Table II: the codes at k = 4\n\n{}\n\n\
             Example 2: the Minal codes of largest distance\n\n{}\n\n\
             The lattice construction\n\n{}\n\n\
             Figures from the authors of the Minal codes (Paiva et al., CHES 2025)\n\n{}",
            report.show_table_1(),
            report.show_table_2(),
            report.show_gammas(),
            report.show_lattices(),
            report.show_minal_authors(),
        ))
    }
}

fn rate_row(((name, gamma), (k, du, dv), published): (Choice, Shape, f64)) -> Result<RateRow> {
    let NamedCode { name, code } = NamedCode::find(name, gamma)?;
    let rate = code.failure_rate(Parameters::new(k, du, dv)?, &|_, _| ())?;
    let ours = rate.log2_estimate.context("the code has no estimate")?;
    let log2_rate = Compared { published, ours };
    Ok(RateRow {
        code: name,
        k,
        du,
        dv,
        log2_rate,
    })
}

fn set_row((shape, rate, published): (Shape, f64, usize)) -> Result<SetRow> {
    const MESSAGE_BYTES: usize = 32;
    let parameters = Parameters::new(shape.0, shape.1, shape.2)?;
    let ours = parameters.ciphertext_len() / MESSAGE_BYTES;
    Ok(SetRow {
        rate: rate_row((("plain", None), shape, rate))?,
        eta1: parameters.eta1(),
        eta2: parameters.eta2(),
        expansion: Compared { published, ours },
    })
}

fn code_row((choice, published, rates): (Choice, f64, [f64; 2])) -> Result<CodeRow> {
    let NamedCode { name, code } = NamedCode::find(choice.0, choice.1)?;
    let ours = code.geometry()?.min_distance / f64::from(Q);
    let rates = TABLE_2_SHAPES.into_iter().zip(rates);
    Ok(CodeRow {
        code: name,
        dimension: code.dimension(),
        distance_over_q: Compared { published, ours },
        rates: rates
            .map(|(shape, rate)| rate_row((choice, shape, rate)))
            .collect::<Result<_>>()?,
    })
}

fn gamma_row((dimension, gamma, published): (usize, u16, f64)) -> Result<GammaRow> {
    let minal = Minal::optimal(dimension)?;
    let ours = minal.min_distance() / f64::from(Q);
    Ok(GammaRow {
        dimension,
        gamma: Compared {
            published: gamma,
            ours: minal.gamma(),
        },
        distance_over_q: Compared { published, ours },
    })
}

fn lattice_row(
    name: &'static str,
    lattice: &Lattice,
    p: u16,
    published: f64,
) -> Result<LatticeRow> {
    let codebook = lattice.codebook(p)?;
    let chosen = codebook.words().len();
    let scaled_p = Q / p * p;
    let ours = MessageCode::from(codebook).geometry()?.min_distance / f64::from(scaled_p);
    Ok(LatticeRow {
        lattice: name,
        p,
        points: lattice.points(p)?.len(),
        chosen,
        distance_over_p: Compared { published, ours },
    })
}

impl Report {
    fn show_table_1(&self) -> Table {
        let figures = [
            "k",
            "eta1",
            "eta2",
            "du",
            "dv",
            "rate\npaper",
            "\nours",
            "expansion\npaper",
            "\nours",
        ];
        let mut table = Table::new(&["set"], &figures);
        for SetRow {
            rate,
            eta1,
            eta2,
            expansion,
        } in &self.table_1
        {
            let mut row = vec![format!("ML-KEM-{}", 256 * rate.k), rate.k.to_string()];
            row.extend([eta1, eta2, &rate.du, &rate.dv].map(u32::to_string));
            row.extend(rate.log2_rate.cells(1));
            row.extend(expansion.cells(0));
            table.row(row);
        }
        table
    }

    fn show_table_2(&self) -> Table {
        let [first, second] = TABLE_2_SHAPES.map(|(_, du, dv)| format!("du {du}, dv {dv}\npaper"));
        let figures = [
            "dimension",
            "distance/q\npaper",
            "\nours",
            &first,
            "\nours",
            &second,
            "\nours",
        ];
        let mut table = Table::new(&["code"], &figures);
        for code in &self.table_2 {
            let mut row = vec![code.code.clone(), code.dimension.to_string()];
            row.extend(code.distance_over_q.cells(4));
            row.extend(code.rates.iter().flat_map(|rate| rate.log2_rate.cells(1)));
            table.row(row);
        }
        table
    }

    fn show_gammas(&self) -> Table {
        let mut table = Table::new(
            &["dimension"],
            &["gamma\npaper", "\nours", "distance/q\npaper", "\nours"],
        );
        for row in &self.gammas {
            let figures = [row.gamma.cells(0), row.distance_over_q.cells(4)].concat();
            table.row([row.dimension.to_string()].into_iter().chain(figures));
        }
        table
    }

    fn show_lattices(&self) -> Table {
        let mut table = Table::new(
            &["lattice"],
            &["p", "points", "chosen", "distance/p\npaper", "\nours"],
        );
        for lattice in &self.lattices {
            let mut row = vec![lattice.lattice.to_owned(), lattice.p.to_string()];
            row.extend([lattice.points, lattice.chosen].map(|count| count.to_string()));
            row.extend(lattice.distance_over_p.cells(4));
            table.row(row);
        }
        table
    }

    fn show_minal_authors(&self) -> Table {
        let mut table = Table::new(&["code"], &["k", "du", "dv", "theirs", "ours"]);
        for RateRow {
            code,
            k,
            du,
            dv,
            log2_rate,
        } in &self.minal_authors
        {
            let row = [code.clone(), k.to_string(), du.to_string(), dv.to_string()];
            table.row(row.into_iter().chain(log2_rate.cells(1)));
        }
        table
    }
}

impl<T: std::fmt::Display> Compared<T> {
    /// The published figure as it was printed, and ours to so many decimals.
    fn cells(&self, decimals: usize) -> [String; 2] {
        [
            self.published.to_string(),
            format!("{:.decimals$}", self.ours),
        ]
    }
}
