//! One run on one uniform grid.
//!
//! The networks see only the grid. The lumped circuit takes smaller steps inside a grid step
//! where a source has a corner or a device switches, and hands the networks the true area of
//! each wave, so that no pulse is lost between two samples.

mod cruise;

use super::inputs::{ROUNDING, Sources, Waves};
use super::integrator::{Integrator, STAGE, WEIGHTS};
use super::recorder::Recorder;
use super::start::{Start, StartKind};
use super::step_map::StepMap;
use crate::analysis::Progress;
use crate::analysis::newton::Failure;
use crate::circuit::equations::Equations;
use crate::diagnostic::Diagnostic;
use crate::response::{Grid, TooManyTaps};
use crate::units::engineering;

/// As parts of a grid step: the shortest step taken for accuracy, and for convergence.
const SHORTEST_FOR_ACCURACY: f64 = 1e-5;
const SHORTEST_FOR_CONVERGENCE: f64 = 1e-9;
/// Small steps that a run may try: at first, and more for each grid step and each corner.
const FIRST_ATTEMPTS: usize = 500_000;
const MORE_ATTEMPTS: usize = 300;
const PROGRESS_INTERVAL: usize = 2048;

pub struct Plan {
    pub grid: Grid,
    /// The first grid point recorded, and the points from one record to the next.
    pub first_record: usize,
    pub record_every: usize,
    /// How far a voltage may bend away from a straight line in one small step, as a part of the
    /// circuit's swing.
    pub bend_tolerance: f64,
    /// The largest swing of a voltage source, V.
    pub source_swing: f64,
    /// Whether a small circuit may take the fast path.
    pub uses_map: bool,
}

pub enum Halt {
    TooManyTaps,
    Failed(Diagnostic),
}

/// The samples of each of the equations' outputs.
pub fn run(equations: &Equations, start: &Start, plan: &Plan, progress: &Progress) -> Result<Vec<Vec<f64>>, Halt> {
    let (waves, instant) = Waves::new(equations, plan.grid).map_err(|TooManyTaps| Halt::TooManyTaps)?;
    let (ports, sources) = (vec![0.0; waves.ports.len()], Sources::new(equations, &start.source_origins));
    let map = plan
        .uses_map
        .then(|| StepMap::new(equations, &instant, &start.bias, &sources, &waves, plan.grid.step))
        .flatten();
    let mut stepper = Stepper {
        equations,
        plan,
        bias: &start.bias,
        integrator: Integrator::new(start.solver(equations, instant), start.departure.clone(), start.charges.clone()),
        sources,
        waves,
        voltages: (1..equations.size()).filter(|&unknown| equations.unknowns[unknown].is_voltage).collect(),
        swing: plan.source_swing.max(1e-3),
        stride: 1.0,
        next_corner: 0.0,
        is_unsettled: start.kind != StartKind::Equilibrium,
        incident: ports.clone(),
        sampled: ports.clone(),
        area: ports,
        attempts_left: FIRST_ATTEMPTS,
        time: 0.0,
    };
    stepper.record_all(start, map, progress).map_err(|failure| {
        Halt::Failed(failure.explain(equations, &format!("at t = {}", engineering(stepper.time, "s"))))
    })
}

struct Stepper<'a> {
    equations: &'a Equations<'a>,
    plan: &'a Plan,
    bias: &'a [f64],
    integrator: Integrator<'a>,
    sources: Sources<'a>,
    waves: Waves,
    voltages: Vec<usize>,
    /// The largest departure of a voltage so far, V.
    swing: f64,
    /// The next small step, as a part of a grid step.
    stride: f64,
    next_corner: f64,
    /// Whether the last step ended on a corner's heels.
    is_unsettled: bool,
    /// For each port: the wave at the last grid point, the sample of it that the network gets,
    /// and its mean over the current step.
    incident: Vec<f64>,
    sampled: Vec<f64>,
    area: Vec<f64>,
    attempts_left: usize,
    /// For messages, s.
    time: f64,
}

impl Stepper<'_> {
    fn record_all(
        &mut self,
        start: &Start,
        mut map: Option<StepMap>,
        progress: &Progress,
    ) -> Result<Vec<Vec<f64>>, Failure> {
        let mut recorder = Recorder::new(self.equations, &start.origin, self.plan);
        if start.kind != StartKind::Equilibrium {
            self.release()?;
        }
        recorder
            .offer_unknowns(0, if start.kind == StartKind::Given { &self.integrator.now.x } else { &start.departure });
        let (steps, mut done, mut reported) = (self.plan.grid.steps, 0, 0);
        while done < steps {
            let reached = map.as_mut().map_or(done, |map| cruise::run(self, map, done, &mut recorder));
            if reached == done {
                self.step(done + 1)?;
                recorder.offer_unknowns(done + 1, &self.integrator.now.x);
            }
            done = reached.max(done + 1);
            if done >= reported + PROGRESS_INTERVAL || done == steps {
                progress.steps.advance(done - std::mem::replace(&mut reported, done));
            }
        }
        Ok(recorder.records)
    }

    /// The time of a grid point.
    fn time_of(&self, point: usize) -> f64 {
        point as f64 * self.plan.grid.step
    }

    /// Finds the state just after time zero. The first pass takes up any impulse.
    fn release(&mut self) -> Result<(), Failure> {
        let instant = SHORTEST_FOR_CONVERGENCE * self.plan.grid.step;
        (0..2).try_for_each(|_| {
            let drive = |rhs: &mut [f64]| write_drive(self.bias, &mut self.sources, &self.waves, 0.0, 0.0, rhs);
            self.integrator.settle(instant, drive)
        })
    }

    /// Advances to this grid point from the one before.
    fn step(&mut self, point: usize) -> Result<(), Failure> {
        let (begin, end) = (self.time_of(point - 1), self.time_of(point));
        if self.next_corner <= begin * (1.0 + ROUNDING) {
            self.next_corner = self.sources.next_corner(begin);
        }
        let has_corner = self.next_corner < end * (1.0 - ROUNDING);
        let is_split = if has_corner || self.is_unsettled || !self.equations.devices.is_empty() {
            self.small_steps(begin, end)?
        } else {
            self.attempt(begin, 0.0, 1.0, false)?;
            self.integrator.accept();
            false
        };
        for (k, port) in self.waves.ports.iter().enumerate() {
            let wave = port.incident(&self.integrator.now.x);
            // The area that a straight line between the samples misses goes into the later one,
            // so nothing shows before its cause.
            let missed =
                if is_split || self.is_unsettled { self.area[k] - (self.incident[k] + wave) / 2.0 } else { 0.0 };
            (self.incident[k], self.sampled[k]) = (wave, wave + missed);
        }
        self.is_unsettled = has_corner;
        self.waves.advance(&self.sampled);
        Ok(())
    }

    /// Tries the stretch of the grid step from part `from`, of length `length`.
    fn attempt(&mut self, begin: f64, from: f64, length: f64, is_last_resort: bool) -> Result<(), Failure> {
        let step = self.plan.grid.step;
        self.time = begin + (from + length) * step;
        self.integrator.attempt(length * step, is_last_resort, |part, rhs| {
            let part = from + part * length;
            write_drive(self.bias, &mut self.sources, &self.waves, begin + part * step, part, rhs);
        })
    }

    /// Crosses a grid step from corner to corner, in steps as short as the bends and Newton's
    /// method need. Says whether it took more than one.
    fn small_steps(&mut self, begin: f64, end: f64) -> Result<bool, Failure> {
        let step = self.plan.grid.step;
        let resolution = 8.0 * ROUNDING * end / step;
        let (mut done, mut taken) = (0.0, 0);
        self.area.fill(0.0);
        self.attempts_left += MORE_ATTEMPTS;
        while self.attempts_left > 0 {
            self.attempts_left -= 1;
            let goal = if self.next_corner < end * (1.0 - ROUNDING) { (self.next_corner - begin) / step } else { 1.0 };
            let pieces = ((goal - done) / self.stride - 0.01).ceil().max(1.0);
            let length = (goal - done) / pieces;
            let is_shortest = length <= SHORTEST_FOR_CONVERGENCE.max(resolution);
            if let Err(failure) = self.attempt(begin, done, length, is_shortest) {
                if is_shortest {
                    return Err(failure);
                }
                self.stride = length / 8.0;
                self.integrator.reject();
                continue;
            }
            // The bend grows as the square of the step.
            let room = (self.plan.bend_tolerance / self.bend()).sqrt();
            if room < 1.0 && length > SHORTEST_FOR_ACCURACY.max(resolution) {
                self.stride = length * (0.8 * room).max(0.1);
                self.integrator.reject();
                continue;
            }
            self.take(length);
            taken += 1;
            let grown = (length * (0.9 * room).clamp(1.0, 4.0)).max(0.5 * SHORTEST_FOR_ACCURACY);
            self.stride = self.stride.max(grown).min(1.0);
            done = if pieces > 1.0 { done + length } else { goal };
            if done == 1.0 {
                return Ok(taken > 1);
            }
            if pieces == 1.0 {
                self.next_corner = self.sources.next_corner(self.next_corner);
                self.attempts_left += MORE_ATTEMPTS;
            }
        }
        Err(Failure::Restless(self.integrator.solver.last_restless))
    }

    /// How far the step just tried is from a straight line, over the circuit's swing.
    fn bend(&mut self) -> f64 {
        let Integrator { now, stage, trial, .. } = &self.integrator;
        let mut bend = f64::MIN_POSITIVE;
        for &node in &self.voltages {
            bend = bend.max((stage[node] - now.x[node] - STAGE * (trial.x[node] - now.x[node])).abs());
            self.swing = self.swing.max(now.x[node].abs());
        }
        bend / self.swing
    }

    fn take(&mut self, length: f64) {
        let Integrator { now, stage, trial, .. } = &self.integrator;
        for (area, port) in self.area.iter_mut().zip(&self.waves.ports) {
            *area += length
                * [&now.x, stage, &trial.x]
                    .iter()
                    .zip(WEIGHTS)
                    .map(|(x, weight)| weight * port.incident(x))
                    .sum::<f64>();
        }
        self.integrator.accept();
    }
}

/// The right-hand side at `time`, which is `part` of the way through the grid step.
fn write_drive(bias: &[f64], sources: &mut Sources, waves: &Waves, time: f64, part: f64, rhs: &mut [f64]) {
    rhs.copy_from_slice(bias);
    for track in &mut sources.tracks {
        let (value, [plus, minus]) = (track.value(time), track.excitation.rows);
        rhs[plus] += value;
        rhs[minus] -= value;
    }
    for ((port, start), end) in waves.ports.iter().zip(&waves.at_start).zip(&waves.at_end) {
        rhs[port.current] += start + (end - start) * part;
    }
}
