//! Dead channels: one value, or a run of equal ones, to which the spectrum drops abruptly.
//!
//! A baseline that stays under the spectrum would dive to them. A true flat floor differs in that
//! the spectrum comes down to it gradually.

use std::ops::Range;

use crate::memory::Grow;

/// The channels on either side that a run is compared with. A run of as many is *long*.
const SIDE: usize = 8;
/// More long runs than this are the floor of a thresholded spectrum, and no defect.
const MOST_LONG_RUNS: usize = 4;

/// Whether all of `side` is far above `level`, beside its own steps. It is not if it has NaN.
fn drops_to(level: f64, side: &[f64], long: bool) -> bool {
    let steps = || side.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let step = steps().sum::<f64>() / (SIDE - 1) as f64;
    // Equal values are suspect in themselves, unless the live channels repeat too.
    let suspect = long && steps().all(|step| step > 0.0);
    let least = step * if suspect { 2.5 } else { 10.5 };
    step > 0.0 && side.iter().all(|y| y - level > least)
}

/// The runs of dead channels, in order.
pub fn find(values: &[f64]) -> Vec<Range<usize>> {
    let (n, mut end, mut runs) = (values.len(), 0, Vec::new());
    if n <= 2 * SIDE {
        return runs;
    }
    for run in values.chunk_by(|a, b| a.total_cmp(b).is_eq() || a - b == 0.0) {
        let (start, level, long) = (end, run[0], run.len() >= SIDE);
        end += run.len();
        let left = start.checked_sub(SIDE).map(|from| &values[from..start]);
        let right = values.get(end..end + SIDE);
        // Nearly every run fails this test, which is much the quicker.
        let above = |side: Option<&[f64]>| side.is_none_or(|side| side.iter().all(|&y| y > level));
        let abrupt = |side: Option<&[f64]>| side.is_none_or(|side| drops_to(level, side, long));
        if above(left) && above(right) && left.or(right).is_some() && abrupt(left) && abrupt(right)
        {
            runs.append_one(start..end);
        }
    }
    let long = runs.iter().filter(|run| run.len() >= SIDE).count();
    if long > MOST_LONG_RUNS || 2 * runs.iter().map(Range::len).sum::<usize>() > n {
        runs.clear();
    }
    runs
}
