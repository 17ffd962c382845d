//! The edge of a filter: near an end, the background steps up from one level to another.
//!
//! No smooth baseline can follow it, so the two sides are fitted apart. A band differs in that it
//! rises more slowly, or comes down again.

use std::ops::Range;

use crate::memory::Grow;
use crate::window::median;

/// As fractions of the channels: the distance over which slopes are taken, how far in an edge may
/// lie, and the most that its rise may take at its steepest slope.
const LAG: usize = 256;
const REACH: usize = 7;
const RISE: f64 = 64.0;
/// The rise is at least this fraction of the range.
const LEAST_RISE: f64 = 0.09;
/// The edge ends where its slope has fallen to this fraction of the steepest.
const FOOT: f64 = 0.07;

/// Whether the spectrum is level before the `rise`, level after it, and stays up.
fn is_step(y: &[f64], rise: &Range<usize>, spare: &mut Vec<f64>) -> bool {
    let (n, low, high) = (y.len(), y[rise.start], y[rise.end]);
    let mut is_near = |part: &[f64], level: f64| {
        spare.copy_from(part);
        (median(spare) - level).abs() < 0.37 * (high - low)
    };
    let (before, after) = (&y[..=rise.start], &y[rise.end..]);
    let stays_above = |length: usize, part: f64| {
        let least = low + part * (high - low);
        after[..length].iter().all(|&y| y > least)
    };
    stays_above(n / 32, 0.57)
        && stays_above(n / 6, 0.21)
        && is_near(before, low)
        && is_near(&after[..n / 16], high)
}

/// The channels of the edge near the start of `y`, which has no NaN and the given `range`.
pub fn find(y: &[f64], range: f64, spare: &mut Vec<f64>) -> Option<Range<usize>> {
    let (n, lag) = (y.len(), y.len() / LAG);
    if lag == 0 {
        return None;
    }
    let slope = |i: usize| y[i + lag] - y[i];
    // The tallest rise that is steep enough at this slope.
    let tallest = |i: usize| slope(i) * n as f64 / (RISE * lag as f64);
    let mut from = 0;
    while let Some(first) = (from..n / REACH).find(|&i| tallest(i) > LEAST_RISE * range) {
        let run = (first..n / REACH).take_while(|&i| slope(i) > slope(first) / 2.1);
        let steepest = run.max_by(|&a, &b| slope(a).total_cmp(&slope(b)))?;
        let steep = |i: &usize| slope(*i) > FOOT * slope(steepest);
        let reach = steepest.saturating_sub(n / 32)..steepest + n / 32;
        let start = (reach.start..=steepest).rev().take_while(steep).last()?;
        let last = (steepest..reach.end).take_while(steep).last()?;
        let (rise, height) = (start..last + lag, y[last + lag] - y[start]);
        if (LEAST_RISE * range..tallest(steepest)).contains(&height) && is_step(y, &rise, spare) {
            return Some(rise.start + 1..rise.end);
        }
        from = last + 1;
    }
    None
}
