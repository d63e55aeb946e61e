//! The built-in transceivers, against the figures of their standards.

use telegrapher::Netlist;

use crate::support::*;

fn volts(deck: &str, probe: &str) -> f64 {
    column(&run(&format!("V1 one 0 1 | {deck} | .op | .print op {probe}")), probe)[0]
}

#[test]
fn each_has_its_levels_in_the_standards_load() {
    let cases = [
        ("X1 a b 0 one one r rs485 | R1 a b 54", "v(a,b)", 2.0),
        ("X1 a b 0 0 one r rs485 vod=1.5 | R1 a b 54", "v(a,b)", -1.5),
        ("X1 a b 0 one 0 r rs485 unit_loads=0.125 | V2 a 0 12", "i(v2)", -0.125e-3),
        ("X1 a b 0 one one r rs485 vod=5 | R1 a b 54", "v(a,b)", 5.0),
        ("X1 h l 0 0 r can | R1 h l 60", "v(h)", 3.5),
        ("X1 h l 0 0 r can | R1 h l 60", "v(l)", 1.5),
        ("X1 h l 0 one r can | R1 h l 60", "v(h)", 2.5),
        ("X1 a 0 0 r i2c | I1 0 a 3m", "v(a)", 0.4),
        ("X1 a 0 one r i2c | R1 a one 1k", "v(a)", 1.0),
    ];
    cases.into_iter().for_each(|(cards, probe, expected)| assert_near(volts(cards, probe), expected, 2e-3));
}

#[test]
fn each_receiver_switches_at_the_standards_thresholds() {
    for (card, up, down) in
        [("a 0 0 0 0 r rs485", 0.2, -0.2), ("a 0 0 one r can", 0.9, 0.5), ("a 0 one r i2c vdd=5", 3.5, 1.5)]
    {
        let crossings =
            ".meas tran up find v(a) when v(r)=0.5 cross=1 | .meas tran down find v(a) when v(r)=0.5 cross=2";
        let simulation =
            run(&format!("V1 one 0 1 | V2 a 0 PWL(0 -1 1m 4 2m -1) | X1 {card} | .tran 0.1m 2m | {crossings}"));
        [("up", up), ("down", down)]
            .into_iter()
            .for_each(|(name, level)| assert_near(simulation.runs()[0].measurement(name).unwrap(), level, 1e-4));
    }
}

#[test]
fn an_i2c_pin_falls_in_the_standards_time() {
    let fall = ".meas tran fall trig v(a)=2.31 fall=1 targ v(a)=0.99 fall=1";
    let deck =
        format!("V1 s 0 3.3 | R1 s a 10k | V2 d 0 PULSE(1 0 1u 1n) | X1 a 0 d r i2c fall=300n | .tran 10n 3u | {fall}");
    assert_near(run(&deck).runs()[0].measurement("fall").unwrap(), 300e-9, 0.02);
}

#[test]
fn the_example_buses_have_their_delays() {
    let measured = |bus: &str, name: &str| {
        let simulation = Netlist::read(project(&format!("netlists/{bus}_bus.cir"))).unwrap().run().unwrap();
        assert_eq!(warnings(&simulation), [""; 0]);
        simulation.runs()[0].measurement(name).unwrap()
    };
    // The time of flight, and then a fraction of an edge.
    assert!((0.0..40e-9).contains(&(measured("can", "latency") - 40.0 / (0.66 * LIGHT_SPEED))));
    assert!((1.4e-6..1.8e-6).contains(&measured("rs485", "latency")));
    // ln(7/3)·RC, with two pins and 3 m at 50 pF/m.
    assert_near(measured("i2c", "rise"), (7f64 / 3.0).ln() * 1.8e3 * 170e-12, 0.05);
}

#[test]
fn a_decks_own_subcircuit_takes_the_name() {
    assert_near(volts("I1 0 a 1 | X1 a can | .subckt can p | R1 p 0 3 | .ends", "v(a)"), 3.0, 1e-12);
}
