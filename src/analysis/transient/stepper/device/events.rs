//! Finds a device's events within a step, and flips its latches.

use super::{ControlState, SteppedDevice};
use crate::analysis::transient::stepper::stages::Stages;
use crate::analysis::transient::stepper::tableau::{NODES, TimeStep};
use crate::circuit::device::Bias;
use crate::numeric::cubic::Cubic;
use crate::numeric::formula::Crossing;

/// How often one event may trigger within one jump. Logic settles within a few, and a loop with no delay never does.
pub const MAX_TRIGGERS: u8 = 6;

impl SteppedDevice<'_> {
    /// An event's margin at a fraction of the step, where `value` gives each control.
    fn margin_at(&mut self, step: TimeStep, event: usize, theta: f64, value: impl Fn(&ControlState) -> f64) -> f64 {
        self.point.iter_mut().zip(&self.controls).for_each(|(point, control)| *point = value(control));
        self.bound.model.margin(event, Bias { time: step.time(theta), controls: &self.point, latches: &self.latches })
    }

    /// An event's margin over the step. For a built-in device it is a cubic, as the controls are.
    fn margin(&mut self, step: TimeStep, event: usize) -> Cubic {
        let start = self.margin_at(step, event, 0.0, |control| control.start);
        let stages = [0, 1, 2].map(|k| self.margin_at(step, event, NODES.0[k], |control| control.wanted.0[k]) - start);
        step.piece(start, Stages::new(stages))
    }

    /// How far through the step a margin first falls below zero, to within `tick` seconds.
    pub fn first_crossing(&mut self, step: TimeStep, tick: f64) -> Crossing {
        if let Some(formula) = self.bound.model.formula() {
            self.trace_controls(step);
            return formula.program.first_crossing(&self.cubics, &self.latches, (tick / step.length).max(1e-15));
        }
        let crossings = (0..self.events).filter_map(|event| self.margin(step, event).first_below(0.0));
        crossings.reduce(f64::min).map_or(Crossing::Never, Crossing::At)
    }

    /// Whether a margin ends the step below zero.
    pub fn is_due(&mut self, step: TimeStep) -> bool {
        (0..self.events).any(|event| self.margin_at(step, event, 1.0, |control| control.wanted.last()) < 0.0)
    }

    /// The earliest and the latest time at which an event's margin may reach zero, in seconds after the step's end.
    /// `None` unless the margin is falling there.
    pub fn crossing_time(&mut self, step: TimeStep, event: usize) -> Option<[f64; 2]> {
        /// The fraction of the step over which the margin's slope is taken.
        const SECANT: f64 = 1e-3;
        /// The solver's rounding error in a control, as a fraction of its value.
        const NOISE: f64 = 1e-9;
        let [before, last] = [1.0 - SECANT, 1.0].map(|theta| {
            let at = |control: &ControlState| {
                step.piece(control.start, control.wanted - Stages::all(control.start)).at(theta)
            };
            self.margin_at(step, event, theta, at)
        });
        let of_formula = self
            .bound
            .model
            .formula()
            .map(|formula| formula.program.margin_rounding(event, &self.point, &self.latches));
        let noise = NOISE * self.point.iter().fold(1.0, |most: f64, value| most.max(value.abs()));
        let (noise, fall) = (noise + 10.0 * of_formula.unwrap_or(0.0), (before - last) / (SECANT * step.length));
        (fall > 0.0).then(|| [last - noise, last + noise].map(|margin| margin / fall))
    }

    /// Triggers at `time` the events whose margins end the step below zero, and returns whether there were any. Each
    /// such event uses up `cost` of the triggers that it has left.
    fn trigger_due(&mut self, time: f64, cost: u8) -> bool {
        self.point.iter_mut().zip(&self.controls).for_each(|(point, control)| *point = control.wanted.last());
        let (model, mut has_flipped) = (&self.bound.model, false);
        for (event, left) in self.triggers_left.iter_mut().enumerate().filter(|(_, left)| **left > 0) {
            if model.margin(event, Bias { time, controls: &self.point, latches: &self.latches }) < 0.0 {
                model.trigger(event, time, &self.point, &mut self.latches);
                (*left, has_flipped) = (*left - cost, true);
            }
        }
        self.is_stale |= has_flipped;
        has_flipped
    }

    /// Triggers at a jump's start the events that the jump has made due, and returns whether there were any.
    pub fn flip_within(&mut self, jump: TimeStep) -> bool {
        self.trigger_due(jump.start, 1)
    }

    /// Triggers the events that are due at the end of the step, and returns whether there were any. The jump that they
    /// cause cannot undo them, or a switch that discharges its own control would never act.
    pub fn flip(&mut self, step: TimeStep, jump: f64) -> bool {
        self.triggers_left.fill(MAX_TRIGGERS);
        let has_flipped = self.trigger_due(step.end(), MAX_TRIGGERS);
        if has_flipped {
            // In a sliding mode every second flip follows at once, and the others follow soon.
            self.chatter_count = match (step.end() - self.last_flip) / jump {
                ..10.0 => self.chatter_count + 2,
                ..1e4 => self.chatter_count.saturating_sub(1),
                _ => 0,
            };
            self.last_flip = step.end();
        }
        has_flipped
    }

    /// Whether each flip undoes its own cause, which would go on for ever.
    pub fn is_chattering(&self) -> bool {
        self.chatter_count > 200
    }
}
