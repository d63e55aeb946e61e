//! The explorer's server, through plain HTTP. `tests/browser` tests its page.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpStream};

use serde_json::{Value, json};
use telegrapher::{Cable, Explorer, Netlist, Progress, Serving};

use crate::support::*;

/// A netlist within the limit of work, but slow enough to be cancelled: a diode switches a million times.
const SLOW: &str =
    ".param stop=1 | V1 a 0 SIN(0 5 500k) | R1 a b 1k | D1 b 0 d | C1 b 0 1n | .model d D | .tran {stop/100} {stop}";

struct Client {
    serving: Serving,
    port: u16,
    token: String,
}

impl Client {
    fn new(desk: &Desk, files: &[&str]) -> Self {
        let serving = files.iter().map(|name| desk.path(name)).fold(Explorer::new(), Explorer::offer).serve().unwrap();
        let address = serving.address();
        let (port, token) = address.strip_prefix("http://127.0.0.1:").unwrap().split_once("/?token=").unwrap();
        Self { port: port.parse().unwrap(), token: token.to_owned(), serving }
    }

    /// In `head`, lines end at `|`, and `PORT` and `TOKEN` stand for the right ones.
    fn send(&self, head: &str, body: &str) -> (u16, String) {
        let head = head.replace("PORT", &self.port.to_string()).replace("TOKEN", &self.token).replace('|', "\r\n");
        let (mut stream, mut reply) = (TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap(), String::new());
        stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).unwrap();
        stream.read_to_string(&mut reply).unwrap();
        (reply[9..12].parse().unwrap(), reply.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    fn post(&self, body: &str) -> (u16, String) {
        self.send(&format!("POST /run?token=TOKEN HTTP/1.1|Host: 127.0.0.1:PORT|Content-Length: {}", body.len()), body)
    }

    fn run(&self, sequence: u32, subject: usize, view: &str, values: Value) -> Value {
        let request = json!({ "page": 1, "sequence": sequence, "subject": subject, "view": view, "values": values });
        serde_json::from_str(&self.post(&request.to_string()).1).unwrap()
    }

    fn generation(&self) -> String {
        self.send("GET /generation?token=TOKEN HTTP/1.1|Host: 127.0.0.1:PORT", "").1
    }
}

#[track_caller]
fn assert_fails(answer: &Value, words: &str) {
    assert!(answer["plots"].is_null() && answer["notes"][0]["severity"] == "error", "{}", answer["notes"]);
    assert_says(answer["notes"][0]["text"].as_str().unwrap(), words);
}

#[test]
fn it_answers_only_its_own_host_origin_and_token() {
    let (client, other) = (Client::new(&Desk::new(), &[]), Client::new(&Desk::new(), &[]));
    assert!(client.token.len() == 32 && client.token != other.token);
    let with_other_token = format!("GET /?token={} HTTP/1.1|Host: 127.0.0.1:PORT", other.token);
    let cases = [
        ("GET /?token=TOKEN HTTP/1.1|Host: 127.0.0.1:PORT", 200),
        ("GET /generation?token=TOKEN HTTP/1.1|Host: localhost:PORT|Origin: http://localhost:PORT", 200),
        ("GET / HTTP/1.1|Host: 127.0.0.1:PORT", 403),
        ("GET /generation?token= HTTP/1.1|Host: 127.0.0.1:PORT", 403),
        ("GET /?token=TOKEN0 HTTP/1.1|Host: 127.0.0.1:PORT", 403),
        (&with_other_token, 403),
        ("GET /?token=TOKEN HTTP/1.1|Host: elsewhere.example:PORT", 403),
        ("GET /?token=TOKEN HTTP/1.1|Host: 127.0.0.1.elsewhere.example:PORT", 403),
        ("GET /?token=TOKEN HTTP/1.1|Host: 127.0.0.1:1", 403),
        ("GET /?token=TOKEN HTTP/1.1|Host: 127.0.0.1:PORT|Origin: http://elsewhere.example", 403),
        ("GET /?token=TOKEN HTTP/1.1|Host: 127.0.0.1:PORT|Origin: http://127.0.0.1:1", 403),
        ("POST /run?token=TOKEN HTTP/1.1|Host: 127.0.0.1:PORT|Origin: null|Content-Length: 0", 403),
        ("GET /../Cargo.toml?token=TOKEN HTTP/1.1|Host: 127.0.0.1:PORT", 404),
        ("PUT /run?token=TOKEN HTTP/1.1|Host: 127.0.0.1:PORT|Content-Length: 0", 404),
        // No body follows, so an answer shows that none is waited for.
        ("POST /run?token=TOKEN HTTP/1.1|Host: 127.0.0.1:PORT|Content-Length: 16385", 413),
        ("POST /run?token=TOKEN HTTP/1.1|Host: 127.0.0.1:PORT|Transfer-Encoding: chunked", 413),
    ];
    for (head, status) in cases {
        assert_eq!(client.send(head, "").0, status, "{head}");
    }
    // Linux gives all of 127.0.0.0/8 to a server that listens on every address.
    assert!(!cfg!(target_os = "linux") || TcpStream::connect((Ipv4Addr::new(127, 0, 0, 2), client.port)).is_err());
    client.serving.stop();
    assert_eq!(client.send(cases[0].0, "").0, 410);
}

#[test]
fn a_request_can_name_no_file_and_leaves_none() {
    let desk = Desk::new();
    desk.deck("a.cir", ".param r=1 v1.file=1 | V1 a 0 PWL(0 0 1 1) | R1 a 0 {r} | .tran 0.1 1");
    desk.write("secret.csv", "0,7\n1,7\n");
    let client = Client::new(&desk, &["a.cir"]);
    for subject in [json!("secret.csv"), json!(-1), json!(1e9), json!(100_000)] {
        let request = json!({ "page": 1, "sequence": 1, "subject": subject, "view": "pulse", "values": {} });
        assert_eq!(client.post(&request.to_string()).0, 400);
    }
    assert_eq!(client.post(&"[".repeat(16_000)).0, 400);
    assert_fails(&client.run(1, 0, "netlist", json!({ "v1.file": "secret.csv" })), "no `v1.file` to set");
    assert_fails(&client.run(1, 0, "netlist", json!({ "v1:file": "secret.csv" })), "no `v1:file` to set");
    assert_fails(&client.run(1, 0, "netlist", json!({ "r": "table(\"secret.csv\")" })), "give a netlist number");
    assert_fails(&client.run(1, 1, "pulse", json!({ "length": "1m", "input": "secret.csv" })), "no `input` to set");
    assert_fails(&client.run(1, 1, "netlist", json!({})), "no such view");
    assert!(client.run(1, 0, "netlist", json!({ "r": "2k" }))["plots"].is_object());
    assert_eq!(files_in(desk.path("")).len(), 2);
}

#[test]
fn each_view_is_what_the_command_that_it_shows_gives() {
    let desk = Desk::new();
    desk.write("two cables.lib", ".model a LTRA r=1 l=250n g=0 c=100p\n.model b LTRA r=2 l=400n g=0 c=70p\n");
    desk.deck("n.cir", ".param r=10 c={1n*r} | V1 a 0 PULSE(0 1 1u 1n) | R1 a b {r} | C1 b 0 {c} | .tran 10n 5u");
    desk.ok("line rg58 --length 2m --freq 5MHz..5GHz --linear --points 1000 -o a.s2p");
    std::fs::copy(project("tests/faults/files/pair120.s4p"), desk.path("pair.s4p")).unwrap();
    let client = Client::new(&desk, &["n.cir", "two cables.lib", "a.s2p", "pair.s4p"]);
    let cases = [
        (0, "netlist", json!({ "r": "22" })),
        (2, "pulse", json!({ "length": "12m", "load": "50||10pF", "source": "10", "width": "5ns", "rise": "1ns" })),
        (3, "pulse", json!({ "shape": "step" })),
        (3, "loss", json!({ "load": "75" })),
        (4, "eye", json!({ "bitrate": "100M" })),
        (5, "loss", json!({ "length": "100ft" })),
        (5, "eye", json!({ "length": "20m", "bitrate": "300M", "load": "open", "rise": "1ns" })),
        (5, "along", json!({ "length": "3m", "load": "short" })),
    ];
    for (subject, view, values) in cases {
        let answer = client.run(1, subject, view, values.clone());
        let command = answer["command"].as_str().unwrap();
        assert!(values.as_object().unwrap().values().all(|text| command.contains(text.as_str().unwrap())), "{command}");
        let words = shell_words::split(command).unwrap();
        let output = std::process::Command::new(env!("CARGO_BIN_EXE_telegrapher")).args(&words[1..]).output().unwrap();
        let summary = answer["summary"].as_str().unwrap_or_else(|| panic!("{}", answer["notes"]));
        assert_says(&String::from_utf8(output.stdout).unwrap(), summary);
    }
    assert_near(number(&client.run(1, 0, "netlist", json!({ "r": "22" })), "/numbers/c"), 22e-9, 1e-12);
}

#[test]
fn saving_a_file_that_a_netlist_includes_is_noticed() {
    let desk = Desk::new();
    desk.deck("a.cir", ".include part.inc | V1 a 0 1 | R1 a 0 {r} | .op");
    desk.write("part.inc", "* values\nR2 a\n");
    let client = Client::new(&desk, &["a.cir"]);
    let started = client.generation();
    assert_fails(&client.run(1, 0, "netlist", json!({})), "error");
    let before = client.generation();
    assert_ne!(before, started, "a file that is as young as the run may have been saved during it");
    assert_eq!(client.generation(), before);
    desk.write("part.inc", ".param r=4\n");
    assert_ne!(client.generation(), before);
    assert_eq!(client.run(2, 0, "netlist", json!({}))["parameters"], json!([{ "name": "r", "written": 4.0 }]));
}

#[test]
fn too_much_work_is_refused_and_a_stale_run_is_cancelled() {
    let desk = Desk::new();
    desk.deck("slow.cir", SLOW);
    let client = Client::new(&desk, &["slow.cir"]);
    assert_fails(&client.run(1, 0, "netlist", json!({ "stop": "10" })), "time steps, and the limit here is 5e6");
    let long = json!({ "length": "10km", "bitrate": "10G" });
    assert_fails(&client.run(1, 1, "eye", long), "values, and the limit here is 5e6");
    std::thread::scope(|scope| {
        let slow = scope.spawn(|| client.run(2, 0, "netlist", json!({})));
        while !slow.is_finished() {
            assert!(client.run(3, 0, "netlist", json!({ "stop": "10u" }))["plots"].is_object());
        }
        assert_eq!(slow.join().unwrap(), json!({ "isStale": true }));
    });
}

#[test]
fn a_limit_counts_every_run_of_a_sweep() {
    let netlist = netlist("V1 a 0 PWL(0 0 1 1) | R1 a 0 1 | .tran 1m 1");
    assert!(netlist.run_with(&Progress::with_limit(2000)).is_ok());
    let error = netlist.step("r1", [1, 2, 3]).run_with(&Progress::with_limit(2000)).unwrap_err();
    assert_says(error.message(), "3.0e3 values");
    let busy = crate::support::netlist("V1 a 0 0 | R1 a 0 1 | .tran 0.1 1 0 1m").step("r1", [1, 2, 3]);
    assert_says(busy.run_with(&Progress::with_limit(2000)).unwrap_err().message(), "3.0e3 time steps");
}

#[test]
fn a_library_lists_its_lines_and_a_netlist_its_parameters() {
    let desk = Desk::new();
    desk.write("a.lib", ".param z=3\n.model d D\n.model Line LTRA r=1 l=250n g=0 c=100p\n");
    desk.deck("a.cir", ".include a.lib | .param b=2 a={b*z} | .func f(x)={x} | V1 n 0 {a} | .op");
    assert_eq!(["a.lib", "a.cir"].map(|name| Cable::models(desk.path(name)).unwrap()), [vec!["line"], vec![]]);
    let netlist = Netlist::read(desk.path("a.cir")).unwrap().set("b", 5);
    assert_eq!(
        netlist.parameters().unwrap(),
        [("b", 5.0), ("a", 15.0), ("z", 3.0)].map(|(name, own)| (name.into(), own))
    );
    assert_eq!(netlist.inputs().len(), 2);
}

#[test]
fn what_cannot_be_explored_is_refused_at_the_start() {
    let (desk, taken) = (Desk::new(), std::net::TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap());
    desk.write("bad.s2p", "# GHz\n1 2\n");
    desk.write("bad.lib", ".include none.lib\n");
    let port = format!("--port {}", taken.local_addr().unwrap().port());
    let cases = [
        ("none.cir", "cannot read"),
        ("rg5888", "rg58"),
        ("bad.s2p", "bad.s2p:2"),
        ("bad.lib", "bad.lib:1"),
        ("chip.ibs", "explore a netlist that uses it"),
        ("--dialect xyce", "is for a netlist"),
        (&port, "cannot listen on port"),
    ];
    for (arguments, words) in cases {
        assert_says(&desk.fails(&format!("explore {arguments}")), words);
    }
}
