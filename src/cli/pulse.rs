//! `telegrapher pulse`

use telegrapher::Cable;
use telegrapher::study::{Pulse, PulseResult, Shape};

use super::failure::Result;
use super::flags::{Ends, Solver};
use super::outputs::{WaveformOutputs, file_of};
use super::{progress, quantity};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    Pulse,
    Step,
    /// The step's derivative, in V/s
    Impulse,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// One or more cables, with commas between. The result can be written as .csv, .wav, .raw, .png or .svg
    #[arg(value_name = "CABLE", value_delimiter = ',', required = true)]
    cables: Vec<String>,
    /// One or more lengths, with commas between
    #[arg(long, value_delimiter = ',', required = true, allow_hyphen_values = true, value_parser = quantity::length)]
    length: Vec<f64>,
    /// What the source sends
    #[arg(long, value_enum, default_value = "pulse")]
    shape: Kind,
    /// The pulse's width at half height [default: 10ns]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    width: Option<f64>,
    /// The source's edge, from 0 to 100% [default: a tenth of the width; 1ns for a step, 0.1ns for an impulse]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    rise: Option<f64>,
    #[command(flatten)]
    ends: Ends,
    /// When the run ends [default: when the response has passed]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    stop: Option<f64>,
    /// The time between rows [default: what the edges need]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    print_step: Option<f64>,
    #[command(flatten)]
    solver: Solver,
    #[command(flatten)]
    outputs: WaveformOutputs,
}

impl Arguments {
    pub fn execute(self) -> Result {
        let delivery =
            self.outputs.check::<PulseResult>(&self.cables.iter().map(|cable| file_of(cable)).collect::<Vec<_>>())?;
        let cables = self.cables.iter().map(|name| Cable::find(name)).collect::<telegrapher::Result<Vec<_>>>()?;
        let study = Pulse::compare(&cables, &self.length).shape(match self.shape {
            Kind::Pulse => Shape::Pulse,
            Kind::Step => Shape::Step,
            Kind::Impulse => Shape::Impulse,
        });
        let study = given!(study, width: self.width, rise: self.rise, stop: self.stop, print_step: self.print_step);
        let study = with_solver!(with_ends!(study, self.ends), self.solver);
        delivery.send(&progress::watch(|progress| study.run_with(progress))?)
    }
}
