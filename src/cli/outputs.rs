//! Where a command's result goes: files, standard output, and a summary as text or JSON.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use telegrapher::{Output, Report, Severity};

use super::failure::{Failure, Result, tell};
use super::quantity;

/// As a shell would take it, for a page to show.
static COMMAND: OnceLock<String> = OnceLock::new();

/// `arguments` are those after the program's name.
pub fn remember_command(arguments: &[OsString]) {
    let words = shell_words::join(arguments.iter().map(|argument| argument.to_string_lossy()));
    COMMAND.get_or_init(|| format!("telegrapher {words}"));
}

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
    outputs: Outputs,
    /// Write each probe's figures: a row for each run as .csv, or against the swept value as .png, .svg or .html
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    figures: Vec<PathBuf>,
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

/// Outputs that have been checked before the work starts.
pub struct Delivery {
    pub files: Output,
    /// The format of `-o -`.
    pub stdout: Option<&'static str>,
    json: bool,
}

impl Outputs {
    /// `inputs` are the files that the command line names.
    pub fn check<R: Report>(&self, inputs: &[&Path]) -> Result<Delivery> {
        self.check_with::<R>(Output::new(), inputs)
    }

    pub fn check_with<R: Report>(&self, others: Output, inputs: &[&Path]) -> Result<Delivery> {
        let (standard, files): (Vec<_>, Vec<_>) = self.output.iter().partition(|path| path.as_os_str() == "-");
        if self.json && !standard.is_empty() {
            return Err(Failure::Usage(
                "`--json` and `-o -` both want standard output".into(),
                "write the result to a file",
            ));
        }
        let files = files.into_iter().fold(given!(others, command: COMMAND.get()), Output::file);
        files.check::<R>(inputs)?;
        Ok(Delivery { files, stdout: (!standard.is_empty()).then_some("csv"), json: self.json })
    }

    pub fn are_given(&self) -> bool {
        !self.output.is_empty()
    }

    pub fn has_extension(&self, wanted: &str) -> bool {
        self.output.iter().filter_map(|path| path.extension()).any(|extension| extension.eq_ignore_ascii_case(wanted))
    }
}

impl WaveformOutputs {
    pub fn check<R: Report>(&self, inputs: &[&Path]) -> Result<Delivery> {
        let files = self.figures.iter().fold(Output::new(), Output::figures);
        self.outputs.check_with::<R>(given!(files, wav_rate: self.wav_rate, wav_gain: self.wav_gain), inputs)
    }
}

impl Delivery {
    /// With `-o -` the summary goes to standard error.
    pub fn send(self, result: &impl Report) -> Result {
        result.notes().iter().for_each(tell);
        let own_notes = self.files.write(result)?;
        own_notes.iter().for_each(tell);
        if let Some(extension) = self.stdout {
            print(|out| result.write(extension, out))?;
            let _ = io::stderr().write_all(result.to_string().as_bytes());
            return Ok(());
        }
        if !self.json {
            return print(|out| out.write_all(result.to_string().as_bytes()));
        }
        let mut json = result.json();
        for note in &own_notes {
            let list = &mut json[if note.severity() == Severity::Warning { "warnings" } else { "notices" }];
            list.as_array_mut().into_iter().for_each(|list| list.push(note.message().into()));
        }
        print(|out| writeln!(out, "{json:#}"))
    }
}

/// A reader that stops early, such as `head`, is no failure.
pub fn print(content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result {
    let mut out = io::stdout().lock();
    match content(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Usage(format!("cannot write to standard output: {cause}"), "check where it is sent"))
        }
        _ => Ok(()),
    }
}

/// The file of `FILE:MODEL`, for the check that no input is replaced.
pub fn file_of(cable: &str) -> &Path {
    Path::new(cable.rsplit_once(':').map_or(cable, |(file, _)| file))
}
