//! Tables as spreadsheets and oscilloscopes save them.

use crate::support::*;

const CLEAN: &str = "frequency,loss_db\n1000000,1.3\n10000000,4.9\n1000000000,74.8\n";

fn desk_with(table: impl AsRef<[u8]>, options: &str) -> Desk {
    let desk = Desk::new();
    desk.write("loss.csv", table);
    desk.write("a.lib", format!(".model m cable z0=50 vf=0.66 file=\"loss.csv\" {options}"));
    desk
}

const COMMAND: &str = "line a.lib:m --length 10m --freq 30M";

#[test]
fn every_form_of_a_loss_table_gives_the_clean_result() {
    let loss = |table: &[u8], options: &str| desk_with(table, options).csv(COMMAND).get("loss_db")[0];
    let wide: Vec<u8> =
        format!("\u{feff}{}", CLEAN.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let forms: [(&[u8], &str); 14] = [
        (b"Freq (MHz) Loss (dB/100 m)\n1 1.3\n10 4.9\n1000 74.8\n", ""),
        (b"MHz,\"Loss (dB/1,000 ft)\"\n1,3.9624\n10,14.9352\n1000,227.9904\n", ""),
        (&wide, "per=100"),
        (b"\xef\xbb\xbff;dB\r\n1000000;1,3\r\n10000000;4,9\r\n1E+09;74,8\r\n", "per=100"),
        (b"sep=;\nRG-58, 2024;;\n;;\nFrequenz (MHz);D\xe4mpfung (dB/100 m);\n1;1,3;\n;;\n10;4,9;\n1000;74,8;\n\n", ""),
        (b"Loss of RG-58, as measured\n\nFrequency,Attenuation\nGHz,dB/m\n0.001,0.013\n0.01,0.049\n1,0.748\nFrom the maker\n", ""),
        (b"1e6 1.3\n1e7  4.9\n1e9\t74.8", "per=100"),
        (b"\"Frequency [kHz]\",\"Loss [dB]\"\n\"1000\",\"1,3\"\n\"10000\",\"4,9\"\n\"1000000\",\"74,8\"\n", "per=100"),
        (b"cable,freq_mhz,db_per_100m,note\nRG-58,1,1.3,a\nRG-58,10,4.9,\nRG-58,1000,74.8,\"b, c\"\n", "per=100"),
        (b"loss (dB),frequency (Hz)\n74.8,1e9\n1.3,1e6\n4.9,1e7\n", "per=100"),
        (b"f,loss\n1 MHz,1.3 dB\n10MHz,4.9dB\n1 GHz,74.8 dB\n", "per=100"),
        (b"MHz,dB/100ft\n1,0.39624\n10,1.49352\n1000,22.79904\n", ""),
        (b"MHz,dB/100ft,dB/100m\n1,0.4,1.3\n10,1.5,4.9\n1000,23,74.8\n", "column=\"dB/100m\""),
        (b",MHz,dB\n,1,1.3\n,10,4.9\n,1000,74.8\n", "per=100"),
    ];
    forms
        .into_iter()
        .for_each(|(table, options)| assert_near(loss(table, options), loss(CLEAN.as_bytes(), "per=100"), 1e-5));
}

#[test]
fn what_is_ambiguous_is_named() {
    let cases = [
        ("frequency,loss\n1,1.3\n10,4.9\n1000,74.8\n", "unit is ambiguous"),
        ("MHz,dB\n1,1.3\n\"1,000\",74.8\n", "`1,000` is ambiguous"),
        ("MHz;dB\n1;1,3\n1.000;74,8\n", "`1.000` is ambiguous"),
        ("MHz,dB\n1,1,3\n10,4,9\n", "commas are ambiguous"),
        ("MHz,dB typical,dB max\n1,1.3,1.5\n10,4.9,5.5\n", "which column"),
        ("MHz,dB/100ft\n1,0.4\n10,1.5\n", "length is ambiguous"),
        ("MHz,dB\n1,1.3\n1,1.5\n", "two values"),
        ("MHz,dB\n1,1.3\n10,4.9.1\n100,17\n", "loss.csv:3"),
        ("MHz,dB\n#REF!,1.3\n10,4.9\n", "loss.csv:2"),
        ("MHz,dB\n,1.3\n10,4.9\n", "loss.csv:2"),
        ("MHz,dB\n1,-1.3\n", "negative"),
        ("MHz,dB\n", "no row"),
    ];
    cases.into_iter().for_each(|(table, cause)| assert_says(&desk_with(table, "per=100").fails(COMMAND), cause));
}

#[test]
fn the_stored_tables_are_fitted() {
    let desk = Desk::new();
    for (name, flags) in [("lmr_rows", ""), ("both_units", ""), ("s21_db", "--length 100m")] {
        let file = project(&format!("tests/faults/files/{name}.csv"));
        desk.ok(&format!("fit {} {flags} -o a.lib", file.display()));
        // The table has two digits.
        assert_near(desk.csv("line a.lib --length 100m --freq 150M").get("loss_db")[0], 5.0, 0.01);
    }
}

#[test]
fn datasheets_and_analysers_give_the_loss_that_they_list() {
    let tables = [
        ("Frequency (MHz),1,10,1000\nAttenuation (dB/100 m),1.3,4.9,74.8\n", ""),
        ("RG-58\n\nFrequenz;MHz;1;10;1000\nDämpfung;dB/100 m;1,3;4,9;74,8\nLeistung;W;900;300;20\n", ""),
        (
            "Frequency (MHz) 1 10 1000\nAttenuation dB/100 ft 0.4 1.5 22.8\nAttenuation dB/100 m 1.3 4.9 74.8\nAvg. Power kW 0.9 0.3 0.02\n",
            "",
        ),
        ("dB/100 m,1 MHz,10 MHz,1 GHz\nRG-213,0.6,1.8,26\nRG-58,1.3,4.9,74.8\n", "column=rg-58"),
        ("Attenuation in dB per 100 m\nMHz\t1\t10\t50\t1000\nRG-58\t1.3\t4.9\t-\t74.8\n", ""),
        ("Loss (dB),1.3,4.9,74.8\nf (GHz),0.001,0.01,1\n", "per=100"),
        ("MHz,dB/100ft,dB/100m,Power (kW)\n1,0.40,1.3,0.9\n10,1.49,4.9,0.3\n1000,22.80,74.8,0.02\n", ""),
        ("MHz,dB/m,dB/100ft\n1,0.01,0.39624\n10,0.05,1.49352\n1000,0.75,22.79904\n", ""),
        ("MHz,dB/100m,dB/100ft\n1,1.32,0.39624\n10,4.91,1.49352\n1000,74.9,22.79904\n", "per=100ft"),
        ("MHz,Insertion loss (dB/100m),Return loss (dB),NEXT (dB)\n1,1.3,20,70\n10,4.9,25,60\n1000,74.8,15,30\n", ""),
        (
            "!CSV\nFreq(Hz),S11(DB),S21(DB),S21(DEG)\n1e6,-30,-1.3,-9\n1e7,-25,-4.9,-90\n1e9,-20,-74.8,17\nEND\n",
            "per=100",
        ),
        ("Hz,S21\n1e3,0.02\n1e6,-1.3\n1e7,-4.9\n1e9,-74.8\n", "per=100"),
        ("MHz,1,10,1000\nInsertion loss (dB),-1.3,-4.9,-74.8\n", "per=100"),
    ];
    let card = ".model m cable z0=50 vf=0.66 per=100 loss=(1meg 1.3 10meg 4.9 1g 74.8)";
    let (typed, command) = (Desk::new(), "line a.lib:m --length 10m --freq 1M,30M,1G");
    typed.write("a.lib", card);
    let expected = typed.csv(command);
    for (table, options) in tables {
        let got = desk_with(table, options).csv(command);
        assert!(error(got.get("loss_db"), expected.get("loss_db")) < 1e-6, "{table}");
    }
}

#[test]
fn an_ambiguous_datasheet_is_refused_at_its_line() {
    let cases = [
        ("MHz,dB/100ft,dB/100m\n1,0.4,1.3\n10,1.9,4.9\n", "gives 4.9 dB in 100 m, and `dB/100ft` gives 6.234"),
        ("MHz,1,10\ndB/100m,1.3,4.9\ndB/100ft,0.4,1.9\n", "loss.csv:3"),
        ("MHz,1,10\nTypical dB/100m,1.3,4.9\nMax dB/100m,1.5,5.5\n", "which column"),
        ("MHz,1,10\ndB/100m,1,3,4,9\n", "more numbers"),
        ("MHz,#REF!,10,100\ndB/100m,1.3,4.9,17\n", "more numbers"),
        ("MHz,1,10,100\ndB/100m,1.3,x,17\n", "loss.csv:2"),
        ("MHz,1,10\ndB/100m,1.3,4.9\nMHz,100,1000\ndB/100m,17,75\n", "is the frequency"),
        ("Frequency range (MHz),1,1000\ncable,MHz,dB/100m\nRG-58,1,1.3\nRG-58,10,4.9\n", "loss.csv:2"),
        ("MHz,1,10\nPower (kW),0.9,0.3\n", "no column of loss"),
        ("MHz,S11 (dB)\n1,-20\n10,-30\n", "no column of loss"),
        ("MHz,S21\n1,0.86\n10,0.57\n", "a ratio"),
        ("MHz,dB\n1,1.3\n10,-4.9\n", "loss.csv:3"),
        ("Attenuation (dB/100 ft)\nMHz,RG-58\n1,0.4\n10,1.5\n", "length is ambiguous"),
        ("MHz,dB/100ft (dB/100m)\n1,0.4\n10,1.5\n", "is ambiguous"),
    ];
    cases.into_iter().for_each(|(table, cause)| assert_says(&desk_with(table, "per=100").fails(COMMAND), cause));
}

#[test]
fn resistance_and_conductance_are_read_with_their_units() {
    let desk = Desk::new();
    desk.write("rg.csv", "f (MHz);R (Ohm/km);G (µS/m)\n1;100;1\n100;1000;100\n");
    desk.write("a.lib", ".model m table l=250n c=100p file=rg.csv");
    let table = desk.csv("line a.lib --length 1m --freq 25M");
    assert_near(table.get("r")[0], 0.5, 1e-3);
    assert_near(table.get("g")[0], 25e-6, 1e-3);
}

#[test]
fn oscilloscope_captures_drive_a_source() {
    let captures = [
        ("0,0\n2e-9,1\n4e-9,0.5\n", ""),
        ("0 0\n+2n 1\n+2n 0.5\n", ""),
        ("Time (ns)  Channel A (mV)\n0 0\n2 1000\n4 500\n", ""),
        ("# time(ns) v(ma)\n0 0\n2 1\n4 0.5\n", ""),
        ("TIME (NANOSECONDS),CH1(V),CH2(MV)\n0,9,0\n2,9,1000\n4,9,500\n", "column=ch2"),
        ("Model,MSO54\nRecord Length,3\n\nTIME,CH1,CH2\n-2e-9,9,0\n0,9,1\n2e-9,9,0.5\n", "column=CH2"),
        ("x-axis,1\nsecond,Volt\n-1.0E-09,+0.0E+00\n+1.0E-09,+1.0E+00\n+3.0E-09,+500.0E-03\n", ""),
        ("X,CH1,Start,Increment,\nSequence,Volt,-2e-9,2e-9\n0,0,\n1,1,\n2,0.5,\n", ""),
        ("Record Length,3,,0,0,\nSample Interval,2e-9,,2e-9,1,\n,,,4e-9,0.5,\n", ""),
        ("Time;Channel A\n(ns);(mV)\n\n0,0;0,0\n2,0;1000,0\n4,0;500,0\n", ""),
    ];
    let desk = Desk::new();
    for (capture, options) in captures {
        desk.write("scope.csv", capture);
        desk.deck("a.cir", &format!("V1 a 0 PWL file=\"scope.csv\" {options} | .tran 1n 5n"));
        assert!(error(desk.csv("run a.cir").get("v(a)"), &[0.0, 0.5, 1.0, 0.75, 0.5, 0.5]) < 1e-9, "{capture}");
    }
}

#[test]
fn a_unit_that_its_encoding_garbles_is_refused() {
    let desk = Desk::new();
    desk.deck("a.cir", "V1 a 0 PWL file=scope.csv | .tran 1u 2u");
    let save = |heading: &str| {
        let text = format!("{heading},CH1\n0,0\n2,1\n");
        desk.write("scope.csv", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    };
    for heading in ["Time (\u{b5}s)", "\u{feff}Time (\u{3bc}s)"] {
        save(heading);
        assert_near(desk.csv("run a.cir").get("v(a)")[1], 0.5, 1e-9);
    }
    save("Time (\u{3bc}s)");
    assert_says(&desk.fails("run a.cir"), "save the file as UTF-8");
}
