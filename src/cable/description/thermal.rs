//! `tc`, `tnom` and `tcdelay`, which any line's card may have.

use super::key::Bound::Any;
use super::key::Key;
use crate::line::temperature::TemperatureCoefficients;

fields! {
    /// A line's temperature coefficients as they were given. [`TemperatureCoefficients`] explains each.
    pub struct ThermalFields {
        tc | tc1: optional, Key::new("1/K", Any);
        tnom: defaulted(TemperatureCoefficients::COPPER.tnom), Key::new("°C", Any);
        tcdelay: optional, Key::new("1/K", Any);
    }
}

impl ThermalFields {
    /// The coefficients, with `default_tc` if `tc` was not given.
    pub fn coefficients(&self, default_tc: f64) -> TemperatureCoefficients {
        TemperatureCoefficients { tc: self.tc.unwrap_or(default_tc), tnom: self.tnom.get(), tcdelay: self.tcdelay }
    }
}

impl Default for ThermalFields {
    fn default() -> Self {
        Self::blank()
    }
}
