//! `telegrapher eye`

use std::path::Path;

use telegrapher::Cable;
use telegrapher::study::{Eye, EyeResult};

use super::failure::{Failure, Result};
use super::flags::{Data, Ends, Pairing, Settings, Solver, own_length};
use super::outputs::{Outputs, file_of};
use super::{progress, quantity};

#[derive(clap::Args)]
pub struct Arguments {
    /// A cable with --length and --bitrate, a Touchstone file with --bitrate, or a netlist. The eye can be written as .png or .svg, and its waveform as .csv, .wav or .raw
    #[arg(value_name = "CABLE|FILE|NETLIST")]
    subject: String,
    /// The cable's length
    #[arg(long, requires = "bitrate", allow_hyphen_values = true, value_parser = quantity::length)]
    length: Option<f64>,
    #[command(flatten)]
    data: Data,
    /// How many bits are sent down a cable [default: 2000]
    #[arg(long, value_name = "COUNT", requires = "bitrate", value_parser = clap::value_parser!(u32).range(64..=1_000_000))]
    bits: Option<u32>,
    /// The order of the pseudo-random bits: 7, 15 or 31 [default: 7]
    #[arg(long, value_name = "ORDER", requires = "bitrate", value_parser = prbs)]
    prbs: Option<u32>,
    /// Ones and zeros to repeat in place of those
    #[arg(long, value_name = "BITS", requires = "bitrate", conflicts_with = "prbs", value_parser = pattern)]
    pattern: Option<String>,
    #[command(flatten)]
    ends: Ends,
    /// The netlist's probe, such as 'v(out)' [default: its only one]
    #[arg(long, value_name = "EXPR", conflicts_with = "length", allow_hyphen_values = true)]
    probe: Option<String>,
    #[command(flatten)]
    pairing: Pairing,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    solver: Solver,
    #[command(flatten)]
    outputs: Outputs,
}

fn prbs(text: &str) -> std::result::Result<u32, &'static str> {
    text.parse::<f64>()
        .ok()
        .filter(|order| [7.0, 15.0, 31.0].contains(order))
        .map(|order| order as u32)
        .ok_or("use 7, 15 or 31")
}

fn pattern(text: &str) -> std::result::Result<String, &'static str> {
    let digits = text.strip_prefix(['b', 'B']).unwrap_or(text);
    let is_binary = !digits.is_empty() && digits.chars().all(|digit| "01".contains(digit));
    is_binary.then(|| digits.to_owned()).ok_or("write ones and zeros, such as 1011")
}

impl Arguments {
    fn subject(&self) -> Result<Eye> {
        if let Some(data) = self.pairing.read(&self.subject)? {
            return match self.data.bitrate {
                _ if self.length.is_some() => Err(own_length()),
                _ if self.probe.is_some() || self.settings.given().is_some() => {
                    Err(Failure::Usage("`--probe`, `--set` and `--dialect` are for a netlist".into(), "leave them out"))
                }
                None => Err(Failure::Usage("a Touchstone file needs a bit rate".into(), "add `--bitrate 1G`")),
                Some(bitrate) => Ok(Eye::through(&data, bitrate)),
            };
        }
        if let (Some(_), Some(flag)) = (self.length, self.settings.given()) {
            return Err(Failure::Usage(
                format!("{flag} is for a netlist, and `--length` for a cable"),
                "leave one out",
            ));
        }
        match self.length.zip(self.data.bitrate) {
            Some((length, bitrate)) => Ok(Eye::new(&Cable::find(&self.subject)?, length, bitrate)),
            None if !Path::new(&self.subject).exists() && Cable::find(&self.subject).is_ok() => {
                Err(Failure::Usage("a cable needs a length and a bit rate".into(), "add `--length 30m --bitrate 100M`"))
            }
            None => Ok(Eye::of_netlist(&given!(self.settings.read(&self.subject)?, probe: &self.probe))),
        }
    }

    pub fn execute(self) -> Result {
        let delivery = self.outputs.check::<EyeResult>(&[file_of(&self.subject)])?;
        let study = given!(self.subject()?, bits: self.bits, prbs: self.prbs, pattern: &self.pattern);
        let study = with_solver!(with_ends!(with_data!(study, self.data), self.ends), self.solver);
        delivery.send(&progress::watch(|progress| study.run_with(progress))?)
    }
}
