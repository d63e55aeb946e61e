//! The statistical eye, against closed forms and against errors that are counted.

use std::f64::consts::{SQRT_2, TAU};

use crate::equalisers::cursors_deck;
use crate::support::*;

pub fn q(z: f64) -> f64 {
    0.5 * libm::erfc(z / SQRT_2)
}

/// Where a falling function reaches a value.
pub fn solve(falling: impl Fn(f64) -> f64, value: f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        *(if falling(middle) > value { &mut low } else { &mut high }) = middle;
    }
    low
}

fn inverse_q(chance: f64) -> f64 {
    solve(q, chance, 0.0, 30.0)
}

/// 1 V through a line with no loss, at a symbol a nanosecond.
const IDEAL: &str = "eye ideal.lib --length 1m --bitrate 1G";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("ideal.lib", ".model ideal ltra l=250n c=100p");
    desk
}

#[test]
fn noise_alone_gives_the_gaussian_tail() {
    let desk = desk();
    for (noise, ber) in [(0.15, 1e-2), (0.05, 1e-12), (0.025, 1e-15)] {
        let summary = desk.json(&format!("{IDEAL} --noise {noise} --ber {ber}"));
        assert_near(number(&summary, "/bit_error_rate"), q(0.5 / noise), 2e-3);
        let threshold = solve(|v| -(q((0.5 - v) / noise) + q((0.5 + v) / noise)) / 2.0, -ber, 0.0, 0.5);
        assert_near(number(&summary, "/statistical/height"), 2.0 * threshold, 1e-3);
        // On an edge of 250 ps half of the symbols come closer.
        assert_near(
            number(&summary, "/statistical/width"),
            1e-9 - 500e-12 * noise * inverse_q(2.0 * ber - q(0.5 / noise)),
            1e-3,
        );
    }
    for noise in [0.3, 0.02] {
        let summary = desk.json(&format!("eye ideal.lib --length 1m --bitrate 2G --pam4 --noise {noise} --ber 1e-6"));
        let z = 1.0 / 6.0 / noise;
        assert_near(number(&summary, "/bit_error_rate"), (3.0 * q(z) + 2.0 * q(3.0 * z) - q(5.0 * z)) / 4.0, 2e-3);
        assert_near(
            number(&summary, "/statistical/height"),
            (1.0 / 3.0 - 2.0 * noise * inverse_q(4e-6)).max(0.0),
            1e-3,
        );
    }
}

#[test]
fn jitter_alone_gives_the_dual_dirac_bathtub() {
    let desk = desk();
    for (jitter, dj) in [(20e-12, 0.0), (10e-12, 200e-12), (60e-12, 100e-12)] {
        // Half of the symbols have an edge on each side.
        let side = |distance: f64| (q((distance - dj / 2.0) / jitter) + q((distance + dj / 2.0) / jitter)) / 4.0;
        let rate = |time: f64| side(0.5e-9 - time) + side(0.5e-9 + time);
        for rise in ["1ps", "250ps"] {
            let summary = desk.json(&format!("{IDEAL} --rise {rise} --jitter {jitter} --dj {dj} --bathtub b.csv"));
            let width = 2.0 * solve(|time| -rate(time), -1e-12, 0.0, 0.5e-9);
            assert!((number(&summary, "/statistical/width") - width).abs() < 2e-12, "{jitter} {rise}");
            let bathtub = Csv::parse(&desk.read("b.csv"));
            for (&time, &got) in bathtub.get("time").iter().zip(bathtub.get("ber")).filter(|row| *row.1 > 1e-30) {
                assert!((inverse_q(got) - inverse_q(rate(time))).abs() < 1e-12 / jitter + 0.01, "{time} {got}");
            }
            if jitter > 50e-12 {
                assert_near(number(&summary, "/bit_error_rate"), rate(0.0), 0.05);
            }
        }
    }
    assert_near(number(&desk.json(&format!("{IDEAL} --dj 300ps")), "/statistical/width"), 0.7e-9, 3e-3);
}

#[test]
fn two_cursors_give_two_gaussians_and_a_dfe_one() {
    let desk = Desk::new();
    desk.deck("a.cir", &cursors_deck(&[0.7, 0.3]));
    let summary = desk.json("eye a.cir --noise 25mV --ber 1e-9 --contours c.csv --bathtub b.csv --contours c.svg");
    let rate = |v: f64| [0.2 - v, 0.2 + v, 0.5 - v, 0.5 + v].map(|gap| q(gap / 0.025)).iter().sum::<f64>() / 4.0;
    assert_near(number(&summary, "/bit_error_rate"), rate(0.0), 0.02);
    let half = |ber: f64| solve(|v| -rate(v), -ber, 0.0, 0.2);
    assert_near(number(&summary, "/statistical/height"), 2.0 * half(1e-9), 2e-3);
    let contours = Csv::parse(&desk.read("c.csv"));
    let middles: Vec<usize> =
        (0..contours.get("time").len()).filter(|&row| contours.get("time")[row].abs() < 1e-10).collect();
    assert!(middles.len() > 50);
    for row in middles {
        let half = half(contours.get("ber")[row]);
        assert!(largest([contours.get("upper")[row] - 0.5 - half, contours.get("lower")[row] - 0.5 + half]) < 3e-4);
    }
    let bathtub = Csv::parse(&desk.read("b.csv"));
    let rows = bathtub.get("threshold").iter().zip(bathtub.get("threshold_error_rate"));
    rows.for_each(|(threshold, &got)| assert_near(got, rate(threshold - 0.5), 0.02));
    assert_near(number(&desk.json("eye a.cir --noise 50mV --dfe 1"), "/bit_error_rate"), q(7.0), 0.02);
}

#[test]
fn a_wrong_decision_breeds_more_in_the_real_loop() {
    let desk = Desk::new();
    desk.deck("a.cir", &cursors_deck(&[0.5, 0.45]).replace("2u", "100u"));
    let summary = desk.json("eye a.cir --noise 0.1 --dfe 1");
    // A Markov chain: after an error the feedback is wrong by the postcursor, for or against the next symbol.
    let (fresh, again) = (q(2.5), (q(2.5 - 4.5) + q(2.5 + 4.5)) / 2.0);
    assert_near(number(&summary, "/bit_error_rate"), fresh, 0.01);
    let counted = number(&summary, "/counted/errors") / number(&summary, "/counted/bits");
    assert_near(counted, fresh / (1.0 + fresh - again), 0.15);
}

#[test]
fn the_rate_is_that_of_errors_counted_in_a_long_noisy_run() {
    const BITS: usize = 12_000_000;
    let desk = Desk::new();
    let pulse = desk.csv("pulse cat5e --length 45m --width 8ns --rise 2ns --stop 3us --print-step 0.125ns");
    let (pulse, mut random) = (pulse.get("v(out)"), fastrand::Rng::with_seed(16));
    let peak = (0..pulse.len()).max_by(|&a, &b| pulse[a].total_cmp(&pulse[b])).unwrap();
    for noise in [0.061, 0.053] {
        // At each phase near the peak, what every 16 symbols in a row add: from the one after, to the 126th before.
        let tables = |phase: usize| -> Vec<Vec<f64>> {
            let signed = |word: usize, k: usize| pulse[phase - 64 + 64 * k] * ((word >> (k % 16) & 1) as f64 - 0.5);
            (0..8)
                .map(|group| (0..1 << 16).map(|word| (0..16).map(|k| signed(word, 16 * group + k)).sum()).collect())
                .collect()
        };
        let mut count = |phase: usize| {
            let (tables, mut recent) = (tables(phase), random.u128(..));
            let is_wrong = |_: &usize| {
                recent = recent << 1 | u128::from(random.bool());
                let sample: f64 =
                    tables.iter().zip(0..).map(|(table, k)| table[(recent >> (16 * k)) as u16 as usize]).sum();
                let margin = if recent & 2 != 0 { sample } else { -sample };
                margin < 6.5 * noise
                    && margin + noise * (-2.0 * random.f64().ln()).sqrt() * (TAU * random.f64()).cos() < 0.0
            };
            (0..BITS).filter(is_wrong).count() as f64
        };
        let errors = [peak - 2, peak - 1, peak].map(&mut count).into_iter().fold(f64::MAX, f64::min);
        let ours =
            number(&desk.json(&format!("eye cat5e --length 45m --bitrate 125M --noise {noise}")), "/bit_error_rate");
        println!("{ours:.2e} predicted, {:.2e} counted from {errors} errors", errors / BITS as f64);
        assert!((1e-5..1.5e-4).contains(&ours));
        assert_near(ours, errors / BITS as f64, 3.0 / errors.sqrt());
    }
}

#[test]
fn the_count_agrees_with_every_impairment_at_once() {
    let desk = Desk::new();
    desk.write("x.s2p", coupling(0.03, 3e-9));
    let flags = "--ffe auto --ctle 2 --noise 38mV --jitter 0.5ns --dj 1ns --aggressor x.s2p --bits 200000 --prbs 31";
    let summary = desk.json(&format!("eye rg58 --length 40m --bitrate 100M --pam4 {flags}"));
    let errors = number(&summary, "/counted/errors");
    assert!(errors > 100.0, "{summary}");
    assert_near(errors / number(&summary, "/counted/bits"), number(&summary, "/bit_error_rate"), 3.0 / errors.sqrt());
}

/// A two-port that passes the fraction `gain` of a signal, after `delay`.
fn coupling(gain: f64, delay: f64) -> String {
    let row = |k: u32| format!("{k}e7 0 0 {gain} {0} {gain} {0} 0 0\n", -360.0 * f64::from(k) * 1e7 * delay);
    format!("# Hz MA\n{}", (0..=2000).map(row).collect::<String>())
}

#[test]
fn each_aggressor_adds_its_own_two_levels() {
    let desk = desk();
    desk.write("a.s2p", coupling(0.1, 2.4e-9));
    desk.deck("i.cir", "I1 0 a PRBS(0 20m 1g) | R1 a 0 50 | .tran 0.1n 100n");
    assert_says(&desk.fails("eye i.cir --aggressor a.s2p"), "a current is sent");
    desk.write("b.s2p", coupling(0.05, 0.7e-9));
    let summary = desk.json(&format!("{IDEAL} --noise 60mV --aggressor a.s2p --aggressor b.s2p"));
    let rate = [-0.075, -0.025, 0.025, 0.075].map(|added| q((0.5 + added) / 0.06)).iter().sum::<f64>() / 4.0;
    assert_near(number(&summary, "/bit_error_rate"), rate, 0.2);
    assert_near(
        number(&desk.json(&format!("{IDEAL} --aggressor a.s2p --amplitude 1V")), "/statistical/height"),
        0.45,
        5e-3,
    );
}

#[test]
fn the_tail_counts_beyond_the_record() {
    let desk = Desk::new();
    // A coupling capacitor of 1,000 symbols makes the baseline wander, with a variance of T/8τ.
    desk.deck("a.cir", "V1 a 0 PRBS(0 1 1g 1p) | C1 a b 1n | R1 b 0 1k | .tran 0.1n 100n | .print tran v(b)");
    let summary = desk.json("eye a.cir --noise 10mV");
    let sigma = (1e-3f64 / 8.0 + 1e-4).sqrt();
    assert_near(number(&summary, "/statistical/height"), 1.0 - 2.0 * sigma * inverse_q(2e-12), 3e-3);
    // The same for a main cursor of 0.2 V, with 0.8 V in a tail of 1,250 symbols.
    desk.deck(
        "a.cir",
        "V1 a 0 PRBS(0 1 1g 1p) | R1 a m 1k | R2 m b 250 | C1 b 0 1n | .tran 0.1n 20u | .print tran v(m)",
    );
    let sigma = (0.64 / 1250.0 / 8.0 + 1e-6f64).sqrt();
    assert_near(
        number(&desk.json("eye a.cir --noise 1mV"), "/statistical/height"),
        0.2 - 2.0 * sigma * inverse_q(2e-12),
        0.02,
    );
    // A reflection that comes after 300 symbols, and after the netlist's own run.
    desk.deck("b.cir", &cursors_deck(&[0.7, 0.3]).replace("td=1n", "td=300n").replace("2u", "100n"));
    assert_near(number(&desk.json("eye b.cir"), "/statistical/height"), 0.4, 5e-3);
}

#[test]
fn a_tail_that_turns_round_after_the_record_closes_the_worst_case() {
    let desk = Desk::new();
    // A step into a series trap dips and returns over thousands of symbols, as the difference of two exponentials.
    desk.deck(
        "a.cir",
        "V1 a 0 PRBS(0 1 1g 1p) | R1 a b 1k | L1 b c 1m | C1 c 0 5n | .tran 0.1n 100n | .print tran v(b)",
    );
    let [slow, fast] = [-1.0, 1.0].map(|sign: f64| 5e5 + sign * (25e10f64 - 2e11).sqrt());
    let time = (fast / slow).ln() / (fast - slow);
    let dip = 1e6 / (fast - slow) * ((-slow * time).exp() - (-fast * time).exp());
    assert!(dip > 0.5);
    assert_eq!(number(&desk.json("eye a.cir"), "/worst_case/height"), 0.0);
    desk.deck(
        "b.cir",
        "V1 a 0 PRBS(0 1 1g 1p) | R1 a m 300 | R2 m b 700 | L1 b c 1m | C1 c 0 5n | .tran 0.1n 100n | .print tran v(m)",
    );
    assert_near(number(&desk.json("eye b.cir"), "/worst_case/height"), 1.0 - 2.0 * 0.3 * dip, 0.01);
}

#[test]
fn the_slicer_follows_a_coupling_capacitor_that_is_still_charging() {
    for flags in ["--noise 1mV", "--ffe 0.9,-0.1 --ctle 3 --dfe 2"] {
        let summary = Desk::new().json(&format!("eye rg58 --length 10m --bitrate 500M --source 50+1uF {flags}"));
        assert_eq!(summary["counted"]["errors"], 0);
        assert_says(&summary["notices"].to_string(), "from where they settle");
    }
}

#[test]
fn a_mask_has_the_margin_of_the_trapezoid_and_its_exit_code() {
    let desk = desk();
    let outcome = |flags: &str| {
        let output = desk.command("telegrapher", &format!("{flags} --json -o a.svg")).output().unwrap();
        let summary: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        let margin = number(&summary, "/mask/margin");
        assert_eq!(
            (output.status.code(), &summary["mask"]["passes"]),
            (Some(if margin < 0.0 { 3 } else { 0 }), &(margin >= 0.0).into())
        );
        1.0 + margin
    };
    desk.write("a.csv", "time (ps),voltage (mV)\n-400,-200\n400,-200\n400,200\n-400,200\n");
    desk.write("b.csv", "V;t (UI)\n0,3;0,1\n0,3;0,9\n0,7;0,9\n0,7;0,1\n");
    // The eye is 1 V high, and 1 ns wide less 250 ps for each volt.
    for (mask, scale) in [
        ("0.5UI,0,0.1V", 2.0),
        ("200ps,100ps,800mV", 1.25),
        ("0.2,0.1,1.25", 0.8),
        ("90%,90%,0.8", 1.0 / 1.1),
        ("a.csv", 1.0 / 0.9),
        ("b.csv", 1.0 / 0.9),
    ] {
        assert_near(outcome(&format!("{IDEAL} --mask {mask}")), scale, 3e-3);
    }
    assert_near(outcome(&format!("{IDEAL} --mask 0.1UI,0,0.5V --noise 50mV")), 2.0 - 0.2 * inverse_q(2e-12), 3e-3);
    assert_eq!(outcome(&format!("{IDEAL} --mask 0.1UI,0,0.1V --noise 0.1")), 0.0);
    // With no statistical eye, the symbols' own is judged.
    desk.deck("a.cir", "V1 a 0 PRBS(0 1 1g 250p) | B1 b 0 v={min(v(a),0.8)} | .tran 30p 200n | .print tran v(b)");
    assert_near(outcome("eye a.cir --mask 0.1UI,0,0.4V"), 2.0, 3e-3);
    for (rows, words) in [
        ("0,0\n1,1\n", "2 corner"),
        ("-1n,1.1\n1n,1.1\n0,1.3\n", "holds neither"),
        ("-1,-1\n1,1\n1,-1\n-1,1\n", "sides cross"),
        ("t (ft),v\n0,0\n", "not understood"),
    ] {
        desk.write("bad.csv", rows);
        assert_says(&desk.fails(&format!("{IDEAL} --mask bad.csv")), words);
    }
}
