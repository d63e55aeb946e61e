//! A cable as a subcircuit for other simulators.

mod result;

use super::options::check_spice_name;
use crate::cable::Cable;
use crate::diagnostic::{Diagnostic, Result};
use crate::export::PortableLine;
use crate::log::Log;
use crate::progress::Share;
use crate::quantity::Quantity;
use crate::table::{Column, Table};
use crate::units::significant;
pub use result::ExportResult;

/// An S-parameter error above this is visible in a plot of a waveform, so it gets a warning.
const POOR_ERROR: f64 = 0.01;

/// Makes a passive subcircuit of a cable, which any SPICE simulator can run, as `telegrapher export` does.
///
/// ```
/// use telegrapher::{Cable, study::Export};
///
/// let result = Export::new(&Cable::find("rg58")?, 30.0).name("feed").run()?;
/// assert!(result.subcircuit().contains(".subckt feed in out ref"));
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Export {
    cable: Cable,
    length: f64,
    name: Option<String>,
    bandwidth: Option<f64>,
    temp: Option<f64>,
}

impl Export {
    /// Exports `length` metres of a cable.
    pub fn new(cable: &Cable, length: f64) -> Self {
        Self { cable: cable.clone(), length, name: None, bandwidth: None, temp: None }
    }

    options! {
        /// The subcircuit's name. The default is `cable`. Its nodes are `in`, `out` and `ref`.
        name: &str,
        /// The highest frequency at which the subcircuit must be accurate, in Hz, from 1 kHz to 1 THz. The default is 3
        /// GHz.
        bandwidth: f64,
        /// The cable's temperature in °C. By default a cable is as its data describe it.
        temp: f64,
    }
    run!(ExportResult);

    fn solve(&self, _: &Share, log: &mut Log) -> Result<ExportResult> {
        let (line, name, bandwidth) = (
            &self.cable.open_at(self.temp, log)?,
            self.name.as_deref().unwrap_or("cable"),
            self.bandwidth.unwrap_or(3e9),
        );
        Quantity::Length.check("length", self.length)?;
        check_spice_name(name)?;
        if !(1e3..=1e12).contains(&bandwidth) {
            return Err(Diagnostic::error("the bandwidth is out of range").remedy("give one from 1kHz to 1THz"));
        }
        log.notes.extend(line.check_signal(self.length, bandwidth));
        let model = PortableLine::new(line, self.length, bandwidth)?;
        if model.error() > POOR_ERROR {
            let warning = Diagnostic::warning(format!(
                "the subcircuit's S-parameters are in error by up to {}% of the incident wave",
                significant(100.0 * model.error(), 2)
            ));
            log.notes.push(warning.remedy("lower `--bandwidth`, or export a shorter length and chain several"));
        }
        let subject = line.caption(self.length);
        let (frequencies, errors) = model.errors.iter().copied().unzip();
        Ok(ExportResult {
            title: format!("{subject} as `.subckt {name} in out ref`"),
            name: name.to_owned(),
            subcircuit: model.subcircuit(name, &subject),
            table: Table::new(Column::new("frequency", "Hz", frequencies), vec![Column::new("error", "", errors)]),
            bandwidth,
            error: model.error(),
            delay: model.delay(),
            dc_resistance: model.dc_resistance(),
            log: log.clone(),
        })
    }
}
