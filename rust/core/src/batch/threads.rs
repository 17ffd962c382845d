//! Threads. They are scoped to the call, because a pool that outlives it would hang after `fork`.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::{Error, Result};

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// With fewer values than this, a thread costs more to start than it saves of a baseline's fit.
pub const VALUES_PER_THREAD: usize = 16_384;

/// Tells one thread whether to stop.
pub struct Watch<'w> {
    stopped: &'w AtomicBool,
    /// Only the calling thread can hear of an interrupt; it tells the others through `stopped`.
    interrupted: Option<(&'w mut dyn FnMut() -> bool, Instant)>,
}

impl Watch<'_> {
    /// It costs one look at the clock.
    pub fn should_stop(&mut self) -> bool {
        if let Some((interrupted, last_poll)) = &mut self.interrupted
            && last_poll.elapsed() >= POLL_INTERVAL
        {
            self.stopped.fetch_or(interrupted(), Ordering::Relaxed);
            *last_poll = Instant::now();
        }
        self.stopped.load(Ordering::Relaxed)
    }
}

/// What is shared here stays sound when another thread unwinds.
pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Run `work` once on each of `threads` threads, of which the caller's is one.
pub fn on_threads(
    threads: usize,
    interrupted: &mut dyn FnMut() -> bool,
    work: &(dyn Fn(&mut Watch) -> Result<()> + Sync),
) -> Result<()> {
    let stopped = &AtomicBool::new(false);
    let mut caller = Watch {
        stopped,
        interrupted: Some((interrupted, Instant::now())),
    };
    // A thread that fails or runs out of memory stops the others, and the caller hears why.
    let failure = Mutex::new(None);
    let work = |watch: &mut Watch| match catch_unwind(AssertUnwindSafe(|| work(watch))) {
        Ok(Ok(())) => {}
        outcome => {
            lock(&failure).get_or_insert(outcome);
            stopped.store(true, Ordering::Relaxed);
        }
    };
    if threads <= 1 {
        work(&mut caller);
    } else {
        thread::scope(|scope| {
            let (alive, all_done) = mpsc::channel::<()>();
            for _ in 1..threads {
                let (alive, work) = (alive.clone(), &work);
                // Where the system refuses a thread, the others do its part.
                let _ = thread::Builder::new().spawn_scoped(scope, move || {
                    work(&mut Watch {
                        stopped,
                        interrupted: None,
                    });
                    drop(alive);
                });
            }
            drop(alive);
            work(&mut caller);
            while all_done.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                caller.should_stop();
            }
        });
    }
    match failure.into_inner().unwrap_or_else(PoisonError::into_inner) {
        Some(Err(payload)) => resume_unwind(payload),
        Some(Ok(outcome)) => outcome,
        None if stopped.load(Ordering::Relaxed) => Err(Error::Interrupted),
        None => Ok(()),
    }
}
