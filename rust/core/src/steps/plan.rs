//! Linear steps on an axis, which treat each stretch between gaps as a spectrum of its own.

use std::ops::Range;

use super::spline::Spline;
use super::step::{Notes, Step};
use super::sums::{dot, is_complete};
use crate::batch::Trouble;
use crate::simd::Vector;
use crate::{Error, Result, memory};

/// How one result follows from the values of a stretch.
pub enum Formula {
    /// A channel; the weights of its value and the next, then of their second derivatives.
    Between(usize, [f64; 4]),
    /// The first channel, and where the weights are in [`Part::weights`].
    Sum(usize, Range<usize>),
}

/// The results that come from one stretch.
#[derive(Default)]
pub struct Part {
    pub first_output: usize,
    pub formulas: Vec<Formula>,
    pub weights: Vec<f64>,
    pub spline: Option<Spline>,
    /// Whether the stretch is too short for some result, which is then NaN.
    pub too_short: bool,
}

impl Part {
    /// Add a result that is a weighted sum of the channels from `first` on.
    pub fn push_sum(&mut self, first: usize, weights: impl IntoIterator<Item = f64>) {
        let start = self.weights.len();
        self.weights.extend(weights);
        (self.formulas).push(Formula::Sum(first, start..self.weights.len()));
    }

    #[inline(always)]
    fn apply(&self, y: &[f64], m: &mut [f64], out: &mut [f64]) {
        if let Some(spline) = &self.spline {
            spline.second_derivatives(y, m);
        }
        for (to, formula) in out[self.first_output..].iter_mut().zip(&self.formulas) {
            *to = match *formula {
                Formula::Between(j, w) if self.spline.is_none() => w[0] * y[j] + w[1] * y[j + 1],
                Formula::Between(j, w) => {
                    (w[0] * y[j] + w[1] * y[j + 1]) + (w[2] * m[j] + w[3] * m[j + 1])
                }
                Formula::Sum(j, ref at) => dot(&self.weights[at.clone()], &y[j..]),
            };
        }
    }
}

/// A step that can work out its weights for any stretch of its axis.
pub trait Design: Send + Sync {
    fn outputs(&self) -> usize;
    fn part(&self, channels: Range<usize>) -> Part;
    /// Whether a missing value ends a stretch. If not, it spoils each result that it enters.
    fn avoids_missing(&self) -> bool {
        true
    }
}

type Parts = Vec<(Range<usize>, Part)>;

/// A design, worked out for complete spectra. Results that no stretch gives are NaN.
pub struct Plan {
    design: Box<dyn Design>,
    channels: usize,
    parts: Parts,
}

impl Plan {
    /// `bounds` are 0, the first channel after each gap in the axis, and the number of channels.
    pub(super) fn new(design: impl Design + 'static, x: &[f64], bounds: &[usize]) -> Result<Self> {
        let spans = matches!(bounds, [0, .., last] if *last == x.len());
        if !(spans && bounds.is_sorted_by(|a, b| a < b) && is_complete(x)) {
            return Err(Error::Invalid("the axis or its gaps are not valid".into()));
        }
        let stretches = bounds.windows(2).map(|ends| ends[0]..ends[1]);
        Ok(Self {
            parts: stretches.map(|at| (at.clone(), design.part(at))).collect(),
            design: Box::new(design),
            channels: x.len(),
        })
    }

    /// Replace the parts of another incomplete spectrum by those of this one.
    fn plan_around_gaps(&self, spectrum: &[f64], parts: &mut Parts) {
        let mut known = std::mem::take(parts).into_iter().peekable();
        for (whole, _) in &self.parts {
            let mut start = whole.start;
            for values in spectrum[whole.clone()].split(|y| !y.is_finite()) {
                let at = start..start + values.len();
                start = at.end + 1;
                while known.next_if(|(old, _)| old.start < at.start).is_some() {}
                if !at.is_empty() {
                    let same = known.next_if(|(old, _)| *old == at);
                    parts.push(same.unwrap_or_else(|| (at.clone(), self.design.part(at))));
                }
            }
        }
    }
}

pub struct Scratch {
    curvatures: Vec<f64>,
    /// The parts of the last incomplete spectrum: the next one often lacks the same channels.
    around_gaps: Parts,
}

impl Step for Plan {
    type Scratch = Scratch;

    fn channels(&self) -> usize {
        self.channels
    }

    fn outputs(&self) -> usize {
        self.design.outputs()
    }

    fn scratch(&self) -> Scratch {
        Scratch {
            curvatures: memory::zeros(self.channels),
            around_gaps: Vec::new(),
        }
    }

    #[inline(always)]
    fn apply<V: Vector>(
        &self,
        _: V,
        spectrum: &[f64],
        out: &mut [f64],
        scratch: &mut Scratch,
        notes: &mut Notes,
    ) {
        let complete = is_complete(spectrum);
        let parts = if complete || !self.design.avoids_missing() {
            &self.parts
        } else {
            self.plan_around_gaps(spectrum, &mut scratch.around_gaps);
            &scratch.around_gaps
        };
        out.fill(f64::NAN);
        for (at, part) in parts {
            part.apply(
                &spectrum[at.clone()],
                &mut scratch.curvatures[at.clone()],
                out,
            );
        }
        if !complete {
            for value in out.iter_mut().filter(|value| value.is_infinite()) {
                *value = f64::NAN;
            }
        }
        if parts.iter().any(|(_, part)| part.too_short) {
            notes.add(Trouble::TooFewChannels);
        }
    }
}
