//! Measures the peaks that were found, as an integrator of chromatograms does.
//!
//! Peaks that overlap form a group. Its background is a rubber band under its ends and its valleys,
//! and a perpendicular at each valley divides its area. A small peak that rides on a large one, or
//! on a hump, is skimmed off first.

use super::super::profile::Profile;
use super::Signal;
use super::background::Background;
use super::outline::{FWHM_PER_SIGMA, Outline};
use super::wavelet::{Maximum, coarsest_scale};
use crate::memory::Grow;
use crate::window::{Convolver, Kernel};

/// A peak rides on something else if that is this many times as high, or as wide.
const RIDER: f64 = 4.0;
/// A rider below this fraction of the peak whose summit it is on is part of that peak's shape.
const LEAST_RIDER: f64 = 0.03;

#[derive(Clone, Copy)]
pub struct Peak {
    pub position: f64,
    pub height: f64,
    pub fwhm: f64,
    pub area: f64,
    pub snr: f64,
    /// The width in channels.
    channels: f64,
}

#[derive(Default)]
pub struct Ruler {
    /// The spectrum, less the riders that have been measured.
    values: Vec<f64>,
    outlines: Vec<Outline>,
    /// What was measured for each outline.
    measured: Vec<Option<Peak>>,
    background: Background,
    convolver: Convolver,
    padded: Vec<f64>,
    above: Vec<f64>,
    peaks: Vec<Peak>,
}

impl Ruler {
    /// Measure the peaks at the maxima `found`, which are in order.
    pub fn measure(&mut self, x: &[f64], signal: &Signal, found: &mut Vec<Maximum>) -> &[Peak] {
        self.peaks.clear();
        self.values.copy_from(&signal.values);

        self.measure_groups(x, signal, found);

        let widest = 1.2 * coarsest_scale(x.len());
        let is_background = |peak: &Option<Peak>| peak.is_some_and(|peak| peak.channels > widest);
        if self.measured.iter().any(is_background) {
            let mut measured = self.measured.iter();
            found.retain(|_| !measured.next().is_some_and(is_background));
            self.measure_groups(x, signal, found);
        }

        // Without its riders a group may reach further, and so raise other peaks.
        loop {
            let (count, mut numbers) = (found.len(), 0..);
            found.retain(|maximum| {
                numbers
                    .next()
                    .is_some_and(|k| !self.skim_if_rider(x, signal, k, maximum))
            });
            if found.len() == count {
                break;
            }
            self.measure_groups(x, signal, found);
        }
        self.peaks.make_room(found.len());
        self.peaks.extend(self.measured.iter().flatten());
        self.peaks
            .sort_unstable_by(|a, b| a.position.total_cmp(&b.position));
        &self.peaks
    }

    fn measure_groups(&mut self, x: &[f64], signal: &Signal, found: &[Maximum]) {
        self.background.load(&self.values);
        self.outlines
            .refill(found.iter().map(|maximum| Outline::new(x, maximum)));
        self.measured.clear();
        let mut first = 0;
        while first < found.len() {
            let overlaps = |pair: &&[Outline]| {
                pair[1].span[0] < pair[0].surroundings[1]
                    || pair[1].surroundings[0] < pair[0].span[1]
            };
            let end = first
                + 1
                + self.outlines[first..]
                    .windows(2)
                    .take_while(overlaps)
                    .count();
            self.divide(first, end);
            for k in first..end {
                let peak = self.measure_one(x, signal, self.outlines[k]);
                self.measured.append_one(peak);
            }
            first = end;
        }
    }

    /// If peak number `k` is a rider, measure it above a tangent, and take it out of `values`.
    fn skim_if_rider(&mut self, x: &[f64], signal: &Signal, k: usize, maximum: &Maximum) -> bool {
        let mut own = Outline::new(x, maximum);
        let neighbours = &self.outlines[k.saturating_sub(8)..self.outlines.len().min(k + 9)];
        let distance = |other: &Outline| (other.centre - own.centre).abs() / other.sigma;
        let is_carried = neighbours
            .iter()
            .any(|other| other.sigma > RIDER * own.sigma && distance(other) < 2.0);
        // The peak whose summit this one shares.
        let twin = neighbours
            .iter()
            .find(|other| other.sigma > 2.0 * own.sigma && distance(other) < 0.5)
            .copied();
        if twin.is_some_and(|other| own.height < LEAST_RIDER * other.height) {
            return true;
        }
        let is_raised = self.measured[k].is_some_and(|peak| peak.height > RIDER * own.height);
        if !is_carried && !is_raised && twin.is_none() {
            return false;
        }
        own.span = self.background.tangent(&own);
        if own.span[1] > own.span[0] + 1
            && let Some(peak) = self.measure_one(x, signal, own)
        {
            // A tangent that cuts off far more than the wavelet saw has cut into a larger peak.
            let is_still_raised =
                self.measured[k].is_some_and(|whole| whole.height > RIDER * peak.height);
            if peak.height > 2.5 * own.height && !is_still_raised {
                return twin.is_some();
            }
            self.peaks.append_one(peak);
            self.background.skim(&mut self.values, own.span);
        }
        true
    }

    /// End the peaks of a group at the valleys between them, and stretch its background.
    fn divide(&mut self, first: usize, end: usize) {
        let (left, right) = (self.outlines[first], self.outlines[end - 1]);
        let background = &mut self.background;
        // A strong peak reaches far, so its background is also tried halfway.
        let halfway = |peak: Outline, side: usize| {
            let channel = peak.centre.midpoint(peak.span[side] as f64) as usize;
            (peak.significance > 30.0).then(|| background.mean_around(channel, peak.sigma as usize))
        };
        let opening = [
            Some(background.mean(left.surroundings[0], left.span[0])),
            halfway(left, 0),
        ];
        let closing = [
            halfway(right, 1),
            Some(background.mean(right.span[1], right.surroundings[1])),
        ];
        background.clear();
        opening
            .into_iter()
            .flatten()
            .for_each(|point| background.stretch_under(point));
        for k in first + 1..end {
            let (a, b) = (self.outlines[k - 1], self.outlines[k]);
            let (from, to) = (a.centre.round() as usize, b.centre.round() as usize);
            let half = (a.sigma.min(b.sigma) / 2.0).max((b.centre - a.centre) / 16.0) as usize;
            let level = |&channel: &usize| background.mean_around(channel, half)[1];
            let lowest = (from..=to)
                .min_by(|i, j| level(i).total_cmp(&level(j)))
                .unwrap_or(from);
            let is_valley = lowest as f64 > a.centre + a.sigma / 2.0
                && (lowest as f64) < b.centre - b.sigma / 2.0;
            let between = (a.centre * b.sigma + b.centre * a.sigma) / (a.sigma + b.sigma);
            let border = if is_valley {
                lowest
            } else {
                between.round() as usize
            };
            self.outlines[k - 1].span[1] = a.span[1].min(border.max(from + 1));
            self.outlines[k].span[0] = b.span[0].max(border.min(to.saturating_sub(1)));
            background.stretch_under(background.mean_around(border, half));
        }
        closing
            .into_iter()
            .flatten()
            .for_each(|point| background.stretch_under(point));
    }

    fn measure_one(&mut self, x: &[f64], signal: &Signal, outline: Outline) -> Option<Peak> {
        let Outline {
            centre,
            sigma,
            span: [first, last],
            ..
        } = outline;
        // A weak peak is smoothed, and its height and width are corrected for that as a Gaussian's.
        let blur = sigma * (5.0 / outline.significance).min(0.7);
        let half = if blur < 0.3 {
            0
        } else {
            (3.0 * blur).ceil() as usize
        };
        let blur = if half == 0 { 0.0 } else { blur };

        self.padded.refill((first..last + 1 + 2 * half).map(|k| {
            let i = k.saturating_sub(half).min(x.len() - 1);
            self.values[i] - self.background.level(i)
        }));
        let x = &x[first..=last];
        let area = Profile {
            x,
            y: &self.padded[half..][..x.len()],
            noise: 0.0,
        }
        .integral(|_| 1.0);
        self.above.resize_to(x.len(), 0.0);
        let mut kernel = Kernel::average(half, |k| (-(k / blur.max(0.1)).powi(2) / 2.0).exp());
        self.convolver
            .correlate(&self.padded, &mut kernel, &mut self.above);

        let middle = (centre.round() as usize).clamp(first, last);
        let deviation = signal.noise.deviation[middle];
        let noise = deviation / (3.5 * blur).max(1.0).sqrt();
        let (middle, y) = (middle - first, &self.above[..]);
        let reach = (1.5 * sigma) as usize + 1;
        let near = middle.saturating_sub(reach)..x.len().min(middle + reach + 1);
        let summit = Profile {
            x: &x[near.clone()],
            y: &y[near.clone()],
            noise,
        };
        // A shoulder has no summit. It is where its curvature is greatest.
        let (top, position, height) = if let Some(apex) = summit.apex(summit.top()) {
            (near.start + summit.top(), apex.position, apex.height)
        } else {
            let before = ((centre - first as f64) as usize).min(x.len() - 2);
            let along = centre - (first + before) as f64;
            (
                middle,
                x[before] + along * (x[before + 1] - x[before]),
                y[middle],
            )
        };

        let spacing = (x[near.end - 1] - x[near.start]) / (near.len() - 1) as f64;
        let blurred = match (Profile { x, y, noise }).crossings(top, height / 2.0) {
            [Some(left), Some(right)] => right - left,
            [Some(side), None] | [None, Some(side)] => 2.0 * (position - side).abs(),
            [None, None] => FWHM_PER_SIGMA * sigma.hypot(blur) * spacing,
        };
        let sharpening = 1.0 - (FWHM_PER_SIGMA * blur * spacing / blurred).powi(2);
        let sharpening = sharpening.max(0.5).sqrt();
        (height > 0.0 && area > 0.0 && blurred > 0.0).then_some(Peak {
            position,
            height: height / sharpening,
            fwhm: blurred * sharpening,
            area,
            snr: height / sharpening / deviation,
            channels: blurred / spacing,
        })
    }
}
