//! Masks that are true at the baseline's points.

use std::iter::from_fn;
use std::ops::Range;

use crate::memory::Grow;
use crate::summary::{Extent, sums_of_pairs};

/// The first run of `value` at or after `from`.
fn next_run(mask: &[bool], value: bool, from: usize) -> Option<Range<usize>> {
    let start = from + mask[from..].iter().position(|&each| each == value)?;
    let length = mask[start..].iter().position(|&each| each != value);
    Some(start..length.map_or(mask.len(), |length| start + length))
}

pub fn runs(mask: &[bool], value: bool) -> impl Iterator<Item = Range<usize>> {
    let mut from = 0;
    from_fn(move || next_run(mask, value, from).inspect(|run| from = run.end))
}

/// The two feet of each peak: the baseline points beside it, or the spectrum's ends.
pub fn peaks(mask: &[bool]) -> impl Iterator<Item = (usize, usize)> {
    runs(mask, false).map(|run| (run.start.saturating_sub(1), run.end.min(mask.len() - 1)))
}

/// Drop the stretches of baseline that are shorter than `least`, then the peaks of one point.
/// A stretch at an end is taken to go on for half of `least`.
pub fn refine(mask: &mut [bool], least: usize) {
    let (n, mut from) = (mask.len(), 0);
    while let Some(run) = next_run(mask, true, from) {
        let ends = usize::from(run.start == 0) + usize::from(run.end == n);
        from = run.end;
        if run.len() + ends * (least / 2) < least {
            mask[run].fill(false);
        }
    }
    for i in 1..n - 1 {
        mask[i] |= mask[i - 1] & mask[i + 1];
    }
}

/// Mark the squared `slopes` that are less than `num_std` deviations above the mean of those
/// marked, until the marks stay (Dietrich, Rüdel and Neumann, 1991). It overwrites the slopes.
pub fn quiet(slopes: &mut [f64], num_std: f64, mask: &mut Vec<bool>) {
    let scale = 1.0 / Extent::of(slopes).magnitude().max(1e-300);
    for slope in &mut *slopes {
        *slope = (*slope * scale).powi(2);
    }
    let (powers, mut limit, mut marked) = (&*slopes, f64::INFINITY, 0.0);
    // The marks settle long before this, unless they go round in a circle.
    for _ in 0..=powers.len() {
        let [count, sum, squares] = sums_of_pairs(powers, powers, |power, _| {
            let kept = if power < limit { power } else { 0.0 };
            [if power < limit { 1.0 } else { 0.0 }, kept, kept * kept]
        });
        if count < 2.0 || count - marked == 0.0 {
            break;
        }
        let variance = (squares - sum * sum / count).max(0.0) / (count - 1.0);
        (limit, marked) = (sum / count + num_std * variance.sqrt(), count);
    }
    mask.refill(powers.iter().map(|&power| power < limit));
}
