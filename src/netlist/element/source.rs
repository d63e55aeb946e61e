//! The independent sources V and I, with SPICE's defaults.

use num_complex::Complex64;

use super::reader::ElementReader;
use crate::circuit::band_limited::BandLimited;
use crate::circuit::pattern::{BitPattern, Bits};
use crate::circuit::recording::Interp;
use crate::circuit::waveform::{Exponential, Piecewise, Sine, SourceWaveform, Trapezoid};
use crate::circuit::{Device, Drive, IndependentSource};
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::command::analysis::TransientTiming;
use crate::netlist::scope::arguments::Bound::{Any, NotNegative};
use crate::netlist::scope::arguments::CardArguments;
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::dialect::Dialect;
use crate::netlist::syntax::scanner::{Brackets, Item, Scanner};
use crate::units::{engineering, round_to_digits};

const FUNCTIONS: [&str; 7] = ["pulse", "pwl", "sin", "sine", "exp", "prbs", "pattern"];
/// The named parameters that any of the waveforms may have.
const FUNCTION_KEYS: [&str; 10] =
    ["wavefile", "chan", "interp", "file|pwlfile", "column", "r", "delay|td", "order", "bits", "levels"];
const UNSUPPORTED: [&str; 8] = ["sffm", "am", "trnoise", "trrandom", "pat", "lfsr", "pl", "external"];

/// One clause of a source's card, such as `DC 5` or `PULSE(0 1)`: its keyword and the words after it.
struct SourceClause<'a> {
    keyword: Word<'a>,
    words: Vec<Word<'a>>,
}

/// Sorts a source's words into its DC, AC and waveform clauses, in that order. Also returns the named parameters.
fn clauses<'a>(owner: Word<'a>, items: Vec<Item<'a>>) -> Result<([Option<SourceClause<'a>>; 3], Vec<Item<'a>>)> {
    let (mut clauses, mut named, mut current) = ([None, None, None], Vec::new(), 0);
    let mut items = items.into_iter().peekable();
    while let Some(item) = items.next() {
        let word = item.key.unwrap_or(item.value);
        let kind = [&["dc"][..], &["ac"], &FUNCTIONS].iter().position(|names| names.iter().any(|name| word.is(name)));
        if UNSUPPORTED.iter().any(|name| word.is(name)) {
            let error = word.error(format!("the source function `{}` is not supported", word.shown()));
            return Err(error.remedy("use PULSE, PWL (with `r=` to repeat), SIN, EXP, PRBS or PATTERN"));
        }
        match kind {
            Some(kind) if clauses[kind].is_some() => {
                return Err(word
                    .error(format!(
                        "`{}` is one too many: a source takes one DC value, one AC value and one waveform",
                        word.shown()
                    ))
                    .remedy("keep one of each"));
            }
            Some(kind) => {
                clauses[kind] =
                    Some(SourceClause { keyword: word, words: item.key.map(|_| item.value).into_iter().collect() });
                current = kind;
            }
            None if item.key.is_some() => named.push(item),
            None if word.is("file") && items.peek().is_some() => {
                named.extend(items.next().map(|file| Item { key: Some(word), value: file.value }));
            }
            None => clauses[current].get_or_insert(SourceClause { keyword: owner, words: Vec::new() }).words.push(word),
        }
    }
    Ok((clauses, named))
}

impl SourceClause<'_> {
    /// Evaluates the clause's words, of which there must be from `least` to N. `form` is the syntax that an error
    /// shows.
    fn numbers<const N: usize>(&self, arguments: &CardArguments, least: usize, form: &str) -> Result<[Option<f64>; N]> {
        let mut numbers = [None; N];
        for (number, word) in numbers.iter_mut().zip(&self.words) {
            let is_misspelt =
                word.text.len() > 2 && FUNCTIONS.iter().any(|name| strsim::osa_distance(name, &word.lower()) == 1);
            let explain = |error: Diagnostic| if is_misspelt { error.suggest(word.text, FUNCTIONS) } else { error };
            *number = Some(arguments.scope.number(*word).map_err(explain)?);
        }
        if (least..=N).contains(&self.words.len()) {
            return Ok(numbers);
        }
        let word = self.words.get(N).unwrap_or(&self.keyword);
        let message =
            format!("`{}` has {} value(s), and takes from {least} to {N}", self.keyword.shown(), self.words.len());
        Err(word.error(message).remedy(format!("write `{form}`")))
    }

    fn check_not_negative(&self, numbers: &[Option<f64>], from: usize) -> Result<()> {
        match numbers.iter().zip(&self.words).skip(from).find(|(number, _)| number.is_some_and(|number| number < 0.0)) {
            Some((_, word)) => {
                Err(word.error("this time or cycle count is negative").remedy("give a value that is zero or more"))
            }
            None => Ok(()),
        }
    }
}

fn nonzero(number: Option<f64>) -> Option<f64> {
    number.filter(|&number| number != 0.0)
}

impl<'a> ElementReader<'a, '_> {
    pub fn source(&mut self, mut scanner: Scanner<'a>, letter: char) -> Result<()> {
        let (scope, owner) = (self.arguments.scope, self.arguments.owner);
        let [Some(plus), Some(minus)] = [scanner.word(Brackets::Nest)?, scanner.word(Brackets::Nest)?] else {
            return Err(self.arguments.error("needs 2 nodes").remedy("write `V1 in 0 PULSE(0 1)`"));
        };
        let mut nodes = [self.node(plus), self.node(minus)];
        let ([dc, ac, function], named) = clauses(owner, scanner.items(Brackets::Separate)?)?;
        self.arguments = CardArguments::new(scope, &self.arguments.name, owner, named);

        let waveform = match self.supplied(&self.arguments.name.clone()) {
            // A waveform that the program supplies replaces the card's. The card's is not read, so its file need not
            // exist.
            Some((samples, interp)) => {
                let waveform = self.interpolated(&samples, interp, owner)?;
                FUNCTION_KEYS.iter().try_for_each(|keys| self.arguments.word(keys).map(drop))?;
                Some(waveform)
            }
            None => match (&function, self.arguments.word("wavefile")?) {
                (Some(_), Some(file)) => {
                    return Err(file
                        .error("this source has both `wavefile=` and another waveform")
                        .remedy("keep one of each"));
                }
                (Some(clause), None) => Some(self.waveform(clause)?),
                (None, Some(file)) => Some(self.recording(file)?),
                (None, None) => None,
            },
        };
        let set = self.set_value().or_else(|| self.arguments.overridden("dc|dcv0")).map(|value| value.number);
        if set.is_some() && waveform.is_some() && self.builder.timing.is_some() {
            let error =
                self.arguments.error("has a waveform, so setting its DC value would change nothing in a transient run");
            return Err(
                error.remedy("use a `.param` in the waveform, as in `PULSE(0 {high})`, and set that parameter instead")
            );
        }
        let [written] = dc.map_or(Ok([None]), |clause| clause.numbers(&self.arguments, 0, "V1 in 0 DC 5"))?;
        let dc = set.or(written).or(waveform.as_ref().map(|waveform| waveform.value(0.0))).unwrap_or(0.0);
        let [magnitude, degrees] =
            ac.map_or(Ok([Some(0.0), None]), |clause| clause.numbers(&self.arguments, 0, "AC magnitude degrees"))?;
        let ac = Complex64::from_polar(magnitude.unwrap_or(1.0), degrees.unwrap_or(0.0).to_radians());
        if letter == 'v' {
            nodes = self.parasitics(&nodes, &["cpar", "rser"], 1.0)?;
        }
        let (drive, count) = if letter == 'v' { (Drive::Voltage, 1.0) } else { (Drive::Current, self.multiplier()?) };
        let waveform = waveform.unwrap_or(SourceWaveform::Constant(dc));
        let waveform = if count == 1.0 { waveform } else { waveform.scaled(count).unwrap_or(waveform) };
        self.add(&nodes, Device::Source(drive, IndependentSource { dc: dc * count, ac: ac * count, waveform }));
        Ok(())
    }

    fn waveform(&mut self, clause: &SourceClause) -> Result<SourceWaveform> {
        // Outside a transient run only the value at time zero matters.
        let timing = self.builder.timing.unwrap_or(TransientTiming {
            print_step: 1e-12,
            stop: 1e-12,
            uses_initial_conditions: false,
        });
        match clause.keyword.lower().as_str() {
            "pulse" => self.pulse(clause, timing),
            "pwl" => self.piecewise(clause, timing.stop),
            "prbs" | "pattern" => self.pattern(clause, timing),
            "exp" => {
                let numbers = clause.numbers(&self.arguments, 2, "EXP(v1 v2 delay1 tau1 delay2 tau2)")?;
                clause.check_not_negative(&numbers, 2)?;
                let [initial, pulsed, start, rise, end, fall] = numbers;
                let start = start.unwrap_or(0.0);
                let [rise, fall] = [rise, fall].map(|constant| nonzero(constant).unwrap_or(timing.print_step));
                let end = nonzero(end).unwrap_or(start + timing.print_step);
                if end < start {
                    return Err(clause.words[4]
                        .error("the fall of this EXP starts before its rise")
                        .remedy("make `delay2` at least `delay1`: both are counted from time zero"));
                }
                let [initial, pulsed] = [initial, pulsed].map(Option::unwrap_or_default);
                Ok(SourceWaveform::Exponential(Exponential { initial, pulsed, edges: [(start, rise), (end, fall)] }))
            }
            _ => {
                let least = if clause.words.is_empty() && self.builder.timing.is_none() { 0 } else { 2 };
                let numbers = clause.numbers(
                    &self.arguments,
                    least,
                    "SIN(offset amplitude frequency delay damping degrees cycles)",
                )?;
                let [offset, amplitude, _, delay, damping, degrees, cycles] = numbers.map(Option::unwrap_or_default);
                let frequency =
                    clause.words.get(2).map(|word| self.arguments.scope.large_quantity(*word)).transpose()?;
                let frequency = nonzero(frequency).unwrap_or(1.0 / timing.stop);
                let duration = if cycles > 0.0 { cycles / frequency.abs() } else { f64::INFINITY };
                Ok(SourceWaveform::Sine(Sine {
                    offset,
                    amplitude,
                    frequency,
                    delay,
                    damping,
                    phase: degrees.to_radians(),
                    duration,
                }))
            }
        }
    }

    fn pulse(&self, clause: &SourceClause, timing: TransientTiming) -> Result<SourceWaveform> {
        let numbers = clause.numbers(&self.arguments, 2, "PULSE(v1 v2 delay rise fall width period cycles)")?;
        clause.check_not_negative(&numbers, 3)?;
        let [initial, pulsed, delay, rise, fall, width, period, cycles] = numbers;
        let mut pulse = Trapezoid {
            initial: initial.unwrap_or_default(),
            pulsed: pulsed.unwrap_or_default(),
            delay: delay.unwrap_or_default(),
            rise: nonzero(rise).unwrap_or(timing.print_step),
            fall: nonzero(fall).unwrap_or(timing.print_step),
            width: width.unwrap_or(f64::INFINITY),
            period: nonzero(period).unwrap_or(f64::INFINITY),
            cycles: nonzero(cycles).map_or(f64::INFINITY, f64::ceil),
        };
        if self.builder.timing.is_none() {
            return Ok(pulse.into());
        }
        let context = self.arguments.scope.context;
        let place = |index: usize| clause.words.get(index).unwrap_or(&clause.keyword).place();
        let shorter_phase = pulse.width.min(pulse.period - pulse.width);
        for (index, edge) in
            [(3, &mut pulse.rise), (4, &mut pulse.fall)].into_iter().filter(|(index, _)| numbers[*index] == Some(0.0))
        {
            let meaning = |dialect| {
                let is_fraction_of_pulse =
                    dialect == Some(Dialect::Ltspice) && shorter_phase > 0.0 && shorter_phase.is_finite();
                let time =
                    if is_fraction_of_pulse { round_to_digits(0.1 * shorter_phase, 12) } else { timing.print_step };
                (time, engineering(time, "s"))
            };
            let first = if numbers[3] == Some(0.0) { 3 } else { index };
            *edge = context.dialect_meaning("a rise or fall time of zero", &place(first), meaning);
            let notice = Diagnostic::notice(format!(
                "a rise or fall time of zero takes SPICE's default, {}",
                engineering(*edge, "s")
            ));
            context.note(notice.at(&place(first)).remedy("write `1p` for an ideal edge"));
        }
        if width == Some(0.0) {
            pulse.width = context.dialect_meaning("a pulse with a width of zero", &place(5), |dialect| match dialect {
                Some(Dialect::Ngspice | Dialect::Pspice) => (f64::INFINITY, "a step".into()),
                _ => (0.0, "a triangle".into()),
            });
        }
        if pulse.rise + pulse.width + pulse.fall > pulse.period * (1.0 + 1e-9)
            && pulse.delay + pulse.period < timing.stop
        {
            context.note(
                place(6)
                    .warning("the period cuts the pulse short")
                    .remedy("make the period at least rise + width + fall"),
            );
        }
        Ok(pulse.into())
    }

    fn piecewise(&mut self, clause: &SourceClause, stop: f64) -> Result<SourceWaveform> {
        let scope = self.arguments.scope;
        let mut words = &clause.words[..];
        // In ngspice, `r=-1` means no repeat.
        let mut repeat = self.arguments.number("r", Any)?.filter(|&time| time != -1.0);
        let mut cycles = f64::INFINITY;
        if let [first, inside @ .., last] = words
            && first.is("repeat")
            && last.is("endrepeat")
        {
            (repeat, words) = match inside {
                [word, count, points @ ..] if word.is("for") => {
                    cycles = scope.number(*count)?.ceil();
                    (Some(0.0), points)
                }
                [word, points @ ..] if word.is("forever") => (Some(0.0), points),
                _ => {
                    return Err(first
                        .error("`REPEAT` needs `FOREVER`, or `FOR` and a count")
                        .remedy("write `REPEAT FOREVER ... ENDREPEAT` or `REPEAT FOR 3 ... ENDREPEAT`"));
                }
            };
        }
        // HSPICE's bare `R` repeats from the start, or from the time after it.
        if let Some(at) = words.iter().position(|word| word.is("r")).filter(|at| at % 2 == 0 && at + 2 >= words.len()) {
            repeat = Some(words.get(at + 1).map_or(Ok(0.0), |word| scope.number(*word))?);
            words = &words[..at];
        }
        let (mut points, mut interp): (Vec<(f64, f64)>, _) = (Vec::new(), self.interp()?);
        let quoted = words.first().filter(|word| words.len() == 1 && word.text.starts_with('"'));
        if let Some(file) = self.arguments.word("file|pwlfile")?.filter(|_| words.is_empty()).or(quoted.copied()) {
            (points, interp) = self.pwl_file_points(file, interp)?;
            words = &[];
        } else if words.is_empty() || words.len() % 2 == 1 {
            let error = words
                .last()
                .unwrap_or(&clause.keyword)
                .error(format!("PWL has {} numbers, but needs pairs of a time and a value", words.len()));
            return Err(error.remedy("write `PWL(0 0 1n 1)`, or read the points from a file with `file=`"));
        }
        for pair in words.chunks(2) {
            let last = points.last().map_or(f64::NEG_INFINITY, |point| point.0);
            // In LTspice, a time such as `+1n` is relative to the previous point.
            let time = scope.number(pair[0])? + if pair[0].text.starts_with('+') { last.max(0.0) } else { 0.0 };
            if time < last {
                return Err(pair[0]
                    .error("the times of a PWL must not decrease")
                    .remedy("put the points in order of time"));
            }
            points.push((time, scope.number(pair[1])?));
        }
        if repeat == Some(0.0) && points[0].0 > 0.0 {
            points.insert(0, (0.0, points[0].1));
        }
        let is_start = |pair: &[(f64, f64)]| repeat.is_some_and(|time| (pair[0].0 - time).abs() <= 1e-9 * time);
        let from = points.windows(2).position(is_start).filter(|&from| points[from].0 < points[points.len() - 1].0);
        if repeat.is_some() && from.is_none() {
            return Err(clause
                .keyword
                .error("the repeated part of a PWL must start at one of its points, other than the last")
                .remedy("set `r=` to the time of such a point"));
        }
        let delay = self.arguments.or("td", Any, 0.0)?;
        if interp != Some(Interp::Sinc) {
            let reverses = |three: &[(f64, f64)]| (three[1].1 - three[0].1) * (three[2].1 - three[1].1) < 0.0;
            let mut distinct = points.clone();
            distinct.dedup();
            if let Some(spike) = distinct.windows(3).find(|three| three[0].0 == three[2].0 && reverses(three)) {
                let message = format!("the pulse at {} has no width, and is ignored", engineering(spike[0].0, "s"));
                scope
                    .context
                    .note(clause.keyword.warning(message).remedy("give the points of the pulse different times"));
            }
            let cycles = if from.is_some() { cycles } else { 1.0 };
            return Ok(Piecewise::repeating(points, from.unwrap_or(0), cycles).delayed(delay).into());
        }
        points.iter_mut().for_each(|point| point.0 += delay);
        let sampled = BandLimited::of_points(&points).and_then(|once| match from {
            Some(from) => once.repeated(from, cycles, stop),
            None => Ok(once),
        });
        sampled.map(SourceWaveform::from).map_err(|error| error.at(&clause.keyword.place()))
    }

    fn pattern(&mut self, clause: &SourceClause, timing: TransientTiming) -> Result<SourceWaveform> {
        let (arguments, place) = (&mut self.arguments, clause.keyword.place());
        let [low, high, _, rise] = clause.numbers(arguments, 3, "PRBS(low high bitrate rise order=7)")?;
        let bits = if clause.keyword.is("prbs") {
            Bits::prbs(arguments.or("order", Any, 7.0)?)
        } else {
            Bits::given(
                arguments
                    .word("bits")?
                    .ok_or_else(|| arguments.missing("bits", "the bits to repeat, such as 1011"))?
                    .unquoted()
                    .text,
            )
        };
        let (bit_rate, levels) = (arguments.scope.large_quantity(clause.words[2])?, arguments.or("levels", Any, 2.0)?);
        if bit_rate <= 0.0 || rise.is_some_and(|rise| rise <= 0.0) || ![2.0, 4.0].contains(&levels) {
            return Err(place
                .error("the bit rate and the rise time must be above zero, and `levels` must be 2 (NRZ) or 4 (PAM4)")
                .remedy(
                    "the values are the low level, the high level, the bit rate and the rise time, in that order",
                ));
        }
        let [low, high] = [low, high].map(Option::unwrap_or_default);
        let delay = arguments.or("delay|td", NotNegative, 0.0)?;
        let mut pattern = BitPattern {
            bits: bits.map_err(|error| error.at(&place))?,
            levels: levels as usize,
            low,
            high,
            bit_rate,
            rise: 0.0,
            delay,
        };
        pattern.rise = rise.unwrap_or(BitPattern::DEFAULT_RISE * pattern.symbol_time());
        SourceWaveform::of_pattern(&pattern, timing.stop).map_err(|error| error.at(&place))
    }
}
