//! `telegrapher eye`

use telegrapher::option::{BATHTUB, BITRATE, CONTOURS, LENGTH};
use telegrapher::study::{Eye, EyeResult};

use super::command::{Command, options_of, subject};
use super::failure::{Failure, Result};
use super::flags::Flags;
use super::outputs::Delivery;
use super::progress;
use super::subject::{NETLIST_FLAGS, find_cable};

pub const COMMAND: Command = Command {
    name: "eye",
    summary: "Measure the eye diagram and the bit error rate (BER) of a link, with equalisers",
    details: "The command simulates the data, finds the worst case that intersymbol interference (ISI) allows, and with \
              noise or jitter gives the BER. `-o` plots the eye as .png, .svg or .html, or writes its waveform as .csv, \
              .wav or .raw. The exit code is 3 if the eye violates its `--mask`.",
    subject: || {
        let help = "A cable, which needs `--length` and `--bitrate`; a Touchstone file, which needs `--bitrate`; or a \
                    netlist. A cable is a name from `telegrapher cables`, or FILE:MODEL.";
        subject("CABLE|FILE|NETLIST", help)
    },
    options: || options_of::<Eye>(&[NETLIST_FLAGS, &[&CONTOURS, &BATHTUB]].concat()),
    examples: &[
        ("Plot the eye of 100 Mb/s after 30 m of RG-58", "eye rg58 --length 30m --bitrate 100M -o eye.png"),
        ("Equalise a closed eye, and find its BER", "eye rg58 --length 30m --bitrate 1G --dfe auto --noise 10mV"),
    ],
    execute,
};

fn open(flags: &mut Flags) -> Result<Eye> {
    let subject = flags.subject();
    if let Some(data) = flags.read_touchstones()?.pop() {
        flags.refuse_length(&LENGTH)?;
        flags.refuse(NETLIST_FLAGS, "is for a netlist")?;
        return Ok(Eye::through(&data, flags.require(&BITRATE)?));
    }
    // A file may be a library of one line model, which only a length tells from a netlist.
    if flags.has(&LENGTH) || (!subject.exists() && find_cable(&subject).is_ok()) {
        flags.refuse(NETLIST_FLAGS, "is for a netlist, and this is a cable")?;
        return Ok(Eye::new(&find_cable(&subject)?, flags.require(&LENGTH)?, flags.require(&BITRATE)?));
    }
    Ok(Eye::of_netlist(&flags.read_netlist(&subject)?))
}

fn execute(mut flags: Flags) -> Result {
    let delivery = Delivery::check::<EyeResult>(&mut flags)?;
    let aggressors = flags.read_aggressors()?;
    let study = aggressors.iter().fold(open(&mut flags)?, Eye::aggressor);
    let study = flags.finish(study)?;
    let result = progress::watch(|progress| study.run_with(progress))?;
    delivery.send(&result)?;
    if result.mask_margin().is_some_and(|margin| margin < 0.0) { Err(Failure::Mask) } else { Ok(()) }
}
