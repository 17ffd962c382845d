//! The running minimum of a spectrum that wavelets have denoised (Coombes and others, 2005).

use crate::Result;
use crate::batch::{Batch, Outcome, Worker};
use crate::gaps::bridge;
use crate::memory::Grow;
use crate::settings::Settings;
use crate::summary::update;
use crate::window::{Denoiser, min};

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (threshold, levels) = (settings.number("threshold")?, settings.count("levels")?);
    let descending = settings.flag("descending")?;
    batch.each(1, || {
        let (mut denoiser, mut values) = (Denoiser::default(), Vec::new());
        move |spectrum: &[f64], baseline: &mut [f64], _: &mut Worker| {
            values.copy_from(spectrum);
            if descending {
                values.reverse();
            }
            denoiser.apply(&values, threshold, levels, baseline);
            // What has overflowed must not pass for a gap.
            let checked = |z: f64| if z.is_finite() { z } else { f64::NEG_INFINITY };
            update(
                baseline,
                &values,
                |z, y| if y.is_nan() { y } else { checked(z) },
            );
            bridge(baseline);
            let mut lowest = f64::INFINITY;
            for z in &mut *baseline {
                lowest = min(*z, lowest);
                *z = lowest;
            }
            if descending {
                baseline.reverse();
            }
            Outcome::converged(1)
        }
    })
}
