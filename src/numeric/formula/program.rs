//! A real formula compiled to a list of simple instructions, with derivatives by automatic differentiation. Every
//! instruction has a finite value, even outside its domain.
//!
//! A discontinuous instruction, such as a comparison, does not read its input directly. It reads a *latch*: a stored
//! result that changes only at an *event*. So the program is continuous between events, as Newton's method needs. An
//! event is due when its *margin* falls below zero.

use std::cell::RefCell;
use std::f64::consts::PI;

use super::Lookup;

#[derive(Clone)]
pub(super) enum Op {
    Constant(f64),
    Variable(usize),
    Add,
    Subtract,
    Multiply,
    Divide,
    /// The real part of a power.
    Power,
    Exp,
    Log,
    Sqrt,
    Abs,
    Min,
    Max,
    Atan2,
    /// A smooth function of one argument, which returns its value and its derivative, and the function's domain.
    Smooth(fn(f64) -> (f64, f64), [f64; 2]),
    /// The second input if the first is not zero, and otherwise the third.
    Select,
    /// 1 if the input is above zero, and otherwise 0. It holds the index of its latch.
    Heaviside(usize),
    /// The input rounded to an integer. It holds the index of its latch.
    Round(usize, RoundingMode),
    Table(Lookup),
}

#[derive(Clone, Copy)]
pub(super) struct RoundingMode {
    pub rule: fn(f64) -> f64,
    /// The inputs that round to n run from n + `lowest` to n + `lowest` + 1.
    pub lowest: f64,
    /// The way that an input exactly on a threshold is rounded: 1 for up, −1 for down, and 0 if `rule` breaks the tie.
    pub side: f64,
}

#[derive(Clone)]
pub(super) struct Instruction {
    pub op: Op,
    /// The indices of earlier instructions. Unused inputs are 0.
    pub inputs: [usize; 3],
}

/// One instruction's entry on the tape of automatic differentiation.
#[derive(Clone, Copy, Default)]
pub(super) struct TapeEntry {
    pub value: f64,
    /// The partial derivative with respect to each input.
    slopes: [f64; 3],
    /// The adjoint in a reverse sweep, or the tangent in a forward sweep.
    accumulator: f64,
}

/// The way in which a function was used outside its real domain.
#[derive(Clone, Copy, PartialEq)]
pub enum Violation {
    DivisionByZero,
    Overflow,
    Root,
    Logarithm,
    Range,
}

#[derive(Clone, Default)]
pub struct Program {
    pub(super) instructions: Vec<Instruction>,
    /// For each event: the index of its discontinuous instruction, and whether it is that instruction's first event.
    /// For a rounding, the first is the step up and the second is the step down.
    pub(super) events: Vec<(usize, bool)>,
    pub(super) latches: usize,
}

thread_local! {
    static TAPE: RefCell<Vec<TapeEntry>> = const { RefCell::new(Vec::new()) };
}

/// Replaces a zero divisor, as in SPICE3.
const NEARLY_ZERO: f64 = 1e-32;
/// The rounding error assumed in a variable, both relative and absolute.
const ROUNDING: f64 = 1e-13;

fn power(base: f64, exponent: f64) -> (f64, [f64; 3]) {
    let size = base.abs().max(if exponent < 0.0 { NEARLY_ZERO } else { 0.0 });
    let magnitude = if exponent == 2.0 { size * size } else { size.powf(exponent) };
    let value = if base < 0.0 { magnitude * (PI * exponent).cos() } else { magnitude };
    if base == 0.0 {
        return (value, [f64::from(exponent == 1.0), 0.0, 0.0]);
    }
    (value, [exponent * value / base, value * size.ln(), 0.0])
}

impl Op {
    /// The value, and its partial derivatives. Without `latches`, a discontinuous instruction is evaluated from its
    /// input.
    #[inline(always)]
    pub(super) fn apply(&self, [a, b, c]: [f64; 3], variables: &[f64], latches: Option<&[f64]>) -> (f64, [f64; 3]) {
        let single = |(value, slope): (f64, f64)| (value, [slope, 0.0, 0.0]);
        let either = |is_first: bool| if is_first { (a, [1.0, 0.0, 0.0]) } else { (b, [0.0, 1.0, 0.0]) };
        match *self {
            Self::Constant(value) => (value, [0.0; 3]),
            Self::Variable(index) => (variables[index], [0.0; 3]),
            Self::Add => (a + b, [1.0, 1.0, 0.0]),
            Self::Subtract => (a - b, [1.0, -1.0, 0.0]),
            Self::Multiply => (a * b, [b, a, 0.0]),
            Self::Divide if b.abs() < NEARLY_ZERO * a.abs() || b == 0.0 => {
                (a.signum() * f64::from(a != 0.0) / NEARLY_ZERO.copysign(b + 0.0), [0.0; 3])
            }
            Self::Divide => (a / b, [b.recip(), -a / b / b, 0.0]),
            Self::Power => power(a, b),
            Self::Exp => {
                let slope = a.min(Program::EXP_LIMIT).exp();
                single((slope * (1.0 + (a - Program::EXP_LIMIT).max(0.0)), slope))
            }
            Self::Log if a.abs() < f64::MIN_POSITIVE => single((f64::MIN_POSITIVE.ln(), 0.0)),
            Self::Log => single((a.abs().ln(), a.recip())),
            Self::Sqrt if a <= 0.0 => single((0.0, 0.0)),
            Self::Sqrt => single((a.sqrt(), 0.5 / a.sqrt())),
            Self::Abs => single((a.abs(), a.signum())),
            Self::Min => either(a <= b),
            Self::Max => either(a >= b),
            Self::Atan2 => {
                let square = (a * a + b * b).max(f64::MIN_POSITIVE);
                (a.atan2(b), [b / square, -a / square, 0.0])
            }
            Self::Smooth(function, [low, high]) if a <= low || a >= high => {
                single((function(a.clamp(low, high)).0, 0.0))
            }
            Self::Smooth(function, _) => single(function(a)),
            Self::Select if a != 0.0 => (b, [0.0, 1.0, 0.0]),
            Self::Select => (c, [0.0, 0.0, 1.0]),
            Self::Heaviside(latch) => single((latches.map_or(f64::from(a > 0.0), |latches| latches[latch]), 0.0)),
            Self::Round(latch, rounding) => {
                single((latches.map_or_else(|| (rounding.rule)(a), |latches| latches[latch]), 0.0))
            }
            Self::Table(ref table) => single(table.at(a)),
        }
    }
}

impl Program {
    /// Evaluates the instructions up to `last`, and passes the tape to `read`.
    #[inline(always)]
    pub(super) fn run<T>(
        &self,
        last: usize,
        variables: &[f64],
        latches: Option<&[f64]>,
        read: impl FnOnce(&mut [TapeEntry]) -> T,
    ) -> T {
        TAPE.with_borrow_mut(|tape| {
            if tape.len() <= last {
                tape.resize(last + 1, TapeEntry::default());
            }
            for (index, Instruction { op, inputs }) in self.instructions[..=last].iter().enumerate() {
                let (value, slopes) = op.apply(inputs.map(|input| tape[input].value), variables, latches);
                tape[index] = TapeEntry { value, slopes, accumulator: 0.0 };
            }
            read(&mut tape[..=last])
        })
    }

    /// Above this argument an exponential continues linearly, so that the product of two stays finite.
    pub const EXP_LIMIT: f64 = 300.0;

    pub(super) fn last(&self) -> usize {
        self.instructions.len() - 1
    }

    /// Reverse mode: leaves in each entry the derivative of the result with respect to that entry.
    #[inline(always)]
    fn reverse_sweep(&self, tape: &mut [TapeEntry]) {
        tape[self.last()].accumulator = 1.0;
        for (index, instruction) in self.instructions.iter().enumerate().rev() {
            let TapeEntry { slopes, accumulator, .. } = tape[index];
            if accumulator != 0.0 {
                instruction
                    .inputs
                    .into_iter()
                    .zip(slopes)
                    .for_each(|(input, slope)| tape[input].accumulator += accumulator * slope);
            }
        }
    }

    /// Forward mode: leaves in each entry how far it moves when each variable moves by `change`. `weigh` is applied to
    /// each partial derivative, and `f64::abs` there gives a worst-case bound.
    fn forward_sweep(&self, tape: &mut [TapeEntry], change: impl Fn(usize) -> f64, weigh: fn(f64) -> f64) {
        for (index, instruction) in self.instructions[..tape.len()].iter().enumerate() {
            let along = instruction.inputs.into_iter().zip(tape[index].slopes).filter(|(_, slope)| *slope != 0.0);
            tape[index].accumulator = match instruction.op {
                Op::Variable(variable) => change(variable),
                _ => along.map(|(input, slope)| weigh(slope) * tape[input].accumulator).sum(),
            };
        }
    }

    /// The value, with each discontinuous instruction evaluated from its input and not from a latch.
    pub fn value(&self, variables: &[f64]) -> f64 {
        self.run(self.last(), variables, None, |tape| tape[self.last()].value)
    }

    /// A bound on the rounding error of [`Self::value`]: each instruction's rounding error times the result's
    /// sensitivity to it.
    pub fn rounding(&self, variables: &[f64]) -> f64 {
        self.run(self.last(), variables, None, |tape| {
            self.reverse_sweep(tape);
            f64::EPSILON * tape.iter().map(|entry| (entry.accumulator * entry.value).abs()).sum::<f64>()
        })
    }

    /// Returns the value, and writes the derivative with respect to each variable to `slopes`.
    pub fn evaluate(&self, variables: &[f64], latches: &[f64], slopes: &mut [f64]) -> f64 {
        self.run(self.last(), variables, Some(latches), |tape| {
            self.reverse_sweep(tape);
            // The variables are the first instructions.
            slopes.iter_mut().zip(&*tape).for_each(|(slope, entry)| *slope = entry.accumulator);
            tape[self.last()].value
        })
    }

    /// The value, and its directional derivative as the variables move by `change`.
    pub fn along(&self, variables: &[f64], latches: &[f64], change: impl Fn(usize) -> f64) -> (f64, f64) {
        self.run(self.last(), variables, Some(latches), |tape| {
            self.forward_sweep(tape, change, |slope| slope);
            (tape[self.last()].value, tape[self.last()].accumulator)
        })
    }

    /// The argument of each exponential.
    pub fn exponents(&self, variables: &[f64], latches: &[f64]) -> Vec<f64> {
        let instructions = self.instructions.iter().filter(|instruction| matches!(instruction.op, Op::Exp));
        self.run(self.last(), variables, Some(latches), |tape| {
            instructions.map(|instruction| tape[instruction.inputs[0]].value).collect()
        })
    }

    pub fn has_exponential(&self) -> bool {
        self.instructions.iter().any(|instruction| matches!(instruction.op, Op::Exp))
    }

    /// Whether the formula can be flat on both sides of a steep part.
    pub fn can_saturate(&self) -> bool {
        self.instructions.iter().any(|instruction| {
            matches!(instruction.op, Op::Min | Op::Max | Op::Abs | Op::Smooth(..) | Op::Table(_) | Op::Divide)
        })
    }

    /// Whether some instruction has a restricted domain.
    pub fn has_domain(&self) -> bool {
        let is_constant = |instruction: usize| matches!(self.instructions[instruction].op, Op::Constant(_));
        self.instructions.iter().any(|instruction| match instruction.op {
            Op::Divide => !is_constant(instruction.inputs[1]),
            Op::Smooth(_, [low, _]) => low > f64::MIN,
            Op::Power => {
                !matches!(self.instructions[instruction.inputs[1]].op, Op::Constant(exponent) if exponent >= 0.0)
            }
            Op::Log | Op::Sqrt => true,
            _ => false,
        })
    }

    /// The first domain violation that affects the result. An argument that is outside a domain only by a solver's
    /// tolerance does not count.
    pub fn violation(&self, variables: &[f64], latches: Option<&[f64]>) -> Option<Violation> {
        /// How far an argument may lie outside its domain.
        const SLACK: f64 = 1e-4;
        self.run(self.last(), variables, latches, |tape| {
            self.reverse_sweep(tape);
            let result = tape[self.last()].value;
            let is_huge = result.abs() > NEARLY_ZERO.sqrt().recip();
            self.instructions.iter().zip(&*tape).filter(|(_, entry)| entry.accumulator != 0.0).find_map(
                |(instruction, entry)| {
                    let a = tape[instruction.inputs[0]].value;
                    match instruction.op {
                        Op::Divide | Op::Power if is_huge && entry.value.abs() * NEARLY_ZERO > 0.5 => {
                            Some(Violation::DivisionByZero)
                        }
                        Op::Exp
                            if a > Self::EXP_LIMIT
                                && (entry.accumulator * entry.value).abs() > 1e-9 * result.abs() + NEARLY_ZERO =>
                        {
                            Some(Violation::Overflow)
                        }
                        Op::Sqrt if a < -SLACK => Some(Violation::Root),
                        Op::Log if a <= 0.0 => Some(Violation::Logarithm),
                        Op::Smooth(_, [low, high]) if a < low - SLACK || a > high + SLACK => Some(Violation::Range),
                        _ => None,
                    }
                },
            )
        })
    }

    pub fn latches(&self) -> usize {
        self.latches
    }

    pub fn events(&self) -> usize {
        self.events.len()
    }

    /// Gives `read` the value of each instruction up to `last`, and a bound on its rounding error.
    pub(super) fn with_rounding_bounds<T>(
        &self,
        last: usize,
        variables: &[f64],
        latches: &[f64],
        read: impl FnOnce(&dyn Fn(usize) -> (f64, f64)) -> T,
    ) -> T {
        self.run(last, variables, Some(latches), |tape| {
            self.forward_sweep(tape, |variable| ROUNDING * (1.0 + variables[variable].abs()), f64::abs);
            read(&|instruction| (tape[instruction].value, tape[instruction].accumulator + f64::MIN_POSITIVE))
        })
    }

    /// The instruction whose result is the input of an event's discontinuous instruction.
    pub(super) fn input_instruction(&self, event: usize) -> usize {
        self.instructions[self.events[event].0].inputs[0]
    }

    /// The value of an event's input, and a bound on its rounding error.
    fn input(&self, event: usize, variables: &[f64], latches: &[f64]) -> (f64, f64) {
        let input = self.input_instruction(event);
        self.with_rounding_bounds(input, variables, latches, |of_instruction| of_instruction(input))
    }

    /// The (sign, offset) for which an event's margin is sign × input + offset. An input within rounding error of a
    /// threshold counts as exactly on it, as when a source has returned to 0 V.
    pub(super) fn margin_terms(&self, event: usize, rounding_bound: f64, latches: &[f64]) -> (f64, f64) {
        let (instruction, is_up) = self.events[event];
        match self.instructions[instruction].op {
            Op::Heaviside(latch) if latches[latch] != 0.0 => (1.0, -rounding_bound),
            Op::Round(latch, RoundingMode { lowest, side, .. }) => {
                let threshold = latches[latch] + lowest - 2.0 * side * rounding_bound;
                if is_up { (-1.0, rounding_bound + 1.0 + threshold) } else { (1.0, rounding_bound - threshold) }
            }
            _ => (-1.0, 2.0 * rounding_bound),
        }
    }

    /// A bound on the rounding error of an event's margin.
    pub fn margin_rounding(&self, event: usize, variables: &[f64], latches: &[f64]) -> f64 {
        self.input(event, variables, latches).1
    }

    /// An event's margin, which is negative when the latch no longer matches the input.
    pub fn margin(&self, event: usize, variables: &[f64], latches: &[f64]) -> f64 {
        let (input, rounding_bound) = self.input(event, variables, latches);
        let (sign, offset) = self.margin_terms(event, rounding_bound, latches);
        sign * input + offset
    }

    /// Updates the latch of an event that is due.
    pub fn trigger(&self, event: usize, variables: &[f64], latches: &mut [f64]) {
        let (input, rounding_bound) = self.input(event, variables, latches);
        match self.instructions[self.events[event].0].op {
            Op::Heaviside(latch) => latches[latch] = 1.0 - latches[latch],
            Op::Round(latch, RoundingMode { rule, side, .. }) => {
                latches[latch] = rule(input + 2.0 * side * rounding_bound)
            }
            _ => unreachable!("only jumps have events"),
        }
    }
}
