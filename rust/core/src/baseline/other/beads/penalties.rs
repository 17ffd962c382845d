//! The penalties of BEADS: rounded absolute values, and the parabolas that touch them from above.

use super::filter::{Demand, IGNORED};
use crate::Result;
use crate::memory::Grow;
use crate::settings::Settings;
use crate::summary::{sum_pairs, update};
use crate::window::{Padding, Slider, max, min};

#[derive(Clone)]
pub struct Penalties {
    /// On the signal, and on its first and second differences.
    lams: [f64; 3],
    asymmetry: f64,
    eps_0: f64,
    eps_1: f64,
    /// Whether a difference costs `|d| - eps log(|d| + eps)`, and not `sqrt(d² + eps)`.
    logarithmic: bool,
    smoothing: usize,
    differences: [Vec<f64>; 2],
    pub demands: Vec<Demand>,
}

/// The sum of the logarithms of positive, normal numbers, with one logarithm for many.
fn sum_of_logarithms(values: &[f64]) -> f64 {
    let chunk = |values: &[f64]| {
        let (mut product, mut exponents) = (1.0, 0);
        for bits in values.iter().map(|value| value.to_bits()) {
            product *= f64::from_bits(bits & ((1 << 52) - 1) | 1f64.to_bits());
            exponents += (bits >> 52).cast_signed() - 1023;
        }
        f64::ln(product) + exponents as f64 * std::f64::consts::LN_2
    };
    values.chunks(512).map(chunk).sum()
}

impl Penalties {
    pub fn read(settings: &Settings) -> Result<Self> {
        let number = |name| settings.number(name);
        let smoothing = settings.optional("smooth_half_window", Settings::count)?;
        Ok(Self {
            lams: [number("lam_0")?, number("lam_1")?, number("lam_2")?],
            asymmetry: number("asymmetry")?,
            eps_0: number("eps_0")?.max(f64::EPSILON),
            eps_1: number("eps_1")?.max(f64::EPSILON),
            logarithmic: settings.count("cost_function")? == 2,
            smoothing: smoothing.unwrap_or(0),
            differences: Default::default(),
            demands: Vec::new(),
        })
    }

    /// Return the penalty on a `signal` of two channels or more, and renew the `demands` around it.
    pub fn assess(&mut self, signal: &[f64]) -> f64 {
        let (eps_0, eps_1) = (self.eps_0, self.eps_1);
        // A value x costs `even |x| + odd x`, with |x| rounded within eps_0.
        let (even, odd) = (self.asymmetry.midpoint(1.0), (1.0 - self.asymmetry) / 2.0);
        let (lean, per_size) = (-odd / even, 1.0 / (self.lams[0] * even));
        self.demands.refill(signal.iter().map(|x| {
            let size = max(x.abs(), eps_0);
            Demand {
                level: lean * size,
                variances: [min(size * per_size, IGNORED), IGNORED, IGNORED],
            }
        }));
        let mut cost = self.lams[0]
            * sum_pairs(signal, signal, |x, _| {
                let inside = max(eps_0 - x.abs(), 0.0);
                even * (x.abs() + inside * inside * (0.5 / eps_0)) + odd * x
            });

        let [slopes, bends] = &mut self.differences;
        slopes.copy_from(&signal[1..]);
        update(slopes, signal, |next, x| next - x);
        bends.copy_from(&slopes[1..]);
        update(bends, slopes, |next, slope| next - slope);
        for (order, sizes) in (1..).zip(&mut self.differences) {
            if self.smoothing > 0 && !sizes.is_empty() {
                Slider::default().mean(sizes, self.smoothing, Padding::SYMMETRIC);
            }
            let penalty = if self.logarithmic {
                let total = sum_pairs(sizes, sizes, |d, _| d.abs());
                for d in sizes.iter_mut() {
                    *d = d.abs() + eps_1;
                }
                total - eps_1 * sum_of_logarithms(sizes)
            } else {
                for d in sizes.iter_mut() {
                    *d = (*d * *d + eps_1).sqrt();
                }
                sum_pairs(sizes, sizes, |size, _| size)
            };
            cost += self.lams[order] * penalty;
            let per_size = 1.0 / self.lams[order];
            for (demand, size) in self.demands[order..].iter_mut().zip(sizes) {
                demand.variances[order] = min(*size * per_size, IGNORED);
            }
        }
        cost
    }
}
