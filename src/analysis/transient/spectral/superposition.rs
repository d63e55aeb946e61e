//! Builds a signal from its step responses. The response to a ramp is a moving average of the step response, and the
//! signal is the sum of those responses over all edges.

use rayon::prelude::*;

use super::accumulation::SourceEdge;
use super::band::OctaveBand;
use super::input::Input;
use super::octaves::PathResponse;
use super::synthesis;
use super::tone::Tone;
use crate::curve::Curve;
use crate::curve::simplifier::Tolerance;
use crate::curve::sum::SumTerm;
use crate::progress::Share;

/// The share of the fitting tolerance for the signal's final pieces.
const FINAL_SHARE: f64 = 0.7;
/// The share of the fitting tolerance for each of the five stages before the final sum.
const STAGE_SHARE: f64 = 0.06;
/// The number of terms that are summed at once.
const FAN_IN: usize = 4;

pub struct Superposition<'a> {
    pub inputs: &'a [Input],
    pub stop: f64,
    /// The tolerance for all the stages of curve fitting together.
    pub tolerance: f64,
    /// The limit on the pieces in one curve.
    pub max_pieces: usize,
    pub progress: &'a Share,
}

/// One delayed and scaled ramp response for each edge. Edges of equal duration share a response.
fn terms(step: &Curve, edges: &[SourceEdge], tolerance: f64) -> Vec<SumTerm> {
    let mut edges = edges.to_vec();
    edges.sort_by(|a, b| a.duration.total_cmp(&b.duration));
    let of_class = |edges: &[SourceEdge]| {
        let is_jump = edges[0].duration <= 4.0 * f64::EPSILON * step.end();
        let curve =
            if is_jump { step.clone() } else { step.moving_average(edges[0].duration, Tolerance::of(tolerance)) };
        edges
            .iter()
            .map(|edge| SumTerm { curve: curve.clone(), delay: edge.start, gain: edge.height })
            .collect::<Vec<_>>()
    };
    edges.chunk_by(SourceEdge::has_same_duration).flat_map(of_class).collect()
}

/// Sums the terms in a tree. Neighbours in time are summed first, so that their long tails merge early. `None` if the
/// run is cancelled.
fn total(mut terms: Vec<SumTerm>, until: f64, inner: f64, outer: f64, progress: &Share) -> Option<Curve> {
    terms.sort_by(|a, b| a.delay.total_cmp(&b.delay));
    let levels = (terms.len() as f64).log(FAN_IN as f64).max(1.0);
    while terms.len() > FAN_IN {
        // The errors of different partial sums are uncorrelated, so they add as a root sum of squares.
        let tolerance = Tolerance::of(inner / (levels * terms.len().div_ceil(FAN_IN) as f64).sqrt());
        let sum = |terms: &[SumTerm]| {
            (!progress.is_cancelled()).then(|| SumTerm {
                curve: Curve::sum(terms, until, tolerance),
                delay: 0.0,
                gain: 1.0,
            })
        };
        let is_large = terms.iter().map(|term| term.curve.knots().len()).sum::<usize>() > 5000;
        let sums: Option<_> = if is_large {
            terms.par_chunks(FAN_IN).map(sum).collect()
        } else {
            terms.chunks(FAN_IN).map(sum).collect()
        };
        terms = sums?;
    }
    Some(Curve::sum(&terms, until, Tolerance::of(outer)))
}

impl Superposition<'_> {
    /// The tolerance for an error that every edge of `input` repeats.
    fn edge_tolerance(&self, input: &Input) -> f64 {
        STAGE_SHARE * self.tolerance / (input.accumulation.rss_height * self.inputs.len() as f64)
    }

    pub fn step_response(&self, input: &Input, path: &PathResponse) -> Curve {
        let block = OctaveBand { level: 0, stop: self.stop, damping: 0.0 }.block_duration();
        let tolerance = Tolerance { size: self.edge_tolerance(input), averaging: input.accumulation.duration };
        synthesis::step_response(&path.bands, block, self.stop * (1.0 + 1e-9), tolerance)
    }

    /// The approximate work of the superposition in nanoseconds, counting one period of each train.
    pub fn work(&self, steps: &[Curve]) -> f64 {
        let edges = |input: &Input| input.distinct_edges().count();
        self.inputs.iter().zip(steps).map(|(input, step)| 100.0 * (edges(input) * step.knots().len()) as f64).sum()
    }

    /// The signal's deviation from its initial value. `None` if it has too many pieces, or the run is cancelled.
    pub fn sum(&self, steps: &[Curve], tones: &[Option<Tone>]) -> Option<Curve> {
        let ([inner, outer], mut all) = ([STAGE_SHARE, FINAL_SHARE].map(|share| share * self.tolerance), Vec::new());
        for ((input, step), tone) in self.inputs.iter().zip(steps).zip(tones) {
            let each = self.edge_tolerance(input);
            if let (Some(tone), &[SourceEdge { start, height, .. }]) = (tone, &input.edges[..]) {
                (tone.pieces(self.stop, each) < self.max_pieces as f64).then_some(())?;
                all.push(SumTerm { curve: tone.curve(self.stop, each), delay: start, gain: height });
            }
            all.extend(terms(step, &input.edges, each));
            let Some(train) = &input.train else { continue };
            let mut pattern = terms(step, &train.pattern, each);
            let height = pattern.iter().map(|term| term.gain.powi(2)).sum::<f64>().sqrt();
            let pattern = match pattern.pop_if(|last| train.pattern.len() == 1 && last.delay == 0.0 && last.gain == 1.0)
            {
                Some(only) => only.curve,
                None => {
                    total(pattern, self.stop - train.start, 0.5 * each * height, 0.5 * each * height, self.progress)?
                }
            };
            let is_alone = self.inputs.len() == 1 && all.is_empty();
            let tolerance = if is_alone { outer + inner } else { inner / self.inputs.len() as f64 };
            let curve = pattern.train(
                train.start..self.stop,
                train.period,
                &train.gains,
                tolerance,
                self.max_pieces,
                self.progress,
            )?;
            if is_alone {
                return Some(curve);
            }
            all.push(SumTerm { curve, delay: 0.0, gain: 1.0 });
        }
        total(all, self.stop, inner, outer, self.progress)
    }
}
