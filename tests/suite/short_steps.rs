//! What goes wrong as a step shrinks: probes that are derivatives, and time constants near a jump's length.

use std::f64::consts::TAU;

use crate::support::*;

/// Also bounds the steps, since a run that stalls on noise ends with the right answer too.
fn brisk(deck: &str) -> telegrapher::Simulation {
    let desk = Desk::new();
    desk.deck("a.cir", deck);
    assert!(number(&desk.json("run a.cir --method time --accuracy 1e-4"), "/runs/0/solver/steps") < 5e4, "{deck}");
    run_by(telegrapher::Method::Time, deck)
}

#[test]
fn a_capacitor_across_a_source_and_a_coil_in_series_with_one_give_its_derivative() {
    let slope = |time: f64| if (1.05e-6..2.05e-6).contains(&time) { 1.0 } else { 0.0 };
    for (cards, probe) in
        [("V1 a 0 PULSE(0 1 1.05u 1u) | C1 a 0 1u", "i(c1)"), ("I1 0 a PULSE(0 1 1.05u 1u) | L1 a 0 1u", "v(a)")]
    {
        assert_follows(&brisk(&format!("{cards} | .tran 0.1u 5u | .print tran {probe}")), probe, 1e-3, slope);
    }
    let mains = brisk("V1 a 0 SIN(0 325 50) | C1 a 0 1u | .tran 100u 100m 1m | .print tran i(c1)");
    assert_follows(&mains, "i(c1)", 1e-3, |time| 325e-6 * TAU * 50.0 * (TAU * 50.0 * time).cos());
}

#[test]
fn a_junction_across_a_source_draws_its_capacitance_times_the_slope() {
    let deck = "V1 a 0 PULSE(0 -5 1.05n 1n) | D1 a 0 d | .model d d cjo=2p | .tran 0.1n 20n | .print tran i(d1)";
    assert_follows(&brisk(deck), "i(d1)", 1e-3, |time| {
        if (1.05e-9..2.05e-9).contains(&time) { -1e-2 / (1.0 + 5.0 * ramp(time, 1.05e-9, 1e-9)).sqrt() } else { 0.0 }
    });
}

#[test]
fn a_relay_coil_charges_through_an_ideal_transistor_and_is_caught_by_its_diode() {
    let simulation = brisk(
        "V1 a 0 12 | L1 a b 100m | R1 b c 120 | Q1 c g 0 q | D1 c a d | Rb i g 1k | Vg i 0 PULSE(0 5 1m 1u 1u 10m) | .model q npn | .model d d | .tran 10u 20m | .print tran v(c) i(l1) | .meas tran top MAX v(c)",
    );
    // The transistor's 0.1 V of saturation is left out.
    assert_near(value_at(&simulation, "i(l1)", 2e-3), 0.1 * (1.0 - (-1.2f64).exp()), 1e-2);
    assert_near(simulation.runs()[0].measurement("top").unwrap(), 12.0 + 0.025_865 * 1e13f64.ln(), 1e-3);
}

#[test]
fn a_diode_that_lets_go_of_a_coil_leaves_no_spike() {
    // The node has no capacitance, so it steps from the battery's 24 V to the supply's 12 V, twenty times.
    let simulation = brisk(
        "V1 a 0 12 | L1 a c 100u | S1 c 0 g 0 s | Vg g 0 PULSE(0 1 1u 10n 10n 3u 10u) | D1 c o d | V2 o 0 24 | .model s sw vt=0.5 ron=1m | .model d d | .tran 1u 200u | .print tran v(c) | .meas tran low MIN v(c) FROM=195u",
    );
    assert_near(simulation.runs()[0].measurement("low").unwrap(), 12.0, 1e-3);
}

#[test]
fn a_trigger_with_no_capacitance_flips_without_lingering_at_its_threshold() {
    let desk = Desk::new();
    let trigger = "Q1 c1 b1 e q | Q2 c2 b2 e q | R1 p c1 4.7k | R2 p c2 2.2k | R3 c1 b2 10k | R4 b2 0 22k | Re e 0 1k";
    let around = "V1 i 0 SIN(2.5 2.5 1k) | Vc p 0 5 | Rb i b1 1k | .model q npn | .tran 10u 3m | .print tran v(c2)";
    desk.deck("a.cir", &format!("{trigger} | {around}"));
    assert!(number(&desk.json("run a.cir -o a.csv"), "/runs/0/solver/steps") < 1e4);
    // With the input high, the second transistor is off.
    assert_near(Csv::parse(&desk.read("a.csv")).get("v(c2)")[225], 5.0, 1e-4);
}

#[test]
fn a_supply_that_charges_its_capacitor_at_once_starts_with_the_loads_current() {
    let deck = "V1 a 0 12 | C0 a 0 1000u | R1 a b 10k | C1 b 0 1n | .tran 0.1u 100u uic | .print tran i(v1)";
    assert_follows(&run(deck), "i(v1)", 1e-3, |time| -1.2e-3 * (-time / 1e-5).exp());
}

#[test]
fn a_peak_that_decays_in_half_a_picosecond_is_right_or_warned_of_in_any_record() {
    let deck = |stop: &str| {
        format!(
            "C1 a 0 1n ic=10 | C2 b 0 1n | S1 a b g 0 s | Vg g 0 PULSE(0 1 1u 10n) | .model s sw vt=0.5 ron=1m roff=1e15 | .tran 0 {stop} uic | .print tran i(s1) | .meas tran top MAX i(s1)"
        )
    };
    for stop in ["5u", "5m", "50m"] {
        assert_near(run(&deck(stop)).runs()[0].measurement("top").unwrap(), 1e4, 1e-3);
    }
    assert_says(&notes(&deck("5")), "i(s1) missed the accuracy");
}

#[test]
fn a_switch_that_is_on_for_picoseconds_in_each_cycle_is_not_chattering() {
    let deck = "V1 p 0 5 | R1 p c 100k | C1 c 0 1n | S1 c 0 c 0 s | .model s sw vt=2.5 vh=1 ron=10m roff=1e18 | .tran 10u 200m uic | .meas tran period TRIG v(c) VAL=2.5 RISE=2 TARG v(c) VAL=2.5 RISE=3";
    let simulation = netlist(deck).run().unwrap();
    assert_near(simulation.runs()[0].measurement("period").unwrap(), 1e-4 * (3.5f64 / 1.5).ln(), 1e-3);
}
