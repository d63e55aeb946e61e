//! The independent sources during a step, as departures from their first values.

use super::clock::StepClock;
use super::rounding;
use super::stages::{Stages, inject};
use super::tableau::{CHECKS, NODES, TimeStep, cubic, from_checks};
use crate::circuit::NodePair;
use crate::circuit::equations::Equations;
use crate::circuit::sampled::Cache;
use crate::circuit::waveform::{Segment, SourceWaveform};
use crate::table::extent;

struct SteppedSource<'a> {
    waveform: &'a SourceWaveform,
    rows: NodePair,
    origin: f64,
    /// The stretch between two breakpoints that the step lies in, and where it truly ends.
    segment: Segment,
    breakpoint: f64,
    value: f64,
    stages: Stages,
    cache: Box<Cache>,
}

/// A ramp's breakpoints are put on the clock's ticks, so that its slope is even in the shortest step.
fn on_ticks(segment: Segment, clock: &StepClock) -> Segment {
    let [start, end] = [segment.start, segment.end].map(|time| clock.rounded(time));
    if segment.is_flat() || start == end { segment } else { Segment { start, end, ..segment } }
}

impl SteppedSource<'_> {
    #[inline(always)]
    fn at(&self, step: TimeStep, theta: f64) -> f64 {
        let value = match self.waveform {
            SourceWaveform::Piecewise(_) => self.segment.after(step.start - self.segment.start + theta * step.length),
            SourceWaveform::Sampled(sampled) => sampled.at(step.time(theta), &self.cache),
            waveform => waveform.value_in(&self.segment, step.time(theta)),
        };
        value - self.origin
    }

    /// When it jumps within a step that is itself a jump.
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

    /// It has passed already after an edge too short for the clock.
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

    /// The time between the first and the last of the sources' jumps that this jump takes as one.
    pub fn jump_spread(&self, step: TimeStep) -> f64 {
        let (first, last) = extent(self.varying.iter().filter_map(|source| source.jump_time(step)));
        // Times that formulas or many periods give can differ by so many ticks, though they are meant to be equal.
        const ROUNDING: f64 = 16.0;
        if last - first > ROUNDING * self.clock.tick { last - first } else { 0.0 }
    }

    /// What the cubic misses of each curved waveform.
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
