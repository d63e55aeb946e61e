//! The `.meas` statements, in transient, AC and DC analyses.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use crate::support::*;

fn value_of(circuit: &str, statement: &str) -> f64 {
    run(&format!("{circuit} | .meas {statement}")).runs()[0].measurement("x").unwrap()
}

#[test]
fn every_statement_measures_a_sine_as_trigonometry_does() {
    let circuit =
        "V1 a 0 SIN(1 2 1) | V2 b 0 PWL(0 0 4 4) | .param level=2 top=9 | .tran 0.1 3 | .meas tran top max v(a)";
    let cases = [
        ("tran x trig v(a) val=2 rise=1 targ v(a) val=2 fall=2", 1.0 + 1.0 / 3.0),
        ("x TRIG AT=0.5 TARG v(a)={level} TD=1.5 RISE=1", 1.5 + 1.0 / 12.0),
        ("tran x when v(a)=1 cross=3", 1.5),
        ("tran x when v(a)=0 fall=last", 2.5 + 1.0 / 12.0),
        ("tran x when v(b)=v(a) cross=1", 0.537_208_6),
        ("tran x find v(b) when v(a)=2 rise=2", 1.0 + 1.0 / 12.0),
        ("tran x find v(a) at 0.25", 3.0),
        ("tran x deriv v(a) at=1", 2.0 * TAU),
        ("tran x min v(a)", -1.0),
        ("tran x max v(a) from=0.5 to=1", 1.0),
        ("tran x pp par('v(a)*2')", 8.0),
        ("tran x avg v(a) from=0 to=0.5", 1.0 + 4.0 / PI),
        ("tran x rms v(a)", 3f64.sqrt()),
        ("tran x integ v(b) from=1 to=2", 1.5),
        ("tran x find time when v(a) = top - 1", 1.0 / 12.0),
        ("tran x find v(b) at='top/2'", 1.5),
        ("tran x avg v(b) trig v(b)=1 targ v(b)=2", 1.5),
        ("tran x trig v(b)=1 targ v(a)=2 td=trig", 1.0 / 12.0),
        ("tran x param='top*level'", 6.0),
        ("tran x max {abs(v(a)-top)}", 4.0),
        ("tran x avg {v(a)>top-1}", 1.0 / 3.0),
        ("tran x when {v(a)/top}={v(b)*0+2/top} rise={round(top)-1}", 1.0 + 1.0 / 12.0),
        ("tran x find {table(v(b),0,0,top,1)*top} at=1", 1.0),
    ];
    cases.into_iter().for_each(|(statement, expected)| assert_near(value_of(circuit, statement), expected, 1e-4));
}

#[test]
fn ac_and_dc_sweeps_are_measured_too() {
    let filter = "V1 a 0 AC 1 | R1 a b 1k | C1 b 0 1u | .ac dec 200 1 10k";
    assert_near(value_of(filter, &format!("ac x when v(b)={FRAC_1_SQRT_2}")), 1e3 / TAU, 1e-4);
    assert_near(value_of(filter, "ac x find vp(b) when vdb(b)=-3.0103"), -45.0, 1e-4);
    let line = "V1 a 0 AC 1 | T1 a 0 b 0 z0=50 td=1n | R1 b 0 50 | .ac lin 23 10meg 1110meg";
    assert_near(value_of(line, "ac x find vp(b) at=490meg"), -176.4, 1e-9);
    assert_near(value_of(line, "ac x when vp(b)=0"), 1e9, 1e-9);
    assert_near(value_of("V1 a 0 0 | E1 b 0 a 0 4 | .dc v1 1 0 -0.1", "dc x when v(b)=1"), 0.25, 1e-9);
}

#[test]
fn a_settling_time_uses_the_final_value() {
    let circuit = "V1 s 0 PULSE(0 2 0 1p) | R1 s o 1k | C1 o 0 1n | .tran 1u 30u | .meas tran fin FIND v(o) AT=30u";
    assert_near(value_of(circuit, "tran x WHEN {abs(v(o)-fin)}={0.02*fin} CROSS=LAST"), 1e-6 * 50f64.ln(), 1e-3);
}

#[test]
fn an_ac_sweep_is_solved_between_its_points() {
    // A series RLC with Q = 1000 at 1e7 rad/s, which the sweep meets at three points a decade.
    let circuit = "V1 s 0 AC 1 | L1 s a 100u | C1 a o 100p | R1 o 0 1 | .ac dec 3 100k 100meg | .meas ac top MAX vm(o)";
    let (centre, width) = (1e7 / TAU, 1e4 / TAU);
    let cases = [
        ("PARAM=top", 1.0),
        ("MAX_AT vdb(o)", centre),
        ("TRIG vm(o) VAL={top/sqrt(2)} RISE=1 TARG vm(o) VAL={top/sqrt(2)} FALL=1", width),
        ("TRIG {db(v(o)/top)}=-3.0103 RISE=1 TARG vp(o)=-45", width),
        ("INTEG {vm(o)*vm(o)}", PI / 2.0 * width),
        ("FIND vm(o) AT=150k", 1.0 / (1.0 / (TAU * 15e-6) - TAU * 15.0)),
        ("DERIV vp(o) WHEN vp(o)=0", -360.0 / PI / width),
    ];
    for (statement, expected) in cases {
        assert_near(value_of(circuit, &format!("ac x {statement}")), expected, 1e-3);
    }
}

#[test]
fn a_dc_sweep_is_solved_between_its_points_in_its_own_direction() {
    let parabola = "V1 a 0 0 | B1 o 0 V=v(a)*(1.3-v(a)) | .dc v1 0 2 1";
    let cases = [("MAX v(o)", 0.4225), ("MAX_AT v(o)", 0.65), ("WHEN v(o)=0.3", 0.3), ("DERIV v(o) AT=1", -0.7)];
    for (statement, expected) in cases.into_iter().chain([("INTEG {abs(v(a)-0.7)<1e-4}", 2e-4)]) {
        assert_near(value_of(parabola, &format!("dc x {statement}")), expected, 1e-3);
    }
    let load = "V1 s 0 1 | R1 s o 37 | R2 o 0 {r} | .param r=1 | .dc r 1 1001 500";
    assert_near(value_of(load, "dc x MAX p(r2)"), 0.25 / 37.0, 1e-3);
    for (sweep, threshold) in [("0 5 1", 2.8), ("5 0 -1", 1.8)] {
        let trigger = "V1 a 0 0 | V2 p 0 1 | S1 p o a 0 s | R1 o 0 1k | .model s sw vt=2.3 vh=0.5";
        assert_near(value_of(&format!("{trigger} | .dc v1 {sweep}"), "dc x WHEN v(o)=0.5"), threshold, 1e-6);
    }
}

#[test]
fn the_name_that_dc_sweeps_cannot_be_set_and_one_that_is_stepped_can() {
    let desk = Desk::new();
    desk.deck(
        "a.cir",
        "V1 a 0 1 | R1 a b {r} | R2 b 0 1k | .param r=1 | .step param r list 1k 2k | .dc v1 0 4 1 | .print dc v(b)",
    );
    assert_says(&desk.fails("run a.cir --set V1=2"), "`v1` cannot be set, since `.dc` sweeps it");
    assert!(error(desk.csv("run a.cir --set r=3k").get("v(b)"), &[0.0, 0.25, 0.5, 0.75, 1.0]) < 1e-9);
}

#[test]
fn a_measurement_that_fails_is_absent_and_warns() {
    let simulation =
        netlist("V1 a 0 PULSE(0 1) | .tran 1 10 | .meas tran x when v(a)=2 | .meas tran y param={x+1}").run().unwrap();
    assert_eq!([simulation.runs()[0].measurement("x"), simulation.runs()[0].measurement("y")], [None, None]);
    assert_says(&warnings(&simulation)[0], "never happens");
    assert_eq!(simulation.table().columns().len(), 1);
}
