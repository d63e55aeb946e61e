//! The options of a link's equalisers and impairments, which `eye` and `reach` share.

use std::str::FromStr;

use crate::diagnostic::{Diagnostic, Result};
use crate::measure::eye::{Ctle, Dfe, Ffe, MAX_DFE_TAPS};
use crate::option::{AGGRESSOR, DFE_TAPS, FromValue, OptionSpec, OptionValue};
use crate::quantity::Quantity;
use crate::units::parse;

/// The FFE's taps and the DFE's must together fit in the tail of the pulse response's record.
const MAX_FFE_TAPS: usize = 64;
const MAX_CTLE_DB: f64 = 40.0;
const MAX_AGGRESSORS: usize = 64;

options! {
    /// A link's equalisers and impairments.
    struct LinkOptions in link {
        borrowed ffe: crate::measure::eye::Ffe = FFE;
        borrowed ctle: crate::measure::eye::Ctle = CTLE;
        borrowed dfe: crate::measure::eye::Dfe = DFE;
        // Rust gives these through `dfe`, as `Dfe::Taps`.
        custom dfe_taps: Vec<f64> = DFE_TAPS;
        value noise: f64 = NOISE;
        value jitter: f64 = JITTER;
        value dj: f64 = DJ;
        repeated aggressor: crate::input::touchstone::Touchstone = AGGRESSOR;
    }
}

impl LinkOptions {
    /// The DFE that either of its two options asks for.
    pub fn dfe(&self) -> Option<Dfe> {
        if self.dfe_taps.is_empty() { self.dfe.clone() } else { Some(Dfe::Taps(self.dfe_taps.clone())) }
    }

    /// Refuses lists that are too long.
    pub fn check_counts(&self) -> Result<()> {
        at_most(&DFE_TAPS, self.dfe_taps.len(), MAX_DFE_TAPS, "taps")?;
        at_most(&AGGRESSOR, self.aggressor.len(), MAX_AGGRESSORS, "aggressors")
    }
}

fn at_most(option: &OptionSpec, count: usize, most: usize, what: &str) -> Result<()> {
    if count <= most {
        return Ok(());
    }
    let error = Diagnostic::error(message!("there are {count} {what} in {}", *option));
    Err(error.remedy(format!("give at most {most}")))
}

fn check_taps(option: &OptionSpec, taps: &[f64], most: usize) -> Result<()> {
    at_most(option, taps.len(), most, "taps")?;
    if taps.iter().all(|&tap| Quantity::Level.allows(tap)) {
        return Ok(());
    }
    Err(Diagnostic::error(message!("a tap of {} is out of range", *option)).remedy("give taps from -1e9 to 1e9"))
}

impl FromValue for Ffe {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        if let OptionValue::Text(_) = value {
            return value.parsed(option);
        }
        value.items().iter().map(|tap| tap.quantity(option, Quantity::Level)).collect::<Result<_>>().map(Self::Taps)
    }

    fn check(&self, option: &OptionSpec) -> Result<()> {
        let Self::Taps(taps) = self else { return Ok(()) };
        check_taps(option, taps, MAX_FFE_TAPS)?;
        if taps.iter().any(|tap| tap.is_normal()) {
            return Ok(());
        }
        let error = Diagnostic::error(message!("every tap of {} is zero, so nothing is sent", *option));
        Err(error.remedy("give a main tap, as in -0.1,0.7,-0.2"))
    }
}

impl FromValue for Ctle {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        match value.items() {
            &[OptionValue::Number(decibels)] => Ok(Self::Decibels(decibels)),
            [text @ OptionValue::Text(_)] => text.parsed(option),
            _ => Err(option.bad_value(value, "give `auto`, or one number of decibels")),
        }
    }

    fn check(&self, option: &OptionSpec) -> Result<()> {
        match self {
            Self::Decibels(decibels) if !(0.0..=MAX_CTLE_DB).contains(decibels) => {
                let remedy = format!("give the CTLE's attenuation of DC, from 0 to {MAX_CTLE_DB} dB");
                Err(option.error(&format!("is {decibels} dB, which is out of range"), &remedy))
            }
            _ => Ok(()),
        }
    }
}

impl FromValue for Dfe {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        match value.items() {
            &[OptionValue::Number(count)] if count >= 0.0 && count.fract() == 0.0 => Ok(Self::Count(count as usize)),
            [text @ OptionValue::Text(_)] => text.parsed(option),
            _ => Err(option.bad_value(value, "give `auto`, or a number of taps such as 3")),
        }
    }

    fn check(&self, option: &OptionSpec) -> Result<()> {
        match self {
            Self::Count(count) => at_most(option, *count, MAX_DFE_TAPS, "taps"),
            Self::Taps(taps) => check_taps(option, taps, MAX_DFE_TAPS),
            Self::Auto => Ok(()),
        }
    }
}

fn is_auto(text: &str) -> bool {
    text.trim().eq_ignore_ascii_case("auto")
}

impl FromStr for Ffe {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let taps = || text.split(',').map(|tap| parse(tap, &[])).collect::<Option<_>>().map(Self::Taps);
        let read = if is_auto(text) { Some(Self::Auto) } else { taps() };
        read.ok_or_else(|| Diagnostic::error("write `auto`, or taps such as -0.1,0.7,-0.2"))
    }
}

impl FromStr for Ctle {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let read = if is_auto(text) { Some(Self::Auto) } else { parse(text, &["db"]).map(Self::Decibels) };
        read.ok_or_else(|| Diagnostic::error("write `auto`, or decibels such as 6dB"))
    }
}

impl FromStr for Dfe {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let read = if is_auto(text) { Some(Self::Auto) } else { text.trim().parse().ok().map(Self::Count) };
        read.ok_or_else(|| Diagnostic::error("write `auto`, or a number of taps such as 3"))
    }
}
