//! The runs in progress, and their limits. A later request from a page cancels that page's earlier runs.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rayon::ThreadPoolBuilder;
use telegrapher::Progress;

use super::subject::user_error;

/// The most output values, or time steps forced by the sources, in one request. A linear run of this size takes about a
/// second.
const MAX_WORK: u64 = 5_000_000;
/// The time limit, for a run whose work cannot be estimated beforehand.
const DEADLINE: Duration = Duration::from_secs(30);
const MAX_AT_ONCE: usize = 16;

/// Identifies a request by its browser page, and by a sequence number that rises as the page's controls move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RequestId {
    pub page: u64,
    pub sequence: u64,
}

type Running = Mutex<Vec<(RequestId, Arc<Progress>)>>;

#[derive(Default)]
pub struct Jobs {
    running: Arc<Running>,
}

fn lock(running: &Running) -> MutexGuard<'_, Vec<(RequestId, Arc<Progress>)>> {
    running.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Jobs {
    pub fn cancel_all(&self) {
        lock(&self.running).iter().for_each(|(_, progress)| progress.cancel());
    }

    /// Runs `work` within the limits. Returns `None` if a later request from the same page has superseded it.
    pub fn run<T: Send + 'static>(
        &self,
        id: RequestId,
        work: impl FnOnce(&Progress) -> T + Send + 'static,
    ) -> io::Result<Option<T>> {
        /// The stack size of a program's main thread, so that a deeply nested netlist works here if it works as a
        /// command.
        const STACK_BYTES: usize = 8 << 20;
        // Each run has its own thread pool, so that it never waits behind another page's sweep. The threads end with
        // the run.
        let threads = ThreadPoolBuilder::new().stack_size(STACK_BYTES).build().map_err(io::Error::other)?;
        let progress = Arc::new(Progress::with_limit(MAX_WORK));
        {
            let mut running = lock(&self.running);
            for (other, progress) in running.iter().filter(|(other, _)| other.page == id.page) {
                if other.sequence > id.sequence {
                    return Ok(None);
                } else if other.sequence < id.sequence {
                    progress.cancel();
                }
            }
            if running.len() >= MAX_AT_ONCE {
                return Err(user_error(&format!("{MAX_AT_ONCE} runs are under way already"), "try again in a moment"));
            }
            running.push((id, progress.clone()));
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
                Err(user_error(&cause, "make it shorter, or run it as a command"))
            }
            Err(RecvTimeoutError::Disconnected) => Err(user_error(
                "the run failed with an internal error",
                "report the message in the explorer's terminal",
            )),
        }
    }
}
