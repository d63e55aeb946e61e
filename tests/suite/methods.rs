//! The frequency method, and the choice between it and stepping in time.

use std::f64::consts::TAU;

use telegrapher::{Method, Netlist, Simulation};

use crate::support::*;

/// The far end is half the source, 7 ns later.
const MATCHED: &str = "R1 s a 50 | T1 a 0 b 0 z0=50 td=7n | R2 b 0 50";

fn at_accuracy(method: Method, accuracy: f64, deck: &str) -> Simulation {
    let simulation = netlist(deck).method(method).accuracy(accuracy).run().unwrap_or_else(|e| panic!("{deck}\n{e}"));
    assert_eq!((warnings(&simulation), simulation.runs()[0].method()), (vec![], Some(method)), "{deck}");
    simulation
}

fn refusal(deck: &str) -> String {
    netlist(deck).method(Method::Frequency).run().unwrap_err().to_string()
}

#[test]
fn every_waveform_comes_out_of_a_matched_line_as_it_went_in() {
    let pulse = |t: f64| ramp(t, 0.0, 2e-9) - ramp(t, 12e-9, 5e-9);
    let bit = |t: f64| ramp(t, 0.0, 2e-9) - ramp(t, 10e-9, 2e-9);
    let decay = |t: f64, constant: f64| -(-t.max(0.0) / constant).exp_m1();
    let copies = |count: u32, copy: &dyn Fn(f64) -> f64| (0..count).map(|k| copy(f64::from(k))).sum::<f64>();
    let cases: [(&str, &dyn Fn(f64) -> f64); 10] = [
        ("PULSE(1 3 5n 2n 5n 10n 30n)", &|t| 1.0 + 2.0 * copies(40, &|k| pulse(t - 5e-9 - k * 30e-9))),
        ("PULSE(0 1 5n 2n 5n 10n 30n 9)", &|t| copies(9, &|k| pulse(t - 5e-9 - k * 30e-9))),
        ("PULSE(0 1 -31n 2n 5n 10n 30n)", &|t| copies(40, &|k| pulse(t + 31e-9 - k * 30e-9))),
        ("PWL(0 2 10n 2 11n 0 500n 1 2u 4)", &|t| {
            2.0 - 2.0 * ramp(t, 1e-8, 1e-9) + ramp(t, 11e-9, 489e-9) + 3.0 * ramp(t, 5e-7, 15e-7)
        }),
        ("PWL(0 0 20.5n 0 20.5n 1)", &|t| f64::from(t > 20.5e-9)),
        ("PATTERN(0 1 100meg 2n bits=10110)", &|t| {
            copies(100, &|k| if [0.0, 2.0, 3.0].contains(&(k % 5.0)) { bit(t - k * 1e-8) } else { 0.0 })
        }),
        ("SIN(1 2 30meg 0 0 45)", &|t| 1.0 + 2.0 * (TAU * (3e7 * t + 0.125)).sin()),
        ("SIN(0 1 20meg 100n 3meg)", &|t| {
            let t = (t - 1e-7).max(0.0);
            (-3e6 * t).exp() * (TAU * 2e7 * t).sin()
        }),
        ("SIN(0 1 20meg -10n -2meg)", &|t| (2e6 * (t + 1e-8)).exp() * (TAU * 2e7 * (t + 1e-8)).sin()),
        ("EXP(1 2 10n 3n 300n 80n)", &|t| 1.0 + decay(t - 1e-8, 3e-9) - decay(t - 3e-7, 8e-8)),
    ];
    for (source, exact) in cases {
        for accuracy in [1e-2, 1e-3, 1e-5] {
            let deck = format!("V1 s 0 {source} | {MATCHED} | .tran 1n 1u | .print tran v(b)");
            let simulation = at_accuracy(Method::Frequency, accuracy, &deck);
            let expected: Vec<f64> =
                simulation.table().axis().iter().map(|t| 0.5 * exact((t - 7e-9).max(0.0))).collect();
            let (error, estimate) =
                (error(column(&simulation, "v(b)"), &expected), simulation.runs()[0].error_estimate());
            assert!(error <= accuracy && error <= 1.3 * estimate.unwrap(), "{source}: {error:e} for {estimate:?}");
        }
    }
}

#[test]
fn the_methods_agree_on_every_linear_element_start_and_probe() {
    let edge = "V1 s 0 PULSE(0.5 2 5n 2n 3n 40n 100n)";
    let coax = "R1 s a 20 | O1 a 0 b 0 rg58u len=3";
    let decks = [
        format!("{edge} | {coax} | L1 b 0 1u | L2 c 0 4u | K1 L1 L2 0.9 | R2 c 0 200 | .print tran v(c) i(l1)"),
        format!("{edge} | {coax} | E1 c 0 b 0 2 | R2 c d 100 | C1 d 0 20p | G1 b 0 d 0 1m | .print tran v(d)"),
        format!("{edge} | {coax} | V2 b c 0 | R2 c 0 75 | F1 0 d v2 3 | R3 d 0 10 | H1 e 0 v2 5 | .print tran v(d,e)"),
        format!("{edge} | {coax} | G1 0 b b 0 2.5m | R3 b 0 60 | I1 0 b SIN(0 5m 33meg) | .print tran v(b) i(o1)"),
        format!("{edge} | {coax} | C1 b 0 30p | .print tran v(a)*i(r1) abs(v(b)-1) v(a)-v(b) i(c1)"),
        format!("{edge} | {coax} | C1 b c 100p | R2 c 0 50 | .ic v(c)=3 | .print tran v(a) v(c)"),
        format!(
            "{edge} | {coax} | C1 b 0 100p ic=4 | L1 b c 1u ic=0.1 | R2 c 0 30 | .print tran v(b) i(l1) | .tran 0.7n 700n uic"
        ),
        format!("{edge} | {coax} | R2 b 0 1k | .print tran v(b) | .tran 0.7n 700n 333n"),
        format!("{edge} | R1 s a 1 | O1 a 0 b 0 m | .model m ltra r=10 g=1m len=5 | R2 b 0 50 | .print tran v(b)"),
    ];
    for deck in decks {
        let deck = if deck.contains(".tran") { deck } else { format!("{deck} | .tran 0.7n 700n") };
        let [time, frequency] = METHODS.map(|method| at_accuracy(method, 1e-4, &deck));
        for probe in time.table().columns() {
            let error = error(column(&frequency, probe.name()), probe.values());
            assert!(error < 2e-4, "{deck}\n{}: {error:e}", probe.name());
        }
    }
}

#[test]
fn a_long_sine_costs_no_more_frequencies_than_a_short_one() {
    let desk = Desk::new();
    let [short, long] = ["1u", "1m"].map(|stop| {
        let deck = format!(
            "V1 s 0 SIN(0 1 100meg 3n) | {MATCHED} | C1 b 0 40p | .tran {{{stop}/997}} {stop} | .print tran v(b)"
        );
        // Half the source, through 25 Ω into 40 pF.
        let (omega, constant) = (TAU * 1e8, 1e-9);
        assert_follows(&at_accuracy(Method::Frequency, 1e-4, &deck), "v(b)", 1e-4, |time| {
            let (t, lag) = ((time - 1e-8).max(0.0), f64::atan(omega * constant));
            0.5 * lag.cos() * ((omega * t - lag).sin() + lag.sin() * (-t / constant).exp())
        });
        desk.deck("a.cir", &deck);
        number(&desk.json("run a.cir"), "/runs/0/solver/steps")
    });
    assert!(long < 3.0 * short, "{short} and {long}");
}

#[test]
fn a_late_reflection_a_faint_pass_band_and_a_narrow_pulse_are_not_missed() {
    // Only the edge's highest octaves reach the line, and they come back long after the circuit has settled.
    let reflection = "V1 s 0 PULSE(0 1 1n 0.1n) | R1 s a 50 | C1 a x 1p | R2 x 0 50 | T1 x 0 y 0 z0=50 td=3u \
        | .tran 1n 10u | .meas tran it MAX v(a) from=5u to=10u \
        | .meas tran low MIN v(a) from=5u to=10u | .print tran v(a)";
    let ringing = "V1 s 0 PULSE(0 1 1n 0.1n) | R1 s m 1k | C1 m 0 1n | C2 s t 0.01p | L1 t 0 10n | C3 t 0 1p | R2 t 0 1meg \
                   | E1 a m t 0 1 | .tran 1n 1u | .meas tran it MAX v(a) from=1n to=2n | .meas tran low MIN v(a) | .print tran v(a)";
    let narrow = "V1 s 0 PULSE(0 1k 1n 1p 1p 1p) | R1 s a 1k | C1 a 0 1n | .tran 10n 5u | .meas tran it MAX v(a) \
                  | .meas tran low FIND v(a) AT=1u | .print tran v(a)";
    for deck in [reflection, ringing, narrow] {
        let [time, frequency] = [(Method::Time, 1e-4), (Method::Frequency, 1e-3)].map(|(m, a)| at_accuracy(m, a, deck));
        let values = |run: &Simulation| ["it", "low"].map(|name| run.runs()[0].measurement(name).unwrap());
        let (gap, whole) = (largest(differences(&values(&time), &values(&frequency))), swing(column(&time, "v(a)")));
        assert!(gap < 1.1e-3 * whole && swing(&values(&time)) > 4e-3 * whole, "{deck}\n{gap:e}");
    }
}

#[test]
fn a_faint_resonance_that_a_clock_pumps_is_found() {
    // One edge leaves the crystal ringing at a millionth of the swing, and the third harmonic has ten thousand.
    let crystal = "R1 s a 1k | C1 a 0 10n | L1 s q 10m | R2 q r 30 | C2 r a {1/(10m*(2*pi*30meg)**2)}";
    let deck = format!("V1 s 0 PULSE(0 1 0 1n 1n 49n 100n) | {crystal} | .tran 1.003u 500u | .print tran v(a)");
    let [time, frequency] = METHODS.map(|method| at_accuracy(method, 1e-3, &deck));
    assert!(error(column(&frequency, "v(a)"), column(&time, "v(a)")) < 1.5e-3);
}

#[test]
fn an_ideal_follower_drives_a_line_as_a_source_does() {
    let deck =
        "V1 s 0 PULSE(0 1 0 1n) | E1 o 0 s a 1e7 | R1 o a 50 | T1 a 0 b 0 z0=50 td=5n | R2 b 0 450 | .tran 1n 200n";
    assert_follows(&at_accuracy(Method::Frequency, 1e-3, deck), "v(b)", 1e-3, |time| {
        (0..20).map(|trip| 1.8 * (-0.8f64).powi(trip) * ramp(time, 5e-9 + 1e-8 * f64::from(trip), 1e-9)).sum()
    });
}

#[test]
fn a_nonlinear_or_unstable_circuit_is_refused_and_auto_steps_it() {
    let drive = "V1 s 0 PULSE(0 1 1n 1n) | .print tran v(b)";
    let diode = format!("{drive} | {MATCHED} | D1 b 0 d | .model d d | .tran 1n 200n");
    assert_says(&refusal(&diode), "`d1` is not linear");
    let unstable = [
        "R1 s a 50 | T1 a 0 b 0 z0=50 td=1n | R2 b 0 -30 | C1 b 0 1n",
        "E1 a 0 s b 1.2 | R1 a x 1 | T1 x 0 b 0 z0=50 td=7n | R2 b 0 50",
        "R1 s b 1k | C1 b 0 -100p",
        // A tank of Q 160 whose loop has a gain of 10, a thousand turns of the line up.
        "R1 s a 1k | L1 a 0 1n | C1 a 0 25p | G1 0 x a 0 20m | R2 x 0 50 | T1 x 0 b 0 z0=50 td=1u | R3 b 0 50 | G2 0 a b 0 20m | .tran 10n 6u",
        // Its loop has gain only near 1.6 GHz, a hundred turns of the line up.
        "E1 a 0 s b 1.5 | R1 a x 1 | L1 x y 30n | C1 y z 0.33p | T1 z 0 b 0 z0=50 td=60n | R2 b 0 50",
    ];
    for circuit in unstable {
        let deck = format!("{drive} | {circuit}{}", if circuit.contains(".tran") { "" } else { " | .tran 1n 200n" });
        assert_says(&refusal(&deck), "unstable");
        assert_eq!(netlist(&deck).run().unwrap().runs()[0].method(), Some(Method::Time));
    }
    // Negative feedback of 0.9 round a line: each pass is −0.9 times the one before.
    let stable = format!("{drive} | E1 a 0 s b 0.9 | T1 a 0 b 0 z0=50 td=7n | R2 b 0 50 | .tran 1n 200n");
    assert_follows(&at_accuracy(Method::Frequency, 1e-3, &stable), "v(b)", 1e-3, |time| {
        (1..30).map(|pass| -(-0.9f64).powi(pass) * ramp(time, 1e-9 + 7e-9 * f64::from(pass), 1e-9)).sum()
    });
}

#[test]
fn auto_turns_to_the_other_method_before_it_warns() {
    let by = |method: Method, accuracy: f64, deck: &str| netlist(deck).accuracy(accuracy).method(method).run().unwrap();
    // Stepping takes a derivative of the source, and cannot find it to seven digits.
    let slope = "V1 s 0 PULSE(0 1 1n 1n 1n 5n 20n) | C1 s 0 1n | R1 s 0 1 | .tran 0.5n 50n | .print tran i(v1)";
    assert_says(&warnings(&by(Method::Time, 1e-7, slope)).concat(), "missed the accuracy");
    let auto = by(Method::Auto, 1e-7, slope);
    assert_eq!((warnings(&auto), auto.runs()[0].method()), (vec![], Some(Method::Frequency)));
    assert_follows(&auto, "i(v1)", 1e-7, |time| {
        // In half nanoseconds. A row on a breakpoint shows the slope before it.
        let row = (time * 2e9).round() as i32 % 40;
        let slope = f64::from([3, 4].contains(&row)) - f64::from([15, 16].contains(&row));
        -slope - ramp(f64::from(row), 2.0, 2.0) + ramp(f64::from(row), 14.0, 2.0)
    });
}

#[test]
fn auto_steps_reflections_that_stay_sharp_and_jumps() {
    let reflections =
        "V1 s 0 PULSE(0 1 1n 10p) | R1 s a 1 | T1 a 0 b 0 z0=50 td=1.1n | T2 b 0 c 0 z0=90 td=0.37n | R2 c 0 1meg";
    for circuit in
        [reflections, "V1 s 0 PWL(0 0 5n 0 5n 1) | R1 s a 50 | T1 a 0 c 0 len=3 r=1 l=250n c=100p | R2 c 0 50"]
    {
        assert_eq!(run(&format!("{circuit} | .tran 1n 300n")).runs()[0].method(), Some(Method::Time));
    }
}

#[test]
fn the_reflections_of_a_jump_do_not_overshoot_without_a_warning() {
    let pair =
        "P1 a x 0 b y 0 m | .model m cpl r=2 0.1 2 l=300n 60n 300n c=100p -5p 100p length=12 | R2 x 0 900 | R3 y 0 24";
    let deck = format!(
        "R1 a 0 13 | {pair} | R4 b 0 5k | .ic v(b)=1 | .tran 1n 500n 370n | .print tran v(x) | .meas tran it PP v(x)"
    );
    let [time, frequency] = METHODS.map(|method| netlist(&deck).method(method).run().unwrap());
    let [got, expected] = [&frequency, &time].map(|simulation| simulation.runs()[0].measurement("it").unwrap());
    assert!((got / expected - 1.0).abs() < 3e-3 || !warnings(&frequency).is_empty(), "{got} for {expected}");
    // The bounce diagram's first arrival is its highest.
    let single = "V1 s 0 PWL(0 0 5n 0 5n 1) | R1 s a 10 | T1 a 0 b 0 z0=50 td=7n | R2 b 0 1k | .tran 1n 200n";
    let figures = at_accuracy(Method::Frequency, 1e-3, single).runs()[0].figures("v(b)").unwrap();
    assert_near(figures.peak, 50.0 / 60.0 * 2000.0 / 1050.0, 1e-3);
    assert_eq!(figures.rise_time, Some(0.0));
}

#[test]
fn a_spike_of_no_width_is_warned_of() {
    let deck = "V1 a 0 PWL(0 0 1p 0 1p 1) | C1 a 0 1n | R1 a 0 1 | .tran 1u 1m | .print tran i(c1)";
    assert_says(&warnings(&netlist(deck).method(Method::Frequency).run().unwrap()).concat(), "may reach");
}

#[test]
fn a_tank_with_no_loss_keeps_its_phase_for_thousands_of_cycles() {
    let (tank, omega) = (
        at_accuracy(Method::Frequency, 1e-3, "V1 s 0 PULSE(0 1 0 100n) | L1 s a 1u | C1 a 0 1n | .tran 1u 1m"),
        1e15f64.sqrt(),
    );
    assert_follows(&tank, "v(a)", 1e-3, |t| {
        if t == 0.0 { 0.0 } else { 1.0 - ((omega * t).sin() - (omega * (t - 1e-7)).sin()) / (omega * 1e-7) }
    });
}

#[test]
fn every_command_takes_a_method_and_says_which_ran() {
    let desk = Desk::new();
    desk.deck("a.cir", "V1 s 0 PULSE(0 1 5n 2n) | R1 s a 50 | O1 a 0 b 0 rg58 len=5 | R2 b 0 75 | .tran 1n 200n");
    let commands = [
        ("run a.cir", "/runs/0/solver/method", "/runs/0/probes/0/peak"),
        ("pulse rg58 --length 30m", "/runs/0/solver/method", "/runs/0/peak"),
        ("eye rg58 --length 30m --bitrate 100M", "/solver/method", "/eye/height"),
        ("reach rg58 --bitrate 100M --min-eye 50%", "/solver/method", "/length"),
        ("tdr a.cir", "/solver/method", "/end/impedance"),
    ];
    for (command, method, figure) in commands {
        let flags = [("", "frequency"), ("--method frequency", "frequency"), ("--method time", "time")];
        let [_, frequency, time] = flags.map(|(flag, name)| {
            let json = desk.json(&format!("{command} {flag}"));
            assert_eq!(json.pointer(method).and_then(|name| name.as_str()), Some(name), "{command} {flag}: {json}");
            number(&json, figure)
        });
        assert_near(frequency, time, 3e-3);
        assert_says(&desk.ok(command).0, "by the frequency method");
    }
    assert_says(&desk.fails("run a.cir --method fft"), "auto, time, frequency");
}

#[test]
fn the_frequency_method_gives_the_same_bytes_on_any_number_of_cores() {
    let (desk, deck) = (Desk::new(), project("tests/circuits/lossy_chain_16.cir"));
    assert_eq!(Netlist::read(&deck).unwrap().run().unwrap().runs()[0].method(), Some(Method::Frequency));
    let [one, three] = ["1", "3"].map(|cores| {
        let mut command = desk.command("telegrapher", "run -o -");
        command.arg(&deck).env("RAYON_NUM_THREADS", cores).output().unwrap().stdout
    });
    assert!(one.len() > 10_000 && one == three);
}
