//! What is done to one spectrum at a time, and the loop that makes an operation of it.

use std::sync::Arc;

use crate::batch::{Context, Operation, Running};
use crate::simd::{Path, Vector, WithVectors};

pub trait Step: Send + Sync {
    /// Each thread has its own.
    type Scratch;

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

    fn start(&self) -> Running<'_> {
        Path::current().with_vectors(false, self)
    }
}

impl<'s, S: Step> WithVectors for &'s EachRow<S> {
    type Output = Running<'s>;

    fn with<V: Vector, W: Vector>(self, _: V, wide: W) -> Running<'s> {
        start(&self.0, wide)
    }
}

fn start<S: Step, V: Vector>(step: &S, zero: V) -> Running<'_> {
    let mut scratch = step.scratch();
    Box::new(move |spectra, out, context| {
        let rows =
            (spectra.chunks_exact(step.channels())).zip(out.chunks_exact_mut(step.outputs()));
        zero.vectorize(
            #[inline(always)]
            || {
                for (row, (spectrum, out)) in rows.enumerate() {
                    let notes = &mut Notes { context, row };
                    step.apply(zero.splat(0.0), spectrum, out, &mut scratch, notes);
                }
            },
        );
        Ok(())
    })
}
