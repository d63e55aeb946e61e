//! The greatest difference between the curves of two runs.

use crate::curve::Curve;

/// How early or late an edge may come if a device or a formula makes it, as a fraction of the run's length.
pub const DEVICE_EDGE_SLACK: f64 = 1e-8;

/// The greatest difference between two curves, and the time at which it occurs.
#[derive(Clone, Copy, Default)]
pub struct Discrepancy {
    pub size: f64,
    pub time: f64,
}

impl Discrepancy {
    /// Compares the curves at the knots of both and half-way between them, since the printed rows can agree while both
    /// runs are wrong. `slack` gives how early or late an edge may come at each time, s.
    pub fn between(coarse: &Curve, fine: &Curve, slack: impl Fn(f64) -> f64) -> Self {
        let mut worst = Self::default();
        for (own, other) in [(fine, coarse), (coarse, fine)] {
            let reader = other.reader();
            for (index, pair) in own.knots().windows(2).enumerate() {
                let piece = own.piece(index);
                for (time, value) in
                    [(pair[0], piece.start), (0.5 * (pair[0] + pair[1]), piece.at(0.5)), (pair[1], piece.end)]
                {
                    // Thousands of knots may lie within the slack, so it is searched only for a difference that could
                    // be the worst, and in widening windows.
                    let threshold = 1.02 * worst.size;
                    if (reader.at(time) - value).abs() > threshold {
                        let slack = slack(time);
                        let distance = |fraction: f64| {
                            let [(_, low), (_, high)] =
                                other.extremes(time - fraction * slack, time + fraction * slack);
                            Some((low - value).max(value - high)).filter(|&size| size > threshold)
                        };
                        if let Some(size) =
                            [1e-3, 0.01, 0.1, 1.0].into_iter().try_fold(0.0, |_, fraction| distance(fraction))
                        {
                            worst = Self { size, time };
                        }
                    }
                }
            }
        }
        worst
    }

    /// Whether the curve has a jump of this length, or a step nearly as short, at the time of the greatest difference.
    pub fn is_at_a_jump(&self, curve: &Curve, jump: f64) -> bool {
        let (knots, index) = (curve.knots(), curve.index(self.time));
        knots[index + 1] - knots[index] < 10.0 * jump
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_that_lies_wholly_within_the_slack_is_compared_by_its_extremes() {
        let burst = |height: f64| {
            let times = (0..1000).map(f64::from).collect();
            Curve::polyline(times, (0..1000).map(|k| height * f64::from(k % 2)).collect())
        };
        assert!((Discrepancy::between(&burst(1.0), &burst(1.5), |_| 1e6).size - 0.5).abs() < 1e-12);
    }

    #[test]
    fn a_spike_in_either_run_counts_and_a_jump_within_the_slack_does_not() {
        let jump = |at: f64| Curve::polyline(vec![0.0, at, at + 1e-9, 1.0], vec![0.0, 0.0, 1.0, 1.0]);
        assert!(Discrepancy::between(&jump(0.5), &jump(0.5 + 1e-8), |_| 2e-8).size < 1e-6);
        let spike = Curve::polyline(vec![0.0, 0.3, 0.31, 0.32, 1.0], vec![0.0, 0.0, 2.0, 0.0, 0.0]);
        let flat = Curve::polyline(vec![0.0, 1.0], vec![0.0; 2]);
        assert_eq!(
            [(&spike, &flat), (&flat, &spike)].map(|(a, b)| Discrepancy::between(a, b, |_| 1e-8).size),
            [2.0; 2]
        );
    }
}
