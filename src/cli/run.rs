//! `telegrapher run`

use telegrapher::option::{FIGURES, OVERLAY, WAV_GAIN, WAV_RATE};
use telegrapher::{Netlist, Simulation};

use super::command::{Command, options_of, subject};
use super::failure::Result;
use super::flags::Flags;
use super::outputs::Delivery;
use super::progress;

pub const COMMAND: Command = Command {
    name: "run",
    summary: "Simulate a SPICE netlist",
    details: "The command runs the netlist's transient, AC, DC or operating-point analysis, and prints a summary with \
              its measurements. `-o` writes the probes as .csv, .wav or .raw, or plots them as .png, .svg or .html.",
    subject: || subject("NETLIST", "A netlist file, or - for standard input."),
    options: || options_of::<Netlist>(&[&FIGURES, &OVERLAY, &WAV_RATE, &WAV_GAIN]),
    examples: &[
        ("Save a netlist's waveforms, and plot them", "run netlists/rg58_30m.cir -o waves.csv -o waves.png"),
        ("Run it with a 75 Ω load at three line lengths", "run netlists/rg58_30m.cir --set rl=75 --step o1=10,20,30"),
    ],
    execute,
};

fn execute(mut flags: Flags) -> Result {
    let delivery = Delivery::check::<Simulation>(&mut flags)?;
    let netlist = flags.read_netlist(&flags.subject())?;
    let netlist = flags.finish(netlist)?;
    delivery.send(&progress::watch(|progress| netlist.run_with(progress))?)
}
