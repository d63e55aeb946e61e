//! `telegrapher line`

use telegrapher::study::{Line, LineResult};
use telegrapher::{Cable, Complex64, Load};

use super::failure::Result;
use super::outputs::{Outputs, file_of};
use super::quantity::{self, Band};

#[derive(clap::Args)]
pub struct Arguments {
    /// The cable. The result can be written as .csv, .s2p, .png or .svg
    cable: String,
    /// Its length
    #[arg(long, allow_hyphen_values = true, value_parser = quantity::length)]
    length: f64,
    /// Frequencies with commas between, or a range such as 1MHz..1GHz
    #[arg(long, value_name = "F[,F...]", value_delimiter = ',', required = true, value_parser = band_or_frequency)]
    freq: Vec<Band>,
    /// The points in a range [default: 201, or for a .s2p as many as the line's echoes need]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(2..=1_000_000))]
    points: Option<u32>,
    /// Space a range evenly, as a network analyser does, and not by ratios
    #[arg(long)]
    linear: bool,
    /// The load for the input impedance: a resistance, one such as 30+40j, `open` or `short` [default: the cable's nominal impedance]
    #[arg(long, value_name = "OHMS", value_parser = load)]
    load: Option<Load>,
    /// The S-parameters' reference
    #[arg(long, value_name = "OHMS", default_value = "50", value_parser = quantity::impedance)]
    reference: f64,
    /// Add the zero-order and first-order approximations, their errors, and the closed-form loss
    #[arg(long)]
    orders: bool,
    #[command(flatten)]
    outputs: Outputs,
}

fn band_or_frequency(text: &str) -> std::result::Result<Band, String> {
    if text.contains("..") || text.contains(':') {
        quantity::band(text)
    } else {
        quantity::frequency(text).map(|f| Band { lowest: f, highest: f })
    }
}

fn load(text: &str) -> std::result::Result<Load, String> {
    let complex = text.parse::<Complex64>().ok().filter(|ohms| ohms.is_finite() && ohms.re >= 0.0);
    match quantity::load(text) {
        Ok(f64::INFINITY) => Ok(Load::Open),
        Ok(ohms) => Ok(Load::Impedance(ohms.into())),
        Err(cause) => complex.map(Load::Impedance).ok_or(cause),
    }
}

impl Arguments {
    pub fn execute(self) -> Result {
        let delivery = self.outputs.check::<LineResult>(&[file_of(&self.cable)])?;
        let study = Line::new(&Cable::find(&self.cable)?, self.length);
        let study = self.freq.iter().fold(study, |study, band| study.range(band.lowest, band.highest));
        let study = study.linear(self.linear).follow_echoes(self.outputs.has_extension("s2p"));
        let study = given!(study.reference(self.reference).orders(self.orders), points: self.points, load: self.load);
        delivery.send(&study.run()?)
    }
}
