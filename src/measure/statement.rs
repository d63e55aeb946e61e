//! What `.meas` can ask of a table's columns.

use super::crossings;
use crate::table::{Table, extent, interpolate};

#[derive(Clone, Copy)]
pub struct Window {
    pub from: f64,
    pub to: f64,
}

impl Window {
    pub const ALL: Self = Self { from: f64::NEG_INFINITY, to: f64::INFINITY };
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Rising,
    Falling,
    Either,
}

pub enum Event {
    At(f64),
    /// Of zero. A count of `None` is the last.
    Crossing {
        column: usize,
        direction: Direction,
        count: Option<usize>,
        window: Window,
    },
}

#[derive(Clone, Copy)]
pub enum Statistic {
    Min,
    Max,
    MinAt,
    MaxAt,
    PeakToPeak,
    Mean,
    Rms,
    Integral,
}

/// Numbers are columns.
pub enum Statement {
    Interval(Event, Event),
    When(Event),
    Value(usize, Event),
    Slope(usize, Event),
    Statistic(Statistic, usize, Window),
}

/// A value, or why there is none.
type Outcome = Result<f64, &'static str>;

fn axis(table: &Table) -> &[f64] {
    if table.axis.is_some() { table.axis() } else { &[0.0] }
}

fn is_in_run(xs: &[f64], x: f64) -> bool {
    let slack = 1e-9 * xs[xs.len() - 1].abs();
    (xs[0] - slack..=xs[xs.len() - 1] + slack).contains(&x)
}

impl Event {
    fn find(&self, table: &Table) -> Outcome {
        match *self {
            Self::At(x) if is_in_run(axis(table), x) => Ok(x),
            Self::At(_) => Err("its point lies outside the run"),
            Self::Crossing { column, direction, count, window } => {
                let is_wanted = |&(x, rises): &(f64, bool)| {
                    (window.from..=window.to).contains(&x)
                        && (direction == Direction::Either || rises == (direction == Direction::Rising))
                };
                let mut found = crossings(axis(table), &table.columns[column].values, 0.0).filter(is_wanted);
                let crossing = if let Some(count) = count { found.nth(count - 1) } else { found.next_back() };
                crossing.map(|(x, _)| x).ok_or("that crossing never happens")
            }
        }
    }
}

impl Statistic {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "min" => Self::Min,
            "max" => Self::Max,
            "min_at" => Self::MinAt,
            "max_at" => Self::MaxAt,
            "pp" => Self::PeakToPeak,
            "avg" => Self::Mean,
            "rms" => Self::Rms,
            "integ" | "integral" => Self::Integral,
            _ => return None,
        })
    }

    /// Exact for straight lines between the samples.
    fn over(self, xs: &[f64], ys: &[f64], window: Window) -> Outcome {
        let (from, to) = (window.from.max(xs[0]), window.to.min(xs[xs.len() - 1]));
        if from > to {
            return Err("its window lies outside the run");
        }
        let inside = xs.iter().copied().zip(ys.iter().copied()).filter(|&(x, _)| x > from && x < to);
        let points =
            [(from, interpolate(xs, ys, from))].into_iter().chain(inside).chain([(to, interpolate(xs, ys, to))]);
        let area = |mean: fn(f64, f64) -> f64| {
            points.clone().zip(points.clone().skip(1)).map(|(a, b)| (b.0 - a.0) * mean(a.1, b.1)).sum::<f64>()
        };
        let (low, high) = extent(points.clone().map(|point| point.1));
        let first_at = |level: f64| points.clone().find(|point| point.1 == level).map_or(from, |point| point.0);
        Ok(match self {
            Self::Min => low,
            Self::Max => high,
            Self::MinAt => first_at(low),
            Self::MaxAt => first_at(high),
            Self::PeakToPeak => high - low,
            Self::Integral => area(|a, b| (a + b) / 2.0),
            Self::Mean => area(|a, b| (a + b) / 2.0) / (to - from),
            Self::Rms => (area(|a, b| (a * a + a * b + b * b) / 3.0) / (to - from)).sqrt(),
        })
    }
}

impl Statement {
    /// The table's axis must rise.
    pub fn evaluate(&self, table: &Table) -> Outcome {
        let (xs, values) = (axis(table), |column: usize| table.columns[column].values());
        match self {
            Self::Interval(trigger, target) => Ok(target.find(table)? - trigger.find(table)?),
            Self::When(event) => event.find(table),
            Self::Value(column, event) => Ok(interpolate(xs, values(*column), event.find(table)?)),
            Self::Slope(column, event) => {
                let x = event.find(table)?;
                let next = xs.partition_point(|&known| known <= x).min(xs.len() - 1);
                let half = (xs[next] - xs[next.saturating_sub(1)]) / 2.0;
                let [before, after] = [(x - half).max(xs[0]), (x + half).min(xs[xs.len() - 1])];
                Ok((interpolate(xs, values(*column), after) - interpolate(xs, values(*column), before))
                    / (after - before))
            }
            Self::Statistic(statistic, column, window) => statistic.over(xs, values(*column), *window),
        }
    }

    /// Whether it asks for a stretch that the run only partly covers.
    pub fn overreaches(&self, table: &Table) -> bool {
        let Self::Statistic(_, _, window) = self else { return false };
        [window.from, window.to].into_iter().any(|x| x.is_finite() && !is_in_run(axis(table), x))
    }

    pub fn unit(&self, table: &Table) -> &'static str {
        match self {
            Self::Interval(..) | Self::When(_) | Self::Statistic(Statistic::MinAt | Statistic::MaxAt, ..) => {
                table.axis.as_ref().map_or("", |axis| axis.unit)
            }
            Self::Slope(..) | Self::Statistic(Statistic::Integral, ..) => "",
            Self::Value(column, _) | Self::Statistic(_, column, _) => table.columns[*column].unit,
        }
    }
}
