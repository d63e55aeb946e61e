//! The contents of an HTML page. `tests/browser` tests how a browser shows it.

use serde_json::Value;
use telegrapher::{Netlist, Report};

use crate::support::*;

fn data(page: &str) -> Value {
    let after = page.split_once(r#"id="data">"#).unwrap().1;
    serde_json::from_str(after.split_once("</script>").unwrap().0).unwrap()
}

fn each<'a>(list: &'a Value, key: &'a str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap()).collect()
}

#[test]
fn every_command_that_plots_writes_a_page_with_its_summary_and_its_command() {
    let desk = Desk::new();
    for name in ["termination_sweep.cir", "damaged_cable.cir", "cmos33.ibs"] {
        desk.write(name, std::fs::read(project(&format!("netlists/{name}"))).unwrap());
    }
    desk.write("loss.csv", "MHz,dB/100m\n10,4.6\n100,16\n400,35\n");
    desk.deck("op.cir", "V1 a 0 1 | R1 a 0 1 | .op");
    // Each command, with the numbers of charts and of source texts that its page must have.
    let cases = [
        ("run termination_sweep.cir -o", 3, 2),
        ("run termination_sweep.cir --overlay -o", 3, 2),
        ("run termination_sweep.cir --figures", 1, 2),
        ("run op.cir -o", 0, 2),
        ("pulse rg58 --length 30m -o", 1, 1),
        ("pulse rg58,rg213 --length 30m -o", 2, 1),
        ("pulse rg58 --length 10m,30m -o", 3, 1),
        ("pulse rg58 --length 3m --along -o", 2, 1),
        ("line rg58 --length 30m --freq 1MHz..1GHz -o", 1, 1),
        ("eye rg58 --length 30m --bitrate 100M -o", 4, 1),
        ("eye rg58 --length 30m --bitrate 100M --bathtub", 1, 1),
        ("eye rg58 --length 30m --bitrate 100M --contours", 1, 1),
        ("reach rg58 --bitrate 10M --min-eye 50% -o", 1, 1),
        ("capacity awg26 --length 1km -o", 1, 1),
        ("tdr damaged_cable.cir --rise 500ps -o", 1, 2),
        ("fit loss.csv --z0 50 --vf 0.66 -o", 1, 2),
        ("export rg58 --length 1m --bandwidth 100MHz -o", 1, 2),
        ("ibis cmos33.ibs -o", 0, 1),
    ];
    for (command, charts, sources) in cases {
        let (printed, said) = desk.ok(&format!("{command} page.html"));
        let page = data(&desk.read("page.html"));
        assert_eq!(each(&page["plots"]["charts"], "title").len(), charts, "{command}");
        let texts = each(&page["sources"], "text");
        assert_eq!(
            (texts.len(), &*texts[0].replace('\'', "")),
            (sources, &*format!("telegrapher {command} page.html"))
        );
        assert!(printed.trim_end().ends_with(page["summary"].as_str().unwrap()), "{command}");
        assert!(page["summary"].as_str().unwrap().lines().count() + 2 >= printed.lines().count(), "{command}");
        assert_eq!(each(&page["notes"], "text").join("\n"), said.trim_end(), "{command}");
    }
}

#[test]
fn a_page_has_the_netlist_with_what_was_set_and_the_notice_of_plotly() {
    let deck = with_title(".param r=1 | V1 a 0 PULSE(0 1 1 1 1 1) | R1 a 0 {r} | .tran 0.1 5");
    let mut bytes = Vec::new();
    Netlist::parse(&deck).unwrap().set("r", "2k").run().unwrap().write("html", &mut bytes).unwrap();
    let page = String::from_utf8(bytes).unwrap();
    assert_eq!(data(&page)["sources"], serde_json::json!([{ "name": "netlist, r=2k", "text": deck }]));
    for words in ["Plotly Technologies Inc.", "plotly.js (cartesian - minified) v3", "Permission is hereby granted"] {
        assert!(page.contains(words), "{words}");
    }
    assert!(page.len() < 1_500_000, "a small result takes {} bytes", page.len());
}

#[test]
fn a_shortened_csv_has_whole_rows_and_each_spike() {
    let result = run("V1 a 0 PWL(0 0 776 0 777 3 778 0) | V2 b 0 PWL(0 0 9000 0 9001 -2 9002 0) | .tran 1 10k");
    let (mut text, presentation) = (Vec::new(), result.presentation().unwrap());
    let rows = presentation.write_csv(500, &mut text).unwrap();
    let csv = Csv::parse(std::str::from_utf8(&text).unwrap());
    assert!(presentation.rows() == 10_001 && rows <= 500 && rows == csv.get("time").len());
    for (row, &time) in csv.get("time").iter().enumerate() {
        assert_eq!(csv.get("v(a)")[row], column(&result, "v(a)")[time as usize]);
    }
    assert!([0.0, 777.0, 9001.0, 1e4].iter().all(|time| csv.get("time").contains(time)));
}

#[test]
fn a_million_rows_of_noise_fit_in_10_mb_and_say_what_is_left_out() {
    let mut random = fastrand::Rng::with_seed(17);
    let (times, values): (Vec<f64>, Vec<f64>) = (0..=1_000_000).map(|k| (f64::from(k) * 1e-9, random.f64())).unzip();
    let noise = telegrapher::Waveform::new(&times, &values).unwrap();
    let result = netlist("V1 a 0 0 | R1 a b 1 | R2 b 0 2 | .tran 1n 1m").waveform("V1", &noise).run().unwrap();
    let mut bytes = Vec::new();
    result.write("html", &mut bytes).unwrap();
    assert!(bytes.len() < 10_000_000, "{}", bytes.len());
    let page = data(std::str::from_utf8(&bytes).unwrap());
    assert!(number(&page, "/csv/rows") < 1e6 && page["csv"]["allRows"] == 1_000_001);
    assert!((1e-9..2e-8).contains(&number(&page, "/plots/charts/0/panels/0/series/0/grain")));
}
