//! Local linear regression under the tricube kernel (Cleveland, 1979).
//!
//! On either side of its centre, the kernel (1 - |u|³)³ is a polynomial of degree 9. So the sums
//! of a regression follow from the moments of each half of the window up to degree 11, and the
//! moments about one channel follow from those about the last. They take four lanes: those of w and
//! of w·y left of the centre, then the same from the centre on.

use std::ops::Range;

use super::four_lanes::with_four_lanes;
use super::moments::{Moments, TERMS, basis, expand};
use crate::memory::Grow;
use crate::simd::Vector;
use crate::summary::Extent;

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
        with_four_lanes!(|zero| windows.fit(zero, roots, fitted));
    }
}

/// The sums of w, of w times the offset, and of w times its square, under the kernel.
type Sums = [[f64; 4]; 3];

/// With c = -|u|³ for an offset of 1, the terms of the kernel 1 + 3c + 3c² + c³.
#[inline(always)]
fn kernel<V: Vector>(zero: V, bandwidth: f64) -> [V; 4] {
    let c = zero.load(&[1.0, 1.0, -1.0, -1.0]) * zero.splat(1.0 / bandwidth.powi(3));
    let thrice = c * zero.splat(3.0);
    [zero.splat(1.0), thrice, thrice * c, c * c * c]
}

/// What all windows share that lie around their centre.
struct Interior<V> {
    /// The basis at the point that has left, negated, and at the one that has come.
    exchange: [V; TERMS],
    kernels: [[V; TERMS]; 3],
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
    fn fit<V: Vector>(&self, zero: V, roots: &[f64], fitted: &mut [f64]) {
        let half = self.size / 2;
        let (gone, come) = (-((half + 1) as f64), (self.size - 1 - half) as f64);
        let factors = kernel(zero, half as f64);
        let mut interior = Interior {
            exchange: basis(zero.load(&[gone, gone, come, come])),
            kernels: [expand(0, factors), expand(1, factors), expand(2, factors)],
        };
        for term in &mut interior.exchange {
            *term = *term * zero.load(&[-1.0, -1.0, 1.0, 1.0]);
        }
        let mut sums = [Sums::default(); BLOCK];
        // Rounding errors drift out of the window and grow as they go, so start afresh in time.
        let run = half.max(1);
        for (k, fitted) in fitted.chunks_mut(run).enumerate() {
            let first = k * run;
            let seen = self.at(first).start..self.at(first + fitted.len() - 1).end;
            let heaviest = (roots.get(seen)).map_or(1.0, |roots| Extent::of(roots).high.powi(2));
            let least = LEAST_SPREAD * self.size as f64 * heaviest;
            let mut moments = self.moments_about(zero, first);
            for (k, fitted) in fitted.chunks_mut(BLOCK).enumerate() {
                let (start, sums) = (first + k * BLOCK, &mut sums[..fitted.len()]);
                moments = self.gather(moments, &interior, start, sums);
                self.solve(start, sums, least, fitted);
            }
        }
    }

    /// Fill `sums` for the channels from `start` on, about which `moments` are taken. Return the
    /// moments about the channel after them.
    #[inline(always)]
    fn gather<V: Vector>(
        &self,
        mut moments: Moments<V>,
        interior: &Interior<V>,
        start: usize,
        sums: &mut [Sums],
    ) -> Moments<V> {
        let (signs, sliding) = (interior.exchange[0], self.points.len() - self.size);
        for (i, sums) in (start..).zip(sums) {
            let [w, wy] = self.points[i];
            let oldest = i.wrapping_sub(self.size / 2);
            if oldest < sliding {
                moments
                    .weighted(0, &interior.kernels[0])
                    .store(&mut sums[0]);
                moments
                    .weighted(1, &interior.kernels[1])
                    .store(&mut sums[1]);
                moments
                    .weighted(2, &interior.kernels[2])
                    .store(&mut sums[2]);
                moments.0[0] = moments.0[0].minus(signs, signs.load(&[w, wy, w, wy]));
                moments.advance();
                let ([a, b], [c, d]) = (self.points[oldest], self.points[oldest + self.size]);
                moments.add(&interior.exchange, signs.load(&[a, b, c, d]));
            } else {
                let factors = kernel(signs, self.bandwidth(i) as f64);
                moments.weighted_by(0, factors).store(&mut sums[0]);
                moments.weighted_by(1, factors).store(&mut sums[1]);
                moments.weighted_by(2, factors).store(&mut sums[2]);
                moments.0[0] = moments.0[0].minus(signs, signs.load(&[w, wy, w, wy]));
                moments.advance();
            }
        }
        moments
    }

    #[inline(always)]
    fn solve(&self, start: usize, sums: &[Sums], least: f64, fitted: &mut [f64]) {
        let h = self
            .bandwidth(start)
            .max(self.bandwidth(start + sums.len() - 1)) as f64;
        for (i, (to, [a, b, c])) in fitted.iter_mut().zip(sums).enumerate() {
            let (s0, s1, s2) = (a[0] + a[2], b[0] + b[2], c[0] + c[2]);
            let (t0, t1) = (a[1] + a[3], b[1] + b[3]);
            let determinant = s0 * s2 - s1 * s1;
            if to.is_nan() {
            } else if s0 > least && determinant > least * h * h * s0 {
                *to = (s2 * t0 - s1 * t1) / determinant;
            } else if let Some(value) = self.directly(start + i) {
                *to = value;
            }
        }
    }

    #[inline(always)]
    fn moments_about<V: Vector>(&self, zero: V, i: usize) -> Moments<V> {
        let window = self.at(i);
        let (left, right) = (&self.points[window.start..i], &self.points[i..window.end]);
        let (mut moments, mut offset) = ([zero; TERMS], zero.load(&[-1.0, -1.0, 0.0, 0.0]));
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
        Moments::from_powers(moments)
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
