//! How an error in a step response accumulates over an input's edges.
//!
//! An edge passes an error of frequency f in proportion to its height, or, if it is slow, to the
//! change of slope at each breakpoint over 2πf.

use std::f64::consts::{PI, TAU};

/// Times are in seconds.
#[derive(Clone, Copy)]
pub struct SourceEdge {
    pub start: f64,
    pub duration: f64,
    pub height: f64,
}

pub struct Accumulation {
    /// The longest window, s.
    span: f64,
    /// For that window, for half of it and so on: the most height, and change of slope, in any one.
    windows: Vec<[f64; 2]>,
    /// How many windows of `span` the input fills.
    repeats: f64,
    pub edges: f64,
    /// Four times the root sum of squares of the heights, or their sum if that is less: what they make of unrelated errors.
    pub rss_height: f64,
    /// The edges' duration, weighted by their slopes, s.
    pub duration: f64,
}

/// The greatest total size of the items, each with a start and an end, that any window touches.
fn max_in_window(items: &[(f64, f64, f64)], window: f64) -> f64 {
    let (mut first, mut total, mut most) = (0, 0.0, 0.0f64);
    for (index, &(start, _, size)) in items.iter().enumerate() {
        total += size;
        while first < index && items[first].1 + window < start {
            (total, first) = (total - items[first].2, first + 1);
        }
        most = most.max(total);
    }
    most
}

impl Accumulation {
    /// The edges are in order, and the input has `repeats` times as many.
    pub fn new(edges: &[SourceEdge], repeats: f64, stop: f64) -> Self {
        let slope = |edge: &SourceEdge| edge.height / edge.duration.max(1e-30);
        let heights: Vec<_> =
            edges.iter().map(|edge| (edge.start, edge.start + edge.duration, edge.height.abs())).collect();
        let mut breakpoints: Vec<(f64, f64, f64)> = Vec::new();
        for edge in edges {
            let before = breakpoints.pop_if(|breakpoint| (edge.start - breakpoint.0).abs() < 1e-9 * edge.duration);
            let end = edge.start + edge.duration;
            breakpoints.extend([
                (edge.start, edge.start, slope(edge) + before.map_or(0.0, |breakpoint| breakpoint.2)),
                (end, end, -slope(edge)),
            ]);
        }
        breakpoints.iter_mut().for_each(|breakpoint| breakpoint.2 = breakpoint.2.abs());
        let (span, of) =
            (stop / repeats, |window: f64| [max_in_window(&heights, window), max_in_window(&breakpoints, window)]);
        let (least, mut windows) = (of(0.0), vec![of(f64::INFINITY)]);
        while windows.len() < 50 && windows[windows.len() - 1].iter().zip(least).any(|(now, least)| *now > 1.01 * least)
        {
            windows.push(of(span * 0.5f64.powi(windows.len() as i32)));
        }
        let total = |term: &dyn Fn(&SourceEdge) -> f64| repeats * edges.iter().map(term).sum::<f64>();
        let height = total(&|edge| edge.height.abs());
        Self {
            span,
            windows,
            repeats,
            edges: total(&|_| 1.0),
            rss_height: height.min(4.0 * total(&|edge| edge.height.powi(2)).sqrt()),
            duration: height / total(&|edge| slope(edge).abs()),
        }
    }

    /// The most that the edges in any `window` make of a unit error at `frequency`.
    pub fn window_weight(&self, window: f64, frequency: f64) -> f64 {
        let [height, slope] = self.windows[((self.span / window).log2() as usize).min(self.windows.len() - 1)];
        height.min(slope / (TAU * frequency)) * (window / self.span).ceil().clamp(1.0, self.repeats)
    }

    /// About the shortest window in which the edges add up to more than so many of the highest, s.
    pub fn time_to_accumulate(&self, edges: f64) -> f64 {
        let wanted = edges * self.windows[self.windows.len() - 1][0];
        match self.windows.iter().rposition(|[height, _]| *height > wanted) {
            Some(halvings) => self.span * 0.5f64.powi(halvings as i32 + 1),
            None => f64::INFINITY,
        }
    }

    /// The most that the edges within a few cycles make of a unit error at `frequency`.
    pub fn local_weight(&self, frequency: f64) -> f64 {
        self.window_weight(4.0 / frequency, frequency).min(self.rss_weight(frequency))
    }

    /// What all the edges make of it if their errors are unrelated.
    pub fn rss_weight(&self, frequency: f64) -> f64 {
        self.rss_height / (PI * frequency * self.duration).max(1.0)
    }

    /// What all the edges make of a ring that lasts, if they feed it in phase.
    pub fn coherent_weight(&self, frequency: f64) -> f64 {
        self.window_weight(f64::INFINITY, frequency)
    }

    /// What they make of it if they feed it at random phases: 1.6 times their root sum of squares.
    pub fn incoherent_weight(&self, frequency: f64) -> f64 {
        self.local_weight(frequency).max(0.4 * self.rss_weight(frequency))
    }

    /// A bound on what they make of an error with these peaks in cells of time, numbered upwards from 0 or more.
    pub fn worst_case(&self, mut peaks: Vec<(i64, f64)>, mut cell: f64, frequency: f64) -> f64 {
        let mut least = f64::INFINITY;
        loop {
            least = least.min(self.window_weight(cell, frequency) * peaks.iter().map(|peak| peak.1).sum::<f64>());
            if peaks.len() <= 1 {
                return least;
            }
            peaks.iter_mut().for_each(|peak| peak.0 /= 2);
            peaks.dedup_by(|later, earlier| {
                earlier.1 = if later.0 == earlier.0 { earlier.1.max(later.1) } else { earlier.1 };
                later.0 == earlier.0
            });
            cell *= 2.0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_accumulates_only_over_the_edges_that_it_overlaps() {
        let edges: Vec<_> =
            (0..100).map(|k| SourceEdge { start: 10.0 * f64::from(k), duration: 0.0, height: 2.0 }).collect();
        let accumulation = Accumulation::new(&edges, 1.0, 1000.0);
        assert_eq!(accumulation.worst_case(vec![(0, 0.5), (1, 0.25)], 1.0, 1.0), 1.0);
        assert_eq!(accumulation.worst_case((0..1000).map(|cell| (cell, 0.5)).collect(), 1.0, 1.0), 100.0);
    }
}
