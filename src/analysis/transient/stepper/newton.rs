//! Newton's method on a step's three stages at once.

use super::RunPlan;
use super::device::{NewtonStatus, NewtonTolerance, SteppedDevice};
use super::stages::{StageMatrix, Stages};
use super::system::StageSystem;
use super::tableau::TimeStep;
use crate::analysis::newton::{FEW_ITERATIONS, MANY_ITERATIONS, SolveFailure, pseudo_transient};
use crate::analysis::transient::start::Start;
use crate::circuit::equations::Equations;
use crate::numeric::sparse::SparsityPattern;

/// The further iterations from convergence to full precision. Two usually do, but at the edge of saturation each gains
/// only one bit.
const POLISHING_ITERATIONS: usize = 20;

pub struct Newton<'a> {
    pub devices: Vec<SteppedDevice<'a>>,
    pub tolerance: NewtonTolerance,
    /// Whether the iteration goes on to full precision.
    is_full_precision: bool,
    /// The ordinary tolerance, for a jump in which rounding error prevents full precision.
    fallback_tolerance: NewtonTolerance,
    /// The solution: each unknown's change from the step's start to each stage.
    pub increments: Vec<Stages>,
    /// What the devices add to the matrix, by slot. The devices' slots come first.
    jacobian: Vec<(usize, StageMatrix)>,
    /// The devices' conductance and capacitance at each stage, for each slot from slot 0.
    slopes: Vec<[Stages; 2]>,
    /// Each node of a device, and its slot on the diagonal.
    diagonal: Vec<(usize, usize)>,
    /// Scratch space for the right-hand side.
    load: Vec<Stages>,
    /// The whole run's work so far, in about nanoseconds.
    pub work: usize,
}

impl<'a> Newton<'a> {
    /// `pattern` must have no entries yet, so that the devices get its first slots.
    pub fn new(
        equations: &'a Equations,
        start: &Start,
        pattern: &mut SparsityPattern,
        size: usize,
        plan: &RunPlan,
        is_full_precision: bool,
    ) -> Self {
        let bound = equations.devices.iter().zip(&start.latches);
        let devices = bound
            .map(|(bound, latches)| SteppedDevice::new(bound, latches, &start.origin, &start.charged, pattern))
            .collect();
        let mut nodes: Vec<usize> =
            equations.devices.iter().flat_map(|device| device.wiring.branches.concat()).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let diagonal =
            nodes.into_iter().filter(|&node| node != 0).map(|node| (node, pattern.varying_slot(node, node))).collect();
        Self {
            devices,
            tolerance: NewtonTolerance::new(plan.tolerance, plan.voltage_scale, is_full_precision),
            is_full_precision,
            fallback_tolerance: NewtonTolerance::new(plan.tolerance, plan.voltage_scale, false),
            increments: vec![Stages::ZERO; size],
            jacobian: (1..pattern.slots()).map(|slot| (slot, StageMatrix::default())).collect(),
            slopes: vec![[Stages::ZERO; 2]; pattern.slots()],
            diagonal,
            load: vec![Stages::ZERO; size],
            work: 0,
        }
    }

    /// Finds the residual of the last solution, as a right-hand side. Returns false if there can be no residual.
    #[cold]
    pub fn add_residuals(&mut self, step: TimeStep, residuals: &mut [Stages]) -> bool {
        if self.devices.is_empty() || self.is_full_precision {
            return false;
        }
        residuals.fill(Stages::ZERO);
        self.devices.iter_mut().for_each(|device| device.add_residuals(step, residuals));
        true
    }

    /// Solves the step. `load` is the right-hand side without the devices. A step can be shortened if this fails, but a
    /// jump cannot, so a jump gets more iterations and then pseudo-transient continuation.
    #[inline(always)]
    pub fn solve(
        &mut self,
        system: &mut StageSystem,
        step: TimeStep,
        ahead: Option<Stages>,
        load: &[Stages],
    ) -> Result<(), SolveFailure> {
        for device in &mut self.devices {
            device.predict(step, ahead, self.tolerance);
        }
        match self.iterate(system, step, load, if step.is_jump { MANY_ITERATIONS } else { FEW_ITERATIONS }, None) {
            Err(failure) if step.is_jump && !self.devices.is_empty() => {
                let mut is_solved = self.pseudo_transient(system, step, load);
                if !is_solved && self.is_full_precision {
                    let full_precision = std::mem::replace(&mut self.tolerance, self.fallback_tolerance);
                    is_solved = self.pseudo_transient(system, step, load);
                    self.tolerance = full_precision;
                }
                is_solved.then_some(()).ok_or(failure)
            }
            result => result,
        }
    }

    #[cold]
    fn pseudo_transient(&mut self, system: &mut StageSystem, step: TimeStep, load: &[Stages]) -> bool {
        let mut last = vec![Stages::ZERO; load.len()];
        pseudo_transient(|damping| {
            for device in &mut self.devices {
                (0..MANY_ITERATIONS)
                    .find(|_| device.relinearise(step, &last, self.tolerance) != NewtonStatus::Unconverged);
            }
            let most = if damping == 0.0 { MANY_ITERATIONS } else { FEW_ITERATIONS };
            self.iterate(system, step, load, most, Some((damping, &last)))
                .map(|()| last.copy_from_slice(&self.increments))
                .is_ok()
        })
    }

    /// `damping` is a conductance, S, that pulls each device's nodes towards given increments.
    #[inline(always)]
    fn iterate(
        &mut self,
        system: &mut StageSystem,
        step: TimeStep,
        load: &[Stages],
        most: usize,
        damping: Option<(f64, &[Stages])>,
    ) -> Result<(), SolveFailure> {
        let (mut unconverged, derivative) = (None, step.derivative());
        let mut polishing = if self.is_full_precision { POLISHING_ITERATIONS } else { 0 };
        for _ in 0..most + polishing {
            self.load.copy_from_slice(load);
            for device in &self.devices {
                device.load(derivative, &mut self.load, &mut self.slopes);
            }
            if let Some((siemens, towards)) = damping {
                for &(node, slot) in &self.diagonal {
                    self.slopes[slot][0] += Stages::all(siemens);
                    self.load[node] += towards[node] * siemens;
                }
            }
            for (slot, block) in &mut self.jacobian {
                let [conductance, capacitance] = std::mem::take(&mut self.slopes[*slot]);
                *block = StageMatrix::diagonal(conductance) + derivative.scaled_by(capacitance);
            }
            system.factor(&self.jacobian)?;
            system.solve(&mut self.load, &mut self.increments);
            self.work += system.work() + 200 * self.devices.len();
            unconverged = None;
            let mut has_moved = false;
            for device in &mut self.devices {
                match device.relinearise(step, &self.increments, self.tolerance) {
                    NewtonStatus::Unconverged => unconverged = Some(device.bound.element),
                    NewtonStatus::Converged => has_moved = true,
                    NewtonStatus::Bypassed => {}
                }
            }
            if unconverged.is_none() {
                if polishing == 0 || !has_moved {
                    break;
                }
                polishing -= 1;
            }
        }
        unconverged.map_or(Ok(()), |element| Err(SolveFailure::Diverged(element)))
    }
}
