//! Operations side by side.

use std::sync::Arc;

use crate::batch::{Operation, Running};
use crate::{Error, Result};

/// Each operation gets the same rows. A row of the result holds theirs, one after another.
pub struct Branches {
    operations: Vec<Arc<dyn Operation>>,
    outputs: usize,
}

impl Branches {
    pub fn new(operations: Vec<Arc<dyn Operation>>) -> Result<Self> {
        let is_alike = |each: &Arc<dyn Operation>| each.channels() == operations[0].channels();
        if operations.is_empty() || !operations.iter().all(is_alike) {
            return Err(Error::Invalid(
                "the branches differ in their channels".into(),
            ));
        }
        let outputs = operations.iter().map(|each| each.outputs()).sum();
        Ok(Self {
            operations,
            outputs,
        })
    }
}

impl Operation for Branches {
    fn channels(&self) -> usize {
        self.operations[0].channels()
    }

    fn outputs(&self) -> usize {
        self.outputs
    }

    fn block_rows(&self) -> usize {
        self.operations
            .iter()
            .map(|each| each.block_rows())
            .fold(1, usize::max)
    }

    fn start(&self) -> Running<'_> {
        let mut running: Vec<_> = self.operations.iter().map(|each| each.start()).collect();
        Box::new(move |spectra, out, context| {
            let (rows, mut done) = (out.len() / self.outputs, 0);
            for (run, operation) in running.iter_mut().zip(&self.operations) {
                let width = operation.outputs();
                let mut room = context.lend(rows * width);
                run(spectra, &mut room[..rows * width], context)?;
                for (to, part) in out.chunks_exact_mut(self.outputs).zip(room.chunks(width)) {
                    to[done..done + width].copy_from_slice(part);
                }
                context.give_back(room);
                done += width;
            }
            Ok(())
        })
    }
}
