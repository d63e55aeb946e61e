//! Times PyBERT's default case against the same job here, and the search for three equalisers.
//!
//!     cargo bench --bench pybert
//!
//! `PYBERT` names an interpreter that has `pipbert`.

mod common;

use std::f64::consts::{PI, TAU};
use std::process::Stdio;

use common::{TELEGRAPHER, command, median_times};
use telegrapher::Complex64;

/// PyBERT's default case: 25,000 bits through its line and terminations, with its CTLE, five DFE taps and noise.
const JOB: &str = "eye line.lib --length 0.5m --bitrate 10G --bits 25000 --source 100||0.5pF --load 100||0.5pF \
                   --ctle 1.7dB --dfe 5 --noise 10mV -o eye.png --bathtub bathtub.png";
const SEARCH: &str = "eye cat5e --length 100m --bitrate 125M --ffe auto --ctle auto --dfe auto";
const ROUNDS: usize = 5;

/// The loss of PyBERT's line in dB/m: Johnson and Graham's model of a twisted pair, with PyBERT's default values.
fn loss(frequency: f64) -> f64 {
    let (s, corner, speed) = (Complex64::new(0.0, TAU * frequency), 1e7, 0.67 * 3e8);
    let resistance = (0.1876f64.powi(2) + 1.452f64.powi(2) * 2.0 * s / corner).sqrt();
    let capacitance = (s / corner).powf(-2.0 * 0.02 / PI) / (100.0 * speed);
    20.0 / 10f64.ln() * ((s * 100.0 / speed + resistance) * s * capacitance).sqrt().re
}

fn main() {
    let (folder, python) = (tempfile::tempdir().unwrap(), std::env::var("PYBERT").unwrap_or("python3".into()));
    let folder = folder.path();
    let table = [1e7, 1e8, 1e9, 5e9, 1e10, 4e10].map(|frequency| format!("{frequency} {}", loss(frequency))).join(" ");
    let card = format!(".model pair CABLE z0=100 vf=0.67 rdc=0.1876 per=1 loss=({table})");
    std::fs::write(folder.join("line.lib"), card).unwrap();
    std::fs::write(folder.join("theirs.py"), include_str!("default_link.py")).unwrap();
    let script = || {
        let mut script = command(folder, &python, "theirs.py");
        script.env("ETS_TOOLKIT", "null").env("QT_QPA_PLATFORM", "offscreen");
        script
    };
    let [job, search] = [JOB, SEARCH].map(|arguments| command(folder, TELEGRAPHER, arguments));
    let [own, peer, search] = median_times([job, script(), search], ROUNDS);
    let loaded = String::from_utf8(script().stdout(Stdio::piped()).output().unwrap().stdout).unwrap();
    println!("| Program | Time | Over ours |\n|---|---|---|");
    for (name, time) in
        [("telegrapher", own), ("PyBERT", peer), ("PyBERT, once it is loaded", loaded.trim().parse().unwrap())]
    {
        println!("| {name} | {time:.2} s | {:.0} |", time / own);
    }
    println!("\n`{SEARCH}` takes {search:.2} s.");
}
