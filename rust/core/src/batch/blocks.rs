//! Blocks of rows, handed to the threads of an operation. It computes in float64.

use std::sync::Mutex;

use super::operation::{Context, Note, Operation};
use super::row::{Values, ValuesMut};
use super::threads::{VALUES_PER_THREAD, lock, on_threads};
use crate::memory::Grow;
use crate::simd::Path;
use crate::{Error, Result};

/// Enough values that handing them out costs nothing beside the quickest operation.
const BLOCK_VALUES: usize = 1 << 15;
/// A value takes so many times longer in an operation that wants many rows than in the others.
const HEAVY_COST: usize = 8;
const MANY_ROWS: usize = 16;

/// Fill `out` from `spectra`, both in C order, and return the operation's notes in order.
pub fn apply(
    operation: &dyn Operation,
    spectra: Values,
    out: ValuesMut,
    threads: usize,
    interrupted: &mut dyn FnMut() -> bool,
) -> Result<Vec<Note>> {
    let (n, m) = (operation.channels(), operation.outputs());
    let count = spectra.len() / n.max(1);
    if n == 0 || m == 0 || spectra.len() != count * n || out.view().len() != count * m {
        return Err(Error::Invalid(format!(
            "the arrays do not fit an operation that turns {n} channels into {m}"
        )));
    }
    let wanted = operation.block_rows();
    let least = VALUES_PER_THREAD * if wanted >= MANY_ROWS { 1 } else { HEAVY_COST };
    let threads = threads.min(count * n.max(m) / least).min(count).max(1);
    // Blocks of equal size, as many for each thread.
    let blocks = count.div_ceil(wanted.max(BLOCK_VALUES / n.max(m)));
    let rows = count.div_ceil(blocks.max(1).next_multiple_of(threads));
    let rows = rows.next_multiple_of(if wanted < MANY_ROWS { wanted } else { 1 });

    let (left, notes) = (Mutex::new((0, spectra, out)), Mutex::new(Vec::new()));
    let next_block = || {
        let (done, spectra, out) = &mut *lock(&left);
        let (first_row, size) = (*done, rows.min(count - *done));
        *done += size;
        let block = (spectra.take_front(size * n)?, out.take_front(size * m)?);
        (size > 0).then_some((first_row, block))
    };
    on_threads(threads, interrupted, &|watch| {
        let mut should_stop = || watch.should_stop();
        let (mut running, mut context) = (operation.start(), Context::new(&mut should_stop));
        let (mut widened, mut result) = (Vec::new(), Vec::new());
        while !(context.should_stop)()
            && let Some((first_row, (spectra, out))) = next_block()
        {
            context.first_row = first_row;
            let spectra = match spectra {
                Values::F64(values) => values,
                Values::F32(values) => {
                    widened.resize_to(values.len(), 0.0);
                    convert(values, &mut widened, f64::from);
                    &widened
                }
            };
            match out {
                ValuesMut::F64(out) => running(spectra, out, &mut context)?,
                ValuesMut::F32(out) => {
                    result.resize_to(out.len(), 0.0);
                    running(spectra, &mut result, &mut context)?;
                    #[allow(clippy::cast_possible_truncation)]
                    convert(&result, out, |value| value as f32);
                }
            }
        }
        let mut notes = lock(&notes);
        notes.make_room(context.notes.len());
        notes.append(&mut context.notes);
        Ok(())
    })?;
    let mut notes = std::mem::take(&mut *lock(&notes));
    notes.sort_unstable();
    Ok(notes)
}

fn convert<A: Copy, B>(values: &[A], into: &mut [B], cast: impl Fn(A) -> B) {
    Path::current().vectorize(
        #[inline(always)]
        || {
            for (to, &value) in into.iter_mut().zip(values) {
                *to = cast(value);
            }
        },
    );
}
