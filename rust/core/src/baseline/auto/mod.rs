//! The method that chooses its own stiffness.
//!
//! `dead` sets aside channels that measured nothing, and `noise` prepares the rest. `fit` fits them
//! at eight stiffnesses side by side, `choice` weighs those fits, and one more fit gives the result.

mod choice;
mod dead;
mod fit;
mod noise;
mod spline;

use pulp::Scalar;

use crate::Result;
use crate::batch::{Batch, Outcome, Status};
use crate::gaps::{bridge, each_span};
use crate::settings::Settings;
use crate::simd::{Lanes, Path};
use choice::{Ladder, RUNGS};
use fit::{Fits, SOLVES};
use noise::Prepared;

pub const METHODS: &[super::Method] = &[("auto", run)];

/// One thread's working space.
struct Auto {
    spectrum: Prepared,
    trials: Fits<Lanes<Scalar, RUNGS>>,
    last: Fits<Lanes<Scalar, 1>>,
}

impl Auto {
    fn new() -> Self {
        Self {
            spectrum: Prepared::default(),
            trials: Fits::new(Lanes::zero(Scalar::new())),
            last: Fits::new(Lanes::zero(Scalar::new())),
        }
    }

    /// Fit `values`, whose ends are not NaN, and return `lam`. It is the fourth power of the length
    /// over which the baseline bends, as it is for the methods that penalize second differences.
    #[inline(always)]
    fn fit(&mut self, values: &[f64], lam: Option<f64>, baseline: &mut [f64]) -> f64 {
        if values.len() < 3 {
            baseline.copy_from_slice(values);
            return lam.unwrap_or(1.0);
        }
        self.spectrum.prepare(values);
        let lam = if let Some(lam) = lam {
            lam
        } else {
            let ladder = Ladder::new(values.len());
            self.trials.fit(&self.spectrum, &ladder.lengths);
            ladder.choose(&self.spectrum, &self.trials).powi(4)
        };
        self.last.fit(&self.spectrum, &[lam.sqrt().sqrt()]);
        self.last.store(baseline);
        self.spectrum.restore_units(baseline);
        lam
    }
}

fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let given = settings.optional("lam", Settings::number)?;
    let (chosen, dead_mask) = (batch.detail("lam"), batch.detail("dead"));
    let (path, n_iter) = (
        Path::current(),
        SOLVES * if given.is_some() { 1 } else { 2 },
    );
    each_span(settings, batch, || {
        let mut auto = Auto::new();
        move |span, baseline, worker| {
            let values = span.values;
            for run in dead::find(values) {
                if let Some(mask) = worker.detail(dead_mask) {
                    mask[run.clone()].fill(1.0);
                }
                values[run].fill(f64::NAN);
            }
            if values.iter().filter(|y| !y.is_nan()).nth(1).is_none() {
                let status = Status::TooFewPoints;
                return Outcome { n_iter: 0, status };
            }
            let first = values.iter().position(|y| !y.is_nan()).unwrap_or(0);
            let last = values.iter().rposition(|y| !y.is_nan()).unwrap_or(0);
            baseline.fill(f64::NAN);
            let lam = path.vectorize(
                #[inline(always)]
                || auto.fit(&values[first..=last], given, &mut baseline[first..=last]),
            );
            bridge(baseline);
            if let Some(chosen) = worker.detail(chosen) {
                chosen.fill(lam);
            }
            Outcome::converged(n_iter)
        }
    })
}
