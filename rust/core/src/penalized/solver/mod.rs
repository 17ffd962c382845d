//! The solvers, which turn the weights of a sheet into its baselines.
//!
//! `recurrence` is the fast one for plain Whittaker fits, and `fronts` holds its mathematics.
//! `banded` takes any equations: those of `channels` or of `spline`.

mod banded;
mod channels;
mod fronts;
mod recurrence;
mod spline;

use std::marker::PhantomData;

use super::problem::{Form, Problem};
use super::sheet::{Layer, Layout, Sheet};
use super::sweeps::{Fixed, Fusion, Inputs, Sweeps, TallyNegatives, Totals, Weigher, Weights};
use crate::linalg::Whittaker;
use crate::memory;
use crate::simd::{MOST_LANES, Vector, WithVectors};
use channels::Channels;
use fronts::{First, Second, Third};
use recurrence::Recurrence;
use spline::Spline;

/// One solve of all slots.
#[derive(Default)]
pub struct Round {
    /// For each slot in use, a bound on its weights where they may exceed the first ones.
    pub heaviest: [Option<f64>; MOST_LANES],
    /// Set for each slot whose baseline cannot be trusted.
    pub failed: [bool; MOST_LANES],
}

pub trait Solver {
    /// Fill the baselines. A solver that makes the rule's next sweep on the way returns its totals:
    /// those of `reweigh` for a pointwise rule, and else those of `tally`.
    fn solve(&mut self, sheet: &mut Sheet, inputs: &Inputs, round: &mut Round) -> Option<Totals>;

    /// The spline coefficients of the last solve.
    fn spline(&self, _slot: usize, _coefficients: &mut Vec<f64>) {}
}

/// The compiled loops for one rule, problem and vector unit. Only a [`Fusion`] is compiled for both
/// a rule and a solver.
pub struct Parts<'p> {
    pub solver: Box<dyn Solver + 'p>,
    pub weigher: Box<dyn Weigher>,
}

pub fn parts<'p, R: Weights>(problem: &Problem<'p>, layout: Layout) -> Parts<'p> {
    struct Choice<'p, R>(Problem<'p>, Layout, PhantomData<R>);

    impl<'p, R: Weights> WithVectors for Choice<'p, R> {
        type Output = Parts<'p>;

        fn with<V: Vector, W: Vector>(self, zero: V, wide: W) -> Parts<'p> {
            Parts {
                solver: solver::<R, V>(zero, self.0, self.1),
                weigher: Box::new(Sweeps::<R, V, W>(zero, wide, PhantomData)),
            }
        }
    }

    let choice = Choice::<R>(*problem, layout, PhantomData);
    layout.breadth.with_vectors(layout.path, choice)
}

fn solver<'p, R: Weights, V: Vector>(
    zero: V,
    problem: Problem<'p>,
    layout: Layout,
) -> Box<dyn Solver + 'p> {
    if let (Some(pace), 2) = (problem.pace, problem.order) {
        if const { matches!(R::HABITS.fusion, Fusion::Own) } {
            return Box::new(Recurrence::<R, Second, V>::new(zero, problem, pace, layout));
        } else if const { matches!(R::HABITS.fusion, Fusion::Negatives) } {
            return Box::new(Recurrence::<TallyNegatives, Second, V>::new(
                zero, problem, pace, layout,
            ));
        }
    }
    solver_of_any_rule(zero, problem, layout)
}

fn solver_of_any_rule<'p, V: Vector>(
    zero: V,
    problem: Problem<'p>,
    layout: Layout,
) -> Box<dyn Solver + 'p> {
    if let Some(pace) = problem.pace {
        return match problem.order {
            1 => Box::new(Recurrence::<Fixed, First, V>::new(
                zero, problem, pace, layout,
            )),
            2 => Box::new(Recurrence::<Fixed, Second, V>::new(
                zero, problem, pace, layout,
            )),
            _ => Box::new(Recurrence::<Fixed, Third, V>::new(
                zero, problem, pace, layout,
            )),
        };
    }
    match problem.basis {
        Some(basis) => Box::new(Spline::new(zero, problem, basis)),
        None => Box::new(Channels::new(zero, problem)),
    }
}

/// Solve one slot of a Whittaker fit by rotations, which take any weights but are slow. Return
/// false if that fails too, or the equations are not symmetric.
fn rescue(problem: &Problem, sheet: &mut Sheet, slot: usize) -> bool {
    if !matches!(problem.form, Form::Plain | Form::Adaptive) {
        return false;
    }
    let [mut y, mut w, mut z] = [(); 3].map(|()| memory::zeros(sheet.layout.padded()));
    sheet.read(Layer::Spectrum, slot, &mut y);
    sheet.read(Layer::Weights, slot, &mut w);
    if problem.form == Form::Adaptive {
        sheet.read(Layer::Extra, slot, &mut z);
        for (w, stiffness) in w.iter_mut().zip(&mut z) {
            *w /= std::mem::take(stiffness).max(1e-40);
        }
    }
    let n = problem.channels;
    let solved = Whittaker::new(problem.order).solve(&y[..n], &w[..n], &mut z[..n]);
    if solved {
        sheet.write(Layer::Baseline, slot, &z);
    }
    solved
}
