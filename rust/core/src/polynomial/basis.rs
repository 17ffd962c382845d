//! Polynomials that are orthonormal under given weights (Forsythe, 1957).
//!
//! Each is the axis times the last, made orthogonal to all before it, and is kept as its values.
//! So neither a high order nor an axis far from zero costs digits.

use super::blocks::{dot, pack, total};
use crate::memory::Grow;
use crate::simd::Vector;

/// Up to this many terms, an iteration may go through the powers of the axis. That is about three
/// times as quick as reading the values, which overflow the first cache.
const MOST_POWERS: usize = 8;
/// It does so only if no polynomial's coefficients sum to more than this, in units of the constant
/// one. Rounding errors grow by as much.
const MOST_CANCELLATION: f64 = 2000.0;

/// The polynomial with these coefficients of the powers of `t`.
#[inline(always)]
fn horner<V: Vector>(factors: &[f64], t: V) -> V {
    let mut z = t.splat(factors[factors.len() - 1]);
    for k in (0..factors.len() - 1).rev() {
        z = t.splat(factors[k]).plus(z, t);
    }
    z
}

pub struct Basis<V> {
    /// From -1 to 1.
    axis: Vec<V>,
    pub weights: Vec<V>,
    /// False if every channel has the weight 1, which spares reading the weights.
    weighted: bool,
    /// The values of each polynomial.
    pub columns: Vec<Vec<V>>,
    /// The coefficients of the powers of the axis in each polynomial.
    powers: Vec<Vec<f64>>,
    powers_suffice: bool,
    sums: Vec<V>,
}

impl<V: Vector> Basis<V> {
    pub fn new(zero: V, positions: &[f64], terms: usize) -> Self {
        let mut axis = Vec::new();
        pack(zero, positions, &mut axis);
        Self {
            axis,
            weights: Vec::new(),
            weighted: true,
            columns: vec![Vec::new(); terms],
            powers: vec![vec![0.0; terms]; terms],
            powers_suffice: false,
            sums: vec![zero; terms],
        }
    }

    /// Make the polynomials for the present weights; false if too few positions have weight.
    ///
    /// Many `equal` weights, beside zeros, keep low orders orthogonal with no second pass.
    pub fn build(&mut self, weighted: bool, equal: bool) -> bool {
        self.weighted = weighted;
        let built = (0..self.columns.len()).all(|k| {
            self.axis[0].vectorize(
                #[inline(always)]
                || self.build_column(k, equal && self.powers.len() <= MOST_POWERS),
            )
        });
        let limit = MOST_CANCELLATION * self.powers[0][0];
        let tame = |powers: &Vec<f64>| powers.iter().map(|c| c.abs()).sum::<f64>() <= limit;
        self.powers_suffice = self.powers.len() <= MOST_POWERS && self.powers.iter().all(tame);
        built
    }

    #[inline(always)]
    fn build_column(&mut self, k: usize, quick: bool) -> bool {
        let (earlier, [new, ..]) = self.columns.split_at_mut(k) else {
            return false;
        };
        let (known, [powers, ..]) = self.powers.split_at_mut(k) else {
            return false;
        };
        let zero = self.axis[0].splat(0.0);
        new.resize_to(self.axis.len(), zero);
        powers.fill(0.0);
        // Only the last two overlap the new one in theory.
        let (mut before, mut after) = (0.0, zero);
        if let Some(last) = earlier.last() {
            let older = &earlier[k.saturating_sub(2)];
            let (mut size, mut near, mut far) = (zero, zero, zero);
            for (((&p, &o), &t), &w) in last.iter().zip(older).zip(&self.axis).zip(&self.weights) {
                let (q, weighted) = (p * t, p * t * w);
                (size, near, far) = (
                    size.plus(weighted, q),
                    near.plus(weighted, p),
                    far.plus(weighted, o),
                );
            }
            let (near, far) = (total(near), if k > 1 { total(far) } else { 0.0 });
            let inputs = last.iter().zip(older).zip(&self.axis).zip(&self.weights);
            for (q, (((&p, &o), &t), &w)) in new.iter_mut().zip(inputs) {
                *q = (p * (t - zero.splat(near))).minus(zero.splat(far), o);
                after = after.plus(*q * w, *q);
            }
            powers[1..=k].copy_from_slice(&known[k - 1][..k]);
            for ((c, p), o) in powers
                .iter_mut()
                .zip(&known[k - 1])
                .zip(&known[k.saturating_sub(2)])
            {
                *c -= near * p + far * o;
            }
            before = total(size);
        } else {
            new.fill(zero.splat(1.0));
            powers[0] = 1.0;
        }
        let mut after = total(after);
        if k == 0 || !quick || after < 0.01 * before {
            // This is to undo rounding.
            for (column, others) in earlier.iter().zip(&*known) {
                let overlap = dot(&self.weights, new, column);
                for (q, &p) in new.iter_mut().zip(column) {
                    *q = q.minus(zero.splat(overlap), p);
                }
                for (c, other) in powers.iter_mut().zip(others) {
                    *c -= overlap * other;
                }
            }
            after = dot(&self.weights, new, new);
        }
        let scale = 1.0 / after.sqrt();
        for q in new {
            *q = *q * zero.splat(scale);
        }
        for c in powers {
            *c *= scale;
        }
        after > 1e-24 * before
    }

    /// Express a polynomial in the lowest powers of the axis.
    #[inline(always)]
    pub fn to_powers(&self, coefficients: &[f64], factors: &mut [f64]) {
        factors.fill(0.0);
        for (c, powers) in coefficients.iter().zip(&self.powers) {
            for (factor, power) in factors.iter_mut().zip(powers) {
                *factor += c * power;
            }
        }
    }

    /// Hand each block of a polynomial to `visit`.
    #[inline(always)]
    pub fn each_block(&self, coefficients: &[f64], mut visit: impl FnMut(usize, V)) {
        let mut factors = [0.0; MOST_POWERS];
        self.to_powers(coefficients, &mut factors);
        for (block, &t) in self.axis.iter().enumerate() {
            let z = if self.powers_suffice {
                let short = coefficients.len() <= 3;
                if short {
                    horner(&factors[..3], t)
                } else {
                    horner(&factors, t)
                }
            } else {
                self.evaluate(coefficients, block)
            };
            visit(block, z);
        }
    }

    /// The inner products of the polynomials under other `weights`, row by row.
    pub fn gram(&self, weights: &[V], into: &mut Vec<f64>) {
        let terms = self.columns.len();
        into.resize(terms * terms, 0.0);
        weights[0].vectorize(
            #[inline(always)]
            || {
                for (j, a) in self.columns.iter().enumerate() {
                    for (k, b) in self.columns[..=j].iter().enumerate() {
                        into[j * terms + k] = dot(weights, a, b);
                        into[k * terms + j] = into[j * terms + k];
                    }
                }
            },
        );
    }

    /// One block of the polynomial that has these coefficients.
    #[inline(always)]
    fn evaluate(&self, coefficients: &[f64], block: usize) -> V {
        let mut z = self.axis[0].splat(coefficients[0] * self.powers[0][0]);
        for (&c, column) in coefficients[1..].iter().zip(&self.columns[1..]) {
            z = z.plus(z.splat(c), column[block]);
        }
        z
    }

    /// The last block needs its weights in any case, for the padding.
    #[inline(always)]
    fn weigh(&self, y: V, block: usize) -> V {
        if self.weighted || block + 1 == self.axis.len() {
            y * self.weights[block]
        } else {
            y
        }
    }

    /// Fit the values that `target` gives for each block.
    #[inline(always)]
    pub fn fit(&mut self, coefficients: &mut [f64], mut target: impl FnMut(&Self, usize) -> V) {
        let mut plain = self.axis[0].splat(0.0);
        self.sums.fill(plain);
        for block in 0..self.axis.len() {
            let y = self.weigh(target(self, block), block);
            plain = plain + y;
            for (sum, column) in self.sums[1..].iter_mut().zip(&self.columns[1..]) {
                *sum = sum.plus(y, column[block]);
            }
        }
        self.sums[0] = plain * plain.splat(self.powers[0][0]);
        for (c, &sum) in coefficients.iter_mut().zip(&self.sums) {
            *c = total(sum);
        }
    }

    /// Fit what `target` makes of each block of the `previous` fit, in one pass.
    #[inline(always)]
    pub fn refit(
        &mut self,
        previous: &[f64],
        next: &mut [f64],
        mut target: impl FnMut(usize, V) -> V,
    ) {
        match self.powers_suffice.then_some(next.len()) {
            Some(2) => self.refit_in_powers::<2>(previous, next, target),
            Some(3) => self.refit_in_powers::<3>(previous, next, target),
            Some(4) => self.refit_in_powers::<4>(previous, next, target),
            Some(5) => self.refit_in_powers::<5>(previous, next, target),
            Some(6) => self.refit_in_powers::<6>(previous, next, target),
            Some(7) => self.refit_in_powers::<7>(previous, next, target),
            Some(MOST_POWERS) => self.refit_in_powers::<MOST_POWERS>(previous, next, target),
            _ => self.fit(
                next,
                #[inline(always)]
                |basis, block| target(block, basis.evaluate(previous, block)),
            ),
        }
    }

    #[inline(always)]
    fn refit_in_powers<const TERMS: usize>(
        &self,
        previous: &[f64],
        next: &mut [f64],
        mut target: impl FnMut(usize, V) -> V,
    ) {
        let zero = self.axis[0].splat(0.0);
        let mut factors = [0.0; TERMS];
        self.to_powers(previous, &mut factors);
        let mut sums = [zero; TERMS];
        for (block, &t) in self.axis.iter().enumerate() {
            let z = horner(&factors, t);
            let (mut y, square) = (self.weigh(target(block, z), block), t * t);
            sums[0] = sums[0] + y;
            for (k, sum) in sums.iter_mut().enumerate().skip(1) {
                *sum = sum.plus(y, if k % 2 == 1 { t } else { square });
                if k % 2 == 0 {
                    y = y * square;
                }
            }
        }
        let mut moments = [0.0; TERMS];
        for (moment, sum) in moments.iter_mut().zip(sums) {
            *moment = total(sum);
        }
        for (c, powers) in next.iter_mut().zip(&self.powers) {
            *c = powers
                .iter()
                .zip(moments)
                .map(|(power, moment)| power * moment)
                .sum();
        }
    }
}
