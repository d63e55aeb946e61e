//! One time step of the lumped circuit by TR-BDF2 (Bank and others, 1985): a trapezoidal stage,
//! then a second-order backward difference. It is second order and damps what it cannot
//! resolve, so stiff nodes do not ring, and both stages use the same matrix.

use std::f64::consts::SQRT_2;

use crate::analysis::newton::{Failure, Solver};

/// Where in the step the first stage ends.
pub const STAGE: f64 = 2.0 - SQRT_2;
/// The method's own quadrature, at the start, the stage and the end.
pub const WEIGHTS: [f64; 3] = [SQRT_2 / 4.0, SQRT_2 / 4.0, STAGE / 2.0];
/// How far the backward difference carries the first stage's change of charge.
pub const CARRY: f64 = 1.0 / (STAGE * (2.0 - STAGE));

/// The factor of the charges in both stages' equations.
pub fn alpha(duration: f64) -> f64 {
    2.0 / (STAGE * duration)
}

#[derive(Clone)]
pub struct State {
    pub x: Vec<f64>,
    /// The charge or flux of each row, and its rate of change.
    pub charges: Vec<f64>,
    pub rates: Vec<f64>,
}

pub struct Integrator<'a> {
    pub solver: Solver<'a>,
    pub now: State,
    /// The unknowns at the stage, and the state at the end, of the step last tried.
    pub stage: Vec<f64>,
    pub trial: State,
    rhs: Vec<f64>,
}

impl<'a> Integrator<'a> {
    pub fn new(solver: Solver<'a>, x: Vec<f64>, charges: Vec<f64>) -> Self {
        let zeros = vec![0.0; x.len()];
        let now = State { x, charges, rates: zeros.clone() };
        Self { solver, stage: zeros.clone(), trial: now.clone(), now, rhs: zeros }
    }

    /// Tries a step. `drive(part, rhs)` writes the right-hand side at that part of the step.
    pub fn attempt(
        &mut self,
        duration: f64,
        is_last_resort: bool,
        mut drive: impl FnMut(f64, &mut [f64]),
    ) -> Result<(), Failure> {
        let (alpha, now, trial) = (alpha(duration), &self.now, &mut self.trial);
        drive(STAGE, &mut self.rhs);
        for ((rhs, charge), rate) in self.rhs.iter_mut().zip(&now.charges).zip(&now.rates) {
            *rhs += alpha * charge + rate;
        }
        self.solver.solve(alpha, &self.rhs, &mut self.stage, is_last_resort.then_some(&now.x))?;
        // Until the end of the step, `rates` holds the charge that the difference starts from.
        self.solver.charges(&self.stage, &mut trial.rates);
        drive(1.0, &mut self.rhs);
        for ((rhs, charge), base) in self.rhs.iter_mut().zip(&now.charges).zip(&mut trial.rates) {
            *base = charge + CARRY * (*base - charge);
            *rhs += alpha * *base;
        }
        if !self.solver.devices.is_empty() {
            trial
                .x
                .iter_mut()
                .zip(now.x.iter().zip(&self.stage))
                .for_each(|(guess, (start, stage))| *guess = start + (stage - start) / STAGE);
            self.solver.guess(&trial.x);
        }
        self.solver.solve(alpha, &self.rhs, &mut trial.x, is_last_resort.then_some(&self.stage))?;
        self.finish(alpha);
        Ok(())
    }

    /// A backward Euler step so short that it only finds the voltages, currents and rates that go
    /// with the present charges.
    pub fn settle(&mut self, instant: f64, drive: impl FnOnce(&mut [f64])) -> Result<(), Failure> {
        drive(&mut self.rhs);
        self.rhs.iter_mut().zip(&self.now.charges).for_each(|(rhs, charge)| *rhs += charge / instant);
        self.solver.solve(1.0 / instant, &self.rhs, &mut self.trial.x, Some(&self.now.x))?;
        self.trial.rates.copy_from_slice(&self.now.charges);
        self.finish(1.0 / instant);
        self.accept();
        Ok(())
    }

    fn finish(&mut self, alpha: f64) {
        let trial = &mut self.trial;
        self.solver.charges(&trial.x, &mut trial.charges);
        trial.rates.iter_mut().zip(&trial.charges).for_each(|(rate, charge)| *rate = alpha * (charge - *rate));
    }

    pub fn accept(&mut self) {
        std::mem::swap(&mut self.now, &mut self.trial);
        self.solver.accept();
    }

    pub fn reject(&mut self) {
        self.solver.restore(&self.now.x);
    }
}
