//! The bits that a source sends.

use super::buffer::EndBuffers;
use crate::circuit::pattern::{BitPattern, Bits};
use crate::diagnostic::{Diagnostic, Result};
use crate::option::{BITRATE, DATA_RISE, PAM4};

options! {
    /// The rate, the modulation and the edges of the data.
    #[derive(Copy)]
    struct DataOptions in data {
        value bitrate: f64 = BITRATE;
        switch pam4: bool = PAM4;
        value rise: f64 = DATA_RISE;
    }
}

impl DataOptions {
    pub fn check_for(&self, buffers: &EndBuffers) -> Result<()> {
        buffers.refuse_with_driver(self.rise.is_some(), &DATA_RISE)?;
        if self.pam4 && buffers.has_any() {
            return Err(Diagnostic::error(message!("an IBIS buffer has two levels, so it cannot take {}", PAM4))
                .remedy("leave one out"));
        }
        Ok(())
    }

    /// The pattern of these bits from zero to `high` volts, or `None` if no bit rate is given.
    pub fn pattern(&self, bits: Bits, high: f64) -> Result<Option<BitPattern>> {
        let levels = if self.pam4 { 4 } else { 2 };
        if levels == 4 && self.bitrate.is_none() {
            return Err(Diagnostic::error(message!("{} needs a bit rate", PAM4))
                .remedy(message!("add {}, or send NRZ", BITRATE)));
        }
        let pattern =
            self.bitrate.map(|bit_rate| BitPattern { bits, levels, low: 0.0, high, bit_rate, rise: 0.0, delay: 0.0 });
        Ok(pattern.map(|pattern| BitPattern {
            rise: self.rise.unwrap_or(BitPattern::DEFAULT_RISE * pattern.symbol_time()),
            ..pattern
        }))
    }
}
