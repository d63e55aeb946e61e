//! A nonlinear device during a step, linearised at each stage. Its *controls* are the voltages and currents that it
//! depends on, and its *flows* are the current and the charge of each of its branches.

mod defect;
mod events;

use super::rounding;
use super::stages::{StageMatrix, Stages, across, greater, inject};
use super::system::MatrixStamp;
use super::tableau::{NODES, TimeStep};
use crate::circuit::NodePair;
use crate::circuit::device::{Bias, DeviceFormula, Flows};
use crate::circuit::equations::BoundDevice;
use crate::numeric::cubic::Cubic;
use crate::numeric::sparse::{Scalar, SparsityPattern};

/// The convergence test of Newton's method: when a linearisation is as good as the device.
#[derive(Clone, Copy)]
pub struct NewtonTolerance {
    /// A device whose controls are within this distance of its linearisation point is not evaluated again, V.
    bypass: f64,
    /// Further away, the linearisation must predict each flow to this fraction of the flow's change in the step.
    relative: f64,
    /// It may also be off by as much as this many volts would change the flow.
    absolute: f64,
}

impl NewtonTolerance {
    /// The test for a step's error tolerance, in a circuit whose sources swing by `voltage_scale`.
    pub fn new(tolerance: f64, voltage_scale: f64, is_full_precision: bool) -> Self {
        // Just past a trigger circuit's threshold there is no solution, and a near miss must not pass for one.
        let tolerance = if is_full_precision { (1e-4 * tolerance).max(1e-10).min(tolerance) } else { tolerance };
        let square = tolerance * (1e-3 * voltage_scale).clamp(1e-6, 1e-2);
        // A junction departs from its tangent by 20/V times the distance squared, which at 1e-8 V is rounding error.
        Self {
            bypass: if is_full_precision { 1e-8 } else { square.sqrt() },
            relative: 0.1 * tolerance,
            absolute: 20.0 * square,
        }
    }

    /// The test for a device whose linear range is this fraction of a junction's.
    #[inline(always)]
    fn of(self, linear_range: f64) -> Self {
        /// A smaller distance, V, is lost in the rounding of a node's voltage.
        const FINEST: f64 = 1e-13;
        Self {
            bypass: greater(self.bypass * linear_range, FINEST),
            absolute: greater(self.absolute * linear_range, FINEST),
            ..self
        }
    }
}

/// How well a device's linearisation holds at the solution that it gave.
#[derive(Clone, Copy, PartialEq)]
pub enum NewtonStatus {
    Unconverged,
    /// The device was evaluated at the solution, and agrees with the linearisation.
    Converged,
    /// The solution is so near the linearisation point that the device was not evaluated.
    Bypassed,
}

/// One controlling voltage or current.
#[derive(Clone, Default)]
struct ControlState {
    pair: NodePair,
    /// The control's value at the run's origin, and at the step's start.
    origin: f64,
    start: f64,
    /// The linearisation point at each stage.
    at: Stages,
    /// The last solution at each stage.
    wanted: Stages,
    /// The control's cubic over the last step, which is extrapolated to predict the next.
    trend: Cubic,
}

/// A branch's current or its charge.
#[derive(Clone, Default)]
struct FlowState {
    start: f64,
    /// The values that the linearisation gives at the last solution.
    stages: Stages,
}

pub struct SteppedDevice<'a> {
    pub bound: &'a BoundDevice,
    controls: Vec<ControlState>,
    /// Current, then charge, for each branch.
    flows: Vec<FlowState>,
    /// For each flow: its value and its partial derivatives.
    terms: Vec<Stages>,
    /// The Jacobian's entries: the index in `terms` of a current's derivative, its matrix slot, and its sign.
    entries: Vec<(usize, usize, f64)>,
    pub latches: Vec<f64>,
    /// How many kinds of event the device has.
    pub events: usize,
    /// How far the device's linearisation holds, as a fraction of how far a junction's does.
    linear_range: f64,
    /// Whether the device is asked for a fault after each step.
    pub checks_faults: bool,
    /// Whether the linearisation belongs to other latches or another time.
    is_stale: bool,
    /// When a latch last flipped, s.
    last_flip: f64,
    /// How often each event may still be triggered within the next jump.
    triggers_left: Vec<u8>,
    /// A count that rises with each flip that follows another at once.
    chatter_count: usize,
    /// Scratch space for one evaluation: the controls, their previous values, and the flows with their derivatives.
    point: Vec<f64>,
    before: Vec<f64>,
    values: Vec<f64>,
    cubics: Vec<Cubic>,
    /// The device's formula, if samples can miss a feature of its flow.
    formula: Option<DeviceFormula<'a>>,
}

impl<'a> SteppedDevice<'a> {
    /// The unknowns are deviations from `origin`. The device starts with the charges that it has in the state
    /// `charged`.
    pub fn new(
        bound: &'a BoundDevice,
        latches: &[f64],
        origin: &[f64],
        charged: &[f64],
        pattern: &mut SparsityPattern,
    ) -> Self {
        let wiring = &bound.wiring;
        let control = |&pair: &NodePair| {
            let start = across(origin, pair);
            ControlState { pair, origin: start, start, at: Stages::all(start), ..ControlState::default() }
        };
        let mut entries = Vec::new();
        for (branch, &rows) in wiring.branches.iter().enumerate() {
            for (&columns, term) in wiring.controls.iter().zip(2 * branch * wiring.terms() + 1..) {
                let stamp = MatrixStamp::new(rows, columns, |row, column| pattern.varying_slot(row, column));
                entries.extend(stamp.slots().map(|(slot, sign)| (term, slot, sign)));
            }
        }
        let mut device = Self {
            bound,
            controls: wiring.controls.iter().map(control).collect(),
            flows: vec![FlowState::default(); 2 * wiring.branches.len()],
            terms: vec![Stages::ZERO; wiring.flow_terms()],
            entries,
            latches: latches.to_vec(),
            events: bound.model.events(),
            linear_range: bound.model.linear_range(),
            checks_faults: bound.model.can_fault(),
            is_stale: true,
            last_flip: f64::NEG_INFINITY,
            triggers_left: vec![events::MAX_TRIGGERS; bound.model.events()],
            chatter_count: 0,
            point: wiring.controls.iter().map(|&pair| across(charged, pair)).collect(),
            before: vec![0.0; wiring.controls.len()],
            values: vec![0.0; wiring.flow_terms()],
            cubics: vec![Cubic::default(); wiring.controls.len()],
            formula: bound.model.formula().filter(|formula| formula.program.can_hide_features()),
        };
        device.evaluate(0.0);
        device
            .flows
            .iter_mut()
            .zip(device.values.chunks(wiring.terms()))
            .for_each(|(flow, terms)| flow.start = terms[0]);
        device
    }

    #[inline(always)]
    fn evaluate(&mut self, time: f64) {
        self.bound
            .model
            .evaluate(Bias { time, controls: &self.point, latches: &self.latches }, Flows { terms: &mut self.values });
    }

    /// Moves one stage's linearisation point from [`Self::before`] towards the last solution. Returns whether junction
    /// limiting let it get there.
    #[inline(always)]
    fn linearise_stage(&mut self, step: TimeStep, stage: usize) -> bool {
        for (point, control) in self.point.iter_mut().zip(&self.controls) {
            *point = control.wanted.0[stage];
        }
        let time = step.time(NODES.0[stage]);
        self.bound.model.limit(&mut self.point, Bias { time, controls: &self.before, latches: &self.latches });
        self.evaluate(time);
        for (term, &value) in self.terms.iter_mut().zip(&self.values) {
            term.0[stage] = value;
        }
        for (control, &point) in self.controls.iter_mut().zip(&self.point) {
            control.at.0[stage] = point;
        }
        self.controls.iter().zip(&self.point).all(|(control, &point)| control.wanted.0[stage] == point)
    }

    /// At each stage, the distance from the linearisation point to the last solution, summed over the controls.
    #[inline(always)]
    fn distances(&self) -> Stages {
        self.controls.iter().fold(Stages::ZERO, |sum, control| sum + (control.wanted - control.at).abs())
    }

    /// The predictor: linearises at the extrapolation of the last step's cubic. `ahead` has the stages' positions on
    /// that cubic. Without it, the controls are predicted to keep their values.
    #[inline(always)]
    pub fn predict(&mut self, step: TimeStep, ahead: Option<Stages>, tolerance: NewtonTolerance) {
        let tolerance = tolerance.of(self.linear_range);
        for control in &mut self.controls {
            control.wanted =
                ahead.map_or(Stages::all(control.start), |ahead| Stages(ahead.0.map(|theta| control.trend.at(theta))));
        }
        let (distances, is_stale) =
            (self.distances(), std::mem::take(&mut self.is_stale) || self.bound.model.depends_on_time());
        for stage in (0..3).filter(|&stage| is_stale || distances.0[stage] > tolerance.bypass) {
            for (before, control) in self.before.iter_mut().zip(&self.controls) {
                *before = control.start;
            }
            self.linearise_stage(step, stage);
        }
    }

    /// Adds the linearised device to the right-hand side, and to the conductance and the capacitance of each slot.
    #[inline(always)]
    pub fn load(&self, derivative: StageMatrix, load: &mut [Stages], slopes: &mut [[Stages; 2]]) {
        let width = self.controls.len() + 1;
        for (branch, &rows) in self.bound.wiring.branches.iter().enumerate() {
            let (currents, charges) = self.terms[2 * branch * width..][..2 * width].split_at(width);
            let (mut current, mut charge) = (currents[0], charges[0] - Stages::all(self.flows[2 * branch + 1].start));
            for (k, control) in self.controls.iter().enumerate() {
                let offset = Stages::all(control.start) - control.at;
                current += currents[k + 1].times(offset);
                charge += charges[k + 1].times(offset);
            }
            inject(load, rows, -current - derivative.times(charge));
        }
        for &(term, slot, sign) in &self.entries {
            slopes[slot][0] += self.terms[term] * sign;
            slopes[slot][1] += self.terms[term + width] * sign;
        }
    }

    /// Moves the linearisation towards a solution, and returns how well the old linearisation held there.
    #[inline(always)]
    pub fn relinearise(&mut self, step: TimeStep, increments: &[Stages], tolerance: NewtonTolerance) -> NewtonStatus {
        let tolerance = tolerance.of(self.linear_range);
        for control in &mut self.controls {
            control.wanted = Stages::all(control.start) + across(increments, control.pair);
        }
        let width = self.controls.len() + 1;
        for (k, flow) in self.flows.iter_mut().enumerate() {
            let terms = &self.terms[k * width..][..width];
            let along = terms[1..].iter().zip(&self.controls);
            flow.stages = along.fold(terms[0], |sum, (slope, control)| sum + slope.times(control.wanted - control.at));
        }
        let (distances, mut holds) = (self.distances(), true);
        for stage in (0..3).filter(|&stage| distances.0[stage] > tolerance.bypass) {
            for (before, control) in self.before.iter_mut().zip(&self.controls) {
                *before = control.at.0[stage];
            }
            holds &= self.linearise_stage(step, stage);
            for (k, flow) in self.flows.iter().enumerate() {
                let terms = &self.values[k * width..][..width];
                let steepness: f64 = terms[1..].iter().map(|slope| slope.abs()).sum();
                holds &= (terms[0] - flow.stages.0[stage]).abs()
                    <= tolerance.relative * (terms[0] - flow.start).abs()
                        + tolerance.absolute * steepness
                        + rounding::bound(terms[0], 0.0, 0.0);
            }
        }
        match (holds, distances.largest() > tolerance.bypass) {
            (false, _) => NewtonStatus::Unconverged,
            (true, true) => NewtonStatus::Converged,
            (true, false) => NewtonStatus::Bypassed,
        }
    }

    /// Adds the error that the linearisation left in the flows at the end of the last step, as a right-hand side in
    /// this step.
    pub fn add_residuals(&mut self, step: TimeStep, residuals: &mut [Stages]) {
        if self.is_stale {
            return;
        }
        self.point.iter_mut().zip(&self.controls).for_each(|(point, control)| *point = control.start);
        self.evaluate(step.start);
        let (width, rate) = (self.controls.len() + 1, step.derivative().times(Stages::all(1.0)));
        for (branch, &rows) in self.bound.wiring.branches.iter().enumerate() {
            let residual = |k: usize| self.flows[k].start - self.values[k * width];
            inject(residuals, rows, Stages::all(residual(2 * branch)) + rate * residual(2 * branch + 1));
        }
    }

    /// Sets each control's cubic over the step.
    #[inline(always)]
    fn trace_controls(&mut self, step: TimeStep) {
        for (cubic, control) in self.cubics.iter_mut().zip(&self.controls) {
            *cubic = step.piece(control.start, control.wanted - Stages::all(control.start));
        }
    }

    /// The device's bias at the end of the last accepted step.
    pub fn bias(&mut self, time: f64) -> Bias<'_> {
        self.point.iter_mut().zip(&self.controls).for_each(|(point, control)| *point = control.start);
        Bias { time, controls: &self.point, latches: &self.latches }
    }

    #[inline(always)]
    pub fn accept(&mut self, step: TimeStep, x: &[f64]) {
        for control in &mut self.controls {
            control.trend = step.piece(control.start, control.wanted - Stages::all(control.start));
            control.start = control.origin + across(x, control.pair);
        }
        for flow in &mut self.flows {
            flow.start = flow.stages.last();
        }
    }
}
