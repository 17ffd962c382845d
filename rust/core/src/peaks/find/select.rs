//! Keeps the candidates that noise is unlikely to have made.
//!
//! A fixed threshold either lets noise through or loses the weak peaks of a crowded spectrum. So a
//! candidate that resembles peaks already accepted, in width and strength, needs less evidence than
//! one that stands alone.

use super::wavelet::Maximum;
use crate::memory;

/// Noise has about `RATE * z * exp(-z² / 2)` ridges above a significance `z` for every `scale`
/// channels, as Rice's formula has it for the maxima of a Gaussian process.
const RATE: f64 = 0.05;
/// The false peaks that are allowed at each scale of a spectrum with no others.
const ALONE: f64 = 0.0025;
/// Those that each similar peak adds to the allowance.
const FOR_EACH_SIMILAR: f64 = 0.18;
/// The deviations of the logarithms of scale and of significance, within which peaks are similar.
const SIMILAR: [f64; 2] = [0.45, 0.5];

pub fn keep_likely(candidates: &mut Vec<Maximum>, channels: usize) {
    let describe = |each: &Maximum| {
        let z = each.significance.min(30.0);
        Undecided {
            by_chance: RATE * channels as f64 / each.scale * z * (-z * z / 2.0).exp(),
            logarithms: [each.scale.ln(), each.significance.ln()],
            support: 0.0,
        }
    };
    let mut undecided = memory::collect(candidates.iter().map(describe).enumerate());
    let mut is_kept = memory::filled(false, candidates.len());
    let mut kept = 0;
    loop {
        let alone = ALONE / (1.0 + kept as f64 / 2.0);
        let is_likely = |(_, each): &mut (usize, Undecided)| {
            each.by_chance < alone + FOR_EACH_SIMILAR * each.support
        };
        let accepted = memory::collect(undecided.extract_if(.., is_likely));
        if accepted.is_empty() {
            break;
        }
        kept += accepted.len();
        for (number, peak) in accepted {
            is_kept[number] = true;
            for (_, other) in &mut undecided {
                let distance =
                    |k: usize| ((peak.logarithms[k] - other.logarithms[k]) / SIMILAR[k]).powi(2);
                other.support += (-(distance(0) + distance(1)) / 2.0).exp();
            }
        }
    }
    let mut verdicts = is_kept.into_iter();
    candidates.retain(|_| verdicts.next() == Some(true));
}

struct Undecided {
    /// The number of such candidates that noise alone would give.
    by_chance: f64,
    logarithms: [f64; 2],
    /// The number of accepted peaks that it resembles.
    support: f64,
}
