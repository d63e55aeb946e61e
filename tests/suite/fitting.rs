//! `fit`, on sweeps of known lines.

use serde_json::Value;
use telegrapher::study::{Fit, Line};
use telegrapher::{Cable, Complex64, Load, Report};

use crate::analyser::{self, Coax, Piece, noise, sweep};
use crate::cables::cable;
use crate::support::*;

const KNOWN: &str = "W lo=375n co=66.6667p ro=0.05 rs=1.5e-4 gd=0.4p";

fn two_port(cable: &Cable, length: f64, frequency: f64) -> Vec<Complex64> {
    let [s11, s21] = cable.at(frequency).unwrap().scattering(length, 50.0);
    vec![s11, s21, s21, s11]
}

pub fn parameter(summary: &Value, name: &str, field: &str) -> f64 {
    let parameters = summary["parameters"].as_array().unwrap();
    parameters.iter().find(|parameter| parameter["name"] == name).unwrap()[field].as_f64().unwrap()
}

fn assert_same_line(desk: &Desk, model: &str, tolerance: f64) {
    let (fitted, known) = (Cable::find(&desk.path(model).display().to_string()).unwrap(), cable(KNOWN));
    for frequency in [3e6, 1e8, 1e9] {
        let [got, expected] = [&fitted, &known].map(|cable| cable.at(frequency).unwrap());
        assert_near(got.loss(), expected.loss(), tolerance);
        assert_near(got.phase_velocity(), expected.phase_velocity(), tolerance / 10.0);
        assert_near(got.impedance().re, expected.impedance().re, tolerance);
    }
}

#[test]
fn the_loss_tangent_is_recovered_from_a_noisy_sweep() {
    let (desk, known, mut random) = (Desk::new(), Cable::find("rg58u").unwrap(), fastrand::Rng::with_seed(3));
    desk.write(
        "a.s2p",
        sweep(0.3e6, 600e6, 801, &mut |f| {
            two_port(&known, 29.55, f).iter().map(|value| value + noise(&mut random, 0.002)).collect()
        }),
    );
    desk.write("a.lib", ".model c coax din=0.8mm dout=3mm er=2.3 rhoin=1.673e-8 rhoout=2.655e-8");
    let summary = desk.json("fit a.s2p --length 29.55m --model a.lib:c --vary tand -o b.lib");
    let (tangent, uncertainty) = (parameter(&summary, "tand", "value"), parameter(&summary, "tand", "uncertainty"));
    assert_near(tangent, 1.18e-3, 0.02);
    assert!((tangent - 1.18e-3).abs() < 4.0 * uncertainty && uncertainty < 1e-5);
    assert_near(desk.csv("line b.lib:fitted --length 100m --freq 600M").get("loss_db")[0], 37.62, 2e-3);
    assert_near(parameter(&desk.json("fit a.s2p --length 29.55m"), "tand", "value"), 1.18e-3, 0.02);
    desk.write("a.lib", ".model c coax din=0.8mm dout=3mm er=2 rhoin=1.673e-8 rhoout=2.655e-8");
    assert_near(
        parameter(&desk.json("fit a.s2p --length 29.55m --model a.lib --vary tand,er"), "er", "value"),
        2.3,
        1e-4,
    );
}

#[test]
fn a_card_with_formulas_is_fitted_and_a_fits_cable_equals_its_card() {
    let (desk, known) = (Desk::new(), Cable::find("rg58u").unwrap());
    let loss = [1e6, 1e7, 1e8, 6e8].map(|frequency| (frequency, 100.0 * known.at(frequency).unwrap().loss()));
    // The paper's cable without its loss tangent. With no temperature given, `temper` is 27.
    let card = ".param wire=0.8mm\n.model c COAX len=7 tc=0.002 din={wire} dout={3.75*wire} er=2.3\n\
                + rhoin={1.673e-8*temper/27} rhoout=2.655e-8";
    let start = Cable::find(&desk.write("a.lib", card)).unwrap();
    let of_dimensions = Fit::of_loss(loss, 100.0).model(&start, &["TAND"]).run().unwrap();
    assert_near(of_dimensions.parameters()[0].value, 1.18e-3, 1e-6);
    assert_says(of_dimensions.card(), "COAX len=7e0 tc=2e-3 din=8e-4 ");
    for fit in [of_dimensions, Fit::of_loss(loss, 100.0).run().unwrap()] {
        let [direct, stored] = [fit.cable().unwrap(), Cable::find(&desk.write("b.lib", fit.card())).unwrap()];
        assert_eq!((direct.name(), direct.band()), (stored.name(), stored.band()));
        assert_eq!(direct.at(3e7).unwrap(), stored.at(3e7).unwrap());
        let warm =
            |cable| Line::new(cable, 1.0).freq([3e7]).temp([60.0]).run().unwrap().table().column("r").unwrap()[0];
        assert_eq!(warm(&direct), warm(&stored));
    }
    for (cable, key, cause) in [
        (&start, "rho", "a COAX model has no parameter `rho`"),
        (&start, "tfoil", "`tfoil` is not on the model's card"),
        (&start, "rhofoil", "needs `tfoil`"),
        (&cable(KNOWN), "tand", "is a W model, which has no dimensions"),
        (&Cable::find("can").unwrap(), "r", "is a FITTED model, which has no dimensions"),
    ] {
        assert_says(&Fit::of_loss(loss, 100.0).model(cable, &[key]).run().unwrap_err().to_string(), cause);
    }
}

#[test]
fn a_two_port_gives_back_its_line_even_when_the_phase_turns_between_points() {
    let (desk, known) = (Desk::new(), cable(KNOWN));
    for (length, count) in [(0.5, 201), (20.0, 401), (100.0, 201)] {
        desk.write("a.s2p", sweep(0.3e6, 600e6, count, &mut |f| two_port(&known, length, f)));
        desk.ok(&format!("fit a.s2p --length {length} -o a.lib --name c"));
        assert_same_line(&desk, "a.lib:c", 2e-3);
    }
}

#[test]
fn an_open_and_a_shorted_one_port_are_told_apart() {
    let (desk, known) = (Desk::new(), cable(KNOWN));
    for (load, word) in [(Load::Open, "open-ended"), (Load::Short, "short-ended")] {
        let reflection = |f: f64| 1.0 - 100.0 / (known.at(f).unwrap().input_impedance(7.0, load) + 50.0);
        desk.write("a.s1p", sweep(1e6, 500e6, 401, &mut |f| vec![reflection(f)]));
        assert_says(&desk.ok("fit a.s1p --length 7m -o a.lib").0, word);
        assert_same_line(&desk, "a.lib:fitted", 2e-3);
    }
}

#[test]
fn two_lengths_remove_the_connectors() {
    let (desk, known) = (Desk::new(), cable(KNOWN));
    for length in [1.0, 4.0] {
        let mut with_connectors = |f: f64| {
            // 1 Ω and 4 nH in series at each end, seen in the even and the odd mode.
            let (series, [s11, s21]) =
                (Complex64::new(1.0, 2.5e-8 * f) / 50.0, known.at(f).unwrap().scattering(length, 50.0));
            let [even, odd] = [s11 + s21, s11 - s21].map(|s| 1.0 - 2.0 / ((1.0 + s) / (1.0 - s) + series + 1.0));
            [even + odd, even - odd, even - odd, even + odd].map(|value| value / 2.0).to_vec()
        };
        desk.write(&format!("{length}.s2p"), sweep(1e6, 1e9, 500, &mut with_connectors));
    }
    desk.ok("fit 4.s2p 1.s2p --length 4m,1m --z0 75 -o a.lib");
    assert_same_line(&desk, "a.lib", 5e-3);
}

#[test]
fn a_table_of_loss_gives_the_same_line_as_a_cable_card() {
    let desk = Desk::new();
    desk.write("a.csv", "frequency,loss_db\n1e6,1.3\n1e7,4.9\n1e8,17.7\n");
    desk.ok("fit a.csv --length 100m --z0 50 --vf 0.66 --rdc 0.044 -o a.lib -o a.svg");
    let card = cable("cable z0=50 vf=0.66 per=100 loss=(1meg 1.3 10meg 4.9 100meg 17.7) rdc=0.044");
    let loss = desk.csv("line a.lib --length 100m --freq 1M,3M,10M").get("loss_db").to_vec();
    assert_near(loss[1], 100.0 * card.at(3e6).unwrap().loss(), 1e-9);
    assert_near(loss[2], 4.9, 0.02);
    assert_says(&desk.ok("fit a.csv --length 100m").1, "assumed");
}

#[test]
fn a_poor_fit_and_a_speed_above_lights_are_said_plainly() {
    let (desk, known) = (Desk::new(), cable(KNOWN));
    desk.write("a.s2p", sweep(1e6, 500e6, 401, &mut |f| two_port(&known, 10.0, f)));
    assert_says(&desk.fails("fit a.s2p --length 30m -o a.lib"), "speed of light");
    assert!(!desk.path("a.lib").exists());
    let notch = |f: f64| 1.0 - 0.8 * (-((f - 2e8) / 3e7).powi(2)).exp();
    desk.write(
        "b.s2p",
        sweep(1e6, 500e6, 401, &mut |f| two_port(&known, 10.0, f).iter().map(|value| value * notch(f)).collect()),
    );
    assert_says(&desk.ok("fit b.s2p --length 10m").1, "poor");
}

#[test]
fn a_fixtures_flat_loss_is_kept_out_of_the_line() {
    let (desk, file) = (Desk::new(), project("tests/faults/files/adapter_1m.s2p"));
    let summary = desk.json(&format!("fit {} --length 1m -o a.lib", file.display()));
    assert_near(parameter(&summary, "flat loss", "value"), 0.15, 0.03);
    assert_says(&summary.to_string(), "cannot determine the DC resistance, so `r` is held");
    assert_near(number(&desk.json("pulse a.lib --length 30m --width 10ns"), "/runs/0/peak"), 0.95, 0.01);

    let (mut random, line) = (fastrand::Rng::with_seed(5), |length| [Piece::Line(Coax::RG58, length)]);
    for (lowest, decibels) in [(1e6, 0.3), (2e8, 0.5), (2e8, 0.0), (1e6, -0.05)] {
        let measured = &mut |f: f64| {
            let damped = analyser::two_port(&line(2.0), f).map(|value| value * 10f64.powf(-decibels / 20.0));
            damped.map(|value| value + noise(&mut random, 2e-4)).to_vec()
        };
        desk.write("b.s2p", sweep(lowest, 2e9, 801, measured));
        assert_eq!(desk.ok("fit b.s2p --length 2m -o b.lib").1.contains("to be the fixture's"), decibels != 0.0);
        let exact = 20.0 * analyser::two_port(&line(100.0), 1e7)[1].norm().log10();
        assert_near(desk.csv("line b.lib --length 100m --freq 10M").get("s21_db")[0], exact, 0.03);
    }
}

#[test]
fn a_long_cable_gets_no_non_passive_fixture() {
    let (desk, file) = (Desk::new(), project("tests/models/fit_flat_gain.s2p"));
    assert!(!desk.ok(&format!("fit {} --length 90m -o a.lib", file.display())).1.contains("fixture"));
    let table = desk.csv("line a.lib --length 90m --freq 2M,126M");
    assert!(largest([table.get("s21_db")[0] + 0.72, table.get("s21_db")[1] + 4.31]) < 0.05);

    let mut random = fastrand::Rng::with_seed(27);
    for case in 0..setting("TELEGRAPHER_CASES", 100) / 10 {
        let mut between = |low: f64, high: f64| low * (high / low).powf(random.f64());
        let (loss, length, size) = (between(0.12, 0.4), between(40.0, 150.0), between(2e-4, 3e-3));
        let (lowest, highest, drift) = (between(0.3e6, 5e6), between(1e8, 3e8), between(1e-3, 5e-3));
        let line = [Piece::Line(Coax { impedance: 50.0, loss }, length)];
        // A calibration's error in phase, which no line can follow.
        let turn = |f: f64| Complex64::cis(drift * (7.0 * f / highest).cos());
        let measured = &mut |f| analyser::two_port(&line, f).map(|s| s * turn(f) + noise(&mut random, size)).to_vec();
        desk.write("b.s2p", sweep(lowest, highest, [101, 201][case as usize % 2], measured));
        let said = desk.ok(&format!("fit b.s2p --length {length} -o b.lib")).1;
        assert!(!said.contains("flat gain"), "case {case}: {said}");
        for frequency in [1e3, lowest, highest] {
            let exact = 20.0 * analyser::two_port(&line, frequency)[1].norm().log10();
            let got = desk.csv(&format!("line b.lib --length {length} --freq {frequency}Hz")).get("s21_db")[0];
            assert!((got - exact).abs() < 0.1, "case {case}: {got} dB for {exact} at {frequency} Hz");
        }
    }
}

#[test]
fn a_dielectric_that_the_band_cannot_show_is_held() {
    let (desk, mut random) = (Desk::new(), fastrand::Rng::with_seed(6));
    let measured = &mut |f: f64| {
        analyser::two_port(&[Piece::Line(Coax::RG58, 3.0)], f).map(|value| value + noise(&mut random, 1e-3)).to_vec()
    };
    desk.write("a.s2p", sweep(50e3, 3e6, 101, measured));
    assert_says(&desk.ok("fit a.s2p --length 3m").1, "so `tand` is held at 3e-4");
}

/// Cards that users have stored must keep their meaning.
#[test]
fn a_version_1_card_means_the_sum_of_its_terms() {
    let card = "FITTED version=1 fref=1e8 fmin=1e6 fmax=5e8\n+ r=0.01 rs=1e-4 fskin=0 l=2e-7\n+ rpoles=(1e8 0.4)\n\
                + g=1e-9 gd=1e-13 c=8e-11\n+ gpoles=(1e8 2e-5)";
    let (line, omega) = (cable(card).at(1e8).unwrap(), std::f64::consts::TAU * 1e8);
    assert_near(line.resistance(), 0.01 + 1.0 + 0.2, 1e-12);
    assert_near(line.inductance(), 2e-7 + 1.2 / omega, 1e-12);
    assert_near(line.conductance(), 1e-9 + 1e-5 + 1e-5, 1e-12);
    // √(6j + 8) − √8 = 3 + j − √8
    assert_near(cable("FITTED version=1 rs=1 fskin=4 l=1 c=1").at(3.0).unwrap().resistance(), 3.0 - 8f64.sqrt(), 1e-12);
    assert_near(line.capacitance(), 8e-11 + 1e-5 / omega, 1e-12);
}

/// The card is a fit to the catalogue's RG-58U, as 738f448 wrote it.
#[test]
fn a_card_stored_by_the_first_release_gives_its_cables_pulse() {
    let stored = format!(".include \"{}\"", project("tests/cards/version_1.lib").display());
    let [fitted, original] = ["fitted", "rg58u"].map(|model| {
        run(&format!(
            "{stored} | V1 s 0 PULSE(0 1 5n 2n 2n 20n) | R1 s a 50 | \
             O1 a 0 b 0 {model} len=10 | R2 b 0 50 | .tran 1n 200n"
        ))
    });
    assert!(error(column(&fitted, "v(b)"), column(&original, "v(b)")) < 1e-3);
}
