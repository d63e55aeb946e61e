//! Samples a formula of time adaptively over a run, and finds its jumps, kinks and narrow features. Every intermediate
//! result is watched, and an interval is accepted only once interval arithmetic shows that no feature hides in it.

use super::program::{Instruction, Op, Program};
use crate::numeric::cubic::Cubic;
use crate::table::extent;

/// How far any intermediate result may deviate from a straight line between two points, as a fraction of its range.
const MAX_NONLINEARITY: f64 = 0.03;
/// The fractions of an interval at which it is probed. They are irregular, so that no periodic function aliases at all
/// of them.
const PROBE_POINTS: [f64; 5] = [0.1459, 0.3090, 0.4721, 0.6180, 0.8541];
/// The number of intervals into which a run is first divided.
const INITIAL_INTERVALS: usize = 64;
/// A deviation below this fraction of a value's largest magnitude is rounding error.
const ROUNDING: f64 = 1e-11;

/// A formula of time, sampled finely enough to show all its features.
pub struct FormulaTrace {
    /// The (time, value) points. A jump is two points as close in time as floating point allows.
    pub points: Vec<(f64, f64)>,
    /// The index of the point that ends each jump.
    pub jumps: Vec<usize>,
    /// Whether the formula is piecewise linear, so that straight lines between the points reproduce it exactly.
    pub is_straight: bool,
}

#[derive(Clone)]
struct TraceSample {
    time: f64,
    /// The result of each instruction.
    values: Vec<f64>,
    /// For each instruction, which of its smooth branches it is on.
    branches: Vec<i64>,
}

struct Tracer<'a> {
    program: &'a Program,
    /// The shortest interval, s.
    resolution: f64,
    /// The minimum and maximum result of each instruction so far.
    ranges: Vec<(f64, f64)>,
    /// The trace so far. Its last point is always the start of the current interval.
    trace: FormulaTrace,
}

impl Tracer<'_> {
    fn sample(&mut self, time: f64) -> TraceSample {
        let program = self.program;
        let values: Vec<f64> =
            program.run(program.last(), &[time], None, |tape| tape.iter().map(|entry| entry.value).collect());
        let branch = |(instruction, &value): (&Instruction, &f64)| {
            let [a, b, _] = instruction.inputs.map(|input| values[input]);
            match &instruction.op {
                Op::Heaviside(_) | Op::Round(..) => value as i64,
                Op::Min | Op::Max => i64::from(a < b),
                Op::Table(table) => table.segment(a) as i64,
                Op::Multiply | Op::Divide | Op::Atan2 => i64::from(a < 0.0) + 2 * i64::from(b < 0.0),
                Op::Power | Op::Exp | Op::Log | Op::Sqrt | Op::Abs | Op::Smooth(..) => i64::from(a < 0.0),
                _ => 0,
            }
        };
        let branches = program.instructions.iter().zip(&values).map(branch).collect();
        self.ranges
            .iter_mut()
            .zip(&values)
            .for_each(|(range, &value)| *range = extent([range.0.min(value), range.1.max(value)]));
        TraceSample { time, values, branches }
    }

    /// How far an instruction's result at `at` is from the line between `from` and `to`, as a fraction of its range.
    fn nonlinearity(&self, instruction: usize, [from, at, to]: [&TraceSample; 3]) -> f64 {
        let [start, value, end] = [from, at, to].map(|sample| sample.values[instruction]);
        let (low, high) = self.ranges[instruction];
        let error = (start + (end - start) * ((at.time - from.time) / (to.time - from.time)) - value).abs();
        (error - ROUNDING * low.abs().max(high.abs())).max(0.0) / (high - low).max(f64::MIN_POSITIVE)
    }

    fn push(&mut self, sample: &TraceSample) -> Option<()> {
        self.trace.points.push((sample.time, sample.values[self.program.last()]));
        (self.trace.points.len() <= FormulaTrace::MAX_POINTS).then_some(())
    }

    /// Whether `at` is on the same branches as `from`, and every intermediate result is near the line from `from` to
    /// `to`.
    fn is_nearly_linear(&self, [from, at, to]: [&TraceSample; 3]) -> bool {
        at.branches == from.branches
            && (0..=self.program.last())
                .all(|instruction| self.nonlinearity(instruction, [from, at, to]) < MAX_NONLINEARITY)
    }

    /// Searches by interval arithmetic for a feature that the probes missed, and returns a sample inside it.
    fn hidden_feature(&mut self, from: &TraceSample, to: &TraceSample) -> Option<TraceSample> {
        let (program, time, mut found) = (self.program, Cubic::straight(from.time, to.time), None);
        let (low, high) = self.ranges[program.last()];
        let rounding = ROUNDING * low.abs().max(high.abs());
        program.sample_unresolved(&[time], None, rounding, |theta| {
            let at = self.sample(time.at(theta));
            if self.is_nearly_linear([from, &at, to]) {
                return rounding;
            }
            found = Some(at);
            f64::INFINITY
        });
        found.filter(|at| from.time < at.time && at.time < to.time)
    }

    /// Records a jump. It is merged with a jump just before it, since a value that holds for a single instant is no
    /// pulse.
    fn jump(&mut self, to: &TraceSample) -> Option<()> {
        let FormulaTrace { points, jumps, .. } = &mut self.trace;
        let is_close = |&start: &usize| to.time - points[start - 1].0 <= 8.0 * self.resolution;
        let start = jumps.pop_if(|start| is_close(start)).unwrap_or(points.len());
        points.truncate(start);
        jumps.push(start);
        self.push(to)
    }

    /// Adds the points after `from` up to `to`, subdividing as needed. `None` if there are too many points.
    fn follow(&mut self, from: &TraceSample, to: &TraceSample) -> Option<()> {
        let (last, width) = (self.program.last(), to.time - from.time);
        if width <= self.resolution {
            let (low, high) = self.ranges[last];
            // A kink needs no second point. Even a steep line moves by only 1e-9 within `resolution`.
            if (to.values[last] - from.values[last]).abs() <= 1e-7 * (high - low) {
                return Some(());
            }
            return self.jump(to);
        }
        if from.branches != to.branches {
            let (mut before, mut after) = (from.clone(), to.clone());
            while after.time - before.time > self.resolution {
                let middle = self.sample(before.time + 0.5 * (after.time - before.time));
                let side = if middle.branches == from.branches { &mut before } else { &mut after };
                *side = middle;
            }
            return [[from, &before], [&before, &after], [&after, to]]
                .into_iter()
                .try_for_each(|[from, to]| self.follow(from, to));
        }
        let probes = PROBE_POINTS.map(|fraction| self.sample(from.time + fraction * width));
        let split = match probes.iter().all(|at| self.is_nearly_linear([from, at, to])) {
            true => self.hidden_feature(from, to),
            false => Some(probes[2].clone()),
        };
        if let Some(at) = split {
            return self.follow(from, &at).and_then(|()| self.follow(&at, to));
        }
        self.trace.is_straight &= probes.iter().all(|at| self.nonlinearity(last, [from, at, to]) == 0.0);
        self.push(to)
    }
}

impl FormulaTrace {
    /// This is enough for about 30,000 cycles of a sine, which are traced within seconds.
    pub const MAX_POINTS: usize = 500_000;

    /// Traces the formula from time zero to `stop`. `None` if that takes too many points.
    pub fn new(program: &Program, stop: f64) -> Option<Self> {
        let empty = || Self { points: Vec::new(), jumps: Vec::new(), is_straight: true };
        let ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); program.instructions.len()];
        let mut tracer = Tracer { program, resolution: f64::EPSILON * stop, ranges, trace: empty() };
        let grid: Vec<TraceSample> =
            (0..=INITIAL_INTERVALS).map(|k| tracer.sample(stop * k as f64 / INITIAL_INTERVALS as f64)).collect();
        // The first pass finds the ranges.
        for _ in 0..2 {
            tracer.trace = empty();
            tracer.push(&grid[0])?;
            grid.windows(2).try_for_each(|pair| tracer.follow(&pair[0], &pair[1]))?;
        }
        Some(tracer.trace)
    }

    /// The breakpoints: the points, without those that lie on a straight line between their neighbours.
    pub fn breakpoints(&self) -> Vec<(f64, f64)> {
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
