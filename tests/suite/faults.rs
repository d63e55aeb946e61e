//! The faults that users report of other simulators.

use telegrapher::Method;

use crate::support::*;

const COAX: &str = ".model m coax din=0.8mm dout=3mm er=2.3 tand=1e-3";

fn pulsed(source_ohms: f64, lines: &str, load: &str, analysis: &str) -> String {
    format!(
        "V1 s 0 PULSE(0 1 5n 2n 2n 20n) | R1 s in {source_ohms} | {lines} | R2 out 0 {load} | {analysis} | .print tran v(out)"
    )
}

fn far_end(source_ohms: f64, lines: &str, load: &str, analysis: &str) -> Vec<f64> {
    column(&run(&pulsed(source_ohms, lines, load, analysis)), "v(out)").to_vec()
}

#[test]
fn nothing_arrives_before_the_wavefront() {
    // The front moves at the permittivity that is left at infinite frequency.
    let coax_delay_per_metre = (2.3f64 * (1.0 - 1e-3 * 4.4)).sqrt() / LIGHT_SPEED;
    for (model, delay_per_metre) in [
        (COAX, coax_delay_per_metre),
        (".model m W lo=250n co=100p rs=1e-3", 5e-9),
        (".model m ltra r=2 l=250n c=100p", 5e-9),
    ] {
        let values = far_end(10.0, &format!("O1 in 0 out 0 m len=30 | {model}"), "1meg", ".tran 0.1n 300n");
        let front = ((5e-9 + 30.0 * delay_per_metre) / 0.1e-9) as usize;
        assert!(largest(values[..front].iter().copied()) < 1e-9 && swing(&values) > 0.1, "{model}");
    }
}

#[test]
fn doubling_the_stop_time_leaves_the_first_half_unchanged() {
    for length in ["1", "20"] {
        let [short, long] = ["500n", "1u"].map(|stop| {
            far_end(2.0, &format!("O1 in 0 out 0 m len={length} | {COAX}"), "1meg", &format!(".tran 0.2n {stop}"))
        });
        assert!(error(&short, &long[..short.len()]) < 1e-3);
    }
}

#[test]
fn a_window_shorter_than_the_delay_has_a_quiet_far_end() {
    for line in [&format!("O1 in 0 out 0 m len=3km | {COAX}"), "T1 in 0 out 0 z0=50 td=1", "O1 in 0 out 0 rg58 len=21"]
    {
        assert!(largest(far_end(50.0, line, "50", ".tran 0.2n 100n")) < 1e-12, "{line}");
    }
}

#[test]
fn a_line_cut_in_two_equals_the_whole() {
    let whole = far_end(10.0, &format!("O1 in 0 out 0 m len=30 | {COAX}"), "1k", ".tran 0.5n 1u");
    for first in [0.003, 11.3] {
        let parts = format!("O1 in 0 x 0 m len={first} | O2 x 0 out 0 m len={} | {COAX}", 30.0 - first);
        assert!(error(&far_end(10.0, &parts, "1k", ".tran 0.5n 1u"), &whole) < 1e-3);
    }
}

#[test]
fn a_step_settles_at_the_dc_divider_whatever_the_element() {
    let lines = [
        "O1 in 0 out 0 m | .model m ltra r=0.1 l=250n c=100p len=100",
        "Y1 in 0 out 0 m | .model m txl r=0.1 l=250n g=0 c=100p length=100",
        "W1 in 0 out 0 n=1 l=100 rlgcmodel=m | .model m W ro=0.1 lo=250n co=100p",
        "P1 in a 0 out b 0 m | Ra a 0 50 | Rb b 0 50 | .model m cpl r=0.1 0 0.1 l=250n 20n 250n c=100p -5p 100p length=100",
        "T1 in 0 out 0 len=100 r=0.1 l=250n g=0 c=100p",
    ];
    for line in lines {
        let simulation = run(&format!(
            "V1 s 0 PWL(0 0 50n 1) | R1 s in 50 | {line} | R2 out 0 50 | .tran 10n 20u | .print tran v(out)"
        ));
        assert_near(value_at(&simulation, "v(out)", 20e-6), 50.0 / 110.0, 2e-6);
    }
}

#[test]
fn every_loss_parameter_changes_the_result() {
    let models = [
        ("coax din=0.8mm dout=3mm er=2.3", "tand=5e-3,rhoin=5e-8,rhoout=9e-8,tshield=5um,tfoil=20um"),
        ("coax din=0.8mm dout=3mm er=2.3 tfoil=20um tand=1e-3", "rhofoil=1e-7,fref=1meg"),
        ("pair d=0.5mm spacing=0.9mm er=2", "tand=5e-3,rho=5e-8,pitch=10mm"),
        ("microstrip w=3mm h=1.6mm er=4.4", "tand=5e-3,rho=5e-8,rough=10um,t=5um"),
        ("W lo=250n co=100p", "ro=0.1,go=20u,rs=1e-4,gd=1p"),
        ("ltra l=250n c=100p", "r=0.1,g=20u"),
        ("txl l=250n c=100p", "r=0.1,g=20u"),
        ("cpl l=250n c=100p", "r=0.1,g=20u"),
        ("cable z0=50 vf=0.66 per=100 loss=(100meg 17)", "rdc=0.2,fref=1meg"),
    ];
    for (model, extras) in models {
        let with = |extra: &str| {
            let deck = format!(
                "V1 s 0 PULSE(0 1 5n 4n 4n 20n) | R1 s in 50 | O1 in 0 out 0 m len=30 | R2 out 0 50 | .model m {model} {extra} | .tran 1n 250n"
            );
            column(&run(&deck), "v(out)").to_vec()
        };
        let plain = with("");
        extras.split(',').for_each(|extra| assert!(error(&with(extra), &plain) > 3e-3, "{model} {extra}"));
    }
}

#[test]
fn a_picosecond_edge_in_a_millisecond_run_is_neither_lost_nor_ringing_nor_costly() {
    let desk = Desk::new();
    for (line, level) in [
        ("T1 in 0 out 0 z0=50 td=150n", 0.5),
        ("O1 in 0 out 0 m | .model m ltra r=0.1 l=250n c=100p len=100", 50.0 / 110.0),
    ] {
        desk.deck("a.cir", &format!("V1 s 0 PULSE(0 1 100.3u 1p 1p 400u) | C0 s 0 1n | R1 s in 50 | {line} | R2 out 0 50 | C2 out 0 10p | .tran 1u 1m | .print tran v(out)"));
        let summary = desk.json("run a.cir -o a.csv");
        assert!(number(&summary, "/runs/0/solver/steps") < 1e4);
        let values = Csv::parse(&desk.read("a.csv")).columns.remove(1);
        assert!(largest(values[..=100].iter().chain(&values[506..]).copied()) < 1e-3 * level);
        assert!(largest(values[106..=500].iter().map(|value| value - level)) < 1e-3 * level);
    }
}

#[test]
fn a_pulse_between_two_rows_still_delivers_its_charge() {
    let simulation = netlist("V1 s 0 PULSE(0 1000 10.4u 1p 1p 1n) | R1 s in 50 | T1 in 0 x 0 z0=50 td=2.5u | R2 x 0 50 | G1 0 out x 0 1 | C1 out 0 1u | R3 out 0 1g | .tran 1u 100u | .print tran v(out)").run().unwrap();
    assert!(warnings(&simulation).is_empty());
    assert_near(value_at(&simulation, "v(out)", 50e-6), 500.0 * 1.001e-9 / 1e-6, 1e-3);
}

#[test]
fn a_long_record_is_as_accurate_as_a_short_one() {
    let deck = |stop: &str| {
        format!(
            "V1 s 0 PULSE(0 2 5n 1n 1n 9n 20n) | R1 s in 40 | O1 in 0 out 0 rg58u len=30 | R2 out 0 75 | C2 out 0 5p | .tran 0.1n {stop} | .save v(out)"
        )
    };
    let (long, exact) = (run(&deck("25u")), netlist(&deck("2u")).accuracy(2e-5).run().unwrap());
    let error = error(&column(&long, "v(out)")[..=20_000], column(&exact, "v(out)"));
    assert!(error < long.runs()[0].error_estimate().unwrap().min(1e-3), "{error:e}");
}

#[test]
fn an_end_with_no_path_to_ground_is_referenced_with_a_notice() {
    let deck = "V1 s 0 PWL(0 0 1n 2) | R1 s in 100 | T1 in 0 p n z0=100 td=5n | R2 p n 100 | .tran 0.1n 20n | .print tran v(p,n)";
    assert_follows(&run(deck), "v(p,n)", 1e-9, |time| ramp(time, 5e-9, 1e-9));
    assert_says(&notes(deck), "no path to ground");
}

#[test]
fn ringing_far_faster_than_the_rows_is_followed_or_warned_of() {
    // A series RLC after an edge of 1 ps.
    let ringing = run("V1 a 0 PULSE(0 1 10u 1p) | R1 a m 0.02 | L1 m o 10n | C1 o 0 100p | .tran 1u 1m");
    assert_follows(&ringing, "v(o)", 1e-3, |time| {
        let (time, omega) = ((time - 10.0000005e-6).max(0.0), (1e18f64 - 1e12).sqrt());
        1.0 - (-1e6 * time).exp() * ((omega * time).cos() + 1e6 / omega * (omega * time).sin())
    });
    // Each round trip of the open line multiplies what is left by the source's reflection.
    for ohms in [1e-9, 0.1f64] {
        let line =
            run(&format!("V1 s 0 PULSE(0 1 10u 1p) | R1 s a {ohms} | T1 a 0 o 0 z0=50 td=1.3701n | .tran 1u 100u"));
        let arrivals = |time: f64| (((time - 10e-6) / 1.3701e-9 + 1.0) / 2.0).max(0.0) as i32;
        assert_follows(&line, "v(o)", 1e-3, |time| 1.0 - ((ohms - 50.0) / (ohms + 50.0)).powi(arrivals(time)));
    }
    // Five billion cycles are beyond any budget, and the warning states an error of the whole swing.
    let endless = notes("C1 o 0 1p ic=1 | L1 o 0 1n | .tran 1m 1 uic");
    assert_says(&endless, "v(o) missed the accuracy of 1e-3: its error may reach 2 V");
    // This one has died away by the next row.
    let damped = run("V1 a 0 PULSE(0 1 10u 1p) | R1 a m 5 | L1 m o 10n | C1 o 0 100p | .tran 1u 1m");
    assert_near(value_at(&damped, "v(o)", 11e-6), 1.0, 1e-3);
}

#[test]
fn figures_finer_than_the_rows_are_right() {
    let figures = |stop: &str| {
        run(&format!("V1 a 0 PULSE(0 1 1u 1n) | R1 a o 1k | C1 o 0 10p | .tran 1u {stop}")).runs()[0]
            .figures("v(o)")
            .unwrap()
    };
    for stop in ["100u", "0.1"] {
        assert_near(figures(stop).rise_time.unwrap(), 1e-8 * 9f64.ln(), 1e-3);
        // The ramp of 1 ns leaves e^(−t/τ)·(e^0.1 − 1)/0.1 to go.
        assert_near(figures(stop).delay.unwrap(), 1e-8 * (20.0 * 0.1f64.exp_m1()).ln() - 0.5e-9, 1e-3);
    }
}

#[test]
fn a_line_that_smooths_every_breakpoint_is_accurate_on_the_coarse_grids_that_it_allows() {
    let [coarse, fine] = [".tran 0.1n 10u", ".tran 0.1n 10u 0 25p"].map(|analysis| {
        let deck = pulsed(40.0, &format!("O1 in 0 out 0 m len=777 | {COAX}"), "75", analysis);
        column(&run_by(Method::Time, &deck), "v(out)").to_vec()
    });
    assert!(coarse != fine && error(&coarse, &fine) < 1e-3);
}
