//! A real formula as a list of simple steps, which gives its slopes by reverse accumulation. Each jump in it reads a
//! latch, so between events it is continuous. Every step has a finite value, also outside its domain.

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
    /// Its real part.
    Power,
    Exp,
    Log,
    Sqrt,
    Abs,
    Min,
    Max,
    Atan2,
    /// A function of one argument, with its slope, and the arguments for which it has a value.
    Curve(fn(f64) -> (f64, f64), [f64; 2]),
    /// The second input if the first is 1, and else the third.
    Select,
    /// 1 if the input is above zero. It has the index of its latch.
    Above(usize),
    Whole(usize, Rounding),
    Table(Lookup),
}

#[derive(Clone, Copy)]
pub(super) struct Rounding {
    pub rule: fn(f64) -> f64,
    /// The inputs that give n reach from n + `lowest` to 1 above that.
    pub lowest: f64,
    /// The side to which an input on a border belongs: 1 above, or −1 below.
    pub side: f64,
}

#[derive(Clone)]
pub(super) struct Step {
    pub op: Op,
    /// Earlier steps. Those that are not used are the first step.
    pub inputs: [usize; 3],
}

#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    pub value: f64,
    /// Along each input.
    slopes: [f64; 3],
    /// What a pass accumulates.
    sum: f64,
}

/// A function that was used where it has no real value.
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
    pub(super) steps: Vec<Step>,
    /// For each event: the step of its jump, and whether it is the way up.
    pub(super) events: Vec<(usize, bool)>,
    pub(super) latches: usize,
}

thread_local! {
    static CELLS: RefCell<Vec<Cell>> = const { RefCell::new(Vec::new()) };
}

/// Stands for zero in a divisor, as in SPICE3.
const NEARLY_ZERO: f64 = 1e-32;
/// How far rounding may move a variable, as a part of it and outright.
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
    /// Without latches, a jump is where it belongs.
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
                let slope = a.min(Program::STEEPEST).exp();
                single((slope * (1.0 + (a - Program::STEEPEST).max(0.0)), slope))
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
            Self::Curve(function, [low, high]) if a <= low || a >= high => {
                single((function(a.clamp(low, high)).0, 0.0))
            }
            Self::Curve(function, _) => single(function(a)),
            Self::Select if a != 0.0 => (b, [0.0, 1.0, 0.0]),
            Self::Select => (c, [0.0, 0.0, 1.0]),
            Self::Above(latch) => single((latches.map_or(f64::from(a > 0.0), |latches| latches[latch]), 0.0)),
            Self::Whole(latch, rounding) => {
                single((latches.map_or_else(|| (rounding.rule)(a), |latches| latches[latch]), 0.0))
            }
            Self::Table(ref table) => single(table.at(a)),
        }
    }
}

impl Program {
    /// Works out the steps up to `last`, and hands them to `read`.
    #[inline(always)]
    pub(super) fn run<T>(
        &self,
        last: usize,
        variables: &[f64],
        latches: Option<&[f64]>,
        read: impl FnOnce(&mut [Cell]) -> T,
    ) -> T {
        CELLS.with_borrow_mut(|cells| {
            if cells.len() <= last {
                cells.resize(last + 1, Cell::default());
            }
            for (index, Step { op, inputs }) in self.steps[..=last].iter().enumerate() {
                let (value, slopes) = op.apply(inputs.map(|input| cells[input].value), variables, latches);
                cells[index] = Cell { value, slopes, sum: 0.0 };
            }
            read(&mut cells[..=last])
        })
    }

    /// Past this argument an exponential goes on straight, so that the product of two stays finite.
    pub const STEEPEST: f64 = 300.0;

    pub(super) fn last(&self) -> usize {
        self.steps.len() - 1
    }

    /// Leaves in each cell the result's slope along it.
    #[inline(always)]
    fn backwards(&self, cells: &mut [Cell]) {
        cells[self.last()].sum = 1.0;
        for (index, step) in self.steps.iter().enumerate().rev() {
            let Cell { slopes, sum, .. } = cells[index];
            if sum != 0.0 {
                step.inputs.into_iter().zip(slopes).for_each(|(input, slope)| cells[input].sum += sum * slope);
            }
        }
    }

    /// Leaves in each cell how far it moves when each variable moves by `change`. `weigh` may take the slopes' signs away.
    fn forwards(&self, cells: &mut [Cell], change: impl Fn(usize) -> f64, weigh: fn(f64) -> f64) {
        for (index, step) in self.steps[..cells.len()].iter().enumerate() {
            let along = step.inputs.into_iter().zip(cells[index].slopes).filter(|(_, slope)| *slope != 0.0);
            cells[index].sum = match step.op {
                Op::Variable(variable) => change(variable),
                _ => along.map(|(input, slope)| weigh(slope) * cells[input].sum).sum(),
            };
        }
    }

    /// With every jump where it belongs.
    pub fn value(&self, variables: &[f64]) -> f64 {
        self.run(self.last(), variables, None, |cells| cells[self.last()].value)
    }

    /// A bound on what rounding does to that value: each step's rounding times the result's slope along it.
    pub fn rounding(&self, variables: &[f64]) -> f64 {
        self.run(self.last(), variables, None, |cells| {
            self.backwards(cells);
            f64::EPSILON * cells.iter().map(|cell| (cell.sum * cell.value).abs()).sum::<f64>()
        })
    }

    /// The value. Its slope along each variable goes to `slopes`.
    pub fn evaluate(&self, variables: &[f64], latches: &[f64], slopes: &mut [f64]) -> f64 {
        self.run(self.last(), variables, Some(latches), |cells| {
            self.backwards(cells);
            // The variables are the first steps.
            slopes.iter_mut().zip(&*cells).for_each(|(slope, cell)| *slope = cell.sum);
            cells[self.last()].value
        })
    }

    /// The value, and its slope as the variables move by `change`.
    pub fn along(&self, variables: &[f64], latches: &[f64], change: impl Fn(usize) -> f64) -> (f64, f64) {
        self.run(self.last(), variables, Some(latches), |cells| {
            self.forwards(cells, change, |slope| slope);
            (cells[self.last()].value, cells[self.last()].sum)
        })
    }

    /// The argument of each exponential.
    pub fn exponents(&self, variables: &[f64], latches: &[f64]) -> Vec<f64> {
        let steps = self.steps.iter().filter(|step| matches!(step.op, Op::Exp));
        self.run(self.last(), variables, Some(latches), |cells| steps.map(|step| cells[step.inputs[0]].value).collect())
    }

    pub fn has_exponential(&self) -> bool {
        self.steps.iter().any(|step| matches!(step.op, Op::Exp))
    }

    /// Whether it can be flat on both sides of a steep part.
    pub fn can_saturate(&self) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(step.op, Op::Min | Op::Max | Op::Abs | Op::Curve(..) | Op::Table(_) | Op::Divide))
    }

    /// Whether some step has no value for some inputs.
    pub fn has_domain(&self) -> bool {
        let is_constant = |step: usize| matches!(self.steps[step].op, Op::Constant(_));
        self.steps.iter().any(|step| match step.op {
            Op::Divide => !is_constant(step.inputs[1]),
            Op::Curve(_, [low, _]) => low > f64::MIN,
            Op::Power => !matches!(self.steps[step.inputs[1]].op, Op::Constant(exponent) if exponent >= 0.0),
            Op::Log | Op::Sqrt => true,
            _ => false,
        })
    }

    /// The first that matters to the result. What is only a solver's error outside a domain does not count.
    pub fn violation(&self, variables: &[f64], latches: Option<&[f64]>) -> Option<Violation> {
        /// Of an argument.
        const SLACK: f64 = 1e-4;
        self.run(self.last(), variables, latches, |cells| {
            self.backwards(cells);
            let result = cells[self.last()].value;
            let is_huge = result.abs() > NEARLY_ZERO.sqrt().recip();
            self.steps.iter().zip(&*cells).filter(|(_, cell)| cell.sum != 0.0).find_map(|(step, cell)| {
                let a = cells[step.inputs[0]].value;
                match step.op {
                    Op::Divide | Op::Power if is_huge && cell.value.abs() * NEARLY_ZERO > 0.5 => {
                        Some(Violation::DivisionByZero)
                    }
                    Op::Exp
                        if a > Self::STEEPEST && (cell.sum * cell.value).abs() > 1e-9 * result.abs() + NEARLY_ZERO =>
                    {
                        Some(Violation::Overflow)
                    }
                    Op::Sqrt if a < -SLACK => Some(Violation::Root),
                    Op::Log if a <= 0.0 => Some(Violation::Logarithm),
                    Op::Curve(_, [low, high]) if a < low - SLACK || a > high + SLACK => Some(Violation::Range),
                    _ => None,
                }
            })
        })
    }

    pub fn latches(&self) -> usize {
        self.latches
    }

    pub fn events(&self) -> usize {
        self.events.len()
    }

    /// Hands `read` the value of each step up to `last`, with how far rounding may have moved it.
    pub(super) fn with_doubts<T>(
        &self,
        last: usize,
        variables: &[f64],
        latches: &[f64],
        read: impl FnOnce(&dyn Fn(usize) -> (f64, f64)) -> T,
    ) -> T {
        self.run(last, variables, Some(latches), |cells| {
            self.forwards(cells, |variable| ROUNDING * (1.0 + variables[variable].abs()), f64::abs);
            read(&|step| (cells[step].value, cells[step].sum + f64::MIN_POSITIVE))
        })
    }

    /// The step that is the input of an event's jump.
    pub(super) fn input_step(&self, event: usize) -> usize {
        self.steps[self.events[event].0].inputs[0]
    }

    /// That input, and how far rounding may have moved it.
    fn input(&self, event: usize, variables: &[f64], latches: &[f64]) -> (f64, f64) {
        let input = self.input_step(event);
        self.with_doubts(input, variables, latches, |of_step| of_step(input))
    }

    /// An event's margin is its input times the first of these, plus the second. An input that is on a border but for
    /// rounding, as that of a source which has returned to 0 V, counts as on it.
    pub(super) fn margin_terms(&self, event: usize, doubt: f64, latches: &[f64]) -> (f64, f64) {
        let (step, is_up) = self.events[event];
        match self.steps[step].op {
            Op::Above(latch) if latches[latch] != 0.0 => (1.0, -doubt),
            Op::Whole(latch, Rounding { lowest, side, .. }) => {
                let border = latches[latch] + lowest - 2.0 * side * doubt;
                if is_up { (-1.0, doubt + 1.0 + border) } else { (1.0, doubt - border) }
            }
            _ => (-1.0, 2.0 * doubt),
        }
    }

    /// How far rounding may move an event's margin.
    pub fn doubt(&self, event: usize, variables: &[f64], latches: &[f64]) -> f64 {
        self.input(event, variables, latches).1
    }

    /// It is below zero when the latch no longer fits the input.
    pub fn margin(&self, event: usize, variables: &[f64], latches: &[f64]) -> f64 {
        let (input, doubt) = self.input(event, variables, latches);
        let (sign, offset) = self.margin_terms(event, doubt, latches);
        sign * input + offset
    }

    pub fn trigger(&self, event: usize, variables: &[f64], latches: &mut [f64]) {
        let (input, doubt) = self.input(event, variables, latches);
        match self.steps[self.events[event].0].op {
            Op::Above(latch) => latches[latch] = 1.0 - latches[latch],
            Op::Whole(latch, Rounding { rule, side, .. }) => latches[latch] = rule(input + 2.0 * side * doubt),
            _ => unreachable!("only jumps have events"),
        }
    }
}
