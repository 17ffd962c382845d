//! Robust losses, minimized by half-quadratic iterations (Mazet and others, 2005).

use crate::settings::Settings;
use crate::simd::Vector;
use crate::{Error, Result};

/// What a residual beyond the threshold costs. Within it, each loss is the square.
#[derive(Clone, Copy, PartialEq)]
enum Tail {
    Constant,
    Linear,
    /// The Indec loss (Liu and others, 2015).
    Falling,
}

#[derive(Clone, Copy)]
pub struct Loss {
    tail: Tail,
    symmetric: bool,
    /// The fraction of the longest step that is sure to converge.
    step: f64,
}

impl Loss {
    /// Read `cost_function` and `alpha_factor`.
    pub fn new(settings: &Settings) -> Result<Self> {
        let name = settings.text("cost_function")?;
        let tail = match name.split_once('_') {
            Some((_, "truncated_quadratic")) => Tail::Constant,
            Some((_, "huber")) => Tail::Linear,
            Some((_, "indec")) => Tail::Falling,
            _ => return Err(Error::Invalid(format!("{name} is not a cost function"))),
        };
        let (symmetric, step) = (name.starts_with('s'), settings.number("alpha_factor")?);
        Ok(Self {
            tail,
            symmetric,
            step,
        })
    }

    /// The value that the next least-squares fit aims at, for the data `y` and the last fit `z`.
    #[inline(always)]
    pub(super) fn target<V: Vector>(self, y: V, z: V, threshold: V) -> V {
        let (zero, step, residual) = (y.splat(0.0), y.splat(self.step), y - z);
        let size = if self.symmetric {
            residual.max(zero - residual)
        } else {
            residual
        };
        let mut pull = match self.tail {
            Tail::Constant => zero,
            Tail::Linear => step * threshold,
            Tail::Falling => {
                let square = (residual * residual).max(y.splat(1e-200));
                y.splat(-self.step / 4.0) * threshold * (threshold * threshold / square)
            }
        };
        if self.symmetric {
            pull = residual.if_below(zero, zero - pull, pull);
            if self.tail == Tail::Linear {
                // pybaselines pulls from the data here, and from the fit elsewhere.
                pull = pull + residual;
            }
        }
        z + size.if_below(threshold, step * residual, pull)
    }
}
