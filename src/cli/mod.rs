//! The command line. Only this module prints.

#[macro_use]
mod ends;

mod cables;
mod delivery;
mod export;
mod eye;
mod failure;
mod fit;
mod line;
mod outputs;
mod progress;
mod pulse;
mod quantity;
mod reach;
mod run;
mod tdr;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::diagnostic::{Diagnostic, Notes};
use crate::format::output;

/// What will this cable do to my signal, and how long can it be?
///
/// A SPICE-style time-domain simulator for lossy transmission lines. A CABLE is a name from
/// `telegrapher cables`, or FILE:MODEL. Quantities are written as 30m, 100ft, 100MHz or 1.5ns.
#[derive(Parser)]
#[command(name = "telegrapher", version)]
enum Command {
    /// Simulate a netlist
    Run(run::Arguments),
    /// The pulse, step or impulse response of cables, with no netlist
    Pulse(pulse::Arguments),
    /// A line against frequency: R, L, G, C, impedance, loss and S-parameters
    Line(line::Arguments),
    /// List the built-in cables, or show one's model card
    Cables(cables::Arguments),
    /// Fit a line model to a Touchstone file or to a table of loss
    Fit(fit::Arguments),
    /// The eye diagram of a cable, or of a netlist's probe
    Eye(eye::Arguments),
    /// The greatest length that meets a limit on the eye, the rise time or the loss
    Reach(reach::Arguments),
    /// Impedance and reflection against time and distance
    Tdr(tdr::Arguments),
    /// Write a cable as a subcircuit for other SPICE simulators
    Export(export::Arguments),
    /// Print a completion script for a shell
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
    /// Print the licence of the font that is built in for plots
    #[command(hide = true)]
    FontLicence,
}

impl Command {
    fn execute(self, notes: &mut Notes) -> failure::Result {
        Ok(match self {
            Self::Run(arguments) => return arguments.execute(),
            Self::Pulse(arguments) => return arguments.execute(),
            Self::Line(arguments) => return arguments.execute(),
            Self::Cables(arguments) => arguments.execute(notes),
            Self::Fit(arguments) => return arguments.execute(),
            Self::Eye(arguments) => return arguments.execute(),
            Self::Reach(arguments) => return arguments.execute(),
            Self::Tdr(arguments) => return arguments.execute(),
            Self::Export(arguments) => return arguments.execute(),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "telegrapher", &mut script);
                delivery::print(|out| out.write_all(&script))
            }
            Self::FontLicence => delivery::print(|out| out.write_all(include_bytes!("../../docs/font-licence.txt"))),
        }?)
    }
}

/// A closed standard error must not turn a message into a panic.
fn tell(note: &Diagnostic) {
    let _ = writeln!(std::io::stderr(), "{note}");
}

/// Prints the notes so far, and forgets them.
fn flush(notes: &mut Notes) {
    std::mem::take(notes).as_slice().iter().for_each(tell);
}

/// Runs the program on the process's arguments. Not part of the library's interface.
pub fn main() -> ExitCode {
    const INTERRUPTED: i32 = 130;
    let command = Command::parse();
    // Without a handler an interrupt still damages nothing: it only leaves a hidden temporary file.
    let _ = ctrlc::set_handler(|| output::abandon(INTERRUPTED));
    let mut notes = Notes::default();
    let result = command.execute(&mut notes);
    flush(&mut notes);
    result.inspect_err(failure::Failure::tell).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
