//! Times the decks of `tests/circuits` as whole processes in turn: this build, the last release with
//! a uniform time step, and ngspice at equal accuracy. Then it times the large decks and three commands
//! against that release.
//!
//!     cargo bench --bench circuits [-- WORD...]
//!
//! A word keeps the decks whose names hold it, `devices` those with devices, and `large` only the last table.
//! `TELEGRAPHER_BASELINE` names a binary of that release, which is otherwise built from git.

mod common;
#[path = "../tests/suite/raw_file.rs"]
mod raw_file;

use std::path::{Path, PathBuf};
use std::process::Command;

use common::{TELEGRAPHER, command, median_times};

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");
const BASELINE: &str = "738f448";
const ROUNDS: usize = 5;

struct Deck {
    name: String,
    text: String,
    /// The reltol and the tmax with which ngspice comes within 1e-3.
    ngspice: Option<(String, String)>,
}

/// How many times faster this build is than the baseline, and than ngspice.
struct Ratios {
    has_devices: bool,
    over: [Option<f64>; 2],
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

    /// It saves only the probes, as we do.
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

    /// Of a raw file's worst probe against the stored waveform, as a part of the swing.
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

fn baseline() -> PathBuf {
    if let Some(binary) = std::env::var_os("TELEGRAPHER_BASELINE") {
        return std::fs::canonicalize(binary).expect("TELEGRAPHER_BASELINE names no file");
    }
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(BASELINE);
    let binary = folder.join("target/release/telegrapher");
    if !binary.exists() {
        std::fs::create_dir_all(&folder).unwrap();
        let run = |command: &mut Command| assert!(command.status().unwrap().success(), "{command:?} failed");
        run(Command::new("git").args(["-C", PROJECT, "archive", BASELINE, "-o"]).arg(folder.join("source.tar")));
        run(Command::new("tar").args(["-xf", "source.tar"]).current_dir(&folder));
        let build = ["build", "--release", "--locked", "--target-dir", "target"];
        run(Command::new(env!("CARGO")).args(build).current_dir(&folder));
    }
    binary
}

/// Prints the deck's row of the table.
fn time(deck: &Deck, folder: &Path, baseline: &str) -> Ratios {
    std::fs::write(folder.join("ours.cir"), &deck.text).unwrap();
    let ours = command(folder, TELEGRAPHER, "run ours.cir -o ours.raw");
    let old = command(folder, baseline, "run ours.cir -o old.raw");
    let (own, others) = if let Some((reltol, tmax)) = &deck.ngspice {
        std::fs::write(folder.join("theirs.cir"), deck.for_ngspice(reltol, tmax)).unwrap();
        let [own, old, peer] =
            median_times([ours, old, command(folder, "ngspice", "-b -r theirs.raw theirs.cir")], ROUNDS);
        (own, [Some(old), Some(peer)])
    } else {
        let [own, old] = median_times([ours, old], ROUNDS);
        (own, [Some(old), None])
    };
    let cells =
        others.map(|time| time.map_or(" | ".into(), |time| format!("{:.0} ms | {:.1}", 1e3 * time, time / own)));
    let peer_error = others[1].map_or(String::new(), |_| format!("{:.1e}", deck.error(&folder.join("theirs.raw"))));
    println!(
        "| {} | {} | {:.1} ms | {} | {:.1e} | {peer_error} |",
        deck.name,
        if deck.has_devices() { "yes" } else { "" },
        1e3 * own,
        cells.join(" | "),
        deck.error(&folder.join("ours.raw"))
    );
    Ratios { has_devices: deck.has_devices(), over: others.map(|time| time.map(|time| time / own)) }
}

fn summarise(results: &[Ratios]) {
    println!("\n| Decks | Against | Count | Geometric mean | Least ratio |\n|---|---|---|---|---|");
    for (group, all) in [("with devices", false), ("all", true)] {
        for (k, rival) in [BASELINE, "ngspice"].into_iter().enumerate() {
            let ratios: Vec<f64> =
                results.iter().filter(|result| all || result.has_devices).filter_map(|result| result.over[k]).collect();
            if let Some(least) = ratios.iter().copied().reduce(f64::min) {
                let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
                println!("| {group} | {rival} | {} | {mean:.1} | {least:.1} |", ratios.len());
            }
        }
    }
}

fn time_large(folder: &Path, baseline: &str) {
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
    println!("\n| Command | telegrapher | {BASELINE} | Ratio |\n|---|---|---|---|");
    for arguments in ["cat5e_20_stubs", "wbus8", "wbus16"].map(of_deck).into_iter().chain(studies) {
        let [own, old] =
            median_times([TELEGRAPHER, baseline].map(|program| command(folder, program, &arguments)), ROUNDS);
        println!("| {arguments:.40} | {:.0} ms | {:.0} ms | {:.1} |", 1e3 * own, 1e3 * old, old / own);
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
    let (folder, baseline) = (tempfile::tempdir().unwrap(), baseline());
    println!("| Deck | Devices | telegrapher | {BASELINE} | Ratio | ngspice | Ratio | Our error | ngspice's |");
    println!("|---|---|---|---|---|---|---|---|---|");
    let results: Vec<Ratios> = decks.iter().map(|deck| time(deck, folder.path(), baseline.to_str().unwrap())).collect();
    summarise(&results);
    if wants_large {
        time_large(folder.path(), baseline.to_str().unwrap());
    }
}
