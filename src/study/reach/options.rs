//! The options of a [`Reach`].

use super::Reach;
use crate::channel::data::DataOptions;
use crate::channel::link_options::LinkOptions;
use crate::channel::options::{SolverOptions, Terminations};
use crate::diagnostic::Result;
use crate::option::{FromValue, OptionSpec, OptionValue};
use crate::quantity::Quantity;

/// The least height of the eye. Where both forms are given, the greater height is the limit.
#[derive(Clone, Copy, Debug, Default)]
pub struct LeastEye {
    pub volts: Option<f64>,
    /// As a fraction of the height with no cable.
    pub fraction: Option<f64>,
}

options! {
    /// The limits, and the link that must meet them.
    struct ReachOptions for Reach {
        custom min_eye: Option<LeastEye> = MIN_EYE;
        value ber: f64 = REACH_BER;
        value max_rise: f64 = MAX_RISE;
        value max_loss: f64 = MAX_LOSS;
        value freq: f64 = LOSS_FREQ;
        borrowed lengths: [f64] = REACH_LENGTHS;
        switch curve: bool = CURVE;
        value temp: f64 = TEMP;
    }
    shared { data: DataOptions, terminations: Terminations, link: LinkOptions, solver: SolverOptions }
    subject { DIFF, PAIRS }
}

impl Reach {
    /// The least height of the worst-case eye, in volts. With an IBIS buffer, the limit is on the simulated eye of a
    /// PRBS7.
    pub fn min_eye(mut self, volts: f64) -> Self {
        self.options.min_eye.get_or_insert_default().volts = Some(volts);
        self
    }

    /// The least height of the worst-case eye as a fraction of the height with no cable, such as 0.5.
    pub fn min_eye_part(mut self, fraction: f64) -> Self {
        self.options.min_eye.get_or_insert_default().fraction = Some(fraction);
        self
    }
}

impl FromValue for LeastEye {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        // A plain `50` could be either form, so it is refused here too.
        if let OptionValue::Text(text) = value
            && !text.trim().ends_with(char::is_alphabetic)
        {
            let percent = text.trim().strip_suffix('%').and_then(|number| number.trim().parse::<f64>().ok());
            let malformed = || option.bad_value(text, "write a percentage such as 50%, or a voltage such as 200mV");
            let percent = percent.filter(|percent| (0.0..f64::INFINITY).contains(percent)).ok_or_else(malformed)?;
            return Ok(Self { volts: None, fraction: Some(percent / 100.0) });
        }
        Ok(Self { volts: Some(value.quantity(option, Quantity::Voltage)?), fraction: None })
    }

    fn check(&self, option: &OptionSpec) -> Result<()> {
        self.volts.into_iter().try_for_each(|volts| option.check_as(Quantity::Voltage, volts))?;
        Quantity::Factor.check("min_eye_part", self.fraction.filter(|&fraction| fraction != 0.0))
    }
}
