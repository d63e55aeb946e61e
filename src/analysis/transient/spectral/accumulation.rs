//! How an error in a step response accumulates over an input's edges: in the worst case, or as a root sum of squares
//! (RSS). A *weight* here is the factor from an error in the step response to the error in the signal.
//!
//! A fast edge passes an error of frequency f in proportion to its height. A slow edge passes it in proportion to the
//! change of slope at each of its two breakpoints, divided by 2πf.

use std::f64::consts::{PI, TAU};

/// One linear ramp of a source, or a jump if its duration is zero. Times are in seconds.
#[derive(Clone, Copy)]
pub struct SourceEdge {
    pub start: f64,
    pub duration: f64,
    pub height: f64,
}

pub struct Accumulation {
    /// The length of the longest time window, s.
    span: f64,
    /// For windows of length `span`, `span`/2, `span`/4 and so on: the largest total height, and the largest total
    /// change of slope, that falls in any one window.
    windows: Vec<[f64; 2]>,
    /// How many windows of `span` the input fills.
    repeats: f64,
    /// The number of edges in the run.
    pub edges: f64,
    /// The weight for uncorrelated errors: four times the RSS of the heights, or their sum if that is less.
    pub rss_height: f64,
    /// The mean duration of the edges, weighted by their slopes, s.
    pub duration: f64,
}

/// The largest total size of the (start, end, size) items that any window of this length overlaps.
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
    /// `edges` are in order of time, and the whole input has `repeats` times as many.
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

    /// The worst-case weight at `frequency` of the edges within any time of length `window`.
    pub fn window_weight(&self, window: f64, frequency: f64) -> f64 {
        let [height, slope] = self.windows[((self.span / window).log2() as usize).min(self.windows.len() - 1)];
        height.min(slope / (TAU * frequency)) * (window / self.span).ceil().clamp(1.0, self.repeats)
    }

    /// Roughly the shortest time in which the heights add up to more than `edges` times the largest height, s.
    pub fn time_to_accumulate(&self, edges: f64) -> f64 {
        let wanted = edges * self.windows[self.windows.len() - 1][0];
        match self.windows.iter().rposition(|[height, _]| *height > wanted) {
            Some(halvings) => self.span * 0.5f64.powi(halvings as i32 + 1),
            None => f64::INFINITY,
        }
    }

    /// The weight of a brief error at `frequency`, to which only the edges within four cycles contribute.
    pub fn local_weight(&self, frequency: f64) -> f64 {
        self.window_weight(4.0 / frequency, frequency).min(self.rss_weight(frequency))
    }

    /// The weight at `frequency` of all the edges, if their errors are uncorrelated.
    pub fn rss_weight(&self, frequency: f64) -> f64 {
        self.rss_height / (PI * frequency * self.duration).max(1.0)
    }

    /// The weight of sustained ringing that all the edges excite in phase.
    pub fn coherent_weight(&self, frequency: f64) -> f64 {
        self.window_weight(f64::INFINITY, frequency)
    }

    /// The weight of sustained ringing that the edges excite with random phases: 1.6 times their RSS, and at least the
    /// local weight.
    pub fn incoherent_weight(&self, frequency: f64) -> f64 {
        self.local_weight(frequency).max(0.4 * self.rss_weight(frequency))
    }

    /// A bound on the error in the signal, given the step response's peak error in each time cell of length `cell`. The
    /// cells' numbers ascend and are not negative. Cells are merged in pairs repeatedly, and the tightest bound is
    /// kept.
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
