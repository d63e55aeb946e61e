//! Times three minutes of stereo through two microphone cables against a convolution in scipy, and shows how the time
//! grows with the length.
//!
//!     cargo bench --bench sound
//!
//! It needs sox and GNU time. `PYTHON` names an interpreter that has scipy.

mod common;

use std::path::Path;
use std::process::Stdio;

use common::{TELEGRAPHER, command, median_times};

const CABLES: &str = "stereo\n.model mic LTRA r=0.16 l=600n c=100p\n\
                      VL l 0 wavefile=song.wav chan=0\nVR r 0 wavefile=song.wav chan=1\nR1 l a 150\nR2 r b 150\n\
                      O1 a 0 ol 0 mic len=100\nO2 b 0 or 0 mic len=100\nR3 ol 0 2k\nR4 or 0 2k\n\
                      .print tran v(ol) v(or)\n";
const DIODE: &str = "D1 ol 0 d\n.model d D is=1n\n";

fn record(folder: &Path, seconds: u32) {
    let arguments = format!("-R -n -r 48000 -b 24 -c 2 song.wav synth {seconds} pinknoise sine 100-15000 vol 0.4");
    assert!(command(folder, "sox", &arguments).status().unwrap().success());
    for (name, extra) in [("linear.cir", ""), ("diode.cir", DIODE)] {
        std::fs::write(folder.join(name), format!("{CABLES}{extra}.tran 0 {seconds}\n")).unwrap();
    }
}

/// The peak resident memory.
fn megabytes(folder: &Path, program: &str, arguments: &str) -> f64 {
    let mut time = command(folder, "time", "-f %M");
    let printed = time.arg(program).args(arguments.split_whitespace()).stderr(Stdio::piped()).output().unwrap().stderr;
    String::from_utf8(printed).unwrap().lines().last().unwrap().parse::<f64>().unwrap() * 1024e-6
}

fn main() {
    let (folder, python) = (tempfile::tempdir().unwrap(), std::env::var("PYTHON").unwrap_or("python3".into()));
    let folder = folder.path();
    std::fs::write(folder.join("theirs.py"), include_str!("convolve_wav.py")).unwrap();
    record(folder, 180);
    let cases = [
        ("`run`", TELEGRAPHER, "run linear.cir -o ours.wav"),
        ("`pulse --input`, of one channel", TELEGRAPHER, "pulse microphone --length 100m --input song.wav -o ours.wav"),
        ("scipy", &python, "theirs.py song.wav theirs.wav"),
    ];
    let times = median_times(cases.map(|(_, program, arguments)| command(folder, program, arguments)), 7);
    println!("| Program | Time | scipy's time over this | Peak memory |\n|---|---|---|---|");
    for ((name, program, arguments), time) in cases.iter().zip(times) {
        println!("| {name} | {time:.2} s | {:.1} | {:.0} MB |", times[2] / time, megabytes(folder, program, arguments));
    }
    println!("\n| Circuit | Length | Time | For each second |\n|---|---|---|---|");
    for (name, lengths) in [("linear", [45, 180, 720]), ("diode", [2, 8, 32])] {
        for seconds in lengths {
            record(folder, seconds);
            let [time] = median_times([command(folder, TELEGRAPHER, &format!("run {name}.cir -o ours.wav"))], 3);
            println!("| {name} | {seconds} s | {time:.2} s | {:.1} ms |", 1e3 * time / f64::from(seconds));
        }
    }
}
