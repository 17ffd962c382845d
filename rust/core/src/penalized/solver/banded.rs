//! Band matrices with a difference penalty, one a lane: `(M + diag(s) D'D) x = f`.
//!
//! They need not be symmetric. Elimination adds a small `M` to a large penalty and loses digits, so
//! the solution is refined, with a residual that applies the penalty as repeated differences and
//! loses none. A lane whose corrections do not shrink is refused.

use std::cmp::Ordering;

use super::super::problem::HIGHEST_ORDER;
use super::super::sheet::PerLane;
use super::super::sweeps::unpack;
use super::Round;
use crate::memory;
use crate::simd::{Aligned, MOST_LANES, Vector};

/// The error to leave, as a fraction of the solution's norm.
const GOAL: f64 = 1e-13;
/// The error that may stay where corrections no longer shrink.
const TOLERANCE: f64 = 1e-9;
const MOST_CORRECTIONS: usize = 30;

/// One equation, without its penalty.
pub trait Equation<V> {
    /// The entry of `M` that is `k - reach` places from the diagonal. Beyond the edge of the matrix
    /// it may be any finite number.
    fn entry(&self, k: usize) -> V;
    fn load(&self) -> V;
    fn stiffness(&self) -> V;
}

pub trait Equations<V> {
    fn row(&self, i: usize) -> impl Equation<V>;
}

/// How far the parts of the matrix reach from its diagonal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub order: usize,
    /// That of `M`.
    pub reach: usize,
}

impl Shape {
    #[inline(always)]
    fn half(self) -> usize {
        self.order.max(self.reach)
    }
}

pub struct Banded<V> {
    zero: V,
    size: usize,
    half: usize,
    /// The rows of `D'D`, if it had at most `2 order + 1`: those of its ends, and one between.
    penalty: Vec<f64>,
    /// For each row: those of the lower factor, the inverse pivot, and those of the upper factor,
    /// which has a unit diagonal. This and the others have `half` rows of zeros at either end.
    factors: Aligned,
    solution: Aligned,
    correction: Aligned,
}

impl<V: Vector> Banded<V> {
    pub fn new(zero: V, size: usize, shape: Shape) -> Self {
        let (half, values) = (shape.half(), (size + 2 * shape.half()) * V::WIDTH);
        Self {
            zero,
            size,
            half,
            penalty: penalty_rows(size.min(2 * shape.order + 1), shape.order, half),
            factors: Aligned::zeros(values * (2 * half + 1)),
            solution: Aligned::zeros(values),
            correction: Aligned::zeros(values),
        }
    }

    /// The rows of the solution, followed by some zeros.
    #[inline(always)]
    pub fn solution(&self) -> &[f64] {
        &self.solution[self.half * V::WIDTH..]
    }

    /// `shape` is that of `new`; a constant here unrolls the small loops.
    #[inline(always)]
    pub fn solve(&mut self, shape: Shape, equations: &impl Equations<V>, round: &mut Round) {
        self.eliminate(shape, equations);
        let norm = substitute(self.zero, shape.half(), &self.factors, &mut self.solution);
        let mut last = norm;
        let mut open = round
            .heaviest
            .map(|slot| f64::from(u8::from(slot.is_some())));
        for step in 1..=MOST_CORRECTIONS {
            self.eliminate_residual(shape, equations);
            let change = substitute(self.zero, shape.half(), &self.factors, &mut self.correction);
            let (factor, zero) = (self.zero.load(&open), self.zero);
            let corrections = self.correction.chunks_exact(V::WIDTH);
            for (x, by) in self.solution.chunks_exact_mut(V::WIDTH).zip(corrections) {
                zero.load(x).plus(factor, zero.load(by)).store(x);
            }
            for lane in (0..V::WIDTH).filter(move |&lane| open[lane] > 0.0) {
                let (change, last, norm) = (change[lane], last[lane], norm[lane]);
                // The next correction would shrink by the same ratio.
                let done = change * change <= GOAL * norm * last && norm.is_finite();
                let shrinks = change < 0.5 * last && step < MOST_CORRECTIONS;
                if done || !shrinks {
                    open[lane] = 0.0;
                    round.failed[lane] = !(done || change < TOLERANCE * norm);
                }
            }
            if !open.contains(&1.0) {
                return;
            }
            last = change;
        }
    }

    /// Factor the matrix by Crout's method, and substitute forward.
    #[inline(always)]
    fn eliminate(&mut self, shape: Shape, equations: &impl Equations<V>) {
        let (zero, n, h, Shape { order, reach }) = (self.zero, self.size, shape.half(), shape);
        let (span, lanes) = (2 * h + 1, V::WIDTH);
        let (factors, x) = (&mut *self.factors, &mut *self.solution);
        for i in 0..n {
            let equation = equations.row(i);
            let like = if i + order >= n {
                i + n.min(2 * order + 1) - n
            } else {
                i.min(order)
            };
            let penalty = &self.penalty[like * span..][..span];
            let rows = &mut factors[i * span * lanes..][..(h + 1) * span * lanes];
            let (above, row) = rows.split_at_mut(h * span * lanes);
            let x = &mut x[i * lanes..][..(h + 1) * lanes];
            let (mut load, mut inverse) = (equation.load(), zero);
            for m in 0..span {
                let mut entry = equation.stiffness() * zero.splat(penalty[m]);
                if m + reach >= h && m <= h + reach {
                    entry = entry + equation.entry(m + reach - h);
                }
                for k in m.saturating_sub(h)..m.min(h) {
                    let upper = zero.load(&above[(k * span + h + m - k) * lanes..]);
                    entry = entry.minus(zero.load(&row[k * lanes..]), upper);
                }
                match m.cmp(&h) {
                    Ordering::Less => load = load.minus(entry, zero.load(&x[m * lanes..])),
                    Ordering::Equal => {
                        inverse = zero.splat(1.0) / entry;
                        entry = inverse;
                    }
                    Ordering::Greater => entry = entry * inverse,
                }
                entry.store(&mut row[m * lanes..]);
            }
            (load * inverse).store(&mut x[h * lanes..]);
        }
    }

    /// Substitute forward with what the solution leaves of the right-hand side.
    #[inline(always)]
    fn eliminate_residual(&mut self, shape: Shape, equations: &impl Equations<V>) {
        let (zero, n, h, Shape { order, reach }) = (self.zero, self.size, shape.half(), shape);
        let (span, lanes) = (2 * h + 1, V::WIDTH);
        let (factors, x, correction) = (&*self.factors, &*self.solution, &mut *self.correction);
        let (mut ahead, mut behind) = ([zero; HIGHEST_ORDER], [zero; HIGHEST_ORDER]);
        for i in 0..order {
            difference(&mut ahead[..order], zero.load(&x[(h + i) * lanes..]));
        }
        let sign = zero.splat(if order % 2 == 0 { 1.0 } else { -1.0 });
        for i in 0..n {
            let (equation, near) = (equations.row(i), &x[i * lanes..][..span * lanes]);
            let highest = difference(&mut ahead[..order], zero.load(&near[(h + order) * lanes..]));
            let highest = if i + order < n { highest } else { zero };
            let force = difference(&mut behind[..order], highest);
            let mut rest = equation.load().minus(sign * equation.stiffness(), force);
            for k in 0..2 * reach + 1 {
                rest = rest.minus(
                    equation.entry(k),
                    zero.load(&near[(h - reach + k) * lanes..]),
                );
            }
            let row = &factors[(i + h) * span * lanes..][..span * lanes];
            let known = &mut correction[i * lanes..][..(h + 1) * lanes];
            for k in 0..h {
                rest = rest.minus(zero.load(&row[k * lanes..]), zero.load(&known[k * lanes..]));
            }
            (rest * zero.load(&row[h * lanes..])).store(&mut known[h * lanes..]);
        }
    }
}

/// Feed the next value to a chain of differences, each of which holds its last input.
#[inline(always)]
fn difference<V: Vector>(chain: &mut [V], mut value: V) -> V {
    for last in chain {
        value = value - std::mem::replace(last, value);
    }
    value
}

/// Substitute back, and return the norm of the result.
#[inline(always)]
fn substitute<V: Vector>(zero: V, h: usize, factors: &[f64], x: &mut [f64]) -> PerLane {
    let (span, lanes, mut squares) = (2 * h + 1, V::WIDTH, zero);
    for i in (h..x.len() / lanes - h).rev() {
        let row = &factors[(i * span + h) * lanes..][..(h + 1) * lanes];
        let x = &mut x[i * lanes..][..(h + 1) * lanes];
        let mut value = zero.load(x);
        for k in (1..h + 1).rev() {
            value = value.minus(zero.load(&row[k * lanes..]), zero.load(&x[k * lanes..]));
        }
        value.store(x);
        squares = squares.plus(value, value);
    }
    let [norms]: [[f64; MOST_LANES]; 1] = unpack([squares.sqrt()]);
    norms
}

/// `D'D` for `size` unknowns, each row with `half` places on either side of the diagonal.
fn penalty_rows(size: usize, order: usize, half: usize) -> Vec<f64> {
    let mut stencil = vec![1.0];
    for k in 0..order {
        stencil.push(-stencil[k] * (order - k) as f64 / (k + 1) as f64);
    }
    let mut rows = memory::zeros(size * (2 * half + 1));
    for start in 0..size.saturating_sub(order) {
        for (j, a) in stencil.iter().enumerate() {
            for (k, b) in stencil.iter().enumerate() {
                rows[(start + j) * (2 * half + 1) + half + k - j] += a * b;
            }
        }
    }
    rows
}
