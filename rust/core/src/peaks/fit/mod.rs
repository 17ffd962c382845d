//! Overlapping peaks by least squares: where to start, when to start again, and standard errors.

mod marquardt;
mod model;
mod normal;

use marquardt::{Attempt, Bounds, Marquardt, Minimum};
use model::{FRACTION, FWHM, HEIGHT, Model, PER_PEAK, POSITION, Shape};
use normal::NormalEquations;

use super::report;
use crate::batch::{Batch, Outcome, Status, Worker};
use crate::memory::{self, Grow};
use crate::settings::Settings;
use crate::{Error, Result};

/// The least height of a peak at the start, in a spectrum of size 1.
const LEAST_START: f64 = 0.02;
/// This fraction of its diagonal is added to `JᵀJ`, so that parameters which the data cannot tell
/// apart get huge errors instead of none.
const RIDGE: f64 = 1e-13;

/// What is the same for all spectra. `low` and `high` bound the peaks' parameters.
struct Problem<'a> {
    positions: &'a [f64],
    /// The sets of widths to start from, one after the other.
    widths: &'a [f64],
    low: &'a [f64],
    high: &'a [f64],
    /// The number of the baseline's coefficients.
    terms: usize,
    /// Whether the peaks differ only in their starting positions, so that two may have swapped.
    interchangeable: bool,
    max_iter: usize,
}

pub fn run(x: &[f64], settings: &Settings, batch: Batch) -> Result<()> {
    let shape = Shape::named(settings.text("shape")?)?;
    let problem = &Problem {
        positions: settings.array("positions")?,
        widths: settings.array("widths")?,
        low: settings.array("low")?,
        high: settings.array("high")?,
        terms: settings.count("terms")?,
        interchangeable: settings.flag("interchangeable")?,
        max_iter: settings.count("max_iter")?,
    };
    let peaks = problem.positions.len();
    let bounded = [problem.low.len(), problem.high.len()] == [peaks * PER_PEAK; 2];
    if peaks == 0 || !bounded || problem.widths.len() < peaks {
        return Err(Error::Invalid(
            "the peaks' settings differ in length".into(),
        ));
    }
    let [values, errors, baseline, rmse] =
        ["values", "errors", "baseline", "rmse"].map(|name| batch.detail(name));
    batch.each_weighted(1, || {
        let mut fitter = Fitter::new(problem, Model::new(x, shape, peaks, problem.terms));
        move |spectrum, weights, _, worker| {
            let outcome = fitter.fit(spectrum, weights, worker);
            if outcome.status != Status::TooFewPoints {
                report(worker.detail(values), fitter.values());
                report(worker.detail(errors), fitter.errors.iter().copied());
                report(worker.detail(baseline), fitter.baseline());
                report(worker.detail(rmse), [fitter.model.rmse()]);
            }
            outcome
        }
    })
}

struct Fitter<'a> {
    problem: &'a Problem<'a>,
    model: Model,
    bounds: Bounds,
    marquardt: Marquardt,
    equations: NormalEquations,
    /// The free heights and the baseline's coefficients, in which the model is linear.
    linear: Vec<usize>,
    /// The parameters of each start, one after the other.
    starts: Vec<f64>,
    /// For each start: whether a height had to be bounded, its sum of squares, and its number.
    ranking: Vec<(bool, f64, usize)>,
    best: Vec<f64>,
    errors: Vec<f64>,
    scratch: Vec<f64>,
}

impl<'a> Fitter<'a> {
    fn new(problem: &'a Problem<'a>, model: Model) -> Self {
        let of_peaks = problem.low.len();
        let size = of_peaks + problem.terms;
        let is_free = |&j: &usize| j >= of_peaks || problem.low[j] < problem.high[j];
        let free = memory::collect((0..size).filter(is_free));
        let is_linear = |&j: &usize| j >= of_peaks || j % PER_PEAK == HEIGHT;
        Self {
            problem,
            model,
            linear: memory::collect(free.iter().copied().filter(is_linear)),
            bounds: Bounds {
                low: memory::filled(f64::NEG_INFINITY, size),
                high: memory::filled(f64::INFINITY, size),
                free,
                peaks: problem.positions.len(),
            },
            marquardt: Marquardt::default(),
            equations: NormalEquations::default(),
            starts: memory::zeros(size * (problem.widths.len() / problem.positions.len())),
            ranking: Vec::new(),
            best: memory::zeros(size),
            errors: Vec::new(),
            scratch: Vec::new(),
        }
    }

    fn fit(&mut self, spectrum: &[f64], weights: Option<&[f64]>, worker: &mut Worker) -> Outcome {
        self.model.load(spectrum, weights);
        if self.model.usable <= self.bounds.free.len() {
            let status = Status::TooFewPoints;
            return Outcome { n_iter: 0, status };
        }
        for (j, (low, high)) in self.problem.low.iter().zip(self.problem.high).enumerate() {
            let scale = if j % PER_PEAK == HEIGHT {
                self.model.scale
            } else {
                1.0
            };
            (self.bounds.low[j], self.bounds.high[j]) = (low * scale, high * scale);
        }
        self.rank_starts();
        let minimum = self.descend(worker);
        if self.problem.interchangeable {
            self.restore_order();
        }
        self.estimate_errors();
        let status = match minimum {
            _ if !minimum.squares.is_finite() => Status::Failed,
            Minimum {
                converged: true, ..
            } => Status::Converged,
            _ => Status::Moving,
        };
        let n_iter = minimum.n_iter;
        Outcome { n_iter, status }
    }

    /// For each set of widths, find the heights and the baseline by linear least squares.
    fn rank_starts(&mut self) {
        let (problem, bounds) = (self.problem, &self.bounds);
        let widths = problem.widths.chunks(bounds.peaks);
        self.ranking.clear();
        for (number, (start, widths)) in self
            .starts
            .chunks_mut(self.best.len())
            .zip(widths)
            .enumerate()
        {
            start.fill(0.0);
            for (k, (&position, &fwhm)) in problem.positions.iter().zip(widths).enumerate() {
                for (j, value) in (k * PER_PEAK..).zip([position, 0.0, fwhm, 0.5]) {
                    start[j] = bounds.clamp(j, value);
                }
            }
            let squares = self.model.evaluate(start);
            self.equations.form(&self.model, &self.linear);
            self.equations.factor(|_, diagonal| Some(1e-9 * diagonal));
            let fall = self.equations.solve(&mut self.scratch);
            let mut was_bounded = false;
            for (&j, step) in self.linear.iter().zip(&self.scratch) {
                let value = start[j] + step;
                was_bounded |= value < bounds.low[j];
                let may_vanish = bounds.low[j] >= 0.0 && value < LEAST_START;
                start[j] = bounds.clamp(j, if may_vanish { LEAST_START } else { value });
            }
            self.ranking
                .append_one((was_bounded, squares - fall, number));
        }
        self.ranking
            .sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    }

    /// Minimize from the best start, and from the next ones while the result looks wrong.
    fn descend(&mut self, worker: &mut Worker) -> Minimum {
        let (model, bounds, parameters) = (&mut self.model, &self.bounds, &mut self.scratch);
        let mut least: Option<Minimum> = None;
        // The widths halve from one start to the next. Most false minima have a peak that has spread
        // under its neighbours, and narrow starts avoid them.
        let (best, narrowest) = (self.ranking[0].2, self.ranking.len() - 1);
        let numbers = [
            best,
            narrowest.min(best + 2),
            self.ranking[narrowest.min(1)].2,
        ];
        for (k, number) in numbers.into_iter().enumerate() {
            if numbers[..k].contains(&number) {
                continue;
            }
            parameters.copy_from(&self.starts[number * self.best.len()..][..self.best.len()]);
            let attempt = Attempt {
                max_iter: self.problem.max_iter,

                known: least
                    .filter(|least| least.converged)
                    .map(|least| least.squares),
            };
            // Two starts that end at one minimum have most likely found the least.
            let Some(found) = self
                .marquardt
                .minimize(model, bounds, parameters, attempt, worker)
            else {
                break;
            };
            if least.is_some_and(|least| least.squares <= found.squares) {
                continue;
            }
            self.best.copy_from_slice(parameters);
            least = Some(found);
            let on_bound =
                |j: usize| parameters[j] <= bounds.low[j] || parameters[j] >= bounds.high[j];
            let is_cornered = bounds
                .free
                .iter()
                .any(|&j| j % PER_PEAK != FRACTION && on_bound(j));
            // White noise has a serial correlation of 0, give or take 1 / sqrt(channels).
            let is_noise =
                model.serial_products() * (model.usable as f64).sqrt() <= 2.5 * found.squares;
            if found.exact || (found.converged && is_noise && !is_cornered) {
                break;
            }
        }
        least.expect("the first attempt knows no minimum, and so gives one")
    }

    /// Put the peaks that have a height back into the order of their starting positions.
    fn restore_order(&mut self) {
        let (starts, (peaks, _)) = (
            self.problem.positions,
            self.best.as_chunks_mut::<PER_PEAK>(),
        );
        for _ in 1..starts.len() {
            let mut swapped = false;
            for (j, k) in (0..starts.len()).flat_map(|j| (0..j).map(move |k| (j, k))) {
                let crossed =
                    (peaks[j][POSITION] - peaks[k][POSITION]) * (starts[j] - starts[k]) < 0.0;
                if crossed && peaks[j][HEIGHT] != 0.0 && peaks[k][HEIGHT] != 0.0 {
                    peaks.swap(j, k);
                    swapped = true;
                }
            }
            if !swapped {
                break;
            }
        }
    }

    /// The variance of a function with the derivatives `g` is `s² gᵀ(JᵀJ)⁻¹g`, where `s²` is the sum
    /// of squares over the degrees of freedom.
    fn estimate_errors(&mut self) {
        let free = &self.bounds.free;
        let variance = self.model.evaluate(&self.best) / (self.model.usable - free.len()) as f64;
        self.equations.form(&self.model, free);
        self.equations.factor(|_, diagonal| Some(RIDGE * diagonal));
        self.errors.clear();
        for (k, peak) in self
            .best
            .chunks(PER_PEAK)
            .take(self.bounds.peaks)
            .enumerate()
        {
            let alone = |own: usize| std::array::from_fn(|j| f64::from(j == own));
            let functions = [
                alone(POSITION),
                alone(HEIGHT),
                alone(FWHM),
                alone(FRACTION),
                model::area(peak).1,
            ];
            let errors = functions.map(|derivatives| {
                let own = |&j: &usize| {
                    if j / PER_PEAK == k {
                        derivatives[j % PER_PEAK]
                    } else {
                        0.0
                    }
                };
                self.scratch.refill(free.iter().map(own));
                (variance * self.equations.inverse_form(&mut self.scratch)).sqrt()
            });
            for error in self.unscaled(errors) {
                self.errors.append_one(error);
            }
        }
    }

    fn unscaled(&self, [position, height, fwhm, fraction, area]: [f64; 5]) -> [f64; 5] {
        [
            position,
            height / self.model.scale,
            fwhm,
            fraction,
            area / self.model.scale,
        ]
    }

    /// Each peak's parameters and its area.
    fn values(&self) -> impl Iterator<Item = f64> {
        let peaks = self.best.chunks(PER_PEAK).take(self.bounds.peaks);
        peaks.flat_map(|p| {
            self.unscaled([
                p[POSITION],
                p[HEIGHT],
                p[FWHM],
                p[FRACTION],
                model::area(p).0,
            ])
        })
    }

    fn baseline(&self) -> impl Iterator<Item = f64> {
        let coefficients = self.best[self.problem.low.len()..].iter().enumerate();
        coefficients.map(|(power, c)| {
            c / self.model.scale + if power == 0 { self.model.level } else { 0.0 }
        })
    }
}
