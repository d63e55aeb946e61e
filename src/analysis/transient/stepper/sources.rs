//! The independent sources during a step, as departures from their first values.

use super::block::{Stages, inject};
use super::clock::Clock;
use super::rounding;
use super::tableau::{CHECKS, NODES, Step, cubic, from_checks};
use crate::circuit::NodePair;
use crate::circuit::equations::Equations;
use crate::circuit::sampled::Cache;
use crate::circuit::waveform::{Segment, SourceWaveform};
use crate::table::extent;

struct Track<'a> {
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
fn on_ticks(segment: Segment, clock: &Clock) -> Segment {
    let [start, end] = [segment.start, segment.end].map(|time| clock.rounded(time));
    if segment.is_flat() || start == end { segment } else { Segment { start, end, ..segment } }
}

impl Track<'_> {
    #[inline(always)]
    fn at(&self, step: Step, theta: f64) -> f64 {
        let value = match self.waveform {
            SourceWaveform::Piecewise(_) => self.segment.after(step.start - self.segment.start + theta * step.length),
            SourceWaveform::Sampled(sampled) => sampled.at(step.time(theta), &self.cache),
            waveform => waveform.value_in(&self.segment, step.time(theta)),
        };
        value - self.origin
    }

    /// When it jumps within a step that is itself a jump.
    fn jump_time(&self, step: Step) -> Option<f64> {
        let is_brief = |segment: &Segment| !segment.is_flat() && segment.end - segment.start <= step.length;
        let next = (self.breakpoint < step.end()).then(|| self.waveform.segment_at(self.breakpoint));
        [Some(self.segment), next].into_iter().flatten().find(is_brief).map(|segment| segment.start)
    }

    fn enter(&mut self, time: f64, clock: &Clock) {
        let segment = self.waveform.segment_at(time);
        (self.segment, self.breakpoint) = (on_ticks(segment, clock), segment.end);
    }
}

pub struct Sources<'a> {
    tracks: Vec<Track<'a>>,
    clock: Clock,
}

impl<'a> Sources<'a> {
    pub fn new(equations: &'a Equations, clock: Clock) -> Self {
        let waveforms = equations.excitations.iter().map(|excitation| (&excitation.source.waveform, excitation.rows));
        let tracks = waveforms.filter(|(waveform, _)| !matches!(waveform, SourceWaveform::Constant(_))).map(
            |(waveform, rows)| {
                let segment = waveform.segment_at(0.0);
                Track {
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
        Self { tracks: tracks.collect(), clock }
    }

    /// It has passed already after an edge too short for the clock.
    #[inline(always)]
    pub fn next_breakpoint(&self) -> f64 {
        self.tracks.iter().map(|track| track.breakpoint).fold(f64::INFINITY, f64::min)
    }

    #[inline(always)]
    pub fn load(&mut self, step: Step, load: &mut [Stages]) {
        for track in &mut self.tracks {
            track.stages = if step.is_jump {
                let segment = on_ticks(track.waveform.segment_at(step.end()), &self.clock);
                let end = track.waveform.value_in(&segment, step.end()) - track.origin;
                Stages::all(track.value) + NODES * (end - track.value)
            } else {
                Stages::new([track.at(step, NODES.0[0]), track.at(step, NODES.0[1]), track.at(step, 1.0)])
            };
            inject(load, track.rows, track.stages);
        }
    }

    /// The time between the first and the last of the sources' jumps that this jump takes as one.
    pub fn jump_spread(&self, step: Step) -> f64 {
        let (first, last) = extent(self.tracks.iter().filter_map(|track| track.jump_time(step)));
        // Times that formulas or many periods give can differ by so many ticks, though they are meant to be equal.
        const ROUNDING: f64 = 16.0;
        if last - first > ROUNDING * self.clock.tick { last - first } else { 0.0 }
    }

    /// What the cubic misses of each curved waveform.
    #[inline(always)]
    pub fn add_defect(&self, step: Step, defect: &mut [Stages]) {
        for track in self.tracks.iter().filter(|track| !matches!(track.waveform, SourceWaveform::Piecewise(_))) {
            let fitted = cubic(track.value, track.stages - Stages::all(track.value));
            let slope = (fitted.end - fitted.start) / step.length;
            let doubt = rounding::doubt(track.value.abs() + track.origin.abs(), slope, step.start);
            let missed = |theta: f64| rounding::beyond(track.at(step, theta) - fitted.at(theta), doubt);
            inject(defect, track.rows, from_checks(CHECKS.map(missed)));
        }
    }

    #[inline(always)]
    pub fn accept(&mut self, step: Step) {
        for track in &mut self.tracks {
            track.value = track.stages.last();
            if track.breakpoint <= step.end() {
                track.enter(if step.is_jump { step.end() } else { track.breakpoint }, &self.clock);
            }
        }
    }
}
