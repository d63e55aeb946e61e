//! `telegrapher tdr`

use telegrapher::option::{DIALECT, OptionSpec, SET, TDR_LENGTH, TDR_LOAD};
use telegrapher::study::{Tdr, TdrResult, Termination};

use super::command::{Command, options_of, subject};
use super::failure::Result;
use super::flags::Flags;
use super::outputs::Delivery;
use super::progress;
use super::subject::find_cable;

const NETLIST_FLAGS: &[&OptionSpec] = &[&SET, &DIALECT];

pub const COMMAND: Command = Command {
    name: "tdr",
    summary: "Find faults by time-domain reflectometry (TDR): impedance against distance",
    details: "The command lists each discontinuity with its distance, its kind and its size. `-o` writes the trace of \
              reflection and impedance as .csv, or plots it as .png, .svg or .html.",
    subject: || {
        let help = "A Touchstone file from a network analyser, a netlist, or a cable, which needs `--length`. A cable is \
                    a name from `telegrapher cables`, or FILE:MODEL.";
        subject("FILE|NETLIST|CABLE", help)
    },
    options: || options_of::<Tdr>(NETLIST_FLAGS),
    examples: &[
        ("Find the faults in a measured length of RG-58", "tdr measured.s2p --cable rg58 -o trace.png"),
        ("See what a TDR would show of a netlist's damaged cable", "tdr netlists/damaged_cable.cir"),
    ],
    execute,
};

fn open(flags: &mut Flags) -> Result<Tdr> {
    let (subject, data) = (flags.subject(), flags.read_touchstones()?.pop());
    // A file may be a library of one line model, which only a load tells from a netlist.
    let is_cable = flags.has(&TDR_LOAD) || (!subject.exists() && find_cable(&subject).is_ok());
    if data.is_none() && !is_cable {
        return Ok(Tdr::of_netlist(&flags.read_netlist(&subject)?));
    }
    flags.refuse(NETLIST_FLAGS, "is for a netlist")?;
    match (data, flags.take::<Termination>(&TDR_LOAD)?) {
        (Some(_), Some(_)) => {
            Err(TDR_LOAD.error("is for a cable", "leave it out, or terminate the file in a netlist").into())
        }
        (Some(data), None) => Ok(Tdr::of_touchstone(&data)),
        (None, load) => {
            let (cable, length) = (find_cable(&subject)?, flags.require(&TDR_LENGTH)?);
            Ok(Tdr::new(&cable, length, load.unwrap_or(f64::INFINITY.into())))
        }
    }
}

fn execute(mut flags: Flags) -> Result {
    let delivery = Delivery::check::<TdrResult>(&mut flags)?;
    let study = open(&mut flags)?;
    let study = flags.finish(study)?;
    delivery.send(&progress::watch(|progress| study.run_with(progress))?)
}
