//! Compiles a formula into a program, by expressing every built-in function in a small set of instructions.

use std::f64::consts::{LN_10, PI};

use super::program::{Instruction, Op, Program, RoundingMode};
use super::{Formula, Operation};

const EVERYWHERE: [f64; 2] = [f64::MIN, f64::MAX];
const FLOOR: RoundingMode = RoundingMode { rule: f64::floor, lowest: 0.0, side: 1.0 };
const CEILING: RoundingMode = RoundingMode { rule: f64::ceil, lowest: -1.0, side: -1.0 };
const NEAREST: RoundingMode = RoundingMode { rule: f64::round_ties_even, lowest: -0.5, side: 0.0 };

/// The instruction for a function of one argument that is smooth within its domain.
fn smooth_function(name: &str) -> Option<Op> {
    /// A number just below 1, at which `atanh` is still finite.
    const BELOW_1: f64 = 1.0 - f64::EPSILON;
    type WithSlope = fn(f64) -> (f64, f64);
    let (function, domain): (WithSlope, _) = match name {
        "sin" => (f64::sin_cos, EVERYWHERE),
        "cos" => (|x| (x.cos(), -x.sin()), EVERYWHERE),
        "tan" => (|x| (x.tan(), x.cos().powi(-2)), EVERYWHERE),
        "asin" => (|x| (x.asin(), (1.0 - x * x).sqrt().recip()), [-1.0, 1.0]),
        "acos" => (|x| (x.acos(), -(1.0 - x * x).sqrt().recip()), [-1.0, 1.0]),
        "atan" => (|x| (x.atan(), (1.0 + x * x).recip()), EVERYWHERE),
        "tanh" => (|x| (x.tanh(), x.cosh().powi(-2)), EVERYWHERE),
        "asinh" => (|x| (x.asinh(), x.hypot(1.0).recip()), EVERYWHERE),
        "acosh" => (|x| (x.acosh(), (x * x - 1.0).sqrt().recip()), [1.0, f64::MAX]),
        "atanh" => (|x| (x.atanh(), (1.0 - x * x).recip()), [-BELOW_1, BELOW_1]),
        _ => return None,
    };
    Some(Op::Smooth(function, domain))
}

/// Each method appends instructions, and returns the index of the instruction that holds its result.
#[derive(Default)]
struct Compiler {
    program: Program,
    /// For each instruction, whether its result can only be 0 or 1.
    is_boolean: Vec<bool>,
}

impl Compiler {
    fn emit(&mut self, op: Op, given: &[usize]) -> usize {
        let mut inputs = [0; 3];
        inputs[..given.len()].copy_from_slice(given);
        self.is_boolean.push(matches!(op, Op::Heaviside(_)));
        self.program.instructions.push(Instruction { op, inputs });
        self.program.last()
    }

    fn constant(&mut self, value: f64) -> usize {
        self.emit(Op::Constant(value), &[])
    }

    fn scaled(&mut self, x: usize, factor: f64) -> usize {
        let factor = self.constant(factor);
        self.emit(Op::Multiply, &[x, factor])
    }

    fn logic(&mut self, op: Op, inputs: &[usize]) -> usize {
        let result = self.emit(op, inputs);
        self.is_boolean[result] = true;
        result
    }

    /// Emits a discontinuous instruction with its latch and events: a unit step, or a rounding to an integer.
    fn jump(&mut self, x: usize, rounding: Option<RoundingMode>) -> usize {
        let latch = self.program.latches;
        let instruction = self.emit(rounding.map_or(Op::Heaviside(latch), |rounding| Op::Round(latch, rounding)), &[x]);
        self.program.latches += 1;
        self.program.events.extend([(instruction, true)].into_iter().chain(rounding.map(|_| (instruction, false))));
        instruction
    }

    fn greater(&mut self, a: usize, b: usize) -> usize {
        let difference = self.emit(Op::Subtract, &[a, b]);
        self.jump(difference, None)
    }

    fn differs(&mut self, a: usize, b: usize) -> usize {
        let sides = [self.greater(a, b), self.greater(b, a)];
        self.logic(Op::Max, &sides)
    }

    fn boolean(&mut self, x: usize) -> usize {
        let zero = self.constant(0.0);
        if self.is_boolean[x] { x } else { self.differs(x, zero) }
    }

    fn not(&mut self, x: usize) -> usize {
        let inputs = [self.constant(1.0), self.boolean(x)];
        self.logic(Op::Subtract, &inputs)
    }

    fn sign(&mut self, x: usize) -> usize {
        let zero = self.constant(0.0);
        let sides = [self.greater(x, zero), self.greater(zero, x)];
        self.emit(Op::Subtract, &sides)
    }

    /// Calls `name` on the result of the call `first`, followed by the arguments `others`.
    fn of(&mut self, name: &str, first: (&str, &[usize]), others: &[usize]) -> usize {
        let first = self.call(first.0, first.1);
        self.call(name, &[&[first], others].concat())
    }

    fn call(&mut self, name: &str, arguments: &[usize]) -> usize {
        let [a, b, c] = [0, 1, 2].map(|k| arguments.get(k).copied().unwrap_or(0));
        let op = match name {
            "+" => Op::Add,
            "-" => Op::Subtract,
            "*" => Op::Multiply,
            "/" => Op::Divide,
            "pow" | "real#pow" => Op::Power,
            "sqrt" => Op::Sqrt,
            "exp" => Op::Exp,
            "ln" => Op::Log,
            "abs" => Op::Abs,
            "min" => Op::Min,
            "max" => Op::Max,
            "atan2" => Op::Atan2,
            _ => {
                return smooth_function(name)
                    .map(|op| self.emit(op, arguments))
                    .unwrap_or_else(|| self.compound(name, [a, b, c]));
            }
        };
        self.emit(op, arguments)
    }

    fn compound(&mut self, name: &str, [a, b, c]: [usize; 3]) -> usize {
        match name {
            "par" | "real" | "|" => a,
            "imag" => self.constant(0.0),
            "negate" => self.scaled(a, -1.0),
            ">" => self.greater(a, b),
            "<" => self.greater(b, a),
            "<=" => self.of("not", (">", &[a, b]), &[]),
            ">=" => self.of("not", ("<", &[a, b]), &[]),
            "!=" => self.differs(a, b),
            "==" => self.of("not", ("!=", &[a, b]), &[]),
            "not" => self.not(a),
            "&&" | "||" => {
                let inputs = [self.boolean(a), self.boolean(b)];
                self.logic(if name == "&&" { Op::Min } else { Op::Max }, &inputs)
            }
            "if" => {
                let test = self.boolean(a);
                self.emit(Op::Select, &[test, b, c])
            }
            "u" => self.jump(a, None),
            "sgn" => self.sign(a),
            "floor" => self.jump(a, Some(FLOOR)),
            "ceil" => self.jump(a, Some(CEILING)),
            "round#even" => self.jump(a, Some(NEAREST)),
            "int" | "round" => {
                let (size, offset) = (self.call("abs", &[a]), self.constant(if name == "int" { 0.0 } else { 0.5 }));
                let whole = self.of("floor", ("+", &[size, offset]), &[]);
                self.of("*", ("sgn", &[a]), &[whole])
            }
            "%" => {
                let times = self.of("int", ("/", &[a, b]), &[]);
                let whole = self.call("*", &[times, b]);
                self.call("-", &[a, whole])
            }
            "pwr" => self.of("pow", ("abs", &[a]), &[b]),
            "pwrs" => {
                // This needs no latch, since a signed root has no jump at zero.
                let (zero, opposite) = (self.constant(0.0), self.scaled(a, -1.0));
                let (below, of_opposite) = (self.call("min", &[a, zero]), self.call("pow", &[opposite, b]));
                let halves = [self.scaled(of_opposite, -1.0), self.call("pow", &[a, b])];
                self.emit(Op::Select, &[below, halves[0], halves[1]])
            }
            "copysign" => {
                let (zero, size) = (self.constant(0.0), self.call("abs", &[a]));
                let opposite = self.scaled(size, -1.0);
                self.of("if", ("<", &[b, zero]), &[opposite, size])
            }
            "log10" => {
                let natural = self.call("ln", &[a]);
                self.scaled(natural, LN_10.recip())
            }
            "db" => {
                let decades = self.of("log10", ("abs", &[a]), &[]);
                self.scaled(decades, 20.0)
            }
            "arg" | "ph" => {
                let zero = self.constant(0.0);
                let is_negative = self.greater(zero, a);
                self.scaled(is_negative, if name == "arg" { PI } else { 180.0 })
            }
            "sinh" | "cosh" => {
                let halves = [self.call("exp", &[a]), self.of("exp", ("negate", &[a]), &[])];
                let twice = self.call(if name == "sinh" { "-" } else { "+" }, &halves);
                self.scaled(twice, 0.5)
            }
            "hypot" => {
                let squares = [a, b].map(|side| self.call("*", &[side, side]));
                self.of("sqrt", ("+", &squares), &[])
            }
            "limit" => {
                let [low, high] = ["min", "max"].map(|end| self.call(end, &[b, c]));
                self.of("min", ("max", &[a, low]), &[high])
            }
            _ => unreachable!("`{name}` has no steps"),
        }
    }
}

impl Program {
    /// Compiles a formula. The program's variable k is the formula's variable `variables[k]`.
    pub fn new(formula: &Formula, variables: &[usize]) -> Self {
        let mut compiler = Compiler::default();
        (0..variables.len()).for_each(|index| _ = compiler.emit(Op::Variable(index), &[]));
        let result = formula.try_fold(|operation, arguments: Vec<usize>| match operation {
            Operation::Constant(value) => Some(compiler.constant(value.re)),
            Operation::Variable(index) => variables.iter().position(|known| known == index),
            Operation::Apply(function) => Some(compiler.call(function.names[0], &arguments)),
            Operation::Table(table) => {
                let (table, jumps) = table.without_jumps();
                let continuous = compiler.emit(Op::Table(table), &arguments);
                Some(jumps.into_iter().fold(continuous, |sum, (place, height)| {
                    let place = compiler.constant(place);
                    let is_past = compiler.call(">=", &[arguments[0], place]);
                    let jump = compiler.scaled(is_past, height);
                    compiler.call("+", &[sum, jump])
                }))
            }
        });
        let result = result.expect("every variable is listed");
        if result != compiler.program.last() {
            compiler.scaled(result, 1.0);
        }
        compiler.program
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::formula::FUNCTIONS;

    /// The complex functions are an independent implementation, and the slopes are checked by central differences.
    #[test]
    fn every_function_has_its_value_and_its_slopes_wherever_it_is_real() {
        let mut random = fastrand::Rng::with_seed(15);
        for function in FUNCTIONS {
            let variables: Vec<usize> = (0..function.arguments).collect();
            let formula = Formula::apply(function, variables.iter().copied().map(Formula::variable).collect());
            let (program, mut checked) = (Program::new(&formula, &variables), 0);
            for _ in 0..200 {
                let point: Vec<f64> = variables.iter().map(|_| 6.0 * random.f64() - 3.0).collect();
                let exact = |moved: usize, by: f64| {
                    formula.evaluate(|k| (point[k] + if k == moved { by } else { 0.0 }).into(), &mut Vec::new())
                };
                if exact(0, 0.0).im != 0.0 || (function.names[0] == "real#pow" && point[0] < 0.0) {
                    continue;
                }
                let (mut latches, mut slopes) = (vec![0.0; program.latches()], vec![0.0; point.len()]);
                for event in 0..program.events() {
                    if program.margin(event, &point, &latches) < 0.0 {
                        program.trigger(event, &point, &mut latches);
                    }
                }
                let is_near = |got: f64, expected: f64| (got - expected).abs() < 1e-4 * (1.0 + expected.abs());
                let values = [program.evaluate(&point, &latches, &mut slopes), program.value(&point)];
                assert!(values.iter().all(|&value| is_near(value, exact(0, 0.0).re)), "{:?} {point:?}", function.names);
                for (k, &slope) in slopes.iter().enumerate() {
                    assert!(
                        is_near(slope, (exact(k, 1e-7) - exact(k, -1e-7)).re / 2e-7),
                        "{:?} {point:?}",
                        function.names
                    );
                }
                checked += 1;
            }
            assert!(checked > 30, "{:?}", function.names);
        }
    }
}
