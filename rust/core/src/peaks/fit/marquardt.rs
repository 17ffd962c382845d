//! Levenberg-Marquardt within bounds (Marquardt, 1963).
//!
//! A parameter on a bound is held there while the sum of squares falls outwards, and each step is
//! cut back to the bounds.

use super::model::{FWHM, HEIGHT, Model, PER_PEAK, POSITION};
use super::normal::NormalEquations;
use crate::batch::Worker;
use crate::memory::Grow;

/// A fit has converged once a step promises to lower the sum of squares by less than this fraction.
/// With a hundred channels, that step is a ten-thousandth of a standard error.
const TOLERANCE: f64 = 1e-10;
/// The rounding error of the model's values, as a fraction of the spectrum.
const ROUNDING: f64 = 1e-13;
/// Two minima whose sums of squares differ by less than this fraction are taken for one.
const SAME_MINIMUM: f64 = 3e-4;
const FIRST_DAMPING: f64 = 1e-3;
const LEAST_DAMPING: f64 = 1e-12;
/// The height, in a spectrum of size 1, below which a peak may vanish in one step.
const NEGLIGIBLE_HEIGHT: f64 = 1e-3;

/// The bounds of all parameters, in the units of the scaled spectrum.
#[derive(Default)]
pub struct Bounds {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    /// The parameters whose bounds differ.
    pub free: Vec<usize>,
    pub peaks: usize,
}

impl Bounds {
    pub fn clamp(&self, parameter: usize, value: f64) -> f64 {
        value.max(self.low[parameter]).min(self.high[parameter])
    }

    /// Whether `parameter` is on the bound towards which `direction` points.
    fn blocks(&self, parameters: &[f64], parameter: usize, direction: f64) -> bool {
        let value = parameters[parameter];
        (direction < 0.0 && value <= self.low[parameter])
            || (direction > 0.0 && value >= self.high[parameter])
    }

    /// Where `step` takes `parameter`. A peak is kept from leaping off its band, or to a height of
    /// 0, where nothing would tell it the way back.
    fn advance(&self, parameters: &[f64], parameter: usize, step: f64) -> f64 {
        let value = parameters[parameter];
        let step = match parameter % PER_PEAK {
            _ if parameter >= self.peaks * PER_PEAK => step,
            POSITION => {
                let reach = parameters[parameter - POSITION + FWHM] / 2.0;
                step.max(-reach).min(reach)
            }
            HEIGHT if value > NEGLIGIBLE_HEIGHT => step.max(-0.8 * value),
            FWHM => step.max(-value / 2.0).min(value),
            _ => step,
        };
        self.clamp(parameter, value + step)
    }
}

#[derive(Clone, Copy)]
pub struct Attempt {
    pub max_iter: usize,
    /// The sum of squares at a minimum that another attempt has found.
    pub known: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct Minimum {
    pub squares: f64,
    pub n_iter: usize,
    pub converged: bool,
    /// Whether the residuals are only rounding errors.
    pub exact: bool,
}

#[derive(Default)]
pub struct Marquardt {
    equations: NormalEquations,
    /// The largest diagonal of `JᵀJ` so far, to which each parameter's damping is proportional.
    scales: Vec<f64>,
    held: Vec<bool>,
    step: Vec<f64>,
    trial: Vec<f64>,
}

impl Marquardt {
    /// Move `parameters` to the nearest minimum of the sum of squares. `None` if that turns out
    /// to be the known one.
    pub fn minimize(
        &mut self,
        model: &mut Model,
        bounds: &Bounds,
        parameters: &mut [f64],
        attempt: Attempt,
        worker: &mut Worker,
    ) -> Option<Minimum> {
        let rounding = ROUNDING * model.total_squares().sqrt();
        let mut squares = model.evaluate(parameters);
        self.scales.refill(bounds.free.iter().map(|_| 0.0));
        self.linearize(model, bounds);
        let (mut damping, mut growth, mut n_iter) = (FIRST_DAMPING, 2.0, 0);
        let converged = loop {
            let promised = self.propose(bounds, parameters, damping);
            // Damping alone shortens a step by up to 1 + damping, which is no sign of a minimum.
            let negligible = TOLERANCE * squares + rounding * (squares.sqrt() + rounding);
            let remaining = promised * (1.0 + damping);
            let is_at = |known: f64| remaining.max((squares - known).abs()) < SAME_MINIMUM * known;
            if attempt.known.is_some_and(is_at) {
                return None;
            }
            if remaining <= negligible || damping > 1.0 / LEAST_DAMPING {
                break squares.is_finite();
            }
            if n_iter == attempt.max_iter || (n_iter % 16 == 15 && worker.should_stop()) {
                break false;
            }
            n_iter += 1;
            let trial_squares = model.evaluate(&self.trial);
            if trial_squares < squares {
                let kept_promise = (squares - trial_squares) / promised;
                let change = (1.0 - (2.0 * kept_promise - 1.0).powi(3)).max(0.1);
                (damping, growth) = ((damping * change).max(LEAST_DAMPING), 2.0);
                squares = trial_squares;
                parameters.copy_from_slice(&self.trial);
                self.linearize(model, bounds);
            } else {
                growth *= 2.0;
                damping *= growth;
            }
        };
        Some(Minimum {
            squares,
            n_iter,
            converged,
            exact: squares.sqrt() <= 1e4 * rounding,
        })
    }

    fn linearize(&mut self, model: &Model, bounds: &Bounds) {
        self.equations.form(model, &bounds.free);
        for (j, scale) in self.scales.iter_mut().enumerate() {
            *scale = scale.max(self.equations.diagonal(j));
        }
    }

    /// Put the next point to try in `trial`, and return the fall that the linear model promises.
    fn propose(&mut self, bounds: &Bounds, parameters: &[f64], damping: f64) -> f64 {
        let blocked = |(&parameter, &direction)| bounds.blocks(parameters, parameter, direction);
        self.held.refill(
            bounds
                .free
                .iter()
                .zip(&self.equations.gradient)
                .map(blocked),
        );
        let promised = self.solve(damping);
        // The other parameters must not count on a move that a bound forbids.
        let mut holds_more = false;
        for (j, held) in self.held.iter_mut().enumerate() {
            if bounds.blocks(parameters, bounds.free[j], self.step[j]) {
                (*held, holds_more) = (true, true);
            }
        }
        if holds_more {
            self.solve(damping);
        }
        self.trial.copy_from(parameters);
        for (&parameter, &step) in bounds.free.iter().zip(&self.step) {
            self.trial[parameter] = bounds.advance(parameters, parameter, step);
        }
        promised
    }

    fn solve(&mut self, damping: f64) -> f64 {
        let (held, scales) = (&self.held, &self.scales);
        self.equations
            .factor(|j, _| (!held[j]).then_some(damping * scales[j]));
        self.equations.solve(&mut self.step)
    }
}
