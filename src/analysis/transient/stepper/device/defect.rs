//! A device's defect: how far its currents and charges depart from their cubics between the stages of a step.

use super::{FlowState, NewtonTolerance, SteppedDevice};
use crate::analysis::transient::stepper::rounding;
use crate::analysis::transient::stepper::stages::{Stages, greater, inject};
use crate::analysis::transient::stepper::tableau::{CHECKS, DERIVATIVE, TimeStep, cubic, from_checks};

use crate::circuit::device::DeviceFormula;
use crate::numeric::sparse::Scalar;

impl SteppedDevice<'_> {
    /// Evaluates the device at a fraction of the step.
    #[inline(always)]
    fn evaluate_within(&mut self, step: TimeStep, theta: f64) {
        self.point.iter_mut().zip(&self.cubics).for_each(|(point, cubic)| *point = cubic.at(theta));
        self.evaluate(step.time(theta));
    }

    /// A flow's cubic at this fraction of the step, less the value that was last evaluated there.
    #[inline(always)]
    fn interpolation_error(&self, flow: usize, theta: f64) -> f64 {
        let FlowState { start, stages } = self.flows[flow];
        let interpolation_error =
            cubic(start, stages - Stages::all(start)).at(theta) - self.values[flow * (self.controls.len() + 1)];
        rounding::beyond(interpolation_error, rounding::bound(start, 0.0, 0.0))
    }

    /// Finds a formula's greatest interpolation error anywhere in the step, within a factor of about three. It replaces
    /// the greater of the errors at the two check points.
    #[inline(never)]
    fn bound_errors(
        &mut self,
        formula: DeviceFormula,
        step: TimeStep,
        tolerance: NewtonTolerance,
        errors: &mut [[f64; 2]; 2],
    ) {
        let DeviceFormula { program, flow } = formula;
        let FlowState { start, stages } = self.flows[flow];
        let least = tolerance.relative * (stages - Stages::all(start)).largest() + rounding::bound(start, 0.0, 0.0);
        let check = usize::from(errors[1][flow].abs() > errors[0][flow].abs());
        let (worst, (cubics, latches)) = (&mut errors[check][flow], (self.cubics.clone(), self.latches.clone()));
        let unresolved = program.sample_unresolved(&cubics, Some(&latches), least + 2.0 * worst.abs(), |theta| {
            self.evaluate_within(step, theta);
            *worst = worst.abs().max(self.interpolation_error(flow, theta).abs()).copysign(*worst);
            least + 2.0 * worst.abs()
        });
        *worst = worst.abs().max(unresolved).copysign(*worst);
    }

    /// Adds the increments of the device's charges to `charges`, their magnitudes to `stored`, and the interpolation
    /// error of its flows between the stages to `defect`.
    #[inline(always)]
    pub fn add_defect(
        &mut self,
        step: TimeStep,
        tolerance: NewtonTolerance,
        charges: &mut [Stages],
        stored: &mut [f64],
        defect: &mut [Stages],
    ) {
        let branches = &self.bound.wiring.branches;
        for (&rows, flows) in branches.iter().zip(self.flows.chunks_exact(2)) {
            inject(charges, rows, flows[1].stages - Stages::all(flows[1].start));
            rows.iter().for_each(|&row| stored[row] += flows[1].start.abs());
        }
        let motion = self
            .controls
            .iter()
            .fold(0.0, |most, control| greater(most, (control.wanted - Stages::all(control.start)).largest()));
        if step.is_jump
            || (motion < 10.0 * tolerance.of(self.linear_range).bypass && !self.bound.model.depends_on_time())
        {
            return;
        }
        self.trace_controls(step);
        let units = [[1.0, 0.0], [0.0, 1.0]].map(from_checks);
        let mut add = |rows, check: usize, [current, charge]: [f64; 2]| {
            inject(defect, rows, units[check] * current + DERIVATIVE.times(units[check]) * (charge / step.length));
        };
        let mut errors = [[0.0; 2]; 2];
        for (check, theta) in CHECKS.into_iter().enumerate() {
            self.evaluate_within(step, theta);
            for (branch, &rows) in branches.iter().enumerate() {
                errors[check] =
                    [self.interpolation_error(2 * branch, theta), self.interpolation_error(2 * branch + 1, theta)];
                if self.formula.is_none() {
                    add(rows, check, errors[check]);
                }
            }
        }
        if let Some(formula) = self.formula {
            self.bound_errors(formula, step, tolerance, &mut errors);
            (0..2).for_each(|check| add(branches[0], check, errors[check]));
        }
    }
}
