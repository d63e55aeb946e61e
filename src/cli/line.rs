//! `telegrapher line`

use telegrapher::option::LENGTH;
use telegrapher::study::{Line, LineResult};

use super::command::{Command, options_of, subject};
use super::failure::Result;
use super::flags::Flags;
use super::outputs::Delivery;
use super::subject::find_cable;

pub const COMMAND: Command = Command {
    name: "line",
    summary: "Tabulate a line against frequency: RLGC, impedance, loss, S-parameters and SWR",
    details: "`-o` writes the table as .csv, the S-parameters as .s1p or .s2p, or a plot as .png, .svg or .html.",
    subject: || {
        let help = "A cable, which needs `--length` and `--freq`, or a Touchstone file. A cable is a name from \
                    `telegrapher cables`, or FILE:MODEL.";
        subject("CABLE|FILE", help)
    },
    options: || options_of::<Line>(&[]),
    examples: &[
        ("Find a feeder's loss and SWR into an antenna", "line rg213 --length 20m --freq 14.2MHz --load 25-j30"),
        ("Write a cable's S-parameters", "line rg58 --length 3m --freq 1MHz..1GHz --linear -o cable.s2p"),
    ],
    execute,
};

fn execute(mut flags: Flags) -> Result {
    let delivery = Delivery::check::<LineResult>(&mut flags)?;
    let study = match flags.read_touchstones()?.pop() {
        Some(data) => flags.refuse_length(&LENGTH).map(|()| Line::of_touchstone(&data))?,
        None => Line::new(&find_cable(&flags.subject())?, flags.require(&LENGTH)?),
    };
    let mut extensions = delivery.outputs.iter().filter_map(|path| path.extension());
    let writes_touchstone = extensions.any(|own| ["s1p", "s2p"].iter().any(|kind| own.eq_ignore_ascii_case(kind)));
    delivery.send(&flags.finish(study.follow_echoes(writes_touchstone))?.run()?)
}
