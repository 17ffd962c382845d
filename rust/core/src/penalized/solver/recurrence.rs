//! The Whittaker recurrence: the loops that run the `fronts` down all lanes of a folded sheet.

use std::array::from_fn;
use std::marker::PhantomData;

use super::super::problem::{Pace, Problem};
use super::super::sheet::{PerLane, Sheet};
use super::super::sweeps::{Fixed, Inputs, Point, Totals, Weights, unpack};
use super::fronts::{FRONT, Order};
use super::{Layout, Round, Solver, rescue};
use crate::simd::{Aligned, MOST_LANES, Vector};

/// The level and its differences where the halves meet.
type Middle = [PerLane; 3];

pub struct Recurrence<'p, R, O, V> {
    zero: V,
    problem: Problem<'p>,
    pace: Pace,
    checkpoints: Aligned,
    kinds: PhantomData<(R, O)>,
}

impl<'p, R, O: Order, V: Vector> Recurrence<'p, R, O, V> {
    pub fn new(zero: V, problem: Problem<'p>, pace: Pace, layout: Layout) -> Self {
        Self {
            zero,
            problem,
            pace,
            checkpoints: Aligned::zeros(layout.depth.div_ceil(pace.stride) * O::KEPT * V::WIDTH),
            kinds: PhantomData,
        }
    }
}

impl<R: Weights, O: Order, V: Vector> Solver for Recurrence<'_, R, O, V> {
    fn solve(&mut self, sheet: &mut Sheet, inputs: &Inputs, round: &mut Round) -> Option<Totals> {
        let (zero, Pace { stride, heaviest }) = (self.zero, self.pace);
        let middle = eliminate::<O, V>(zero, sheet, stride, &mut self.checkpoints);
        let checkpoints = &self.checkpoints;
        let beyond: [bool; MOST_LANES] = from_fn(|slot| {
            round.heaviest[slot].is_some_and(|weight| {
                weight > heaviest || !(middle[0][2 * slot] + middle[0][2 * slot + 1]).is_finite()
            })
        });
        if !beyond.contains(&true) {
            let totals = substitute::<R, O, V>(zero, sheet, stride, checkpoints, &middle, inputs);
            return Some(totals);
        }
        substitute::<Fixed, O, V>(zero, sheet, stride, checkpoints, &middle, inputs);
        for slot in (0..MOST_LANES).filter(|&slot| beyond[slot]) {
            round.failed[slot] = !rescue(&self.problem, sheet, slot);
        }
        None
    }
}

/// Run the fronts in from both ends, leaving checkpoints.
#[inline(never)]
fn eliminate<O: Order, V: Vector>(
    zero: V,
    sheet: &mut Sheet,
    stride: usize,
    checkpoints: &mut [f64],
) -> Middle {
    let fronts = zero.vectorize(
        #[inline(always)]
        || {
            let [y, w, ..] = sheet.arrays();
            let one = zero.splat(1.0);
            let mut front = [zero; FRONT];
            front[0] = one;
            let stretches = y.chunks(stride * V::WIDTH).zip(w.chunks(stride * V::WIDTH));
            for ((y, w), checkpoint) in
                stretches.zip(checkpoints.chunks_exact_mut(O::KEPT * V::WIDTH))
            {
                for (y, w) in y.chunks_exact(V::WIDTH).zip(w.chunks_exact(V::WIDTH)) {
                    O::advance(&mut front, zero.load(y), zero.load(w));
                }
                let inverse = one / std::mem::replace(&mut front[0], one);
                for value in &mut front[1..O::CARRIED] {
                    *value = *value * inverse;
                }
                for k in 0..O::KEPT {
                    front[k + 1].store(&mut checkpoint[k * V::WIDTH..]);
                }
            }
            unpack(front)
        },
    );
    let mut middle = [[0.0; MOST_LANES]; 3];
    for lane in 0..V::WIDTH {
        let [near, far] = [lane, lane ^ 1].map(|lane| from_fn(|k| fronts[k][lane]));
        [middle[0][lane], middle[1][lane], middle[2][lane]] = O::meet(near, far);
    }
    middle
}

/// March out from the middle to both ends, and make the rule's next sweep on the way.
#[inline(never)]
fn substitute<R: Weights, O: Order, V: Vector>(
    zero: V,
    sheet: &mut Sheet,
    stride: usize,
    checkpoints: &[f64],
    middle: &Middle,
    inputs: &Inputs,
) -> Totals {
    zero.vectorize(
        #[inline(always)]
        || {
            let [y, w, z, extra] = sheet.arrays();
            let mut at = Point::new(zero, inputs);
            let mut beam = [zero; 6];
            for k in 0..3 {
                beam[k] = zero.load(&middle[k]);
            }
            let (size, mut place) = (stride * V::WIDTH, y.len());
            let stretches = y
                .chunks(size)
                .zip(w.chunks_mut(size))
                .zip(z.chunks_mut(size));
            for (((y, w), z), stored) in stretches
                .zip(checkpoints.chunks_exact(O::KEPT * V::WIDTH))
                .rev()
            {
                let mut checkpoint = [zero; FRONT - 1];
                for k in 0..O::KEPT {
                    checkpoint[k] = zero.load(&stored[k * V::WIDTH..]);
                }
                O::resume(&mut beam, &checkpoint);
                let channels = y.chunks_exact(V::WIDTH).zip(w.chunks_exact_mut(V::WIDTH));
                for ((y, w), z) in channels.zip(z.chunks_exact_mut(V::WIDTH)).rev() {
                    place -= V::WIDTH;
                    at.visit::<R>([zero.load(y), zero.load(w), beam[0]], extra, place);
                    beam[0].store(z);
                    O::march(&mut beam, at.residual, at.old);
                    if R::HABITS.pointwise {
                        at.renew::<R>(w, extra, place);
                    } else {
                        R::tally(&mut at);
                    }
                }
            }
            at.totals()
        },
    )
}
