//! The reweighting loop of one thread. A slot whose spectrum is finished takes the next one.

use std::array::from_fn;

use super::problem::{Form, Problem};
use super::rule::{End, FIGURES, Figures, Plan, Progress, Rule, Start};
use super::sheet::{self, Layer, Layout, Sheet};
use super::solver::{Parts, Round};
use super::sweeps::{Habits, Inputs, Totals};
use crate::batch::{Detail, Outcome, Row, Status, Worker};
use crate::memory::{self, Grow};
use crate::simd::Aligned;
use crate::summary::Extent;

/// While it solves, the engine fetches the places of its results, and the spectrum that lies so many
/// rows ahead. Longer rows would push the sheet out of the cache.
const ROWS_AHEAD: usize = 4;
const LONGEST_PREFETCHED: usize = 4096;

/// A rule that all threads copy for each of their spectra.
pub trait Original: Sync {
    fn copy(&self) -> Box<dyn Rule + '_>;
}

impl<R: Rule + Clone + Sync> Original for R {
    fn copy(&self) -> Box<dyn Rule + '_> {
        Box::new(self.clone())
    }
}

/// A method with its type erased, so that the engine is compiled once.
pub struct Recipe<'r> {
    pub rule: &'r dyn Original,
    pub parts: for<'p> fn(&Problem<'p>, Layout) -> Parts<'p>,
    pub habits: Habits,
    pub form: Form,
}

#[derive(Clone, Copy)]
pub struct Outputs {
    pub weights: Detail,
    pub history: Detail,
    pub stiffness: Detail,
}

/// A spectrum on its way.
struct Fit<'a, 'r> {
    row: Row<'a>,
    rule: Box<dyn Rule + 'r>,
    extent: Extent,
    progress: Progress,
    /// No weight of the next solve is above this.
    heaviest: f64,
    /// The baseline before the last one allowed; empty until then.
    previous: Vec<f64>,
    ended: Option<Status>,
}

impl Fit<'_, '_> {
    fn end(&mut self, end: End) {
        self.ended = Some(match end {
            End::Converged => Status::Converged,
            End::Exhausted => Status::Settled,
        });
    }
}

pub struct Engine<'e> {
    recipe: &'e Recipe<'e>,
    problem: &'e Problem<'e>,
    fresh: &'e Progress,
    outputs: Outputs,
    parts: Parts<'e>,
    sheet: Sheet,
    inputs: Inputs,
    /// One padded spectrum, on its way into or out of the sheet.
    line: Aligned,
    /// The first weights and the extra values, if the rule gives any.
    first: [Vec<f64>; 2],
    /// The weights and the extra layer of the last solve, if the caller wants them.
    used: [Vec<f64>; 2],
}

impl<'e> Engine<'e> {
    pub fn new(
        recipe: &'e Recipe<'e>,
        problem: &'e Problem<'e>,
        layout: Layout,
        fresh: &'e Progress,
        outputs: Outputs,
    ) -> Self {
        Self {
            recipe,
            problem,
            fresh,
            outputs,
            parts: (recipe.parts)(problem, layout),
            sheet: Sheet::new(layout, recipe.habits.extra),
            inputs: Inputs::new(problem.unit),
            line: Aligned::zeros(layout.padded()),
            first: Default::default(),
            used: Default::default(),
        }
    }

    pub fn run(&mut self, worker: &mut Worker) {
        let mut fits: Vec<Option<Fit>> = (0..self.sheet.layout.slots()).map(|_| None).collect();
        while !worker.should_stop() {
            for (slot, place) in fits.iter_mut().enumerate() {
                if let Some(fit) = place.take_if(|fit| fit.ended.is_some()) {
                    self.retire(slot, fit);
                }
                while place.is_none()
                    && let Some(row) = worker.next_row()
                {
                    *place = self.admit(slot, row);
                }
            }
            if fits.iter().all(Option::is_none) {
                return;
            }
            self.iterate(&mut fits);
        }
    }

    /// One solve and one renewal of the weights, for every slot.
    fn iterate(&mut self, fits: &mut [Option<Fit>]) {
        let pointwise = self.recipe.habits.pointwise;
        for (k, (detail, layer)) in self.layered_outputs().into_iter().enumerate() {
            if detail.wanted() {
                self.used[k].copy_from(self.sheet.layer(layer));
            }
        }
        let mut round = Round::default();
        for (slot, fit) in running(fits) {
            round.heaviest[slot] = Some(fit.heaviest * self.problem.unit);
            if pointwise {
                self.plan(slot, fit, [0.0; FIGURES]);
            }
        }
        let solver = &mut self.parts.solver;
        let mut fused = solver.solve(&mut self.sheet, &self.inputs, &mut round);
        for (_, fit) in running(fits).filter(|(slot, _)| round.failed[*slot]) {
            fit.ended = Some(Status::Failed);
        }
        if !pointwise {
            let tally = fused.take();
            let tally =
                tally.unwrap_or_else(|| self.parts.weigher.tally(&mut self.sheet, &self.inputs));
            for (slot, fit) in running(fits) {
                let halves = self
                    .sheet
                    .layout
                    .lanes(slot)
                    .map(|lane| from_fn(|k| tally[k][lane]));
                let tally = halves.reduce(|left, right| fit.rule.merge(left, right));
                self.plan(slot, fit, tally.unwrap_or_default());
            }
        }
        if running(fits).next().is_some() {
            let totals =
                fused.unwrap_or_else(|| self.parts.weigher.reweigh(&mut self.sheet, &self.inputs));
            running(fits).for_each(|(slot, fit)| self.judge(slot, fit, &totals));
        }
    }

    fn plan(&mut self, slot: usize, fit: &mut Fit, tally: Figures) {
        fit.progress.solves += 1;
        if self.recipe.habits.reads_spline {
            self.parts.solver.spline(slot, &mut fit.progress.spline);
        }
        let coefficients = match fit.rule.plan(&mut fit.progress, tally) {
            // The other slots' sweep still passes over this one, and must not keep its baseline.
            Plan::End(end) => {
                fit.end(end);
                [0.0; FIGURES]
            }
            Plan::Reweigh {
                coefficients,
                heaviest,
            } => {
                fit.heaviest = heaviest;
                coefficients
            }
        };
        for (lanes, value) in self.inputs.coefficients.iter_mut().zip(coefficients) {
            lanes[self.sheet.layout.lanes(slot)].fill(value);
        }
        let keeps = self.recipe.habits.keeps;
        if std::mem::take(&mut fit.progress.kept) || (fit.ended.is_some() && !keeps) {
            self.report(slot, fit, false);
        }
    }

    fn judge(&mut self, slot: usize, fit: &mut Fit, totals: &Totals) {
        let lanes = self.sheet.layout.lanes(slot);
        let [sums @ .., change, norm] =
            from_fn(|k| totals[k][lanes.clone()].iter().sum::<f64>()) as [f64; FIGURES + 2];
        let change = change.sqrt() / norm.sqrt().max(f64::EPSILON * self.problem.unit);
        let end = fit.rule.judge(&mut fit.progress, change, sums);
        let Progress {
            solves, max_solves, ..
        } = fit.progress;
        if let Some(end) = end.or((solves >= max_solves).then_some(End::Exhausted)) {
            fit.end(end);
            if !self.recipe.habits.keeps {
                self.report(slot, fit, end == End::Exhausted);
            }
        } else if solves + 1 == max_solves {
            fit.previous = memory::copy(self.baseline(Layer::Baseline, slot, &fit.extent));
        }
    }

    fn layered_outputs(&self) -> [(Detail, Layer); 2] {
        let Outputs {
            weights, stiffness, ..
        } = self.outputs;
        [(weights, Layer::Weights), (stiffness, Layer::Extra)]
    }

    /// Hand over the weights and the stiffness of the last solve, or those `renewed` after it.
    fn report(&mut self, slot: usize, fit: &mut Fit, renewed: bool) {
        let (layout, units) = (self.sheet.layout, [self.problem.unit, 1.0]);
        for (k, (detail, layer)) in self.layered_outputs().into_iter().enumerate() {
            let Some(output) = fit.row.detail(detail) else {
                continue;
            };
            let source = if renewed {
                self.sheet.layer(layer)
            } else {
                &mut self.used[k]
            };
            sheet::read(&layout, source, slot, &mut self.line, |value| {
                value / units[k]
            });
            output.copy_from_slice(&self.line[..self.problem.channels]);
        }
    }

    /// Put a spectrum into a slot, centred and scaled, unless it has too few usable points.
    fn admit<'a>(&mut self, slot: usize, mut row: Row<'a>) -> Option<Fit<'a, 'e>> {
        let (Problem { channels, unit, .. }, layout) = (*self.problem, self.sheet.layout);
        if channels <= LONGEST_PREFETCHED {
            // Rows come in the order of their addresses.
            let [spectrum, result] = row.addresses();
            let ahead = ROWS_AHEAD * spectrum.len();
            if result != spectrum {
                self.sheet.prefetch.add(result);
            }
            (self.sheet.prefetch).add(spectrum.start + ahead..spectrum.end + ahead);
        }
        let extent = layout.path.vectorize(
            #[inline(always)]
            || {
                let (spectrum, padding) = self.line.split_at_mut(channels);
                row.read(spectrum);
                padding.fill(f64::NAN);
                let extent = Extent::of(spectrum);
                let map = [extent.middle(), extent.scale(), unit];
                self.sheet.start(slot, &self.line, map);
                extent
            },
        );
        let (mut rule, mut progress) = (self.recipe.rule.copy(), self.fresh.clone());
        let [weights, extra] = &mut self.first;
        weights.clear();
        extra.clear();
        let spectrum = &self.line[..channels];
        if extent.count >= self.problem.order {
            rule.start(&mut Start {
                spectrum,
                extent,
                given: row.weights,
                weights,
                extra,
                progress: &mut progress,
                path: layout.path,
            });
        }
        let mut usable = extent.count;
        if let Some(first) = (!weights.is_empty())
            .then_some(&weights[..])
            .or(row.weights)
        {
            for (y, w) in self.line.iter_mut().zip(first) {
                *y = if y.is_nan() { 0.0 } else { w * unit };
            }
            self.line[channels..].fill(0.0);
            usable = self.line.iter().filter(|w| **w > 0.0).count();
            self.sheet.write(Layer::Weights, slot, &self.line);
        }
        if usable < self.problem.order {
            row.fail(Status::TooFewPoints);
            return None;
        }
        if !extra.is_empty() {
            extra.resize_to(layout.padded(), 0.0);
            self.sheet.write(Layer::Extra, slot, extra);
        }
        if let Some(history) = row.detail(self.outputs.history) {
            progress.history = memory::filled(f64::NAN, history.len());
        }
        self.inputs.offset[layout.lanes(slot)].fill(extent.middle() * extent.scale());
        Some(Fit {
            row,
            rule,
            extent,
            progress,
            heaviest: 0.0,
            previous: Vec::new(),
            ended: None,
        })
    }

    /// The baseline in a layer, in the units of its spectrum.
    fn baseline(&mut self, layer: Layer, slot: usize, extent: &Extent) -> &[f64] {
        let (middle, size) = (extent.middle(), 1.0 / extent.scale());
        let (layout, source) = (self.sheet.layout, self.sheet.layer(layer));
        layout.path.vectorize(
            #[inline(always)]
            || {
                sheet::read(&layout, source, slot, &mut self.line, move |z| {
                    z * size + middle
                });
            },
        );
        &self.line[..self.problem.channels]
    }

    fn retire(&mut self, slot: usize, mut fit: Fit) {
        if let Some(history) = fit.row.detail(self.outputs.history) {
            history.copy_from_slice(&fit.progress.history);
        }
        let (path, n_iter) = (self.sheet.layout.path, fit.progress.solves);
        let mut layer = Layer::Baseline;
        if self.recipe.habits.keeps && n_iter > 1 {
            fit.previous = memory::copy(self.baseline(layer, slot, &fit.extent));
            layer = Layer::Extra;
        }
        let baseline = self.baseline(layer, slot, &fit.extent);
        path.vectorize(
            #[inline(always)]
            || {
                let outcome = match fit.ended {
                    Some(Status::Settled) | None => {
                        Outcome::exhausted(n_iter, &fit.previous, baseline, fit.extent.range())
                    }
                    Some(status) => Outcome { n_iter, status },
                };
                fit.row.finish(baseline, outcome);
            },
        );
    }
}

/// The fits that have not ended, with their slots.
fn running<'f, 'a, 'r>(
    fits: &'f mut [Option<Fit<'a, 'r>>],
) -> impl Iterator<Item = (usize, &'f mut Fit<'a, 'r>)> {
    let numbered = fits.iter_mut().enumerate();
    numbered.filter_map(|(slot, fit)| Some((slot, fit.as_mut().filter(|fit| fit.ended.is_none())?)))
}
