//! Any baseline method as an operation.

use crate::Result;
use crate::batch::{Batch, Context, Operation, Rows, Running, Status, Trouble, Values, ValuesMut};
use crate::memory;
use crate::settings::KeptSettings;

/// A method sets itself up for each block, and its lanes run empty at the block's end. So a block
/// is large, though small enough to stay in the cache.
const BLOCK_VALUES: usize = 1 << 18;
const BLOCK_ROWS: [usize; 2] = [16, 1024];

/// How the baseline is taken out of a spectrum.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Removal {
    SubtractBelow,
    /// For peaks that point down.
    SubtractAbove,
    /// Continuum removal. Where the baseline is not positive, the result is NaN.
    DivideByAbove,
}

/// Its notes are each a [`Status`] that deserves a warning, or a [`Trouble`].
pub struct Correction {
    pub channels: usize,
    pub method: String,
    pub settings: KeptSettings,
    pub exclude: Option<Vec<bool>>,
    pub weights: Option<Vec<f64>>,
    pub removal: Removal,
}

impl Correction {
    /// Write the corrected spectra, or for a division their baselines.
    fn fit(&self, spectra: &[f64], out: &mut [f64], context: &mut Context) -> Result<()> {
        let count = spectra.len() / self.channels;
        let (mut n_iter, mut status) = (memory::filled(0, count), memory::filled(0, count));
        let (baseline, corrected) = match self.removal {
            Removal::DivideByAbove => (Some(ValuesMut::F64(out)), None),
            _ => (None, Some(ValuesMut::F64(out))),
        };
        let rows = Rows {
            channels: self.channels,
            spectra: Some(Values::F64(spectra)),
            baseline,
            corrected,
            exclude: self.exclude.as_deref(),
            weights: self.weights.as_deref(),
            n_iter: &mut n_iter,
            status: &mut status,
            details: Vec::new(),
        };
        let batch = Batch {
            rows,
            threads: 1,
            interrupted: &mut || (context.should_stop)(),
        };
        super::run(&self.method, &self.settings.settings(), batch)?;
        for (row, &status) in status.iter().enumerate() {
            if status > Status::Settled as u8 {
                context.note(row, status);
            }
        }
        Ok(())
    }

    /// Replace `baselines` by the ratios to them. Both arrays are upside down.
    fn divide(&self, spectra: &[f64], baselines: &mut [f64], context: &mut Context) {
        let baselines = baselines.chunks_exact_mut(self.channels);
        for (row, (out, spectrum)) in baselines.zip(spectra.chunks(self.channels)).enumerate() {
            let mut undefined = false;
            for (to, &y) in out.iter_mut().zip(spectrum) {
                undefined |= (*to >= 0.0) & y.is_finite();
                // Rounding can leave a point on a straight stretch of the hull a hair above it.
                let ratio = if y / *to > 1.0 { 1.0 } else { y / *to };
                let is_defined = (*to < 0.0) & y.is_finite();
                *to = if is_defined { ratio } else { f64::NAN };
            }
            if undefined {
                context.note(row, Trouble::NotPositive);
            }
        }
    }
}

impl Operation for Correction {
    fn channels(&self) -> usize {
        self.channels
    }

    fn outputs(&self) -> usize {
        self.channels
    }

    fn block_rows(&self) -> usize {
        (BLOCK_VALUES / self.channels).clamp(BLOCK_ROWS[0], BLOCK_ROWS[1])
    }

    fn start(&self) -> Running<'_> {
        Box::new(move |spectra, out, context| {
            if self.removal == Removal::SubtractBelow {
                return self.fit(spectra, out, context);
            }
            // Negation would leave -0.0.
            let mut room = context.lend(spectra.len());
            let turned = &mut room[..spectra.len()];
            for (to, y) in turned.iter_mut().zip(spectra) {
                *to = 0.0 - y;
            }
            self.fit(turned, out, context)?;
            if self.removal == Removal::DivideByAbove {
                self.divide(turned, out, context);
            } else {
                for y in out {
                    *y = 0.0 - *y;
                }
            }
            context.give_back(room);
            Ok(())
        })
    }
}
