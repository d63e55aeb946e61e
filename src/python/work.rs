//! Work without the GIL, on threads of its own, while the caller's thread stays free for Ctrl-C.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::channel;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::messages::raise;
use telegrapher::{Progress, Result};

/// Between two looks for a signal. Nobody notices this delay, and another Python thread hardly notices the looks.
const PATIENCE: Duration = Duration::from_millis(50);
/// That of a program's main thread, on which the command reads deeply nested netlists.
const STACK_BYTES: usize = 8 << 20;

/// Pools that are not in use, each with its process. A call has a pool to itself, so that it never waits for another
/// call's work. Rayon's global pool would also hang in a forked child, which has none of its threads.
/// This is locked only with the GIL held, so no fork finds it locked.
static IDLE: Mutex<Vec<(u32, ThreadPool)>> = Mutex::new(Vec::new());

fn take_pool(_: Python) -> PyResult<ThreadPool> {
    let last = IDLE.lock().unwrap_or_else(PoisonError::into_inner).pop_if(|(owner, _)| *owner == std::process::id());
    let build = || ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
    last.map_or_else(build, |(_, pool)| Ok(pool)).map_err(|cause| PyOSError::new_err(cause.to_string()))
}

fn put_back(_: Python, pool: ThreadPool) {
    IDLE.lock().unwrap_or_else(PoisonError::into_inner).push((std::process::id(), pool));
}

/// Ends the work from within a call back to Python, and raises this in the caller. It prints nothing.
pub fn abort(error: PyErr) -> ! {
    resume_unwind(Box::new(error))
}

fn unwound(payload: Box<dyn Any + Send>) -> PyErr {
    *payload.downcast().unwrap_or_else(|panic| resume_unwind(panic))
}

/// `watcher` is called with the fraction done. An exception from it, or from a signal, cancels the job.
pub fn watched<T: Send + 'static>(
    py: Python,
    watcher: Option<Bound<PyAny>>,
    job: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (pool, progress, (sender, mut receiver)) = (take_pool(py)?, Progress::new(), channel());
    let shared = progress.clone();
    pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| job(&shared))))));
    let tell = |fraction: f64| watcher.iter().try_for_each(|watcher| watcher.call1((fraction,)).map(drop));
    let outcome = loop {
        let receiver = &mut receiver;
        if let Ok(outcome) = py.detach(move || receiver.recv_timeout(PATIENCE)) {
            break outcome;
        }
        py.check_signals().and_then(|()| tell(progress.fraction())).inspect_err(|_| progress.cancel())?;
    };
    put_back(py, pool);
    let value = outcome.map_err(unwound)?.map_err(|error| raise(py, &error))?;
    tell(1.0).map(|()| value)
}

/// For a job that cannot be cancelled. After Ctrl-C it goes on alone, and its result is dropped.
pub fn apart<T: Send + 'static>(py: Python, job: impl FnOnce() -> Result<T> + Send + 'static) -> PyResult<T> {
    watched(py, None, |_| job())
}

/// For a job that writes files. Ctrl-C takes effect after it, so that none is left half written.
pub fn whole<T: Send>(py: Python, job: impl FnOnce() -> T + Send) -> PyResult<T> {
    let pool = take_pool(py)?;
    let value = py.detach(|| pool.install(job));
    put_back(py, pool);
    Ok(value)
}
