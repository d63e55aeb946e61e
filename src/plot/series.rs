//! One trace: the rows of a table, or a waveform with all that lies between its rows.

use std::borrow::Cow;

use super::Polyline;
use crate::curve::Curve;

/// One trace.
#[derive(Clone, Debug)]
pub struct Series<'a> {
    /// Series of one name share a colour, and a place in their panel's legend.
    pub name: String,
    /// How it is drawn.
    pub style: Style,
    /// What a picture draws. A NaN leaves a gap.
    pub(crate) xs: Cow<'a, [f64]>,
    pub(crate) ys: Cow<'a, [f64]>,
    /// The waveform that those outline, the time of it that is drawn at zero, and how many rows it has.
    pub(crate) whole: Option<(Curve, f64, usize)>,
}

/// How a trace is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Style {
    /// Straight from point to point.
    Line,
    /// A dot at each point.
    Dots,
    /// Both.
    LineWithDots,
}

impl<'a> Series<'a> {
    /// A line through points. A NaN leaves a gap.
    ///
    /// # Panics
    ///
    /// If `xs` and `ys` differ in length.
    pub fn line(name: impl Into<String>, xs: impl Into<Cow<'a, [f64]>>, ys: impl Into<Cow<'a, [f64]>>) -> Self {
        let (xs, ys) = (xs.into(), ys.into());
        assert_eq!(xs.len(), ys.len(), "a point has an x and a y");
        Self { name: name.into(), style: Style::Line, xs, ys, whole: None }
    }

    /// A waveform of so many rows, with its time `origin` at zero. A picture shows it from `from` to `to` after that.
    pub(crate) fn of_curve(name: String, curve: &Curve, rows: usize, origin: f64, (from, to): (f64, f64)) -> Self {
        let (mut times, values) = curve.outline(origin + from, origin + to);
        times.iter_mut().for_each(|time| *time -= origin);
        Self { whole: Some((curve.clone(), origin, rows)), ..Self::line(name, times, values) }
    }

    /// How many rows of the result it stands for.
    pub fn rows(&self) -> usize {
        self.whole.as_ref().map_or(self.xs.len(), |(.., rows)| *rows)
    }

    /// The whole trace in at most about `most` points, which keep its peaks.
    pub fn points(&self, most: usize) -> Polyline {
        let Some((curve, origin, _)) = &self.whole else { return Polyline::of_rows(&self.xs, &self.ys, most) };
        let mut line = curve.straightened(most);
        line.xs.iter_mut().for_each(|time| *time -= origin);
        line
    }
}
