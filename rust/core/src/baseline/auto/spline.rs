//! Quadratic splines on even knots with a penalty on third differences, one in each lane.

use pulp::Scalar;

use crate::memory::Grow;
use crate::simd::{Lanes, Vector};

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
    /// The value at `t`, which is -1/2 and 1/2 at the knots.
    #[inline(always)]
    pub fn at(self, t: f64) -> V {
        let [level, slope, bend] = self.0;
        let t = level.splat(t);
        level.plus(t, slope.plus(t, bend))
    }

    /// Interpolate between up to 16 lanes, at a `place` that counts them from 0.
    #[inline(always)]
    pub fn between_lanes(self, place: f64) -> Piece<Lanes<Scalar, 1>> {
        Piece(self.0.map(|term| {
            let mut lanes = [0.0; 16];
            term.store(&mut lanes);
            let weights = (0..V::WIDTH).map(|lane| (1.0 - (lane as f64 - place).abs()).max(0.0));
            let sum = weights
                .zip(lanes)
                .map(|(weight, value)| weight * value)
                .sum();
            Lanes::zero(Scalar::new()).splat(sum)
        }))
    }
}

pub struct Spline<V> {
    /// With one more at either end, which continues the parabola.
    coefficients: Vec<V>,
    factors: Vec<[V; 4]>,
}

impl<V: Vector> Spline<V> {
    pub fn new() -> Self {
        let (coefficients, factors) = (Vec::new(), Vec::new());
        Self {
            coefficients,
            factors,
        }
    }

    /// Make it 0, in at least three pieces.
    #[inline(always)]
    pub fn reset(&mut self, zero: V, pieces: usize) {
        self.coefficients.clear();
        self.coefficients.resize_to(pieces + 2, zero);
        self.factors.resize_to(pieces, [zero; 4]);
    }

    #[inline(always)]
    pub fn coefficient(&self, piece: usize) -> V {
        self.coefficients[piece + 1]
    }

    #[inline(always)]
    pub fn piece(&self, piece: usize) -> Piece<V> {
        let near = &self.coefficients[piece..piece + 3];
        let (before, middle, after) = (near[0], near[1], near[2]);
        let half = middle.splat(0.5);
        let bend = (before + after) * half - middle;
        Piece([
            middle.plus(bend, middle.splat(0.25)),
            (after - before) * half,
            bend,
        ])
    }

    /// Minimize `sum(weight (c - wanted)^2) + sum(penalty diff(c, 3)^2)` over the coefficients.
    ///
    /// The cost so far is carried as a quadratic in the level `z`, the slope `v` and the bend `g`,
    /// so that a small weight is never added to a large penalty.
    #[inline(always)]
    pub fn solve(&mut self, targets: &[Target<V>]) {
        let (last, m) = (targets[targets.len() - 1], targets.len());
        let (zero, one) = (last.weight.splat(0.0), last.weight.splat(1.0));
        let [mut zz, mut zv, mut vv, mut zg, mut vg, mut gg] = [zero; 6];
        let [mut pz, mut pv, mut pg] = [zero; 3];
        for (target, factors) in targets[..m - 1].iter().zip(&mut self.factors) {
            (zz, pz) = (zz + target.weight, pz + target.pull);
            // Rewrite in the next level, z + v, and then in the next slope, v + g.
            (vv, zv, vg, pv) = (vv - zv - (zv - zz), zv - zz, vg - zg, pv - pz);
            (gg, vg, zg, pg) = (gg - vg - (vg - vv), vg - vv, zg - zv, pg - pv);
            // Let the bend change, at the penalty's price.
            let inverse = one / (gg + target.penalty);
            let (keep, by_level) = (target.penalty * inverse, zg * inverse);
            let (by_slope, offset) = (vg * inverse, pg * inverse);
            *factors = [keep, by_level, by_slope, offset];
            (zz, zv) = (zz.minus(zg, by_level), zv.minus(zg, by_slope));
            vv = vv.minus(vg, by_slope);
            (pz, pv) = (pz.minus(zg, offset), pv.minus(vg, offset));
            (zg, vg, gg, pg) = (zg * keep, vg * keep, gg * keep, pg * keep);
        }
        let (by_level, by_slope) = (zg / gg, vg / gg);
        (zz, zv) = (
            (zz + last.weight).minus(zg, by_level),
            zv.minus(zg, by_slope),
        );
        vv = vv.minus(vg, by_slope);
        (pz, pv) = ((pz + last.pull).minus(pg, by_level), pv.minus(pg, by_slope));
        let determinant = zz * vv - zv * zv;
        let mut z = (pz * vv - zv * pv) / determinant;
        let mut v = (zz * pv - zv * pz) / determinant;
        let mut g = (pg - zg * z - vg * v) / gg;

        let c = &mut self.coefficients;
        (c[m], c[m + 1]) = (z, z + v);
        for (c, &[keep, by_level, by_slope, offset]) in c[1..m].iter_mut().zip(&self.factors).rev()
        {
            g = offset.plus(keep, g).minus(by_slope, v).minus(by_level, z);
            v = v - g;
            z = z - v;
            *c = z;
        }
        c[0] = z - (v - g);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Whittaker;

    #[test]
    fn the_coefficients_are_those_of_the_general_smoother() {
        let zero = Lanes::<_, 1>::zero(Scalar::new());
        let y: Vec<f64> = (0..255).map(|i| f64::from(i * i % 17).sin()).collect();
        let w: Vec<f64> = (0..255).map(|i| 0.1f64.powi(i / 20 % 9)).collect();
        for penalty in [1e-3, 1.0, 1e8, 1e20] {
            let target = |(y, w): (&f64, &f64)| Target {
                weight: zero.splat(*w),
                pull: zero.splat(w * y),
                penalty: zero.splat(penalty),
            };
            let mut spline = Spline::new();
            spline.reset(zero, y.len());
            spline.solve(&y.iter().zip(&w).map(target).collect::<Vec<_>>());
            let scaled: Vec<f64> = w.iter().map(|w| w / penalty).collect();
            let (mut expected, mut found) = (vec![0.0; y.len()], [0.0]);
            assert!(Whittaker::new(3).solve(&y, &scaled, &mut expected));
            for (piece, expected) in expected.iter().enumerate() {
                spline.coefficient(piece).store(&mut found);
                assert!((found[0] - expected).abs() < 1e-9, "{penalty} {piece}");
            }
        }
    }
}
