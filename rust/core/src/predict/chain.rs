//! Operations one after another.

use std::sync::Arc;

use crate::batch::{Context, Operation, Running};
use crate::{Error, Result};

/// So many values, and as many results, stay in the first level of the cache.
const CACHED_VALUES: usize = 2048;

/// Takes a few rows through all of its operations before it reads the next. With no operation, it
/// copies.
pub struct Chain {
    channels: usize,
    operations: Vec<Arc<dyn Operation>>,
    /// The most values that a row has on the way.
    widest: usize,
    block_rows: usize,
}

impl Chain {
    pub fn new(channels: usize, operations: &[Arc<dyn Operation>]) -> Result<Self> {
        let mut width = channels;
        for operation in operations {
            if operation.channels() != width {
                let needed = operation.channels();
                return Err(Error::Invalid(format!(
                    "a step that was fitted to {needed} channels follows one that gives {width}"
                )));
            }
            width = operation.outputs();
        }
        Ok(Self::nested(channels, operations))
    }

    /// Between the operations that need the most rows, the others take as few as they need.
    fn nested(channels: usize, operations: &[Arc<dyn Operation>]) -> Self {
        let most = operations.iter().map(|each| each.block_rows()).max();
        let runs = operations.chunk_by(|a, b| Some(a.block_rows().max(b.block_rows())) < most);
        let stages = runs.map(|run| match run {
            [alone] => alone.clone(),
            _ => Arc::new(Self::nested(run[0].channels(), run)),
        });
        Self::of(channels, stages.collect())
    }

    /// As [`Chain::new`]. If `heard`, each note has the position of the operation that made it, and
    /// otherwise it is dropped.
    pub fn numbered(
        channels: usize,
        operations: &[Arc<dyn Operation>],
        heard: bool,
    ) -> Result<Self> {
        let numbered = operations
            .iter()
            .cloned()
            .enumerate()
            .map(|(position, operation)| {
                let position = heard.then_some(position);
                Arc::new(Numbered {
                    position,
                    operation,
                }) as _
            });
        Self::new(channels, &numbered.collect::<Vec<_>>())
    }

    fn of(channels: usize, operations: Vec<Arc<dyn Operation>>) -> Self {
        let each = || operations.iter();
        Self {
            channels,
            widest: each().map(|each| each.outputs()).fold(channels, usize::max),
            block_rows: each().map(|each| each.block_rows()).fold(1, usize::max),
            operations,
        }
    }

    fn through(
        &self,
        running: &mut [Running],
        spectra: &[f64],
        out: &mut [f64],
        context: &mut Context,
    ) -> Result<()> {
        let Some((last, earlier)) = running.split_last_mut() else {
            out.copy_from_slice(spectra);
            return Ok(());
        };
        let (rows, mut length, mut latest) = (spectra.len() / self.channels, spectra.len(), None);
        for (run, operation) in earlier.iter_mut().zip(&self.operations) {
            let next_length = rows * operation.outputs();
            let mut next = context.lend(next_length);
            run(
                &latest.as_deref().unwrap_or(spectra)[..length],
                &mut next[..next_length],
                context,
            )?;
            length = next_length;
            if let Some(used) = latest.replace(next) {
                context.give_back(used);
            }
        }
        last(
            &latest.as_deref().unwrap_or(spectra)[..length],
            out,
            context,
        )?;
        if let Some(used) = latest {
            context.give_back(used);
        }
        Ok(())
    }
}

impl Operation for Chain {
    fn channels(&self) -> usize {
        self.channels
    }

    fn outputs(&self) -> usize {
        self.operations
            .last()
            .map_or(self.channels, |last| last.outputs())
    }

    fn block_rows(&self) -> usize {
        self.block_rows
    }

    fn start(&self) -> Running<'_> {
        let mut running: Vec<_> = self.operations.iter().map(|each| each.start()).collect();
        let (n, m) = (self.channels, self.outputs());
        let most = self.block_rows.max(CACHED_VALUES / self.widest);
        Box::new(move |spectra, out, context| {
            let (count, first_row) = (spectra.len() / n, context.first_row);
            // Pieces of one size, in whole fours for the operations that take that many together.
            let rows = count
                .div_ceil(count.div_ceil(most))
                .next_multiple_of(most.min(4));
            for (spectra, out) in spectra.chunks(rows * n).zip(out.chunks_mut(rows * m)) {
                self.through(&mut running, spectra, out, context)?;
                context.first_row += rows;
            }
            context.first_row = first_row;
            Ok(())
        })
    }
}

struct Numbered {
    position: Option<usize>,
    operation: Arc<dyn Operation>,
}

impl Operation for Numbered {
    fn channels(&self) -> usize {
        self.operation.channels()
    }

    fn outputs(&self) -> usize {
        self.operation.outputs()
    }

    fn block_rows(&self) -> usize {
        self.operation.block_rows()
    }

    fn start(&self) -> Running<'_> {
        let mut running = self.operation.start();
        Box::new(move |spectra, out, context| {
            let outer = std::mem::replace(&mut context.position, self.position);
            running(spectra, out, context)?;
            context.position = outer;
            Ok(())
        })
    }
}
