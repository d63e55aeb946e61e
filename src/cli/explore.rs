//! `telegrapher explore`

use telegrapher::Explorer;
use telegrapher::option::Configurable;

use super::command::{Command, subject};
use super::failure::{Failure, Result, tell};
use super::flags::Flags;
use super::outputs::print;

pub const COMMAND: Command = Command {
    name: "explore",
    summary: "Drag a cable's length and terminations, or a netlist's parameters, and watch the result in a browser",
    details: "The command prints an address on this computer, and serves a page there until Ctrl-C. A netlist runs \
              again whenever its file is saved.",
    subject: || {
        let help = "Netlists, Touchstone files, libraries of line models or cables, which the page offers before the \
                    built-in cables.";
        subject("NETLIST|FILE|CABLE", help).required(false).num_args(1..).action(clap::ArgAction::Append)
    },
    options: Explorer::options,
    examples: &[
        ("Explore the built-in cables", "explore"),
        ("Give each `.param` of a netlist a slider", "explore netlists/termination_sweep.cir"),
    ],
    execute,
};

fn execute(flags: Flags) -> Result {
    let explorer = flags.subjects.iter().fold(Explorer::new(), Explorer::offer);
    let serving = flags.finish(explorer)?.serve().map_err(Failure::Explorer)?;
    print(|out| writeln!(out, "{}", serving.address()))?;
    tell("Open that address in a browser on this computer. Ctrl-C stops the explorer.");
    loop {
        std::thread::park();
    }
}
