//! What the evaluation of one circuit shares: the values set from outside, its messages and its limits.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};

use super::supplied::{SuppliedData, SuppliedKind, Supplies};
use crate::circuit::device::junction::{Conditions, ZERO_CELSIUS};
use crate::diagnostic::{Diagnostic, Message, Place, Result};
use crate::line::propagation::PropagationCache;
use crate::log::Log;
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::dialect::Dialect;
use crate::netlist::syntax::number::{Ambiguity, Value};
use crate::option::DIALECT;
use crate::units::round_to_digits;

/// How deep parameters and functions may refer to others.
const MAX_DEPTH: usize = 100;
/// Operations in all the expressions of one circuit, with functions written out.
const MAX_OPERATIONS: usize = 5_000_000;

/// What a name is set to.
#[derive(Clone)]
pub enum Override {
    Number(Value),
    /// A file, a model or another word. As a number, it counts as its position in its sweep, from 1.
    Word(Card, usize),
}

impl Override {
    /// Whether a name such as `s1:file` is set to a word, and not to a number.
    pub fn takes_word(name: &str) -> bool {
        const WORD_KEYS: [&str; 10] =
            ["file", "tstonefile", "rlgcfile", "wavefile", "pwlfile", "model", "rlgcmodel", "mname", "pin", "corner"];
        let key = name.trim().trim_end_matches(')').rsplit_once([':', '.', '(']).map(|(_, key)| key);
        key.is_some_and(|key| WORD_KEYS.iter().any(|known| key.eq_ignore_ascii_case(known)))
    }

    pub fn number(&self) -> f64 {
        match self {
            Self::Number(value) => value.number,
            Self::Word(_, place) => *place as f64,
        }
    }
}

#[derive(Default)]
pub struct Context {
    /// From `--set` and `.step`: parameters, elements, and `owner:key`.
    overrides: HashMap<String, Override>,
    /// The names that `.step param` gives, which must not be taken for elements.
    pub stepped_parameters: Vec<String>,
    /// Whether phases in expressions are in radians, and not in degrees.
    pub has_radians: bool,
    /// Whether only real frequencies will be solved.
    pub is_ac: bool,
    /// The dialect that the user has chosen.
    pub dialect: Option<Dialect>,
    /// The dialect that the deck's cards suggest.
    pub shown_dialect: Option<Dialect>,
    /// The temperatures and `gmin`. They are known once the options are read.
    pub conditions: Cell<Option<Conditions>>,
    /// The temperature in °C, if the deck or the user gives one.
    pub celsius: Cell<Option<f64>>,
    /// How often an expression has used the temperature so far.
    pub temperature_uses: Cell<usize>,
    /// The lines and blocks that a given temperature does not change.
    pub isothermal: RefCell<Vec<String>>,
    pub propagation_cache: PropagationCache,
    pub supplies: Supplies,
    used_supplies: RefCell<HashSet<(SuppliedKind, String)>>,
    /// The overrides that the circuit has used. Any other override is an error.
    used: RefCell<HashSet<String>>,
    pub log: RefCell<Log>,
    pub skipped: RefCell<Vec<String>>,
    operations: Cell<usize>,
    depth: Cell<usize>,
}

impl Context {
    pub fn new(overrides: impl IntoIterator<Item = (String, Override)>) -> Self {
        Self { overrides: overrides.into_iter().collect(), ..Self::default() }
    }

    pub fn note(&self, note: Diagnostic) {
        self.log.borrow_mut().notes.push(note);
    }

    /// Warns of a number that is legal but probably not what was meant, such as `100MHz`.
    pub fn warn_of_spelling(&self, warning: Ambiguity, place: &Place) {
        self.note(place.warning(warning.message).remedy(warning.remedy));
    }

    /// Makes a warning or a notice that simulators read some text differently, which names `--dialect`.
    pub fn dialect_note(&self, note: fn(Message) -> Diagnostic, cause: &str) -> Diagnostic {
        match self.shown_dialect {
            Some(shown) => note(message!(
                "{cause}; the deck's cards are {shown}'s, and {} reads it so",
                DIALECT.with(&shown.flag())
            ))
            .remedy("add that option"),
            None => note(message!("{cause}; {} says whose reading is meant", DIALECT))
                .remedy(format!("add it with one of: {}", Dialect::ALL.map(Dialect::flag).join(", "))),
        }
    }

    /// Picks the meaning of some text in the dialect that the user has chosen. `meaning` gives a dialect's value, and
    /// words for the value. If no dialect is chosen, the result is our own meaning, `meaning(None)`, with a warning if
    /// any dialect differs.
    pub fn dialect_meaning<T: PartialEq>(
        &self,
        subject: &str,
        place: &Place,
        meaning: impl Fn(Option<Dialect>) -> (T, String),
    ) -> T {
        self.dialect_meaning_among(&Dialect::ALL, subject, place, meaning)
    }

    /// Like `dialect_meaning`, for a default that differs among dialects. It warns only if the deck's cards suggest a
    /// dialect whose default differs.
    pub fn dialect_default<T: PartialEq>(
        &self,
        subject: &str,
        place: &Place,
        meaning: impl Fn(Option<Dialect>) -> (T, String),
    ) -> T {
        self.dialect_meaning_among(self.shown_dialect.as_slice(), subject, place, meaning)
    }

    fn dialect_meaning_among<T: PartialEq>(
        &self,
        compared: &[Dialect],
        subject: &str,
        place: &Place,
        meaning: impl Fn(Option<Dialect>) -> (T, String),
    ) -> T {
        let (own, words) = meaning(self.dialect);
        let mut others: Vec<(String, Vec<String>)> = Vec::new();
        for &dialect in compared.iter().filter(|_| self.dialect.is_none()) {
            match meaning(Some(dialect)) {
                (value, _) if value == own => {}
                (_, words) => match others.iter_mut().find(|(known, _)| *known == words) {
                    Some((_, names)) => names.push(dialect.to_string()),
                    None => others.push((words, vec![dialect.to_string()])),
                },
            }
        }
        if !others.is_empty() {
            let others: Vec<String> =
                others.iter().map(|(words, names)| format!("{words} in {}", names.join(" and "))).collect();
            let cause = format!("{subject} is {words} here, but {}", others.join(", "));
            self.note(self.dialect_note(Diagnostic::warning, &cause).at(place));
        }
        own
    }

    /// Reads a number's scale suffix as the dialect does. Dialects differ on `4k7` and on `x`.
    pub fn apply_dialect_scale(&self, mut value: Value, place: impl Fn() -> Place) -> Value {
        if let Some(whole) = value.without_fraction.take() {
            let meaning = |dialect| match dialect {
                None | Some(Dialect::Ltspice) => (value.number, "a fraction".into()),
                _ => (whole, "dropped".into()),
            };
            value.number = self.dialect_meaning("a digit after a scale, as in `4k7`,", &place(), meaning);
            // Whoever writes `4k7` means 4.7k, so dropping the digit gets a warning even in a chosen dialect.
            if let Some(dialect) = self.dialect.filter(|_| value.number == whole) {
                let message = format!("{dialect} drops the digits after a scale, so `4k7` is 4k");
                let remedy = message!("write it like `4.7k`, or use {}", DIALECT.with("ltspice"));
                self.note(place().warning(message).remedy(remedy));
            }
        }
        if !value.has_x {
            return value;
        }
        let meaning = |dialect| match dialect {
            None | Some(Dialect::Hspice | Dialect::Xyce) => (1.0, "mega".into()),
            _ => (1e6, "no scale".into()),
        };
        (value.number / self.dialect_meaning("the `x` of a number", &place(), meaning)).into()
    }

    /// The value of a built-in name that depends on the circuit: its temperature in °C, the thermal voltage kT/q, or
    /// `gmin`.
    pub fn circuit_constant(&self, name: &str) -> Option<f64> {
        let conditions = self.conditions.get()?;
        match name {
            "temp" | "temper" => Some(round_to_digits(conditions.temperature - ZERO_CELSIUS, 12)),
            "vt" => Some(conditions.thermal_voltage()),
            "gmin" => Some(conditions.gmin),
            _ => None,
        }
    }

    /// Notes a line or a block that is the same at every temperature.
    pub fn ignores_temperature(&self, name: &str) {
        if self.celsius.get().is_some() {
            self.isothermal.borrow_mut().push(name.to_owned());
        }
    }

    pub fn skip(&self, what: &str) {
        let (mut skipped, what) = (self.skipped.borrow_mut(), format!("`{what}`"));
        if !skipped.contains(&what) {
            skipped.push(what);
        }
    }

    pub fn overridden(&self, name: &str) -> Option<Value> {
        let Override::Number(value) = self.overrides.get(name)? else { return None };
        self.used.borrow_mut().insert(name.to_owned());
        Some(value.clone())
    }

    /// `owner:key` may also be written `owner.key` or `owner(key)`.
    fn spellings(&self, owner: &str, key: &str) -> Vec<String> {
        if self.overrides.is_empty() {
            Vec::new()
        } else {
            vec![format!("{owner}:{key}"), format!("{owner}.{key}"), format!("{owner}({key})")]
        }
    }

    pub fn overridden_key(&self, owner: &str, key: &str) -> Option<Value> {
        self.spellings(owner, key).iter().find_map(|name| self.overridden(name))
    }

    pub fn overridden_word(&self, owner: &str, key: &str) -> Option<Word<'_>> {
        self.spellings(owner, key).into_iter().find_map(|name| {
            let Override::Word(card, _) = self.overrides.get(&name)? else { return None };
            self.used.borrow_mut().insert(name);
            Some(card.whole())
        })
    }

    pub fn unused_override(&self) -> Option<&str> {
        self.overrides.keys().map(String::as_str).filter(|name| !self.used.borrow().contains(*name)).min()
    }

    /// The data that the calling program has supplied under this name.
    pub fn supply(&self, kind: SuppliedKind, name: &str) -> Option<&SuppliedData> {
        let (key, supply) = self.supplies.get_key_value(&(kind, name.to_lowercase()))?;
        self.used_supplies.borrow_mut().insert(key.clone());
        Some(supply)
    }

    fn unused_supplies(&self) -> impl Iterator<Item = &(SuppliedKind, String)> {
        self.supplies.keys().filter(|key| !self.used_supplies.borrow().contains(key))
    }

    /// Adds a remedy to the error for an unknown name, if unused supplied data may have been meant.
    pub fn with_unused(&self, kind: SuppliedKind, error: Diagnostic) -> Diagnostic {
        let Some((_, name)) = self.unused_supplies().find(|(own, _)| *own == kind) else { return error };
        error
            .remedy(format!("if the {} that is given as `{name}` is meant, use the same name here", kind.usage(name).0))
    }

    pub fn check_supplies(&self) -> Result<()> {
        let Some((kind, name)) = self.unused_supplies().next() else { return Ok(()) };
        let (word, remedy) = kind.usage(name);
        Err(Diagnostic::error(format!("the {word} `{name}` is given, but the circuit does not use it")).remedy(remedy))
    }

    /// Counts operations in expressions towards their limit.
    pub fn spend(&self, operations: usize) -> Result<()> {
        self.operations.set(self.operations.get() + operations);
        if self.operations.get() <= MAX_OPERATIONS {
            return Ok(());
        }
        let error = Diagnostic::error(format!("the expressions pass the limit of {MAX_OPERATIONS} operations"));
        Err(error.remedy("simplify the functions that call each other"))
    }

    /// Evaluates the parameter or function `name`, within the limit on the depth of such calls.
    pub fn nested<T>(&self, name: &str, evaluate: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.depth.get() == MAX_DEPTH {
            let error =
                Diagnostic::error(format!("`{name}` is defined through more than {MAX_DEPTH} levels of others"));
            return Err(error.remedy("look for a function that calls itself"));
        }
        self.depth.set(self.depth.get() + 1);
        let result = evaluate();
        self.depth.set(self.depth.get() - 1);
        result
    }
}
