//! The bench circuit, and the timing of whole processes.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

pub const TELEGRAPHER: &str = env!("CARGO_BIN_EXE_telegrapher");
pub const COAX: &str = "O1 in 0 out 0 rg58u len=30";

/// `line` is the cards between `in` and `out`, and `times` what follows the print step.
pub fn deck(line: &str, times: &str) -> String {
    let ends = "V1 src 0 PULSE(0 2 5n 1n 1n 9n 20n)\nRs src in 40\nRl out 0 75\nCl out 0 5p";
    format!("bench\n{ends}\n{line}\n.tran 0.1n {times}\n.save v(out)\n.end\n")
}

pub fn command(folder: &Path, program: &str, arguments: &str) -> Command {
    let mut command = Command::new(program);
    command.args(arguments.split_whitespace()).current_dir(folder).stdout(Stdio::null()).stderr(Stdio::null());
    command
}

/// The median seconds of each command. They run in turn, so that a busy moment hits all alike.
pub fn median_times<const N: usize>(mut commands: [Command; N], rounds: usize) -> [f64; N] {
    let mut times = [(); N].map(|()| Vec::new());
    for _ in 0..rounds {
        for (command, times) in commands.iter_mut().zip(&mut times) {
            let start = Instant::now();
            assert!(command.status().is_ok_and(|status| status.success()), "{command:?} failed");
            times.push(start.elapsed().as_secs_f64());
        }
    }
    times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[rounds / 2]
    })
}
