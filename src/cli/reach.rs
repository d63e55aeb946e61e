//! `telegrapher reach`

use telegrapher::Cable;
use telegrapher::study::Reach;

use super::failure::Result;
use super::flags::{Data, Ends, Solver};
use super::outputs::Delivery;
use super::{progress, quantity};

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
#[command(group(clap::ArgGroup::new("limit").arg("receiver").required(true).multiple(true)))]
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
    pub fn execute(self) -> Result {
        let study = Reach::new(&Cable::find(&self.cable)?);
        let study = match self.min_eye {
            Some(Height::Part(part)) => study.min_eye_part(part),
            Some(Height::Volts(volts)) => study.min_eye(volts),
            None => study,
        };
        let study = given!(study, max_rise: self.max_rise, max_loss: self.max_loss, freq: self.freq);
        let study = with_solver!(with_ends!(with_data!(study, self.data), self.ends), self.solver);
        Delivery { json: self.json, ..Delivery::default() }.send(&progress::watch(|progress| study.run_with(progress))?)
    }
}
