//! A serial link: its equalisers and impairments applied to a circuit's single-symbol pulse response.

use std::sync::Arc;

use super::buffer::EndBuffers;
use super::link_options::LinkOptions;
use super::options::{SolverOptions, Terminations};
use super::testbench::Testbench;
use super::{Channel, Medium};
use crate::analysis::transient::Convergence;
use crate::circuit::pattern::BitPattern;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::input::touchstone::{Pairs, Touchstone};
use crate::log::Log;
use crate::measure::eye::{Equaliser, Impairments, PulseResponse, Statistics, Tuner};
use crate::option::{OptionGroup, PAIRS};
use crate::progress::Share;
use crate::units::{engineering, round_to_digits, significant};

/// A link's equalisers and impairments, with the bit error rate that it is measured at or held to.
#[derive(Clone, Debug, Default)]
pub struct SerialLink {
    pub options: LinkOptions,
    pub ber: Option<f64>,
}

/// A linear circuit as its receiver sees it.
#[derive(Debug)]
pub struct Received {
    /// The pulse response before the equalisers.
    pub unequalised: PulseResponse,
    pub statistics: Statistics,
    pub convergence: Convergence,
}

impl SerialLink {
    pub fn new(options: &LinkOptions, ber: Option<f64>) -> Result<Self> {
        options.check_counts().map(|()| Self { options: options.clone(), ber })
    }

    pub fn has_equaliser(&self) -> bool {
        self.options.ffe.is_some() || self.options.ctle.is_some() || self.has_dfe()
    }

    pub fn has_dfe(&self) -> bool {
        self.options.dfe().is_some()
    }

    /// Whether there is noise, jitter or crosstalk.
    pub fn is_impaired(&self) -> bool {
        let LinkOptions { noise, jitter, dj, aggressor, .. } = &self.options;
        noise.or(*jitter).or(*dj).is_some() || !aggressor.is_empty()
    }

    /// Whether anything is asked that needs the statistical eye.
    pub fn is_given(&self) -> bool {
        self.options.is_given() || self.ber.is_some()
    }

    /// Refuses jitter that is longer than a symbol. It is for a bit rate that is given, and not searched for.
    pub fn check_jitter(&self, period: f64) -> Result<()> {
        let Some(time) = self.options.jitter.into_iter().chain(self.options.dj).find(|&time| time > period) else {
            return Ok(());
        };
        let [time, period] = [time, period].map(|time| engineering(time, "s"));
        let error = Diagnostic::error(format!("a jitter of {time} is longer than a symbol, which lasts {period}"));
        Err(error.remedy("give it as a time, such as 2ps"))
    }

    /// The channel of each aggressor, between the victim's terminations. `pairs` are the victim's differential pairs.
    pub fn couplings(
        &self,
        celsius: Option<f64>,
        ends: &Terminations,
        pairs: Option<&Pairs>,
        solver: SolverOptions,
        log: &mut Log,
    ) -> Result<Vec<Channel>> {
        let coupling = |data: &Touchstone| {
            let data = match pairs {
                Some(pairs) if data.ports() > 2 => {
                    let view = data.crosstalk(pairs)?;
                    let notice = Diagnostic::notice(format!("the aggressor is taken as {}", view.caption()));
                    log.notes.push(notice.remedy("number its ports as the channel's are"));
                    Arc::new(view)
                }
                None if data.ports() > 2 => {
                    let error = Diagnostic::error(format!("the aggressor {} has {} ports", data.name(), data.ports()));
                    return Err(error.remedy(message!("name its pairs, as in {}", PAIRS.with("1,3:2,4"))));
                }
                _ => Arc::new(data.clone()),
            };
            Medium::Block(data).between(celsius, ends, &EndBuffers::default(), solver, log)
        };
        self.options.aggressor.iter().map(coupling).collect()
    }

    /// Solves the pulse response and tunes the equalisers. Gives `None` if the circuit is not linear and no option
    /// needs it to be.
    pub fn receive(
        &self,
        testbench: &Testbench,
        couplings: &[Channel],
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<Option<Received>> {
        // An equalised eye may be a small fraction of the pulse, so the pulse needs a tighter tolerance.
        let finer = if self.has_equaliser() { 10.0 } else { 1.0 };
        let Some((unequalised, convergence)) = testbench.pulse(finer, &progress.part(0.5), notes)? else {
            return if self.is_given() { Err(not_linear()) } else { Ok(None) };
        };
        if !couplings.is_empty() && !testbench.is_in_volts() {
            let error = Diagnostic::error(
                "an aggressor's S-parameters relate two voltages, but in this netlist a current is sent or probed",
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
        let statistics = self.statistics(&unequalised, &coupled);
        Ok(Some(Received { unequalised, statistics, convergence }))
    }

    /// The statistics of the equalised link. `coupled` has each aggressor's pulse response.
    fn statistics(&self, unequalised: &PulseResponse, coupled: &[PulseResponse]) -> Statistics {
        let [noise, jitter, dj] =
            [self.options.noise, self.options.jitter, self.options.dj].map(Option::unwrap_or_default);
        let impairments = &|equaliser: &Equaliser| {
            let crosstalk = coupled.iter().map(|pulse| equaliser.response(pulse).cursors_at_worst_phase()).collect();
            Impairments { noise, jitter, dj, crosstalk }
        };
        Tuner {
            unequalised,
            ffe: self.options.ffe.as_ref(),
            ctle: self.options.ctle,
            dfe: self.options.dfe().as_ref(),
            impairments,
        }
        .tune()
    }

    /// Lists the impairments, as in `5 mV of noise, crosstalk from a.s2p`.
    pub fn describe_impairments(&self, unit: &str) -> String {
        let sizes = [
            (self.options.noise, unit, "noise"),
            (self.options.jitter, "s", "random jitter"),
            (self.options.dj, "s", "dual-Dirac jitter"),
        ];
        let sizes =
            sizes.into_iter().filter_map(|(size, unit, name)| Some(format!("{} of {name}", engineering(size?, unit))));
        let names: Vec<&str> = self.options.aggressor.iter().map(|data| data.name()).collect();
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
            self.options.ffe.as_ref().map(|_| format!("FFE: {}", list(&found.ffe, ""))),
            self.options.ctle.map(|_| format!("CTLE: {}", ctle())),
            self.options.dfe().as_ref().map(|_| format!("DFE: {}", list(&found.dfe, unit))),
        ];
        lines.into_iter().flatten().collect()
    }
}

/// Writes an error rate. The statistics do not resolve a rate below 1e-100.
pub fn rate_text(rate: f64) -> String {
    if rate < 1e-100 { "under 1e-100".into() } else { format!("{:e}", round_to_digits(rate, 3)) }
}

pub fn not_linear() -> Diagnostic {
    Diagnostic::error(
        "equalisers and error rates need a linear circuit, in which only a PRBS or PATTERN source varies with time",
    )
    .remedy("use linear parts and no IBIS model or `.ic`, and probe a plain voltage or current")
}
