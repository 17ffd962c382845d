//! Dead channels: those to which the spectrum drops abruptly, and from which it comes back so.
//!
//! A baseline that stays under the spectrum would dive to them. A true valley or floor differs in
//! that the spectrum comes down to it gradually.

use std::ops::Range;

use super::median::upper_median;
use crate::memory::{self, Grow};

/// The channels on either side that a run is compared with. A run of as many is *long*.
const SIDE: usize = 8;
/// Fewer equal values than this are chance.
const SHORTEST_STUCK: usize = 3;
/// More long runs than this are the floor of a thresholded spectrum, and no defect.
const MOST_LONG_RUNS: usize = 4;
/// A drop of this many usual steps is abrupt. None of the factors is whole, so that counts never
/// tie with a limit.
const ABRUPT: f64 = 10.3;

/// Whether all of `side` is above `level` by `factor` times its median step, or times `least_step`.
/// It is not if it has NaN, or is flat like the top of a saturated band.
fn is_above(side: &[f64], level: f64, factor: f64, least_step: f64) -> bool {
    let clears = |step: f64| side.iter().all(|y| y - level > factor * step);
    clears(least_step) && {
        // A condition holds for the median step if it does for most steps.
        let height = side.iter().fold(f64::INFINITY, |rim, &y| y.min(rim)) - level;
        let steps = side.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        steps.clone().filter(|&step| height > factor * step).count() >= SIDE / 2
            && steps.filter(|&step| step > 0.0).count() >= SIDE / 2
    }
}

/// Runs of one value. They are suspect in themselves, unless the live channels repeat too, so a small
/// drop is enough. On one side the detector may take `SIDE` channels to recover, which are dead too.
fn stuck(values: &[f64], runs: &mut Vec<Range<usize>>) {
    let mut end = 0;
    for run in values.chunk_by(|a, b| a - b == 0.0) {
        let start = end;
        end += run.len();
        if run.len() < SHORTEST_STUCK {
            continue;
        }
        let drops = |side: &[f64]| {
            let repeats = side.windows(2).any(|pair| pair[0] - pair[1] == 0.0);
            is_above(side, run[0], if repeats { ABRUPT } else { 2.7 }, 0.0)
        };
        // Whether the spectrum drops from the side that lies so far from the run, if there is one.
        let left = |gap| Some(drops(&values[start.checked_sub(gap + SIDE)?..][..SIDE]));
        let right = |gap| values.get(end + gap..end + gap + SIDE).map(drops);
        match (left(0), right(0)) {
            (Some(true), Some(true) | None) | (None, Some(true)) => runs.append_one(start..end),
            (Some(true), _) if right(SIDE) == Some(true) => runs.append_one(start..end + SIDE),
            (_, Some(true)) if left(SIDE) == Some(true) => runs.append_one(start - SIDE..end),
            _ => {}
        }
    }
}

/// Runs that begin with an abrupt drop, whatever their values. Their other wall may be less steep,
/// as a detector can take a channel or two to recover.
fn dropouts(values: &[f64], usual_step: f64, mut found: impl FnMut(Range<usize>)) {
    let n = values.len();
    for start in SIDE..n {
        let (side, level) = (&values[start - SIDE..start], values[start]);
        if side[SIDE - 1] - level > ABRUPT * usual_step && is_above(side, level, ABRUPT, usual_step)
        {
            let rim = side.iter().copied().fold(f64::INFINITY, f64::min);
            let (limit, most) = (level + (rim - level) / 4.1, n.min(start + n / 4));
            let end = (start + 1..most).find(|&i| values[i] > limit);
            let end = end.unwrap_or(most);
            let walled = values
                .get(end..end + SIDE)
                .map_or(n - start <= SIDE, |side| {
                    is_above(side, values[start.max(end - 2)], ABRUPT / 2.0, usual_step)
                });
            // On the flank of a band the spectrum would go on falling.
            let lowest = level - (rim - level) / 2.1;
            if walled && !values[start..end].iter().any(|&y| y < lowest) {
                found(start..end);
            }
        }
    }
}

/// The runs of dead channels. They may overlap.
#[inline(always)]
pub fn find(values: &[f64], spare: &mut Vec<f64>) -> Vec<Range<usize>> {
    let (n, mut runs) = (values.len(), Vec::new());
    if n <= 2 * SIDE {
        return runs;
    }
    stuck(values, &mut runs);
    spare.resize_to(n - 1, 0.0);
    for ((size, before), after) in spare.iter_mut().zip(values).zip(&values[1..]) {
        let step = (after - before).abs();
        *size = if step > 0.0 { step } else { f64::NAN };
    }
    if let Some(usual_step) = upper_median(spare, 0) {
        dropouts(values, usual_step, |run| runs.append_one(run));
        spare.copy_from(values);
        spare.reverse();
        dropouts(spare, usual_step, |run| {
            runs.append_one(n - run.end..n - run.start);
        });
    }
    if runs.is_empty() {
        return runs;
    }
    let mut dead = memory::filled(false, n);
    for run in &runs {
        dead[run.clone()].fill(true);
    }
    let lengths = || dead.split(|dead| !dead).map(<[bool]>::len);
    let long = lengths().filter(|&length| length >= SIDE).count();
    if long > MOST_LONG_RUNS || 2 * lengths().sum::<usize>() > n {
        runs.clear();
    }
    runs
}
