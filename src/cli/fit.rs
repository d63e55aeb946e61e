//! `telegrapher fit`

use std::path::PathBuf;

use telegrapher::Cable;
use telegrapher::study::{Fit, FitResult};

use super::failure::Result;
use super::outputs::{Outputs, file_of};
use super::progress;
use super::quantity::{self, Band};

#[derive(clap::Args)]
pub struct Arguments {
    /// A .s2p, an open- or short-ended .s1p, a CSV of loss, or the .s2p of two lengths. The model can be written as .lib, and the comparison as .csv, .png, .svg or .html
    #[arg(value_name = "FILE", num_args = 1..=2, required = true)]
    files: Vec<PathBuf>,
    /// The length that was measured; for two files, both with a comma between [default: a CSV header's, as in dB/100m]
    #[arg(long, value_delimiter = ',', allow_hyphen_values = true, value_parser = quantity::length)]
    length: Vec<f64>,
    /// The name of the model that is written
    #[arg(long, default_value = "fitted", value_parser = quantity::spice_name)]
    name: String,
    /// Use only these frequencies, such as 1MHz..250MHz
    #[arg(long, value_name = "LOW..HIGH", value_parser = quantity::band)]
    freq: Option<Band>,
    /// Start from this COAX, PAIR or MICROSTRIP model, and fit only the parameters of --vary
    #[arg(long, value_name = "CABLE", requires = "vary", conflicts_with_all = ["z0", "vf", "rdc"])]
    model: Option<String>,
    /// The model's parameters to fit, such as tand,er
    #[arg(long, value_name = "NAMES", value_delimiter = ',', requires = "model")]
    vary: Vec<String>,
    /// The impedance, which a CSV and two lengths do not give [default: 50, or from the longer file]
    #[arg(long, value_name = "OHMS", value_parser = quantity::impedance)]
    z0: Option<f64>,
    /// The velocity factor, for a CSV [default: 0.66]
    #[arg(long, value_name = "FACTOR", value_parser = quantity::velocity_factor)]
    vf: Option<f64>,
    /// The loop's DC resistance in Ω/m, for a CSV
    #[arg(long, value_name = "OHMS", value_parser = quantity::resistance)]
    rdc: Option<f64>,
    /// The CSV's column of loss, by name or number
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    #[command(flatten)]
    outputs: Outputs,
}

impl Arguments {
    pub fn execute(self) -> Result {
        let inputs: Vec<_> =
            self.files.iter().map(PathBuf::as_path).chain(self.model.as_deref().map(file_of)).collect();
        let delivery = self.outputs.check::<FitResult>(&inputs)?;
        let study = Fit::of_files(&self.files, &self.length).name(&self.name);
        let mut study = given!(study, z0: self.z0, vf: self.vf, rdc: self.rdc, column: &self.column);
        if let Some(band) = self.freq {
            study = study.range(band.lowest, band.highest);
        }
        if let Some(model) = &self.model {
            study = study.model(&Cable::find(model)?, &self.vary);
        }
        delivery.send(&progress::watch(|progress| study.run_with(progress))?)
    }
}
