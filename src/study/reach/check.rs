//! The limits that the options make, and the refusal of options that do not go together.

use super::limit::Limit;
use super::{Reach, Subject, refusal};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::quantity::Quantity;

/// Each takes dozens of runs.
const MOST_SEARCHES: usize = 1000;

impl Reach {
    pub(super) fn limits(&self, full_height: Option<f64>) -> Result<Vec<Limit>> {
        let of_part = match (self.min_eye_part, full_height) {
            (Some(_), None) => {
                return refusal("a netlist has no full swing to take a part of", "give `--min-eye` in volts");
            }
            (part, full) => part.zip(full).map(|(part, full)| part * full),
        };
        let limits = [
            self.min_eye.into_iter().chain(of_part).reduce(f64::max).map(Limit::Eye),
            self.link.ber.map(Limit::ErrorRate),
            self.max_rise.map(|most| Limit::Rise { edge: self.data.rise.unwrap_or(most / 100.0), most }),
            self.max_loss.map(|most| Limit::Loss { frequency: self.freq, most }),
        ];
        match limits.into_iter().flatten().collect::<Vec<_>>() {
            limits if !limits.is_empty() => Ok(limits),
            _ if self.ends.buffers.receiver.is_some() => Ok(vec![Limit::Thresholds]),
            _ => refusal("there is no limit", "add `--min-eye`, `--ber`, `--max-rise`, `--max-loss` or `--receiver`"),
        }
    }

    /// Whether the rate is given, or is to be found.
    fn has_rate(&self) -> bool {
        self.data.bitrate.is_some()
            || self.lengths.is_some()
            || self.curve == Some(true)
            || !matches!(self.subject, Subject::Cables(_))
    }

    /// Refuses what the limits lack, and what none of them would use.
    pub(super) fn check_use(&self, limits: &[Limit], notes: &mut Notes) -> Result<()> {
        let (sends, uses_rate) = (limits.iter().any(Limit::needs_data), limits.iter().any(Limit::needs_rate));
        let (is_simulated, is_pam4) = (sends || self.max_rise.is_some(), self.data.pam4 == Some(true));
        match limits.iter().find(|limit| limit.needs_rate()).filter(|_| !self.has_rate()) {
            Some(Limit::Loss { .. }) => {
                refusal("`--max-loss` needs a frequency", "add `--freq`, `--bitrate` or `--length`")
            }
            Some(Limit::Eye(_)) => {
                refusal("`--min-eye` needs a bit rate", "add `--bitrate`, or `--length` to find one")
            }
            Some(Limit::ErrorRate(_)) => {
                refusal("`--ber` needs a bit rate", "add `--bitrate`, or `--length` to find one")
            }
            Some(_) => refusal("a receiver's thresholds need a bit rate", "add `--bitrate`, or `--length` to find one"),
            None if self.freq.is_some() && self.max_loss.is_none() => {
                refusal("`--freq` is for a loss", "add `--max-loss`")
            }
            None if self.lengths.is_some() && !uses_rate => refusal(
                "`--length` asks for the greatest bit rate, but no limit depends on that",
                "add `--min-eye` or `--ber`",
            ),
            None if ((self.data.bitrate.is_some() || is_pam4) && !uses_rate)
                || ((self.ends.are_given() || self.data.rise.is_some()) && !is_simulated) =>
            {
                refusal(
                    "the bit rate, the edge or the ends are given, but no limit depends on them",
                    "add `--min-eye`, or leave them out",
                )
            }
            None if self.link.is_impaired() && self.link.ber.is_none() => refusal(
                "noise, jitter and crosstalk count only towards an error rate",
                "add `--ber 1e-12`, or leave them out",
            ),
            None if self.link.has_equaliser() && !sends => {
                refusal("an equaliser is given, but no limit depends on it", "add `--min-eye` or `--ber`")
            }
            None => {
                let idle = (self.solver.is_given() && !is_simulated)
                    .then_some("a loss needs no run, so `--accuracy` and `--method` have no effect");
                notes.extend(idle.map(Diagnostic::notice));
                Ok(())
            }
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        self.ends.check().and(self.solver.check()).and(self.link.check())?;
        Quantity::Voltage.check("min_eye", self.min_eye)?;
        Quantity::Factor.check("min_eye_part", self.min_eye_part.filter(|&part| part != 0.0))?;
        Quantity::Time.check("max_rise", self.max_rise).and(Quantity::Time.check("rise", self.data.rise))?;
        Quantity::Decibels.check("max_loss", self.max_loss)?;
        Quantity::Frequency.check("freq", self.freq).and(Quantity::BitRate.check("bitrate", self.data.bitrate))?;
        self.lengths.iter().flatten().try_for_each(|&length| Quantity::Length.check("length", length))?;
        let Subject::Cables(cables) = &self.subject else {
            let is_for_cable =
                self.lengths.is_some() || self.data.bitrate.or(self.max_rise).or(self.max_loss).is_some();
            let cause = "a file or a netlist has its own length, so only its greatest bit rate can be found";
            return if is_for_cable {
                refusal(cause, "leave out `--length`, `--bitrate`, `--max-rise` and `--max-loss`")
            } else {
                Ok(())
            };
        };
        if self.lengths.is_some() && self.data.bitrate.is_some() {
            return refusal(
                "`--length` and `--bitrate` are both given, so there is nothing to find",
                "leave one out, or use `eye`",
            );
        }
        match cables.len() * self.lengths.as_ref().map_or(1, Vec::len) {
            1..=MOST_SEARCHES => Ok(()),
            count => refusal(
                &format!("the cables and the lengths make {count} searches"),
                &format!("ask for 1 to {MOST_SEARCHES}"),
            ),
        }
    }
}
