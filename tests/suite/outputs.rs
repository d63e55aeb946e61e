//! The files that the program writes, and how it writes them.

use std::process::Stdio;

use telegrapher::study::{Buffer, Capacity, Ibis, Line, Pulse, Reach};
use telegrapher::{Cable, Report, Table};

use crate::support::*;

const DECK: &str = "V1 a 0 PWL(0 0 4m 4) | R1 a b 1k | R2 b 0 1k";

fn wav(desk: &Desk, name: &str) -> (hound::WavSpec, Vec<f32>) {
    let reader = hound::WavReader::open(desk.path(name)).unwrap();
    (reader.spec(), reader.into_samples().map(Result::unwrap).collect())
}

#[test]
fn csv_has_one_header_and_a_row_at_each_print_step() {
    let desk = Desk::new();
    desk.deck("a.cir", &format!("{DECK} | .tran 1m 2m | .print tran V(A,B)"));
    let (text, summary) = desk.ok("run a.cir -o - -o a.csv");
    let table = Csv::parse(&text);
    assert!(text.starts_with("time,\"v(a,b)\"\n0,0\n0.001,") && text == desk.read("a.csv"));
    assert!(error(table.get("v(a,b)"), &[0.0, 0.5, 1.0]) < 1e-12);
    assert_says(&summary, "Estimated solver error");
}

fn column_names(table: &Table) -> Vec<&str> {
    table.all_columns().map(|column| column.name()).collect()
}

/// Checks that `table()` has the rows of the CSV file, and that its column `run` numbers them.
#[track_caller]
fn assert_joins_its_runs(result: &impl Report, last_names: &[&str]) {
    let (table, runs, mut text) = (result.table(), result.tables(), Vec::new());
    assert!(runs.len() > 1 && std::ptr::eq(table, result.table()));
    assert_eq!(column_names(table), [&column_names(runs[0]), last_names].concat());
    let numbered = |(run, number): (&&Table, u32)| vec![f64::from(number); run.columns()[0].values().len()];
    assert_eq!(table.column("run").unwrap(), runs.iter().zip(1..).flat_map(numbered).collect::<Vec<_>>());
    result.write("csv", &mut text).unwrap();
    let csv = Csv::parse(std::str::from_utf8(&text).unwrap());
    // An empty cell is NaN, which equals nothing.
    let known = |values: &[f64]| values.iter().map(|value| value.is_finite().then_some(*value)).collect::<Vec<_>>();
    for column in table.all_columns().filter(|column| column.name() != "run") {
        assert_eq!(known(column.values()), known(csv.get(column.name())), "{}", column.name());
    }
}

#[test]
fn the_table_of_a_stepped_netlist_has_the_rows_of_every_run() {
    let single = run(&format!("{DECK} | .tran 1m 2m"));
    assert!(std::ptr::eq(single.table(), single.runs()[0].table()));
    let swept = run(&format!("{DECK} | .tran 1m 2m | .step R1 list 1k 3k | .step r2 list 1k 2k | .print tran v(b)"));
    assert_joins_its_runs(&swept, &["run", "r1", "r2"]);
    let last_rows: Vec<f64> = column(&swept, "v(b)").chunks(3).map(|rows| rows[2]).collect();
    assert!(error(&last_rows, &[1.0, 4.0 / 3.0, 0.5, 0.8]) < 1e-9);
    // Operating points that are measured stay separate runs, and have no axis.
    let points = run("I1 0 a 1 | R1 a 0 1 | .op | .step r1 list 2 3 | .meas op x FIND v(a) | .print op v(a)");
    assert_joins_its_runs(&points, &["run", "r1"]);
    assert!(points.table().axis().is_empty());
}

#[test]
fn a_swept_name_that_is_taken_gains_an_underscore() {
    let swept = run("I1 0 a 1 | R1 a 0 {run} | .param run=1 | .step param run list 5 7 | .tran 1 1 | .print tran v(a)");
    assert_eq!(column_names(swept.table()), ["time", "v(a)", "run", "run_"]);
    assert_eq!([column(&swept, "run"), column(&swept, "run_")], [[1.0, 1.0, 2.0, 2.0], [5.0, 5.0, 7.0, 7.0]]);
}

#[test]
fn the_table_of_a_study_has_the_rows_of_every_run() -> telegrapher::Result<()> {
    let cables = [Cable::find("rg58")?, Cable::find("rg213")?];
    assert_joins_its_runs(&Pulse::compare(&cables, &[1.0, 2.0]).run()?, &["run", "length"]);
    assert_joins_its_runs(&Line::new(&cables[0], 1.0).freq([1e6, 1e8]).temp([0.0, 60.0]).run()?, &["run", "temp"]);
    assert_joins_its_runs(&Capacity::new(&Cable::find("awg26")?, &[1e3, 2e3]).run()?, &["run", "length"]);
    assert_joins_its_runs(&Reach::compare(&cables).max_loss(3.0).freq(1e8).run()?, &["run"]);
    // Each V-T table of a driver is a run, and the example file has none.
    let tables = "[Rising Waveform]\nR_fixture = 50\nV_fixture = 0\n0 0 NA NA\n1n 1.9 NA NA\n2n 1.9 NA NA\n\
                  [Falling Waveform]\nR_fixture = 50\nV_fixture = 3.3\n0 3.3 NA NA\n1n 1.4 NA NA\n2n 1.4 NA NA\n[Ramp]";
    let (desk, example) = (Desk::new(), std::fs::read_to_string(project("netlists/cmos33.ibs")).unwrap());
    let buffer = Buffer::find(&desk.write("a.ibs", example.replace("[Ramp]", tables)))?;
    assert_joins_its_runs(&Ibis::new(&buffer).run()?, &["run", "r_fixture", "v_fixture"]);
    Ok(())
}

#[test]
fn a_wav_has_the_true_rate_where_it_can_and_states_its_scales() {
    let desk = Desk::new();
    desk.deck("slow.cir", &format!("{DECK} | .tran 1m 4m"));
    assert_says(&desk.ok("run slow.cir -o a.wav").1, "time is scaled by 1, and amplitude by 0.25");
    let (spec, samples) = wav(&desk, "a.wav");
    assert_eq!(
        (spec.sample_rate, spec.channels, spec.bits_per_sample, spec.sample_format),
        (1000, 2, 32, hound::SampleFormat::Float)
    );
    assert_eq!(samples, [0.0, 0.0, 0.25, 0.125, 0.5, 0.25, 0.75, 0.375, 1.0, 0.5]);
    desk.deck("fast.cir", &format!("{DECK} | .tran 1n 4n"));
    assert_says(&desk.ok("run fast.cir -o a.wav").1, "at 48000 Hz: time is scaled by 20833.3, and amplitude by 1");
    desk.ok("run slow.cir -o a.wav --wav-rate 8kHz --wav-gain 0.1");
    assert_eq!((wav(&desk, "a.wav").0.sample_rate, wav(&desk, "a.wav").1[8]), (8000, 0.4));
    assert_says(&desk.fails("run fast.cir -o a.wav --wav-rate 1G"), "do not fit");
}

#[test]
fn a_plot_keeps_a_spike_of_one_row_in_a_long_record() {
    let desk = Desk::new();
    desk.deck("a.cir", "V1 a 0 PULSE(0 1 123.456u 1n 1n 1p) | .tran 1n 300u");
    desk.ok("run a.cir -o a.png -o a.svg");
    let mut reader =
        png::Decoder::new(std::io::Cursor::new(std::fs::read(desk.path("a.png")).unwrap())).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let line = reader.next_frame(&mut pixels).unwrap().line_size;
    let rows_with_trace =
        pixels.chunks(line).filter(|row| row.chunks(3).any(|pixel| pixel[2] > pixel[0].saturating_add(100))).count();
    assert!(rows_with_trace > 500, "{rows_with_trace}");
    ["Time (µs)", "Voltage (V)", "v(a)", "<polyline"]
        .into_iter()
        .for_each(|text| assert_says(&desk.read("a.svg"), text));
}

#[test]
fn each_panel_has_a_legend_of_its_own_series() {
    let desk = Desk::new();
    desk.ok("line rg58 --length 10m --freq 1M..100M -o a.svg");
    let picture = desk.read("a.svg");
    let height_of = |name: &str| {
        let tag = picture.split_once(&format!("\n{name}\n")).unwrap().0.rsplit_once(" y=\"").unwrap().1;
        tag.split('"').next().unwrap().parse::<f64>().unwrap()
    };
    // Two rows of two panels.
    assert_eq!((height_of("conductors"), height_of("group")), (height_of("Re Zin"), height_of("S21")));
    assert!(
        height_of("conductors") < height_of("Matched loss (dB)") && height_of("Matched loss (dB)") < height_of("group")
    );
}

#[test]
fn names_stay_text_in_csv_and_svg() {
    let desk = Desk::new();
    desk.write("a.cir", "<script>&\u{1}\nV1 <b>& 0 PULSE(0 1)\n.tran 1 3\n.print tran v(<b>&) {-v(<b>&)}\n");
    assert!(desk.ok("run a.cir -o - -o a.svg").0.starts_with("time,v(<b>&),'-v(<b>&)\n"));
    let picture = desk.read("a.svg");
    assert!(picture.contains("v(&lt;b&gt;&amp;)") && !picture.contains("<script") && !picture.contains('\u{1}'));
}

#[test]
fn a_failure_leaves_no_file_and_keeps_the_old_one() {
    let desk = Desk::new();
    desk.deck("a.cir", &format!("{DECK} | .op"));
    desk.write("a.csv", "old");
    desk.fails("run a.cir -o a.csv -o b.csv -o a.wav");
    assert_eq!((desk.read("a.csv").as_str(), files_in(desk.path("")).len()), ("old", 2));
    assert_says(&desk.fails("fit a.csv --length 1 -o a.csv"), "is an input");
}

#[test]
fn no_file_that_a_run_read_is_overwritten() {
    let desk = Desk::new();
    desk.deck("tone.cir", "V1 a 0 SIN(0 1 1k) | R1 a 0 1 | .tran 25u 1m");
    desk.ok("run tone.cir -o tone.wav -o tone.csv");
    desk.write("loss.csv", "MHz,dB\n10,4.6\n100,16\n400,35\n");
    desk.write("parts/cable.lib", ".model mine CABLE z0=50 vf=0.66 per=100 file=../loss.csv\n");
    desk.write("load.csv", "R9 a 0 1\n");
    desk.deck("pwl.cir", "V1 a 0 PWL file=tone.csv | R1 a 0 1 | .tran 25u 1m");
    desk.deck("wav.cir", "V1 a 0 wavefile=tone.wav | .include load.csv | .tran 25u 1m");
    let cases = [
        ("run pwl.cir -o", "tone.csv"),
        ("run pwl.cir -o", "parts/../tone.csv"),
        ("run pwl.cir --figures", "tone.csv"),
        ("run pwl.cir --step r1=1,2 -o", "tone.csv"),
        ("run wav.cir -o", "tone.wav"),
        ("run wav.cir -o", "load.csv"),
        ("tdr pwl.cir -o", "tone.csv"),
        ("pulse parts/cable.lib --length 1 -o", "loss.csv"),
        ("line parts/cable.lib:mine --length 1 --freq 100M -o", "loss.csv"),
        ("export parts/cable.lib --length 1 -o", "parts/cable.lib"),
    ];
    for (command, input) in cases {
        let before = std::fs::read(desk.path(input)).unwrap();
        assert_says(&desk.fails(&format!("{command} {input}")), "is an input");
        assert_eq!(std::fs::read(desk.path(input)).unwrap(), before, "{command}");
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_or_a_sigterm_while_writing_leaves_no_file() {
    for (signal, code) in [("INT", 130), ("TERM", 143)] {
        let desk = Desk::new();
        desk.deck("a.cir", &format!("{DECK} | .tran 1n 3m"));
        let mut child = desk.command("telegrapher", "run a.cir -o a.csv -o b.csv -o c.csv -o d.csv").spawn().unwrap();
        while files_in(desk.path("")).len() == 1 {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::yield_now();
        }
        desk.command("sh", "-c").arg(format!("kill -{signal} {}", child.id())).status().unwrap();
        assert_eq!((child.wait().unwrap().code(), files_in(desk.path("")).len()), (Some(code), 1));
    }
}

#[test]
fn a_closed_pipe_is_a_clean_exit() {
    let desk = Desk::new();
    desk.deck("a.cir", &format!("{DECK} | .tran 10n 4m"));
    let mut child =
        desk.command("telegrapher", "run a.cir -o -").stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    drop(child.stdout.take());
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_sweep_gives_the_same_bytes_on_any_number_of_cores() {
    let desk = Desk::new();
    let on = |threads: &str| {
        desk.command("telegrapher", "pulse rg58,rg213 --length 1,10,30 -o -")
            .env("RAYON_NUM_THREADS", threads)
            .output()
            .unwrap()
            .stdout
    };
    let alone = on("1");
    assert!(alone.starts_with(b"cable,length,time,v(in),v(out)\nrg58,1,0,") && alone == on("4"));
}

#[test]
fn completions_name_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert_says(&Desk::new().ok(&format!("completions {shell}")).0, "min-eye");
    }
}

#[test]
#[ignore = "needs sox"]
fn sox_opens_our_wav_and_its_own_pass_through_a_short_line() {
    let desk = Desk::new();
    // The line is one sample long.
    desk.deck(
        "a.cir",
        "V1 s 0 wavefile=\"in.wav\" chan=1 | R1 s a 50 | T1 a 0 b 0 z0=50 td={1/48k} | R2 b 0 50 \
         | E1 out 0 b 0 2 | .tran 0 50m | .print tran v(out)",
    );
    for format in ["-b 16", "-b 24", "-b 32", "-b 32 -e float"] {
        desk.execute(
            "sox",
            &format!("-n -r 48000 -c 2 {format} in.wav synth 0.05 sine 300 sine 100-15000 fade 0.002 gain -3"),
        );
        desk.ok("run a.cir -o out.wav");
        let samples = |name: &str, channel: usize| -> Vec<f64> {
            let listing = desk.execute("sox", &format!("{name} -t dat -")).0;
            assert_says(&listing, "Sample Rate 48000");
            listing
                .lines()
                .skip(2)
                .map(|line| line.split_whitespace().nth(1 + channel).unwrap().parse().unwrap())
                .collect()
        };
        assert!(error(&samples("out.wav", 0)[1..], &samples("in.wav", 1)) < 1e-6, "{format}");
    }
}

#[test]
#[ignore = "needs ngspice and spicelib"]
fn ngspice_and_spicelib_read_our_raw_files() {
    let desk = Desk::new();
    for (analysis, expected) in [(".tran 1m 4m", [2.0, 0.0]), (".ac lin 5 1 5", [0.0, 0.5])] {
        desk.deck("a.cir", &format!("{} | {analysis}", DECK.replace("PWL", "AC 1 90 PWL")));
        desk.ok("run a.cir -o a.raw");
        assert!(largest(differences(&numbers(&desk.python("raw a.raw")["v(b)"])[8..], &expected)) < 1e-9);
        desk.deck("load.cir", ".control | load a.raw | print mag(v(b)[4] + 1) | quit | .endc | .end");
        assert_says(
            &desk.execute("ngspice", "-b load.cir").0,
            &format!("= {:.6}e+00", (expected[0] + 1.0).hypot(expected[1])),
        );
    }
}

#[test]
#[ignore = "needs scikit-rf"]
fn scikit_rf_reads_our_touchstone_file() {
    let desk = Desk::new();
    let ours = desk.csv("line rg58 --length 3m --freq 1M..1G --points 5 --reference 75 -o a.s2p");
    let theirs = desk.python("touchstone a.s2p");
    assert_eq!((numbers(&theirs["f"]).as_slice(), number(&theirs, "/z0/0")), (ours.get("frequency"), 75.0));
    for (matrix, db) in numbers(&theirs["s"]).chunks(8).zip(ours.get("s21_db")) {
        assert_near(20.0 * matrix[4].hypot(matrix[5]).log10(), *db, 1e-9);
    }
}
