//! The words and `key=value` pairs of a card. A reader takes them one by one, and whatever is left over is an error, so
//! that nothing is silently ignored.

use std::collections::VecDeque;

use super::Scope;
pub use crate::cable::description::key::Bound;
use crate::cable::description::key::missing;
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::number::{self, Value};
use crate::netlist::syntax::scanner::{Brackets, Item, Scanner};

struct KeyedValues<'a> {
    key: Word<'a>,
    /// The word after the `=`, and those after it that have no key of their own.
    values: Vec<Word<'a>>,
}

pub struct CardArguments<'a> {
    pub scope: &'a Scope<'a>,
    /// The element or model as `--set` names it.
    pub name: String,
    /// The word on the card that names the element or model.
    pub owner: Word<'a>,
    words: VecDeque<Word<'a>>,
    named: Vec<KeyedValues<'a>>,
    /// The keys that a reader has asked for, which are suggested in place of an unknown key.
    asked: Vec<&'static str>,
    /// The single numbers that were given, under their first spelling.
    pub given: Vec<(&'static str, f64)>,
}

/// Keys are one or more spellings with `|` between them.
fn spellings(keys: &'static str) -> impl Iterator<Item = &'static str> {
    keys.split('|')
}

fn first_spelling(keys: &'static str) -> &'static str {
    spellings(keys).next().unwrap_or(keys)
}

impl<'a> CardArguments<'a> {
    pub fn new(scope: &'a Scope<'a>, name: &str, owner: Word<'a>, items: Vec<Item<'a>>) -> Self {
        let (mut words, mut named) = (VecDeque::new(), Vec::<KeyedValues>::new());
        for Item { key, value } in items {
            match (key, named.last_mut()) {
                (Some(key), _) => named.push(KeyedValues { key, values: vec![value] }),
                (None, Some(last)) => last.values.push(value),
                (None, None) => words.push_back(value),
            }
        }
        Self { scope, name: name.to_owned(), owner, words, named, asked: Vec::new(), given: Vec::new() }
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Diagnostic {
        self.owner.error(format!("`{}` {message}", self.owner.shown()))
    }

    pub fn words(&self) -> &VecDeque<Word<'a>> {
        &self.words
    }

    pub fn next_word(&mut self) -> Option<Word<'a>> {
        self.words.pop_front()
    }

    pub fn remove_word(&mut self, index: usize) {
        self.words.remove(index);
    }

    pub fn last_word(&mut self) -> Option<Word<'a>> {
        self.words.pop_back()
    }

    /// Accepts `key` without an `=`, unless it is the first or the last word. The words after it become its values.
    pub fn allow_bare_key(&mut self, key: &str) {
        if let Some(at) = (1..self.words.len().saturating_sub(1)).find(|&at| self.words[at].is(key)) {
            let values = self.words.drain(at + 1..).collect();
            self.named.extend(self.words.pop_back().map(|key| KeyedValues { key, values }));
        }
    }

    fn find(&self, keys: &'static str) -> Option<&KeyedValues<'a>> {
        self.named.iter().find(|named| spellings(keys).any(|key| named.key.is(key)))
    }

    pub fn has(&self, keys: &'static str) -> bool {
        self.find(keys).is_some()
    }

    pub fn peek(&self, keys: &'static str) -> Option<Word<'a>> {
        self.find(keys).map(|named| named.values[0])
    }

    /// Takes the values of a key. A key may be given twice only with the same values.
    fn take(&mut self, keys: &'static str, is_list: bool) -> Result<Option<Vec<Word<'a>>>> {
        self.asked.push(first_spelling(keys));
        let mut first: Option<Vec<Word>> = None;
        for mut named in self.named.extract_if(.., |named| spellings(keys).any(|key| named.key.is(key))) {
            if !is_list {
                self.words.extend(named.values.drain(1..));
            }
            let number = |word: &Word| self.scope.number(*word).map_err(|_| word.lower());
            if first.as_ref().is_some_and(|first| !first.iter().map(number).eq(named.values.iter().map(number))) {
                let error = named.key.error(format!("`{}` is given twice, with different values", named.key.shown()));
                return Err(error.remedy("keep one"));
            }
            first = Some(named.values);
        }
        Ok(first)
    }

    pub fn word(&mut self, keys: &'static str) -> Result<Option<Word<'a>>> {
        let written = self.take(keys, false)?.map(|values| values[0]);
        Ok(spellings(keys).find_map(|key| self.scope.context.overridden_word(&self.name, key)).or(written))
    }

    /// The words of a list, with or without brackets.
    pub fn list(&mut self, keys: &'static str) -> Result<Option<Vec<Word<'a>>>> {
        let Some(values) = self.take(keys, true)? else { return Ok(None) };
        let mut words = Vec::new();
        for value in values {
            words.extend(Scanner::new(value).words(Brackets::Nest)?);
        }
        Ok(Some(words))
    }

    pub fn overridden(&self, keys: &'static str) -> Option<Value> {
        spellings(keys).find_map(|key| self.scope.context.overridden_key(&self.name, key))
    }

    pub fn number(&mut self, keys: &'static str, bound: Bound) -> Result<Option<f64>> {
        let word = self.word(keys)?;
        let value = match (self.overridden(keys), word) {
            (Some(value), _) => value,
            (None, Some(word)) => self.scope.value(word)?,
            (None, None) => return Ok(None),
        };
        let key = first_spelling(keys);
        let number = self.check(key, &value, bound, || word.unwrap_or(self.owner).place())?;
        self.given.push((key, number));
        Ok(Some(number))
    }

    pub fn check(&self, key: &str, value: &Value, bound: Bound, place: impl Fn() -> Place) -> Result<f64> {
        bound.check(|| self.owner.shown(), key, value.number).map_err(|error| error.at(&place()))?;
        if let Some(written) = value.milli.as_ref().filter(|_| bound == Bound::Length) {
            self.scope.context.warn_of_spelling(number::milli_or_metres(written), &place());
        }
        Ok(value.number)
    }

    pub fn or(&mut self, keys: &'static str, bound: Bound, default: f64) -> Result<f64> {
        Ok(self.number(keys, bound)?.unwrap_or(default))
    }

    /// `meaning` says what the parameter is, with its unit.
    pub fn required(&mut self, keys: &'static str, bound: Bound, meaning: &str) -> Result<f64> {
        self.number(keys, bound)?.ok_or_else(|| self.missing(keys, meaning))
    }

    /// The error for a missing key. If the card has a key that is one typing error away, the error points at that key.
    pub fn missing(&self, keys: &'static str, meaning: &str) -> Diagnostic {
        let key = first_spelling(keys);
        let is_near =
            |named: &&KeyedValues| named.key.text.len() > 2 && strsim::osa_distance(&named.key.lower(), key) == 1;
        match self.named.iter().find(is_near) {
            Some(named) => self.unknown(named.key).remedy(format!("did you mean `{key}`?")),
            None => missing(&self.owner.shown(), key, meaning).at(&self.owner.place()),
        }
    }

    pub fn flag(&mut self, name: &str) -> bool {
        let count = |arguments: &Self| {
            arguments.words.len() + arguments.named.iter().map(|named| named.values.len()).sum::<usize>()
        };
        let before = count(self);
        self.words.retain(|word| !word.is(name));
        for named in &mut self.named {
            let mut position = 0..;
            named.values.retain(|word| position.next() == Some(0) || !word.is(name));
        }
        count(self) < before
    }

    /// Accepts keys and flags that cannot change the answer, and lists them in the notice.
    pub fn skip(&mut self, names: &[&'static str]) {
        for &name in names {
            let is_flag = self.flag(name);
            let mut is_key = false;
            for named in self.named.extract_if(.., |named| named.key.is(name)) {
                self.words.extend(&named.values[1..]);
                is_key = true;
            }
            if is_flag || is_key {
                self.scope.context.skip(name);
            }
        }
    }

    /// Accepts parameters that are not implemented, as long as they have the value `neutral`, which turns their effect
    /// off.
    pub fn accept_if_neutral(&mut self, names: &[&'static str], neutral: f64, effect: &str) -> Result<()> {
        for &name in names {
            let key = self.find(name).map(|named| named.key);
            if let Some(key) = key
                && self.number(name, Bound::Any)? != Some(neutral)
            {
                let error =
                    key.error(format!("`{}` ({effect}) is not supported, and it would change the answer", key.shown()));
                return Err(error.remedy("remove it if you can do without its effect"));
            }
        }
        Ok(())
    }

    /// Refuses keys that other simulators have and that are not implemented here.
    pub fn refuse(&self, names: &[&'static str], remedy: &str) -> Result<()> {
        let key = names.iter().find_map(|name| self.find(name)).map(|named| named.key);
        key.map_or(Ok(()), |key| Err(key.error(format!("`{}` is not supported", key.shown())).remedy(remedy)))
    }

    fn unknown(&self, key: Word) -> Diagnostic {
        key.error(format!(
            "`{}` has no parameter `{}`: it is unknown or not supported",
            self.owner.shown(),
            key.shown()
        ))
    }

    /// Refuses any key or word that no reader has taken.
    pub fn finish(&self) -> Result<()> {
        if let Some(KeyedValues { key, .. }) = self.named.first() {
            return Err(self.unknown(*key).remedy("remove it").suggest(key.text, &self.asked));
        }
        match self.words.front() {
            Some(word) => Err(word
                .error(format!("`{}` is not expected on `{}`", word.shown(), self.owner.shown()))
                .remedy("remove it, or start a comment with `;`")),
            None => Ok(()),
        }
    }
}
