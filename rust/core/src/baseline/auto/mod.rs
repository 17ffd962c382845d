//! The method that chooses its own stiffness.
//!
//! `dead` sets aside channels that measured nothing, and `noise` prepares the rest. `fit` fits them
//! at a ladder of stiffnesses side by side, and `choice` finds the best place on that ladder. The
//! baseline is interpolated between the two rungs on either side of it.

mod choice;
mod dead;
mod fit;
mod noise;
mod spline;

use pulp::Scalar;

use crate::Result;
use crate::batch::{Batch, Outcome};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::simd::{Lanes, Path};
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

fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let given = settings.optional("lam", Settings::number)?;
    let (chosen, dead_mask, path) = (batch.detail("lam"), batch.detail("dead"), Path::current());
    batch.each(2, || {
        let (mut auto, mut values) = (Auto::new(), Vec::new());
        move |spectrum, baseline, worker| {
            values.copy_from(spectrum);
            for run in dead::find(spectrum) {
                if let Some(mask) = worker.detail(dead_mask) {
                    mask[run.clone()].fill(1.0);
                }
                values[run].fill(f64::NAN);
            }
            let usable = |y: &f64| !y.is_nan();
            let first = values.iter().position(usable).unwrap_or(0);
            let last = values.iter().rposition(usable).unwrap_or(0);
            let lam = path.vectorize(
                #[inline(always)]
                || auto.fit(&values[first..=last], given, &mut baseline[first..=last]),
            );
            // Beyond missing ends the baseline stays level.
            let (left, right) = (baseline[first], baseline[last]);
            baseline[..first].fill(left);
            baseline[last..].fill(right);
            if let Some(chosen) = worker.detail(chosen) {
                chosen.fill(lam);
            }
            Outcome::converged(SOLVES)
        }
    })
}
