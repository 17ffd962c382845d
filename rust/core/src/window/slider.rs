//! Running minima, maxima and means, at a cost that no window changes (van Herk, 1992).

use super::four_lanes::with_four_lanes;
use super::{Padding, min};
use crate::memory::Grow;
use crate::simd::Vector;
use crate::summary::update;

/// A filter that works in place, with its half window.
pub type Filter = fn(&mut Slider, &mut [f64], usize);

/// The scratch space of the filters. The windows of minima and maxima are cut at the ends.
#[derive(Default)]
pub struct Slider {
    padded: Vec<f64>,
    results: Vec<[f64; 4]>,
    eroded: Vec<f64>,
}

impl Slider {
    /// The erosion.
    pub fn minima(&mut self, values: &[f64], half: usize) -> &[f64] {
        self.extremes::<Least>(values, half)
    }

    /// The dilation.
    pub fn maxima(&mut self, values: &[f64], half: usize) -> &[f64] {
        self.extremes::<Most>(values, half)
    }

    pub fn means(&mut self, values: &[f64], half: usize, padding: Padding) -> &[f64] {
        padding.pad(values, half, &mut self.padded);
        self.slide::<Sum>(2 * half + 1, 1.0 / (2 * half + 1) as f64)
    }

    /// The sum of every `width` values in a row.
    pub fn sums(&mut self, values: &[f64], width: usize) -> &[f64] {
        self.padded.copy_from(values);
        self.slide::<Sum>(width, 1.0)
    }

    pub fn minimum(&mut self, values: &mut [f64], half: usize) {
        values.copy_from_slice(self.minima(values, half));
    }

    pub fn maximum(&mut self, values: &mut [f64], half: usize) {
        values.copy_from_slice(self.maxima(values, half));
    }

    pub fn mean(&mut self, values: &mut [f64], half: usize, padding: Padding) {
        values.copy_from_slice(self.means(values, half, padding));
    }

    /// Cut off the peaks that are narrower than the window.
    pub fn open(&mut self, values: &mut [f64], half: usize) {
        self.minimum(values, half);
        self.maximum(values, half);
    }

    /// Fill the dips that are narrower than the window.
    pub fn close(&mut self, values: &mut [f64], half: usize) {
        self.maximum(values, half);
        self.minimum(values, half);
    }

    /// The mean of the dilation and the erosion of the opening (Perez-Pueyo and others, 2010).
    pub fn average_opening(&mut self, values: &mut [f64], half: usize) {
        // To erode an opening gives the first erosion again, and two dilations are one wider one.
        self.minimum(values, half);
        let dilated = self.maxima(values, 2 * half);
        update(values, dilated, |eroded, dilated| 0.5 * (dilated + eroded));
    }

    /// The lower of the opening and the average opening.
    pub fn lowest_opening(&mut self, values: &mut [f64], half: usize) {
        let mut eroded = std::mem::take(&mut self.eroded);
        eroded.copy_from(self.minima(values, half));
        values.copy_from_slice(self.maxima(&eroded, half));
        update(&mut eroded, self.maxima(values, half), |a, b| 0.5 * (a + b));
        update(values, &eroded, min);
        self.eroded = eroded;
    }

    fn extremes<C: Combine>(&mut self, values: &[f64], half: usize) -> &[f64] {
        let half = half.min(values.len());
        Padding::Constant([C::NEUTRAL; 2]).pad(values, half, &mut self.padded);
        self.slide::<C>(2 * half + 1, 1.0)
    }

    /// Combine each `width` values of `padded`, and multiply by `factor`.
    fn slide<C: Combine>(&mut self, width: usize, factor: f64) -> &[f64] {
        let count = self.padded.len() + 1 - width;
        let rows = count.div_ceil(4);
        self.padded.resize_to(4 * rows + width + 8, C::NEUTRAL);
        self.results.resize_to(rows, [0.0; 4]);
        let (padded, results) = (&self.padded[..], &mut self.results[..]);
        with_four_lanes!(|zero| scan::<C, _>(zero, padded, width, factor, results));
        &self.results.as_flattened()[..count]
    }
}

/// Four windows that start in a row share a vector. Each is some runs of four values, and a rest.
/// Cut the runs into blocks as long as a window's: it is then the end of one block, the start of
/// the next, and its rest. Nothing is subtracted, so no rounding error outlives its window.
#[inline(always)]
fn scan<C: Combine, V: Vector>(
    zero: V,
    padded: &[f64],
    width: usize,
    factor: f64,
    results: &mut [[f64; 4]],
) {
    let (runs, rest) = (width / 4, width % 4);
    let (neutral, factor) = (zero.splat(C::NEUTRAL), zero.splat(factor));
    let block = if runs == 0 { results.len() } else { runs };
    for (first, results) in (0..).step_by(block).zip(results.chunks_mut(block)) {
        let mut end = neutral;
        for row in (0..runs).rev() {
            end = C::of(end, heads::<C, V>(neutral, padded, first + row)[4]);
            if let Some(result) = results.get_mut(row) {
                end.store(result);
            }
        }
        let mut start = neutral;
        for (row, result) in (first + runs..).zip(results) {
            let heads = heads::<C, V>(neutral, padded, row);
            let rest = match rest {
                0 => heads[0],
                1 => heads[1],
                2 => heads[2],
                _ => heads[3],
            };
            if runs == 0 {
                (rest * factor).store(result);
            } else {
                (C::of(C::of(zero.load(result), rest), start) * factor).store(result);
                start = C::of(start, heads[4]);
            }
        }
    }
}

/// What the first 0 to 4 values come to, from each channel of a row on.
#[inline(always)]
fn heads<C: Combine, V: Vector>(neutral: V, padded: &[f64], row: usize) -> [V; 5] {
    let values = &padded[4 * row..][..7];
    let one = neutral.load(values);
    let two = C::of(one, neutral.load(&values[1..]));
    let three = C::of(two, neutral.load(&values[2..]));
    let four = C::of(three, neutral.load(&values[3..]));
    [neutral, one, two, three, four]
}

trait Combine {
    const NEUTRAL: f64;
    fn of<V: Vector>(a: V, b: V) -> V;
}

macro_rules! combine {
    ($name:ident, $neutral:expr, $operation:ident) => {
        struct $name;
        impl Combine for $name {
            const NEUTRAL: f64 = $neutral;
            #[inline(always)]
            fn of<V: Vector>(a: V, b: V) -> V {
                a.$operation(b)
            }
        }
    };
}

combine!(Least, f64::INFINITY, min);
combine!(Most, f64::NEG_INFINITY, max);
combine!(Sum, 0.0, add);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_width_gives_the_plain_sums_and_minima() {
        let values: Vec<f64> = (0..41).map(|i| f64::from(i * i % 17)).collect();
        let mut slider = Slider::default();
        for width in 1..=values.len() {
            let sums: Vec<f64> = values.windows(width).map(|w| w.iter().sum()).collect();
            assert_eq!(slider.sums(&values, width), sums);
            let least = |i: usize| {
                let window = &values[i.saturating_sub(width)..values.len().min(i + width + 1)];
                window.iter().copied().fold(f64::INFINITY, min)
            };
            let minima: Vec<f64> = (0..values.len()).map(least).collect();
            assert_eq!(slider.minima(&values, width), minima);
        }
    }
}
