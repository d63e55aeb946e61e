//! The answer of one search.

use super::limit::Limit;
use super::search::ReachSearch;
use crate::channel::reception::Reception;
use crate::measure::eye::Equaliser;
use crate::table::{Column, Table};
use crate::units::engineering;

/// The greatest length of one cable, or the greatest bit rate of one channel.
#[derive(Clone, Debug)]
pub struct Reached {
    pub(super) name: String,
    pub(super) drive: String,
    /// Of the eye.
    pub(super) unit: &'static str,
    /// Of the eye with no cable.
    pub(super) full_height: Option<f64>,
    pub(super) limits: Vec<Limit>,
    /// In a symbol.
    pub(super) bits: f64,
    pub(super) search: ReachSearch,
}

impl Reached {
    /// The name of the cable, or of the file.
    pub fn cable(&self) -> &str {
        &self.name
    }

    /// In metres, as it was found or given. `None` if no length passes, and for a file or a netlist.
    pub fn length(&self) -> Option<f64> {
        self.search.found.length.filter(|_| self.search.found.passes || !self.search.sought.is_length())
    }

    /// Bits a second, as they were found or given. `None` if no rate passes, or if no limit depends on it.
    pub fn bitrate(&self) -> Option<f64> {
        self.search.found.bitrate.filter(|_| self.search.found.passes || self.search.sought.is_length())
    }

    /// Whether what was found is only the greatest that was tried.
    pub fn is_lower_bound(&self) -> bool {
        self.search.is_lower_bound
    }

    /// A limited figure there, or if none passes at 1 cm or at a rate that fails fewest limits: `eye_height`, `bit_error_rate`,
    /// `threshold_margin`, `rise_time` or `loss_db`.
    pub fn there(&self, figure: &str) -> Option<f64> {
        Some(self.search.found.values[self.limits.iter().position(|limit| limit.listed().0 == figure)?])
    }

    /// Of the receiver there, if there is one.
    pub fn reception(&self) -> Option<&Reception> {
        self.search.found.reception.as_ref()
    }

    /// The settings there, if any equaliser was asked for.
    pub fn equaliser(&self) -> Option<&Equaliser> {
        self.search.found.equaliser.as_ref()
    }

    /// A length that is only the longest tried says nothing of the greatest rate there.
    pub(super) fn is_on_curve(&self) -> bool {
        !(self.search.sought.is_length() && self.is_lower_bound())
    }

    /// What was found.
    pub(super) fn text(&self) -> String {
        let found = if self.search.sought.is_length() { self.length() } else { self.bitrate() };
        let bound = if self.is_lower_bound() { "at least " } else { "" };
        found.map_or("none".into(), |value| format!("{bound}{}", self.search.sought.text(value)))
    }

    pub(super) fn headline(&self) -> String {
        let (name, is_length) = (&self.name, self.search.sought.is_length());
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

    /// Each limited figure at each value that was tried.
    pub(super) fn tried(&self) -> Table {
        let ReachSearch { sought, trials, .. } = &self.search;
        let column = |(index, limit): (usize, &Limit)| {
            let values = trials.iter().map(|(_, trial)| trial.values[index]);
            let (name, _, unit, _) = limit.listed();
            let unit = if matches!(limit, Limit::Eye(_)) { self.unit } else { unit };
            Column::new(name, unit, values.map(|value| if value.is_finite() { value } else { f64::NAN }).collect())
        };
        let (name, unit) = if sought.is_length() { ("length", "m") } else { ("bitrate", "b/s") };
        let axis = Column::new(name, unit, trials.iter().map(|(value, _)| *value).collect());
        Table::new(axis, self.limits.iter().enumerate().map(column).collect())
    }
}
