//! The equations that all spectra of a call have in common, and the choice of their solver.

use super::sheet::{Breadth, Layout};
use crate::linalg::{Whittaker, probe};
use crate::simd::{Path, Vector};
use crate::spline::SplineBasis;
use crate::{Error, Result, memory};

/// The highest order of the banded solver.
pub const HIGHEST_ORDER: usize = 8;
/// The rows that a part of a vector advances in its turn. Where registers are too few for all
/// parts, taking turns moves each value to memory less often, and the CPU still overlaps them.
pub const TURN: usize = 4;
/// Above this product of channels and lanes (19 MB), a folded sheet outgrows the last cache. Fewer
/// lanes then lose less than memory would.
const MOST_CACHED: usize = 1_600_000;
/// Above this length spectra take the narrowest vector, which bounds a thread's memory.
const LONGEST_IN_LANES: usize = 1 << 18;

/// The equations for the baseline `z`, where `P` is `lam` times the matrix of the penalty and `S`
/// that of the squared first differences.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Form {
    /// `(W + P) z = W y`
    Plain,
    /// `(W^2 + lam_1 S + P) z = W^2 y + lam_1 S y`, with `S y` in the extra layer.
    Slopes { lam_1: f64 },
    /// `(W + S + (1 - eta W) P) z = W y`
    Damped { eta: f64 },
    /// `(W + A P) z = W y`, with the diagonal of `A` in the extra layer.
    Adaptive,
}

/// How the recurrence is run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pace {
    /// The channels from one checkpoint to the next.
    pub stride: usize,
    /// The largest weight, divided by `lam`, with which marching stays exact over a stride.
    pub heaviest: f64,
}

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub channels: usize,
    pub basis: Option<&'a SplineBasis>,
    pub order: usize,
    /// `1 / lam`. Weights are stored times this, so that the penalty's own factor is 1.
    pub unit: f64,
    pub form: Form,
    /// `None` where the recurrence does not apply.
    pub pace: Option<Pace>,
}

impl<'a> Problem<'a> {
    /// `largest` is the largest weight that is known beforehand.
    pub fn new(
        channels: usize,
        basis: Option<&'a SplineBasis>,
        order: usize,
        lam: f64,
        largest: f64,
        form: Form,
    ) -> Self {
        let order = order.max(1);
        // Beyond these limits the solution no longer changes, but products of weights overflow.
        let ratio = (largest / lam).clamp(1e-60, 1e60);
        // Between checkpoints, rounding errors grow by about e over each `length` channels.
        let power = 2.0 * order as f64;
        let slack = if order == 2 { 2f64.sqrt() } else { 1.0 };
        let length = slack * ratio.powf(-1.0 / power);
        #[allow(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
        let stride = ((2.5 * length) as usize).clamp(1, 64);
        // The recurrence is quickest in whole turns.
        let stride = if stride < TURN {
            stride
        } else {
            stride / TURN * TURN
        };
        let heaviest = (6.0 * slack / stride as f64).powf(power);
        let recurs = basis.is_none() && form == Form::Plain && order <= 3 && ratio <= heaviest;
        Self {
            channels,
            basis,
            order,
            unit: ratio / largest,
            form,
            pace: recurs.then_some(Pace { stride, heaviest }),
        }
    }

    /// Refuse a hopeless order now, before an in-place call has replaced spectra by NaN.
    pub fn check(&self) -> Result<()> {
        let (n, order) = (self.channels, self.order);
        if let Some(basis) = self.basis
            && order >= basis.size
        {
            return Err(Error::Invalid(format!(
                "diff_order={order} must be below the number of splines, num_knots + \
                 spline_degree - 1 = {}. Lower diff_order, or raise num_knots.",
                basis.size
            )));
        }
        if self.basis.is_some() || self.form != Form::Plain {
            return (order <= HIGHEST_ORDER).then_some(()).ok_or_else(|| {
                Error::Invalid(format!(
                    "diff_order={order} must be at most {HIGHEST_ORDER}."
                ))
            });
        }
        let solves = || {
            let weights = memory::filled(self.unit, n);
            Whittaker::new(order).solve(&probe(n), &weights, &mut memory::zeros(n))
        };
        if order <= 3 || n < order || solves() {
            return Ok(());
        }
        Err(Error::Singular(format!(
            "diff_order={order} with this lam on {n} channels is too ill-conditioned to trust. \
             Lower lam or diff_order; orders 1 to 3 work at any lam."
        )))
    }

    /// How a thread lays out a batch of this many spectra.
    pub fn layout(&self, spectra: usize) -> Layout {
        let (path, folded) = (Path::current(), self.pace.is_some());
        let few = spectra <= if folded { 1 } else { 2 };
        let breadth = if few || self.channels > LONGEST_IN_LANES {
            Breadth::Two
        } else if folded && self.channels * Breadth::Most.lanes(path) > MOST_CACHED {
            Breadth::Four
        } else {
            Breadth::Most
        };
        Layout::new(path, self.channels, breadth, folded)
    }

    /// The factor of `z` and the right-hand side that a channel adds to its equation.
    #[inline(always)]
    pub fn observation<V: Vector>(&self, y: V, w: V, extra: V) -> (V, V) {
        if let Form::Slopes { lam_1 } = self.form {
            let square = w * (w * w.splat(1.0 / self.unit));
            (square, (square * y).plus(w.splat(lam_1 * self.unit), extra))
        } else {
            (w, w * y)
        }
    }

    /// The factor of the penalty in a channel's equation.
    #[inline(always)]
    pub fn stiffness<V: Vector>(&self, w: V, extra: V) -> V {
        match self.form {
            Form::Plain | Form::Slopes { .. } => w.splat(1.0),
            Form::Damped { eta } => w.splat(1.0).minus(w.splat(eta / self.unit), w),
            // With no penalty at all, a spline between sparse channels would be undetermined.
            Form::Adaptive => extra.max(w.splat((1e-12 * self.unit).min(1e-12))),
        }
    }

    /// The factor of `S`.
    pub fn slope_factor(&self) -> f64 {
        match self.form {
            Form::Plain | Form::Adaptive => 0.0,
            Form::Slopes { lam_1 } => lam_1 * self.unit,
            Form::Damped { .. } => self.unit,
        }
    }
}
