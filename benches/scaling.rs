//! How the time of a whole process grows with the line's length, the record's length and the
//! number of lines, and what a second core and the output files cost.
//!
//!     cargo bench --bench scaling

#[path = "common/bench_circuit.rs"]
mod bench_circuit;
mod common;

use std::path::Path;
use std::process::Command;

use bench_circuit::{COAX, LOSSLESS, deck};
use common::{TELEGRAPHER, command, median_times};
use telegrapher::Cable;

fn run(folder: &Path, name: &str, netlist: String, flags: &str) -> Command {
    std::fs::write(folder.join(name), netlist).unwrap();
    command(folder, TELEGRAPHER, &format!("run {name} {flags}"))
}

/// Prints the time for each label, and its ratio to the first time.
fn report<const N: usize>(title: &str, labels: [&str; N], command: impl Fn(&str) -> Command) {
    let times = median_times(labels.map(command), 7);
    let cells =
        labels.iter().zip(times).map(|(label, time)| format!("{label}: {:.0} ms ({:.2})", 1e3 * time, time / times[0]));
    println!("{title}\n  {}", cells.collect::<Vec<_>>().join(", "));
}

/// Equal pieces of 30 m of coax, one after another.
fn pieces(count: usize) -> String {
    let node = |k: usize| {
        if k == 0 {
            "in".into()
        } else if k == count {
            "out".into()
        } else {
            format!("n{k}")
        }
    };
    (0..count).map(|k| format!("O{k} {} 0 {} 0 rg58u len={}\n", node(k), node(k + 1), 30.0 / count as f64)).collect()
}

fn ladder(elements: usize) -> String {
    let sections =
        (0..elements / 2).map(|k| format!("R{k} n{k} n{0} {1}\nC{k} n{0} 0 {1}p\n", k + 1, 2000.0 / elements as f64));
    format!(
        "ladder\nV1 n0 0 PULSE(0 1 0 100n)\n{}.tran 10n 2u\n.save v(n{})\n",
        sections.collect::<String>(),
        elements / 2
    )
}

/// One edge and then nothing, in 10,000 rows however long the record.
fn idle(line: &str, stop: &str) -> String {
    let ends = "V1 src 0 PULSE(0 2 5n 1n)\nRs src in 40\nRl out 0 75\nCl out 0 5p";
    format!("idle\n{ends}\n{line}\n.tran {{{stop}/10000}} {stop}\n.save v(out)\n")
}

/// A Touchstone file of a coupled pair, up to 40 GHz. Its odd and even modes are half a metre of two different cables.
fn four_port(points: u32) -> String {
    let cables = ["rg178", "rg316"].map(|name| Cable::find(name).unwrap());
    let record = |k: u32| {
        let frequency = 4e10 * f64::from(k) / f64::from(points);
        let [odd, even] = [(&cables[0], 55.0), (&cables[1], 45.0)]
            .map(|(cable, reference)| cable.at(frequency).unwrap().scattering(0.5, reference));
        let entry = |index: usize| {
            let (to, from) = (index / 4, index % 4);
            let (path, sign) = ((to + from) % 2, if to / 2 == from / 2 { 0.5 } else { -0.5 });
            let value = 0.5 * even[path] + sign * odd[path];
            format!(" {:.6e} {:.6e}{}", value.re, value.im, if from == 3 { "\n" } else { "" })
        };
        format!("{frequency}{}", (0..16).map(entry).collect::<String>())
    };
    format!("# Hz S RI R 50\n{}", (1..=points).map(record).collect::<String>())
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let raw = |name: &str, netlist: String| run(folder, name, netlist, &format!("-o {name}.raw"));
    for stop in ["10u", "100u"] {
        report(&format!("Metres of coax, over {stop}s"), ["1", "10", "100", "1000"], |metres| {
            raw(metres, deck(&format!("O1 in 0 out 0 rg58u len={metres}"), stop))
        });
    }
    report("The record, from 1e4 to 1e7 rows", ["1u", "10u", "100u", "1m"], |stop| raw(stop, deck(COAX, stop)));
    for (name, line) in [("an ideal line", LOSSLESS), ("30 m of RG-58U", COAX)] {
        report(&format!("The idle time after one edge on {name}, in 1e4 rows"), ["50u", "50m"], |stop| {
            raw(stop, idle(line, stop))
        });
    }
    report("Lines in a chain, over 10 µs", ["1", "4", "16", "32"], |count| {
        raw(count, deck(&pieces(count.parse().unwrap()), "10u"))
    });
    report("Elements in an RC ladder", ["1000", "10000", "100000"], |count| raw(count, ladder(count.parse().unwrap())));
    report("Files of 1e6 rows", ["none", "raw", "csv", "png", "svg"], |format| {
        run(
            folder,
            "a.cir",
            deck(COAX, "100u"),
            &if format == "none" { String::new() } else { format!("-o out.{format}") },
        )
    });
    report("Points in a 4-port, for its eye at 10 Gb/s", ["1000", "10000"], |points| {
        std::fs::write(folder.join(format!("{points}.s4p")), four_port(points.parse().unwrap())).unwrap();
        command(folder, TELEGRAPHER, &format!("eye {points}.s4p --diff --bitrate 10G"))
    });
    let lengths: Vec<String> = (1..=100).map(|metres| metres.to_string()).collect();
    report("Cores for a sweep of 100 lengths", ["2", "1"], |cores| {
        let mut sweep = command(folder, TELEGRAPHER, &format!("pulse rg58 --length {}", lengths.join(",")));
        sweep.env("RAYON_NUM_THREADS", cores);
        sweep
    });
}
