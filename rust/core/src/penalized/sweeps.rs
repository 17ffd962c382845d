//! What a penalized method does at each channel, and the loops that apply it down all lanes.

use std::array::from_fn;
use std::marker::PhantomData;

use super::rule::FIGURES;
use super::sheet::{MISSING, PerLane, Sheet};
use crate::simd::{MOST_LANES, Vector};

/// What the engine must know of a rule.
#[derive(Debug, Clone, Copy)]
#[allow(clippy::struct_excessive_bools)]
pub struct Habits {
    pub iterates: bool,
    /// Its plan needs no tally, so that weights can be renewed while the solve runs.
    pub pointwise: bool,
    /// It is judged by the change of its weights.
    pub compares: bool,
    /// It gives a huge residual the weight 0 anyway.
    pub spares_missing: bool,
    /// It has a `prepare`.
    pub prepares: bool,
    pub fusion: Fusion,
    /// It has values in the extra layer.
    pub extra: bool,
    /// It adds up figures while it weighs.
    pub sums: bool,
    /// Its result is the baseline that it has kept in the extra layer.
    pub keeps: bool,
    /// It reads the spline's coefficients.
    pub reads_spline: bool,
}

/// The sweep that the recurrence for second differences makes during back substitution. That saves
/// a pass over the sheet, but each kind is compiled anew for every vector unit.
#[derive(Debug, Clone, Copy)]
pub enum Fusion {
    None,
    /// The rule's tally is `Point::tally_negatives`.
    Negatives,
    /// The rule's tally, or its weights if it is pointwise.
    Own,
}

impl Habits {
    pub const USUAL: Self = Self {
        iterates: true,
        pointwise: false,
        compares: true,
        spares_missing: false,
        prepares: false,
        fusion: Fusion::None,
        extra: false,
        sums: false,
        keeps: false,
        reads_spline: false,
    };
}

pub trait Weights: 'static {
    const HABITS: Habits = Habits::USUAL;

    /// Add a channel to the figures, each starting at 0, that the rule's `plan` gets.
    #[inline(always)]
    fn tally<V: Vector>(_at: &mut Point<V>) {}

    /// The first half of a long formula, which `weight` finds in `prepared`. It is worked out a row
    /// ahead, so that the CPU has two short chains of dependent steps, and not one long one.
    #[inline(always)]
    fn prepare<V: Vector>(at: &Point<V>) -> [V; 2] {
        at.prepared
    }

    /// The weight of a channel, times `unit`. Figures added here go to the rule's `judge`.
    fn weight<V: Vector>(at: &mut Point<V>) -> V;
}

/// Weights that never change.
pub struct Fixed;

impl Weights for Fixed {
    const HABITS: Habits = Habits {
        iterates: false,
        ..Habits::USUAL
    };

    #[inline(always)]
    fn weight<V: Vector>(at: &mut Point<V>) -> V {
        at.old
    }
}

/// Stands in for the rules of `Fusion::Negatives`.
pub struct TallyNegatives;

impl Weights for TallyNegatives {
    #[inline(always)]
    fn tally<V: Vector>(at: &mut Point<V>) {
        at.tally_negatives();
    }

    #[inline(always)]
    fn weight<V: Vector>(at: &mut Point<V>) -> V {
        at.old
    }
}

/// One channel of each lane. Spectra are centred, and multiplied by a power of two that brings
/// their range near 1. A missing channel has a huge positive residual, and gets no weight whatever
/// the rule says.
#[derive(Clone, Copy)]
pub struct Point<V> {
    /// `y - z`.
    pub residual: V,
    pub baseline: V,
    /// Adding this undoes the centring.
    pub offset: V,
    /// The weight in the last solve, times `unit`.
    pub old: V,
    /// The extra layer. What `weight` leaves here is stored.
    pub extra: V,
    pub prepared: [V; 2],
    pub unit: V,
    pub coefficients: [V; FIGURES],
    pub figures: [V; FIGURES],
    /// The squared norms of the weights' change and of the old weights.
    norms: [V; 2],
}

/// What the lanes of a sweep are told.
pub struct Inputs {
    pub coefficients: [PerLane; FIGURES],
    pub offset: PerLane,
    pub unit: f64,
}

impl Inputs {
    pub fn new(unit: f64) -> Self {
        Self {
            coefficients: [[0.0; MOST_LANES]; FIGURES],
            offset: [0.0; MOST_LANES],
            unit,
        }
    }
}

/// The figures and the norms of a sweep.
pub type Totals = [PerLane; FIGURES + 2];

impl<V: Vector> Point<V> {
    #[inline(always)]
    pub(super) fn new(zero: V, inputs: &Inputs, lane: usize) -> Self {
        let mut coefficients = [zero; FIGURES];
        for (vector, lanes) in coefficients.iter_mut().zip(&inputs.coefficients) {
            *vector = zero.load(&lanes[lane..]);
        }
        Self {
            residual: zero,
            baseline: zero,
            offset: zero.load(&inputs.offset[lane..]),
            old: zero,
            extra: zero,
            prepared: [zero; 2],
            unit: zero.splat(inputs.unit),
            coefficients,
            figures: [zero; FIGURES],
            norms: [zero; 2],
        }
    }

    #[inline(always)]
    pub fn constant(&self, value: f64) -> V {
        self.unit.splat(value)
    }

    /// `value`, or 0 at a missing channel.
    #[inline(always)]
    pub fn present(&self, value: V) -> V {
        let limit = self.constant(MISSING / 2.0);
        self.residual.only_below(limit, value)
    }

    /// `above` where the residual is positive, and `below` elsewhere.
    #[inline(always)]
    pub fn by_side(&self, above: V, below: V) -> V {
        self.constant(0.0).if_below(self.residual, above, below)
    }

    /// Tally the count, the sum and the sum of squares of the negative residuals.
    #[inline(always)]
    pub fn tally_negatives(&mut self) {
        let (zero, [count, sum, squares, ..]) = (self.constant(0.0), &mut self.figures);
        let negative = self.residual.min(zero);
        *count = *count + self.residual.only_below(zero, zero.splat(1.0));
        *sum = *sum + negative;
        *squares = squares.plus(negative, negative);
    }

    /// Move to the channels that start at `place` of the layers.
    #[inline(always)]
    pub(super) fn visit<R: Weights>(&mut self, [y, w, z]: [V; 3], extra: &[f64], place: usize) {
        (self.residual, self.old, self.baseline) = (y - z, w, z);
        if R::HABITS.extra {
            self.extra = y.load(&extra[place..]);
        }
    }

    /// Store the new weights.
    #[inline(always)]
    pub(super) fn renew<R: Weights>(&mut self, w: &mut [f64], extra: &mut [f64], place: usize) {
        let weight = R::weight(self);
        let new = if R::HABITS.spares_missing {
            weight
        } else {
            self.present(weight)
        };
        if R::HABITS.compares {
            let ([change, norm], old) = (&mut self.norms, self.old);
            *norm = norm.plus(old, old);
            *change = change.plus(new - old, new - old);
        }
        new.store(w);
        if R::HABITS.extra {
            self.extra.store(&mut extra[place..]);
        }
    }

    /// Store the totals, from this lane on.
    #[inline(always)]
    pub(super) fn store(self, totals: &mut Totals, lane: usize) {
        for (figure, total) in self.figures.iter().zip(totals.iter_mut()) {
            figure.store(&mut total[lane..]);
        }
        for k in 0..2 {
            self.norms[k].store(&mut totals[FIGURES + k][lane..]);
        }
    }

    #[inline(always)]
    fn totals(self) -> Totals {
        let mut totals = Totals::default();
        self.store(&mut totals, 0);
        totals
    }
}

#[inline(always)]
pub fn unpack<V: Vector, const N: usize>(vectors: [V; N]) -> [PerLane; N] {
    let mut lanes = [[0.0; MOST_LANES]; N];
    for (vector, lanes) in vectors.into_iter().zip(&mut lanes) {
        vector.store(lanes);
    }
    lanes
}

/// An exponent of two, held to where products of weights stay normal numbers.
#[inline(always)]
pub fn held<V: Vector>(x: V) -> V {
    x.min(x.splat(200.0)).max(x.splat(-200.0))
}

/// The sweeps for one rule and vector unit, behind one interface.
pub trait Weigher {
    fn tally(&self, sheet: &mut Sheet, inputs: &Inputs) -> Totals;
    fn reweigh(&self, sheet: &mut Sheet, inputs: &Inputs) -> Totals;
}

/// `V` spans the lanes of the sheet. `W` may be wider, and take several channels at once.
pub struct Sweeps<R, V, W>(pub V, pub W, pub PhantomData<R>);

impl<R: Weights, V: Vector, W: Vector> Weigher for Sweeps<R, V, W> {
    fn tally(&self, sheet: &mut Sheet, inputs: &Inputs) -> Totals {
        if const { R::HABITS.pointwise || !R::HABITS.iterates } {
            Totals::default()
        } else if const { matches!(R::HABITS.fusion, Fusion::Negatives) } {
            tally::<TallyNegatives, V>(self.0, sheet, inputs)
        } else {
            tally::<R, V>(self.0, sheet, inputs)
        }
    }

    fn reweigh(&self, sheet: &mut Sheet, inputs: &Inputs) -> Totals {
        // Sums that steer the fit must be added in the same order in every sheet.
        if const { R::HABITS.sums } {
            reweigh::<R, V>(self.0, sheet, inputs)
        } else {
            self.reweigh_widely(sheet, inputs)
        }
    }
}

impl<R: Weights, V: Vector, W: Vector> Sweeps<R, V, W> {
    fn reweigh_widely(&self, sheet: &mut Sheet, inputs: &Inputs) -> Totals {
        let repeat = |lanes: &PerLane| from_fn(|lane| lanes[lane % V::WIDTH]);
        let repeated = Inputs {
            coefficients: inputs.coefficients.each_ref().map(repeat),
            offset: repeat(&inputs.offset),
            unit: inputs.unit,
        };
        let mut totals = reweigh::<R, W>(self.1, sheet, &repeated);
        for norm in &mut totals[FIGURES..] {
            (V::WIDTH..W::WIDTH).for_each(|lane| norm[lane % V::WIDTH] += norm[lane]);
        }
        totals
    }
}

/// From the last row to the first, as the recurrence does it, so that both round alike.
#[inline(never)]
fn tally<R: Weights, V: Vector>(zero: V, sheet: &mut Sheet, inputs: &Inputs) -> Totals {
    zero.vectorize(
        #[inline(always)]
        || {
            let [y, w, z, extra] = sheet.arrays();
            let mut at = Point::new(zero, inputs, 0);
            let rows = y.chunks_exact(V::WIDTH).zip(z.chunks_exact(V::WIDTH));
            for (row, ((y, z), w)) in rows.zip(w.chunks_exact(V::WIDTH)).enumerate().rev() {
                let values = [zero.load(y), zero.load(w), zero.load(z)];
                at.visit::<R>(values, extra, row * V::WIDTH);
                R::tally(&mut at);
            }
            at.totals()
        },
    )
}

#[inline(never)]
fn reweigh<R: Weights, V: Vector>(zero: V, sheet: &mut Sheet, inputs: &Inputs) -> Totals {
    zero.vectorize(
        #[inline(always)]
        || {
            let [y, w, z, extra] = sheet.arrays();
            let mut at = Point::new(zero, inputs, 0);
            if R::HABITS.prepares {
                at.residual = zero.load(y) - zero.load(z);
                at.prepared = R::prepare(&at);
            }
            let last = y.len() - V::WIDTH;
            let rows = y.chunks_exact(V::WIDTH).zip(z.chunks_exact(V::WIDTH));
            for (row, ((y_row, z_row), w)) in rows.zip(w.chunks_exact_mut(V::WIDTH)).enumerate() {
                let (place, mut next) = (row * V::WIDTH, at.prepared);
                if R::HABITS.prepares {
                    let ahead = last.min(place + V::WIDTH);
                    at.residual = zero.load(&y[ahead..]) - zero.load(&z[ahead..]);
                    next = R::prepare(&at);
                }
                at.visit::<R>(
                    [zero.load(y_row), zero.load(w), zero.load(z_row)],
                    extra,
                    place,
                );
                at.renew::<R>(w, extra, place);
                at.prepared = next;
            }
            at.totals()
        },
    )
}
