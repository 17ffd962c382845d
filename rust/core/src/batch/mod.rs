//! A batch of spectra, handed out to threads: a row at a time to a method, and a block at a time to
//! an [`Operation`].

mod blocks;
mod details;
mod operation;
mod row;
mod threads;
mod workers;

pub use blocks::apply;
pub use details::{Detail, DetailRows};
pub use operation::{Context, Note, Operation, Running, Trouble};
pub use row::{Outcome, Row, Rows, Status, Values, ValuesMut};
pub use workers::Worker;

use crate::simd::Path;
use crate::{Result, memory};

type Fit<'f> = Box<dyn FnMut(&[f64], Option<&[f64]>, &mut [f64], &mut Worker) -> Outcome + 'f>;

/// One call's work: the spectra, and how to spread them.
pub struct Batch<'a> {
    pub rows: Rows<'a>,
    pub threads: usize,
    /// Asked a few times a second, from the calling thread, whether to stop.
    pub interrupted: &'a mut dyn FnMut() -> bool,
}

impl Batch<'_> {
    pub fn channels(&self) -> usize {
        self.rows.channels
    }

    /// The key to a further output, for [`Row::detail`] and [`Worker::detail`].
    pub fn detail(&self, name: &str) -> Detail {
        Detail::claim(name, &self.rows.details)
    }

    /// Fit each spectrum alone. This is all that most methods need of threads and data types.
    ///
    /// `make_fit` is called once a thread, so the closure that it returns can own scratch space.
    /// That closure gets a spectrum with NaN at missing and excluded channels, of which at least
    /// `min_points` are usable, and fills in the whole baseline. One that can take long should
    /// return early once [`Worker::should_stop`] says so.
    pub fn each<F>(self, min_points: usize, make_fit: impl Fn() -> F + Sync) -> Result<()>
    where
        F: FnMut(&[f64], &mut [f64], &mut Worker) -> Outcome,
    {
        self.each_weighted(min_points, || {
            let mut fit = make_fit();
            move |spectrum: &[f64], _: Option<&[f64]>, baseline: &mut [f64], worker: &mut Worker| {
                fit(spectrum, baseline, worker)
            }
        })
    }

    /// As [`Batch::each`], but the closure also gets the caller's weights for the spectrum.
    pub fn each_weighted<F>(self, min_points: usize, make_fit: impl Fn() -> F + Sync) -> Result<()>
    where
        F: FnMut(&[f64], Option<&[f64]>, &mut [f64], &mut Worker) -> Outcome,
    {
        self.each_boxed(min_points, &|| Box::new(make_fit()))
    }

    /// Not generic: a copy for each method would slow the build.
    fn each_boxed<'f>(
        self,
        min_points: usize,
        make_fit: &(dyn Fn() -> Fit<'f> + Sync),
    ) -> Result<()> {
        let (channels, path) = (self.channels(), Path::current());
        self.spread(1, &|worker| {
            let mut fit = make_fit();
            let (mut spectrum, mut baseline) = (memory::zeros(channels), memory::zeros(channels));
            while let Some(row) = worker.next_row() {
                let usable = path.vectorize(
                    #[inline(always)]
                    || {
                        row.read(&mut spectrum);
                        spectrum.iter().filter(|y| !y.is_nan()).count()
                    },
                );
                if usable < min_points.max(1) {
                    row.fail(Status::TooFewPoints);
                    continue;
                }
                let weights = worker.row.insert(row).weights;
                let outcome = fit(&spectrum, weights, &mut baseline, worker);
                if let Some(row) = worker.row.take()
                    && !worker.should_stop()
                {
                    path.vectorize(
                        #[inline(always)]
                        || row.finish(&baseline, outcome),
                    );
                }
            }
        })
    }
}
