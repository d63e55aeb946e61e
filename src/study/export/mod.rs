//! A cable as a subcircuit for other simulators.

mod result;

use crate::cable::Cable;
use crate::diagnostic::{Diagnostic, Result};
use crate::export::PortableLine;
use crate::log::Log;
use crate::option::{BANDWIDTH, FromValue, LENGTH, SUBCIRCUIT_NAME};
use crate::progress::Share;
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
    options: ExportOptions,
}

options! {
    /// The options of an [`Export`].
    struct ExportOptions for Export {
        value temp: f64 = TEMP;
        borrowed name: str = SUBCIRCUIT_NAME;
        value bandwidth: f64 = BANDWIDTH;
    }
    subject { LENGTH }
}

impl Export {
    /// Exports `length` metres of a cable.
    pub fn new(cable: &Cable, length: f64) -> Self {
        Self { cable: cable.clone(), length, options: ExportOptions::default() }
    }

    run!(ExportResult);

    fn solve(&self, _: &Share, log: &mut Log) -> Result<ExportResult> {
        let line = &self.cable.open_at(self.options.temp, log)?;
        let name = self.options.name.as_deref().unwrap_or(SUBCIRCUIT_NAME.default_text());
        let bandwidth = self.options.bandwidth.unwrap_or(BANDWIDTH.default_number());
        self.length.check(&LENGTH)?;
        if !(1e3..=1e12).contains(&bandwidth) {
            return Err(BANDWIDTH.error("is out of range", "give a bandwidth from 1kHz to 1THz"));
        }
        log.notes.extend(line.check_signal(self.length, bandwidth));
        let model = PortableLine::new(line, self.length, bandwidth)?;
        if model.error() > POOR_ERROR {
            let warning = Diagnostic::warning(format!(
                "the subcircuit's S-parameters are in error by up to {}% of the incident wave",
                significant(100.0 * model.error(), 2)
            ));
            log.notes
                .push(warning.remedy(message!("lower {}, or export a shorter length and chain several", BANDWIDTH)));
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
