//! A progress bar for work that takes longer than a second, on a terminal only.

use std::io::IsTerminal;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::analysis::Progress;

pub fn watch<T>(work: impl FnOnce(&Progress) -> T) -> T {
    let progress = Progress::default();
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
            let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {msg}")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar = ProgressBar::new(1).with_style(style);
            loop {
                let is_sweep = progress.points.read().0 < progress.points.read().1;
                let (done, planned) = if is_sweep { progress.points.read() } else { progress.steps.read() };
                bar.set_length(planned.max(1));
                bar.set_position(done);
                bar.set_message(if is_sweep { format!("of {planned} points") } else { "of the runs so far".into() });
                if !goes_on(100) {
                    return bar.finish_and_clear();
                }
            }
        });
        let _ends_the_watch = working;
        work(progress)
    })
}
