//! Picks the linearisation points: the states in which a run may be hiding an instability.

use super::newton::Newton;
use super::tableau::TimeStep;
use crate::analysis::transient::stability::Linearisation;

/// The run is cut into this many intervals, and the state after the longest step of each is kept.
const INTERVALS: f64 = 8.0;
/// A breakpoint or an event may switch an oscillator on, so it starts another interval, up to this many in all.
const MAX_INTERVALS: usize = 24;
/// The new interval starts at the first step that takes more than this fraction of the run.
const LONG_STEP: f64 = 1e-3;
/// A circuit whose unknowns have all deviated by less than this, V or A, is still at rest.
const REST_THRESHOLD: f64 = 1e-9;

pub struct LinearisationPoints<'a> {
    origin: &'a [f64],
    stop: f64,
    pub found: Vec<Linearisation>,
    is_at_rest: bool,
    /// Whether a breakpoint or an event has come in this interval.
    has_changed: bool,
    interval_end: f64,
    longest: f64,
}

impl<'a> LinearisationPoints<'a> {
    pub fn new(origin: &'a [f64], stop: f64) -> Self {
        Self { origin, stop, found: Vec::new(), is_at_rest: true, has_changed: false, interval_end: 0.0, longest: 0.0 }
    }

    /// `x` is the deviation at the step's end, and `is_change` says whether a breakpoint or an event lies there.
    #[inline(always)]
    pub fn accept(&mut self, step: TimeStep, is_change: bool, x: &[f64], newton: &Newton) {
        if self.has_changed && step.length > LONG_STEP * self.stop && self.found.len() < MAX_INTERVALS {
            (self.interval_end, self.has_changed) = (step.start, false);
        }
        if self.is_at_rest || step.length > 1.5 * self.longest || step.start >= self.interval_end {
            self.consider(step, x, newton);
        }
        self.has_changed |= is_change;
    }

    #[cold]
    fn consider(&mut self, step: TimeStep, x: &[f64], Newton { devices, increments, .. }: &Newton) {
        if self.is_at_rest && x.iter().any(|deviation| deviation.abs() > REST_THRESHOLD) {
            self.is_at_rest = false;
            // A short rest is only the wait for a starting pulse.
            self.found.retain(|rest| rest.time > self.stop / INTERVALS);
        }
        let time = step.end();
        let (growth_time, resolved_omega) = if self.is_at_rest {
            // However short the steps are, nothing grows from exact rest.
            self.found.clear();
            (time, time.recip())
        } else if step.is_jump {
            return;
        } else {
            if step.start < self.interval_end {
                self.found.pop();
            } else {
                self.interval_end = step.start + self.stop / INTERVALS;
            }
            self.longest = step.length;
            // A short step may belong to an oscillator that is already running, whose own mode is not hidden.
            let radians = if step.length > 0.005 * self.stop { 1.0 } else { 5.0 };
            let is_resting = increments.iter().all(|increments| increments.largest() < 1e-3 * REST_THRESHOLD);
            (self.stop, if is_resting { self.stop.recip() } else { radians / step.length })
        };
        self.found.push(Linearisation {
            time,
            growth_time,
            resolved_omega,
            is_at_rest: self.is_at_rest,
            x: self.origin.iter().zip(x).map(|(origin, deviation)| origin + deviation).collect(),
            latches: devices.iter().map(|device| device.latches.clone()).collect(),
        });
    }
}
