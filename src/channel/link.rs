//! The equalisers and the impairments that are asked for, and what they make of a circuit's response to one symbol.

use std::str::FromStr;
use std::sync::Arc;

use super::buffer::EndBuffers;
use super::options::{SolverOptions, Terminations};
use super::testbench::Testbench;
use super::{Channel, Medium};
use crate::analysis::transient::Convergence;
use crate::circuit::pattern::BitPattern;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::input::touchstone::{Pairs, Touchstone};
use crate::log::Log;
use crate::measure::eye::{Ctle, Dfe, Equaliser, Ffe, Impairments, MOST_DFE_TAPS, PulseResponse, Statistics, Tuner};
use crate::progress::Share;
use crate::quantity::Quantity;
use crate::units::{engineering, parse, round_to_digits, significant};

/// With the DFE's, they must fit in the tail of a pulse's record.
const MOST_FFE_TAPS: usize = 64;
const MOST_CTLE_DB: f64 = 40.0;
const MOST_AGGRESSORS: usize = 64;

#[derive(Clone, Debug, Default)]
pub struct LinkOptions {
    pub ffe: Option<Ffe>,
    pub ctle: Option<Ctle>,
    pub dfe: Option<Dfe>,
    pub noise: Option<f64>,
    pub jitter: Option<f64>,
    pub dj: Option<f64>,
    pub ber: Option<f64>,
    pub aggressors: Vec<Arc<Touchstone>>,
}

/// A linear circuit as its receiver sees it.
#[derive(Debug)]
pub struct Received {
    /// Before the equalisers.
    pub bare: PulseResponse,
    pub statistics: Statistics,
    pub convergence: Convergence,
}

fn is_auto(text: &str) -> bool {
    text.trim().eq_ignore_ascii_case("auto")
}

impl FromStr for Ffe {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let taps = || text.split(',').map(|tap| parse(tap, &[])).collect::<Option<_>>().map(Self::Taps);
        let read = if is_auto(text) { Some(Self::Auto) } else { taps() };
        read.ok_or_else(|| Diagnostic::error("write `auto`, or taps such as -0.1,0.7,-0.2"))
    }
}

impl FromStr for Ctle {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let read = if is_auto(text) { Some(Self::Auto) } else { parse(text, &["db"]).map(Self::Decibels) };
        read.ok_or_else(|| Diagnostic::error("write `auto`, or decibels such as 6dB"))
    }
}

impl FromStr for Dfe {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let read = if is_auto(text) { Some(Self::Auto) } else { text.trim().parse().ok().map(Self::Count) };
        read.ok_or_else(|| Diagnostic::error("write `auto`, or a number of taps such as 3"))
    }
}

impl LinkOptions {
    pub fn has_equaliser(&self) -> bool {
        self.ffe.is_some() || self.ctle.is_some() || self.dfe.is_some()
    }

    pub fn is_impaired(&self) -> bool {
        self.noise.or(self.jitter).or(self.dj).is_some() || !self.aggressors.is_empty()
    }

    pub fn is_given(&self) -> bool {
        self.has_equaliser() || self.is_impaired() || self.ber.is_some()
    }

    pub fn check(&self) -> Result<()> {
        Quantity::Noise.check("noise", self.noise)?;
        Quantity::Jitter.check("jitter", self.jitter)?;
        Quantity::Jitter.check("dj", self.dj)?;
        Quantity::ErrorRate.check("ber", self.ber)?;
        let refuse = |is_wrong: bool, cause: &str, remedy: &str| {
            if is_wrong { Err(Diagnostic::error(cause).remedy(remedy)) } else { Ok(()) }
        };
        let at_most = |count: usize, most: usize, what: &str| {
            refuse(count > most, &format!("there are {count} {what}"), &format!("give at most {most}"))
        };
        let in_range = |taps: &[f64], flag: &str| {
            let is_wrong = !taps.iter().all(|tap| tap.abs() <= 1e9);
            refuse(is_wrong, &format!("a tap of `{flag}` is out of range"), "give numbers of a size up to 1e9")
        };
        if let Some(Ffe::Taps(taps)) = &self.ffe {
            at_most(taps.len(), MOST_FFE_TAPS, "taps in `--ffe`")?;
            in_range(taps, "--ffe")?;
            let cause = "every tap of `--ffe` is zero, so nothing is sent";
            refuse(!taps.iter().any(|tap| tap.is_normal()), cause, "give a main tap, as in -0.1,0.7,-0.2")?;
        }
        if let Some(Ctle::Decibels(decibels)) = self.ctle {
            let remedy = format!("give how far it lowers DC, from 0 to {MOST_CTLE_DB} dB");
            let cause = format!("`--ctle` is {decibels} dB, which is out of range");
            refuse(!(0.0..=MOST_CTLE_DB).contains(&decibels), &cause, &remedy)?;
        }
        match &self.dfe {
            Some(Dfe::Count(count)) => at_most(*count, MOST_DFE_TAPS, "taps in `--dfe`")?,
            Some(Dfe::Taps(taps)) => {
                at_most(taps.len(), MOST_DFE_TAPS, "taps in `--dfe-taps`").and(in_range(taps, "--dfe-taps"))?;
            }
            _ => {}
        }
        at_most(self.aggressors.len(), MOST_AGGRESSORS, "aggressors")
    }

    /// For a bit rate that is given, and not searched for.
    pub fn check_jitter(&self, period: f64) -> Result<()> {
        let Some(time) = self.jitter.into_iter().chain(self.dj).find(|&time| time > period) else { return Ok(()) };
        let [time, period] = [time, period].map(|time| engineering(time, "s"));
        let error = Diagnostic::error(format!("a jitter of {time} is longer than a symbol, which lasts {period}"));
        Err(error.remedy("give it as a time, such as 2ps"))
    }

    /// Each aggressor between the victim's ends. `pairs` are the victim's.
    pub fn couplings(
        &self,
        celsius: Option<f64>,
        ends: &Terminations,
        pairs: Option<&Pairs>,
        solver: SolverOptions,
        log: &mut Log,
    ) -> Result<Vec<Channel>> {
        let coupling = |data: &Arc<Touchstone>| {
            let data = match pairs {
                Some(pairs) if data.ports() > 2 => {
                    let view = data.crosstalk(pairs)?;
                    let notice = Diagnostic::notice(format!("the aggressor is taken as {}", view.caption()));
                    log.notes.push(notice.remedy("number its ports as the channel's are"));
                    Arc::new(view)
                }
                None if data.ports() > 2 => {
                    let error = Diagnostic::error(format!("the aggressor {} has {} ports", data.name(), data.ports()));
                    return Err(error.remedy("name its pairs, as in `--pairs 1,3:2,4`"));
                }
                _ => data.clone(),
            };
            Medium::Block(data).between(celsius, ends, &EndBuffers::default(), solver, log)
        };
        self.aggressors.iter().map(coupling).collect()
    }

    /// `None` if the circuit has no such response, and nothing here asks for one.
    pub fn receive(
        &self,
        testbench: &Testbench,
        couplings: &[Channel],
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<Option<Received>> {
        // An equalised eye may be a small part of the pulse.
        let finer = if self.has_equaliser() { 10.0 } else { 1.0 };
        let Some((bare, convergence)) = testbench.pulse(finer, &progress.part(0.5), notes)? else {
            return if self.is_given() { Err(not_linear()) } else { Ok(None) };
        };
        if !couplings.is_empty() && !testbench.is_in_volts() {
            let error = Diagnostic::error(
                "an aggressor's file is from a voltage to a voltage, and here a current is sent or probed",
            );
            return Err(error.remedy("use a voltage source, and probe a voltage"));
        }
        let mut coupled = Vec::new();
        for (coupling, pattern) in couplings.iter().zip(testbench.pattern().into_iter().cycle()) {
            let pattern = BitPattern { delay: 0.0, ..pattern.clone() };
            coupled.extend(
                coupling.carrying(&pattern, 1.0)?.auxiliary().pulse(1.0, &progress.part(0.3), notes)?.map(|run| run.0),
            );
        }
        let statistics = self.statistics(&bare, &coupled);
        Ok(Some(Received { bare, statistics, convergence }))
    }

    /// `coupled` has each aggressor's response.
    fn statistics(&self, bare: &PulseResponse, coupled: &[PulseResponse]) -> Statistics {
        let [noise, jitter, dj] = [self.noise, self.jitter, self.dj].map(Option::unwrap_or_default);
        let impairments = &|equaliser: &Equaliser| {
            let crosstalk = coupled.iter().map(|pulse| equaliser.response(pulse).cursors_at_worst_phase()).collect();
            Impairments { noise, jitter, dj, crosstalk }
        };
        Tuner { bare, ffe: self.ffe.as_ref(), ctle: self.ctle, dfe: self.dfe.as_ref(), impairments }.tune()
    }

    /// Such as `5 mV of noise, crosstalk from a.s2p`.
    pub fn describe_impairments(&self, unit: &str) -> String {
        let sizes =
            [(self.noise, unit, "noise"), (self.jitter, "s", "random jitter"), (self.dj, "s", "dual-Dirac jitter")];
        let sizes =
            sizes.into_iter().filter_map(|(size, unit, name)| Some(format!("{} of {name}", engineering(size?, unit))));
        let names: Vec<&str> = self.aggressors.iter().map(|data| data.name()).collect();
        let crosstalk = (!names.is_empty()).then(|| format!("crosstalk from {}", names.join(" and ")));
        let all: Vec<String> = sizes.chain(crosstalk).collect();
        if all.is_empty() { "no noise or jitter".into() } else { all.join(", ") }
    }

    /// A line for each equaliser that was asked for, in the form that its flag takes.
    pub fn describe(&self, found: &Equaliser, unit: &str) -> Vec<String> {
        let list = |taps: &[f64], unit: &str| {
            let tap = |tap: &f64| {
                if unit.is_empty() { significant(*tap, 4) } else { engineering(*tap, unit).replace(' ', "") }
            };
            if taps.is_empty() { "no taps".into() } else { taps.iter().map(tap).collect::<Vec<_>>().join(",") }
        };
        let gain = if self.is_impaired() { "no more errors" } else { "a higher eye" };
        let ctle = || found.ctle.map_or(format!("bypassed, which leaves {gain}"), |size| engineering(size, "dB"));
        let lines = [
            self.ffe.as_ref().map(|_| format!("FFE: {}", list(&found.ffe, ""))),
            self.ctle.map(|_| format!("CTLE: {}", ctle())),
            self.dfe.as_ref().map(|_| format!("DFE: {}", list(&found.dfe, unit))),
        ];
        lines.into_iter().flatten().collect()
    }
}

/// Less than 1e-100 is not worked out exactly.
pub fn rate_text(rate: f64) -> String {
    if rate < 1e-100 { "under 1e-100".into() } else { format!("{:e}", round_to_digits(rate, 3)) }
}

pub fn not_linear() -> Diagnostic {
    Diagnostic::error("equalisers and error rates need a linear circuit, in which only a PRBS or PATTERN source moves")
        .remedy("use linear parts and no IBIS model or `.ic`, and probe a plain voltage or current")
}
