//! Evaluates a formula of curves, such as a power or a comparison, as a new curve.

use std::collections::BTreeSet;

use num_complex::Complex64;

use super::Curve;
use super::simplifier::{Simplifier, Tolerance};
use crate::numeric::cubic::Cubic;
use crate::numeric::formula::{Formula, Program};
use crate::table::extent;

/// The limit on bisections is the first number, plus the second for each piece of the input curves. A cycle takes about
/// 15 bisections, and a jump about 40.
const MAX_BISECTIONS: usize = 4_000_000;
const BISECTIONS_PER_PIECE: usize = 100;
/// The share of the tolerance for merging the bisected pieces again.
const MERGE_SHARE: f64 = 0.25;

/// Fits cubics to a formula of curves, one piece of the curves at a time.
struct FormulaFitter<'a> {
    formula: &'a Formula,
    program: Program,
    variables: Vec<usize>,
    /// The curve of each variable except x. All of them have the knots `knots`.
    curves: Vec<Curve>,
    knots: &'a [f64],
    /// Each variable over the current piece.
    cubics: Vec<Cubic>,
    stack: Vec<Complex64>,
}

impl FormulaFitter<'_> {
    fn enter(&mut self, index: usize) {
        let abscissa = Cubic::straight(self.knots[index], self.knots[index + 1]);
        let cubic = |k: usize| self.curves.get(k).map_or(abscissa, |curve| curve.piece(index));
        self.cubics.clear();
        self.cubics.extend((0..self.variables.len()).map(cubic));
    }

    /// The formula's real part at θ. Rounding can push the argument of a root or a logarithm just outside its domain.
    fn at(&mut self, theta: f64) -> f64 {
        let variable =
            |index: usize| self.cubics[self.variables.partition_point(|&known| known < index)].at(theta).into();
        self.formula.evaluate(variable, &mut self.stack).re
    }

    /// An estimate of the formula's swing. It finds at least about half of the swing, even if all of it is in narrow
    /// peaks.
    fn swing(&mut self) -> f64 {
        let pieces = 0..self.knots.len() - 1;
        let (mut low, mut high) = extent(pieces.clone().flat_map(|index| {
            self.enter(index);
            [0.0, 0.382, 1.0].map(|theta| self.at(theta))
        }));
        for index in pieces {
            self.enter(index);
            self.program.sample_unresolved(&self.cubics, None, high - low, |theta| {
                let value = self.program.value(&self.cubics.iter().map(|cubic| cubic.at(theta)).collect::<Vec<_>>());
                (low, high) = (low.min(value), high.max(value));
                high - low
            });
        }
        high - low
    }

    /// The cubic that fits the formula from θ = `from` to `to`, if its error is within `allowed` or within the
    /// formula's rounding error.
    fn fitted(&mut self, from: f64, to: f64, allowed: f64) -> Option<Cubic> {
        /// How many rounding errors a cubic through four values can accumulate, with a margin for those in the input
        /// curves.
        const ROUNDINGS: f64 = 100.0;
        let parts: Vec<Cubic> = self.cubics.iter().map(|cubic| cubic.part(from, to)).collect();
        let middle = || parts.iter().map(|part| part.at(0.5)).collect::<Vec<_>>();
        let is_within =
            |error: f64, program: &Program| !(error > allowed && error > ROUNDINGS * program.rounding(&middle()));
        is_within(self.program.enclose(&parts, None).unresolved, &self.program).then_some(())?;
        let mut at = |part: f64| self.at(from + part * (to - from));
        let cubic = Cubic::through([0.0, 0.25, 0.75, 1.0].map(&mut at));
        let error = [0.1, 0.5, 0.9].map(|part| (at(part) - cubic.at(part)).abs()).into_iter().fold(0.0, f64::max);
        is_within(error, &self.program).then_some(cubic)
    }
}

impl Curve {
    /// Evaluates `formula` along `curves`, which all span one range. Variable k is `curves[k]`, or x if there is no
    /// such curve. Pieces are bisected until interval arithmetic shows that the samples miss no feature, and a cubic
    /// fits the samples to `tolerance`, a fraction of the result's swing. `None` if that takes too many bisections.
    pub fn derived(formula: &Formula, curves: &[Self], tolerance: f64) -> Option<Self> {
        let variables: Vec<usize> = formula.variables().collect::<BTreeSet<_>>().into_iter().collect();
        let read: Vec<Self> = variables.iter().filter_map(|&index| curves.get(index)).cloned().collect();
        let (read, program) = (Self::on_common_knots(&read), Program::new(formula, &variables));
        let knots = read.first().unwrap_or(&curves[0]).knots().to_vec();
        if let [only] = knots[..] {
            let at = |index: usize| curves.get(index).map_or(only, |curve| curve.values()[0]).into();
            return Some(Self::polyline(vec![only], vec![formula.evaluate(at, &mut Vec::new()).re]));
        }
        let (cubics, stack) = Default::default();
        let mut fitter = FormulaFitter { formula, program, variables, curves: read, knots: &knots, cubics, stack };
        let allowed = tolerance * fitter.swing();
        fitter.enter(0);
        let mut curve = Simplifier::new(knots[0], fitter.at(0.0), Tolerance::of(MERGE_SHARE * allowed));
        let (mut left, mut intervals) = (MAX_BISECTIONS + BISECTIONS_PER_PIECE * knots.len(), Vec::new());
        for (index, ends) in knots.windows(2).enumerate() {
            fitter.enter(index);
            let finest = 2.0 * f64::EPSILON * ends[0].abs().max(ends[1].abs()) / (ends[1] - ends[0]);
            intervals.push((0.0, 1.0));
            while let Some((from, to)) = intervals.pop() {
                let fitted = fitter.fitted(from, to, (1.0 - MERGE_SHARE) * allowed);
                if fitted.is_none() && to - from > finest {
                    left = left.checked_sub(1)?;
                    intervals.extend([(0.5 * (from + to), to), (from, 0.5 * (from + to))]);
                    continue;
                }
                let cubic = fitted.unwrap_or_else(|| Cubic::straight(fitter.at(from), fitter.at(to)));
                let end = if to == 1.0 { ends[1] } else { ends[0] + to * (ends[1] - ends[0]) };
                if from == 0.0 { curve.push_unmerged(end, cubic) } else { curve.push(end, cubic) }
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
