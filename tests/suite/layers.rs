//! Imports run one way. `docs/architecture.md` shows the same order.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::support::*;

/// From the top. A module uses only those in later rows.
const LAYERS: &[&[&str]] = &[
    &["python"],
    &["cli"],
    &["explore"],
    &["study"],
    &["channel"],
    &["simulation"],
    &["netlist"],
    &["report"],
    &["page"],
    &["output"],
    &["plot"],
    &["measure"],
    &["analysis", "ibis"],
    &["circuit"],
    &["cable"],
    &["fit", "export"],
    &["input"],
    &["network"],
    &["curve"],
    &["line"],
    &["numeric"],
    &["option"],
    &["log", "quantity", "progress"],
    &["table", "units"],
    &["diagnostic"],
];
const NETLIST_LAYERS: &[&[&str]] =
    &[&["job", "library", "given_probes"], &["element"], &["command", "line_model"], &["scope"], &["syntax"]];

/// A module's names, from the crate's root.
type Module = Vec<String>;

/// Each path that a tree such as `a::{b, c::d}` spells. `rest` starts after the first `::`.
fn spell(rest: &mut &str, mut path: Module, found: &mut Vec<Module>) {
    *rest = rest.trim_start();
    if let Some(inside) = rest.strip_prefix('{') {
        *rest = inside;
        while !rest.trim_start().starts_with('}') {
            spell(rest, path.clone(), found);
            *rest = rest.trim_start_matches(|c| c != ',' && c != '}').trim_start_matches(',');
        }
        return *rest = &rest.trim_start()[1..];
    }
    let (name, after) = rest.split_at(rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len()));
    match name {
        "super" => drop(path.pop()),
        name => path.push(name.to_owned()),
    }
    *rest = after.strip_prefix("::").unwrap_or(after);
    if after.starts_with("::") { spell(rest, path, found) } else { found.push(path) }
}

/// What a module's `use` lines and other paths name in this crate. Comments and unit tests do not count.
fn imports(module: &[String], source: &str) -> Vec<Module> {
    let lines = source.lines().take_while(|line| !line.starts_with("mod tests"));
    let code = lines.map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n");
    let mut found = Vec::new();
    for (start, from) in [("crate::", &[][..]), ("super::", &module[..module.len() - 1])] {
        for (at, _) in code.match_indices(start).filter(|(at, _)| !code[..*at].ends_with("::")) {
            spell(&mut &code[at + start.len()..], from.to_vec(), &mut found);
        }
    }
    found
}

fn read_modules(path: &Path, module: Module, all: &mut BTreeMap<Module, Vec<Module>>) {
    if path.is_file() {
        return drop(all.insert(module.clone(), imports(&module, &std::fs::read_to_string(path).unwrap())));
    }
    for child in files_in(path) {
        let name = child.file_stem().unwrap().to_str().unwrap().to_owned();
        let is_code = child.is_dir() || child.extension().is_some_and(|extension| extension == "rs");
        if is_code && !(module.is_empty() && ["lib", "main"].contains(&&*name)) {
            read_modules(&child, module.iter().cloned().chain((name != "mod").then_some(name)).collect(), all);
        }
    }
}

fn modules() -> BTreeMap<Module, Vec<Module>> {
    let mut all = BTreeMap::new();
    read_modules(&project("src"), Vec::new(), &mut all);
    all
}

/// Which child of `folder` uses which other. An item that the folder only passes on stands for no child.
fn uses_within(folder: &[String], all: &BTreeMap<Module, Vec<Module>>) -> BTreeSet<(String, String)> {
    let child = |path: &Module| path.strip_prefix(folder)?.first().cloned();
    let is_module =
        |name: &String| folder.is_empty() || all.contains_key(&[folder, std::slice::from_ref(name)].concat());
    let pairs = all.iter().flat_map(|(module, used)| used.iter().filter_map(|path| child(module).zip(child(path))));
    pairs.filter(|(user, used)| user != used && is_module(used)).collect()
}

fn against(order: &[&[&str]], uses: &BTreeSet<(String, String)>) -> Vec<String> {
    let row = |name: &str| order.iter().position(|row| row.contains(&name));
    let is_wrong =
        |(user, used): &&(String, String)| row(user).zip(row(used)).is_none_or(|(above, below)| above >= below);
    uses.iter().filter(is_wrong).map(|(user, used)| format!("{user} uses {used}")).collect()
}

#[test]
fn each_module_uses_only_those_below_it() {
    let all = modules();
    assert!(uses_within(&[], &all).len() > 50);
    assert_eq!(against(LAYERS, &uses_within(&[], &all)), [""; 0]);
    assert_eq!(against(NETLIST_LAYERS, &uses_within(&["netlist".into()], &all)), [""; 0]);
}

#[test]
fn studies_know_no_netlist_syntax_and_front_ends_only_the_public_api() {
    for (user, used) in uses_within(&[], &modules()) {
        let is_barred = match user.as_str() {
            "study" | "channel" => used == "netlist",
            "cli" | "page" => true,
            "explore" => used != "page",
            "python" => used != "cli",
            _ => false,
        };
        assert!(!is_barred, "{user} uses {used}");
    }
}

#[test]
fn no_folder_has_a_circle_of_imports() {
    let (all, mut circles) = (modules(), Vec::new());
    for folder in all.keys() {
        let mut uses = uses_within(folder, &all);
        // What is left when no end can be taken away lies on a circle.
        let is_end = |(user, used): &(String, String), uses: &BTreeSet<(String, String)>| {
            uses.iter().all(|(other, _)| other != used) || uses.iter().all(|(_, other)| other != user)
        };
        while let Some(end) = uses.iter().find(|pair| is_end(pair, &uses)).cloned() {
            uses.remove(&end);
        }
        circles.extend(uses.iter().map(|(user, used)| format!("in {}, {user} uses {used}", folder.join("/"))));
    }
    assert_eq!(circles, [""; 0]);
}

#[test]
fn every_way_to_write_an_import_is_found() {
    let module = ["measure", "eye"].map(String::from);
    let ways = [
        "use crate::output::csv;",
        "use crate::{\n    table::{Column as C, Table},\n    output::{self, csv},\n};",
        "use super::super::output::*;",
        "use super::{pulse, super::output};",
        "fn f() { crate::output::csv::write() }",
    ];
    for source in ways {
        let all = BTreeMap::from([(module.to_vec(), imports(&module, source))]);
        assert_eq!(against(LAYERS, &uses_within(&[], &all)), ["measure uses output"], "{source}");
    }
}
