//! The reweighted fit of one spectrum, with another stiffness in each lane.

use super::choice::{PerRung, RUNGS};
use super::layout::Layout;
use super::noise::Prepared;
use super::spline::{Piece, Spline, Target};
use crate::memory::Grow;
use crate::simd::{MOST_LANES, Vector, WithVectors};

/// The fit has no stopping rule. Run on, it would go on sinking to the few lowest points, and a
/// fixed count also makes the baseline a continuous function of the spectrum.
pub const SOLVES: usize = 12;

/// The loops for one vector unit. A lane rounds alike in a vector of any width, so a given `lam`
/// repeats the result of the choice.
pub trait Fitter {
    /// Fit baselines that bend over up to `RUNGS` `lengths`, in channels, and write the
    /// `coefficients` of their splines.
    fn fit(
        &mut self,
        spectrum: &Prepared,
        layout: &Layout,
        lengths: &[f64],
        coefficients: &mut Vec<PerRung>,
    );
}

/// The pieces whose channels are taken side by side. A channel's weight is a long chain of
/// dependent steps, and the CPU overlaps such chains best where they alternate in the code.
const GROUP: usize = 3;

/// An array with a value for each piece of a group. Unlike a closure, it is always inlined.
macro_rules! each {
    (|$k:ident| $value:expr) => {
        each!($k, $value, 0 1 2)
    };
    ($k:ident, $value:expr, $($index:literal)*) => {
        [$({
            let $k = $index;
            $value
        }),*]
    };
}

/// Makes the [`Fitter`] of a vector unit. It takes as many rungs at a time as its registers hold.
pub struct NewFitter;

impl WithVectors for NewFitter {
    type Output = Box<dyn Fitter>;

    fn with<V: Vector, W: Vector>(self, zero: V, _: W) -> Self::Output {
        Box::new(Fits {
            zero: zero.part(),
            spline: Spline::new(),
            channels: Vec::new(),
            summaries: Vec::new(),
            targets: Vec::new(),
        })
    }
}

/// What the loops read of one channel. The default pads a piece, and has no weight.
#[derive(Clone, Copy, Default)]
struct Channel {
    place: f64,
    value: f64,
    denoised: f64,
    usable: f64,
    root_of_usable: f64,
    least_weight: f64,
}

/// What the loops read of one piece.
struct Summary {
    variance: f64,
    /// The sums for the first solve, in which no channel counts as a peak.
    weight: f64,
    pull: f64,
}

struct Fits<V> {
    zero: V,
    spline: Spline<V>,
    /// For each group of pieces, as many rows as the widest piece has channels.
    channels: Vec<[Channel; GROUP]>,
    summaries: Vec<Summary>,
    targets: Vec<Target<V>>,
}

impl<V: Vector> Fitter for Fits<V> {
    fn fit(
        &mut self,
        spectrum: &Prepared,
        layout: &Layout,
        lengths: &[f64],
        coefficients: &mut Vec<PerRung>,
    ) {
        coefficients.resize_to(layout.bins.len() + 2, [0.0; RUNGS]);
        self.zero.vectorize(
            #[inline(always)]
            || {
                self.gather(spectrum, layout);
                for (turn, lengths) in lengths.chunks(V::WIDTH).enumerate() {
                    let mut lanes = [lengths[0]; MOST_LANES];
                    lanes[..lengths.len()].copy_from_slice(lengths);
                    self.iterate(layout, self.zero.load(&lanes));
                    for (all, these) in coefficients.iter_mut().zip(&self.spline.coefficients) {
                        these.store(&mut all[turn * V::WIDTH..]);
                    }
                }
            },
        );
    }
}

impl<V: Vector> Fits<V> {
    #[inline(always)]
    fn gather(&mut self, spectrum: &Prepared, layout: &Layout) {
        let depth = layout.widest();
        let rows = layout.bins.len().div_ceil(GROUP) * depth;
        self.channels.resize_to(rows, [Channel::default(); GROUP]);
        self.summaries.clear();
        for (k, bin) in layout.bins.iter().enumerate() {
            let rows = &mut self.channels[k / GROUP * depth..][..depth];
            // A piece has `depth` channels, or one less.
            rows[depth - 1][k % GROUP] = Channel::default();
            let (mut weight, mut pull) = (0.0, 0.0);
            for (row, i) in rows.iter_mut().zip(bin.channels.clone()) {
                let (usable, value) = (spectrum.usable[i], spectrum.values[i]);
                row[k % GROUP] = Channel {
                    place: layout.places[i],
                    value,
                    denoised: spectrum.denoised[i],
                    usable,
                    root_of_usable: if usable < 1.0 { usable.sqrt() } else { 1.0 },
                    least_weight: usable * bin.least_weight,
                };
                (weight, pull) = (weight + usable, pull + usable * value);
            }
            self.summaries.append_one(Summary {
                variance: bin.middle(&spectrum.noise).powi(2),
                weight: weight * (1.0 + bin.least_weight),
                pull: pull * (1.0 + bin.least_weight),
            });
        }
        for k in layout.bins.len()..layout.bins.len().next_multiple_of(GROUP) {
            for row in &mut self.channels[rows - depth..] {
                row[k % GROUP] = Channel::default();
            }
        }
    }

    #[inline(always)]
    fn iterate(&mut self, layout: &Layout, lengths: V) {
        let (zero, pieces) = (self.zero, layout.bins.len());
        let width = zero.splat(layout.places.len() as f64 / pieces as f64);
        // Beyond these limits the fit is as good as the spectrum itself, or a parabola.
        let length = (lengths / width).max(zero.splat(0.3)).min(zero.splat(1e9));
        let cube = length * length * length;
        self.targets.clear();
        for (bin, summary) in layout.bins.iter().zip(&self.summaries) {
            self.targets.append_one(Target {
                weight: zero.splat(summary.weight),
                pull: zero.splat(summary.pull),
                penalty: cube * cube * width * zero.splat(bin.stiffness),
            });
        }
        self.spline.resize(zero, pieces);
        self.spline.solve(&self.targets);
        for _ in 1..SOLVES {
            let misfit = self.misfit(layout.widest());
            self.reweigh(layout.widest(), misfit);
            self.spline.solve(&self.targets);
        }
    }

    /// The numbers and the shapes of a group's pieces. The last piece fills up the last group.
    #[inline(always)]
    fn group(&self, group: usize) -> ([usize; GROUP], [Piece<V>; GROUP]) {
        let numbers = each!(|k| (group * GROUP + k).min(self.targets.len() - 1));
        (numbers, each!(|k| self.spline.piece(numbers[k])))
    }

    /// The mean square of the denoised residuals below the baseline, where no peak can be.
    #[inline(always)]
    fn misfit(&self, depth: usize) -> V {
        let zero = self.zero;
        let (mut squares, mut counts) = ([zero; GROUP], [zero; GROUP]);
        for (group, rows) in self.channels.chunks_exact(depth).enumerate() {
            let pieces = self.group(group).1;
            for row in rows {
                let baselines = each!(|k| pieces[k].at(row[k].place));
                let residuals = each!(|k| zero.splat(row[k].denoised) - baselines[k]);
                let counted = each!(|k| residuals[k].only_below(zero, zero.splat(row[k].usable)));
                squares = each!(|k| squares[k].plus(residuals[k] * residuals[k], counted[k]));
                counts = each!(|k| counts[k] + counted[k]);
            }
        }
        let (mut square, mut count) = (zero, zero.splat(f64::MIN_POSITIVE));
        for k in 0..GROUP {
            (square, count) = (square + squares[k], count + counts[k]);
        }
        square / count
    }

    /// Weigh each channel by `1 / (1 + u + u^2)^2`, where `u` is the square of its denoised height
    /// above the baseline, over `4 misfit + 0.8 noise^2`. The fit is to the spectrum as measured,
    /// so that the baseline runs through the middle of the noise.
    #[inline(always)]
    fn reweigh(&mut self, depth: usize, misfit: V) {
        let (zero, one) = (self.zero, self.zero.splat(1.0));
        for (group, rows) in self.channels.chunks_exact(depth).enumerate() {
            let (numbers, pieces) = self.group(group);
            let noise = each!(|k| zero.splat(0.8 * self.summaries[numbers[k]].variance));
            let per_square = each!(|k| one / noise[k].plus(misfit, zero.splat(4.0)));
            let per_fourth = each!(|k| per_square[k] * per_square[k]);
            let (mut totals, mut pulls) = ([zero; GROUP], [zero; GROUP]);
            for row in rows {
                let baselines = each!(|k| pieces[k].at(row[k].place));
                let heights = each!(|k| (zero.splat(row[k].denoised) - baselines[k]).max(zero));
                let squares = each!(|k| heights[k] * heights[k]);
                let inner = each!(|k| per_square[k].plus(squares[k], per_fourth[k]));
                let divisors = each!(|k| one.plus(squares[k], inner[k]));
                let roots = each!(|k| zero.splat(row[k].root_of_usable) / divisors[k]);
                let weights = each!(|k| zero.splat(row[k].least_weight).plus(roots[k], roots[k]));
                totals = each!(|k| totals[k] + weights[k]);
                pulls =
                    each!(|k| pulls[k].plus(weights[k], zero.splat(row[k].value) - baselines[k]));
            }
            // From the last, so that what fills up the group is overwritten.
            for k in (0..GROUP).rev() {
                let target = &mut self.targets[numbers[k]];
                // The coefficient should move by the mean residual of its channels.
                target.weight = totals[k];
                target.pull = pulls[k].plus(totals[k], self.spline.coefficient(numbers[k]));
            }
        }
    }
}
