//! The example decks, and the commands and netlists in the docs.

use std::path::PathBuf;

use telegrapher::Netlist;

use crate::support::*;

fn pages() -> Vec<PathBuf> {
    let mut pages = files_in(project("docs"));
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.push(project("README.md"));
    pages
}

/// The language and the text of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

#[test]
fn every_example_deck_runs_without_a_warning_and_moves() {
    for path in
        files_in(project("netlists")).into_iter().filter(|path| path.extension().is_some_and(|end| end == "cir"))
    {
        let simulation = Netlist::read(&path).unwrap().run().unwrap();
        assert_eq!(warnings(&simulation), [""; 0], "{path:?}");
        assert!(simulation.runs()[0].table().columns().iter().all(|column| swing(column.values()) > 0.01), "{path:?}");
    }
}

/// A `spice` or `csv` block whose first line ends in a file name is saved under it. In a `sh`
/// block each of our own commands must succeed, and a `text` block after it is what it prints.
#[test]
fn every_command_in_the_docs_works_and_prints_what_they_show() {
    let mut commands = 0;
    for page in pages() {
        let (desk, text, mut printed) =
            (Desk::with_example_netlists(), std::fs::read_to_string(&page).unwrap(), String::new());
        for (language, block) in blocks(&text) {
            match language {
                "spice" | "csv" => drop(desk.write(block.lines().next().unwrap().rsplit(' ').next().unwrap(), block)),
                "text" => assert_says(&printed, block),
                "sh" => {
                    for line in block.lines().filter_map(|line| {
                        line.strip_prefix("telegrapher ").or(line.strip_prefix("cargo run --release -- "))
                    }) {
                        printed = desk.ok(&line.split(" >").next().unwrap().replace('\'', "")).0;
                        commands += 1;
                    }
                }
                _ => {}
            }
        }
    }
    assert!(commands > 20);
}

/// A `console` block has a command after its `$`, and then what that prints.
#[test]
#[ignore = "needs the outside data"]
fn the_recipe_for_outside_data_prints_what_it_shows() {
    let (desk, text) = (Desk::new(), std::fs::read_to_string(project("docs/recipes.md")).unwrap());
    desk.write("host_10in.s4p", std::fs::read(outside("channels/host_10in.s4p")).unwrap());
    let sessions = blocks(&text).filter(|(language, _)| *language == "console");
    let commands: Vec<&str> = sessions.flat_map(|(_, block)| block.split("$ telegrapher ").skip(1)).collect();
    assert!(!commands.is_empty());
    for (command, shown) in commands.into_iter().map(|text| text.split_once('\n').unwrap()) {
        assert_says(&desk.ok(command).0, shown);
    }
}

#[test]
fn every_link_in_the_docs_leads_to_a_file() {
    for page in pages() {
        for link in std::fs::read_to_string(&page).unwrap().split("](").skip(1).filter(|link| !link.starts_with("http"))
        {
            let target = link.split([')', '#']).next().unwrap();
            assert!(page.parent().unwrap().join(target).exists(), "{target} in {page:?}");
        }
    }
}

/// `cargo install --git` searches every folder but hidden ones, and stops at a second package.
#[test]
fn an_install_from_git_finds_one_package() {
    let mut folders = files_in(project(""));
    folders.retain(|path| !path.file_name().unwrap().to_string_lossy().starts_with('.'));
    assert!(folders.iter().any(|path| path.ends_with("src")));
    folders.retain(|path| path.join("Cargo.toml").exists());
    assert_eq!(folders, [] as [PathBuf; 0]);
}
