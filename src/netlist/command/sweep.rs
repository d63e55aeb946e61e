//! `.step`, `.dc`, and HSPICE's `sweep` and `.data`: names, and the values that they take in turn.

use super::analysis::{check_count, geometric, split_sweep};
use crate::diagnostic::{Place, Result};
use crate::netlist::scope::Scope;
use crate::netlist::scope::context::Override;
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::deck::Deck;
use crate::netlist::syntax::dialect::Dialect;
use crate::netlist::syntax::number::{self, Value};
use crate::netlist::syntax::scanner::{Brackets, Scanner};
use crate::units::{linear_spaced, round_to_digits};

#[derive(Clone)]
pub struct ParameterSweep {
    /// Each name with its values. The names of a `.data` block change together. Any other sweep has one name.
    pub columns: Vec<(String, Vec<Override>)>,
    pub place: Option<Place>,
    /// Whether the card says that the names are parameters, and not elements.
    pub is_parameter: bool,
    /// Whether it is a `.dc` card's own sweep. Any other sweep only repeats an analysis.
    pub is_dc: bool,
}

impl ParameterSweep {
    pub fn points(&self) -> usize {
        self.columns[0].1.len()
    }

    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.columns.iter().map(|(name, _)| name)
    }
}

fn words_of(text: Word) -> Result<Vec<Word>> {
    let items = Scanner::new(text).items(Brackets::Nest)?;
    Ok(items.into_iter().flat_map(|item| item.key.into_iter().chain([item.value])).collect())
}

/// The sweeps on a `.step` or an analysis, outermost first.
pub fn read(deck: &Deck, card: &Card, scope: &Scope) -> Result<Vec<ParameterSweep>> {
    if card.keyword() == ".step" {
        return match words_of(card.head().1)?[..] {
            [key, name] if key.is("data") => Ok(vec![table(deck, name, scope)?]),
            ref words => listed(words, card, scope),
        };
    }
    let (own, mut swept) = split_sweep(card)?;
    swept.retain(|word| !word.is("uic"));
    let mut sweeps = match swept[..] {
        [] => Vec::new(),
        [key, name] if key.is("data") => vec![table(deck, name, scope)?],
        [key, ..] if key.is("monte") => {
            return Err(key.error("a Monte Carlo sweep is not supported").remedy("list the cases in a `.data` block"));
        }
        _ => listed(&swept, card, scope)?,
    };
    let own = words_of(own)?;
    if card.keyword() == ".dc" {
        let repeating = if own.is_empty() { 0 } else { sweeps.len() };
        if sweeps.is_empty() || !own.is_empty() {
            sweeps.extend(listed(&own, card, scope)?);
        }
        sweeps[repeating..].iter_mut().for_each(|sweep| sweep.is_dc = true);
    }
    Ok(sweeps)
}

/// A `.data` block: its name, the parameters' names, and then their values row by row.
fn table(deck: &Deck, name: Word, scope: &Scope) -> Result<ParameterSweep> {
    let blocks = deck.commands_named(&[".data"]).map(|card| Scanner::new(card.head().1).words(Brackets::Nest));
    let blocks: Vec<Vec<Word>> = blocks.collect::<Result<_>>()?;
    let named: Vec<_> =
        blocks.iter().filter_map(|words| words.split_first()).filter(|(own, _)| own.is(name.text)).collect();
    let [(own, words)] = named[..] else {
        let error = name.error(format!("there are {} `.data` blocks named `{}`", named.len(), name.shown()));
        return Err(error.remedy("write one: `.data NAME p1 p2`, its rows, and `.enddata`"));
    };
    if let Some(word) = words.first().filter(|word| word.is("mer") || word.is("lam")) {
        return Err(word.error("a `.data` block of files is not supported").remedy("write its rows into the block"));
    }
    let (names, values) = words.split_at(
        words.iter().take_while(|word| word.text.starts_with(|c: char| c.is_alphabetic() || c == '_')).count(),
    );
    if names.is_empty() || values.is_empty() || values.len() % names.len() != 0 {
        let error = own.error(format!("this block has {} name(s) and {} value(s)", names.len(), values.len()));
        return Err(error.remedy("give the parameters' names, and then a value for each in every row"));
    }
    let column = |(index, name): (usize, &Word)| {
        let words: Vec<Word> = values[index..].iter().step_by(names.len()).copied().collect();
        Ok((name.lower(), scope.settings(name.text, &words)?))
    };
    Ok(ParameterSweep {
        columns: names.iter().enumerate().map(column).collect::<Result<_>>()?,
        place: Some(own.place()),
        is_parameter: true,
        is_dc: false,
    })
}

/// Reads sweeps that are written on the card. Each is `[lin|dec|oct] [param] NAME first last step`, `NAME list ...`, or
/// HSPICE's `NAME lin|dec|oct|poi count ...`.
fn listed(words: &[Word], card: &Card, scope: &Scope) -> Result<Vec<ParameterSweep>> {
    let malformed = || {
        let keyword = if [".step", ".dc"].contains(&card.keyword().as_str()) { card.keyword() } else { "sweep".into() };
        card.whole()
            .error("this sweep is malformed")
            .remedy(format!("write `{keyword} NAME FIRST LAST STEP` or `{keyword} NAME list V1 V2 ...`"))
    };
    let (mut rest, mut sweeps) = (words, Vec::new());
    while sweeps.is_empty() || !rest.is_empty() {
        let mut ratio = None;
        let mut take_keywords = |rest: &mut &[Word]| {
            let before = rest.len();
            while let Some(kind) =
                rest.first().and_then(|word| ["dec", "oct", "lin", "param"].iter().position(|kind| word.is(kind)))
            {
                (ratio, *rest) = ([10.0, 2.0].get(kind).copied().or(ratio), &rest[1..]);
            }
            rest.len() < before
        };
        take_keywords(&mut rest);
        let mut name = *rest.split_off_first().ok_or_else(malformed)?;
        // LTspice puts a model's type before `model(parameter)`.
        if rest.first().is_some_and(|word| word.text.ends_with(')') && scope.value(*word).is_err()) {
            name = *rest.split_off_first().ok_or_else(malformed)?;
        }
        let has_late_keyword = take_keywords(&mut rest);
        let values = match rest {
            [list, listed @ ..] if list.is("list") && !listed.is_empty() => {
                rest = &[];
                scope.settings(name.text, listed)?
            }
            [list, count, others @ ..] if list.is("poi") => {
                let listed;
                (listed, rest) =
                    others.split_at_checked(check_count(scope.number(*count)?, *count)?).ok_or_else(malformed)?;
                scope.settings(name.text, listed)?
            }
            [first, second, third, others @ ..] if number::parse(name.text).is_none() => {
                rest = others;
                let values = if has_late_keyword && has_count_first(card, *first, scope)? {
                    counted([*first, *second, *third], ratio, scope)?
                } else {
                    stepped([*first, *second, *third], ratio, card, scope)?
                };
                values.into_iter().map(Override::Number).collect()
            }
            _ => return Err(malformed()),
        };
        let is_parameter = words.iter().any(|word| word.is("param"));
        sweeps.insert(
            0,
            ParameterSweep {
                columns: vec![(name.lower(), values)],
                place: Some(name.place()),
                is_parameter,
                is_dc: false,
            },
        );
    }
    Ok(sweeps)
}

/// HSPICE has the count before the ends, as in `r lin 5 10 50`.
fn has_count_first(card: &Card, first: Word, scope: &Scope) -> Result<bool> {
    let meaning = Dialect::Hspice.differs_alone((true, "the count"), (false, "the first value"));
    let is_swept = split_sweep(card)?.1.iter().any(|word| word.place() == first.place());
    Ok(is_swept
        || (card.keyword() == ".dc"
            && scope.context.dialect_meaning(&format!("`{}`", first.shown()), &first.place(), meaning)))
}

/// The values of HSPICE's form, which gives the number of points: in all, or for each decade or octave.
fn counted([count, first, last]: [Word; 3], ratio: Option<f64>, scope: &Scope) -> Result<Vec<Value>> {
    let [points, first, last] = [scope.value(count)?, scope.value(first)?, scope.value(last)?];
    if ratio.is_some() {
        return range([first, last, points], ratio, count);
    }
    let numbers = linear_spaced(first.number, last.number, check_count(points.number, count)?);
    Ok(numbers.into_iter().map(|number| Value { number: round_to_digits(number, 12), ..last.clone() }).collect())
}

/// The values of SPICE's form, which gives the step, or the points for each decade or octave.
fn stepped([first, last, step]: [Word; 3], ratio: Option<f64>, card: &Card, scope: &Scope) -> Result<Vec<Value>> {
    let (start, end) = (scope.value(first)?, scope.value(last)?);
    let rounding = 1e-9 * start.number.abs().max(end.number.abs());
    let mut values = range([start, end.clone(), scope.value(step)?], ratio, step)?;
    let falls_short = values.last().is_some_and(|value| (value.number - end.number).abs() > rounding);
    let is_run = Dialect::Ltspice.differs_alone((true, "run"), (false, "left out"));
    if falls_short
        && card.keyword() == ".step"
        && scope.context.dialect_meaning("a last value that the step does not reach exactly", &last.place(), is_run)
    {
        values.push(end);
    }
    Ok(values)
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
    Ok(numbers
        .into_iter()
        .map(|number| Value { number: round_to_digits(number, 12), milli: milli.clone(), ..Value::default() })
        .collect())
}
