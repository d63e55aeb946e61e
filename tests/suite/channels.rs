//! Files where a cable or a signal goes: two-ports, pairs and captures.

use std::f64::consts::TAU;

use telegrapher::{Complex64, Pairs, Touchstone};

use crate::analyser::{Coax, Piece, sweep, two_port};
use crate::support::*;

fn fault(name: &str) -> String {
    project("tests/faults/files").join(name).display().to_string()
}

#[test]
fn a_cables_file_gives_what_the_cable_gives() {
    let desk = Desk::new();
    desk.ok("line rg58u --length 5m --freq 1M..2G --points 2000 --linear -o c.s2p");
    let both = |command: &str, flags: &str| {
        ["c.s2p", "rg58u --length 5m"].map(|subject| format!("{command} {subject} {flags}"))
    };
    let flags = "--rise 2ns --source 20 --load 100||5pF --stop 150ns --print-step 0.2ns";
    let [file, cable] = both("pulse", flags).map(|command| desk.csv(&command));
    assert!(error(file.get("v(out)"), cable.get("v(out)")) < 2e-3);
    let [file, cable] = both("eye", "--bitrate 200M --rise 2ns").map(|command| desk.json(&command));
    assert_near(number(&file, "/worst_case/height"), number(&cable, "/worst_case/height"), 5e-3);
    let [file, cable] = both("line", "--freq 144.5M --load 10-j200").map(|command| desk.csv(&command));
    for name in ["s21_db", "zin_re", "swr", "total_loss_db", "group_delay"] {
        assert_near(file.get(name)[0], cable.get(name)[0], 2e-3);
    }
    let runs = desk.json("pulse rg58u,c.s2p --length 5m --rise 2ns");
    assert_near(number(&runs, "/runs/1/delay"), number(&runs, "/runs/0/delay"), 1e-3);
    for (command, cause) in [
        ("pulse c.s2p --length 5m", "its own length"),
        ("eye c.s2p", "bit rate"),
        ("line c.s2p --freq 3G", "2 GHz"),
        ("pulse rg58 --length 5m --diff", "for a Touchstone file"),
        (&format!("pulse {}", fault("pair120.s4p")), "--diff"),
        (&format!("pulse {}", fault("open5m.s1p")), "only a reflection"),
    ] {
        assert_says(&desk.fails(command), cause);
    }
}

/// Two coupled wires, whose odd mode is 50 Ω and whose even mode is 70 Ω. `ports` has the numbers from 0 of
/// the input's + and −, and then of the output's.
fn pair(ports: [usize; 4]) -> (Touchstone, Vec<Complex64>) {
    let frequencies: Vec<f64> = (1..=200).map(|k| 1e7 * f64::from(k)).collect();
    let mode = |impedance, frequency| two_port(&[Piece::Line(Coax { impedance, loss: 1.0 }, 0.8)], frequency);
    let matrix = |&frequency: &f64| {
        let ([odd, even], mut matrix) = ([50.0, 70.0].map(|ohms| mode(ohms, frequency)), [Complex64::ZERO; 16]);
        for (to, from) in (0..16).map(|entry| (entry / 4, entry % 4)) {
            let (path, sign) = (usize::from(to / 2 != from / 2), if to % 2 == from % 2 { 1.0 } else { -1.0 });
            matrix[4 * ports[to] + ports[from]] = 0.5 * (even[path] + sign * odd[path]);
        }
        matrix
    };
    let s: Vec<Complex64> = frequencies.iter().flat_map(matrix).collect();
    let through = frequencies.iter().map(|&frequency| mode(50.0, frequency)[1]).collect();
    (Touchstone::new("pair", &frequencies, &s, &[50.0; 4]).unwrap(), through)
}

fn said(data: &Touchstone) -> String {
    data.notes().iter().map(ToString::to_string).collect()
}

#[test]
fn the_pairs_of_a_four_port_are_found_in_any_order() {
    for ports in [[0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 1, 3], [0, 2, 3, 1], [0, 3, 1, 2], [0, 3, 2, 1]] {
        let ((data, through), [a, b, c, d]) = (pair(ports), ports.map(|port| port + 1));
        let found = data.differential(None).unwrap();
        assert_says(&said(&found), &format!("pairs {a},{b}:{c},{d}"));
        assert_says(&said(&found), "no mode conversion");
        assert_eq!(found.reference(1).unwrap()[0].re, 100.0);
        assert!(largest(found.s(2, 1).unwrap().iter().zip(through).map(|(got, exact)| (got - exact).norm())) < 1e-12);
    }
    let data = pair([0, 2, 1, 3]).0;
    assert_says(&said(&data.differential(Some(&Pairs::new([1, 2], [3, 4]))).unwrap()), "show the pairs 1,3:2,4");
    assert_says(&data.differential(Some(&Pairs::new([1, 3], [2, 5]))).unwrap_err().to_string(), "each once");
}

#[test]
fn skew_is_reported_as_mode_conversion() {
    let (desk, skew) = (Desk::new(), 20e-12);
    let wires = &mut |frequency: f64| {
        let ([a, b], o) = ([1e-9, 1e-9 + skew].map(|delay| Complex64::cis(-TAU * frequency * delay)), Complex64::ZERO);
        vec![o, a, o, o, a, o, o, o, o, o, o, b, o, o, b, o]
    };
    desk.write("a.s4p", sweep(1e7, 5e9, 500, wires));
    let exact = |frequency: f64| 20.0 * (0.5 * TAU * frequency * skew).sin().log10();
    for command in ["eye a.s4p --diff --bitrate 1G", "tdr a.s4p --pairs 1,3:2,4"] {
        assert_near(number(&desk.json(command), "/mode_conversion/worst_db"), exact(5e9), 1e-9);
    }
    // Nothing shows which way an uncoupled wire runs.
    assert!(!desk.ok("line a.s4p --pairs 1,4:2,3 --freq 1G").1.contains("warning"));
    assert!(desk.csv("line a.s4p --diff --freq 1G").get("s11_db")[0].is_nan());
    assert_says(&desk.ok("pulse a.s4p --diff").1, "mode conversion (Scd21)");
    assert_near(desk.csv("line a.s4p --diff --freq 1G").get("scd21_db")[0], exact(1e9), 1e-9);
}

#[test]
fn a_one_way_measurement_is_taken_as_symmetric() {
    let (text, notes) = Desk::new().ok(&format!("run {} -o -", fault("nanovna.cir")));
    assert_says(&notes, "warning: nanovna.s2p is a one-way measurement");
    let rows = Csv::parse(&text);
    assert_near(*rows.get("v(out)").last().unwrap(), 1.0, 1e-3);
    // The first wave is 2 × 50/60 V, less the cable's loss.
    assert_near(largest(rows.get("v(out)").iter().copied()), 5.0 / 3.0, 0.01);
    assert_eq!(said(&Touchstone::parse("amplifier.s2p", "# RI\n1 0 0 10 0 0 0 0 0").unwrap()), "");
}

#[test]
fn a_capture_is_sent_down_a_cable() {
    let desk = Desk::new();
    desk.write("m.lib", ".model ideal ltra l=250n c=100p");
    desk.write("scope.csv", "Time (ns),CH1 (V),CH2 (V)\n0,0,0\n10,0,2\n20,5,-1\n30,0,0\n");
    let command = "pulse m.lib --length 4m --input scope.csv";
    let rows = desk.csv(&format!("{command} --column CH2 --print-step 1ns"));
    let sent = |time: f64| 2.0 * ramp(time, 0.0, 1e-8) - 3.0 * ramp(time, 1e-8, 1e-8) + ramp(time, 2e-8, 1e-8);
    let exact: Vec<f64> = rows.get("time").iter().map(|time| 0.5 * sent(time - 20e-9)).collect();
    assert!(error(rows.get("v(out)"), &exact) < 1e-3 && *rows.get("time").last().unwrap() >= 50e-9);
    assert_says(&desk.fails(command), "CH2");
    assert_says(&desk.fails(&format!("{command} --column 2 --amplitude 3")), "--amplitude");
    assert_says(&desk.fails(&format!("{command} --column 2 -o scope.csv")), "scope.csv");
    let sound = desk
        .csv(&format!("pulse m.lib --length 1m --load open --print-step 125us --input {}", fault("sine_float64.wav")));
    assert_near(sound.get("v(out)")[2], 0.5, 1e-3);
}

#[test]
#[ignore = "needs scikit-rf and the outside data"]
fn the_outside_data_as_pairs_agree_with_scikit_rf() {
    let desk = Desk::new();
    for file in files_in(outside("channels")).iter().map(|path| path.display()) {
        let (theirs, ours) = (desk.python(&format!("differential {file}")), desk.csv(&format!("line {file} --diff")));
        for name in ["s11_db", "s21_db", "s12_db", "s22_db", "scd21_db", "sdc21_db", "scd11_db", "scc21_db"] {
            let worst = largest(differences(ours.get(name), &numbers(&theirs[name])));
            println!("{name}: {worst:.1e} dB");
            assert!(worst < 1e-6, "{name}");
        }
        let rows = desk.csv(&format!("pulse {file} --diff --shape step --rise 100ps --stop 20ns --print-step 10ps"));
        let (times, step) = (numbers(&theirs["time"]), numbers(&theirs["step"]));
        let expected: Vec<f64> = rows.get("time").iter().map(|&time| interpolate(&times, &step, time)).collect();
        println!("step: {:.1e}", error(rows.get("v(out)"), &expected));
        assert!(error(rows.get("v(out)"), &expected) < 0.01);
    }
}
