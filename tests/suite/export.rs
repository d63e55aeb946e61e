//! `export`. The written text is run as a circuit and set against the exact line; what it states is not trusted.

use num_complex::Complex64;
use rayon::prelude::*;
use telegrapher::study::Export;
use telegrapher::{Cable, Catalogue};

use crate::cables::cable;
use crate::ngspice::{at_our_times, ngspice};
use crate::support::*;

const PROMISED: f64 = 5e-3;
/// Of the AC analysis, in a power gain.
const ROUNDING: f64 = 1e-10;

/// The subcircuit's S-matrix by rows, at each frequency of a sweep.
fn scattering(text: &str, ohms: f64, sweep: &str) -> Vec<(f64, [Complex64; 4])> {
    let result = run(&format!(
        "{text} | V1 s 0 AC 2 | R1 s a {ohms} | X1 a c 0 cable | R2 c 0 {ohms} | R3 b 0 {ohms} | X2 b d 0 cable \
         | R4 s d {ohms} | .ac {sweep} | .print ac vr(a) vi(a) vr(b) vi(b) vr(c) vi(c) vr(d) vi(d)"
    ));
    let columns = result.table().columns();
    let row = |(k, &frequency): (usize, &f64)| {
        let voltage = |node: usize| Complex64::new(columns[2 * node].values()[k], columns[2 * node + 1].values()[k]);
        (frequency, [voltage(0) - 1.0, voltage(1), voltage(2), voltage(3) - 1.0])
    };
    result.table().axis().iter().enumerate().map(row).collect()
}

/// The most power that comes out for each unit that goes in: the larger eigenvalue of SᴴS.
fn power_gain(text: &str, ohms: f64, per_decade: usize) -> f64 {
    let gain = |(_, [a, b, c, d]): (f64, [Complex64; 4])| {
        let (first, second) = (a.norm_sqr() + c.norm_sqr(), b.norm_sqr() + d.norm_sqr());
        (first + second) / 2.0 + ((first - second) / 2.0).hypot((a.conj() * b + c.conj() * d).norm())
    };
    largest(scattering(text, ohms, &format!("dec {per_decade} 1u 100t")).into_iter().map(gain))
}

/// A line without capacitance has none, and is put between 50 Ω.
fn impedance(cable: &Cable) -> f64 {
    Some(cable.at(1e8).unwrap().impedance().norm()).filter(|ohms| ohms.is_finite()).unwrap_or(50.0)
}

/// Gives the worst error.
fn assert_accurate_and_passive(cable: &Cable, length: f64, bandwidth: f64, per_decade: usize) -> f64 {
    let case = format!("{length} m of {} to {bandwidth} Hz", cable.name());
    let result =
        Export::new(cable, length).bandwidth(bandwidth).run().unwrap_or_else(|error| panic!("{case}: {error}"));
    let (text, ohms) = (result.subcircuit(), impedance(cable));
    for line in text.lines().filter(|line| !line.starts_with(['*', '.', 'E', 'G', 'T'])) {
        // With positive parts each filter is stable.
        let value: f64 = line.rsplit(' ').next().unwrap().parse().unwrap();
        assert!(line.starts_with(['R', 'L', 'C']) && value > 0.0, "{case}: {line}");
    }
    let miss = |(frequency, got): (f64, [Complex64; 4])| {
        let [reflection, through] = cable.at(frequency).unwrap().scattering(length, ohms);
        largest(got.iter().zip([reflection, through, through, reflection]).map(|(got, exact)| (got - exact).norm()))
    };
    let error = largest(scattering(text, ohms, &format!("dec {per_decade} 1m {bandwidth}")).into_iter().map(miss));
    assert!(error < PROMISED, "{case}: {error:e}");
    assert!(
        error < 1.1 * result.error() + 1e-6 && result.error() < PROMISED,
        "{case}: {error:e}, {:e}",
        result.error()
    );
    let gain = power_gain(text, ohms, per_decade);
    assert!(gain < 1.0 + ROUNDING, "{case} has a gain of {gain}");
    error
}

fn catalogue() -> Vec<Cable> {
    Catalogue::all().unwrap().cables().cloned().collect()
}

fn assert_whole_catalogue(lengths: &[f64], per_decade: usize) {
    let worst_of = |cable: &Cable| {
        largest(lengths.iter().map(|&length| assert_accurate_and_passive(cable, length, 3e9, per_decade)))
    };
    println!("worst: {:.1e}", largest(catalogue().par_iter().map(worst_of).collect::<Vec<_>>()));
}

#[test]
fn every_cable_of_the_catalogue_is_passive_and_within_half_a_percent() {
    assert_whole_catalogue(&[1.0, 7.0, 55.0, 300.0], 50);
}

#[test]
#[ignore = "slow"]
fn the_catalogue_holds_at_other_lengths_and_on_a_finer_grid() {
    assert_whole_catalogue(&[1.5, 2.0, 3.0, 5.0, 10.0, 15.0, 20.0, 30.0, 75.0, 100.0, 150.0, 200.0, 1000.0], 100);
}

#[test]
fn short_lines_of_little_loss_are_passive_on_a_dense_grid() {
    for name in ["ldf7-50a", "rg58u", "rs485"] {
        assert_accurate_and_passive(&Cable::find(name).unwrap(), 1.0, 3e9, 1000);
    }
}

#[test]
fn the_passivity_check_sees_a_slight_violation() {
    let result = Export::new(&Cable::find("rg213").unwrap(), 1.0).run().unwrap();
    let leaking = result.subcircuit().replace(".ends", "G9 in ref in ref -1e-7\n.ends");
    assert!(power_gain(&leaking, 50.0, 50) > 1.0 + 1e3 * ROUNDING);
}

#[test]
fn long_dispersive_and_unusual_lines_are_passive_and_accurate() {
    let named = |name: &str| Cable::find(name).unwrap();
    let relaxing = "trn r=0.1 l=250n c=100p g={s*200p/(1+s*1n)}";
    let cases = [
        (named("rg400"), 1000.0, 3e9),
        (named("cat3"), 5000.0, 3e9),
        (named("rg58"), 10.0, 1e3),
        (named("rg58"), 0.01, 1e12),
        (cable("microstrip w=3mm h=1.6mm er=4.4 tand=0.02"), 1.0, 3e9),
        (cable("coax din=1mm dout=3mm er=4 tand=0.08"), 100.0, 3e9),
        (cable(relaxing), 100.0, 1e7),
        (cable(relaxing), 1000.0, 3e9),
        (cable("w lo=250n co=100p rs=1e-3"), 50.0, 3e9),
        (cable("ltra l=250n c=100p"), 3.0, 3e9),
        (cable("ltra r=100 c=100p"), 2.0, 3e9),
        (cable("ltra r=0.1 l=250n c=100p"), 10.0, 3e9),
        (cable("ltra r=0.1 l=250n g=20u c=100p"), 100.0, 3e9),
        (cable("ltra r=100 c=100p"), 1e-3, 1e6),
        (cable("ltra r=2.5 l=1u"), 100.0, 1e7),
        // Distortionless, so its fits have no poles.
        (cable("ltra r=2.5 l=250n g=1m c=100p"), 10.0, 3e9),
    ];
    cases.par_iter().for_each(|(cable, length, bandwidth)| {
        assert_accurate_and_passive(cable, *length, *bandwidth, 100);
    });
}

#[test]
fn a_pulse_and_its_reflections_follow_every_cable_of_the_catalogue() {
    let cases: Vec<_> = catalogue().into_iter().zip([1.0, 55.0, 300.0, 10.0].into_iter().cycle()).collect();
    cases.par_iter().for_each(|(cable, length)| {
        let (ohms, stop) = (impedance(cable), 50e-9 + 18e-9 * length);
        let respond = |line: &str| {
            let ends = format!("V1 s 0 PULSE(0 1 1n 2n 2n 20n) | R1 s a {} | R2 b 0 {}", ohms / 2.0, 4.0 * ohms);
            let deck = format!("{ends} | {line} | .tran 1n {stop} | .print tran v(a) v(b)");
            let result = netlist(&deck).run().unwrap();
            [column(&result, "v(a)"), column(&result, "v(b)")].concat()
        };
        let exported = Export::new(cable, *length).run().unwrap();
        let got = respond(&format!("X1 a b 0 cable | {}", exported.subcircuit()));
        let error = error(&got, &respond(&format!("O1 a 0 b 0 {} len={length}", cable.name())));
        assert!(error < PROMISED, "{length} m of {}: {error:e}", cable.name());
    });
}

#[test]
fn the_command_writes_its_pins_and_the_cables_dc_resistance() {
    let desk = Desk::new();
    let summary = desk.json("export RG-213/U --length 55m --name feed -o c.sub");
    assert_says(&desk.read("c.sub"), ".subckt feed in out ref");
    desk.deck("a.cir", ".inc c.sub | I1 0 a 1 | X1 a 0 0 feed | .op | .print op v(a)");
    // Belden 8267 has 5.58 and 3.9 Ω/km.
    for ohms in [number(&summary, "/dc_resistance"), desk.csv("run a.cir").get("v(a)")[0]] {
        assert_near(ohms, 55.0 * 9.48e-3, 1e-5);
    }
    assert_near(number(&summary, "/delay"), 55.0 / (0.66 * LIGHT_SPEED), 0.01);
}

#[test]
#[ignore = "needs ngspice"]
fn an_exported_cable_runs_in_ngspice_as_it_does_here() {
    let desk = Desk::new();
    for (cable, length, stop) in [
        ("rg213", 55, "1.2u"),
        ("rg58", 1, "100n"),
        ("rg58", 30, "800n"),
        ("rg58", 300, "5u"),
        ("rg58u", 30, "800n"),
        ("ldf5-50a", 10, "400n"),
        ("cat6a", 100, "1.8u"),
        ("rg400", 1000, "6u"),
    ] {
        desk.ok(&format!("export {cable} --length {length} -o cable.sub"));
        for ends in ["R1 s a 50 | R2 b 0 50", "R1 s a 50 | R2 b 0 1g", "R1 s a 10 | R2 b 0 1g"] {
            let circuit = format!("V1 s 0 PULSE(0 2 5n 2n 2n 40n 1) | {ends}");
            let ours = run(&format!("{circuit} | O1 a 0 b 0 {cable} len={length} | .tran 0.5n {stop}"));
            let step = if length <= 10 { "20p" } else { "0.1n" };
            let deck = format!(
                "{circuit} | .include cable.sub | X1 a b 0 cable | .save v(a) v(b) | .tran 0.5n {stop} 0 {step}"
            );
            let peer = ngspice(&desk, &with_title(&deck));
            let worst =
                largest(["v(a)", "v(b)"].map(|name| error(column(&ours, name), &at_our_times(&peer, &ours, name))));
            println!("{length} m of {cable}, {ends}: {worst:.1e}");
            assert!(worst < PROMISED);
        }
        if cable == "rg58" {
            assert_near(
                ngspice(&desk, &with_title("I1 0 a 1 | .include cable.sub | X1 a 0 0 cable | .op")).get("v(a)")[0],
                0.044 * f64::from(length),
                1e-4,
            );
        }
    }
}
