//! Measures the peaks that were found, as an integrator of chromatograms does.
//!
//! Peaks that overlap form a group. Its background is a rubber band under its ends and its valleys,
//! and a perpendicular at each valley divides its area. A small peak that rides on a large one, or
//! on a hump, is skimmed off first.

use super::super::profile::Profile;
use super::Signal;
use super::wavelet::{Maximum, coarsest_scale};
use crate::memory::Grow;
use crate::summary::Extent;
use crate::window::{Convolver, Kernel};

/// A Gaussian's full width at half maximum, over its standard deviation.
const FWHM_PER_SIGMA: f64 = 2.354_820_045;
/// A step of the axis this many times as long as the one before it is a gap, where a peak ends.
const AXIS_GAP: f64 = 10.0;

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
}

/// What the search knows of a peak, in channels.
#[derive(Clone, Copy)]
struct Outline {
    centre: f64,
    sigma: f64,
    /// That of a lone Gaussian with the same response.
    height: f64,
    significance: f64,
    /// The first and the last channel of its area.
    span: [usize; 2],
    /// The first and the last channel that its background may be taken from.
    surroundings: [usize; 2],
}

impl Outline {
    fn new(x: &[f64], maximum: &Maximum) -> Self {
        let (centre, significance) = (maximum.position, maximum.significance);
        let sigma = maximum.scale / 5.0_f64.sqrt();
        // A strong peak's tails stay above the noise for longer.
        let reach = FWHM_PER_SIGMA * sigma * (significance.sqrt() / 2.0).clamp(1.3, 4.0) + 1.0;
        let middle = (centre.round() as usize).clamp(1, x.len() - 2);
        let around = |reach: f64| {
            let step = |i: usize| x[i + 1] - x[i];
            let is_gap =
                |i: usize, before: usize| step(before) > 0.0 && step(i) > AXIS_GAP * step(before);
            let most = reach.ceil() as usize;
            let left = (0..middle)
                .rev()
                .take(most)
                .take_while(|&i| !is_gap(i, i + 1));
            let right = (middle..x.len() - 1)
                .take(most)
                .take_while(|&i| !is_gap(i, i - 1));
            [middle - left.count().max(1), middle + right.count().max(1)]
        };
        Self {
            centre,
            sigma,
            height: maximum.response / (0.74 * maximum.scale.sqrt()),
            significance,
            span: around(reach),
            surroundings: around(reach + 3.0 * sigma + 1.0),
        }
    }
}

#[derive(Default)]
pub struct Ruler {
    /// The spectrum, less the riders that have been measured.
    values: Vec<f64>,
    outlines: Vec<Outline>,
    /// What was measured for each outline.
    measured: Vec<Option<Peak>>,
    /// The sums of the first 0, 1, 2... channels.
    sums: Vec<f64>,
    /// The corners of a group's background: a channel and a level.
    background: Vec<[f64; 2]>,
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
        join_flat_tops(&signal.values, found);
        self.measure_groups(x, signal, found);

        let widest = 1.2 * coarsest_scale(x.len()) * (x[x.len() - 1] - x[0]) / x.len() as f64;
        let is_background = |peak: &Option<Peak>| peak.is_some_and(|peak| peak.fwhm > widest);
        if self.measured.iter().any(is_background) {
            let mut measured = self.measured.iter();
            found.retain(|_| !measured.next().is_some_and(is_background));
            self.measure_groups(x, signal, found);
        }

        let (count, mut numbers) = (found.len(), 0..);
        found.retain(|maximum| {
            numbers
                .next()
                .is_some_and(|k| !self.skim_if_rider(x, signal, k, maximum))
        });
        if found.len() < count {
            self.measure_groups(x, signal, found);
        }
        self.peaks.make_room(found.len());
        self.peaks.extend(self.measured.iter().flatten());
        self.peaks
            .sort_unstable_by(|a, b| a.position.total_cmp(&b.position));
        &self.peaks
    }

    fn measure_groups(&mut self, x: &[f64], signal: &Signal, found: &[Maximum]) {
        self.sums.resize_to(x.len() + 1, 0.0);
        for (i, y) in self.values.iter().enumerate() {
            self.sums[i + 1] = self.sums[i] + y;
        }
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
        let (step, reach) = (own.sigma.max(1.0), 5.0 * own.sigma + 1.0);
        let first = own.surroundings[0].max((own.centre - reach) as usize);
        let last = own.surroundings[1].min((own.centre + reach).ceil() as usize);
        self.background.clear();
        for channel in (first..last).step_by(step as usize).chain([last]) {
            self.stretch_under(self.mean_around(channel, (step / 2.0) as usize));
        }
        let next = self
            .background
            .partition_point(|corner| corner[0] < own.centre);
        let next = next.clamp(1, self.background.len() - 1);
        own.span = [next - 1, next].map(|corner| self.background[corner][0] as usize);
        if own.span[1] > own.span[0] + 1
            && let Some(peak) = self.measure_one(x, signal, own)
        {
            // A tangent that cuts off far more than the wavelet saw has cut into a larger peak.
            if peak.height > 2.5 * own.height {
                return twin.is_some();
            }
            self.peaks.append_one(peak);
            for i in own.span[0]..=own.span[1] {
                self.values[i] = interpolate(&self.background, i as f64);
            }
        }
        true
    }

    /// The middle of the channels from `first` to `last`, and their mean.
    fn mean(&self, first: usize, last: usize) -> [f64; 2] {
        let level = (self.sums[last + 1] - self.sums[first]) / (last + 1 - first) as f64;
        [(first + last) as f64 / 2.0, level]
    }

    fn mean_around(&self, channel: usize, half: usize) -> [f64; 2] {
        let half = half.min(channel).min(self.sums.len() - 2 - channel);
        self.mean(channel - half, channel + half)
    }

    /// End the peaks of a group at the valleys between them, and stretch its background.
    fn divide(&mut self, first: usize, end: usize) {
        let (left, right) = (self.outlines[first], self.outlines[end - 1]);
        // A strong peak reaches far, so its background is also tried halfway.
        let halfway = |peak: Outline, side: usize| {
            let channel = peak.centre.midpoint(peak.span[side] as f64) as usize;
            (peak.significance > 30.0).then(|| self.mean_around(channel, peak.sigma as usize))
        };
        let opening = [
            Some(self.mean(left.surroundings[0], left.span[0])),
            halfway(left, 0),
        ];
        let closing = [
            halfway(right, 1),
            Some(self.mean(right.span[1], right.surroundings[1])),
        ];
        self.background.clear();
        opening
            .into_iter()
            .flatten()
            .for_each(|point| self.stretch_under(point));
        for k in first + 1..end {
            let (a, b) = (self.outlines[k - 1], self.outlines[k]);
            let (from, to) = (a.centre.round() as usize, b.centre.round() as usize);
            let half = (a.sigma.min(b.sigma) / 2.0).max((b.centre - a.centre) / 16.0) as usize;
            let level = |&channel: &usize| self.mean_around(channel, half)[1];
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
            self.stretch_under(self.mean_around(border, half));
        }
        closing
            .into_iter()
            .flatten()
            .for_each(|point| self.stretch_under(point));
    }

    /// Add the next point to the lower convex hull.
    fn stretch_under(&mut self, [at, level]: [f64; 2]) {
        if self.background.last().is_some_and(|last| at <= last[0]) {
            return;
        }
        while let [.., a, b] = self.background[..]
            && (b[1] - a[1]) * (at - a[0]) >= (level - a[1]) * (b[0] - a[0])
        {
            self.background.pop();
        }
        self.background.append_one([at, level]);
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
        let background = &self.background;
        self.padded.refill((first..last + 1 + 2 * half).map(|k| {
            let i = k.saturating_sub(half).min(x.len() - 1);
            self.values[i] - interpolate(background, i as f64)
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
        })
    }
}

/// Make one peak again of the two corners of a saturated one.
fn join_flat_tops(y: &[f64], found: &mut Vec<Maximum>) {
    found.dedup_by(|right, left| {
        let is_flat = has_flat_top(y, left, right);
        if is_flat {
            let scale = right.position - left.position + left.scale;
            left.response *= 2.0 * (scale / left.scale).sqrt();
            (left.position, left.scale) = (left.position.midpoint(right.position), scale);
        }
        is_flat
    });
}

/// Whether the spectrum is level between two maxima, and falls away outside both.
fn has_flat_top(y: &[f64], left: &Maximum, right: &Maximum) -> bool {
    let margin = (right.position - left.position) / 4.0;
    let (from, to) = (
        (left.position + margin) as usize,
        (right.position - margin).ceil() as usize,
    );
    let top = Extent::of(&y[from..=to.min(y.len() - 1)]);
    let before = y[(left.position - 2.0 * left.scale) as usize];
    let after = y[((right.position + 2.0 * right.scale) as usize).min(y.len() - 1)];
    top.range() < 0.005 * (top.low - before.max(after))
}

/// The level at `at` of the line through `corners`, which goes on beyond both ends.
fn interpolate(corners: &[[f64; 2]], at: f64) -> f64 {
    if corners.len() < 2 {
        return corners[0][1];
    }
    let next = corners
        .partition_point(|corner| corner[0] < at)
        .clamp(1, corners.len() - 1);
    let (a, b) = (corners[next - 1], corners[next]);
    a[1] + (b[1] - a[1]) * (at - a[0]) / (b[0] - a[0])
}
