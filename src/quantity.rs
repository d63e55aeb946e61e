//! The kinds of quantity that studies take: how each is written, and its range.

use crate::diagnostic::{Diagnostic, Result};
use crate::units::{engineering, parse, parse_length, scaled, split_number};

/// A kind of quantity, to be read as people write it. Here `m` after a length is the metre, which it is not in a
/// netlist.
///
/// ```
/// use telegrapher::Quantity;
///
/// assert_eq!(Quantity::Length.parse("100ft")?, 30.48);
/// assert_eq!(Quantity::BitRate.parse("1.25 Gb/s")?, 1.25e9);
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// `30m`, `100ft`, `0.8mm`
    Length,
    /// `1.5ns`
    Time,
    /// `100MHz`
    Frequency,
    /// `100M`, `1.25Gb/s`
    BitRate,
    /// `50`, `1Mohm`, and zero.
    Resistance,
    /// The real impedance of a line or a port: `50`.
    Impedance,
    /// A resistance, `short`, or `open`, which is infinite.
    Load,
    /// `800mV`
    Voltage,
    /// A voltage of either sign.
    Amplitude,
    /// `6dB`
    Decibels,
    /// A plain number above zero.
    Factor,
    /// `0.66`, `66%`
    VelocityFactor,
    /// A fraction of the swing: `1e-4`, `0.1%`.
    Accuracy,
    /// A voltage that may be zero, such as an rms noise: `5mV`.
    Noise,
    /// A voltage of either sign, or zero.
    Level,
    /// A time that may be zero: `2ps`.
    Jitter,
    /// `1e-12`
    ErrorRate,
    /// `-140dBm/Hz`
    PowerDensity,
    /// Decibels of either sign.
    Margin,
    /// In °C: `60`, `-30C`, `85°C`
    Temperature,
    /// A plain number of either sign, such as a change for each kelvin: `0.00393`, `-50ppm`.
    Coefficient,
}

impl Quantity {
    /// The least value, the greatest, and an example. The ranges keep every formula clear of overflow.
    fn range(self) -> (f64, f64, &'static str) {
        match self {
            Self::Length => (1e-9, 1e8, "30m, 100ft or 2.5km"),
            Self::Time => (1e-15, 1e6, "1.5ns or 20us"),
            Self::Frequency => (1e-6, 1e15, "100MHz or 2.4G"),
            Self::BitRate => (1e-6, 1e15, "100M or 1.25Gb/s"),
            Self::Resistance => (0.0, 1e15, "50 or 1Mohm"),
            Self::Impedance => (1e-3, 1e6, "50"),
            Self::Load => (0.0, 1e15, "50 or 1Mohm, or open or short"),
            Self::Voltage => (1e-6, 1e9, "3.3V or 800mV"),
            Self::Amplitude => (1e-6, 1e9, "3.3V or -800mV"),
            Self::Decibels => (1e-6, 1e4, "6dB"),
            Self::Factor => (1e-30, 1e30, "0.5"),
            Self::VelocityFactor => (0.001, 1.0, "0.66 or 66%"),
            Self::Accuracy => (1e-8, 0.1, "1e-4, which is a fraction of the swing"),
            Self::Noise => (0.0, 1e9, "5mV"),
            Self::Level => (-1e9, 1e9, "50mV or -0.02"),
            Self::Jitter => (0.0, 1e6, "2ps"),
            Self::ErrorRate => (1e-50, 0.1, "1e-12"),
            Self::PowerDensity => (-300.0, 30.0, "-140dBm/Hz"),
            Self::Margin => (-100.0, 100.0, "6dB"),
            Self::Temperature => (-273.15, 1e4, "60 or -30C, in degrees Celsius"),
            Self::Coefficient => (-1.0, 1.0, "0.00393 or -50ppm"),
        }
    }

    /// The value in SI units, if the text is one of this kind and within its range.
    pub fn parse(self, text: &str) -> Result<f64> {
        let (text, example) = (text.trim(), self.range().2);
        let suffix = split_number(text).1.trim();
        let value = match self {
            // Nobody means millihertz by `100mhz`, but it cannot be taken as mega without a word either.
            Self::Frequency | Self::BitRate if suffix.starts_with('m') && !suffix.starts_with("meg") => {
                return Err(Diagnostic::error(format!("a small `m` is milli: write it like {example}")));
            }
            Self::Length => parse_length(text),
            Self::Time | Self::Jitter => parse(text, &["sec", "s"]),
            Self::Frequency => parse(text, &["hz"]),
            Self::BitRate => parse(text, &["bit/s", "b/s", "bps", "bit"]),
            Self::Load if text.eq_ignore_ascii_case("open") => Some(f64::INFINITY),
            Self::Load if text.eq_ignore_ascii_case("short") => Some(0.0),
            Self::Resistance | Self::Impedance | Self::Load => parse(text, &["ohms", "ohm", "Ω", "r"]),
            Self::Voltage | Self::Amplitude | Self::Noise | Self::Level => parse(text, &["v"]),
            Self::Decibels | Self::Margin => parse(text, &["db"]),
            Self::PowerDensity => parse(text, &["dbm/hz"]),
            Self::Factor | Self::ErrorRate => parse(text, &[]),
            // It takes no prefix, or `300K` would be 300,000 °C.
            Self::Temperature => {
                scaled(split_number(text).0, 0).filter(|_| ["", "C", "c", "°C", "°c", "degC", "°"].contains(&suffix))
            }
            Self::Coefficient if suffix == "ppm" => scaled(split_number(text).0, -6),
            Self::Coefficient => parse(text, &[]),
            Self::VelocityFactor | Self::Accuracy => match text.strip_suffix('%') {
                Some(percent) => parse(percent, &[]).map(|percent| percent / 100.0),
                None => parse(text, &[]),
            },
        };
        self.within_range(value.ok_or_else(|| Diagnostic::error(format!("write it like {example}")))?)
    }

    /// Writes a value as [`parse`](Self::parse) reads it, such as `10ns`.
    pub(crate) fn write(self, value: f64) -> String {
        let prefixed = |unit: &str| engineering(value, unit).replace(' ', "");
        match self {
            Self::Time | Self::Jitter => prefixed("s"),
            Self::Frequency => prefixed("Hz"),
            Self::Voltage | Self::Amplitude | Self::Noise | Self::Level => prefixed("V"),
            Self::Decibels | Self::Margin => format!("{value}dB"),
            Self::PowerDensity => format!("{value}dBm/Hz"),
            Self::Accuracy | Self::ErrorRate => format!("{value:e}"),
            _ => value.to_string(),
        }
    }

    pub(crate) fn allows(self, value: f64) -> bool {
        let (least, most, _) = self.range();
        let value = if self == Self::Amplitude { value.abs() } else { value };
        (least..=most).contains(&value) || (self == Self::Load && value == f64::INFINITY)
    }

    pub(crate) fn within_range(self, value: f64) -> Result<f64> {
        let (least, most, example) = self.range();
        if self.allows(value) {
            return Ok(value);
        }
        let subject = if self == Self::Amplitude { "its size" } else { "it" };
        let range = match self {
            Self::PowerDensity | Self::Margin | Self::Temperature | Self::Coefficient => format!("{least} to {most}"),
            Self::ErrorRate => format!("{least:e} to {most}"),
            _ => format!("{least:e} to {most:e} in SI units").replace("0e0", "0"),
        };
        Err(Diagnostic::error(format!("{subject} must be from {range}, such as {example}")))
    }

    /// Refuses a number that a program has given for the argument `name`, if it is out of range.
    pub(crate) fn check(self, name: &str, value: impl Into<Option<f64>>) -> Result<()> {
        let Some(value) = value.into() else { return Ok(()) };
        self.within_range(value).map(drop).map_err(|error| {
            Diagnostic::error(format!("`{name}` is {value:?}, which is out of range")).remedy(error.message())
        })
    }
}
