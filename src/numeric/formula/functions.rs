//! The built-in functions, on complex numbers. A name that contains `#` is for internal use.

use std::f64::consts::{LN_10, PI};

use num_complex::Complex64;

pub type FunctionArguments = [Complex64; 3];

pub struct Function {
    pub names: &'static [&'static str],
    pub arguments: usize,
    pub apply: fn(FunctionArguments) -> Complex64,
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.names == other.names
    }
}

const fn function(
    names: &'static [&'static str],
    arguments: usize,
    apply: fn(FunctionArguments) -> Complex64,
) -> Function {
    Function { names, arguments, apply }
}

fn boolean(holds: bool) -> Complex64 {
    f64::from(holds).into()
}

fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

/// Uses the real function for a real argument within its domain, which loses no digits, and else the complex function.
fn real_or_complex(x: Complex64, real: fn(f64) -> f64, complex: fn(Complex64) -> Complex64) -> Complex64 {
    if x.im == 0.0 && !real(x.re).is_nan() { real(x.re).into() } else { complex(x + Complex64::ZERO) }
}

fn power([base, exponent, _]: FunctionArguments) -> Complex64 {
    let real = base.re.powf(exponent.re);
    if base.im == 0.0 && exponent.im == 0.0 && !real.is_nan() { real.into() } else { base.powc(exponent) }
}

/// Whether a power is purely imaginary. Computing it would leave a rounding error as its real part.
fn is_imaginary([base, exponent, _]: FunctionArguments) -> bool {
    base.re < 0.0 && exponent.re.fract().abs() == 0.5
}

pub const FUNCTIONS: &[Function] = &[
    function(&["+"], 2, |[a, b, _]| a + b),
    function(&["-"], 2, |[a, b, _]| a - b),
    function(&["*"], 2, |[a, b, _]| a * b),
    function(&["/"], 2, |[a, b, _]| if b.im == 0.0 { a / b.re } else { a / b }),
    function(&["%", "mod", "fmod"], 2, |[a, b, _]| (a.re % b.re).into()),
    function(&["=="], 2, |[a, b, _]| boolean(a == b)),
    function(&["!="], 2, |[a, b, _]| boolean(a != b)),
    function(&["<"], 2, |[a, b, _]| boolean(a.re < b.re)),
    function(&[">"], 2, |[a, b, _]| boolean(a.re > b.re)),
    function(&["<="], 2, |[a, b, _]| boolean(a.re <= b.re)),
    function(&[">="], 2, |[a, b, _]| boolean(a.re >= b.re)),
    function(&["&&"], 2, |[a, b, _]| boolean(a.re != 0.0 && b.re != 0.0)),
    function(&["||"], 2, |[a, b, _]| boolean(a.re != 0.0 || b.re != 0.0)),
    function(&["not"], 1, |[x, ..]| boolean(x.re == 0.0)),
    function(&["negate"], 1, |[x, ..]| -x),
    function(&["par"], 1, |[x, ..]| x),
    function(&["if", "ternary_fcn"], 3, |[test, yes, no]| if test.re != 0.0 { yes } else { no }),
    function(&["pow"], 2, power),
    function(&["pwr"], 2, |[a, b, _]| a.norm().powf(b.re).into()),
    function(&["pwrs"], 2, |[a, b, _]| (sign(a.re) * a.norm().powf(b.re)).into()),
    function(&["sqrt"], 1, |[x, ..]| real_or_complex(x, f64::sqrt, Complex64::sqrt)),
    function(&["exp"], 1, |[x, ..]| real_or_complex(x, f64::exp, Complex64::exp)),
    function(&["ln", "log"], 1, |[x, ..]| real_or_complex(x, f64::ln, Complex64::ln)),
    function(&["log10"], 1, |[x, ..]| real_or_complex(x, f64::log10, |x| x.ln() / LN_10)),
    function(&["sin"], 1, |[x, ..]| real_or_complex(x, f64::sin, Complex64::sin)),
    function(&["cos"], 1, |[x, ..]| real_or_complex(x, f64::cos, Complex64::cos)),
    function(&["tan"], 1, |[x, ..]| real_or_complex(x, f64::tan, Complex64::tan)),
    function(&["asin", "arcsin"], 1, |[x, ..]| real_or_complex(x, f64::asin, Complex64::asin)),
    function(&["acos", "arccos"], 1, |[x, ..]| real_or_complex(x, f64::acos, Complex64::acos)),
    function(&["atan", "arctan"], 1, |[x, ..]| real_or_complex(x, f64::atan, Complex64::atan)),
    function(&["sinh"], 1, |[x, ..]| real_or_complex(x, f64::sinh, Complex64::sinh)),
    function(&["cosh"], 1, |[x, ..]| real_or_complex(x, f64::cosh, Complex64::cosh)),
    function(&["tanh"], 1, |[x, ..]| real_or_complex(x, f64::tanh, Complex64::tanh)),
    function(&["asinh"], 1, |[x, ..]| real_or_complex(x, f64::asinh, Complex64::asinh)),
    function(&["acosh"], 1, |[x, ..]| real_or_complex(x, f64::acosh, Complex64::acosh)),
    function(&["atanh"], 1, |[x, ..]| real_or_complex(x, f64::atanh, Complex64::atanh)),
    function(&["atan2"], 2, |[y, x, _]| y.re.atan2(x.re).into()),
    function(&["hypot"], 2, |[a, b, _]| a.re.hypot(b.re).into()),
    function(&["abs", "mag"], 1, |[x, ..]| x.norm().into()),
    // The value that is reported for a result: a real number as it is, and a phasor as its magnitude.
    function(&["|"], 1, |[x, ..]| if x.im == 0.0 { x } else { x.norm().into() }),
    // The floor of −400 dB keeps the result finite for an exact zero.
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
    function(&["u", "stp"], 1, |[x, ..]| boolean(x.re > 0.0)),
    function(&["round#even"], 1, |[x, ..]| x.re.round_ties_even().into()),
    // The real part of a power.
    function(&["real#pow"], 2, |arguments| if is_imaginary(arguments) { 0.0 } else { power(arguments).re }.into()),
];

pub fn find_function(name: &str) -> Option<&'static Function> {
    FUNCTIONS.iter().find(|function| function.names.contains(&name))
}
