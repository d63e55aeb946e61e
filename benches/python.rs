//! Times the README's netlist from Python against the same call from Rust.
//!
//!     cargo bench --bench python
//!
//! `PYTHON` names an interpreter that has the package.

use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

use telegrapher::Netlist;

const NETLIST: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/netlists/rg58_30m.cir");
/// The two run in turn, so that a busy moment hits both alike.
const ROUNDS: usize = 15;
const CALLS: usize = 101;

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn in_rust() -> f64 {
    let call = |_| {
        let start = Instant::now();
        black_box(Netlist::read(NETLIST).unwrap().run().unwrap().table().column("v(out)"));
        start.elapsed().as_secs_f64()
    };
    median((0..CALLS).map(call).collect())
}

fn in_python() -> f64 {
    let mut script = Command::new(std::env::var("PYTHON").unwrap_or("python3".into()));
    let output = script.args(["-c", include_str!("readme_call.py"), NETLIST, &CALLS.to_string()]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().trim().parse().unwrap()
}

fn main() {
    let (rust, python): (Vec<f64>, Vec<f64>) = (0..ROUNDS).map(|_| (in_rust(), in_python())).unzip();
    let ratio = median(python.iter().zip(&rust).map(|(python, rust)| python / rust).collect());
    println!("| From Rust | From Python | Ratio |\n|---|---|---|");
    println!("| {:.2} ms | {:.2} ms | {ratio:.2} |", 1e3 * median(rust), 1e3 * median(python));
}
