//! The command line. It is compiled into the program too, where it can reach only the public API.

#[macro_use]
mod flags;
#[macro_use]
mod link;

mod cables;
mod capacity;
#[cfg(feature = "page")]
mod explore;
mod export;
mod eye;
mod failure;
mod fit;
mod ibis;
mod line;
mod outputs;
mod progress;
mod pulse;
mod quantity;
mod reach;
mod run;
mod signals;
mod tdr;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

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
    /// The eye diagram and the bit error rate of a cable, a file or a netlist, with equalisers
    Eye(eye::Arguments),
    /// The greatest length or bit rate that meets a limit on the eye, the error rate, the rise time or the loss
    Reach(reach::Arguments),
    /// What a copper pair can carry by ADSL or VDSL2, and Shannon's limit
    Capacity(capacity::Arguments),
    /// Impedance and reflection against time and distance
    Tdr(tdr::Arguments),
    /// List an IBIS file's models, and how well each reproduces its own waveforms
    Ibis(ibis::Arguments),
    /// Write a cable as a subcircuit for other SPICE simulators
    Export(export::Arguments),
    /// Drag a cable's length and ends, or a netlist's parameters, and watch the result in a browser
    #[cfg(feature = "page")]
    Explore(explore::Arguments),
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
    fn execute(self) -> failure::Result {
        match self {
            Self::Run(arguments) => arguments.execute(),
            Self::Pulse(arguments) => arguments.execute(),
            Self::Line(arguments) => arguments.execute(),
            Self::Cables(arguments) => arguments.execute(),
            Self::Fit(arguments) => arguments.execute(),
            Self::Eye(arguments) => arguments.execute(),
            Self::Reach(arguments) => arguments.execute(),
            Self::Capacity(arguments) => arguments.execute(),
            Self::Tdr(arguments) => arguments.execute(),
            Self::Ibis(arguments) => arguments.execute(),
            Self::Export(arguments) => arguments.execute(),
            #[cfg(feature = "page")]
            Self::Explore(arguments) => arguments.execute(),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "telegrapher", &mut script);
                outputs::print(|out| out.write_all(&script))
            }
            Self::FontLicence => outputs::print(|out| out.write_all(include_bytes!("../../docs/font-licence.txt"))),
        }
    }
}

/// Runs the program on these arguments, of which the first is its name, and gives its exit code.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().collect();
    let command = Command::parse_from(&arguments);
    outputs::remember_command(&arguments[1..]);
    signals::watch();
    command.execute().inspect_err(failure::Failure::tell).map_or_else(|failure| failure.exit_code(), |()| 0)
}
