//! Splits the text of a card into words and `key=value` pairs.

use super::card::Word;
use super::expression::{Expression, closing_bracket};
use crate::diagnostic::Result;

/// How the scanner treats a round bracket inside a word.
#[derive(Clone, Copy, PartialEq)]
pub enum Brackets {
    /// The bracket ends the word, as in `PULSE(0 1)`.
    Separate,
    /// The bracket is part of the word, as in `v(a,b)` and `Net-(R1-Pad1)`.
    Nest,
}

/// A word, or `key=word`.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub key: Option<Word<'a>>,
    pub value: Word<'a>,
}

pub struct Scanner<'a> {
    rest: Word<'a>,
}

/// Whether the text starts with a bracketed expression that is followed by an operator, as in `(2*v(a))-1`.
fn starts_with_operand(text: &str) -> bool {
    /// Bounds the search, which would take quadratic time on a line of nothing but brackets.
    const MAX_CHARS: usize = 1000;
    let near = text.char_indices().nth(MAX_CHARS).map_or(text, |(end, _)| &text[..end]);
    closing_bracket(&near[1..]).is_some_and(|end| {
        let (group, after) = text.split_at(end + 2);
        let is_spaced_sign = ["+ ", "- "].iter().any(|sign| after.trim_start().starts_with(sign));
        let has_operator = after.starts_with(['+', '-'])
            || is_spaced_sign
            || after.trim_start().starts_with(['*', '/', '^', '<', '>', '?', '&', '|', '%']);
        has_operator && Expression::parse(group).is_ok()
    })
}

impl<'a> Scanner<'a> {
    pub fn new(text: Word<'a>) -> Self {
        Self { rest: text }
    }

    pub fn rest(&self) -> Word<'a> {
        self.rest
    }

    fn take(&mut self, length: usize) -> Word<'a> {
        let word;
        (word, self.rest) = self.rest.split_at(length);
        word
    }

    fn skip(&mut self, is_separator: impl Fn(char) -> bool) {
        self.take(self.rest.text.len() - self.rest.text.trim_start_matches(is_separator).len());
    }

    /// The next word. Blanks, commas and brackets that belong to no word are skipped.
    pub fn word(&mut self, brackets: Brackets) -> Result<Option<Word<'a>>> {
        self.skip(|c| c.is_whitespace() || ",)".contains(c));
        while self.rest.text.starts_with('(') && !(brackets == Brackets::Nest && starts_with_operand(self.rest.text)) {
            self.take(1);
            self.skip(|c| c.is_whitespace() || ",)".contains(c));
        }
        if self.rest.text.starts_with('=') {
            return Err(self.take(1).error("this `=` has no name before it").remedy("write `name=value`"));
        }
        Ok(Some(self.word_here(brackets)?).filter(|word| !word.text.is_empty()))
    }

    fn word_here(&mut self, brackets: Brackets) -> Result<Word<'a>> {
        let text = self.rest.text;
        let (mut depth, mut opened, mut closer, mut joined_until) = (0usize, 0, None, 0);
        for (at, c) in text.char_indices() {
            match c {
                _ if closer.is_some() => closer = closer.filter(|&closer| closer != c),
                _ if at < joined_until => {}
                '"' | '\'' => (closer, opened) = (Some(c), at),
                '(' if depth == 0 && brackets == Brackets::Separate => return Ok(self.take(at)),
                '(' | '{' => (depth, opened) = (depth + 1, if depth == 0 { at } else { opened }),
                ')' | '}' if depth > 0 => depth -= 1,
                ')' | ',' | '=' if depth == 0 => return Ok(self.take(at)),
                // Comments are gone by now, so a `*` is a multiplication and joins the words on either side of it.
                '*' if depth == 0 => joined_until = text.len() - text[at + 1..].trim_start().len(),
                _ if depth == 0 && c.is_whitespace() => match text[at..].trim_start() {
                    after if after.starts_with('*') => joined_until = text.len() - after.len(),
                    _ => return Ok(self.take(at)),
                },
                _ => {}
            }
        }
        if depth > 0 || closer.is_some() {
            let opening = self.rest.slice(opened..opened + 1);
            return Err(opening
                .error(format!("this `{}` is never closed", opening.text))
                .remedy("add the matching bracket or quote"));
        }
        Ok(self.take(text.len()))
    }

    /// The rest of the text, as words and `key=value` pairs.
    pub fn items(mut self, brackets: Brackets) -> Result<Vec<Item<'a>>> {
        let mut items = Vec::new();
        while let Some(word) = self.word(brackets)? {
            self.skip(char::is_whitespace);
            if !self.rest.text.starts_with('=') {
                items.push(Item { key: None, value: word });
                continue;
            }
            self.take(1);
            self.skip(char::is_whitespace);
            let value = self.word_here(Brackets::Nest)?;
            if value.text.is_empty() || self.rest.text.trim_start().starts_with('=') {
                return Err(word
                    .error(format!("`{}` has no value", word.shown()))
                    .remedy("write a value after the `=`"));
            }
            items.push(Item { key: Some(word), value });
        }
        Ok(items)
    }

    /// The rest of the text, as words. An `=` is an error.
    pub fn words(mut self, brackets: Brackets) -> Result<Vec<Word<'a>>> {
        std::iter::from_fn(|| self.word(brackets).transpose()).collect()
    }
}

/// SPICE accepts `key value` for `key=value`. Joins two adjacent words into such a pair where `is_pair` is true of
/// them.
pub fn pair_up<'a>(items: Vec<Item<'a>>, is_pair: impl Fn(Word, Word) -> bool) -> Vec<Item<'a>> {
    let mut items = items.into_iter().peekable();
    let mut next = || {
        let item = items.next()?;
        let value = items.next_if(|next| item.key.is_none() && next.key.is_none() && is_pair(item.value, next.value));
        Some(value.map_or(item, |next| Item { key: Some(item.value), value: next.value }))
    };
    std::iter::from_fn(&mut next).collect()
}

/// Joins `a - b`, which its blanks split into three words, into one word. So too for `+` and `/`.
pub fn join_sums(items: Vec<Item>) -> Vec<Item> {
    let (mut items, mut joined) = (items.into_iter().peekable(), Vec::new());
    while let Some(mut item) = items.next() {
        while let Some(next) =
            items.next_if(|item| ["+", "-", "/"].contains(&item.value.text)).and_then(|_| items.next())
        {
            item = match next.key {
                Some(key) => Item { key: Some(item.value.through(key)), value: next.value },
                None => Item { value: item.value.through(next.value), ..item },
            };
        }
        joined.push(item);
    }
    joined
}
