//! How a spectrum goes on beyond its ends: along a fitted line, or by a mode of `numpy.pad`.

use super::median;
use crate::memory::{self, Grow};
use crate::settings::{Function, Settings};
use crate::summary::Extent;
use crate::{Error, Result};

/// Each pair holds the left end's value, then the right end's.
#[derive(Debug, Clone, Copy)]
pub enum Padding<'a> {
    /// The line through this many of the nearest channels; 0 for as many as are added.
    Line([usize; 2]),
    Constant([f64; 2]),
    Edge,
    /// A line from the last channel to this value.
    Ramp([f64; 2]),
    /// A figure of this many of the nearest channels; 0 for all.
    Statistic(fn(&[f64]) -> f64, [usize; 2]),
    /// A mirror image. It may `repeat` the last channel, and an `odd` one is upside down.
    Mirror {
        repeat: bool,
        odd: bool,
    },
    Wrap,
    /// The user's own, which returns the values with both ends added.
    Function(&'a dyn Function),
}

impl Default for Padding<'_> {
    fn default() -> Self {
        Self::Line([0; 2])
    }
}

impl<'a> Padding<'a> {
    pub const REFLECT: Self = Self::Mirror {
        repeat: false,
        odd: false,
    };
    pub const SYMMETRIC: Self = Self::Mirror {
        repeat: true,
        odd: false,
    };

    /// Read the settings that Python makes of `pad_kwargs`.
    pub fn read(settings: &Settings<'a>) -> Result<Self> {
        let lengths = [
            settings.count("pad_length_left")?,
            settings.count("pad_length_right")?,
        ];
        let values = [
            settings.number("pad_value_left")?,
            settings.number("pad_value_right")?,
        ];
        let odd = settings.flag("pad_odd")?;
        Ok(match settings.text("pad_mode")? {
            "extrapolate" => Self::Line(lengths),
            "constant" => Self::Constant(values),
            "edge" => Self::Edge,
            "linear_ramp" => Self::Ramp(values),
            "maximum" => Self::Statistic(|y| Extent::of(y).high, lengths),
            "minimum" => Self::Statistic(|y| Extent::of(y).low, lengths),
            "mean" => Self::Statistic(|y| y.iter().sum::<f64>() / y.len() as f64, lengths),
            "median" => Self::Statistic(|y| median(&mut memory::copy(y)), lengths),
            "reflect" => Self::Mirror { repeat: false, odd },
            "symmetric" => Self::Mirror { repeat: true, odd },
            "wrap" => Self::Wrap,
            "function" => Self::Function(settings.function("pad_function")?),
            mode => return Err(Error::Invalid(format!("there is no padding mode {mode}"))),
        })
    }

    /// Copy `values`, of which there is at least one, with `count` more at each end.
    pub fn pad(self, values: &[f64], count: usize, into: &mut Vec<f64>) {
        let n = values.len();
        into.resize_to(n + 2 * count, 0.0);
        into[count..][..n].copy_from_slice(values);
        if count == 0 {
            return;
        }
        let edges = [values[0], values[n - 1]];
        let nearest = |lengths: [usize; 2], default: usize| {
            let [left, right] = lengths.map(|k| if k == 0 { default } else { k }.min(n));
            [&values[..left], &values[n - right..]]
        };
        match self {
            Self::Line(lengths) => {
                let known = nearest(lengths, count);
                let ([left, right], last) = (known.map(line_through), known[1].len() as f64 - 1.0);
                fill_ends(into, count, |k| [left(-k), right(last + k)]);
            }
            Self::Constant(levels) => fill_ends(into, count, |_| levels),
            Self::Edge => fill_ends(into, count, |_| edges),
            Self::Mirror { .. } if n == 1 => fill_ends(into, count, |_| edges),
            Self::Ramp(ends) => fill_ends(into, count, |k| {
                [0, 1].map(|side| edges[side] + (ends[side] - edges[side]) * k / count as f64)
            }),
            Self::Statistic(figure, lengths) => {
                let levels = nearest(lengths, n).map(figure);
                fill_ends(into, count, |_| levels);
            }
            Self::Mirror { repeat, odd } => {
                let (first, last) = (count, count + n - 1);
                let image = |edge: f64, y: f64| if odd { 2.0 * edge - y } else { y };
                // Both ends grow together, since a long image takes in the other end's.
                for k in 1..=count {
                    let inward = k - usize::from(repeat);
                    into[first - k] = image(edges[0], into[first + inward]);
                    into[last + k] = image(edges[1], into[last - inward]);
                }
            }
            Self::Function(function) => function.call(values, into),
            Self::Wrap => {
                for k in 0..count {
                    into[count - 1 - k] = into[count - 1 - k + n];
                    into[count + n + k] = into[count + k];
                }
            }
        }
    }
}

/// Fill `count` places at each end by a function of their distance from the spectrum.
fn fill_ends(padded: &mut [f64], count: usize, at: impl Fn(f64) -> [f64; 2]) {
    let (left, right) = padded.split_at_mut(padded.len() - count);
    let mut distance = 0.0;
    for (left, right) in left[..count].iter_mut().rev().zip(right) {
        distance += 1.0;
        [*left, *right] = at(distance);
    }
}

/// The least-squares line, as a function of the index.
fn line_through(values: &[f64]) -> impl Fn(f64) -> f64 {
    let n = values.len() as f64;
    let (middle, first) = ((n - 1.0) / 2.0, values[0]);
    let (mut sum, mut moment) = (0.0, 0.0);
    for (i, y) in values.iter().enumerate() {
        sum += y - first;
        moment += (y - first) * (i as f64 - middle);
    }
    let slope = if n > 1.0 {
        moment * 12.0 / (n * (n * n - 1.0))
    } else {
        0.0
    };
    let level = first + sum / n;
    move |i| level + slope * (i - middle)
}
