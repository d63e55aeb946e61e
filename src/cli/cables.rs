//! `telegrapher cables`

use telegrapher::Catalogue;

use super::failure::Result;
use super::outputs::print;

#[derive(clap::Args)]
pub struct Arguments {
    /// Show this cable's `.model` card
    name: Option<String>,
    /// Print the list as JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn execute(self) -> Result {
        let list = self.name.as_deref().map_or_else(Catalogue::all, Catalogue::only)?;
        print(
            |out| {
                if self.json { writeln!(out, "{:#}", list.json()) } else { out.write_all(list.to_string().as_bytes()) }
            },
        )
    }
}
