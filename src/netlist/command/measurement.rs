//! Parses `.meas` cards into statements that the `measure` module can evaluate.

use std::iter::Peekable;

use num_complex::Complex64;

use super::probe::ProbeReader;
use crate::analysis::probe::{AXIS, MEASURED, Probe, Probes};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::measure::statement::{Amount, CrossingDirection, MeasEvent, MeasWindow, Statement, Statistic, is_count};
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::deck::Deck;
use crate::netlist::syntax::expression::PostfixToken;
use crate::netlist::syntax::number;
use crate::netlist::syntax::scanner::{Brackets, Item, Scanner, join_sums};
use crate::numeric::formula::Formula;
use crate::option::ANALYSIS;

/// One parsed `.meas` card.
pub struct MeasurementRequest {
    pub name: String,
    pub place: Place,
    /// `None` for `PARAM=`, whose result is `amounts[0]`.
    pub statement: Option<Statement>,
    /// The numbers in the statement, such as levels and times. Variable k of these formulas is the result of the k-th
    /// earlier measurement.
    pub amounts: Vec<Formula>,
    /// The waveforms that the statement measures. The variables of their formulas are the run's probes and, from
    /// [`MEASURED`] on, the earlier measurements.
    pub columns: Vec<Probe>,
}

pub fn read(deck: &Deck, reader: &mut ProbeReader) -> Result<Vec<MeasurementRequest>> {
    let mut requests: Vec<MeasurementRequest> = Vec::new();
    for card in deck.commands_named(&[".meas", ".measure"]) {
        let items = join_sums(Scanner::new(card.head().1).items(Brackets::Nest)?).into_iter().peekable();
        let mut parser = MeasurementParser { card, items, reader, amounts: Vec::new(), columns: Vec::new() };
        let mut name = parser.word()?;
        match parser.reader.is_for_this_analysis(name) {
            Some(true) => name = parser.word()?,
            Some(false) => {
                let analysis = name.analysis_number().map_or(name.lower(), |number| number.to_string());
                let name = parser.word()?;
                let warning = name
                    .warning(format!("`{}` is not measured: it belongs to an analysis that is not run", name.shown()));
                parser.reader.scope.context.note(
                    warning.remedy(message!("choose that analysis with {}", ANALYSIS.with(&analysis.to_string()))),
                );
                continue;
            }
            None => {}
        }
        if requests.iter().any(|request| name.is(&request.name)) {
            return Err(name
                .error(format!("the measurement name `{}` is used twice", name.shown()))
                .remedy("give each `.meas` a different name"));
        }
        let statement = parser.statement()?;
        if let Some(item) = parser.items.next() {
            return Err(malformed(item.key.unwrap_or(item.value)));
        }
        parser.reader.measured.push(name.lower());
        let MeasurementParser { amounts, columns, .. } = parser;
        requests.push(MeasurementRequest { name: name.lower(), place: name.place(), statement, amounts, columns });
    }
    Ok(requests)
}

fn malformed(word: Word) -> Diagnostic {
    let forms = "follow the measurement's name with TRIG ... TARG ..., WHEN, FIND, DERIV, PARAM, MIN, MAX, PP, AVG, \
        RMS or INTEG";
    word.error(format!("`.meas` cannot use `{}` here", word.shown())).remedy(forms)
}

struct MeasurementParser<'a, 'r> {
    card: &'a Card,
    items: Peekable<std::vec::IntoIter<Item<'a>>>,
    reader: &'a mut ProbeReader<'r>,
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

    /// Takes the next item if it is one of the options `names`, with or without an `=`. Returns its name and its value.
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

    /// Adds a column for the expression `word`, minus `level` if that is given, and returns its index. Each
    /// subexpression that needs no earlier measurement is recorded as a probe, so that the run's accuracy applies to
    /// it.
    fn column(&mut self, word: Word, level: Option<Word>) -> Result<usize> {
        let (mut formula, unit) = self.reader.formula(word)?;
        if let Some(level) = level {
            formula = Formula::call("-", vec![formula, self.reader.formula(level)?.0]);
        }
        let (is_recorded, analysis) = (|variable: usize| !(MEASURED..AXIS).contains(&variable), self.reader.analysis);
        let (&mut Probes { list: ref mut probes, shown, .. }, is_whole) =
            (&mut self.reader.probes, formula.variables().all(is_recorded));
        let mut record = |formula: Formula| {
            // Only a transient run can reuse an output probe: an AC or DC sweep is refined for the hidden probes alone.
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
        // A DC sweep has values only at its points. So it records each signal, and the formula is evaluated along the
        // signals' curves, where interval bounds catch what lies between the points.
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

    /// Adds an amount: a number, or an expression of parameters and earlier measurements.
    fn amount(&mut self, word: Word) -> Result<Amount> {
        let measured = &self.reader.measured;
        let index = |token: &PostfixToken| {
            measured.iter().position(|known| matches!(token, PostfixToken::Name(name) if name == known))
        };
        let formula = match number::parse(word.text) {
            Some(_) => Formula::constant(self.reader.scope.large_quantity(word)?),
            None => self.reader.scope.formula(word, &mut |token, _| Ok(index(token).map(Formula::variable)))?,
        };
        self.amounts.push(formula);
        Ok(self.amounts.len() - 1)
    }

    /// Parses all that follows the measurement's name. Returns `None` for `PARAM`.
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
                    MeasEvent::At(self.constant(0.0))
                } else {
                    self.event()?
                };
                if kind.is("find") { Statement::Value(column, event) } else { Statement::Slope(column, event) }
            }
            other => {
                let statistic = Statistic::named(other).ok_or_else(|| malformed(kind))?;
                let (column, mut window) = (self.next_column()?, MeasWindow::default());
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

    fn window_option(&mut self, window: &mut MeasWindow) -> Result<bool> {
        let Some((name, word)) = self.option(&["from", "to", "td"])? else { return Ok(false) };
        let event = if word.is("trig") { MeasEvent::Trigger } else { MeasEvent::At(self.amount(word)?) };
        if name == "to" { &mut window.to } else { &mut window.from }.push(event);
        Ok(true)
    }

    /// Parses `AT=t`, or `expr=level` or `expr VAL=level` with the options that select a crossing.
    fn event(&mut self) -> Result<MeasEvent> {
        if let Some((_, word)) = self.option(&["at"])? {
            return self.amount(word).map(MeasEvent::At);
        }
        let item = self.item()?;
        let (word, mut level) = item.key.map_or((item.value, None), |key| (key, Some(item.value)));
        let (mut window, mut direction, mut count) =
            (MeasWindow::default(), CrossingDirection::Either, Some(self.constant(1.0)));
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
                "rise" => CrossingDirection::Rising,
                "fall" => CrossingDirection::Falling,
                _ => CrossingDirection::Either,
            };
            count = if value.is("last") { None } else { Some(self.amount(value)?) };
            if count.and_then(|count| self.amounts[count].as_constant()).is_some_and(|count| !is_count(count.re)) {
                let error = value.error("this is not a valid crossing number: crossings are counted 1, 2, 3 and so on");
                return Err(error.remedy("give a whole number, or LAST"));
            }
        }
        let level = level.ok_or_else(|| {
            word.error("this crossing has no level")
                .remedy("give the level to cross, as in `v(out)=0.5` or `v(out) VAL=0.5`")
        })?;
        // If the level is itself a waveform, find the zero crossing of the difference.
        let (column, level) = match self.amount(level) {
            Ok(amount) => (self.column(word, None)?, amount),
            Err(_) => (self.column(word, Some(level))?, self.constant(0.0)),
        };
        Ok(MeasEvent::Crossing { column, level, direction, count, window })
    }
}
