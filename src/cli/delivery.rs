//! Where a command's result goes: files, standard output, and a summary as text or JSON.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::quantity;
use crate::diagnostic::{Diagnostic, Notes, Result, Severity};
use crate::format::bundle::Bundle;
use crate::format::output::{Format, Staged};
use crate::format::{csv, wav};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Outputs {
    /// Write the result; the extension picks the format, and `-` is standard output. May repeat
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

/// The outputs of the commands that give waveforms.
#[derive(clap::Args)]
pub struct WaveformOutputs {
    #[command(flatten)]
    pub outputs: Outputs,
    /// Write each probe's figures: a row for each run as .csv, or against the swept value as .png or .svg
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub figures: Vec<PathBuf>,
    /// The WAV file's sample rate [default: the true rate if that is whole and at most 384 kHz, else 48 kHz]
    #[arg(long, value_name = "RATE", value_parser = wav_rate, help_heading = "Output")]
    wav_rate: Option<u32>,
    /// What the WAV file's samples are multiplied by [default: 1, or what brings the peak down to 1]
    #[arg(long, value_name = "FACTOR", value_parser = quantity::factor, help_heading = "Output")]
    wav_gain: Option<f64>,
}

fn wav_rate(text: &str) -> std::result::Result<u32, String> {
    let rate = quantity::frequency(text)?;
    if rate.fract() == 0.0 && rate <= f64::from(u32::MAX) {
        Ok(rate as u32)
    } else {
        Err("give a whole number of Hz below 2^32".into())
    }
}

pub struct Summary {
    pub text: String,
    /// An object.
    pub json: Value,
}

/// Outputs that have been checked before the work starts.
#[derive(Default)]
pub struct Delivery {
    /// Each with the index of the bundle that goes there.
    files: Vec<(PathBuf, Format, usize)>,
    takes_stdout: bool,
    json: bool,
}

impl Outputs {
    /// `inputs` are the files that the command reads, which it must not replace.
    pub fn check(&self, allowed: &[Format], inputs: &[&Path]) -> Result<Delivery> {
        let (standard, files): (Vec<_>, Vec<_>) = self.output.iter().partition(|path| path.as_os_str() == "-");
        if self.json && !standard.is_empty() {
            return Err(
                Diagnostic::error("`--json` and `-o -` both want standard output").remedy("write the result to a file")
            );
        }
        let mut delivery = Delivery { takes_stdout: !standard.is_empty(), json: self.json, ..Delivery::default() };
        files.into_iter().try_for_each(|path| delivery.add(path, allowed, 0, inputs))?;
        Ok(delivery)
    }
}

impl WaveformOutputs {
    /// The second bundle is the figures.
    pub fn check(&self, inputs: &[&Path]) -> Result<Delivery> {
        let mut delivery = self.outputs.check(Bundle::WAVEFORM_FORMATS, inputs)?;
        self.figures
            .iter()
            .try_for_each(|path| delivery.add(path, &[Format::Csv, Format::Png, Format::Svg], 1, inputs))?;
        if (self.wav_rate.is_some() || self.wav_gain.is_some()) && !delivery.wants(&[Format::Wav]) {
            return Err(Diagnostic::error("`--wav-rate` and `--wav-gain` need a WAV file").remedy("add `-o FILE.wav`"));
        }
        Ok(delivery)
    }

    pub fn wav(&self) -> wav::Choices {
        wav::Choices { rate: self.wav_rate, gain: self.wav_gain }
    }
}

impl Delivery {
    pub fn summary_only(json: bool) -> Self {
        Self { json, ..Self::default() }
    }

    fn add(&mut self, path: &Path, allowed: &[Format], bundle: usize, inputs: &[&Path]) -> Result<()> {
        let is_same = |other: &Path| {
            other == path || other.canonicalize().is_ok_and(|other| path.canonicalize().is_ok_and(|own| own == other))
        };
        let others = self.files.iter().filter(|file| file.2 != bundle).map(|file| &*file.0);
        if inputs.iter().copied().chain(others).any(is_same) {
            return Err(Diagnostic::error(format!("{} is an input, or another output", path.display()))
                .remedy("choose another name"));
        }
        self.files.push((path.to_owned(), Format::of(path, allowed)?, bundle));
        Ok(())
    }

    /// Whether the first bundle goes to a file of one of these formats.
    pub fn wants(&self, formats: &[Format]) -> bool {
        self.files.iter().any(|(_, format, bundle)| *bundle == 0 && formats.contains(format))
    }

    /// With `-o -` the summary goes to standard error.
    pub fn send(self, bundles: &[Bundle], mut summary: Summary, notes: &mut Notes) -> Result<()> {
        let mut staged = Staged::default();
        for (path, format, bundle) in &self.files {
            staged.write(path, |out| bundles[*bundle].write(*format, out))?;
            if *format == Format::Wav {
                notes.push(bundles[*bundle].wav_scaling()?.describe(path));
            }
        }
        staged.commit()?;
        for (key, severity) in [("warnings", Severity::Warning), ("notices", Severity::Notice)] {
            summary.json[key] =
                notes.as_slice().iter().filter(|note| note.severity() == severity).map(Diagnostic::message).collect();
        }
        super::flush(notes);
        if self.takes_stdout {
            let Bundle { runs, text, .. } = &bundles[0];
            print(|out| if runs.is_empty() { out.write_all(text.as_bytes()) } else { csv::write(runs, out) })?;
            let _ = io::stderr().write_all(summary.text.as_bytes());
            return Ok(());
        }
        print(
            |out| if self.json { writeln!(out, "{:#}", summary.json) } else { out.write_all(summary.text.as_bytes()) },
        )
    }
}

/// A reader that stops early, such as `head`, is no failure.
pub fn print(content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = io::stdout().lock();
    match content(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Diagnostic::error(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// The file of `FILE:MODEL`, for the check that no input is replaced.
pub fn file_of(cable: &str) -> &Path {
    Path::new(cable.rsplit_once(':').map_or(cable, |(file, _)| file))
}
