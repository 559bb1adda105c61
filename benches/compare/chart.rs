//! A horizontal bar chart of ratios, as SVG.

use std::fmt::{self, Display, Formatter};

use crate::table;

const WIDTH: f64 = 760.0;
const MARGIN: f64 = 16.0;
const PLOT_LEFT: f64 = 240.0;
const PLOT_WIDTH: f64 = 460.0;
const PLOT_TOP: f64 = 64.0;
const ROW_HEIGHT: f64 = 17.0;
const BAR_HEIGHT: f64 = 12.0;
const GROUP_GAP: f64 = 7.0;

/// A longer bar is cut short, so that one outlier does not flatten the rest. Its label stays true.
const LONGEST_BAR: f64 = 4.0;
const TICK_STEP: f64 = 0.5;

const FASTER: &str = "#2b7bba";
const SLOWER: &str = "#e08a2e";
const INK: &str = "#24292f";
const FAINT_INK: &str = "#6e7781";
const GRID: &str = "#e1e4e8";

pub struct Bar {
    pub group: String,
    pub label: String,
    pub ratio: f64,
}

pub struct Chart {
    pub title: &'static str,
    /// Those of one group are together.
    pub bars: Vec<Bar>,
}

impl Display for Chart {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let groups: Vec<&[Bar]> =
            self.bars.chunk_by(|one, other| one.group == other.group).collect();
        let bottom =
            PLOT_TOP + self.bars.len() as f64 * ROW_HEIGHT + groups.len() as f64 * GROUP_GAP;
        let height = bottom + MARGIN;
        let largest = self.bars.iter().map(|bar| bar.ratio).fold(1.0, f64::max);
        let ticks = (largest.min(LONGEST_BAR) / TICK_STEP).ceil();
        let scale = PLOT_WIDTH / (ticks * TICK_STEP);

        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}"
  viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12">"#
        )?;
        // An opaque ground keeps the ink readable on a dark page.
        writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
        writeln!(out, r#"<g font-size="15" font-weight="bold">"#)?;
        text(out, MARGIN, 28.0, "start", INK, self.title)?;
        writeln!(out, "</g>")?;

        for tick in 0..=ticks as u32 {
            let value = f64::from(tick) * TICK_STEP;
            let x = PLOT_LEFT + value * scale;
            let colour = if value == 1.0 { FAINT_INK } else { GRID };
            writeln!(out, r#"<path d="M{x:.1} {PLOT_TOP}V{bottom}" stroke="{colour}"/>"#)?;
            text(out, x, PLOT_TOP - 6.0, "middle", FAINT_INK, &format!("{value}×"))?;
        }

        let mut top = PLOT_TOP;
        for group in groups {
            top += GROUP_GAP;
            text(out, MARGIN, baseline(top), "start", FAINT_INK, &group[0].group)?;
            for bar in group {
                draw_bar(out, bar, top, scale)?;
                top += ROW_HEIGHT;
            }
        }
        writeln!(out, "</svg>")
    }
}

fn draw_bar(out: &mut Formatter, bar: &Bar, top: f64, scale: f64) -> fmt::Result {
    let length = if bar.ratio.is_finite() { bar.ratio.min(LONGEST_BAR) * scale } else { 0.0 };
    let colour = if bar.ratio <= 1.0 { FASTER } else { SLOWER };
    text(out, PLOT_LEFT - 8.0, baseline(top), "end", INK, &bar.label)?;
    writeln!(
        out,
        r#"<rect x="{PLOT_LEFT}" y="{top}" width="{length:.1}" height="{BAR_HEIGHT}"
  fill="{colour}"/>"#
    )?;
    text(out, WIDTH - MARGIN, baseline(top), "end", INK, &table::ratio(bar.ratio))
}

fn baseline(top: f64) -> f64 {
    top + BAR_HEIGHT - 2.0
}

fn text(
    out: &mut Formatter,
    x: f64,
    y: f64,
    anchor: &str,
    colour: &str,
    content: &str,
) -> fmt::Result {
    let content = content.replace('&', "&amp;").replace('<', "&lt;");
    writeln!(
        out,
        r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="{colour}">{content}</text>"#
    )
}
