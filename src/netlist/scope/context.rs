//! What the evaluation of one circuit shares: the values set from outside, its messages and its limits.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};

use super::supplied::{Kind, Supplies, Supply};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::format::loader::Log;
use crate::line::propagation::Tables;
use crate::netlist::syntax::number::{Doubt, Value};

/// How deep parameters and functions may refer to others.
const DEEPEST: usize = 100;
/// Operations in all the expressions of one circuit, with functions written out.
const MOST_OPERATIONS: usize = 5_000_000;

#[derive(Default)]
pub struct Context {
    /// From `--set` and `.step`: parameters, elements, and `owner:key`.
    overrides: HashMap<String, Value>,
    /// The names that `.step param` gives, which are no elements.
    pub stepped_parameters: Vec<String>,
    pub has_radians: bool,
    pub tables: Tables,
    pub supplies: Supplies,
    used_supplies: RefCell<HashSet<(Kind, String)>>,
    /// The overrides that were asked for.
    used: RefCell<HashSet<String>>,
    pub log: RefCell<Log>,
    pub skipped: RefCell<Vec<String>>,
    operations: Cell<usize>,
    depth: Cell<usize>,
}

impl Context {
    pub fn new(overrides: impl IntoIterator<Item = (String, Value)>) -> Self {
        Self { overrides: overrides.into_iter().collect(), ..Self::default() }
    }

    pub fn note(&self, note: Diagnostic) {
        self.log.borrow_mut().notes.push(note);
    }

    pub fn doubt(&self, doubt: Doubt, place: &Place) {
        self.note(place.warning(doubt.message).remedy(doubt.remedy));
    }

    pub fn skip(&self, what: &str) {
        let (mut skipped, what) = (self.skipped.borrow_mut(), format!("`{what}`"));
        if !skipped.contains(&what) {
            skipped.push(what);
        }
    }

    pub fn overridden(&self, name: &str) -> Option<Value> {
        let value = self.overrides.get(name)?;
        self.used.borrow_mut().insert(name.to_owned());
        Some(value.clone())
    }

    /// `owner:key`, which may also be written `owner.key` or `owner(key)`.
    pub fn overridden_key(&self, owner: &str, key: &str) -> Option<Value> {
        if self.overrides.is_empty() {
            return None;
        }
        let spellings = [format!("{owner}:{key}"), format!("{owner}.{key}"), format!("{owner}({key})")];
        spellings.iter().find_map(|name| self.overridden(name))
    }

    pub fn unused_override(&self) -> Option<&str> {
        self.overrides.keys().map(String::as_str).filter(|name| !self.used.borrow().contains(*name)).min()
    }

    /// What the program has given under this name.
    pub fn supply(&self, kind: Kind, name: &str) -> Option<&Supply> {
        let (key, supply) = self.supplies.get_key_value(&(kind, name.to_lowercase()))?;
        self.used_supplies.borrow_mut().insert(key.clone());
        Some(supply)
    }

    fn unused_supplies(&self) -> impl Iterator<Item = &(Kind, String)> {
        self.supplies.keys().filter(|key| !self.used_supplies.borrow().contains(key))
    }

    /// For a name that is not found: the program may have meant one of its own.
    pub fn with_unused(&self, kind: Kind, error: Diagnostic) -> Diagnostic {
        let Some((_, name)) = self.unused_supplies().find(|(own, _)| *own == kind) else { return error };
        error
            .remedy(format!("if the {} that is given as `{name}` is meant, use the same name here", kind.usage(name).0))
    }

    pub fn check_supplies(&self) -> Result<()> {
        let Some((kind, name)) = self.unused_supplies().next() else { return Ok(()) };
        let (word, remedy) = kind.usage(name);
        Err(Diagnostic::error(format!("the {word} `{name}` is given, but the circuit does not use it")).remedy(remedy))
    }

    pub fn spend(&self, operations: usize) -> Result<()> {
        self.operations.set(self.operations.get() + operations);
        if self.operations.get() <= MOST_OPERATIONS {
            return Ok(());
        }
        let error = Diagnostic::error(format!("the expressions pass the limit of {MOST_OPERATIONS} operations"));
        Err(error.remedy("simplify the functions that call each other"))
    }

    pub fn nested<T>(&self, name: &str, evaluate: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.depth.get() == DEEPEST {
            let error = Diagnostic::error(format!("`{name}` is defined through more than {DEEPEST} levels of others"));
            return Err(error.remedy("look for a function that calls itself"));
        }
        self.depth.set(self.depth.get() + 1);
        let result = evaluate();
        self.depth.set(self.depth.get() - 1);
        result
    }
}
