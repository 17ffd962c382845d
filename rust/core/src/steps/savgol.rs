//! The Savitzky-Golay filter on any axis: each window's polynomial is fitted to its own positions.

use std::ops::Range;

use super::local::LocalFit;
use super::plan::{Design, Part, Plan};
use crate::settings::Settings;
use crate::{Result, memory};

struct SavGol {
    x: Vec<f64>,
    window: usize,
    degree: usize,
    deriv: usize,
}

pub fn plan(channels: usize, settings: &Settings) -> Result<Plan> {
    let x = settings.vector("x_axis", channels)?;
    let design = SavGol {
        x: memory::copy(x),
        window: settings.count("window")?,
        degree: settings.count("degree")?,
        deriv: settings.count("deriv")?,
    };
    Plan::new(design, x, &settings.counts("bounds")?)
}

impl Design for SavGol {
    fn outputs(&self) -> usize {
        self.x.len()
    }

    fn part(&self, channels: Range<usize>) -> Part {
        let mut part = Part {
            first_output: channels.start,
            ..Part::default()
        };
        let x = &self.x[channels];
        let window = self.window.clamp(1, x.len());
        let (mut fit, roots) = (LocalFit::default(), vec![1.0; window]);
        let (mut u, mut weights) = (vec![0.0; window], vec![0.0; window]);
        for i in 0..x.len() {
            let first = i.saturating_sub(window / 2).min(x.len() - window);
            let span = (x[first + window - 1] - x[first]).abs().max(1e-300);
            for (u, position) in u.iter_mut().zip(&x[first..]) {
                *u = (position - x[i]) / span;
            }
            weights.fill(0.0);
            let unit = if fit.make_exact(&u, &roots, (self.degree, self.deriv), &mut weights) {
                span.powf(-(self.deriv as f64))
            } else {
                part.too_short = true;
                f64::NAN
            };
            part.push_sum(first, weights.iter().map(|weight| weight * unit));
        }
        part
    }
}
