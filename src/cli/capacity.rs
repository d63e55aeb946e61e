//! `telegrapher capacity`

use telegrapher::option::LENGTHS;
use telegrapher::study::{Capacity, CapacityResult};

use super::command::{Command, options_of, subject};
use super::failure::Result;
use super::flags::Flags;
use super::outputs::Delivery;
use super::subject::find_cable;

pub const COMMAND: Command = Command {
    name: "capacity",
    summary: "Find the bit rate of ADSL or VDSL2 on a copper pair, and Shannon's limit",
    details: "The command loads bits on the downstream tones of discrete multitone (DMT). `-o` writes each tone's loss, \
              SNR and bits as .csv, or plots them with the rate against length as .png, .svg or .html.",
    subject: || subject("CABLE", "A name from `telegrapher cables`, or FILE:MODEL. The cable needs `--length`."),
    options: || options_of::<Capacity>(&[]),
    examples: &[
        ("Find the ADSL rate over 3 km of 26 AWG pair", "capacity awg26 --length 3km"),
        ("Plot VDSL2 with a bridged tap", "capacity awg24 --length 600m --profile vdsl2 --tap 200m:30m -o tones.png"),
    ],
    execute,
};

fn execute(mut flags: Flags) -> Result {
    let delivery = Delivery::check::<CapacityResult>(&mut flags)?;
    let lengths: Vec<f64> = flags.require(&LENGTHS)?;
    let study = Capacity::new(&find_cable(&flags.subject())?, &lengths);
    delivery.send(&flags.finish(study)?.run()?)
}
