//! The netlist language, in the forms that other simulators and editors write.

use crate::support::*;

fn volts(deck: &str, probe: &str) -> f64 {
    column(&run(&format!("{deck} | .op | .print op {probe}")), probe)[0]
}

#[test]
fn each_way_to_write_a_resistor_gives_its_value() {
    let spellings = [
        "R1 a 0 4.7k",
        "r1 A GND 4.7KOhm ; a comment",
        "R1 a 0\n* a comment between\n+ 4700 $ another",
        "R1 a 0 r = 4700 // a comment",
        "R1 a 0 9400 m=2 TC=0,0",
        "R1 a 0 4700 * the load, in ohms",
        "R1 a 0 {2*x} | .param x=2350",
        "R1 a 0 'x + y' | .param x = 2 * y - 1300 y=2k",
        "R1 a 0 2 * x | .PARAM x = 2350\t* Half the load, ohms",
        "R1 a 0 {hyp(x,3760)} | .func hyp(p,q) {sqrt(p**2 + q**2)} | .param x=2820",
        "R1 a 0 {-2**2 + (1 < 2 ? 4704 : 0)}",
        "R1 a 0 {max(1, 4700 * cos(2*pi))}",
        "R1 a 0 \\\\\n 4700",
        "R1 a 0 res 2350 | .model res RES R=2 DEV=5%",
        "R1 a 0 2350 tc1=0.01 | .temp 127",
        "R1 a 0 2350 res | .model res R tc1=0.1 | .temp 37",
        "R1 a 0 1175 res | .model res R tc1=0.1 tc2=0.02 | .temp 37",
        "R1 a 0 9400 tc=0.02,1e-4 | .temp {27 - 100 + 50 * sqrt(2)}",
        "R1 a 0 {table(2, 0,0, 4,sign(9400,1))}",
        "R1 a 0 r1 | .param r1=4700",
        "X1 a s m=2 | .subckt s p | R1 p 0 9400 | .ends",
        "L1 a 0 1µ Rser=4.7k",
        "X1 a 0 half params: r=2350 | .subckt half p q params: r=1 | R1 p m {r} | R2 m q {r} | .ends half",
        "X1 a outer k=2 | .subckt outer p k=1 | .param r={k*2350} | .subckt inner p | R1 p 0 {r} | .ends | X1 p inner | .ends",
        "X1 load | .global a | .subckt load | R1 a 0 4700 | .ends",
    ];
    spellings.into_iter().for_each(|cards| assert_near(volts(&format!("I1 0 a 1m | {cards}"), "v(a)"), 4.7, 1e-9));
}

#[test]
fn node_names_may_hold_anything_that_editors_write() {
    for name in ["/out", "N001", "Net-(R1-Pad1)", "+5V", "$N_0001", "a<3>", "d[0]", "ü", "in-"] {
        let probe = format!("v({})", name.to_lowercase());
        assert_eq!(volts(&format!("V1 {name} 0 5 | R1 {name} 0 1k"), &probe), 5.0);
    }
    let inside = "V1 a 0 4 | X1 a s | .subckt s p | R1 p m 1k | R2 m 0 3k | .ends";
    assert_near(volts(inside, "v(x1.m)"), 3.0, 1e-12);
    assert_near(volts(inside, "i(x1.r2)"), 1e-3, 1e-12);
}

#[test]
fn with_no_print_every_node_is_recorded_in_order() {
    let names = |cards: &str| {
        let simulation = run(&format!("V1 b 0 PULSE(0 1) AC 1 | R1 b A 1 | C1 a 0 1n Rser=1 | .tran 1n 10n | {cards}"));
        simulation.table().columns().iter().map(|column| column.name().to_owned()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(names(""), "v(b) v(a)");
    assert_eq!(names(".probe | .print ac vdb(a)"), "v(b) v(a)");
    assert_eq!(names(".plot tran V(a) (0,5) V(b, a) | .save a v1#branch"), "v(a) v(b,a) i(v1)");
    assert_eq!(names(".print tran format=csv drop=par('v(b)-v(a)') {2*v(a)}"), "drop 2*v(a)");
}

#[test]
fn includes_are_relative_to_the_including_file_with_either_slash() {
    let desk = Desk::new();
    desk.deck("top/a.cir", ".include \"..\\Parts\\first file.inc\" | .lib '../parts/corners.lib' slow | .lib C:\\LTspice\\standard.dio | I1 0 a 1 | .op");
    desk.write("parts/first file.inc", ".inc deeper/second.inc\n.end\n");
    desk.write("parts/deeper/second.inc", "R1 a 0 {r}\n");
    desk.write("parts/corners.lib", ".lib fast\n.param r=1\n.endl\n.LIB slow\n.param r=7\n.ENDL slow\n");
    assert_eq!(desk.csv("run top/a.cir").get("v(a)"), [7.0]);
}

#[test]
fn a_control_block_gives_its_analysis_and_vectors_and_does_nothing_else() {
    let desk = Desk::new();
    let block = "op | print v(a) | shell touch made.txt | tran 1n 10n | let drop = v(a) - v(b) | plot v(b) drop xl 1n 5n | wrdata made.dat i(v1) | set x=1";
    desk.deck("a.cir", &format!("V1 a 0 4 | R1 a b 1 | R2 b 0 3 | .options reltol=1e-4 | .control | {block} | .endc"));
    let (text, notes) = desk.ok("run a.cir -o -");
    assert!(text.starts_with("time,v(b),drop,i(v1)\n0,3,1,-1\n"), "{text}");
    let skipped: Vec<&str> = notes.lines().filter(|line| line.contains("skipped")).collect();
    assert_eq!(skipped.len(), 1);
    ["shell", "wrdata", "set", "reltol"].into_iter().for_each(|word| assert_says(skipped[0], word));
    assert_eq!(files_in(desk.path("")).len(), 1);
    assert_eq!(desk.ok("run a.cir --analysis op -o -").0, "v(a)\n4\n");
    desk.deck("b.cir", "V1 a 0 4 | R1 a 0 1 | .control | alter r1=2 | op | .endc");
    assert_says(&desk.fails("run b.cir"), "alter");
}

#[test]
fn the_print_step_may_be_zero_or_left_out() {
    for analysis in [".tran 1u", ".tran 0 1u 0 1n"] {
        let simulation = run(&format!("V1 a 0 PULSE(0 1 0 10n) | R1 a 0 1 | {analysis}"));
        assert_follows(&simulation, "v(a)", 1e-9, |time| ramp(time, 0.0, 1e-8));
        assert!(simulation.table().axis().len() > 1000);
    }
    assert_eq!(run("V1 a 0 1 | .tran 0.1n 0.55n 0.25n").table().axis(), [0.3e-9, 0.4e-9, 0.5e-9]);
}

#[test]
fn every_encoding_and_line_end_gives_the_same_result() {
    let text = "Title é\nV1 a 0 PULSE(0 1 0 1µ)\nR1 a b 1k ; 25 °C\nC1 b 0 1n\n.tran 0.1µ 3µ\n";
    let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let forms = [
        format!("\u{feff}{text}").into_bytes(),
        wide(text, u16::to_le_bytes),
        wide(&format!("\u{feff}{text}"), u16::to_be_bytes),
        text.chars().map(|c| c as u8).collect(),
        text.replace('\n', "\r\n").replace(' ', "\t").into_bytes(),
        text.replace(' ', "\u{a0}").replace('µ', "\u{3bc}").into_bytes(),
    ];
    let desk = Desk::new();
    let result = |bytes: &[u8]| desk.ok(&format!("run {} -o -", desk.write("a.cir", bytes))).0;
    forms.iter().for_each(|bytes| assert_eq!(result(bytes), result(text.as_bytes())));
}

#[test]
fn steps_run_in_order_over_parameters_and_device_values() {
    let desk = Desk::new();
    desk.deck("a.cir", ".param r=1 | I1 0 a 1 | R1 a b {r} | R2 b 0 10 | .step param r 1 3 2 | .step R2 list 10 20 | .op | .print op v(a)");
    for (flags, expected) in [
        (
            "",
            "r,r2,v(a)
1,10,11
1,20,21
3,10,13
3,20,23",
        ),
        (
            "--set r2=1k --step r=4,8 --set i1=2",
            "r,v(a)
4,2008
8,2016",
        ),
    ] {
        let (table, expected) = (desk.csv(&format!("run a.cir {flags}")), Csv::parse(expected));
        assert!(table.names == expected.names && error(&table.columns.concat(), &expected.columns.concat()) < 1e-12);
    }
    desk.deck("b.cir", "V1 a 0 PULSE(0 1) | O1 a 0 b 0 m len=1 | .model m ltra r=1 | R1 b 0 1 | .step dec o1 1 100 1 | .tran 1 2 | .print tran v(b)");
    let table = desk.csv("run b.cir --set m:r=2");
    assert_eq!(table.names, ["o1", "time", "v(b)"]);
    [(2, 3.0), (5, 21.0), (8, 201.0)]
        .into_iter()
        .for_each(|(row, divisor)| assert_near(table.columns[2][row], 1.0 / divisor, 1e-6));
    assert_eq!(column(&run("V1 a 0 0 | E1 b 0 a 0 2 | .dc v1 1 -1 -1"), "v(b)"), [2.0, 0.0, -2.0]);
}

#[test]
fn a_netlists_own_model_takes_a_catalogue_name() {
    assert_near(volts("I1 0 a 1 | O1 a 0 0 0 rg58 len=2 | .model RG58 ltra r=5 l=1n c=1p", "v(a)"), 10.0, 1e-9);
}

#[test]
fn a_ladder_of_ten_thousand_elements_runs() {
    let rungs: String = (0..5000).map(|k| format!("R{k} n{k} n{0} 0.2 | C{k} n{0} 0 0.2p | ", k + 1)).collect();
    let simulation = run(&format!("V1 n0 0 PULSE(0 1 0 1n) | {rungs}.tran 10n 2u | .print tran v(n5000)"));
    // The slowest mode of an open-ended RC line, with RC = 1 µs.
    let pi = std::f64::consts::PI;
    assert_near(value_at(&simulation, "v(n5000)", 1e-6), 1.0 - 4.0 / pi * (-pi * pi / 4.0).exp(), 1e-3);
}

#[test]
fn a_parameter_is_set_and_not_the_element_of_the_same_name() {
    let deck = "I1 0 a 1 | Rload a 0 {rload/2} | .op";
    assert_eq!(column(&run(&format!("{deck} | .step param rload list 2 8")), "v(a)"), [1.0, 4.0]);
    assert_eq!(column(&netlist(&format!("{deck} | .param rload=1")).set("rload", 16).run().unwrap(), "v(a)"), [8.0]);
}

#[test]
fn a_control_block_keeps_its_order_its_variables_and_its_radians() {
    let circuit = "V1 a 0 PWL(0 0 10 10) AC 1 | R1 a b 1 | C1 b 0 1 | .param b=7 | .control";
    let script = "set stop=4 | tran 1 $stop | let y = v(a) | meas tran first max y | let y = y*10 | meas tran second max y | let both = first + second | print both y | tran 1 2 | meas tran first max v(a)";
    let of = |analysis: &str, name: &str| {
        netlist(&format!("{circuit} | {script} | .endc")).analysis(analysis).run().unwrap().runs()[0]
            .measurement(name)
            .unwrap()
    };
    assert!(
        largest(differences(
            &[of("1", "first"), of("1", "second"), of("1", "both"), of("2", "first")],
            &[4.0, 40.0, 44.0, 2.0]
        )) < 1e-9
    );
    let corner = 0.5 / std::f64::consts::PI;
    for script in ["let angle = 180/pi*ph(b)", "set units=degrees | let angle = vp(b)"] {
        let simulation = run(&format!(
            "{circuit} | ac lin 1 {corner} {corner} | {script} | plot angle title \"a > b\" frequency*2 | .endc"
        ));
        assert_near(column(&simulation, "angle")[0], -45.0, 1e-9);
        assert_near(column(&simulation, "frequency*2")[0], 2.0 * corner, 1e-12);
    }
    assert_says(&notes(&format!("{circuit} | op | print mean(v(a)) v(b) | .endc")), "`mean(v(a))` is not recorded");
}

#[test]
fn each_end_of_a_line_and_each_terminal_of_a_transistor_has_its_current() {
    let line = "V1 a 0 2 | T1 a 0 b 0 z0=50 td=1n | R1 b 0 100";
    [("ia(t1)", 0.02), ("i2(t1)", -0.02), ("ib(t1)", -0.02)]
        .into_iter()
        .for_each(|(probe, amps)| assert_near(volts(line, probe), amps, 1e-9));
    let stage = "V1 c 0 5 | I1 0 b 10u | Q1 c b 0 q | .model q npn bf=50";
    [("ic(q1)", 5e-4), ("ib(q1)", 1e-5), ("ie(q1)", -5.1e-4)]
        .into_iter()
        .for_each(|(probe, amps)| assert_near(volts(stage, probe), amps, 1e-5));
}
