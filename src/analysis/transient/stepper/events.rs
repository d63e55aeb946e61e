//! Event location: ends a step on the first switching event in it. An event is due when a device's *margin*, a smooth
//! function of its controls, falls below zero. It then flips the device's *latches*, which are its discrete state.

use super::Stepper;
use super::stages::greater;
use super::tableau::TimeStep;
use crate::analysis::newton::SolveFailure;
use crate::diagnostic::Diagnostic;
use crate::numeric::formula::Crossing;

/// Where the devices' events lie relative to a step.
pub enum EventLocation {
    /// No margin falls below zero in the step.
    NoEvent,
    /// The step ends on an event, or just after one.
    OnEvent,
    /// The step must be taken again with this length.
    Shorten(f64),
    /// The step is a jump that has flipped more latches, and must be taken again with their new values.
    Retriggered,
}

impl Stepper<'_> {
    #[inline(always)]
    pub(super) fn locate_event(&mut self, step: TimeStep) -> EventLocation {
        let (mut event, mut searched) = (f64::INFINITY, f64::INFINITY);
        let switching = self.newton.devices.iter_mut().filter(|device| device.events > 0);
        if step.is_jump {
            // An event that a jump triggers belongs to that jump. Otherwise a chain of comparators would glitch for one
            // jump at each comparator.
            let has_flipped = switching.fold(false, |any, device| device.flip_within(step) | any);
            return if has_flipped { EventLocation::Retriggered } else { EventLocation::OnEvent };
        }
        for device in switching {
            match device.first_crossing(step, self.clock.tick) {
                Crossing::Never => {}
                Crossing::At(theta) => event = event.min(theta),
                Crossing::NotBefore(theta) => searched = searched.min(theta),
            }
        }
        match (searched < event, event <= 1.0) {
            (true, _) => EventLocation::Shorten(searched * step.length),
            (_, true) => self.end_on_event(event, step),
            _ => EventLocation::NoEvent,
        }
    }

    /// Handles an event at the fraction `theta` of the step. A repeated step aims a little past the event, so that the
    /// margin is below zero at its end.
    fn end_on_event(&mut self, theta: f64, step: TimeStep) -> EventLocation {
        let (jump, beyond) = (self.clock.jump, (1.0 - theta) * step.length);
        let slack = if self.clock.separates { jump } else { greater(jump, 1e-3 * self.plan.tolerance * step.length) };
        if beyond > slack {
            EventLocation::Shorten(theta * step.length + 0.25 * greater(jump, theta * slack))
        } else if beyond > 2.0 * self.clock.tick && !self.newton.devices.iter_mut().any(|device| device.is_due(step)) {
            // The margin has risen above zero again by the step's end.
            EventLocation::Shorten(theta * step.length)
        } else {
            EventLocation::OnEvent
        }
    }

    /// The time between the first and the last event that the step and the jump after it treat as simultaneous.
    fn event_spread(&mut self, step: TimeStep) -> f64 {
        let (mut first, mut last) = (f64::INFINITY, f64::NEG_INFINITY);
        for device in &mut self.newton.devices {
            let times = (0..device.events).filter_map(|event| device.crossing_time(step, event));
            for [earliest, latest] in times.filter(|times| times[0] <= self.clock.jump) {
                (first, last) = (first.min(latest), last.max(earliest));
            }
        }
        last - first
    }

    /// Records that events or jumps which are `gap` seconds apart were treated as simultaneous.
    pub(super) fn note_merged(&mut self, step: TimeStep, gap: f64) {
        if self.clock.can_separate(gap) && self.solution.merged.is_none_or(|known| gap < known.gap) {
            self.solution.merged = Some(super::MergedEvents { time: step.end(), gap });
        }
    }

    /// Triggers the events that are due at the end of the step, and returns whether any latch flipped.
    pub(super) fn flip(&mut self, step: TimeStep) -> Result<bool, Diagnostic> {
        if !step.is_jump {
            let gap = self.event_spread(step);
            self.note_merged(step, gap);
        }
        let (jump, devices) = (self.plan.clock.jump, self.newton.devices.iter_mut());
        let has_flipped = devices.fold(false, |any, device| device.flip(step, jump) | any);
        match self.newton.devices.iter().find(|device| device.is_chattering()) {
            Some(device) => Err(self.explain(&SolveFailure::Chattering(device.bound.element))),
            None => Ok(has_flipped),
        }
    }
}
