//! How far two runs' curves are apart.

use crate::curve::Curve;

#[derive(Clone, Copy, Default)]
pub struct Discrepancy {
    pub size: f64,
    pub time: f64,
}

impl Discrepancy {
    /// At the knots of both and half-way between them, since rows can agree while both runs are
    /// wrong. An edge may come `slack` early or late.
    pub fn between(coarse: &Curve, fine: &Curve, slack: f64) -> Self {
        let mut worst = Self::default();
        for (own, other) in [(fine, coarse), (coarse, fine)] {
            let reader = other.reader();
            for (index, pair) in own.knots().windows(2).enumerate() {
                let piece = own.piece(index);
                for (time, value) in
                    [(pair[0], piece.start), (0.5 * (pair[0] + pair[1]), piece.at(0.5)), (pair[1], piece.end)]
                {
                    if (reader.at(time) - value).abs() > worst.size {
                        let [(_, low), (_, high)] = other.extremes(time - slack, time + slack);
                        let size = (low - value).max(value - high);
                        worst = if size > worst.size { Self { size, time } } else { worst };
                    }
                }
            }
        }
        worst
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_in_either_run_counts_and_a_jump_within_the_slack_does_not() {
        let jump = |at: f64| Curve::polyline(vec![0.0, at, at + 1e-9, 1.0], vec![0.0, 0.0, 1.0, 1.0]);
        assert!(Discrepancy::between(&jump(0.5), &jump(0.5 + 1e-8), 2e-8).size < 1e-6);
        let spike = Curve::polyline(vec![0.0, 0.3, 0.31, 0.32, 1.0], vec![0.0, 0.0, 2.0, 0.0, 0.0]);
        let flat = Curve::polyline(vec![0.0, 1.0], vec![0.0; 2]);
        assert_eq!([(&spike, &flat), (&flat, &spike)].map(|(a, b)| Discrepancy::between(a, b, 1e-8).size), [2.0; 2]);
    }
}
