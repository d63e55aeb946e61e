//! Follows a formula of time through a run, and finds its jumps, its kinks and its narrow features. Every step of the
//! program is followed, and a stretch is straight only once the program's enclosure shows that nothing hides in it.

use super::program::{Op, Program};
use crate::numeric::cubic::Cubic;
use crate::table::extent;

/// How far from a straight line any step may be between two points, as a part of its range.
const BEND: f64 = 0.03;
/// Where a stretch is tried. No period fits them all.
const TRIES: [f64; 5] = [0.1459, 0.3090, 0.4721, 0.6180, 0.8541];
/// The stretches that a run starts with.
const STRETCHES: usize = 64;
/// A part of the range that is only rounding.
const ROUNDING: f64 = 1e-11;

pub struct Trace {
    /// Times and values. A jump is two that are as close as times can be.
    pub points: Vec<(f64, f64)>,
    /// The index of the point that ends each jump.
    pub jumps: Vec<usize>,
    /// Whether straight lines between the points are the formula itself.
    pub is_straight: bool,
}

#[derive(Clone)]
struct Sample {
    time: f64,
    values: Vec<f64>,
    /// For each step: which of its smooth pieces it is on.
    pieces: Vec<i64>,
}

struct Tracer<'a> {
    program: &'a Program,
    /// The shortest stretch, s.
    hair: f64,
    /// The least and the greatest value of each step so far.
    ranges: Vec<(f64, f64)>,
    /// The last point is always the start of the stretch in hand.
    trace: Trace,
}

impl Tracer<'_> {
    fn sample(&mut self, time: f64) -> Sample {
        let program = self.program;
        let values: Vec<f64> =
            program.run(program.last(), &[time], None, |cells| cells.iter().map(|cell| cell.value).collect());
        let piece = |(step, &value): (&super::program::Step, &f64)| {
            let [a, b, _] = step.inputs.map(|input| values[input]);
            match &step.op {
                Op::Above(_) | Op::Whole(..) => value as i64,
                Op::Min | Op::Max => i64::from(a < b),
                Op::Table(table) => table.segment(a) as i64,
                Op::Multiply | Op::Divide | Op::Atan2 => i64::from(a < 0.0) + 2 * i64::from(b < 0.0),
                Op::Power | Op::Exp | Op::Log | Op::Sqrt | Op::Abs | Op::Curve(..) => i64::from(a < 0.0),
                _ => 0,
            }
        };
        let pieces = program.steps.iter().zip(&values).map(piece).collect();
        self.ranges
            .iter_mut()
            .zip(&values)
            .for_each(|(range, &value)| *range = extent([range.0.min(value), range.1.max(value)]));
        Sample { time, values, pieces }
    }

    /// How far a step is from the line between two samples, as a part of its range.
    fn bend(&self, step: usize, [from, at, to]: [&Sample; 3]) -> f64 {
        let [start, value, end] = [from, at, to].map(|sample| sample.values[step]);
        let (low, high) = self.ranges[step];
        let miss = (start + (end - start) * ((at.time - from.time) / (to.time - from.time)) - value).abs();
        (miss - ROUNDING * low.abs().max(high.abs())).max(0.0) / (high - low).max(f64::MIN_POSITIVE)
    }

    fn push(&mut self, sample: &Sample) -> Option<()> {
        self.trace.points.push((sample.time, sample.values[self.program.last()]));
        (self.trace.points.len() <= Trace::MOST_POINTS).then_some(())
    }

    /// Whether a sample between two others is on their pieces, and every step is near the line between them.
    fn is_near(&self, [from, at, to]: [&Sample; 3]) -> bool {
        at.pieces == from.pieces && (0..=self.program.last()).all(|step| self.bend(step, [from, at, to]) < BEND)
    }

    /// A sample that is not near, in a feature that the tries passed over.
    fn hidden(&mut self, from: &Sample, to: &Sample) -> Option<Sample> {
        let (program, time, mut found) = (self.program, Cubic::straight(from.time, to.time), None);
        let (low, high) = self.ranges[program.last()];
        let rounding = ROUNDING * low.abs().max(high.abs());
        program.scrutinise(&[time], None, rounding, |theta| {
            let at = self.sample(time.at(theta));
            if self.is_near([from, &at, to]) {
                return rounding;
            }
            found = Some(at);
            f64::INFINITY
        });
        found.filter(|at| from.time < at.time && at.time < to.time)
    }

    /// A jump that follows another at once joins it, since a value at one instant alone is no pulse.
    fn jump(&mut self, to: &Sample) -> Option<()> {
        let Trace { points, jumps, .. } = &mut self.trace;
        let is_close = |&start: &usize| to.time - points[start - 1].0 <= 8.0 * self.hair;
        let start = jumps.pop_if(|start| is_close(start)).unwrap_or(points.len());
        points.truncate(start);
        jumps.push(start);
        self.push(to)
    }

    fn follow(&mut self, from: &Sample, to: &Sample) -> Option<()> {
        let (last, width) = (self.program.last(), to.time - from.time);
        if width <= self.hair {
            let (low, high) = self.ranges[last];
            // A kink needs no second point. A steep line moves by 1e-9 in a hair.
            if (to.values[last] - from.values[last]).abs() <= 1e-7 * (high - low) {
                return Some(());
            }
            return self.jump(to);
        }
        if from.pieces != to.pieces {
            let (mut before, mut after) = (from.clone(), to.clone());
            while after.time - before.time > self.hair {
                let middle = self.sample(before.time + 0.5 * (after.time - before.time));
                let side = if middle.pieces == from.pieces { &mut before } else { &mut after };
                *side = middle;
            }
            return [[from, &before], [&before, &after], [&after, to]]
                .into_iter()
                .try_for_each(|[from, to]| self.follow(from, to));
        }
        let tries = TRIES.map(|part| self.sample(from.time + part * width));
        let split = match tries.iter().all(|at| self.is_near([from, at, to])) {
            true => self.hidden(from, to),
            false => Some(tries[2].clone()),
        };
        if let Some(at) = split {
            return self.follow(from, &at).and_then(|()| self.follow(&at, to));
        }
        self.trace.is_straight &= tries.iter().all(|at| self.bend(last, [from, at, to]) == 0.0);
        self.push(to)
    }
}

impl Trace {
    /// Some 30,000 cycles of a sine, which are traced within seconds.
    pub const MOST_POINTS: usize = 500_000;

    /// From time zero. `None` if that takes too many points.
    pub fn new(program: &Program, stop: f64) -> Option<Self> {
        let empty = || Self { points: Vec::new(), jumps: Vec::new(), is_straight: true };
        let ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); program.steps.len()];
        let mut tracer = Tracer { program, hair: f64::EPSILON * stop, ranges, trace: empty() };
        let grid: Vec<Sample> = (0..=STRETCHES).map(|k| tracer.sample(stop * k as f64 / STRETCHES as f64)).collect();
        // The first pass finds the ranges.
        for _ in 0..2 {
            tracer.trace = empty();
            tracer.push(&grid[0])?;
            grid.windows(2).try_for_each(|pair| tracer.follow(&pair[0], &pair[1]))?;
        }
        Some(tracer.trace)
    }

    /// The points without those that lie on a straight line.
    pub fn corners(&self) -> Vec<(f64, f64)> {
        let (low, high) = extent(self.points.iter().map(|point| point.1));
        let mut kept = vec![self.points[0]];
        for pair in self.points[1..].windows(2) {
            let (from, at, to) = (kept[kept.len() - 1], pair[0], pair[1]);
            let between = from.1 + (to.1 - from.1) * ((at.0 - from.0) / (to.0 - from.0));
            kept.extend(Some(at).filter(|_| (between - at.1).abs() > ROUNDING * low.abs().max(high.abs())));
        }
        kept.extend(self.points[1..].last());
        kept
    }
}
