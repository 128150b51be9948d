//! The measurements as stacked bars, all to one scale that starts at zero.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Handshake;
use super::prefer::{PreferCosts, SPARE_SHARE_NOTE};
use super::report::{Report, Row};

const WIDTH: i32 = 980;
const MARGIN: i32 = 20;
const BARS_LEFT: i32 = 290;
const BARS_WIDTH: i32 = 440;
const BAR_HEIGHT: i32 = 16;
const LINE_HEIGHT: i32 = 22;
const GAP: i32 = 10;

const INK: RGBColor = RGBColor(0x1f, 0x23, 0x28);
const CLIENT_HELLO: RGBColor = RGBColor(0x9f, 0xb3, 0xc8);
const SERVER_HELLO: RGBColor = RGBColor(0x1f, 0x5f, 0xa8);
const REST: RGBColor = RGBColor(0xdd, 0xe3, 0xea);
const SAVED: RGBColor = RGBColor(0x3f, 0xc3, 0x80);
const RETRY: RGBColor = RGBColor(0xe8, 0x83, 0x3a);

enum Line {
    Title(String),
    Text(String),
    Legend(Vec<(RGBColor, &'static str)>),
    Bar(Bar),
    Gap,
}

struct Bar {
    label: String,
    /// Other bars are compared with this one.
    baseline: bool,
    segments: Vec<(RGBColor, usize)>,
    total: usize,
    remark: String,
}

pub(super) fn draw(report: &Report<'_>) -> Result<String> {
    let lines = lines(report);
    let longest = lines.iter().map(Line::bytes).max().unwrap_or(1);
    let height = 2 * MARGIN + lines.iter().map(Line::height).sum::<i32>();
    let mut svg = String::new();
    {
        let size = (WIDTH.unsigned_abs(), height.unsigned_abs());
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        area.fill(&WHITE)?;
        let mut pen = Pen {
            area,
            top: MARGIN,
            longest,
        };
        for line in &lines {
            pen.line(line)?;
            pen.top += line.height();
        }
        pen.area.present()?;
    }
    Ok(svg)
}

fn lines(report: &Report<'_>) -> Vec<Line> {
    let mut legend = vec![
        (CLIENT_HELLO, "ClientHello"),
        (SERVER_HELLO, "ServerHello"),
        (
            REST,
            if report.args.quic {
                "padding and the rest"
            } else {
                "the rest"
            },
        ),
        (SAVED, "saved"),
    ];
    legend.extend(report.prefer.as_ref().map(|_| (RETRY, "retry")));
    let mut lines = vec![
        Line::Title(report.title()),
        Line::Text(report.conditions()),
        Line::Gap,
        Line::Legend(legend),
    ];
    for row in &report.rows {
        lines.extend(row.compact().is_none().then_some(Line::Gap));
        lines.push(Line::Bar(group_bar(row)));
    }
    if let Some(costs) = &report.prefer {
        let title = "Prefer mode, against rustls with its stock groups".to_owned();
        lines.extend([Line::Gap, Line::Gap, Line::Title(title)]);
        let cases = costs.cases();
        lines.extend(cases.map(|(case, handshake)| Line::Bar(prefer_bar(case, handshake, costs))));
        lines.push(Line::Text(SPARE_SHARE_NOTE.to_owned()));
    }
    lines
}

fn group_bar(row: &Row) -> Bar {
    let remark = match (row.compact(), row.handshake.packets) {
        (None, None) => String::new(),
        (Some(_), None) => format!("saves {} ({})", row.saved(), row.saved_percent()),
        (_, Some(packets)) => format!("server Initials: {}", packets.server_initial_packets),
    };
    Bar {
        label: row.label(),
        baseline: row.compact().is_none(),
        segments: segments(&row.handshake, &row.twin),
        total: row.handshake.total,
        remark,
    }
}

fn prefer_bar(case: &str, handshake: &Handshake, costs: &PreferCosts) -> Bar {
    let extra = costs.extra(handshake);
    let bytes = extra.unsigned_abs();
    let (segments, remark) = if handshake.round_trips > costs.stock.round_trips {
        let mut segments = segments(&costs.stock, &costs.stock);
        segments.push((RETRY, bytes));
        (segments, format!("costs {bytes} and a round trip"))
    } else {
        let remark = match extra {
            0 => String::new(),
            ..0 => format!("saves {bytes}"),
            1.. => format!("costs {bytes}"),
        };
        (segments(handshake, &costs.stock), remark)
    };
    Bar {
        label: case.to_owned(),
        baseline: std::ptr::eq(handshake, &costs.stock),
        segments,
        total: handshake.total,
        remark,
    }
}

fn segments(handshake: &Handshake, baseline: &Handshake) -> Vec<(RGBColor, usize)> {
    let hellos = handshake.client_hello + handshake.server_hello;
    vec![
        (CLIENT_HELLO, handshake.client_hello),
        (SERVER_HELLO, handshake.server_hello),
        (REST, handshake.total - hellos),
        (SAVED, baseline.total.saturating_sub(handshake.total)),
    ]
}

impl Line {
    fn height(&self) -> i32 {
        match self {
            Self::Gap => GAP,
            Self::Title(_) => LINE_HEIGHT + GAP / 2,
            _ => LINE_HEIGHT,
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Bar(bar) => bar.segments.iter().map(|(_, bytes)| bytes).sum(),
            _ => 0,
        }
    }
}

/// Draws one line after another, from the top down.
struct Pen<'a> {
    area: DrawingArea<SVGBackend<'a>, Shift>,
    top: i32,
    /// The bytes that fill [`BARS_WIDTH`].
    longest: usize,
}

impl Pen<'_> {
    fn line(&self, line: &Line) -> Result<()> {
        match line {
            Line::Title(title) => self.text(title, MARGIN, HPos::Left, font(21, FontStyle::Bold)),
            Line::Text(text) => self.text(text, MARGIN, HPos::Left, body_font()),
            Line::Legend(entries) => self.legend(entries),
            Line::Bar(bar) => self.bar(bar),
            Line::Gap => Ok(()),
        }
    }

    fn legend(&self, entries: &[(RGBColor, &str)]) -> Result<()> {
        const CHARACTER_WIDTH: i32 = 7;
        let mut left = BARS_LEFT;
        for &(colour, name) in entries {
            self.block(left, left + BAR_HEIGHT, colour)?;
            left += BAR_HEIGHT + GAP / 2;
            self.text(name, left, HPos::Left, body_font())?;
            left += CHARACTER_WIDTH * i32::try_from(name.len())? + 2 * GAP;
        }
        Ok(())
    }

    fn bar(&self, bar: &Bar) -> Result<()> {
        const TOTALS_RIGHT: i32 = BARS_LEFT + BARS_WIDTH + 48;
        let (indent, font) = match bar.baseline {
            true => (0, body_font().style(FontStyle::Bold)),
            false => (GAP, body_font()),
        };
        self.text(&bar.label, MARGIN + indent, HPos::Left, font.clone())?;
        let x = |bytes: usize| {
            BARS_LEFT + (f64::from(BARS_WIDTH) * bytes as f64 / self.longest as f64).round() as i32
        };
        let mut start = 0;
        for &(colour, bytes) in bar.segments.iter().filter(|(_, bytes)| *bytes > 0) {
            self.block(x(start), x(start + bytes), colour)?;
            start += bytes;
        }
        self.text(&bar.total.to_string(), TOTALS_RIGHT, HPos::Right, font)?;
        self.text(&bar.remark, TOTALS_RIGHT + GAP, HPos::Left, body_font())
    }

    fn block(&self, left: i32, right: i32, colour: RGBColor) -> Result<()> {
        let corners = [(left, self.top), (right, self.top + BAR_HEIGHT)];
        Ok(self.area.draw(&Rectangle::new(corners, colour.filled()))?)
    }

    fn text(&self, text: &str, x: i32, anchor: HPos, font: FontDesc<'_>) -> Result<()> {
        let style = font.color(&INK).pos(Pos::new(anchor, VPos::Center));
        Ok(self
            .area
            .draw_text(text, &style, (x, self.top + BAR_HEIGHT / 2))?)
    }
}

fn font(size: u8, style: FontStyle) -> FontDesc<'static> {
    FontDesc::new(FontFamily::SansSerif, size.into(), style)
}

fn body_font() -> FontDesc<'static> {
    font(15, FontStyle::Normal)
}
