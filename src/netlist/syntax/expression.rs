//! Parses an expression into tokens in postfix order. Names are looked up later, by the scope.

use super::card::Word;
use super::number::{self, Ambiguity, Value};
use crate::diagnostic::{Diagnostic, Result};

/// The parser is recursive, and must not overflow the stack.
const MAX_DEPTH: usize = 100;

/// Functions whose arguments are nodes or elements.
#[rustfmt::skip]
pub const PROBES: &[&str] = &[
    "v", "vm", "vp", "vr", "vi", "vdb", "i", "im", "ip", "ir", "ii", "idb", "i1", "i2", "ia", "ib", "ic", "id", "ie",
    "ig", "is", "p",
];

/// The binary operators by precedence, lowest first. Each pair is the symbol and its name in [`PostfixToken::Call`].
const OPERATORS: [&[(&str, &str)]; 5] = [
    &[("||", "||"), ("|", "||")],
    &[("&&", "&&"), ("&", "&&")],
    &[("==", "=="), ("!=", "!="), ("<>", "!="), ("<=", "<="), (">=", ">="), ("<", "<"), (">", ">")],
    &[("+", "+"), ("-", "-")],
    &[("*", "*"), ("/", "/"), ("%", "%")],
];

/// One token of an expression in postfix (reverse Polish) order.
#[derive(Clone, Debug)]
pub enum PostfixToken {
    Number(Value, Option<Ambiguity>),
    Name(String),
    /// A function or an operator, and the number of arguments that it is given.
    Call(String, usize),
    /// One of [`PROBES`], and the text between its brackets.
    Probe(String, String),
}

#[derive(Clone, Debug)]
pub struct Expression(pub Vec<PostfixToken>);

/// The rules of precedence and associativity on which dialects disagree. The default is telegrapher's own grammar.
#[derive(Clone, Copy, Default)]
pub struct Grammar {
    /// Powers are left-associative, so `2**3**2` is 64.
    pub has_powers_from_the_left: bool,
    /// A sign after an operator belongs to the number, so `3*-2**2` is 12.
    pub has_signed_operands: bool,
    /// `^` is an exclusive or, with the precedence of `|`, instead of a power.
    pub has_exclusive_or: bool,
}

impl Expression {
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_by(Grammar::default(), text)
    }

    pub fn parse_by(grammar: Grammar, text: &str) -> Result<Self> {
        let mut parser = ExpressionParser::new(grammar, text);
        parser.conditional()?;
        if parser.rest.trim().is_empty() { Ok(Self(parser.tokens)) } else { Err(unexpected(parser.rest)) }
    }

    /// Parses `name(arguments)` as a function call, even if `name` is one of [`PROBES`].
    pub fn of_call(grammar: Grammar, name: &str, arguments: &str) -> Result<Self> {
        let text = format!("{arguments})");
        let mut parser = ExpressionParser::new(grammar, &text);
        parser.arguments(name).map(|()| Self(parser.tokens))
    }

    /// The longest expression at the start of the text, and the text after it.
    pub fn parse_start(text: &str) -> Result<(Self, &str)> {
        let mut parser = ExpressionParser::new(Grammar::default(), text);
        parser.conditional()?;
        Ok((Self(parser.tokens), parser.rest.trim_start()))
    }

    /// Whether the expression reads a voltage, a current or the time.
    pub fn may_vary(&self) -> bool {
        self.0.iter().any(|token| {
            matches!(token, PostfixToken::Probe(..)) || matches!(token, PostfixToken::Name(name) if name == "time")
        })
    }
}

/// Splits a word after the longest expression that starts it.
pub fn split(text: Word) -> Result<(Word, Word)> {
    let text = text.trim();
    let rest = Expression::parse_start(text.text).map_err(|error| error.at(&text.place()))?.1;
    let (expression, rest) = text.split_at(text.text.len() - rest.len());
    Ok((expression.trim(), rest))
}

fn unexpected(rest: &str) -> Diagnostic {
    let message = match rest.split_whitespace().next() {
        Some(word) => {
            format!("`{}` is not expected at this point in the expression", word.chars().take(30).collect::<String>())
        }
        None => "the expression ends too soon".to_owned(),
    };
    Diagnostic::error(message).remedy("look for a missing operand, operator or bracket")
}

/// The length of the name that starts the text.
pub fn name_length(text: &str) -> usize {
    if !text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return 0;
    }
    text.len() - text.trim_start_matches(|c: char| c.is_alphanumeric() || "_.#$".contains(c)).len()
}

/// The offset of the `)` that closes a bracket which was opened just before the text.
pub fn closing_bracket(text: &str) -> Option<usize> {
    let mut depth = 1;
    text.find(|c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0
    })
}

/// A recursive-descent parser.
struct ExpressionParser<'a> {
    grammar: Grammar,
    rest: &'a str,
    tokens: Vec<PostfixToken>,
    depth: usize,
    follows_operator: bool,
    /// The brackets and quotes that are open. A quote cannot nest, so the next quote of the same kind closes it.
    open_delimiters: Vec<&'static str>,
}

impl<'a> ExpressionParser<'a> {
    fn new(grammar: Grammar, text: &'a str) -> Self {
        Self { grammar, rest: text, tokens: Vec::new(), depth: 0, follows_operator: false, open_delimiters: Vec::new() }
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.rest.trim_start().strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(unexpected(self.rest).remedy(format!("a `{symbol}` is missing"))) }
    }

    fn call(&mut self, name: &str, arguments: usize) {
        self.tokens.push(PostfixToken::Call(name.to_owned(), arguments));
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if self.depth == MAX_DEPTH {
            let error = Diagnostic::error(format!("the expression is nested more than {MAX_DEPTH} deep"));
            return Err(error.remedy("split it into several parameters"));
        }
        self.depth += 1;
        parse(self)?;
        self.depth -= 1;
        Ok(())
    }

    /// Parses a whole expression, which may be `a ? b : c`.
    fn conditional(&mut self) -> Result<()> {
        self.follows_operator = false;
        self.binary(0)?;
        if self.eat("?") {
            self.nested(Self::conditional)?;
            self.expect(":")?;
            self.nested(Self::conditional)?;
            self.call("if", 3);
        }
        Ok(())
    }

    fn binary(&mut self, level: usize) -> Result<()> {
        let Some(operators) = OPERATORS.get(level) else { return self.unary() };
        self.binary(level + 1)?;
        while let Some(name) = self.operator(level, operators) {
            self.follows_operator = true;
            self.binary(level + 1)?;
            self.call(name, 2);
        }
        Ok(())
    }

    fn operator(&mut self, level: usize, operators: &[(&str, &'static str)]) -> Option<&'static str> {
        match operators.iter().find(|(symbol, _)| self.eat(symbol)) {
            Some((_, name)) => Some(name),
            None if level == 0 && self.grammar.has_exclusive_or && self.eat("^") => Some("exclusive or"),
            // A single `=` compares only inside brackets. Outside them it belongs to the next `name=value`.
            None if operators[0].0 == "==" && !self.open_delimiters.is_empty() && self.eat("=") => Some("=="),
            None => None,
        }
    }

    fn sign(&mut self) -> Option<&'static str> {
        [("-", "negate"), ("+", "par"), ("!", "not"), ("~", "not")]
            .iter()
            .find(|(sign, _)| self.eat(sign))
            .map(|(_, name)| *name)
    }

    fn signed_atom(&mut self) -> Result<()> {
        let Some(name) = self.sign() else { return self.atom() };
        self.nested(Self::signed_atom)?;
        self.call(name, 1);
        Ok(())
    }

    /// A power binds more tightly than a sign, so `-2**2` is −4.
    fn unary(&mut self) -> Result<()> {
        if !(self.grammar.has_signed_operands && self.follows_operator)
            && let Some(name) = self.sign()
        {
            self.nested(Self::unary)?;
            self.call(name, 1);
            return Ok(());
        }
        self.signed_atom()?;
        let powers = &["**", "^"][..2 - usize::from(self.grammar.has_exclusive_or)];
        while let Some(symbol) = powers.iter().find(|symbol| self.eat(symbol)) {
            self.nested(if self.grammar.has_powers_from_the_left { Self::signed_atom } else { Self::unary })?;
            self.call(symbol, 2);
        }
        Ok(())
    }

    fn atom(&mut self) -> Result<()> {
        for (open, close) in [("(", ")"), ("{", "}"), ("'", "'"), ("\"", "\"")] {
            if (open != close || !self.open_delimiters.contains(&open)) && self.eat(open) {
                self.open_delimiters.push(open);
                self.nested(Self::conditional)?;
                self.open_delimiters.pop();
                return self.expect(close);
            }
        }
        let text = self.rest.trim_start();
        if text.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            let (written, rest) = text.split_at(number::length(text));
            let (value, ambiguity) = number::parse(written).filter(|_| !rest.starts_with('.')).ok_or_else(|| {
                let shown: String = text.chars().take_while(|c| !c.is_whitespace()).take(30).collect();
                Diagnostic::error(format!("`{shown}` is not a finite number")).remedy("write it like 4.7k or 4.7e3")
            })?;
            self.tokens.push(PostfixToken::Number(value, ambiguity));
            self.rest = rest;
            return Ok(());
        }
        let (name, rest) = text.split_at(name_length(text));
        if name.is_empty() {
            return Err(unexpected(text));
        }
        let name = name.to_lowercase();
        self.rest = rest;
        if !self.eat("(") {
            self.tokens.push(PostfixToken::Name(name));
            return Ok(());
        }
        if PROBES.contains(&name.as_str()) { self.probe(name) } else { self.arguments(&name) }
    }

    fn arguments(&mut self, function: &str) -> Result<()> {
        let mut count = 0;
        self.open_delimiters.push("(");
        while !self.eat(")") {
            if count > 0 && !self.eat(",") {
                return self.expect(")");
            }
            self.nested(Self::conditional)?;
            count += 1;
        }
        self.open_delimiters.pop();
        self.call(function, count);
        Ok(())
    }

    /// Takes the text up to the closing bracket unparsed, because a node's name may hold any character, even brackets.
    fn probe(&mut self, function: String) -> Result<()> {
        let end = closing_bracket(self.rest).ok_or_else(|| unexpected("").remedy("a `)` is missing"))?;
        self.tokens.push(PostfixToken::Probe(function, self.rest[..end].to_lowercase()));
        self.rest = &self.rest[end + 1..];
        Ok(())
    }
}
