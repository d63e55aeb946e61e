//! Resonances that a clock pumps, and oscillators that must start.

use std::f64::consts::TAU;

use telegrapher::{Complex64, Method};

use crate::support::*;

#[test]
fn a_crystal_on_a_harmonic_of_a_clock_is_found_among_a_lines_reflections() {
    let (period, henries, edge, harmonic) = (1e-7, 2e-4, 5e-10, 21.0);
    let farads = 1.0 / (henries * (TAU * harmonic / period).powi(2));
    let deck = format!(
        "V1 s 0 PULSE(0 1 0 {edge} {edge} 49.5n 100n) | Rs s a 5 | T1 a 0 b 0 z0=50 td=37.3n | Rl b 0 1k | Cl b 0 10p \
         | Rx b x 3 | Lx x y {henries} | Cx y 0 {farads:e} | .tran 1.003u 400u 390u | .print tran v(b)"
    );
    // The ring's time constant is under 40 µs, so by now the Fourier series holds.
    let term = |k: f64, time: f64| {
        let s = Complex64::new(0.0, TAU * k / period);
        let load = 1e-3 + s * 1e-11 + (3.0 + s * henries + (s * farads).inv()).inv();
        let (cosh, sinh) = ((s * 37.3e-9).cosh(), (s * 37.3e-9).sinh());
        let gain = (cosh + 50.0 * sinh * load + 5.0 * (sinh / 50.0 + cosh * load)).inv();
        (4.0 * (1.0 - (-s * edge).exp()) / (s * s * edge * period) * gain * (s * time).exp()).re
    };
    let exact = |time: f64| 0.5 / 1.005 + (0..2000).map(|k| term(f64::from(2 * k + 1), time)).sum::<f64>();
    for method in [Method::Auto, Method::Frequency] {
        let simulation = run_by(method, &deck);
        let expected: Vec<f64> = simulation.table().axis().iter().map(|&time| exact(time)).collect();
        // The swing is 3 V.
        assert!(largest(differences(column(&simulation, "v(b)"), &expected)) < 3e-3, "{method}");
    }
}

/// Van der Pol's oscillator, whose limit cycle has an amplitude of 2 V while its gain is small.
const TANK: &str = "L1 a 0 1u | C1 a 0 1n | B1 0 a I=1m*v(g)*v(a)-1m*v(a)*v(a)*v(a)/3";

#[test]
fn an_oscillator_starts_with_no_tmax_however_it_is_powered() {
    // It rests, it starts from a trace of charge, it is damped to nothing before its gain comes, also under a tmax,
    // and it is switched on just before the end.
    for (gain, start) in [
        ("1", ""),
        ("1 | .ic v(a)=1p", "uic"),
        ("PWL(0 -5 100u -5 101u 1) | .ic v(a)=1", "uic"),
        ("PWL(0 -5 1u -5 2u -4 100u -4 101u 1) | .ic v(a)=1", "0 10n uic"),
        ("PWL(0 -1 1u -2 270u -2 270.1u 3 282u 3 282.1u 1)", "uic"),
    ] {
        let deck = format!(
            "{TANK} | Vg g 0 {gain} | .tran 1u 300u {start} | .meas tran top MAX v(a) FROM=295u | .print tran v(a)"
        );
        let simulation = netlist(&deck).run().unwrap();
        assert_near(measured(&simulation, "top"), 2.0, 1e-3);
        assert!(simulation.runs()[0].error_estimate().unwrap() < 1e-3, "{deck}");
    }
}
