//! `.tran`, `.ac` and `.op`.

use crate::analysis::transient::TransientSettings;
use crate::circuit::Circuit;
use crate::diagnostic::Result;
use crate::netlist::scope::Scope;
use crate::netlist::scope::arguments::Bound::NotNegative;
use crate::netlist::scope::arguments::CardArguments;
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::scanner::{Brackets, Item, Scanner};
use crate::units::{linear_spaced, log_spaced, round_down_125};

pub enum Analysis {
    OperatingPoint,
    /// The frequencies, Hz.
    Ac(Vec<f64>),
    /// A print step of zero means that it is chosen later, from the sources.
    Transient(TransientSettings),
}

/// The settings of `.tran` on which the defaults of sources and other elements depend. Times are in seconds.
#[derive(Clone, Copy)]
pub struct TransientTiming {
    pub print_step: f64,
    pub stop: f64,
    pub uses_initial_conditions: bool,
}

/// Splits an analysis card at HSPICE's `sweep` or `data=`. Returns the text before it, and the words from there on
/// without the word `sweep`.
pub fn split_sweep(card: &Card) -> Result<(Word<'_>, Vec<Word<'_>>)> {
    let rest = card.head().1;
    let items = Scanner::new(rest).items(Brackets::Nest)?;
    let is_start = |item: &Item| item.key.map_or(item.value.is("sweep"), |key| key.is("data"));
    let words =
        items.iter().skip_while(|item| !is_start(item)).flat_map(|item| item.key.into_iter().chain([item.value]));
    let mut words: Vec<Word> = words.collect();
    let Some(&first) = words.first() else { return Ok((rest, words)) };
    if first.is("sweep") && words.len() > 1 {
        words.remove(0);
    }
    Ok((rest.split_at(rest.text.len() - first.through(rest).text.len()).0, words))
}

impl Analysis {
    pub fn read(card: &Card, scope: &Scope, accuracy: f64) -> Result<Self> {
        let (keyword, (rest, swept)) = (card.head().0, split_sweep(card)?);
        if keyword.is(".dc") {
            return Ok(Self::OperatingPoint);
        }
        let mut arguments =
            CardArguments::new(scope, &card.keyword(), keyword, Scanner::new(rest).items(Brackets::Nest)?);
        let has_late_uic = swept.iter().any(|word| word.is("uic"));
        if let Some(word) = arguments.words().iter().find(|word| ["startup", "steady"].iter().any(|name| word.is(name)))
        {
            let error = word.error(format!("`{}` on an analysis is not supported", word.shown()));
            return Err(error.remedy("remove it; to skip the operating point and start from rest, use `uic`"));
        }
        let analysis = match card.keyword().as_str() {
            ".tran" => {
                let settings = transient(&mut arguments, accuracy)?;
                Self::Transient(TransientSettings {
                    use_initial_conditions: settings.use_initial_conditions || has_late_uic,
                    ..settings
                })
            }
            ".ac" => Self::Ac(frequencies(&mut arguments)?),
            _ => Self::OperatingPoint,
        };
        arguments.finish()?;
        Ok(analysis)
    }

    /// The highest frequency of an AC sweep, or the highest bandwidth of the sources in a transient run, Hz.
    pub fn highest_frequency(&self, circuit: &Circuit) -> Option<f64> {
        let highest = match self {
            Self::OperatingPoint => None,
            Self::Ac(frequencies) => frequencies.last().copied(),
            Self::Transient(settings) => circuit
                .sources()
                .filter_map(|source| Some(source.waveform.activity(settings.stop)?.bandwidth))
                .reduce(f64::max),
        };
        highest.filter(|&frequency| frequency > 0.0)
    }

    pub fn timing(&self) -> Option<TransientTiming> {
        let Self::Transient(TransientSettings { print_step, stop, use_initial_conditions, .. }) = *self else {
            return None;
        };
        Some(TransientTiming {
            print_step: if print_step > 0.0 { print_step } else { round_down_125(stop / 1000.0) },
            stop,
            uses_initial_conditions: use_initial_conditions,
        })
    }
}

fn transient(arguments: &mut CardArguments, accuracy: f64) -> Result<TransientSettings> {
    let use_initial_conditions = arguments.flag("uic") | arguments.flag("noop") | arguments.flag("skipbp");
    let mut numbers = Vec::new();
    for name in ["the print step", "tstop", "tstart", "tmax"] {
        let Some(word) = arguments.next_word() else { break };
        numbers.push(arguments.check(name, &arguments.scope.value(word)?, NotNegative, || word.place())?);
    }
    if numbers.len() == 1 {
        numbers.insert(0, 0.0);
    }
    numbers.resize(4, 0.0);
    let (stop, start) = (numbers[1], arguments.or("start", NotNegative, numbers[2])?);
    if stop <= start || !(1e-18..1e12).contains(&stop) || (numbers[0] > 0.0 && numbers[0] < 1e-21) {
        let error = arguments.error(
            "needs a stop time from 1e-18 to 1e12 s that is after its start time, and a print step of 0 or at least \
             1e-21 s",
        );
        return Err(error.remedy("write `.tran PRINT_STEP STOP [START [TMAX]]`"));
    }
    let longest_step = if numbers[3] > 0.0 { numbers[3] } else { f64::INFINITY };
    Ok(TransientSettings {
        start,
        longest_step,
        use_initial_conditions,
        ..TransientSettings::new(numbers[0], stop, accuracy)
    })
}

/// A logarithmic sweep from `first` up to `last`, with `per_interval` points in each factor of `ratio` (10 or 2).
pub fn geometric(first: f64, last: f64, ratio: f64, per_interval: f64, word: Word) -> Result<Vec<f64>> {
    let count = ((last / first).log(ratio) * per_interval + 1e-9).floor();
    check_count(count + 1.0, word)?;
    Ok((0..=count as usize).map(|k| first * ratio.powf(k as f64 / per_interval)).collect())
}

pub fn check_count(count: f64, word: Word) -> Result<usize> {
    /// A larger count is surely a mistake, and would fill the memory.
    const MAX_POINTS: f64 = 1e6;
    if (1.0..=MAX_POINTS).contains(&count) {
        return Ok(count as usize);
    }
    let error = word.error(format!("this sweep has no points, or more than the limit of {MAX_POINTS:e}"));
    Err(error.remedy("check its start, its end and its step; a logarithmic sweep must stay above zero"))
}

fn frequencies(arguments: &mut CardArguments) -> Result<Vec<f64>> {
    let (scope, owner) = (arguments.scope, arguments.owner);
    let malformed = || {
        owner
            .error("this frequency sweep is malformed")
            .remedy("write `.ac dec|oct|lin POINTS FIRST LAST`, with frequencies that rise and are not negative")
    };
    let kind = arguments.next_word().ok_or_else(malformed)?;
    let numbers = std::iter::from_fn(|| arguments.next_word())
        .map(|word| scope.large_quantity(word))
        .collect::<Result<Vec<_>>>()?;
    let frequencies = match (kind.lower().as_str(), &numbers[..]) {
        ("list", [_, ..]) => numbers,
        ("lin", &[count, first, last]) if count.fract() == 0.0 => {
            linear_spaced(first, last, if first == last { 1 } else { check_count(count, kind)? })
        }
        // As in ngspice, a sweep by decades is stretched to end on its last frequency.
        ("dec", &[count, first, last]) => match geometric(first, last, 10.0, count, kind)? {
            points if points.len() > 1 && points[points.len() - 1] < last * (1.0 - 1e-9) => {
                log_spaced(first, last, points.len())
            }
            points => points,
        },
        ("oct", &[count, first, last]) => geometric(first, last, 2.0, count, kind)?,
        _ => return Err(malformed()),
    };
    if frequencies[0] >= 0.0 && frequencies.is_sorted() { Ok(frequencies) } else { Err(malformed()) }
}
