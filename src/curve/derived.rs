//! A function of curves, such as a power or a comparison, as a curve of its own.

use std::sync::Arc;

use super::{Curve, Pieces};
use crate::numeric::cubic::Cubic;
use crate::table::extent;

/// Halving a piece this often makes a jump of the function a billionth of it.
const MOST_HALVINGS: u32 = 30;

impl Curve {
    /// `function` takes the abscissa and the value of each of `curves`, which share their knots.
    /// Pieces are halved until a cubic follows it to `tolerance`, as a part of its swing.
    pub fn derived(curves: &[&Self], tolerance: f64, mut function: impl FnMut(f64, &[f64]) -> f64) -> Self {
        let (given, mut arguments) = (curves[0].knots(), vec![0.0; curves.len()]);
        let abscissa = |index: usize, theta: f64| given[index] + theta * (given[index + 1] - given[index]);
        let mut value = |index: usize, theta: f64| {
            arguments.iter_mut().zip(curves).for_each(|(argument, curve)| *argument = curve.piece(index).at(theta));
            function(abscissa(index, theta), &arguments)
        };
        let samples = (0..given.len() - 1).flat_map(|index| [(index, 0.0), (index, 0.5), (index, 1.0)]);
        let (low, high) = extent(samples.map(|(index, theta)| value(index, theta)));
        let allowed = tolerance * (high - low) + 1e-12 * low.abs().max(high.abs());
        // A function that is nothing but jumps cannot take more memory than this many pieces.
        let mut halvings_left = 100_000 + 8 * given.len();
        let (mut knots, mut pieces, mut stack) = (vec![given[0]], Pieces::default(), Vec::new());
        for index in 0..given.len() - 1 {
            stack.push((0.0, 1.0, 0));
            while let Some((from, to, halvings)) = stack.pop() {
                let mut at = |part: f64| value(index, from + part * (to - from));
                let cubic = Cubic::through([0.0, 0.25, 0.75, 1.0].map(&mut at));
                let misses = [0.1, 0.5, 0.9].into_iter().any(|part| (at(part) - cubic.at(part)).abs() > allowed);
                let middle = 0.5 * (from + to);
                let is_divisible = abscissa(index, from) < abscissa(index, middle)
                    && abscissa(index, middle) < abscissa(index, to)
                    && halvings < MOST_HALVINGS;
                if misses && is_divisible && halvings_left > 0 {
                    halvings_left -= 1;
                    stack.extend([(middle, to, halvings + 1), (from, middle, halvings + 1)]);
                    continue;
                }
                pieces.push(if misses { Cubic::straight(cubic.start, cubic.end) } else { cubic });
                knots.push(if to == 1.0 { given[index + 1] } else { abscissa(index, to) });
            }
        }
        pieces.on(Arc::new(knots))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use super::super::tests::sine;
    use super::*;

    #[test]
    fn a_corner_and_a_jump_of_the_function_stay_sharp() {
        let rectified = Curve::derived(&[&sine()], 1e-6, |_, values| values[0].abs());
        assert!((rectified.integral(0.0, TAU, Cubic::area) - 4.0).abs() < 1e-5 && rectified.at(PI).abs() < 1e-5);
        let compared = Curve::derived(&[&sine()], 1e-6, |_, values| f64::from(values[0] > 0.5));
        assert_eq!(compared.extent(), (0.0, 1.0));
        assert!((compared.integral(0.0, TAU, Cubic::area) - TAU / 3.0).abs() < 1e-5);
    }
}
