//! The limits that the options make, and the refusal of options that do not go together.

use super::limit::Limit;
use super::{Reach, ReachSubject, refusal};
use crate::channel::link::SerialLink;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::option::{
    ACCURACY, BITRATE, LOSS_FREQ, MAX_LOSS, MAX_RISE, METHOD, MIN_EYE, OptionGroup, REACH_BER, REACH_LENGTHS, RECEIVER,
};

/// Each search takes dozens of runs.
const MAX_SEARCHES: usize = 1000;

impl Reach {
    pub(super) fn limits(&self, full_height: Option<f64>) -> Result<Vec<Limit>> {
        let least_eye = self.options.min_eye.unwrap_or_default();
        let of_fraction = match (least_eye.fraction, full_height) {
            (Some(_), None) => {
                return refusal(
                    "a netlist has no eye height without its cable, so a percentage of that has no meaning",
                    message!("give {} in volts", MIN_EYE),
                );
            }
            (fraction, full) => fraction.zip(full).map(|(fraction, full)| fraction * full),
        };
        let limits = [
            least_eye.volts.into_iter().chain(of_fraction).reduce(f64::max).map(Limit::Eye),
            self.options.ber.map(Limit::ErrorRate),
            self.options
                .max_rise
                .map(|most| Limit::Rise { edge: self.options.data.rise.unwrap_or(most / 100.0), most }),
            self.options.max_loss.map(|most| Limit::Loss { frequency: self.options.freq, most }),
        ];
        match limits.into_iter().flatten().collect::<Vec<_>>() {
            limits if !limits.is_empty() => Ok(limits),
            _ if self.options.terminations.receiver.is_some() => Ok(vec![Limit::Thresholds]),
            _ => refusal(
                "there is no limit",
                message!("add {}, {}, {}, {} or {}", MIN_EYE, REACH_BER, MAX_RISE, MAX_LOSS, RECEIVER),
            ),
        }
    }

    /// Whether the rate is given, or is to be found.
    fn has_rate(&self) -> bool {
        self.options.data.bitrate.is_some()
            || self.options.lengths.is_some()
            || self.options.curve
            || !matches!(self.subject, ReachSubject::Cables(_))
    }

    /// Refuses a limit that lacks an option, and an option that no limit uses.
    pub(super) fn check_use(&self, limits: &[Limit], link: &SerialLink, notes: &mut Notes) -> Result<()> {
        let (sends, uses_rate) = (limits.iter().any(Limit::needs_data), limits.iter().any(Limit::needs_rate));
        let (is_simulated, is_pam4) = (sends || self.options.max_rise.is_some(), self.options.data.pam4);
        match limits.iter().find(|limit| limit.needs_rate()).filter(|_| !self.has_rate()) {
            Some(Limit::Loss { .. }) => refusal(
                message!("{} needs a frequency", MAX_LOSS),
                message!("add {}, {} or {}", LOSS_FREQ, BITRATE, REACH_LENGTHS),
            ),
            Some(Limit::Eye(_)) => refusal(
                message!("{} needs a bit rate", MIN_EYE),
                message!("add {}, or {} to find one", BITRATE, REACH_LENGTHS),
            ),
            Some(Limit::ErrorRate(_)) => refusal(
                message!("{} needs a bit rate", REACH_BER),
                message!("add {}, or {} to find one", BITRATE, REACH_LENGTHS),
            ),
            Some(_) => refusal(
                "a receiver's thresholds need a bit rate",
                message!("add {}, or {} to find one", BITRATE, REACH_LENGTHS),
            ),
            None if self.options.lengths.is_some() && !uses_rate => refusal(
                message!("{} asks for the greatest bit rate, but no limit depends on that rate", REACH_LENGTHS),
                message!("add {} or {}", MIN_EYE, REACH_BER),
            ),
            None if ((self.options.data.bitrate.is_some() || is_pam4) && !uses_rate)
                || ((self.options.terminations.is_given() || self.options.data.rise.is_some()) && !is_simulated) =>
            {
                refusal(
                    "the bit rate, the rise time or the terminations are given, but no limit depends on them",
                    message!("add {}, or leave them out", MIN_EYE),
                )
            }
            None if link.is_impaired() && self.options.ber.is_none() => refusal(
                "noise, jitter and crosstalk count only towards an error rate",
                message!("add {}, or leave them out", REACH_BER.with("1e-12")),
            ),
            None if link.has_equaliser() && !sends => refusal(
                "an equaliser is given, but no limit depends on it",
                message!("add {} or {}", MIN_EYE, REACH_BER),
            ),
            None => {
                let idle = (self.options.solver.is_given() && !is_simulated).then(|| {
                    message!(
                        "a limit on the loss needs no transient run, so {} and {} have no effect",
                        ACCURACY,
                        METHOD
                    )
                });
                notes.extend(idle.map(Diagnostic::notice));
                Ok(())
            }
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        self.options.terminations.check_for_transient()?;
        let ReachSubject::Cables(cables) = &self.subject else {
            let is_for_cable = self.options.lengths.is_some()
                || self.options.data.bitrate.or(self.options.max_rise).or(self.options.max_loss).is_some();
            let cause = "a file or a netlist has its own length, so only its greatest bit rate can be found";
            return if is_for_cable {
                refusal(cause, message!("leave out {}, {}, {} and {}", REACH_LENGTHS, BITRATE, MAX_RISE, MAX_LOSS))
            } else {
                Ok(())
            };
        };
        if self.options.lengths.is_some() && self.options.data.bitrate.is_some() {
            return refusal(
                message!("{} and {} are both given, so there is nothing to find", REACH_LENGTHS, BITRATE),
                "leave one out, or use `eye`",
            );
        }
        match cables.len() * self.options.lengths.as_ref().map_or(1, Vec::len) {
            1..=MAX_SEARCHES => Ok(()),
            count => refusal(
                format!("the cables and the lengths make {count} searches"),
                format!("ask for 1 to {MAX_SEARCHES}"),
            ),
        }
    }
}
