//! A line model from measured S-parameters, or from a table of loss.

mod dimensions;
mod fitted;
mod residuals;
mod result;
mod work;

use std::path::{Path, PathBuf};

use super::options::check_spice_name;
use crate::cable::Cable;
use crate::diagnostic::{Diagnostic, Result};
use crate::input::touchstone::Touchstone;
use crate::line::Band;
use crate::log::Log;
use crate::progress::Share;
use crate::quantity::Quantity;
use dimensions::VariedModel;
use residuals::FitResiduals;
pub use result::FitResult;

#[derive(Clone, Debug)]
enum Source {
    Sweeps(Vec<Touchstone>),
    /// Hz and dB.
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
    source: Source,
    /// m
    lengths: Vec<f64>,
    name: Option<String>,
    freq: Option<Band>,
    model: Option<VariedModel>,
    z0: Option<f64>,
    vf: Option<f64>,
    rdc: Option<f64>,
    column: Option<String>,
}

impl Fit {
    /// To a two-port of `length` metres, or to a one-port whose far end is open or shorted.
    pub fn new(data: &Touchstone, length: f64) -> Self {
        Self::of(Source::Sweeps(vec![data.clone()]), &[length])
    }

    /// To the difference between two-ports of two lengths in metres, which removes their connectors.
    pub fn of_two(data: [&Touchstone; 2], lengths: [f64; 2]) -> Self {
        Self::of(Source::Sweeps(data.map(Clone::clone).into()), &lengths)
    }

    /// To pairs of a frequency in Hz and the loss in dB over `length` metres.
    pub fn of_loss(loss: impl IntoIterator<Item = (f64, f64)>, length: f64) -> Self {
        Self::of(Source::Loss(loss.into_iter().collect()), &[length])
    }

    /// To one or two Touchstone files with a length for each, or to a CSV of loss, whose header may give its length.
    pub fn of_files(files: &[impl AsRef<Path>], lengths: &[f64]) -> Self {
        Self::of(Source::Files(files.iter().map(|file| file.as_ref().to_owned()).collect()), lengths)
    }

    fn of(source: Source, lengths: &[f64]) -> Self {
        let (name, freq, model, z0, vf, rdc, column) = Default::default();
        Self { source, lengths: lengths.to_vec(), name, freq, model, z0, vf, rdc, column }
    }

    /// Uses only the frequencies in this range, in Hz.
    pub fn range(mut self, lowest: f64, highest: f64) -> Self {
        self.freq = Some(Band { lowest, highest });
        self
    }

    /// Starts from a COAX, PAIR or MICROSTRIP, and fits only these of its numbers, such as `tand` and `er`.
    pub fn model(mut self, cable: &Cable, vary: &[impl AsRef<str>]) -> Self {
        self.model =
            Some(VariedModel { cable: cable.clone(), vary: vary.iter().map(|key| key.as_ref().to_owned()).collect() });
        self
    }

    options! {
        /// The model's name. The default is `fitted`.
        name: &str,
        /// The impedance in Ω, which a table and two lengths do not give. The default is 50, or that of the longer sweep.
        z0: f64,
        /// The velocity factor, for a table. The default is 0.66.
        vf: f64,
        /// The DC resistance of both conductors together in Ω/m, for a table.
        rdc: f64,
        /// A CSV's column of loss, by name or number.
        column: &str,
    }
    run!(FitResult);

    fn check(&self) -> Result<()> {
        let refusal = |cause: &str, remedy: &str| Err(Diagnostic::error(cause).remedy(remedy));
        self.lengths.iter().try_for_each(|&length| Quantity::Length.check("length", length))?;
        Quantity::Impedance.check("z0", self.z0)?;
        Quantity::VelocityFactor.check("vf", self.vf)?;
        Quantity::Resistance.check("rdc", self.rdc)?;
        if matches!(&self.source, Source::Files(files) if !(1..=2).contains(&files.len())) {
            return refusal("a fit takes one file or two", "fit each cable on its own");
        }
        if self.freq.is_some_and(|band| !(0.0..band.highest).contains(&band.lowest)) {
            return refusal("the range of frequencies does not rise", "give the lower one first");
        }
        if self.model.is_some() && self.z0.or(self.vf).or(self.rdc).is_some() {
            return refusal("a model has its own impedance, speed and resistance", "leave `z0`, `vf` and `rdc` out");
        }
        self.name.as_deref().map_or(Ok(()), check_spice_name)
    }

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<FitResult> {
        self.check()?;
        let ((fitted, evidence), inputs) = self.fit(progress, log)?;
        let residuals = FitResiduals::new(&evidence, &*fitted.line.model, &mut log.notes);
        let name = self.name.as_deref().unwrap_or("fitted");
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
