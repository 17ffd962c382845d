//! Looks again at broad peaks that have narrow ones on or beside them.
//!
//! The negative lobes of a narrow peak carve a broad one's response into false shoulders. So the
//! narrow peaks are skimmed off, and a broad peak stands only if it is then found again.

use super::background::Background;
use super::outline::Outline;
use super::wavelet::Maximum;
use crate::memory::{self, Grow};

/// The least ratio of the scales of a broad peak and a narrow one.
const BROADER: f64 = 2.5;
/// The lobes reach this many times the scale at which they are seen.
const REACH: f64 = 4.5;

fn may_disturb(narrow: &Maximum, broad: &Maximum) -> bool {
    let distance = (narrow.position - broad.position).abs();
    let response = narrow.response * (narrow.scale / broad.scale).sqrt();
    // A weaker shoulder just beyond a lobe may be all that shows of a broad peak at a fine scale.
    let is_beyond_lobe = !broad.is_summit
        && broad.scale > 0.9 * narrow.scale
        && broad.response < narrow.response
        && distance > 2.0 * broad.scale;
    narrow.is_distinct
        && (broad.scale > BROADER * narrow.scale || is_beyond_lobe)
        && distance < REACH * broad.scale
        && response > 4.0 * broad.deviation
}

/// Revise `found`, which is in order. `search` finds the peaks of `spectrum` once it is skimmed.
pub fn revise(
    x: &[f64],
    spectrum: &[f64],
    found: &mut Vec<Maximum>,
    search: impl FnOnce(&[f64]) -> Vec<Maximum>,
) {
    let is_doubtful = |broad: &Maximum| found.iter().any(|narrow| may_disturb(narrow, broad));
    let (doubtful, mut sure): (Vec<Maximum>, Vec<Maximum>) =
        found.iter().copied().partition(is_doubtful);
    if doubtful.is_empty() {
        return;
    }
    let (mut skimmed, mut background) = (memory::copy(spectrum), Background::default());
    background.load(spectrum);
    for narrow in sure
        .iter()
        .filter(|narrow| doubtful.iter().any(|broad| may_disturb(narrow, broad)))
    {
        let span = background.tangent(&Outline::new(x, narrow));
        background.skim(&mut skimmed, span);
    }
    // What a skim leaves of a peak's foot must not become a new peak: only successors count.
    let is_near =
        |a: &Maximum, b: &Maximum, scales: f64| (a.position - b.position).abs() < scales * a.scale;
    let mut successors = search(&skimmed);
    successors.retain(|new| {
        let succeeds = |old: &Maximum| new.scale > 0.45 * old.scale && is_near(new, old, 1.0);
        let is_known = |old: &Maximum| new.scale < BROADER * old.scale && is_near(old, new, 0.7);
        doubtful.iter().any(succeeds) && !sure.iter().any(is_known)
    });
    sure.make_room(successors.len());
    sure.append(&mut successors);
    sure.sort_unstable_by(|a, b| a.position.total_cmp(&b.position));
    *found = sure;
}
