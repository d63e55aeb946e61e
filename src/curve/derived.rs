//! A formula of curves, such as a power or a comparison, as a curve of its own.

use std::collections::BTreeSet;

use super::Curve;
use super::simplifier::{Simplifier, Tolerance};
use crate::numeric::cubic::Cubic;
use crate::numeric::formula::{Formula, Program};
use crate::table::extent;

/// The most halvings, beside those for each piece of the curves. A cycle takes about 15, and a jump about 40.
const MOST_HALVINGS: usize = 4_000_000;
const HALVINGS_FOR_A_PIECE: usize = 100;
/// The share of the tolerance that joining the halves again may take.
const JOINING: f64 = 0.25;

/// A formula along one piece of its curves.
struct Piece<'a> {
    formula: &'a Formula,
    variables: &'a [usize],
    /// For each of the variables.
    cubics: Vec<Cubic>,
    stack: Vec<num_complex::Complex64>,
}

impl Piece<'_> {
    /// `curves` has one for each variable, or none for the abscissa.
    fn enter(&mut self, curves: &[Curve], knots: &[f64], index: usize) {
        let abscissa = Cubic::straight(knots[index], knots[index + 1]);
        self.cubics.clear();
        self.cubics
            .extend((0..self.variables.len()).map(|k| curves.get(k).map_or(abscissa, |curve| curve.piece(index))));
    }

    /// Rounding may take a root or a logarithm just out of its domain, so this is the real part.
    fn at(&mut self, theta: f64) -> f64 {
        let variable =
            |index: usize| self.cubics[self.variables.partition_point(|&known| known < index)].at(theta).into();
        self.formula.evaluate(variable, &mut self.stack).re
    }
}

impl Curve {
    /// Each variable of the formula is an index of `curves`, which span one range, or else it is the abscissa.
    /// Pieces are halved until the formula's enclosure shows that samples miss nothing, and a cubic follows those to
    /// `tolerance`, as a fraction of its swing. `None` if that takes too many.
    pub fn derived(formula: &Formula, curves: &[Self], tolerance: f64) -> Option<Self> {
        let variables: Vec<usize> = formula.variables().collect::<BTreeSet<_>>().into_iter().collect();
        let read: Vec<Self> = variables.iter().filter_map(|&index| curves.get(index)).cloned().collect();
        let (read, program) = (Self::on_common_knots(&read), Program::new(formula, &variables));
        let knots = read.first().unwrap_or(&curves[0]).knots();
        let mut piece = Piece { formula, variables: &variables, cubics: Vec::new(), stack: Vec::new() };
        if let [only] = *knots {
            let at = |index: usize| curves.get(index).map_or(only, |curve| curve.values()[0]).into();
            return Some(Self::polyline(vec![only], vec![formula.evaluate(at, &mut piece.stack).re]));
        }
        let (mut low, mut high) = extent((0..knots.len() - 1).flat_map(|index| {
            piece.enter(&read, knots, index);
            [0.0, 0.382, 1.0].map(|theta| piece.at(theta))
        }));
        let allowed = |low: f64, high: f64| tolerance * (high - low) + 1e-12 * low.abs().max(high.abs());
        piece.enter(&read, knots, 0);
        let mut curve = Simplifier::new(knots[0], piece.at(0.0), Tolerance::of(JOINING * allowed(low, high)));
        let (mut left, mut stack, mut parts) =
            (MOST_HALVINGS + HALVINGS_FOR_A_PIECE * knots.len(), Vec::new(), Vec::new());
        for (index, ends) in knots.windows(2).enumerate() {
            piece.enter(&read, knots, index);
            let finest = 2.0 * f64::EPSILON * ends[0].abs().max(ends[1].abs()) / (ends[1] - ends[0]);
            stack.push((0.0, 1.0));
            while let Some((from, to)) = stack.pop() {
                parts.clear();
                parts.extend(piece.cubics.iter().map(|cubic| cubic.part(from, to)));
                let (most, mut at) = (allowed(low, high), |part: f64| piece.at(from + part * (to - from)));
                let fitted = (program.enclose(&parts, None).unresolved <= most)
                    .then(|| Cubic::through([0.0, 0.25, 0.75, 1.0].map(&mut at)))
                    .filter(|cubic| {
                        !([0.1, 0.5, 0.9].into_iter().any(|part| (at(part) - cubic.at(part)).abs() > most))
                    });
                if fitted.is_none() && to - from > finest {
                    left = left.checked_sub(1)?;
                    stack.extend([(0.5 * (from + to), to), (from, 0.5 * (from + to))]);
                    continue;
                }
                let cubic = fitted.unwrap_or_else(|| Cubic::straight(at(0.0), at(1.0)));
                (low, high) = (low.min(cubic.end), high.max(cubic.end));
                let end = if to == 1.0 { ends[1] } else { ends[0] + to * (ends[1] - ends[0]) };
                if from == 0.0 { curve.push_whole(end, cubic) } else { curve.push(end, cubic) }
            }
        }
        Some(curve.finish())
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use super::super::tests::sine;
    use super::*;

    fn of_sine(name: &str, argument: impl Fn(Formula) -> Formula) -> Curve {
        Curve::derived(&Formula::call(name, vec![argument(Formula::variable(0))]), &[sine()], 1e-6).unwrap()
    }

    #[test]
    fn a_kink_and_a_jump_of_the_formula_stay_sharp() {
        let rectified = of_sine("abs", |x| x);
        assert!((rectified.integral(0.0, TAU, Cubic::area) - 4.0).abs() < 1e-5 && rectified.at(PI).abs() < 1e-5);
        let compared = of_sine("u", |x| x - 0.5);
        assert_eq!(compared.extent(), (0.0, 1.0));
        assert!((compared.integral(0.0, TAU, Cubic::area) - TAU / 3.0).abs() < 1e-5 && compared.knots().len() < 50);
    }

    #[test]
    fn a_window_far_narrower_than_a_piece_is_found() {
        let window = of_sine("u", |x| Formula::constant(1e-9) - Formula::call("abs", vec![x - 0.6]));
        assert!((window.integral(0.0, TAU, Cubic::area) / (4e-9 / 0.8) - 1.0).abs() < 1e-3);
    }
}
