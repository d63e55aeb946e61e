//! The voltage along a cable.

use telegrapher::study::{Buffer, Pulse, Shape};
use telegrapher::{Cable, Method, Report};

use crate::support::*;

/// 50 Ω and 5 ns a metre, with R/L = G/C, so that a wave keeps its shape and loses 0.02 Np a metre (Heaviside).
const HEAVISIDE: &str = ".model h LTRA r=1 l=250n g=0.4m c=100p\n";

#[test]
fn a_pulse_runs_fades_and_reflects_as_the_lattice_diagram_says() {
    let desk = Desk::new();
    desk.write("h.lib", HEAVISIDE);
    let pulse = |time: f64| ramp(time, 5e-9, 1e-9) - ramp(time, 15e-9, 1e-9);
    let wave = |time: f64, path: f64| (-0.02 * path).exp() * pulse(time - 5e-9 * path);
    // 25 Ω launches 4/3 V and reflects -1/3, and 150 Ω reflects 1/2.
    let exact = |time: f64, x: f64| -> f64 {
        let trip = |k: i32| wave(time, 20.0 * f64::from(k) + x) + 0.5 * wave(time, 20.0 * f64::from(k + 1) - x);
        (0..10).map(|k| 4.0 / 3.0 * (-1f64 / 6.0).powi(k) * trip(k)).sum()
    };
    for method in ["time", "frequency"] {
        let command = format!("pulse h.lib --length 10m --source 25 --load 150 --along --method {method}");
        let distances = numbers(&desk.json(&format!("{command} -o along.csv"))["distances"]);
        let csv = Csv::parse(&desk.read("along.csv"));
        assert_eq!([&csv.names[..3], &csv.names[101..]].concat(), ["time", "v(0m)", "v(0.1m)", "v(10m)"]);
        assert!(csv.get("time").last() > Some(&260e-9), "the third arrival is 2% of the first");
        for (values, x) in csv.columns[1..].iter().zip(distances) {
            let expected: Vec<f64> = csv.get("time").iter().map(|&time| exact(time, x)).collect();
            assert!(error(values, &expected) < 1e-3, "{method} at {x} m");
        }
    }
}

#[test]
fn its_first_and_last_columns_are_the_ends_of_the_whole_cable() {
    let cable = Cable::find("rg174").unwrap();
    let driver = Buffer::find(&format!("{}:output", project("netlists/cmos33.ibs").display())).unwrap();
    let plain = Pulse::new(&cable, 2.0).load(200.0).stop(60e-9).print_step(0.1e-9).along(true);
    let impulse = plain.clone().shape(Shape::Impulse).rise(1e-9);
    for (study, letter) in [(plain.clone().method(Method::Time), 'v'), (impulse, 'h'), (plain.driver(&driver), 'v')] {
        let result = study.run().unwrap();
        let (along, ends) = (result.along().unwrap(), result.runs()[0].table());
        assert_eq!(along, result.table());
        for (place, end) in [("0m", "in"), ("2m", "out")] {
            let (cut, whole) = (along.column(&format!("{letter}({place})")), ends.column(&format!("{letter}({end})")));
            assert!(error(cut.unwrap(), whole.unwrap()) < 2e-3, "{} at {place}", result.title());
        }
    }
}

#[test]
fn its_picture_keeps_a_pulse_that_is_shorter_than_a_moment() {
    let desk = Desk::new();
    desk.write("h.lib", HEAVISIDE);
    let cable = Cable::find(&desk.path("h.lib").display().to_string()).unwrap();
    let result = Pulse::new(&cable, 10.0).stop(100e-6).along(true).run().unwrap();
    let field = result.chart().unwrap().unwrap().panels.remove(0).field.unwrap();
    assert!(field.xs[1] > 100e-9);
    assert!(largest(field.values) < 1e-3, "no moment has the pulse");
    for (row, x) in field.with_spikes.chunks(field.xs.len()).zip(field.ys) {
        assert_near(largest(row.iter().copied()), (-0.02 * x).exp(), 2e-3);
    }
}

#[test]
fn the_record_follows_a_wave_between_ends_that_are_held() {
    let desk = Desk::new();
    desk.write("h.lib", HEAVISIDE);
    let csv = desk.csv("pulse h.lib --length 10m --source 0 --load short --along");
    // It loses 1 Np in each 250 ns, and so falls to 1% after 1.15 µs.
    assert!((1.15e-6..1.6e-6).contains(csv.get("time").last().unwrap()));
}

#[test]
fn what_it_cannot_show_is_said() {
    let desk = Desk::new();
    desk.ok("line rg58 --length 1m --freq 1MHz..1GHz -o a.s2p");
    assert_says(&desk.fails("pulse a.s2p --along"), "has only its ends");
    assert_says(&desk.fails("pulse rg58 --length 1m,2m --along"), "one cable at one length");
    assert_says(&desk.ok("pulse rg213 --length 500m --along").1, "1.25 m apart, and the pulse can lie between");
}
