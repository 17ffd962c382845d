//! The caller's arrays, cut into rows. Data types and missing values are handled here alone.

use std::ops::Range;

use super::details::{Detail, DetailRow, DetailRows};
use crate::{Error, Result};

/// How a fit ended, from the best to the worst. The numbers are read by `_batch.py`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Status {
    Converged = 0,
    /// It reached `max_iter`, but the last step hardly moved the baseline.
    Settled = 1,
    /// It reached `max_iter` on the move.
    Moving = 2,
    /// The baseline is kept, though the method could not tell it from the peaks.
    Unclassified = 3,
    TooFewPoints = 4,
    /// The arithmetic gave no baseline that can be trusted.
    Failed = 5,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Outcome {
    pub n_iter: usize,
    pub status: Status,
}

impl Outcome {
    pub fn converged(n_iter: usize) -> Self {
        let status = Status::Converged;
        Self { n_iter, status }
    }

    /// The end of a fit that reached `max_iter`, judged by its last two baselines and the
    /// spectrum's `range`.
    #[inline(always)]
    pub fn exhausted(n_iter: usize, previous: &[f64], last: &[f64], range: f64) -> Self {
        let mut moved = false;
        for (a, b) in previous.iter().zip(last) {
            moved |= (a - b).abs() > 1e-3 * range;
        }
        let status = if moved {
            Status::Moving
        } else {
            Status::Settled
        };
        Self { n_iter, status }
    }
}

#[derive(Clone, Copy)]
pub enum Values<'a> {
    F32(&'a [f32]),
    F64(&'a [f64]),
}

pub enum ValuesMut<'a> {
    F32(&'a mut [f32]),
    F64(&'a mut [f64]),
}

/// Run the same code on either data type.
macro_rules! either {
    ($kind:ident, $values:expr, $slice:ident => $body:expr) => {
        match $values {
            $kind::F32($slice) => $body,
            $kind::F64($slice) => $body,
        }
    };
}

trait Stored: Copy {
    fn widen(self) -> f64;
    fn narrow(value: f64) -> Self;
}

impl Stored for f32 {
    #[inline(always)]
    fn widen(self) -> f64 {
        self.into()
    }
    #[inline(always)]
    #[allow(clippy::cast_possible_truncation)]
    fn narrow(value: f64) -> Self {
        value as f32
    }
}

impl Stored for f64 {
    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }
    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }
}

/// The value as float64, or NaN if it is not finite.
#[inline(always)]
fn present<T: Stored>(value: T) -> f64 {
    let value = value.widen();
    if value.abs() < f64::INFINITY {
        value
    } else {
        f64::NAN
    }
}

impl Values<'_> {
    pub(super) fn len(self) -> usize {
        either!(Self, self, values => values.len())
    }

    pub(super) fn take_front(&mut self, count: usize) -> Option<Self> {
        match self {
            Self::F32(values) => values.split_off(..count).map(Self::F32),
            Self::F64(values) => values.split_off(..count).map(Self::F64),
        }
    }
}

impl ValuesMut<'_> {
    pub(super) fn view(&self) -> Values<'_> {
        match self {
            Self::F32(values) => Values::F32(values),
            Self::F64(values) => Values::F64(values),
        }
    }

    pub(super) fn take_front(&mut self, count: usize) -> Option<Self> {
        match self {
            Self::F32(values) => values.split_off_mut(..count).map(Self::F32),
            Self::F64(values) => values.split_off_mut(..count).map(Self::F64),
        }
    }
}

/// The rows of a call that no thread has taken yet. All arrays are in C order.
pub struct Rows<'a> {
    pub channels: usize,
    /// `None` corrects `corrected` in place.
    pub spectra: Option<Values<'a>>,
    pub baseline: Option<ValuesMut<'a>>,
    pub corrected: Option<ValuesMut<'a>>,
    pub exclude: Option<&'a [bool]>,
    /// One row for all spectra, or one for each.
    pub weights: Option<&'a [f64]>,
    pub n_iter: &'a mut [i64],
    pub status: &'a mut [u8],
    pub details: Vec<DetailRows<'a>>,
}

impl Rows<'_> {
    pub(super) fn check(&self) -> Result<()> {
        for detail in &self.details {
            detail.check(self.status.len(), self.channels)?;
        }
        let size = self.status.len() * self.channels;
        let outputs = [&self.baseline, &self.corrected];
        let mut arrays = outputs
            .into_iter()
            .flatten()
            .map(ValuesMut::view)
            .chain(self.spectra);
        let agree = arrays.all(|values| values.len() == size)
            && (self.spectra.is_some() || self.corrected.is_some())
            && self.n_iter.len() == self.status.len()
            && self.exclude.is_none_or(|mask| mask.len() == self.channels)
            && self
                .weights
                .is_none_or(|w| w.len() == self.channels || w.len() == size);
        agree
            .then_some(())
            .ok_or_else(|| Error::Invalid("the arrays differ in shape".into()))
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Row<'a>;

    fn next(&mut self) -> Option<Row<'a>> {
        let n = self.channels;
        Some(Row {
            status: self.status.split_off_first_mut()?,
            n_iter: self.n_iter.split_off_first_mut()?,
            spectrum: self
                .spectra
                .as_mut()
                .and_then(|values| values.take_front(n)),
            baseline: self
                .baseline
                .as_mut()
                .and_then(|values| values.take_front(n)),
            corrected: self
                .corrected
                .as_mut()
                .and_then(|values| values.take_front(n)),
            exclude: self.exclude,
            details: self
                .details
                .iter_mut()
                .map(|each| each.take_front(n))
                .collect(),
            weights: match &mut self.weights {
                Some(weights) if weights.len() > n => weights.split_off(..n),
                last => *last,
            },
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.status.len(), Some(self.status.len()))
    }
}

impl ExactSizeIterator for Rows<'_> {}

/// One spectrum and the places for its results.
pub struct Row<'a> {
    spectrum: Option<Values<'a>>,
    baseline: Option<ValuesMut<'a>>,
    corrected: Option<ValuesMut<'a>>,
    exclude: Option<&'a [bool]>,
    pub weights: Option<&'a [f64]>,
    n_iter: &'a mut i64,
    status: &'a mut u8,
    details: Vec<DetailRow<'a>>,
}

impl Row<'_> {
    /// The place for a further output, if the caller wants it.
    #[inline(always)]
    pub fn detail(&mut self, detail: Detail) -> Option<&mut [f64]> {
        Some(self.details[detail.0?].values)
    }

    /// Make every further output NaN, which is what a method leaves where it writes nothing.
    pub(super) fn clear_details(&mut self) {
        for detail in &mut self.details {
            detail.values.fill(f64::NAN);
        }
    }

    /// The addresses of the spectrum and of its result, for prefetching.
    pub fn addresses(&self) -> [Range<usize>; 2] {
        let result = self.corrected.as_ref().or(self.baseline.as_ref());
        let result = result.map(ValuesMut::view);
        [self.spectrum.or(result), result].map(|values| {
            values.map_or(0..0, |values| {
                either!(Values, values, values => {
                    let start = values.as_ptr().addr();
                    start..start + size_of_val(values)
                })
            })
        })
    }

    /// The outputs that have a value for each channel.
    pub fn channel_details(&mut self) -> impl Iterator<Item = &mut [f64]> {
        let per_channel = self.details.iter_mut().filter(|each| each.per_channel);
        per_channel.map(|each| &mut *each.values)
    }

    /// Copy the spectrum, excluded channels too, with NaN where a value is missing.
    #[inline(always)]
    pub fn read_whole(&self, into: &mut [f64]) {
        if let Some(source) = self
            .spectrum
            .or(self.corrected.as_ref().map(ValuesMut::view))
        {
            either!(Values, source, values => for (y, &value) in into.iter_mut().zip(values) {
                *y = present(value);
            });
        }
    }

    /// Copy the spectrum, with NaN at the channels that the fit must not use.
    #[inline(always)]
    pub fn read(&self, into: &mut [f64]) {
        self.read_whole(into);
        for (y, &excluded) in into.iter_mut().zip(self.exclude.unwrap_or_default()) {
            *y = if excluded { f64::NAN } else { *y };
        }
    }

    /// Store the results. A baseline that is not finite throughout counts as failed.
    #[inline(always)]
    pub fn finish(mut self, baseline: &[f64], outcome: Outcome) {
        let finite = baseline
            .iter()
            .fold(true, |all, z| all & (z.abs() < f64::INFINITY));
        if matches!(outcome.status, Status::TooFewPoints | Status::Failed) {
            return self.fail(outcome.status);
        } else if !finite {
            return self.fail(Status::Failed);
        }
        if let Some(target) = &mut self.baseline {
            either!(ValuesMut, target, target => for (to, &z) in target.iter_mut().zip(baseline) {
                *to = Stored::narrow(z);
            });
        }
        if let Some(target) = &mut self.corrected {
            either!(ValuesMut, target, target => match self.spectrum {
                Some(source) => either!(Values, source, source => {
                    for ((to, &y), z) in target.iter_mut().zip(source).zip(baseline) {
                        *to = Stored::narrow(present(y) - z);
                    }
                }),
                None => for (y, z) in target.iter_mut().zip(baseline) {
                    *y = Stored::narrow(present(*y) - z);
                },
            });
        }
        *self.n_iter = i64::try_from(outcome.n_iter).unwrap_or(i64::MAX);
        *self.status = outcome.status as u8;
    }

    /// Give this spectrum NaN for a result.
    pub fn fail(mut self, status: Status) {
        self.clear_details();
        for target in [self.baseline, self.corrected].into_iter().flatten() {
            either!(ValuesMut, target, target => target.fill(Stored::narrow(f64::NAN)));
        }
        *self.n_iter = 0;
        *self.status = status as u8;
    }
}
