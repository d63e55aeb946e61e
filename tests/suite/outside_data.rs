//! Against other people's measurements, tables and netlists.

use std::f64::consts::TAU;

use nalgebra::DMatrix;
use telegrapher::{Cable, Complex64, Netlist, Touchstone};

use crate::cables::cable;
use crate::oracle::{Circuit, Part};
use crate::support::*;

#[test]
#[ignore = "needs the outside data"]
fn the_catalogue_follows_the_published_tables() {
    let records = |name: &str| {
        csv::Reader::from_path(outside(name)).unwrap().into_records().map(Result::unwrap).collect::<Vec<_>>()
    };
    let mut points: Vec<(String, f64, f64)> = Vec::new();
    for (file, column) in [("datasheets/coax_attenuation.csv", 2), ("datasheets/category_limits.csv", 1)] {
        points.extend(records(file).iter().map(|row| {
            (row[0].to_owned(), 1e6 * row[column].parse::<f64>().unwrap(), row[column + 1].parse().unwrap())
        }));
    }
    for row in records("datasheets/telephone_pairs.csv") {
        let [r0, a, l0, l1, fm, b, c, _, _, g0, ge] = std::array::from_fn(|k| row[k + 1].parse::<f64>().unwrap());
        points.extend((0..=28).map(|k| 1e3 * 10f64.powf(f64::from(k) / 7.0)).map(|f| {
            let z = Complex64::new(
                (r0.powi(4) + a * f * f).powf(0.25),
                TAU * f * (l0 + l1 * (f / fm).powf(b)) / (1.0 + (f / fm).powf(b)),
            );
            (row[0].to_owned(), f, 0.868_589 * (z * Complex64::new(g0 * f.powf(ge), TAU * f * c)).sqrt().re)
        }));
    }
    let tables: Vec<_> = points.chunk_by(|a, b| a.0 == b.0).collect();
    assert_eq!(tables.len(), 20);
    for table in tables {
        let cable = Cable::find(&table[0].0).unwrap();
        let errors = || table.iter().map(|(_, frequency, db)| 100.0 * cable.at(*frequency).unwrap().loss() / db - 1.0);
        println!("{}: worst {:.3}, rms {:.3}", table[0].0, largest(errors()), rms(errors()));
        assert!(largest(errors()) < 0.05 && rms(errors()) < 0.025);
    }
}

#[test]
#[ignore = "needs the outside data"]
fn a_measured_coax_is_fitted_and_its_upper_half_predicted() {
    let (desk, file) = (Desk::new(), outside("measured/coax_10m.s2p"));
    let data = Touchstone::read(&file).unwrap();
    let errors = |flags: &str| -> Vec<Complex64> {
        desk.ok(&format!("fit {file} --length 10m {flags} -o c.lib"));
        let model = Cable::find(&desk.path("c.lib").display().to_string()).unwrap();
        data.frequencies()
            .iter()
            .zip(data.s(2, 1).unwrap())
            .map(|(&f, s21)| (model.at(f).unwrap().scattering(10.0, 50.0)[1] / s21).ln())
            .collect()
    };
    let predicted = largest(errors("--freq 1M..250M")[1000..].iter().map(|error| 8.686 * error.re));
    let whole = errors("");
    let (db, degrees) =
        (rms(whole.iter().map(|error| 8.686 * error.re)), rms(whole.iter().map(|error| error.im.to_degrees())));
    println!("{db:.4} dB, {degrees:.3}°, predicted within {predicted:.3} dB");
    assert!(db < 0.01 && degrees < 0.2 && predicted < 0.05);

    let [block, line] = [format!("S1 a b 0 file=\"{file}\""), "O1 a 0 b 0 fitted len=10".into()].map(|element| {
        desk.deck("a.cir", &format!(".include c.lib | V1 s 0 PULSE(0 2 10n 20n 20n 200n) | R1 s a 50 | {element} | R2 b 0 50 | .tran 1n 600n"));
        desk.csv("run a.cir").get("v(b)").to_vec()
    });
    println!("as a block: {:.1e}", error(&block, &line));
    assert!(error(&block, &line) < 0.01);
}

#[test]
#[ignore = "needs the outside data"]
fn a_microstrips_dimensions_predict_its_measured_delay_and_loss() {
    let [short, long] =
        [100, 200].map(|mm| Touchstone::read(outside(&format!("measured/microstrip_{mm}mm.s2p"))).unwrap());
    let model = cable("microstrip w=3mm h=1.55mm t=50um er=4.421 tand=0.0167");
    let (mut phase, mut delay_errors, mut loss_errors) = (0.0, Vec::new(), Vec::new());
    for ((&frequency, near), far) in short.frequencies().iter().zip(short.s(2, 1).unwrap()).zip(long.s(2, 1).unwrap()) {
        phase -= (far / near * Complex64::cis(phase)).arg();
        if (1e9..=5e9).contains(&frequency) {
            let exponent = 0.1 * model.at(frequency).unwrap().propagation();
            delay_errors.push(exponent.im / phase - 1.0);
            loss_errors.push(exponent.re / (near / far).norm().ln() - 1.0);
        }
    }
    let (delay, loss) = (largest(delay_errors), rms(loss_errors));
    println!("delay within {delay:.4}, loss {loss:.3} rms");
    assert!(delay < 0.02 && loss < 0.15);
}

#[test]
#[ignore = "needs the outside data"]
fn tdr_finds_the_wide_and_the_narrow_section_of_a_microstrip() {
    let summary = Desk::new().json(&format!("tdr {}", outside("measured/microstrip_stepped.s2p")));
    for (figure, expected) in [
        ("/lowest/impedance", 25.0),
        ("/lowest/time", 0.8e-9),
        ("/highest/impedance", 67.0),
        ("/highest/time", 1.07e-9),
    ] {
        assert_near(number(&summary, figure), expected, 0.03);
    }
    for (port, kinds) in [(1, ["lower", "higher", "lower"]), (2, ["higher", "lower", "higher"])] {
        let summary = Desk::new().json(&format!("tdr {} --port {port}", outside("measured/microstrip_stepped.s2p")));
        let events = summary["events"].as_array().unwrap();
        assert_eq!(events.iter().map(|event| &event["kind"]).collect::<Vec<_>>(), kinds);
        // The two sections are 40 mm long, with an effective permittivity of about 3.4.
        assert_near(number(&events[2], "/time") - number(&events[0], "/time"), 0.08 * 3.4f64.sqrt() / LIGHT_SPEED, 0.1);
        assert!(!summary.to_string().contains("longer cable"));
    }
}

#[test]
#[ignore = "needs scikit-rf and the outside data"]
fn every_touchstone_example_reads_as_scikit_rf_reads_it_or_is_refused() {
    let mut refused = Vec::new();
    for path in files_in(outside("touchstone")).into_iter().chain(files_in(outside("measured"))) {
        let Ok(ours) = Touchstone::read(&path) else {
            refused.push(path.file_name().unwrap().to_owned());
            continue;
        };
        // scikit-rf leaves this one as modes. Its first two are the differential ones.
        if path.ends_with("ex_16.ts") {
            let sdd21 = ours.differential(None).unwrap().s(2, 1).unwrap()[0];
            assert!((sdd21 - Complex64::new(2.0, -1.0)).norm() < 1e-12);
            continue;
        }
        let (theirs, ports) = (Desk::new().python(&format!("touchstone {}", path.display())), 1..=ours.ports());
        let by_frequency = |columns: Vec<Vec<Complex64>>| -> Vec<f64> {
            (0..ours.frequencies().len())
                .flat_map(|k| columns.iter().flat_map(move |column| [column[k].re, column[k].im]))
                .collect()
        };
        let s = by_frequency(
            ports
                .clone()
                .flat_map(|to| ports.clone().map(move |from| (to, from)))
                .map(|(to, from)| ours.s(to, from).unwrap())
                .collect(),
        );
        let references = by_frequency(ports.map(|port| ours.reference(port).unwrap()).collect());
        for (name, values) in [("f", ours.frequencies()), ("s", &s), ("z0", &references)] {
            assert!(
                largest(differences(values, &numbers(&theirs[name]))) <= 1e-9 * largest(values.iter().copied()),
                "{name} of {path:?}"
            );
        }
    }
    // These have no data.
    assert_eq!(refused, ["comments.s3p", "ex_1.ts"]);
}

#[test]
#[ignore = "needs the outside data"]
fn every_outside_deck_runs_unedited_at_its_accuracy() {
    for path in
        ["course", "hspice", "ngspice"].iter().flat_map(|folder| files_in(outside(&format!("netlists/{folder}"))))
    {
        let simulation = Netlist::read(&path).unwrap().run().unwrap();
        assert!(simulation.runs()[0].error_estimate().is_none_or(|estimate| estimate <= 1e-3), "{path:?}");
    }
    // An open line behind its own impedance: |cos βl| at its input.
    let standing = Netlist::read(outside("netlists/course/standing.sp")).unwrap().run().unwrap();
    assert_follows(&standing, "vm(tl_in)", 1e-4, |frequency| (TAU * frequency * 1e-6).cos().abs());
}

#[test]
#[ignore = "needs the outside data"]
fn the_coupled_line_deck_agrees_with_the_independent_solver() {
    let ours = Netlist::read(outside("netlists/ngspice/cpl_ibm2.cir")).unwrap().run().unwrap();
    let matrices = [(0.5, 0.0), (247.3e-9, 31.65e-9), (31.4e-12, -2.45e-12)]
        .map(|(own, mutual)| DMatrix::from_row_slice(2, 2, &[own, mutual, mutual, own]));
    let parts = vec![
        Part::Coupled(vec![1, 2, 3, 4], matrices, 0.3048),
        Part::Resistor(2, 0, 10.0),
        Part::Resistor(3, 0, 100.0),
        Part::Resistor(4, 0, 100.0),
    ];
    let breakpoints = vec![(0.0, 0.0), (1.5e-9, 1.0), (6e-9, 1.0), (7.5e-9, 0.0)];
    let exact = Circuit { nodes: 4, parts, source_resistance: 50.0, breakpoints }.solve(0.1e-9, 200, 128);
    assert!(error(column(&ours, "v(v1)"), &exact[0]) < 1e-3 && error(column(&ours, "v(v3)"), &exact[2]) < 1e-3);
}

#[test]
#[ignore = "needs the outside data"]
fn a_sine_through_a_measured_four_port_has_the_amplitudes_of_the_file() {
    let file = outside("measured/twisted_pair.s4p");
    let ends = "V1 s 0 SIN(0 2 100meg) | R1 s p1 50 | R2 p2 0 50 | R3 p3 0 50 | R4 p4 0 50";
    let simulation =
        netlist(&format!("{ends} | S1 p1 p2 p3 p4 0 file=\"{file}\" | .tran 0.1n 300n 250n")).run().unwrap();
    let data = Touchstone::read(&file).unwrap();
    assert_eq!(data.frequencies()[9], 1e8);
    for port in 2..=4 {
        let gain = data.s(port, 1).unwrap()[9];
        assert_follows(&simulation, &format!("v(p{port})"), 0.01, |time| (gain * Complex64::cis(TAU * 1e8 * time)).im);
    }
}
