//! The circuit that several benchmarks share: a train of pulses through a line with mismatched ends.

pub const COAX: &str = "O1 in 0 out 0 rg58u len=30";
pub const LOSSLESS: &str = "T1 in 0 out 0 z0=50 td=150n";

/// `line` is the cards between `in` and `out`, and `times` is the rest of `.tran` after the print step.
pub fn deck(line: &str, times: &str) -> String {
    let ends = "V1 src 0 PULSE(0 2 5n 1n 1n 9n 20n)\nRs src in 40\nRl out 0 75\nCl out 0 5p";
    format!("bench\n{ends}\n{line}\n.tran 0.1n {times}\n.save v(out)\n.end\n")
}
