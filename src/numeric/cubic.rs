//! A cubic polynomial p(θ) on the interval 0 ≤ θ ≤ 1.

/// A cubic in a hierarchical basis: the straight line from `start` to `end`, plus two terms that vanish at both ends.
///
/// p(θ) = `start` + θ·(`end` − `start`) + θ(1 − θ)·(`degree2` + `degree3`·(2θ − 1))
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cubic {
    pub start: f64,
    pub end: f64,
    /// The coefficient of θ(1 − θ), which is symmetric about the midpoint.
    pub degree2: f64,
    /// The coefficient of θ(1 − θ)(2θ − 1), which is antisymmetric about the midpoint.
    pub degree3: f64,
}

impl Cubic {
    #[inline(always)]
    pub fn straight(start: f64, end: f64) -> Self {
        Self { start, end, degree2: 0.0, degree3: 0.0 }
    }

    /// The cubic through these values at θ = 0, 1/4, 3/4 and 1.
    pub fn through([start, early, late, end]: [f64; 4]) -> Self {
        let (early, late) = (early - start - 0.25 * (end - start), late - start - 0.75 * (end - start));
        Self { start, end, degree2: (early + late) * (8.0 / 3.0), degree3: (late - early) * (16.0 / 3.0) }
    }

    /// The cubic with these end values, this area ∫p, and this first moment ∫p·(2θ − 1).
    #[inline(always)]
    pub fn with_moments(start: f64, end: f64, area: f64, moment: f64) -> Self {
        Self { start, end, degree2: 6.0 * area - 3.0 * (start + end), degree3: 30.0 * moment - 5.0 * (end - start) }
    }

    /// This cubic plus `gain` × `other`.
    #[inline(always)]
    pub fn plus(self, gain: f64, other: Self) -> Self {
        Self {
            start: self.start + gain * other.start,
            end: self.end + gain * other.end,
            degree2: self.degree2 + gain * other.degree2,
            degree3: self.degree3 + gain * other.degree3,
        }
    }

    #[inline(always)]
    pub fn at(&self, theta: f64) -> f64 {
        let higher_terms = (1.0 - theta) * (self.degree2 + self.degree3 * (2.0 * theta - 1.0));
        self.start + theta * (self.end - self.start + higher_terms)
    }

    /// The derivative with respect to θ.
    #[inline(always)]
    pub fn slope(&self, theta: f64) -> f64 {
        self.end - self.start + self.degree2 * (1.0 - 2.0 * theta) + self.degree3 * (6.0 * theta * (1.0 - theta) - 1.0)
    }

    /// The part from θ = `from` to `to`, rescaled to the interval from 0 to 1.
    #[inline(always)]
    pub fn part(&self, from: f64, to: f64) -> Self {
        let width = to - from;
        let degree2 = width * width * (self.degree2 + 3.0 * self.degree3 * (from + to - 1.0));
        let end = if to == 1.0 { self.end } else { self.at(to) };
        Self { start: self.at(from), end, degree2, degree3: width * width * width * self.degree3 }
    }

    #[inline(always)]
    pub fn area(&self) -> f64 {
        0.5 * (self.start + self.end) + self.degree2 * (1.0 / 6.0)
    }

    /// The first moment, ∫p·(2θ − 1).
    #[inline(always)]
    pub fn moment(&self) -> f64 {
        (self.end - self.start) * (1.0 / 6.0) + self.degree3 * (1.0 / 30.0)
    }

    /// ∫p², from the four Legendre coefficients.
    pub fn area_of_square(&self) -> f64 {
        self.area().powi(2) + 3.0 * self.moment().powi(2) + self.degree2.powi(2) / 180.0 + self.degree3.powi(2) / 700.0
    }

    /// A lower and an upper bound on the values, which are cheaper than the exact [`Self::extent`].
    #[inline(always)]
    pub fn bounds(&self) -> (f64, f64) {
        let higher_terms = 0.25 * self.degree2.abs() + 0.1 * self.degree3.abs();
        let (low, high) = if self.start < self.end { (self.start, self.end) } else { (self.end, self.start) };
        (low - higher_terms, high + higher_terms)
    }

    /// The minimum and the maximum value.
    #[inline]
    pub fn extent(&self) -> (f64, f64) {
        let ends = if self.start < self.end { (self.start, self.end) } else { (self.end, self.start) };
        if ends.1 - ends.0 >= self.degree2.abs() + self.degree3.abs() {
            return ends;
        }
        let [_, first, second, _] = self.monotone_parts().map(|theta| self.at(theta));
        (ends.0.min(first).min(second), ends.1.max(first).max(second))
    }

    /// The first θ at which the cubic is below `level`.
    pub fn first_below(&self, level: f64) -> Option<f64> {
        if self.start < level || self.bounds().0 >= level {
            return (self.start < level).then_some(0.0);
        }
        let parts = self.monotone_parts();
        let falling = (0..3).find(|&k| self.part(parts[k], parts[k + 1]).end < level)?;
        Some(self.root(level, parts[falling], parts[falling + 1]))
    }

    /// The boundaries of the monotone parts, in order: 0, the two turning points, and 1. A turning point outside the
    /// interval is given as 0.
    pub fn monotone_parts(&self) -> [f64; 4] {
        let (a, b, c) = (-6.0 * self.degree3, 6.0 * self.degree3 - 2.0 * self.degree2, self.slope(0.0));
        let q = -0.5 * (b + (b * b - 4.0 * a * c).sqrt().copysign(b));
        let [first, second] = [q / a, c / q].map(|root| if root > 0.0 && root < 1.0 { root } else { 0.0 });
        [0.0, first.min(second), first.max(second), 1.0]
    }

    /// Each θ at which the cubic crosses `level`, and whether it rises there. Reaching the level counts as crossing it.
    pub fn crossings(self, level: f64) -> impl DoubleEndedIterator<Item = (f64, bool)> {
        let parts = self.monotone_parts();
        (0..3).filter_map(move |k| {
            let Self { start, end, .. } = self.part(parts[k], parts[k + 1]);
            let rises = start < level && end >= level;
            (rises || (start > level && end <= level)).then(|| (self.root(level, parts[k], parts[k + 1]), rises))
        })
    }

    /// The θ at which the cubic equals `level`, by Newton's method within a bracket in which the cubic is monotone.
    fn root(&self, level: f64, mut from: f64, mut to: f64) -> f64 {
        let (starts_below, mut theta) = (self.at(from) < level, 0.5 * (from + to));
        for _ in 0..60 {
            let residual = self.at(theta) - level;
            *(if (residual < 0.0) == starts_below { &mut from } else { &mut to }) = theta;
            let next = theta - residual / self.slope(theta);
            if residual == 0.0 || (next - theta).abs() < 1e-15 {
                break;
            }
            theta = if (from..=to).contains(&next) { next } else { 0.5 * (from + to) };
        }
        theta
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn polynomial(x: f64) -> f64 {
        (x - 0.1) * (x - 0.5) * (x - 0.8)
    }

    fn cubic() -> Cubic {
        Cubic::through([0.0, 0.25, 0.75, 1.0].map(polynomial))
    }

    #[test]
    fn a_cubic_and_its_subintervals_equal_the_polynomial() {
        for x in [0.0, 0.3, 0.9] {
            assert!((cubic().at(x) - polynomial(x)).abs() < 1e-15);
            assert!((cubic().part(0.2, 0.7).at(x) - polynomial(0.2 + 0.5 * x)).abs() < 1e-15);
            assert!((cubic().slope(x) - (3.0 * x * x - 2.8 * x + 0.53)).abs() < 1e-14);
        }
    }

    #[test]
    fn the_integrals_equal_the_midpoint_sums() {
        let sum = |f: fn(f64) -> f64| (0..10_000).map(|k| f((f64::from(k) + 0.5) / 1e4) / 1e4).sum::<f64>();
        let (area, moment) = (sum(polynomial), sum(|x| polynomial(x) * (2.0 * x - 1.0)));
        assert!((cubic().area() - area).abs() < 1e-8 && (cubic().moment() - moment).abs() < 1e-8);
        assert!((cubic().area_of_square() - sum(|x| polynomial(x).powi(2))).abs() < 1e-8);
        assert!((Cubic::with_moments(-0.04, 0.09, area, moment).at(0.3) - polynomial(0.3)).abs() < 1e-7);
    }

    #[test]
    fn a_cubic_crosses_zero_at_its_roots() {
        let found: Vec<_> = cubic().crossings(0.0).map(|(x, rises)| ((x * 1e12).round() / 1e12, rises)).collect();
        assert_eq!(found, [(0.1, true), (0.5, false), (0.8, true)]);
    }
}
