//! The built-in cables, as a list for people and for scripts.

use std::fmt;

use serde::Serialize;
use serde_json::Value;

use crate::cable::Cable;
use crate::cable::catalogue::{self, BuiltInCable};
use crate::diagnostic::Result;
use crate::report::summary::{aligned, cell};

const NAMES: &str =
    "Case and punctuation do not matter, a name may end in /U, and a product is a name too: RG-213/U, belden8259.
rg58 is the stranded Belden 8259, from its datasheet: 50 Ω, and 17.7 dB per 100 m at 100 MHz.
rg58u, or RG-58/U, is the paper's solid-core cable, from its dimensions: 52.3 Ω, and 13.0 dB.
";
/// The frequency at which the table gives the loss, Hz. The data of every cable cover it.
const LOSS_FREQUENCY: f64 = 1e7;

/// Built-in cables. The `Display` form is what `telegrapher cables` prints: a table of several cables, or the `.model`
/// card of a single cable.
#[derive(Clone, Debug)]
pub struct Catalogue(Vec<(BuiltInCable, Cable)>);

#[derive(Serialize)]
struct CatalogueJson<'a> {
    cables: Vec<CableJson<'a>>,
    /// Every command's JSON has these two lists. A listing has nothing to put in them.
    warnings: [&'a str; 0],
    notices: [&'a str; 0],
}

#[derive(Serialize)]
struct CableJson<'a> {
    name: &'a str,
    aliases: &'a [String],
    description: &'a str,
    source: &'a str,
    impedance: f64,
    velocity_factor: f64,
    lowest_frequency: Option<f64>,
    highest_frequency: Option<f64>,
    card: String,
}

impl<'a> CableJson<'a> {
    fn new((entry, Cable { line, .. }): &'a (BuiltInCable, Cable)) -> Self {
        Self {
            name: &entry.name,
            aliases: &entry.aliases,
            description: &entry.title,
            source: &entry.source,
            impedance: line.nominal_impedance(),
            velocity_factor: line.velocity_factor(),
            lowest_frequency: line.band.map(|band| band.lowest),
            highest_frequency: line.band.map(|band| band.highest),
            card: entry.card(),
        }
    }
}

impl Catalogue {
    /// All the built-in cables.
    pub fn all() -> Result<Self> {
        Self::of(catalogue::entries())
    }

    /// Only the built-in cable of this name.
    pub fn only(name: &str) -> Result<Self> {
        Self::of([catalogue::find(name).ok_or_else(|| catalogue::unknown(name))?])
    }

    fn of(entries: impl IntoIterator<Item = BuiltInCable>) -> Result<Self> {
        entries.into_iter().map(|entry| entry.cable().map(|cable| (entry, cable))).collect::<Result<_>>().map(Self)
    }

    /// The cables, in the order of the list.
    pub fn cables(&self) -> impl Iterator<Item = &Cable> {
        self.0.iter().map(|(_, cable)| cable)
    }

    /// The list, as the command's `--json` prints it.
    pub fn json(&self) -> Value {
        let list = CatalogueJson { cables: self.0.iter().map(CableJson::new).collect(), warnings: [], notices: [] };
        serde_json::to_value(list).expect("strings, numbers and lists always serialise")
    }
}

impl fmt::Display for Catalogue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let [(entry, _)] = &self.0[..] {
            return writeln!(f, "* {}\n* Source: {}\n{}", entry.title, entry.source, entry.card());
        }
        let mut sources: Vec<&str> = Vec::new();
        let headings = ["name", "cable", "source", "Z0", "velocity", "100 m at 10 MHz", "data from", "to"];
        let mut rows = vec![headings.map(String::from).to_vec()];
        for (entry, Cable { line, .. }) in &self.0 {
            let (lowest, highest) = line.band.map(|band| (band.lowest, band.highest)).unzip();
            if !sources.contains(&entry.source.as_str()) {
                sources.push(&entry.source);
            }
            rows.push(vec![
                entry.name.clone(),
                entry.title.clone(),
                format!("[{}]", sources.iter().position(|known| *known == entry.source).unwrap_or(0) + 1),
                cell(Some(line.nominal_impedance()), "Ω"),
                format!("{:.2}", line.velocity_factor()),
                format!("{:.2} dB", 100.0 * line.model.loss(LOSS_FREQUENCY)),
                cell(lowest, "Hz"),
                cell(highest, "Hz"),
            ]);
        }
        writeln!(f, "{}", aligned(&rows, 3))?;
        sources.iter().zip(1..).try_for_each(|(source, number)| writeln!(f, "[{number}] {source}"))?;
        write!(f, "\n{NAMES}")
    }
}
