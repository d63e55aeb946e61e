//! The terminations that the flags put on a cable, and what `line` reports about a mismatch.

use std::f64::consts::TAU;

use telegrapher::study::Termination;
use telegrapher::{Cable, Complex64, Touchstone};

use crate::support::*;

#[test]
fn a_termination_has_the_impedance_of_its_parts() {
    let s = Complex64::new(0.0, TAU * 1e8);
    let both = |a: Complex64, b: Complex64| a * b / (a + b);
    for (text, expected) in [
        ("50||10pF", both(50.0.into(), (1e-11 * s).inv())),
        ("25+10nH", 25.0 + 1e-8 * s),
        ("25 Ω + 10 nH", 25.0 + 1e-8 * s),
        ("1e-9F", (1e-9 * s).inv()),
        ("25-j30", Complex64::new(25.0, -30.0)),
        ("30+40j", Complex64::new(30.0, 40.0)),
        ("5+1k||2pF", 5.0 + both(1e3.into(), (2e-12 * s).inv())),
        ("(5+1uH)//1M", both(5.0 + 1e-6 * s, 1e6.into())),
        ("open||75", 75.0.into()),
    ] {
        assert!((text.parse::<Termination>().unwrap().impedance(1e8) / expected - 1.0).norm() < 1e-12, "{text}");
    }
    for (text, cause) in [
        ("10p", "needs its unit"),
        ("4.7 n", "needs its unit"),
        ("1μ", "needs its unit"),
        ("50||10p", "needs its unit"),
        ("50||", "write it like"),
        ("(50", "write it like"),
        ("50-3", "negative"),
    ] {
        assert_says(text.parse::<Termination>().unwrap_err().message(), cause);
    }
}

#[test]
fn reactive_terminations_give_the_waveform_of_their_time_constant() {
    let desk = Desk::new();
    desk.write("m.lib", ".model ideal ltra l=250n c=100p");
    // With the other end matched, each is one pole.
    for (ends, level, tau) in [("--load 50||40pF", 1.0, 1e-9), ("--source 25+150nH --amplitude -3", -2.0, 2e-9)] {
        let rows = desk.csv(&format!("pulse m.lib --length 2m --shape step --rise 1ns --stop 30ns {ends}"));
        let ramp = |time: f64| (time.max(0.0) + tau * (-time.max(0.0) / tau).exp_m1()) * level / 1e-9;
        // The source starts at 5 ns, and the line takes 10 ns.
        let exact: Vec<f64> = rows.get("time").iter().map(|time| ramp(time - 15e-9) - ramp(time - 16e-9)).collect();
        assert!(error(rows.get("v(out)"), &exact) < 1e-3, "{ends}");
    }
    // A bit lasts two time constants.
    let eye = "--bitrate 100M --rise 1ps --load 50||200pF --amplitude -2";
    assert_near(
        number(&desk.json(&format!("eye m.lib --length 2m {eye}")), "/eye/height"),
        1.0 - 2.0 * (-2f64).exp(),
        5e-3,
    );
    let reach = |load: &str| number(&desk.json(&format!("reach rg58 --max-rise 20ns --load {load}")), "/length");
    assert!(reach("50||200pF") < 0.9 * reach("50"));
    for command in [
        "pulse rg58 --length 1m",
        "eye rg58 --length 1m --bitrate 1M",
        "reach rg58 --max-rise 9ns",
        "tdr rg58 --length 1m",
    ] {
        assert_says(&desk.fails(&format!("{command} --load 25-j30")), "one frequency");
    }
}

#[test]
fn a_mismatched_feeder_has_its_swr_and_its_total_loss() {
    let desk = Desk::new();
    let rows = desk.csv("line rg58 --length 30m --freq 3.6MHz --load 10-j200");
    assert_eq!(rows.names[rows.names.len() - 4..], ["return_loss_db", "swr", "swr_load", "total_loss_db"]);
    // From the voltage and the current at the input for 1 A in the load.
    let (line, load) = (Cable::find("rg58").unwrap().at(3.6e6).unwrap(), Complex64::new(10.0, -200.0));
    let (angle, zc) = (30.0 * line.propagation(), line.impedance());
    let (volts, amperes) = (load * angle.cosh() + zc * angle.sinh(), load / zc * angle.sinh() + angle.cosh());
    let [near, far] = [volts / amperes, load].map(|z| (z - 50.0) / (z + 50.0));
    let swr = |reflection: Complex64| (1.0 + reflection.norm()) / (1.0 - reflection.norm());
    for (name, exact, rounded) in [
        ("return_loss_db", -20.0 * near.norm().log10(), 1.74),
        ("swr", swr(near), 10.0),
        ("swr_load", swr(far), 85.0),
        ("total_loss_db", 10.0 * ((volts * amperes.conj()).re / load.re).log10(), 9.3),
    ] {
        assert_near(rows.get(name)[0], exact, 1e-9);
        assert_near(exact, rounded, 5e-3);
    }
    desk.ok("line rg58 --length 30m --freq 3.6MHz --load 10-j200 -o a.s1p");
    assert!((Touchstone::read(desk.path("a.s1p")).unwrap().s(1, 1).unwrap()[0] - near).norm() < 1e-12);
    let open = desk.csv("line rg58 --length 30m --freq 3.6MHz --load open");
    assert!(open.get("swr")[0] > 1.0 && open.get("swr_load")[0].is_nan() && open.get("total_loss_db")[0].is_nan());
}

#[test]
fn a_matched_cable_has_no_standing_wave_whatever_its_impedance() {
    let desk = Desk::new();
    let command = "line rg59 --length 150m --freq 4.43MHz";
    let rows = desk.csv(command);
    assert_eq!(rows.get("swr_load"), [1.0]);
    assert!(rows.get("swr")[0] < 1.05);
    assert_says(&desk.ok(command).0, "against 75 Ω");
    assert_near(desk.csv(&format!("{command} --reference 50")).get("swr_load")[0], 1.5, 1e-12);
}

#[test]
fn there_is_no_delay_at_the_sources_own_end() {
    let desk = Desk::new();
    let delay_shown = |command: &str| {
        let text = desk.ok(command).0;
        text.lines().find_map(|line| line.split_once("v(in)")).unwrap().1.split_whitespace().next().unwrap().to_owned()
    };
    let deck = "V1 s 0 PULSE(0 1 1n 1n 1n 50n) | R1 s in 50 | O1 in 0 b 0 rg58 len=30 | R2 b 0 50 | .tran 0.1n 300n";
    desk.deck("a.cir", &format!("{deck} | .print tran v(in)"));
    for command in ["run a.cir", "pulse rg58 --length 30m", "pulse rg58 --length 30m --source 50+100nF"] {
        assert_eq!(delay_shown(command), "-", "{command}");
    }
    // A filter's delay is true: 25 Ω × 100 pF × ln 2.
    desk.deck("a.cir", &format!("{deck} | C1 in 0 100p | .print tran v(in)"));
    assert_near(delay_shown("run a.cir").parse().unwrap(), 2.5 * 2f64.ln(), 0.05);
}
