//! The Whittaker recurrence: the loops that run the `fronts` down all lanes of a folded sheet.

use std::array::from_fn;
use std::marker::PhantomData;
use std::mem::take;

use super::super::problem::{Pace, Problem, TURN};
use super::super::sheet::{PerLane, Sheet};
use super::super::sweeps::{Fixed, Inputs, Point, Totals, Weights};
use super::fronts::{Checkpoint, Order};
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
            return R::HABITS.iterates.then_some(totals);
        }
        substitute::<Fixed, O, V>(zero, sheet, stride, checkpoints, &middle, inputs);
        for slot in (0..MOST_LANES).filter(|&slot| beyond[slot]) {
            round.failed[slot] = !rescue(&self.problem, sheet, slot);
        }
        None
    }
}

/// The most parts of a vector.
const PARTS: usize = 2;

/// Run `$body` for each part, with a constant `$part`, so that arrays of parts stay in registers.
macro_rules! each_part {
    ($vector:ty, |$part:ident, $lane:ident| $body:block) => {{
        const { assert!(<$vector>::WIDTH <= PARTS * <$vector>::Part::WIDTH) };
        {
            let ($part, $lane) = (0, 0);
            $body
        }
        if const { <$vector>::WIDTH > <$vector>::Part::WIDTH } {
            let ($part, $lane) = (1, <$vector>::Part::WIDTH);
            $body
        }
    }};
}

/// Run the fronts in from both ends, leaving checkpoints.
#[inline(never)]
fn eliminate<O: Order, V: Vector>(
    zero: V,
    sheet: &mut Sheet,
    stride: usize,
    checkpoints: &mut [f64],
) -> Middle {
    let mut largest = PerLane::default();
    zero.vectorize(
        #[inline(always)]
        || {
            let mut prefetch = take(&mut sheet.prefetch);
            let ([y, w, ..], zero, width) = (sheet.arrays(), zero.part(), V::WIDTH);
            let mut fronts = [O::start([zero; _]); PARTS];
            let stretches = y.chunks(stride * width).zip(w.chunks(stride * width));
            for ((y, w), checkpoint) in stretches.zip(checkpoints.chunks_exact_mut(O::KEPT * width))
            {
                let (y, w) = (y.chunks_exact(TURN * width), w.chunks_exact(TURN * width));
                let rest = y
                    .remainder()
                    .chunks_exact(width)
                    .zip(w.remainder().chunks_exact(width));
                for (y, w) in y.zip(w) {
                    prefetch.step();
                    each_part!(V, |part, lane| {
                        for row in 0..TURN {
                            let at = row * width + lane;
                            O::advance(&mut fronts[part], zero.load(&y[at..]), zero.load(&w[at..]));
                        }
                    });
                }
                for (y, w) in rest {
                    each_part!(V, |part, lane| {
                        O::advance(
                            &mut fronts[part],
                            zero.load(&y[lane..]),
                            zero.load(&w[lane..]),
                        );
                    });
                }
                each_part!(V, |part, lane| {
                    let cost = O::checkpoint(fronts[part]);
                    for k in 0..O::KEPT {
                        cost[k].store(&mut checkpoint[k * width + lane..]);
                    }
                    fronts[part] = O::start(cost);
                    let largest = &mut largest[lane..];
                    cost[0].max(zero.load(largest)).store(largest);
                });
            }
            sheet.prefetch = prefetch;
        },
    );
    let last = &checkpoints[checkpoints.len() - O::KEPT * V::WIDTH..];
    let end = |lane: usize| -> Checkpoint<f64> {
        from_fn(|k| last.get(k * V::WIDTH + lane).copied().unwrap_or(0.0))
    };
    let mut middle = [[0.0; MOST_LANES]; 3];
    #[allow(
        clippy::needless_range_loop,
        reason = "a lane is an index into every row"
    )]
    for lane in 0..V::WIDTH {
        let stiffest = largest[lane].max(largest[lane ^ 1]) * (stride * stride) as f64;
        [middle[0][lane], middle[1][lane], middle[2][lane]] =
            O::meet(end(lane), end(lane ^ 1), stiffest);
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
    let mut totals = Totals::default();
    zero.vectorize(
        #[inline(always)]
        || {
            let mut prefetch = take(&mut sheet.prefetch);
            let ([y, w, z, extra], zero, width) = (sheet.arrays(), zero.part(), V::WIDTH);
            let mut points = [Point::new(zero, inputs, 0); PARTS];
            let mut beams = [[zero; 6]; PARTS];
            each_part!(V, |part, lane| {
                points[part] = Point::new(zero, inputs, lane);
                for k in 0..3 {
                    beams[part][k] = zero.load(&middle[k][lane..]);
                }
            });
            let (size, mut place) = (stride * width, y.len());
            let stretches = y
                .chunks(size)
                .zip(w.chunks_mut(size))
                .zip(z.chunks_mut(size));
            for (((y, w), z), stored) in stretches
                .zip(checkpoints.chunks_exact(O::KEPT * width))
                .rev()
            {
                each_part!(V, |part, lane| {
                    let mut checkpoint = [zero; _];
                    for k in 0..O::KEPT {
                        checkpoint[k] = zero.load(&stored[k * width + lane..]);
                    }
                    O::resume(&mut beams[part], &checkpoint);
                });
                // Whole turns first, and then the rows that are left.
                macro_rules! march {
                    ($rows:expr, $y:expr, $w:expr, $z:expr) => {
                        let size = $rows * width;
                        let turns = $y.rchunks_exact(size).zip($w.rchunks_exact_mut(size));
                        for ((y, w), z) in turns.zip($z.rchunks_exact_mut(size)) {
                            place -= size;
                            prefetch.step();
                            each_part!(V, |part, lane| {
                                let (at, beam) = (&mut points[part], &mut beams[part]);
                                for row in (0..$rows).rev() {
                                    let k = row * width + lane;
                                    let values = [zero.load(&y[k..]), zero.load(&w[k..]), beam[0]];
                                    at.visit::<R>(values, extra, place + k);
                                    beam[0].store(&mut z[k..]);
                                    O::march(beam, at.residual, at.old);
                                    if R::HABITS.pointwise {
                                        at.renew::<R>(&mut w[k..], extra, place + k);
                                    } else {
                                        R::tally(at);
                                    }
                                }
                            });
                        }
                    };
                }
                let rest = y.len() % (TURN * width);
                march!(TURN, y, w, z);
                march!(1, y[..rest], w[..rest], z[..rest]);
            }
            each_part!(V, |part, lane| { points[part].store(&mut totals, lane) });
            sheet.prefetch = prefetch;
        },
    );
    totals
}
