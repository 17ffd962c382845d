//! The edge of a filter: near an end, the background steps up from the dark level.
//!
//! No smooth baseline can follow it, so the two sides are fitted apart. A band differs in that it
//! rises more slowly, or comes down again, or stands on a background. A band taken for an edge would
//! be lost, while a missed edge only leaves a hump, so every test has to pass.

use std::ops::Range;

use crate::memory::Grow;
use crate::summary::Extent;
use crate::window::median;

/// As fractions of the channels: the distance over which slopes are taken, how far in an edge may
/// lie, and the most that its rise may take at its steepest slope.
const LAG: usize = 256;
const REACH: usize = 7;
const RISE: f64 = 100.0;
/// The rise is at least this fraction of the range.
const LEAST_RISE: f64 = 0.131;
/// The edge ends where its slope has fallen to this fraction of the steepest.
const FOOT: f64 = 0.07;

/// Whether the spectrum is dark before the `rise`, level after it, and stays up. The limits are
/// fractions of the rise, and not round, so that counts never tie with them.
fn is_step(y: &[f64], rise: &Range<usize>, lowest: f64, spare: &mut Vec<f64>) -> bool {
    let (n, before, after) = (y.len(), &y[..=rise.start], &y[rise.end..]);
    let relative = |level: f64| (level - y[rise.start]) / (y[rise.end] - y[rise.start]);
    let mut typical = |part: &[f64]| {
        spare.copy_from(part);
        relative(median(spare))
    };
    let floor = |from: usize, to: usize| relative(Extent::of(&after[from..to]).low);
    let is_dark = relative(lowest) > -0.37 && typical(before) < 0.11;
    let stays_up = floor(0, n / 32) > 0.51 && floor(0, n / 16) > 0.31 && floor(0, n / 5) > 0.11;
    // After a band on a slope the spectrum stays up too, but its floor leads back to the band's foot.
    let (near, far) = (floor(n / 16, n / 8), floor(n / 8, 3 * n / 16));
    let leads_to_top = 2.0 * near - far > 0.21;
    // With no dark channels to show for it, a rise that goes on is the background's own.
    let levels_off = typical(&after[..n / 16]) < 1.21 && (rise.start >= n / 128 || far < 1.21);
    is_dark && stays_up && leads_to_top && levels_off
}

/// The channels of the edge near the start of `y`, which has no NaN and the given `extent`.
pub fn find(y: &[f64], extent: &Extent, spare: &mut Vec<f64>) -> Option<Range<usize>> {
    let (n, lag) = (y.len(), y.len() / LAG);
    if lag == 0 {
        return None;
    }
    let least = LEAST_RISE * extent.range();
    let slope = |i: usize| y[i + lag] - y[i];
    // The tallest rise that is steep enough at this slope.
    let tallest = |i: usize| slope(i) * (n as f64 / (RISE * lag as f64));
    let mut from = 0;
    while let Some(first) = (from..n / REACH).find(|&i| tallest(i) > least) {
        let steepest = (first..first + n / 64).max_by(|&a, &b| slope(a).total_cmp(&slope(b)))?;
        let steep = |i: &usize| slope(*i) > FOOT * slope(steepest);
        let reach = steepest.saturating_sub(n / 32)..steepest + n / 32;
        let start = (reach.start..=steepest).rev().take_while(steep).last()?;
        let last = (steepest..reach.end).take_while(steep).last()?;
        let (rise, height) = (start..last + lag, y[last + lag] - y[start]);
        if (least..tallest(steepest)).contains(&height) && is_step(y, &rise, extent.low, spare) {
            return Some(rise.start + 1..rise.end);
        }
        from = last + 1;
    }
    None
}
