//! The files that one result goes to.

use std::path::{Path, PathBuf};

use super::Report;
use super::comparison::{self, Entry};
use crate::diagnostic::{Diagnostic, Result};
use crate::format::bundle::Bundle;
use crate::format::loader::identity;
use crate::format::output::{self, Format, Staged};
use crate::format::wav;
use crate::quantity::Quantity;
use crate::table::Table;

/// Several files from one result, of which all appear or none. Each one's extension picks its format.
///
/// ```no_run
/// use telegrapher::{Netlist, Output};
///
/// let simulation = Netlist::read("netlists/termination_sweep.cir")?.run()?;
/// Output::new().file("waves.csv").file("waves.png").figures("figures.csv").write(&simulation)?;
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Output {
    files: Vec<PathBuf>,
    figures: Vec<PathBuf>,
    wav: wav::Choices,
    overlay: bool,
}

fn formats(paths: &[PathBuf], allowed: &[Format]) -> Result<Vec<Format>> {
    paths.iter().map(|path| Format::of(path, allowed)).collect()
}

impl Output {
    /// No files yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file of the result itself.
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        self.files.push(path.as_ref().to_owned());
        self
    }

    /// Adds a file of each waveform's pulse figures: a row for each as CSV, or a plot against the swept value.
    pub fn figures(mut self, path: impl AsRef<Path>) -> Self {
        self.figures.push(path.as_ref().to_owned());
        self
    }

    /// Plots the waveforms with each one's delay removed.
    pub fn overlay(mut self) -> Self {
        self.overlay = true;
        self
    }

    /// A WAV file's sample rate in Hz. The default is the true rate if that is whole and at most 384 kHz, or else 48 kHz.
    pub fn wav_rate(mut self, rate: u32) -> Self {
        self.wav.rate = Some(rate);
        self
    }

    /// What a WAV file's samples are multiplied by. The default is 1, or what brings the peak down to 1.
    pub fn wav_gain(mut self, gain: f64) -> Self {
        self.wav.gain = Some(gain);
        self
    }

    /// Finds before a long run whether its result could be written. `inputs` are files that the run is known to
    /// read. [`write`](Self::write) checks again, against all that it did read.
    pub fn check<R: Report>(&self, inputs: &[&Path]) -> Result<()> {
        self.formats::<R>(|path| inputs.iter().any(|input| identity(input) == identity(path))).map(drop)
    }

    /// Of the files, and of the figures.
    fn formats<R: Report>(&self, was_read: impl Fn(&Path) -> bool) -> Result<[Vec<Format>; 2]> {
        let taken = |path: &Path, cause: &str| {
            Err(Diagnostic::error(format!("{} is {cause}", path.display())).remedy("choose another name"))
        };
        if let Some(path) = self.files.iter().chain(&self.figures).find(|path| was_read(path)) {
            return taken(path, "an input, so it is not overwritten");
        }
        if let Some(path) =
            self.figures.iter().find(|path| self.files.iter().any(|file| identity(file) == identity(path)))
        {
            return taken(path, "the name of another output too");
        }
        let files = formats(&self.files, R::FORMATS)?;
        Quantity::Frequency.check("wav_rate", self.wav.rate.map(f64::from))?;
        Quantity::Factor.check("wav_gain", self.wav.gain)?;
        if (self.wav.rate.is_some() || self.wav.gain.is_some()) && !files.contains(&Format::Wav) {
            return Err(Diagnostic::error("`--wav-rate` and `--wav-gain` need a WAV file").remedy("add `-o FILE.wav`"));
        }
        Ok([files, formats(&self.figures, Bundle::TABLE_FORMATS)?])
    }

    /// Gives the notices from writing, such as a WAV file's scale factors.
    pub fn write<R: Report>(&self, result: &R) -> Result<Vec<Diagnostic>> {
        let [files, figures] = self.formats::<R>(|path| result.log().loader.has_read(path))?;
        let needs_entries = self.overlay || !figures.is_empty();
        let entries = if needs_entries { result.entries() } else { Vec::new() };
        if needs_entries && entries.is_empty() {
            return Err(Diagnostic::error("`--figures` and `--overlay` need a transient analysis")
                .remedy("add `.tran` to the netlist, or leave them out"));
        }
        let (mut staged, mut notes) = (Staged::default(), Vec::new());
        for (path, format) in self.files.iter().zip(files) {
            let mut bundle = Bundle { wav: self.wav, ..result.bundle(format) };
            if self.overlay && format.is_picture() {
                bundle.chart = Some(comparison::overlay(result.title(), &entries));
            }
            staged.write(path, |out| bundle.write(format, out))?;
            if format == Format::Wav {
                notes.push(bundle.wav_scaling()?.describe(path));
            }
        }
        for (path, format) in self.figures.iter().zip(figures) {
            let tables: Vec<Table> = entries.iter().map(Entry::table).collect();
            staged
                .write(path, |out| comparison::figures_bundle(result.title(), &entries, &tables).write(format, out))?;
        }
        staged.commit().map(|()| notes)
    }

    /// Removes the temporary files of every write that is under way, and ends the process.
    /// It is for the thread that handles a signal to stop.
    pub fn abandon(exit_code: i32) -> ! {
        output::abandon(exit_code)
    }
}
