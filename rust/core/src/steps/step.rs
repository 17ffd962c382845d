//! What is done to one spectrum at a time, and the loop that makes an operation of it.

use std::sync::Arc;

use crate::batch::{Context, Operation, Running};
use crate::simd::{Path, Vector, WithVectors};

pub trait Step: Send + Sync {
    /// Each thread has its own.
    type Scratch;
    /// The spectra that it would take at a time.
    const ROWS: usize = 1;
    /// Whether it wants vectors of at most eight lanes.
    const EIGHT_LANES: bool = false;

    fn channels(&self) -> usize;

    fn outputs(&self) -> usize {
        self.channels()
    }

    fn scratch(&self) -> Self::Scratch;

    /// Fill `out`. Mark it `#[inline(always)]` to have it compiled for the vector unit of `zero`.
    fn apply<V: Vector>(
        &self,
        zero: V,
        spectrum: &[f64],
        out: &mut [f64],
        scratch: &mut Self::Scratch,
        notes: &mut Notes,
    );

    /// As [`Step::apply`] for `ROWS` spectra, with the same bits. It advances `notes` past them,
    /// or else declines by returning false.
    #[inline(always)]
    fn apply_together<V: Vector>(
        &self,
        _: V,
        _: &[f64],
        _: &mut [f64],
        _: &mut Self::Scratch,
        _: &mut Notes,
    ) -> bool {
        false
    }
}

/// Takes what the caller should hear of one spectrum.
pub struct Notes<'n, 'c> {
    context: &'n mut Context<'c>,
    row: usize,
}

impl Notes<'_, '_> {
    pub fn add(&mut self, code: impl Into<usize>) {
        self.context.note(self.row, code);
    }

    /// Go on to the next spectrum.
    pub fn advance(&mut self) {
        self.row += 1;
    }

    /// The spectrum's number in the batch.
    pub fn row(&self) -> usize {
        self.context.first_row + self.row
    }
}

/// A step as an operation.
pub struct EachRow<S>(pub S);

pub fn shared(step: impl Step + 'static) -> Arc<dyn Operation> {
    Arc::new(EachRow(step))
}

impl<S: Step> Operation for EachRow<S> {
    fn channels(&self) -> usize {
        self.0.channels()
    }

    fn outputs(&self) -> usize {
        self.0.outputs()
    }

    fn block_rows(&self) -> usize {
        S::ROWS
    }

    fn start(&self) -> Running<'_> {
        Path::current().with_eight_lanes(self)
    }
}

impl<'s, S: Step> WithVectors for &'s EachRow<S> {
    type Output = Running<'s>;

    fn with<V: Vector, W: Vector>(self, eight: V, wide: W) -> Running<'s> {
        if S::EIGHT_LANES {
            start(&self.0, eight)
        } else {
            start(&self.0, wide)
        }
    }
}

fn start<S: Step, V: Vector>(step: &S, zero: V) -> Running<'_> {
    let mut scratch = step.scratch();
    Box::new(move |spectra, out, context| {
        let (n, m) = (step.channels(), step.outputs());
        let groups = spectra.chunks(S::ROWS * n).zip(out.chunks_mut(S::ROWS * m));
        zero.vectorize(
            #[inline(always)]
            || {
                let (zero, notes) = (zero.splat(0.0), &mut Notes { context, row: 0 });
                for (spectra, out) in groups {
                    let is_full = spectra.len() == S::ROWS * n;
                    if is_full && step.apply_together(zero, spectra, out, &mut scratch, notes) {
                        continue;
                    }
                    for (spectrum, out) in spectra.chunks_exact(n).zip(out.chunks_exact_mut(m)) {
                        step.apply(zero, spectrum, out, &mut scratch, notes);
                        notes.advance();
                    }
                }
            },
        );
        Ok(())
    })
}
