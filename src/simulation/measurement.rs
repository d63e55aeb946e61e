//! Evaluates a netlist's `.meas` cards in order, on the curves of its probes.

use std::cell::RefCell;

use crate::analysis::probe::{AXIS, MEASURED, Probe};
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Notes};
use crate::measure::statement::MeasContext;
use crate::netlist::MeasurementRequest;
use crate::numeric::formula::Formula;
use crate::table::Column;

/// Evaluates measurements on the curves of one run.
pub struct MeasurementEvaluator<'a> {
    /// The curve of each probe.
    pub curves: &'a [Curve],
    pub axis_unit: &'static str,
    /// The error allowed in tracing a formula of the curves, as a fraction of the formula's swing.
    pub tolerance: f64,
}

impl MeasurementEvaluator<'_> {
    /// The curve of one column of a statement. `earlier` are the results of the measurements so far.
    fn curve(&self, column: &Probe, earlier: &[Column]) -> Result<Curve, &'static str> {
        if let Some(curve) = column.formula.as_variable().and_then(|probe| self.curves.get(probe)) {
            return Ok(curve.clone());
        }
        let value =
            |variable: usize| (MEASURED..AXIS).contains(&variable).then(|| earlier[variable - MEASURED].values[0]);
        if !column.formula.variables().filter_map(value).all(f64::is_finite) {
            return Err(NO_VALUE);
        }
        let curve = Curve::derived(
            &column.formula.substituted(|variable| value(variable).map(Formula::from)),
            self.curves,
            self.tolerance,
        );
        let curve = curve.ok_or("its expression has too many cycles or jumps to trace")?;
        if curve.first_overflow().is_some() { Err("its expression is not always a finite number") } else { Ok(curve) }
    }

    /// Evaluates every measurement, as a column of one value, which is NaN if the measurement fails. Also returns the
    /// positions on the axis that the results depend on.
    pub fn all(&self, requests: &[MeasurementRequest], notes: &mut Notes) -> (Vec<Column>, Vec<f64>) {
        let (mut results, places) = (Vec::<Column>::new(), RefCell::default());
        let range = (self.curves[0].start(), self.curves[0].end());
        for MeasurementRequest { name, place, statement, amounts, columns } in requests {
            let warn = |cause: String| -> Diagnostic {
                place.warning(format!("`{name}` {cause}")).remedy("check its levels and times, or lengthen the run")
            };
            let values =
                amounts.iter().map(|formula| formula.evaluate(|k| results[k].values[0].into(), &mut Vec::new()));
            let amounts: Vec<f64> = values.map(|value| if value.im == 0.0 { value.re } else { f64::NAN }).collect();
            let curves = columns.iter().map(|column| Ok((self.curve(column, &results)?, column.unit)));
            let outcome = curves.collect::<Result<Vec<_>, _>>().and_then(|columns| {
                amounts.iter().all(|amount| amount.is_finite()).then_some(()).ok_or(NO_VALUE)?;
                let Some(statement) = statement else { return Ok(amounts[0]) };
                let context =
                    MeasContext { columns: &columns, range, amounts: &amounts, trigger: None, places: &places };
                let value = context.evaluate(statement)?;
                if context.falls_short_of(statement) {
                    notes.push(warn("is measured only on the part of its window that the run covers".into()));
                }
                Ok(value)
            });
            let outcome =
                outcome.and_then(|value| if value.is_finite() { Ok(value) } else { Err("it has no finite value") });
            notes.extend(outcome.err().map(|cause| warn(format!("could not be measured: {cause}"))));
            let unit = statement.as_ref().map_or("", |statement| statement.unit(self.axis_unit, |k| columns[k].unit));
            results.push(Column::new(name, unit, vec![outcome.unwrap_or(f64::NAN)]));
        }
        (results, places.into_inner())
    }
}

const NO_VALUE: &str = "a value that it needs, such as an earlier measurement, is missing or not finite";
