//! The parameters that an X card gives its subcircuit.

use crate::diagnostic::Result;
use crate::netlist::scope::Scope;
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::deck::DeckBlock;
use crate::netlist::syntax::definition::Definition;
use crate::netlist::syntax::dialect::Dialect;
use crate::netlist::syntax::expression::{Expression, PostfixToken};
use crate::netlist::syntax::number::Value;
use crate::units::significant;

type ParameterValues = Vec<(String, Value)>;

/// One X card, with the subcircuit that it calls.
pub struct SubcircuitCall<'a> {
    pub caller: &'a Scope<'a>,
    pub block: &'a DeckBlock,
    /// The scope in which the subcircuit is defined.
    pub enclosing: &'a Scope<'a>,
    /// The full name of the instance.
    pub name: &'a str,
    /// The subcircuit's name, as the X card writes it.
    pub callee: Word<'a>,
}

impl SubcircuitCall<'_> {
    /// Evaluates the instance's parameters. Also returns the multiplier `m`, the number of copies in parallel.
    pub fn parameters(
        &self,
        definitions: &[Definition],
        prefers_global_parameters: Option<bool>,
    ) -> Result<(ParameterValues, usize)> {
        let (mut given, mut copies, context) = (Vec::new(), 1, self.caller.context);
        for definition in definitions {
            let (key, value) = (&definition.name, self.value(definition, definitions)?);
            let is_declared = self.block.parameters.contains_key(key);
            if key == "m" && !is_declared {
                let count = Some(value.number).filter(|count| count.fract() == 0.0 && (1.0..=1000.0).contains(count));
                let error = || {
                    definition
                        .place
                        .error("`m` on a subcircuit is the number of copies in parallel, and this value is not valid")
                };
                copies = count.ok_or_else(|| error().remedy("give a whole number from 1 to 1000"))? as usize;
            } else if !is_declared && !mentions(self.block, key) {
                self.report_undeclared(definition)?;
            }
            given.push((key.clone(), value));
        }
        if prefers_global_parameters != Some(false) {
            self.prefer_global_parameters(&mut given, prefers_global_parameters.is_some());
        }
        let set =
            self.block.parameters.keys().filter_map(|key| Some((key.clone(), context.overridden_key(self.name, key)?)));
        given.extend(set);
        Ok((given, copies))
    }

    /// Reports a parameter that the subcircuit does not declare. Other simulators accept it, so this is a warning, but
    /// it is an error if a top-level X card is one typo away from a declared name.
    fn report_undeclared(&self, Definition { name, place, .. }: &Definition) -> Result<()> {
        let (declared, cause) = (
            self.block.parameters.keys(),
            format!("the subcircuit `{}` has no parameter `{name}`", self.callee.shown()),
        );
        let is_typo = |known: &String| strsim::osa_distance(known, name) == 1 && !name.ends_with(char::is_numeric);
        if self.caller.callers().count() == 1 && declared.clone().any(is_typo) {
            return Err(place.error(cause).suggest(name, declared));
        }
        let warning = place.warning(format!("{cause}, so this value has no effect"));
        self.caller.context.note(warning.remedy("remove it, or declare it on the `.subckt` line"));
        Ok(())
    }

    /// Evaluates one parameter of the X card. In `X1 a s r=3k q={r}`, `r` is the caller's by default. In ngspice it is
    /// the instance's, as it is here if the caller has no `r`.
    fn value(&self, definition: &Definition, all: &[Definition]) -> Result<Value> {
        let own = self.caller.defined(definition);
        let Some(inside) = self.value_in_instance(definition, all, 0) else { return own };
        let Ok(own) = own else { return inside };
        let inside = inside.unwrap_or(own.clone());
        let meaning = |dialect| {
            let number = if dialect == Some(Dialect::Ngspice) { inside.number } else { own.number };
            (number, significant(number, 6))
        };
        let subject = format!("`{}`, which uses a name that both the caller and the instance define,", definition.name);
        Ok(if self.caller.context.dialect_meaning(&subject, &definition.place, meaning) == own.number {
            own
        } else {
            inside
        })
    }

    /// Evaluates a definition with the instance's own parameters in scope. Returns `None` if it uses none of them.
    fn value_in_instance(&self, definition: &Definition, all: &[Definition], depth: usize) -> Option<Result<Value>> {
        /// Stops at circular definitions. It is small because the work grows exponentially with the depth.
        const MAX_DEPTH: usize = 4;
        let defaults = &self.block.definitions[..self.block.defaults];
        let tokens = Expression::parse(&definition.text).ok().filter(|_| depth < MAX_DEPTH)?.0;
        let value = |token: &PostfixToken| {
            let PostfixToken::Name(name) = token else { return None };
            let is_named = |other: &&Definition| *name == other.name && *name != definition.name;
            let other = all.iter().rfind(is_named).or_else(|| defaults.iter().rfind(is_named))?;
            let value = self.value_in_instance(other, all, depth + 1).unwrap_or_else(|| self.caller.defined(other));
            Some(self.caller.context.spend(1).and(value).map(|value| (other.name.clone(), value)))
        };
        let (named, empty) =
            (tokens.iter().filter_map(value).collect::<Result<ParameterValues>>(), DeckBlock::default());
        if named.as_ref().is_ok_and(Vec::is_empty) {
            return None;
        }
        Some(named.and_then(|named| self.caller.instance(&empty, self.enclosing, named).defined(definition)))
    }

    /// In HSPICE a global parameter overrides a subcircuit's parameter of the same name, but a subcircuit with
    /// `params:` was not written for HSPICE. `is_asked` means that `.options parhier=global` asks for the override.
    fn prefer_global_parameters(&self, given: &mut ParameterValues, is_asked: bool) {
        let Some(top) = self.caller.callers().last() else { return };
        let shared = self
            .block
            .definitions
            .iter()
            .filter(|own| own.arguments.is_none() && top.block.parameters.contains_key(&own.name));
        for Definition { name, place, .. } in shared {
            let own = self.caller.instance(self.block, self.enclosing, given.clone()).parameter(name);
            let (Ok(Some(own)), Ok(Some(global))) = (own, top.parameter(name)) else { continue };
            let meaning = |dialect| match dialect {
                Some(Dialect::Hspice) if !self.block.has_params_marker => {
                    (global.number, format!("the global {}", significant(global.number, 6)))
                }
                _ => (own.number, significant(own.number, 6)),
            };
            if is_asked
                || top.context.dialect_meaning(&format!("the subcircuit's `{name}`"), place, meaning) != own.number
            {
                given.push((name.clone(), global));
            }
        }
    }
}

/// Whether the subcircuit's text uses `name`. HSPICE lets a subcircuit use a parameter that it never declares.
fn mentions(block: &DeckBlock, name: &str) -> bool {
    let has =
        |text: &str| text.to_lowercase().split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name);
    let cards = block.elements.iter().chain(block.models.values());
    cards.map(Card::whole).any(|card| has(card.text))
        || block.definitions.iter().any(|definition| has(&definition.text))
}
