//! What a penalized method decides for one spectrum between solves: the coefficients of its
//! weights, and when to stop.

use std::array::from_fn;

use super::problem::Form;
use crate::simd::Path;
use crate::summary::{Extent, sum_by};

pub const FIGURES: usize = 6;
/// Sums over a spectrum's channels, or the coefficients of its weights.
pub type Figures = [f64; FIGURES];

/// Each spectrum gets its own copy of a rule.
pub trait Rule {
    fn form(&self) -> Form {
        Form::Plain
    }

    /// Look at the spectrum before the first solve.
    fn start(&mut self, _start: &mut Start) {}

    /// Join the tallies of the two halves of a spectrum.
    fn merge(&self, left: Figures, right: Figures) -> Figures {
        from_fn(|k| left[k] + right[k])
    }

    /// Decide after a solve.
    fn plan(&mut self, progress: &mut Progress, tally: Figures) -> Plan;

    /// Decide once the weights have changed by the fraction `change` of their norm.
    fn judge(&mut self, progress: &mut Progress, change: f64, _sums: Figures) -> Option<End> {
        progress.meets(change).then_some(End::Converged)
    }
}

/// A spectrum before its first solve.
pub struct Start<'a> {
    /// NaN where unusable.
    pub spectrum: &'a [f64],
    pub extent: Extent,
    /// The caller's first weights.
    pub given: Option<&'a [f64]>,
    /// Fill this with the first weights, to replace the caller's.
    pub weights: &'a mut Vec<f64>,
    /// Fill this with the values of the extra layer.
    pub extra: &'a mut Vec<f64>,
    pub progress: &'a mut Progress,
    pub path: Path,
}

impl Start<'_> {
    /// The sum of the absolute values, in the units of the residuals.
    pub fn size(&self) -> f64 {
        const PARTS: usize = 16;
        let scale = self.extent.scale();
        // A maximum drops NaN with no branch.
        let size = move |y: f64| {
            if (y * scale).abs() > 0.0 {
                (y * scale).abs()
            } else {
                0.0
            }
        };
        let (chunks, rest) = self.spectrum.as_chunks::<PARTS>();
        let sums = self.path.vectorize(
            #[inline(always)]
            move || {
                let mut sums = [0.0; PARTS];
                for chunk in chunks {
                    for (sum, &y) in sums.iter_mut().zip(chunk) {
                        *sum += size(y);
                    }
                }
                sums
            },
        );
        rest.iter().map(|&y| size(y)).chain(sums).sum()
    }

    /// The sum of `term` over the usable values, which it gets in the units of the residuals.
    #[inline(always)]
    pub fn sum(&self, term: impl Fn(f64) -> f64) -> f64 {
        let scale = self.extent.scale();
        self.path.vectorize(
            #[inline(always)]
            || sum_by(self.spectrum, |y| term(y * scale)),
        )
    }
}

/// How far the fit of one spectrum has come.
#[derive(Clone)]
pub struct Progress {
    /// The solves so far.
    pub solves: usize,
    pub max_solves: usize,
    pub tol: f64,
    /// As in `Point`, for a rule that builds it into its coefficients.
    pub unit: f64,
    /// The spline's coefficients, on the scale of the residuals, if the rule's habits ask.
    pub spline: Vec<f64>,
    /// Whether the rule has just kept the baseline as its result; see `Habits::keeps`.
    pub kept: bool,
    /// Empty unless the caller wants it.
    pub(super) history: Vec<f64>,
    recorded: usize,
}

impl Progress {
    pub(super) fn new(max_iter: usize, tol: f64, unit: f64) -> Self {
        Self {
            solves: 0,
            max_solves: max_iter.saturating_add(1),
            tol,
            unit,
            spline: Vec::new(),
            kept: false,
            history: Vec::new(),
            recorded: 0,
        }
    }

    /// Enter `measure` as the next of the history, and tell whether it is below `tol`.
    pub fn meets(&mut self, measure: f64) -> bool {
        self.record(self.recorded, measure);
        self.recorded += 1;
        measure < self.tol
    }

    pub fn record(&mut self, place: usize, measure: f64) {
        if let Some(entry) = self.history.get_mut(place) {
            *entry = measure;
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    Converged,
    /// The iterations are used up.
    Exhausted,
}

/// What follows a solve.
pub enum Plan {
    End(End),
    /// Renew the weights with these coefficients. No weight will be above `heaviest`.
    Reweigh {
        coefficients: Figures,
        heaviest: f64,
    },
}

impl Plan {
    pub const STOP: Self = Self::End(End::Converged);

    /// Renew weights that are at most 1.
    pub fn reweigh(values: &[f64]) -> Self {
        Self::Reweigh {
            coefficients: coefficients(values),
            heaviest: 1.0,
        }
    }
}

/// `values`, padded with zeros.
pub fn coefficients(values: &[f64]) -> Figures {
    from_fn(|k| values.get(k).copied().unwrap_or(0.0))
}

/// The mean and the sample standard deviation of the negative residuals.
pub struct Negatives {
    pub mean: f64,
    pub deviation: f64,
}

impl Negatives {
    /// From the figures of `Point::tally_negatives`. `None` for fewer than two, which ends the fit.
    pub fn of([count, sum, squares, ..]: Figures) -> Option<Self> {
        let mean = sum / count;
        let variance = (squares - sum * mean) / (count - 1.0);
        let deviation = variance.max(f64::EPSILON * f64::EPSILON).sqrt();
        (count >= 2.0).then_some(Self { mean, deviation })
    }
}
