//! `telegrapher cables`

use telegrapher::Catalogue;
use telegrapher::option::JSON;

use super::command::{Command, subject};
use super::failure::Result;
use super::flags::Flags;
use super::outputs::print;

pub const COMMAND: Command = Command {
    name: "cables",
    summary: "List the built-in cables, or show one cable's `.model` card",
    details: "Each name works as a CABLE in the other commands, and as a line's model in a netlist.",
    subject: || {
        subject("NAME", "The cable whose card is shown. Without a name, every cable is listed.").required(false)
    },
    options: || vec![&JSON],
    examples: &[
        ("List every cable with its impedance and its loss", "cables"),
        ("Save a card as the start of a model of your own", "cables rg58 > mine.lib"),
    ],
    execute,
};

fn execute(flags: Flags) -> Result {
    let list = flags.subjects.first().map_or_else(Catalogue::all, |name| Catalogue::only(&name.to_string_lossy()))?;
    print(|out| if flags.has(&JSON) { writeln!(out, "{:#}", list.json()) } else { write!(out, "{list}") })
}
