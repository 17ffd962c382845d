//! Whittaker fits of any form and order, as band matrices with an unknown for each channel.

use super::super::problem::{HIGHEST_ORDER, Problem};
use super::banded::{Banded, Equation, Equations, Shape};
use super::{Inputs, Round, Sheet, Solver, Totals, rescue};
use crate::simd::Vector;

pub struct Channels<'p, V> {
    zero: V,
    problem: Problem<'p>,
    shape: Shape,
    /// `None` for an order that only rotations can take.
    system: Option<Banded<V>>,
}

impl<'p, V: Vector> Channels<'p, V> {
    pub fn new(zero: V, problem: Problem<'p>) -> Self {
        let (order, reach) = (problem.order, 1);
        let shape = Shape { order, reach };
        Self {
            zero,
            problem,
            shape,
            system: (order <= HIGHEST_ORDER).then(|| Banded::new(zero, problem.channels, shape)),
        }
    }
}

impl<V: Vector> Solver for Channels<'_, V> {
    fn solve(&mut self, sheet: &mut Sheet, _: &Inputs, round: &mut Round) -> Option<Totals> {
        const USUAL: Shape = Shape { order: 2, reach: 1 };
        if let Some(system) = &mut self.system {
            let [y, w, z, extra] = sheet.arrays();
            let rows = Rows {
                zero: self.zero,
                problem: self.problem,
                slope: self.problem.slope_factor(),
                layers: [y, w, extra],
            };
            self.zero.vectorize(
                #[inline(always)]
                || match self.shape {
                    USUAL => system.solve(USUAL, &rows, round),
                    Shape { order, .. } => system.solve(Shape { order, ..USUAL }, &rows, round),
                },
            );
            let size = self.problem.channels * V::WIDTH;
            z[..size].copy_from_slice(&system.solution()[..size]);
        } else {
            round.failed = round.heaviest.map(|slot| slot.is_some());
        }
        for (slot, failed) in round.failed.iter_mut().enumerate() {
            *failed = *failed && !rescue(&self.problem, sheet, slot);
        }
        None
    }
}

struct Rows<'a, V> {
    zero: V,
    problem: Problem<'a>,
    slope: f64,
    layers: [&'a [f64]; 3],
}

struct Row<V> {
    diagonal: V,
    beside: V,
    load: V,
    stiffness: V,
}

impl<V: Vector> Equations<V> for Rows<'_, V> {
    #[inline(always)]
    fn row(&self, i: usize) -> impl Equation<V> {
        let (zero, [y, w, extra]) = (self.zero, self.layers);
        let (y, w) = (zero.row(y, i), zero.row(w, i));
        let extra = if extra.is_empty() {
            zero
        } else {
            zero.row(extra, i)
        };
        let (weight, load) = self.problem.observation(y, w, extra);
        let inside = i > 0 && i + 1 < self.problem.channels;
        Row {
            diagonal: weight + zero.splat(if inside { 2.0 * self.slope } else { self.slope }),
            beside: zero.splat(-self.slope),
            load,
            stiffness: self.problem.stiffness(w, extra),
        }
    }
}

impl<V: Vector> Equation<V> for Row<V> {
    #[inline(always)]
    fn entry(&self, k: usize) -> V {
        if k == 1 { self.diagonal } else { self.beside }
    }

    #[inline(always)]
    fn load(&self) -> V {
        self.load
    }

    #[inline(always)]
    fn stiffness(&self) -> V {
        self.stiffness
    }
}
