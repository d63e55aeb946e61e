//! `.step` and `.dc`: a name, and the values it takes in turn.

use super::analysis::{check_count, geometric};
use crate::diagnostic::{Place, Result};
use crate::netlist::scope::Scope;
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::dialect::Dialect;
use crate::netlist::syntax::number::{self, Value};
use crate::netlist::syntax::scanner::{Brackets, Scanner};
use crate::units::round_to_digits;

#[derive(Clone)]
pub struct Sweep {
    pub name: String,
    pub values: Vec<Value>,
    pub place: Option<Place>,
    /// Whether the card says that the name is a parameter's.
    pub is_parameter: bool,
}

/// The sweeps on one card, outermost first: `[lin|dec|oct] [param] NAME first last step`, or `NAME list ...`.
pub fn read(card: &Card, scope: &Scope) -> Result<Vec<Sweep>> {
    let items = Scanner::new(card.head().1).items(Brackets::Nest)?;
    let words: Vec<Word> = items.into_iter().flat_map(|item| item.key.into_iter().chain([item.value])).collect();
    let malformed = || {
        let keyword = card.keyword();
        card.whole()
            .error("this sweep is malformed")
            .remedy(format!("write `{keyword} NAME FIRST LAST STEP` or `{keyword} NAME list V1 V2 ...`"))
    };
    let (mut rest, mut sweeps) = (&words[..], Vec::new());
    while sweeps.is_empty() || !rest.is_empty() {
        let mut ratio = None;
        let mut take_keywords = |rest: &mut &[Word]| {
            while let Some(kind) =
                rest.first().and_then(|word| ["dec", "oct", "lin", "param"].iter().position(|kind| word.is(kind)))
            {
                (ratio, *rest) = ([10.0, 2.0].get(kind).copied().or(ratio), &rest[1..]);
            }
        };
        take_keywords(&mut rest);
        let mut name = *rest.split_off_first().ok_or_else(malformed)?;
        // LTspice puts a model's type before `model(parameter)`.
        if rest.first().is_some_and(|word| word.text.ends_with(')') && scope.value(*word).is_err()) {
            name = *rest.split_off_first().ok_or_else(malformed)?;
        }
        take_keywords(&mut rest);
        let values = match rest {
            [list, listed @ ..] if list.is("list") && !listed.is_empty() => {
                rest = &[];
                listed.iter().map(|word| scope.value(*word)).collect::<Result<_>>()?
            }
            [first, last, step, others @ ..] if number::parse(name.text).is_none() => {
                rest = others;
                let end = scope.value(*last)?;
                let mut values = range([scope.value(*first)?, end.clone(), scope.value(*step)?], ratio, *step)?;
                let falls_short = values.last().is_some_and(|value| {
                    (value.number - end.number).abs() > 1e-9 * (end.number - values[0].number).abs()
                });
                let is_added = |dialect| {
                    if dialect == Some(Dialect::Ltspice) { (true, "run".into()) } else { (false, "left out".into()) }
                };
                if falls_short
                    && values[0].number != end.number
                    && card.keyword() == ".step"
                    && scope.context.reading("a last value that is on no step", &last.place(), is_added)
                {
                    values.push(end);
                }
                values
            }
            _ => return Err(malformed()),
        };
        sweeps.insert(
            0,
            Sweep {
                name: name.lower(),
                values,
                place: Some(name.place()),
                is_parameter: words.iter().any(|word| word.is("param")),
            },
        );
    }
    Ok(sweeps)
}

fn range([first, last, step]: [Value; 3], ratio: Option<f64>, word: Word) -> Result<Vec<Value>> {
    let numbers = match ratio {
        Some(ratio) => geometric(first.number, last.number, ratio, step.number, word)?,
        None => {
            let step = step.number.abs().copysign(last.number - first.number);
            let intervals =
                if first.number == last.number { 0.0 } else { ((last.number - first.number) / step + 1e-9).floor() };
            let point = |k: usize| first.number + k as f64 * step;
            (0..check_count(intervals + 1.0, word)?)
                .map(|k| if point(k).abs() < 1e-9 * step.abs() && k > 0 { 0.0 } else { point(k) })
                .collect()
        }
    };
    let milli = last.milli.or(first.milli);
    Ok(numbers.into_iter().map(|number| Value { number: round_to_digits(number, 12), milli: milli.clone() }).collect())
}
