//! The moments of a window up to degree 11, in a basis in which a step of the centre is cheap.
//!
//! Moments in powers of the offset o take 66 subtractions to move by one channel. Those in the
//! polynomials of Gauss's interpolation formula, G(k) = (o - x(0)) ... (o - x(k - 1)) / k! with the
//! nodes x = 0, 1, -1, 2, -2, ..., take 11. Every power is a sum of these with no negative
//! coefficient.

use crate::simd::Vector;

pub const TERMS: usize = 12;

/// o^p is the sum of `POWERS[p][k]` G(k).
const POWERS: [[f64; TERMS]; TERMS] = {
    let mut table = [[0.0; TERMS]; TERMS];
    table[0][0] = 1.0;
    let mut place = TERMS;
    while place < TERMS * TERMS {
        // o G(k) = (k + 1) G(k + 1) + x(k) G(k)
        let (p, k) = (place / TERMS, place % TERMS);
        if k > 0 {
            table[p][k] = k as f64 * table[p - 1][k - 1] + node(k) * table[p - 1][k];
        }
        place += 1;
    }
    table
};

const fn node(k: usize) -> f64 {
    let size = k.div_ceil(2) as f64;
    if k % 2 == 1 { size } else { -size }
}

/// Repeat `$body` for each term. Written out, the moments stay in registers.
macro_rules! each_term {
    (|$k:ident| $body:expr) => {
        each_term!(@ $k, $body, 0 1 2 3 4 5 6 7 8 9 10 11)
    };
    (@ $k:ident, $body:expr, $($value:literal)*) => {{
        $({ let $k: usize = $value; $body; })*
    }};
}

/// The value of every G at each lane's offset.
#[inline(always)]
pub fn basis<V: Vector>(offset: V) -> [V; TERMS] {
    let mut values = [offset.splat(1.0); TERMS];
    for k in 1..TERMS {
        values[k] = values[k - 1] * (offset - offset.splat(node(k - 1))) / offset.splat(k as f64);
    }
    values
}

/// The coefficients in G of o^p times `factors[0] + factors[1] o³ + factors[2] o⁶ + factors[3] o⁹`.
#[inline(always)]
pub fn expand<V: Vector>(p: usize, factors: [V; 4]) -> [V; TERMS] {
    let mut sums = [factors[0].splat(0.0); TERMS];
    for (j, factor) in factors.into_iter().enumerate() {
        for (sum, &coefficient) in sums.iter_mut().zip(&POWERS[p + 3 * j]) {
            *sum = sum.plus(factor, factor.splat(coefficient));
        }
    }
    sums
}

/// The sums of G(k) times the values of some points, for each lane.
#[derive(Clone, Copy)]
pub struct Moments<V>(pub [V; TERMS]);

impl<V: Vector> Moments<V> {
    #[inline(always)]
    pub fn from_powers(mut sums: [V; TERMS]) -> Self {
        each_term!(|p| {
            each_term!(|k| if k < p && POWERS[p][k] > 0.0 {
                sums[p] = sums[p].minus(sums[k], sums[k].splat(POWERS[p][k]));
            });
            sums[p] = sums[p] * sums[p].splat(1.0 / POWERS[p][p]);
        });
        Self(sums)
    }

    /// The sum of o^p times the values.
    #[inline(always)]
    fn power(&self, p: usize) -> V {
        let mut sum = self.0[p] * self.0[p].splat(POWERS[p][p]);
        each_term!(|k| if k < p && POWERS[p][k] > 0.0 {
            sum = sum.plus(self.0[k], sum.splat(POWERS[p][k]));
        });
        sum
    }

    /// The sum of o^p times the cubic in o³ that has these `factors`, times the values.
    #[inline(always)]
    pub fn weighted_by(&self, p: usize, factors: [V; 4]) -> V {
        let low = (self.power(p) * factors[0]).plus(self.power(p + 3), factors[1]);
        (low.plus(self.power(p + 6), factors[2])).plus(self.power(p + 9), factors[3])
    }

    /// The same in fewer steps, with the coefficients that [`expand`] made of the factors.
    #[inline(always)]
    pub fn weighted(&self, p: usize, coefficients: &[V; TERMS]) -> V {
        let mut sum = self.0[9 + p] * coefficients[9 + p];
        each_term!(|k| if p.min(1) <= k && k < 9 + p {
            sum = sum.plus(self.0[k], coefficients[k]);
        });
        sum
    }

    /// Add `values` at the offsets that `basis` was made for.
    #[inline(always)]
    pub fn add(&mut self, basis: &[V; TERMS], values: V) {
        each_term!(|k| self.0[k] = self.0[k].plus(basis[k], values));
    }

    /// Move the centre one channel on, so that every offset falls by 1.
    #[inline(always)]
    pub fn advance(&mut self) {
        let sums = &mut self.0;
        for odd in [1, 3, 5, 7, 9, 11] {
            sums[odd] = sums[odd] - sums[odd - 1];
        }
        for even in [2, 4, 6, 8, 10] {
            sums[even] = sums[even] - sums[even - 1];
        }
    }
}
