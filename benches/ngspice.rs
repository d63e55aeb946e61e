//! Times telegrapher and ngspice as whole processes in turn, and gives each side's error.
//!
//!     cargo bench --bench ngspice

#[path = "common/bench_circuit.rs"]
mod bench_circuit;
mod common;
#[path = "../tests/suite/raw_file.rs"]
mod raw_file;

use std::path::Path;

use bench_circuit::{COAX, LOSSLESS, deck};
use common::{TELEGRAPHER, command, median_times};

const LTRA: &str = "O1 in 0 out 0 m\n.model m ltra r=0.5 l=250n c=100p len=30";
const TXL: &str = "Y1 in 0 out 0 m\n.model m txl r=0.5 l=250n g=0 c=100p length=30";
const CLAMP: &str = "\nD1 out 0 clamp\n.model clamp d";

/// The worst error of a raw file at our rows, over the swing. The truth is the same circuit run
/// here at a hundredth of the default error, which the tests hold to exact answers.
fn error(folder: &Path, file: &str, line: &str, stop: &str) -> f64 {
    std::fs::write(folder.join("exact.cir"), deck(line, stop)).unwrap();
    median_times([command(folder, TELEGRAPHER, "run exact.cir --accuracy 1e-5 -o exact.raw")], 1);
    let [(_, exact), (_, got)] = ["exact.raw", file].map(|name| raw_file::read(&folder.join(name)));
    let errors = exact[0]
        .iter()
        .zip(&exact[1])
        .map(|(&time, value)| (raw_file::interpolate(&got[0], &got[1], time) - value).abs());
    let swing = exact[1].iter().copied().fold(f64::MIN, f64::max) - exact[1].iter().copied().fold(f64::MAX, f64::min);
    errors.fold(0.0, f64::max) / swing
}

fn main() {
    let (clamped_coax, clamped_txl) = (format!("{COAX}{CLAMP}"), format!("{TXL}{CLAMP}"));
    let cases = [
        ("LTRA, 1 µs", LTRA, LTRA, "1u"),
        ("RG-58U against TXL, 100 µs", COAX, TXL, "100u"),
        ("the same with a clamp diode", &clamped_coax, &clamped_txl, "100u"),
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
        let errors = [error(folder, "theirs.raw", theirs, stop), error(folder, "ours.raw", ours, stop)];
        println!(
            "| {name} | {peer:.2} s | {:.0} ms | {:.0} | {:.1e} | {:.1e} |",
            1e3 * own,
            peer / own,
            errors[0],
            errors[1]
        );
    }
}
