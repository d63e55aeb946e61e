//! `reach` with error rates and equalisers, and the greatest bit rate.

use crate::error_rates::{q, solve};
use crate::support::*;

fn desk() -> Desk {
    let desk = Desk::new();
    let models = ".model flat ltra r=2.5 l=250n g=1m c=100p\n.model skin W lo=250n co=100p rs=2e-5";
    desk.write("m.lib", models);
    desk
}

#[test]
fn a_distortionless_line_reaches_where_its_signal_meets_the_noise() {
    let summary = desk().json("reach m.lib:flat --bitrate 100M --ber 1e-9 --noise 10mV");
    let length = solve(|length| -q((-0.05 * length).exp() / 0.02), -1e-9, 0.0, 100.0);
    assert_near(number(&summary, "/length"), length, 2.5e-3);
    assert!(number(&summary, "/there/bit_error_rate") <= 1e-9);
}

#[test]
fn an_rc_filter_carries_the_rate_that_its_tail_allows() {
    let desk = Desk::new();
    desk.deck("a.cir", "V1 a 0 PRBS(0 1 1meg 1p) | R1 a b 100 | C1 b 0 100p | .tran 10n 50u | .print tran v(b)");
    let rate = |flags: &str| number(&desk.json(&format!("reach a.cir --min-eye 0.5V {flags}")), "/bitrate");
    // With x = exp(−T/τ) the eye is 1 − x − x^(taps + 1).
    for taps in [0, 1, 3] {
        let x = solve(|x| 1.0 - x - x.powi(taps + 1), 0.5, 0.0, 1.0);
        assert_near(rate(&format!("--dfe {taps}")), -1e8 / x.ln(), 3e-3);
    }
}

#[test]
fn the_greatest_rate_passes_and_a_fifth_of_a_percent_more_fails() {
    let desk = Desk::new();
    desk.ok("line rg58 --length 10m --freq 1MHz..4GHz --points 2000 --linear -o a.s2p");
    for (channel, flags) in [
        ("cat5e --length 100m", "--ffe auto --ctle auto --dfe 4 --noise 5mV --jitter 20ps --ber 1e-12"),
        ("rg58 --length 100m", "--pam4 --ctle 6 --noise 2mV --ber 1e-6"),
        ("a.s2p", "--noise 30mV --ber 1e-12"),
    ] {
        let found = desk.json(&format!("reach {channel} {flags}"));
        let [passes, fails] = [1.0, 1.002].map(|factor| {
            desk.json(&format!("eye {channel} {flags} --bitrate {}", factor * number(&found, "/bitrate")))
        });
        let limit = number(&passes, "/statistical/ber");
        assert!(number(&passes, "/bit_error_rate") <= limit && number(&fails, "/bit_error_rate") > limit, "{channel}");
        assert_eq!(found["equaliser"], passes["equaliser"]);
    }
}

#[test]
fn with_the_skin_effect_alone_the_rate_falls_as_the_length_squared() {
    let desk = desk();
    let summary = desk.json("reach m.lib:skin,rg58 --length 500m,1km,2km --min-eye 30% --ffe auto -o a.csv -o a.svg");
    let (rates, rows) =
        ((0..6).map(|k| number(&summary, &format!("/lengths/{k}/bitrate"))), Csv::parse(&desk.read("a.csv")));
    assert_eq!(rows.get("bitrate"), rates.collect::<Vec<_>>());
    assert_near(rows.get("bitrate")[0], 4.0 * rows.get("bitrate")[1], 0.02);
    assert_near(rows.get("bitrate")[1], 4.0 * rows.get("bitrate")[2], 0.02);
    // The curve that goes with a reach passes through it.
    let reach = number(&desk.json("reach m.lib:skin --bitrate 100M --max-loss 6dB -o b.csv"), "/length");
    let rows = Csv::parse(&desk.read("b.csv"));
    assert!(rows.get("length").len() > 3);
    rows.get("length")
        .iter()
        .zip(rows.get("bitrate"))
        .for_each(|(length, &rate)| assert_near(rate, 1e8 * (reach / length).powi(2), 0.01));
}

#[test]
fn a_rate_that_may_mislead_is_explained() {
    let desk = Desk::new();
    assert_says(&desk.ok("reach rg58 --length 10m --source 0 --load open --min-eye 0.5V").1, "higher rates may pass");
    assert_says(
        &desk.ok("reach rg58 --length 30m --min-eye 50% --max-loss 1dB --freq 1G").0,
        "(limit 1 dB), which fails",
    );
}

#[test]
fn a_question_with_a_part_missing_or_unused_is_refused() {
    let desk = Desk::new();
    for (arguments, words) in [
        ("reach rg58 --ber 1e-12", "needs a bit rate"),
        ("reach rg58 --ber 1e-12 --length 3m --bitrate 1G", "nothing to find"),
        ("reach rg58 --max-rise 1ns --length 3m", "no limit depends on that"),
        ("reach rg58 --min-eye 50% --bitrate 1G --noise 1mV", "add `--ber 1e-12`"),
        ("reach rg58 --max-rise 1ns --ffe auto", "no limit depends on it"),
    ] {
        assert_says(&desk.fails(arguments), words);
    }
}
