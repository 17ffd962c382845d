//! The rough place and extent of a peak, as the wavelet transform has it.

use super::wavelet::Maximum;
use crate::memory::{self, Grow};
use crate::summary::Extent;

/// A Gaussian's full width at half maximum, over its standard deviation.
pub const FWHM_PER_SIGMA: f64 = 2.354_820_045;
/// A step of the axis this many times as long as the one before it is a gap, where a peak ends.
const AXIS_GAP: f64 = 10.0;

/// What the search knows of a peak, in channels.
#[derive(Clone, Copy)]
pub struct Outline {
    pub centre: f64,
    pub sigma: f64,
    /// That of a lone Gaussian with the same response.
    pub height: f64,
    pub significance: f64,
    /// The first and the last channel of its area.
    pub span: [usize; 2],
    /// The first and the last channel that its background may be taken from.
    pub surroundings: [usize; 2],
}

impl Outline {
    pub fn new(x: &[f64], maximum: &Maximum) -> Self {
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

/// Make one peak again of the corners of a saturated one.
pub fn join_flat_tops(y: &[f64], found: &mut Vec<Maximum>) {
    let flat = found
        .windows(2)
        .filter(|pair| has_flat_top(y, &pair[0], &pair[1]));
    for [left, right] in memory::collect(flat.map(|pair| [pair[0], pair[1]])) {
        // The top goes on for as long as the spectrum stays at the level between the two.
        let middle = left.position.midpoint(right.position) as usize;
        let margin = 0.02 * (y[middle] - y[(left.position - 2.0 * left.scale) as usize]);
        let is_level = |value: &&f64| (**value - y[middle]).abs() <= margin;
        let first = (middle - y[..middle].iter().rev().take_while(is_level).count()) as f64;
        let last = (middle + y[middle + 1..].iter().take_while(is_level).count()) as f64;
        let (first, last) = (first.min(left.position), last.max(right.position));
        let (position, scale) = (
            first.midpoint(last),
            last - first + left.scale.min(right.scale),
        );
        found.retain(|each| {
            (each.position - position).abs() > (last - first) / 2.0 + each.scale.min(scale / 4.0)
        });
        let response = 2.0 * left.response * (scale / left.scale).sqrt();
        found.append_one(Maximum {
            position,
            scale,
            response,
            ..left
        });
    }
    found.sort_unstable_by(|a, b| a.position.total_cmp(&b.position));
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
