//! The options of a [`Capacity`].

use super::Capacity;
use super::pair::BridgedTap;
use super::profile::Profile;
use crate::diagnostic::Result;
use crate::option::{FromValue, OptionSpec, OptionValue};
use crate::quantity::Quantity;

options! {
    /// The loop's bridged taps, and the modem.
    struct CapacityOptions for Capacity {
        custom tap: Vec<BridgedTap> = TAP;
        value temp: f64 = TEMP;
        value profile: Profile = PROFILE;
        value psd: f64 = PSD;
        value noise_psd: f64 = NOISE_PSD;
        value gap: f64 = GAP;
        value margin: f64 = MARGIN;
    }
    subject { LENGTHS }
}

impl Capacity {
    /// Adds a bridged tap, which is an open stub of the same cable.
    pub fn tap(mut self, tap: BridgedTap) -> Self {
        self.options.tap.push(tap);
        self
    }
}

parsed_from_text!(Profile);

/// From `POSITION:LENGTH`, or from a list of those two lengths.
impl FromValue for BridgedTap {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        let metres = |value: &OptionValue| value.quantity(option, Quantity::Length);
        match value.items() {
            [OptionValue::Text(_)] => value.parsed(option),
            [position, length] => Ok(Self::new(metres(position)?, metres(length)?)),
            _ => Err(option.bad_value(value, "give each tap as a position and a length, such as 500m:100m")),
        }
    }

    fn check(&self, option: &OptionSpec) -> Result<()> {
        option.check_as(Quantity::Length, self.length)
    }
}
