//! A polynomial through chosen channels, in the orthonormal basis of their positions, which a
//! recurrence of three terms gives (Forsythe, 1957).

use crate::memory::{self, Grow};
use crate::summary::{sum_pairs, update};

/// The polynomial after q is `((t - shift) q - back q_before) / next`, where `back` is the `next`
/// of the step before.
#[derive(Clone, Copy)]
struct Step {
    shift: f64,
    next: f64,
}

#[derive(Default)]
pub struct Trend {
    /// The values of each polynomial at the positions.
    columns: Vec<Vec<f64>>,
    constant: f64,
    steps: Vec<Step>,
    scratch: [Vec<f64>; 2],
}

impl Trend {
    /// The slope and the offset that take a rising axis to positions from -1 to 1.
    pub fn mapping(axis: &[f64]) -> (f64, f64) {
        let (first, last) = (axis[0], axis[axis.len() - 1]);
        (2.0 / (last - first), -(last + first) / (last - first))
    }

    pub fn positions(axis: &[f64], into: &mut Vec<f64>) {
        let (slope, first) = (Self::mapping(axis).0, axis[0]);
        into.refill(axis.iter().map(|x| (x - first) * slope - 1.0));
    }

    /// Make the basis for `positions` between -1 and 1; false if too few of them are distinct.
    #[must_use]
    pub fn build(&mut self, positions: &[f64], terms: usize) -> bool {
        if positions.len() < terms {
            return false;
        }
        self.constant = 1.0 / (positions.len() as f64).sqrt();
        self.columns.resize_to(terms, Vec::new());
        self.columns[0].refill(positions.iter().map(|_| self.constant));
        self.steps.clear();
        for k in 1..terms {
            let (earlier, later) = self.columns.split_at_mut(k);
            let (new, last) = (&mut later[0], &earlier[k - 1]);
            let shift = sum_pairs(positions, last, |t, q| t * q * q);
            new.copy_from(last);
            update(new, positions, |q, t| (t - shift) * q);
            if let Some(&Step { next: back, .. }) = self.steps.last() {
                update(new, &earlier[k - 2], |q, before| q - back * before);
            }
            let next = sum_pairs(new, new, |q, _| q * q).sqrt();
            if next.is_nan() || next < 1e-12 {
                return false;
            }
            let scale = 1.0 / next;
            update(new, last, |q, _| q * scale);
            self.steps.append_one(Step { shift, next });
        }
        true
    }

    pub fn columns(&self) -> &[Vec<f64>] {
        &self.columns
    }

    /// The coefficients of the least-squares fit to `values` at the positions.
    pub fn fit(&self, values: &[f64]) -> Vec<f64> {
        // Taking the level out first keeps it from leaking into the higher terms.
        let level = values[0];
        let project = |q: &Vec<f64>| sum_pairs(q, values, |q, y| q * (y - level));
        let mut coefficients = memory::collect(self.columns.iter().map(project));
        coefficients[0] += level / self.constant;
        coefficients
    }

    /// The polynomial at the positions of the basis.
    pub fn combine(&self, coefficients: &[f64], out: &mut [f64]) {
        out.fill(coefficients[0] * self.constant);
        for (column, c) in self.columns.iter().zip(coefficients).skip(1) {
            update(out, column, |z, q| z + c * q);
        }
    }

    /// The polynomial at any `positions`.
    pub fn evaluate(&mut self, coefficients: &[f64], positions: &[f64], out: &mut [f64]) {
        let [before, last] = &mut self.scratch;
        before.refill(positions.iter().map(|_| 0.0));
        last.refill(positions.iter().map(|_| self.constant));
        out.fill(coefficients[0] * self.constant);
        let mut back = 0.0;
        for (&Step { shift, next }, c) in self.steps.iter().zip(&coefficients[1..]) {
            let (scale, known) = (1.0 / next, last.iter().zip(positions));
            for ((q, z), (last, t)) in before.iter_mut().zip(&mut *out).zip(known) {
                *q = ((t - shift) * last - back * *q) * scale;
                *z += c * *q;
            }
            std::mem::swap(before, last);
            back = next;
        }
    }

    /// The polynomial's coefficients in rising powers of x, where a position is `slope x + offset`.
    pub fn powers(&self, coefficients: &[f64], slope: f64, offset: f64) -> Vec<f64> {
        let terms = coefficients.len();
        let [mut before, mut last, mut total] = [(); 3].map(|()| memory::zeros(terms));
        (last[0], total[0]) = (self.constant, coefficients[0] * self.constant);
        let mut back = 0.0;
        for (&Step { shift, next }, c) in self.steps.iter().zip(&coefficients[1..]) {
            for k in 0..terms {
                let raised = if k == 0 { 0.0 } else { slope * last[k - 1] };
                before[k] = (raised + (offset - shift) * last[k] - back * before[k]) / next;
                total[k] += c * before[k];
            }
            std::mem::swap(&mut before, &mut last);
            back = next;
        }
        total
    }
}
