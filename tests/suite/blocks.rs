//! Touchstone files as circuit elements.

use std::f64::consts::TAU;

use telegrapher::Complex64;

use crate::analyser;
use crate::support::*;

const ENDS: [&str; 3] =
    ["R1 s a 50 | R2 b 0 50", "R1 s a 25 | C1 a 0 2p | R2 b 0 1g", "R1 s a 25 | R2 b 0 100 | C2 b 0 2p"];

fn both_ends(desk: &Desk, element: &str, ends: &str, analysis: &str, flags: &str) -> Csv {
    desk.deck("a.cir", &format!("V1 s 0 PULSE(0 1 5n 2n 2n 60n) AC 1 | {element} | {ends} | {analysis}"));
    desk.csv(&format!("run a.cir {flags}"))
}

#[test]
fn a_line_read_back_as_a_block_matches_the_line() {
    let desk = Desk::new();
    let grids = [
        "--freq 1M..2G --points 2000 --linear",
        "--freq 1k..2G",
        "--freq 300k..3G --points 1601 --linear --reference 75",
    ];
    for (length, grid) in [(10, grids[0]), (3, grids[1]), (3, grids[2]), (30, grids[0])] {
        desk.ok(&format!("line rg58u --length {length} {grid} -o c.s2p"));
        for ends in ENDS {
            let [block, line] = ["S1 a b 0 file=\"c.s2p\"", &format!("O1 a 0 b 0 rg58u len={length}")].map(|element| {
                METHODS.map(|method| both_ends(&desk, element, ends, ".tran 0.2n 600n", &format!("--method {method}")))
            });
            for probe in ["v(a)", "v(b)"] {
                let errors = block.each_ref().map(|block| error(block.get(probe), line[0].get(probe)));
                assert!(largest(errors) < 5e-3, "{length} m, {grid}, {ends}, {probe}: {errors:?}");
                assert!(error(block[0].get(probe), block[1].get(probe)) < 1e-3, "the methods share one model");
            }
        }
    }
}

#[test]
fn a_block_keeps_its_levels_when_its_reference_is_not_its_impedance_or_its_data_start_late() {
    let desk = Desk::new();
    let cases = [
        ("awg26", 3000, "100..1M", 600, 1e-5, 3e-3),
        ("cat5e", 100, "1k..100M --linear", 100, 2e-8, 5e-6),
        ("rg58", 300, "100k..100M", 50, 2e-8, 2e-5),
    ];
    for (cable, length, grid, ohms, edge, stop) in cases {
        desk.ok(&format!("line {cable} --length {length} --freq {grid} -o c.s2p"));
        let [block, line] = ["S1 a b 0 file=c.s2p", &format!("O1 a 0 b 0 {cable} len={length}")].map(|element| {
            let (source, step) = (format!("V1 s 0 PULSE(0 1 0 {edge} {edge} {})", stop / 3.0), stop / 1000.0);
            desk.deck("a.cir", &format!("{source} | R1 s a {ohms} | {element} | R2 b 0 {ohms} | .tran {step} {stop}"));
            METHODS.map(|method| desk.csv(&format!("run a.cir --method {method}")))
        });
        for probe in ["v(a)", "v(b)"] {
            let error = largest(block.iter().map(|block| error(block.get(probe), line[0].get(probe))));
            assert!(error < 5e-3, "{cable}, {probe}: {error:e}");
        }
    }
}

#[test]
fn a_block_is_interpolated_in_ac() {
    let desk = Desk::new();
    desk.ok("line rg58u --length 10 --freq 1M..1G --points 1000 --linear -o c.s2p");
    let [block, line] = ["S1 a b 0 file=c.s2p", "O1 a 0 b 0 rg58u len=10"]
        .map(|element| both_ends(&desk, element, ENDS[2], ".ac dec 50 1meg 1g | .print ac vr(b)", ""));
    assert!(error(block.get("vr(b)"), line.get("vr(b)")) < 1e-3);
}

#[test]
fn what_the_data_cannot_support_is_reported() {
    let report = |gain: f64, delay: f64, edge: &str| {
        let desk = Desk::new();
        let row =
            |k: i32| format!("{k}0 0 0 {gain} {0} {gain} {0} 0 0\n", -(TAU * f64::from(k) * 1e7 * delay).to_degrees());
        desk.write("c.s2p", format!("# MHz S MA\n{}", (1..=100).map(row).collect::<String>()));
        desk.deck(
            "a.cir",
            &format!("V1 s 0 PWL(1n 0 +{edge} 2) | R1 s a 50 | S1 a b 0 file=c.s2p | R2 b 0 50 | .tran 0.2n 60n"),
        );
        let (text, notes) = desk.ok("run a.cir -o -");
        (Csv::parse(&text).get("v(b)")[300], notes)
    };
    let (level, notes) = report(0.9, 5e-9, "5n");
    assert_near(level, 0.9, 2e-3);
    assert!(notes.contains("no DC point") && !notes.contains("warning"), "{notes}");
    let (level, notes) = report(1.01, 5e-9, "5n");
    assert_near(level, 1.0, 2e-3);
    assert_says(&notes, "gain is removed");
    assert_says(&report(2.0, 5e-9, "5n").1, "warning: `c.s2p` is not passive");
    assert_says(&report(0.9, -2e-9, "5n").1, "warning: `c.s2p` is not causal");
    assert_says(&report(0.9, 70e-9, "5n").1, "too far apart");
    assert_says(&report(0.9, 5e-9, "0.1n").1, "faster than");
}

#[test]
fn a_file_computed_from_lumped_parts_is_those_parts() {
    let desk = Desk::new();
    // The last starts above its corner frequency, so its level can come only from its pole.
    for (ohms, henries, lowest) in [(10.0, 10e-9, 1e6), (1.0, 100e-9, 0.0), (10.0, 10e-6, 1e7)] {
        let row = |k: i32| {
            let frequency = lowest + 1e7 * f64::from(k);
            let z = Complex64::new(ohms, TAU * frequency * henries);
            let [s11, s21] = [z / (z + 100.0), 100.0 / (z + 100.0)].map(|s| format!("{:.7} {:.7}", s.re, s.im));
            format!("{frequency} {s11} {s21} {s21} {s11}\n")
        };
        desk.write("rl.s2p", format!("# Hz S RI\n{}", (0..100).map(row).collect::<String>()));
        desk.deck("a.cir", "V1 s 0 PWL(0 0 2n 1) | R1 s a 10 | S1 a b 0 file=rl.s2p | R2 b 0 50 | .tran 0.2n 200n");
        let (total, rate) = (60.0 + ohms, (60.0 + ohms) / henries);
        let ramp = |time: f64| (time.max(0.0) + (-rate * time.max(0.0)).exp_m1() / rate) / 2e-9 * 50.0 / total;
        for method in METHODS {
            let (text, notes) = desk.ok(&format!("run a.cir --method {method} -o -"));
            assert!(!notes.contains("causal") && !notes.contains("warning"), "{notes}");
            let rows = Csv::parse(&text);
            let exact: Vec<f64> = rows.get("time").iter().map(|&time| ramp(time) - ramp(time - 2e-9)).collect();
            assert!(error(rows.get("v(b)"), &exact) < 1e-3, "{henries} H by {method}");
        }
    }
}

/// A deck of `tests/models` against the CSV beside it: the error, what the run states of its data, and its notes.
fn against_its_chain(name: &str) -> (f64, f64, String) {
    let (desk, deck) = (Desk::new(), project(&format!("tests/models/{name}.cir")));
    let summary = desk.json(&format!("run {} -o a.csv", deck.display()));
    let [got, exact] = [desk.path("a.csv"), deck.with_extension("csv")]
        .map(|file| Csv::parse(&std::fs::read_to_string(file).unwrap()));
    let error = largest(["v(in)", "v(out)"].map(|probe| error(got.get(probe), exact.get(probe))));
    let stated = number(&summary, "/runs/0/solver/data_error");
    println!("{name}: {error:.1e}, stated {stated:.1e}");
    assert!(!summary.to_string().contains("causal"), "{name}");
    (error, stated, summary["warnings"].to_string())
}

#[test]
fn reflections_within_the_period_keep_their_size() {
    for name in ["echo_cable", "echo_from_dc", "echo_offset_grid", "echo_stub"] {
        let (error, stated, warnings) = against_its_chain(name);
        assert!(error < 5e-3 && error < stated && warnings == "[]", "{name}: {error}, {stated}, {warnings}");
    }
}

#[test]
fn reflections_past_the_period_are_covered_by_the_stated_error() {
    let (error, stated, warnings) = against_its_chain("aliased_joints");
    assert!(error < stated && stated < 5.0 * error, "{error}, {stated}");
    assert_says(&warnings, "are then aliased");
}

#[test]
fn a_wave_above_the_band_is_covered_whatever_makes_it() {
    let desk = Desk::new();
    let summary = desk.json(&format!("run {}", project("tests/models/block_band.cir").display()));
    let (top, stated) = (number(&summary, "/runs/0/measurements/top"), number(&summary, "/runs/0/solver/data_error"));
    assert!((0.98 - top) / top < stated, "{top}, {stated}");
    assert_says(&summary["warnings"].to_string(), "a wave has content above 200 MHz");

    // A few poles fit 5 cm of line to 200 MHz, and are no such line for a 20 ps edge.
    desk.write(
        "a.s2p",
        analyser::sweep(1e6, 2e8, 200, &mut |f| {
            let through = Complex64::cis(-TAU * f * 0.25e-9);
            vec![Complex64::ZERO, through, through, Complex64::ZERO]
        }),
    );
    for (edge, is_warned) in [(20e-12, true), (20e-9, false)] {
        desk.deck("a.cir", &format!("V1 s 0 PWL(0 0 {edge} 2) | R1 s a 50 | S1 a b 0 file=a.s2p | R2 b 0 50 | .tran 10p 30n | .print tran v(b)"));
        let summary = desk.json("run a.cir -o a.csv");
        let rows = Csv::parse(&std::fs::read_to_string(desk.path("a.csv")).unwrap());
        let exact: Vec<f64> = rows.get("time").iter().map(|time| ((time - 0.25e-9) / edge).clamp(0.0, 1.0)).collect();
        assert_says(&summary["notices"].to_string(), "lumped circuit");
        assert!(error(rows.get("v(b)"), &exact) < number(&summary, "/runs/0/solver/data_error") + 1e-3, "{edge}");
        assert_eq!(summary["warnings"].to_string().contains("leave an error"), is_warned);
    }
}

#[test]
fn a_blocking_capacitor_far_below_the_band_is_covered_and_a_still_probe_is_not_warned_of() {
    let desk = Desk::new();
    // 100 nF between 50 Ω ports, after a matched line.
    desk.write(
        "a.s2p",
        analyser::sweep(1e7, 4e9, 400, &mut |f| {
            let (line, reflection) =
                (0.98 * Complex64::cis(-TAU * f * 5e-9), Complex64::new(1.0, TAU * f * 1e-5).inv());
            vec![line * line * reflection, line * (1.0 - reflection), line * (1.0 - reflection), reflection]
        }),
    );
    let until = |stop: &str| {
        desk.deck("a.cir", &format!("V1 s 0 PWL(0 0 5n 2) | R1 s a 50 | S1 a b 0 file=a.s2p | R2 b 0 50 | .tran 1n {stop} | .print tran v(b)"));
        let summary = desk.json("run a.cir");
        (number(&summary, "/runs/0/solver/data_error"), summary["warnings"].to_string())
    };
    let (stated, warnings) = until("1u");
    let droop = 1.0 - (-0.1f64).exp();
    assert!(droop < stated && stated < 5.0 * droop, "{stated}");
    assert_says(&warnings, "look AC-coupled");
    assert_eq!([until("20n").1, until("3n").1], ["[]"; 2]);
}

#[test]
fn a_ramp_through_a_pure_delay_is_within_the_error_that_it_states() {
    let desk = Desk::new();
    let delayed = |f: f64| [0.0, 0.9, 0.9, 0.0].map(|size| Complex64::from_polar(size, -TAU * f * 20e-9)).into();
    desk.write("a.s2p", analyser::sweep(2e6, 2e9, 1000, &mut { delayed }));
    for (rise, accuracy) in [(0.5e-9, 1e-5), (5e-9, 1e-3), (20e-9, 1e-5)] {
        let ends = "R1 s a 50 | R2 b 0 50 | .tran 0.1n 50n | .print tran v(b)";
        desk.deck("a.cir", &format!("V1 s 0 PWL(0 0 {rise} 2) | S1 a b 0 file=a.s2p | {ends}"));
        let simulation = telegrapher::Netlist::read(desk.path("a.cir")).unwrap().accuracy(accuracy).run().unwrap();
        let stated = simulation.runs()[0].data_error().unwrap();
        assert_follows(&simulation, "v(b)", stated, |time| 0.9 * ((time - 20e-9) / rise).clamp(0.0, 1.0));
        // Truncating a breakpoint's spectrum at the top of the band would leave an error of slope/(2π²·f).
        assert!(stated < 1.0 / (0.5 * TAU * TAU * 2e9 * rise), "{rise}: {stated}");
    }
}

#[test]
fn an_attenuator_of_a_few_points_is_within_the_error_that_it_states() {
    let desk = Desk::new();
    for frequencies in [&[0.0, 1e10][..], &[1e6, 1e10], &[1e6, 5e9, 1e10]] {
        let rows = frequencies.iter().map(|frequency| format!("{frequency} 0 0 0.5 0 0.5 0 0 0\n"));
        desk.write("pad.s2p", format!("# Hz S RI R 50\n{}", rows.collect::<String>()));
        let summary = desk.json("pulse pad.s2p --rise 2ns");
        let stated = number(&summary, "/runs/0/solver/data_error") + number(&summary, "/runs/0/solver/error_estimate");
        assert!(stated < 0.01, "{frequencies:?}: {stated}");
        assert_near(number(&summary, "/runs/0/peak"), 0.5, stated);
    }
}

#[test]
fn every_study_of_a_block_states_the_error_of_its_data_and_no_other_does() {
    let desk = Desk::new();
    desk.ok("line rg58 --length 5m --freq 2M..2G --points 1000 --linear -o a.s2p");
    for (command, place) in [("pulse MEDIUM --rise 3ns", "/runs/0/solver"), ("eye MEDIUM --bitrate 100M", "/solver")] {
        let [block, cable] = ["a.s2p", "rg58 --length 5m"].map(|medium| command.replace("MEDIUM", medium));
        assert!((1e-5..0.02).contains(&number(&desk.json(&block), &format!("{place}/data_error"))), "{block}");
        assert_says(&desk.ok(&block).0, "Estimated error from the Touchstone data");
        assert!(desk.json(&cable).pointer(&format!("{place}/data_error")).unwrap().is_null());
    }
}
