//! Removes HSPICE's trailing `* comment`. A `*` after a blank is a multiplication if an expression of known names
//! follows it, and otherwise starts a comment.

use std::collections::HashSet;

use super::card::Card;
use super::expression::{Expression, PostfixToken, name_length};
use crate::diagnostic::{Diagnostic, Notes, Place};

pub fn strip(cards: &mut [Card], notes: &mut Notes) {
    let known = defined_names(cards);
    let may_have_comment =
        |card: &Card| card.whole().text.contains('*') && !card.is_from_control() && !is_formula(card);
    for card in cards.iter_mut().filter(|card| may_have_comment(card)) {
        // Brackets and quotes stay open from one line to the next.
        let mut nesting = Nesting::default();
        let is_model = card.keyword() == ".model";
        card.cut_lines(|piece| {
            let text = &piece.line.text[piece.bytes.clone()];
            let stars = text.char_indices().filter(|&(_, c)| nesting.is_top_level_star(c, is_model)).map(|(at, _)| at);
            let mut after_blank = stars.filter(|&at| text[..at].trim_end().len() < at || at == 0).take(50);
            after_blank.find(|&at| is_comment(&text[at + 1..], &known, piece, notes)).unwrap_or(text.len())
        });
    }
}

/// Whether the card has an expression that needs no braces, as B, `q=` and `flux=` do. HSPICE has no such card, so a
/// `*` on it is always a multiplication.
fn is_formula(card: &Card) -> bool {
    let text = card.whole().lower();
    let has_key = |key: &str| text.rsplit('=').skip(1).any(|before| before.split_whitespace().last() == Some(key));
    match text.chars().next() {
        Some('b') => !has_key("file"),
        Some('c') => has_key("q"),
        Some('l') => has_key("flux"),
        _ => false,
    }
}

/// The brackets and quotes that are open at a point of a card.
#[derive(Default)]
struct Nesting {
    depth: isize,
    quote: Option<char>,
}

impl Nesting {
    /// Advances by one character, and tells whether it is a `*` outside all brackets and quotes. On a `.model` card one
    /// pair of round brackets does not count, because it may enclose all the parameters.
    fn is_top_level_star(&mut self, c: char, is_model: bool) -> bool {
        match c {
            _ if self.quote.is_some() => self.quote = self.quote.filter(|&quote| quote != c),
            '\'' | '"' => self.quote = Some(c),
            '(' | '{' => self.depth += if c == '{' { 2 } else { 1 },
            ')' | '}' => self.depth -= if c == '}' { 2 } else { 1 },
            _ => return c == '*' && self.depth <= isize::from(is_model),
        }
        false
    }
}

/// The names that an expression might use: the built-in names, and every name that a parameter, function, sweep or
/// measurement card could define.
fn defined_names(cards: &[Card]) -> HashSet<String> {
    let mut names: HashSet<String> = ["pi", "e", "s", "time", "temp", "temper"].map(String::from).into();
    let last_name =
        |text: &str| text.trim_end().rsplit(|c: char| !c.is_alphanumeric() && c != '_').next().map(str::to_lowercase);
    for card in cards {
        let text = card.whole().text;
        match card.keyword().as_str() {
            ".step" | ".func" => names.extend(
                text.split_inclusive([' ', ',', ')']).filter_map(|word| last_name(word.trim_end_matches([',', ')']))),
            ),
            ".param" | ".params" | ".subckt" | ".macro" => names.extend(text.rsplit('=').skip(1).filter_map(last_name)),
            ".meas" | ".measure" => names.extend(text.split_whitespace().take(3).map(str::to_lowercase)),
            _ => {}
        }
    }
    names
}

fn is_comment(after_star: &str, known: &HashSet<String>, piece: &Place, notes: &mut Notes) -> bool {
    let Ok((expression, rest)) = Expression::parse_start(after_star.strip_prefix('*').unwrap_or(after_star)) else {
        return true;
    };
    let rest = rest.trim_start_matches([' ', ',', ')']);
    if !rest.is_empty() && !rest[name_length(rest)..].trim_start().starts_with('=') {
        return true;
    }
    let unknown = expression.0.iter().find_map(|token| match token {
        PostfixToken::Name(name) if !known.contains(name) => Some(name),
        _ => None,
    });
    let Some(name) = unknown else { return false };
    // A misspelt parameter looks just like a one-word comment, so this case gets a warning.
    let message = format!("`*{after_star}` is read as a comment, since there is no parameter `{name}`");
    notes.push(
        Diagnostic::warning(message)
            .at(piece)
            .remedy("for a multiplication, check the name and put the expression in braces; for a comment, use `;`"),
    );
    true
}
