//! Behavioural sources, against closed forms.

use std::f64::consts::{PI, TAU};

use telegrapher::{Complex64, Method};

use crate::support::*;

fn at_dc(deck: &str) -> f64 {
    column(&run(&format!("Va a 0 2 | Vb b 0 -3 | Ra a 0 4 | Rout out 0 1 | {deck} | .op")), "v(out)")[0]
}

#[test]
fn each_form_of_a_source_gives_its_value() {
    let cases = [
        ("B1 out 0 V = v(a) * v(b) + 1", -5.0),
        ("B1 0 out I={v(a,b) > 4 ? 2 * i(Ra) : 7} m=3", 3.0),
        ("B1 out 0 v='sqr(v(b)) + uramp(v(b)) + temper'", 36.0),
        ("B1 out 0 V=pwl(v(b), 0,1, 1,3)", -5.0),
        ("B1 out 0 V=table(v(b), 0,1, 1,3) + floor(v(a)) + ceil(v(b) / 2) + int(v(b) / 2)", 1.0),
        ("B1 out 0 V=id(v(a), 1) | .func id(x, y) {if(x = 2, x + y, 0)}", 3.0),
        ("E1 out 0 VALUE={LIMIT(1e6 * V(a, out), -10, 10)}", 2e6 / (1e6 + 1.0)),
        ("E1 out 0 VALUE {(V(a) > 1) ^ (V(b) > 1)}", 1.0),
        ("E1 out 0 vol='v(a) * v(b)' max=4 min=-4", -4.0),
        ("G1 0 out cur='v(a) / v(b)' scale=3", -2.0),
        ("E1 out 0 POLY(2) (a,0) (b,0) 1 2 3 4 5 6", 1.0 + 4.0 - 9.0 + 16.0 - 30.0 + 54.0),
        ("E1 out 0 POLY(1) a 0 7", 14.0),
        ("E1 out 0 a 0 1 0 0 2", 17.0),
        ("G1 0 out poly 2 a,0 b,0 0 0 0 0 1", -6.0),
        ("F1 0 out POLY(2) Va Ra 0 2 0 0 4", -2.0),
        ("H1 out 0 POLY(1) Va (1, 2, 4)", 1.0),
        ("E1 out 0 TABLE {V(a)} = (0,0) (1,5) (5,1)", 4.0),
        ("G1 0 out TABLE {V(b)} ((-1,-2)(1,2))", -2.0),
        ("E1 out 0 a 0 table=(0 0 2 1 2 5 3 5)", 5.0),
        ("E1 out 0 LAPLACE {V(a) * V(b)} = {2 / (1 + s * 1u)}", -12.0),
        ("E1 out 0 a 0 Laplace=(3 + s) / (2 + s)^2", 1.5),
        ("E1 out 0 DELAY a 0 TD=1n SCALE=2", 4.0),
        ("R1 a out R={v(out)}", 1.0),
        ("B1 0 out I=exp(40 * (v(a) - v(out) - 1))", 1.0),
        ("E1 out 0 table value 3 | R1 table 0 1 | V1 value 0 1", -3.0),
    ];
    for (cards, expected) in cases {
        assert!((at_dc(cards) / expected - 1.0).abs() < 1e-6, "{cards} gives {}", at_dc(cards));
    }
}

/// The voltage on 1 F that a source charges from 0 V, for 3 s.
fn assert_charges(source: &str, exact: impl Fn(f64) -> f64) {
    let deck = format!("{source} | C1 a 0 1 | R1 a 0 1e15 | .options accuracy=1e-6 | .tran 10m 3 uic");
    assert_follows(&run(&deck), "v(a)", 1e-6, exact);
}

#[test]
fn differential_equations_have_their_solutions() {
    assert_charges("B1 0 a I=1 - v(a) * v(a)", f64::tanh);
    assert_charges("B1 0 a I=cos(time) * (1 + v(a))", |time| time.sin().exp() - 1.0);
    assert_charges("B1 0 a I=1 - idt(v(a))", f64::sin);
    assert_charges("B1 0 a I=1 + floor(v(a)) * (v(a) < 2)", |time| time + (time - 1.0).clamp(0.0, 0.5));
    assert_charges("I1 0 a 1 | C2 a 0 Q=x * x", |time| (0.25 + time).sqrt() - 0.5);
    assert_charges("I1 0 a 1 | C2 a 0 C={2 * v(a)}", |time| (0.25 + time).sqrt() - 0.5);
    assert_charges("I1 0 a 1 | B1 a 0 I=ddt(v(a) * v(a))", |time| (0.25 + time).sqrt() - 0.5);
    assert_charges("V1 b 0 1 | R2 b a {1 + time}", |time| time / (1.0 + time));
    assert_charges("V1 b 0 1 | L1 b a flux=x", |time| 1.0 - time.cos());
}

#[test]
fn a_jump_comes_when_its_condition_changes_and_not_by_rounding() {
    let deck = "V1 a 0 PULSE(0 1.7 1n 3n 3n 1n) | B1 b 0 V=v(a) > 0.85 | B2 c 0 V=u(v(a)) | .tran 5n 20n | .meas tran up when v(b)=0.5 rise=1 | .meas tran down when v(c)=0.5 fall=1";
    let simulation = run(deck);
    assert_near(simulation.runs()[0].measurement("up").unwrap(), 2.5e-9, 1e-6);
    assert_near(simulation.runs()[0].measurement("down").unwrap(), 8e-9, 1e-6);
}

#[test]
fn a_source_that_feeds_itself_has_hysteresis() {
    let deck = "V1 a 0 PWL(0 0 1 1 2 0) | B1 b 0 V=if(v(a) > 0.7 - 0.5 * v(b), 1, 0) | .tran 1 2 | .meas tran up when v(b)=0.5 rise=1 | .meas tran down when v(b)=0.5 fall=1";
    let simulation = run(deck);
    [("up", 0.7), ("down", 1.8)]
        .into_iter()
        .for_each(|(name, time)| assert_near(simulation.runs()[0].measurement(name).unwrap(), time, 1e-6));
}

#[test]
fn a_pulse_of_time_is_found_however_narrow() {
    let pulses = [
        ("exp(-sqr((time - 0.37) / 1u))", PI.sqrt() * 1e-6),
        ("abs(time - 0.37) < 1u", 2e-6),
        ("sin(2 * pi * 300 * time) > 0.5", 1.0 / 3.0),
    ];
    for (formula, area) in pulses {
        for source in [format!("B1 0 a I={formula}"), format!("B1 0 a I=v(one) * ({formula})")] {
            let simulation = run(&format!("{source} | V1 one 0 1 | C1 a 0 1 | R1 a 0 1e12 | .ic v(a)=0 | .tran 0.5 1"));
            assert_near(column(&simulation, "v(a)")[2], area, 2e-3);
        }
    }
}

#[test]
fn what_is_linear_runs_by_both_methods() {
    let lag = |time: f64| time.max(0.0) + (-time.max(0.0)).exp_m1();
    let forms = [
        "B1 b 0 V=(2 * v(a) + 4) / 2 - 2 | R1 b out 1 | C1 out 0 1",
        "B1 b 0 V=limit(time, 0, 1) | R1 b out 1 | C1 out 0 1",
        "B1 b 0 V=0.5 * v(a) + min(time, 1) / 2 | R1 b out 1 | C1 out 0 1",
        "E1 b 0 POLY(2) a 0 a 0 0 3 -2 | R1 b out 1 | C1 out 0 1",
        "B1 out 0 V=v(a) - ddt(v(out))",
        "B1 out 0 V=idt(v(a) - v(out))",
        "E1 out 0 LAPLACE {V(a)} = {(s + 2) / (s**2 + 3 * s + 2)}",
        "E1 out 0 LAPLACE {V(a, out)} = {1 / s}",
        "G1 0 out LAPLACE a 0 2 / 1,1 | R1 out 0 0.5",
        "E1 out 0 POLE a 0 1 / 1 1,0",
    ];
    for (cards, method) in forms.into_iter().flat_map(|cards| METHODS.map(|method| (cards, method))) {
        let simulation = run_by(method, &format!("V1 a 0 PWL(0 0 1 1) | {cards} | .tran 20m 5 | .print tran v(out)"));
        assert_follows(&simulation, "v(out)", 1e-3, |time| lag(time) - lag(time - 1.0));
    }
    for method in METHODS {
        let curved = run_by(
            method,
            "B1 a 0 V=sin(time) + (time > 2) | R1 a out 1 | C1 out 0 1 | .tran 20m 5 | .print tran v(out)",
        );
        let exact = |time: f64| (time.sin() - time.cos() + (-time).exp()) / 2.0 - (2.0 - time.max(2.0)).exp_m1();
        assert_follows(&curved, "v(out)", 1e-3, exact);
        for cards in ["E1 out 0 DELAY a 0 TD=1.5", "B1 out 0 V=delay(v(a), 1.5)", "E1 out 0 a 0 Laplace=exp(-1.5 * s)"]
        {
            let delayed = run_by(method, &format!("V1 a 0 PWL(0 0 1 1) | {cards} | .tran 20m 5 | .print tran v(out)"));
            assert_follows(&delayed, "v(out)", 1e-3, |time| ramp(time, 1.5, 1.0));
        }
    }
    let error =
        netlist("V1 a 0 PWL(0 0 1 1) | B1 b 0 V=v(a) * v(a) | .tran 1 2").method(Method::Frequency).run().unwrap_err();
    assert_says(error.message(), "`b1` is not linear");
}

#[test]
fn a_transfer_function_has_its_value_at_every_frequency() {
    type Transfer = fn(Complex64) -> Complex64;
    let cases: [(&str, Transfer); 5] = [
        ("E1 out 0 a 0 Laplace=1e5 / ((1 + s / 10) * (1 + s / 1e8) * (1 + s / 1e10))", |s| {
            1e5 / ((1.0 + s / 10.0) * (1.0 + s / 1e8) * (1.0 + s / 1e10))
        }),
        ("E1 out 0 LAPLACE {V(a)} {(1 + s / 1e6)**3 / (1 + s * s / 1e14)}", |s| {
            (1.0 + s / 1e6).powu(3) / (1.0 + s * s / 1e14)
        }),
        ("E1 out 0 POLE a 0 2 0,0 / 3 1e6,0 1e7,2e6", |s| {
            2.0 * s / (3.0 * (s + 1e6) * ((s + 1e7).powu(2) + (TAU * 2e6).powi(2)))
        }),
        ("E1 out 0 a 0 Laplace=1 / (1 + s / 1e9)**12", |s| (1.0 + s / 1e9).powi(-12)),
        ("B1 out 0 V=v(a) * v(a) + ddt(v(a)) * 1n", |s| 6.0 + s * 1e-9),
    ];
    for (cards, transfer) in cases {
        let simulation = run(&format!("V1 a 0 3 AC 1 | {cards} | .ac dec 2 1k 1g | .print ac vr(out) vi(out)"));
        for (row, frequency) in simulation.table().axis().iter().enumerate() {
            let got = Complex64::new(column(&simulation, "vr(out)")[row], column(&simulation, "vi(out)")[row]);
            assert!(
                (got / transfer(Complex64::new(0.0, TAU * frequency)) - 1.0).norm() < 1e-6,
                "{cards} at {frequency}"
            );
        }
    }
}

#[test]
fn a_function_outside_its_domain_is_named_unless_its_result_is_unused() {
    let deck = |formula: &str| format!("V1 a 0 PWL(0 1 1 -1) | B1 b 0 V={formula} | .tran 0.1 1");
    assert_says(&notes(&deck("sqrt(v(a))")), "the root of a negative number");
    assert_follows(&run(&deck("v(a) > 0 ? sqrt(v(a)) : 0")), "v(b)", 1e-3, |time| (1.0 - 2.0 * time).max(0.0).sqrt());
    let error = netlist("V1 a 0 0 | B1 b 0 V=1 / v(a) | .op").run().unwrap_err();
    assert_says(error.message(), "`b1` at the DC operating point: its expression divides by zero");
}

#[test]
fn an_exponential_that_overflows_is_named_if_that_matters() {
    let count = |text: &str| warnings(&netlist(&format!("V1 a 0 1 | B1 b 0 V={text} | .op")).run().unwrap()).len();
    assert_eq!(["ln(1 + exp(999 * v(a)))", "1 - 1 / (1 + exp(999 * v(a)))"].map(count), [1, 0]);
}

#[test]
fn a_diode_that_is_made_ideal_by_its_emission_coefficient_carries_no_false_current() {
    let simulation = run("V1 p 0 PULSE(-5 5 1u 1n) | R1 p out 1meg | D1 0 out d | .model d d(n=0.001) | .tran 1u 2u");
    assert_near(column(&simulation, "v(out)")[0], -1e-3 * 0.025_865 * (5e-6f64 / 1e-14).ln(), 1e-3);
    assert_near(column(&simulation, "v(out)")[2], 5.0, 1e-3);
}

#[test]
fn both_junctions_of_a_jfet_have_its_potential_and_its_grading() {
    let deck = "V1 g 0 -3.5 AC 1 | J1 0 g 0 j | .model j njf(cgs=1n cgd=3n pb=0.5 m={1/3}) | .ac lin 1 1meg 1meg | .print ac im(v1)";
    assert_near(run(deck).table().columns()[0].values()[0], std::f64::consts::TAU * 1e6 * 2e-9, 1e-6);
}

#[test]
fn a_limited_amplifier_in_a_loop_slews_and_settles() {
    let deck = "V1 a 0 PULSE(0 2 1u 1p) | G1 0 out VALUE={1m * tanh(1e4 * V(a, out))} | C1 out 0 1n | R1 out 0 1g | .tran 50n 5u";
    assert_follows(&run(deck), "v(out)", 1e-3, |time| 2.0 * ramp(time, 1e-6, 2e-6));
}
