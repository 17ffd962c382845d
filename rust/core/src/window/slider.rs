//! Running minima, maxima and means, at a cost that no window changes (van Herk, 1992).

use std::array::from_fn;
use std::mem::swap;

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
    scanner: Scanner,
    /// The results before the last.
    earlier: Vec<Row>,
}

impl Slider {
    /// The erosion.
    pub fn minima(&mut self, values: &[f64], half: usize) -> &[f64] {
        self.scanner.extremes::<Least>(values, half)
    }

    /// The dilation.
    pub fn maxima(&mut self, values: &[f64], half: usize) -> &[f64] {
        self.scanner.extremes::<Most>(values, half)
    }

    pub fn means(&mut self, values: &[f64], half: usize, padding: Padding) -> &[f64] {
        padding.pad(values, half, &mut self.padded);
        let width = 2 * half + 1;
        (self.scanner).slide::<Sum>(&self.padded, 0, width, 1.0 / width as f64)
    }

    /// The sum of every `width` values in a row.
    pub fn sums(&mut self, values: &[f64], width: usize) -> &[f64] {
        self.scanner.slide::<Sum>(values, 0, width, 1.0)
    }

    /// The spectrum without the peaks that are narrower than the window.
    pub fn opening(&mut self, values: &[f64], half: usize) -> &[f64] {
        self.twice::<Least, Most>(values, half, half)[1]
    }

    /// The spectrum without the dips that are narrower than the window.
    pub fn closing(&mut self, values: &[f64], half: usize) -> &[f64] {
        self.twice::<Most, Least>(values, half, half)[1]
    }

    /// The erosion and the dilation of the opening.
    pub fn around_opening(&mut self, values: &[f64], half: usize) -> [&[f64]; 2] {
        // To erode an opening gives the first erosion again, and two dilations are one wider one.
        self.twice::<Least, Most>(values, half, 2 * half)
    }

    pub fn minimum(&mut self, values: &mut [f64], half: usize) {
        values.copy_from_slice(self.minima(values, half));
    }

    pub fn mean(&mut self, values: &mut [f64], half: usize, padding: Padding) {
        values.copy_from_slice(self.means(values, half, padding));
    }

    pub fn open(&mut self, values: &mut [f64], half: usize) {
        values.copy_from_slice(self.opening(values, half));
    }

    pub fn close(&mut self, values: &mut [f64], half: usize) {
        values.copy_from_slice(self.closing(values, half));
    }

    /// The opening or, where that is lower, the mean of its erosion and its dilation (Perez-Pueyo
    /// and others, 2010).
    pub fn lowest_opening(&mut self, values: &mut [f64], half: usize) {
        self.open(values, half);
        let eroded = &mut self.earlier.as_flattened_mut()[..values.len()];
        let dilated = self.scanner.extremes::<Most>(values, half);
        update(eroded, dilated, |a, b| 0.5 * (a + b));
        update(values, eroded, min);
    }

    /// One filter's results, and another's of those.
    fn twice<A: Combine, B: Combine>(
        &mut self,
        values: &[f64],
        first: usize,
        second: usize,
    ) -> [&[f64]; 2] {
        self.scanner.extremes::<A>(values, first);
        swap(&mut self.scanner.results, &mut self.earlier);
        let earlier = &self.earlier.as_flattened()[..values.len()];
        [earlier, self.scanner.extremes::<B>(earlier, second)]
    }
}

/// Four windows that start in a row share a vector.
type Row = [f64; 4];
/// The values that a row's windows see of their rests and their first runs.
const SEEN: usize = 10;

#[derive(Default)]
struct Scanner {
    runs: Vec<Row>,
    results: Vec<Row>,
}

impl Scanner {
    fn extremes<C: Combine>(&mut self, values: &[f64], half: usize) -> &[f64] {
        let half = half.min(values.len());
        self.slide::<C>(values, half, 2 * half + 1, 1.0)
    }

    /// Combine each `width` values, and multiply by `factor`. The first and the last window hang
    /// over the ends by `margin`.
    fn slide<C: Combine>(
        &mut self,
        values: &[f64],
        margin: usize,
        width: usize,
        factor: f64,
    ) -> &[f64] {
        let count = values.len() + 2 * margin + 1 - width;
        let rows = count.div_ceil(4);
        for scratch in [&mut self.runs, &mut self.results] {
            scratch.resize_to(scratch.len().max(rows + width / 4), [0.0; 4]);
        }
        let around = |end: usize| {
            let at = |k: usize| values.get((end + k).wrapping_sub(SEEN));
            from_fn(|k| *at(k).unwrap_or(&C::NEUTRAL))
        };
        let source = Source {
            values,
            margin,
            ends: [around(0), around(values.len())],
        };
        with_four_lanes!(|zero| match width % 4 {
            0 => self.scan::<C, _, 0>(zero, &source, rows, width / 4, factor),
            1 => self.scan::<C, _, 1>(zero, &source, rows, width / 4, factor),
            2 => self.scan::<C, _, 2>(zero, &source, rows, width / 4, factor),
            _ => self.scan::<C, _, 3>(zero, &source, rows, width / 4, factor),
        });
        &self.results.as_flattened()[..count]
    }

    /// A window is `REST` values and then `length` runs of four. Cut the runs into blocks of that
    /// length: a window is then its rest, the end of one block and the start of the next. Nothing
    /// is subtracted, so no rounding error outlives its window.
    #[inline(always)]
    fn scan<C: Combine, V: Vector, const REST: usize>(
        &mut self,
        zero: V,
        source: &Source,
        rows: usize,
        length: usize,
        factor: f64,
    ) {
        let (neutral, factor) = (zero.splat(C::NEUTRAL), zero.splat(factor));
        let (runs, results) = (&mut self.runs[..rows + length], &mut self.results[..]);
        let block = if length == 0 { rows } else { length };
        let blocks = runs.chunks_mut(block).zip(results.chunks_mut(block));
        for (k, (runs, results)) in blocks.enumerate() {
            let (mut end, results) = (neutral, &mut results[..runs.len()]);
            for i in (0..runs.len()).rev() {
                let seen = source.at(4 * (k * block + i));
                let (a, b) = (zero.load(&seen[REST..]), zero.load(&seen[REST + 1..]));
                let (c, d) = (zero.load(&seen[REST + 2..]), zero.load(&seen[REST + 3..]));
                let run = C::of(C::of(a, b), C::of(c, d));
                run.store(&mut runs[i]);
                end = C::of(end, run);
                let mut result = if length == 0 { neutral } else { end };
                for offset in 0..REST {
                    result = C::of(result, zero.load(&seen[offset..]));
                }
                result.store(&mut results[i]);
            }
        }
        let later = runs[length..].chunks(block);
        for (results, runs) in results[..rows].chunks_mut(block).zip(later) {
            let mut start = neutral;
            for (result, run) in results.iter_mut().zip(runs) {
                (C::of(zero.load(result), start) * factor).store(result);
                if length > 0 {
                    start = C::of(start, zero.load(run));
                }
            }
        }
    }
}

/// A spectrum with neutral values all around it, which are not stored.
struct Source<'a> {
    values: &'a [f64],
    margin: usize,
    /// What lies on both sides of either end.
    ends: [[f64; 2 * SEEN]; 2],
}

impl Source<'_> {
    #[inline(always)]
    fn at(&self, place: usize) -> &[f64] {
        let first = place.wrapping_sub(self.margin);
        if first < self.values.len().saturating_sub(SEEN) {
            &self.values[first..first + SEEN]
        } else if place < self.margin {
            &self.ends[0][(place + SEEN).saturating_sub(self.margin)..][..SEEN]
        } else {
            &self.ends[1][(first + SEEN - self.values.len()).min(SEEN)..][..SEEN]
        }
    }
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
