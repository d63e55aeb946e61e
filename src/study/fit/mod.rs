//! A line model from measured S-parameters, or from a table of loss.

mod dimensions;
mod fitted;
mod options;
mod residuals;
mod result;
mod work;

use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, Result};
use crate::input::touchstone::Touchstone;
use crate::log::Log;
use crate::option::{FIT_LENGTHS, FromValue, MODEL_NAME};
use crate::progress::Share;
use options::FitOptions;
use residuals::FitResiduals;
pub use result::FitResult;

#[derive(Clone, Debug)]
enum FitSource {
    Sweeps(Vec<Touchstone>),
    /// Frequencies in Hz, with the loss in dB.
    Loss(Vec<(f64, f64)>),
    Files(Vec<PathBuf>),
}

/// A causal, passive line that follows some data, as `telegrapher fit` finds it.
///
/// ```
/// use telegrapher::{Cable, study::Fit};
///
/// let frequencies: Vec<f64> = (1..=200).map(|k| 2e6 * f64::from(k)).collect();
/// let measured = Cable::find("rg58u")?.scattering(10.0, &frequencies, 50.0)?;
/// let cable = Fit::new(&measured, 10.0).run()?.cable()?;
/// assert!((100.0 * cable.at(100e6)?.loss() - 13.013).abs() < 0.1);
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Fit {
    source: FitSource,
    /// The length of cable in each set of data, m.
    lengths: Vec<f64>,
    options: FitOptions,
}

impl Fit {
    /// Fits a two-port of `length` metres, or a one-port whose far end is open or shorted.
    pub fn new(data: &Touchstone, length: f64) -> Self {
        Self::of(FitSource::Sweeps(vec![data.clone()]), &[length])
    }

    /// Fits the difference between two-ports of two lengths in metres, which removes their connectors.
    pub fn of_two(data: [&Touchstone; 2], lengths: [f64; 2]) -> Self {
        Self::of(FitSource::Sweeps(data.map(Clone::clone).into()), &lengths)
    }

    /// Fits pairs of a frequency in Hz and the loss in dB over `length` metres.
    pub fn of_loss(loss: impl IntoIterator<Item = (f64, f64)>, length: f64) -> Self {
        Self::of(FitSource::Loss(loss.into_iter().collect()), &[length])
    }

    /// Fits one or two Touchstone files with a length for each, or a CSV of loss, whose heading may give its length.
    pub fn of_files(files: &[impl AsRef<Path>], lengths: &[f64]) -> Self {
        Self::of(FitSource::Files(files.iter().map(|file| file.as_ref().to_owned()).collect()), lengths)
    }

    fn of(source: FitSource, lengths: &[f64]) -> Self {
        Self { source, lengths: lengths.to_vec(), options: FitOptions::default() }
    }

    run!(FitResult);

    fn check(&self) -> Result<()> {
        self.lengths.check(&FIT_LENGTHS)?;
        if matches!(&self.source, FitSource::Files(files) if !(1..=2).contains(&files.len())) {
            return Err(Diagnostic::error("a fit takes one file or two").remedy("fit each cable on its own"));
        }
        Ok(())
    }

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<FitResult> {
        self.check()?;
        let ((fitted, evidence), inputs) = self.fit(progress, log)?;
        let residuals = FitResiduals::new(&evidence, &*fitted.line.model, &mut log.notes);
        let name = self.options.name.as_deref().unwrap_or(MODEL_NAME.default_text());
        Ok(FitResult {
            title: format!("Fit to {inputs}: {}", residuals.subject),
            name: name.to_owned(),
            card: format!(".model {name} {}\n", fitted.description.exact_card()),
            description: fitted.description,
            parameters: fitted.parameters,
            reference_frequency: fitted.reference_frequency,
            residuals,
            log: log.clone(),
        })
    }
}
