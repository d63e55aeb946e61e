//! Keeps the signals at the grid points that a plan asks for.

use super::stepper::Plan;
use crate::circuit::equations::{Equations, Pair};

pub struct Recorder<'a> {
    /// The samples of each signal.
    pub records: Vec<Vec<f64>>,
    signals: &'a [Pair],
    /// The values that the signals depart from.
    origins: Vec<f64>,
    next: usize,
    every: usize,
}

fn differences<'a>(signals: &'a [Pair], x: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
    signals.iter().map(|&[plus, minus]| x[plus] - x[minus])
}

impl<'a> Recorder<'a> {
    pub fn new(equations: &'a Equations, origin: &[f64], plan: &Plan) -> Self {
        let (signals, count) = (&equations.outputs[..], (plan.grid.steps - plan.first_record) / plan.record_every + 1);
        let records = signals.iter().map(|_| Vec::with_capacity(count)).collect();
        Self {
            records,
            signals,
            origins: differences(signals, origin).collect(),
            next: plan.first_record,
            every: plan.record_every,
        }
    }

    #[inline(always)]
    pub fn offer(&mut self, point: usize, departures: impl Iterator<Item = f64>) {
        if point == self.next {
            self.records
                .iter_mut()
                .zip(&self.origins)
                .zip(departures)
                .for_each(|((record, origin), departure)| record.push(origin + departure));
            self.next += self.every;
        }
    }

    pub fn offer_unknowns(&mut self, point: usize, x: &[f64]) {
        self.offer(point, differences(self.signals, x));
    }
}
