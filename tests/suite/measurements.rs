//! `.meas`

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use crate::support::*;

fn measured(circuit: &str, statement: &str) -> f64 {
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
    ];
    cases.into_iter().for_each(|(statement, expected)| assert_near(measured(circuit, statement), expected, 1e-4));
}

#[test]
fn ac_and_dc_sweeps_are_measured_too() {
    let filter = "V1 a 0 AC 1 | R1 a b 1k | C1 b 0 1u | .ac dec 200 1 10k";
    assert_near(measured(filter, &format!("ac x when v(b)={FRAC_1_SQRT_2}")), 1e3 / TAU, 1e-4);
    assert_near(measured(filter, "ac x find vp(b) when vdb(b)=-3.0103"), -45.0, 1e-4);
    let line = "V1 a 0 AC 1 | T1 a 0 b 0 z0=50 td=1n | R1 b 0 50 | .ac lin 23 10meg 1110meg";
    assert_near(measured(line, "ac x find vp(b) at=490meg"), -176.4, 1e-9);
    assert_near(measured(line, "ac x when vp(b)=0"), 1e9, 1e-9);
    assert_near(measured("V1 a 0 0 | E1 b 0 a 0 4 | .dc v1 1 0 -0.1", "dc x when v(b)=1"), 0.25, 1e-9);
}

#[test]
fn a_measurement_that_fails_is_absent_and_warns() {
    let simulation =
        netlist("V1 a 0 PULSE(0 1) | .tran 1 10 | .meas tran x when v(a)=2 | .meas tran y param={x+1}").run().unwrap();
    assert_eq!([simulation.runs()[0].measurement("x"), simulation.runs()[0].measurement("y")], [None, None]);
    assert_says(&warnings(&simulation)[0], "never happens");
    assert_eq!(simulation.table().columns().len(), 1);
}
