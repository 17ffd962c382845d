//! Quadratic splines on even knots with a penalty on third differences, one in each lane.

use crate::memory::Grow;
use crate::simd::Vector;

/// What a solve is told of one coefficient.
#[derive(Clone, Copy)]
pub struct Target<V> {
    pub weight: V,
    /// The wanted value times `weight`.
    pub pull: V,
    /// The penalty on the third difference that starts here.
    pub penalty: V,
}

/// The spline between two knots.
#[derive(Clone, Copy)]
pub struct Piece<V>([V; 3]);

impl<V: Vector> Piece<V> {
    /// From its own coefficient and the two beside it.
    #[inline(always)]
    pub fn new(before: V, middle: V, after: V) -> Self {
        let half = middle.splat(0.5);
        let bend = (before + after) * half - middle;
        Self([
            middle.plus(bend, middle.splat(0.25)),
            (after - before) * half,
            bend,
        ])
    }

    /// The value at `t`, which is -1/2 and 1/2 at the knots.
    #[inline(always)]
    pub fn at(self, t: f64) -> V {
        let [level, slope, bend] = self.0;
        let t = level.splat(t);
        level.plus(t, slope.plus(t, bend))
    }
}

/// The cost of the coefficients that a solve has passed, as a quadratic in the level `z`, the slope
/// `v` and the bend `g` of the next three. In that form a small weight is never added to a large
/// penalty. The first six are the matrix, and the last three the right-hand side.
#[derive(Clone, Copy)]
struct Front<V>([V; 9]);

/// How the bend before a step follows from the level, the slope and the bend after it.
type Factors<V> = [V; 4];

impl<V: Vector> Front<V> {
    /// Take in the `target` of the level, and rewrite in the next level and slope.
    #[inline(always)]
    fn shift(&mut self, target: &Target<V>) {
        let [zz, zv, vv, zg, vg, gg, pz, pv, pg] = self.0;
        let (zz, pz) = (zz + target.weight, pz + target.pull);
        // The next level is z + v, and the next slope v + g.
        let (vv, zv, vg, pv) = (vv - zv - (zv - zz), zv - zz, vg - zg, pv - pz);
        let (gg, vg, zg, pg) = (gg - vg - (vg - vv), vg - vv, zg - zv, pg - pv);
        self.0 = [zz, zv, vv, zg, vg, gg, pz, pv, pg];
    }

    /// Let the bend change, at the price of `penalty`.
    #[inline(always)]
    fn release(&mut self, penalty: V) -> Factors<V> {
        let [zz, zv, vv, zg, vg, gg, pz, pv, pg] = self.0;
        let inverse = penalty.splat(1.0) / (gg + penalty);
        let (keep, by_level) = (penalty * inverse, zg * inverse);
        let (by_slope, offset) = (vg * inverse, pg * inverse);
        let (zz, zv) = (zz.minus(zg, by_level), zv.minus(zg, by_slope));
        let (vv, pz, pv) = (
            vv.minus(vg, by_slope),
            pz.minus(zg, offset),
            pv.minus(vg, offset),
        );
        let (zg, vg, gg, pg) = (zg * keep, vg * keep, gg * keep, pg * keep);
        self.0 = [zz, zv, vv, zg, vg, gg, pz, pv, pg];
        [keep, by_level, by_slope, offset]
    }

    /// The level, slope and bend that minimize the sum of this cost and that of a front which comes
    /// the other way. That one has the same level, the slope `g - v`, and the same bend.
    #[inline(always)]
    fn meet(self, other: Self) -> [V; 3] {
        let [zz, zv, vv, zg, vg, gg, pz, pv, pg] = other.0;
        let zero = zz.splat(0.0);
        let (zg, vg, gg, pg) = (zg + zv, zero - vg - vv, gg + vg + (vg + vv), pg + pv);
        let mut sum = [zz, zero - zv, vv, zg, vg, gg, pz, zero - pv, pg];
        for (sum, own) in sum.iter_mut().zip(self.0) {
            *sum = *sum + own;
        }
        let [zz, zv, vv, zg, vg, gg, pz, pv, pg] = sum;
        let (by_level, by_slope) = (zg / gg, vg / gg);
        let (zz, zv) = (zz.minus(zg, by_level), zv.minus(zg, by_slope));
        let (vv, pz, pv) = (
            vv.minus(vg, by_slope),
            pz.minus(pg, by_level),
            pv.minus(pg, by_slope),
        );
        let determinant = zz * vv - zv * zv;
        let z = (pz * vv - zv * pv) / determinant;
        let v = (zz * pv - zv * pz) / determinant;
        [z, v, (pg - zg * z - vg * v) / gg]
    }
}

/// Move a level, slope and bend back by one coefficient, and return the level.
#[inline(always)]
fn step_back<V: Vector>([z, v, g]: &mut [V; 3], factors: &Factors<V>) -> V {
    let [keep, by_level, by_slope, offset] = *factors;
    *g = offset
        .plus(keep, *g)
        .minus(by_slope, *v)
        .minus(by_level, *z);
    *v = *v - *g;
    *z = *z - *v;
    *z
}

pub struct Spline<V> {
    /// With one more at either end, which continues the parabola.
    pub coefficients: Vec<V>,
    /// Those of the left and of the right front.
    factors: Vec<[Factors<V>; 2]>,
}

impl<V: Vector> Spline<V> {
    pub fn new() -> Self {
        let (coefficients, factors) = (Vec::new(), Vec::new());
        Self {
            coefficients,
            factors,
        }
    }

    /// Make room for at least three pieces.
    #[inline(always)]
    pub fn resize(&mut self, zero: V, pieces: usize) {
        self.coefficients.resize_to(pieces + 2, zero);
        self.factors.resize_to((pieces - 3) / 2, [[zero; 4]; 2]);
    }

    #[inline(always)]
    pub fn coefficient(&self, piece: usize) -> V {
        self.coefficients[piece + 1]
    }

    #[inline(always)]
    pub fn piece(&self, piece: usize) -> Piece<V> {
        let near = &self.coefficients[piece..piece + 3];
        Piece::new(near[0], near[1], near[2])
    }

    /// Minimize `sum(weight (c - wanted)^2) + sum(penalty diff(c, 3)^2)` over the coefficients.
    ///
    /// Two fronts run in from the ends, which halves the chain of dependent steps.
    #[inline(always)]
    pub fn solve(&mut self, targets: &[Target<V>]) {
        let (m, steps) = (targets.len(), self.factors.len());
        let zero = targets[0].weight.splat(0.0);
        let [mut left, mut right] = [Front([zero; 9]); 2];
        // Of an even number of pieces, the left front takes one more.
        let (odd_one, mut odd_factors) = (1 - m % 2, [zero; 4]);
        if odd_one == 1 {
            left.shift(&targets[0]);
            odd_factors = left.release(targets[0].penalty);
        }
        for (k, factors) in self.factors.iter_mut().enumerate() {
            left.shift(&targets[odd_one + k]);
            right.shift(&targets[m - 1 - k]);
            *factors = [
                left.release(targets[odd_one + k].penalty),
                right.release(targets[m - 4 - k].penalty),
            ];
        }
        // Both now stand before the same three coefficients, and meet at the middle one.
        let middle = odd_one + steps + 1;
        left.shift(&targets[middle - 1]);
        right.shift(&targets[middle + 1]);
        left.0[0] = left.0[0] + targets[middle].weight;
        left.0[6] = left.0[6] + targets[middle].pull;
        let [z, v, g] = left.meet(right);

        let (before, after) = self.coefficients.split_at_mut(middle + 1);
        let (mut left, mut right) = ([z - (v - g), v - g, g], [z + v, zero - v, g]);
        (before[middle], after[0], after[1]) = (left[0], z, right[0]);
        let outwards = before[..middle].iter_mut().rev().zip(&mut after[2..]);
        for (factors, (before, after)) in self.factors.iter().rev().zip(outwards) {
            *before = step_back(&mut left, &factors[0]);
            *after = step_back(&mut right, &factors[1]);
        }
        if odd_one == 1 {
            before[1] = step_back(&mut left, &odd_factors);
        }
        let same_bend = [zero.splat(1.0), zero, zero, zero];
        before[0] = step_back(&mut left, &same_bend);
        after[steps + 2] = step_back(&mut right, &same_bend);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Whittaker;
    use crate::simd::Lanes;

    #[test]
    fn the_coefficients_are_those_of_the_general_smoother() {
        let zero = Lanes::<_, 1>::zero(pulp::Scalar::new());
        let y: Vec<f64> = (0..255).map(|i| f64::from(i * i % 17).sin()).collect();
        let w: Vec<f64> = (0..255).map(|i| 0.1f64.powi(i / 20 % 9)).collect();
        let cases = [4, 5, 14, 255].map(|m| [1e-3, 1.0, 1e8, 1e20].map(|penalty| (m, penalty)));
        for &(m, penalty) in cases.as_flattened() {
            let (y, w) = (&y[..m], &w[..m]);
            let target = |(y, w): (&f64, &f64)| Target {
                weight: zero.splat(*w),
                pull: zero.splat(w * y),
                penalty: zero.splat(penalty),
            };
            let mut spline = Spline::new();
            spline.resize(zero, y.len());
            spline.solve(&y.iter().zip(w).map(target).collect::<Vec<_>>());
            let scaled: Vec<f64> = w.iter().map(|w| w / penalty).collect();
            let (mut expected, mut found) = (vec![0.0; y.len()], [0.0]);
            assert!(Whittaker::new(3).solve(y, &scaled, &mut expected));
            for (piece, expected) in expected.iter().enumerate() {
                spline.coefficient(piece).store(&mut found);
                assert!((found[0] - expected).abs() < 1e-9, "{penalty} {piece}");
            }
        }
    }
}
