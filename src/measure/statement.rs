//! The statements of `.meas`, and their evaluation on waveforms. The axis is time, frequency or a swept value.

use std::borrow::Cow;
use std::cell::RefCell;

use crate::curve::Curve;
use crate::numeric::cubic::Cubic;
use crate::table::extent;

/// An index into a statement's list of numbers. They are evaluated late, since they may use earlier measurements.
pub type Amount = usize;

/// A range of the axis, from the latest of the events `from` to the earliest of the events `to`.
#[derive(Default)]
pub struct MeasWindow {
    pub from: Vec<MeasEvent>,
    pub to: Vec<MeasEvent>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum CrossingDirection {
    Rising,
    Falling,
    Either,
}

/// A point on the axis, such as the TRIG or the TARG of a statement.
pub enum MeasEvent {
    At(Amount),
    /// The `count`-th crossing of a level by a column within a window. A count of `None` means the last crossing.
    Crossing {
        column: usize,
        level: Amount,
        direction: CrossingDirection,
        count: Option<Amount>,
        window: MeasWindow,
    },
    /// The TRIG point of the statement. Only its TARG can refer to it.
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

/// What a `.meas` card asks for. Each `usize` is the index of a column.
pub enum Statement {
    Interval(MeasEvent, MeasEvent),
    When(MeasEvent),
    Value(usize, MeasEvent),
    Slope(usize, MeasEvent),
    Statistic(Statistic, usize, MeasWindow),
}

/// A value, or the reason why it could not be measured.
type MeasResult<T = f64> = Result<T, &'static str>;

/// The waveforms and the numbers on which a statement is evaluated.
#[derive(Clone, Copy)]
pub struct MeasContext<'a> {
    /// Each column's curve and unit. All the curves span `range`.
    pub columns: &'a [(Curve, &'static str)],
    /// The first and the last point of the run's axis.
    pub range: (f64, f64),
    pub amounts: &'a [f64],
    /// The TRIG point, while a TARG is being located.
    pub trigger: Option<f64>,
    /// Collects each point of the axis on which the result depends.
    pub places: &'a RefCell<Vec<f64>>,
}

pub fn is_count(number: f64) -> bool {
    number >= 1.0 && number.fract() == 0.0
}

/// One full turn of a phase in this unit: 360 or 2π. `None` if the unit is not an angle.
pub fn full_turn(unit: &str) -> Option<f64> {
    [("°", 360.0), ("rad", std::f64::consts::TAU)].into_iter().find(|(known, _)| *known == unit).map(|(_, turn)| turn)
}

/// Unwraps a phase, whose full turn is `turn`.
fn unwrapped(values: &[f64], turn: f64) -> Vec<f64> {
    let follow = |last: &mut f64, value: &f64| {
        *last = value + turn * ((*last - value) / turn).round();
        Some(*last)
    };
    values.iter().scan(values[0], follow).collect()
}

impl MeasContext<'_> {
    /// A column's curve, with a phase unwrapped.
    fn continuous(&self, column: usize) -> Cow<'_, Curve> {
        let (curve, unit) = &self.columns[column];
        match full_turn(unit) {
            Some(turn) => Cow::Owned(Curve::polyline(curve.knots().to_vec(), unwrapped(curve.values(), turn))),
            None => Cow::Borrowed(curve),
        }
    }

    fn covers(&self, x: f64) -> bool {
        let (first, last) = self.range;
        (first - 1e-9 * last.abs()..=last + 1e-9 * last.abs()).contains(&x)
    }

    fn value(&self, column: usize, x: f64) -> f64 {
        let (value, (curve, unit)) = (self.continuous(column).at(x), &self.columns[column]);
        let turn = full_turn(unit).filter(|turn| curve.extent().1 <= turn / 2.0);
        turn.map_or(value, |turn| value - turn * (value / turn).round())
    }

    fn bounds(&self, window: &MeasWindow) -> MeasResult<(f64, f64)> {
        let times = |events: &[MeasEvent]| {
            events.iter().map(|event| self.locate(event)).collect::<MeasResult<Vec<f64>>>().map(extent)
        };
        Ok((times(&window.from)?.1, times(&window.to)?.0))
    }

    /// The point of an event on the axis. A point that the card gives as a number may be outside the run.
    fn locate(&self, event: &MeasEvent) -> MeasResult {
        self.search(event).inspect(|&x| self.places.borrow_mut().push(x))
    }

    fn search(&self, event: &MeasEvent) -> MeasResult {
        match *event {
            MeasEvent::At(amount) => Ok(self.amounts[amount]),
            MeasEvent::Trigger => self.trigger.ok_or("only a TARG can be timed from the TRIG point"),
            MeasEvent::Crossing { column, level, direction, count, ref window } => {
                let (curve, level, (from, to)) = (self.continuous(column), self.amounts[level], self.bounds(window)?);
                let count = match count.map(|count| self.amounts[count]) {
                    Some(count) if !is_count(count) => return Err("its count of crossings is not a whole number"),
                    count => count.map(|count| count as usize),
                };
                let turns = full_turn(self.columns[column].1).map_or(vec![0.0], |turn| {
                    let (low, high) = extent(curve.values().iter().map(|value| (value - level) / turn));
                    (low as i64..=high as i64).take(1000).map(|whole| whole as f64 * turn).collect()
                });
                let is_wanted = |&(_, rises): &(f64, bool)| {
                    direction == CrossingDirection::Either || rises == (direction == CrossingDirection::Rising)
                };
                let first_few = |turns: &f64| {
                    curve.crossings(level + turns, from, to).filter(is_wanted).take(count.unwrap_or(usize::MAX))
                };
                let mut found: Vec<(f64, bool)> = turns.iter().flat_map(first_few).collect();
                found.sort_by(|a, b| a.0.total_cmp(&b.0));
                count
                    .map_or(found.last(), |count| found.get(count - 1))
                    .map(|(x, _)| *x)
                    .ok_or("the crossing that it asks for never happens")
            }
        }
    }

    fn find(&self, event: &MeasEvent) -> MeasResult {
        self.locate(event)
            .and_then(|x| if self.covers(x) { Ok(x) } else { Err("the point that it asks for lies outside the run") })
    }

    pub fn evaluate(&self, statement: &Statement) -> MeasResult {
        match statement {
            Statement::Interval(trigger, target) => {
                let trigger = self.find(trigger)?;
                Ok(Self { trigger: Some(trigger), ..*self }.find(target)? - trigger)
            }
            Statement::When(event) => self.find(event),
            Statement::Value(column, event) => Ok(self.value(*column, self.find(event)?)),
            Statement::Slope(column, event) => Ok(self.continuous(*column).slope(self.find(event)?)),
            Statement::Statistic(statistic, column, window) => {
                let bounds = self.bounds(window)?;
                statistic.over(&self.columns[*column].0, bounds, &mut self.places.borrow_mut())
            }
        }
    }

    /// Whether the statement's window extends beyond the run.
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

    fn over(self, curve: &Curve, (from, to): (f64, f64), places: &mut Vec<f64>) -> MeasResult {
        let (from, to) = (from.max(curve.start()), to.min(curve.end()));
        if from > to {
            return Err("its window lies outside the run");
        }
        let [lowest, highest] = curve.extremes(from, to);
        places.extend(matches!(self, Self::Min | Self::MinAt | Self::PeakToPeak).then_some(lowest.0));
        places.extend(matches!(self, Self::Max | Self::MaxAt | Self::PeakToPeak).then_some(highest.0));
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
    /// The unit of the result, from the unit of the axis and the unit of each column.
    pub fn unit(&self, axis: &'static str, of_column: impl Fn(usize) -> &'static str) -> &'static str {
        match self {
            Self::Interval(..) | Self::When(_) | Self::Statistic(Statistic::MinAt | Statistic::MaxAt, ..) => axis,
            Self::Slope(..) | Self::Statistic(Statistic::Integral, ..) => "",
            Self::Value(column, _) | Self::Statistic(_, column, _) => of_column(*column),
        }
    }
}
