//! Peak detection with no parameter.
//!
//! The noise is measured first. Ridges of a wavelet transform then give the candidates, of which
//! those are kept that noise is unlikely to have made. Last, each is measured on the spectrum.
#![allow(
    clippy::cast_possible_truncation,
    clippy::cast_sign_loss,
    reason = "widths and positions in channels are positive, and become indices"
)]

mod background;
mod beneath;
mod measure;
mod noise;
mod outline;
mod ridges;
mod select;
mod wavelet;

use super::report;
use crate::Result;
use crate::batch::{Batch, Outcome};
use crate::gaps::{bridge, usable_span};
use crate::memory::{self, Grow};
use crate::summary::Extent;

/// The noise cannot be told from fewer channels. `peaks/_find.py` has the same number.
const MIN_POINTS: usize = 8;

pub fn run(x: &[f64], batch: Batch) -> Result<()> {
    let (peaks, channels) = (batch.detail("peaks"), batch.channels());
    batch.each(MIN_POINTS, || {
        let mut signal = Signal::default();
        let mut transform = wavelet::Transform::new(channels);
        let (mut ridges, mut ruler) = (ridges::Ridges::default(), measure::Ruler::default());
        move |spectrum, _, worker| {
            let span = usable_span(spectrum).unwrap_or_default();
            let extent = Extent::of(spectrum);
            if extent.high > extent.low {
                signal.load(&spectrum[span.clone()], extent);
                let x = &x[span];
                let mut search = |values: &[f64]| {
                    let found =
                        ridges.trace(&signal, values, &mut transform, || worker.should_stop());
                    select::keep_likely(found, values.len());
                    outline::join_flat_tops(values, found);
                    memory::copy(found)
                };
                let mut found = search(&signal.values);
                beneath::revise(x, &signal.values, &mut found, search);
                let rows = ruler.measure(x, &signal, &mut found).iter();
                let scale = extent.scale();
                let unscaled = rows
                    .flat_map(|p| [p.position, p.height / scale, p.fwhm, p.area / scale, p.snr]);
                report(worker.detail(peaks), unscaled);
            }
            Outcome::converged(0)
        }
    })
}

/// A spectrum with a range near 1, and its noise.
#[derive(Default)]
struct Signal {
    /// Gaps are bridged.
    values: Vec<f64>,
    /// For each channel, the length of the gap that it is in or next to. Empty if there is none.
    gap_lengths: Vec<f64>,
    noise: noise::Noise,
}

impl Signal {
    /// Take a spectrum whose first and last channels are usable.
    fn load(&mut self, spectrum: &[f64], extent: Extent) {
        let (middle, scale) = (extent.middle(), extent.scale());
        self.values
            .refill(spectrum.iter().map(|y| (y - middle) * scale));
        self.gap_lengths.clear();
        if extent.count < spectrum.len() {
            self.gap_lengths.resize_to(spectrum.len(), 0.0);
            let mut start = 0;
            for run in spectrum.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
                if run[0].is_nan() {
                    self.gap_lengths[start - 1..=start + run.len()].fill(run.len() as f64);
                }
                start += run.len();
            }
        }
        self.noise
            .estimate(&self.values, extent.magnitude() * scale);
        bridge(&mut self.values);
    }

    fn gap_length(&self, channel: usize) -> f64 {
        self.gap_lengths.get(channel).copied().unwrap_or(0.0)
    }
}
