//! What `.meas` can ask of a table's columns.

use std::borrow::Cow;

use crate::curve::Curve;
use crate::numeric::cubic::Cubic;
use crate::table::{Column, Table, extent};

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
    /// For each column of a transient run. Otherwise straight lines join the rows.
    pub curves: &'a [Curve],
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

/// A phase without its jumps.
fn unwrapped(values: &[f64], turn: f64) -> Vec<f64> {
    let follow = |last: &mut f64, value: &f64| {
        *last = value + turn * ((*last - value) / turn).round();
        Some(*last)
    };
    values.iter().scan(values[0], follow).collect()
}

impl Subject<'_> {
    fn axis(&self) -> &[f64] {
        let rows = if self.table.axis.is_some() { self.table.axis() } else { &[0.0] };
        self.curves.first().map_or(rows, Curve::knots)
    }

    fn curve(&self, column: usize) -> Cow<'_, Curve> {
        let of_rows = || Cow::Owned(Curve::polyline(self.axis().to_vec(), self.table.columns[column].values.clone()));
        self.curves.get(column).map_or_else(of_rows, Cow::Borrowed)
    }

    /// The same, with a phase unwrapped.
    fn continuous(&self, column: usize) -> Cow<'_, Curve> {
        let curve = self.curve(column);
        match full_turn(&self.table.columns[column]) {
            Some(turn) => Cow::Owned(Curve::polyline(curve.knots().to_vec(), unwrapped(curve.values(), turn))),
            None => curve,
        }
    }

    fn covers(&self, x: f64) -> bool {
        let (first, last) = (self.axis()[0], self.axis()[self.axis().len() - 1]);
        (first - 1e-9 * last.abs()..=last + 1e-9 * last.abs()).contains(&x)
    }

    fn value(&self, column: usize, x: f64) -> f64 {
        let (value, column) = (self.continuous(column).at(x), &self.table.columns[column]);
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
                let (curve, level, (from, to)) = (self.continuous(column), self.amounts[level], self.bounds(window)?);
                let turns = full_turn(&self.table.columns[column]).map_or(vec![0.0], |turn| {
                    let (low, high) = extent(curve.values().iter().map(|value| (value - level) / turn));
                    (low as i64..=high as i64).take(1000).map(|whole| whole as f64 * turn).collect()
                });
                let is_wanted = |&(_, rises): &(f64, bool)| {
                    direction == Direction::Either || rises == (direction == Direction::Rising)
                };
                let first_few = |turns: &f64| {
                    curve.crossings(level + turns, from, to).filter(is_wanted).take(count.unwrap_or(usize::MAX))
                };
                let mut found: Vec<(f64, bool)> = turns.iter().flat_map(first_few).collect();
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
        match statement {
            Statement::Interval(trigger, target) => {
                let trigger = self.find(trigger)?;
                Ok(Self { trigger: Some(trigger), ..*self }.find(target)? - trigger)
            }
            Statement::When(event) => self.find(event),
            Statement::Value(column, event) => Ok(self.value(*column, self.find(event)?)),
            Statement::Slope(column, event) => Ok(self.continuous(*column).slope(self.find(event)?)),
            Statement::Statistic(statistic, column, window) => {
                statistic.over(&self.curve(*column), self.bounds(window)?)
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

    fn over(self, curve: &Curve, (from, to): (f64, f64)) -> Outcome {
        let (from, to) = (from.max(curve.start()), to.min(curve.end()));
        if from > to {
            return Err("its window lies outside the run");
        }
        let [lowest, highest] = curve.extremes(from, to);
        Ok(match self {
            Self::Min => lowest.1,
            Self::Max => highest.1,
            Self::MinAt => lowest.0,
            Self::MaxAt => highest.0,
            Self::PeakToPeak => highest.1 - lowest.1,
            Self::Integral => curve.integral(from, to, Cubic::area),
            Self::Mean => curve.integral(from, to, Cubic::area) / (to - from),
            Self::Rms => (curve.integral(from, to, Cubic::area_of_square) / (to - from)).sqrt(),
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
