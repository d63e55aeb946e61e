//! Evaluation: the parameters, models and subcircuits that one instance of a block can see.

pub mod arguments;
pub mod context;
pub mod model;
pub mod model_line;
pub mod supplied;

use std::cell::RefCell;
use std::collections::HashMap;
use std::f64::consts::{E, PI};

use super::syntax::card::Word;
use super::syntax::deck::Block;
use super::syntax::definition::Definition;
use super::syntax::expression::{Expression, Step};
use super::syntax::number::{self, Value};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::numeric::formula::{FUNCTIONS, Formula, find_function};
use crate::table::interpolate;
use context::Context;
use model_line::ModelLine;

/// Gives names and probes a meaning that goes before that of a parameter, or says that they have none.
pub type Variables<'a> = &'a mut dyn FnMut(&Step) -> Result<Option<Formula>>;

pub struct Scope<'a> {
    pub context: &'a Context,
    pub block: &'a Block,
    /// Parameters come from the instance that calls this one, models and subcircuits from the
    /// block in whose text this one stands.
    caller: Option<&'a Scope<'a>>,
    enclosing: Option<&'a Scope<'a>>,
    /// `None` while the parameter is being worked out.
    values: RefCell<HashMap<String, Option<Value>>>,
    /// Fitting a model is too slow to repeat for each element.
    pub lines: RefCell<HashMap<String, ModelLine>>,
}

/// A formula, and the spelling of a number in it that ends in a bare `m`.
type Resolved = (Formula, Value);

impl<'a> Scope<'a> {
    pub fn top(context: &'a Context, block: &'a Block) -> Self {
        Self { context, block, caller: None, enclosing: None, values: RefCell::default(), lines: RefCell::default() }
    }

    /// An instance of a block that was found in `enclosing`, with the parameters that it is given.
    pub fn instance(&'a self, block: &'a Block, enclosing: &'a Scope<'a>, given: Vec<(String, Value)>) -> Self {
        let values = RefCell::new(given.into_iter().map(|(name, value)| (name, Some(value))).collect());
        Self { caller: Some(self), enclosing: Some(enclosing), values, ..Self::top(self.context, block) }
    }

    pub fn outwards(&self) -> impl Iterator<Item = &Scope<'a>> {
        std::iter::successors(Some(self), |scope| scope.enclosing)
    }

    pub fn callers(&self) -> impl Iterator<Item = &Scope<'a>> {
        std::iter::successors(Some(self), |scope| scope.caller)
    }

    /// Works out the parameters in the order written, so that a long chain never recurses.
    /// Outside the main file, a faulty one counts only if it is used: libraries hold many that never are.
    pub fn prepare(&self, main_file: &str) -> Result<()> {
        for definition in self.block.definitions.iter().filter(|definition| definition.arguments.is_none()) {
            self.context.spend(1).map_err(|error| error.at(&definition.place))?;
            match self.parameter(&definition.name) {
                Err(error) if *definition.place.line.file == *main_file => return Err(error),
                _ => {}
            }
        }
        Ok(())
    }

    pub fn has_parameter(&self, name: &str) -> bool {
        let is_here =
            |scope: &Self| scope.block.parameters.contains_key(name) || scope.values.borrow().contains_key(name);
        self.callers().any(is_here) || self.context.stepped_parameters.iter().any(|known| known == name)
    }

    fn parameter(&self, name: &str) -> Result<Option<Value>> {
        let outer = || self.caller.map_or(Ok(None), |caller| caller.parameter(name));
        if let Some(value) = self.caller.is_none().then(|| self.context.overridden(name)).flatten() {
            return Ok(Some(value));
        }
        let known = self.values.borrow().get(name).cloned();
        let definition = self.block.parameters.get(name).map(|&index| &self.block.definitions[index]);
        match (known, definition) {
            (Some(Some(value)), _) => Ok(Some(value)),
            (_, None) => outer(),
            // A default such as `r={r}` means the caller's.
            (Some(None), Some(definition)) => outer()?.map(Some).ok_or_else(|| {
                definition.place.error(format!("`{name}` is defined in terms of itself")).remedy("give it a value")
            }),
            (None, Some(definition)) => {
                self.values.borrow_mut().insert(name.to_owned(), None);
                let value = self.context.nested(name, || self.defined(definition));
                self.values.borrow_mut().remove(name);
                self.values.borrow_mut().insert(name.to_owned(), Some(value.clone()?));
                value.map(Some)
            }
        }
    }

    pub fn defined(&self, definition: &Definition) -> Result<Value> {
        self.constant(&definition.expression, &definition.place)
    }

    fn constant(&self, expression: &Expression, place: &Place) -> Result<Value> {
        let (formula, spelling) = self.resolve(expression, &[], &mut |_| Ok(None), place)?;
        match formula.as_constant().filter(|value| value.re.is_finite() && value.im == 0.0) {
            Some(value) => Ok(Value { number: value.re, ..spelling }),
            None => Err(place
                .error("this is not a finite real number")
                .remedy("look for a division by zero, or the root or logarithm of a negative number")),
        }
    }

    pub fn value(&self, word: Word) -> Result<Value> {
        match number::parse(word.text) {
            Some((value, doubt)) => {
                doubt.into_iter().for_each(|doubt| self.context.doubt(doubt, &word.place()));
                Ok(value)
            }
            None => self.constant(&parse(word)?, &word.place()),
        }
    }

    pub fn number(&self, word: Word) -> Result<f64> {
        Ok(self.value(word)?.number)
    }

    /// A resistance or a frequency, for which `1M` is probably meant as mega.
    pub fn large(&self, word: Word) -> Result<f64> {
        let value = self.value(word)?;
        if let Some(written) = value.milli.filter(|written| written.ends_with('M')) {
            self.context.doubt(number::milli_or_mega(&written), &word.place());
        }
        Ok(value.number)
    }

    pub fn formula(&self, word: Word, variables: Variables) -> Result<Formula> {
        Ok(self.resolve(&parse(word)?, &[], variables, &word.place())?.0)
    }

    fn resolve(
        &self,
        expression: &Expression,
        bound: &[(&str, Resolved)],
        variables: Variables,
        place: &Place,
    ) -> Result<Resolved> {
        let mut stack: Vec<Resolved> = Vec::new();
        for step in &expression.0 {
            self.context.spend(1).map_err(|error| error.at(place))?;
            let resolved = match step {
                Step::Number(value, doubt) => {
                    doubt.iter().for_each(|doubt| self.context.doubt(doubt.clone(), place));
                    Ok((Formula::constant(value.number), value.clone()))
                }
                Step::Call(name, count) => self.call(name, stack.split_off(stack.len() - count), variables),
                Step::Name(name) => self.name(name, step, bound, variables),
                Step::Probe(function, _) => variables(step).and_then(|formula| {
                    let error = || Diagnostic::error(format!("a value cannot depend on `{function}(...)`"));
                    Ok((formula.ok_or_else(|| error().remedy("use a linear E, F, G or H source"))?, Value::default()))
                }),
            };
            stack.push(resolved.map_err(|error| error.at(place))?);
        }
        Ok(stack.pop().expect("an expression leaves one value"))
    }

    fn name(&self, name: &str, step: &Step, bound: &[(&str, Resolved)], variables: Variables) -> Result<Resolved> {
        if let Some((_, argument)) = bound.iter().find(|(known, _)| *known == name) {
            self.context.spend(argument.0.size())?;
            return Ok(argument.clone());
        }
        if let Some(formula) = variables(step)? {
            return Ok((formula, Value::default()));
        }
        if let Some(value) = self.parameter(name)? {
            return Ok((Formula::constant(value.number), value));
        }
        let constant =
            [("pi", PI), ("e", E)].iter().find(|(known, _)| *known == name).map(|(_, value)| Formula::constant(*value));
        let formula = constant.ok_or_else(|| {
            let known = self.callers().flat_map(|scope| scope.block.parameters.keys());
            let shown: String = name.chars().take(60).collect();
            let error = Diagnostic::error(format!("`{shown}` is neither a number nor a known parameter"));
            error.remedy("give a number, or define it with `.param`").suggest(name, known)
        })?;
        Ok((formula, Value::default()))
    }

    fn call(&self, name: &str, arguments: Vec<Resolved>, variables: Variables) -> Result<Resolved> {
        let check_count = |wanted: usize| {
            let message = || format!("`{name}` takes {wanted} argument(s), not {}", arguments.len());
            if wanted == arguments.len() {
                Ok(())
            } else {
                Err(Diagnostic::error(message()).remedy("check its commas"))
            }
        };
        let own = self.callers().find_map(|scope| Some(&scope.block.definitions[*scope.block.functions.get(name)?]));
        if let Some(Definition { arguments: Some(names), expression, place, .. }) = own {
            check_count(names.len())?;
            let bound: Vec<_> = names.iter().map(String::as_str).zip(arguments).collect();
            return self.context.nested(name, || self.resolve(expression, &bound, variables, place));
        }
        let name = match (name, arguments.len()) {
            ("table" | "tbl", _) => return table(&arguments).map(|value| (Formula::constant(value), Value::default())),
            ("ph" | "phase", _) if self.context.has_radians => "arg",
            ("sign", 2) => "copysign",
            _ => name,
        };
        let function = find_function(name).ok_or_else(|| {
            let known = FUNCTIONS.iter().flat_map(|function| function.names).filter(|name| name.len() > 2);
            Diagnostic::error(format!("there is no function `{name}`")).suggest(name, known)
        })?;
        check_count(function.arguments)?;
        let (formulas, spellings): (Vec<_>, Vec<_>) = arguments.into_iter().unzip();
        let spelling = spellings.into_iter().find(|value| value.milli.is_some()).unwrap_or_default();
        Ok((Formula::apply(function, formulas), spelling))
    }
}

/// `table(x, x1, y1, x2, y2, ...)`, of constants.
fn table(arguments: &[Resolved]) -> Result<f64> {
    let numbers: Option<Vec<f64>> = arguments.iter().map(|(formula, _)| Some(formula.as_constant()?.re)).collect();
    let pairs = numbers.as_ref().filter(|numbers| numbers.len() >= 3 && numbers.len() % 2 == 1).map(|numbers| {
        (numbers[0], numbers[1..].chunks(2).map(|pair| (pair[0], pair[1])).unzip::<_, _, Vec<f64>, Vec<f64>>())
    });
    pairs.filter(|(_, (xs, _))| xs.is_sorted()).map(|(x, (xs, ys))| interpolate(&xs, &ys, x)).ok_or_else(|| {
        Diagnostic::error("`table` takes a number and then pairs in rising order, all of them constant")
            .remedy("write `table(x, 0,1, 2,5)`")
    })
}

fn parse(word: Word) -> Result<Expression> {
    Expression::parse(word.text).map_err(|error| error.at(&word.place()))
}
