//! Decomposes a formula: into its linear and nonlinear parts, or into the subexpressions that depend only on chosen
//! variables.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Formula, Operation};

/// A formula split into `constant` + Σ gain·variable + `rest`, where `rest` is the nonlinear part.
pub struct LinearSplit {
    pub constant: f64,
    pub gains: BTreeMap<usize, f64>,
    pub rest: Option<Formula>,
}

/// A [`LinearSplit`] under construction. Its nonlinear terms are spans of the formula's operations, each with a factor.
#[derive(Default)]
struct PartialSum {
    constant: f64,
    gains: BTreeMap<usize, f64>,
    rest: Vec<(f64, Range<usize>)>,
}

impl PartialSum {
    fn as_constant(&self) -> Option<f64> {
        (self.gains.is_empty() && self.rest.is_empty()).then_some(self.constant)
    }

    fn times(mut self, factor: f64) -> Self {
        self.constant *= factor;
        self.gains.values_mut().chain(self.rest.iter_mut().map(|(own, _)| own)).for_each(|own| *own *= factor);
        self.gains.retain(|_, gain| *gain != 0.0);
        self.rest.retain(|(factor, _)| *factor != 0.0);
        self
    }

    fn plus(mut self, other: Self) -> Self {
        self.constant += other.constant;
        other.gains.into_iter().for_each(|(variable, gain)| *self.gains.entry(variable).or_default() += gain);
        self.rest.extend(other.rest);
        self
    }

    /// The result of applying `function`, or `None` unless the function is linear in these arguments.
    fn of(function: &str, arguments: Vec<Self>) -> Option<Self> {
        let mut arguments = arguments.into_iter();
        let (first, second) = (arguments.next()?, arguments.next().unwrap_or_default());
        Some(match (function, first.as_constant(), second.as_constant()) {
            ("par" | "real", ..) => first,
            ("negate", ..) => first.times(-1.0),
            ("+", ..) => first.plus(second),
            ("-", ..) => first.plus(second.times(-1.0)),
            ("*", Some(factor), _) => second.times(factor),
            ("*", _, Some(factor)) => first.times(factor),
            ("/", _, Some(divisor)) => first.times(divisor.recip()),
            ("pow" | "real#pow" | "pwrs", _, Some(1.0)) => first,
            ("if", Some(0.0), _) => arguments.next()?,
            ("if", Some(_), _) => second,
            _ => return None,
        })
    }
}

impl Formula {
    /// Folds the expression tree from the leaves up. `combine` receives each operation, the span of operations in its
    /// subexpression, and the results for its arguments.
    fn fold<T>(&self, mut combine: impl FnMut(&Operation, Range<usize>, Vec<T>) -> T) -> T {
        let mut stack: Vec<(usize, T)> = Vec::new();
        for (index, operation) in self.0.iter().enumerate() {
            let arguments = stack.split_off(stack.len() - operation.arguments());
            let start = arguments.first().map_or(index, |(start, _)| *start);
            let arguments = arguments.into_iter().map(|(_, result)| result).collect();
            stack.push((start, combine(operation, start..index + 1, arguments)));
        }
        stack.pop().expect("a formula leaves one value").1
    }

    /// Like [`Self::fold`], for a `combine` that needs no spans and may fail.
    pub(super) fn try_fold<T>(&self, mut combine: impl FnMut(&Operation, Vec<T>) -> Option<T>) -> Option<T> {
        self.fold(|operation, _, arguments| combine(operation, arguments.into_iter().collect::<Option<_>>()?))
    }

    pub fn split_linear(&self) -> LinearSplit {
        let PartialSum { constant, gains, rest } = self.fold(|operation, span, arguments| {
            let linear = match *operation {
                Operation::Constant(value) => Some(PartialSum { constant: value.re, ..PartialSum::default() }),
                Operation::Variable(index) => {
                    Some(PartialSum { gains: [(index, 1.0)].into(), ..PartialSum::default() })
                }
                Operation::Apply(function) => PartialSum::of(function.names[0], arguments),
                Operation::Table(_) => None,
            };
            linear.unwrap_or(PartialSum { rest: vec![(1.0, span)], ..PartialSum::default() })
        });
        let term = |(factor, span): (f64, Range<usize>)| {
            let part = Self(self.0[span].to_vec());
            if factor == 1.0 { part } else { part * factor }
        };
        LinearSplit { constant, gains, rest: rest.into_iter().map(term).reduce(|sum, term| sum + term) }
    }

    /// Replaces each maximal subexpression that depends on variables that `is_chosen` accepts, and on no other
    /// variable.
    pub fn replace_parts<E>(
        &self,
        is_chosen: impl Fn(usize) -> bool,
        mut replacement: impl FnMut(Self) -> Result<Self, E>,
    ) -> Result<Self, E> {
        // Each subexpression gives the spans to replace within it, and whether it has a variable that is not chosen.
        let (spans, _): (Vec<Range<usize>>, bool) = self.fold(|operation, span, arguments: Vec<(Vec<_>, bool)>| {
            let own = if let Operation::Variable(index) = *operation { Some(is_chosen(index)) } else { None };
            let has_other = own == Some(false) || arguments.iter().any(|(_, has_other)| *has_other);
            let inner = arguments.into_iter().map(|(spans, _)| spans).reduce(|mut all, more| {
                all.extend(more);
                all
            });
            let inner = inner.unwrap_or_default();
            let is_whole = !has_other && (own == Some(true) || !inner.is_empty());
            (if is_whole { vec![span] } else { inner }, has_other)
        });
        let (mut operations, mut done) = (Vec::new(), 0);
        for span in spans {
            operations.extend_from_slice(&self.0[done..span.start]);
            done = span.end;
            operations.extend(replacement(Self(self.0[span].to_vec()))?.0);
        }
        operations.extend_from_slice(&self.0[done..]);
        Ok(Self(operations))
    }

    /// Replaces each variable for which `replacement` gives a formula.
    pub fn substituted(&self, mut replacement: impl FnMut(usize) -> Option<Self>) -> Self {
        let replaced = |operation: &Operation| {
            let formula = if let Operation::Variable(index) = *operation { replacement(index) } else { None };
            formula.map_or_else(|| vec![operation.clone()], |formula| formula.0)
        };
        Self(self.0.iter().flat_map(replaced).collect())
    }

    /// Whether every constant in the formula is real and finite.
    pub fn is_real(&self) -> bool {
        self.0.iter().all(
            |operation| !matches!(operation, Operation::Constant(value) if value.im != 0.0 || !value.re.is_finite()),
        )
    }
}
