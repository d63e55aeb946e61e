//! The greatest length of a cable that meets some limits.

mod result;
mod search;

use super::channel::Channel;
use super::data::Data;
use super::options::{Ends, Solver};
use crate::cable::Cable;
use crate::circuit::pattern::Bits;
use crate::diagnostic::{Diagnostic, Result};
use crate::format::loader::Log;
use crate::progress::Share;
use crate::quantity::Quantity;
pub use result::ReachResult;
use search::{Limit, Link};

/// The greatest length that meets every limit given, to 0.2%, as `telegrapher reach` finds it.
///
/// ```
/// use telegrapher::{Cable, study::Reach};
///
/// let result = Reach::new(&Cable::find("rg58u")?).max_loss(13.013).freq(100e6).run()?;
/// assert!((result.length().unwrap() - 100.0).abs() <= 0.2);
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Reach {
    cable: Cable,
    min_eye: Option<f64>,
    min_eye_part: Option<f64>,
    max_rise: Option<f64>,
    max_loss: Option<f64>,
    freq: Option<f64>,
    data: Data,
    ends: Ends,
    solver: Solver,
}

impl Reach {
    /// It still needs a limit. With a receiver and no other limit, that is its thresholds.
    pub fn new(cable: &Cable) -> Self {
        let (min_eye, min_eye_part, max_rise, max_loss, freq, data, ends, solver) = Default::default();
        Self { cable: cable.clone(), min_eye, min_eye_part, max_rise, max_loss, freq, data, ends, solver }
    }

    options! {
        /// The least height of the worst-case eye, in volts. With an IBIS buffer it is the eye of a PRBS7.
        min_eye: f64,
        /// The same as a part of the height with no cable, such as 0.5.
        min_eye_part: f64,
        /// The longest 10-90% rise after a step, in seconds.
        max_rise: f64,
        /// The most matched loss, in dB.
        max_loss: f64,
        /// The frequency of that loss in Hz. The default is half the symbol rate.
        freq: f64,
        /// Bits a second.
        bitrate in data: f64,
        /// Four levels, with two bits in each symbol.
        pam4 in data: bool,
        /// The source's edge from 0 to 100%, in seconds. The default is a quarter of a symbol, and a hundredth of `max_rise`.
        rise in data: f64,
    }
    end_options!();
    solver_options!();
    run!(ReachResult);

    /// In volts. `full` is the height with no cable.
    fn least_height(&self, full: f64) -> Result<Option<f64>> {
        Quantity::Voltage.check("min_eye", self.min_eye)?;
        Quantity::Factor.check("min_eye_part", self.min_eye_part.filter(|&part| part != 0.0))?;
        Ok(self.min_eye.into_iter().chain(self.min_eye_part.map(|part| part * full)).reduce(f64::max))
    }

    /// Also gives the eye's height with no cable.
    fn limits(&self, channel: &Channel) -> Result<(Vec<Limit>, f64)> {
        Quantity::Time.check("max_rise", self.max_rise)?;
        Quantity::Decibels.check("max_loss", self.max_loss)?;
        Quantity::Frequency.check("freq", self.freq)?;
        let needs = |what: &str, remedy: &str| Diagnostic::error(what).remedy(remedy);
        let pattern = self.data.pattern(Bits::Prbs(7), channel.amplitude())?;
        let full = channel.full_swing() / pattern.as_ref().map_or(1, |pattern| pattern.levels - 1) as f64;
        let (height, mut limits) = (self.least_height(full)?, Vec::new());
        if let Some(volts) = height {
            let pattern = pattern.clone().ok_or_else(|| needs("`--min-eye` needs a bit rate", "add `--bitrate`"))?;
            limits.push(Limit::Eye(pattern, volts));
        }
        let is_unlimited = limits.is_empty() && self.max_rise.or(self.max_loss).is_none();
        if is_unlimited && channel.chips.receiver.is_some() {
            let pattern =
                pattern.clone().ok_or_else(|| needs("a receiver's thresholds need a bit rate", "add `--bitrate`"))?;
            return self.freq.map_or(Ok((vec![Limit::Thresholds(pattern)], full)), |_| {
                Err(needs("`--freq` is for a loss", "add `--max-loss`"))
            });
        }
        limits.extend(self.max_rise.map(|most| Limit::Rise { edge: self.data.rise.unwrap_or(most / 100.0), most }));
        let is_simulated = !limits.is_empty();
        match (self.max_loss, self.freq.or(pattern.map(|pattern| 0.5 / pattern.symbol_time()))) {
            (Some(most), Some(frequency)) => limits.push(Limit::Loss { frequency, most }),
            (Some(_), None) => return Err(needs("`--max-loss` needs a frequency", "add `--freq` or `--bitrate`")),
            (None, _) if self.freq.is_some() => return Err(needs("`--freq` is for a loss", "add `--max-loss`")),
            (None, _) if !is_simulated => {
                return Err(needs("there is no limit", "add `--min-eye`, `--max-rise`, `--max-loss` or `--receiver`"));
            }
            (None, _) => {}
        }
        let uses_rate = height.is_some() || (self.max_loss.is_some() && self.freq.is_none());
        if (self.data.bitrate.is_some() && !uses_rate)
            || ((self.ends.are_given() || self.data.rise.is_some()) && !is_simulated)
        {
            let cause = "the bit rate, the edge or the ends are given, but no limit depends on them";
            return Err(needs(cause, "add `--min-eye`, or leave them out"));
        }
        Ok((limits, full))
    }

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<ReachResult> {
        self.ends.check()?;
        self.solver.check()?;
        let line = self.cable.open(log)?;
        let chips = self.ends.buffers.open(log)?;
        self.data.check_for(&chips)?;
        let channel = Channel::of_line(line.clone(), search::SHORTEST, &self.ends, &chips, self.solver)?;
        let (limits, full_height) = self.limits(&channel)?;
        if self.solver.is_given() && matches!(limits[..], [Limit::Loss { .. }]) {
            log.notes.push(Diagnostic::notice("a loss needs no run, so `--accuracy` and `--method` have no effect"));
        }
        let link = Link { line: &line, ends: &self.ends, chips: &chips, solver: self.solver };
        let search = search::find(&link, &limits, progress, &mut log.notes)?;
        Ok(ReachResult::new(&channel, limits, search, full_height, log.clone()))
    }
}
