//! The explorer, which serves on its own threads while Python goes on.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::keywords::Keywords;
use super::messages::{raise, raise_text};
use super::work::uninterrupted;
use telegrapher::{Diagnostic, Explorer, Serving};

#[pyclass(frozen, name = "Explorer")]
pub struct NativeExplorer(Serving);

#[pymethods]
impl NativeExplorer {
    #[new]
    fn new(subjects: Vec<PathBuf>, keys: Keywords) -> PyResult<Self> {
        let explorer = keys.options_of::<Explorer>()?.pass(subjects.iter().fold(Explorer::new(), Explorer::offer));
        let explorer = explorer.map_err(|error| raise(keys.py(), &error))?;
        uninterrupted(keys.py(), || explorer.serve())?.map(Self).map_err(|error| match error.downcast::<Diagnostic>() {
            Ok(error) => raise(keys.py(), &error),
            Err(error) => raise_text(keys.py(), &error.to_string()),
        })
    }

    fn address(&self) -> String {
        self.0.address()
    }

    fn stop(&self) {
        self.0.stop();
    }
}
