//! Threads. They are scoped to the call, because a pool that outlives it would hang after `fork`.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::{Batch, Detail, Row, Rows};
use crate::{Error, Result};

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// With fewer values than this, a thread costs more to start than it saves.
const VALUES_PER_THREAD: usize = 16_384;

/// One thread's view of the batch.
pub struct Worker<'w, 'a> {
    rows: &'w Mutex<Rows<'a>>,
    stopped: &'w AtomicBool,
    /// The row that [`Batch::each`] is fitting.
    pub row: Option<Row<'a>>,
    /// Only the calling thread can hear of an interrupt; it tells the others through `stopped`.
    interrupted: Option<(&'w mut dyn FnMut() -> bool, Instant)>,
}

impl<'a> Worker<'_, 'a> {
    pub fn next_row(&mut self) -> Option<Row<'a>> {
        if self.should_stop() {
            return None;
        }
        let mut rows = self.rows.lock().unwrap_or_else(PoisonError::into_inner);
        let mut row = rows.next()?;
        drop(rows);
        row.clear_details();
        Some(row)
    }

    /// [`Row::detail`] of the row that [`Batch::each`] is fitting.
    #[inline(always)]
    pub fn detail(&mut self, detail: Detail) -> Option<&mut [f64]> {
        self.row.as_mut()?.detail(detail)
    }

    /// Whether the user has asked to stop. It costs one look at the clock.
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

impl<'a> Batch<'a> {
    /// Run `work` once on each thread; it takes rows until none is left. A thread is started only
    /// for every `rows_per_thread` rows.
    pub fn spread(
        self,
        rows_per_thread: usize,
        work: &(dyn Fn(&mut Worker<'_, 'a>) + Sync),
    ) -> Result<()> {
        self.rows.check()?;
        let count = self.rows.len();
        let useful = count
            .div_ceil(rows_per_thread)
            .min(count * self.channels() / VALUES_PER_THREAD);
        let (rows, stopped) = (&Mutex::new(self.rows), &AtomicBool::new(false));
        let interrupted = Some((self.interrupted as &mut dyn FnMut() -> bool, Instant::now()));
        let mut caller = Worker {
            rows,
            stopped,
            row: None,
            interrupted,
        };
        // A thread that runs out of memory stops the others, and the caller hears why.
        let failure = Mutex::new(None);
        let work = |worker: &mut Worker<'_, 'a>| {
            if let Err(payload) = catch_unwind(AssertUnwindSafe(|| work(worker))) {
                stopped.store(true, Ordering::Relaxed);
                *failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(payload);
            }
        };
        let threads = self.threads.min(useful);
        if threads <= 1 {
            work(&mut caller);
        } else {
            thread::scope(|scope| {
                let (alive, all_done) = mpsc::channel::<()>();
                for _ in 1..threads {
                    let (alive, work) = (alive.clone(), &work);
                    // Where the system refuses a thread, the others do its part.
                    let _ = thread::Builder::new().spawn_scoped(scope, move || {
                        work(&mut Worker {
                            rows,
                            stopped,
                            row: None,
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
        if let Some(payload) = failure.into_inner().unwrap_or_else(PoisonError::into_inner) {
            resume_unwind(payload);
        }
        if stopped.load(Ordering::Relaxed) {
            Err(Error::Interrupted)
        } else {
            Ok(())
        }
    }
}
