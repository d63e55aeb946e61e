//! `.meas` cards, to statements that `measure` can evaluate.

use std::iter::Peekable;

use num_complex::Complex64;

use super::probe::Reader;
use crate::analysis::probe::{AXIS, MEASURED, Probe, Probes};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::measure::statement::{Amount, Direction, Event, Statement, Statistic, Window, is_count};
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::deck::Deck;
use crate::netlist::syntax::expression::Step;
use crate::netlist::syntax::number;
use crate::netlist::syntax::scanner::{Brackets, Item, Scanner, join_sums};
use crate::numeric::formula::Formula;

pub struct Request {
    pub name: String,
    pub place: Place,
    /// Without one, the measurement is its first amount.
    pub statement: Option<Statement>,
    /// Their variables are the measurements before this one.
    pub amounts: Vec<Formula>,
    /// The statement's columns. Their variables are the run's probes, and the measurements from [`MEASURED`] on.
    pub columns: Vec<Probe>,
}

pub fn read(deck: &Deck, reader: &mut Reader) -> Result<Vec<Request>> {
    let mut requests: Vec<Request> = Vec::new();
    for card in deck.commands_named(&[".meas", ".measure"]) {
        let items = join_sums(Scanner::new(card.head().1).items(Brackets::Nest)?).into_iter().peekable();
        let mut parser = MeasurementParser { card, items, reader, amounts: Vec::new(), columns: Vec::new() };
        let mut name = parser.word()?;
        match parser.reader.is_for_this_analysis(name) {
            Some(true) => name = parser.word()?,
            Some(false) => {
                let (name, kind) = (parser.word()?, name.lower().replace('#', ""));
                let warning = name
                    .warning(format!("`{}` is not measured: it belongs to an analysis that is not run", name.shown()));
                parser
                    .reader
                    .scope
                    .context
                    .note(warning.remedy(format!("choose that analysis with `--analysis {kind}`")));
                continue;
            }
            None => {}
        }
        if requests.iter().any(|request| name.is(&request.name)) {
            return Err(name.error(format!("`{}` is measured twice", name.shown())).remedy("rename one"));
        }
        let statement = parser.statement()?;
        if let Some(item) = parser.items.next() {
            return Err(malformed(item.key.unwrap_or(item.value)));
        }
        parser.reader.measured.push(name.lower());
        let MeasurementParser { amounts, columns, .. } = parser;
        requests.push(Request { name: name.lower(), place: name.place(), statement, amounts, columns });
    }
    Ok(requests)
}

fn malformed(word: Word) -> Diagnostic {
    let forms = "after the name comes TRIG ... TARG ..., WHEN, FIND, DERIV, PARAM, MIN, MAX, PP, AVG, RMS or INTEG";
    word.error(format!("`.meas` cannot use `{}` here", word.shown())).remedy(forms)
}

struct MeasurementParser<'a, 'r> {
    card: &'a Card,
    items: Peekable<std::vec::IntoIter<Item<'a>>>,
    reader: &'a mut Reader<'r>,
    amounts: Vec<Formula>,
    columns: Vec<Probe>,
}

impl<'a> MeasurementParser<'a, '_> {
    fn item(&mut self) -> Result<Item<'a>> {
        self.items.next().ok_or_else(|| {
            self.card.whole().error("this `.meas` ends too soon").remedy("write `.meas tran NAME MAX v(out)`")
        })
    }

    fn word(&mut self) -> Result<Word<'a>> {
        let item = self.item()?;
        item.key.map_or(Ok(item.value), |key| Err(malformed(key)))
    }

    /// The value of the next item if it is one of these options, with or without an `=`.
    fn option(&mut self, names: &[&str]) -> Result<Option<(String, Word<'a>)>> {
        let Some(item) = self.items.next_if(|item| names.iter().any(|name| item.key.unwrap_or(item.value).is(name)))
        else {
            return Ok(None);
        };
        Ok(Some(match item.key {
            Some(key) => (key.lower(), item.value),
            None => (item.value.lower(), self.word()?),
        }))
    }

    fn keyword(&mut self, name: &str) -> bool {
        self.items.next_if(|item| item.key.is_none() && item.value.is(name)).is_some()
    }

    /// Gives the column of an expression, less a level if there is one. The run records each part of it that needs no
    /// earlier measurement, so that the accuracy holds for that part.
    fn column(&mut self, word: Word, level: Option<Word>) -> Result<usize> {
        let (mut formula, unit) = self.reader.formula(word)?;
        if let Some(level) = level {
            formula = Formula::call("-", vec![formula, self.reader.formula(level)?.0]);
        }
        let (is_recorded, analysis) = (|variable: usize| !(MEASURED..AXIS).contains(&variable), self.reader.analysis);
        let (&mut Probes { list: ref mut probes, shown, .. }, is_whole) =
            (&mut self.reader.probes, formula.variables().all(is_recorded));
        let mut record = |formula: Formula| {
            // A sweep is refined only for the probes that are not shown.
            let known = (if analysis == "tran" { 0 } else { shown }..probes.len())
                .find(|&k| probes[k].formula == formula && probes[k].unit == unit);
            Formula::variable(known.unwrap_or_else(|| {
                probes.push(Probe { name: word.lower(), unit, formula });
                probes.len() - 1
            }))
        };
        let of_subexpressions = match is_whole {
            true => record(formula.clone()),
            false => formula.replace_parts(is_recorded, |part| {
                let mut of_phasor = |name: &str| record(Formula::call(name, vec![part.clone()]));
                let j = Formula::constant(Complex64::I);
                Result::Ok(if analysis == "ac" { of_phasor("real") + of_phasor("imag") * j } else { record(part) })
            })?,
        };
        // A sweep records its probes only at points, so a formula of real signals is bounded along their curves.
        let formula = match analysis == "dc" && formula.as_variable().is_none() {
            true => formula.substituted(|variable| is_recorded(variable).then(|| record(Formula::variable(variable)))),
            false => of_subexpressions,
        };
        self.columns.push(Probe { name: word.lower(), unit, formula });
        Ok(self.columns.len() - 1)
    }

    fn next_column(&mut self) -> Result<usize> {
        let word = self.word()?;
        self.column(word, None)
    }

    fn constant(&mut self, value: f64) -> Amount {
        self.amounts.push(value.into());
        self.amounts.len() - 1
    }

    /// A number, or an expression of parameters and earlier measurements.
    fn amount(&mut self, word: Word) -> Result<Amount> {
        let measured = &self.reader.measured;
        let index = |token: &Step| measured.iter().position(|known| matches!(token, Step::Name(name) if name == known));
        let formula = match number::parse(word.text) {
            Some(_) => Formula::constant(self.reader.scope.large(word)?),
            None => self.reader.scope.formula(word, &mut |token, _| Ok(index(token).map(Formula::variable)))?,
        };
        self.amounts.push(formula);
        Ok(self.amounts.len() - 1)
    }

    /// `None` for `PARAM`.
    fn statement(&mut self) -> Result<Option<Statement>> {
        if let Some((_, word)) = self.option(&["param", "eqn"])? {
            let whole = self.items.by_ref().last().map_or(word, |last| word.through(last.value));
            return self.amount(whole).map(|_| None);
        }
        let kind = self.word()?;
        Ok(Some(match kind.lower().as_str() {
            "trig" => {
                let trigger = self.event()?;
                if !self.keyword("targ") {
                    return Err(malformed(self.item().map(|item| item.key.unwrap_or(item.value))?));
                }
                Statement::Interval(trigger, self.event()?)
            }
            "when" => Statement::When(self.event()?),
            "find" | "deriv" | "derivative" => {
                let column = self.next_column()?;
                self.keyword("when");
                let event = if self.items.peek().is_none() && self.reader.analysis == "op" {
                    Event::At(self.constant(0.0))
                } else {
                    self.event()?
                };
                if kind.is("find") { Statement::Value(column, event) } else { Statement::Slope(column, event) }
            }
            other => {
                let statistic = Statistic::named(other).ok_or_else(|| malformed(kind))?;
                let (column, mut window) = (self.next_column()?, Window::default());
                while self.window_option(&mut window)? {}
                for (keyword, events) in [("trig", &mut window.from), ("targ", &mut window.to)] {
                    if self.keyword(keyword) {
                        events.push(self.event()?);
                    }
                }
                Statement::Statistic(statistic, column, window)
            }
        }))
    }

    fn window_option(&mut self, window: &mut Window) -> Result<bool> {
        let Some((name, word)) = self.option(&["from", "to", "td"])? else { return Ok(false) };
        let event = if word.is("trig") { Event::Trigger } else { Event::At(self.amount(word)?) };
        if name == "to" { &mut window.to } else { &mut window.from }.push(event);
        Ok(true)
    }

    /// `AT=t`, `expr=level` or `expr VAL=level`, then which crossing.
    fn event(&mut self) -> Result<Event> {
        if let Some((_, word)) = self.option(&["at"])? {
            return self.amount(word).map(Event::At);
        }
        let item = self.item()?;
        let (word, mut level) = item.key.map_or((item.value, None), |key| (key, Some(item.value)));
        let (mut window, mut direction, mut count) = (Window::default(), Direction::Either, Some(self.constant(1.0)));
        loop {
            if self.window_option(&mut window)? {
                continue;
            }
            let Some((name, value)) = self.option(&["val", "rise", "fall", "cross"])? else { break };
            direction = match name.as_str() {
                "val" => {
                    level = Some(value);
                    continue;
                }
                "rise" => Direction::Rising,
                "fall" => Direction::Falling,
                _ => Direction::Either,
            };
            count = if value.is("last") { None } else { Some(self.amount(value)?) };
            if count.and_then(|count| self.amounts[count].as_constant()).is_some_and(|count| !is_count(count.re)) {
                let error = value.error("crossings are counted 1, 2, 3 and so on");
                return Err(error.remedy("give a whole number, or LAST"));
            }
        }
        let level = level.ok_or_else(|| word.error("this crossing has no level").remedy("add `VAL=...`"))?;
        // A level that is another waveform is taken from this one.
        let (column, level) = match self.amount(level) {
            Ok(amount) => (self.column(word, None)?, amount),
            Err(_) => (self.column(word, Some(level))?, self.constant(0.0)),
        };
        Ok(Event::Crossing { column, level, direction, count, window })
    }
}
