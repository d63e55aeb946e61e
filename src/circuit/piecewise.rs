//! A piecewise-linear waveform, which may repeat. Its times are stored separately from its delay, so that rounding does
//! not change the width of a late pulse or the period of a late clock.

use super::pattern::BitPattern;
use crate::curve::Point;
use crate::diagnostic::Result;
use crate::table::extent;

/// The value is constant before the first point and after the last.
pub struct Piecewise {
    /// The time after the delay, and the value. Two points at one time make a vertical edge.
    points: Vec<Point>,
    delay: f64,
    /// The points from this index on are played `cycles` times in all.
    repeat_from: usize,
    cycles: f64,
    /// The bits behind the points, if they come from bits.
    pattern: Option<BitPattern>,
}

/// The part of a waveform between two breakpoints.
#[derive(Clone, Copy)]
pub struct Segment {
    pub start: f64,
    pub end: f64,
    /// The values at the start and at the end.
    pub values: [f64; 2],
}

/// The edges of a [`Piecewise`] within a run. `Activity` describes the fields that it shares.
pub struct EdgeSummary {
    pub start: f64,
    pub swing: f64,
    pub shortest_edge: f64,
    /// The largest slope, per second.
    pub steepest: f64,
    pub shortest_large_pulse: f64,
    pub shortest_pulse: f64,
    /// The number of edges, counting repeats.
    pub edges: f64,
}

impl Segment {
    pub fn flat(start: f64, end: f64, value: f64) -> Self {
        Self { start, end, values: [value; 2] }
    }

    fn between((start, first): Point, (end, last): Point) -> Self {
        Self { start, end, values: [first, last] }
    }

    pub fn is_flat(&self) -> bool {
        self.values[0] == self.values[1]
    }

    /// The value at a time `elapsed` since the start, which may be finer than an absolute time can resolve.
    #[inline(always)]
    pub fn after(&self, elapsed: f64) -> f64 {
        let [first, last] = self.values;
        if first == last { first } else { first + (last - first) * (elapsed / (self.end - self.start)).clamp(0.0, 1.0) }
    }

    pub fn at(&self, time: f64) -> f64 {
        self.after(time - self.start)
    }
}

/// The duration that a vertical edge at this time is given: just long enough to have a value on either side, s.
fn vertical(time: f64) -> f64 {
    2.0 * f64::EPSILON * time.abs() + 1e-30
}

/// The shortest pulse: the least time from the middle of one edge to the middle of the next in the opposite direction.
/// Vertical edges that meet at the end of a cycle are no pulse.
fn shortest_pulse_width(edges: impl Iterator<Item = (Point, Point)>) -> f64 {
    let (mut least, mut last) = (f64::INFINITY, None);
    for (from, to) in edges {
        let (middle, rises) = (0.5 * (from.0 + to.0), to.1 > from.1);
        if let Some((before, _)) = last.replace((middle, rises)).filter(|&(_, rose)| rose != rises) {
            least = if middle > before { least.min(middle - before) } else { least };
        }
    }
    least
}

impl Piecewise {
    /// There must be at least one point, and the times must not decrease.
    pub fn new(points: Vec<Point>) -> Self {
        Self::repeating(points, 0, 1.0)
    }

    /// Plays the points from `repeat_from` on `cycles` times. Vertical edges at one time merge into one edge. A cycle
    /// ends with a jump back to its first value.
    pub fn repeating(mut points: Vec<Point>, repeat_from: usize, cycles: f64) -> Self {
        let (first @ (start, _), last) = (points[repeat_from], points.len() - 1);
        if cycles > 1.0 && (first.1 - points[last].1).abs() > 1e-9 * (first.1.abs() + points[last].1.abs()) {
            points.push((points[last].0, first.1));
        }
        let mut kept = 0;
        for index in 0..points.len() {
            kept -= usize::from(kept >= 2 && points[kept - 2].0 == points[index].0);
            (points[kept], kept) = (points[index], kept + 1);
        }
        points.truncate(kept);
        let repeat_from = points.partition_point(|point| point.0 < start);
        Self { points, delay: 0.0, repeat_from, cycles, pattern: None }
    }

    pub fn delayed(self, delay: f64) -> Self {
        Self { delay: self.delay + delay, ..self }
    }

    pub fn of_pattern(pattern: &BitPattern, stop: f64) -> Result<Self> {
        Ok(Self { pattern: Some(pattern.clone()), ..Self::new(pattern.points(stop)?) })
    }

    pub fn pattern(&self) -> Option<&BitPattern> {
        self.pattern.as_ref()
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let points = self.points.iter().map(|&(time, value)| (time, value * factor)).collect();
        let scaled =
            |pattern: BitPattern| BitPattern { low: pattern.low * factor, high: pattern.high * factor, ..pattern };
        Self { points, pattern: self.pattern.clone().map(scaled), ..*self }
    }

    /// The points that are played once, those that are repeated after them, and how often. See [`Self::time`].
    pub fn parts(&self) -> (&[Point], &[Point], f64) {
        let once = if self.cycles > 1.0 { self.repeat_from } else { self.points.len() - 1 };
        (&self.points[..=once], &self.points[once..], self.cycles)
    }

    fn last(&self) -> Point {
        self.points[self.points.len() - 1]
    }

    fn period(&self) -> f64 {
        self.last().0 - self.points[self.repeat_from].0
    }

    /// The absolute time of a point whose stored time is `own`, in a cycle counted from 0. Each cycle ends exactly
    /// where the next one starts.
    pub fn time(&self, own: f64, cycle: f64) -> f64 {
        if self.cycles <= 1.0 {
            return self.delay + own;
        }
        let end = self.delay + (self.points[self.repeat_from].0 + (cycle + 1.0) * self.period());
        if own == self.last().0 { end } else { (self.delay + (own + cycle * self.period())).min(end) }
    }

    /// The last point at or before this time, and the next.
    fn around(&self, time: f64) -> [Point; 2] {
        let ((first, last), final_cycle) = ((self.points[0], self.last()), (self.cycles.ceil() - 1.0).max(0.0));
        let mut cycle = 0.0;
        if self.cycles > 1.0 && time >= self.time(last.0, 0.0) {
            cycle = ((time - self.time(last.0, 0.0)) / self.period()).floor() + 1.0;
            cycle += f64::from(time >= self.time(last.0, cycle)) - f64::from(time < self.time(last.0, cycle - 1.0));
            cycle = cycle.min(final_cycle);
        }
        let points = &self.points[if cycle > 0.0 { self.repeat_from } else { 0 }..];
        let point = |index: usize| (self.time(points[index].0, cycle), points[index].1);
        match points.partition_point(|point| self.time(point.0, cycle) <= time) {
            0 if cycle == 0.0 => [(f64::NEG_INFINITY, first.1), point(0)],
            next if next == points.len() => [point(next - 1), (f64::INFINITY, last.1)],
            next => [point(next.max(1) - 1), point(next.max(1))],
        }
    }

    /// The segment that holds this time. At the time of a vertical edge it is that edge, which starts at the old level.
    pub fn segment_at(&self, time: f64) -> Segment {
        let [from, to] = self.around(time);
        let settled = (from.0 + vertical(from.0)).min(to.0);
        if from.0.is_finite() && time < settled {
            let before = self.around(from.0.next_down())[1].1;
            if (before - from.1).abs() > 1e-9 * (before.abs() + from.1.abs()) {
                return Segment::between((from.0, before), (settled, from.1));
            }
        }
        Segment::between(from, to)
    }

    /// The segments within the run that are not flat.
    fn edges(&self, stop: f64) -> impl Iterator<Item = (Point, Point)> + Clone {
        let in_run = move |(from, to): &(Point, Point)| {
            self.delay + from.0 < stop && (self.delay + to.0 > 0.0 || self.delay + from.0 == 0.0 || self.cycles > 1.0)
        };
        self.points.windows(2).map(|pair| (pair[0], pair[1])).filter(|(from, to)| from.1 != to.1).filter(in_run)
    }

    /// `edges`, followed by the first repeating one again a period later, so that a pulse across two cycles is seen.
    fn wrapped(
        &self,
        edges: impl Iterator<Item = (Point, Point)> + Clone,
        stop: f64,
    ) -> impl Iterator<Item = (Point, Point)> {
        let start = self.points[self.repeat_from].0;
        let later = move |(time, value): Point| (self.last().0 + (time - start), value);
        let repeated = (self.cycles > 1.0).then(|| edges.clone().find(|(from, _)| from.0 >= start));
        let repeated = repeated.flatten().map(|(from, to)| (later(from), later(to)));
        edges.chain(repeated.filter(|(from, _)| self.delay + from.0 < stop))
    }

    /// The runs of segments in one direction that cover at least a quarter of the swing.
    fn large_edges(&self, stop: f64, swing: f64) -> Vec<(Point, Point)> {
        let mut runs: Vec<(Point, Point)> = Vec::new();
        for (from, to) in self.edges(stop) {
            let run = runs.pop_if(|run| run.1.0 == from.0 && (run.1.1 > run.0.1) == (to.1 > from.1));
            runs.push((run.map_or(from, |run| run.0), to));
        }
        runs.retain(|(from, to)| (to.1 - from.1).abs() >= 0.25 * swing);
        runs
    }

    /// `None` if the waveform stays constant until `stop`.
    pub fn edge_summary(&self, stop: f64) -> Option<EdgeSummary> {
        /// A vertical edge is given the bandwidth of an edge this long, s.
        const STEEPEST: f64 = 1e-18;
        let start = self.delay + self.edges(stop).next()?.0.0;
        let (low, high) = extent(self.edges(stop).flat_map(|(from, to)| [from.1, to.1]));
        let duration = |(from, to): (Point, Point)| (to.0 - from.0).max(vertical(self.delay + to.0));
        let repeats = ((stop - start.max(0.0)) / self.period()).min(self.cycles).max(1.0);
        Some(EdgeSummary {
            start,
            swing: high - low,
            shortest_edge: extent(self.edges(stop).map(duration)).0,
            steepest: extent(self.edges(stop).map(|edge| (edge.1.1 - edge.0.1).abs() / duration(edge).max(STEEPEST))).1,
            shortest_large_pulse: shortest_pulse_width(
                self.wrapped(self.large_edges(stop, high - low).iter().copied(), stop),
            ),
            shortest_pulse: shortest_pulse_width(self.wrapped(self.edges(stop), stop)),
            edges: self.edges(stop).count() as f64 * repeats,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(waveform: &Piecewise, time: f64) -> f64 {
        waveform.segment_at(time).at(time)
    }

    #[test]
    fn a_late_sawtooth_keeps_its_period_and_its_vertical_edge() {
        let saw = Piecewise::repeating(vec![(0.0, 0.0), (3e-9, 1.0)], 0, f64::INFINITY).delayed(30.0);
        for cycle in [1.0, 7.0, 1e9] {
            let edge = saw.time(0.0, cycle);
            assert!((edge - 30.0 - 3e-9 * cycle).abs() < 1e-14);
            assert!(value(&saw, edge) == 1.0 && value(&saw, edge + 3e-14) < 2e-5);
            assert!((value(&saw, edge + 1.5e-9) - 0.5).abs() < 1e-5);
        }
    }

    #[test]
    fn vertical_edges_at_one_time_add_up() {
        let joined = Piecewise::repeating(vec![(0.0, 0.0), (0.0, 1.0), (1.0, 1.0), (1.0, 0.0)], 0, 3.0);
        assert_eq!([0.0, 0.5, 1.0, 1.0f64.next_up(), 2.5].map(|time| value(&joined, time)), [0.0, 1.0, 1.0, 1.0, 1.0]);
        assert_eq!(value(&joined, 3.5), 0.0);
        assert_eq!(joined.edge_summary(2.9).unwrap().shortest_large_pulse, 1.0);
    }
}
