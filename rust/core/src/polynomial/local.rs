//! Local regression with tricube weights, at some points of a rising axis (Cleveland, 1979).

use super::blocks::total;
use super::in_vectors;
use super::small::{solve_leading, to_powers_of_x};
use crate::memory::Grow;
use crate::simd::Vector;

/// The point at which a regression is made, and the first of its neighbours.
#[derive(Clone, Copy)]
struct Window {
    centre: usize,
    first: usize,
}

/// The regressions of one axis. Between their centres the fit is a straight line.
#[derive(Default)]
pub struct Windows {
    all: Vec<Window>,
    /// The points in each.
    length: usize,
    terms: usize,
    /// For each window, the coefficients of the powers of the distance over its reach.
    coefficients: Vec<f64>,
}

impl Windows {
    /// Give windows of `length` points to the ends of `x`, and to points at most `delta` apart.
    pub fn place(&mut self, x: &[f64], length: usize, terms: usize, delta: f64) {
        let (n, length) = (x.len(), length.min(x.len()));
        (self.length, self.terms) = (length, terms);
        self.all.clear();
        let (mut first, mut covered) = (0, f64::NEG_INFINITY);
        for centre in 0..n {
            if centre + 2 < n && x[centre + 1] < covered {
                continue;
            }
            covered = x[centre] + delta;
            while first + length < n
                && (first + length <= centre
                    || x[centre] - x[first] > x[first + length] - x[centre])
            {
                first += 1;
            }
            self.all.append_one(Window { centre, first });
        }
        self.coefficients.resize_to(self.all.len() * terms, 0.0);
    }

    fn reach(&self, window: Window, x: &[f64]) -> f64 {
        let (first, last) = (x[window.first], x[window.first + self.length - 1]);
        (x[window.centre] - first)
            .max(last - x[window.centre])
            .max(f64::MIN_POSITIVE)
    }

    /// Write the fit at each centre, and NaN at the other points and where no neighbour has weight.
    pub fn fit(&mut self, x: &[f64], y: &[f64], weights: &[f64], out: &mut [f64]) {
        let terms = self.terms;
        let (mut moments, mut normal) = (vec![0.0; 3 * terms - 1], vec![0.0; terms * terms]);
        out.fill(f64::NAN);
        for (index, &window) in self.all.iter().enumerate() {
            let points = [x, y, weights].map(|values| &values[window.first..][..self.length]);
            let place = [x[window.centre], 1.0 / self.reach(window, x)];
            in_vectors!(|zero| sum_window(zero, points, place, &mut moments));
            for (j, row) in normal.chunks_mut(terms).enumerate() {
                row.copy_from_slice(&moments[terms + j..][..terms]);
            }
            let solution = &mut self.coefficients[index * terms..][..terms];
            solution.copy_from_slice(&moments[..terms]);
            if solve_leading(&mut normal, solution) {
                out[window.centre] = solution[0];
            }
        }
    }

    /// Hand each centre to `visit`, with its last fit's coefficients of the powers of `x`.
    pub fn each_polynomial(&mut self, x: &[f64], mut visit: impl FnMut(usize, &[f64])) {
        for (index, &window) in self.all.iter().enumerate() {
            let reach = self.reach(window, x);
            let coefficients = &mut self.coefficients[index * self.terms..][..self.terms];
            to_powers_of_x(coefficients, x[window.centre], reach);
            visit(window.centre, coefficients);
        }
    }
}

fn sum_window<V: Vector>(zero: V, points: [&[f64]; 3], place: [f64; 2], moments: &mut [f64]) {
    zero.vectorize(
        #[inline(always)]
        || match moments.len() {
            // Lines and parabolas keep their sums in registers.
            5 => sum_into(&mut [zero; 5], points, place, moments),
            8 => sum_into(&mut [zero; 8], points, place, moments),
            count => sum_into(&mut vec![zero; count], points, place, moments),
        },
    );
}

/// Sum the weighted powers of the distance: first times `y`, then alone.
#[inline(always)]
fn sum_into<V: Vector>(sums: &mut [V], points: [&[f64]; 3], place: [f64; 2], moments: &mut [f64]) {
    let zero = sums[0];
    let place = [zero.splat(place[0]), zero.splat(place[1])];
    let [x, y, w] = points.map(|values| values.chunks_exact(V::WIDTH));
    let mut rest = [place[0], zero, zero];
    for (padded, chunks) in rest.iter_mut().zip([&x, &y, &w]) {
        let mut values = [0.0; 32];
        padded.store(&mut values);
        values[..chunks.remainder().len()].copy_from_slice(chunks.remainder());
        *padded = zero.load(&values);
    }
    add_points(sums, rest, place);
    for ((x, y), w) in x.zip(y).zip(w) {
        add_points(sums, [zero.load(x), zero.load(y), zero.load(w)], place);
    }
    for (moment, &sum) in moments.iter_mut().zip(&*sums) {
        *moment = total(sum);
    }
}

#[inline(always)]
fn add_points<V: Vector>(sums: &mut [V], [x, y, w]: [V; 3], [centre, per_reach]: [V; 2]) {
    let (with_y, alone) = sums.split_at_mut(sums.len().div_ceil(3));
    let (t, zero) = ((x - centre) * per_reach, x.splat(0.0));
    let fall = x.splat(1.0).minus(t * t, t.max(zero - t));
    let mut term = fall * fall * (fall * w);
    for (k, sum) in alone.iter_mut().enumerate() {
        *sum = *sum + term;
        if let Some(sum) = with_y.get_mut(k) {
            *sum = sum.plus(term, y);
        }
        term = term * t;
    }
}
