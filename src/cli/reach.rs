//! `telegrapher reach`

use serde_json::{Map, Value, json};

use super::delivery::{Delivery, Summary};
use super::ends::{self, Data, Ends, Solver};
use super::{progress, quantity};
use crate::circuit::pattern::Bits;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::report::summary::{cell, convergence_json, convergence_text, least_accurate, percent};
use crate::study::channel::Channel;
use crate::study::reach::{self, Limit, Reach};
use crate::units::engineering;

#[derive(Clone, Copy)]
enum Height {
    Part(f64),
    Volts(f64),
}

fn height(text: &str) -> std::result::Result<Height, &'static str> {
    match quantity::percentage(text) {
        Some(part) if part >= 0.0 => Ok(Height::Part(part)),
        None if text.ends_with(['V', 'v']) => {
            quantity::voltage(text).map(Height::Volts).map_err(|_| "write it like 200mV")
        }
        _ => Err("write a percentage such as 50%, or a voltage such as 200mV"),
    }
}

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("limit").required(true).multiple(true)))]
pub struct Arguments {
    /// The cable
    cable: String,
    /// The least height of the worst-case eye: a percentage of that with no cable, or a voltage
    #[arg(long, value_name = "HEIGHT", group = "limit", requires = "bitrate", value_parser = height)]
    min_eye: Option<Height>,
    /// The longest 10-90% rise after a step, whose own edge is --rise or else a hundredth of this
    #[arg(long, value_name = "TIME", group = "limit", value_parser = quantity::time)]
    max_rise: Option<f64>,
    /// The most matched loss, at --freq or else at half the symbol rate
    #[arg(long, value_name = "DB", group = "limit", value_parser = quantity::decibels)]
    max_loss: Option<f64>,
    /// The frequency of --max-loss
    #[arg(long, value_name = "FREQUENCY", requires = "max_loss", value_parser = quantity::frequency)]
    freq: Option<f64>,
    #[command(flatten)]
    data: Data,
    #[command(flatten)]
    ends: Ends,
    #[command(flatten)]
    solver: Solver,
    /// Print the answer as JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    fn limits(&self, channel: &Channel) -> Result<Vec<Limit>> {
        let pattern = self.data.pattern(Bits::Prbs(7), channel.amplitude);
        let mut limits = Vec::new();
        if let Some((height, pattern)) = self.min_eye.zip(pattern.clone()) {
            let volts = match height {
                Height::Part(part) => part * channel.full_swing() / (pattern.levels - 1) as f64,
                Height::Volts(volts) => volts,
            };
            limits.push(Limit::Eye(pattern, volts));
        }
        limits.extend(self.max_rise.map(|most| Limit::Rise { edge: self.data.rise.unwrap_or(most / 100.0), most }));
        if let Some(most) = self.max_loss {
            let frequency = self.freq.or(pattern.map(|pattern| 0.5 / pattern.symbol_time()));
            let missing = || Diagnostic::error("`--max-loss` needs a frequency").remedy("add `--freq` or `--bitrate`");
            limits.push(Limit::Loss { frequency: frequency.ok_or_else(missing)?, most });
        }
        let uses_rate = self.min_eye.is_some() || (self.max_loss.is_some() && self.freq.is_none());
        let is_simulated = self.min_eye.is_some() || self.max_rise.is_some();
        if (self.data.bitrate.is_some() && !uses_rate)
            || ((self.ends.are_given() || self.data.rise.is_some()) && !is_simulated)
        {
            let error = Diagnostic::error("the bit rate, the edge or the ends are given, but no limit depends on them");
            return Err(error.remedy("add `--min-eye`, or leave them out"));
        }
        Ok(limits)
    }

    pub fn execute(self, notes: &mut Notes) -> Result<()> {
        let channel = self.ends.channel(&ends::cable(&self.cable, notes)?, reach::SHORTEST, &self.solver);
        let limits = self.limits(&channel)?;
        let found = progress::watch(|progress| reach::find(&channel, &limits, &progress.begin(), notes))?;
        let (Reach::Nothing(there) | Reach::UpTo(there) | Reach::Unlimited(there)) = &found;
        let (name, metres) = (&channel.line.name, engineering(there.length, "m"));
        let mut text = match found {
            Reach::Nothing(_) => format!("No length of {name} passes. Even at {metres}:\n"),
            Reach::UpTo(_) => format!("{name} reaches {metres}. At that length:\n"),
            Reach::Unlimited(_) => format!("{name} reaches at least {metres}, the longest length tried. There:\n"),
        };
        let mut measured = Map::new();
        for (limit, &value) in limits.iter().zip(&there.values) {
            let (key, what, unit, bound) = match limit {
                Limit::Eye(pattern, least) => {
                    let share =
                        percent(value * (pattern.levels - 1) as f64 / channel.full_swing().max(f64::MIN_POSITIVE));
                    (
                        "eye_height",
                        format!(
                            "the worst-case eye at {}, {share} of full swing,",
                            engineering(pattern.bit_rate, "b/s")
                        ),
                        "V",
                        least,
                    )
                }
                Limit::Rise { most, .. } => ("rise_time", "the 10-90% rise time".into(), "s", most),
                Limit::Loss { frequency, most } => {
                    ("loss_db", format!("the matched loss at {}", engineering(*frequency, "Hz")), "dB", most)
                }
            };
            text += &format!("  {what} is {} (limit {})\n", cell(Some(value), unit), engineering(*bound, unit));
            measured.insert(key.into(), json!(value));
        }
        if self.min_eye.is_some() || self.max_rise.is_some() {
            text += &format!("  with {}\n", ends::describe(&channel));
        }
        let length = (!matches!(found, Reach::Nothing(_))).then_some(there.length);
        let mut json = json!({ "cable": name, "length": length, "is_lower_bound": matches!(found, Reach::Unlimited(_)), "there": Value::Object(measured) });
        if let Some(worst) = least_accurate(there.runs.iter()) {
            json["solver"] = convergence_json(worst);
            text += &format!("\n{}", convergence_text(there.runs.iter()));
        }
        Delivery::summary_only(self.json).send(&[], Summary { text, json }, notes)
    }
}
