//! The command line. The program compiles it outside the library, so it can reach only the public API.

mod cables;
mod capacity;
mod command;
#[cfg(feature = "page")]
mod explore;
mod export;
mod eye;
mod failure;
mod fit;
mod flags;
mod ibis;
mod line;
mod outputs;
mod progress;
mod pulse;
mod reach;
mod run;
mod signals;
mod subject;
mod tdr;

use std::ffi::OsString;

use clap::{Arg, ArgMatches, value_parser};
use clap_complete::Shell;

use command::{Command, examples};
use flags::Flags;

/// In the order of the help.
const COMMANDS: &[Command] = &[
    run::COMMAND,
    pulse::COMMAND,
    line::COMMAND,
    cables::COMMAND,
    fit::COMMAND,
    eye::COMMAND,
    reach::COMMAND,
    capacity::COMMAND,
    tdr::COMMAND,
    ibis::COMMAND,
    export::COMMAND,
    #[cfg(feature = "page")]
    explore::COMMAND,
];

const ABOUT: &str = "What will this cable do to my signal, and how long can it be?

Telegrapher is a SPICE-style time-domain simulator for lossy transmission lines. A CABLE is a name from `telegrapher \
cables`, or FILE:MODEL for a line model in a library file. Quantities are written as 30m, 100ft, 100MHz or 1.5ns.";

fn find(name: &str) -> Option<&'static Command> {
    COMMANDS.iter().find(|command| command.name == name)
}

/// Only the command that is used gets its flags, since building them all would slow every start.
fn listed(command: &Command) -> clap::Command {
    let complete = |parser: clap::Command| find(parser.get_name()).expect("it is listed").complete(parser);
    clap::Command::new(command.name).about(command.summary).defer(complete)
}

fn parser() -> clap::Command {
    let completions = clap::Command::new("completions")
        .about("Print a script that completes commands and flags in a shell")
        .arg(Arg::new("SHELL").required(true).value_parser(value_parser!(Shell)).help("The shell to complete for."))
        .after_help(examples(&[("Save the completions for Bash", "completions bash > telegrapher.bash")]));
    let licence = clap::Command::new("font-licence")
        .about("Print the licence of the font in the plots")
        .after_help(examples(&[("Save the licence", "font-licence > licence.txt")]))
        .hide(true);
    clap::Command::new("telegrapher")
        .version(env!("CARGO_PKG_VERSION"))
        .about(ABOUT)
        .max_term_width(110)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands(COMMANDS.iter().map(listed).chain([completions, licence]))
        .after_help(examples(&[
            ("Plot a 10 ns pulse after 30 m of RG-58", "pulse rg58 --length 30m -o pulse.png"),
            ("Show the flags of one command, with more examples", "pulse --help"),
        ]))
}

fn execute(name: &str, matches: &ArgMatches) -> failure::Result {
    if let Some(command) = find(name) {
        return (command.execute)(Flags::new(matches, &(command.options)()));
    }
    let mut text = Vec::new();
    match matches.try_get_one::<Shell>("SHELL") {
        Ok(Some(&shell)) => clap_complete::generate(shell, &mut parser(), "telegrapher", &mut text),
        _ => text.extend(include_bytes!("../../docs/font-licence.txt")),
    }
    outputs::print(|out| out.write_all(&text))
}

/// Runs the program on these arguments, of which the first is its name, and gives its exit code.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().collect();
    let matches = parser().get_matches_from(&arguments);
    let (name, matches) = matches.subcommand().expect("the parser requires a command");
    outputs::remember_command(&arguments[1..]);
    signals::watch();
    execute(name, matches).inspect_err(failure::Failure::tell).map_or_else(|failure| failure.exit_code(), |()| 0)
}
