//! `telegrapher ibis`

use telegrapher::Corner;
use telegrapher::study::{Buffer, Ibis, IbisResult};

use super::failure::Result;
use super::flags::corners;
use super::outputs::{Outputs, file_of};
use super::progress;

#[derive(clap::Args)]
pub struct Arguments {
    /// An IBIS file, or one of its models. The waveforms can be written as .csv, .png, .svg or .html
    #[arg(value_name = "FILE[:MODEL]")]
    file: String,
    /// The column of the tables [default: typ]
    #[arg(long, ignore_case = true, value_parser = corners())]
    corner: Option<Corner>,
    #[command(flatten)]
    outputs: Outputs,
}

impl Arguments {
    pub fn execute(self) -> Result {
        let delivery = self.outputs.check::<IbisResult>(&[file_of(&self.file)])?;
        let study = given!(Ibis::new(&Buffer::find(&self.file)?), corner: self.corner);
        delivery.send(&progress::watch(|progress| study.run_with(progress))?)
    }
}
