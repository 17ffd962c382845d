//! B-splines on evenly spaced knots, sampled at the channels.

use std::ops::Range;

use crate::memory::{self, Grow};
use crate::{Error, Result};

/// The tables are cut into blocks of this many columns, whose sums fit in registers.
pub const BLOCK: usize = 4;

/// Neighbouring channels between the same two knots.
pub struct Run {
    pub channels: Range<usize>,
    /// The first of the `degree + 1` splines that are not zero there.
    pub first: usize,
}

/// Columns of one number a channel, padded with zeros to whole blocks.
pub struct Table {
    blocks: Vec<[f64; BLOCK]>,
    channels: usize,
}

impl Table {
    fn new(channels: usize, columns: usize) -> Self {
        let blocks = memory::filled([0.0; BLOCK], channels * columns.div_ceil(BLOCK));
        Self { blocks, channels }
    }

    fn set(&mut self, channel: usize, values: impl Iterator<Item = f64>) {
        for (column, value) in values.enumerate() {
            self.blocks[column / BLOCK * self.channels + channel][column % BLOCK] = value;
        }
    }

    fn get(&self, channel: usize, column: usize) -> f64 {
        self.blocks[column / BLOCK * self.channels + channel][column % BLOCK]
    }

    /// Each block's rows for the channels of a run.
    #[inline(always)]
    pub fn blocks(&self, run: &Run) -> impl Iterator<Item = &[[f64; BLOCK]]> {
        let Range { start, end } = run.channels;
        let blocks = self.blocks.chunks(self.channels);
        blocks.map(move |block| &block[start..end])
    }
}

/// A place between two channels: `(1 - fraction) * values[left] + fraction * values[right]`.
pub struct Between {
    pub left: usize,
    pub right: usize,
    pub fraction: f64,
}

pub struct SplineBasis {
    pub degree: usize,
    /// The number of splines.
    pub size: usize,
    pub runs: Vec<Run>,
    /// The splines of a channel's run.
    pub values: Table,
    /// Their products, for each of `pairs`.
    pub products: Table,
    /// Each `(j, k)` with `j <= k <= degree`.
    pub pairs: Vec<(usize, usize)>,
    /// Where each spline has its top; at the end of the axis for one whose top lies beyond.
    pub tops: Vec<Between>,
}

impl SplineBasis {
    /// `knots` counts those from one end of `x`, which rises or falls, to the other.
    pub fn new(x: &[f64], knots: usize, degree: usize) -> Result<Self> {
        if knots < 2 {
            return Err(Error::Invalid("a spline needs at least 2 knots".into()));
        }
        let n = x.len();
        let (start, end) = (*x.first().unwrap_or(&0.0), *x.last().unwrap_or(&0.0));
        let (low, span) = (start.min(end), (end - start).abs());
        let spacing = if span > 0.0 { span } else { 1.0 } / (knots - 1) as f64;
        let knot = |k: usize| k as f64 * spacing + low;
        let pairs = memory::collect((0..=degree).flat_map(|j| (j..=degree).map(move |k| (j, k))));
        let mut values = Table::new(n, degree + 1);
        let mut products = Table::new(n, pairs.len());
        let (mut runs, mut splines) = (Vec::<Run>::new(), memory::zeros(degree + 1));
        let mut first = if end < start { knots - 2 } else { 0 };
        for (i, &x) in x.iter().enumerate() {
            while first < knots - 2 && x >= knot(first + 1) {
                first += 1;
            }
            while first > 0 && x < knot(first) {
                first -= 1;
            }
            match runs.last_mut() {
                Some(run) if run.first == first => run.channels.end += 1,
                _ => runs.append_one(Run {
                    channels: i..i + 1,
                    first,
                }),
            }
            evaluate((x - knot(first)) / spacing, &mut splines);
            values.set(i, splines.iter().copied());
            products.set(i, pairs.iter().map(|&(j, k)| splines[j] * splines[k]));
        }
        let size = knots - 1 + degree;
        let top = |j: usize| (j as f64 + (1.0 - degree as f64) / 2.0) * spacing + low;
        Ok(Self {
            degree,
            size,
            runs,
            values,
            products,
            pairs,
            tops: memory::collect((0..size).map(|j| between(x, top(j)))),
        })
    }

    pub fn channels(&self) -> usize {
        self.values.channels
    }

    /// The matrix of `sum(diff(z)^2)` in the coefficients of `z`: how far it reaches from its
    /// diagonal, and each row from the diagonal on.
    pub fn slope_penalty(&self) -> (usize, Vec<f64>) {
        let jumps = self
            .runs
            .windows(2)
            .map(|two| two[0].first.abs_diff(two[1].first));
        let reach = self.degree + jumps.max().unwrap_or(0);
        let (mut rows, mut step) = (memory::zeros(self.size * (reach + 1)), Vec::new());
        let firsts = self
            .runs
            .iter()
            .flat_map(|run| run.channels.clone().map(|_| run.first));
        for (i, (here, next)) in firsts.clone().zip(firsts.skip(1)).enumerate() {
            let least = here.min(next);
            step.clear();
            step.resize_to(here.abs_diff(next) + self.degree + 1, 0.0);
            for j in 0..=self.degree {
                step[next - least + j] += self.values.get(i + 1, j);
                step[here - least + j] -= self.values.get(i, j);
            }
            for (j, factor) in step.iter().enumerate() {
                let row = &mut rows[(least + j) * (reach + 1)..];
                for (entry, other) in row.iter_mut().zip(&step[j..]) {
                    *entry += factor * other;
                }
            }
        }
        (reach, rows)
    }
}

/// The splines at the fraction `t` of the way between two knots (de Boor's recurrence).
fn evaluate(t: f64, splines: &mut [f64]) {
    splines[0] = 1.0;
    for degree in 1..splines.len() {
        let (mut carried, inverse) = (0.0, 1.0 / degree as f64);
        for (j, spline) in splines[..degree].iter_mut().enumerate() {
            let part = *spline * inverse;
            *spline = carried + ((j + 1) as f64 - t) * part;
            carried = (t + (degree - j - 1) as f64) * part;
        }
        splines[degree] = carried;
    }
}

fn between(x: &[f64], place: f64) -> Between {
    let falls = x.last() < x.first();
    let beyond = x.partition_point(|&x| (x <= place) != falls);
    let (left, right) = (beyond.saturating_sub(1), beyond.min(x.len().max(1) - 1));
    let fraction = if left == right {
        0.0
    } else {
        (place - x[left]) / (x[right] - x[left])
    };
    Between {
        left,
        right,
        fraction,
    }
}
