//! Charts, laid out once as shapes and then drawn as PNG or SVG.

mod axis;
mod density;
mod layout;
mod render;
mod stroke;

use std::borrow::Cow;

pub use axis::Axis;
pub use density::Density;

pub struct Chart<'a> {
    pub title: String,
    pub panels: Vec<Panel<'a>>,
    /// Panels side by side.
    pub columns: usize,
}

pub struct Panel<'a> {
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series<'a>>,
    pub density: Option<Density>,
    pub marks: Vec<Mark>,
}

/// An upright line with a few words beside it.
pub struct Mark {
    pub x: f64,
    pub label: String,
}

/// A NaN leaves a gap.
pub struct Series<'a> {
    /// Series of one name share a colour, and a place in their panel's legend.
    pub name: String,
    pub xs: Cow<'a, [f64]>,
    pub ys: Cow<'a, [f64]>,
    pub style: Style,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Line,
    Dots,
    LineWithDots,
}

impl<'a> Series<'a> {
    pub fn line(name: impl Into<String>, xs: impl Into<Cow<'a, [f64]>>, ys: impl Into<Cow<'a, [f64]>>) -> Self {
        Self { name: name.into(), xs: xs.into(), ys: ys.into(), style: Style::Line }
    }
}

impl<'a> Panel<'a> {
    pub fn new(x: Axis, y: Axis, series: Vec<Series<'a>>) -> Self {
        Self { x, y, series, density: None, marks: Vec::new() }
    }
}

impl<'a> Chart<'a> {
    pub fn stacked(title: impl Into<String>, panels: Vec<Panel<'a>>) -> Self {
        Self { title: title.into(), panels, columns: 1 }
    }
}
