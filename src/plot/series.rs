//! One trace: either the rows of a table, or a continuous waveform with its detail between the rows.

use std::borrow::Cow;

use super::Polyline;
use crate::curve::Curve;

/// One trace.
#[derive(Clone, Debug)]
pub struct Series<'a> {
    /// The trace's name. Series with the same name share a colour and an entry in their panel's legend.
    pub name: String,
    /// How the trace is drawn.
    pub style: Style,
    /// The points that a picture draws. A NaN leaves a gap.
    pub(crate) xs: Cow<'a, [f64]>,
    pub(crate) ys: Cow<'a, [f64]>,
    /// The full waveform that the points outline, the time on it that is drawn at x = 0, and its number of rows.
    pub(crate) whole: Option<(Curve, f64, usize)>,
}

/// How a trace is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Style {
    /// Straight lines from point to point.
    Line,
    /// A dot at each point.
    Dots,
    /// Straight lines, with a dot at each point.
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

    /// Makes a trace from a waveform of `rows` rows, shifted so that time `origin` is at zero. A picture shows the
    /// shifted times `from` to `to`.
    pub(crate) fn of_curve(name: String, curve: &Curve, rows: usize, origin: f64, (from, to): (f64, f64)) -> Self {
        let (mut times, values) = curve.outline(origin + from, origin + to);
        times.iter_mut().for_each(|time| *time -= origin);
        Self { whole: Some((curve.clone(), origin, rows)), ..Self::line(name, times, values) }
    }

    /// The number of rows of the result that the trace represents.
    pub fn rows(&self) -> usize {
        self.whole.as_ref().map_or(self.xs.len(), |(.., rows)| *rows)
    }

    /// Returns the whole trace, reduced to at most about `most` points that keep its peaks.
    pub fn points(&self, most: usize) -> Polyline {
        let Some((curve, origin, _)) = &self.whole else { return Polyline::of_rows(&self.xs, &self.ys, most) };
        let mut line = curve.to_polyline(most);
        line.xs.iter_mut().for_each(|time| *time -= origin);
        line
    }
}
