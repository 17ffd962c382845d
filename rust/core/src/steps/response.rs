//! Weighted means of neighbouring channels, as the bands of a sensor take them.

use super::step::{Notes, Step};
use super::sums::dot;
use crate::settings::Settings;
use crate::simd::Vector;
use crate::{Error, Result, memory};

pub struct Response {
    channels: usize,
    /// For each band, its first channel and how many it has.
    bands: Vec<[usize; 2]>,
    /// Those of each band in turn. They sum to 1.
    weights: Vec<f64>,
    /// A band that has less of its weight on values that are present is NaN.
    least: f64,
}

impl Response {
    pub fn new(channels: usize, settings: &Settings) -> Result<Self> {
        let bands = memory::copy(settings.counts("bands")?.as_chunks().0);
        if (bands.iter()).any(|&[first, count]| first.saturating_add(count) > channels) {
            return Err(Error::Invalid("a band lies beyond the channels".into()));
        }
        let total = bands.iter().map(|[_, count]| count).sum();
        Ok(Self {
            channels,
            bands,
            weights: memory::copy(settings.vector("weights", total)?),
            least: settings.number("least")?,
        })
    }

    fn mean_of_present(&self, weights: &[f64], values: &[f64]) -> f64 {
        let present = weights.iter().zip(values).filter(|(_, y)| y.is_finite());
        let (sum, weight) = present.fold((0.0, 0.0), |(sum, weight), (w, y)| {
            (sum + w * y, weight + w)
        });
        if weight < self.least {
            f64::NAN
        } else {
            sum / weight
        }
    }
}

impl Step for Response {
    type Scratch = ();

    fn channels(&self) -> usize {
        self.channels
    }

    fn outputs(&self) -> usize {
        self.bands.len()
    }

    fn scratch(&self) {}

    #[inline(always)]
    fn apply<V: Vector>(
        &self,
        _: V,
        spectrum: &[f64],
        out: &mut [f64],
        (): &mut (),
        _: &mut Notes,
    ) {
        let mut rest = &self.weights[..];
        for (to, &[first, count]) in out.iter_mut().zip(&self.bands) {
            let (weights, values) = (&rest[..count], &spectrum[first..]);
            rest = &rest[count..];
            *to = dot(weights, values);
            if count == 0 || !to.is_finite() {
                *to = self.mean_of_present(weights, values);
            }
        }
    }
}
