//! The FFE, the CTLE and the DFE, by hand and by `auto`.

use std::f64::consts::TAU;

use crate::support::*;

/// A channel with these cursors, in volts: a chain of ideal lines, each a symbol of 1 ns long.
pub fn cursors_deck(cursors: &[f64]) -> String {
    let line = |k: usize| format!(" | T{k} n{} 0 n{k} 0 z0=50 td=1n", k - 1);
    let terms: Vec<String> = cursors.iter().enumerate().map(|(k, cursor)| format!("({cursor})*v(n{k})")).collect();
    format!(
        "V1 n0 0 PRBS(0 1 1g 10p order=15){} | R1 n{} 0 50 | B1 out 0 v={{{}}} | .tran 30p 2u | .print tran v(out)",
        (1..cursors.len()).map(line).collect::<String>(),
        cursors.len() - 1,
        terms.join("+")
    )
}

fn heights(summary: &serde_json::Value) -> [f64; 2] {
    ["/eye/height", "/worst_case/height"].map(|pointer| number(summary, pointer))
}

#[test]
fn each_equaliser_leaves_the_cursors_that_arithmetic_gives() {
    let desk = Desk::new();
    for sign in [1.0, -1.0] {
        desk.deck("a.cir", &cursors_deck(&[0.05, 0.6, 0.25, -0.1].map(|cursor| sign * cursor)));
        for (flags, height) in [
            ("", 0.2),
            ("--dfe 0", 0.2),
            ("--dfe 1", 0.45),
            ("--dfe 2", 0.55),
            ("--dfe auto", 0.55),
            ("--dfe-taps 200mV,-0.08", 0.48),
            // The cursors become 0.04, 0.47, 0.08, −0.13 and 0.02.
            ("--ffe 4,-1", 0.2),
            ("--ffe -4,1 --dfe 2", 0.41),
        ] {
            let summary = desk.json(&format!("eye a.cir {flags}"));
            heights(&summary).into_iter().for_each(|got| assert_near(got, height, 4e-3));
            assert_near(number(&summary, "/statistical/height"), height, 6e-3);
        }
        let taps = numbers(&desk.json("eye a.cir --dfe auto")["equaliser"]["dfe"]);
        assert!(largest(differences(&taps, &[0.25, -0.1])) < 1e-4);
    }
    assert_eq!(numbers(&desk.json("eye a.cir --ffe 4,-1")["equaliser"]["ffe"]), [0.8, -0.2]);
    assert_says(&desk.ok("eye a.cir --dfe 1").0, "assume right decisions");
}

#[test]
fn a_dfe_samples_before_a_postcursor_that_is_the_peak() {
    let desk = Desk::new();
    desk.deck("a.cir", &cursors_deck(&[0.4, 0.6]));
    heights(&desk.json("eye a.cir --dfe 1")).into_iter().for_each(|got| assert_near(got, 0.4, 2e-3));
}

#[test]
fn a_dfe_leaves_the_rest_of_an_rc_filters_tail() {
    let desk = Desk::new();
    let left = (-0.5f64).exp();
    for (levels, bits) in [(2.0, "100meg 1p"), (4.0, "200meg 1p levels=4")] {
        desk.deck(
            "a.cir",
            &format!("V1 a 0 PRBS(0 1 {bits}) | R1 a b 200 | C1 b 0 100p | .tran 1n 5u | .print tran v(b)"),
        );
        let summary = desk.json("eye a.cir --dfe 6");
        assert_near(heights(&summary)[1], (1.0 - left) / (levels - 1.0) - left.powi(7), 2e-3);
        assert_near(number(&summary, "/equaliser/dfe/1"), (1.0 - left) * left * left, 2e-3);
        assert!(heights(&summary)[0] >= heights(&summary)[1] && summary["counted"]["errors"] == 0);
    }
}

#[test]
fn a_long_dfe_cancels_the_rest_before_a_short_run() {
    for amplitude in [2, -2] {
        let flags = format!("--bitrate 30M --bits 300 --source 10 --dfe 100 --pam4 --amplitude {amplitude}");
        let [eye, worst] = heights(&Desk::new().json(&format!("eye rg58 --length 300m {flags}")));
        assert!(worst > 0.1 && eye >= worst, "{eye} {worst}");
    }
}

#[test]
fn the_waveforms_are_those_of_the_same_equalisers_built_in_a_netlist() {
    let (desk, line) = (Desk::new(), "Rs s in 50 | O1 in 0 out 0 rg58 len=100 | Rl out 0 50 | .tran 0.25n 3u 1u");
    desk.deck("a.cir", &format!("V1 s 0 PRBS(1 3 100meg 2n) | {line} | .print tran v(out)"));
    let got = desk.csv("eye a.cir --ffe -1,7,-2 --ctle 6dB");
    let source =
        |k: u32, nodes: &str, tap: f64| format!("V{k} {nodes} PRBS({} {} 100meg 2n delay={}n)", -tap, tap, 10 * k);
    let (g, [wz, wb]) = (10f64.powf(-0.3), [TAU * 25e6, TAU * 100e6]);
    let built = run(&format!(
        "{} | {} | {} | V3 z 0 2 | {line} | E1 eq 0 LAPLACE {{v(out)}} {{({g}+s/{wz})/((1+s/{wz})*(1+s/{wb}))}} \
         | .print tran v(out) v(eq) | .options accuracy=1e-5",
        source(0, "s x", -0.1),
        source(1, "x y", 0.7),
        source(2, "y z", -0.2)
    ));
    assert_eq!(got.names, ["time", "v(out)", "v(slicer)"]);
    assert_eq!(got.get("time"), built.table().axis());
    assert!(error(got.get("v(out)"), column(&built, "v(out)")) < 1e-3);
    assert!(error(got.get("v(slicer)"), column(&built, "v(eq)")) < 1e-3);
}

#[test]
fn auto_finds_the_best_taps_for_known_cursors() {
    let (desk, cursors) = (Desk::new(), [0.1, 0.5, 0.25, 0.1, 0.05]);
    desk.deck("a.cir", &cursors_deck(&cursors));
    let height = |[before, after]: [f64; 2]| {
        let at = |k: usize| cursors.get(k.wrapping_sub(2)).copied().unwrap_or(0.0);
        let sent = |k: usize| before * at(k + 2) + (1.0 - before.abs() - after.abs()) * at(k + 1) + after * at(k);
        2.0 * sent(2) - (0..8).map(|k| sent(k).abs()).sum::<f64>()
    };
    let taps = || (-500..500).map(|k| f64::from(k) / 1e3);
    let best = taps().flat_map(|before| taps().map(move |after| [before, after])).map(height).fold(0.0, f64::max);
    assert_near(heights(&desk.json("eye a.cir --ffe auto"))[1], best, 3e-3);
}

#[test]
fn no_setting_by_hand_beats_auto_and_its_own_can_be_typed_back() {
    let desk = Desk::new();
    let eye = |flags: &str| desk.json(&format!("eye cat5e --length 100m --bitrate 125M --bits 200 {flags}"));
    let of_ffe = ["0,1,0", "0,0.7,-0.3", "-0.05,0.6,-0.35", "-0.03,0.8,-0.17"].map(|taps| format!("--ffe {taps}"));
    let of_ctle = [0, 6, 10, 13, 16, 20].map(|decibels| format!("--ctle {decibels}"));
    let of_both: Vec<String> = of_ffe.iter().zip(&of_ctle).map(|(ffe, ctle)| format!("{ffe} {ctle}")).collect();
    for (auto, by_hand) in
        [("--ffe auto", &of_ffe[..]), ("--ctle auto", &of_ctle), ("--ffe auto --ctle auto", &of_both)]
    {
        for dfe in ["", "--dfe 2"] {
            let found = eye(&format!("{auto} {dfe}"));
            let best = heights(&found)[1];
            assert!(best > 0.05 && number(&found, "/unequalised/height") == 0.0);
            for flags in by_hand {
                assert!(heights(&eye(&format!("{flags} {dfe}")))[1] <= 1.001 * best, "{flags} {dfe}");
            }
            let flag = |(name, value): (&String, &serde_json::Value)| {
                let text = value.to_string().replace(['[', ']'], "").replace("null", "");
                if text.is_empty() { text } else { format!(" --{} {text}", name.replace("dfe", "dfe-taps")) }
            };
            let typed: String = found["equaliser"].as_object().unwrap().iter().map(flag).collect();
            assert_near(heights(&eye(&typed))[1], best, 1e-3);
        }
    }
}

#[test]
fn the_largest_tap_is_the_main_one_even_where_a_precursor_makes_a_larger_peak() {
    let desk = Desk::new();
    // The first cursor becomes −0.13, and no other is above 0.08.
    desk.deck("a.cir", &cursors_deck(&[0.3, 0.25, 0.15, 0.06, 0.02]));
    assert_eq!(heights(&desk.json("eye a.cir --ffe -0.4,0.5 --dfe 5")), [0.0; 2]);
}

#[test]
fn with_noise_or_jitter_auto_has_no_more_errors_than_no_equaliser_or_its_neighbours() {
    let desk = Desk::new();
    let cases = [
        ("rg58 --length 10m --bitrate 100M --noise 70mV", "--ffe auto"),
        ("cat5e --length 100m --bitrate 220M --noise 8mV --dfe 16", "--ffe auto"),
        ("rg58 --length 60m --bitrate 100M --noise 40mV", "--ffe auto --ctle auto --dfe auto"),
        ("rg58 --length 60m --bitrate 100M --jitter 600ps", "--ffe auto"),
    ];
    for (link, equalisers) in cases {
        let [with, without] = [equalisers, ""].map(|flags| desk.json(&format!("eye {link} {flags}")));
        let rate = number(&with, "/bit_error_rate");
        assert!(rate <= number(&without, "/bit_error_rate") && rate > 1e-90, "{link}");
        let taps = numbers(&with["equaliser"]["ffe"]);
        for (before, after) in
            [(0.01, 0.0), (-0.01, 0.0), (0.0, 0.01), (0.0, -0.01)].into_iter().filter(|_| equalisers == "--ffe auto")
        {
            let other = desk.json(&format!("eye {link} --ffe={},{},{}", taps[0] + before, taps[1], taps[2] + after));
            assert!(rate <= 1.05 * number(&other, "/bit_error_rate"), "{link}: {before} {after}");
        }
    }
}

#[test]
fn settings_that_make_no_sense_are_refused() {
    let desk = Desk::new();
    desk.write("one.s1p", "# GHz RI\n1 0 0\n2 0 0\n");
    for (flags, words) in [
        ("--ffe 0,0,0", "every tap of `--ffe` is zero"),
        ("--ffe 1,nan", "taps such as"),
        ("--ffe 1,1e30", "out of range"),
        (&format!("--ffe 1{}", ",0".repeat(64)), "at most 64"),
        ("--ctle -6dB", "from 0 to 40 dB"),
        ("--ctle loud", "decibels such as"),
        ("--dfe -1", "number of taps"),
        ("--dfe 1.5", "number of taps"),
        ("--dfe 1000000000", "at most 100"),
        ("--dfe 1 --dfe-taps 0.1", "cannot be used with"),
        ("--ber 2", "from 1e-50 to 0.1"),
        ("--ber 0", "from 1e-50 to 0.1"),
        ("--noise -1mV", "from 0 to"),
        ("--jitter 2", "longer than a symbol"),
        ("--aggressor a.csv", "no Touchstone file"),
        ("--aggressor one.s1p", "has 1 port"),
        ("--mask 1ns,2ns,1V", "no hexagon"),
        ("--mask 0.5UI,2ns,1V", "write it like"),
        ("--mask none.csv", "cannot read"),
        ("--contours a.wav", "csv"),
        ("--contours a.csv --bathtub a.csv", "another output"),
    ] {
        assert_says(&desk.fails(&format!("eye rg58 --length 3m --bitrate 100M {flags}")), words);
    }
    desk.deck(
        "a.cir",
        "V1 a 0 PRBS(0 2 100meg 1n) | R1 a b 1k | D1 b 0 d | .model d D | .tran 1n 1u | .print tran v(b)",
    );
    for flags in ["--ffe auto", "--noise 1mV", "--ber 1e-6", "--bathtub a.csv"] {
        assert_says(&desk.fails(&format!("eye a.cir {flags}")), "need a linear circuit");
    }
}

#[test]
#[ignore = "needs the outside data and PyBERT"]
fn outside_data_gives_the_eyes_and_the_errors_of_pybert() {
    let (desk, file) = (Desk::new(), outside("channels/host_10in.s4p"));
    let theirs = desk.peer("PYBERT", &format!("link {file}"));
    // Its edges last one of its 32 samples.
    let ours = |flags: &str| desk.json(&format!("eye {file} --diff --bitrate 28G --rise 1.116ps {flags}"));
    let compare = |what: &str, ours: f64, theirs: f64, tolerance: f64| {
        println!("{what}: {ours:.4e} here, {theirs:.4e} in PyBERT");
        assert_near(ours, theirs, tolerance);
    };
    let [eye, worst] = heights(&ours("--ffe -0.05,0.85,-0.1 --ctle 3dB"));
    compare("eye", eye, number(&theirs, "/linear/0"), 0.01);
    // It cuts the tail off, and the equalisers pass that at their DC gain.
    let tail = number(&theirs, "/tail/0") * 0.7 * 10f64.powf(-3.0 / 20.0);
    println!("its worst case is {:.4} V with no tail", number(&theirs, "/linear/1"));
    compare("worst case", worst, number(&theirs, "/linear/1") - tail, 0.01);
    // Its clock locks half a symbol from the crossings, which is later than the highest eye.
    let fed_back = ours("--dfe 5 --noise 90mV");
    compare("eye with a DFE", heights(&fed_back)[0], number(&theirs, "/sliced/0"), 0.04);
    compare("first tap", number(&fed_back, "/equaliser/dfe/0"), number(&theirs, "/taps/0"), 0.1);
    let errors = number(&theirs, "/errors/0");
    compare(
        "error rate",
        number(&fed_back, "/bit_error_rate"),
        errors / number(&theirs, "/errors/1"),
        3.0 / errors.sqrt(),
    );
}
