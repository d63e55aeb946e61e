//! `telegrapher cables`

use serde_json::{Value, json};

use super::delivery::{Delivery, Summary};
use crate::cable::Cable;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::catalogue::{self, Entry};
use crate::report::summary::{aligned, cell};
use crate::units::LIGHT_SPEED;

const TWO_RG58: &str = "rg58 is the stranded Belden 8259, from its datasheet: 50 Ω, and 17.7 dB per 100 m at 100 MHz.
rg58u is the paper's solid-core cable, from its dimensions: 52.3 Ω, and 13.0 dB.
";
/// Hz
const LISTED_AT: f64 = 1e7;

#[derive(clap::Args)]
pub struct Arguments {
    /// Show this cable's `.model` card
    name: Option<String>,
    /// Print the list as JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn execute(self, notes: &mut Notes) -> Result<()> {
        let unknown = |name: &str| {
            Diagnostic::error(format!("unknown cable `{name}`"))
                .suggest(name, catalogue::entries().map(|entry| entry.name))
        };
        let entries: Vec<Entry> = match &self.name {
            Some(name) => vec![catalogue::find(name).ok_or_else(|| unknown(name))?],
            None => catalogue::entries().collect(),
        };
        let mut sources: Vec<&str> = entries.iter().map(|entry| entry.source).collect();
        sources.dedup();
        let mut rows = vec![
            ["name", "cable", "source", "Z0", "velocity", "100 m at 10 MHz", "data from", "to"]
                .map(String::from)
                .to_vec(),
        ];
        let mut listed = Vec::new();
        for Entry { name, aliases, description, source, card } in &entries {
            let cable = Cable::find(name)?;
            let (line, band) = (cable.at(LISTED_AT)?, cable.line.band);
            let (impedance, velocity_factor) =
                (cable.line.nominal_impedance(), cable.at(1e8)?.phase_velocity() / LIGHT_SPEED);
            let (lowest, highest) = band.map(|band| (band.lowest, band.highest)).unzip();
            let number = sources.iter().position(|known| known == source).unwrap_or(0) + 1;
            let figures = [
                cell(Some(impedance), "Ω"),
                format!("{velocity_factor:.2}"),
                format!("{:.2} dB", 100.0 * line.loss()),
                cell(lowest, "Hz"),
                cell(highest, "Hz"),
            ];
            rows.push([&[name.clone(), description.clone(), format!("[{number}]")][..], &figures].concat());
            listed.push(json!({
                "name": name, "aliases": aliases, "description": description, "source": source, "impedance": impedance,
                "velocity_factor": velocity_factor, "lowest_frequency": lowest, "highest_frequency": highest,
                "card": format!(".model {name} {card}"),
            }));
        }
        let text = match &entries[..] {
            [Entry { name, description, source, card, .. }] => {
                format!("* {description}\n* Source: {source}\n.model {name} {card}\n")
            }
            _ => {
                let credits: String =
                    sources.iter().zip(1..).map(|(source, number)| format!("[{number}] {source}\n")).collect();
                format!(
                    "{}\n{credits}\nCase and punctuation do not matter, and a product is a name too: RG-58, belden8259.\n{TWO_RG58}",
                    aligned(&rows, 3)
                )
            }
        };
        Delivery::summary_only(self.json).send(
            &[],
            Summary { text, json: json!({ "cables": Value::Array(listed) }) },
            notes,
        )
    }
}
