//! `telegrapher export`

use telegrapher::option::LENGTH;
use telegrapher::study::{Export, ExportResult};

use super::command::{Command, options_of, subject};
use super::failure::Result;
use super::flags::Flags;
use super::outputs::Delivery;
use super::subject::find_cable;

pub const COMMAND: Command = Command {
    name: "export",
    summary: "Write a cable as a passive subcircuit for other SPICE simulators",
    details: "`-o` writes the subcircuit as .sub, .lib or .cir, or its error against frequency as .csv, .png, .svg or \
              .html.",
    subject: || subject("CABLE", "A name from `telegrapher cables`, or FILE:MODEL. The cable needs `--length`."),
    options: || options_of::<Export>(&[]),
    examples: &[
        ("Write 30 m of RG-58 for ngspice or LTspice", "export rg58 --length 30m -o rg58.sub"),
        ("Print a smaller subcircuit that holds up to 100 MHz", "export rg58 --length 30m --bandwidth 100MHz -o -"),
    ],
    execute,
};

fn execute(mut flags: Flags) -> Result {
    let delivery = Delivery { stdout_format: "sub", ..Delivery::check::<ExportResult>(&mut flags)? };
    let study = Export::new(&find_cable(&flags.subject())?, flags.require(&LENGTH)?);
    delivery.send(&flags.finish(study)?.run()?)
}
