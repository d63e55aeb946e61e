//! `telegrapher export`

use serde_json::json;

use super::delivery::{Outputs, Summary, file_of};
use super::{ends, quantity};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::export::Portable;
use crate::format::bundle::Bundle;
use crate::format::output::Format;
use crate::units::{engineering, significant};

#[derive(clap::Args)]
pub struct Arguments {
    /// The cable. The subcircuit can be written as .sub, .lib or .cir
    cable: String,
    /// Its length
    #[arg(long, allow_hyphen_values = true, value_parser = quantity::length)]
    length: f64,
    /// The subcircuit's name; its nodes are in, out and ref
    #[arg(long, default_value = "cable", value_parser = quantity::spice_name)]
    name: String,
    /// The highest frequency at which it must be accurate
    #[arg(long, value_name = "FREQUENCY", default_value = "3GHz", value_parser = quantity::frequency)]
    bandwidth: f64,
    #[command(flatten)]
    outputs: Outputs,
}

impl Arguments {
    pub fn execute(self, notes: &mut Notes) -> Result<()> {
        const POOR: f64 = 0.01;
        let delivery = self.outputs.check(&[Format::Spice], &[file_of(&self.cable)])?;
        if !(1e3..=1e12).contains(&self.bandwidth) {
            return Err(Diagnostic::error("the bandwidth is out of range").remedy("give one from 1kHz to 1THz"));
        }
        let line = ends::cable(&self.cable, notes)?.line;
        notes.extend(line.check_signal(self.length, self.bandwidth));
        let model = Portable::new(&line, self.length, self.bandwidth)?;
        let error = significant(100.0 * model.error, 2);
        if model.error > POOR {
            let warning = Diagnostic::warning(format!("the subcircuit is up to {error}% off"));
            notes.push(warning.remedy("lower `--bandwidth`, or export a shorter length and chain several"));
        }
        let subject = format!("{} of {}", engineering(self.length, "m"), line.name);
        let subcircuit = model.subcircuit(&self.name, &subject);
        let elements = subcircuit.lines().filter(|line| !line.starts_with(['*', '.'])).count();
        let text = format!(
            "{subject} as `.subckt {} in out ref`: {elements} elements, passive\nWithin {error}% from DC to {}; DC resistance {}\n",
            self.name,
            engineering(self.bandwidth, "Hz"),
            engineering(model.dc_resistance(), "Ω")
        );
        let json = json!({
            "name": self.name, "elements": elements, "bandwidth": self.bandwidth, "error": model.error,
            "delay": model.delay, "dc_resistance": model.dc_resistance(),
        });
        delivery.send(&[Bundle { text: subcircuit, ..Bundle::default() }], Summary { text, json }, notes)
    }
}
