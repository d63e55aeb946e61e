//! The downstream tones of each DSL standard.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::diagnostic::{Diagnostic, Result};

/// The spacing of the DMT tones, Hz.
pub const TONE_SPACING: f64 = 4312.5;
/// The number of DMT symbols that carry data in each second.
pub const SYMBOL_RATE: f64 = 4000.0;
/// The most bits that one tone carries in a symbol.
pub const MAX_BITS: f64 = 15.0;
/// The impedance of the transmitter and of the receiver, Ω.
pub const IMPEDANCE: f64 = 100.0;

/// A DSL standard, which sets the downstream tones and their default power spectral density.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Profile {
    /// ADSL: tones 33 to 255, up to 1.1 MHz, at −40 dBm/Hz.
    #[default]
    Adsl,
    /// ADSL2+: tones 33 to 511, up to 2.2 MHz, at −40 dBm/Hz.
    Adsl2Plus,
    /// VDSL2 profile 17a with band plan 998, up to 17.7 MHz. Its power limit of 14.5 dBm is spread evenly over the
    /// tones, which gives −56.5 dBm/Hz.
    Vdsl2,
}

impl Profile {
    /// The tones of each downstream band. In plan 998ADE17 of ITU-T G.993.2 the bands are 0.138 to 3.75, 5.2 to 8.5,
    /// and 12 to 17.664 MHz.
    pub(super) fn bands(self) -> &'static [RangeInclusive<u32>] {
        match self {
            Self::Adsl => &[33..=255],
            Self::Adsl2Plus => &[33..=511],
            Self::Vdsl2 => &[33..=869, 1206..=1971, 2783..=4095],
        }
    }

    pub(super) fn tones(self) -> impl Iterator<Item = u32> {
        self.bands().iter().cloned().flatten()
    }

    /// The default transmit power spectral density, dBm/Hz.
    pub(super) fn psd(self) -> f64 {
        if self == Self::Vdsl2 { -56.5 } else { -40.0 }
    }
}

impl FromStr for Profile {
    type Err = Diagnostic;

    fn from_str(name: &str) -> Result<Self> {
        let all = [Self::Adsl, Self::Adsl2Plus, Self::Vdsl2];
        let known = all.into_iter().find(|profile| profile.to_string().eq_ignore_ascii_case(name.trim()));
        known.ok_or_else(|| Diagnostic::error("use adsl, adsl2+ or vdsl2"))
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Adsl => "adsl",
            Self::Adsl2Plus => "adsl2+",
            Self::Vdsl2 => "vdsl2",
        })
    }
}
