//! Simultaneous peak detection and baseline correction (Coombes and others, 2003).

use std::f64::consts::SQRT_2;

use crate::Result;
use crate::batch::{Batch, Outcome, Worker};
use crate::gaps::{Span, Spans, bridge_from_below};
use crate::memory::{self, Grow};
use crate::settings::Settings;
use crate::window::{MAD_OF_NORMAL, median, min, quantum};

const ROUNDS: usize = 2;

#[derive(Default)]
struct Detector<'a> {
    /// Each channel's two windows, from the start of the span.
    peak_windows: &'a [usize],
    half_windows: &'a [usize],
    /// The size of each step between channels; NaN beside a gap.
    steps: Vec<f64>,
    gaps: Vec<bool>,
    peaks: Vec<usize>,
    scratch: Vec<f64>,
}

impl<'a> Detector<'a> {
    /// Note the windows and the gaps of a span, and bridge the gaps.
    fn take(&mut self, span: &mut Span, peak_windows: &'a [usize], half_windows: &'a [usize]) {
        self.peak_windows = &peak_windows[span.start..];
        self.half_windows = &half_windows[span.start..];
        self.gaps.refill(span.values.iter().map(|y| y.is_nan()));
        bridge_from_below(span.values, |i| self.half_windows[i]);
    }

    /// Find the maxima that rise clear of the noise, and have no higher one within their window.
    fn find_peaks(&mut self, y: &[f64]) {
        let steps = y.windows(2).zip(self.gaps.windows(2));
        let size = |(y, gap): (&[f64], &[bool])| {
            if gap[0] || gap[1] {
                f64::NAN
            } else {
                (y[1] - y[0]).abs()
            }
        };
        self.steps.refill(steps.map(size));
        let least_rise = 2.0 * self.median_step(0, y.len());
        let maxima = local_maxima(y, least_rise);
        // The maxima that no later one has topped, from the highest down.
        let mut standing: Vec<usize> = Vec::new();
        let mut merged = memory::filled(false, y.len());
        for &i in &maxima {
            while let Some(lower) = standing.pop_if(|j| y[*j] < y[i]) {
                merged[lower] |= i - lower < self.peak_windows[lower];
            }
            merged[i] = standing
                .last()
                .is_some_and(|higher| i - higher < self.peak_windows[i]);
            standing.append_one(i);
        }
        self.peaks
            .refill(maxima.into_iter().filter(|&i| !merged[i]));
    }

    fn median_step(&mut self, start: usize, end: usize) -> f64 {
        let steps = &self.steps[start..end.min(self.steps.len())];
        self.scratch
            .refill(steps.iter().copied().filter(|step| !step.is_nan()));
        median(&mut self.scratch)
    }

    /// The median step between values that are whole multiples of `count`. A step of k counts
    /// stands for all sizes within half a count of that, so the median may lie above k.
    fn median_step_in_counts(&mut self, start: usize, end: usize, count: f64) -> f64 {
        let middle = self.median_step(start, end);
        let under = |limit: f64| self.scratch.iter().filter(|&&step| step < limit).count() as f64;
        let (low, high) = (under(middle - count / 2.0), under(middle + count / 2.0));
        let place = (self.scratch.len() as f64 / 2.0 - low) / (high - low).max(1.0);
        middle + count * (place - 0.5).max(0.0)
    }

    /// Replace each peak by the line between the lowest points on its two sides.
    fn remove_peaks(&self, y: &[f64], out: &mut [f64]) {
        out.copy_from_slice(y);
        for (k, &peak) in self.peaks.iter().enumerate() {
            let previous = k.checked_sub(1).map_or(0, |k| self.peaks[k]);
            let next = self.peaks.get(k + 1).copied().unwrap_or(y.len() - 1);
            let reach = self.peak_windows[peak];
            let lower = |a: usize, b: usize| if y[b] < y[a] { b } else { a };
            let left = (peak.saturating_sub(reach).max(previous)..peak)
                .rev()
                .fold(peak, lower);
            let right = (peak..=(peak + reach).min(next)).fold(peak, lower);
            let slope = (y[right] - y[left]) / (right - left).max(1) as f64;
            for (offset, to) in out[left..right].iter_mut().enumerate() {
                *to = min(*to, y[left] + slope * offset as f64);
            }
        }
    }

    /// The lowest value within each channel's own half window. After k doublings, `values[i]` is
    /// the lowest of 2^k from i on, and two such runs cover any window of up to twice that length.
    fn windowed_minimum(&self, values: &mut [f64], out: &mut [f64]) {
        let n = values.len();
        let widest = self.half_windows[..n]
            .iter()
            .max()
            .map_or(1, |half| n.min(2 * half + 1));
        for run in (0..=widest.ilog2()).map(|k| 1 << k) {
            for (i, (to, half)) in out.iter_mut().zip(self.half_windows).enumerate() {
                let (start, end) = (i.saturating_sub(*half), n.min(i + half + 1));
                if (run..2 * run).contains(&(end - start)) {
                    *to = min(values[start], values[end - run]);
                }
            }
            for i in 0..n - run {
                values[i] = min(values[i], values[i + run]);
            }
        }
    }

    fn fit(&mut self, y: &mut [f64], monotone: bool, baseline: &mut [f64]) {
        let (mut cleared, mut floor) = (memory::copy(y), memory::copy(y));
        baseline.fill(0.0);
        for _ in 0..ROUNDS {
            self.find_peaks(y);
            self.remove_peaks(y, &mut cleared);
            self.windowed_minimum(&mut cleared, &mut floor);
            let mut lowest = f64::INFINITY;
            for ((y, z), &floor) in y.iter_mut().zip(&mut *baseline).zip(&floor) {
                lowest = if monotone { min(lowest, floor) } else { floor };
                *y -= lowest;
                *z += lowest;
            }
        }
    }

    /// Put 1 at the peaks of a corrected spectrum that stand `snr` times the local noise high.
    /// `count` is the step between the values of a quantized spectrum, or 0.
    fn mark_peaks(&mut self, y: &[f64], snr: f64, count: f64, marks: &mut [f64]) {
        self.find_peaks(y);
        marks.fill(0.0);
        for peak in std::mem::take(&mut self.peaks) {
            // Wide enough that the peak's own flanks are the smaller part of it.
            let reach = self.half_windows[peak] + 2 * self.peak_windows[peak];
            let (start, end) = (peak.saturating_sub(reach), y.len().min(peak + reach));
            let by_steps = self.median_step_in_counts(start, end, count) / (SQRT_2 * MAD_OF_NORMAL);
            // Steps miss noise that has been smoothed. But the baseline lies under the noise, so
            // the lower quartile of what is left is about two deviations.
            self.scratch.copy_from(&y[start..end]);
            let (_, quartile, _) =
                (self.scratch).select_nth_unstable_by((end - start) / 4, f64::total_cmp);
            // Both are 0 where most neighbours are equal. That is so for Poisson noise of up to
            // half a count a channel, whose deviation is then the root of that.
            let noise = by_steps.max(*quartile / 2.0).max(count / SQRT_2);
            marks[peak] = f64::from(y[peak] >= snr * noise);
        }
    }
}

/// The maxima that lie at least `least_rise` above the lower of the minima next to them. Of a flat
/// top, the first channel counts.
fn local_maxima(y: &[f64], least_rise: f64) -> Vec<usize> {
    let (mut maxima, mut i) = (Vec::new(), 0);
    while i + 1 < y.len() {
        let (foot, mut top) = (i, i);
        while i + 1 < y.len() && y[i + 1] >= y[i] {
            i += 1;
            top = if y[i] > y[top] { i } else { top };
        }
        while i + 1 < y.len() && y[i + 1] <= y[i] {
            i += 1;
        }
        if top > foot && y[i] < y[top] && y[top] - min(y[foot], y[i]) >= least_rise {
            maxima.append_one(top);
        }
    }
    maxima
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let peak_windows = &settings.counts("peak_windows")?;
    let half_windows = &settings.counts("half_windows")?;
    let (monotone, snr) = (settings.flag("monotone")?, settings.number("snr")?);
    let (descending, peaks) = (settings.flag("descending")?, batch.detail("peaks"));
    batch.each(1, || {
        let (mut detector, mut spans) = (Detector::default(), Spans::new(descending));
        let mut corrected = Vec::new();
        move |spectrum: &[f64], baseline: &mut [f64], worker: &mut Worker| {
            let outcome = spans.fit(spectrum, None, baseline, worker, &mut |mut span, out, _| {
                detector.take(&mut span, peak_windows, half_windows);
                detector.fit(span.values, monotone, out);
                Outcome::converged(ROUNDS)
            });
            if let Some(row) = &mut worker.row
                && peaks.wanted()
            {
                // Excluded channels are corrected too, and may hold peaks.
                corrected.resize_to(spectrum.len(), 0.0);
                row.read_whole(&mut corrected);
                let count = quantum(&corrected);
                corrected
                    .iter_mut()
                    .zip(&*baseline)
                    .for_each(|(y, z)| *y -= z);
                let mut span = spans.cut(&corrected, None);
                let (start, marks) = (span.start, row.detail(peaks).unwrap_or_default());
                detector.take(&mut span, peak_windows, half_windows);
                detector.mark_peaks(span.values, snr, count, marks);
                spans.put_back(start, marks);
            }
            outcome
        }
    })
}
