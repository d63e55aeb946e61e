//! One run from start to stop, by Radau IIA collocation with steps that follow the local error.

pub mod clock;
mod controller;
mod convolution;
mod device;
mod error_weights;
mod events;
mod filter;
mod history;
mod interpolation_error;
mod lanes;
mod line;
mod linearisations;
mod multiport;
mod networks;
mod newton;
mod norm;
mod recorder;
mod rounding;
mod setup;
mod sources;
mod stages;
mod system;
mod tableau;

use super::noise::Noise;
use super::stability::Linearisation;
use super::start::{Start, StartKind};
use crate::analysis::newton::SolveFailure;
use crate::analysis::overflow;
use crate::circuit::equations::Equations;
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Notes};
use crate::network::fit_spec::FitSpec;
use crate::numeric::sparse::Scalar;
use crate::progress::Share;
use crate::units::engineering;
use clock::StepClock;
use controller::StepController;
use events::EventLocation;
use interpolation_error::InterpolationError;
use linearisations::LinearisationPoints;
use networks::Networks;
use newton::Newton;
use norm::{ErrorNorm, MonitoredVariable};
use recorder::CurveRecorder;
use sources::Sources;
use stages::{Stages, greater};
use system::{MatrixLayout, StageSystem};
use tableau::{DEFECT, FIRST_SLOPE, NODES, TimeStep};

/// The number of steps in which a run finishes once its work has run out.
const OVER_BUDGET_STEPS: f64 = 1e4;
/// With `uic`, one jump redistributes the given charges, one corrects its rounding error, and one finds the currents.
const SETTLING_JUMPS: usize = 3;
/// Newton's residual is checked in every jump, and once in this many steps.
const RESIDUAL_INTERVAL: usize = 64;
/// The error that the residual may cause, in multiples of the tolerance.
const MAX_RESIDUAL: f64 = 3.0;
/// A run reports its progress in this many parts.
const PARTS: usize = 100;

/// The settings of one run.
pub struct RunPlan<'a> {
    pub clock: StepClock,
    pub record_from: f64,
    /// The only times to record, once the whole curves do not fit in memory.
    pub rows: &'a [f64],
    pub longest_step: f64,
    /// The local error allowed in one step, as a fraction of each swing.
    pub tolerance: f64,
    pub accuracy: f64,
    pub fit_spec: FitSpec,
    /// The greatest swing of a source, V.
    pub voltage_scale: f64,
    /// Each signal's swing, if an earlier run has found it.
    pub swings: Option<Vec<f64>>,
    /// The work limit. Work is in about nanoseconds, but counted, so that the result does not depend on the machine.
    pub most_work: f64,
    /// Whether the run stops at the work limit, since the other method can take over.
    pub gives_up: bool,
    /// Whether Newton's method is known to need full precision.
    pub is_full_precision: bool,
    pub noise: Option<Noise>,
}

/// The curves of one run, and the statistics that the error control reads.
pub struct RunSolution {
    pub signals: Vec<Curve>,
    /// Whether the curves were too large to keep, and are only straight lines from row to row.
    pub has_only_rows: bool,
    pub steps: usize,
    pub work: f64,
    /// The shortest step that is not a jump, s.
    pub shortest_step: f64,
    /// The error of the lines' rational fits, as a fraction of the signal. Two runs may share it.
    pub fit_error: f64,
    /// The waves' greatest interpolation error, as a fraction of the swing since time zero. Two runs may share it too.
    pub interpolation_error: f64,
    /// Each signal's swing from time zero, which may be before its curve starts.
    pub total_swings: Vec<f64>,
    /// The swing of each voltage or current that stores energy, or the least swing that counts for it.
    pub state_swings: Vec<f64>,
    /// The closest two distinct events, or jumps of sources, that were treated as simultaneous.
    pub merged: Option<MergedEvents>,
    /// The sum of the steps' local errors, as a fraction of the swing.
    pub local_errors: f64,
    /// The time at which the work ran out. From then on the error is not controlled.
    pub over_budget_from: Option<f64>,
    pub linearisations: Vec<Linearisation>,
    /// The devices' warnings about their bias.
    pub faults: Notes,
    pub is_full_precision: bool,
}

/// Two distinct events that fell within one jump: when, and how far apart, s.
#[derive(Clone, Copy)]
pub struct MergedEvents {
    pub time: f64,
    pub gap: f64,
}

/// Why a run ended early.
pub enum Halt {
    /// The run reached its work limit at this time, s.
    GaveUp(f64),
    Failed(Diagnostic),
}

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Self {
        Self::Failed(error)
    }
}

struct Stepper<'a> {
    equations: &'a Equations<'a>,
    start: &'a Start,
    plan: &'a RunPlan<'a>,
    /// The plan's clock. Its jump is lengthened once the work runs out.
    clock: StepClock,
    layout: MatrixLayout,
    system: StageSystem,
    newton: Newton<'a>,
    sources: Sources<'a>,
    networks: Networks,
    norm: ErrorNorm,
    controller: StepController,
    recorder: CurveRecorder<'a>,
    linearisations: LinearisationPoints<'a>,
    solution: RunSolution,
    /// The work of one try at a step, without Newton's method.
    work_per_try: usize,
    /// Each unknown's present deviation from the origin.
    x: Vec<f64>,
    /// The rate of change of each row's charge, at the end of the last step.
    rates: Vec<f64>,
    /// The last accepted step.
    last: TimeStep,
    /// The step length for which the matrix was assembled.
    matrix_length: f64,
    /// Whether anything is evaluated at a rounded time. A straight edge is evaluated from its start, exactly.
    rounds_times: bool,
    /// Whether the next step must be a jump.
    must_jump: bool,
    /// Whether the run must start again, with Newton's method iterated to full precision.
    needs_full_precision: bool,
    /// Scratch space, by row of the equations. `load` is the right-hand side, and `stored` the magnitude of the
    /// charges.
    residuals: Vec<Stages>,
    load: Vec<Stages>,
    charges: Vec<Stages>,
    stored: Vec<f64>,
    errors: Vec<Stages>,
}

pub fn run(equations: &Equations, start: &Start, plan: &RunPlan, progress: &Share) -> Result<RunSolution, Halt> {
    let mut stepper = Stepper::new(equations, start, plan, plan.is_full_precision);
    for (part, share) in (1..).zip(progress.parts(PARTS)) {
        let until = plan.clock.stop * (part as f64 / PARTS as f64);
        let mut result = advance(&mut stepper, until, &share);
        if stepper.needs_full_precision {
            stepper = Stepper::new(equations, start, plan, true);
            result = advance(&mut stepper, until, &share);
        }
        result?;
    }
    let (work, has_only_rows) = (stepper.newton.work as f64, stepper.recorder.keeps_only_rows());
    let ErrorNorm { variables, signals, states, voltage_scale, .. } = stepper.norm;
    Ok(RunSolution {
        total_swings: variables[signals].iter().map(MonitoredVariable::swing).collect(),
        state_swings: variables[states].iter().map(|variable| variable.scale(voltage_scale)).collect(),
        signals: stepper.recorder.curves(),
        has_only_rows,
        work,
        linearisations: stepper.linearisations.found,
        ..stepper.solution
    })
}

/// Runs one phase of a step. All of the phase is inlined here, so that it is compiled again for wider vectors. The phases
/// are kept apart because LLVM's loop passes are quadratic in a function's size: as one function, they took over a
/// minute to compile.
#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+bmi1+bmi2+lzcnt"), attrs(inline(never)))]
fn vectorised<T>(phase: impl FnOnce() -> T) -> T {
    phase()
}

macro_rules! vectorised {
    ($phase:expr) => {
        vectorised(
            #[inline(always)]
            || $phase,
        )
    };
}

/// Steps until the time `until`.
fn advance(stepper: &mut Stepper<'_>, until: f64, progress: &Share) -> Result<(), Halt> {
    while stepper.last.end() < until && !stepper.needs_full_precision {
        progress.check_cancelled()?;
        if stepper.recorder.is_full() {
            stepper.recorder.drop_curves();
        }
        if stepper.newton.work as f64 > stepper.plan.most_work {
            if stepper.plan.gives_up {
                return Err(Halt::GaveUp(stepper.last.end()));
            }
            stepper.drop_error_control();
        }
        stepper.newton.work += stepper.work_per_try;
        stepper.try_step()?;
    }
    Ok(())
}

fn at_time(time: f64) -> String {
    format!("at t = {}", engineering(time, "s"))
}

impl Stepper<'_> {
    /// Takes one step, or leaves the controller with a shorter one to try.
    #[inline(always)]
    fn try_step(&mut self) -> Result<(), Diagnostic> {
        let step = vectorised!(self.choose_step());
        let has_residuals = (step.is_jump || (self.solution.steps + 1).is_multiple_of(RESIDUAL_INTERVAL))
            && self.newton.add_residuals(step, &mut self.residuals);
        if step.length != self.matrix_length || self.networks.may_change() {
            vectorised!(self.assemble(step));
        }
        vectorised!(self.load(step));
        if let Err(failure) = vectorised!(self.solve(step)) {
            self.controller.reject_unconverged(step.length);
            return if step.is_jump { Err(self.explain(&failure)) } else { Ok(()) };
        }
        // This step corrects the residual that Newton's method left in the last one. Where a probe is the residual's
        // derivative, as for an inductor in series with a junction, a short step turns it into a spike.
        if has_residuals && self.solution.over_budget_from.is_none() {
            self.system.solve(&mut self.residuals, &mut self.errors);
            self.needs_full_precision = self.norm.of(&self.errors, &self.newton.increments) > MAX_RESIDUAL;
        }
        let location = vectorised!(self.locate_event(step));
        match location {
            EventLocation::Shorten(length) => self.controller.aim(length.min(step.length - self.clock.tick)),
            EventLocation::Retriggered => self.must_jump = true,
            EventLocation::NoEvent | EventLocation::OnEvent => {
                return self.accept_or_reject(step, matches!(location, EventLocation::OnEvent));
            }
        }
        Ok(())
    }

    /// Accepts a solved step if its error allows, and otherwise rolls it back.
    #[inline(always)]
    fn accept_or_reject(&mut self, step: TimeStep, ends_on_event: bool) -> Result<(), Diagnostic> {
        let (error, interpolation_error) = vectorised!(self.local_error(step));
        let is_finite = self.newton.increments.iter().all(|increments| increments.last().abs() < 1e30);
        let mut is_accepted = step.is_jump || (error <= 1.0 && is_finite);
        if self.networks.are_too_fast(step) {
            self.controller.aim(step.length);
            is_accepted = false;
        } else if !is_accepted {
            match interpolation_error.kink.filter(|_| interpolation_error.ratio >= error) {
                Some(time) => self.controller.aim(time - step.start),
                None => self.controller.reject(step.length, greater(error, 1.0)),
            }
        }
        if !is_finite && (step.is_jump || error <= 1.0) {
            return Err(self.overflow());
        }
        if !is_accepted {
            self.networks.roll_back();
            return Ok(());
        }
        self.must_jump = ends_on_event && self.flip(step)?;
        vectorised!(self.accept(step, error));
        if !step.is_jump && self.newton.devices.iter().any(|device| device.checks_faults) {
            self.look_for_faults()?;
        }
        Ok(())
    }

    /// Asks the devices whether their bias is invalid. Each device reports only its first fault.
    #[inline(never)]
    fn look_for_faults(&mut self) -> Result<(), Diagnostic> {
        let now = self.last.end();
        for device in self.newton.devices.iter_mut().filter(|device| device.checks_faults) {
            let bound = device.bound;
            if let Some(fault) = bound.fault(self.equations.circuit, device.bias(now), || at_time(now)) {
                device.checks_faults = false;
                self.solution.faults.report(fault)?;
            }
        }
        Ok(())
    }

    /// The controller's step, cut at the next breakpoint, and then shortened until a cubic fits the arriving waves.
    #[inline(always)]
    fn choose_step(&mut self) -> TimeStep {
        let (now, clock) = (self.last.end(), self.clock);
        let mut breakpoint = self.sources.next_breakpoint().min(clock.stop);
        for device in &self.newton.devices {
            breakpoint = breakpoint.min(device.bound.model.next_breakpoint(now, &device.latches));
        }
        let to_breakpoint = clock.rounded(breakpoint) - now;
        let length = if self.must_jump { 0.0 } else { self.controller.next(to_breakpoint) };
        self.networks.look_ahead(clock.step(now, length), &clock, &self.norm)
    }

    /// Assembles the matrix for the step's length.
    #[inline(always)]
    fn assemble(&mut self, step: TimeStep) {
        self.matrix_length = step.length;
        self.system.set_step(step, step.length > self.networks.shortest_delay);
        self.networks.set_length(step.length, &mut self.system.matrix);
    }

    /// Fills the right-hand side of the step's equations.
    #[inline(always)]
    fn load(&mut self, step: TimeStep) {
        self.load[self.start.bias.len()..].fill(Stages::ZERO);
        for (load, &bias) in self.load.iter_mut().zip(&self.start.bias) {
            *load = Stages::all(bias);
        }
        for &(row, column, conductance) in &self.layout.conductances {
            self.load[row] -= Stages::all(conductance * self.x[column]);
        }
        if step.start == 0.0 {
            let rate = step.derivative().times(Stages::all(1.0));
            self.load.iter_mut().zip(&self.start.excess_charges).for_each(|(load, &charge)| *load += rate * charge);
        }
        self.sources.load(step, &mut self.load);
        if let Some(noise) = &self.plan.noise {
            let shape = Stages::new([0, 1, 2].map(|stage| noise.shape(step.time(NODES.0[stage]))));
            self.load.iter_mut().zip(&noise.currents).for_each(|(load, &current)| *load += shape * current);
        }
        self.networks.load(&self.x, &mut self.load);
    }

    /// Solves the step's equations for the increments.
    #[inline(always)]
    fn solve(&mut self, step: TimeStep) -> Result<(), SolveFailure> {
        let follows_on = !self.last.is_jump && !step.is_jump && step.length <= 3.0 * self.last.length;
        let ahead = follows_on.then(|| Stages::all(1.0) + NODES * (step.length / self.last.length));
        self.newton.solve(&mut self.system, step, ahead, &self.load)
    }

    /// The local truncation error divided by the allowed error, and the waves' interpolation error. The first is
    /// estimated from the defect of the cubics, solved through the step's own matrix so that what the circuit damps
    /// does not count.
    #[inline(always)]
    fn local_error(&mut self, step: TimeStep) -> (f64, InterpolationError) {
        let (defect, increments) = (&mut self.load, &self.newton.increments);
        defect.fill(Stages::ZERO);
        self.charges.fill(Stages::ZERO);
        self.stored.fill(0.0);
        for &(row, column, capacitance) in &self.layout.capacitances {
            self.charges[row] += increments[column] * capacitance;
            self.stored[row] += capacitance.abs() * (self.x[column].abs() + self.start.origin[column].abs());
        }
        for device in &mut self.newton.devices {
            device.add_defect(step, self.newton.tolerance, &mut self.charges, &mut self.stored, defect);
        }
        let (filters, interpolation_error) = self.networks.send(step, increments, defect, &self.norm);
        if step.is_jump {
            return (0.0, interpolation_error);
        }
        self.sources.add_defect(step, defect);
        let first_rate = FIRST_SLOPE * step.length.recip();
        // The last step's rate is only as exact as its rounding error allows. If a far longer step, such as the one
        // after a jump, were allowed all of that rounding error, its own error would go unseen.
        let inverse_length =
            self.last.length.clamp(0.5 * step.length / controller::GREATEST_GROWTH, step.length).recip();
        let time = if self.rounds_times { step.start } else { 0.0 };
        for (((defect, &charges), &rate), &stored) in
            defect.iter_mut().zip(&self.charges).zip(&self.rates).zip(&self.stored)
        {
            let roundoff = rounding::bound(stored, rate, time) * inverse_length;
            *defect += DEFECT * rounding::beyond(rate - first_rate.dot(charges), roundoff);
        }
        self.system.solve(defect, &mut self.errors);
        let error = self.norm.of(&self.errors, increments);
        (greater(greater(filters, interpolation_error.ratio), error), interpolation_error)
    }

    #[inline(always)]
    fn accept(&mut self, step: TimeStep, error: f64) {
        let increments = &self.newton.increments;
        let is_settling = self.start.kind == StartKind::Given && self.solution.steps < SETTLING_JUMPS;
        if !is_settling {
            self.recorder.record(step, &self.x, increments);
        }
        for (x, increments) in self.x.iter_mut().zip(increments) {
            *x += increments.last();
        }
        let last_rate = step.last_slope();
        for (rate, &charges) in self.rates.iter_mut().zip(&self.charges) {
            *rate = last_rate.dot(charges);
        }
        if step.is_jump {
            self.note_merged(step, self.sources.jump_spread(step));
        }
        let is_change = step.is_jump || self.sources.next_breakpoint() <= step.end();
        self.sources.accept(step);
        for device in &mut self.newton.devices {
            device.accept(step, &self.x);
        }
        self.networks.accept(step);
        self.norm.accept(&self.x);
        self.controller.accept(step.length, error);
        self.last = step;
        self.solution.steps += 1;
        self.must_jump |= is_settling && self.solution.steps < SETTLING_JUMPS;
        if !step.is_jump {
            self.solution.local_errors += greater(error, 0.2 * self.networks.interpolation_error) * self.plan.tolerance;
            self.solution.shortest_step = self.solution.shortest_step.min(step.length);
            self.solution.interpolation_error =
                greater(self.solution.interpolation_error, self.networks.interpolation_error * self.plan.tolerance);
        }
        self.linearisations.accept(step, is_change, &self.x, &self.newton);
    }

    /// Finishes a run whose work has run out. A jump is always accepted, so long jumps bound the remaining work.
    #[cold]
    fn drop_error_control(&mut self) {
        let now = self.last.end();
        if self.solution.over_budget_from.is_none() {
            (self.solution.over_budget_from, self.clock) =
                (Some(now), self.clock.with_jump((self.clock.stop - now) / OVER_BUDGET_STEPS));
            self.networks.drop_error_control();
            self.matrix_length = 0.0;
        }
        self.must_jump = true;
    }

    fn when(&self) -> String {
        at_time(self.last.end())
    }

    #[cold]
    fn explain(&self, failure: &SolveFailure) -> Diagnostic {
        failure.explain(self.equations, &self.when())
    }

    #[cold]
    fn overflow(&self) -> Diagnostic {
        let unknown =
            (0..self.equations.size()).find(|&k| self.newton.increments[k].last().abs().min(1e30) == 1e30).unwrap_or(0);
        overflow(&format!("{} {}", self.equations.describe(unknown), self.when())).at(self.equations.place_of(unknown))
    }
}
