//! Charts, laid out once as shapes and then drawn as PNG or SVG.

mod axis;
mod layout;
mod render;
mod stroke;

use std::borrow::Cow;

use super::Labelled;
use crate::diagnostic::{Diagnostic, Result};
pub use axis::Axis;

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
    pub density: Option<&'a Density>,
}

/// A NaN leaves a gap.
pub struct Series<'a> {
    /// Series of one name share a colour and a place in the legend.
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

/// Counts on a grid that fills the panel's ranges, by rows from the bottom.
pub struct Density {
    pub width: usize,
    pub counts: Vec<f32>,
}

impl<'a> Series<'a> {
    pub fn line(name: impl Into<String>, xs: impl Into<Cow<'a, [f64]>>, ys: impl Into<Cow<'a, [f64]>>) -> Self {
        Self { name: name.into(), xs: xs.into(), ys: ys.into(), style: Style::Line }
    }
}

impl<'a> Panel<'a> {
    pub fn new(x: Axis, y: Axis, series: Vec<Series<'a>>) -> Self {
        Self { x, y, series, density: None }
    }
}

impl<'a> Chart<'a> {
    const MOST_SERIES: usize = 2000;

    pub fn stacked(title: impl Into<String>, panels: Vec<Panel<'a>>) -> Self {
        Self { title: title.into(), panels, columns: 1 }
    }

    /// Every column of every run, in one panel for each unit.
    pub fn of_runs(title: &str, runs: &[Labelled<'a>]) -> Result<Self> {
        let first = runs[0].table;
        let axis = first
            .axis
            .as_ref()
            .ok_or_else(|| Diagnostic::error("an operating point has nothing to plot").remedy("write CSV instead"))?;
        if runs.len() * first.columns.len() > Self::MOST_SERIES {
            let error = Diagnostic::error(format!("a plot holds at most {} traces", Self::MOST_SERIES));
            return Err(error.remedy("choose fewer with `--probe`"));
        }
        let mut panels: Vec<Panel> = Vec::new();
        for (index, column) in first.columns.iter().enumerate() {
            let at = panels.iter().position(|panel| panel.y.unit == column.unit).unwrap_or(panels.len());
            if at == panels.len() {
                panels.push(Panel::new(Axis::along(axis), Axis::of_unit(column.unit), Vec::new()));
            }
            panels[at].series.extend(runs.iter().map(|run| {
                let name = match run.caption() {
                    caption if caption.is_empty() => column.name.clone(),
                    caption => format!("{}, {caption}", column.name),
                };
                match run.curves.get(index).map(|curve| curve.outline(curve.start(), curve.end())) {
                    Some((xs, ys)) => Series::line(name, xs, ys),
                    None => Series::line(name, run.table.axis(), run.table.columns[index].values()),
                }
            }));
        }
        Ok(Self::stacked(title, panels))
    }
}
