//! What a result's plots hold, for a front end that draws them itself. [`Report::presentation`](crate::Report::presentation)
//! gives them. All values are in SI units.

mod axis;
mod colour;
mod density;
mod field;
mod layout;
mod render;
mod series;
mod stroke;

use axis::Scale;
pub use axis::{Axis, Range};
pub use density::Density;
pub use field::Field;
pub use series::{Series, Style};

pub use crate::curve::polyline::Polyline;

/// One picture.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chart<'a> {
    /// The result's title, or what this picture shows of it.
    pub title: String,
    /// Row by row.
    pub panels: Vec<Panel<'a>>,
    /// Panels side by side.
    pub columns: usize,
}

/// One pair of axes, and what is drawn between them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Panel<'a> {
    /// Across.
    pub x: Axis,
    /// Upwards.
    pub y: Axis,
    /// The traces.
    pub series: Vec<Series<'a>>,
    /// Behind the traces.
    pub density: Option<Density>,
    /// In place of traces.
    pub field: Option<Field>,
    /// Such as a TDR's events.
    pub marks: Vec<Mark>,
}

/// An upright line with a few words beside it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mark {
    /// Where it stands.
    pub x: f64,
    /// It may be empty.
    pub label: String,
}

impl<'a> Panel<'a> {
    /// With only traces.
    pub fn new(x: Axis, y: Axis, series: Vec<Series<'a>>) -> Self {
        Self { x, y, series, density: None, field: None, marks: Vec::new() }
    }

    /// What a picture shows of x and of y.
    pub fn ranges(&self) -> [Range; 2] {
        self.scales([2.0; 2]).map(|scale| scale.range())
    }

    fn scales(&self, most_ticks: [f64; 2]) -> [Scale; 2] {
        let has_dots = self.series.iter().any(|series| series.style != Style::Line);
        [
            self.x.settle(self.series.iter().map(|own| &*own.xs), if has_dots { 0.03 } else { 0.0 }, most_ticks[0]),
            self.y.settle(self.series.iter().map(|own| &*own.ys), 0.05, most_ticks[1]),
        ]
    }
}

impl<'a> Chart<'a> {
    /// With each panel below the one before.
    pub fn stacked(title: impl Into<String>, panels: Vec<Panel<'a>>) -> Self {
        Self { title: title.into(), panels, columns: 1 }
    }
}
