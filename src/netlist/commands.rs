//! Dot commands that say what to run: analyses and options.

use super::arguments::Arguments;
use super::arguments::Bound::{Any, NotNegative, Positive};
use super::builder::Timing;
use super::card::{Card, Word};
use super::deck::Deck;
use super::scanner::{Brackets, Item, Scanner};
use super::scope::Scope;
use crate::analysis::transient::{DEFAULT_ACCURACY, Settings, check_accuracy};
use crate::circuit::device::junction::{Conditions, ZERO_CELSIUS};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::units::{linear_spaced, log_spaced, round_down_125};

pub const ANALYSES: [&str; 4] = ["tran", "ac", "dc", "op"];
pub const OUTPUTS: [&str; 5] = [".print", ".plot", ".save", ".probe", ".graph"];
const OPTIONS: [&str; 3] = [".options", ".option", ".opt"];
const OTHERS: [&str; 4] = [".step", ".meas", ".measure", ".temp"];
/// Cards that only concern another simulator's solver, files or windows.
#[rustfmt::skip]
const SKIPPED: &[&str] = &[
    ".width", ".backanno", ".protect", ".unprotect", ".prot", ".unprot", ".wave", ".watch", ".savebias", ".autoconverge",
    ".probe64", ".aliases", ".endaliases",
];
const OTHER_ANALYSES: &[&str] =
    &[".noise", ".tf", ".four", ".fft", ".sens", ".pz", ".disto", ".net", ".lin", ".sp", ".mc", ".wcase"];

/// Options that tune another simulator's solver or its listing.
#[rustfmt::skip]
const TUNING: &[&str] = &[
    "reltol", "abstol", "vntol", "chgtol", "trtol", "pivtol", "pivrel", "method", "maxord", "minord", "xmu", "itl1", "itl2", "itl3", "itl4",
    "itl5", "itl6", "gminsteps", "srcsteps", "noopiter", "acct", "noacct", "list", "nomod", "nopage", "node", "opts", "noinit", "noecho",
    "post", "probe", "accurate", "runlvl", "ingold", "numdgt", "measdgt", "measform", "brief", "nowarn", "lvltim", "dvdt", "delmax",
    "absv", "relv", "absi", "reli", "relvar", "absvar", "rmax", "rmin", "converge", "captab", "dccap", "unwrap", "csdf", "fast", "interp",
    "plotwinsize", "maxstep", "klu", "sparse", "savecurrents", "filetype", "keepopinfo", "trytocompact", "limpts", "width", "risetime",
    "noopac", "seed", "libr", "expand", "nobias", "noout", "noprbmsg", "noreuse", "rshuntdc", "warn", "badmos3", "ramptime", "autostop",
    "itl", "dv", "gmindc", "gramp", "symb", "nomodcheck", "statfl", "topologycheck", "measfail", "cptime", "reltolv", "device", "advconv", "stepgmin", "solver", "post_version", "lis_new", "co",
];
/// Xyce's groups of options that concern only its solver and its files.
const PACKAGES: [&str; 7] = ["timeint", "nonlin", "nonlin-tran", "linsol", "output", "parser", "measure"];
/// Options that change the circuit, with the value that turns each off.
#[rustfmt::skip]
const ALTERING: &[(&str, f64)] = &[
    ("scale", 1.0), ("scalm", 1.0), ("rshunt", 0.0), ("cshunt", 0.0), ("gshunt", 0.0), ("rseries", 0.0), ("defad", 0.0), ("defas", 0.0),
];

#[derive(Clone, Copy)]
pub struct Options {
    pub accuracy: f64,
    pub conditions: Conditions,
    /// The width and the length of a MOSFET that gives none, m.
    pub gate_size: [f64; 2],
}

pub enum Analysis {
    OperatingPoint,
    /// The frequencies, Hz.
    Ac(Vec<f64>),
    /// A print step of zero is still to be chosen.
    Transient(Settings),
}

impl Deck {
    pub fn commands_named<'a>(&'a self, keywords: &'a [&str]) -> impl Iterator<Item = &'a Card> {
        self.commands.iter().filter(|card| keywords.iter().any(|keyword| card.head().0.is(keyword)))
    }

    /// Refuses unknown commands, and gives those that are skipped.
    pub fn check_commands(&self, notes: &mut Notes) -> Result<Vec<String>> {
        let mut skipped = self.skipped.clone();
        for card in &self.commands {
            let (word, keyword) = (card.head().0, card.keyword());
            let known = || {
                OUTPUTS
                    .iter()
                    .chain(&OPTIONS)
                    .chain(&OTHERS)
                    .map(|name| name.to_string())
                    .chain(ANALYSES.map(|name| format!(".{name}")))
            };
            if SKIPPED.contains(&keyword.as_str()) {
                skipped.push(format!("`{keyword}`"));
            } else if OTHER_ANALYSES.contains(&keyword.as_str()) {
                notes.push(
                    word.warning(format!("`{keyword}` is not supported, and is not run"))
                        .remedy("use `.op`, `.ac` or `.tran`"),
                );
            } else if !known().any(|name| name == keyword) {
                let structural =
                    [".model", ".param", ".subckt", ".ends", ".include", ".lib", ".ic", ".end"].map(String::from);
                let error = word.error(format!("the command `{}` is unknown or not supported", word.shown()));
                return Err(error.suggest(&keyword, known().chain(structural)));
            }
        }
        Ok(skipped)
    }

    pub fn analyses(&self) -> impl Iterator<Item = &Card> {
        self.commands.iter().filter(|card| ANALYSES.contains(&&card.keyword()[1..]))
    }

    /// The analysis of the kind or number wanted, or else the last that sweeps.
    pub fn choose_analysis(&self, wanted: Option<&str>, notes: &mut Notes) -> Result<&Card> {
        let kind = |card: &Card| card.keyword().split_off(1);
        let all: Vec<&Card> = self.analyses().collect();
        if all.is_empty() {
            let error = Diagnostic::error(format!("{} has no analysis", self.file));
            return Err(error.remedy("add `.tran PRINT_STEP STOP`, `.ac dec 20 1k 1g` or `.op`"));
        }
        if let Some(wanted) = wanted.map(|name| name.trim_start_matches('.').to_lowercase()) {
            let found = all
                .iter()
                .zip(1..)
                .filter(|(card, number)| kind(card) == wanted || wanted.parse() == Ok(*number))
                .last();
            let missing = || {
                Diagnostic::error(format!("{} has no analysis `{wanted}`", self.file))
                    .suggest("", all.iter().map(|card| kind(card)))
            };
            return found.map(|(card, _)| *card).ok_or_else(missing);
        }
        let chosen = all.iter().rfind(|card| kind(card) != "op").unwrap_or(&all[0]);
        if all.len() > 1 {
            let message =
                format!("of the netlist's {} analyses only this one, `{}`, is run", all.len(), chosen.keyword());
            notes.push(
                Diagnostic::notice(message).at(&chosen.whole().place()).remedy("choose another with `--analysis`"),
            );
        }
        Ok(chosen)
    }

    pub fn options(&self, scope: &Scope) -> Result<Options> {
        const ROOM: f64 = 27.0 + ZERO_CELSIUS;
        let conditions = Conditions { temperature: ROOM, nominal: ROOM, gmin: 1e-12 };
        let mut options = Options { accuracy: DEFAULT_ACCURACY, conditions, gate_size: [100e-6; 2] };
        for card in self.commands_named(&OPTIONS) {
            let items = Scanner::new(card.head().1).items(Brackets::Nest)?;
            match items.first().and_then(|first| PACKAGES.into_iter().find(|package| first.value.is(package))) {
                Some(package) => scope.context.skip(package),
                None => items.into_iter().try_for_each(|item| options.set(scope, item))?,
            }
        }
        for card in self.commands_named(&[".temp"]) {
            let items = Scanner::new(card.head().1).words(Brackets::Nest)?;
            let [word] = items[..] else {
                return Err(card
                    .whole()
                    .error("`.temp` takes one temperature in °C")
                    .remedy("for several, use `.step temp list ...`"));
            };
            options.conditions.temperature = scope.number(word)? + ZERO_CELSIUS;
        }
        if let Some(celsius) = scope.context.overridden("temp") {
            options.conditions.temperature = celsius.number + ZERO_CELSIUS;
        }
        Ok(options)
    }
}

impl Options {
    fn set(&mut self, scope: &Scope, item: Item) -> Result<()> {
        const OWN: [&str; 6] = ["accuracy", "temp", "tnom", "gmin", "defw", "defl"];
        let word = item.key.unwrap_or(item.value);
        let name = word.lower();
        let number = |bound| match item.key {
            Some(_) => Arguments::new(scope, "options", word, Vec::new()).check(
                &name,
                &scope.value(item.value)?,
                bound,
                || word.place(),
            ),
            None => Err(word.error(format!("`{name}` has no value")).remedy(format!("write `{name}=...`"))),
        };
        match name.as_str() {
            "accuracy" => {
                self.accuracy = check_accuracy(number(Any)?).map_err(|error| error.at(&item.value.place()))?
            }
            "temp" => self.conditions.temperature = number(Any)? + ZERO_CELSIUS,
            "tnom" => self.conditions.nominal = number(Any)? + ZERO_CELSIUS,
            "gmin" => self.conditions.gmin = number(NotNegative)?,
            "defw" => self.gate_size[0] = number(Positive)?,
            "defl" => self.gate_size[1] = number(Positive)?,
            "parhier" if item.value.is("local") => {}
            "parhier" => {
                return Err(word
                    .error("only `parhier=local` is supported")
                    .remedy("give the subcircuits' parameters names of their own"));
            }
            _ if TUNING.contains(&name.as_str()) => scope.context.skip(&name),
            _ => match ALTERING.iter().find(|(known, _)| *known == name) {
                Some((_, neutral)) if number(Any)? == *neutral => {}
                Some(_) => {
                    let error =
                        word.error(format!("the option `{name}` is not supported, and it would change the answer"));
                    return Err(error.remedy("write what it does into the elements"));
                }
                None if strsim::osa_distance(&name, OWN[0]) <= 2 => {
                    return Err(word.error(format!("unknown option `{name}`")).suggest(&name, OWN));
                }
                None => {
                    let warning = word.warning(format!("the option `{}` is unknown, and has no effect", word.shown()));
                    scope.context.note(warning.remedy("remove it").suggest(&name, TUNING.iter().chain(&OWN)));
                }
            },
        }
        Ok(())
    }
}

impl Analysis {
    pub fn read(card: &Card, scope: &Scope, accuracy: f64) -> Result<Self> {
        let (keyword, rest) = card.head();
        if keyword.is(".dc") {
            return Ok(Self::OperatingPoint);
        }
        let mut arguments = Arguments::new(scope, &card.keyword(), keyword, Scanner::new(rest).items(Brackets::Nest)?);
        if let Some(word) =
            arguments.words().iter().find(|word| ["sweep", "startup", "steady"].iter().any(|name| word.is(name)))
        {
            let error = word.error(format!("`{}` on an analysis is not supported", word.shown()));
            return Err(error.remedy("use `.step` for a sweep, and `uic` to start from rest"));
        }
        let analysis = match card.keyword().as_str() {
            ".tran" => Self::Transient(transient(&mut arguments, accuracy)?),
            ".ac" => Self::Ac(frequencies(&mut arguments)?),
            _ => Self::OperatingPoint,
        };
        arguments.finish()?;
        Ok(analysis)
    }

    pub fn timing(&self) -> Option<Timing> {
        let Self::Transient(Settings { print_step, stop, .. }) = *self else { return None };
        Some(Timing { print_step: if print_step > 0.0 { print_step } else { round_down_125(stop / 1000.0) }, stop })
    }
}

fn transient(arguments: &mut Arguments, accuracy: f64) -> Result<Settings> {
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
        let error = arguments.error("needs a stop time after its start, from 1e-18 to 1e12 s");
        return Err(error.remedy("write `.tran PRINT_STEP STOP [START [TMAX]]`"));
    }
    let longest_step = if numbers[3] > 0.0 { numbers[3] } else { f64::INFINITY };
    Ok(Settings { start, longest_step, use_initial_conditions, ..Settings::new(numbers[0], stop, accuracy) })
}

/// Points from `first`, `per_interval` to each decade or octave, as far as `last`.
pub fn geometric(first: f64, last: f64, ratio: f64, per_interval: f64, word: Word) -> Result<Vec<f64>> {
    let count = ((last / first).log(ratio) * per_interval + 1e-9).floor();
    check_count(count + 1.0, word)?;
    Ok((0..=count as usize).map(|k| first * ratio.powf(k as f64 / per_interval)).collect())
}

pub fn check_count(count: f64, word: Word) -> Result<usize> {
    const MOST_POINTS: f64 = 1e6;
    if (1.0..=MOST_POINTS).contains(&count) {
        return Ok(count as usize);
    }
    let error = word.error(format!("this sweep has no points, or more than the limit of {MOST_POINTS:e}"));
    Err(error.remedy("check its start, its end and its step; a logarithmic one must stay above zero"))
}

fn frequencies(arguments: &mut Arguments) -> Result<Vec<f64>> {
    let (scope, owner) = (arguments.scope, arguments.owner);
    let malformed = || {
        owner
            .error("this sweep is malformed")
            .remedy("write `.ac dec|oct|lin POINTS FIRST LAST`, rising from zero or more")
    };
    let kind = arguments.next_word().ok_or_else(malformed)?;
    let numbers =
        std::iter::from_fn(|| arguments.next_word()).map(|word| scope.large(word)).collect::<Result<Vec<_>>>()?;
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
