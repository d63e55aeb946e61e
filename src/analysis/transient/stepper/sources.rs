//! The independent sources during a step, as departures from their first values.

use super::block::{Stages, inject};
use super::tableau::{CHECKS, NODES, Step, cubic, from_checks};
use crate::circuit::equations::{Equations, Pair};
use crate::circuit::waveform::{Segment, Waveform};

struct Track<'a> {
    waveform: &'a Waveform,
    rows: Pair,
    origin: f64,
    /// The stretch between two corners that the step lies in.
    segment: Segment,
    value: f64,
    stages: Stages,
}

impl Track<'_> {
    #[inline(always)]
    fn at(&self, time: f64) -> f64 {
        self.waveform.value_in(&self.segment, time) - self.origin
    }
}

pub struct Sources<'a> {
    tracks: Vec<Track<'a>>,
}

impl<'a> Sources<'a> {
    pub fn new(equations: &'a Equations) -> Self {
        let waveforms = equations.excitations.iter().map(|excitation| (&excitation.source.waveform, excitation.rows));
        let tracks =
            waveforms.filter(|(waveform, _)| !matches!(waveform, Waveform::Constant(_))).map(|(waveform, rows)| {
                Track {
                    waveform,
                    rows,
                    origin: waveform.value(0.0),
                    segment: waveform.segment_at(0.0),
                    value: 0.0,
                    stages: Stages::ZERO,
                }
            });
        Self { tracks: tracks.collect() }
    }

    /// It has passed already after an edge too short for the clock.
    #[inline(always)]
    pub fn next_corner(&self) -> f64 {
        self.tracks.iter().map(|track| track.segment.end).fold(f64::INFINITY, f64::min)
    }

    #[inline(always)]
    pub fn load(&mut self, step: Step, load: &mut [Stages]) {
        for track in &mut self.tracks {
            track.stages = if step.is_jump {
                Stages::all(track.value) + NODES * (track.waveform.value(step.end()) - track.origin - track.value)
            } else {
                Stages::new([track.at(step.time(NODES.0[0])), track.at(step.time(NODES.0[1])), track.at(step.end())])
            };
            inject(load, track.rows, track.stages);
        }
    }

    /// What the cubic misses of each curved waveform.
    #[inline(always)]
    pub fn add_defect(&self, step: Step, defect: &mut [Stages]) {
        for track in self.tracks.iter().filter(|track| !matches!(track.waveform, Waveform::Piecewise(_))) {
            let fitted = cubic(track.value, track.stages - Stages::all(track.value));
            inject(defect, track.rows, from_checks(CHECKS.map(|theta| track.at(step.time(theta)) - fitted.at(theta))));
        }
    }

    #[inline(always)]
    pub fn accept(&mut self, step: Step) {
        for track in &mut self.tracks {
            track.value = track.stages.last();
            if track.segment.end <= step.end() {
                let corner = track.segment.end;
                track.segment =
                    track.waveform.segment_at(if step.is_jump { step.end() } else { corner + corner * f64::EPSILON });
            }
        }
    }
}
