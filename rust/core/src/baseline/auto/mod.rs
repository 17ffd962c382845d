//! The method that chooses its own stiffness.
//!
//! `dead` sets aside channels that measured nothing, `edge` cuts off an end that a filter blocks,
//! and `noise` prepares the rest. `fit` fits a `spline` to them at a ladder of stiffnesses side by
//! side, and `choice` finds the best place on that ladder. The baseline is interpolated between the
//! two rungs on either side of it.
//!
//! A saved model holds its `lam`, so the choice may change, but the fit at a given `lam` may not.

mod choice;
mod dead;
mod edge;
mod fit;
mod layout;
mod median;
mod noise;
mod spline;

use std::ops::Range;

use pulp::Scalar;

use crate::Result;
use crate::batch::{Batch, Outcome, Status};
use crate::gaps::{bridge, failure, hold_ends, usable_span};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::simd::{Lanes, Path, Vector};
use crate::summary::Extent;
use choice::{Ladder, PerRung, RUNGS, Sample};
use fit::{Fitter, NewFitter, SOLVES};
use layout::Layout;
use noise::Prepared;
use spline::Piece;

pub const METHODS: &[super::Method] = &[("auto", run)];

/// One thread's working space.
struct Auto {
    spectrum: Prepared,
    layout: Layout,
    fitter: Box<dyn Fitter>,
    coefficients: Vec<PerRung>,
    samples: Vec<Sample>,
}

impl Auto {
    fn new(path: Path) -> Self {
        Self {
            spectrum: Prepared::default(),
            layout: Layout::default(),
            fitter: path.with_eight_lanes(NewFitter),
            coefficients: Vec::new(),
            samples: Vec::new(),
        }
    }

    /// Fit `values`, whose ends are not NaN, and return `lam`. It is the fourth power of the length
    /// over which the baseline bends, as it is for the methods that penalize second differences.
    #[inline(always)]
    fn fit(&mut self, values: &[f64], given: Option<f64>, baseline: &mut [f64]) -> f64 {
        // The penalty leaves a parabola free, and it takes three channels to fix one.
        if values.iter().filter(|y| !y.is_nan()).nth(2).is_none() {
            baseline.copy_from_slice(values);
            bridge(baseline);
            return given.unwrap_or(1.0);
        }
        self.spectrum.prepare(values);
        let ladder = Ladder::new(values.len());
        let (place, lam) = if let Some(lam) = given {
            let place = ladder.place(lam.powf(0.25));
            self.fit_rungs(&[0.0, 1.0].map(|step| ladder.length(place.floor() + step)));
            (place - place.floor(), lam)
        } else {
            self.fit_rungs(&ladder.lengths());
            self.sample();
            let place = ladder.choose(&self.samples);
            (place, ladder.length(place).powi(4))
        };
        self.interpolate(place, baseline);
        self.spectrum.restore_units(baseline);
        lam
    }

    fn fit_rungs(&mut self, lengths: &[f64]) {
        self.layout.arrange(self.spectrum.values.len(), lengths[0]);
        self.fitter.fit(
            &self.spectrum,
            &self.layout,
            lengths,
            &mut self.coefficients,
        );
    }

    /// Take the middle of each piece as a sample.
    #[inline(always)]
    fn sample(&mut self) {
        let (zero, spectrum) = (Lanes::<_, RUNGS>::zero(Scalar::new()), &self.spectrum);
        self.samples.clear();
        for (bin, c) in self.layout.bins.iter().zip(self.coefficients.windows(3)) {
            let piece = Piece::new(zero.load(&c[0]), zero.load(&c[1]), zero.load(&c[2]));
            let baselines = piece.at(bin.middle(&self.layout.places));
            let mut residuals = [0.0; RUNGS];
            (zero.splat(bin.middle(&spectrum.denoised)) - baselines).store(&mut residuals);
            self.samples.append_one(Sample {
                usable: bin.middle(&spectrum.usable),
                variance: bin.middle(&spectrum.noise).powi(2),
                residuals,
            });
        }
    }

    /// Write the baseline that lies at `place` between those of the first fit, 0, and the last.
    #[inline(always)]
    fn interpolate(&self, place: f64, into: &mut [f64]) {
        #[allow(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
        let below = (place as usize).min(RUNGS - 2);
        let (zero, fraction) = (Lanes::<_, 1>::zero(Scalar::new()), place - below as f64);
        let blend = |c: &PerRung| zero.splat((1.0 - fraction) * c[below] + fraction * c[below + 1]);
        for (bin, c) in self.layout.bins.iter().zip(self.coefficients.windows(3)) {
            let piece = Piece::new(blend(&c[0]), blend(&c[1]), blend(&c[2]));
            for i in bin.channels.clone() {
                piece.at(self.layout.places[i]).store(&mut into[i..]);
            }
        }
    }
}

/// Cut `values`, whose ends are not NaN, at the edges of filters: into the main part, and those
/// before and after it, which may be empty. The `baseline` becomes the spectrum, which it stays
/// within an edge.
#[inline(always)]
fn cut(values: &[f64], baseline: &mut [f64], spare: &mut Vec<f64>) -> [Range<usize>; 3] {
    baseline.copy_from_slice(values);
    bridge(baseline);
    let (n, extent) = (values.len(), Extent::of(values));
    let left = edge::find(baseline, &extent, spare).unwrap_or(0..0);
    baseline.reverse();
    let right = edge::find(baseline, &extent, spare).unwrap_or(0..0);
    baseline.reverse();
    [left.end..n - right.end, 0..left.start, n - right.start..n]
}

fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let given = settings.optional("lam", Settings::number)?;
    let [chosen, dead_mask, edge_mask] = ["lam", "dead", "edge"].map(|name| batch.detail(name));
    let path = Path::current();
    batch.each(2, || {
        let (mut auto, mut values, mut spare) = (Auto::new(path), Vec::new(), Vec::new());
        move |spectrum, baseline, worker| {
            let mut mark = |detail, channels: Range<usize>| {
                if let Some(mask) = worker.detail(detail) {
                    mask[channels].fill(1.0);
                }
            };
            values.copy_from(spectrum);
            let runs = path.vectorize(
                #[inline(always)]
                || dead::find(spectrum, &mut spare),
            );
            for run in runs {
                values[run.clone()].fill(f64::NAN);
                mark(dead_mask, run);
            }
            let Some(span) = usable_span(&values) else {
                return failure(Status::TooFewPoints);
            };
            let (y, z) = (&values[span.clone()], &mut baseline[span.clone()]);
            let parts = path.vectorize(
                #[inline(always)]
                || cut(y, z, &mut spare),
            );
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
