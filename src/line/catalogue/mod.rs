//! The built-in cables. Each entry is the text of a `.model` card, so it can be copied and edited.

mod audio;
mod brands;
mod entry;
mod pairs;
mod rg;
mod tline;

use crate::diagnostic::{Diagnostic, nearest};
pub use entry::Entry;
use entry::{Datasheet, key};

pub fn entries() -> impl Iterator<Item = Entry> {
    let papers_cable = Entry {
        name: "rg58u".into(),
        aliases: Vec::new(),
        description: "the paper's RG-58U, from its dimensions".into(),
        source: "J. Izydorczyk, Studia Informatica 24(2A), 2003".into(),
        card: "COAX din=0.8mm dout=3mm er=2.3 tand=1.18e-3 rhoin=1.673e-8 rhoout=2.655e-8".into(),
        estimate: None,
    };
    let coax = rg::DATASHEETS.iter().chain(brands::DATASHEETS).map(Datasheet::entry);
    std::iter::once(papers_cable).chain(coax).chain(pairs::entries()).chain(audio::entries())
}

/// Without the `/U` that ends a military type and tells nothing of the cable.
pub fn without_suffix(name: &str) -> &str {
    name.strip_suffix("/U").or(name.strip_suffix("/u")).unwrap_or(name)
}

/// An RG type often has its U without the slash. After another name a U may mean another product.
fn stem(name: &str) -> String {
    let stem = key(without_suffix(name));
    stem.strip_suffix('u').filter(|_| stem.starts_with("rg")).unwrap_or(&stem).to_owned()
}

/// The whole name comes first, so `RG-58/U` is `rg58u`, and `RG-213/U` is `rg213`.
pub fn find(name: &str) -> Option<Entry> {
    let named = |wanted: String| entries().find(|entry| key(&entry.name) == wanted || entry.aliases.contains(&wanted));
    named(key(name)).or_else(|| named(stem(name)))
}

/// What an unknown name may have meant: the members of the family or of the maker, or else a near spelling.
pub fn similar(name: &str) -> Vec<String> {
    let wanted = stem(name);
    let is_member = |entry: &Entry| {
        let mut words = entry.description.split(|c: char| !c.is_ascii_alphabetic());
        words.any(|word| word.len() > 1 && word.starts_with(char::is_uppercase) && key(word) == wanted)
    };
    let members: Vec<String> = entries().filter(is_member).map(|entry| entry.name).collect();
    if !members.is_empty() {
        return members;
    }
    // An alias is offered only if no name is near.
    let names = nearest(&wanted, entries().map(|entry| entry.name));
    if names.is_empty() { nearest(&wanted, entries().flat_map(|entry| entry.aliases)) } else { names }
}

pub fn unknown(name: &str) -> Diagnostic {
    Diagnostic::error(format!("unknown cable `{name}`"))
        .remedy("`telegrapher cables` lists the built-in ones; give your own as FILE:MODEL")
        .offer(&similar(name))
}
