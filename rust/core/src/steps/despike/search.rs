//! The search of one spectrum: a quick screen of all channels, then a close look at a few.

use std::ops::Range;

use super::NARROW;
use super::companions::Shared;
use super::noise::{self, BLOCK, LAG};
use super::run::{Frame, Parabola};
use crate::steps::sums::is_complete;

/// The fraction of the threshold at which a channel earns a close look.
const SCREEN: f64 = 0.55;
/// Spikes this near have each other among their neighbours.
const NEAR: usize = 7;
/// A feature is real if it is less than this many times as high as in the companions.
const OVER_COMPANIONS: f64 = 3.0;

struct Spike {
    frame: Frame,
    fit: Parabola,
    noise: f64,
    cost: f64,
}

/// Its vectors leave out the missing channels.
#[derive(Default)]
pub struct Search {
    threshold: f64,
    /// The channels' numbers.
    x: Vec<f64>,
    /// What is searched: the spectrum, less the part that its companions explain.
    y: Vec<f64>,
    /// With companions, the spectrum itself, and their median at about its scale.
    own: Vec<f64>,
    reference: Vec<f64>,
    excess: Vec<f64>,
    means: Vec<f64>,
    floors: Vec<f64>,
    suspects: Vec<usize>,
}

impl Search {
    pub fn new(threshold: f64) -> Self {
        Self {
            threshold,
            ..Self::default()
        }
    }

    /// Replace the spikes of `spectrum`, and tell whether it had any.
    #[inline(always)]
    pub fn clean(&mut self, spectrum: &mut [f64], widest: usize, shared: Option<Shared>) -> bool {
        self.gather(spectrum, shared);
        if self.y.len() < 3 * LAG {
            return false;
        }
        self.screen();
        let (mut replaced, mut unexplained) = (None, None);
        for k in 0..self.suspects.len() {
            let (at, mut noise) = (self.suspects[k], None);
            let runs = self.runs(at, widest);
            let alone = runs.filter_map(|run| self.judge(run, &(0..0), at, &mut noise));
            let spikes = match (alone.min_by(|a, b| a.cost.total_cmp(&b.cost)), unexplained) {
                (Some(spike), Some(last)) if at - last <= NEAR => {
                    self.replace(&spike, spectrum);
                    let runs = self.runs(last, widest);
                    let again = runs.filter_map(|run| self.judge(run, &(0..0), last, &mut noise));
                    [again.min_by(|a, b| a.cost.total_cmp(&b.cost)), Some(spike)]
                }
                (None, Some(last)) if at - last <= NEAR => self.pair(last, at, widest.min(NARROW)),
                (spike, _) => [spike, None],
            };
            let is_high = self.excess[at] > self.threshold * self.floors[at / BLOCK];
            unexplained = if is_high { Some(at) } else { unexplained };
            for spike in spikes.into_iter().flatten() {
                self.replace(&spike, spectrum);
                if let Some(last) = &replaced {
                    self.replace_again(last, &spike, spectrum);
                    self.replace_again(&spike, last, spectrum);
                }
                (replaced, unexplained) = (Some(spike), None);
            }
        }
        replaced.is_some()
    }

    /// If `other` was among the neighbours of `spike`, it has bent the estimate: leave it out.
    fn replace_again(&mut self, spike: &Spike, other: &Spike, spectrum: &mut [f64]) {
        let skip = &other.frame.run;
        if spike.frame.leans_on(skip)
            && let Some(frame) = Frame::new(&self.x, spike.frame.run.clone(), skip)
        {
            let again = Spike {
                fit: frame.fit(&self.x, &self.y),
                frame,
                ..*spike
            };
            self.replace(&again, spectrum);
        }
    }

    #[inline(always)]
    fn gather(&mut self, spectrum: &[f64], shared: Option<Shared>) {
        let n = spectrum.len();
        // Channel numbers rise, so with as many as there are channels they are still right.
        let is_numbered = self.x.len() == n;
        for each in [&mut self.y, &mut self.own, &mut self.reference] {
            each.clear();
        }
        if shared.is_none() && is_numbered && is_complete(spectrum) {
            return self.y.extend_from_slice(spectrum);
        }
        self.x.clear();
        for (i, &value) in spectrum.iter().enumerate() {
            let rest = shared.map_or(value, |shared| value - shared.explained(i));
            if rest.is_finite() {
                self.x.push(i as f64);
                self.y.push(rest);
                if let Some(shared) = shared {
                    self.own.push(value);
                    self.reference.push(shared.at_scale(i));
                }
            }
        }
    }

    /// List the channels whose excess is a local maximum, and high.
    #[inline(always)]
    fn screen(&mut self) {
        let n = self.y.len();
        self.excess.resize(n, 0.0);
        noise::excess(&self.y, &mut self.excess);
        noise::floors(&self.excess, &mut self.means, &mut self.floors);
        self.suspects.clear();
        let excess = &self.excess;
        for (block, (values, floor)) in excess.chunks(BLOCK).zip(&self.floors).enumerate() {
            let limit = SCREEN * self.threshold * floor;
            if values
                .iter()
                .fold(false, |any, &value| any | (value > limit))
            {
                let is_peak = |&i: &usize| {
                    let sides = excess[i.saturating_sub(1)].max(excess[(i + 1).min(n - 1)]);
                    excess[i] > limit && (excess[i] >= sides || i < LAG || i + LAG >= n)
                };
                (self.suspects).extend((block * BLOCK..).take(values.len()).filter(is_peak));
            }
        }
    }

    /// All runs that hold channel `at`.
    fn runs(&self, at: usize, widest: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let n = self.y.len();
        (1..=widest.min(n)).flat_map(move |width| {
            ((at + 1).saturating_sub(width)..=at.min(n - width)).map(move |at| at..at + width)
        })
    }

    /// `noise` keeps that around channel `at`, once it has been needed.
    fn judge(
        &self,
        run: Range<usize>,
        skip: &Range<usize>,
        at: usize,
        noise: &mut Option<f64>,
    ) -> Option<Spike> {
        let mut frame = Frame::new(&self.x, run, skip)?;
        let fit = frame.fit(&self.x, &self.y);
        let least = SCREEN * self.threshold * self.floors[at / BLOCK];
        if fit.height <= least || !frame.is_sharp(&fit) {
            return None;
        }
        if !self.own.is_empty() {
            let own = frame.fit(&self.x, &self.own).height;
            let theirs = frame.fit(&self.x, &self.reference).height;
            // A dip in the companions is no spike either.
            if own < OVER_COMPANIONS * theirs || own < fit.height / 2.0 {
                return None;
            }
        }
        let noise = *noise.get_or_insert_with(|| noise::around(at, &self.y, &self.excess));
        let cost = frame.cost(&self.x, &fit, noise, self.threshold)?;
        frame.trim(&self.x, &self.y, &fit, noise);
        Some(Spike {
            frame,
            fit,
            noise,
            cost,
        })
    }

    /// Two spikes that hide each other: each must be one when the other is left out.
    fn pair(&self, first: usize, second: usize, widest: usize) -> [Option<Spike>; 2] {
        let (mut best, mut least, mut noise) = ([None, None], f64::INFINITY, None);
        for a in self.runs(first, widest) {
            for b in self.runs(second, widest).filter(|b| b.start > a.end) {
                if let Some(one) = self.judge(a.clone(), &b, first, &mut noise)
                    && let Some(other) = self.judge(b, &a, second, &mut noise)
                    && one.cost + other.cost < least
                {
                    least = one.cost + other.cost;
                    best = [Some(one), Some(other)];
                }
            }
        }
        best
    }

    #[expect(
        clippy::cast_possible_truncation,
        clippy::cast_sign_loss,
        reason = "x holds channel numbers"
    )]
    fn replace(&mut self, spike: &Spike, spectrum: &mut [f64]) {
        for i in spike.frame.run.clone() {
            let estimate = spike.frame.estimate(&spike.fit, spike.noise, self.x[i]);
            let explained = self.own.get(i).map_or(0.0, |own| own - self.y[i]);
            self.y[i] = estimate;
            spectrum[self.x[i] as usize] = estimate + explained;
            if let Some(own) = self.own.get_mut(i) {
                *own = estimate + explained;
            }
        }
    }
}
