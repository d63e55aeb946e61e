//! What the time method promises beyond its accuracy at the rows.

use telegrapher::{Method, Simulation};

use crate::support::*;

const TRACE: &str = "V1 s 0 PULSE(0 3.3 5n 1n) | Rs s a 25 | T1 a 0 b 0 z0=50 td=2n | D1 0 b d | .model d d";

fn run(deck: &str) -> Simulation {
    run_by(Method::Time, deck)
}

#[test]
fn figures_and_measurements_are_the_bounce_diagrams_whatever_the_rows_the_stop_and_the_other_probes() {
    for rest in [".tran 0.1n 100n", ".tran 1u 10m", ".tran 7n 1u | .print tran i(t1) p(rs) | .meas tran other RMS v(a)"]
    {
        let simulation = run(&format!(
            "{TRACE} | .print tran v(b) | .meas tran top MAX v(b) | .meas tran at WHEN v(b)=1.1 | {rest}"
        ));
        let run = &simulation.runs()[0];
        assert_near(run.measurement("top").unwrap(), 4.4, 1e-5);
        assert_near(run.measurement("at").unwrap(), 7.25e-9, 1e-5);
        let figures = run.figures("v(b)").unwrap();
        assert_near(figures.peak, 4.4, 1e-5);
        assert_near(figures.overshoot.unwrap(), 1.0 / 3.0, 1e-3);
        assert_near(figures.rise_time.unwrap(), 0.6e-9, 1e-3);
    }
}

#[test]
fn the_print_step_changes_no_sample() {
    let rows = |step: &str| column(&run(&format!("{TRACE} | C1 b 0 5p | .tran {step} 100n")), "v(b)").to_vec();
    assert_eq!(rows("0.1n").into_iter().step_by(50).collect::<Vec<_>>(), rows("5n"));
}

#[test]
fn a_peak_between_two_rows_is_drawn() {
    let desk = Desk::new();
    desk.deck("a.cir", "V1 a 0 PULSE(0 700 10.4u 1n 1n 5n) | R1 a 0 1 | .tran 1u 1m");
    assert_near(number(&desk.json("run a.cir -o a.svg -o a.csv"), "/runs/0/probes/0/peak"), 700.0, 1e-15);
    assert_eq!(largest(Csv::parse(&desk.read("a.csv")).columns.remove(1)), 0.0);
    assert!(desk.read("a.svg").lines().any(|label| label.trim() == "600"));
}

#[test]
fn a_jump_neither_overshoots_nor_spreads() {
    let switched = "V1 p 0 2 | Vg g 0 PWL(0 0 2u 1) | S1 p s g 0 sw | .model sw sw vt=0.5 ron=1u roff=1e15";
    for source in ["V1 s 0 PWL(0 0 1u 0 1u 2)", switched] {
        let measures = ".meas tran top MAX v(b) | .meas tran low MIN v(b) | .meas tran at WHEN v(b)=0.01";
        let simulation =
            run(&format!("{source} | R1 s a 50 | T1 a 0 b 0 z0=50 td=13.7n | R2 b 0 50 | .tran 1u 1m | {measures}"));
        let measured = |name: &str| simulation.runs()[0].measurement(name).unwrap();
        assert!((measured("top") - 1.0).abs() < 1e-6 && measured("low").abs() < 1e-6);
        assert_near(measured("at"), 1.0137e-6, 1e-7);
        assert_eq!(simulation.runs()[0].figures("v(b)").unwrap().rise_time, Some(0.0));
    }
}

#[test]
fn a_charged_line_gives_half_its_voltage_for_twice_its_delay() {
    let whole = "T1 a 0 b 0 z0=50 td=10n";
    for line in [whole, "T1 a 0 m 0 z0=50 td=3n | T2 m 0 b 0 z0=50 td=7n", &format!("{whole} | .print tran v(b) i(t1)")]
    {
        for (given, uic) in
            [("v(a)=1000 v(b)=1000", ""), ("v(a)=1000 v(b)=1000", "uic"), ("v(b)=1000", ""), ("v(a)=1000", "uic")]
        {
            let simulation = run(&format!("{line} | R1 a 0 1e12 | Rl b 0 50 | .ic {given} | .tran 0.1n 60n {uic}"));
            for (time, volts) in [(0.1e-9, 500.0), (19.9e-9, 500.0), (20.1e-9, 0.0), (60e-9, 0.0)] {
                assert!((value_at(&simulation, "v(b)", time) - volts).abs() < 0.01, "{line} {given} {uic} at {time}");
            }
        }
    }
    assert_says(
        &notes(&format!("{whole} | R1 b 0 50 | .ic v(a)=1 v(b)=2 | .tran 1n 60n uic")),
        "`t1` starts uncharged",
    );
}

#[test]
fn a_charged_line_that_leaks_decays_as_its_dielectric_does() {
    let leaky =
        run("O1 a 0 b 0 m | .model m ltra r=0 l=250n g=1e-5 c=100p len=1 | .ic v(a)=1 v(b)=1 | .tran 0.1u 20u uic");
    assert_follows(&leaky, "v(b)", 1e-3, |time| (-1e5 * time).exp());
}

#[test]
fn a_line_gives_the_same_voltages_whether_or_not_its_current_is_read() {
    for length in ["0.01", "30"] {
        let deck = format!(
            "V1 s 0 PULSE(0 1 5n 2n 2n 20n) | R1 s a 10 | O1 a 0 b 0 rg58u len={length} | C1 b 0 20p | .tran 0.5n 1u"
        );
        let [plain, metered] = ["", "i(o1) v(s,a)"].map(|more| run(&format!("{deck} | .print tran v(b) {more}")));
        assert!(error(column(&metered, "v(b)"), column(&plain, "v(b)")) < 1e-3);
        let by_ohms_law: Vec<f64> = column(&metered, "v(s,a)").iter().map(|volts| volts / 10.0).collect();
        assert!(error(column(&metered, "i(o1)"), &by_ohms_law) < 1e-6);
    }
}

#[test]
fn an_idle_line_or_block_costs_no_steps() {
    let desk = Desk::new();
    desk.ok("line rg58u --length 3 --freq 1M..2G --points 2000 --linear -o c.s2p");
    for line in ["T1 a 0 b 0 z0=50 td=150n", "O1 a 0 b 0 rg58u len=30", "S1 a b 0 file=c.s2p"] {
        let [short, long] = ["50u", "50m"].map(|stop| {
            let ends = "V1 s 0 PULSE(0 2 5n 2n) | R1 s a 40 | R2 b 0 75 | C2 b 0 5p";
            desk.deck("a.cir", &format!("{ends} | {line} | .tran 1u {stop} | .save v(b)"));
            assert!(!desk.ok("run a.cir --method time").1.contains("missed"));
            number(&desk.json("run a.cir --method time"), "/runs/0/solver/steps")
        });
        assert!(long < 2.0 * short, "{line}: {short} and {long} steps");
    }
}

#[test]
fn a_block_follows_a_fast_edge_and_then_a_slow_decay_and_sine_as_its_line_does() {
    let desk = Desk::new();
    desk.ok("line rg58u --length 3 --freq 1M..2G --points 2000 --linear -o c.s2p");
    let [block, line] = ["S1 a b 0 file=c.s2p", "O1 a 0 b 0 rg58u len=3"].map(|element| {
        desk.deck(
            "a.cir",
            &format!(
                "V1 s h PULSE(0 2 5n 2n) | V2 h 0 SIN(0 0.3 5k) | R1 s a 50 | {element} | C1 b c 1u | R2 c 0 50 | .tran 1u 50m | .save v(c)"
            ),
        );
        assert!(number(&desk.json("run a.cir --method time -o a.csv"), "/runs/0/solver/error_estimate") < 1e-3);
        Csv::parse(&desk.read("a.csv")).columns.remove(1)
    });
    assert!(error(&block, &line) < 2e-3);
}

#[test]
fn a_tank_at_rest_warns_only_if_its_gain_outweighs_its_loss() {
    for (siemens, is_unstable) in [("1.1m", true), ("0.9m", false)] {
        let deck = format!("V1 s 0 1 | R1 s a 1k | L1 a 0 1u | C1 a 0 100p | G1 0 a a 0 {siemens} | .tran 1u 1m");
        assert_eq!(notes(&deck).contains("can oscillate"), is_unstable);
    }
}

#[test]
fn an_oscillator_at_rest_warns_however_short_the_steps_and_whenever_it_is_powered() {
    // A Wien bridge needs a gain of 3.
    for (gain, times) in [(3.2, "50m 0 10u"), (3.2, "10m"), (2.9, "50m 0 10u")] {
        let deck = format!("E1 o 0 p 0 {gain} | R1 o x 10k | C1 x p 10n | R2 p 0 10k | C2 p 0 10n | .tran 10u {times}");
        assert_eq!(notes(&deck).contains("can oscillate"), gain > 3.0, "{times}");
    }
    let kicked = "I1 0 p PULSE(0 1n 6m 1u 1u 10u) | E1 o 0 p 0 3.2 | R1 o x 10k | C1 x p 10n | R2 p 0 10k | C2 p 0 10n";
    assert!(!notes(&format!("{kicked} | .tran 10u 50m 0 10u")).contains("can oscillate"));
    let inverter = "M1 o i 0 0 n w=2u l=0.5u | M2 o i p p p w=5u l=0.5u | C1 o 0 50f";
    let ring = format!(
        "V1 p 0 PULSE(0 3.3 10n 10n 10n 100n) | X1 a b p inv | X2 b c p inv | X3 c a p inv | .subckt inv i o p | {inverter} | .ends | .model n nmos vto=0.6 kp=100u lambda=0.05 | .model p pmos vto=-0.6 kp=40u lambda=0.05 | .tran 100p 200n"
    );
    assert_says(&notes(&ring), "can oscillate");
}

#[test]
fn curves_too_large_to_keep_leave_right_rows_and_a_warning() {
    let dividers: String = (1..=500).map(|k| format!("E{k} n{k} 0 a 0 {k} | ")).collect();
    let simulation =
        netlist(&format!("V1 a 0 SIN(0 1 1k) | {dividers}.tran 1.03m 20.6")).method(Method::Time).run().unwrap();
    assert_says(&warnings(&simulation).concat(), "see only the rows");
    assert_follows(&simulation, "v(n7)", 1e-3, |time| 7.0 * (std::f64::consts::TAU * 1e3 * time).sin());
}
