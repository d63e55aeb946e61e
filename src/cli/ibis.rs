//! `telegrapher ibis`

use telegrapher::study::{Buffer, Ibis, IbisResult};

use super::command::{Command, options_of, subject};
use super::failure::Result;
use super::flags::Flags;
use super::outputs::Delivery;
use super::progress;

pub const COMMAND: Command = Command {
    name: "ibis",
    summary: "List an IBIS file's models, and check each driver against its own V-t tables",
    details: "The command simulates each driver into the test fixtures of its V-t tables, and gives the error. `-o` \
              writes both sets of waveforms as .csv, or plots them as .png, .svg or .html.",
    subject: || subject("FILE[:MODEL]", "An IBIS file, or one model in it."),
    options: || options_of::<Ibis>(&[]),
    examples: &[
        ("List the models of a file", "ibis netlists/cmos33.ibs"),
        ("Show one driver at its slow corner", "ibis netlists/cmos33.ibs:output --corner slow"),
    ],
    execute,
};

fn execute(mut flags: Flags) -> Result {
    let delivery = Delivery::check::<IbisResult>(&mut flags)?;
    let study = Ibis::new(&Buffer::find(&flags.subject().to_string_lossy())?);
    let study = flags.finish(study)?;
    delivery.send(&progress::watch(|progress| study.run_with(progress))?)
}
