//! The method that chooses its own stiffness.
//!
//! `dead` sets aside channels that measured nothing, `edge` cuts off an end that a filter blocks,
//! and `noise` prepares the rest. `fit` fits them at a ladder of stiffnesses side by side, and
//! `choice` finds the best place on that ladder. The baseline is interpolated between the two rungs
//! on either side of it.

mod choice;
mod dead;
mod edge;
mod fit;
mod noise;
mod spline;

use std::ops::Range;

use pulp::Scalar;

use crate::Result;
use crate::batch::{Batch, Outcome, Status};
use crate::gaps::{bridge, failure, hold_ends, usable_span};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::simd::{Lanes, Path};
use crate::summary::Extent;
use choice::{Ladder, RUNGS};
use fit::{Fits, SOLVES};
use noise::Prepared;

pub const METHODS: &[super::Method] = &[("auto", run)];

/// One thread's working space. Lanes of scalars, which the compiler vectorizes, round alike in any
/// number, so that a given `lam` repeats the result of the choice.
struct Auto {
    spectrum: Prepared,
    ladder: Fits<Lanes<Scalar, RUNGS>>,
    pair: Fits<Lanes<Scalar, 2>>,
}

impl Auto {
    fn new() -> Self {
        Self {
            spectrum: Prepared::default(),
            ladder: Fits::new(Lanes::zero(Scalar::new())),
            pair: Fits::new(Lanes::zero(Scalar::new())),
        }
    }

    /// Fit `values`, whose ends are not NaN, and return `lam`. It is the fourth power of the length
    /// over which the baseline bends, as it is for the methods that penalize second differences.
    #[inline(always)]
    fn fit(&mut self, values: &[f64], given: Option<f64>, baseline: &mut [f64]) -> f64 {
        if values.len() < 3 {
            baseline.copy_from_slice(values);
            return given.unwrap_or(1.0);
        }
        self.spectrum.prepare(values);
        let ladder = Ladder::new(values.len());
        let lam = if let Some(lam) = given {
            let place = ladder.place(lam.powf(0.25));
            let lengths = [0.0, 1.0].map(|step| ladder.length(place.floor() + step));
            self.pair.fit(&self.spectrum, &lengths);
            self.pair.interpolate(place - place.floor(), baseline);
            lam
        } else {
            self.ladder.fit(&self.spectrum, &ladder.lengths());
            let place = ladder.choose(&self.spectrum, &self.ladder);
            self.ladder.interpolate(place, baseline);
            ladder.length(place).powi(4)
        };
        self.spectrum.restore_units(baseline);
        lam
    }
}

/// Cut `values`, whose ends are not NaN, at the edges of filters: into the main part, and those
/// before and after it, which may be empty. The `baseline` becomes the spectrum, which it stays
/// within an edge.
fn cut(values: &[f64], baseline: &mut [f64], spare: &mut Vec<f64>) -> [Range<usize>; 3] {
    baseline.copy_from_slice(values);
    bridge(baseline);
    let (n, extent) = (values.len(), Extent::of(values));
    let [left, right] = [(); 2].map(|()| {
        let edge = edge::find(baseline, &extent, spare);
        baseline.reverse();
        edge.unwrap_or(0..0)
    });
    [left.end..n - right.end, 0..left.start, n - right.start..n]
}

fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let given = settings.optional("lam", Settings::number)?;
    let [chosen, dead_mask, edge_mask] = ["lam", "dead", "edge"].map(|name| batch.detail(name));
    let path = Path::current();
    batch.each(2, || {
        let (mut auto, mut values, mut spare) = (Auto::new(), Vec::new(), Vec::new());
        move |spectrum, baseline, worker| {
            let mut mark = |detail, channels: Range<usize>| {
                if let Some(mask) = worker.detail(detail) {
                    mask[channels].fill(1.0);
                }
            };
            values.copy_from(spectrum);
            for run in dead::find(spectrum, &mut spare) {
                values[run.clone()].fill(f64::NAN);
                mark(dead_mask, run);
            }
            let Some(span) = usable_span(&values) else {
                return failure(Status::TooFewPoints);
            };
            let (y, z) = (&values[span.clone()], &mut baseline[span.clone()]);
            let parts = cut(y, z, &mut spare);
            let [main, before, after] = &parts;
            mark(edge_mask, span.start + before.end..span.start + main.start);
            mark(edge_mask, span.start + main.end..span.start + after.start);
            // The main part comes first, and chooses for the others.
            let mut lam = given;
            for part in parts {
                let (y, z) = (&y[part.clone()], &mut z[part]);
                if let Some(span) = usable_span(y) {
                    lam = Some(path.vectorize(
                        #[inline(always)]
                        || auto.fit(&y[span.clone()], lam, &mut z[span.clone()]),
                    ));
                    hold_ends(z, span);
                }
            }
            hold_ends(baseline, span);
            if let Some(chosen) = worker.detail(chosen) {
                chosen.fill(lam.unwrap_or(f64::NAN));
            }
            Outcome::converged(SOLVES)
        }
    })
}
