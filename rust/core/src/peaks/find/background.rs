//! The local background of peaks: a rubber band under means of the spectrum.

use super::outline::Outline;
use crate::memory::Grow;

#[derive(Default)]
pub struct Background {
    /// The sums of the spectrum's first 0, 1, 2... channels.
    sums: Vec<f64>,
    /// A channel and a level for each corner of the band.
    corners: Vec<[f64; 2]>,
    /// Half the size of the curvature with which the band arches between two corners.
    arch: f64,
}

impl Background {
    pub fn load(&mut self, spectrum: &[f64]) {
        self.sums.resize_to(spectrum.len() + 1, 0.0);
        for (i, y) in spectrum.iter().enumerate() {
            self.sums[i + 1] = self.sums[i] + y;
        }
    }

    /// The middle of the channels from `first` to `last`, and their mean.
    pub fn mean(&self, first: usize, last: usize) -> [f64; 2] {
        let level = (self.sums[last + 1] - self.sums[first]) / (last + 1 - first) as f64;
        [(first + last) as f64 / 2.0, level]
    }

    pub fn mean_around(&self, channel: usize, half: usize) -> [f64; 2] {
        let half = half.min(channel).min(self.sums.len() - 2 - channel);
        self.mean(channel - half, channel + half)
    }

    /// Start a new band.
    pub fn clear(&mut self) {
        self.corners.clear();
        self.arch = 0.0;
    }

    /// Add the next point to the lower convex hull.
    pub fn stretch_under(&mut self, [at, level]: [f64; 2]) {
        if self.corners.last().is_some_and(|last| at <= last[0]) {
            return;
        }
        while let [.., a, b] = self.corners[..]
            && (b[1] - a[1]) * (at - a[0]) >= (level - a[1]) * (b[0] - a[0])
        {
            self.corners.pop();
        }
        self.corners.append_one([at, level]);
    }

    /// Stretch a band close under one peak, and return the channels between which it is a tangent.
    pub fn tangent(&mut self, peak: &Outline) -> [usize; 2] {
        let (step, reach) = (peak.sigma.max(1.0), 5.0 * peak.sigma + 1.0);
        let first = peak.surroundings[0].max((peak.centre - reach) as usize);
        let last = peak.surroundings[1].min((peak.centre + reach).ceil() as usize);
        self.clear();
        for channel in (first..last).step_by(step as usize).chain([last]) {
            self.stretch_under(self.mean_around(channel, (step / 2.0) as usize));
        }
        let span = self
            .corners_around(peak.centre)
            .map(|corner| corner[0] as usize);
        if peak.significance > 20.0 && span[1] > span[0] {
            let most = 0.3 * peak.height / ((span[1] - span[0]) as f64 / 2.0).powi(2);
            self.arch = self.arch_beside(span).min(most).max(0.0);
        }
        span
    }

    /// Half the rate at which the slope falls from just before `span` to just after it. On the top
    /// of a broad peak, a straight line would cut off some of that peak.
    fn arch_beside(&self, [first, last]: [usize; 2]) -> f64 {
        let width = ((last - first) / 4).max(1);
        if first < 2 * width || last + 2 * width + 1 >= self.sums.len() {
            return 0.0;
        }
        let slope = |middle: usize| {
            (self.mean(middle + 1, middle + width)[1] - self.mean(middle - width, middle - 1)[1])
                / (width + 1) as f64
        };
        (slope(first - width) - slope(last + width)) / (2 * (last - first + 2 * width)) as f64
    }

    /// Put the band in the place of the channels of `span`.
    pub fn skim(&self, spectrum: &mut [f64], [first, last]: [usize; 2]) {
        for (channel, value) in (first..).zip(&mut spectrum[first..=last]) {
            *value = self.level(channel);
        }
    }

    /// The level of the band, which goes on straight beyond its ends.
    pub fn level(&self, channel: usize) -> f64 {
        let [a, b] = self.corners_around(channel as f64);
        let (after, before) = (channel as f64 - a[0], b[0] - channel as f64);
        a[1] + (b[1] - a[1]) * after / (b[0] - a[0]).max(f64::MIN_POSITIVE)
            + self.arch * after * before
    }

    fn corners_around(&self, at: f64) -> [[f64; 2]; 2] {
        let next = self.corners.partition_point(|corner| corner[0] < at);
        let next = next.max(1).min(self.corners.len() - 1);
        [self.corners[next.saturating_sub(1)], self.corners[next]]
    }
}
