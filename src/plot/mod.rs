//! The contents of a result's plots, for a front end that draws them itself. They come from
//! [`Report::presentation`](crate::Report::presentation). All values are in SI units.

mod axis;
mod colour;
mod density;
mod field;
mod layout;
mod render;
mod series;
mod stroke;

use axis::AxisScale;
pub use axis::{Axis, Range};
pub use density::Density;
pub use field::Field;
pub use series::{Series, Style};

pub use crate::curve::polyline::Polyline;

/// One picture: a title above a grid of panels.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chart<'a> {
    /// The result's title, or what this picture shows of it.
    pub title: String,
    /// The panels, row by row.
    pub panels: Vec<Panel<'a>>,
    /// The number of panels in each row.
    pub columns: usize,
}

/// One pair of axes, and what is drawn between them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Panel<'a> {
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// The traces.
    pub series: Vec<Series<'a>>,
    /// A density map behind the traces, as in an eye diagram.
    pub density: Option<Density>,
    /// A heat map that is drawn in place of traces.
    pub field: Option<Field>,
    /// Vertical markers, such as the events of a TDR trace.
    pub marks: Vec<Mark>,
}

/// A vertical marker line with a short label.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mark {
    /// The marker's position on the x axis.
    pub x: f64,
    /// The text beside the marker, which may be empty.
    pub label: String,
}

impl<'a> Panel<'a> {
    /// Makes a panel that has only traces.
    pub fn new(x: Axis, y: Axis, series: Vec<Series<'a>>) -> Self {
        Self { x, y, series, density: None, field: None, marks: Vec::new() }
    }

    /// Returns the ranges of x and y that a picture shows.
    pub fn ranges(&self) -> [Range; 2] {
        self.scales([2.0; 2]).map(|scale| scale.range())
    }

    fn scales(&self, most_ticks: [f64; 2]) -> [AxisScale; 2] {
        let has_dots = self.series.iter().any(|series| series.style != Style::Line);
        [
            self.x.scale_for(self.series.iter().map(|own| &*own.xs), if has_dots { 0.03 } else { 0.0 }, most_ticks[0]),
            self.y.scale_for(self.series.iter().map(|own| &*own.ys), 0.05, most_ticks[1]),
        ]
    }
}

impl<'a> Chart<'a> {
    /// Makes a chart with its panels in one column.
    pub fn stacked(title: impl Into<String>, panels: Vec<Panel<'a>>) -> Self {
        Self { title: title.into(), panels, columns: 1 }
    }
}
