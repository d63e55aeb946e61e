//! Times a million rows through 30 m of matched coax against a hand-written FFT in numpy.
//!
//!     cargo bench --bench numpy
//!
//! `PYTHON` names an interpreter that has numpy.

mod common;

use std::process::Stdio;

use common::{TELEGRAPHER, command, median_times};

const DECK: &str = "matched\nV1 src 0 PULSE(0 2 5n 1n 1n 9n 20n)\nRs src in 50\nO1 in 0 out 0 rg58u len=30\n\
                    Rl out 0 50\n.tran 0.1n 100u\n.save v(out)\n";
const ROUNDS: usize = 9;

fn main() {
    let (folder, python) = (tempfile::tempdir().unwrap(), std::env::var("PYTHON").unwrap_or("python3".into()));
    let folder = folder.path();
    std::fs::write(folder.join("ours.cir"), DECK).unwrap();
    std::fs::write(folder.join("theirs.py"), include_str!("matched_line.py")).unwrap();
    let script = || command(folder, &python, "theirs.py theirs.raw");
    let [own, peer] = median_times([command(folder, TELEGRAPHER, "run ours.cir -o ours.raw"), script()], ROUNDS);
    let printed = |_| String::from_utf8(script().stdout(Stdio::piped()).output().unwrap().stdout).unwrap();
    let mut loaded: Vec<f64> = (0..ROUNDS).map(printed).map(|text| text.trim().parse().unwrap()).collect();
    loaded.sort_by(f64::total_cmp);
    println!("| Program | Time | Over ours |\n|---|---|---|");
    for (name, time) in [("telegrapher", own), ("numpy", peer), ("numpy, once it is loaded", loaded[ROUNDS / 2])] {
        println!("| {name} | {:.0} ms | {:.1} |", 1e3 * time, time / own);
    }
}
