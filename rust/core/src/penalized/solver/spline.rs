//! Penalized splines (Eilers and Marx, 1996). All lanes share one basis `B`, and each has its own
//! small band matrix `B'WB`.

use super::super::problem::{Form, Problem};
use super::banded::{Banded, Equation, Equations, Shape};
use super::{Inputs, Round, Sheet, Solver, Totals};
use crate::memory::{self, Grow};
use crate::simd::{Aligned, Vector};
use crate::spline::{BLOCK, Between, SplineBasis};

pub struct Spline<'p, V> {
    problem: Problem<'p>,
    basis: &'p SplineBasis,
    shape: Shape,
    /// The part of the matrix that no weight changes: each row from the diagonal on.
    fixed: Vec<f64>,
    rows: Rows<V>,
    system: Banded<V>,
}

/// For each spline: its row of the matrix, its load and its stiffness.
struct Rows<V> {
    zero: V,
    reach: usize,
    values: Aligned,
}

impl<V> Rows<V> {
    #[inline(always)]
    fn length(&self) -> usize {
        2 * self.reach + 3
    }
}

impl<'p, V: Vector> Spline<'p, V> {
    pub fn new(zero: V, problem: Problem<'p>, basis: &'p SplineBasis) -> Self {
        let (reach, mut fixed) = fixed_part(problem.form, basis);
        let factor = problem.slope_factor();
        for entry in &mut fixed {
            *entry *= factor;
        }
        let order = problem.order;
        let shape = Shape { order, reach };
        Self {
            problem,
            basis,
            shape,
            fixed,
            rows: Rows {
                zero,
                reach,
                values: Aligned::zeros(basis.size * (2 * reach + 3) * V::WIDTH),
            },
            system: Banded::new(zero, basis.size, shape),
        }
    }

    /// Add up the equations from the channels. `squares` is a constant: whether the form is
    /// `Slopes`.
    #[inline(always)]
    fn assemble(&mut self, [y, w, extra]: [&[f64]; 3], squares: bool) {
        let (zero, reach, length) = (self.rows.zero, self.rows.reach, self.rows.length());
        let (basis, values, lanes) = (self.basis, &mut *self.rows.values, V::WIDTH);
        let mut problem = self.problem;
        let rows = values.chunks_exact_mut(length * lanes);
        for ((row, fixed), top) in rows
            .zip(self.fixed.chunks_exact(reach + 1))
            .zip(&basis.tops)
        {
            for (k, &entry) in fixed.iter().enumerate() {
                zero.splat(entry).store(&mut row[(reach + k) * lanes..]);
            }
            zero.store(&mut row[(length - 2) * lanes..]);
            let stiffness = problem.stiffness(sample(zero, w, top), sample(zero, extra, top));
            stiffness.store(&mut row[(length - 1) * lanes..]);
        }
        if !squares {
            problem.form = Form::Plain;
        }
        let extra = if squares { extra } else { w };
        for run in &basis.runs {
            let span = run.channels.start * lanes..run.channels.end * lanes;
            let layers = [&y[span.clone()], &w[span.clone()], &extra[span]];
            let rows = &mut values[run.first * length * lanes..];
            for (table, pairs) in basis.products.blocks(run).zip(basis.pairs.chunks(BLOCK)) {
                let sums = sum_run::<V, false>(zero, &problem, table, layers);
                for (sum, &(j, k)) in sums.into_iter().zip(pairs) {
                    add(sum, &mut rows[(j * length + reach + k - j) * lanes..]);
                }
            }
            for (block, table) in basis.values.blocks(run).enumerate() {
                let sums = sum_run::<V, true>(zero, &problem, table, layers);
                for (sum, j) in sums.into_iter().zip(block * BLOCK..basis.degree + 1) {
                    add(sum, &mut rows[(j * length + length - 2) * lanes..]);
                }
            }
        }
        for i in 1..basis.size {
            for k in 1..reach.min(i) + 1 {
                let mirrored = zero.row(values, (i - k) * length + reach + k);
                mirrored.store(&mut values[(i * length + reach - k) * lanes..]);
            }
        }
    }

    #[inline(always)]
    fn evaluate(&self, z: &mut [f64]) {
        let (zero, solution) = (self.rows.zero, self.system.solution());
        for run in &self.basis.runs {
            let z = &mut z[run.channels.start * V::WIDTH..run.channels.end * V::WIDTH];
            for (block, table) in self.basis.values.blocks(run).enumerate() {
                let mut coefficients = [zero; BLOCK];
                for (k, coefficient) in coefficients.iter_mut().enumerate() {
                    let j = (block * BLOCK + k).min(self.basis.degree);
                    *coefficient = zero.row(solution, run.first + j);
                }
                for (z, splines) in z.chunks_exact_mut(V::WIDTH).zip(table) {
                    let mut sum = if block == 0 { zero } else { zero.load(z) };
                    for k in 0..BLOCK {
                        sum = sum.plus(zero.splat(splines[k]), coefficients[k]);
                    }
                    sum.store(z);
                }
            }
        }
    }
}

impl<V: Vector> Solver for Spline<'_, V> {
    fn solve(&mut self, sheet: &mut Sheet, _: &Inputs, round: &mut Round) -> Option<Totals> {
        let (zero, [y, w, z, extra]) = (self.rows.zero, sheet.arrays());
        zero.vectorize(
            #[inline(always)]
            || match self.problem.form {
                Form::Slopes { .. } => self.assemble([y, w, extra], true),
                _ => self.assemble([y, w, extra], false),
            },
        );
        zero.vectorize(
            #[inline(always)]
            || self.system.solve(self.shape, &self.rows, round),
        );
        zero.vectorize(
            #[inline(always)]
            || self.evaluate(z),
        );
        None
    }

    fn spline(&self, slot: usize, coefficients: &mut Vec<f64>) {
        let rows = self.system.solution().chunks_exact(V::WIDTH);
        coefficients.refill(rows.take(self.basis.size).map(|row| row[slot]));
    }
}

/// How far the matrix reaches from its diagonal, and the rows of `S`.
fn fixed_part(form: Form, basis: &SplineBasis) -> (usize, Vec<f64>) {
    if let Form::Slopes { .. } = form {
        return basis.slope_penalty();
    }
    // Otherwise its differences are those of the coefficients.
    let reach = basis.degree.max(1);
    let mut rows = memory::zeros(basis.size * (reach + 1));
    for i in 1..basis.size {
        rows[(i - 1) * (reach + 1)] += 1.0;
        rows[(i - 1) * (reach + 1) + 1] = -1.0;
        rows[i * (reach + 1)] += 1.0;
    }
    (reach, rows)
}

/// Sum the columns of `table`, times each channel's load or else its weight.
#[inline(always)]
fn sum_run<V: Vector, const LOAD: bool>(
    zero: V,
    problem: &Problem,
    table: &[[f64; BLOCK]],
    [y, w, extra]: [&[f64]; 3],
) -> [V; BLOCK] {
    let mut sums = [zero; BLOCK];
    let channels = y.chunks_exact(V::WIDTH).zip(w.chunks_exact(V::WIDTH));
    for (((y, w), extra), columns) in channels.zip(extra.chunks_exact(V::WIDTH)).zip(table) {
        let (weight, load) = problem.observation(zero.load(y), zero.load(w), zero.load(extra));
        for k in 0..BLOCK {
            sums[k] = sums[k].plus(zero.splat(columns[k]), if LOAD { load } else { weight });
        }
    }
    sums
}

#[inline(always)]
fn add<V: Vector>(value: V, to: &mut [f64]) {
    (value.load(to) + value).store(to);
}

/// A layer's value between two channels; 0 if the layer is empty.
#[inline(always)]
fn sample<V: Vector>(zero: V, layer: &[f64], at: &Between) -> V {
    if layer.is_empty() {
        return zero;
    }
    let (left, right) = (zero.row(layer, at.left), zero.row(layer, at.right));
    left.plus(zero.splat(at.fraction), right - left)
}

struct Row<'a, V>(V, &'a [f64]);

impl<V: Vector> Equations<V> for Rows<V> {
    #[inline(always)]
    fn row(&self, i: usize) -> impl Equation<V> {
        let length = self.length() * V::WIDTH;
        Row(self.zero, &self.values[i * length..][..length])
    }
}

impl<V: Vector> Equation<V> for Row<'_, V> {
    #[inline(always)]
    fn entry(&self, k: usize) -> V {
        self.0.row(self.1, k)
    }

    #[inline(always)]
    fn load(&self) -> V {
        self.0.load(&self.1[self.1.len() - 2 * V::WIDTH..])
    }

    #[inline(always)]
    fn stiffness(&self) -> V {
        self.0.load(&self.1[self.1.len() - V::WIDTH..])
    }
}
