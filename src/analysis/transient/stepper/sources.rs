//! The independent sources during a step, as deviations from their values at time zero.

use super::clock::StepClock;
use super::rounding;
use super::stages::{Stages, inject};
use super::tableau::{CHECKS, NODES, TimeStep, cubic, from_checks};
use crate::circuit::NodePair;
use crate::circuit::band_limited::PolynomialCache;
use crate::circuit::equations::Equations;
use crate::circuit::waveform::{Segment, SourceWaveform};
use crate::table::extent;

/// A source whose value changes with time.
struct SteppedSource<'a> {
    waveform: &'a SourceWaveform,
    rows: NodePair,
    origin: f64,
    /// The segment between two breakpoints in which the step lies.
    segment: Segment,
    /// The end of that segment, not rounded to a tick.
    breakpoint: f64,
    value: f64,
    stages: Stages,
    cache: Box<PolynomialCache>,
}

/// Rounds a ramp's breakpoints to the clock's ticks, so that its slope is uniform even in the shortest step.
fn on_ticks(segment: Segment, clock: &StepClock) -> Segment {
    let [start, end] = [segment.start, segment.end].map(|time| clock.rounded(time));
    if segment.is_flat() || start == end { segment } else { Segment { start, end, ..segment } }
}

impl SteppedSource<'_> {
    #[inline(always)]
    fn at(&self, step: TimeStep, theta: f64) -> f64 {
        let value = match self.waveform {
            SourceWaveform::Piecewise(_) => self.segment.after(step.start - self.segment.start + theta * step.length),
            SourceWaveform::BandLimited(sampled) => sampled.at(step.time(theta), &self.cache),
            waveform => waveform.value_in(&self.segment, step.time(theta)),
        };
        value - self.origin
    }

    /// The time of the source's own jump, if it has one within a step that is a jump.
    fn jump_time(&self, step: TimeStep) -> Option<f64> {
        let is_brief = |segment: &Segment| !segment.is_flat() && segment.end - segment.start <= step.length;
        let next = (self.breakpoint < step.end()).then(|| self.waveform.segment_at(self.breakpoint));
        [Some(self.segment), next].into_iter().flatten().find(is_brief).map(|segment| segment.start)
    }

    fn enter(&mut self, time: f64, clock: &StepClock) {
        let segment = self.waveform.segment_at(time);
        (self.segment, self.breakpoint) = (on_ticks(segment, clock), segment.end);
    }
}

pub struct Sources<'a> {
    varying: Vec<SteppedSource<'a>>,
    clock: StepClock,
}

impl<'a> Sources<'a> {
    pub fn new(equations: &'a Equations, clock: StepClock) -> Self {
        let waveforms = equations.excitations.iter().map(|excitation| (&excitation.source.waveform, excitation.rows));
        let varying = waveforms.filter(|(waveform, _)| !matches!(waveform, SourceWaveform::Constant(_))).map(
            |(waveform, rows)| {
                let segment = waveform.segment_at(0.0);
                SteppedSource {
                    waveform,
                    rows,
                    origin: waveform.value(0.0),
                    segment: on_ticks(segment, &clock),
                    breakpoint: segment.end,
                    value: 0.0,
                    stages: Stages::ZERO,
                    cache: Box::default(),
                }
            },
        );
        Self { varying: varying.collect(), clock }
    }

    /// The earliest breakpoint of any source. It lies in the past after an edge that is too short for the clock.
    #[inline(always)]
    pub fn next_breakpoint(&self) -> f64 {
        self.varying.iter().map(|source| source.breakpoint).fold(f64::INFINITY, f64::min)
    }

    #[inline(always)]
    pub fn load(&mut self, step: TimeStep, load: &mut [Stages]) {
        for source in &mut self.varying {
            source.stages = if step.is_jump {
                let segment = on_ticks(source.waveform.segment_at(step.end()), &self.clock);
                let end = source.waveform.value_in(&segment, step.end()) - source.origin;
                Stages::all(source.value) + NODES * (end - source.value)
            } else {
                Stages::new([source.at(step, NODES.0[0]), source.at(step, NODES.0[1]), source.at(step, 1.0)])
            };
            inject(load, source.rows, source.stages);
        }
    }

    /// The time between the first and the last of the sources' jumps that this step treats as simultaneous.
    pub fn jump_spread(&self, step: TimeStep) -> f64 {
        let (first, last) = extent(self.varying.iter().filter_map(|source| source.jump_time(step)));
        // Times that formulas or many periods give can differ by this many ticks, though they are meant to be equal.
        const ROUNDING: f64 = 16.0;
        if last - first > ROUNDING * self.clock.tick { last - first } else { 0.0 }
    }

    /// Adds the cubic's interpolation error for each waveform that is not piecewise linear.
    #[inline(always)]
    pub fn add_defect(&self, step: TimeStep, defect: &mut [Stages]) {
        for source in self.varying.iter().filter(|source| !matches!(source.waveform, SourceWaveform::Piecewise(_))) {
            let fitted = cubic(source.value, source.stages - Stages::all(source.value));
            let slope = (fitted.end - fitted.start) / step.length;
            let roundoff = rounding::bound(source.value.abs() + source.origin.abs(), slope, step.start);
            let error = |theta: f64| rounding::beyond(source.at(step, theta) - fitted.at(theta), roundoff);
            inject(defect, source.rows, from_checks(CHECKS.map(error)));
        }
    }

    #[inline(always)]
    pub fn accept(&mut self, step: TimeStep) {
        for source in &mut self.varying {
            source.value = source.stages.last();
            if source.breakpoint <= step.end() {
                source.enter(if step.is_jump { step.end() } else { source.breakpoint }, &self.clock);
            }
        }
    }
}
