//! What `.meas` can ask of a table's columns.

use super::crossings;
use crate::table::{Column, Table, extent, interpolate};

/// An index among a statement's numbers, which may depend on earlier measurements.
pub type Amount = usize;

/// From the latest of some events to the earliest of some others.
#[derive(Default)]
pub struct Window {
    pub from: Vec<Event>,
    pub to: Vec<Event>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Rising,
    Falling,
    Either,
}

pub enum Event {
    At(Amount),
    /// A count of `None` is the last.
    Crossing {
        column: usize,
        level: Amount,
        direction: Direction,
        count: Option<usize>,
        window: Window,
    },
    /// The trigger of the interval that this is the target of.
    Trigger,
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
type Outcome<T = f64> = Result<T, &'static str>;

/// What a statement is evaluated on. The table's axis must rise.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub table: &'a Table,
    pub amounts: &'a [f64],
    pub trigger: Option<f64>,
}

/// What a phase jumps by where it wraps round.
fn full_turn(column: &Column) -> Option<f64> {
    [("°", 360.0), ("rad", std::f64::consts::TAU)]
        .into_iter()
        .find(|(unit, _)| *unit == column.unit)
        .map(|(_, turn)| turn)
}

/// A phase without its jumps. Other columns stay as they are.
fn unwrapped(column: &Column) -> std::borrow::Cow<'_, [f64]> {
    let Some(turn) = full_turn(column) else { return column.values().into() };
    let follow = |last: &mut f64, value: &f64| {
        *last = value + turn * ((*last - value) / turn).round();
        Some(*last)
    };
    column.values.iter().scan(column.values[0], follow).collect()
}

impl Subject<'_> {
    fn axis(&self) -> &[f64] {
        if self.table.axis.is_some() { self.table.axis() } else { &[0.0] }
    }

    fn covers(&self, x: f64) -> bool {
        let (first, last) = (self.axis()[0], self.axis()[self.axis().len() - 1]);
        (first - 1e-9 * last.abs()..=last + 1e-9 * last.abs()).contains(&x)
    }

    fn value(&self, column: usize, x: f64) -> f64 {
        let column = &self.table.columns[column];
        let value = interpolate(self.axis(), &unwrapped(column), x);
        full_turn(column)
            .filter(|turn| extent(column.values.iter().copied()).1 <= turn / 2.0)
            .map_or(value, |turn| value - turn * (value / turn).round())
    }

    fn bounds(&self, window: &Window) -> Outcome<(f64, f64)> {
        let times =
            |events: &[Event]| events.iter().map(|event| self.locate(event)).collect::<Outcome<Vec<f64>>>().map(extent);
        Ok((times(&window.from)?.1, times(&window.to)?.0))
    }

    /// When an event is, which for a given time may be outside the run.
    fn locate(&self, event: &Event) -> Outcome {
        match *event {
            Event::At(amount) => Ok(self.amounts[amount]),
            Event::Trigger => self.trigger.ok_or("only a target can wait for the trigger"),
            Event::Crossing { column, level, direction, count, ref window } => {
                let (column, level, (from, to)) =
                    (&self.table.columns[column], self.amounts[level], self.bounds(window)?);
                let values = unwrapped(column);
                let turns = full_turn(column).map_or(vec![0.0], |turn| {
                    let (low, high) = extent(values.iter().map(|value| (value - level) / turn));
                    (low as i64..=high as i64).take(1000).map(|whole| whole as f64 * turn).collect()
                });
                let mut found: Vec<(f64, bool)> =
                    turns.iter().flat_map(|turns| crossings(self.axis(), &values, level + turns)).collect();
                found.retain(|&(x, rises)| {
                    (from..=to).contains(&x)
                        && (direction == Direction::Either || rises == (direction == Direction::Rising))
                });
                found.sort_by(|a, b| a.0.total_cmp(&b.0));
                count
                    .map_or(found.last(), |count| found.get(count - 1))
                    .map(|(x, _)| *x)
                    .ok_or("that crossing never happens")
            }
        }
    }

    fn find(&self, event: &Event) -> Outcome {
        self.locate(event).and_then(|x| if self.covers(x) { Ok(x) } else { Err("its point lies outside the run") })
    }

    pub fn evaluate(&self, statement: &Statement) -> Outcome {
        let xs = self.axis();
        match statement {
            Statement::Interval(trigger, target) => {
                let trigger = self.find(trigger)?;
                Ok(Self { trigger: Some(trigger), ..*self }.find(target)? - trigger)
            }
            Statement::When(event) => self.find(event),
            Statement::Value(column, event) => Ok(self.value(*column, self.find(event)?)),
            Statement::Slope(column, event) => {
                let (x, values) = (self.find(event)?, unwrapped(&self.table.columns[*column]));
                let next = xs.partition_point(|&known| known <= x).min(xs.len() - 1);
                let half = (xs[next] - xs[next.saturating_sub(1)]) / 2.0;
                let [before, after] = [(x - half).max(xs[0]), (x + half).min(xs[xs.len() - 1])];
                Ok((interpolate(xs, &values, after) - interpolate(xs, &values, before)) / (after - before))
            }
            Statement::Statistic(statistic, column, window) => {
                statistic.over(xs, self.table.columns[*column].values(), self.bounds(window)?)
            }
        }
    }

    /// Whether a statement asks for a stretch that the run only partly covers.
    pub fn falls_short_of(&self, statement: &Statement) -> bool {
        let Statement::Statistic(_, _, window) = statement else { return false };
        self.bounds(window).is_ok_and(|(from, to)| [from, to].into_iter().any(|x| x.is_finite() && !self.covers(x)))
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
    fn over(self, xs: &[f64], ys: &[f64], (from, to): (f64, f64)) -> Outcome {
        let (from, to) = (from.max(xs[0]), to.min(xs[xs.len() - 1]));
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
