//! No feature of a formula hides within a step, in a source, a probe or a `.meas`.

use std::f64::consts::PI;

use crate::support::*;

/// Formulas of `x`, with their greatest values, and their means as `x` runs from 0 to 1.
fn narrow_features() -> [(&'static str, f64, f64); 11] {
    [
        ("abs(x-0.4137)<1e-6", 1.0, 2e-6),
        ("(x>0.4137)&&(x<0.41371)", 1.0, 1e-5),
        ("u((x-0.4137)*(0.4138-x))", 1.0, 1e-4),
        ("if(abs(abs(x-0.5)-0.1)<1e-5,2,0)", 2.0, 8e-5),
        ("table(x,0.41,0,0.41001,1,0.41002,0)", 1.0, 1e-5),
        ("max(0,1-1e5*abs(x-0.4137))", 1.0, 1e-5),
        ("limit(1e6*(x-0.41),0,1)-limit(1e6*(x-0.4101),0,1)", 1.0, 1e-4),
        ("exp(-1e10*(x-0.4137)*(x-0.4137))", 1.0, 1e-5 * PI.sqrt()),
        ("1/(1+1e10*(x-0.4137)*(x-0.4137))", 1.0, 1e-5 * PI),
        ("sin(2*pi*64*x)>0.99999", 1.0, 0.99999f64.acos() / PI),
        ("(floor(1e3*x)==413)*(x>0)", 1.0, 1e-3),
    ]
}

fn assert_keeps(cards: &str, probe: &str, top: f64, mean: f64) {
    let deck = format!(
        "V1 r 0 PWL(0 0 1m 1) | R1 r 0 1 | {cards} | .tran 10u 1m | .meas tran top MAX {probe} | .meas tran mean AVG {probe}"
    );
    let simulation = run(&deck);
    let got = ["top", "mean"].map(|name| measured(&simulation, name));
    assert!((got[0] / top - 1.0).abs() < 1e-3 && (got[1] / mean - 1.0).abs() < 3e-3, "{deck}: {got:?}");
}

#[test]
fn a_narrow_feature_keeps_its_height_and_its_area_wherever_the_formula_stands() {
    for (formula, top, mean) in narrow_features() {
        for x in ["v(r)", "(1k*time)"] {
            let formula = formula.replace("max", "MAX").replace("exp", "EXP").replace('x', x);
            assert_keeps(&format!("B1 o 0 V={{{formula}}} | R2 o 0 1"), "v(o)", top, mean);
            assert_keeps("R2 r 0 1", &format!("{{{formula}}}"), top, mean);
        }
    }
}

#[test]
fn a_narrow_feature_charges_a_capacitor_by_its_area() {
    for (formula, _, mean) in narrow_features() {
        let formula = formula.replace("max", "MAX").replace("exp", "EXP").replace('x', "v(r)");
        let cards = format!("V1 r 0 PWL(0 0 1m 1) | B1 0 o I={{{formula}}} | C1 o 0 {:e} | R1 o 0 1e18", 1e-3 * mean);
        let simulation = run(&format!("{cards} | .ic v(o)=0 | .tran 10u 1m | .print tran v(o)"));
        assert_near(value_at(&simulation, "v(o)", 1e-3), 1.0, 1e-3);
    }
}

#[test]
fn a_comparison_of_equal_things_never_holds_and_costs_nothing() {
    let cards = "V1 a 0 SIN(0 1 1k) | E1 b 0 a 0 1 | B1 o 0 V=(v(a)>v(b))+(tanh(v(a))>tanh(v(a)))+(v(a)*v(a)<0)";
    let simulation =
        run(&format!("{cards} | .tran 10u 5m | .meas tran top MAX v(o) | .meas tran own MAX {{sin(v(a))>sin(v(a))}}"));
    assert_eq!(["top", "own"].map(|name| measured(&simulation, name)), [0.0; 2]);
}

#[test]
fn a_formula_with_too_many_cycles_is_refused() {
    let deck = "V1 a 0 PWL(0 0 1 1) | R1 a 0 1 | .tran 1m 1 | .print tran {sin(1e12*v(a))}";
    assert_says(&netlist(deck).run().unwrap_err().to_string(), "too many cycles or jumps");
}
