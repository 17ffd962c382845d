//! Single penalized solves, for methods that take one spectrum at a time.

use super::problem::{Form, Pace, Problem};
use super::sheet::{Layer, Sheet};
use super::solver::{self, Round, Solver};
use super::sweeps::{Fixed, Inputs};
use crate::Result;
use crate::memory::Grow;
use crate::spline::SplineBasis;
use crate::summary::Extent;

/// Minimizes `sum(w (y - z)^2) + lam sum(diff(c, order)^2)`, where `c` is `z` itself or its
/// spline coefficients. It holds scratch space, so a thread should keep one.
pub struct Smoother<'a> {
    basis: Option<&'a SplineBasis>,
    order: usize,
    channels: usize,
    prepared: Option<(Option<Pace>, Sheet, Box<dyn Solver + 'a>)>,
    line: Vec<f64>,
}

impl<'a> Smoother<'a> {
    pub fn whittaker(channels: usize, order: usize) -> Self {
        Self {
            basis: None,
            order,
            channels,
            prepared: None,
            line: Vec::new(),
        }
    }

    pub fn spline(basis: &'a SplineBasis, order: usize) -> Result<Self> {
        Problem::new(basis.channels(), Some(basis), order, 1.0, 1.0, Form::Plain).check()?;
        Ok(Self {
            basis: Some(basis),
            ..Self::whittaker(basis.channels(), order)
        })
    }

    /// Fill `z`, or return false if no solution can be trusted. NaN in `y` gets no weight. For a
    /// Whittaker smoother, the length of `y` may change from call to call.
    #[must_use]
    pub fn solve(&mut self, y: &[f64], w: &[f64], lam: f64, z: &mut [f64]) -> bool {
        let n = y.len();
        let path = crate::simd::Path::current();
        let (extent, largest, usable) = path.vectorize(
            #[inline(always)]
            || {
                let usable = y.iter().zip(w).filter(|(y, w)| !y.is_nan() & (**w > 0.0));
                (Extent::of(y), Extent::of(w).high, usable.count())
            },
        );
        if usable < self.order.max(1) || (self.basis.is_some() && n != self.channels) {
            return false;
        }
        let problem = Problem::new(n, self.basis, self.order, lam, largest, Form::Plain);
        let layout = problem.layout(1);
        let same_length = std::mem::replace(&mut self.channels, n) == n;
        (self.prepared).take_if(|(pace, ..)| !same_length || *pace != problem.pace);
        let (_, sheet, solver) = self.prepared.get_or_insert_with(|| {
            let solver = solver::parts::<Fixed>(&problem, layout).solver;
            (problem.pace, Sheet::new(layout, false), solver)
        });
        let (middle, scale, line) = (extent.middle(), extent.scale(), &mut self.line);
        line.copy_from(y);
        line.resize_to(layout.padded(), f64::NAN);
        sheet.start(0, line, [middle, scale, 0.0]);
        line[n..].fill(0.0);
        for (y, w) in line.iter_mut().zip(w) {
            *y = if y.is_nan() { 0.0 } else { w * problem.unit };
        }
        sheet.write(Layer::Weights, 0, line);
        let mut round = Round::default();
        round.heaviest[0] = Some(0.0);
        solver.solve(sheet, &Inputs::new(problem.unit), &mut round);
        sheet.read(Layer::Baseline, 0, line);
        let (size, mut finite) = (1.0 / scale, true);
        for (z, value) in z.iter_mut().zip(&line[..n]) {
            *z = value * size + middle;
            finite &= z.abs() < f64::INFINITY;
        }
        finite && !round.failed[0]
    }
}
