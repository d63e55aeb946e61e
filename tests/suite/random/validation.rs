//! Tests the reference solvers themselves, against closed forms, each other and ngspice.

use super::case::{Case, Device, Probe};
use super::reference::{Method, floor};
use super::{deck, generator};
use crate::oracle::{Circuit, Part, Rlgc};
use crate::support::*;

const EDGE: f64 = 1e-9;
const START: f64 = 1e-3;
const STOP: f64 = 1e-2;
/// A lossless line of 50 Ω and 5 ns per metre.
const IDEAL: Rlgc = Rlgc { r: 0.0, l: 250e-9, g: 0.0, c: 100e-12, rs: 0.0, gd: 0.0 };

/// Makes a case with one edge, which lasts 1e-7 of the record. It is read at times from within the edge to long after.
fn stepped(nodes: usize, source_resistance: f64, levels: [f64; 2], parts: Vec<Part>) -> Case {
    let breakpoints = vec![(START, levels[0]), (START + EDGE, levels[1])];
    let instants = (0..150).map(|k| START + 0.1 * EDGE * 1.12f64.powi(k)).collect();
    Case { instants, ..Case::of(Circuit { nodes, parts, source_resistance, breakpoints }, EDGE, STOP) }
}

#[track_caller]
fn assert_solves(method: Method, case: &Case, extremes: [f64; 2], exact: impl Fn(f64) -> f64) {
    let truth = method.solve(case).unwrap().remove(0);
    let expected: Vec<f64> = case.times().map(|time| exact(time - START)).chain(extremes).collect();
    let error = largest(differences(&truth.values, &expected));
    assert!(error <= truth.uncertainty, "{error:e} against an uncertainty of {:e}", truth.uncertainty);
}

#[test]
fn both_references_give_the_bounce_diagram() {
    let case = stepped(2, 10.0, [1.0, 3.0], vec![Part::Line(1, 2, IDEAL, 0.6), Part::Resistor(2, 0, 450.0)]);
    let (bias, first, round_trip) = (450.0 / 460.0, 2.0 * 50.0 / 60.0 * 1.8, -0.8 * 40.0f64 / 60.0);
    let arrivals = |age| (0..80).map(move |k| round_trip.powi(k) * ramp(age, 3e-9 * f64::from(2 * k + 1), EDGE));
    for method in [Method::Bergeron, Method::Laplace] {
        assert_solves(method, &case, [bias, bias + first], |age| bias + first * arrivals(age).sum::<f64>());
    }
}

#[test]
fn both_references_follow_a_slow_decay_after_a_fast_edge() {
    let parts = vec![Part::Line(1, 2, IDEAL, 0.6), Part::Capacitor(2, 3, 1e-5), Part::Resistor(3, 0, 50.0)];
    let case = stepped(3, 50.0, [-1.0, 1.0], parts);
    for method in [Method::Bergeron, Method::Laplace] {
        assert_solves(method, &case, [0.0, 1.0], |age| ramp(age, 3e-9, EDGE) * (-age.max(0.0) / 1e-3).exp());
    }
}

#[test]
fn the_laplace_reference_gives_the_distortionless_line() {
    let case = stepped(
        2,
        50.0,
        [1.0, 3.0],
        vec![Part::Line(1, 2, Rlgc { r: 25.0, g: 0.01, ..IDEAL }, 1.23), Part::Resistor(2, 0, 50.0)],
    );
    let gain = 0.5 * (-0.5f64 * 1.23).exp();
    assert_solves(Method::Laplace, &case, [gain, 3.0 * gain], |age| gain * (1.0 + 2.0 * ramp(age, 6.15e-9, EDGE)));
}

#[test]
fn the_bergeron_reference_clamps_a_matched_line_as_shockley_says() {
    let mut case = stepped(2, 50.0, [0.0, 5.0], vec![Part::Line(1, 2, IDEAL, 0.6)]);
    case.devices.push(Device::Diode { anode: 2, cathode: 0, is: 1e-12, n: 1.5, rs: 2.0, cjo: 0.0 });
    let clamped = |source: f64| {
        let junction = |amps: f64| 1.5 * 0.025_864_93 * (amps / 1e-12).ln_1p();
        let halve = |(low, high): (f64, f64), _| {
            let amps = (low + high) / 2.0;
            if junction(amps) + 52.0 * amps > source { (low, amps) } else { (amps, high) }
        };
        source - 50.0 * (0..60).fold((0.0, 1.0), halve).0
    };
    assert_solves(Method::Bergeron, &case, [0.0, clamped(5.0)], |age| clamped(5.0 * ramp(age, 3e-9, EDGE)));
}

#[test]
fn the_bergeron_reference_closes_a_switch_at_its_upper_threshold() {
    let mut case = stepped(3, 50.0, [0.0, 1.0], vec![Part::Capacitor(3, 0, 2e-11), Part::Resistor(3, 0, 100.0)]);
    case.devices = vec![
        Device::Supply { node: 2, volts: 2.0, ohms: 1.0 },
        Device::Switch { a: 2, b: 3, control: 1, vt: 0.5, vh: 0.137, ron: 99.0, roff: 1e12 },
    ];
    assert_solves(Method::Bergeron, &case, [0.0, 1.0], |age| 1.0 - (-(age - 0.637 * EDGE).max(0.0) / 1e-9).exp());
}

#[test]
fn the_references_agree_on_lossless_linear_circuits_within_their_uncertainties() {
    let cases = (0..).map(generator::generate).filter(|case| case.fits_a_mesh() && case.devices.is_empty());
    for case in cases.take(4) {
        let [by_steps, by_frequencies] = [Method::Bergeron, Method::Laplace].map(|method| method.solve(&case).unwrap());
        for (a, b) in by_steps.iter().zip(&by_frequencies) {
            let allowed = a.uncertainty + b.uncertainty;
            assert!(largest(differences(&a.values, &b.values)) <= allowed, "{}", deck::write(&case));
        }
    }
}

#[test]
#[ignore = "needs ngspice"]
fn the_bergeron_reference_agrees_with_ngspice_on_short_records_with_devices() {
    let cases = (0..).map(generator::generate).filter(|case| !case.devices.is_empty() && case.stop < 50.0 * case.edge);
    for case in cases.take(12) {
        // ngspice changes a switch up to a step late.
        let has_switch = case.devices.iter().any(|device| matches!(device, Device::Switch { .. }));
        let step = case.edge / if has_switch { 2e4 } else { 2e3 };
        // The tolerances on a T line stop its breakpoints from multiplying.
        let edit = |card: &str| match card.split(' ').next().unwrap() {
            ".meas" | ".print" => String::new(),
            ".tran" => format!("{card} 0 {step:e}\n.options reltol=1e-6\n"),
            name if name.starts_with('T') => format!("{card} rel=1e9 abs=1e30\n"),
            _ => format!("{card}\n"),
        };
        let (desk, deck) = (Desk::new(), deck::write(&case));
        desk.write("peer.cir", deck.lines().map(edit).collect::<String>() + ".end\n");
        desk.execute("ngspice", "-b -r peer.raw peer.cir");
        let (names, columns) = crate::raw_file::read(&desk.path("peer.raw"));
        let peer = Csv { names, columns };
        for (truth, &probe) in Method::Bergeron.solve(&case).unwrap().iter().zip(&case.probes) {
            let (name, sign) = match probe {
                Probe::Voltage(_) => (deck::probe_name(probe), 1.0),
                Probe::SourceCurrent => ("i(v1)".into(), -1.0),
            };
            let theirs = case.times().map(|time| sign * interpolate(&peer.columns[0], peer.get(&name), time));
            let gap = largest(theirs.zip(&truth.values).map(|(theirs, ours)| theirs - ours));
            let error = (gap - floor(probe)).max(0.0) / swing(&truth.values).max(floor(probe));
            println!("{name}: {error:.1e}");
            assert!(error < 3e-4, "{name}: {error:e}\n{deck}");
        }
    }
}
