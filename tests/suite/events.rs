//! What `tdr` finds on a line, and where.

use telegrapher::study::EventKind::{self, *};
use telegrapher::study::{Tdr, TdrResult};
use telegrapher::{Complex64, Report, Severity, Touchstone};

use crate::analyser::Piece::{self, *};
use crate::analyser::{Coax, noise, reflection, sweep, two_port};
use crate::support::*;

/// The first and the last frequency, and the number of points.
type Grid = (f64, f64, usize);

const SMALL_ANALYSER: Grid = (50e3, 900e6, 1001);
const SHORTED: Piece = Across(1e-6);

fn rg58(length: f64) -> Piece {
    Line(Coax::RG58, length)
}

/// With the noise of a cheap analyser, −60 dB.
fn measure(pieces: &[Piece], (first, last, count): Grid) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    sweep(first, last, count, &mut |frequency| vec![reflection(pieces, frequency) + noise(&mut random, 7e-4)])
}

fn survey(pieces: &[Piece], grid: Grid) -> TdrResult {
    Tdr::of_touchstone(&Touchstone::parse("a.s1p", &measure(pieces, grid)).unwrap()).vf(0.66).run().unwrap()
}

fn has_warning(result: &TdrResult) -> bool {
    result.notes().iter().any(|note| note.severity() == Severity::Warning)
}

/// Whether it has just these events, each within 2% or one rise time of its distance.
fn shows(result: &TdrResult, expected: &[(EventKind, f64)]) -> bool {
    let rise = 0.5 * result.rise_time() * result.velocity_factor() * LIGHT_SPEED;
    result.events().len() == expected.len()
        && result.events().iter().zip(expected).all(|(event, &(kind, distance))| {
            event.kind == kind && (event.distance - distance).abs() <= rise.max(0.02 * distance)
        })
}

#[track_caller]
fn assert_shows(pieces: &[Piece], grid: Grid, expected: &[(EventKind, f64)]) -> TdrResult {
    let result = survey(pieces, grid);
    assert!(shows(&result, expected) && !has_warning(&result), "{pieces:?}\n{result}{:?}", result.notes());
    result
}

#[test]
fn an_open_and_a_short_are_placed_behind_any_loss_and_their_multiple_reflections_are_no_events() {
    for (length, grid) in [(0.5, SMALL_ANALYSER), (30.0, SMALL_ANALYSER), (300.0, (50e3, 100e6, 1001))] {
        assert_shows(&[rg58(length)], grid, &[(Open, length)]);
        assert_shows(&[rg58(length), SHORTED], grid, &[(Short, length)]);
    }
    // The wave rings between the port and the end.
    let television = Line(Coax { impedance: 75.0, loss: 0.4 }, 8.0);
    assert_shows(&[television], SMALL_ANALYSER, &[(Higher, 0.0), (Open, 8.0)]);
    assert_shows(&[rg58(10.0), Across(50.0)], SMALL_ANALYSER, &[]);
}

#[test]
fn steps_and_lumped_discontinuities_have_their_kinds_and_their_sizes() {
    let patch = [rg58(3.0), Line(Coax { impedance: 75.0, loss: 1.0 }, 2.0), rg58(4.0), Across(25.0)];
    let result = assert_shows(&patch, SMALL_ANALYSER, &[(Higher, 3.0), (Lower, 5.0), (Lower, 9.0)]);
    for (event, ohms) in result.events().iter().zip([75.0, 50.0, 25.0]) {
        assert_near(event.impedance.unwrap(), ohms, 0.03);
    }
    let joints = [rg58(4.0), Capacitor(3e-12), rg58(3.0), Inductor(8e-9), rg58(5.0)];
    let result = assert_shows(&joints, SMALL_ANALYSER, &[(Capacitive, 4.0), (Inductive, 7.0), (Open, 12.0)]);
    assert_near(result.events()[0].size.unwrap(), 3e-12, 0.05);
    assert_near(result.events()[1].size.unwrap(), 8e-9, 0.05);
    assert_shows(&[rg58(6.0), Series(20.0), rg58(5.0), SHORTED], SMALL_ANALYSER, &[(Higher, 6.0), (Short, 11.0)]);
}

#[test]
fn what_stops_dc_is_an_event_of_its_own() {
    let result =
        assert_shows(&[rg58(3.0), SeriesCapacitor(1e-9), rg58(5.0)], SMALL_ANALYSER, &[(Blocking, 3.0), (Open, 8.0)]);
    assert_near(result.events()[0].size.unwrap(), 1e-9, 0.05);
    let result = assert_shows(&[rg58(6.0), InductorAcross(1e-6), Across(50.0)], SMALL_ANALYSER, &[(Choke, 6.0)]);
    assert_near(result.events()[0].size.unwrap(), 1e-6, 0.05);
    assert!(has_warning(&survey(&[rg58(3.0), SeriesCapacitor(1e-8), Across(50.0)], SMALL_ANALYSER)));
}

#[test]
fn loss_hides_no_lumped_discontinuity_and_makes_no_event() {
    let thin = |length| Line(Coax { impedance: 50.0, loss: 1.5 }, length);
    assert_shows(&[thin(20.0), Capacitor(2.6e-12), thin(5.0)], SMALL_ANALYSER, &[(Capacitive, 20.0), (Open, 25.0)]);
    assert_shows(&[rg58(2000.0), Across(50.0)], (50e3, 30e6, 1001), &[]);
}

#[test]
fn a_copper_clad_wire_is_read_without_its_name() {
    let desk = Desk::new();
    for load in ["open", "short", "50"] {
        desk.ok(&format!("line rg174 --length 100m --freq 50k..100M --points 1001 --linear --load {load} -o a.s1p"));
        let result = Tdr::of_touchstone(&Touchstone::read(desk.path("a.s1p")).unwrap()).run().unwrap();
        let expected = [(Open, 100.0), (Short, 100.0)].into_iter().filter(|(kind, _)| kind.to_string() == load);
        assert!(shows(&result, &expected.collect::<Vec<_>>()), "{result}");
    }
}

#[test]
fn steps_that_are_each_too_small_add_up() {
    let steps = [48.0, 46.0].map(|impedance| Line(Coax { impedance, loss: 1.0 }, 2.0));
    assert_shows(&[rg58(2.0), steps[0], steps[1], SHORTED], SMALL_ANALYSER, &[(Lower, 4.0), (Short, 6.0)]);
}

#[test]
fn data_that_no_line_gives_get_a_warning() {
    let warnings = |value: &dyn Fn(f64) -> Complex64| {
        let desk = Desk::new();
        desk.write("a.s1p", sweep(50e3, 900e6, 101, &mut |frequency| vec![value(frequency)]));
        desk.ok("tdr a.s1p").1
    };
    let open = |frequency| reflection(&[rg58(5.0)], frequency);
    assert_says(&warnings(&|frequency| 1.5 * open(frequency)), "at most 1");
    assert_says(&warnings(&|frequency| open(frequency).norm().into()), "no phase");
    // An adapter was removed after the calibration.
    assert_says(&warnings(&|frequency| Complex64::cis(6e-9 * frequency)), "before the port");
}

/// Up to three faults before a termination of any kind.
#[test]
fn random_faults_are_found_or_there_is_a_warning() {
    let count = setting("TELEGRAPHER_CASES", 12);
    let (mut warned, mut silent) = (Vec::new(), Vec::new());
    for seed in (0..count).map(|case| case + setting("TELEGRAPHER_SEED", 0)) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut coax = Coax { impedance: 50.0, loss: 0.25 + 1.25 * random.f64() };
        let (mut pieces, mut expected, mut distance) = (Vec::new(), Vec::new(), 0.0);
        for left in (0..random.u32(1..=4)).rev() {
            let (length, size) = (1.0 + 7.0 * random.f64(), 1.3 + 0.5 * random.f64());
            pieces.push(Line(coax, length));
            distance += length;
            let (piece, kind) = match (left, random.u32(0..4)) {
                (0, 0) => (None, Open),
                (0, 1) => (Some(SHORTED), Short),
                (0, 2) => (Some(Across(coax.impedance * size)), Higher),
                (0, _) => (Some(Across(coax.impedance / size)), Lower),
                (_, 0) => (Some(Capacitor(1e-10 * size / coax.impedance)), Capacitive),
                (_, 1) => (Some(Inductor(1e-10 * size * coax.impedance)), Inductive),
                (_, choice) => {
                    coax.impedance *= if choice == 2 { size } else { size.recip() };
                    (None, if choice == 2 { Higher } else { Lower })
                }
            };
            pieces.extend(piece);
            expected.push((kind, distance));
        }
        let result = survey(&pieces, SMALL_ANALYSER);
        if !shows(&result, &expected) {
            println!("seed {seed}: {pieces:?}\n{result}");
            if has_warning(&result) { &mut warned } else { &mut silent }.push(seed);
        }
    }
    println!("Of {count} lines, {} are read wrongly with a warning, and {} with none.", warned.len(), silent.len());
    assert!(silent.is_empty(), "{silent:?}");
}

fn tdr_of(file: &str, flags: &str) -> (serde_json::Value, String) {
    let summary = Desk::new().json(&format!("tdr {} {flags}", project("tests/faults/files").join(file).display()));
    let text = summary.to_string();
    (summary, text)
}

#[test]
fn the_summary_leads_with_the_event_and_the_plot_marks_it() {
    let (desk, file) = (Desk::new(), project("tests/faults/files/open5m.s1p"));
    let text = desk.ok(&format!("tdr {} -o a.svg", file.display())).0;
    let row: Vec<&str> = text.lines().nth(3).unwrap().split_whitespace().collect();
    assert_eq!((row[0], row[2], text.lines().nth(4)), ("open", "m", Some("")));
    assert_near(row[1].parse().unwrap(), 5.0, 0.02);
    assert_says(&desk.read("a.svg"), &format!("open at {} m", row[1]));
}

#[test]
fn a_sweep_far_from_dc_shows_the_envelope() {
    let (summary, text) = tdr_of("short_from200MHz.s1p", "");
    let events = summary["events"].as_array().unwrap();
    assert_says(&text, "band-pass");
    assert_eq!(events.last().unwrap()["kind"], "short");
    // The file has a capacitor at its port too.
    for distance in events.iter().map(|event| number(event, "/distance")).filter(|&distance| distance > 0.1) {
        assert_near(distance, 9.5, 0.02);
    }
    // A feeder is measured in its antenna's band, where the phase tells no kind.
    let result = survey(&[rg58(12.0)], (400e6, 470e6, 201));
    assert!(shows(&result, &[(Unknown, 12.0)]), "{result}");
}

#[test]
fn a_cable_beyond_the_range_gets_a_warning() {
    let (summary, text) = tdr_of("default101_open15m.s1p", "");
    assert_near(number(&summary, "/range"), 0.5 * 0.66 * LIGHT_SPEED / 8.9995e6, 1e-6);
    assert_says(&text, "this sweep sees only 10.99 m");
    assert_near(number(&summary, "/events/0/distance"), 15.0, 0.02);
    for (length, is_beyond) in [(4.0, false), (10.0, false), (13.0, true), (25.0, true), (50.0, true)] {
        assert_eq!(has_warning(&survey(&[rg58(length)], (50e3, 900e6, 101))), is_beyond, "{length} m");
    }
    // At 22 m the reflection aliases onto the connector's.
    for length in [18.8, 22.0] {
        let result = survey(&[Inductor(1e-9), rg58(length)], (50e3, 900e6, 101));
        assert!(has_warning(&result) && shows(&result, &[(Open, length)]), "{result}");
    }
}

#[test]
fn a_cables_name_gives_the_velocity_and_its_length_gives_the_factor() {
    let desk = Desk::new();
    desk.ok("line lmr400 --length 40m --freq 1M..300M --points 601 --linear --load 100 -o a.s1p");
    let summary = desk.json("tdr a.s1p --cable lmr400");
    assert_near(number(&summary, "/events/0/distance"), 40.0, 2e-3);
    assert_near(number(&summary, "/events/0/impedance"), 100.0, 0.02);
    desk.write("b.s1p", measure(&[rg58(20.0)], SMALL_ANALYSER));
    desk.write("b.s2p", sweep(1e6, 500e6, 500, &mut |frequency| two_port(&[rg58(20.0)], frequency).to_vec()));
    for file in ["b.s1p", "b.s2p"] {
        assert_near(number(&desk.json(&format!("tdr {file} --length 20m")), "/velocity_factor"), 0.66, 5e-3);
    }
    assert_says(&desk.ok("tdr b.s1p --length 25m --cable rg58").1, "at which it ends at 20");
    assert_eq!(desk.json("tdr b.s1p --stop 20ns")["events"][0]["kind"], "open");
    assert_says(&desk.fails("tdr b.s1p --length 40m"), "speed of light");
    assert_says(&desk.fails("tdr b.s1p --length 20m --vf 0.7"), "keep one");
    assert_says(&desk.fails("tdr b.s1p --cable rg85"), "rg85");
}

#[test]
fn a_netlist_and_a_cable_have_events_too() {
    let netlist = telegrapher::Netlist::read(project("netlists/damaged_cable.cir")).unwrap();
    let result = Tdr::of_netlist(&netlist).run().unwrap();
    assert!(shows(&result, &[(Higher, 3.0), (Lower, 4.0), (Higher, 6.0)]), "{result}");
    let summary = Desk::new().json("tdr rg213 --length 100m --load short");
    assert_eq!((&summary["events"][0]["kind"], summary["events"].get(1)), (&"short".into(), None));
    assert_near(number(&summary, "/events/0/distance"), 100.0, 5e-3);
}

#[test]
fn a_pair_has_its_differential_impedance() {
    let (summary, text) = tdr_of("pair120.s4p", "--diff");
    assert_says(&text, "pairs 1,3:2,4");
    assert_eq!(number(&summary, "/reference"), 100.0);
    assert_near(number(&summary, "/events/0/impedance"), 120.0, 0.01);
}
