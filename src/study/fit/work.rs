//! Reads a fit's inputs, and fits a line by the method that suits them.

use super::fitted::{FitData, Fitted};
use super::{Fit, FitSource, dimensions};
use crate::diagnostic::{Diagnostic, Result};
use crate::fit::dc_transition;
use crate::fit::identifiability::ConstrainedFit;
use crate::fit::loss_table::{self, LossTable};
use crate::fit::measured::{Arrangement, MeasuredLine};
use crate::fit::search::FitTerm;
use crate::fit::sweep_fit::{self, SweepFit};
use crate::input::loss;
use crate::input::touchstone::Touchstone;
use crate::line::Band;
use crate::line::tabulated::Tabulated;
use crate::log::Log;
use crate::option::{FIT_LENGTHS, FIT_VF, LOSS_COLUMN, RDC, Z0};
use crate::progress::Share;
use crate::units::{engineering, significant};

impl Fit {
    /// Returns the fitted line with its data, and the names of the inputs for the title.
    pub(super) fn fit(&self, progress: &Share, log: &mut Log) -> Result<((Fitted, FitData), String)> {
        let read: Vec<Touchstone>;
        let sweeps = match &self.source {
            FitSource::Sweeps(sweeps) => sweeps,
            FitSource::Files(files) if files.iter().all(Touchstone::has_extension) => {
                read = files.iter().map(Touchstone::read).collect::<Result<_>>()?;
                &read
            }
            FitSource::Files(files) => {
                let ([file], [] | [_]) = (&files[..], &self.lengths[..]) else {
                    let error = Diagnostic::error("two lengths need two Touchstone files");
                    return Err(error.remedy("fit one table, with one length"));
                };
                let (loss, length) =
                    loss::read(file, self.options.column.as_deref(), self.lengths.first().copied(), log)?;
                let length = length.ok_or_else(|| {
                    Diagnostic::error("the length that the losses refer to is not known")
                        .remedy(message!("add {}", FIT_LENGTHS.with("100m")))
                })?;
                let name = file.file_name().unwrap_or_default().display().to_string();
                return Ok((self.fit_table(loss, length, log)?, name));
            }
            FitSource::Loss(_) if self.options.column.is_some() => {
                return Err(Diagnostic::error("`column` is for a file").remedy("leave it out"));
            }
            FitSource::Loss(points) => {
                return Ok((
                    self.fit_table(Tabulated::new("loss", points.clone())?, self.lengths[0], log)?,
                    "a table".into(),
                ));
            }
        };
        let names: Vec<&str> = sweeps.iter().map(Touchstone::name).collect();
        Ok((self.fit_sweeps(sweeps, progress, log)?, names.join(" and ")))
    }

    fn is_in_band(&self, frequency: f64) -> bool {
        self.options.freq.is_none_or(|band| band.0.holds(frequency))
    }

    fn fit_table(&self, loss: Tabulated, length: f64, log: &mut Log) -> Result<(Fitted, FitData)> {
        let loss = Tabulated::new("loss", loss.0.into_iter().filter(|point| self.is_in_band(point.0)).collect())?;
        let sheet = LossTable {
            impedance: self.options.z0.unwrap_or(50.0),
            velocity_factor: self.options.vf.unwrap_or(FIT_VF.default_number()),
            reference_frequency: LossTable::DEFAULT_REFERENCE,
            dc_resistance: self.options.rdc,
            loss,
            length,
        };
        let fitted = match &self.options.model {
            Some(model) => dimensions::fit(model, &self.options.vary, log, |varied| {
                Ok(varied.fit(&|model| sheet.errors(model), None))
            })?,
            None => {
                if self.options.z0.is_none() || self.options.vf.is_none() {
                    let message = format!(
                        "a loss table gives no impedance or speed: {} Ω and a velocity factor of {} are assumed",
                        sheet.impedance, sheet.velocity_factor
                    );
                    log.notes.push(Diagnostic::warning(message).remedy(message!(
                        "give the cable's with {} and {}",
                        Z0,
                        FIT_VF
                    )));
                }
                let fit = loss_table::fit(&sheet)?;
                let remedy = message!("where it matters, give the loop's Ω/m with {}", RDC);
                log.notes
                    .extend(self.options.rdc.is_none().then(|| dc_transition::estimate_notice(&fit.terms, remedy)));
                Fitted::of_terms(fit, sheet.loss.band())
            }
        };
        log.notes.extend(loss_table::check(&sheet, &*fitted.line.model));
        Ok((fitted, FitData::Table(sheet)))
    }

    fn measured(&self, files: &[Touchstone], log: &mut Log) -> Result<MeasuredLine> {
        if self.lengths.len() != files.len() {
            return Err(Diagnostic::error("each file needs its length")
                .remedy(message!("give one length for each file, as in {}", FIT_LENGTHS.with("10m"))));
        }
        if self.options.vf.is_some()
            || self.options.rdc.is_some()
            || self.options.column.is_some()
            || (self.options.z0.is_some() && files.len() == 1)
        {
            return Err(Diagnostic::error(message!(
                "{}, {}, {} and {} are for a table of loss, and not for a Touchstone file",
                Z0,
                FIT_VF,
                RDC,
                LOSS_COLUMN
            ))
            .remedy("leave them out"));
        }
        let mut sweeps = Vec::new();
        for (data, &length) in files.iter().zip(&self.lengths) {
            log.absorb(&data.log);
            if data.ports() > 2 {
                let error =
                    Diagnostic::error(format!("{} has {} ports, and a fit takes one or two", data.file, data.ports()));
                return Err(error.remedy("use it as it is, in an S element"));
            }
            let reference = data.real_references()[0];
            sweeps.push((data.sweep_against(vec![reference; data.ports()])?, length));
        }
        sweeps.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut data = match &sweeps[..] {
            [short, long] => MeasuredLine::difference([&short.0, &long.0], [short.1, long.1])?,
            _ => MeasuredLine::of(&sweeps[0].0, sweeps[0].1),
        };
        data.impedance = self.options.z0.unwrap_or(data.impedance);
        if data.arrangement == Arrangement::Difference && self.options.z0.is_none() && self.options.model.is_none() {
            let message = format!(
                "two lengths give no impedance: {} Ω is taken from the longer file",
                significant(data.impedance, 3)
            );
            log.notes.push(Diagnostic::notice(message).remedy(message!("give it with {} if you know it", Z0)));
        }
        data.points.retain(|point| self.is_in_band(point.frequency));
        Ok(data)
    }

    fn fit_sweeps(&self, files: &[Touchstone], progress: &Share, log: &mut Log) -> Result<(Fitted, FitData)> {
        let measured = self.measured(files, log)?;
        let (mut data, mut alias_delays) = (measured.clone(), Vec::new());
        let fitted = match &self.options.model {
            Some(model) => dimensions::fit(model, &self.options.vary, log, |varied| {
                let SweepFit { fit, data: interpreted, .. } = sweep_fit::fit_parameters(&measured, varied, progress)?;
                data = interpreted;
                Ok(fit)
            })?,
            None => {
                let outcome = sweep_fit::fit_terms(&measured, progress)?;
                (data, alias_delays) = (outcome.data, outcome.alias_delays);
                log.notes.extend(describe(&outcome.fit, data.band()));
                Fitted::of_constrained(outcome.fit, data.band())
            }
        };
        if let Some(delay) = alias_delays.first() {
            let message = format!(
                "the frequencies are too far apart to fix the delay: {} fits as well",
                engineering(*delay, "s")
            );
            log.notes.push(Diagnostic::warning(message).remedy("measure more points"));
        }
        Ok((fitted, FitData::Sweep(data)))
    }
}

/// Warns of terms that were fixed because the data cannot determine them, and of a fixture's loss that the model leaves
/// out.
fn describe(constrained: &ConstrainedFit, band: Band) -> Vec<Diagnostic> {
    let [lowest, highest] = [band.lowest, band.highest].map(|frequency| engineering(frequency, "Hz"));
    let fixed = |&(term, value): &(FitTerm, f64)| {
        let (value, (name, unit)) = (significant(value, 2), term.describe());
        let (what, basis, remedy) = match term {
            FitTerm::Resistance => (
                "the DC resistance",
                "an estimate for copper with this skin effect",
                "measure down to lower frequencies",
            ),
            _ => (
                "the dielectric's loss",
                "that of polyethylene",
                "measure up to higher frequencies, or measure a longer line",
            ),
        };
        let value = [value, unit.into()].join(" ");
        let message = format!(
            "data from {lowest} to {highest} cannot determine {what}, so `{name}` is held at {}, {basis}",
            value.trim_end()
        );
        Diagnostic::warning(message).remedy(remedy)
    };
    let flat = Some(constrained.fit.flat_loss).filter(|&loss| loss != 0.0).map(|loss| {
        let message = format!(
            "a flat {} of {} dB is taken to be the fixture's, and is left out of the model",
            if loss > 0.0 { "loss" } else { "gain" },
            significant(loss.abs(), 3)
        );
        Diagnostic::warning(message).remedy("to be sure, calibrate at the cable's ends, or fit two lengths")
    });
    let ambiguous = constrained.ambiguous_flat_loss.map(|loss| {
        let message = format!(
            "a flat loss of {} dB is counted in the cable's `r`, which is too large if adapters have some of it",
            significant(loss, 2)
        );
        Diagnostic::notice(message).remedy("to be sure, calibrate at the cable's ends, or fit two lengths")
    });
    let narrow = (band.highest < 2.0 * band.lowest).then(|| {
        let message = format!(
            "data from {lowest} to {highest} span too narrow a band to tell `rs` from `tand`, or from a fixture's loss"
        );
        Diagnostic::warning(message).remedy("use the model only near that band, or measure a wider one")
    });
    constrained.fixed.iter().map(fixed).chain(flat).chain(ambiguous).chain(narrow).collect()
}
