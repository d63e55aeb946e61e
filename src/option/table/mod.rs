//! Every option, declared once. `declare!` says what an entry means, and `options!` gives it to a study.

#[macro_use]
mod channel;
#[macro_use]
mod eye;
#[macro_use]
mod link;
#[macro_use]
mod models;
#[macro_use]
mod netlist;
#[macro_use]
mod output;
#[macro_use]
mod pulse;
#[macro_use]
mod reach;
#[macro_use]
mod sweeps;

use super::spec::{OptionSpec, ValueKind};
use crate::quantity::Quantity;
pub use channel::*;
pub use eye::*;
pub use link::*;
pub use models::*;
pub use netlist::*;
pub use output::*;
pub use pulse::*;
pub use reach::*;
pub use sweeps::*;

const fn switch(name: &'static str) -> OptionSpec {
    OptionSpec::new(name, ValueKind::Switch, "")
}

const fn quantity(name: &'static str, quantity: Quantity) -> OptionSpec {
    let value_name = match quantity {
        Quantity::Length => "LENGTH",
        Quantity::Time | Quantity::Jitter => "TIME",
        Quantity::Frequency => "FREQUENCY",
        Quantity::BitRate | Quantity::ErrorRate => "RATE",
        Quantity::Resistance | Quantity::Impedance | Quantity::Load => "OHMS",
        Quantity::Voltage | Quantity::Amplitude | Quantity::Noise | Quantity::Level => "VOLTS",
        Quantity::Decibels | Quantity::Margin => "DB",
        Quantity::Factor | Quantity::VelocityFactor | Quantity::Coefficient => "FACTOR",
        Quantity::Accuracy => "FRACTION",
        Quantity::PowerDensity => "DBM/HZ",
        Quantity::Temperature => "CELSIUS",
    };
    OptionSpec::new(name, ValueKind::Quantity(quantity), value_name)
}

const fn count(name: &'static str, least: u32, most: u32) -> OptionSpec {
    OptionSpec::new(name, ValueKind::Count(least, most), "NUMBER")
}

const fn text(name: &'static str, value_name: &'static str) -> OptionSpec {
    OptionSpec::new(name, ValueKind::Text, value_name)
}

const fn name_or_index(name: &'static str, value_name: &'static str) -> OptionSpec {
    OptionSpec::new(name, ValueKind::NameOrIndex, value_name)
}

const fn structured(name: &'static str, value_name: &'static str) -> OptionSpec {
    OptionSpec::new(name, ValueKind::Structured, value_name)
}

const fn assignment(name: &'static str, value_name: &'static str) -> OptionSpec {
    OptionSpec::new(name, ValueKind::Assignment, value_name).repeated()
}

const fn input_file(name: &'static str, value_name: &'static str) -> OptionSpec {
    OptionSpec::new(name, ValueKind::InputFile, value_name)
}

const fn output_file(name: &'static str) -> OptionSpec {
    OptionSpec::new(name, ValueKind::OutputFile, "FILE").repeated()
}
