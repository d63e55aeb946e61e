//! An expression with its names looked up: built-in functions of constants and numbered variables.

use std::f64::consts::{LN_10, PI};

use num_complex::Complex64;

type Arguments = [Complex64; 3];

pub struct Function {
    pub names: &'static [&'static str],
    pub arguments: usize,
    pub apply: fn(Arguments) -> Complex64,
}

const fn function(names: &'static [&'static str], arguments: usize, apply: fn(Arguments) -> Complex64) -> Function {
    Function { names, arguments, apply }
}

fn truth(holds: bool) -> Complex64 {
    f64::from(holds).into()
}

fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

/// Real arguments get the real function where it has a value, so that they lose no digit.
fn either(x: Complex64, real: fn(f64) -> f64, complex: fn(Complex64) -> Complex64) -> Complex64 {
    if x.im == 0.0 && !real(x.re).is_nan() { real(x.re).into() } else { complex(x + Complex64::ZERO) }
}

fn power([base, exponent, _]: Arguments) -> Complex64 {
    let real = base.re.powf(exponent.re);
    if base.im == 0.0 && exponent.im == 0.0 && !real.is_nan() { real.into() } else { base.powc(exponent) }
}

pub const FUNCTIONS: &[Function] = &[
    function(&["+"], 2, |[a, b, _]| a + b),
    function(&["-"], 2, |[a, b, _]| a - b),
    function(&["*"], 2, |[a, b, _]| a * b),
    function(&["/"], 2, |[a, b, _]| if b.im == 0.0 { a / b.re } else { a / b }),
    function(&["%", "mod", "fmod"], 2, |[a, b, _]| (a.re % b.re).into()),
    function(&["=="], 2, |[a, b, _]| truth(a == b)),
    function(&["!="], 2, |[a, b, _]| truth(a != b)),
    function(&["<"], 2, |[a, b, _]| truth(a.re < b.re)),
    function(&[">"], 2, |[a, b, _]| truth(a.re > b.re)),
    function(&["<="], 2, |[a, b, _]| truth(a.re <= b.re)),
    function(&[">="], 2, |[a, b, _]| truth(a.re >= b.re)),
    function(&["&&"], 2, |[a, b, _]| truth(a.re != 0.0 && b.re != 0.0)),
    function(&["||"], 2, |[a, b, _]| truth(a.re != 0.0 || b.re != 0.0)),
    function(&["not"], 1, |[x, ..]| truth(x.re == 0.0)),
    function(&["negate"], 1, |[x, ..]| -x),
    function(&["par"], 1, |[x, ..]| x),
    function(&["if", "ternary_fcn"], 3, |[test, yes, no]| if test.re != 0.0 { yes } else { no }),
    function(&["pow"], 2, power),
    function(&["pwr"], 2, |[a, b, _]| a.norm().powf(b.re).into()),
    function(&["pwrs"], 2, |[a, b, _]| (sign(a.re) * a.norm().powf(b.re)).into()),
    function(&["sqrt"], 1, |[x, ..]| either(x, f64::sqrt, Complex64::sqrt)),
    function(&["exp"], 1, |[x, ..]| either(x, f64::exp, Complex64::exp)),
    function(&["ln", "log"], 1, |[x, ..]| either(x, f64::ln, Complex64::ln)),
    function(&["log10"], 1, |[x, ..]| either(x, f64::log10, |x| x.ln() / LN_10)),
    function(&["sin"], 1, |[x, ..]| either(x, f64::sin, Complex64::sin)),
    function(&["cos"], 1, |[x, ..]| either(x, f64::cos, Complex64::cos)),
    function(&["tan"], 1, |[x, ..]| either(x, f64::tan, Complex64::tan)),
    function(&["asin", "arcsin"], 1, |[x, ..]| either(x, f64::asin, Complex64::asin)),
    function(&["acos", "arccos"], 1, |[x, ..]| either(x, f64::acos, Complex64::acos)),
    function(&["atan", "arctan"], 1, |[x, ..]| either(x, f64::atan, Complex64::atan)),
    function(&["sinh"], 1, |[x, ..]| either(x, f64::sinh, Complex64::sinh)),
    function(&["cosh"], 1, |[x, ..]| either(x, f64::cosh, Complex64::cosh)),
    function(&["tanh"], 1, |[x, ..]| either(x, f64::tanh, Complex64::tanh)),
    function(&["asinh"], 1, |[x, ..]| either(x, f64::asinh, Complex64::asinh)),
    function(&["acosh"], 1, |[x, ..]| either(x, f64::acosh, Complex64::acosh)),
    function(&["atanh"], 1, |[x, ..]| either(x, f64::atanh, Complex64::atanh)),
    function(&["atan2"], 2, |[y, x, _]| y.re.atan2(x.re).into()),
    function(&["hypot"], 2, |[a, b, _]| a.re.hypot(b.re).into()),
    function(&["abs", "mag"], 1, |[x, ..]| x.norm().into()),
    // What is shown of a phasor that no function has made real.
    function(&["|"], 1, |[x, ..]| if x.im == 0.0 { x } else { x.norm().into() }),
    // The floor, −400 dB, keeps an exact zero a number.
    function(&["db"], 1, |[x, ..]| (20.0 * x.norm().max(1e-20).log10()).into()),
    function(&["arg"], 1, |[x, ..]| x.arg().into()),
    function(&["ph", "phase"], 1, |[x, ..]| (x.arg() * 180.0 / PI).into()),
    function(&["real", "re"], 1, |[x, ..]| x.re.into()),
    function(&["imag", "img"], 1, |[x, ..]| x.im.into()),
    function(&["min"], 2, |[a, b, _]| if b.re < a.re { b } else { a }),
    function(&["max"], 2, |[a, b, _]| if b.re > a.re { b } else { a }),
    function(&["limit"], 3, |[x, a, b]| x.re.max(a.re.min(b.re)).min(a.re.max(b.re)).into()),
    function(&["floor"], 1, |[x, ..]| x.re.floor().into()),
    function(&["ceil"], 1, |[x, ..]| x.re.ceil().into()),
    function(&["int"], 1, |[x, ..]| x.re.trunc().into()),
    function(&["round", "nint"], 1, |[x, ..]| x.re.round().into()),
    function(&["sgn", "sign"], 1, |[x, ..]| sign(x.re).into()),
    function(&["copysign"], 2, |[a, b, _]| a.re.copysign(b.re).into()),
    function(&["u", "stp"], 1, |[x, ..]| truth(x.re > 0.0)),
];

pub fn find_function(name: &str) -> Option<&'static Function> {
    FUNCTIONS.iter().find(|function| function.names.contains(&name))
}

#[derive(Clone, Copy)]
enum Operation {
    Constant(Complex64),
    Variable(usize),
    Apply(&'static Function),
}

/// Operations in postfix order, so that no length of formula can overflow the call stack.
#[derive(Clone)]
pub struct Formula(Vec<Operation>);

impl Formula {
    pub fn constant(value: impl Into<Complex64>) -> Self {
        Self(vec![Operation::Constant(value.into())])
    }

    pub fn variable(index: usize) -> Self {
        Self(vec![Operation::Variable(index)])
    }

    /// Works the function out now if it can.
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

    /// The same for a function that the program itself names.
    pub fn call(name: &str, arguments: Vec<Self>) -> Self {
        Self::apply(find_function(name).expect("the name is in the table"), arguments)
    }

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

    /// `stack` is scratch space.
    pub fn evaluate(&self, variable: impl Fn(usize) -> Complex64, stack: &mut Vec<Complex64>) -> Complex64 {
        for operation in &self.0 {
            let value = match *operation {
                Operation::Constant(value) => value,
                Operation::Variable(index) => variable(index),
                Operation::Apply(function) => {
                    let mut arguments = Arguments::default();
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
