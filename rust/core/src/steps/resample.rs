//! Spectra on another axis: by interpolation, or by a low-pass filter where that axis is coarser.

use std::f64::consts::PI;
use std::ops::Range;

use super::local::LocalFit;
use super::plan::{Design, Formula, Part, Plan};
use super::spline::Spline;
use crate::settings::Settings;
use crate::{Error, Result, memory};

/// A position this far beyond the end, in channel spacings, is a rounded label of that end.
const ROUNDING: f64 = 0.05;
/// A new channel this many times as wide as the old ones is filtered, not interpolated.
const COARSER: f64 = 1.25;
/// How far the windowed sinc reaches to either side, in new channels.
const LOBES: f64 = 4.0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Interpolation {
    Linear,
    Cubic,
    Bin,
}

struct Resample {
    /// The old axis, which rises strictly.
    x: Vec<f64>,
    /// The lower edge, the position and the upper edge of each new channel. Positions rise or fall.
    to: Vec<[f64; 3]>,
    method: Interpolation,
    antialias: bool,
}

pub fn plan(channels: usize, settings: &Settings) -> Result<Plan> {
    let x = settings.vector("x_axis", channels)?;
    let to: &[[f64; 3]] = settings.array("to")?.as_chunks().0;
    let in_order = |sign: f64| to.is_sorted_by_key(|new| sign * new[1]);
    let in_cells = (to.iter()).all(|new| new.is_sorted() && (new[2] - new[0]).is_finite());
    if !(x.is_sorted_by(|a, b| a < b) && in_cells && (in_order(1.0) || in_order(-1.0))) {
        return Err(Error::Invalid("the axes must each run one way".into()));
    }
    let design = Resample {
        x: memory::copy(x),
        to: memory::copy(to),
        method: match settings.text("method")? {
            "linear" => Interpolation::Linear,
            "cubic" => Interpolation::Cubic,
            "bin" => Interpolation::Bin,
            other => return Err(Error::Invalid(format!("no method is named {other}"))),
        },
        antialias: settings.flag("antialias")?,
    };
    Plan::new(design, x, &settings.counts("bounds")?)
}

impl Resample {
    /// The filter for a new channel of `width` at `t`: a windowed sinc that leaves cubics as they
    /// are, or a triangle that leaves lines. Returns the first channel and the weights.
    fn low_pass(&self, x: &[f64], t: f64, width: f64, fit: &mut LocalFit) -> (usize, Vec<f64>) {
        let cubic = self.method == Interpolation::Cubic;
        let (reach, degree) = if cubic { (LOBES, 3) } else { (1.0, 1) };
        let first = x.partition_point(|&x| x <= t - 0.999 * reach * width);
        let end = x.partition_point(|&x| x < t + 0.999 * reach * width);
        let (mut u, mut roots, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        for j in first..end {
            let (offset, [low, high]) = ((x[j] - t) / width, cell(x, j));
            let (taper, wave) = match PI * offset {
                _ if !cubic => (1.0 - offset.abs(), 1.0),
                0.0 => (1.0, 1.0),
                angle => ((angle / (2.0 * LOBES)).cos().powi(2), angle.sin() / angle),
            };
            let mass = taper * (high - low) / width;
            u.push(offset / reach);
            roots.push(mass.sqrt());
            weights.push(mass * wave);
        }
        fit.make_exact(&u, &roots, (degree, 0), &mut weights);
        (first, weights)
    }
}

/// The edges of channel `j` of two or more: halfway to its neighbours.
fn cell(x: &[f64], j: usize) -> [f64; 2] {
    let step = |j: usize| x[j.min(x.len() - 2) + 1] - x[j.min(x.len() - 2)];
    [x[j] - step(j.saturating_sub(1)) / 2.0, x[j] + step(j) / 2.0]
}

/// The mean from `low` to `high`, each channel counting by how much of it lies there.
fn bin(x: &[f64], low: f64, high: f64) -> (usize, Vec<f64>) {
    let overlap = |j: usize| {
        let [start, end] = cell(x, j);
        end.min(high) - start.max(low)
    };
    // Edges that coincide but for rounding must not draw in a neighbour, which may be missing.
    let touched = |&j: &usize| overlap(j) > 1e-9 * (high - low);
    let from = x.partition_point(|&x| x < low).saturating_sub(1);
    let to = (x.partition_point(|&x| x <= high) + 1).min(x.len());
    let first = (from..to).find(touched).unwrap_or(from);
    let last = (from..to).rfind(touched).unwrap_or(from);
    let total: f64 = (first..=last).map(overlap).sum();
    (first, (first..=last).map(|j| overlap(j) / total).collect())
}

impl Design for Resample {
    fn outputs(&self) -> usize {
        self.to.len()
    }

    fn avoids_missing(&self) -> bool {
        self.method != Interpolation::Bin
    }

    fn part(&self, channels: Range<usize>) -> Part {
        let slack = |j: usize| {
            if self.x.len() == 1 {
                return 0.0;
            }
            let [low, high] = cell(&self.x, j);
            2.0 * (ROUNDING + 1e-9) * (self.x[j] - low).min(high - self.x[j])
        };
        let (start, last) = (channels.start, channels.end - 1);
        let (low, high) = (self.x[start] - slack(start), self.x[last] + slack(last));
        let falls = matches!(self.to[..], [first, .., last] if first[1] > last[1]);
        let before = |new: &[f64; 3]| if falls { new[1] > high } else { new[1] < low };
        let mut part = Part {
            first_output: self.to.partition_point(before),
            ..Part::default()
        };
        let (x, mut fit) = (&self.x[channels], LocalFit::default());
        let n = x.len();
        let outputs = self.to[part.first_output..].iter();
        for &[from, t, to] in outputs.take_while(|new| (low..=high).contains(&new[1])) {
            if n == 1 {
                part.push_sum(0, [1.0]);
                continue;
            }
            let t = t.clamp(x[0], x[n - 1]);
            let j = x.partition_point(|&x| x <= t).min(n - 1) - 1;
            let h = x[j + 1] - x[j];
            // On a ragged axis, one short step is no reason to filter.
            let (left, right) = (j.saturating_sub(2), (j + 3).min(n - 1));
            let spacing = h.max((x[right] - x[left]) / (right - left) as f64);
            let sum = match self.method {
                Interpolation::Bin if to > from => Some(bin(x, from, to)),
                _ if self.antialias && to - from > COARSER * spacing => {
                    Some(self.low_pass(x, t, to - from, &mut fit))
                }
                _ => None,
            };
            if let Some((first, weights)) = sum {
                part.push_sum(first, weights);
                continue;
            }
            let (a, b) = ((x[j + 1] - t) / h, (t - x[j]) / h);
            let bend = |w: f64| (w * w - 1.0) * w * h * h / 6.0;
            (part.formulas).push(Formula::Between(j, [a, b, bend(a), bend(b)]));
            if self.method == Interpolation::Cubic && n > 2 && part.spline.is_none() {
                part.spline = Some(Spline::new(x));
            }
        }
        part
    }
}
