//! `telegrapher reach`

use std::path::{Path, PathBuf};

use telegrapher::option::{BITRATE, MAX_LOSS, MAX_RISE, REACH_LENGTHS};
use telegrapher::study::{Reach, ReachResult};

use super::command::{Command, options_of, subject};
use super::failure::Result;
use super::flags::{Flags, file_of};
use super::outputs::Delivery;
use super::progress;
use super::subject::{NETLIST_FLAGS, find_cable};

pub const COMMAND: Command = Command {
    name: "reach",
    summary: "Find the greatest length or bit rate that meets limits on the eye, the BER, the rise time or the loss",
    details: "With `--bitrate`, or with limits that need no rate, the command finds a cable's greatest length. With \
              `--length`, a Touchstone file or a netlist, it finds the greatest bit rate. Equalisers that are `auto` are \
              tuned afresh at each trial. `-o` writes the bit rate against length as .csv, .png, .svg or .html.",
    subject: || {
        let help = "Cables separated by commas, or one Touchstone file, or one netlist. A cable is a name from \
                    `telegrapher cables`, or FILE:MODEL.";
        subject("CABLE|FILE|NETLIST", help)
    },
    options: || options_of::<Reach>(NETLIST_FLAGS),
    examples: &[
        ("Find how far 100 Mb/s keeps half of its eye", "reach rg58 --bitrate 100M --min-eye 50%"),
        ("Find the greatest bit rate through 100 m of two cables", "reach rg58,rg213 --length 100m --min-eye 200mV"),
        ("Find the length that loses 3 dB at 145 MHz", "reach rg213 --max-loss 3dB --freq 145MHz"),
    ],
    execute,
};

/// Splits the subject at its commas, unless they are in the name of a file.
fn names(subject: &Path) -> Vec<PathBuf> {
    let (text, file) = (subject.to_string_lossy(), file_of(subject));
    if file.exists() && !text[file.to_string_lossy().len()..].contains(',') {
        vec![subject.to_owned()]
    } else {
        text.split(',').map(PathBuf::from).collect()
    }
}

fn open(flags: &mut Flags) -> Result<Reach> {
    let (subject, data) = (flags.subject(), flags.read_touchstones()?.pop());
    // A file may be a library of one line model, which only these flags tell from a netlist.
    let is_for_cable = [&REACH_LENGTHS, &BITRATE, &MAX_RISE, &MAX_LOSS].into_iter().any(|option| flags.has(option));
    if data.is_none() && !is_for_cable && (subject.as_os_str() == "-" || subject.is_file()) {
        return Ok(Reach::of_netlist(&flags.read_netlist(&subject)?));
    }
    flags.refuse(NETLIST_FLAGS, "is for a netlist, which takes no length and no bit rate")?;
    let cables = || names(&subject).iter().map(|name| find_cable(name)).collect::<Result<Vec<_>>>();
    Ok(if let Some(data) = data { Reach::through(&data) } else { Reach::compare(&cables()?) })
}

fn execute(mut flags: Flags) -> Result {
    let delivery = Delivery::check::<ReachResult>(&mut flags)?;
    let aggressors = flags.read_aggressors()?;
    let study = aggressors.iter().fold(open(&mut flags)?, Reach::aggressor).curve(!delivery.outputs.is_empty());
    let study = flags.finish(study)?;
    delivery.send(&progress::watch(|progress| study.run_with(progress))?)
}
