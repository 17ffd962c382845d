//! Missing channels and falling axes, for the methods that walk along a spectrum.

use std::ops::Range;

use crate::Result;
use crate::batch::{Batch, Detail, Outcome, Row, Status, Worker};
use crate::memory::{self, Grow};
use crate::settings::Settings;

/// The first run of NaN at or after `from`.
fn next_gap(values: &[f64], from: usize) -> Option<Range<usize>> {
    let n = values.len();
    let start = (from..n).find(|&i| values[i].is_nan())?;
    Some(start..(start..n).find(|&i| !values[i].is_nan()).unwrap_or(n))
}

/// This test has no early exit, so it runs in vectors.
fn has_gaps(values: &[f64]) -> bool {
    values.iter().fold(false, |any, y| any | y.is_nan())
}

/// Replace each run of NaN by the line between its neighbours, with `position` as the axis.
/// A run at either end holds the nearest value.
pub fn bridge_along(values: &mut [f64], position: impl Fn(usize) -> f64) {
    let mut end = 0;
    while let Some(gap) = next_gap(values, end) {
        let start = gap.start;
        end = gap.end;
        match (
            start.checked_sub(1).map(|i| values[i]),
            values.get(end).copied(),
        ) {
            (Some(left), Some(right)) => {
                let origin = position(start - 1);
                let per_width = 1.0 / (position(end) - origin).max(f64::MIN_POSITIVE);
                for (i, value) in (start..).zip(&mut values[start..end]) {
                    *value = left + (right - left) * ((position(i) - origin) * per_width);
                }
            }
            (Some(level), None) | (None, Some(level)) => values[start..end].fill(level),
            (None, None) => {}
        }
    }
}

/// [`bridge_along`] the channel numbers.
pub fn bridge(values: &mut [f64]) {
    if has_gaps(values) {
        bridge_along(values, |i| i as f64);
    }
}

/// Fill each gap of a [`Span`] from the line that touches its two sides from below. A side is as
/// long as the gap, but at most the `reach` at the gap's first channel.
///
/// Methods that follow the lowest values need this: the line between the gap's own neighbours may
/// start on a peak or high in the noise, and would lift their baseline.
pub fn bridge_from_below(values: &mut [f64], reach: impl Fn(usize) -> usize) {
    if !has_gaps(values) {
        return;
    }
    let mut from = 0;
    while let Some(gap) = next_gap(values, from) {
        let side = gap.len().min(reach(gap.start)).max(1);
        let slope = |a: usize, b: usize| (values[b] - values[a]) / (b - a) as f64;
        let (mut left, mut right) = (gap.start - 1, gap.end);
        // Each end in turn swings down as far as it can. A few turns settle it.
        for _ in 0..side {
            let before = (left, right);
            for i in gap.end..values.len().min(gap.end + side) {
                right = if slope(left, i) < slope(left, right) {
                    i
                } else {
                    right
                };
            }
            for i in gap.start.saturating_sub(side)..gap.start {
                left = if slope(i, right) > slope(left, right) {
                    i
                } else {
                    left
                };
            }
            if (left, right) == before {
                break;
            }
        }
        let (level, slope) = (values[left], slope(left, right));
        from = gap.end;
        for i in gap {
            values[i] = level + slope * (i - left) as f64;
        }
    }
}

/// The channels from the first that is not NaN to the last.
pub fn usable_span(values: &[f64]) -> Option<Range<usize>> {
    let usable = |y: &f64| !y.is_nan();
    Some(values.iter().position(usable)?..values.iter().rposition(usable)? + 1)
}

/// Beyond the `span`, the baseline stays level.
pub fn hold_ends(baseline: &mut [f64], span: Range<usize>) {
    let (left, right) = (baseline[span.start], baseline[span.end - 1]);
    baseline[..span.start].fill(left);
    baseline[span.end..].fill(right);
}

/// The part of a spectrum from its first usable channel to its last, along a rising axis.
pub struct Span<'a> {
    /// A copy that the method may overwrite. It has NaN at the gaps.
    pub values: &'a mut [f64],
    pub weights: Option<&'a [f64]>,
    /// The channel at which it starts, counted along the rising axis.
    pub start: usize,
}

/// Cuts the [`Span`] out of one spectrum after another.
pub struct Spans {
    descending: bool,
    copy: Vec<f64>,
    weights: Vec<f64>,
}

impl Spans {
    pub fn new(descending: bool) -> Self {
        Self {
            descending,
            copy: Vec::new(),
            weights: Vec::new(),
        }
    }

    pub fn cut(&mut self, spectrum: &[f64], weights: Option<&[f64]>) -> Span<'_> {
        self.copy.copy_from(spectrum);
        self.weights.copy_from(weights.unwrap_or_default());
        if self.descending {
            self.copy.reverse();
            self.weights.reverse();
        }
        let Range { start, end } = usable_span(&self.copy).unwrap_or(0..1);
        Span {
            values: &mut self.copy[start..end],
            weights: self.weights.get(start..end),
            start,
        }
    }

    /// Fit the span alone; beyond it the baseline stays level. `fit` writes a detail that has a
    /// value for each channel from index 0, for the span's channels.
    pub fn fit(
        &mut self,
        spectrum: &[f64],
        weights: Option<&[f64]>,
        baseline: &mut [f64],
        worker: &mut Worker,
        fit: &mut dyn FnMut(Span, &mut [f64], &mut Worker) -> Outcome,
    ) -> Outcome {
        let span = self.cut(spectrum, weights);
        let (start, end) = (span.start, span.start + span.values.len());
        let outcome = fit(span, &mut baseline[start..end], worker);
        hold_ends(baseline, start..end);
        self.put_back(0, baseline);
        for detail in worker.row.iter_mut().flat_map(Row::channel_details) {
            self.put_back(start, detail);
        }
        outcome
    }

    /// Move the values of a span that begins at `start` from the front to their own channels.
    pub fn put_back(&self, start: usize, values: &mut [f64]) {
        values.rotate_right(start);
        if self.descending {
            values.reverse();
        }
    }
}

/// As [`Batch::each`], but through [`Spans::fit`]. The flag `descending` of `settings` tells that
/// the axis falls.
pub fn each_span<F>(
    settings: &Settings,
    batch: Batch,
    make_fit: impl Fn() -> F + Sync,
) -> Result<()>
where
    F: FnMut(Span, &mut [f64], &mut Worker) -> Outcome,
{
    let descending = settings.flag("descending")?;
    batch.each_weighted(1, || {
        let (mut fit, mut spans) = (make_fit(), Spans::new(descending));
        move |spectrum: &[f64], given: Option<&[f64]>, baseline: &mut [f64], worker: &mut Worker| {
            spans.fit(spectrum, given, baseline, worker, &mut fit)
        }
    })
}

/// The setting `x_axis`, in the direction of every [`Span`].
pub fn rising_axis(settings: &Settings) -> Result<Vec<f64>> {
    let mut axis = memory::copy(settings.array("x_axis")?);
    if settings.flag("descending")? {
        axis.reverse();
    }
    Ok(axis)
}

/// Write `values` to the start of a detail, if the caller wants it.
pub fn report(worker: &mut Worker, detail: Detail, values: &[f64]) {
    for (to, &value) in worker.detail(detail).into_iter().flatten().zip(values) {
        *to = value;
    }
}

/// The outcome of a spectrum that gets no baseline.
pub fn failure(status: Status) -> Outcome {
    Outcome { n_iter: 0, status }
}
