//! Size against failure rate, one panel for each k.

use std::ops::RangeInclusive;

use anyhow::Result;
use gtd_dfr::{Code, MessageCode, Parameters};
use plotters::coord::Shift;
use plotters::prelude::*;

use super::level::{Goal, Level};
use super::report::RateReport;
use crate::display::progress::with_bar;

const PANEL: (u32, u32) = (860, 430);
const FONT: &str = "sans-serif";

/// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 5] = [
    RGBColor(120, 120, 120),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
];

/// Bytes, and −log2 of the bound for the worst message.
type Point = (i32, f64);

pub(super) fn draw(levels: &[Level], target_bits: f64) -> Result<String> {
    let mut svg = String::new();
    {
        let size = (PANEL.0, PANEL.1 * levels.len() as u32);
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        for (area, level) in root.split_evenly((levels.len(), 1)).iter().zip(levels) {
            draw_panel(area, level, target_bits)?;
        }
        root.present()?;
    }
    Ok(svg)
}

fn draw_panel(
    area: &DrawingArea<SVGBackend<'_>, Shift>,
    level: &Level,
    target_bits: f64,
) -> Result<()> {
    let size = |key_bytes, ciphertext_bytes| level.goal.size(key_bytes, ciphertext_bytes) as i32;
    let point = |rate: &RateReport| {
        (
            size(rate.scheme.key_bytes, rate.scheme.ciphertext_bytes),
            -rate.log2_worst_message_bound,
        )
    };
    let standard = (
        size(
            level.standard.encapsulation_key_len,
            level.standard.ciphertext_len,
        ),
        -level.standard.log2_failure_bound,
    );
    let chosen = level.smallest.iter().flat_map(|(_, rate)| rate).map(point);
    let (least, most) = chosen.fold((standard, standard), |(least, most), (bytes, bits)| {
        (
            (least.0.min(bytes), 0.0),
            (most.0.max(bytes), most.1.max(bits)),
        )
    });
    let (left, right, top) = (least.0 - 96, most.0 + 64, most.1 * 1.5);

    let title = format!(
        "k = {}: the lowest failure bound at each size",
        level.standard.k
    );
    let mut chart = ChartBuilder::on(area)
        .caption(title, (FONT, 20))
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(76)
        .build_cartesian_2d(left - 16..right + 16, 0.0..top)?;
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .bold_line_style(BLACK.mix(0.08))
        .label_style((FONT, 15))
        .x_desc(match level.goal {
            Goal::Ciphertext => "ciphertext, bytes",
            Goal::KeyAndCiphertext => "key and ciphertext, bytes",
        })
        .y_desc("failure bound (higher up is safer)")
        .y_labels(8)
        .y_label_formatter(&|&bits| {
            if bits > 0.0 {
                format!("2^-{bits:.0}")
            } else {
                "1".into()
            }
        })
        .draw()?;

    let target = [(left - 16, target_bits), (right + 16, target_bits)];
    chart.draw_series(DashedLineSeries::new(target, 6, 4, BLACK.into()))?;
    let label = Text::new(format!("target, 2^-{target_bits}"), (8, 6), (FONT, 15));
    chart.draw_series([EmptyElement::at(target[0]) + label])?;
    for (code, rate) in &level.smallest {
        let colour = Code::ALL
            .iter()
            .zip(COLOURS.iter().cycle())
            .find(|(known, _)| *known == code);
        let line = colour.map_or(BLACK, |(_, &colour)| colour).stroke_width(2);
        let points = frontier(*code, level, rate.as_ref().map(point), left..=right, top)?;
        chart
            .draw_series(LineSeries::new(points, line.filled()).point_size(3))?
            .label(code.name())
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], line));
        chart.draw_series(rate.iter().map(|rate| Circle::new(point(rate), 8, line)))?;
    }
    chart
        .draw_series(None::<Circle<Point, i32>>)?
        .label("smallest on target")
        .legend(|(x, y)| Circle::new((x + 9, y), 6, BLACK));
    let marker = EmptyElement::at(standard)
        + Rectangle::new([(-5, -5), (5, 5)], BLACK.filled())
        + Text::new(level.standard.name, (8, 12), (FONT, 16));
    chart.draw_series([marker])?;
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::LowerRight)
        .background_style(WHITE.mix(0.9))
        .border_style(BLACK.mix(0.2))
        .label_font((FONT, 15))
        .draw()?;
    Ok(())
}

/// The best point at each of `sizes`, until the curve passes `top`. The search has found `known`.
fn frontier(
    code: Code,
    level: &Level,
    known: Option<Point>,
    sizes: RangeInclusive<i32>,
    top: f64,
) -> Result<Vec<Point>> {
    let (k, goal) = (level.standard.k, level.goal);
    let size =
        |each: &Parameters| goal.size(each.encapsulation_key_len(), each.ciphertext_len()) as i32;
    let mut candidates = contenders(k, goal)?;
    candidates.retain(|candidate| sizes.contains(&size(candidate)));
    candidates.sort_by_key(size);

    with_bar(&format!("drawing {} at k = {k}", code.name()), |progress| {
        let (mut points, mut done) = (Vec::new(), 0);
        for same_size in candidates.chunk_by(|a, b| size(a) == size(b)) {
            progress(done, candidates.len() as u64);
            let bytes = size(&same_size[0]);
            let bits = match known {
                Some((known_bytes, bits)) if known_bytes == bytes => bits,
                _ => MessageCode::from(code).lowest_bound(same_size)?.abs(),
            };
            if bits > top {
                break;
            }
            points.push((bytes, bits));
            done += same_size.len() as u64;
        }
        Ok(points)
    })
}

/// The errors in t and u are each multiplied by a secret. So those two widths are best kept level,
/// and a v wider than u is never the best. An odd bit goes to t, whose e is the larger at k = 2.
fn contenders(k: usize, goal: Goal) -> Result<Vec<Parameters>> {
    let mut contenders = Vec::new();
    for du in 1..=12 {
        let key_widths = match goal {
            Goal::Ciphertext => 12..=12,
            Goal::KeyAndCiphertext => du..=u32::min(du + 1, 12),
        };
        for dt in key_widths {
            for dv in 1..=du {
                contenders.push(Parameters::new(k, du, dv)?.with_dt(dt)?);
            }
        }
    }
    Ok(contenders)
}
