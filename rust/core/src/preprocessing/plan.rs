//! Linear steps on an axis, which treat each stretch between gaps as a spectrum of its own.

use std::ops::Range;

use super::rows::{Step, dot, is_complete};
use super::spline::Spline;
use crate::{Error, Result};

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

/// A design, worked out for complete spectra.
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

    /// Results that no stretch gives are NaN. The step flags spectra with a stretch too short.
    pub fn step(&self) -> impl Step + Send {
        Planned {
            plan: self,
            curvatures: vec![0.0; self.channels],
            around_gaps: Vec::new(),
        }
    }
}

struct Planned<'a> {
    plan: &'a Plan,
    curvatures: Vec<f64>,
    /// The parts of the last incomplete spectrum: the next one often lacks the same channels.
    around_gaps: Parts,
}

impl Planned<'_> {
    fn plan_around_gaps(&mut self, spectrum: &[f64]) {
        let mut known = std::mem::take(&mut self.around_gaps).into_iter().peekable();
        for (whole, _) in &self.plan.parts {
            let mut start = whole.start;
            for values in spectrum[whole.clone()].split(|y| !y.is_finite()) {
                let at = start..start + values.len();
                start = at.end + 1;
                while known.next_if(|(old, _)| old.start < at.start).is_some() {}
                if !at.is_empty() {
                    let same = known.next_if(|(old, _)| *old == at);
                    let fresh = || (at.clone(), self.plan.design.part(at));
                    self.around_gaps.push(same.unwrap_or_else(fresh));
                }
            }
        }
    }
}

impl Step for Planned<'_> {
    fn accepts(&self, channels: usize, outputs: usize) -> bool {
        (channels, outputs) == (self.plan.channels, self.plan.design.outputs())
    }

    #[inline(always)]
    fn apply(&mut self, spectrum: &[f64], out: &mut [f64]) -> bool {
        let complete = is_complete(spectrum);
        let parts = if complete || !self.plan.design.avoids_missing() {
            &self.plan.parts
        } else {
            self.plan_around_gaps(spectrum);
            &self.around_gaps
        };
        out.fill(f64::NAN);
        for (at, part) in parts {
            part.apply(&spectrum[at.clone()], &mut self.curvatures[at.clone()], out);
        }
        if !complete {
            for value in out.iter_mut().filter(|value| value.is_infinite()) {
                *value = f64::NAN;
            }
        }
        parts.iter().any(|(_, part)| part.too_short)
    }
}
