//! The files that one result goes to.

use std::path::{Path, PathBuf};

use super::comparison::{self, ProbeWaveform};
use super::{BerView, Report};
use crate::diagnostic::{Diagnostic, Result};
use crate::log::{Source, canonical_path};
use crate::option::{
    BATHTUB, CONTOURS, Configurable, FIGURES, OVERLAY, OptionField, OptionSpec, OptionValue, WAV_GAIN, WAV_RATE,
};
use crate::output::bundle::Bundle;
use crate::output::file::{Format, Staged};
use crate::output::presentation::Presentation;
use crate::output::{file, wav};
use crate::plot::Chart;
use crate::table::Table;

/// Writes several files from one result, so that either all of them appear or none does. Each file's extension picks
/// its format.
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
    files: Vec<(PathBuf, OutputPart)>,
    wav: wav::WavOptions,
    overlay: bool,
    command: Option<String>,
}

/// What a file holds.
#[derive(Clone, Copy, Debug, PartialEq)]
enum OutputPart {
    Whole,
    Figures,
    Statistical(BerView),
}

impl Output {
    /// An empty list of files.
    pub fn new() -> Self {
        Self::default()
    }

    fn with(mut self, path: &Path, part: OutputPart) -> Self {
        self.files.push((path.to_owned(), part));
        self
    }

    /// Adds a file of the result itself, as `-o` does.
    pub fn file(self, path: impl AsRef<Path>) -> Self {
        self.with(path.as_ref(), OutputPart::Whole)
    }

    /// Adds a file of each waveform's pulse figures: a row for each as CSV, or a plot against the swept value.
    pub fn figures(self, path: impl AsRef<Path>) -> Self {
        self.with(path.as_ref(), OutputPart::Figures)
    }

    /// Adds a table or a plot of an eye's [contours](crate::study::EyeResult::contours).
    pub fn contours(self, path: impl AsRef<Path>) -> Self {
        self.with(path.as_ref(), OutputPart::Statistical(BerView::Contours))
    }

    /// Adds a table or a plot of an eye's [bathtub curves](crate::study::EyeResult::bathtub).
    pub fn bathtub(self, path: impl AsRef<Path>) -> Self {
        self.with(path.as_ref(), OutputPart::Statistical(BerView::Bathtub))
    }

    #[doc = OVERLAY!()]
    pub fn overlay(mut self) -> Self {
        self.overlay = true;
        self
    }

    /// Sets the command or the call that made the result, for an `.html` page to show.
    pub fn command(mut self, command: &str) -> Self {
        self.command = Some(command.to_owned());
        self
    }

    #[doc = WAV_RATE!()]
    pub fn wav_rate(mut self, rate: u32) -> Self {
        self.wav.rate = Some(rate);
        self
    }

    #[doc = WAV_GAIN!()]
    pub fn wav_gain(mut self, gain: f64) -> Self {
        self.wav.gain = Some(gain);
        self
    }

    /// Checks before a long run that a result of type `R` could be written to these files. `inputs` are the files that
    /// the run is known to read, which no output may replace. [`write`](Self::write) checks again, against all the
    /// files that the run did read.
    pub fn check<R: Report>(&self, inputs: &[&Path]) -> Result<()> {
        self.formats::<R>(|path| inputs.iter().any(|input| canonical_path(input) == canonical_path(path))).map(drop)
    }

    /// Checks the files and the WAV options, and returns each file's format.
    fn formats<R: Report>(&self, was_read: impl Fn(&Path) -> bool) -> Result<Vec<Format>> {
        let format = |(path, part): &(PathBuf, OutputPart)| {
            let taken = |cause: &str| {
                Err(Diagnostic::error(format!("{} is {cause}", path.display())).remedy("choose another name"))
            };
            if was_read(path) {
                return taken("an input, so it is not overwritten");
            }
            if self.files.iter().any(|other| other.1 != *part && canonical_path(&other.0) == canonical_path(path)) {
                return taken("the name of another output too");
            }
            Format::of(path, if *part == OutputPart::Whole { R::FORMATS } else { Bundle::TABLE_FORMATS })
        };
        let files = self.files.iter().map(format).collect::<Result<Vec<_>>>()?;
        self.wav.rate.check_value(&WAV_RATE)?;
        self.wav.gain.check_value(&WAV_GAIN)?;
        if (self.wav.rate.is_some() || self.wav.gain.is_some()) && !files.contains(&Format::Wav) {
            return Err(Diagnostic::error(message!("{} and {} need a WAV file", WAV_RATE, WAV_GAIN))
                .remedy("add a file whose name ends in .wav to the outputs"));
        }
        Ok(files)
    }

    /// Writes all the files. Returns the notices from writing, such as a WAV file's scale factors.
    pub fn write<R: Report>(&self, result: &R) -> Result<Vec<Diagnostic>> {
        let formats = self.formats::<R>(|path| result.log().files.has_read(path))?;
        let needs_waveforms = self.overlay || self.files.iter().any(|(_, part)| *part == OutputPart::Figures);
        let waveforms = if needs_waveforms { result.waveforms() } else { Vec::new() };
        if needs_waveforms && waveforms.is_empty() {
            return Err(Diagnostic::error(message!("{} and {} need a transient analysis", FIGURES, OVERLAY))
                .remedy("add `.tran` to the netlist, or leave them out"));
        }
        let (mut staged, mut notes) = (Staged::default(), Vec::new());
        let tables: Vec<Table> = waveforms.iter().map(ProbeWaveform::table).collect();
        for ((path, part), format) in self.files.iter().zip(formats) {
            let mut bundle = match *part {
                OutputPart::Whole => Bundle { wav: self.wav, ..result.bundle(format) },
                OutputPart::Figures => comparison::figures_bundle(result.title(), &waveforms, &tables),
                OutputPart::Statistical(view) => result.ber_view(view, format)?,
            };
            if self.overlay && format.is_picture() && *part == OutputPart::Whole {
                bundle.chart = Some(comparison::overlay(result.title(), &waveforms));
            }
            if format == Format::Html {
                let charts = if *part == OutputPart::Whole { result.charts(&bundle) } else { bundle.charts() };
                let mut presentation = present(result, charts?, bundle);
                presentation.sources.splice(..0, self.command.iter().map(|text| Source::new("Command", text)));
                staged.write(path, |out| write_page(&presentation, out))?;
                continue;
            }
            staged.write(path, |out| bundle.write(format, out))?;
            if format == Format::Wav {
                notes.push(bundle.wav_scaling()?.describe(path));
            }
        }
        staged.commit().map(|()| notes)
    }

    /// Removes the temporary files of every write that is under way, and ends the process.
    /// It is for the thread that handles a signal to stop.
    pub fn abandon(exit_code: i32) -> ! {
        file::abandon(exit_code)
    }
}

impl Configurable for Output {
    fn options() -> Vec<&'static OptionSpec> {
        vec![&FIGURES, &OVERLAY, &CONTOURS, &BATHTUB, &WAV_RATE, &WAV_GAIN]
    }

    fn set_option(self, option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        let files = || option.read::<Vec<PathBuf>>(value).map(Vec::into_iter);
        Ok(if *option == FIGURES {
            files()?.fold(self, Self::figures)
        } else if *option == CONTOURS {
            files()?.fold(self, Self::contours)
        } else if *option == BATHTUB {
            files()?.fold(self, Self::bathtub)
        } else if *option == OVERLAY {
            Self { overlay: option.read(value)?, ..self }
        } else if *option == WAV_RATE {
            self.wav_rate(option.read(value)?)
        } else if *option == WAV_GAIN {
            self.wav_gain(option.read(value)?)
        } else {
            return Err(option.inapplicable());
        })
    }
}

pub(super) fn present<'a>(result: &'a impl Report, charts: Vec<Chart<'a>>, bundle: Bundle<'a>) -> Presentation<'a> {
    let (title, summary) = (result.title().to_owned(), result.summary());
    let model = (!bundle.text.is_empty()).then(|| Source::new("Model", &bundle.text));
    let sources = result.log().netlist.as_deref().cloned().into_iter().chain(model).collect();
    Presentation { title, summary, notes: result.notes(), sources, charts, runs: bundle.runs }
}

#[cfg(feature = "page")]
pub(super) use crate::page::write as write_page;

#[cfg(not(feature = "page"))]
pub(super) fn write_page(_: &Presentation, _: &mut dyn std::io::Write) -> std::io::Result<()> {
    unreachable!("no name gives this format")
}
