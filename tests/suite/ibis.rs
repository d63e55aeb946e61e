//! IBIS buffers. The file is made here from a circuit with a closed form: a ramp from 0 to 3 V in 1 ns, which comes
//! 0.5 ns after the data, behind 25 Ω and 2 pF.

use telegrapher::Netlist;

use crate::mutations::{cases, mutated};
use crate::support::*;

fn waveform(rises: bool, fixture: f64) -> String {
    let constant = 2e-12 * 25.0 * 50.0 / 75.0;
    let lag = |time: f64| time.max(0.0) + constant * (-time.max(0.0) / constant).exp_m1();
    let row = |k: u32| {
        let time = f64::from(k) * 1e-11;
        let share = (lag(time - 0.5e-9) - lag(time - 1.5e-9)) / 1e-9;
        format!("{time:e} {} NA NA\n", 2.0 * if rises { share } else { 1.0 - share } + fixture / 3.0)
    };
    let rows: String = (0..250).map(row).collect();
    format!("[{} Waveform]\nR_fixture = 50\nV_fixture = {fixture}\n{rows}", if rises { "Rising" } else { "Falling" })
}

const HEAD: &str = "[IBIS Ver] 5.0\n[Component] A\n[Package]\nR_pkg 5 1 9\nL_pkg 0 0 0\nC_pkg 0 0 0
[Pin] signal_name model_name R_pin L_pin C_pin\n1 a drv 15 4nH 1pF\n2 p pick\n3 n pick\n4 p rx\n5 n rx\n6 v POWER
[Diff Pin] inv_pin vdiff tdelay_typ\n2 3 0 0\n4 5 0.1 NA\n[Series Pin Mapping] pin_2 model_name\n4 5 link
[Model Selector] pick\nramped the first\ndrv the other\n";
const UP: &str = "[Pullup]\n-3 0.12 0.06 0.15\n6 -0.24 -0.12 -0.3\n";
const DOWN: &str = "[Pulldown]\n-3 -0.12 -0.06 -0.15\n6 0.24 0.12 0.3\n";
const RAMP: &str = "[Ramp]\ndV/dt_r 1.2/0.6n NA NA\ndV/dt_f 1.2/1.2n NA NA\n";

fn model(name: &str, kind: &str, farads: &str, rest: &str) -> String {
    format!(
        "[Model] {name}\nModel_type {kind}\nVinl = 1\nVinh = 2\nC_comp {farads} NA NA\n[Voltage Range] 3 2.7 3.3\n{rest}"
    )
}

/// Without `drv`, which is long.
fn small_models() -> String {
    let clamp = "[GND Clamp]\n-3 -0.25 NA NA\n-0.5 0 NA NA\n3 0 NA NA\n";
    let on_die = "[Submodel] odt\nSubmodel_type Dynamic_clamp\n[POWER Clamp]\n-3 0.03 NA NA\n3 -0.03 NA NA\n";
    let ecl = "[Pullup]\n0 0 NA NA\n0.8 0 NA NA\n1.8 -0.1 NA NA\n[Pulldown]\n0 0 NA NA\n1.6 0 NA NA\n2.6 -0.1 NA NA\n";
    [
        HEAD.into(),
        model("ramped", "3-state\nEnable Active-Low", "0", &[UP, DOWN, RAMP].concat()),
        model(
            "inverter",
            "I/O\nPolarity Inverting",
            "0",
            &format!("[Add Submodel]\nodt Non-Driving\n{UP}{DOWN}{RAMP}{on_die}"),
        ),
        model("open", "Open_drain", "0", &[DOWN, RAMP].concat()),
        model("ecl", "Output_ECL", "0", &[ecl, RAMP].concat()),
        model(
            "rx",
            "Input",
            "0",
            &format!("[Model Spec]\nS_overshoot_high 3.5 NA NA\nS_overshoot_low -1 NA NA\n{clamp}"),
        ),
        model("end", "Terminator", "0", "[Rgnd] 200 NA NA\n[Rpower] 100 NA NA\n"),
        model("link", "Series", "0", "[R Series] 100 NA NA\n"),
    ]
    .concat()
}

fn desk() -> Desk {
    let waveforms = [(true, 0.0), (true, 3.0), (false, 0.0), (false, 3.0)]
        .map(|(rises, fixture)| waveform(rises, fixture))
        .concat();
    let desk = Desk::new();
    desk.write(
        "a.ibs",
        [small_models(), model("drv", "I/O", "2pF", &[UP, DOWN, RAMP, &waveforms].concat()), "[End]\n".into()].concat(),
    );
    desk
}

fn table(desk: &Desk, deck: &str) -> Csv {
    desk.csv(&format!("run {}", desk.deck("a.cir", deck)))
}

#[test]
fn a_driver_on_a_line_is_the_circuit_that_its_tables_came_from() {
    let desk = desk();
    let (line, data) = (
        "T1 a 0 b 0 z0=75 td=0.7n | C2 b 0 3p | .tran 20p 20n | .print tran v(a) v(b)",
        "V1 d 0 PULSE(0 1 1n 1p 1p 5n)",
    );
    let source = "V1 s 0 PULSE(0 3 1.5n 1n 1n 4n)";
    let cases = [
        ("B1 a d 0 file=a.ibs model=drv", "R1 s a 25 | C1 a 0 2p"),
        ("B1 pu pd a d one seen file='a.ibs' model='drv' buffer=3 | V2 one 0 1", "R1 s a 25 | C1 a 0 2p"),
        ("B1 a d 0 file=a.ibs pin=1", "R1 s p 25 | C1 p 0 2p | R2 p q 15 | L1 q a 4n | C3 a 0 1p"),
        ("B1 a d 0 file=a.ibs model=drv package=on", "R1 s p 25 | C1 p 0 2p | R2 p a 5"),
    ];
    for (buffer, circuit) in cases {
        let [ours, exact] =
            [[data, buffer], [source, circuit]].map(|cards| table(&desk, &format!("{} | {line}", cards.join(" | "))));
        ["v(a)", "v(b)"]
            .into_iter()
            .for_each(|probe| assert!(error(ours.get(probe), exact.get(probe)) < 5e-3, "{buffer}"));
    }
}

#[test]
fn an_edge_that_comes_early_makes_no_jump_and_loses_no_pulse_to_dead_time() {
    let desk = desk();
    let pulse = |width: &str| {
        table(
            &desk,
            &format!(
                "V1 d 0 PULSE(0 1 0 1p 1p {width}) | B1 a d 0 file=a.ibs model=drv | .tran 5p 5n | .print tran v(a)"
            ),
        )
    };
    // A linear buffer's two ramps add up.
    for (width, height) in [("1.3n", 3.0), ("0.4n", 1.2), ("0.1n", 0.3)] {
        let found = pulse(width);
        assert_near(swing(found.get("v(a)")), height, 0.03);
        // Its own edges move 15 mV from row to row.
        assert!(largest(found.get("v(a)").windows(2).map(|pair| pair[1] - pair[0])) < 0.02);
    }
    let hasty = |width: &str| {
        desk.ok(&format!("pulse rg58 --length 1 --driver a.ibs:drv --width {width}")).1.contains("before its edge")
    };
    assert_eq!(["0.5ns", "1ns"].map(hasty), [true, false]);
}

#[test]
fn each_type_of_model_has_its_levels() {
    let desk = desk();
    let cases = [
        ("B1 a one 0 file=a.ibs model=ramped", 2.0),
        ("B1 a one 0 file=a.ibs model=pick corner=min", 1.35),
        ("B1 pu pd a one 0 file=a.ibs model=ramped typ=fast", 3.3 * 50.0 / 70.0),
        ("B1 one 0 a one 0 file=a.ibs model=ramped power=off", 2.0 / 3.0),
        ("B1 a one 0 file=a.ibs model=ramped enable=one | I1 0 a 1m", 0.05),
        ("B1 a 0 0 file=a.ibs model=inverter", 2.0),
        ("B1 a 0 file=a.ibs model=inverter", 1.0),
        ("B1 a 0 0 file=a.ibs model=inverter enable=0", 1.0),
        ("B1 a 0 0 file=a.ibs model=open | I1 0 a 60m", 1.0),
        ("B1 a one 0 file=a.ibs model=open | I1 0 a 60m", 3.0),
        ("B1 a one 0 file=a.ibs model=ecl", 2.2 * 50.0 / 60.0),
        ("B1 pu a 0 file=a.ibs model=ecl power=on", 1.4 * 50.0 / 60.0),
        ("B1 a 0 file=a.ibs model=rx | I1 a 0 70m", -1.0),
        ("B1 pc gc three a file=a.ibs model=rx | V3 three 0 2.1", 1.0),
        ("B1 a 0 file=a.ibs model=end", 3.0 * 40.0 / 140.0),
        ("B1 a one file=a.ibs model=link", 1.0 / 3.0),
        ("B1 n a 0 0 file=a.ibs pin=3", 3.0 * 50.0 / 80.0),
        ("B1 one a 0 file=a.ibs pin=4", 50.0 / 160.0),
    ];
    for (cards, expected) in cases {
        let volts = table(&desk, &format!("V1 one 0 1 | R1 a 0 50 | {cards} | .op | .print op v(a)")).get("v(a)")[0];
        assert!((volts - expected).abs() < 1e-6, "{cards} gives {volts}");
    }
}

#[test]
fn a_ramp_takes_its_time_from_20_to_80_percent() {
    let desk = desk();
    let deck = "V1 d 0 PULSE(0 1 1n 1p 1p 5n) | B1 a d 0 file=a.ibs model=ramped | R1 a 0 50 | B2 b d 0 file=a.ibs model=ramped | R2 b s 50 | V2 s 0 3 | .tran 1n 12n | .meas tran up trig v(a)=0.4 rise=1 targ v(a)=1.6 rise=1 | .meas tran down trig v(b)=2.6 fall=1 targ v(b)=1.4 fall=1";
    // The same ramp as a slope in volts for each microsecond is taken with a warning.
    for (rising, warning_count) in [("1.2/0.6n", 0), ("2000/1u", 1)] {
        desk.write("a.ibs", small_models().replace("1.2/0.6n", rising) + "[End]");
        let simulation = Netlist::read(desk.deck("a.cir", deck)).unwrap().run().unwrap();
        assert_eq!(warnings(&simulation).len(), warning_count);
        [("up", 0.6e-9), ("down", 1.2e-9)]
            .into_iter()
            .for_each(|(name, time)| assert_near(simulation.runs()[0].measurement(name).unwrap(), time, 0.01));
    }
}

#[test]
fn a_receiver_is_judged_by_the_levels_of_a_lattice_diagram() {
    let desk = desk();
    desk.write("line.lib", ".model ideal ltra l=450n c=20p\n");
    // 30 Ω into 150 Ω: the first wave is 2.5 V, and each round trip multiplies it by −2/3.
    let ringing =
        desk.json("pulse line.lib --length 2 --shape step --driver a.ibs:drv --receiver a.ibs:rx --stop 100ns");
    assert_near(number(&ringing, "/runs/0/receiver/highest"), 5.0, 0.03);
    assert!((number(&ringing, "/runs/0/receiver/high_margin") + 1.0 / 3.0).abs() < 0.15);
    assert_eq!(["passes", "keeps_limits"].map(|key| ringing["runs"][0]["receiver"][key].as_bool()), [Some(false); 2]);
    let ends = "--driver a.ibs:drv --receiver a.ibs:rx --source 120";
    let (matched, eye) = (
        desk.json(&format!("pulse line.lib --length 2 --width 50ns {ends}")),
        desk.json(&format!("eye line.lib --length 2 --bitrate 20M --bits 100 {ends}")),
    );
    for reception in [&matched["runs"][0]["receiver"], &eye["receiver"]] {
        ["/low_margin", "/high_margin"]
            .into_iter()
            .for_each(|margin| assert_near(number(reception, margin), 1.0, 0.05));
        assert_eq!(reception["passes"], true);
    }
    assert_near(number(&eye, "/eye/relative_height"), 1.0, 0.01);
    assert_says(&desk.ok(&format!("pulse line.lib --length 2 {ends}")).0, "thresholds  pass");
}

#[test]
fn a_verdict_waits_for_a_slow_edge_and_blames_the_level_that_fails() {
    let desk = desk();
    let verdict = |ends: &str| {
        desk.json(&format!("pulse rg58 --length 1 --receiver a.ibs:rx {ends}"))["runs"][0]["receiver"].clone()
    };
    for ends in ["--driver a.ibs:open --load 47k", "--driver a.ibs:drv --source 200"] {
        let slow = verdict(&format!("{ends} --shape step"));
        assert!(slow["passes"] == true && number(&slow, "/high_margin") > 0.8, "{slow}");
    }
    let low = verdict("--driver a.ibs:drv --load 50 --width 100ns");
    assert!((number(&low, "/high_margin") + 0.125).abs() < 0.1, "{low}");
    // 30 Ω against 40 Ω leaves 9/7 V.
    let weak = verdict("--driver a.ibs:open --load 40 --width 100ns");
    assert!((number(&weak, "/low_margin") + 2.0 / 7.0).abs() < 0.1 && number(&weak, "/high_margin") > 0.8, "{weak}");
}

#[test]
fn an_eye_fails_where_it_rings_back_however_long_its_bits() {
    let desk = desk();
    desk.write("line.lib", ".model ideal ltra l=450n c=20p\n");
    let eye = desk.json("eye line.lib --length 2 --bitrate 2M --bits 64 --driver a.ibs:drv --receiver a.ibs:rx");
    // As in the lattice diagram above.
    assert!((number(&eye, "/receiver/high_margin") + 1.0 / 3.0).abs() < 0.15, "{eye}");
}

#[test]
fn reach_ends_where_a_divider_leaves_the_threshold() {
    let desk = desk();
    desk.write("line.lib", ".model wire ltra r=10 l=1n c=1p\n");
    // 3 V·200/(230 + 10·length) is 2 V at 7 m.
    let found = desk.json("reach line.lib --bitrate 1M --driver a.ibs:ramped --receiver a.ibs:rx --load 200");
    assert_near(number(&found, "/length"), 7.0, 5e-3);
    assert_eq!(found["receiver"]["passes"], true);
}

#[test]
fn a_pair_of_pins_drives_a_cable_differentially() {
    let desk = desk();
    desk.write("line.lib", ".model ideal ltra l=550n c=45.4545p\n");
    // The far end is the line's 110 Ω, of which the pads see 100.
    let run = &desk.json("pulse line.lib --length 1 --shape step --driver a.ibs:2 --receiver a.ibs:4")["runs"][0];
    assert_near(number(run, "/peak"), 3.0 * 100.0 / 170.0, 0.01);
    assert_eq!([&run["receiver"]["vinl"], &run["receiver"]["vinh"]], [-0.1, 0.1]);
}

#[test]
fn the_list_has_every_model_with_its_error() {
    let desk = desk();
    let list = desk.json("ibis a.ibs -o a.png -o a.csv");
    assert_eq!(list["models"].as_array().unwrap().len(), 8);
    assert!(number(&list, "/models/7/error") < 3e-3 && list["models"][7]["pins"] == serde_json::json!(["1", "2", "3"]));
    assert_eq!(Csv::parse(&desk.read("a.csv")).get("simulated").len(), 1000);
    assert_says(&desk.fails("ibis a.ibs:rx -o b.png"), "no waveform to plot");
}

#[test]
fn what_would_change_the_answer_is_refused_by_name() {
    let desk = Desk::new();
    let cases = [
        ("[Driver Schedule]\nopen 0 NA 0 NA\n", "`[Driver Schedule]` is not supported"),
        ("[Algorithmic Model]\n", "`[Algorithmic Model]` is not supported"),
        ("[Add Submodel]\nhold All\n[Submodel] hold\nSubmodel_type Bus_hold\n", "`Bus_hold` is not supported"),
        (
            "[Add Submodel]\nc All\n[Submodel] c\nSubmodel_type Dynamic_clamp\n[GND Pulse Table]\n",
            "`[GND Pulse Table]`",
        ),
        (
            "[Rising Waveform]\nR_fixture=50\nV_fixture=0\nL_fixture=1n\n0 0 0 0\n1n 2 2 2\n",
            "`L_fixture` is not supported",
        ),
        ("[GND Clamp]\n0 0 0 0\n1 1x 0 0\n", "`1x` is not a number"),
        ("[GND Clamp]\n0 0 0 0\n1 1 0\n", "3 value(s)"),
        (DOWN, "twice"),
        ("[Rgnd] 2 k\n", "apart from its number"),
        ("[Model Spec]\nVinl 2.5 NA NA\n", "above its `Vinh`"),
    ];
    for (section, cause) in cases {
        desk.write(
            "a.ibs",
            [small_models(), model("odd", "Output", "0", &[UP, DOWN, RAMP, section].concat()), "[End]".into()].concat(),
        );
        let message = desk.fails("pulse rg58 --length 1 --driver a.ibs:odd");
        [cause, "a.ibs:"].into_iter().for_each(|words| assert_says(&message, words));
    }
    desk.ok("pulse rg58 --length 1 --driver a.ibs:ramped");
    let misuses = [
        ("--driver a.ibs:rx", "cannot drive"),
        ("--receiver a.ibs:ecl", "cannot receive"),
        ("--driver a.ibs:rampd", "`ramped`"),
        ("--driver a.ibs:6", "POWER"),
        ("--corner min", "for an IBIS model"),
        ("--driver a.ibs:ramped --rise 1ns", "`--rise`"),
        ("--receiver a.ibs:4", "differential"),
    ];
    misuses
        .into_iter()
        .for_each(|(flags, cause)| assert_says(&desk.fails(&format!("pulse rg58 --length 1 {flags}")), cause));
}

#[test]
fn a_file_is_read_however_its_manufacturer_spells_it() {
    let (desk, text) = (Desk::new(), small_models() + "[End]\n");
    let spellings = [
        text.replace('\n', " | a comment\r\n").replace(' ', "\t"),
        format!("[Comment Char] #_char\n[Notes] see\n  [1] and | more\n{}", text.replace('\n', " # a comment\n")),
        text.replace("[Voltage Range]", "[VOLTAGE_range]")
            .replace("0.12", "120mA")
            .replace("1.2/", "1.2V / ")
            .replace("Model_type", "MODEL_TYPE"),
        text.replace("-3 0.12 0.06 0.15\n6 -0.24 -0.12 -0.3", "6 -0.24 NA NA\n1 NA 0 0\n-3 0.12 NA NA"),
    ];
    let result = |text: &str| desk.csv(&format!("pulse rg58 --length 1 --driver {}:ramped", desk.write("a.ibs", text)));
    spellings.iter().for_each(|spelling| assert_eq!(result(spelling).columns, result(&text).columns));
}

#[test]
fn mutated_files_never_panic() {
    let (desk, short) =
        (Desk::new(), "[Rising Waveform]\nR_fixture = 50\nV_fixture = 0\n0 0 NA NA\n1n 1 NA NA\n2n 2 NA NA\n");
    let text =
        [small_models(), model("drv", "I/O", "2pF", &[UP, DOWN, RAMP, short].concat()), "[End]\n".into()].concat();
    for mut random in cases(1500) {
        let damaged = mutated(&text, &mut random);
        let file = desk.write("a.ibs", &damaged);
        let card = random
            .choice([
                "a d 0 pin=1",
                "a b d 0 pin=2",
                "a b 0 pin=4",
                "a d 0 model=inverter corner=min",
                "a d 0 model=ecl",
                "a d 0 model=open",
                "a 0 model=end",
            ])
            .unwrap();
        let deck = netlist(&format!(
            "V1 d 0 PULSE(0 1 0 0.1n) | B1 {card} file=\"{file}\" | R1 a 0 50 | R2 b 0 50 | R3 a b 1k | .tran 1n 3n"
        ));
        let outcome =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| deck.run().map_err(|error| error.to_string())));
        if let Ok(simulation) = outcome.unwrap_or_else(|_| panic!("{damaged}")) {
            assert!(column(&simulation, "v(a)").iter().all(|volts| volts.is_finite()), "{damaged}");
        }
    }
}

#[test]
#[ignore = "needs the outside data"]
fn each_driver_of_the_outside_data_reproduces_its_waveforms_at_each_corner() {
    for (name, drivers) in [("io_buf", 1), ("sample1", 9), ("sample2", 5), ("device_clamp_ref", 1)] {
        for corner in ["typ", "min", "max"] {
            let list = Desk::new().json(&format!("ibis {} --corner {corner}", outside(&format!("ibis/{name}.ibs"))));
            let errors: Vec<f64> =
                list["models"].as_array().unwrap().iter().filter_map(|model| model["error"].as_f64()).collect();
            println!("{name} at {corner}: {:.4}", largest(errors.clone()));
            assert!(errors.len() == drivers && largest(errors) < 0.02, "{name} at {corner}");
        }
    }
}

#[test]
#[ignore = "needs the outside data"]
fn three_drivers_of_the_outside_data_agree_with_hspice() {
    let ours = Netlist::read(outside("ibis/three_drivers.sp")).unwrap().run().unwrap();
    let theirs = Csv::parse(&std::fs::read_to_string(outside("ibis/three_drivers.csv")).unwrap());
    assert_eq!(warnings(&ours), [""; 0]);
    for probe in &theirs.names[1..] {
        let worst = largest(
            theirs.columns[0].iter().zip(theirs.get(probe)).map(|(&time, volts)| value_at(&ours, probe, time) - volts),
        );
        println!("{probe}: {worst:.4} V");
        assert!(worst < 0.1);
    }
}
