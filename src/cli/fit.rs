//! `telegrapher fit`

use std::path::PathBuf;

use super::delivery::{Outputs, file_of};
use super::fit_report::{Evidence, Fitted};
use super::quantity;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::fit::card;
use crate::fit::loss_table::{self, Datasheet};
use crate::fit::measured::{Arrangement, Measured};
use crate::fit::search::Parameter;
use crate::fit::sweep_fit::{self, Outcome};
use crate::fit::varied::Varied;
use crate::format::curves;
use crate::format::output::Format;
use crate::format::touchstone::Touchstone;
use crate::line::Band;
use crate::line::tabulated::Tabulated;
use crate::netlist::library::Entry;
use crate::units::{engineering, significant};

#[derive(clap::Args)]
pub struct Arguments {
    /// A .s2p, an open- or short-ended .s1p, a CSV of loss, or the .s2p of two lengths. The model can be written as .lib, and the comparison as .csv, .png or .svg
    #[arg(value_name = "FILE", num_args = 1..=2, required = true)]
    files: Vec<PathBuf>,
    /// The length that was measured; for two files, both with a comma between [default: a CSV header's, as in dB/100m]
    #[arg(long, value_delimiter = ',', allow_hyphen_values = true, value_parser = quantity::length)]
    length: Vec<f64>,
    /// The name of the model that is written
    #[arg(long, default_value = "fitted", value_parser = quantity::spice_name)]
    name: String,
    /// Use only these frequencies, such as 1MHz..250MHz
    #[arg(long, value_name = "LOW..HIGH", value_parser = quantity::band)]
    freq: Option<Band>,
    /// Start from this COAX, PAIR or MICROSTRIP model, and fit only the parameters of --vary
    #[arg(long, value_name = "CABLE", requires = "vary", conflicts_with_all = ["z0", "vf", "rdc"])]
    model: Option<String>,
    /// The model's parameters to fit, such as tand,er
    #[arg(long, value_name = "NAMES", value_delimiter = ',', requires = "model")]
    vary: Vec<String>,
    /// The impedance, which a CSV and two lengths do not give [default: 50, or from the longer file]
    #[arg(long, value_name = "OHMS", value_parser = quantity::impedance)]
    z0: Option<f64>,
    /// The velocity factor, for a CSV [default: 0.66]
    #[arg(long, value_name = "FACTOR", value_parser = quantity::velocity_factor)]
    vf: Option<f64>,
    /// The loop's DC resistance in Ω/m, for a CSV
    #[arg(long, value_name = "OHMS", value_parser = quantity::resistance)]
    rdc: Option<f64>,
    /// The CSV's column of loss, by name or number
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    #[command(flatten)]
    outputs: Outputs,
}

impl Arguments {
    pub fn execute(self, notes: &mut Notes) -> Result<()> {
        let inputs: Vec<_> =
            self.files.iter().map(PathBuf::as_path).chain(self.model.as_deref().map(file_of)).collect();
        let delivery = self.outputs.check(&[Format::Spice, Format::Csv, Format::Png, Format::Svg], &inputs)?;
        let (fitted, evidence) = if self.files.iter().all(Touchstone::has_extension) {
            self.fit_sweeps(notes)?
        } else {
            self.fit_table(notes)?
        };
        let names: Vec<_> =
            self.files.iter().map(|file| file.file_name().unwrap_or_default().to_string_lossy()).collect();
        fitted.deliver(&evidence, &names.join(" and "), &self.name, delivery, notes)
    }

    fn is_in_band(&self, frequency: f64) -> bool {
        self.freq.is_none_or(|band| (band.lowest * (1.0 - 1e-9)..=band.highest * (1.0 + 1e-9)).contains(&frequency))
    }

    fn fit_table(&self, notes: &mut Notes) -> Result<(Fitted, Evidence)> {
        if self.files.len() > 1 || self.length.len() > 1 {
            return Err(
                Diagnostic::error("two lengths need two Touchstone files").remedy("fit one table, with one length")
            );
        }
        let mut log = crate::format::loader::Log::default();
        let (loss, length) =
            curves::loss(&self.files[0], self.column.as_deref(), self.length.first().copied(), &mut log)?;
        notes.extend(log.notes);
        let length = length.ok_or_else(|| {
            Diagnostic::error("the length that the losses refer to is not known").remedy("add `--length 100m`")
        })?;
        let loss = Tabulated::new("loss", loss.0.into_iter().filter(|point| self.is_in_band(point.0)).collect())?;
        let sheet = Datasheet {
            impedance: self.z0.unwrap_or(50.0),
            velocity_factor: self.vf.unwrap_or(0.66),
            reference_frequency: Datasheet::DEFAULT_REFERENCE,
            dc_resistance: self.rdc,
            loss,
            length,
        };
        let fitted = match &self.model {
            Some(model) => self.fit_model(model, notes, |varied| Ok(varied.fit(&|model| sheet.errors(model), None)))?,
            None => {
                if self.z0.is_none() || self.vf.is_none() {
                    let message = format!(
                        "a loss table gives no impedance or speed: {} Ω and a velocity factor of {} are assumed",
                        sheet.impedance, sheet.velocity_factor
                    );
                    notes.push(Diagnostic::warning(message).remedy("give the cable's with `--z0` and `--vf`"));
                }
                Fitted::of_terms(loss_table::fit(&sheet)?, sheet.loss.band())
            }
        };
        notes.extend(loss_table::check(&sheet, &*fitted.line.model));
        Ok((fitted, Evidence::Table(sheet)))
    }

    fn measured(&self, notes: &mut Notes) -> Result<Measured> {
        if self.length.len() != self.files.len() {
            return Err(Diagnostic::error("each file needs its length")
                .remedy("add `--length 10m`, or `--length 100mm,200mm` for two"));
        }
        if self.vf.is_some()
            || self.rdc.is_some()
            || self.column.is_some()
            || (self.z0.is_some() && self.files.len() == 1)
        {
            return Err(Diagnostic::error(
                "`--z0`, `--vf`, `--rdc` and `--column` are for a table: a sweep gives them",
            )
            .remedy("leave them out"));
        }
        let mut sweeps = Vec::new();
        for (file, &length) in self.files.iter().zip(&self.length) {
            let data = Touchstone::read(file)?;
            notes.extend(data.notes().iter().cloned());
            if data.ports() > 2 {
                let error = Diagnostic::error(format!(
                    "{} has {} ports, and a fit takes one or two",
                    file.display(),
                    data.ports()
                ));
                return Err(error.remedy("use it as it is, in an S element"));
            }
            let reference = data.sweep()?.references[0];
            sweeps.push((data.sweep_against(vec![reference; data.ports()])?, length));
        }
        sweeps.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut data = match &sweeps[..] {
            [short, long] => Measured::difference([&short.0, &long.0], [short.1, long.1])?,
            _ => Measured::of(&sweeps[0].0, sweeps[0].1),
        };
        data.impedance = self.z0.unwrap_or(data.impedance);
        if data.arrangement == Arrangement::Difference && self.z0.is_none() && self.model.is_none() {
            let message = format!(
                "two lengths give no impedance: {} Ω is taken from the longer file",
                significant(data.impedance, 3)
            );
            notes.push(Diagnostic::notice(message).remedy("give it with `--z0` if you know it"));
        }
        data.points.retain(|point| self.is_in_band(point.frequency));
        Ok(data)
    }

    fn fit_sweeps(&self, notes: &mut Notes) -> Result<(Fitted, Evidence)> {
        let measured = self.measured(notes)?;
        let (mut data, mut rivals) = (measured.clone(), Vec::new());
        let fitted = match &self.model {
            Some(model) => self.fit_model(model, notes, |varied| {
                let Outcome { fit, data: understood, .. } = sweep_fit::fit_parameters(&measured, varied)?;
                data = understood;
                Ok(fit)
            })?,
            None => {
                let outcome = sweep_fit::fit_terms(&measured)?;
                (data, rivals) = (outcome.data, outcome.rival_delays);
                Fitted::of_terms(outcome.fit, data.band())
            }
        };
        if let Some(delay) = rivals.first() {
            let message = format!(
                "the frequencies are too far apart to fix the delay: {} fits as well",
                engineering(*delay, "s")
            );
            notes.push(Diagnostic::warning(message).remedy("measure more points"));
        }
        Ok((fitted, Evidence::Sweep(data)))
    }

    fn fit_model(
        &self,
        model: &str,
        notes: &mut Notes,
        fit: impl FnOnce(&Varied) -> Result<Vec<Parameter>>,
    ) -> Result<Fitted> {
        /// Where a search starts for a parameter that the card leaves out or at zero.
        const TYPICAL: [(&str, f64); 8] = [
            ("tand", 1e-3),
            ("rho", 1.7e-8),
            ("rhoin", 1.7e-8),
            ("rhoout", 1.7e-8),
            ("rhofoil", 2.7e-8),
            ("tshield", 1e-4),
            ("rough", 1e-6),
            ("t", 35e-6),
        ];
        let entry = Entry::find(model)?;
        let given = entry.evaluate(&[])?;
        if !["coax", "pair", "microstrip"].contains(&given.kind.as_str()) {
            let error = Diagnostic::error(format!(
                "`{model}` is a {} model, which has no dimensions to fit",
                given.kind.to_uppercase()
            ));
            return Err(error.remedy("name a COAX, PAIR or MICROSTRIP model, or leave `--model` out"));
        }
        notes.extend(given.log.notes);
        let mut start: Vec<(String, f64)> = Vec::new();
        for name in self.vary.iter().map(|name| name.to_lowercase()) {
            let known = || given.given.iter().chain(&TYPICAL).filter(|(_, value)| *value > 0.0);
            let unknown = || {
                Diagnostic::error(format!("`{name}` is not on the model's card"))
                    .suggest(&name, known().map(|(key, _)| key))
            };
            let value = known().find(|(key, _)| *key == name).ok_or_else(unknown)?.1;
            start.retain(|(other, _)| *other != name);
            start.push((name, value));
        }
        let evaluate = |values: &[f64]| {
            entry.evaluate(
                &start.iter().zip(values).map(|((name, _), value)| (name.clone(), *value)).collect::<Vec<_>>(),
            )
        };
        evaluate(&start.iter().map(|(_, value)| *value).collect::<Vec<_>>())?;
        let parameters = fit(&Varied { build: &|values| evaluate(values).map(|found| found.line), start: &start })?;
        let found = evaluate(&parameters.iter().map(|parameter| parameter.value).collect::<Vec<_>>())?;
        Ok(Fitted {
            card: card::of_dimensions(&found.kind, &found.given),
            line: found.line,
            parameters,
            reference_frequency: None,
        })
    }
}
