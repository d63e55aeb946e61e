//! Text that simulators read differently, and what their decks have beside the circuit.

use std::f64::consts::TAU;
use std::io::Write;
use std::process::Stdio;

use telegrapher::{Complex64, Dialect, Netlist, Simulation};

use crate::support::*;

fn fault(name: &str, dialect: Option<Dialect>) -> Simulation {
    let netlist = Netlist::read(project(&format!("tests/faults/netlists/{name}.cir"))).unwrap();
    dialect.into_iter().fold(netlist, Netlist::dialect).run().unwrap()
}

fn first_row(simulation: &Simulation) -> Vec<f64> {
    simulation.table().columns().iter().map(|column| column.values()[0]).collect()
}

#[test]
fn a_dialect_gives_its_own_values_and_without_one_ours_stay_with_a_warning() {
    let cases = [
        ("power", Dialect::Ngspice, &[64.0, 8.0, 12.0, 2.0][..], &[512.0, -8.0, -12.0, 3.0][..]),
        ("ltspice_operators", Dialect::Ltspice, &[0.0, 2.0, 0.0], &[8.0, 1.0, 1.0]),
        ("instance_parameter", Dialect::Ngspice, &[1.0, 0.75], &[1.0, 0.5]),
        ("nodeset_uic", Dialect::Ngspice, &[0.5], &[0.0]),
    ];
    for (name, dialect, theirs, ours) in cases {
        let [named, plain] = [Some(dialect), None].map(|dialect| fault(name, dialect));
        assert!(
            largest(differences(&[first_row(&named), first_row(&plain)].concat(), &[theirs, ours].concat())) < 1e-6,
            "{name}"
        );
        assert_eq!(warnings(&named), [""; 0]);
        assert!(
            warnings(&plain).len() >= theirs.len().min(3) - 1 && warnings(&plain)[0].contains(&dialect.to_string()),
            "{name}"
        );
        warnings(&plain).iter().for_each(|warning| assert_says(warning, "`--dialect"));
    }
    assert_says(&warnings(&fault("ltspice_operators", None))[0], "`--dialect ltspice`");
}

#[test]
fn the_other_decks_give_their_stated_results() {
    let at = |name: &str, probe: &str, time: f64| value_at(&fault(name, None), probe, time);
    assert!(
        largest(differences(
            &[1e-9, 19e-9, 21e-9].map(|time| at("charged_line_uic", "v(b)", time)),
            &[500.0, 500.0, 0.0]
        )) < 0.01
    );
    assert_near(at("plot_expression", "(2*v(a))-1", 1e-9), 1.0 / 3.0, 1e-9);
    for (name, probe, volts) in
        [("poly", "v(m)", 2.0), ("undeclared_parameter", "v(b)", 0.5), ("unused_subcircuit", "v(b)", 0.5)]
    {
        assert_near(column(&fault(name, None), probe)[0], volts, 1e-9);
    }
    let delays = |name: &str| {
        fault(name, None).runs().iter().map(|run| run.figures("v(b)").unwrap().delay.unwrap()).collect::<Vec<_>>()
    };
    assert!(largest(differences(&[delays("step_f"), delays("td_with_f")].concat(), &[20e-9, 10e-9, 0.25e-9])) < 1e-14);
    let error = Netlist::read(project("tests/faults/netlists/tablemodel.cir")).unwrap().run().unwrap_err();
    assert_says(error.message(), "`TABLEMODEL` is not supported");
}

#[test]
fn each_dialect_has_its_own_defaults_and_functions() {
    use Dialect::{Hspice, Ltspice, Ngspice, Pspice, Xyce};
    let pulse = |shape: &str| format!("V1 a 0 PULSE(0 1 0 {shape}) | .tran 0.1 1 0.5");
    let cases = [
        ("V1 a 0 {log(100)} | .op".into(), Xyce, 2.0, 100f64.ln()),
        ("V1 a 0 {pow(2, 1.5) + pwr(-2, 2)} | .op".into(), Hspice, -2.0, 8f64.sqrt() + 4.0),
        ("V1 a 0 {(-2)**3} | .op".into(), Pspice, 8.0, -8.0),
        ("V1 a 0 {0.3 && 1 + 2^2} | .op".into(), Ltspice, 1.0, 1.0),
        ("V1 b 0 0.3 | B1 a 0 V=if(v(b), 1, 2) | .op | .print op v(a)".into(), Ltspice, 2.0, 1.0),
        (".param r=2 | I1 0 a 1 | X1 a s r=5 | .subckt s p r=1 | R1 p 0 {r} | .ends | .op".into(), Hspice, 2.0, 5.0),
        ("I1 0 a 1 | L1 a 0 1 | .backanno | .op".into(), Ltspice, 1e-3, 0.0),
        ("V1 a 0 2x | .op".into(), Ngspice, 2.0, 2e6),
        ("I1 0 a 1 | R1 a 0 1 tc1=1 | .temp 30 | .options post | .op".into(), Hspice, 6.0, 4.0),
        (pulse("0 0 10 30"), Ltspice, 0.5, 1.0),
        (pulse("0.1 0.1 0"), Ngspice, 1.0, 0.0),
    ];
    for (deck, dialect, theirs, ours) in cases {
        let [named, plain] = [netlist(&deck).dialect(dialect), netlist(&deck)].map(|netlist| netlist.run().unwrap());
        assert!(
            largest(differences(&[&named, &plain].map(|simulation| column(simulation, "v(a)")[0]), &[theirs, ours]))
                < 1e-9,
            "{deck}"
        );
        assert_eq!((warnings(&named).len(), warnings(&plain).len()), (0, usize::from(theirs != ours)), "{deck}");
    }
    let wound = netlist("I1 0 a 1 | L1 a 0 1 | .op").dialect(Ltspice).set("l1:rser", 2);
    assert_near(column(&wound.run().unwrap(), "v(a)")[0], 2.0, 1e-9);
    let stepped = netlist("I1 0 a 1 | R1 a 0 1 | .step r1 1 4 2 | .op");
    assert_eq!(column(&stepped.dialect(Ltspice).run().unwrap(), "v(a)"), [1.0, 3.0, 4.0]);
}

#[test]
fn digits_after_a_scale_are_a_fraction_only_in_ltspice() {
    let cases = [
        ("I1 0 a 1m | R1 a 0 4k7", 4.7, 4.0),
        ("I1 0 a 1 | R1 a 0 4R7", 4.7, 4.0),
        ("V1 a 0 {2 * p} | .param p=1m5", 3e-3, 2e-3),
    ];
    for (cards, fraction, whole) in cases {
        let deck = || netlist(&format!("{cards} | .op"));
        let runs = [deck(), deck().dialect(Dialect::Ltspice), deck().dialect(Dialect::Ngspice)];
        let [plain, ltspice, ngspice] = runs.map(|netlist| netlist.run().unwrap());
        let volts = [&plain, &ltspice, &ngspice].map(|simulation| column(simulation, "v(a)")[0]);
        assert!(largest(differences(&volts, &[fraction, fraction, whole])) < 1e-9, "{cards}");
        assert_says(&warnings(&plain).concat(), "`--dialect`");
        assert_eq!(warnings(&ltspice), [""; 0]);
        assert_says(&warnings(&ngspice).concat(), "ngspice drops the digits");
    }
    assert_near(column(&run("V1 a 0 1k0 | .op"), "v(a)")[0], 1e3, 1e-9);
}

#[test]
fn new_syntax_has_the_reading_of_its_own_dialect() {
    let volts = |cards: &str| column(&netlist(&format!("V1 b 0 -2 | {cards} | .op")).run().unwrap(), "v(a)")[0];
    let cases = [
        ("B1 a 0 V=2^3^2", 64.0),
        ("B1 a 0 V=pwr(v(b), 2)", -4.0),
        ("E1 a 0 VALUE={PWR(V(b), 2) + SQRT(2 * V(b))}", 6.0),
        ("B1 a 0 V=2^3 | .backanno", 0.0),
        ("E1 a 0 VALUE={V(b)^2} | .backanno", 4.0),
        ("B1 a 0 V=pow(-2 * v(b), 1.5) | .options post", 8.0),
    ];
    cases.into_iter().for_each(|(cards, expected)| assert!((volts(cards) - expected).abs() < 1e-9, "{cards}"));
}

#[test]
fn a_plotted_expression_is_whole_however_it_is_spaced() {
    for (text, expected) in
        [("(v(a)+1)*2", 8.0), ("(v(a)) - 1", 2.0), ("v(a) -1", 2.0), ("((2*v(a))-1)", 5.0), ("(1+v(a))/(v(a)-1)", 2.0)]
    {
        assert_eq!(first_row(&run(&format!("V1 a 0 3 | .control | op | plot {text} | .endc"))), [expected], "{text}");
    }
}

#[test]
fn small_forms_of_other_simulators_give_their_values() {
    let forms = [
        "I1 0 a 0.25 m=4 | R1 a 0 6",
        "I1 0 a PWL(0 0.5 1 2) r=-1 m=2 | R1 a 0 6",
        "I1 0 a 1 | R1 a 0 hot 3 | .model hot R tc1=0.1 tnom=17",
        "I1 0 a 1 | R1 a 0 quiet 6 | .model quiet RES(T_ABS=-275)",
        "I1 0 a 1 | R1 a 0 2 TC 0.1 0.01 | .temp 37",
        "V1 d 0 20 | J1 d 0 s j | V2 s 0 0 | H1 a 0 V2 1k | .model j NJF(vto -2 beta=1m lambda 0.025)",
        "V1 d 0 5 | M1 d d s s m | V2 s 0 0 | H1 a 0 V2 1k | .model m NMOS(level=2 vto=3 kp=1.5m lambda=0.1)",
        "V1 d 0 5 | M1 d d s s m | V2 s 0 0 | H1 a 0 V2 1k | .model m NMOS(level=3 vto=3 kp=6m theta=0.5)",
        "I1 0 a 1 | R1 a 0 twice 1.5 | .model once RES R=2 TC1=1 | .model twice AKO:once RES (R=4, TC1=0)",
        "I1 0 a 1 | R1 a 0 {sqr(2) + 2}",
        "I1 0 a 1 | I2 a 0 TBL(0 0 12 2)",
        "V1 b 0 3 | G1 0 a b 0 tbl=(0 0 4 8) | R1 a 0 1",
        "V1 b 0 3 | B1 a 0 V=table {v(b)} = (0, 0) (4, 8)",
        "V1 b 0 3 | B1 a 0 V=table(v(b), 0, 1, 2, v(b), v(b) + 1, 9, 5, 0)",
        "V1 b 0 6 | B1 a 0 V=ln(1 + exp(40 * v(b))) / 40",
        "I1 0 a 1m | U1 a 0 0 line l=6 | .model line URC",
        "I1 0 a 1 | D1 a 0 ideal | .model ideal D(Ron=5 Vfwd=1)",
        "I1 0 a 1 | D1 0 a ideal | .model ideal D(Ron=1 Vrev=3 Rrev=2 Revepsilon=2)",
        "I1 0 a 1 | R1 a 0 12 | D1 a 0 ideal | .model ideal D(Ron=1m Ilimit=0.5)",
        "I1 0 a 1 | V1 a b 0 | W1 b 0 V1 relay | .model relay CSW(it=0.5 ih=0.1 ron=6)",
        "I1 0 a 1 | V1 a b 0 | W1 b 0 V1 relay | .model relay ISWITCH(ion=2 ioff=0 ron=1 roff=36)",
        "V1 d 0 20 | J1 d 0 s j | V2 s 0 0 | H1 a 0 V2 1k | .model j NJF(vto=-2 beta=1m lambda=0.025)",
        "V1 d 0 -1 | J1 d 0 s j 2 | V2 s 0 0 | H1 a 0 V2 -1k | .model j PJF(vto=-2 beta=1m)",
    ];
    for cards in forms {
        let volts = column(&run(&format!("{cards} | .op")), "v(a)")[0];
        assert!((volts - 6.0).abs() < 1e-6, "{cards} gives {volts}");
    }
    assert_near(column(&run("C1 a 0 1 | R1 a 0 1 | .ic v(a) {2*3} | .tran 1 2"), "v(a)")[0], 6.0, 1e-9);
    let line = run("V1 a 0 PULSE(0 1 0 1n) | T1 a 0 b 0 z0=50 vf=0.5 len=3 | R1 b 0 50 | .tran 1n 40n");
    assert_near(line.runs()[0].figures("v(b)").unwrap().delay.unwrap(), 6.0 / LIGHT_SPEED, 1e-6);
}

#[test]
fn a_flaw_in_a_library_counts_only_where_its_part_is_used() {
    let desk = Desk::new();
    let parts = [
        ".subckt good p\nR1 p 0 2\n.ends*** good\n.ends\n",
        ".subckt unended p\nR1 p 0 1\n",
        ".subckt ports p p\n.ends\n.subckt command p\n.stimulus x\n.ends\n.subckt number p\n.param x=1+\nR1 p 0 {x}\n.ends\n",
        ".subckt twice p\nR1 p 0 1\n.ends\n.subckt twice p\nR1 p 0 2\n.ends\n.model m d\n.model m d n=2\n.param y=(\n",
    ];
    desk.write("parts.lib", parts.concat());
    let deck = |card: &str| desk.deck("a.cir", &format!(".include parts.lib | I1 0 a 1 | {card} | .op"));
    assert_eq!(desk.csv(&format!("run {}", deck("X1 a good"))).get("v(a)"), [2.0]);
    let uses = [
        ("X1 a unended", "never ends"),
        ("X1 a a ports", "twice"),
        ("X1 a command", ".stimulus"),
        ("X1 a number", "too soon"),
        ("X1 a twice", "twice"),
        ("D1 a 0 m", "twice"),
        ("R1 a 0 {y}", "too soon"),
    ];
    for (card, cause) in uses {
        let message = desk.fails(&format!("run {}", deck(card)));
        [cause, "parts.lib:"].into_iter().for_each(|words| assert_says(&message, words));
    }
}

#[test]
fn hspices_sweeps_run_each_point() {
    let (desk, circuit) =
        (Desk::new(), ".param r=1 i=1 | I1 0 a {i} | R1 a 0 {r} | .data cases r i | 2 3 | + 4 5 | .enddata");
    let cases = [
        (".tran 1 1 0.5 sweep data=cases", &[6.0, 20.0][..]),
        (".dc data=cases", &[6.0, 20.0]),
        (".tran 1 1 0.5 sweep r 1 5 2", &[1.0, 3.0, 5.0]),
        (".tran 1 1 0.5 sweep r lin 3 2 4", &[2.0, 3.0, 4.0]),
        (".tran 1 1 0.5 sweep r dec 1 1 100", &[1.0, 10.0, 100.0]),
        (".dc i 1 2 1 sweep r poi 2 3 7", &[3.0, 6.0, 7.0, 14.0]),
    ];
    for (analysis, expected) in cases {
        let table = desk.csv(&format!("run {}", desk.deck("a.cir", &format!("{circuit} | {analysis}"))));
        assert!(error(table.get("v(a)"), expected) < 1e-9, "{analysis}");
        assert!(!analysis.contains("cases") || (table.get("r"), table.get("i")) == (&[2.0, 4.0], &[3.0, 5.0]));
    }
}

#[test]
fn files_are_stepped_and_a_deck_comes_through_standard_input() {
    let desk = Desk::new();
    for (name, gain) in [("a.s2p", 0.5), ("sub/b.s2p", 0.25)] {
        desk.write(name, format!("# Hz S RI\n0 0 0 {gain} 0 {gain} 0 0 0\n1e9 0 0 {gain} 0 {gain} 0 0 0\n"));
    }
    let mut command = desk.command("telegrapher", "run - --step s1:file=a.s2p,sub/b.s2p -o -");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let deck = with_title("V1 a 0 1 | S1 a b 0 file=none.s2p | R1 b 0 50 | .op | .print op v(b)");
    child.stdin.take().unwrap().write_all(deck.as_bytes()).unwrap();
    let text = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    assert!(text.starts_with("s1:file,v(b)\na.s2p,") && text.contains("\nsub/b.s2p,"), "{text}");
    assert!(error(Csv::parse(&text).get("v(b)"), &[0.5, 0.25]) < 1e-6);
}

/// The input impedance at 3 GHz of a W line so long that it is its characteristic one.
fn characteristic(cards: &str) -> (Complex64, Simulation) {
    let simulation =
        netlist(&format!("I1 0 a AC 1 | R1 b 0 50 | {cards} | .ac lin 1 3g 3g | .print ac vr(a) vi(a)")).run().unwrap();
    (Complex64::new(column(&simulation, "vr(a)")[0], column(&simulation, "vi(a)")[0]), simulation)
}

#[test]
fn a_w_line_takes_its_file_and_hspices_options() {
    let (desk, omega) = (Desk::new(), TAU * 3e9);
    let file =
        desk.write("line.rlgc", "* one conductor\n1\n250n ; 100p\n(2) [0]\n1e-3\n1e-11\nThe end, and 1 more word\n");
    let line = |options: &str| format!("W1 a 0 b 0 n=1 l=100 rlgcfile=\"{file}\" fref=3g {options}");
    let exact = |skin: Complex64, loss: f64| {
        ((2.0 + 1e-3 * 3e9f64.sqrt() * skin + Complex64::I * omega * 250e-9) / Complex64::new(loss, omega * 1e-10))
            .sqrt()
    };
    let cases = [
        ("", exact(1.0 + Complex64::I, 0.03)),
        ("fgd=4g", exact(1.0 + Complex64::I, 0.024)),
        ("INCLUDERSIMAG=NO", exact(1.0.into(), 0.03)),
    ];
    cases.into_iter().for_each(|(options, expected)| {
        assert!((characteristic(&line(options)).0 / expected - 1.0).norm() < 1e-6, "{options}")
    });

    let deck = |options: &str| {
        format!(
            "V1 a 0 PULSE(0 1 0 50p) | W1 a 0 b 0 n=1 l=0.5 rlgcmodel=m | .model m w lo=250n co=100p {options} | R1 b 0 50 | .tran 10p 5n"
        )
    };
    assert_says(&notes(&deck("gd=1e-11")), "departs from that of HSPICE's");
    assert_says(&notes(&deck("rs=1m includersimag=no")), "warning: `INCLUDERSIMAG=NO` holds only in `.ac`");
    assert_eq!(notes(&deck("gd=1e-14")), "");
    let [time, frequency] = METHODS.map(|method| run_by(method, &deck("gd=1e-11 fgd=2g")));
    assert!(error(column(&time, "v(b)"), column(&frequency, "v(b)")) < 2e-3);
    for (text, cause) in
        [("2\n1 2 3 4\n", "triangles of 3"), ("1 1u\nnote\n1p\n", "more numbers follow"), ("1 1u -1p", "not passive")]
    {
        desk.write("line.rlgc", text);
        assert_says(&desk.fails(&format!("run {}", desk.deck("a.cir", &format!("{} | .op", line(""))))), cause);
    }
}
