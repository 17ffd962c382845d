//! Follows the maxima from fine scales to coarse ones, and keeps one for each candidate peak: that
//! of the scale with the greatest response (after Du, Kibbe and Lin, 2006).

use super::Signal;
use super::wavelet::{Maximum, Transform, coarsest_scale};
use crate::memory::Grow;

/// A distinct maximum that has not grown over this ratio of scales is a peak of its own.
const LONGEST_PAUSE: f64 = 2.5;

#[derive(Default)]
pub struct Ridges {
    /// The best maximum of each ridge so far, from left to right.
    best: Vec<Maximum>,
    maxima: Vec<Maximum>,
    /// The ridges that this scale has started or raised.
    risen: Vec<Maximum>,
}

impl Ridges {
    /// The candidates in `values`, which have the noise and the gaps of `signal`.
    pub fn trace(
        &mut self,
        signal: &Signal,
        values: &[f64],
        transform: &mut Transform,
        mut should_stop: impl FnMut() -> bool,
    ) -> &mut Vec<Maximum> {
        let n = values.len();
        self.best.clear();
        for level in (0..transform.load(values)).take_while(|_| !should_stop()) {
            transform.maxima(signal, level, &mut self.maxima);
            self.risen.clear();
            for maximum in &self.maxima {
                let reach = 1.7 * maximum.scale + 1.0;
                let [first, end] = [-reach, reach].map(|offset| {
                    self.best
                        .partition_point(|each| each.position < maximum.position + offset)
                });
                if let Some(risen) = link(*maximum, &mut self.best[first..end]) {
                    self.risen.append_one(risen);
                }
            }
            self.best.retain(|each| each.response > 0.0);
            self.best.make_room(self.risen.len());
            self.best.extend_from_slice(&self.risen);
            self.best
                .sort_unstable_by(|a, b| a.position.total_cmp(&b.position));
        }
        self.best.retain(|each| {
            each.scale <= coarsest_scale(n)
                && signal.gap_length(each.position.round() as usize) < 2.0 * each.scale
        });
        &mut self.best
    }
}

/// Decide what `new` is to the finer ridges `near` it. Return it if it starts a ridge or raises one,
/// and give those that it replaces a response of 0.
fn link(mut new: Maximum, near: &mut [Maximum]) -> Option<Maximum> {
    let (position, scale, lobe) = (new.position, new.scale, new.lobe);
    let distance = |old: &Maximum| (old.position - position).abs();
    let is_recent = |old: &Maximum| old.scale * LONGEST_PAUSE > scale;
    let is_inside =
        |old: &Maximum| old.response > 0.0 && lobe[0] < old.position && old.position < lobe[1];
    let is_on_path = |old: &Maximum| {
        is_inside(old)
            && (is_recent(old) || !old.is_distinct)
            && distance(old) < (0.8 * scale).max(1.5 * old.scale)
    };
    // Of several distinct peaks that merge, only the strongest goes on, and only past shoulders.
    let distinct = || near.iter().filter(|old| old.is_distinct && is_inside(old));
    let leader = distinct()
        .filter(|old| is_on_path(old))
        .max_by(|a, b| a.response.total_cmp(&b.response))
        .copied();
    let is_leader = |old: &Maximum| {
        leader.is_some_and(|leader| leader.position.total_cmp(&old.position).is_eq())
    };
    let (continues, distinct_count) = (leader.is_some(), distinct().count());
    if let Some(leader) = leader
        && distinct_count >= 2
    {
        let is_rival = |old: &Maximum| {
            old.is_summit || old.response > 0.5 * leader.response && !leader.is_summit
        };
        if distinct().any(|old| !is_leader(old) && is_rival(old)) {
            return None;
        }
        new.position = leader.position;
    }
    let is_same = |old: &Maximum| is_on_path(old) && (!old.is_distinct || is_leader(old));
    let same = || near.iter().filter(|old| is_same(old));

    // Past its best scale, a peak's response falls as one over the root of the scale. Three times
    // that allows for long tails. A broad peak must stand out from what narrower ones explain.
    let others = near
        .iter()
        .filter(|old| !is_same(old) && old.significance > 4.0);
    let others = others
        .filter(|old| !continues || (old.is_distinct && !is_recent(old) && distance(old) < scale));
    let explained: f64 = others
        .map(|old| 3.0 * old.response * (old.scale / scale).sqrt())
        .sum();
    if explained > 0.0 && new.response - explained < 4.0 * new.deviation {
        return None;
    }

    let count = same().count();
    if same().any(|old| old.response >= new.response && (old.is_distinct || !new.is_distinct)) {
        for old in near
            .iter_mut()
            .filter(|old| count == 1 && is_same(old) && is_recent(old))
        {
            old.significance = old.significance.max(new.significance);
        }
        return None;
    }
    // Squared scores are twice the log-likelihoods of two weak peaks, and of one in their place.
    let apart: f64 = same()
        .filter(|old| is_recent(old))
        .map(|old| old.significance.powi(2))
        .sum();
    if count >= 2 && distinct_count == 0 && apart > new.significance.powi(2) + 12.0 {
        return None;
    }
    new.is_distinct |= continues;
    for old in near.iter_mut().filter(|old| is_same(old)) {
        if is_recent(old) {
            new.significance = new.significance.max(old.significance);
        }
        old.response = 0.0;
    }
    Some(new)
}
