//! How far a device's flows leave their cubics between the stages of a step.

use super::{Closeness, Device, Flow};
use crate::analysis::transient::stepper::block::{Stages, greater, inject};
use crate::analysis::transient::stepper::rounding;
use crate::analysis::transient::stepper::tableau::{CHECKS, DERIVATIVE, Step, cubic, from_checks};

use crate::circuit::device::Formula;
use crate::numeric::sparse::Scalar;

impl Device<'_> {
    /// Evaluates the device at a fraction of the step.
    #[inline(always)]
    fn evaluate_within(&mut self, step: Step, theta: f64) {
        self.point.iter_mut().zip(&self.cubics).for_each(|(point, cubic)| *point = cubic.at(theta));
        self.evaluate(step.time(theta));
    }

    /// By how much a flow's cubic exceeds the value that was evaluated last, at that fraction of the step.
    #[inline(always)]
    fn miss(&self, flow: usize, theta: f64) -> f64 {
        let Flow { start, stages } = self.flows[flow];
        let miss = cubic(start, stages - Stages::all(start)).at(theta) - self.values[flow * (self.controls.len() + 1)];
        rounding::beyond(miss, rounding::doubt(start, 0.0, 0.0))
    }

    /// A formula's greatest miss anywhere in the step, within a factor of about three, replaces the greater of `misses`.
    #[inline(never)]
    fn bound_misses(&mut self, formula: Formula, step: Step, closeness: Closeness, misses: &mut [[f64; 2]; 2]) {
        let Formula { program, flow } = formula;
        let Flow { start, stages } = self.flows[flow];
        let least = closeness.relative * (stages - Stages::all(start)).largest() + rounding::doubt(start, 0.0, 0.0);
        let check = usize::from(misses[1][flow].abs() > misses[0][flow].abs());
        let (worst, (cubics, latches)) = (&mut misses[check][flow], (self.cubics.clone(), self.latches.clone()));
        let unresolved = program.scrutinise(&cubics, Some(&latches), least + 2.0 * worst.abs(), |theta| {
            self.evaluate_within(step, theta);
            *worst = worst.abs().max(self.miss(flow, theta).abs()).copysign(*worst);
            least + 2.0 * worst.abs()
        });
        *worst = worst.abs().max(unresolved).copysign(*worst);
    }

    /// Adds the increments and the sizes of its charges, and what the cubics miss of its flows between the stages.
    #[inline(always)]
    pub fn add_defect(
        &mut self,
        step: Step,
        closeness: Closeness,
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
        if step.is_jump || (motion < 10.0 * closeness.of(self.gentleness).reach && !self.bound.model.depends_on_time())
        {
            return;
        }
        self.trace_controls(step);
        let units = [[1.0, 0.0], [0.0, 1.0]].map(from_checks);
        let mut add = |rows, check: usize, [current, charge]: [f64; 2]| {
            inject(defect, rows, units[check] * current + DERIVATIVE.times(units[check]) * (charge / step.length));
        };
        let mut misses = [[0.0; 2]; 2];
        for (check, theta) in CHECKS.into_iter().enumerate() {
            self.evaluate_within(step, theta);
            for (branch, &rows) in branches.iter().enumerate() {
                misses[check] = [self.miss(2 * branch, theta), self.miss(2 * branch + 1, theta)];
                if self.formula.is_none() {
                    add(rows, check, misses[check]);
                }
            }
        }
        if let Some(formula) = self.formula {
            self.bound_misses(formula, step, closeness, &mut misses);
            (0..2).for_each(|check| add(branches[0], check, misses[check]));
        }
    }
}
