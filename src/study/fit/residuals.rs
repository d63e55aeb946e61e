//! The residuals of a fit: the fitted line compared with the data that it was fitted to.

use serde::Serialize;

use super::fitted::FitData;
use crate::diagnostic::{Diagnostic, Notes};
use crate::fit::loss_table::LossTable;
use crate::fit::measured::{Arrangement, MeasuredLine, NOISE_FLOOR};
use crate::line::LineModel;
use crate::option::{FIT_FREQ, MODEL};
use crate::plot::{Axis, Chart, Panel, Series, Style};
use crate::table::{Column, Table, largest_magnitude, rms};
use crate::units::{engineering, log_spaced, significant};

/// The rms residuals, in dB and in degrees, above which a fit is called poor.
const POOR_RESIDUAL: [f64; 2] = [0.2, 2.0];

/// The measured and the fitted values at each frequency, and their differences.
#[derive(Clone, Debug)]
pub struct FitResiduals {
    pub table: Table,
    /// What was measured, such as `S21 of 10 m`.
    pub subject: String,
    /// The size of the residual, in words.
    pub residual: String,
    pub json: ResidualJson,
    /// For a table of loss: frequencies in Hz and the model's loss in dB, between and beyond the table's few points.
    /// The plot shows this curve, since the user must judge how the model interpolates and extrapolates.
    model_curve: Option<(Vec<f64>, Vec<f64>)>,
}

/// The `residual` object of the JSON, whose keys depend on the kind of data that was fitted.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(untagged)]
pub enum ResidualJson {
    /// The error in the loss, in percent of the table's value.
    LossTable { rms_percent: f64, worst_percent: f64 },
    /// The error in the magnitude and in the phase of the measured S-parameter.
    Sweep { rms_db: f64, rms_degrees: f64 },
}

impl FitResiduals {
    pub fn new(evidence: &FitData, model: &dyn LineModel, notes: &mut Notes) -> Self {
        match evidence {
            FitData::Table(sheet) => compare_table(sheet, model),
            FitData::Sweep(data) => compare_sweep(data, model, notes),
        }
    }
}

fn compare_table(sheet: &LossTable, model: &dyn LineModel) -> FitResiduals {
    let (frequencies, given): (Vec<f64>, Vec<f64>) = sheet.loss.0.iter().copied().unzip();
    let errors: Vec<f64> = sheet.errors(model).iter().map(|error| 100.0 * error).collect();
    let (typical, worst) = (rms(&errors), largest_magnitude(&errors));
    let fitted = frequencies.iter().map(|&frequency| model.loss(frequency) * sheet.length).collect();
    let columns = vec![
        Column::new("measured_db", "dB", given),
        Column::new("fitted_db", "dB", fitted),
        Column::new("error_percent", "%", errors),
    ];
    let wider = log_spaced(sheet.loss.band().lowest / 2.0, sheet.loss.band().highest * 2.0, 200);
    let losses = wider.iter().map(|&frequency| model.loss(frequency) * sheet.length).collect();
    FitResiduals {
        model_curve: Some((wider, losses)),
        table: Table::new(Column::new("frequency", "Hz", frequencies), columns),
        subject: format!("loss over {}", engineering(sheet.length, "m")),
        residual: format!("{}% rms, {}% at worst", significant(typical, 2), significant(worst, 2)),
        json: ResidualJson::LossTable { rms_percent: typical, worst_percent: worst },
    }
}

fn compare_sweep(data: &MeasuredLine, model: &dyn LineModel, notes: &mut Notes) -> FitResiduals {
    let (decibels, degrees) = data.errors(model);
    let is_strong: Vec<bool> =
        data.points.iter().map(|point| point.wave.norm() > NOISE_FLOOR * data.points[0].wave.norm()).collect();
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
    if magnitude <= POOR_RESIDUAL[0] && phase > POOR_RESIDUAL[1] {
        let warning = Diagnostic::warning(format!(
            "the loss fits, but the phase is poor: its residual is {}° rms",
            significant(phase, 2)
        ));
        notes.push(warning.remedy(message!(
            "with {}, check the length, or vary `er` too; otherwise narrow the band with {}",
            MODEL,
            FIT_FREQ
        )));
    } else if magnitude > POOR_RESIDUAL[0] {
        let warning = Diagnostic::warning(format!("the fit is poor: its residual is {residual}"));
        notes.push(warning.remedy(message!(
            "check the length, narrow the band with {}, give two lengths to remove the connectors, \
             or use the file directly as an S element in a netlist",
            FIT_FREQ
        )));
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
    FitResiduals {
        table: Table::new(Column::new("frequency", "Hz", frequencies), columns),
        subject: format!("{subject} {}", engineering(data.length, "m")),
        residual,
        model_curve: None,
        json: ResidualJson::Sweep { rms_db: magnitude, rms_degrees: phase },
    }
}

/// The measured and the fitted magnitude, with a panel below for each column of residuals.
pub fn chart<'a>(title: &str, FitResiduals { table, model_curve, .. }: &'a FitResiduals) -> Chart<'a> {
    let trace = |name: &str, column: &'a Column| Series::line(name, table.axis(), column.values());
    let (mut measured, mut fitted) = (trace("measured", &table.columns[0]), trace("fitted", &table.columns[1]));
    let (mut x, mut y) = (table.axis.as_ref().map_or(Axis::new("", ""), Axis::along), Axis::of_unit("dB"));
    let mut style = Style::Line;
    if let Some((frequencies, losses)) = model_curve {
        (fitted.xs, fitted.ys) = (frequencies.into(), losses.into());
        x = x.logarithmic(true).between(fitted.xs[0], fitted.xs[199]);
        y = Axis::new("Loss", "dB").logarithmic(true);
        style = if table.rows() <= 200 { Style::Dots } else { Style::Line };
    }
    measured.style = style;
    let residual = |column: &'a Column| {
        Panel::new(
            x.clone(),
            Axis::new("Error", column.unit),
            vec![Series { style, ..trace("fitted minus measured", column) }],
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
