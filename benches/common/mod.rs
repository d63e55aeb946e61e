//! The timing of whole processes.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

pub const TELEGRAPHER: &str = env!("CARGO_BIN_EXE_telegrapher");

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
