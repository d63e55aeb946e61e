//! CABLE: a cable from the impedance, the velocity factor and the loss table in its datasheet.

use super::LineKind;
use super::key::Bound::{Length, NotNegative, Positive};
use super::key::{Key, missing};
use crate::diagnostic::{Notes, Result};
use crate::fit::{dc_transition, loss_table};
use crate::line::TransmissionLine;
use crate::line::tabulated::Tabulated;

line_kind! {
    /// A cable from its datasheet. The names are those of the `CABLE` card.
    ///
    /// ```
    /// let loss = [(10e6, 4.6), (100e6, 16.0), (400e6, 35.0)];
    /// let cable = telegrapher::Datasheet::new(50.0, 0.66, 100.0, loss).build()?;
    /// assert!((100.0 * cable.at(100e6)?.loss() - 16.0).abs() < 0.32);
    /// # Ok::<(), telegrapher::Diagnostic>(())
    /// ```
    pub struct Datasheet as "CABLE" {
        z0 | zo: required("the impedance"), Key::new("Ω", Positive);
        vf: required("the velocity factor"), Key::new("", Positive);
        /// The frequency at which `z0` and `vf` hold, Hz. The default is 100 MHz.
        fref: defaulted(loss_table::LossTable::DEFAULT_REFERENCE), Key::FREQUENCY;
        /// The DC resistance of both conductors together, Ω/m. By default it is estimated from the loss table.
        rdc: optional, Key::new("Ω/m", NotNegative);
        per: required("the losses' reference length"), Key::new("metres", Length);
        /// The loss over `per` metres against frequency.
        loss: pairs, Key::new("dB", NotNegative);
    }
}

impl Datasheet {
    /// Takes the impedance in Ω, the velocity factor, and pairs of a frequency in Hz and the loss in dB over `per`
    /// metres.
    pub fn new(z0: f64, vf: f64, per: f64, loss: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { z0, vf, per, loss: loss.into_iter().collect(), ..Self::blank() }
    }
}

impl LineKind for Datasheet {
    fn line(&self, name: &str, notes: &mut Notes) -> Result<TransmissionLine> {
        if self.loss.is_empty() {
            return Err(missing(name, "loss", "pairs of a frequency and dB, or `file` with such a table"));
        }
        let table = loss_table::LossTable {
            impedance: self.z0,
            velocity_factor: self.vf,
            reference_frequency: self.fref.get(),
            dc_resistance: self.rdc,
            loss: Tabulated::new("loss", self.loss.clone())?,
            length: self.per,
        };
        let terms = loss_table::fit(&table)?.terms;
        notes.extend(loss_table::check(&table, &terms));
        if self.rdc.is_none() {
            let remedy = "where it matters, give the loop's Ω/m as `rdc` on the card";
            notes.push(dc_transition::estimate_notice(&terms, remedy).within(&format!("`{name}`")));
        }
        Ok(TransmissionLine { band: Some(table.loss.band()), ..TransmissionLine::new(name, terms) })
    }
}
