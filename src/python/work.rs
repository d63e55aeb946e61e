//! Work without the GIL, on threads of its own, while the caller's thread stays free for Ctrl-C.

use std::any::Any;
use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::channel;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::messages::raise;
use telegrapher::{Progress, Result};

/// Nobody notices this delay after Ctrl-C, and other Python threads hardly notice polling at this rate.
const SIGNAL_POLL_INTERVAL: Duration = Duration::from_millis(50);
/// The stack size of a program's main thread, on which the command reads deeply nested netlists.
const STACK_BYTES: usize = 8 << 20;

struct Pool {
    threads: ThreadPool,
    process: u32,
    /// The progress of the pool's job. A pool whose job was cancelled is not used again.
    progress: Progress,
}

thread_local! {
    static OWN_PROGRESS: OnceCell<Progress> = const { OnceCell::new() };
}

/// Pools that are not in use. A call has a pool to itself, so that it never waits for another call's work.
/// Rayon's global pool would also hang in a forked child, which has none of its threads.
/// This is locked only with the GIL held, so no fork finds it locked.
static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());

impl Pool {
    fn take(_: Python) -> PyResult<Self> {
        let process = std::process::id();
        if let Some(pool) = IDLE.lock().unwrap_or_else(PoisonError::into_inner).pop_if(|pool| pool.process == process) {
            return Ok(pool);
        }
        let progress = Progress::new();
        let shared = progress.clone();
        let start = move |_| OWN_PROGRESS.with(|own| drop(own.set(shared.clone())));
        let threads = ThreadPoolBuilder::new().stack_size(STACK_BYTES).start_handler(start).build();
        Ok(Self { threads: threads.map_err(|cause| PyOSError::new_err(cause.to_string()))?, process, progress })
    }

    fn put_back(self, _: Python) {
        IDLE.lock().unwrap_or_else(PoisonError::into_inner).push(self);
    }
}

/// Whether nobody waits for this thread's job any more.
pub fn is_abandoned() -> bool {
    OWN_PROGRESS.with(|own| own.get().is_some_and(Progress::is_cancelled))
}

/// Ends the work from within a call back to Python, and raises this in the caller. It prints nothing.
pub fn abort(error: PyErr) -> ! {
    resume_unwind(Box::new(error))
}

fn unwound(payload: Box<dyn Any + Send>) -> PyErr {
    *payload.downcast().unwrap_or_else(|panic| resume_unwind(panic))
}

/// Runs a job while this thread polls for signals. `watcher` is called with the fraction done.
/// An exception from the watcher, or from a signal, cancels the job.
pub fn watched<T: Send + 'static>(
    py: Python,
    watcher: Option<Bound<PyAny>>,
    job: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (pool, (sender, mut receiver)) = (Pool::take(py)?, channel());
    let (progress, shared) = (&pool.progress, pool.progress.clone());
    pool.threads.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| job(&shared))))));
    let tell = |fraction: f64| watcher.iter().try_for_each(|watcher| watcher.call1((fraction,)).map(drop));
    let outcome = loop {
        let receiver = &mut receiver;
        if let Ok(outcome) = py.detach(move || receiver.recv_timeout(SIGNAL_POLL_INTERVAL)) {
            break outcome;
        }
        py.check_signals().and_then(|()| tell(progress.fraction())).inspect_err(|_| progress.cancel())?;
    };
    pool.put_back(py);
    let value = outcome.map_err(unwound)?.map_err(|error| raise(py, &error))?;
    tell(1.0).map(|()| value)
}

/// Runs a short job that takes no [`Progress`]. After Ctrl-C it goes on alone until it ends or calls Python.
pub fn without_gil<T: Send + 'static>(py: Python, job: impl FnOnce() -> Result<T> + Send + 'static) -> PyResult<T> {
    watched(py, None, |_| job())
}

/// Runs a job that writes files. Ctrl-C takes effect after it, so that none is left half written.
pub fn uninterrupted<T: Send>(py: Python, job: impl FnOnce() -> T + Send) -> PyResult<T> {
    let pool = Pool::take(py)?;
    let value = py.detach(|| pool.threads.install(job));
    pool.put_back(py);
    Ok(value)
}
