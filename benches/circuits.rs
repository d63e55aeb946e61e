//! Times the decks of `tests/circuits` against ngspice at equal accuracy, as whole processes that run alternately.
//! Then it times the large decks and three commands on their own.
//!
//!     cargo bench --bench circuits [-- WORD...]
//!
//! A WORD selects the decks whose names contain it. `devices` selects the decks with nonlinear devices, and `large`
//! selects only the last table.

mod common;
#[path = "../tests/suite/raw_file.rs"]
mod raw_file;

use std::path::{Path, PathBuf};

use common::{TELEGRAPHER, command, median_times};

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");
const ROUNDS: usize = 5;

struct Deck {
    name: String,
    text: String,
    /// The reltol and the tmax with which ngspice comes within 1e-3.
    ngspice: Option<(String, String)>,
}

/// One deck's result.
struct Timing {
    has_devices: bool,
    /// ngspice's time over ours. `None` if ngspice cannot finish the deck.
    speedup: Option<f64>,
}

fn stored(file: &str) -> PathBuf {
    Path::new(PROJECT).join("tests/circuits").join(file)
}

fn decks() -> Vec<Deck> {
    let deck = |record: csv::StringRecord| Deck {
        name: record[0].into(),
        text: std::fs::read_to_string(stored(&format!("{}.cir", &record[0]))).unwrap(),
        ngspice: (!record[3].is_empty()).then(|| (record[3].into(), record[4].into())),
    };
    csv::Reader::from_path(stored("index.csv")).unwrap().records().map(Result::unwrap).map(deck).collect()
}

impl Deck {
    fn has_devices(&self) -> bool {
        self.text.to_lowercase().lines().skip(1).any(|card| card.starts_with(['d', 'm', 'q', 's']))
    }

    /// The deck for ngspice, which then saves only the probes, as telegrapher does.
    fn for_ngspice(&self, reltol: &str, tmax: &str) -> String {
        let edit = |card: &str| match card.split_whitespace().collect::<Vec<_>>()[..] {
            [".tran", step, stop, ref rest @ ..] => {
                let uic = if rest.contains(&"uic") { " uic" } else { "" };
                format!(".options reltol={reltol}\n.tran {step} {stop} 0 {tmax}{uic}\n")
            }
            [".print", "tran", ref probes @ ..] => format!(".save {}\n", probes.join(" ")),
            // These stop a line's breakpoints from multiplying.
            [name, ..] if name.starts_with(['T', 't']) => format!("{card} rel=1e9 abs=1e30\n"),
            _ => format!("{card}\n"),
        };
        let (title, cards) = self.text.split_once('\n').unwrap();
        format!("{title}\n{}", cards.lines().map(edit).collect::<String>())
    }

    /// The worst error of any probe in a raw file against the stored waveform, as a fraction of the probe's swing.
    fn error(&self, raw: &Path) -> f64 {
        let (names, columns) = raw_file::read(raw);
        let mut reader = csv::Reader::from_path(stored(&format!("{}.csv", self.name))).unwrap();
        let probes = reader.headers().unwrap().clone();
        let numbers = |record: csv::StringRecord| record.iter().map(|cell| cell.parse().unwrap()).collect();
        let rows: Vec<Vec<f64>> = reader.records().map(Result::unwrap).map(numbers).collect();
        let error = |k: usize| {
            let got = &columns[names.iter().position(|name| name == &probes[k]).unwrap()];
            let errors = rows.iter().map(|row| (raw_file::interpolate(&columns[0], got, row[0]) - row[k]).abs());
            let [low, high] = [f64::min, f64::max].map(|pick| rows.iter().map(|row| row[k]).reduce(pick).unwrap());
            errors.fold(0.0, f64::max) / (high - low)
        };
        (1..probes.len()).map(error).fold(0.0, f64::max)
    }
}

/// Times a deck, and prints its row of the table.
fn time(deck: &Deck, folder: &Path) -> Timing {
    std::fs::write(folder.join("ours.cir"), &deck.text).unwrap();
    let ours = command(folder, TELEGRAPHER, "run ours.cir -o ours.raw");
    let (own, peer) = if let Some((reltol, tmax)) = &deck.ngspice {
        std::fs::write(folder.join("theirs.cir"), deck.for_ngspice(reltol, tmax)).unwrap();
        let [own, peer] = median_times([ours, command(folder, "ngspice", "-b -r theirs.raw theirs.cir")], ROUNDS);
        (own, Some(peer))
    } else {
        (median_times([ours], ROUNDS)[0], None)
    };
    let peer_cells = peer.map_or(" | ".into(), |time| format!("{:.0} ms | {:.1}", 1e3 * time, time / own));
    let peer_error = peer.map_or(String::new(), |_| format!("{:.1e}", deck.error(&folder.join("theirs.raw"))));
    println!(
        "| {} | {} | {:.1} ms | {peer_cells} | {:.1e} | {peer_error} |",
        deck.name,
        if deck.has_devices() { "yes" } else { "" },
        1e3 * own,
        deck.error(&folder.join("ours.raw"))
    );
    Timing { has_devices: deck.has_devices(), speedup: peer.map(|time| time / own) }
}

fn summarise(results: &[Timing]) {
    println!("\n| Decks | Count | Geometric mean | Least ratio |\n|---|---|---|---|");
    for (group, all) in [("with devices", false), ("all", true)] {
        let ratios: Vec<f64> =
            results.iter().filter(|result| all || result.has_devices).filter_map(|result| result.speedup).collect();
        if let Some(least) = ratios.iter().copied().reduce(f64::min) {
            let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
            println!("| {group} | {} | {mean:.1} | {least:.1} |", ratios.len());
        }
    }
}

fn time_large(folder: &Path) {
    let lengths: Vec<String> = (1..=100).map(|metres| metres.to_string()).collect();
    let of_deck = |name: &str| {
        std::fs::copy(stored(&format!("large/{name}.cir")), folder.join(format!("{name}.cir"))).unwrap();
        format!("run {name}.cir -o out.raw")
    };
    let studies = [
        "eye rg58 --length 30m --bitrate 100M".into(),
        "reach rg58 --bitrate 100M --min-eye 50%".into(),
        format!("pulse rg58 --length {}", lengths.join(",")),
    ];
    println!("\n| Command | telegrapher |\n|---|---|");
    for arguments in ["cat5e_20_stubs", "wbus8", "wbus16"].map(of_deck).into_iter().chain(studies) {
        let [own] = median_times([command(folder, TELEGRAPHER, &arguments)], ROUNDS);
        println!("| {arguments:.40} | {:.0} ms |", 1e3 * own);
    }
}

fn main() {
    // Cargo adds `--bench`.
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let mut decks = decks();
    let selects = |word: &String, deck: &Deck| deck.name.contains(word) || word == "devices" && deck.has_devices();
    decks.retain(|deck| words.is_empty() || words.iter().any(|word| selects(word, deck)));
    let wants_large = words.is_empty() || words.contains(&"large".into());
    assert!(wants_large || !decks.is_empty(), "no deck matches {words:?}");
    let folder = tempfile::tempdir().unwrap();
    println!("| Deck | Devices | telegrapher | ngspice | Ratio | Our error | ngspice's |");
    println!("|---|---|---|---|---|---|---|");
    let results: Vec<Timing> = decks.iter().map(|deck| time(deck, folder.path())).collect();
    summarise(&results);
    if wants_large {
        time_large(folder.path());
    }
}
