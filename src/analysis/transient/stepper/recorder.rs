//! Records each signal's cubics from the first time asked for. Once they are too many, it keeps only the values at the
//! rows.

use std::sync::Arc;

use super::stages::{Stages, across};
use super::tableau::TimeStep;
use crate::circuit::NodePair;
use crate::curve::{Curve, Pieces};

/// The limit on the numbers in the cubics of one run, which is 0.4 GB.
const MAX_VALUES: usize = 50_000_000;

struct RecordedSignal {
    pair: NodePair,
    /// The value from which the signal's deviations are counted.
    origin: f64,
    pieces: Pieces,
    samples: Vec<f64>,
}

pub struct CurveRecorder<'a> {
    knots: Vec<f64>,
    signals: Vec<RecordedSignal>,
    rows: &'a [f64],
    /// If only the rows are kept, how many of them have been recorded.
    passed: Option<usize>,
    stop: f64,
}

impl<'a> CurveRecorder<'a> {
    pub fn new(outputs: &[NodePair], origin: &[f64], (from, stop): (f64, f64), rows: &'a [f64]) -> Self {
        let signal = |&pair: &NodePair| RecordedSignal {
            pair,
            origin: across(origin, pair),
            pieces: Pieces::default(),
            samples: Vec::new(),
        };
        Self { knots: vec![from], signals: outputs.iter().map(signal).collect(), rows, passed: None, stop }
    }

    /// `x` is the deviation at the step's start.
    #[inline(always)]
    pub fn record(&mut self, step: TimeStep, x: &[f64], increments: &[Stages]) {
        let piece = |signal: &RecordedSignal| {
            step.piece(signal.origin + across(x, signal.pair), across(increments, signal.pair))
        };
        if let Some(passed) = &mut self.passed {
            for time in self.rows[*passed..].iter().take_while(|&&time| time <= step.end() || step.end() >= self.stop) {
                let theta = ((time - step.start) / step.length).clamp(0.0, 1.0);
                self.signals.iter_mut().for_each(|signal| signal.samples.push(piece(signal).at(theta)));
                *passed += 1;
            }
        } else if step.end() > self.knots[0] {
            let before = (self.knots[0] - step.start) / step.length;
            self.knots.push(step.end());
            for signal in &mut self.signals {
                signal.pieces.push(if before > 0.0 { piece(signal).part(before, 1.0) } else { piece(signal) });
            }
        }
    }

    pub fn is_full(&self) -> bool {
        self.knots.len() * (1 + 2 * self.signals.len()) > MAX_VALUES
    }

    /// Samples the cubics so far at the rows, and keeps only the rows from now on.
    #[cold]
    pub fn drop_curves(&mut self) {
        let knots = Arc::new(std::mem::take(&mut self.knots));
        let rows = &self.rows[..self.rows.partition_point(|&time| time <= knots[knots.len() - 1])];
        for signal in &mut self.signals {
            signal.samples = std::mem::take(&mut signal.pieces).on(knots.clone()).sampled(rows);
        }
        self.passed = Some(rows.len());
    }

    pub fn keeps_only_rows(&self) -> bool {
        self.passed.is_some()
    }

    pub fn curves(mut self) -> Vec<Curve> {
        if self.keeps_only_rows() {
            let knots = Arc::new(self.rows.to_vec());
            return self.signals.into_iter().map(|signal| Pieces::straight(signal.samples).on(knots.clone())).collect();
        }
        // The clock rounds the end up.
        if let [.., before, last] = &mut self.knots[..]
            && *before < self.stop
        {
            *last = self.stop;
        }
        let knots = Arc::new(self.knots);
        self.signals.into_iter().map(|signal| signal.pieces.on(knots.clone())).collect()
    }
}
