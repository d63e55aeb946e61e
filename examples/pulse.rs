//! Sends a pulse through several lengths of coax, and prints its peak and its rise time at the far end.
//!
//!     cargo run --release --example pulse

use telegrapher::{Netlist, Result};

const NETLIST: &str = "A 10 ns pulse through RG-58U
.param metres=30
V1 src 0 PULSE(0 2 5n 1n 1n 10n)
Rs src in 50
O1 in 0 out 0 rg58u len={metres}
Rl out 0 50
.tran 0.2n 700n
.print tran v(out)";

fn main() -> Result<()> {
    let simulation = Netlist::parse(NETLIST)?.step("metres", [10, 30, 100]).run()?;
    for note in simulation.notes() {
        eprintln!("{note}");
    }
    for run in simulation.runs() {
        let (metres, figures) = (run.parameters()[0].1, run.figures("v(out)").unwrap_or_default());
        let rise = figures.rise_time.map_or("none".into(), |seconds| format!("{:.1} ns", seconds * 1e9));
        println!("{metres:>4} m: peak {:.3} V, rise time {rise}", figures.peak);
    }
    Ok(())
}
