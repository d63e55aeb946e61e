//! What `fit` prints, plots and writes.

use serde_json::{Value, json};

use super::delivery::{Delivery, Summary};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::fit::card;
use crate::fit::loss_table::Datasheet;
use crate::fit::measured::{Arrangement, Measured, NOISE};
use crate::fit::search::{Fit, Parameter};
use crate::format::bundle::Bundle;
use crate::format::text::ascii;
use crate::line::{Band, Line, LineModel};
use crate::plot::{Axis, Chart, Panel, Series, Style};
use crate::report::summary::aligned;
use crate::table::{Column, Table, largest_magnitude, rms};
use crate::units::{engineering, log_spaced, significant};

/// The rms residuals, in dB and in degrees, above which a fit is called poor.
const POOR: [f64; 2] = [0.2, 2.0];

pub struct Fitted {
    pub line: Line,
    /// What follows the name on the `.model` card.
    pub card: String,
    pub parameters: Vec<Parameter>,
    /// Where the impedance, the speed and the loss tangent hold, Hz.
    pub reference_frequency: Option<f64>,
}

/// What a line was fitted to.
pub enum Evidence {
    Table(Datasheet),
    Sweep(Measured),
}

/// A line against its evidence.
struct Comparison {
    table: Table,
    /// What was measured, and the residual in words and in JSON.
    subject: String,
    residual: String,
    json: Value,
}

impl Fitted {
    pub fn of_terms(fit: Fit, band: Band) -> Self {
        let (parameters, reference_frequency) = (fit.parameters(), Some(fit.terms.reference_frequency));
        Self {
            card: card::of_terms(&fit.terms, band),
            parameters,
            reference_frequency,
            line: Line::new("fitted", fit.terms),
        }
    }

    pub fn deliver(
        &self,
        evidence: &Evidence,
        files: &str,
        name: &str,
        delivery: Delivery,
        notes: &mut Notes,
    ) -> Result<()> {
        let model = &*self.line.model;
        let Comparison { table, subject, residual, json } = match evidence {
            Evidence::Table(sheet) => compare_table(sheet, model),
            Evidence::Sweep(data) => compare_sweep(data, model, notes),
        };
        let [lowest, highest] = [0, table.rows() - 1].map(|row| engineering(table.axis()[row], "Hz"));
        let title = format!("Fit to {files}: {subject}");
        let mut rows = vec![["parameter", "unit", "value", "uncertainty"].map(String::from).to_vec()];
        rows.extend(self.parameters.iter().map(|parameter| {
            let uncertainty = parameter.uncertainty.map_or("-".into(), |value| format!("± {}", significant(value, 2)));
            vec![parameter.name.clone(), parameter.unit.to_owned(), significant(parameter.value, 5), uncertainty]
        }));
        let holds = self
            .reference_frequency
            .map(|frequency| format!("The impedance, the speed and tand hold at {}. ", engineering(frequency, "Hz")));
        let text = format!(
            "{title}, {} points from {lowest} to {highest}\n\n{}\n{}An uncertainty is one standard deviation, if the residual is noise.\nResidual: {residual}.\n",
            table.rows(),
            aligned(&rows, 2),
            holds.unwrap_or_default()
        );
        let parameters = self.parameters.iter().map(|Parameter { name, unit, value, uncertainty }| json!({ "name": name, "unit": unit, "value": value, "uncertainty": uncertainty }));
        let card = format!(".model {name} {}\n", self.card);
        let json = json!({ "parameters": parameters.collect::<Value>(), "reference_frequency": self.reference_frequency, "residual": json, "card": card });
        let library = format!("* {}\n* Residual: {}\n{card}", ascii(&title), ascii(&residual));
        let bundle = Bundle {
            runs: vec![(&table).into()],
            chart: Some(chart(&title, &table, evidence, model)),
            text: library,
            ..Bundle::default()
        };
        delivery.send(&[bundle], Summary { text, json }, notes)
    }
}

fn compare_table(sheet: &Datasheet, model: &dyn LineModel) -> Comparison {
    let (frequencies, given): (Vec<f64>, Vec<f64>) = sheet.loss.0.iter().copied().unzip();
    let errors: Vec<f64> = sheet.errors(model).iter().map(|error| 100.0 * error).collect();
    let (typical, worst) = (rms(&errors), largest_magnitude(&errors));
    let fitted = frequencies.iter().map(|&frequency| model.loss(frequency) * sheet.length).collect();
    let columns = vec![
        Column::new("measured_db", "dB", given),
        Column::new("fitted_db", "dB", fitted),
        Column::new("error_percent", "%", errors),
    ];
    Comparison {
        table: Table::new(Column::new("frequency", "Hz", frequencies), columns),
        subject: format!("loss over {}", engineering(sheet.length, "m")),
        residual: format!("{}% rms, {}% at worst", significant(typical, 2), significant(worst, 2)),
        json: json!({ "rms_percent": typical, "worst_percent": worst }),
    }
}

fn compare_sweep(data: &Measured, model: &dyn LineModel, notes: &mut Notes) -> Comparison {
    let (decibels, degrees) = data.errors(model);
    let is_strong: Vec<bool> =
        data.points.iter().map(|point| point.wave.norm() > NOISE * data.points[0].wave.norm()).collect();
    let [magnitude, phase] = [&decibels, &degrees].map(|errors| {
        rms(&errors
            .iter()
            .zip(&is_strong)
            .filter(|(_, is_strong)| **is_strong)
            .map(|(error, _)| *error)
            .collect::<Vec<_>>())
    });
    let span = if is_strong.contains(&false) { ", where the wave is within 40 dB of its start" } else { "" };
    let residual = format!("{} dB and {}° rms{span}", significant(magnitude, 2), significant(phase, 2));
    if magnitude <= POOR[0] && phase > POOR[1] {
        let warning = Diagnostic::warning(format!(
            "the loss fits, but the phase is poor: it is {}° rms off",
            significant(phase, 2)
        ));
        notes.push(
            warning
                .remedy("with `--model`, check the length, or vary `er` too; otherwise narrow the band with `--freq`"),
        );
    } else if magnitude > POOR[0] {
        let warning = Diagnostic::warning(format!("the fit is poor: it misses the data by {residual}"));
        notes.push(warning.remedy(
            "check the length, narrow the band with `--freq`, give two lengths to remove the connectors, or use the file in an S element",
        ));
    }
    let (frequencies, measured): (Vec<f64>, Vec<f64>) =
        data.points.iter().map(|point| (point.frequency, 20.0 * point.wave.norm().log10())).unzip();
    let fitted = measured.iter().zip(&decibels).map(|(measured, error)| measured + error).collect();
    let columns = vec![
        Column::new("measured_db", "dB", measured),
        Column::new("fitted_db", "dB", fitted),
        Column::new("error_db", "dB", decibels),
        Column::new("error_deg", "°", degrees),
    ];
    let subject = match data.arrangement {
        Arrangement::Through => "S21 of",
        Arrangement::Reflected(1) => "S11, open-ended, of",
        Arrangement::Reflected(_) => "S11, short-ended, of",
        Arrangement::Difference => "their difference of",
    };
    Comparison {
        table: Table::new(Column::new("frequency", "Hz", frequencies), columns),
        subject: format!("{subject} {}", engineering(data.length, "m")),
        residual,
        json: json!({ "rms_db": magnitude, "rms_degrees": phase }),
    }
}

fn chart<'a>(title: &str, table: &'a Table, evidence: &Evidence, model: &dyn LineModel) -> Chart<'a> {
    let trace = |name: &str, column: &'a Column| Series::line(name, table.axis(), column.values());
    let (mut measured, mut fitted) = (trace("measured", &table.columns[0]), trace("fitted", &table.columns[1]));
    let (mut x, mut y) = (table.axis.as_ref().map_or(Axis::new("", ""), Axis::along), Axis::of_unit("dB"));
    let mut style = Style::Line;
    if let Evidence::Table(sheet) = evidence {
        // The model between and beyond the table's few points is what the user needs to see.
        let frequencies = log_spaced(sheet.loss.band().lowest / 2.0, sheet.loss.band().highest * 2.0, 200);
        fitted.ys = frequencies.iter().map(|&frequency| model.loss(frequency) * sheet.length).collect();
        fitted.xs = frequencies.into();
        x = x.logarithmic(true).between(fitted.xs[0], fitted.xs[199]);
        y = Axis::new("Loss", "dB").logarithmic(true);
        style = if table.rows() <= 200 { Style::Dots } else { Style::Line };
    }
    measured.style = style;
    let residual = |column: &'a Column| {
        Panel::new(
            x.clone(),
            Axis::new("Error", column.unit),
            vec![Series { style, ..trace("fitted less measured", column) }],
        )
    };
    Chart::stacked(
        title,
        [Panel::new(x.clone(), y, vec![measured, fitted])]
            .into_iter()
            .chain(table.columns[2..].iter().map(residual))
            .collect(),
    )
}
