//! One run of channels, judged against the parabola through its six nearest neighbours.

use std::ops::Range;

const NEIGHBOURS: usize = 6;
/// A spike is this many times as high as its neighbours' bend, and as their scatter, if it is one,
/// two, or more channels wide. A band's shoulders bend them: at a width of three channels at half
/// height, a Gaussian's ratio is 2.5 and a Lorentzian's 4.6.
const OVER_BEND: [f64; 3] = [3.0, 5.0, 9.0];
const OVER_SCATTER: [f64; 3] = [4.0, 6.0, 8.0];

/// The neighbours of a run, and the polynomials that are orthogonal on their positions.
pub struct Frame {
    channels: [usize; NEIGHBOURS],
    centre: f64,
    /// The quadratic is `u^2 - skew u - spread`, at a distance `u` from the centre.
    skew: f64,
    spread: f64,
    norms: [f64; 3],
    pub run: Range<usize>,
}

/// The parabola through some values at a frame's neighbours.
pub struct Parabola {
    coefficients: [f64; 3],
    /// The sum of the neighbours' squared residuals.
    misfit: f64,
    /// The parabola's mean height over the straight line, along the run.
    bend: f64,
    /// The run's greatest height over the parabola.
    pub height: f64,
}

impl Frame {
    /// None if there are too few channels outside `run` and `skip`. `x` holds their positions.
    pub fn new(x: &[f64], run: Range<usize>, skip: &Range<usize>) -> Option<Self> {
        let mut left = (0..run.start).rev().filter(|i| !skip.contains(i));
        let mut right = (run.end..x.len()).filter(|i| !skip.contains(i));
        let mut channels = [0; NEIGHBOURS];
        for [a, b] in channels.as_chunks_mut().0 {
            *a = left.next().or_else(|| right.next())?;
            *b = right.next().or_else(|| left.next())?;
        }
        let count = NEIGHBOURS as f64;
        let centre = channels.iter().map(|&i| x[i]).sum::<f64>() / count;
        let [u2, u3, u4] = channels.iter().fold([0.0; 3], |[u2, u3, u4], &i| {
            let u = x[i] - centre;
            [u2 + u * u, u3 + u * u * u, u4 + u * u * u * u]
        });
        let (skew, spread) = (u3 / u2, u2 / count);
        Some(Self {
            channels,
            centre,
            skew,
            spread,
            norms: [count, u2, u4 - skew * u3 - spread * u2],
            run,
        })
    }

    pub fn leans_on(&self, channels: &Range<usize>) -> bool {
        self.channels.iter().any(|i| channels.contains(i))
    }

    fn basis(&self, position: f64) -> [f64; 3] {
        let u = position - self.centre;
        [1.0, u, (u - self.skew) * u - self.spread]
    }

    fn value(&self, [a, b, c]: [f64; 3], position: f64) -> f64 {
        let [_, line, quadratic] = self.basis(position);
        a + b * line + c * quadratic
    }

    pub fn fit(&self, x: &[f64], y: &[f64]) -> Parabola {
        let mut sums = [0.0; 3];
        for &i in &self.channels {
            for (sum, term) in sums.iter_mut().zip(self.basis(x[i])) {
                *sum += term * y[i];
            }
        }
        let coefficients = [0, 1, 2].map(|k| sums[k] / self.norms[k]);
        let residual = |i: usize| y[i] - self.value(coefficients, x[i]);
        let bend: f64 = self.run.clone().map(|i| self.basis(x[i])[2]).sum();
        Parabola {
            coefficients,
            misfit: self.channels.iter().map(|&i| residual(i).powi(2)).sum(),
            bend: coefficients[2] * bend / self.run.len() as f64,
            height: self.run.clone().map(residual).fold(f64::MIN, f64::max),
        }
    }

    /// Whether the run lacks a band's shoulders. This needs no estimate of the noise.
    pub fn is_sharp(&self, fit: &Parabola) -> bool {
        fit.height > OVER_BEND[self.run.len().min(3) - 1] * fit.bend.max(0.0)
    }

    /// For a sharp run that is a spike, a cost that is least for the run that explains it best.
    pub fn cost(&self, x: &[f64], fit: &Parabola, noise: f64, threshold: f64) -> Option<f64> {
        let misfit = fit.misfit / (noise * noise);
        let scatter = (misfit / (NEIGHBOURS - 3) as f64 - 1.0).max(0.0).sqrt();
        // Beyond its neighbours, at the spectrum's ends, a parabola is much less sure.
        let variance = |i: usize| {
            let basis = self.basis(x[i]);
            (0..3).map(|k| basis[k].powi(2) / self.norms[k]).sum()
        };
        let is_inside = self.channels[0] < self.run.start && self.channels[1] >= self.run.end;
        let leverage = self.run.clone().map(variance).fold(1.0, f64::max);
        let doubt = if is_inside { 1.0 } else { leverage.sqrt() };
        let height = (fit.height + (1.0 - trust(fit, noise)) * fit.bend) / noise;
        let steep = OVER_SCATTER[self.run.len().min(3) - 1] * scatter;
        // Akaike's criterion, with the straight line as a rival to the parabola.
        let curve = (fit.coefficients[2] / noise).powi(2) * self.norms[2];
        // A weak spike's flanks are hardly above the noise. A strong one's are, so more is asked
        // before a neighbour goes with it.
        let per_channel = (height / 6.0).clamp(3.0, 12.0);
        (height > doubt * threshold && fit.height > doubt * steep * noise)
            .then_some(misfit + curve.min(2.0) + per_channel * self.run.len() as f64)
    }

    /// Give back the run's outer channels that are not above the parabola. On a band, where a
    /// parabola fits poorly, a run can be the best only because of the neighbours that it has.
    pub fn trim(&mut self, x: &[f64], y: &[f64], fit: &Parabola, noise: f64) {
        let scatter = (fit.misfit / (NEIGHBOURS - 3) as f64).sqrt().max(noise);
        let is_raised = |&i: &usize| y[i] - self.value(fit.coefficients, x[i]) > scatter;
        let mut raised = self.run.clone().filter(is_raised);
        if let Some(first) = raised.next() {
            self.run = first..raised.next_back().unwrap_or(first) + 1;
        }
    }

    /// The value that a spike has hidden at `position`.
    pub fn estimate(&self, fit: &Parabola, noise: f64, position: f64) -> f64 {
        let [a, b, c] = fit.coefficients;
        self.value([a, b, c * trust(fit, noise)], position)
    }
}

/// How much of the bend to believe. Where it is mere noise, the line is the better estimate.
fn trust(fit: &Parabola, noise: f64) -> f64 {
    1.0 / (1.0 + 2.0 * (noise / fit.bend).powi(2))
}
