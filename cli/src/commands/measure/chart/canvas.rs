//! Text and boxes on an SVG, in colours that follow the reader's light or dark theme.

use anyhow::{Context, Result};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// A colour in the light theme, which no other may share, and in the dark one.
#[derive(Clone, Copy)]
pub(super) struct Colour(u32, u32);

const PAPER: Colour = Colour(0xFFFFFF, 0x0D1117);
pub(super) const INK: Colour = Colour(0x1F2328, 0xF0F6FC);
pub(super) const FAINT_INK: Colour = Colour(0x59636E, 0x9FA8B3);
pub(super) const REVERSED_INK: Colour = Colour(0xFEFEFE, 0xFEFEFE);
pub(super) const DEEP_BLUE: Colour = Colour(0x14427F, 0x1F4F96);
pub(super) const BLUE: Colour = Colour(0x2F74D0, 0x2F74D0);
pub(super) const GREY: Colour = Colour(0xD8DEE4, 0x3D444D);
pub(super) const GREEN: Colour = Colour(0x1A7F37, 0x3FB950);
pub(super) const PALE_GREEN: Colour = Colour(0xD2F7DC, 0x12301C);
pub(super) const RED: Colour = Colour(0xCF222E, 0xFF7B72);
const PALETTE: [Colour; 10] = [
    PAPER,
    INK,
    FAINT_INK,
    REVERSED_INK,
    DEEP_BLUE,
    BLUE,
    GREY,
    GREEN,
    PALE_GREEN,
    RED,
];

#[derive(Clone, Copy)]
pub(super) struct Type {
    pub(super) size: u8,
    pub(super) bold: bool,
    pub(super) colour: Colour,
}

pub(super) struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

/// The paper is opaque, so the chart is legible even on a page of the other theme.
pub(super) fn paint(
    (width, height): (i32, i32),
    draw: impl FnOnce(&Canvas<'_>) -> Result<()>,
) -> Result<String> {
    let mut svg = String::new();
    {
        let size = (width.try_into()?, height.try_into()?);
        let canvas = Canvas(SVGBackend::with_string(&mut svg, size).into_drawing_area());
        canvas.0.fill(&PAPER.light())?;
        draw(&canvas)?;
        canvas.0.present()?;
    }
    // plotters knows one theme, so a style sheet swaps its colours.
    let swaps = PALETTE
        .map(|Colour(light, dark)| format!("[fill=\"#{light:06X}\"] {{ fill: #{dark:06X} }}\n"));
    let (start, rest) = svg.split_once('\n').context("the chart is empty")?;
    Ok(format!(
        "{start}\n<style>@media (prefers-color-scheme: dark) {{\n{}}}</style>\n{rest}",
        swaps.concat()
    ))
}

impl Canvas<'_> {
    pub(super) fn below(&self, top: i32) -> Self {
        Self(self.0.margin(top, 0, 0, 0))
    }

    pub(super) fn block(&self, corners: [(i32, i32); 2], colour: Colour) -> Result<()> {
        let block = Rectangle::new(corners, colour.light().filled());
        Ok(self.0.draw(&block)?)
    }

    /// The text is centred on the height of `at`.
    pub(super) fn text(&self, text: &str, at: (i32, i32), anchor: HPos, face: Type) -> Result<()> {
        let weight = match face.bold {
            true => FontStyle::Bold,
            false => FontStyle::Normal,
        };
        let style = FontDesc::new(FontFamily::SansSerif, face.size.into(), weight)
            .color(&face.colour.light())
            .pos(Pos::new(anchor, VPos::Center));
        Ok(self.0.draw_text(text, &style, at)?)
    }
}

impl Colour {
    fn light(self) -> RGBColor {
        let [_, red, green, blue] = self.0.to_be_bytes();
        RGBColor(red, green, blue)
    }
}
