//! Evaluates names: the parameters, models and subcircuits that the top level, or one instance of a subcircuit, can
//! see.

pub mod arguments;
pub mod context;
mod dialect_rules;
pub mod model;
pub mod model_line;
pub mod parameter_value;
mod resolver;
pub mod supplied;

use std::cell::RefCell;
use std::collections::HashMap;

use super::syntax::card::Word;
use super::syntax::deck::DeckBlock;
use super::syntax::definition::Definition;
use super::syntax::dialect::Dialect;
use super::syntax::number::{self, Value};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::numeric::formula::Formula;
use crate::option::DIALECT;
use crate::units::significant;
use context::{Context, Override};
use dialect_rules::{DialectRules, ExpressionUse};
use model_line::ModelLine;
use resolver::{Resolver, Variables};

pub struct Scope<'a> {
    pub context: &'a Context,
    pub block: &'a DeckBlock,
    /// Parameters come from the instance that calls this one, models and subcircuits from the
    /// block in whose text this one stands.
    caller: Option<&'a Scope<'a>>,
    enclosing: Option<&'a Scope<'a>>,
    /// The parameters that are known so far. A value is `None` while it is being evaluated, which detects a cycle.
    values: RefCell<HashMap<String, Option<Value>>>,
    /// The line models that are evaluated so far, since fitting a model is too slow to repeat for each element.
    pub lines: RefCell<HashMap<String, ModelLine>>,
}

impl<'a> Scope<'a> {
    pub fn top(context: &'a Context, block: &'a DeckBlock) -> Self {
        Self { context, block, caller: None, enclosing: None, values: RefCell::default(), lines: RefCell::default() }
    }

    /// An instance of a block that was found in `enclosing`, with the parameters that it is given.
    pub fn instance(&'a self, block: &'a DeckBlock, enclosing: &'a Scope<'a>, given: Vec<(String, Value)>) -> Self {
        let values = RefCell::new(given.into_iter().map(|(name, value)| (name, Some(value))).collect());
        Self { caller: Some(self), enclosing: Some(enclosing), values, ..Self::top(self.context, block) }
    }

    /// This scope, and then the scopes whose text encloses it.
    pub fn outwards(&self) -> impl Iterator<Item = &Scope<'a>> {
        std::iter::successors(Some(self), |scope| scope.enclosing)
    }

    /// This scope, and then the chain of instances that call it.
    pub fn callers(&self) -> impl Iterator<Item = &Scope<'a>> {
        std::iter::successors(Some(self), |scope| scope.caller)
    }

    /// Evaluates the parameters in the order written, so that a long chain of them never recurses deeply. Outside the
    /// main file, a faulty parameter is an error only if it is used, since libraries hold many unused parameters.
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

    pub fn parameter(&self, name: &str) -> Result<Option<Value>> {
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
        self.constant(&definition.text, &definition.place)
    }

    fn constant(&self, text: &str, place: &Place) -> Result<Value> {
        let by = |rules: &DialectRules| {
            let (formula, spelling) =
                Resolver { scope: self, rules, variables: &mut |_, _| Ok(None) }.resolve(text, &[], place)?;
            let value = formula.as_constant().filter(|value| value.re.is_finite() && value.im == 0.0);
            Ok(Value { number: value.ok_or_else(|| not_real(place))?.re, ..spelling })
        };
        let rules = DialectRules::new(self.context.dialect, ExpressionUse::Constant);
        let earlier_uses = self.context.temperature_uses.get();
        let mut own: Value = by(&rules)?;
        own.follows_temperature = self.context.temperature_uses.get() > earlier_uses;
        if rules.differs_by_dialect.get() && self.context.dialect.is_none() {
            let shown: String = text.trim_matches(['{', '}', '\'']).chars().take(40).collect();
            self.context.dialect_meaning(&format!("`{shown}`"), place, |dialect| {
                let other =
                    dialect.and_then(|dialect| by(&DialectRules::new(Some(dialect), ExpressionUse::Constant)).ok());
                // Another way to the same number may round differently.
                let other = other
                    .map(|other| other.number)
                    .filter(|other| (other - own.number).abs() > 1e-12 * own.number.abs());
                let number = other.unwrap_or(own.number);
                (number, significant(number, 6))
            });
        }
        Ok(own)
    }

    pub fn value(&self, word: Word) -> Result<Value> {
        match number::parse(word.text) {
            Some((value, warning)) => {
                warning.into_iter().for_each(|warning| self.context.warn_of_spelling(warning, &word.place()));
                Ok(self.context.apply_dialect_scale(value, || word.place()))
            }
            None => self.constant(word.text, &word.place()),
        }
    }

    /// Evaluates a word that `--set` or `.step` gives this name. `place` is the word's position in its list, from 1.
    pub fn setting(&self, name: &str, word: Word, place: usize) -> Result<Override> {
        if Override::takes_word(name) {
            Ok(Override::Word(word.to_card(), place))
        } else {
            self.value(word).map(Override::Number)
        }
    }

    pub fn settings(&self, name: &str, words: &[Word]) -> Result<Vec<Override>> {
        words.iter().zip(1..).map(|(word, place)| self.setting(name, *word, place)).collect()
    }

    pub fn number(&self, word: Word) -> Result<f64> {
        Ok(self.value(word)?.number)
    }

    /// Evaluates a resistance or a frequency. It warns of `1M`, which is milli but was probably meant as mega.
    pub fn large_quantity(&self, word: Word) -> Result<f64> {
        let value = self.value(word)?;
        // A maker's subcircuit is often nearly all in capitals, and then a capital `M` is no sign that mega was meant.
        let count = |is_case: fn(char) -> bool| word.place().line.text.matches(is_case).count();
        let case_is_meaningful = || self.caller.is_none() || 4 * count(char::is_lowercase) > count(char::is_uppercase);
        if let Some(written) = value.milli.filter(|written| written.ends_with('M') && case_is_meaningful()) {
            self.context.warn_of_spelling(number::milli_or_mega(&written), &word.place());
        }
        Ok(value.number)
    }

    /// Resolves the expression of a probe or a measurement.
    pub fn formula(&self, word: Word, variables: Variables) -> Result<Formula> {
        self.formula_by(&DialectRules::new(self.context.dialect, ExpressionUse::Probe), word, variables)
    }

    /// Resolves the expression of a source. `owner` is the dialect that the source's syntax belongs to, if only one has
    /// it. Otherwise the dialect that the deck's cards suggest is used.
    pub fn source_formula(&self, word: Word, owner: Option<Dialect>, variables: Variables) -> Result<Formula> {
        let (context, has_b_card) = (self.context, [Dialect::Ngspice, Dialect::Ltspice, Dialect::Xyce]);
        let shown =
            context.shown_dialect.filter(|shown| context.dialect.or(owner).is_none() && has_b_card.contains(shown));
        let rules = DialectRules::new(context.dialect.or(shown).or(owner), ExpressionUse::Source);
        let formula = self.formula_by(&rules, word, variables)?;
        if let Some(shown) = shown.filter(|_| rules.differs_by_dialect.get()) {
            let message = format!("the deck's cards are {shown}'s, so its B sources are read as {shown} reads them");
            context.note(
                Diagnostic::notice(message).remedy(message!("use {} to read them as another simulator does", DIALECT)),
            );
        }
        if formula.is_real() { Ok(formula) } else { Err(not_real(&word.place())) }
    }

    /// Resolves an expression in the Laplace variable s. There `^` is a power in every dialect.
    pub fn transfer_formula(&self, word: Word, variables: Variables) -> Result<Formula> {
        self.formula_by(&DialectRules::new(None, ExpressionUse::Constant), word, variables)
    }

    fn formula_by(&self, rules: &DialectRules, word: Word, variables: Variables) -> Result<Formula> {
        Ok(Resolver { scope: self, rules, variables }.resolve(word.text, &[], &word.place())?.0)
    }
}

fn not_real(place: &Place) -> Diagnostic {
    place
        .error("this is not a finite real number")
        .remedy("look for a division by zero, or the root or logarithm of a negative number")
}
