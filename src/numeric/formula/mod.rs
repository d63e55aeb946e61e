//! A mathematical expression whose names have been resolved: built-in functions of constants and numbered variables. A
//! [`Formula`] evaluates in complex numbers. Compiled to a [`Program`], a real formula also gives derivatives, events
//! and interval bounds.

mod compiler;
mod decompose;
mod enclosure;
mod functions;
mod lookup;
mod program;
mod rational;
mod search;
mod trace;

use std::sync::Arc;

use num_complex::Complex64;

pub use decompose::LinearSplit;
use functions::FunctionArguments;
pub use functions::{FUNCTIONS, Function, find_function};
pub use lookup::Lookup;
pub use program::{Program, Violation};
pub use rational::RationalFunction;
pub use search::Crossing;
pub use trace::FormulaTrace;

#[derive(Clone, PartialEq)]
enum Operation {
    Constant(Complex64),
    Variable(usize),
    Apply(&'static Function),
    Table(Arc<Lookup>),
}

impl Operation {
    fn arguments(&self) -> usize {
        match self {
            Self::Constant(_) | Self::Variable(_) => 0,
            Self::Apply(function) => function.arguments,
            Self::Table(_) => 1,
        }
    }
}

/// An expression as operations in postfix order, so that no formula is long enough to overflow the call stack.
#[derive(Clone, PartialEq)]
pub struct Formula(Vec<Operation>);

impl Formula {
    pub fn constant(value: impl Into<Complex64>) -> Self {
        Self(vec![Operation::Constant(value.into())])
    }

    pub fn variable(index: usize) -> Self {
        Self(vec![Operation::Variable(index)])
    }

    /// Applies `function` to `arguments`. If they are all constant, the result is folded into a constant.
    pub fn apply(function: &'static Function, arguments: Vec<Self>) -> Self {
        let is_constant = arguments.iter().all(|argument| argument.as_constant().is_some());
        let joined = arguments.into_iter().reduce(|mut first, next| {
            first.0.extend(next.0);
            first
        });
        let mut formula = joined.unwrap_or(Self(Vec::new()));
        formula.0.push(Operation::Apply(function));
        if is_constant { Self::constant(formula.of(Complex64::ZERO)) } else { formula }
    }

    /// Applies the built-in function `name`. It panics on an unknown name, so the name must not come from a user.
    pub fn call(name: &str, arguments: Vec<Self>) -> Self {
        Self::apply(find_function(name).expect("the name is in the table"), arguments)
    }

    /// The value of a lookup table at this formula's value.
    pub fn looked_up(mut self, table: Lookup) -> Self {
        if let Some(x) = self.as_constant() {
            return Self::constant(table.at(x.re).0);
        }
        self.0.push(Operation::Table(Arc::new(table)));
        self
    }

    /// Whether the formula's outermost function can only give 0 or 1.
    pub fn is_boolean(&self) -> bool {
        const TESTS: [&str; 10] = ["==", "!=", "<", ">", "<=", ">=", "&&", "||", "not", "u"];
        matches!(self.0.last(), Some(Operation::Apply(function)) if TESTS.contains(&function.names[0]))
    }

    /// Whether the formula's outermost function can never give a negative value.
    pub fn is_never_negative(&self) -> bool {
        const SIZES: [&str; 5] = ["abs", "exp", "sqrt", "pwr", "hypot"];
        matches!(self.0.last(), Some(Operation::Apply(function)) if SIZES.contains(&function.names[0]))
    }

    /// The number of operations.
    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn as_constant(&self) -> Option<Complex64> {
        if let [Operation::Constant(value)] = self.0[..] { Some(value) } else { None }
    }

    pub fn as_variable(&self) -> Option<usize> {
        if let [Operation::Variable(index)] = self.0[..] { Some(index) } else { None }
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.0
            .iter()
            .filter_map(|operation| if let Operation::Variable(index) = operation { Some(*index) } else { None })
    }

    /// The formula's value, given the value of each variable. `stack` is scratch space.
    pub fn evaluate(&self, variable: impl Fn(usize) -> Complex64, stack: &mut Vec<Complex64>) -> Complex64 {
        for operation in &self.0 {
            let value = match *operation {
                Operation::Constant(value) => value,
                Operation::Variable(index) => variable(index),
                Operation::Table(ref table) => table.at(stack.pop().unwrap_or_default().re).0.into(),
                Operation::Apply(function) => {
                    let mut arguments = FunctionArguments::default();
                    let given = stack.drain(stack.len() - function.arguments..);
                    arguments.iter_mut().zip(given).for_each(|(argument, value)| *argument = value);
                    (function.apply)(arguments)
                }
            };
            stack.push(value);
        }
        stack.pop().unwrap_or_default()
    }

    /// The value of a formula of one variable.
    pub fn of(&self, variable: Complex64) -> Complex64 {
        self.evaluate(|_| variable, &mut Vec::new())
    }
}

macro_rules! operator {
    ($($trait:ident $method:ident $name:literal),*) => {$(
        impl<T: Into<Formula>> std::ops::$trait<T> for Formula {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                Self::call($name, vec![self, other.into()])
            }
        }
    )*};
}

operator!(Add add "+", Sub sub "-", Mul mul "*", Div div "/");

impl From<f64> for Formula {
    fn from(value: f64) -> Self {
        Self::constant(value)
    }
}
