//! Circuits whose answers are known in closed form.

use std::f64::consts::{PI, TAU};

use crate::support::*;

/// By Simpson's rule.
pub fn erfc(x: f64) -> f64 {
    let (count, width) = (2000, x.min(6.0) / 2000.0);
    let weight = |k: i32| if k % count == 0 { 1.0 } else { f64::from(2 + 2 * (k % 2)) };
    1.0 - (0..=count).map(|k| weight(k) * (-(f64::from(k) * width).powi(2)).exp()).sum::<f64>() * width / 3.0 * 2.0
        / PI.sqrt()
}

#[test]
fn a_lossless_line_follows_the_bounce_diagram() {
    let (launched, near, far) = (50.0 / 60.0, -40.0 / 60.0, 150.0 / 250.0);
    let lines = [
        "T1 in 0 out 0 z0=50 td=3.21n",
        "T1 in 0 out 0 zo=50 f=100meg nl=0.321",
        "O1 in 0 out 0 m | .model m ltra l=250n c=100p len=0.642",
    ];
    for line in lines {
        let simulation = run(&format!("V1 s 0 PWL(1n 0 2n 1) | R1 s in 10 | {line} | R2 out 0 200 | .tran 0.1n 50n"));
        let reflection =
            |time: f64, k: i32| f64::powi(near * far, k) * ramp(time, 1e-9 + f64::from(2 * k + 1) * 3.21e-9, 1e-9);
        assert_follows(&simulation, "v(out)", 1e-3, |time| {
            launched * (1.0 + far) * (0..10).map(|k| reflection(time, k)).sum::<f64>()
        });
    }
}

#[test]
fn a_weak_skin_loss_gives_the_erfc_step() {
    let simulation = run(
        "V1 s 0 PWL(0 0 1p 2) | R1 s in 50 | W1 in 0 out 0 n=1 l=200 rlgcmodel=m | R2 out 0 50 | .model m W lo=250n co=100p rs=2e-5 | .tran 1n 1.3u | .print tran v(out)",
    );
    // e^{−a√s}, with a = l·Rs/(2·Z0·√π)
    let a = 200.0 * 2e-5 / (100.0 * PI.sqrt());
    assert_follows(&simulation, "v(out)", 2e-3, |time| {
        if time > 1.0005e-6 { erfc(a / (2.0 * (time - 1e-6).sqrt())) } else { 0.0 }
    });
}

#[test]
fn a_distortionless_line_only_delays_and_scales() {
    let simulation = run(
        "V1 s 0 PULSE(0 2 5n 2n 2n 20n) | R1 s in 50 | O1 in 0 out 0 m | R2 out 0 50 | .model m ltra r=0.5 l=250n g=200u c=100p len=30.1 | .tran 0.2n 400n",
    );
    assert_follows(&simulation, "v(out)", 1e-3, |time| {
        (-0.301f64).exp() * (ramp(time, 155.5e-9, 2e-9) - ramp(time, 177.5e-9, 2e-9))
    });
}

#[test]
fn a_coax_at_dc_is_the_resistance_of_its_metal() {
    let ohms = 100.0 * (1.724e-8 / (PI * 0.25e-6) + 1.724e-8 / (PI * (1.6e-3f64.powi(2) - 1.5e-3f64.powi(2))));
    let deck = "V1 s 0 1 | R1 s in 50 | O1 in 0 out 0 m len=100 | R2 out 0 50 | .model m coax din=1mm dout=3mm er=2.3 tand=1e-3 tshield=0.1mm";
    for analysis in [".op", ".tran 1n 1u"] {
        column(&run(&format!("{deck} | {analysis}")), "v(out)")
            .iter()
            .for_each(|&volts| assert_near(volts, 50.0 / (100.0 + ohms), 1e-9));
    }
}

#[test]
fn a_long_rc_line_diffuses() {
    let simulation = run(
        "V1 in 0 PWL(0 0 1p 1) | U1 in mid 0 m l=1 | U2 mid end 0 m l=50 | .model m urc rperl=1k cperl=1n k=2 | .tran 20n 5u | .print tran v(mid)",
    );
    assert_follows(
        &simulation,
        "v(mid)",
        1e-3,
        |time| if time > 0.0 { erfc((1e-6 / (4.0 * time)).sqrt()) } else { 0.0 },
    );
}

#[test]
fn a_series_resonator_rings_down_from_its_initial_charge() {
    let simulation = run("C1 a 0 1n ic=2 | L1 a b 1u | R1 b 0 4 | .tran 5n 2u uic | .print tran v(a) i(l1) i(c1)");
    let (decay, omega) = (2e6, (1e15f64 - 4e12).sqrt());
    let current = |t: f64| 2.0 / (omega * 1e-6) * (-decay * t).exp() * (omega * t).sin();
    assert_follows(&simulation, "v(a)", 1e-3, |t| {
        2.0 * (-decay * t).exp() * ((omega * t).cos() + decay / omega * (omega * t).sin())
    });
    assert_follows(&simulation, "i(l1)", 1e-3, current);
    assert_follows(&simulation, "i(c1)", 1e-3, |t| -current(t));
}

#[test]
fn a_node_held_by_ic_is_let_go_at_time_zero() {
    for uic in ["", "uic"] {
        let simulation = run(&format!("V1 s 0 1 | R1 s a 1k | C1 a 0 1n | .ic v(a)=3 | .tran 20n 5u {uic}"));
        assert_follows(&simulation, "v(a)", 1e-3, |time| 1.0 + 2.0 * (-time / 1e-6).exp());
    }
}

#[test]
fn sources_have_the_shapes_and_the_defaults_of_spice() {
    let settle = |t: f64, start: f64, tau: f64| 1.0 - (-(t - start).max(0.0) / tau).exp();
    let cases: [(&str, &dyn Fn(f64) -> f64); 12] = [
        ("PULSE(1 3)", &|t| 1.0 + 2.0 * ramp(t, 0.0, 1.0)),
        ("PULSE(0 1 2 3 4 5 20 2)", &|t| {
            if t < 42.0 { ramp(t % 20.0, 2.0, 3.0) - ramp(t % 20.0, 10.0, 4.0) } else { 0.0 }
        }),
        ("SIN(1 2)", &|t| 1.0 + 2.0 * (TAU * t / 100.0).sin()),
        ("SINE(0 1 0.05 10 0.02 90)", &|t| {
            (-0.02 * (t - 10.0).max(0.0)).exp() * (TAU * 0.05 * (t - 10.0).max(0.0)).cos()
        }),
        ("EXP(0 1 5 10 50 20)", &|t| settle(t, 5.0, 10.0) - settle(t, 50.0, 20.0)),
        ("SINE(0 1 0.05 0 0 0 2)", &|t| (TAU * 0.05 * t.min(40.0)).sin()),
        ("PWL REPEAT FOR 2 (0,0 10,1 20,0) ENDREPEAT", &|t| 1.0 - (t.min(40.0) % 20.0 / 10.0 - 1.0).abs()),
        ("EXP(0 1)", &|t| settle(t, 0.0, 1.0) - settle(t, 1.0, 1.0)),
        ("DC 7 PWL(10,1 20,3)", &|t| 1.0 + 2.0 * ramp(t, 10.0, 10.0)),
        ("PWL(0 0 +10 1 +10 0) r=0 td=5", &|t| 1.0 - ((t - 5.0).max(0.0) % 20.0 / 10.0 - 1.0).abs()),
        ("PATTERN(0 1 0.1 2 bits=10)", &|t| ramp(t % 20.0, 0.0, 2.0) - ramp(t % 20.0, 10.0, 2.0)),
        ("PATTERN(0 3 0.04 1 bits=1011 levels=4)", &|t| 3.0 * ramp(t, 0.0, 1.0) - ramp(t, 50.0, 1.0)),
    ];
    for (source, exact) in cases {
        assert_follows(&run(&format!("V1 a 0 {source} | R1 a 0 1 | .tran 1 100")), "v(a)", 1e-9, exact);
    }
}

#[test]
fn controlled_sources_and_currents_have_the_signs_of_spice() {
    let circuit = "I1 0 a 1m AC 1m | Vs a b 0 | Rb b 0 1k | E1 e 0 b 0 3 | Re e 0 1k | G1 0 g b 0 2m | Rg g 0 1k | F1 0 f Vs 4 | Rf f 0 1k | H1 h 0 Vs 5k";
    let expected = [
        ("v", "e", 3.0),
        ("v", "g", 2.0),
        ("v", "f", 4.0),
        ("v", "h", 5.0),
        ("v", "e,g", 1.0),
        ("i", "vs", 1e-3),
        ("i", "e1", -3e-3),
        ("i", "rb", 1e-3),
    ];
    for (analysis, part) in [(".op", ""), (".tran 1n 10n", ""), (".ac lin 1 1k 1k", "r")] {
        for (kind, inside, value) in expected {
            let probe = format!("{kind}{part}({inside})");
            assert_near(column(&run(&format!("{circuit} | {analysis} | .print {probe}")), &probe)[0], value, 1e-12);
        }
    }
}

#[test]
fn coupled_inductors_transform() {
    let circuit = "V1 a 0 SIN(0 1 1meg) AC 1 | R1 a p 1m | L1 p 0 1m | L2 s 0 4m | K1 L1 L2 0.9 | R2 s 0 1g";
    assert_follows(&run(&format!("{circuit} | .tran 10n 3u")), "v(s)", 1e-3, |time| 1.8 * (TAU * 1e6 * time).sin());
    assert_near(column(&run(&format!("{circuit} | .ac lin 1 1meg 1meg")), "vm(s)")[0], 1.8, 1e-6);
}

#[test]
fn ac_gives_each_part_of_a_phasor() {
    let simulation = run(
        "V1 a 0 AC 2 | R1 a b 1k | C1 b 0 1u | .ac dec 10 1 100k | .print ac vdb(b) vm(b) vp(b) vr(b) vi(b) db(v(b)/v(a))",
    );
    let x = |frequency: f64| TAU * frequency * 1e-3;
    assert_eq!(simulation.table().axis().len(), 51);
    assert_follows(&simulation, "vm(b)", 1e-12, |f| 2.0 / x(f).hypot(1.0));
    assert_follows(&simulation, "vdb(b)", 1e-12, |f| 20.0 * (2.0 / x(f).hypot(1.0)).log10());
    assert_follows(&simulation, "vp(b)", 1e-12, |f| -x(f).atan().to_degrees());
    assert_follows(&simulation, "vr(b)", 1e-12, |f| 2.0 / (1.0 + x(f) * x(f)));
    assert_follows(&simulation, "vi(b)", 1e-12, |f| -2.0 * x(f) / (1.0 + x(f) * x(f)));
    assert_follows(&simulation, "db(v(b)/v(a))", 1e-12, |f| -20.0 * x(f).hypot(1.0).log10());
}

#[test]
fn a_quarter_wave_line_matches_its_load() {
    let simulation =
        run("V1 s 0 AC 2 | R1 s in 50 | T1 in 0 out 0 z0=100 f=10meg | R2 out 0 200 | .ac lin 1 10meg 10meg");
    assert_near(column(&simulation, "vm(in)")[0], 1.0, 1e-12);
    assert_near(column(&simulation, "vp(out)")[0], -90.0, 1e-12);
}

#[test]
fn the_figures_of_an_rc_and_of_an_rlc_are_the_textbook_ones() {
    let figures = |deck: &str| run(deck).runs()[0].figures("v(b)").unwrap();
    let step = figures("V1 a 0 PULSE(3 1 1n 1p) | R1 a b 1k | C1 b 0 1n | .tran 10n 4u");
    assert_near(step.delay.unwrap(), 1e-6 * 2f64.ln(), 2e-3);
    assert_near(step.rise_time.unwrap(), 1e-6 * 9f64.ln(), 2e-3);
    assert_eq!((step.width, step.overshoot), (None, Some(0.0)));
    // ζ = 0.3
    let pulse = figures("V1 a 0 PULSE(0 1 10n 1p 1p 1u) | R1 a m 60 | L1 m b 1u | C1 b 0 100p | .tran 1n 2u");
    assert_near(pulse.overshoot.unwrap(), (-0.3 * PI / 0.91f64.sqrt()).exp(), 5e-3);
    assert_near(pulse.peak, 1.3723, 1e-3);
    assert_near(pulse.width.unwrap(), 1e-6, 1e-3);
    let quiet = figures("V1 a 0 PULSE(0 1 1n 1n) | T1 a 0 b 0 z0=50 td=1u | R1 b 0 50 | .tran 1n 100n");
    assert_eq!((quiet.delay, quiet.rise_time, quiet.width, quiet.overshoot), (None, None, None, None));
}
