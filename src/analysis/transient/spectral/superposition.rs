//! A signal from its step responses: each edge's response is a moving average of one, and the
//! signal is their sum.

use rayon::prelude::*;

use super::accumulation::SourceEdge;
use super::band::OctaveBand;
use super::input::Input;
use super::octaves::PathResponse;
use super::synthesis;
use super::tone::Tone;
use crate::curve::Curve;
use crate::curve::simplifier::Tolerance;
use crate::curve::sum::Term;
use crate::progress::Share;

/// Shares of the tolerance: for the signal's own pieces, and for each of the five stages before them.
const FINAL_SHARE: f64 = 0.7;
const STAGE_SHARE: f64 = 0.06;
/// Terms in one sum.
const FAN_IN: usize = 4;

pub struct Superposition<'a> {
    pub inputs: &'a [Input],
    pub stop: f64,
    /// For the error of all the fitting.
    pub tolerance: f64,
    /// In one curve.
    pub max_pieces: usize,
    pub progress: &'a Share,
}

/// A term for each edge. Edges that last alike share their response.
fn terms(step: &Curve, edges: &[SourceEdge], tolerance: f64) -> Vec<Term> {
    let mut edges = edges.to_vec();
    edges.sort_by(|a, b| a.duration.total_cmp(&b.duration));
    let of_class = |edges: &[SourceEdge]| {
        let is_jump = edges[0].duration <= 4.0 * f64::EPSILON * step.end();
        let curve =
            if is_jump { step.clone() } else { step.moving_average(edges[0].duration, Tolerance::of(tolerance)) };
        edges.iter().map(|edge| Term { curve: curve.clone(), delay: edge.start, gain: edge.height }).collect::<Vec<_>>()
    };
    edges.chunk_by(SourceEdge::has_same_duration).flat_map(of_class).collect()
}

/// Neighbours are summed first, so that their long tails are joined early. None if the run is cancelled.
fn total(mut terms: Vec<Term>, until: f64, inner: f64, outer: f64, progress: &Share) -> Option<Curve> {
    terms.sort_by(|a, b| a.delay.total_cmp(&b.delay));
    let levels = (terms.len() as f64).log(FAN_IN as f64).max(1.0);
    while terms.len() > FAN_IN {
        // The errors of different sums are unrelated.
        let tolerance = Tolerance::of(inner / (levels * terms.len().div_ceil(FAN_IN) as f64).sqrt());
        let sum = |terms: &[Term]| {
            (!progress.is_cancelled()).then(|| Term {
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
    /// For an error that each of an input's edges makes.
    fn edge_tolerance(&self, input: &Input) -> f64 {
        STAGE_SHARE * self.tolerance / (input.accumulation.rss_height * self.inputs.len() as f64)
    }

    pub fn step_response(&self, input: &Input, path: &PathResponse) -> Curve {
        let block = OctaveBand { level: 0, stop: self.stop, damping: 0.0 }.block_duration();
        let tolerance = Tolerance { size: self.edge_tolerance(input), averaging: input.accumulation.duration };
        synthesis::step_response(&path.bands, block, self.stop * (1.0 + 1e-9), tolerance)
    }

    /// About how many nanoseconds the sums of edges take, with one period of each train.
    pub fn work(&self, steps: &[Curve]) -> f64 {
        let edges = |input: &Input| input.distinct_edges().count();
        self.inputs.iter().zip(steps).map(|(input, step)| 100.0 * (edges(input) * step.knots().len()) as f64).sum()
    }

    /// The departure from the start. None if it is too large to keep, or the run is cancelled.
    pub fn sum(&self, steps: &[Curve], tones: &[Option<Tone>]) -> Option<Curve> {
        let ([inner, outer], mut all) = ([STAGE_SHARE, FINAL_SHARE].map(|share| share * self.tolerance), Vec::new());
        for ((input, step), tone) in self.inputs.iter().zip(steps).zip(tones) {
            let each = self.edge_tolerance(input);
            if let (Some(tone), &[SourceEdge { start, height, .. }]) = (tone, &input.edges[..]) {
                (tone.pieces(self.stop, each) < self.max_pieces as f64).then_some(())?;
                all.push(Term { curve: tone.curve(self.stop, each), delay: start, gain: height });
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
            all.push(Term { curve, delay: 0.0, gain: 1.0 });
        }
        total(all, self.stop, inner, outer, self.progress)
    }
}
