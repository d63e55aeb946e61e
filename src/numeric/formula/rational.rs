//! Converts a formula of s into a rational function times a pure delay.

use super::{Formula, Operation};

/// N(s)/D(s)·e^(−s·delay). The coefficients are in ascending powers of s, and the last of each list is not zero.
#[derive(Clone, Debug, PartialEq)]
pub struct RationalFunction {
    pub numerator: Vec<f64>,
    pub denominator: Vec<f64>,
    pub delay: f64,
}

fn product(a: &[f64], b: &[f64]) -> Vec<f64> {
    let mut result = vec![0.0; a.len() + b.len()];
    for (i, x) in a.iter().enumerate() {
        result[i..].iter_mut().zip(b).for_each(|(sum, y)| *sum += x * y);
    }
    result
}

impl RationalFunction {
    /// At any frequency of interest, the coefficients of higher powers would leave the range of `f64`.
    pub const HIGHEST_ORDER: usize = 24;

    /// `None` if the denominator is zero, the order is too high, or a coefficient is not finite.
    pub fn new(mut numerator: Vec<f64>, mut denominator: Vec<f64>) -> Option<Self> {
        for polynomial in [&mut numerator, &mut denominator] {
            polynomial
                .truncate(polynomial.iter().rposition(|&coefficient| coefficient != 0.0).map_or(0, |last| last + 1));
        }
        let shared = numerator.iter().zip(&denominator).take_while(|&(&n, &d)| n == 0.0 && d == 0.0).count();
        let [numerator, denominator] = [numerator, denominator].map(|polynomial| polynomial[shared..].to_vec());
        let is_valid = |polynomial: &[f64]| {
            polynomial.len() <= Self::HIGHEST_ORDER + 1 && polynomial.iter().all(|coefficient| coefficient.is_finite())
        };
        (is_valid(&numerator) && is_valid(&denominator) && !denominator.is_empty()).then_some(Self {
            numerator,
            denominator,
            delay: 0.0,
        })
    }

    pub fn polynomial(coefficients: &[f64]) -> Option<Self> {
        Self::new(coefficients.to_vec(), vec![1.0])
    }

    pub fn times(&self, other: &Self) -> Option<Self> {
        let ratio =
            Self::new(product(&self.numerator, &other.numerator), product(&self.denominator, &other.denominator))?;
        Some(Self { delay: self.delay + other.delay, ..ratio })
    }

    pub fn inverse(&self) -> Option<Self> {
        Some(Self { delay: -self.delay, ..Self::new(self.denominator.clone(), self.numerator.clone())? })
    }

    fn plus(&self, other: &Self) -> Option<Self> {
        let [mut sum, mut addend] =
            [product(&self.numerator, &other.denominator), product(&other.numerator, &self.denominator)];
        if sum.len() < addend.len() {
            std::mem::swap(&mut sum, &mut addend);
        }
        sum.iter_mut().zip(addend).for_each(|(sum, term)| *sum += term);
        let ratio = Self::new(sum, product(&self.denominator, &other.denominator))?;
        (self.delay == other.delay).then_some(Self { delay: self.delay, ..ratio })
    }

    /// The coefficients [a, b], if this function is a + b·s.
    fn as_linear(&self) -> Option<[f64; 2]> {
        let coefficient = |power: usize| self.numerator.get(power).map_or(0.0, |value| value / self.denominator[0]);
        (self.numerator.len() <= 2 && self.denominator.len() == 1 && self.delay == 0.0).then(|| [0, 1].map(coefficient))
    }

    fn power(&self, exponent: &Self) -> Option<Self> {
        let [exponent, 0.0] = exponent.as_linear()? else { return None };
        (exponent.fract() == 0.0 && exponent.abs() <= Self::HIGHEST_ORDER as f64).then_some(())?;
        let base = if exponent < 0.0 { self.inverse()? } else { self.clone() };
        (0..exponent.abs() as usize).try_fold(Self::polynomial(&[1.0])?, |power, _| power.times(&base))
    }

    /// Converts a formula in which every variable is s. `None` if it is not a rational function times a delay.
    pub fn of(formula: &Formula) -> Option<Self> {
        let minus = Self::polynomial(&[-1.0])?;
        formula.try_fold(|operation, arguments: Vec<Self>| match operation {
            Operation::Constant(value) => Self::polynomial(&[value.re]).filter(|_| value.im == 0.0),
            Operation::Variable(_) => Self::polynomial(&[0.0, 1.0]),
            Operation::Table(_) => None,
            Operation::Apply(function) => match (function.names[0], &arguments[..]) {
                ("par", [a]) => Some(a.clone()),
                ("negate", [a]) => a.times(&minus),
                ("+", [a, b]) => a.plus(b),
                ("-", [a, b]) => a.plus(&b.times(&minus)?),
                ("*", [a, b]) => a.times(b),
                ("/", [a, b]) => a.times(&b.inverse()?),
                ("pow" | "pwr" | "pwrs", [a, b]) => a.power(b),
                ("exp", [a]) => {
                    a.as_linear().and_then(|[a, b]| Some(Self { delay: -b, ..Self::polynomial(&[a.exp()])? }))
                }
                _ => None,
            },
        })
    }
}
