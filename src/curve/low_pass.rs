//! Passes a curve through first-order low-pass filters, which are integrated exactly over each piece.

use super::Curve;
use super::simplifier::{Simplifier, Tolerance};
use crate::numeric::cubic::Cubic;

/// The first-order low-pass filter `gain` / (1 + s·`time`).
#[derive(Clone, Copy)]
pub struct LowPass {
    pub gain: f64,
    /// The time constant, s.
    pub time: f64,
}

/// The first three derivatives with respect to θ, at θ = 0.
#[inline(always)]
fn derivatives(cubic: &Cubic) -> [f64; 3] {
    [cubic.slope(0.0), 6.0 * cubic.degree3 - 2.0 * cubic.degree2, -12.0 * cubic.degree3]
}

/// A unit-gain filter's output after an input piece that lasts `x` time constants.
#[inline(always)]
fn advance(output: f64, input: &Cubic, x: f64) -> f64 {
    // These are the φ functions of exponential integrators at −x, from φ(k) = 1/k! − x·φ(k+1). The upward recurrence
    // cancels for small x, so there the series for φ(4) is used with the downward recurrence.
    let [first, second, third, fourth] = if x < 0.5 {
        const SERIES: [f64; 8] = [39_916_800.0, 3_628_800.0, 362_880.0, 40_320.0, 5040.0, 720.0, 120.0, 24.0];
        let fourth = SERIES.iter().fold(0.0, |sum, factorial| factorial.recip() - x * sum);
        let third = 1.0 / 6.0 - x * fourth;
        let second = 0.5 - x * third;
        [1.0 - x * second, second, third, fourth]
    } else {
        let inverse = x.recip();
        let first = (1.0 - (-x).exp()) * inverse;
        let second = (1.0 - first) * inverse;
        let third = (0.5 - second) * inverse;
        [first, second, third, (1.0 / 6.0 - third) * inverse]
    };
    let [slope, second_derivative, third_derivative] = derivatives(input);
    output
        + x * (first * (input.start - output) + second * slope + third * second_derivative + fourth * third_derivative)
}

impl Curve {
    /// The sum of the filters' outputs, to within `tolerance`. Each filter starts in its steady state.
    pub fn low_pass_filtered<const N: usize>(&self, filters: [LowPass; N], tolerance: f64) -> Self {
        let (mut outputs, rates) = ([self.values()[0]; N], filters.map(|filter| filter.time.recip()));
        let total = |part: &dyn Fn(usize) -> f64| (0..N).map(|k| filters[k].gain * part(k)).sum::<f64>();
        let mut result = Simplifier::new(self.start(), total(&|k| outputs[k]), Tolerance::of(0.0));
        result.reserve(2 * self.knots.len());
        for (index, pair) in self.knots.windows(2).enumerate() {
            let (mut from, mut rest) = (pair[0], self.piece(index));
            while from < pair[1] {
                // The error of Hermite interpolation by a cubic is the fourth derivative divided by 384.
                let (left, [slope, second_derivative, third_derivative]) = (pair[1] - from, derivatives(&rest));
                let fourth = |k: usize| {
                    let x = left * rates[k];
                    (filters[k].gain
                        * x
                        * (third_derivative - x * (second_derivative - x * (slope - x * (rest.start - outputs[k])))))
                        .abs()
                };
                let excess = (0..N).map(fourth).sum::<f64>() / (384.0 * tolerance);
                let part = if excess > 1.0 { excess.sqrt().sqrt().ceil().recip() } else { 1.0 };
                let to = if part < 1.0 { (from + part * left).max(from.next_up()) } else { pair[1] };
                let (input, width, before) = (rest.part(0.0, part), to - from, outputs);
                outputs = std::array::from_fn(|k| advance(before[k], &input, width * rates[k]));
                let (start, end) = (total(&|k| before[k]), total(&|k| outputs[k]));
                let early = width * total(&|k| rates[k] * (input.start - before[k])) - (end - start);
                let late = width * total(&|k| rates[k] * (input.end - outputs[k])) - (end - start);
                result.push_unmerged(
                    to,
                    Cubic { start, end, degree2: 0.5 * (early - late), degree3: -0.5 * (early + late) },
                );
                (from, rest) = (to, rest.part(part, 1.0));
            }
        }
        result.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::sine;
    use super::*;

    #[test]
    fn a_sine_and_a_jump_follow_their_closed_forms() {
        for time in [1e-3, 0.2, 50.0] {
            let filtered = sine().low_pass_filtered([LowPass { gain: 2.0, time }], 1e-6);
            let exact = |x: f64| 2.0 * (x.sin() - time * x.cos() + time * (-x / time).exp()) / (1.0 + time * time);
            assert!((0..6000).map(|k| f64::from(k) / 1e3).all(|x| (filtered.at(x) - exact(x)).abs() < 4e-6), "{time}");
        }
        let jump = Curve::polyline(vec![0.0, 1e-12, 1e6], vec![3.0, 4.0, 4.0]);
        let filtered =
            jump.low_pass_filtered([LowPass { gain: 1.0, time: 1.0 }, LowPass { gain: -0.5, time: 4.0 }], 1e-6);
        let exact = |x: f64| 2.0 - (-x).exp() + 0.5 * (-x / 4.0).exp();
        assert!((0..9000).map(|k| f64::from(k) / 100.0).all(|x| (filtered.at(x) - exact(x)).abs() < 1e-6));
        assert!(filtered.knots().len() < 100);
    }
}
