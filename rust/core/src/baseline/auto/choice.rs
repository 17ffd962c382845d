//! The choice of stiffness, from fits at several.
//!
//! Too stiff a fit cannot follow the background, and too flexible a one climbs the bands. Either
//! moves when the stiffness changes, but a fit that has found the background stays where it is (the
//! quasi-optimality criterion of regularization theory).
//!
//! So does a fit that has climbed the bands altogether, and that one runs close to every channel.
//! Three things keep it from winning. A fit is rewarded for the signal that it leaves. Movement
//! that is small beside the bands counts for little. And closeness enters as the logarithm of a
//! fraction of the channels, so a fit that meets half of them has little more to gain.

use std::array::from_fn;

use super::layout::NARROWEST;

pub const RUNGS: usize = 8;

/// One value for each fit.
pub type PerRung = [f64; RUNGS];

/// Lengths in even ratios, in channels, over which the trial baselines bend. A *place* on it counts
/// rungs, and need be neither whole nor between its ends.
pub struct Ladder {
    shortest: f64,
    /// The logarithm of the ratio.
    step: f64,
}

/// A channel that stands for its neighbours in the choice.
pub struct Sample {
    pub usable: f64,
    pub variance: f64,
    /// The denoised spectrum less each baseline.
    pub residuals: PerRung,
}

impl Ladder {
    pub fn new(channels: usize) -> Self {
        let n = channels as f64;
        let (shortest, longest) = ((n / 200.0).max(NARROWEST as f64), (n / 12.0).max(8.0));
        let step = (longest / shortest).ln() / (RUNGS - 1) as f64;
        Self { shortest, step }
    }

    pub fn length(&self, place: f64) -> f64 {
        self.shortest * (self.step * place).exp()
    }

    pub fn lengths(&self) -> PerRung {
        from_fn(|rung| self.length(rung as f64))
    }

    pub fn place(&self, length: f64) -> f64 {
        (length / self.shortest).ln() / self.step
    }

    /// The mean of the rungs' places, each weighed by `exp(-cost)`.
    #[inline(always)]
    pub fn choose(&self, samples: &[Sample]) -> f64 {
        let evidence = Evidence::of(samples);
        let costs: PerRung = from_fn(|rung| {
            // Where the spectrum has no opinion, a stiff baseline does the least harm.
            let flexibility = self.step * (RUNGS - 1 - rung) as f64;
            evidence.cost(rung) + flexibility * (1.4 + 2.9 * flexibility)
        });
        let least = costs.into_iter().fold(f64::INFINITY, f64::min);
        let (mut total, mut sum) = (0.0, 0.0);
        for (rung, cost) in costs.into_iter().enumerate() {
            total += (least - cost).exp();
            sum += (least - cost).exp() * rung as f64;
        }
        sum / total
    }
}

/// Means over the channels.
struct Evidence {
    /// Of the noise.
    variance: f64,
    /// The squared distance of each fit from the next more flexible one.
    steps: PerRung,
    /// The square of the residual: the signal that a fit leaves.
    squares: PerRung,
    /// The scale of the bands: the absolute residual of the fit that leaves the most.
    signal: f64,
    /// The square of the residual where it is negative: how far a fit cuts through the spectrum.
    overshoots: PerRung,
    /// The fraction of the channels that a fit meets, to within the noise or 3% of the signal.
    contacts: PerRung,
}

impl Evidence {
    #[inline(always)]
    fn of(samples: &[Sample]) -> Self {
        let per_sample = 1.0 / samples.iter().map(|sample| sample.usable).sum::<f64>();
        let [mut steps, mut heights, mut squares, mut overshoots] = [[0.0; RUNGS]; 4];
        let mut variance = 0.0;
        for sample in samples {
            let (weight, residuals) = (sample.usable * per_sample, sample.residuals);
            variance += weight * sample.variance;
            for (rung, residual) in residuals.into_iter().enumerate() {
                steps[rung] += weight * (residual - residuals[rung.saturating_sub(1)]).powi(2);
                heights[rung] += weight * residual.abs();
                squares[rung] += weight * residual.powi(2);
                overshoots[rung] += weight * residual.min(0.0).powi(2);
            }
        }
        // The most flexible fit has a neighbour on one side only.
        steps[0] = steps[1];
        let signal = heights.into_iter().fold(0.0, f64::max);
        let mut contacts = [0.0; RUNGS];
        for sample in samples {
            let near = sample.variance + (0.03 * signal).powi(2);
            let weight = sample.usable * per_sample * near;
            for (contact, residual) in contacts.iter_mut().zip(sample.residuals) {
                *contact += weight / (near + residual * residual);
            }
        }
        Self {
            variance,
            steps,
            squares,
            signal,
            overshoots,
            contacts,
        }
    }

    /// The factors were fitted to spectra with known baselines: narrow, broad and overlapping bands
    /// on smooth and wavy backgrounds. Each term is a logarithm, so the spectrum's scale drops out.
    fn cost(&self, rung: usize) -> f64 {
        let ln_rms = |mean_square: f64| mean_square.ln() / 2.0;
        let (step, next_step) = (self.steps[rung], self.steps[(rung + 1).min(RUNGS - 1)]);
        let (noise, overshoot) = (self.variance, self.overshoots[rung]);
        // An estimate of the fit's squared error, which is small only if all its parts are.
        let error = step + 0.15 * next_step + 0.2 * overshoot + 1e-3 * noise;
        2.5 * ln_rms(error)
            + 8.3 * ln_rms(error + 0.03 * self.signal.powi(2))
            + 0.85 * ln_rms(overshoot + 0.1 * noise)
            - 2.0 * ln_rms(self.squares[rung] + noise)
            - 20.3 * (self.contacts[rung] + 0.18).ln()
    }
}
