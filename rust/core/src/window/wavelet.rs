//! Denoising by the undecimated transform with Daubechies' wavelet of eight weights.

use std::array::from_fn;

use super::convolution::correlate_directly;
use super::{MAD_OF_NORMAL, MedianSize, Padding, counting_noise, max};
use crate::gaps::bridge;
use crate::memory::Grow;
use crate::summary::update;

/// The scaling filter (Daubechies, 1988).
const SMOOTH: [f64; 8] = [
    0.230_377_813_308_896_5,
    0.714_846_570_552_915_7,
    0.630_880_767_929_858_9,
    -0.027_983_769_416_859_854,
    -0.187_034_811_719_093_09,
    0.030_841_381_835_560_764,
    0.032_883_011_666_885_2,
    -0.010_597_401_785_069_032,
];

#[derive(Default)]
pub struct Denoiser {
    smooth: Vec<f64>,
    details: Vec<Vec<f64>>,
    padded: Vec<f64>,
    median: MedianSize,
}

impl Denoiser {
    /// Drop the coefficients below `threshold` deviations of the noise. `values` may have gaps,
    /// and has at least `2^levels` channels.
    pub fn apply(&mut self, values: &[f64], threshold: f64, levels: usize, out: &mut [f64]) {
        let Self {
            smooth,
            details,
            padded,
            median,
        } = self;
        let n = values.len();
        out.copy_from_slice(values);
        bridge(out);
        // The transform is periodic: mirror the ends, so that they do not feel each other.
        let margin = n.min(4 << levels);
        let length = (n + 2 * margin).next_multiple_of(1 << levels);
        let longer = length - n - margin;
        Padding::SYMMETRIC.pad(out, longer, padded);
        smooth.copy_from(&padded[longer - margin..]);

        let rough: [f64; 8] = from_fn(|k| SMOOTH[7 - k] * if k % 2 == 0 { 1.0 } else { -1.0 });
        details.resize_to(levels, Vec::new());
        for (level, detail) in details.iter_mut().enumerate() {
            let stride = 1 << level;
            Padding::Wrap.pad(smooth, 4 * stride, padded);
            detail.resize_to(length, 0.0);
            correlate_directly(&padded[stride..], &rough, stride, detail);
            correlate_directly(&padded[stride..], &SMOOTH, stride, smooth);
        }

        let Some(finest) = details.first() else {
            return;
        };
        out.copy_from_slice(&finest[margin..][..n]);
        update(out, values, |d, y| if y.is_nan() { y } else { d });
        let limit = threshold * max(median.of(out) / MAD_OF_NORMAL, counting_noise(values));

        // The inverse is half of the transpose.
        let [smooth_back, rough_back] =
            [SMOOTH, rough].map(|filter| from_fn::<_, 8, _>(|k| filter[7 - k] / 2.0));
        for (level, detail) in details.iter_mut().enumerate().rev() {
            let stride = 1 << level;
            Padding::Wrap.pad(smooth, 4 * stride, padded);
            correlate_directly(padded, &smooth_back, stride, smooth);
            for d in &mut *detail {
                *d = if d.abs() < limit { 0.0 } else { *d };
            }
            Padding::Wrap.pad(detail, 4 * stride, padded);
            correlate_directly(padded, &rough_back, stride, detail);
            update(smooth, detail, |a, b| a + b);
        }
        out.copy_from_slice(&smooth[margin..][..n]);
    }
}
