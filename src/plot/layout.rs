//! Lays a chart out as drawing primitives, in pixels from the top left.

use std::collections::HashSet;

use super::axis::AxisScale;
use super::colour::{Colour, PALETTE, colour};
use super::{Chart, Field, Mark, Panel, Series, Style};
use crate::curve::polyline::thin;

pub type PlotPoint = (f64, f64);

const FRAME: Colour = [90, 90, 90];
const MARK: Colour = [190, 20, 40];
const GRID: Colour = [222, 222, 222];
const FINE_GRID: Colour = [242, 242, 242];
/// The picture's width in pixels, the unit of all the sizes below. The text stays legible when the picture is shown at
/// half size.
const WIDTH: f64 = 1200.0;
const TEXT: f64 = 18.0;
/// The mean width of a letter, as a fraction of the font size.
const LETTER: f64 = 0.53;
const LEGEND_ROW: f64 = 24.0;
/// The distance from a panel's left edge to its frame, which leaves room for the axis labels.
const MARGIN: f64 = 104.0;
/// The width for the colour bar beside a heat map.
const COLOUR_BAR: f64 = 96.0;
/// More names would crowd out the plot.
const MAX_IN_LEGEND: usize = 30;

#[derive(Clone, Copy)]
pub enum Anchor {
    Left,
    Centre,
    Right,
    /// Centred, and reading upwards.
    Vertical,
}

pub enum Primitive {
    Fill([PlotPoint; 2], Colour),
    Trace(Vec<PlotPoint>, Colour),
    Dot(PlotPoint, Colour),
    Text(String, PlotPoint, f64, Anchor),
}

pub struct DisplayList {
    pub size: (u32, u32),
    pub shapes: Vec<Primitive>,
}

/// The plotting area of a panel.
struct Frame {
    left: f64,
    top: f64,
    width: f64,
    height: f64,
}

/// Truncates text to `most` characters, and replaces any that would break an SVG file.
fn printable(text: &str, most: usize) -> String {
    let shown =
        text.chars().take(most).map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c });
    shown.chain(text.chars().nth(most).map(|_| '…')).collect()
}

fn text_width(text: &str) -> f64 {
    LETTER * TEXT * text.chars().count() as f64
}

/// Returns the names of the series, without repeats.
fn names<'a>(panels: &'a [Panel]) -> Vec<&'a str> {
    let mut seen = HashSet::new();
    let all = panels.iter().flat_map(|panel| &panel.series).map(|series| series.name.as_str());
    all.filter(|name| seen.insert(*name)).collect()
}

impl DisplayList {
    pub fn new(chart: &Chart) -> Self {
        let mut drawing = Self { size: (WIDTH as u32, 0), shapes: Vec::new() };
        drawing.text(&printable(&chart.title, 95), (WIDTH / 2.0, 26.0), 23.0, Anchor::Centre);
        let all = names(&chart.panels);
        let rows = chart.panels.len().div_ceil(chart.columns);
        let (width, height) = (WIDTH / chart.columns as f64, (640.0 / rows as f64).max(300.0).round());
        let mut top = 58f64;
        for row in chart.panels.chunks(chart.columns) {
            // A name keeps its colour from panel to panel, as far as the palette goes.
            let coloured =
                |panel| if all.len() <= PALETTE.len() { all.clone() } else { names(std::slice::from_ref(panel)) };
            let left = |column: usize| column as f64 * width + MARGIN;
            let inside = |column: usize| width - 136.0 - if row[column].field.is_some() { COLOUR_BAR } else { 0.0 };
            let frame = |column, top| Frame { left: left(column), top, width: inside(column), height: height - 72.0 };
            let legends = row.iter().enumerate();
            top = legends
                .fold(top, |lowest, (k, panel)| lowest.max(drawing.legend(panel, &frame(k, top), &coloured(panel))));
            for (column, panel) in row.iter().enumerate() {
                drawing.panel(panel, &frame(column, top), &coloured(panel));
            }
            top += height;
        }
        drawing.size.1 = top as u32;
        drawing
    }

    fn text(&mut self, text: &str, at: PlotPoint, size: f64, anchor: Anchor) {
        self.shapes.push(Primitive::Text(text.to_owned(), at, size, anchor));
    }

    /// Draws the legend from the top of `frame` downwards, so that it hides no data. Returns the y at which the panel
    /// can start.
    fn legend(&mut self, panel: &Panel, frame: &Frame, coloured: &[&str]) -> f64 {
        let (names, mut x, mut y) = (names(std::slice::from_ref(panel)), frame.left, frame.top);
        for (index, name) in names.iter().enumerate().take(MAX_IN_LEGEND + 1) {
            let text =
                if index < MAX_IN_LEGEND { printable(name, 50) } else { format!("and {} more", names.len() - index) };
            let width = 60.0 + text_width(&text);
            if x > frame.left && x + width > frame.left + frame.width + 32.0 {
                (x, y) = (frame.left, y + LEGEND_ROW);
            }
            let has_line = panel.series.iter().any(|series| series.name == *name && series.style != Style::Dots);
            self.shapes.push(match colour(name, coloured) {
                colour if has_line => Primitive::Fill([(x, y - 2.0), (x + 26.0, y + 2.0)], colour),
                colour => Primitive::Dot((x + 20.0, y), colour),
            });
            self.text(&text, (x + 33.0, y), TEXT, Anchor::Left);
            x += width;
        }
        if names.is_empty() { frame.top } else { y + LEGEND_ROW - 6.0 }
    }

    fn panel(&mut self, panel: &Panel, frame: &Frame, names: &[&str]) {
        let [x, y] = panel.scales([frame.width / 80.0, frame.height / 36.0]);
        self.axes(frame, &x, &y);
        if let Some(density) = &panel.density {
            self.cells(&density.shades(), frame);
        }
        if let Some(field) = &panel.field {
            self.cells(&field.shades(), frame);
            self.colour_bar(field, frame);
        }
        self.marks(&panel.marks, frame, &x);
        for series in &panel.series {
            self.series(series, frame, [&x, &y], colour(&series.name, names));
        }
    }

    /// Each label goes in the first row from the top that has room for it, and is left out if none has.
    fn marks(&mut self, marks: &[Mark], frame: &Frame, x: &AxisScale) {
        let mut taken = vec![f64::MIN; (frame.height / 2.0 / LEGEND_ROW) as usize];
        let shown = marks.iter().filter(|mark| (0.0..=1.0).contains(&x.position(mark.x)));
        let shown = shown.map(|mark| (mark, (frame.left + frame.width * x.position(mark.x)).round()));
        for (_, at) in shown.clone() {
            let tops = (0..(frame.height / 8.0) as usize).map(|dash| frame.top + 8.0 * dash as f64);
            self.shapes.extend(tops.map(|top| Primitive::Fill([(at, top), (at + 1.0, top + 5.0)], MARK)));
        }
        for (mark, at) in shown.filter(|(mark, _)| !mark.label.is_empty()) {
            let width = text_width(&mark.label) + 12.0;
            let left = if at + width > frame.left + frame.width { at - width } else { at };
            if let Some(row) = taken.iter().position(|&end| end <= left) {
                taken[row] = left + width;
                let y = frame.top + LEGEND_ROW * (row as f64 + 0.6);
                let behind = [(left + 3.0, y - 0.55 * TEXT), (left + width - 3.0, y + 0.55 * TEXT)];
                self.shapes.push(Primitive::Fill(behind, [255; 3]));
                self.text(&mark.label, (left + 6.0, y), TEXT, Anchor::Left);
            }
        }
    }

    fn axes(&mut self, frame: &Frame, x: &AxisScale, y: &AxisScale) {
        let Frame { left, top, width, height } = *frame;
        let (right, bottom) = (left + width, top + height);
        let vertical = |at: f64, colour| Primitive::Fill([(at.round(), top), (at.round() + 1.0, bottom + 1.0)], colour);
        let horizontal =
            |at: f64, colour| Primitive::Fill([(left, at.round()), (right + 1.0, at.round() + 1.0)], colour);
        let grid = |text: &str| if text.is_empty() { FINE_GRID } else { GRID };
        for (value, text) in &x.ticks {
            let at = left + width * x.position(*value);
            self.shapes.push(vertical(at, grid(text)));
            self.text(text, (at, bottom + 16.0), TEXT, Anchor::Centre);
        }
        for (value, text) in &y.ticks {
            let at = bottom - height * y.position(*value);
            self.shapes.push(horizontal(at, grid(text)));
            self.text(text, (left - 8.0, at), TEXT, Anchor::Right);
        }
        self.shapes.extend([
            vertical(left, FRAME),
            vertical(right, FRAME),
            horizontal(top, FRAME),
            horizontal(bottom, FRAME),
        ]);
        self.text(&printable(&x.caption, 60), (left + width / 2.0, bottom + 42.0), TEXT + 1.0, Anchor::Centre);
        self.text(&printable(&y.caption, 60), (left - 84.0, top + height / 2.0), TEXT + 1.0, Anchor::Vertical);
    }

    /// Draws a grid of colours, whose rows start at the bottom. A cell that is `None` is left blank.
    fn cells(&mut self, rows: &[Vec<Option<Colour>>], frame: &Frame) {
        let corner = |column: usize, row: usize| {
            let x = frame.left + 1.0 + (frame.width - 1.0) * column as f64 / rows[0].len() as f64;
            (x.round(), (frame.top + frame.height - (frame.height - 1.0) * row as f64 / rows.len() as f64).round())
        };
        for (row, shades) in rows.iter().enumerate() {
            let mut column = 0;
            for run in shades.chunk_by(|a, b| a == b) {
                let corners = [corner(column, row + 1), corner(column + run.len(), row)];
                self.shapes.extend(run[0].map(|shade| Primitive::Fill(corners, shade)));
                column += run.len();
            }
        }
    }

    /// Draws a heat map's colour bar, to the right of its frame.
    fn colour_bar(&mut self, field: &Field, frame: &Frame) {
        let bar = Frame { left: frame.left + frame.width + 14.0, width: 18.0, ..*frame };
        let scale = field.z.scale_for(std::iter::empty(), 0.0, frame.height / 60.0);
        self.cells(&field.colour_bar(), &bar);
        for (value, text) in &scale.ticks {
            self.text(
                text,
                (bar.left + 26.0, bar.top + bar.height * (1.0 - scale.position(*value))),
                TEXT,
                Anchor::Left,
            );
        }
        self.text(&scale.caption, (bar.left + COLOUR_BAR, bar.top + bar.height / 2.0), TEXT + 1.0, Anchor::Vertical);
    }

    fn series(&mut self, series: &Series, frame: &Frame, [x, y]: [&AxisScale; 2], colour: Colour) {
        let points = series.xs.iter().zip(series.ys.iter()).map(|(&a, &b)| (x.position(a), y.position(b)));
        let pixel =
            |(x, y): PlotPoint| (frame.left + 0.5 + frame.width * x, frame.top + 0.5 + frame.height * (1.0 - y));
        if series.style != Style::Dots {
            let strokes = clip(&thin(points.clone(), frame.width));
            self.shapes.extend(
                strokes.into_iter().map(|stroke| Primitive::Trace(stroke.into_iter().map(pixel).collect(), colour)),
            );
        }
        if series.style != Style::Line || series.xs.len() == 1 {
            let is_inside =
                |point: &PlotPoint| [point.0, point.1].iter().all(|fraction| (0.0..=1.0).contains(fraction));
            self.shapes.extend(points.filter(is_inside).map(|point| Primitive::Dot(pixel(point), colour)));
        }
    }
}

/// Clips a polyline to the unit square, with the Liang–Barsky algorithm.
fn clip(points: &[PlotPoint]) -> Vec<Vec<PlotPoint>> {
    let mut strokes: Vec<Vec<PlotPoint>> = Vec::new();
    for pair in points.windows(2).filter(|pair| (pair[0].0 + pair[0].1 + pair[1].0 + pair[1].1).is_finite()) {
        let (from, to) = (pair[0], pair[1]);
        let (mut enter, mut leave) = (0f64, 1f64);
        for (start, change) in [(from.0, to.0 - from.0), (from.1, to.1 - from.1)] {
            let (a, b) = ((-1e-9 - start) / change, (1.0 + 1e-9 - start) / change);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        }
        let at = |fraction: f64| {
            if fraction == 1.0 {
                to
            } else {
                (from.0 + fraction * (to.0 - from.0), from.1 + fraction * (to.1 - from.1))
            }
        };
        match strokes.last_mut() {
            _ if enter > leave => {}
            Some(stroke) if stroke.last() == Some(&from) => stroke.push(at(leave)),
            _ => strokes.push(vec![at(enter), at(leave)]),
        }
    }
    strokes
}
