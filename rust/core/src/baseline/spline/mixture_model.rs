//! A mixture of Gaussian noise and uniform peaks, fitted by expectation and maximization (de Rooi
//! and Eilers, 2012).

use std::f64::consts::{LOG2_E, TAU};

use crate::Result;
use crate::batch::Batch;
use crate::penalized::{
    self, Curve, End, Figures, Habits, Plan, Point, Progress, Rule, Start, Weights, held,
};
use crate::settings::Settings;
use crate::simd::Vector;

/// The weight is the probability that a residual is noise. Without first weights, two solves of
/// `AsLS` come before. Densities are those of a spectrum that runs from -1 to 1.
#[derive(Clone, Default)]
struct Mixture {
    p: f64,
    symmetric: bool,
    /// The solves of `AsLS`.
    opening: usize,
    /// Takes residuals to the scale of the densities.
    stretch: f64,
    channels: f64,
    /// The deviation of the noise; `None` until the mixture starts.
    sigma: Option<f64>,
    /// The fractions of the channels that are noise, and positive peaks.
    noise: f64,
    positive: f64,
}

impl Rule for Mixture {
    fn start(&mut self, start: &mut Start) {
        self.opening = if start.given.is_some() { 0 } else { 2 };
        self.stretch = 2.0 / (start.extent.range() * start.extent.scale());
        self.channels = start.extent.count as f64;
        // A solve follows the last weights.
        let solves = &mut start.progress.max_solves;
        *solves = solves.saturating_add(self.opening.max(1));
    }

    fn plan(&mut self, progress: &mut Progress, [sum, squares, high, low, ..]: Figures) -> Plan {
        if progress.solves == progress.max_solves {
            return Plan::End(End::Exhausted);
        } else if high - low < 1e-13 {
            return Plan::STOP;
        } else if progress.solves < self.opening {
            return Plan::reweigh(&[0.0, 0.0, 0.0, 0.0, self.p, ASLS]);
        }
        let variance = (squares - sum * sum / self.channels) / self.channels;
        let sigma = self
            .sigma
            .get_or_insert(0.2 * variance.max(0.0).sqrt())
            .max(1e-30);
        let density = |fraction: f64, end: f64| fraction / (end * self.stretch).max(1e-6);
        let negative = if self.symmetric {
            1.0 - self.noise - self.positive
        } else {
            0.0
        };
        Plan::reweigh(&[
            -0.5 * LOG2_E / (sigma * sigma),
            self.noise / (sigma * self.stretch * TAU.sqrt()),
            density(self.positive, high),
            density(negative.max(0.0), -low),
            self.p,
            if progress.solves == self.opening {
                AFTER_ASLS
            } else {
                MIXTURE
            },
        ])
    }

    fn judge(&mut self, progress: &mut Progress, change: f64, sums: Figures) -> Option<End> {
        self.sigma?;
        let [noise, squares, positive, negative, ..] = sums;
        self.sigma = Some((squares / noise).sqrt());
        if self.symmetric {
            let total = noise + positive + negative;
            (self.noise, self.positive) = (noise / total, positive / total);
        } else {
            self.noise = noise / self.channels;
            self.positive = 1.0 - self.noise;
        }
        progress.meets(change).then_some(End::Converged)
    }
}

/// The stages, as the last coefficient tells them to the lanes.
const MIXTURE: f64 = 0.0;
/// The mixture's first weights, whose change is measured from those that `AsLS` would give.
const AFTER_ASLS: f64 = 1.0;
const ASLS: f64 = 2.0;

impl Weights for Mixture {
    const HABITS: Habits = Habits {
        sums: true,
        ..Habits::USUAL
    };

    #[inline(always)]
    fn tally<V: Vector>(at: &mut Point<V>) {
        let r = at.present(at.residual);
        let [sum, squares, high, low, ..] = &mut at.figures;
        (*sum, *squares) = (*sum + r, squares.plus(r, r));
        (*high, *low) = (high.max(r), low.min(r));
    }

    #[inline(always)]
    fn weight<V: Vector>(at: &mut Point<V>) -> V {
        let [slope, height, above, below, p, stage] = at.coefficients;
        let (zero, r) = (at.constant(0.0), at.residual);
        let noise = height * held(slope * (r * r)).exp2();
        let peaks = r.if_below(zero, below, above);
        let inverse = at.present(at.constant(1.0) / (noise + peaks).max(at.constant(f64::EPSILON)));
        let (weight, peak) = (noise * inverse, peaks * inverse);
        let [total, squares, positive, negative, ..] = &mut at.figures;
        (*total, *squares) = (*total + weight, squares.plus(weight, r * r));
        *positive = *positive + r.if_below(zero, zero, peak);
        *negative = *negative + r.if_below(zero, peak, zero);
        let asls = at.present(at.by_side(p * at.unit, at.unit.minus(p, at.unit)));
        at.old = stage.if_below(at.constant(AFTER_ASLS), at.old, asls);
        stage.if_below(at.constant(ASLS), at.unit * weight, asls)
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let symmetric = settings.flag("symmetric")?;
    let rule = Mixture {
        p: settings.number("p")?,
        symmetric,
        noise: 0.5,
        positive: if symmetric { 0.25 } else { 0.5 },
        ..Mixture::default()
    };
    penalized::fit::<Mixture>(&rule, Curve::Spline, settings, batch)
}
