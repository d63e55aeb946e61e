//! A chart as shapes in pixels, from the top left.

use std::collections::HashSet;

use super::axis::Scale;
use super::colour::{Colour, PALETTE, colour};
use super::{Chart, Field, Mark, Panel, Series, Style};
use crate::curve::polyline::thin;

pub type Point = (f64, f64);

const FRAME: Colour = [90, 90, 90];
const MARK: Colour = [190, 20, 40];
const GRID: Colour = [222, 222, 222];
const FINE_GRID: Colour = [242, 242, 242];
/// Pixels, as are the sizes below. The text stays legible at half that size, as on a page.
const WIDTH: f64 = 1200.0;
const TEXT: f64 = 18.0;
/// The mean width of a letter, over the font's size.
const LETTER: f64 = 0.53;
const LEGEND_ROW: f64 = 24.0;
/// From a panel's left edge to its frame, which leaves room for the axis.
const MARGIN: f64 = 104.0;
/// Beside a field, for the key to its shades.
const KEY: f64 = 96.0;
/// More names would crowd out the plot.
const MOST_IN_LEGEND: usize = 30;

#[derive(Clone, Copy)]
pub enum Anchor {
    Left,
    Centre,
    Right,
    /// Centred, and reading upwards.
    Upright,
}

pub enum Shape {
    Fill([Point; 2], Colour),
    Trace(Vec<Point>, Colour),
    Dot(Point, Colour),
    Text(String, Point, f64, Anchor),
}

pub struct Drawing {
    pub size: (u32, u32),
    pub shapes: Vec<Shape>,
}

/// The inside of a panel.
struct Frame {
    left: f64,
    top: f64,
    width: f64,
    height: f64,
}

/// At most `most` letters, none of which can break an SVG file.
fn printable(text: &str, most: usize) -> String {
    let shown =
        text.chars().take(most).map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c });
    shown.chain(text.chars().nth(most).map(|_| '…')).collect()
}

fn text_width(text: &str) -> f64 {
    LETTER * TEXT * text.chars().count() as f64
}

/// Of the series, each once.
fn names<'a>(panels: &'a [Panel]) -> Vec<&'a str> {
    let mut seen = HashSet::new();
    let all = panels.iter().flat_map(|panel| &panel.series).map(|series| series.name.as_str());
    all.filter(|name| seen.insert(*name)).collect()
}

impl Drawing {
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
            let inside = |column: usize| width - 136.0 - if row[column].field.is_some() { KEY } else { 0.0 };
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

    fn text(&mut self, text: &str, at: Point, size: f64, anchor: Anchor) {
        self.shapes.push(Shape::Text(text.to_owned(), at, size, anchor));
    }

    /// From the top of `frame` down, where it hides no data. Gives the height at which the panel can start.
    fn legend(&mut self, panel: &Panel, frame: &Frame, coloured: &[&str]) -> f64 {
        let (names, mut x, mut y) = (names(std::slice::from_ref(panel)), frame.left, frame.top);
        for (index, name) in names.iter().enumerate().take(MOST_IN_LEGEND + 1) {
            let text =
                if index < MOST_IN_LEGEND { printable(name, 50) } else { format!("and {} more", names.len() - index) };
            let width = 60.0 + text_width(&text);
            if x > frame.left && x + width > frame.left + frame.width + 32.0 {
                (x, y) = (frame.left, y + LEGEND_ROW);
            }
            let has_line = panel.series.iter().any(|series| series.name == *name && series.style != Style::Dots);
            self.shapes.push(match colour(name, coloured) {
                colour if has_line => Shape::Fill([(x, y - 2.0), (x + 26.0, y + 2.0)], colour),
                colour => Shape::Dot((x + 20.0, y), colour),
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
            self.key(field, frame);
        }
        self.marks(&panel.marks, frame, &x);
        for series in &panel.series {
            self.series(series, frame, [&x, &y], colour(&series.name, names));
        }
    }

    /// Each label goes in the first row from the top that has room for it, and is left out if none has.
    fn marks(&mut self, marks: &[Mark], frame: &Frame, x: &Scale) {
        let mut taken = vec![f64::MIN; (frame.height / 2.0 / LEGEND_ROW) as usize];
        let shown = marks.iter().filter(|mark| (0.0..=1.0).contains(&x.position(mark.x)));
        let shown = shown.map(|mark| (mark, (frame.left + frame.width * x.position(mark.x)).round()));
        for (_, at) in shown.clone() {
            let tops = (0..(frame.height / 8.0) as usize).map(|dash| frame.top + 8.0 * dash as f64);
            self.shapes.extend(tops.map(|top| Shape::Fill([(at, top), (at + 1.0, top + 5.0)], MARK)));
        }
        for (mark, at) in shown.filter(|(mark, _)| !mark.label.is_empty()) {
            let width = text_width(&mark.label) + 12.0;
            let left = if at + width > frame.left + frame.width { at - width } else { at };
            if let Some(row) = taken.iter().position(|&end| end <= left) {
                taken[row] = left + width;
                let y = frame.top + LEGEND_ROW * (row as f64 + 0.6);
                let behind = [(left + 3.0, y - 0.55 * TEXT), (left + width - 3.0, y + 0.55 * TEXT)];
                self.shapes.push(Shape::Fill(behind, [255; 3]));
                self.text(&mark.label, (left + 6.0, y), TEXT, Anchor::Left);
            }
        }
    }

    fn axes(&mut self, frame: &Frame, x: &Scale, y: &Scale) {
        let Frame { left, top, width, height } = *frame;
        let (right, bottom) = (left + width, top + height);
        let upright = |at: f64, colour| Shape::Fill([(at.round(), top), (at.round() + 1.0, bottom + 1.0)], colour);
        let level = |at: f64, colour| Shape::Fill([(left, at.round()), (right + 1.0, at.round() + 1.0)], colour);
        let grid = |text: &str| if text.is_empty() { FINE_GRID } else { GRID };
        for (value, text) in &x.ticks {
            let at = left + width * x.position(*value);
            self.shapes.push(upright(at, grid(text)));
            self.text(text, (at, bottom + 16.0), TEXT, Anchor::Centre);
        }
        for (value, text) in &y.ticks {
            let at = bottom - height * y.position(*value);
            self.shapes.push(level(at, grid(text)));
            self.text(text, (left - 8.0, at), TEXT, Anchor::Right);
        }
        self.shapes.extend([upright(left, FRAME), upright(right, FRAME), level(top, FRAME), level(bottom, FRAME)]);
        self.text(&printable(&x.caption, 60), (left + width / 2.0, bottom + 42.0), TEXT + 1.0, Anchor::Centre);
        self.text(&printable(&y.caption, 60), (left - 84.0, top + height / 2.0), TEXT + 1.0, Anchor::Upright);
    }

    /// Each row of shades from the bottom, with `None` for a cell that is left clear.
    fn cells(&mut self, rows: &[Vec<Option<Colour>>], frame: &Frame) {
        let corner = |column: usize, row: usize| {
            let x = frame.left + 1.0 + (frame.width - 1.0) * column as f64 / rows[0].len() as f64;
            (x.round(), (frame.top + frame.height - (frame.height - 1.0) * row as f64 / rows.len() as f64).round())
        };
        for (row, shades) in rows.iter().enumerate() {
            let mut column = 0;
            for run in shades.chunk_by(|a, b| a == b) {
                let corners = [corner(column, row + 1), corner(column + run.len(), row)];
                self.shapes.extend(run[0].map(|shade| Shape::Fill(corners, shade)));
                column += run.len();
            }
        }
    }

    /// What a field's shades stand for, to the right of its frame.
    fn key(&mut self, field: &Field, frame: &Frame) {
        let bar = Frame { left: frame.left + frame.width + 14.0, width: 18.0, ..*frame };
        let scale = field.z.settle(std::iter::empty(), 0.0, frame.height / 60.0);
        self.cells(&field.key(), &bar);
        for (value, text) in &scale.ticks {
            self.text(
                text,
                (bar.left + 26.0, bar.top + bar.height * (1.0 - scale.position(*value))),
                TEXT,
                Anchor::Left,
            );
        }
        self.text(&scale.caption, (bar.left + KEY, bar.top + bar.height / 2.0), TEXT + 1.0, Anchor::Upright);
    }

    fn series(&mut self, series: &Series, frame: &Frame, [x, y]: [&Scale; 2], colour: Colour) {
        let points = series.xs.iter().zip(series.ys.iter()).map(|(&a, &b)| (x.position(a), y.position(b)));
        let pixel = |(x, y): Point| (frame.left + 0.5 + frame.width * x, frame.top + 0.5 + frame.height * (1.0 - y));
        if series.style != Style::Dots {
            let strokes = clip(&thin(points.clone(), frame.width));
            self.shapes.extend(
                strokes.into_iter().map(|stroke| Shape::Trace(stroke.into_iter().map(pixel).collect(), colour)),
            );
        }
        if series.style != Style::Line || series.xs.len() == 1 {
            let is_inside = |point: &Point| [point.0, point.1].iter().all(|part| (0.0..=1.0).contains(part));
            self.shapes.extend(points.filter(is_inside).map(|point| Shape::Dot(pixel(point), colour)));
        }
    }
}

/// The stretches of a line that lie in the unit square (Liang and Barsky).
fn clip(points: &[Point]) -> Vec<Vec<Point>> {
    let mut strokes: Vec<Vec<Point>> = Vec::new();
    for pair in points.windows(2).filter(|pair| (pair[0].0 + pair[0].1 + pair[1].0 + pair[1].1).is_finite()) {
        let (from, to) = (pair[0], pair[1]);
        let (mut enter, mut leave) = (0f64, 1f64);
        for (start, change) in [(from.0, to.0 - from.0), (from.1, to.1 - from.1)] {
            let (a, b) = ((-1e-9 - start) / change, (1.0 + 1e-9 - start) / change);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        }
        let at = |part: f64| {
            if part == 1.0 { to } else { (from.0 + part * (to.0 - from.0), from.1 + part * (to.1 - from.1)) }
        };
        match strokes.last_mut() {
            _ if enter > leave => {}
            Some(stroke) if stroke.last() == Some(&from) => stroke.push(at(leave)),
            _ => strokes.push(vec![at(enter), at(leave)]),
        }
    }
    strokes
}
