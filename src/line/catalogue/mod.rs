//! The built-in cables. Each entry is the text of a `.model` card, so it can be copied and edited.

mod brands;
mod entry;
mod pairs;
mod rg;
mod tline;

pub use entry::Entry;
use entry::{Datasheet, key};

pub fn entries() -> impl Iterator<Item = Entry> {
    let papers_cable = Entry {
        name: "rg58u".into(),
        aliases: Vec::new(),
        description: "the paper's RG-58U, from its dimensions".into(),
        source: "J. Izydorczyk, Studia Informatica 24(2A), 2003".into(),
        card: "COAX din=0.8mm dout=3mm er=2.3 tand=1.18e-3 rhoin=1.673e-8 rhoout=2.655e-8".into(),
    };
    let coax = rg::DATASHEETS.iter().chain(brands::DATASHEETS).map(Datasheet::entry);
    std::iter::once(papers_cable).chain(coax).chain(pairs::entries())
}

pub fn find(name: &str) -> Option<Entry> {
    let wanted = key(name);
    entries().find(|entry| key(&entry.name) == wanted || entry.aliases.contains(&wanted))
}
