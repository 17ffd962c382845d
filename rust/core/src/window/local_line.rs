//! Local linear regression under the tricube kernel (Cleveland, 1979).
//!
//! On either side of its centre, the kernel (1 - |u|³)³ is a polynomial of degree 9. So the sums
//! of a regression follow from the moments of each half of the window up to degree 11, and the
//! moments about one channel follow from those about the last.

use std::ops::Range;

use super::four_lanes::with_four_lanes;
use crate::memory::Grow;
use crate::simd::Vector;
use crate::summary::Extent;

/// For each k, four sums with a factor of offset^k: those of w and of w·y left of the centre, then
/// the same from the centre on. So `V` has four lanes.
type Moments<V> = [V; 12];

/// The moments are good to about 1e-12 a point. Where the weighted sum of squares of u is below
/// this much a point, too few digits are left, and the window is summed directly.
const LEAST_SPREAD: f64 = 1e-4;
/// The sums of this many windows are gathered, and then solved side by side.
const BLOCK: usize = 32;

/// The scratch space of the regressions.
#[derive(Clone, Default)]
pub struct LocalLine {
    /// The weight of each channel, and its value times that.
    points: Vec<[f64; 2]>,
}

impl LocalLine {
    /// Fit a line to the `size` channels nearest each. A missing channel has the weight 0. `roots`
    /// is empty, or its squares multiply the `weights`; neither is above 1.
    ///
    /// Set each value of `fitted`, but leave NaN, and any whose window has under two weighted points.
    pub fn fit(
        &mut self,
        values: &[f64],
        weights: &[f64],
        roots: &[f64],
        size: usize,
        fitted: &mut [f64],
    ) {
        let weighted = |(&y, &w): (&f64, &f64)| [w, if w > 0.0 { w * y } else { 0.0 }];
        self.points.refill(values.iter().zip(weights).map(weighted));
        for (point, root) in self.points.iter_mut().zip(roots) {
            *point = point.map(|each| each * root * root);
        }
        let windows = Windows {
            values,
            points: &self.points,
            size,
        };
        // Rounding errors drift out of the window and grow as they go, so start afresh in time.
        let run = (size / 2).max(1);
        for (first, fitted) in (0..).step_by(run).zip(fitted.chunks_mut(run)) {
            let seen = windows.at(first).start..windows.at(first + fitted.len() - 1).end;
            let heaviest = roots
                .get(seen)
                .map_or(1.0, |roots| Extent::of(roots).high.powi(2));
            let least = LEAST_SPREAD * size as f64 * heaviest;
            with_four_lanes!(|zero| windows.fit_run(zero, first, least, fitted));
        }
    }
}

struct Windows<'a> {
    values: &'a [f64],
    points: &'a [[f64; 2]],
    size: usize,
}

impl Windows<'_> {
    #[inline(always)]
    fn at(&self, i: usize) -> Range<usize> {
        let start = i
            .saturating_sub(self.size / 2)
            .min(self.points.len() - self.size);
        start..start + self.size
    }

    /// The distance to the farthest point of the window, where the kernel reaches 0.
    #[inline(always)]
    fn bandwidth(&self, i: usize) -> usize {
        let window = self.at(i);
        (i - window.start).max(window.end - 1 - i)
    }

    #[inline(always)]
    fn fit_run<V: Vector>(&self, zero: V, first: usize, least: f64, fitted: &mut [f64]) {
        let half = self.size / 2;
        let (gone, come) = (-((half + 1) as f64), (self.size - 1 - half) as f64);
        let mut exchange = [zero.load(&[-1.0, -1.0, 1.0, 1.0]); 12];
        for k in 1..12 {
            exchange[k] = exchange[k - 1] * zero.load(&[gone, gone, come, come]);
        }
        let mut moments = self.moments_about(zero, first);
        let (mut sums, mut widths) = ([[[0.0; 4]; 3]; BLOCK], [0.0; BLOCK]);
        let (mut bandwidth, mut h, mut factors) = (0, 0.0, [zero; 3]);
        for (start, fitted) in (first..).step_by(BLOCK).zip(fitted.chunks_mut(BLOCK)) {
            for ((i, sums), width) in (start..start + fitted.len())
                .zip(&mut sums)
                .zip(&mut widths)
            {
                if i > first {
                    self.advance(&mut moments, i, &exchange);
                }
                if self.bandwidth(i) != bandwidth {
                    bandwidth = self.bandwidth(i);
                    h = bandwidth as f64;
                    // With c = -|u|³ for an offset of 1, the kernel is 1 + 3c + 3c² + c³.
                    let cube = 1.0 / (h * h * h);
                    let c = zero.load(&[cube, cube, -cube, -cube]);
                    factors = [c.splat(3.0) * c, c.splat(3.0) * c * c, c * c * c];
                }
                for k in 0..3 {
                    let sum = moments[k].plus(factors[0], moments[k + 3]);
                    let sum = sum.plus(factors[1], moments[k + 6]);
                    sum.plus(factors[2], moments[k + 9]).store(&mut sums[k]);
                }
                *width = h;
            }
            for (((i, to), sums), h) in (start..).zip(fitted).zip(&sums).zip(&widths) {
                let [[s0, t0], [s1, t1], [s2, _]] = sums.map(|s| [s[0] + s[2], s[1] + s[3]]);
                let determinant = s0 * s2 - s1 * s1;
                if to.is_nan() {
                } else if s0 > least && determinant > least * s0 * h * h {
                    *to = (s2 * t0 - s1 * t1) / determinant;
                } else if let Some(value) = self.directly(i) {
                    *to = value;
                }
            }
        }
    }

    #[inline(always)]
    fn moments_about<V: Vector>(&self, zero: V, i: usize) -> Moments<V> {
        let window = self.at(i);
        let (left, right) = (&self.points[window.start..i], &self.points[i..window.end]);
        let (mut moments, mut offset) = ([zero; 12], zero.load(&[-1.0, -1.0, 0.0, 0.0]));
        for step in 0..left.len().max(right.len()) {
            let [a, b] = *left
                .get(left.len().wrapping_sub(step + 1))
                .unwrap_or(&[0.0; 2]);
            let [c, d] = *right.get(step).unwrap_or(&[0.0; 2]);
            let (mut term, square) = (zero.load(&[a, b, c, d]), offset * offset);
            let cube = square * offset;
            for k in 0..4 {
                moments[3 * k] = moments[3 * k] + term;
                moments[3 * k + 1] = moments[3 * k + 1].plus(term, offset);
                moments[3 * k + 2] = moments[3 * k + 2].plus(term, square);
                term = term * cube;
            }
            offset = offset + zero.load(&[-1.0, -1.0, 1.0, 1.0]);
        }
        moments
    }

    /// Turn the moments about `i - 1` into those about `i`.
    #[inline(always)]
    fn advance<V: Vector>(&self, moments: &mut Moments<V>, i: usize, exchange: &Moments<V>) {
        let [w, wy] = self.points[i - 1];
        moments[0] = moments[0].minus(exchange[0], exchange[0].load(&[w, wy, w, wy]));
        // Repeated differences expand (offset - 1)^k. Written out, they stay in registers.
        macro_rules! difference_from {
            ($($lowest:literal)*) => {$(
                for k in ($lowest..12).rev() {
                    moments[k] = moments[k] - moments[k - 1];
                }
            )*};
        }
        difference_from!(1 2 3 4 5 6 7 8 9 10 11);
        let gone = (i - 1).wrapping_sub(self.size / 2);
        if gone < self.points.len() - self.size {
            let ([a, b], [c, d]) = (self.points[gone], self.points[gone + self.size]);
            let points = exchange[0].load(&[a, b, c, d]);
            for k in 0..12 {
                moments[k] = moments[k].plus(exchange[k], points);
            }
        }
    }

    #[cold]
    fn directly(&self, i: usize) -> Option<f64> {
        let h = self.bandwidth(i) as f64;
        let points = (self.at(i))
            .filter(|&j| self.points[j][0] > 0.0)
            .filter_map(|j| {
                let u = (j as f64 - i as f64) / h;
                let w = self.points[j][0] * (1.0 - u.abs().powi(3)).powi(3);
                (w > 0.0).then_some((w, u, self.values[j]))
            });
        points.clone().nth(1)?;
        let (total, u_sum, y_sum) = (points.clone())
            .fold((0.0, 0.0, 0.0), |(s, su, sy), (w, u, y)| {
                (s + w, su + w * u, sy + w * y)
            });
        let (u_mean, y_mean) = (u_sum / total, y_sum / total);
        let (uu, uy) = points.fold((0.0, 0.0), |(uu, uy), (w, u, y)| {
            (
                uu + w * (u - u_mean).powi(2),
                uy + w * (u - u_mean) * (y - y_mean),
            )
        });
        Some(y_mean - u_mean * uy / uu)
    }
}
