//! `pulse`, `eye`, `reach` and `tdr`.

use std::f64::consts::PI;

use crate::support::*;

fn desk_with_models() -> Desk {
    let desk = Desk::new();
    desk.write("m.lib", ".model skin W lo=250n co=100p rs=2e-5\n.model ideal ltra l=250n c=100p");
    desk
}

#[test]
fn on_a_skin_only_line_the_rise_time_grows_as_the_length_squared() {
    let summary = desk_with_models().json("pulse m.lib:skin --length 100,200,400 --shape step --rise 10ps");
    for (index, length) in [100.0, 200.0, 400.0].into_iter().enumerate() {
        // The step is erfc(a/2√t), which is 0.1 at 1.16309 and 0.9 at 0.088856.
        let a = length * 2e-5 / (100.0 * PI.sqrt());
        assert_near(
            number(&summary, &format!("/runs/{index}/rise_time")),
            a * a / 4.0 * (0.088_856f64.powi(-2) - 1.163_09f64.powi(-2)),
            0.02,
        );
        assert_near(number(&summary, &format!("/runs/{index}/bandwidth")), (2f64.ln() / 2.0 / a).powi(2) / PI, 0.02);
    }
}

#[test]
fn a_pulse_and_an_impulse_cross_an_ideal_line_unchanged() {
    let desk = desk_with_models();
    desk.ok(
        "pulse m.lib:ideal --length 20m,40m --width 8ns --rise 2ns --load 150 --figures f.csv --figures f.svg -o w.svg",
    );
    let figures = Csv::parse(&desk.read("f.csv"));
    for (name, expected) in [("length", 40.0), ("delay", 200e-9), ("peak", 1.5), ("rise_time", 1.6e-9), ("width", 8e-9)]
    {
        assert_near(figures.get(name)[1], expected, 1e-6);
    }
    assert!(figures.get("bandwidth")[1].is_nan());
    let impulse = desk.csv("pulse m.lib:ideal --length 20m --shape impulse");
    assert_near(impulse.get("h(out)").iter().sum::<f64>() * impulse.get("time")[1], 1.0, 1e-6);
}

#[test]
fn the_rows_of_an_impulse_response_are_fir_taps_at_any_print_step() {
    let desk = Desk::new();
    for step in [0.37e-9, 4e-9, 50e-9] {
        let taps = |cable: &str| {
            let rows = desk.csv(&format!("pulse {cable} --length 80m --shape impulse --stop 2us --print-step {step}"));
            rows.get("h(out)").iter().map(|volts| volts * step).collect::<Vec<f64>>()
        };
        assert_near(taps("rg213").iter().sum(), 0.99, 5e-3);
        // The step response of a matched line with only a skin effect is erfc(a/2√t), to first order in its loss.
        desk.write("skin.lib", ".model skin W lo=250n co=100p rs=2e-5");
        let (a, mut sum) = (2e-5 * 80.0 / (100.0 * PI.sqrt()), 0.0);
        for (row, tap) in taps("skin.lib").iter().enumerate() {
            let elapsed = (row as f64 + 0.5) * step - 400.6e-9;
            sum += tap;
            let exact = if elapsed > 0.0 { libm::erfc(a / (2.0 * elapsed.sqrt())) } else { 0.0 };
            assert!(elapsed.abs() < 1e-9 || (sum - exact).abs() < 2e-3, "{step}, row {row}: {sum} for {exact}");
        }
    }
}

#[test]
fn a_pulse_records_the_probes_that_are_named() {
    let desk = desk_with_models();
    let command = "pulse m.lib:ideal --length 20m --width 8ns --rise 2ns --load 150";
    let probed = format!("{command} --probe i2(line) --probe V(out) --probe v(src)-v(in) --probe v(out)");
    let rows = desk.csv(&probed);
    assert_eq!(rows.names, ["time", "i2(line)", "v(out)", "v(src)-v(in)"]);
    let summary = desk.json(&probed);
    for (index, peak) in [-0.01, 1.5, 1.0].into_iter().enumerate() {
        assert_near(largest(rows.columns[index + 1].clone()), f64::abs(peak), 1e-6);
        assert_near(number(&summary, &format!("/runs/0/probes/{index}/peak")), peak, 1e-6);
    }
    assert_near(number(&desk.json(&format!("{command} --probe v(in)")), "/runs/0/delay"), 100e-9, 1e-6);
    for probe in ["h(out)", "v(out)"] {
        let taps = desk.csv(&format!("pulse m.lib:ideal --length 1m,2m --shape impulse --probe {probe}"));
        assert_eq!(taps.names, ["length", "time", "h(out)"]);
    }
    assert_says(&desk.fails(&format!("{command} --probe v(far)")), "the nodes are `src`, `in` and `out`");
    assert_says(&desk.fails(&format!("{command} --probe v(in) --along")), "takes no `--probe`");
}

#[test]
fn the_bandwidth_is_the_first_trough_that_is_deep_enough() {
    let (desk, cable) = (Desk::new(), telegrapher::Cable::find("rg213").unwrap());
    let gain = |frequency: f64| {
        let line = cable.at(frequency).unwrap();
        let theta = 100.0 * line.propagation();
        (theta.cosh() + 10.0 / line.impedance() * theta.sinh()).inv().norm()
    };
    let first = (1..).map(|k| 1e4 * f64::from(k)).find(|&frequency| gain(frequency) < 0.5f64.sqrt()).unwrap();
    assert_near(
        number(&desk.json("pulse rg213 --length 100 --source 10 --load open"), "/runs/0/bandwidth"),
        first,
        0.015,
    );
}

#[test]
fn a_stepped_netlist_has_the_same_figures() {
    let desk = Desk::new();
    desk.deck("a.cir", "V1 a 0 PULSE(0 1 0 1p) | R1 a b 1k | C1 b 0 1n | .tran 10n 20u | .print tran v(b)");
    desk.ok("run a.cir --step r1=1k,2k --figures f.csv --overlay -o a.svg");
    let figures = Csv::parse(&desk.read("f.csv"));
    assert_near(figures.get("rise_time")[1], 2e-6 * 9f64.ln(), 1e-3);
    assert_near(figures.get("bandwidth")[1], 1.0 / (2.0 * PI * 2e-6), 1e-3);
}

#[test]
fn ten_thousand_bits_equal_the_sum_of_shifted_pulse_responses() {
    const ROWS_IN_A_BIT: usize = 8;
    let with = |source: &str| {
        run(&format!(
            "V1 s 0 {source} | R1 s a 40 | O1 a 0 b 0 rg58u len=100 | R2 b 0 75 | .tran 2.5n 200u | .print tran v(s) v(b)"
        ))
    };
    let (data, single) = (with("PRBS(0 1 50meg 5n order=15)"), with("PULSE(0 1 0 5n 5n 15n)"));
    let (sent, pulse) = (column(&data, "v(s)"), column(&single, "v(b)"));
    let mut sum = vec![0.0; pulse.len()];
    for start in (0..10_000).map(|bit| bit * ROWS_IN_A_BIT).filter(|start| sent[start + ROWS_IN_A_BIT / 2] > 0.5) {
        sum[start..].iter_mut().zip(pulse).for_each(|(sum, value)| *sum += value);
    }
    let error = error(column(&data, "v(b)"), &sum);
    assert!(error < 1e-3, "{error:e}");
}

#[test]
fn an_rc_filters_eye_is_the_textbook_one() {
    let desk = Desk::new();
    // A bit lasts two time constants.
    desk.deck("a.cir", "V1 a 0 PRBS(0 1 100meg 1p) | R1 a b 50 | C1 b 0 100p | E1 c 0 0 b 1 | .tran 0.05n 5u");
    let left = (-2f64).exp();
    for probe in ["v(b)", "v(c)"] {
        let summary = desk.json(&format!("eye a.cir --probe {probe} -o a.svg"));
        for eye in ["eye", "worst_case"] {
            assert_near(number(&summary, &format!("/{eye}/height")), 1.0 - 2.0 * left, 5e-3);
            assert_near(number(&summary, &format!("/{eye}/width")), 10e-9 + 5e-9 * (1.0 - left).ln(), 5e-3);
        }
        assert_near(number(&summary, "/jitter_peak_to_peak"), -5e-9 * (1.0 - left).ln(), 0.01);
    }
    let ideal = desk_with_models().json("eye m.lib:ideal --length 33m --bitrate 200M --pam4");
    assert_near(number(&ideal, "/eye/height"), 1.0 / 3.0, 1e-3);
    assert_near(number(&ideal, "/worst_case/relative_height"), 1.0, 1e-3);
    desk.deck("b.cir", "V1 a 0 PULSE(0 1 3n 1n 1n 9n 20n) | .tran 0.1n 1u");
    assert_near(number(&desk.json("eye b.cir --bitrate 100M"), "/eye/width"), 10e-9, 1e-3);
}

#[test]
fn the_simulated_eye_is_never_worse_than_the_worst_case() {
    let desk = Desk::new();
    for flags in [
        "100m --bitrate 50M --bits 10000 --prbs 15",
        "10m --bitrate 200M --source 20 --load 100",
        "30m --bitrate 100M --pam4 --prbs 31",
        "300m --bitrate 100M",
    ] {
        let summary = desk.json(&format!("eye rg58 --length {flags}"));
        for figure in ["height", "width"] {
            assert!(
                number(&summary, &format!("/eye/{figure}")) >= number(&summary, &format!("/worst_case/{figure}")),
                "{flags}"
            );
        }
        assert_eq!(number(&summary, "/eye/height") == 0.0, flags.starts_with("300m"));
    }
}

#[test]
fn the_reach_passes_and_a_fifth_of_a_percent_more_fails() {
    let desk = Desk::new();
    let lengths =
        |flags: &str| [1.0, 1.002].map(|factor| factor * number(&desk.json(&format!("reach {flags}")), "/length"));
    let [passes, fails] = lengths("rg58 --bitrate 100M --min-eye 50%").map(|length| {
        number(&desk.json(&format!("eye rg58 --length {length} --bitrate 100M")), "/worst_case/relative_height")
    });
    assert!(passes >= 0.5 && fails < 0.5);
    let [passes, fails] = lengths("rg58u --max-rise 20ns").map(|length| {
        number(&desk.json(&format!("pulse rg58u --length {length} --shape step --rise 0.2ns")), "/runs/0/rise_time")
    });
    assert!(passes <= 20e-9 && fails > 20e-9);
    assert_near(lengths("rg58u --max-loss 13.013dB --freq 100M")[0], 100.0, 2e-3);
    assert_says(&desk.ok("reach rg58 --bitrate 100M --min-eye 3V").0, "No length");
}

#[test]
fn the_reach_is_the_greatest_length_that_passes_where_reflections_make_shorter_ones_fail() {
    let desk = Desk::new();
    for (ends, least) in [("--source 10 --load 1000", 0.5), ("--source 20 --load 100||30pF", 0.3)] {
        let found = desk.json(&format!("reach rg58 --bitrate 100M --min-eye {}% {ends}", 100.0 * least));
        let passes = |length: f64| {
            let eye = desk.json(&format!("eye rg58 --length {length} --bitrate 100M {ends}"));
            number(&eye, "/worst_case/relative_height") >= least
        };
        // A round trip of one symbol is 0.99 m.
        let reach = number(&found, "/length");
        assert!(passes(reach) && !(0..40).any(|k| passes(1.0021 * reach + 0.03 * f64::from(k))), "{ends}: {reach}");
        if least == 0.5 {
            assert!(passes(1.0) && !passes(0.85) && reach >= 1.0);
            assert_says(&found["warnings"].to_string(), "some shorter lengths fail");
            // Only a dip of about 1 cm, at 0.96 m, fails this.
            assert_says(&desk.ok(&format!("reach rg58 --bitrate 100M --min-eye 30% {ends}")).1, "shorter lengths fail");
        }
    }
}

#[test]
fn tdr_reads_an_open_a_short_and_a_75_ohm_section() {
    let desk = Desk::new();
    let reading = |file: &str, name: &str, time: f64| {
        let trace = desk.csv(&format!("tdr {file} --rise 200ps --stop 12ns --vf 0.5"));
        interpolate(trace.get("time"), trace.get(name), time)
    };
    for (load, reflection) in [("1e12", 1.0), ("0", -1.0)] {
        desk.deck("a.cir", &format!("V1 s 0 PULSE(0 1) | R1 s a 50 | R2 a 0 {load}"));
        desk.write(
            "a.s1p",
            format!("# MHz RI\n{}", (1..=500).map(|k| format!("{k}0 {reflection} 0\n")).collect::<String>()),
        );
        for file in ["a.cir", "a.s1p"] {
            assert_near(reading(file, "reflection", 1e-9), reflection, 1e-3);
            assert_near(reading(file, "reflection", 0.0), 0.5 * reflection, 1e-3);
            assert_near(reading(file, "reflection", 1e-10), 0.9 * reflection, 2e-3);
        }
    }
    for source in
        ["V1 a 0 PULSE(0 1) rser=50 cpar=1p", "V1 s 0 PULSE(0 1) rser=10 | R1 s a 40", "I1 0 a PULSE(0 1) | R1 a 0 50"]
    {
        desk.deck("a.cir", &format!("{source} | T1 a 0 b 0 z0=75 td=9n | R2 b 0 75"));
        assert_near(reading("a.cir", "impedance", 4e-9), 75.0, 1e-3);
    }
    desk.deck("b.cir", "T1 in 0 x 0 z0=50 td=1n | T2 x 0 y 0 z0=75 td=2n | R1 y 0 75");
    desk.write("m.lib", ".model m ltra l=375n c=66.6667p");
    desk.ok("line m.lib --length 0.6m --freq 10M..10G --points 1000 --linear -o b.s2p");
    assert_near(reading("b.cir", "impedance", 1e-9), 50.0, 1e-3);
    assert_near(reading("b.cir", "impedance", 4e-9), 75.0, 1e-3);
    assert_near(reading("b.s2p", "impedance", 4e-9), 75.0, 2e-3);
    assert_near(reading("b.s2p", "distance", 4e-9), 1e-9 * LIGHT_SPEED, 1e-9);
}
