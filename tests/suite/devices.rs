//! Nonlinear devices against their own equations.

use crate::support::*;

/// kT/q at 27 °C
const THERMAL: f64 = 8.617_333_262e-5 * 300.15;

fn at_dc(deck: &str, probe: &str) -> f64 {
    column(&run(&format!("{deck} | .op | .print op {probe}")), probe)[0]
}

#[test]
fn a_diode_follows_shockley_and_breaks_down_at_its_rated_current() {
    let diode = "D1 a 0 d | .model d D(Is=2n N=1.8 Rs=3 BV=12 IBV=5m mfg=Someone type=silicon)";
    assert_near(
        at_dc(&format!("I1 0 a 10m | {diode}"), "v(a)"),
        1.8 * THERMAL * (1e-2 / 2e-9 + 1f64).ln() + 0.03,
        1e-7,
    );
    assert_near(at_dc(&format!("I1 a 0 5m | {diode}"), "v(a)"), -12.015, 1e-5);
}

#[test]
fn a_diode_stays_on_for_its_storage_time() {
    let deck = "I1 0 a PWL(0 10m 10n 10m 10.001n -5m) | D1 a 0 d | R1 a 0 1meg | C1 a 0 0.1p | D2 0 a e | .model d D tt=20n | .model e D | .tran 0.1n 50n | .meas tran off when v(a)=0.3";
    assert_near(netlist(deck).run().unwrap().runs()[0].measurement("off").unwrap() - 1e-8, 20e-9 * 3f64.ln(), 2e-3);
}

#[test]
fn a_junction_gives_back_the_charge_it_took() {
    let simulation = run(
        "I1 a 0 PULSE(0 1m 0 1n 1n 9n 40n) | I2 0 a PULSE(0 1m 20n 1n 1n 9n 40n) | D1 a 0 d | .model d D cjo=5p vj=0.8 is=1e-20 | .tran 0.5n 400n | .print tran v(a)",
    );
    // q = 2·C0·φ·(√(1 − v/φ) − 1)
    assert_near(value_at(&simulation, "v(a)", 375e-9), 0.8 * (1.0 - (1.0 + 10e-12 / 8e-12f64).powi(2)), 1e-3);
    assert!(value_at(&simulation, "v(a)", 395e-9).abs() < 1e-4);
}

#[test]
fn a_mosfet_follows_the_square_law_with_its_body_effect() {
    let drain_current = |kind: &str, sign: f64, vds: f64| {
        let biases = format!("Vd d 0 {} | Vg g 0 {} | Vb b 0 {}", sign * vds, sign * 3.0, -sign * 2.0);
        -sign
            * at_dc(
                &format!(
                    "{biases} | M1 d g 0 b m w=20u l=2u | .model m {kind} vto={} kp=50u gamma=0.4 phi=0.7 lambda=0.02",
                    sign * 0.8
                ),
                "i(vd)",
            )
    };
    let overdrive = 3.0 - 0.8 - 0.4 * (2.7f64.sqrt() - 0.7f64.sqrt());
    for (kind, sign) in [("nmos", 1.0), ("pmos", -1.0)] {
        assert_near(drain_current(kind, sign, 5.0), 250e-6 * overdrive * overdrive * 1.1, 1e-6);
        assert_near(drain_current(kind, sign, 0.5), 500e-6 * (overdrive - 0.25) * 0.5 * 1.01, 1e-6);
    }
}

#[test]
fn a_transistor_has_its_beta_and_its_small_signal_gain() {
    let stage = "Vc s 0 10 | Rc s c 1k | Q1 c b 0 q | .model q npn bf=150 is=1e-15";
    assert_near(at_dc(&format!("{stage} | Ib 0 b 20u"), "v(c)"), 7.0, 1e-6);
    let current = 1e-15 * (0.7 / THERMAL).exp();
    assert_near(
        column(&run(&format!("{stage} | Vb b 0 0.7 AC 1 | .ac lin 1 1k 1k | .print ac vr(c)")), "vr(c)")[0],
        -1e3 * current / THERMAL,
        1e-5,
    );
}

#[test]
fn a_switch_has_hysteresis() {
    let simulation = netlist(
        "V1 c 0 PWL(0 0 10.2 10.2 20.4 0) | V2 s 0 1 | S1 s o c 0 m | R1 o 0 9 | .model m sw vt=5 vh=1.5 | .tran 1 20",
    )
    .run()
    .unwrap();
    let is_on: Vec<bool> = column(&simulation, "v(o)").iter().map(|&volts| (volts - 0.9).abs() < 1e-9).collect();
    assert_eq!(is_on, (0..=20).map(|time| (7..=16).contains(&time)).collect::<Vec<_>>());
}

#[test]
fn a_hard_operating_point_is_found_by_stepping() {
    let inverters: String =
        (0..40).map(|k| format!("Mn{k} n{0} n{k} 0 0 n | Mp{k} n{0} n{k} vdd vdd p | ", k + 1)).collect();
    let deck = format!(
        "Vdd vdd 0 5 | Vin n0 0 2.4 | {inverters}.model n nmos vto=0.7 kp=100u lambda=1e-3 | .model p pmos vto=-0.7 kp=100u lambda=1e-3"
    );
    assert!(at_dc(&deck, "v(n40)") < 1e-6 && at_dc(&deck, "v(n39)") > 5.0 - 1e-6);
}

#[test]
fn a_circuit_with_no_solution_names_the_time_and_the_device() {
    let error = netlist("V1 s 0 PWL(0 0 10n 1) | R1 s a 1k | S1 a 0 a 0 m | .model m sw vt=0.5 | .tran 1n 10n")
        .run()
        .unwrap_err();
    assert_says(error.message(), "t = 5 ns");
    assert_says(error.message(), "`s1`");
}

const FETS: &str = ".model n nmos vto=1 kp=100u | .model p pmos vto=-1 kp=100u | Vdd vdd 0 5";

#[test]
fn a_dc_sweep_and_a_slow_ramp_keep_a_triggers_hysteresis() {
    let flips = |deck: &str, analysis: &str| {
        let simulation = netlist(&format!("{deck} | {analysis} | .print v(a) v(o)")).run().unwrap();
        let (input, output) = (column(&simulation, "v(a)"), column(&simulation, "v(o)"));
        (1..input.len()).filter(|&k| (output[k - 1] < 2.5) != (output[k] < 2.5)).map(|k| input[k]).collect::<Vec<_>>()
    };
    let switch = "Va a 0 0 | V1 s 0 5 | R1 s o 1k | S1 o 0 a 0 m | .model m sw vt=2.5 vh=1.01";
    assert_eq!([flips(switch, ".dc va 0 5 0.1"), flips(switch, ".dc va 5 0 -0.1")], [[3.6], [1.4]]);
    // Equal transistors start to flip at (Vdd + Vt)/2 on the way up, and as far below the middle on the way down.
    let schmitt = format!(
        "{FETS} | Va a 0 PWL(0 0 5 5 10 0) | M1 x a 0 0 n | M2 o a x 0 n | M3 vdd o x 0 n | M4 y a vdd vdd p | M5 o a y vdd p | M6 0 o y vdd p"
    );
    let swept = [flips(&schmitt, ".dc va 0 5 0.02"), flips(&schmitt, ".dc va 5 0 -0.02")].concat();
    for thresholds in [swept, flips(&schmitt, ".tran 0.02 10")] {
        assert!(largest(differences(&thresholds, &[3.1, 1.9])) < 0.1, "{thresholds:?}");
    }
}

#[test]
fn nodeset_and_off_choose_a_latchs_state() {
    let latch = format!("{FETS} | M1 a b 0 0 n | M2 a b vdd vdd p | M3 b a 0 0 n | M4 b a vdd vdd p");
    assert_near(at_dc(&format!("{latch} | .nodeset v(a)=4 v(b)=1"), "v(a)"), 5.0, 1e-6);
    let flip_flop =
        "V1 s 0 5 | R1 s a 1k | R2 s b 1k | R3 a bb 10k | R4 b ba 10k | Q1 a ba 0 q OFF | Q2 b bb 0 q | .model q npn";
    assert!(at_dc(flip_flop, "v(a)") > 4.0 && at_dc(flip_flop, "v(b)") < 0.2);
}

#[test]
fn a_zeners_soft_knee_adds_its_current() {
    let current = |extra: &str| {
        at_dc(&format!("V1 a 0 -4 | D1 a 0 d | .model d D is=0.88f bv=4.7 ibv=20m nbv=1.7 {extra}"), "i(v1)")
    };
    assert_near(current("ibvl=2m nbvl=15") - current(""), 2e-3 * (-0.7 / (15.0 * THERMAL)).exp(), 1e-4);
}

#[test]
fn a_chattering_switch_is_named_and_an_oscillator_starts_or_warns() {
    let chatter = "V1 a 0 PULSE(0 5 0 1m) | R1 a c 1k | C1 c 0 1n | S1 c 0 c 0 s | .model s sw vt=2 ron=10 roff=1meg | .tran 10u 1m";
    assert_says(netlist(chatter).run().unwrap_err().message(), "`s1`");
    let colpitts = "V1 s 0 PULSE(0 9 0 100u) | R1 s b 10k | R2 b 0 4.7k | Cb b 0 1n | Q1 c b e q | Re e 0 1k | L1 s c 1u | C1 c e 100p | C2 e 0 470p | .model q npn | .tran 1u 200u";
    // The tank's inductor holds the collector's mean at the supply, and the transistor lets it fall to the emitter's 2 V or below.
    let started = run(&format!("{colpitts} | .meas tran swing PP v(c) FROM=190u"));
    assert!((14.0..20.0).contains(&started.runs()[0].measurement("swing").unwrap()));
    assert_says(&notes(&colpitts.replace("PULSE(0 9 0 100u)", "9")), "can oscillate");
}
