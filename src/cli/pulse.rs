//! `telegrapher pulse`

use telegrapher::Touchstone;
use telegrapher::option::{FIGURES, LENGTHS, WAV_GAIN, WAV_RATE};
use telegrapher::study::{Pulse, PulseResult};

use super::command::{Command, options_of, subject};
use super::failure::Result;
use super::flags::Flags;
use super::outputs::Delivery;
use super::progress;
use super::subject::find_cable;

pub const COMMAND: Command = Command {
    name: "pulse",
    summary: "Send a pulse, a step, an impulse or a recording through cables, with no netlist",
    details: "The command prints the delay, the peak, the rise time and other figures at the far end. `-o` writes the \
              waveforms as .csv, .wav or .raw, or plots them as .png, .svg or .html.",
    subject: || {
        let help = "Cables, which need `--length`, or Touchstone files, separated by commas. A cable is a name from \
                    `telegrapher cables`, or FILE:MODEL.";
        subject("CABLE|FILE", help).num_args(1..).value_delimiter(',').action(clap::ArgAction::Append)
    },
    options: || options_of::<Pulse>(&[&FIGURES, &WAV_RATE, &WAV_GAIN]),
    examples: &[
        ("Plot a 10 ns pulse after 30 m of RG-58", "pulse rg58 --length 30m -o pulse.png"),
        ("Compare two cables at two lengths", "pulse rg58,rg213 --length 10m,100m --shape step -o steps.png"),
        ("See the reflections from a scope's input", "pulse rg58 --length 2m --source 10 --load '1M||15pF'"),
    ],
    execute,
};

fn execute(mut flags: Flags) -> Result {
    let delivery = Delivery::check::<PulseResult>(&mut flags)?;
    let files = flags.read_touchstones()?;
    let names = flags.subjects.iter().filter(|name| !Touchstone::has_extension(name));
    let cables = names.map(|name| find_cable(name)).collect::<Result<Vec<_>>>()?;
    let lengths: Vec<f64> =
        if cables.is_empty() { flags.refuse_length(&LENGTHS).map(|()| Vec::new()) } else { flags.require(&LENGTHS) }?;
    let study = flags.finish(files.iter().fold(Pulse::compare(&cables, &lengths), Pulse::and_through))?;
    delivery.send(&progress::watch(|progress| study.run_with(progress))?)
}
