//! The runs that are under way. A page's later request cancels its earlier ones.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rayon::ThreadPoolBuilder;
use telegrapher::Progress;

use super::subject::refusal;

/// Values or forced time steps in one request. A linear run of that size takes about a second.
const MOST_WORK: u64 = 5_000_000;
/// For work that cannot be told beforehand.
const DEADLINE: Duration = Duration::from_secs(30);
const MOST_AT_ONCE: usize = 16;

/// A page, and how many times its controls had moved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ticket {
    pub page: u64,
    pub sequence: u64,
}

type Running = Mutex<Vec<(Ticket, Arc<Progress>)>>;

#[derive(Default)]
pub struct Jobs {
    running: Arc<Running>,
}

fn lock(running: &Running) -> MutexGuard<'_, Vec<(Ticket, Arc<Progress>)>> {
    running.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Jobs {
    pub fn cancel_all(&self) {
        lock(&self.running).iter().for_each(|(_, progress)| progress.cancel());
    }

    /// `None` if a later request has taken its place.
    pub fn run<T: Send + 'static>(
        &self,
        ticket: Ticket,
        work: impl FnOnce(&Progress) -> T + Send + 'static,
    ) -> io::Result<Option<T>> {
        /// That of a program's main thread, on which the command reads deeply nested netlists.
        const STACK_BYTES: usize = 8 << 20;
        // Its own, so that it never waits behind another page's sweep. They end with the work.
        let threads = ThreadPoolBuilder::new().stack_size(STACK_BYTES).build().map_err(io::Error::other)?;
        let progress = Arc::new(Progress::with_limit(MOST_WORK));
        {
            let mut running = lock(&self.running);
            for (other, progress) in running.iter().filter(|(other, _)| other.page == ticket.page) {
                if other.sequence > ticket.sequence {
                    return Ok(None);
                } else if other.sequence < ticket.sequence {
                    progress.cancel();
                }
            }
            if running.len() >= MOST_AT_ONCE {
                return Err(refusal(&format!("{MOST_AT_ONCE} runs are under way already"), "try again in a moment"));
            }
            running.push((ticket, progress.clone()));
        }
        let (running, own, (sender, receiver)) = (self.running.clone(), progress.clone(), channel());
        threads.spawn(move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| (!own.is_cancelled()).then(|| work(&own))));
            lock(&running).retain(|(_, other)| !Arc::ptr_eq(other, &own));
            drop(outcome.map(|value| sender.send(value)));
        });
        match receiver.recv_timeout(DEADLINE) {
            Ok(value) => Ok(value.filter(|_| !progress.is_cancelled())),
            Err(RecvTimeoutError::Timeout) => {
                progress.cancel();
                let cause = format!("the run takes longer than the explorer's limit of {} s", DEADLINE.as_secs());
                Err(refusal(&cause, "make it shorter, or run it as a command"))
            }
            Err(RecvTimeoutError::Disconnected) => {
                Err(refusal("the run failed within the program", "report what its terminal shows"))
            }
        }
    }
}
