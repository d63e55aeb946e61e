//! Interval arithmetic for a program whose variables are cubics in θ, for 0 ≤ θ ≤ 1.
//!
//! Plain intervals ignore the correlation between operands (the dependency problem). So each value is also kept as a
//! cubic with a remainder: a first-order Taylor model (Makino and Berz, 2003). Sums are then exact, and the remainder
//! of any other smooth function shrinks as the square of the interval.

use std::cell::RefCell;
use std::f64::consts::{FRAC_PI_2, PI};

use super::program::{Op, Program};
use crate::numeric::cubic::Cubic;
use crate::table::extent;

/// Stands in for infinity, so that the product of two such values is still finite.
const HUGE: f64 = 1e150;
/// Samples miss no feature of a function whose slope keeps its sign and changes by no more than this factor.
const MAX_SLOPE_RATIO: f64 = 8.0;

/// Bounds on a value over the whole interval.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Enclosure {
    /// The value is within `radius` of this cubic, and between `low` and `high`.
    pub cubic: Cubic,
    pub radius: f64,
    pub low: f64,
    pub high: f64,
    /// The part of `radius` that comes from jumps, kinks, narrow peaks and whole cycles, which samples can miss.
    pub unresolved: f64,
}

thread_local! {
    static ENCLOSURES: RefCell<Vec<Enclosure>> = const { RefCell::new(Vec::new()) };
}

impl Enclosure {
    fn constant(value: f64) -> Self {
        Self { cubic: Cubic::straight(value, value), low: value, high: value, ..Self::default() }
    }

    fn exact(cubic: Cubic) -> Self {
        let (low, high) = cubic.extent();
        Self { cubic, low, high, ..Self::default() }
    }

    /// The enclosure of a value that may be anywhere in a range.
    fn anywhere((low, high): (f64, f64)) -> Self {
        let [low, high] = [low, high].map(|end| end.clamp(-HUGE, HUGE));
        let radius = 0.5 * (high - low);
        Self { radius, unresolved: radius, low, high, ..Self::constant(low + radius) }
    }

    /// Combines a Taylor model and a plain range, each of which tightens the other.
    fn new(cubic: Cubic, radius: f64, unresolved: f64, range: (f64, f64)) -> Self {
        let plain = Self::anywhere(range);
        if radius < plain.radius {
            let (low, high) = cubic.extent();
            let [low, high] = [low - radius, high + radius].map(|end| end.max(plain.low).min(plain.high));
            Self { cubic, radius, low, high, unresolved: unresolved.min(radius) }
        } else {
            Self { unresolved: unresolved.min(plain.radius), ..plain }
        }
    }

    fn is_constant(&self) -> bool {
        self.low == self.high
    }

    /// The midpoint and the half-width of the range.
    fn centred(&self) -> (f64, f64) {
        (0.5 * (self.low + self.high), 0.5 * (self.high - self.low))
    }

    fn scaled(&self, gain: f64) -> Self {
        let (low, high) = extent([self.low, self.high].map(|end| (gain * end).clamp(-HUGE, HUGE)));
        let [radius, unresolved] = [self.radius, self.unresolved].map(|size| size * gain.abs());
        Self { cubic: Cubic::default().plus(gain, self.cubic), radius, low, high, unresolved }
    }

    fn plus(&self, other: &Self) -> Self {
        let range = (self.low + other.low, self.high + other.high);
        Self::new(
            self.cubic.plus(1.0, other.cubic),
            self.radius + other.radius,
            self.unresolved + other.unresolved,
            range,
        )
    }

    /// Equal smooth operands are taken as one function, whose remainders cancel. No amount of bisection could show that
    /// `f(x) > f(x)` is false.
    fn minus(&self, other: &Self) -> Self {
        if self == other && self.unresolved == 0.0 { Self::constant(0.0) } else { self.plus(&other.scaled(-1.0)) }
    }

    fn times(&self, other: &Self) -> Self {
        if self.is_constant() || other.is_constant() {
            return if self.is_constant() { other.scaled(self.low) } else { self.scaled(other.low) };
        }
        // xy = a·y + b·x − ab + (x − a)(y − b)
        let ((a, of_a), (b, of_b)) = (self.centred(), other.centred());
        let cubic = Cubic::straight(-a * b, -a * b).plus(a, other.cubic).plus(b, self.cubic);
        let radius = a.abs() * other.radius + b.abs() * self.radius + of_a * of_b;
        let unresolved = (a.abs() + of_a) * other.unresolved + (b.abs() + of_b) * self.unresolved;
        let products = [self.low, self.high].map(|end| [end * other.low, end * other.high]);
        Self::new(cubic, radius, unresolved, extent(products.into_iter().flatten()))
    }

    /// Applies a function, by the mean value theorem. `function` gives a value and a slope, both of which must be
    /// monotone between the `breakpoints`. `is_smooth` decides from the minimum and maximum slope whether samples
    /// resolve the function.
    fn through(
        &self,
        function: impl Fn(f64) -> (f64, f64),
        breakpoints: impl IntoIterator<Item = f64>,
        is_smooth: impl Fn(f64, f64) -> bool,
    ) -> Self {
        let within = breakpoints.into_iter().filter(|breakpoint| (self.low..=self.high).contains(breakpoint));
        let sides = within
            .flat_map(|breakpoint| [-1.0, 1.0].map(|side| breakpoint + side * (2e-15 * breakpoint.abs() + 1e-300)));
        let (middle, half) = self.centred();
        let (value, slope) = function(middle);
        let (mut values, mut slopes) = ((value, value), (slope, slope));
        for (value, slope) in sides.chain([self.low, self.high]).map(|x| function(x.max(self.low).min(self.high))) {
            values = (values.0.min(value), values.1.max(value));
            slopes = (slopes.0.min(slope), slopes.1.max(slope));
        }
        let (mean, spread) = (0.5 * (slopes.0 + slopes.1), 0.5 * (slopes.1 - slopes.0));
        let cubic = Cubic::straight(value - mean * middle, value - mean * middle).plus(mean, self.cubic);
        let unresolved = if is_smooth(slopes.0, slopes.1) { (mean.abs() + spread) * self.unresolved } else { HUGE };
        Self::new(cubic, mean.abs() * self.radius + spread * half, unresolved, values)
    }

    /// Applies a function that has no pole, kink, turning point or inflection except at zero.
    fn through_simple(&self, function: impl Fn(f64) -> (f64, f64)) -> Self {
        self.through(function, [0.0], has_similar_slopes)
    }

    fn through_op(&self, op: &Op) -> Self {
        self.through_simple(|x| op.of(x, 0.0))
    }

    fn through_smooth(&self, function: impl Fn(f64) -> (f64, f64), domain: [f64; 2]) -> Self {
        /// Samples resolve the peak of a sine over an arc up to this long, rad.
        const ARC: f64 = 1.5;
        // The quarter points of one period cover all the turning points and inflections of a trigonometric function.
        let quarters = (0..5).map(|k| ((self.low / FRAC_PI_2).ceil() + f64::from(k)) * FRAC_PI_2);
        let is_short = self.high - self.low <= ARC && domain[0] < self.low;
        let is_smooth = |low: f64, high: f64| has_similar_slopes(low, high) || (is_short && low >= -1.0 && high <= 1.0);
        self.through(function, quarters.chain([0.0]).chain(domain), is_smooth)
    }

    fn over(&self, divisor: &Self) -> Self {
        if divisor.is_constant() {
            return self.scaled(Op::Divide.of(1.0, divisor.low).0);
        }
        self.times(&divisor.through_simple(|x| (x.recip(), -x.powi(-2))))
    }

    fn maximum(&self, other: &Self) -> Self {
        match self.minus(other) {
            lead if lead.low >= 0.0 => *self,
            lead if lead.high <= 0.0 => *other,
            lead => {
                let Self { cubic, radius, unresolved, .. } =
                    self.plus(other).plus(&lead.through_op(&Op::Abs)).scaled(0.5);
                Self::new(cubic, radius, unresolved, (self.low.max(other.low), self.high.max(other.high)))
            }
        }
    }

    /// The enclosure of a value that may be either of two.
    fn hull(&self, other: &Self) -> Self {
        Self::anywhere((self.low.min(other.low), self.high.max(other.high)))
    }

    fn power(&self, exponent: &Self) -> Self {
        if exponent.is_constant() {
            let is_polynomial = [1.0, 2.0, 3.0].contains(&exponent.low);
            let is_smooth = |low: f64, high: f64| is_polynomial || has_similar_slopes(low, high);
            return self.through(|x| Op::Power.of(x, exponent.low), [0.0], is_smooth);
        }
        let size = exponent.times(&self.through_op(&Op::Log)).through_op(&Op::Exp);
        let of_negative =
            || size.times(&exponent.scaled(PI).through_smooth(|x| (x.cos(), -x.sin()), [f64::MIN, f64::MAX]));
        match (self.low >= 0.0, self.high < 0.0) {
            (true, _) => size,
            (_, true) => of_negative(),
            _ => size.hull(&of_negative()),
        }
    }

    fn atan2(&self, x: &Self) -> Self {
        let atan = |ratio: Self| ratio.through_simple(|x| (x.atan(), (1.0 + x * x).recip()));
        if x.low > 0.0 {
            atan(self.over(x))
        } else if self.low > 0.0 || self.high < 0.0 {
            Self::constant(FRAC_PI_2.copysign(self.low)).minus(&atan(x.over(self)))
        } else if self.low == 0.0 && x.high < 0.0 {
            Self::constant(PI).plus(&atan(self.over(x)))
        } else {
            Self::anywhere((-PI, PI))
        }
    }
}

fn has_similar_slopes(low: f64, high: f64) -> bool {
    if low >= 0.0 { high <= MAX_SLOPE_RATIO * low } else { low >= MAX_SLOPE_RATIO * high }
}

impl Op {
    /// The value of an instruction that reads no variable, and its derivative with respect to the first input.
    fn of(&self, first: f64, second: f64) -> (f64, f64) {
        let (value, [slope, ..]) = self.apply([first, second, 0.0], &[], None);
        (value, slope)
    }

    fn enclose(&self, [a, b, c]: [&Enclosure; 3], variables: &[Cubic], latches: Option<&[f64]>) -> Enclosure {
        match *self {
            Self::Constant(value) => Enclosure::constant(value),
            Self::Variable(index) => Enclosure::exact(variables[index]),
            Self::Heaviside(latch) | Self::Round(latch, _) => match latches {
                Some(latches) => Enclosure::constant(latches[latch]),
                None => Enclosure::anywhere((self.of(a.low, 0.0).0, self.of(a.high, 0.0).0)),
            },
            Self::Add => a.plus(b),
            Self::Subtract => a.minus(b),
            Self::Multiply if std::ptr::eq(a, b) => a.power(&Enclosure::constant(2.0)),
            Self::Multiply => a.times(b),
            Self::Divide => a.over(b),
            Self::Power => a.power(b),
            Self::Atan2 if a.is_constant() && b.is_constant() => Enclosure::constant(a.low.atan2(b.low)),
            Self::Atan2 => a.atan2(b),
            Self::Abs if a.low >= 0.0 => *a,
            Self::Exp | Self::Log | Self::Sqrt | Self::Abs => a.through_op(self),
            Self::Max => a.maximum(b),
            Self::Min => a.scaled(-1.0).maximum(&b.scaled(-1.0)).scaled(-1.0),
            Self::Smooth(_, domain) => a.through_smooth(|x| self.of(x, 0.0), domain),
            Self::Select if a.low > 0.0 || a.high < 0.0 => *b,
            Self::Select if a.is_constant() => *c,
            Self::Select => b.hull(c),
            Self::Table(ref table) => {
                a.through(|x| table.at(x), table.knots_within(a.low, a.high).iter().copied(), |low, high| low == high)
            }
        }
    }
}

impl Program {
    /// Encloses the instructions up to `last`, and passes the enclosures to `read`. Without `latches`, each
    /// discontinuous instruction is evaluated from its input.
    pub(super) fn enclose_instructions<T>(
        &self,
        last: usize,
        variables: &[Cubic],
        latches: Option<&[f64]>,
        read: impl FnOnce(&[Enclosure]) -> T,
    ) -> T {
        ENCLOSURES.with_borrow_mut(|all| {
            all.resize(all.len().max(last + 1), Enclosure::default());
            for (index, instruction) in self.instructions[..=last].iter().enumerate() {
                all[index] = instruction.op.enclose(instruction.inputs.map(|input| &all[input]), variables, latches);
            }
            read(&all[..=last])
        })
    }

    /// Bounds the result while each variable follows its cubic.
    pub fn enclose(&self, variables: &[Cubic], latches: Option<&[f64]>) -> Enclosure {
        self.enclose_instructions(self.last(), variables, latches, |all| all[self.last()])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::formula::{FUNCTIONS, Formula, Lookup};

    /// Every function, and a table with a narrow peak and a jump, applied to plain, nested and constant arguments.
    fn programs() -> Vec<(String, Program)> {
        let table = || Lookup::of_pairs(&[-1.0, 0.0, 0.0, 0.0, 1e-3, 1.0, 2e-3, 0.0, 1.0, 0.5, 1.0, 2.0]).unwrap();
        let plain = Formula::variable;
        let nested = |k: usize| Formula::call("sin", vec![plain(k) * plain((k + 1) % 3)]) * 2.0 - plain(k);
        let fixed = |k: usize| if k == 0 { plain(0) } else { Formula::constant(k as f64 + 1.5) };
        let mut formulas = Vec::new();
        for argument in [&plain as &dyn Fn(usize) -> Formula, &nested, &fixed] {
            formulas.push(("table", argument(0).looked_up(table())));
            let call = |function: &'static super::super::Function| {
                (function.names[0], Formula::apply(function, (0..function.arguments).map(argument).collect()))
            };
            formulas.extend(FUNCTIONS.iter().map(call));
        }
        formulas.into_iter().map(|(name, formula)| (name.into(), Program::new(&formula, &[0, 1, 2]))).collect()
    }

    #[test]
    fn every_function_stays_within_its_enclosure_and_samples_miss_no_more_than_it_says() {
        let mut random = fastrand::Rng::with_seed(28);
        for (name, program) in programs() {
            for _ in 0..150 {
                let width = 10f64.powf(1.0 - 4.0 * random.f64());
                let cubics = [(); 3].map(|()| {
                    let [start, rise, degree2, degree3] =
                        [6.0, width, width, width].map(|size| size * (random.f64() - 0.5));
                    Cubic { start, end: start + rise, degree2, degree3 }
                });
                let value = |theta: f64| program.value(&cubics.map(|cubic| cubic.at(theta)));
                let Enclosure { cubic, radius, low, high, unresolved } = program.enclose(&cubics, None);
                let rounding = 1e-11 * (1.0 + low.abs().max(high.abs()));
                for k in 0..400 {
                    let [theta, next] = [k, k + 1].map(|k| f64::from(k) / 400.0);
                    let got = value(theta).clamp(-HUGE, HUGE);
                    assert!((low - rounding..=high + rounding).contains(&got), "{name} {cubics:?} at {theta}");
                    assert!((got - cubic.at(theta)).abs() <= radius + rounding, "{name} {cubics:?} at {theta}");
                    let stride = (value(next) - got).abs();
                    assert!(unresolved > 0.0 || stride <= 0.2 * (high - low) + rounding, "{name} {cubics:?} jumps");
                }
            }
        }
    }

    #[test]
    fn correlated_operands_cancel() {
        let ([x, y], cubic) =
            ([0, 1].map(Formula::variable), Cubic { start: 0.1, end: 0.9, degree2: 0.3, degree3: 0.1 });
        let sine = Formula::call("sin", vec![x.clone()]);
        for (left, right) in [(x, y), (sine.clone(), sine)] {
            let program = Program::new(&Formula::call(">", vec![left, right]), &[0, 1]);
            assert!(program.enclose(&[cubic; 2], None) == Enclosure::constant(0.0));
        }
    }
}
