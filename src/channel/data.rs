//! The bits that a source sends.

use super::buffer::EndBuffers;
use crate::circuit::pattern::{BitPattern, Bits};
use crate::diagnostic::{Diagnostic, Result};
use crate::quantity::Quantity;

#[derive(Clone, Copy, Debug, Default)]
pub struct DataOptions {
    /// bit/s
    pub bitrate: Option<f64>,
    pub pam4: Option<bool>,
    /// From 0 to 100%, s.
    pub rise: Option<f64>,
}

impl DataOptions {
    pub fn check_for(&self, chips: &EndBuffers) -> Result<()> {
        chips.refuse(self.rise.is_some(), "`--rise`")?;
        if self.pam4 == Some(true) && chips.are_there() {
            return Err(
                Diagnostic::error("an IBIS buffer has two levels, so it cannot take `--pam4`").remedy("leave one out")
            );
        }
        Ok(())
    }

    /// From zero to `high` volts. Absent without a bit rate.
    pub fn pattern(&self, bits: Bits, high: f64) -> Result<Option<BitPattern>> {
        Quantity::BitRate.check("bitrate", self.bitrate)?;
        Quantity::Time.check("rise", self.rise)?;
        let levels = if self.pam4 == Some(true) { 4 } else { 2 };
        if levels == 4 && self.bitrate.is_none() {
            return Err(Diagnostic::error("`--pam4` needs a bit rate").remedy("add `--bitrate`, or leave it out"));
        }
        let pattern =
            self.bitrate.map(|bit_rate| BitPattern { bits, levels, low: 0.0, high, bit_rate, rise: 0.0, delay: 0.0 });
        Ok(pattern.map(|pattern| BitPattern {
            rise: self.rise.unwrap_or(BitPattern::DEFAULT_RISE * pattern.symbol_time()),
            ..pattern
        }))
    }
}
