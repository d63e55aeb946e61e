//! Where a command's result goes: files, standard output, and a summary as text or JSON.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use telegrapher::option::{Configurable, JSON, OUTPUT};
use telegrapher::{Output, Report, Severity};

use super::failure::{Failure, Result, tell};
use super::flags::Flags;

/// The command line, quoted for a shell, which a page shows.
static COMMAND: OnceLock<String> = OnceLock::new();

/// `arguments` are those after the program's name.
pub fn remember_command(arguments: &[OsString]) {
    let words = shell_words::join(arguments.iter().map(|argument| argument.to_string_lossy()));
    COMMAND.get_or_init(|| format!("telegrapher {words}"));
}

/// Outputs that have been checked before the work starts.
pub struct Delivery {
    /// The values of `-o`, in which `-` is standard output.
    pub outputs: Vec<PathBuf>,
    /// The format that `-o -` writes.
    pub stdout_format: &'static str,
    pub files: Output,
    pub is_json: bool,
}

fn is_stdout(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl Delivery {
    /// Takes the flags of the output, and checks that a result of type `R` could be written to them.
    pub fn check<R: Report>(flags: &mut Flags) -> Result<Self> {
        let outputs: Vec<PathBuf> = flags.take(&OUTPUT)?.unwrap_or_default();
        let is_json = flags.take::<bool>(&JSON)?.is_some();
        if is_json && outputs.iter().any(|path| is_stdout(path)) {
            let cause = "`--json` and `-o -` would both write to standard output";
            return Err(Failure::Usage(cause.into(), "write the result to a file"));
        }
        let files = COMMAND.get().map_or_else(Output::new, |command| Output::new().command(command));
        let files = flags.pass(files, &Output::options())?;
        let files = outputs.iter().filter(|path| !is_stdout(path)).fold(files, Output::file);
        files.check::<R>(&flags.inputs())?;
        Ok(Self { outputs, stdout_format: "csv", files, is_json })
    }

    /// Prints the notes, writes the files, and prints the summary. With `-o -` the summary goes to standard error.
    pub fn send(self, result: &impl Report) -> Result {
        result.notes().iter().for_each(tell);
        let own_notes = self.files.write(result)?;
        own_notes.iter().for_each(tell);
        if self.outputs.iter().any(|path| is_stdout(path)) {
            print(|out| result.write(self.stdout_format, out))?;
            let _ = io::stderr().write_all(result.to_string().as_bytes());
            return Ok(());
        }
        if !self.is_json {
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

/// Writes to standard output. A reader that stops early, such as `head`, is no failure.
pub fn print(content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result {
    let mut out = io::stdout().lock();
    match content(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Usage(format!("cannot write to standard output: {cause}"), "check where it is sent"))
        }
        _ => Ok(()),
    }
}
