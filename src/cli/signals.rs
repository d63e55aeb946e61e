//! Ctrl-C and SIGTERM end the program without leaving a temporary file.
//! If a handler cannot be set, a signal still damages nothing: it only leaves such a file.

use telegrapher::Output;

/// A shell reports a death by a signal as this plus the signal's number.
const KILLED: i32 = 128;

#[cfg(unix)]
pub fn watch() {
    use signal_hook::consts::{SIGINT, SIGTERM};
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) {
        std::thread::spawn(move || signals.forever().next().map(|signal| Output::abandon(KILLED + signal)));
    }
}

#[cfg(not(unix))]
pub fn watch() {
    let _ = ctrlc::set_handler(|| Output::abandon(KILLED + 2));
}
