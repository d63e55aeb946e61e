//! The input is never altered: pulses keep their width and their area, and coincident jumps add up.

use crate::support::*;

#[test]
fn a_pulse_keeps_its_width_and_its_area_in_any_record() {
    for stop in [1e-6, 1e-2, 60.0, 1e3] {
        let start = 0.5 * stop;
        let sources = [
            format!("PULSE(0 1 {start} 0.1n 0.1n 0.9n)"),
            format!("PWL({start} 0 +0 1 +1n 1 +0 0)"),
            format!("PWL(0 0 0 1 0.8n 1 1.2n 0) td={start}"),
        ];
        for (source, method) in sources.iter().flat_map(|source| METHODS.map(|method| (source, method))) {
            let measures = ".meas tran top MAX v(o) | .meas tran width TRIG v(a)=0.5 RISE=1 TARG v(a)=0.5 FALL=1";
            let deck =
                format!("V1 a 0 {source} | G1 0 o a 0 1 | C1 o 0 1n | R1 o 0 1e15 | .tran 0 {stop} | {measures}");
            let simulation = netlist(&deck).method(method).run().unwrap();
            let [top, width] = ["top", "width"].map(|name| measured(&simulation, name));
            assert!((top - 1.0).abs() < 1e-3 && (width / 1e-9 - 1.0).abs() < 1e-3, "{deck} by {method}: {top} {width}");
        }
    }
}

#[test]
fn the_step_after_a_jump_is_controlled_in_a_long_record_with_hum() {
    for (start, hum) in [(13.4f64, "0"), (0.13, "SIN(0 1u 3)"), (13.4, "SIN(0 1u 0.1)")] {
        let sources = format!("I1 0 a PWL({start} 0 +0 1 +50n 1 +0 0) | I2 0 a {hum}");
        let measure = format!(".meas tran x FIND v(a) AT={{{start}+10n}}");
        let simulation = run(&format!("{sources} | C1 a 0 15n | R1 a 0 1 | .tran 0 {} | {measure}", 2.7 * start));
        assert_near(measured(&simulation, "x"), 1.0 - (-10.0f64 / 15.0).exp(), 1e-3);
    }
}

#[test]
fn a_vertical_fall_on_the_reflection_of_its_rise_makes_no_peak() {
    for (start, stop) in [(1e-8, 1e-7), (3.3e-4, 1e-3), (0.07, 0.1)] {
        for method in METHODS {
            let line = "Rs s a 125 | T1 a 0 b 0 z0=50 td=10n | .meas tran top MAX v(a)";
            let simulation =
                run_by(method, &format!("V1 s 0 PWL({start} 0 +0 1 +20n 1 +0 0) | {line} | .tran 0 {stop}"));
            // The bounce diagram has 2/7 at first, and 2/7 × (1 + 3/7) once the source has fallen.
            assert_near(measured(&simulation, "top"), 20.0 / 49.0, 1e-3);
        }
    }
}

#[test]
fn jumps_of_two_sources_cancel_if_they_coincide_and_leave_a_pulse_if_they_do_not() {
    let top = |skew: f64| {
        let sources = format!("V1 a 0 PWL(0.3 0 0.3 1) | V2 b 0 PWL({{0.1+0.2+{skew}}} 0 +0 1) | R1 a b 1");
        measured(&run(&format!("{sources} | .tran 10m 1 | .meas tran top PP v(a,b)")), "top")
    };
    assert!(top(0.0) < 1e-3 && (top(1e-12) - 1.0).abs() < 1e-3);
}

/// Two switches in series are both on for the skew, and charge a capacitor for one time constant.
fn overlap(skew: f64, stop: f64) -> telegrapher::Result<telegrapher::Simulation> {
    let switches = "S1 s m a 0 on | S2 m o 0 b off | .model on sw vt=0.5 ron=0.5 roff=1e30 | .model off sw vt=-0.5 ron=0.5 roff=1e30";
    let controls = format!("Va a 0 PULSE(0 1 {{{stop}/2}} 10u) | Vb b 0 PULSE(0 1 {{{stop}/2+{skew}}} 10u)");
    let load = format!("V1 s 0 1 | Rm m 0 1e12 | C1 o 0 {skew} | .ic v(o)=0 | .meas tran top MAX v(o)");
    netlist(&format!("{switches} | {controls} | {load} | .tran 0 {stop} | .print tran v(o)")).run()
}

#[test]
fn a_switch_that_is_on_for_less_than_a_jump_is_followed() {
    for (skew, stop) in [(1e-13, 1e-2), (1e-13, 0.05), (1e-10, 30.0)] {
        let simulation = overlap(skew, stop).unwrap();
        assert_eq!(warnings(&simulation), [""; 0]);
        assert_near(measured(&simulation, "top"), 1.0 - (-1f64).exp(), 1e-3);
    }
}

#[test]
fn what_double_precision_cannot_resolve_is_an_error() {
    assert_says(&overlap(1e-13, 100.0).unwrap_err().to_string(), "double precision cannot resolve");
    for source in ["PULSE(0 1 30 1f 1f 1f)", "PWL(0 0 0 1 1p 1 1p 0) td=30"] {
        let error = netlist(&format!("I1 0 o {source} | C1 o 0 1f | R1 o 0 1g | .tran 1 60")).run().unwrap_err();
        assert_says(&error.to_string(), "double precision cannot resolve");
    }
    assert_says(&notes("V1 a 0 PWL(30 0 +1f 1 +1f 0) | R1 a 0 1 | .tran 1 60"), "has no width");
}

#[test]
fn a_chain_of_comparators_switches_in_one_jump() {
    let logic = "V1 g 0 SIN(0.5 1 1k) | B1 a 0 V=v(g)>0.5 | B2 b 0 V=v(a)<0.5 | B3 c 0 V=v(b)<0.5 | B4 x 0 V=(v(a)>0.5)!=(v(c)>0.5)";
    let simulation =
        run(&format!("{logic} | .tran 10u 3m | .meas tran sum PP {{v(a)+v(b)}} | .meas tran glitch MAX v(x)"));
    assert!(measured(&simulation, "sum") < 1e-6 && measured(&simulation, "glitch") < 1e-6);
    // The coil's current passes from one switch to the other, so the node never leaves the rails by more than their drop.
    let bridge = "V1 p 0 10 | S1 p o g 0 s | S2 o 0 h 0 s | .model s sw vt=0.5 ron=0.1 roff=1g | L1 o l 1m | R1 l 0 10";
    for gates in [
        "Vg g 0 PULSE(0 1 1u 10n 10n 5u 10u) | B2 h 0 V=v(g)<0.5",
        "Vg g 0 PWL(0 0 1u 0 1u 1 6u 1 6u 0 10u 0) r=0 | B2 h 0 V=(time+4u)%10u<5u",
    ] {
        let simulation = run(&format!("{bridge} | {gates} | .tran 1u 1m | .print tran v(o) | .meas tran low MIN v(o)"));
        assert!((-0.1..-0.04).contains(&measured(&simulation, "low")), "{gates}");
    }
}
