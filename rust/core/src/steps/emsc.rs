//! Extended multiplicative signal correction, and with it MSC and detrending.
//!
//! With w the weights and Q the orthonormalized rows of the weighted basis, a spectrum y has the
//! scores t = Q (w y). Its trend is a combination of rows by t, and its scale factor follows from
//! the last scores, those on the references.

use super::step::{Notes, Step};
use super::sums::{dot, is_complete, present, sum};
use super::vectors::{Vectors, squares};
use crate::batch::Trouble;
use crate::memory::{self, Grow};
use crate::settings::Settings;
use crate::simd::Vector;
use crate::{Error, Result};

/// A signal below this fraction of the spectrum's length is rounding error, that of float32.
const NO_SIGNAL: f64 = 1e-7;
/// A term with less of its length on the channels that a spectrum has cannot be fitted there.
const UNDETERMINED: f64 = 1e-10;
/// So many spectra share each load of the basis.
const TOGETHER: usize = 4;

pub struct Emsc {
    channels: usize,
    /// The rows of Q, times the weights.
    to_scores: Vectors,
    to_trend: Vectors,
    weights: Option<Vec<f64>>,
    weighted_channels: usize,
    first_reference: usize,
    /// The score that means a factor of 1. Without it, the factor is the length of the scores.
    unit: Option<f64>,
    offset: Option<Vec<f64>>,
}

/// What the least-squares fit of one spectrum leaves to judge its scale factor by.
struct Fit {
    energy: f64,
    explained: f64,
    channels: usize,
}

#[derive(Default)]
pub struct Scratch {
    scores: Vec<f64>,
    scores_together: Vec<[f64; TOGETHER]>,
    weighted: Vec<f64>,
    /// The channels of the last incomplete spectrum: the next one often lacks the same.
    usable: Vec<bool>,
    /// Q on those channels and orthonormalized anew, each row followed by its coefficients on the
    /// rows of Q. It is empty if they do not determine the fit.
    refitted: Vec<f64>,
}

impl Emsc {
    pub fn new(channels: usize, settings: &Settings) -> Result<Self> {
        let vectors = |name| Ok(Vectors::new(channels, settings.rows(name, channels)?));
        let (to_scores, to_trend) = (vectors("to_scores")?, vectors("to_trend")?);
        let weights = settings.optional_vector("weights", channels)?;
        let first_reference = settings.count("first_reference")?;
        if to_trend.count() != to_scores.count() || first_reference > to_scores.count() {
            return Err(Error::Invalid("the basis's arrays differ in shape".into()));
        }
        Ok(Self {
            channels,
            to_scores,
            to_trend,
            weighted_channels: weights.map_or(channels, |w| w.iter().filter(|w| **w > 0.0).count()),
            weights: weights.map(memory::copy),
            first_reference,
            unit: settings.optional("unit", Settings::number)?,
            offset: settings
                .optional_vector("offset", channels)?
                .map(memory::copy),
        })
    }

    fn weight(&self, channel: usize) -> f64 {
        self.weights
            .as_ref()
            .map_or(1.0, |weights| weights[channel])
    }

    /// The weighted spectrum's sum of squares. `room` is scratch space.
    #[inline(always)]
    fn energy<V: Vector>(&self, zero: V, spectrum: &[f64], room: &mut [f64]) -> f64 {
        let Some(weights) = &self.weights else {
            return squares(zero, spectrum);
        };
        for ((to, y), w) in room.iter_mut().zip(spectrum).zip(weights) {
            *to = y * w;
        }
        squares(zero, room)
    }

    fn complete_fit(&self, energy: f64, scores: &[f64]) -> Fit {
        Fit {
            energy,
            explained: dot(scores, scores),
            channels: self.weighted_channels,
        }
    }

    #[inline(always)]
    fn add_offset(&self, out: &mut [f64]) {
        for (to, offset) in out
            .iter_mut()
            .zip(self.offset.as_deref().unwrap_or_default())
        {
            *to += offset;
        }
    }

    /// Gram-Schmidt on the usable channels. The normal equations would square the condition number,
    /// which is large where a long stretch is missing.
    fn refit(&self, usable: &[bool], rows: &mut Vec<f64>) {
        let (n, terms) = (self.channels, self.to_scores.count());
        rows.clear();
        rows.resize_to(terms * (n + terms), 0.0);
        for k in 0..terms {
            let (earlier, rest) = rows.split_at_mut(k * (n + terms));
            let row = &mut rest[..n + terms];
            for j in (0..n).filter(|&j| usable[j]) {
                row[j] = self.to_scores.get(k, j) / self.weight(j);
            }
            row[n + k] = 1.0;
            // The second pass removes what rounding left in the first.
            let earlier = earlier.chunks_exact(n + terms);
            for other in earlier.clone().chain(earlier) {
                let overlap = dot(&other[..n], row);
                for (to, value) in row.iter_mut().zip(other) {
                    *to -= overlap * value;
                }
            }
            let length = sum(&row[..n], |q| q * q).sqrt();
            if length < UNDETERMINED {
                return rows.clear();
            }
            for value in row {
                *value /= length;
            }
        }
    }

    /// Set the scores to those that fit best on the channels that `spectrum` has.
    #[inline(never)]
    fn fit_incomplete(&self, spectrum: &[f64], scratch: &mut Scratch) -> Option<Fit> {
        let n = self.channels;
        let usable = (0..n).map(|j| spectrum[j].is_finite() && self.weight(j) > 0.0);
        if !usable.clone().eq(scratch.usable.iter().copied()) {
            scratch.usable.refill(usable);
            self.refit(&scratch.usable, &mut scratch.refitted);
        }
        let Scratch {
            scores,
            weighted,
            usable,
            refitted,
            ..
        } = scratch;
        weighted.refill((0..n).map(|j| {
            if usable[j] {
                spectrum[j] * self.weight(j)
            } else {
                0.0
            }
        }));
        scores.fill(0.0);
        let mut explained = 0.0;
        for row in refitted.chunks_exact(n + scores.len()) {
            let projection = dot(weighted, row);
            explained += projection * projection;
            for (score, coefficient) in scores.iter_mut().zip(&row[n..]) {
                *score += projection * coefficient;
            }
        }
        (!refitted.is_empty()).then(|| Fit {
            energy: sum(weighted, |y| y * y),
            explained,
            channels: usable.iter().filter(|&&is_usable| is_usable).count(),
        })
    }

    /// The scale factor, or NaN if there is none.
    fn scale(&self, scores: &[f64], fit: &Fit, notes: &mut Notes) -> f64 {
        let on_references = &scores[self.first_reference..];
        let Some(first) = on_references.first() else {
            return 1.0;
        };
        let signal = dot(on_references, on_references).sqrt();
        let has_signal = signal > NO_SIGNAL * fit.energy.sqrt();
        if !has_signal {
            notes.add(Trouble::NoScale);
            return f64::NAN;
        }
        let scale = self.unit.map_or(signal, |unit| first / unit);
        // Each score's standard error is the residuals' standard deviation.
        let freedom = fit.channels.saturating_sub(scores.len()).max(1);
        let variance = (fit.energy - fit.explained) / freedom as f64;
        if scale < 0.0 || signal * signal < (8 + on_references.len()) as f64 * variance {
            notes.add(Trouble::DoubtfulScale);
        }
        scale
    }
}

impl Step for Emsc {
    type Scratch = Scratch;
    const ROWS: usize = TOGETHER;

    fn channels(&self) -> usize {
        self.channels
    }

    fn scratch(&self) -> Scratch {
        Scratch {
            scores: memory::zeros(self.to_scores.count()),
            scores_together: memory::filled([0.0; TOGETHER], self.to_scores.count()),
            ..Scratch::default()
        }
    }

    #[inline(always)]
    fn apply<V: Vector>(
        &self,
        zero: V,
        spectrum: &[f64],
        out: &mut [f64],
        scratch: &mut Scratch,
        notes: &mut Notes,
    ) {
        self.to_scores
            .products(zero, [spectrum], scratch.scores.as_chunks_mut().0);
        let energy = self.energy(zero, spectrum, out);
        let complete = energy.is_finite() || is_complete(spectrum);
        let fit = if complete {
            Some(self.complete_fit(energy, &scratch.scores))
        } else {
            notes.add(Trouble::Gaps);
            self.fit_incomplete(spectrum, scratch)
        };
        let Some(fit) = fit else {
            if spectrum.iter().any(|y| y.is_finite()) {
                notes.add(Trouble::TooFewChannels);
            }
            return out.fill(f64::NAN);
        };
        let factor = 1.0 / self.scale(&scratch.scores, &fit, notes);
        self.to_trend.subtract(
            zero,
            scratch.scores.as_chunks().0,
            [spectrum],
            [factor],
            out,
        );
        self.add_offset(out);
        if !complete {
            for value in out {
                *value = present(*value);
            }
        }
    }

    #[inline(always)]
    fn apply_together<V: Vector>(
        &self,
        zero: V,
        rows: &[f64],
        out: &mut [f64],
        scratch: &mut Scratch,
        notes: &mut Notes,
    ) -> bool {
        let (n, scores) = (self.channels, &mut scratch.scores_together);
        let spectra: [_; TOGETHER] = std::array::from_fn(|r| &rows[r * n..][..n]);
        self.to_scores.products(zero, spectra, scores);
        let (mut energies, mut factors) = ([0.0; TOGETHER], [0.0; TOGETHER]);
        for r in 0..TOGETHER {
            energies[r] = self.energy(zero, spectra[r], &mut out[..n]);
        }
        if !is_complete(&energies) {
            return false;
        }
        for r in 0..TOGETHER {
            let own = &mut scratch.scores;
            own.refill(scores.iter().map(|each| each[r]));
            factors[r] = 1.0 / self.scale(own, &self.complete_fit(energies[r], own), notes);
            notes.advance();
        }
        self.to_trend.subtract(zero, scores, spectra, factors, out);
        for row in out.chunks_exact_mut(n) {
            self.add_offset(row);
        }
        true
    }
}
