//! A progress bar for work that takes longer than a second, on a terminal only.

use std::io::IsTerminal;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use telegrapher::Progress;

pub fn watch<T>(work: impl FnOnce(&Progress) -> T) -> T {
    let progress = Progress::new();
    if !std::io::stderr().is_terminal() {
        return work(&progress);
    }
    let (working, finished) = channel::<()>();
    std::thread::scope(|scope| {
        let progress = &progress;
        scope.spawn(move || {
            let goes_on =
                |millis: u64| finished.recv_timeout(Duration::from_millis(millis)) == Err(RecvTimeoutError::Timeout);
            if !goes_on(700) {
                return;
            }
            let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar = ProgressBar::new(1000).with_style(style);
            loop {
                bar.set_position((1000.0 * progress.fraction()) as u64);
                if !goes_on(100) {
                    return bar.finish_and_clear();
                }
            }
        });
        let _ends_the_watch = working;
        work(progress)
    })
}
