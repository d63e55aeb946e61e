//! The built-in cables. Each is a description, which prints as a `.model` card for the user to copy and edit.

mod audio;
mod brands;
mod entry;
mod pairs;
mod rg;
mod tline;

use super::description::coax::Coax;
use crate::diagnostic::{Diagnostic, nearest};
pub use entry::BuiltInCable;
use entry::{PublishedData, normalised};

pub fn entries() -> impl Iterator<Item = BuiltInCable> {
    let papers_cable = BuiltInCable {
        name: "rg58u".into(),
        aliases: Vec::new(),
        title: "the paper's RG-58U, from its dimensions".into(),
        source: "J. Izydorczyk, Studia Informatica 24(2A), 2003".into(),
        description: Coax::new(0.8e-3, 3e-3, 2.3).tand(1.18e-3).rhoin(1.673e-8).rhoout(2.655e-8).into(),
        estimate: None,
    };
    let coax = rg::DATASHEETS.iter().chain(brands::DATASHEETS).map(PublishedData::entry);
    std::iter::once(papers_cable).chain(coax).chain(pairs::entries()).chain(audio::entries())
}

/// The name without the `/U` that ends a military type and tells nothing of the cable.
pub fn without_suffix(name: &str) -> &str {
    name.strip_suffix("/U").or(name.strip_suffix("/u")).unwrap_or(name)
}

/// The normalised name without its suffix. An RG type is often written with a U and no slash. After any other name, a U
/// may mean another product, so it stays.
fn stem(name: &str) -> String {
    let stem = normalised(without_suffix(name));
    stem.strip_suffix('u').filter(|_| stem.starts_with("rg")).unwrap_or(&stem).to_owned()
}

/// Finds a cable by a name or an alias. The name is tried whole before its suffix is dropped, so `RG-58/U` is `rg58u`,
/// and `RG-213/U` is `rg213`.
pub fn find(name: &str) -> Option<BuiltInCable> {
    let named =
        |wanted: String| entries().find(|entry| normalised(&entry.name) == wanted || entry.aliases.contains(&wanted));
    named(normalised(name)).or_else(|| named(stem(name)))
}

/// What an unknown name may have meant: the members of the family or of the maker, or else a near spelling.
pub fn similar(name: &str) -> Vec<String> {
    let wanted = stem(name);
    let is_member = |entry: &BuiltInCable| {
        let mut words = entry.title.split(|c: char| !c.is_ascii_alphabetic());
        words.any(|word| word.len() > 1 && word.starts_with(char::is_uppercase) && normalised(word) == wanted)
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
