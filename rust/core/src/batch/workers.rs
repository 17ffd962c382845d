//! Rows, handed to the threads of a method.

use std::sync::Mutex;

use super::threads::{VALUES_PER_THREAD, lock, on_threads};
use super::{Batch, Detail, Row, Rows};
use crate::Result;

/// One thread's view of the batch.
pub struct Worker<'w, 'a> {
    rows: &'w Mutex<Rows<'a>>,
    should_stop: &'w mut dyn FnMut() -> bool,
    /// The row that [`Batch::each`] is fitting.
    pub row: Option<Row<'a>>,
}

impl<'a> Worker<'_, 'a> {
    pub fn next_row(&mut self) -> Option<Row<'a>> {
        if self.should_stop() {
            return None;
        }
        let mut row = lock(self.rows).next()?;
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
        (self.should_stop)()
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
        let rows = &Mutex::new(self.rows);
        on_threads(self.threads.min(useful), self.interrupted, &|watch| {
            work(&mut Worker {
                rows,
                should_stop: &mut || watch.should_stop(),
                row: None,
            });
            Ok(())
        })
    }
}
