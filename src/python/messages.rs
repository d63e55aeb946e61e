//! Diagnostics, as `telegrapher._messages` takes them.

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;

use telegrapher::{Diagnostic, Severity, Spelling};

/// The severity, the cause, the whole text, and the file with the line.
pub type Note = (&'static str, String, String, Option<(String, usize)>);

fn note(note: &Diagnostic) -> Note {
    let note = note.spelled(Spelling::Keyword);
    let severity = match note.severity() {
        Severity::Error => "error",
        Severity::Notice => "notice",
        _ => "warning",
    };
    (severity, note.message().into(), note.to_string(), note.location().map(|(file, line)| (file.into(), line)))
}

pub fn notes(notes: &[Diagnostic]) -> Vec<Note> {
    notes.iter().map(note).collect()
}

fn exception<'py>(py: Python<'py>, maker: &str, arguments: impl PyCallArgs<'py>) -> PyErr {
    let made = py.import("telegrapher._messages").and_then(|module| module.call_method1(maker, arguments));
    made.map_or_else(|cause| cause, PyErr::from_value)
}

/// A `telegrapher.Error`. The notes that came before it are given as warnings.
pub fn raise(py: Python, error: &Diagnostic) -> PyErr {
    exception(py, "failure", (note(error), notes(error.notes())))
}

/// A `telegrapher.Error` from a message that has only a diagnostic's printed form.
pub fn raise_text(py: Python, text: &str) -> PyErr {
    let cause = text.lines().next().unwrap_or_default().trim_start_matches("error: ");
    let error: Note = ("error", cause.into(), text.into(), None);
    exception(py, "failure", (error, notes(&[])))
}

/// A `telegrapher.Error` for a mistake that only a Python caller can make.
pub fn refuse(py: Python, cause: String, remedy: &str) -> PyErr {
    exception(py, "refusal", (cause, remedy))
}
