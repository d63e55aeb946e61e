//! The Touchstone reader.

use telegrapher::{Complex64, Touchstone};

use crate::support::*;

#[test]
fn every_form_of_one_network_reads_alike() {
    // An L pad: 50 Ω in series at port 1, then 50 Ω across port 2.
    let version_2 = |options: &str, rest: &str| {
        format!("[Version] 2.0\n# {options}\n[Number of Ports] 2\n[Number of Frequencies] 1\n{rest}\n[End]")
    };
    let forms = [
        "# MHz S RI R 50\n2000 0.2 0 0.4 0 0.4 0 -0.2 0".to_owned(),
        "! a comment\n#r 50 ma hz s\n2e9 0.2 0 0.4 0 ! split\n 0.4 360 0.2 180\n1e9 0.7 0.6 69 0.4".to_owned(),
        "#\tDB\n2 -13.9794000867 0 -7.9588001734 0 -7.9588001734 0 -13.9794000867 -180".to_owned(),
        "# Z RI\n2 2 0 1 0 1 0 1 0".to_owned(),
        "# kHz Y RI R 50\n2e6 1 0 -1 0 -1 0 2 0".to_owned(),
        "# H RI\n2 1 0 -1 0 1 0 1 0".to_owned(),
        version_2("Z RI R 75", "[Reference] 50\n50\n[Matrix Format] Lower\n[Network Data]\n2 100 0\n50 0 50 0"),
        version_2(
            "Y RI",
            "[Matrix Format] Upper\n[Network Data]\n2 0.02 0 -0.02 0 0.04 0\n[Noise Data]\n1 0.7 0.6 69 19",
        ),
        version_2("H RI", "[Two-Port Data Order] 12_21\n[Network Data]\n2 50 0 1 0 -1 0 0.02 0"),
    ];
    for text in forms {
        let data = Touchstone::parse("a.s2p", &text).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!((data.frequencies(), data.reference(2).unwrap()), (&[2e9][..], vec![Complex64::from(50.0)]));
        for (to, from, expected) in [(1, 1, 0.2), (2, 1, 0.4), (1, 2, 0.4), (2, 2, -0.2)] {
            assert!((data.s(to, from).unwrap()[0] - expected).norm() < 1e-9, "S{to}{from} of {text}");
        }
    }
}

#[test]
fn two_ports_go_by_columns_and_all_others_by_rows() {
    assert_eq!(Touchstone::parse("a.s2p", "# RI\n1 11 0 21 0 12 0 22 0").unwrap().s(2, 1).unwrap()[0].re, 21.0);
    let three = Touchstone::parse("a.txt", "# RI\n1 11 0 12 0 13 0\n21 0 22 0 23 0\n31 0 32 0 33 0").unwrap();
    assert_eq!((three.ports(), three.s(2, 3).unwrap()[0].re, three.s(4, 1), three.s(0, 1)), (3, 23.0, None, None));
}

#[test]
fn mixed_mode_data_are_read_as_their_ports() {
    // 100 Ω between the ports, and 50 Ω from each to the ground: 50 Ω for the differential mode, and 25 for the common.
    for (options, modes, data) in [
        ("S", "D1,2 C1,2", "-0.333333333333 0 0 0 0 0 0 0"),
        ("S", "c2,1\nd2,1", "0 0 0 0 0 0 -0.333333333333 0"),
        ("Z", "D1,2 C1,2", "50 0 0 0 0 0 25 0"),
    ] {
        let header = format!("[Version] 2.0\n# {options} RI\n[Number of Ports] 2\n[Two-Port Data Order] 12_21");
        let text = format!("{header}\n[Mixed-Mode Order] {modes}\n[Network Data]\n1 {data}\n[End]");
        let data = Touchstone::parse("a.ts", &text).unwrap();
        assert_near(data.s(1, 1).unwrap()[0].re, -1.0 / 6.0, 1e-9);
        assert_near(data.s(2, 1).unwrap()[0].re, 1.0 / 6.0, 1e-9);
        assert_near(data.differential(None).unwrap().s(1, 1).unwrap()[0].re, -1.0 / 3.0, 1e-9);
    }
}

#[test]
fn complex_references_go_by_the_waves_that_the_file_states() {
    let desk = Desk::new();
    let rows = desk.csv(&format!("line {}", project("tests/faults/files/complex_reference.s2p").display()));
    let s21 = Complex64::from_polar(10f64.powf(rows.get("s21_db")[0] / 20.0), rows.get("s21_deg")[0].to_radians());
    assert!((s21 - Complex64::new(0.4685, -0.1679)).norm() < 1e-4);
    // A load that reflects no power wave is the reference's conjugate, and for the other waves the reference itself.
    for (waves, reactance) in [("power", 20.0), ("pseudo", -20.0), ("traveling", -20.0)] {
        desk.write(
            "a.s1p",
            format!("! S-parameter uses the {waves} definition\n# RI R\n1 0 0\n! Port Impedance 40 -20"),
        );
        assert_near(desk.csv("line a.s1p").get("zin_im")[0], reactance, 1e-9);
    }
}

#[test]
fn a_faulty_file_is_refused_with_its_line_and_cause() {
    let cases = [
        ("# RI\n1 0 0 1 0 1 0 0 0\n2 0 0 1 0", 3, "cut short"),
        ("# RI\n1 0 0\n2 0 0\n3 0 0", 3, "do not fit 2 port"),
        ("# RI\n1 0 0 nan 0 1 0 0 0", 2, "not a finite number"),
        ("# RI\n1 0 0 0,5 0 1 0 0 0", 2, "decimal points"),
        ("# GHz Q RI", 1, "no Touchstone option"),
        ("# RI R -50", 1, "above zero"),
        ("[Version] 2.0\n[Number of Ports] 99999999", 2, "out of range"),
        ("# RI R\n1 0 0 1 0 1 0 0 0", 1, "Port Impedance"),
        ("[Version] 2.0\n[Mixed-Mode Order] D1,2 X1,2", 2, "not a list of modes"),
        ("[Version] 2.0\n[Mixed-Mode Order] D1,2\n[Network Data]", 3, "too few modes"),
        ("[Version] 2.0\n# RI\n[Mixed-Mode Order] D1,2 S1\n1 0 0 1 0 1 0 0 0", 3, "each port once"),
    ];
    for (text, line, cause) in cases {
        let error = Touchstone::parse("a.s2p", text).unwrap_err();
        assert_says(&error.to_string(), cause);
        assert_eq!(error.location(), Some(("a.s2p", line)));
    }
    assert_says(Touchstone::parse("a.s2p", "! nothing").unwrap_err().message(), "no network data");
}
