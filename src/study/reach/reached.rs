//! The answer of one search.

use super::limit::Limit;
use super::search::ReachSearch;
use crate::channel::reception::Reception;
use crate::measure::eye::Equaliser;
use crate::table::{Column, Table};
use crate::units::engineering;

/// One answer of a [`Reach`](super::Reach): the greatest length of one cable, or the greatest bit rate of one channel,
/// that meets the limits.
#[derive(Clone, Debug)]
pub struct Reached {
    pub(super) name: String,
    /// The source and the terminations, in words.
    pub(super) drive: String,
    /// The unit of the eye's height.
    pub(super) unit: &'static str,
    /// The eye's height with no cable, V.
    pub(super) full_height: Option<f64>,
    pub(super) limits: Vec<Limit>,
    /// The number of bits in a symbol.
    pub(super) bits: f64,
    pub(super) search: ReachSearch,
}

impl Reached {
    /// The name of the cable, the Touchstone file or the netlist.
    pub fn cable(&self) -> &str {
        &self.name
    }

    /// The length in metres, as it was found or given. `None` if no length passes, and for a file or a netlist.
    pub fn length(&self) -> Option<f64> {
        self.search.found.length.filter(|_| self.search.found.passes || !self.search.goal.is_length())
    }

    /// The bit rate in b/s, as it was found or given. `None` if no rate passes, or if no limit depends on the rate.
    pub fn bitrate(&self) -> Option<f64> {
        self.search.found.bitrate.filter(|_| self.search.found.passes || self.search.goal.is_length())
    }

    /// Whether even the greatest length or rate that was tried passes, so that the true answer may be greater.
    pub fn is_lower_bound(&self) -> bool {
        self.search.is_lower_bound
    }

    /// The value of a limited figure at the length and the rate of the answer. `figure` is `eye_height`,
    /// `bit_error_rate`, `threshold_margin`, `rise_time` or `loss_db`, and one that has no limit gives `None`.
    ///
    /// If no length passes, the value is that at 1 cm. If no rate passes, it is that at a rate that fails the fewest
    /// limits.
    pub fn there(&self, figure: &str) -> Option<f64> {
        Some(self.search.found.values[self.limits.iter().position(|limit| limit.listed().0 == figure)?])
    }

    /// The check against the IBIS receiver's thresholds and overshoot limits at the answer, if there is a receiver.
    pub fn reception(&self) -> Option<&Reception> {
        self.search.found.reception.as_ref()
    }

    /// The equalisers' settings at the answer. `None` if no equaliser was asked for.
    pub fn equaliser(&self) -> Option<&Equaliser> {
        self.search.found.equaliser.as_ref()
    }

    /// Whether the answer is a point on the curve of the greatest bit rate against length. A length that is only a
    /// lower bound is not, since a higher rate may pass at that length.
    pub(super) fn is_on_curve(&self) -> bool {
        !(self.search.goal.is_length() && self.is_lower_bound())
    }

    /// The length or the rate that was found, in words.
    pub(super) fn text(&self) -> String {
        let found = if self.search.goal.is_length() { self.length() } else { self.bitrate() };
        let bound = if self.is_lower_bound() { "at least " } else { "" };
        found.map_or("none".into(), |value| format!("{bound}{}", self.search.goal.text(value)))
    }

    pub(super) fn headline(&self) -> String {
        let (name, is_length) = (&self.name, self.search.goal.is_length());
        let channel = self.length().map_or(name.clone(), |length| format!("{} of {name}", engineering(length, "m")));
        let bound =
            |greatest: &str| if self.is_lower_bound() { format!(", the {greatest} tried") } else { String::new() };
        match (self.search.found.passes, is_length) {
            (false, true) => format!("No length of {name} passes"),
            (false, false) => format!("No bit rate passes through {channel}"),
            (true, true) => format!("{name} reaches {}{}", self.text(), bound("longest length")),
            (true, false) => format!("{channel} carries {}{}", self.text(), bound("highest rate")),
        }
    }

    /// A table of each limited figure at each length or rate that was tried.
    pub(super) fn tried(&self) -> Table {
        let ReachSearch { goal, trials, .. } = &self.search;
        let column = |(index, limit): (usize, &Limit)| {
            let values = trials.iter().map(|(_, trial)| trial.values[index]);
            let (name, _, unit, _) = limit.listed();
            let unit = if matches!(limit, Limit::Eye(_)) { self.unit } else { unit };
            Column::new(name, unit, values.map(|value| if value.is_finite() { value } else { f64::NAN }).collect())
        };
        let (name, unit) = if goal.is_length() { ("length", "m") } else { ("bitrate", "b/s") };
        let axis = Column::new(name, unit, trials.iter().map(|(value, _)| *value).collect());
        Table::new(axis, self.limits.iter().enumerate().map(column).collect())
    }
}
