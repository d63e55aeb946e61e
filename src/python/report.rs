//! A result of any kind. Python reads a study's figures from its JSON, and copies a column only when it is asked for.

use std::path::PathBuf;

use numpy::PyArray1;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use super::keywords::Keywords;
use super::messages::{Note, notes, raise};
use super::objects::NativeCable;
use super::work::{uninterrupted, watched};
use telegrapher::study::{
    CapacityResult, ExportResult, EyeResult, FitResult, IbisResult, LineResult, PulseResult, ReachResult, TdrResult,
};
use telegrapher::{Figures, Method, Output, Progress, Report, Result, Run, Simulation, Table};

#[expect(clippy::large_enum_variant, reason = "each is made once, and lives on the heap in Python")]
pub enum AnyResult {
    Simulation(Simulation),
    Pulse(PulseResult),
    Eye(EyeResult),
    Reach(ReachResult),
    Capacity(CapacityResult),
    Tdr(TdrResult),
    Line(LineResult),
    Export(ExportResult),
    Fit(FitResult),
    Ibis(IbisResult),
}

/// Evaluates one expression for whichever kind of result there is, since [`Report`] cannot be a trait object.
macro_rules! each {
    ($native:ident, $report:ident => $value:expr) => {
        each!($native, $report => $value; Simulation Pulse Eye Reach Capacity Tdr Line Export Fit Ibis)
    };
    ($native:ident, $report:ident => $value:expr; $($kind:ident)+) => {
        match &$native.0 {
            $(AnyResult::$kind($report) => $value,)+
        }
    };
}

#[pyclass(frozen, name = "Report")]
pub struct NativeReport(AnyResult);

#[derive(IntoPyObject)]
struct RunFacts<'a> {
    parameters: Vec<(String, f64)>,
    measurements: Vec<(&'a str, f64)>,
    error_estimate: Option<f64>,
    data_error: Option<f64>,
    method: Option<&'static str>,
}

#[derive(IntoPyObject)]
struct PulseFigures {
    delay: Option<f64>,
    peak: f64,
    rise_time: Option<f64>,
    width: Option<f64>,
    overshoot: Option<f64>,
    bandwidth: Option<f64>,
}

impl NativeReport {
    /// Runs a job that the keyword `progress` may watch.
    pub fn of(keys: &Keywords, job: impl FnOnce(&Progress) -> Result<AnyResult> + Send + 'static) -> PyResult<Self> {
        watched(keys.py(), keys.get("progress")?, job).map(Self)
    }

    fn runs(&self) -> &[Run] {
        match &self.0 {
            AnyResult::Simulation(simulation) => simulation.runs(),
            AnyResult::Pulse(result) => result.runs(),
            _ => &[],
        }
    }

    fn table(&self, index: usize) -> &Table {
        match (&self.0, self.runs().get(index)) {
            (_, Some(run)) => run.table(),
            (AnyResult::Pulse(pulse), _) => pulse.along().unwrap_or(pulse.table()),
            // An eye's contours and bathtub follow its waveform.
            (AnyResult::Eye(eye), _) if index > 0 => {
                if index == 1 { eye.contours() } else { eye.bathtub() }.unwrap_or(eye.table())
            }
            _ => each!(self, report => report.tables()[index]),
        }
    }
}

#[pymethods]
impl NativeReport {
    fn title(&self) -> &str {
        each!(self, report => report.title())
    }

    fn text(&self, py: Python) -> String {
        py.detach(|| each!(self, report => report.to_string()))
    }

    fn json(&self, py: Python) -> String {
        py.detach(|| each!(self, report => report.json().to_string()))
    }

    fn notes(&self) -> Vec<Note> {
        notes(each!(self, report => report.notes()))
    }

    fn count(&self) -> usize {
        each!(self, report => report.tables().len())
    }

    /// Each column's name and unit, with the axis first.
    fn header(&self, table: usize) -> Vec<(&str, &str)> {
        self.table(table).all_columns().map(|column| (column.name(), column.unit())).collect()
    }

    fn column<'py>(&self, py: Python<'py>, table: usize, name: &str) -> Option<Bound<'py, PyArray1<f64>>> {
        let column = self.table(table).all_columns().find(|column| column.name() == name)?;
        Some(PyArray1::from_slice(py, column.values()))
    }

    fn run(&self, index: usize) -> Option<RunFacts<'_>> {
        self.runs().get(index).map(|run| RunFacts {
            parameters: run.parameters().to_vec(),
            measurements: run.measurements().iter().map(|column| (column.name(), column.values()[0])).collect(),
            error_estimate: run.error_estimate(),
            data_error: run.data_error(),
            method: run.method().map(|method| if method == Method::Time { "time" } else { "frequency" }),
        })
    }

    fn figures(&self, index: usize, probe: &str) -> Option<PulseFigures> {
        let Figures { delay, peak, rise_time, width, overshoot, bandwidth, .. } =
            self.runs().get(index)?.figures(probe)?;
        Some(PulseFigures { delay, peak, rise_time, width, overshoot, bandwidth })
    }

    fn save(&self, files: Vec<PathBuf>, keys: Keywords) -> PyResult<Vec<Note>> {
        let output = files.iter().fold(Output::new(), Output::file);
        let command: Option<String> = keys.get("command")?.map(|call| call.extract()).transpose()?;
        let output = command.as_deref().into_iter().fold(output, Output::command);
        let output = keys.options_of::<Output>()?.pass(output).map_err(|error| raise(keys.py(), &error))?;
        let written = uninterrupted(keys.py(), || each!(self, report => output.write(report)))?;
        written.map(|said| notes(&said)).map_err(|error| raise(keys.py(), &error))
    }

    /// What a file with this extension would hold, or `None` if the result has no such form.
    fn bytes(&self, py: Python, extension: &str) -> PyResult<Option<Vec<u8>>> {
        let mut bytes = Vec::new();
        let written = uninterrupted(py, || each!(self, report => report.write(extension, &mut bytes)))?;
        Ok(written.is_ok().then_some(bytes))
    }

    fn cable(&self, py: Python) -> PyResult<NativeCable> {
        let AnyResult::Fit(fit) = &self.0 else { return Err(PyTypeError::new_err("only a fit has a cable")) };
        uninterrupted(py, || fit.cable())?.map(NativeCable).map_err(|error| raise(py, &error))
    }
}
