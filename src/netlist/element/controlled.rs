//! B, E, F, G and H: the controlled sources, in the forms of each dialect.

use super::reader::ElementReader;
use crate::circuit::{Controlled, Drive, Signal};
use crate::diagnostic::Result;
use crate::netlist::scope::arguments::Bound::Any;
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::dialect::Dialect;
use crate::netlist::syntax::expression::{self, name_length};
use crate::netlist::syntax::scanner::{Brackets, Scanner};
use crate::numeric::formula::{Formula, Lookup};

/// The keywords that select a form other than a plain gain.
const FORMS: [&str; 8] = ["poly", "value", "vol", "cur", "table", "laplace", "pole", "delay"];
const UNSUPPORTED: [&str; 10] =
    ["freq", "chebyshev", "foster", "pwl", "npwl", "ppwl", "opamp", "vcr", "vccap", "transformer"];
/// The limit on n in `POLY(n)`. The number of terms grows as a power of n.
const MAX_POLY_DIMENSIONS: f64 = 100.0;

/// Splits off the name that starts the text, in lower case. The rest is returned without a leading `=`.
pub fn keyword(text: Word) -> (String, Word) {
    let (name, rest) = text.trim().split_at(name_length(text.trim().text));
    (name.lower(), strip_leading(rest, '='))
}

fn strip_leading(text: Word, first: char) -> Word {
    text.trim().split_at(usize::from(text.trim().text.starts_with(first))).1.trim()
}

/// Whether an I card is LTspice's table of its current against its own voltage.
pub fn is_tabulated(text: Word) -> bool {
    let mut scanner = Scanner::new(text);
    (0..2).all(|_| matches!(scanner.word(Brackets::Nest), Ok(Some(_)))) && {
        let (form, points) = keyword(scanner.rest());
        ["table", "tbl"].contains(&form.as_str()) && points.text.starts_with('(')
    }
}

/// Returns the words before the first `key=`, and the text from that key on. Brackets and commas only separate words.
pub fn positional_words(text: Word) -> Result<(Vec<Word>, Word)> {
    let (mut scanner, mut words) = (Scanner::new(text), Vec::new());
    while let Some(word) = scanner.word(Brackets::Separate)? {
        if scanner.rest().text.trim_start().starts_with('=') {
            return Ok((words, word.through(text)));
        }
        words.push(word);
    }
    Ok((words, scanner.rest()))
}

/// The terms of a polynomial in SPICE2's order: 1, a, b, a², ab, b², a³ and so on. Each term is the list of the indices
/// of its factors.
fn terms(dimensions: usize) -> impl Iterator<Item = Vec<usize>> {
    std::iter::successors(Some(Vec::new()), move |factors: &Vec<usize>| {
        Some(match factors.iter().rposition(|&factor| factor + 1 < dimensions) {
            Some(last) => [&factors[..last], &vec![factors[last] + 1; factors.len() - last]].concat(),
            None => vec![0; factors.len() + 1],
        })
    })
}

impl<'a> ElementReader<'a, '_> {
    pub fn controlled(&mut self, text: Word<'a>, letter: char) -> Result<()> {
        let mut scanner = Scanner::new(text);
        let [Some(plus), Some(minus)] = [scanner.word(Brackets::Nest)?, scanner.word(Brackets::Nest)?] else {
            return Err(self.arguments.error("needs 2 nodes").remedy("list its output nodes after its name"));
        };
        let (nodes, mut rest) =
            ([self.node(plus), self.node(minus)], strip_leading(strip_leading(scanner.rest(), ')'), ','));
        if ["vcvs", "vccs", "cccs", "ccvs"].contains(&keyword(rest).0.as_str()) {
            rest = keyword(rest).1;
        }
        let mut drive = if "eh".contains(letter) { Drive::Voltage } else { Drive::Current };
        let (form, after) = keyword(rest);
        let control_words = if "eg".contains(letter) { 2 } else { 1 };
        // A controlling node may be named like a form, such as `table`, so first check for the shape of a plain gain.
        let is_plain = positional_words(rest).is_ok_and(|(words, keys)| {
            words.len() == control_words + 1
                && !keys.lower().split([' ', '\t', '=']).any(|key| key == "td")
                && !rest.through(words[control_words]).text.ends_with(')')
                && words[..control_words].iter().all(|word| !word.text.contains(['{', '\'']))
                && !rest.text[form.len()..].trim_start().starts_with(['(', '{'])
        });
        let formula = match form.as_str() {
            "v" | "i" if letter == 'b' => {
                drive = if form == "v" { Drive::Voltage } else { Drive::Current };
                match keyword(after) {
                    (form, text) if form == "table" && text.text.starts_with('{') => {
                        let (input, points) = self.input(text)?;
                        self.table(input, points)?
                    }
                    _ => self.expression_with_arguments(after, None)?,
                }
            }
            "r" if letter == 'b' => {
                self.variable(Signal::Voltage(nodes[0], nodes[1]))
                    / self.expression_with_arguments(after, Some(Dialect::Ltspice))?
            }
            _ if letter == 'b' => {
                let error =
                    self.arguments.error("needs `V=` or `I=` after its two nodes, or `file=` for an IBIS buffer");
                return Err(error.remedy("write `B1 out 0 V=2*v(in)`"));
            }
            _ if letter == 'i' => {
                let across = self.variable(Signal::Voltage(nodes[0], nodes[1]));
                self.table(across, after)?
            }
            _ if UNSUPPORTED.contains(&form.as_str()) && !is_plain => {
                let error = self.arguments.error(format!("uses the form `{form}`, which is not supported"));
                return Err(error.remedy(format!("use a gain, or one of: {}", FORMS.join(", "))));
            }
            _ if is_plain || !FORMS.contains(&form.as_str()) => match self.control_first_form(rest, control_words)? {
                Ok(formula) => formula,
                Err(signal) if self.arguments.has("max|min|scale|tc1|tc2|tc") => {
                    self.variable(signal) * self.value("gain", "gain")?
                }
                Err(signal) => {
                    let count = if drive == Drive::Current { self.multiplier()? } else { 1.0 };
                    let gains = vec![(signal, self.value("gain", "gain")? * count)];
                    self.add_controlled(self.arguments.name.clone(), nodes, Controlled::linear(drive, gains));
                    return Ok(());
                }
            },
            "value" => self.expression_with_arguments(after, Some(Dialect::Pspice))?,
            "vol" | "cur" if (form == "vol") != (drive == Drive::Voltage) => {
                return Err(self
                    .arguments
                    .error(format!("cannot take `{form}`"))
                    .remedy("use `vol` for a voltage source (E), and `cur` for a current source (G)"));
            }
            "vol" | "cur" => self.expression_with_arguments(after, None)?,
            "poly" => self.polynomial(after, control_words)?,
            "table" => {
                let (input, points) = self.input(after)?;
                self.table(input, points)?
            }
            _ => self.transfer(&form, after, control_words)?,
        };
        let formula = self.with_scale_and_limits(formula, drive)?;
        let nodes = self.parasitics(&nodes, &["rpar", "cpar"], 1.0)?;
        self.add_as_source(nodes, drive, formula)
    }

    /// Applies HSPICE's `scale`, `min` and `max`, the temperature coefficients, and the multiplier `m` of a current
    /// source.
    fn with_scale_and_limits(&mut self, formula: Formula, drive: Drive) -> Result<Formula> {
        self.arguments.skip(&["ic", "tripdv", "tripdt", "nojacob", "noiseless", "window", "nfft", "mtol"]);
        let mut formula =
            formula * (self.arguments.or("scale", Any, 1.0)? * self.temperature_factor(None, [0.0; 2])?);
        for (key, function) in [("max", "min"), ("min", "max")] {
            if let Some(bound) = self.arguments.number(key, Any)? {
                formula = Formula::call(function, vec![formula, bound.into()]);
            }
        }
        Ok(if drive == Drive::Current { formula * self.multiplier()? } else { formula })
    }

    /// Reads an expression, then LTspice's optional `Laplace=`, then the card's other arguments.
    fn expression_with_arguments(&mut self, text: Word<'a>, owner: Option<Dialect>) -> Result<Formula> {
        let (word, rest) = expression::split(text)?;
        let formula = self.expression(word, owner, &[])?;
        match keyword(rest) {
            (form, transfer) if form == "laplace" => self.filtered(formula, transfer),
            _ => self.read_arguments(rest).map(|()| formula),
        }
    }

    /// Reads PSpice's `{expression} =`. Also returns the text after it.
    pub fn input(&mut self, text: Word<'a>) -> Result<(Formula, Word<'a>)> {
        let mut depth = 0;
        let end = text.text.find(|c: char| {
            depth += i32::from(c == '{') - i32::from(c == '}');
            depth == 0
        });
        let (word, rest) = match end.filter(|_| text.text.starts_with('{')) {
            Some(end) => text.split_at(end + 1),
            None => expression::split(text)?,
        };
        Ok((self.expression(word, Some(Dialect::Pspice), &[])?, strip_leading(rest, '=')))
    }

    /// The controlling signal: the voltage between two nodes, or the current in one named element.
    pub fn control(&mut self, words: &[Word]) -> Signal {
        match *words {
            [plus, minus] => Signal::Voltage(self.node(plus), self.node(minus)),
            _ => Signal::Current(self.sibling(words[0]), 0),
        }
    }

    /// Reads the first `control_words` words as the controlling signal. Also returns the text after them.
    pub fn first_control(&mut self, text: Word<'a>, control_words: usize) -> Result<(Signal, Word<'a>)> {
        let mut scanner = Scanner::new(text);
        let words: Option<Vec<Word>> = (0..control_words)
            .map(|_| scanner.word(Brackets::Nest).transpose())
            .collect::<Option<Result<_>>>()
            .transpose()?;
        let missing = || {
            self.arguments
                .error("needs its controlling nodes or controlling element")
                .remedy("write `E1 out 0 plus minus 2`, or `F1 out 0 Vsense 2`")
        };
        let words = words.ok_or_else(missing)?;
        Ok((self.control(&words), strip_leading(scanner.rest(), ')')))
    }

    /// Reads the forms that start with their controlling signal. For a plain gain it returns `Err` with that signal,
    /// and leaves the gain among the arguments.
    fn control_first_form(
        &mut self,
        text: Word<'a>,
        control_words: usize,
    ) -> Result<std::result::Result<Formula, Signal>> {
        let (signal, rest) = self.first_control(text, control_words)?;
        let (form, after) = keyword(rest);
        let is_form = after.text.starts_with('(') || rest.text[form.len()..].trim_start().starts_with('=');
        if is_form && ["table", "tbl", "laplace"].contains(&form.as_str()) {
            let input = self.variable(signal);
            return if form == "laplace" { self.filtered(input, after) } else { self.table(input, after) }.map(Ok);
        }
        self.read_arguments(rest)?;
        if self.arguments.words().len() < 2 {
            return Ok(Err(signal));
        }
        // In SPICE2, several coefficients make a polynomial even without `POLY(1)`.
        let words: Vec<Word> = std::iter::from_fn(|| self.arguments.next_word()).collect();
        let controls = [self.variable(signal)];
        self.sum_of_terms(&controls, &words).map(Ok)
    }

    pub fn numbers(&self, words: &[Word]) -> Result<Vec<f64>> {
        words.iter().map(|word| self.arguments.scope.number(*word)).collect()
    }

    fn polynomial(&mut self, text: Word<'a>, control_words: usize) -> Result<Formula> {
        let (words, rest) = positional_words(text)?;
        self.read_arguments(rest)?;
        let count = self
            .numbers(&words[..words.len().min(1)])?
            .pop()
            .filter(|count| count.fract() == 0.0 && (1.0..=MAX_POLY_DIMENSIONS).contains(count));
        let parts = count
            .and_then(|count| words[1..].split_at_checked(count as usize * control_words))
            .filter(|(_, coefficients)| !coefficients.is_empty());
        let (controls, coefficients) = parts.ok_or_else(|| {
            let error = self.arguments.error(format!(
                "needs `POLY(n)` with n from 1 to {MAX_POLY_DIMENSIONS}, n controls, and then coefficients"
            ));
            error.remedy("write `E1 out 0 POLY(2) a 0 b 0 0 0.5 0.5`")
        })?;
        let controls: Vec<Formula> = controls
            .chunks(control_words)
            .map(|words| {
                let signal = self.control(words);
                self.variable(signal)
            })
            .collect();
        self.sum_of_terms(&controls, coefficients)
    }

    fn sum_of_terms(&self, controls: &[Formula], words: &[Word]) -> Result<Formula> {
        let mut coefficients = self.numbers(words)?;
        // A single coefficient of `POLY(1)` is the gain, except in ngspice, where it is the constant term.
        let is_ngspice = self.arguments.scope.context.dialect == Some(Dialect::Ngspice);
        if controls.len() == 1 && coefficients.len() == 1 && !is_ngspice {
            coefficients.insert(0, 0.0);
        }
        let mut sum = Formula::from(0.0);
        for (coefficient, factors) in coefficients.into_iter().zip(terms(controls.len())) {
            self.arguments
                .scope
                .context
                .spend(factors.len())
                .map_err(|error| error.at(&self.arguments.owner.place()))?;
            if coefficient != 0.0 {
                sum = sum
                    + factors
                        .into_iter()
                        .fold(Formula::from(coefficient), |term, factor| term * controls[factor].clone());
            }
        }
        Ok(sum)
    }

    fn table(&mut self, input: Formula, text: Word<'a>) -> Result<Formula> {
        let (words, rest) = positional_words(text)?;
        self.read_arguments(rest)?;
        let lookup = Lookup::of_pairs(&self.numbers(&words)?);
        let malformed = || {
            self.arguments
                .error("needs a table of (input, output) pairs, with the inputs in rising order")
                .remedy("write `TABLE {v(in)} = (0,0) (1,5)`")
        };
        Ok(input.looked_up(lookup.ok_or_else(malformed)?))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_terms_of_a_polynomial_come_in_spice2s_order() {
        let spelt = |factors: Vec<usize>| factors.iter().map(|&factor| ["a", "b", "c"][factor]).collect::<String>();
        let terms: Vec<String> = super::terms(3).take(21).map(spelt).collect();
        assert_eq!(terms.join(" "), " a b c aa ab ac bb bc cc aaa aab aac abb abc acc bbb bbc bcc ccc aaaa");
    }
}
