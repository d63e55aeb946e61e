//! `telegrapher fit`

use telegrapher::option::FIT_LENGTHS;
use telegrapher::study::{Fit, FitResult};

use super::command::{Command, options_of, subject};
use super::failure::Result;
use super::flags::Flags;
use super::outputs::Delivery;
use super::progress;

pub const COMMAND: Command = Command {
    name: "fit",
    summary: "Fit a causal, passive line model to a Touchstone file or to a table of loss",
    details: "The model then works at any length, in netlists and in the other commands. `-o` writes its `.model` card \
              as .lib, or the comparison with the data as .csv, .png, .svg or .html.",
    subject: || {
        let help = "A .s2p file, a .s1p file of a cable whose far end is open or shorted, or a CSV of loss against \
                    frequency. Two .s2p files of different lengths of one cable remove the effect of its connectors.";
        subject("FILE", help).num_args(1..=2)
    },
    options: || options_of::<Fit>(&[]),
    examples: &[
        ("Make a model of 3 m of measured cable", "fit measured.s2p --length 3m --name mine -o mine.lib"),
        ("Fit only the dielectric of a known coax", "fit measured.s2p --length 3m --model rg58u --vary tand,er"),
    ],
    execute,
};

fn execute(mut flags: Flags) -> Result {
    let delivery = Delivery::check::<FitResult>(&mut flags)?;
    let lengths: Vec<f64> = flags.take(&FIT_LENGTHS)?.unwrap_or_default();
    let study = Fit::of_files(&flags.subjects, &lengths);
    let study = flags.finish(study)?;
    delivery.send(&progress::watch(|progress| study.run_with(progress))?)
}
