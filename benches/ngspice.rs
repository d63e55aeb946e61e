//! Times telegrapher and ngspice as whole processes in turn, and gives each side's error.
//!
//!     cargo bench --bench ngspice

#[path = "common/bench_circuit.rs"]
mod bench_circuit;
mod common;
#[path = "common/exact.rs"]
mod exact;
#[path = "../tests/suite/raw_file.rs"]
mod raw_file;

use std::f64::consts::TAU;
use std::path::Path;

use bench_circuit::{COAX, LOSSLESS, deck};
use common::{TELEGRAPHER, command, median_times};
use telegrapher::{Cable, Complex64};

const LTRA: &str = "O1 in 0 out 0 m\n.model m ltra r=0.5 l=250n c=100p len=30";
const TXL: &str = "Y1 in 0 out 0 m\n.model m txl r=0.5 l=250n g=0 c=100p length=30";
const CLAMP: &str = "\nD1 out 0 clamp\n.model clamp d";

/// The whole line's z and y at a frequency in Hz.
fn totals(line: &str, frequency: f64, coax: &Cable) -> [Complex64; 2] {
    let [r, l, g, c] = match line {
        COAX => {
            coax.at(frequency).map(|at| [at.resistance(), at.inductance(), at.conductance(), at.capacitance()]).unwrap()
        }
        LOSSLESS => [0.0, 250e-9, 0.0, 100e-12],
        _ => [0.5, 250e-9, 0.0, 100e-12],
    };
    [(r, l), (g, c)].map(|(real, reactive)| 30.0 * Complex64::new(real, TAU * frequency * reactive))
}

/// The worst error of a raw file at the output rows, as a fraction of the swing. A diode has no exact answer.
fn error(file: &Path, line: &str) -> String {
    if line.contains(CLAMP) {
        return "–".into();
    }
    let ((_, got), coax) = (raw_file::read(file), Cable::find("rg58u").unwrap());
    let rows = (got[0][got[0].len() - 1] / exact::STEP) as usize;
    let exact = exact::waveform(&|frequency| totals(line, frequency, &coax), rows);
    let at = |row: usize| raw_file::interpolate(&got[0], &got[1], row as f64 * exact::STEP);
    let [low, high] = [f64::min, f64::max].map(|pick| exact.iter().copied().reduce(pick).unwrap());
    format!("{:.1e}", (0..rows).map(|row| (at(row) - exact[row]).abs()).fold(0.0, f64::max) / (high - low))
}

fn main() {
    let (clamped_coax, clamped_txl) = (format!("{COAX}{CLAMP}"), format!("{TXL}{CLAMP}"));
    let cases = [
        ("LTRA, 1 µs", LTRA, LTRA, "1u"),
        ("RG-58U against TXL, 100 µs", COAX, TXL, "100u"),
        ("RG-58U against TXL with a clamp diode, 100 µs", &clamped_coax, &clamped_txl, "100u"),
        ("lossless T, 100 µs", LOSSLESS, LOSSLESS, "100u"),
    ];
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    println!("| Case | ngspice | telegrapher | Ratio | ngspice's error | Ours |\n|---|---|---|---|---|---|");
    for (name, ours, theirs, stop) in cases {
        std::fs::write(folder.join("ours.cir"), deck(ours, stop)).unwrap();
        std::fs::write(folder.join("theirs.cir"), deck(theirs, stop)).unwrap();
        let commands = [
            command(folder, "ngspice", "-b -r theirs.raw theirs.cir"),
            command(folder, TELEGRAPHER, "run ours.cir -o ours.raw"),
        ];
        let [peer, own] = median_times(commands, 5);
        let errors = [error(&folder.join("theirs.raw"), theirs), error(&folder.join("ours.raw"), ours)];
        println!("| {name} | {peer:.2} s | {:.0} ms | {:.0} | {} | {} |", 1e3 * own, peer / own, errors[0], errors[1]);
    }
}
