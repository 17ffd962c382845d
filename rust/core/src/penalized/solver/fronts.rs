//! The penalized solve for differences up to the third; below that, with no division at a channel.
//!
//! With weights divided by `lam`, the cost of the channels up to `i` is a quadratic in the level
//! `z = z[i]` and the slope `v = z[i+1] - z[i]`:
//!
//! ```text
//! a z^2 + 2 b z v + c v^2 - 2 p z - 2 q v
//! ```
//!
//! A *front* carries this cost from channel to channel. The recurrence of these five divides at
//! each step. But the cost is that of a beam which the weights hold like springs, and its free
//! deflections obey a linear recurrence. So the front runs two of those, and turns them back into
//! the five at each *checkpoint*. A weight is never added to the penalty, so none is lost beside a
//! large `lam`.
//!
//! Back substitution stores no factors. Given `z` and `v`, the quadratic's gradient is the shear
//! and the moment of the beam that the residuals load, and four running sums *march* along it.
//! Marching amplifies rounding errors, so it starts afresh at each checkpoint.

use crate::simd::Vector;

pub type Front<V> = [V; 10];
/// The coefficients of the cost, padded with zeros.
pub type Checkpoint<V> = [V; 9];

/// Level, slope and curvature, and the forces on them: shear, moment and a third.
pub type Beam<V> = [V; 6];

pub trait Order: Sync + 'static {
    /// How many values of a checkpoint are in use.
    const KEPT: usize;

    fn start<V: Vector>(checkpoint: Checkpoint<V>) -> Front<V>;
    /// Move on to the next channel and take in its value and weight.
    fn advance<V: Vector>(front: &mut Front<V>, y: V, w: V);
    fn checkpoint<V: Vector>(front: Front<V>) -> Checkpoint<V>;
    /// The level and its differences at the last channel of `near`, where it meets `far` coming
    /// the other way. NaN if rounding leaves too few digits: `stiffest` is the largest `a` of any
    /// checkpoint, times the square of the stride.
    fn meet(near: Checkpoint<f64>, far: Checkpoint<f64>, stiffest: f64) -> [f64; 3];
    /// Set the forces from the level and its differences.
    fn resume<V: Vector>(beam: &mut Beam<V>, checkpoint: &Checkpoint<V>);
    /// Step back one channel, from one with this residual and weight.
    fn march<V: Vector>(beam: &mut Beam<V>, residual: V, w: V);
}

#[inline(always)]
fn padded<V: Vector, const N: usize, const M: usize>(values: [V; N]) -> [V; M] {
    let mut all = [values[0].splat(0.0); M];
    for (to, value) in all.iter_mut().zip(&values) {
        *to = *value;
    }
    all
}

pub struct First;

impl Order for First {
    const KEPT: usize = 2;

    /// The cost `a z^2 - 2 p z`, over the common denominator `scale`.
    #[inline(always)]
    fn start<V: Vector>([a, p, ..]: Checkpoint<V>) -> Front<V> {
        padded([a.splat(1.0), a, p])
    }

    #[inline(always)]
    fn checkpoint<V: Vector>([scale, a, p, ..]: Front<V>) -> Checkpoint<V> {
        let inverse = scale.splat(1.0) / scale;
        padded([a * inverse, p * inverse])
    }

    #[inline(always)]
    fn advance<V: Vector>([scale, a, p, ..]: &mut Front<V>, y: V, w: V) {
        *scale = *scale + *a;
        *a = a.plus(w, *scale);
        *p = p.plus(w * y, *scale);
    }

    fn meet([a, p, ..]: Checkpoint<f64>, [far_a, far_p, ..]: Checkpoint<f64>, _: f64) -> [f64; 3] {
        let scale = 1.0 + far_a;
        [(p * scale + far_p) / (a * scale + far_a), 0.0, 0.0]
    }

    #[inline(always)]
    fn resume<V: Vector>([z, _, _, shear, ..]: &mut Beam<V>, [a, p, ..]: &Checkpoint<V>) {
        *shear = p.minus(*a, *z);
    }

    #[inline(always)]
    fn march<V: Vector>([z, _, _, shear, ..]: &mut Beam<V>, residual: V, w: V) {
        *shear = shear.minus(w, residual);
        *z = *z + *shear;
    }
}

pub struct Second;

impl Order for Second {
    const KEPT: usize = 5;

    /// A deflection is a level, a slope, the shear `a z + b v`, the moment `b z + c v` and the work
    /// of the load, `p z + q v`. One starts with the level 1, and the other with the slope 1.
    #[inline(always)]
    fn start<V: Vector>([a, b, c, p, q, ..]: Checkpoint<V>) -> Front<V> {
        let (zero, one) = (a.splat(0.0), a.splat(1.0));
        [one, zero, a, b, p, zero, one, b, c, q]
    }

    #[inline(always)]
    fn advance<V: Vector>(front: &mut Front<V>, y: V, w: V) {
        let load = w * y;
        for [z, v, shear, moment, work] in front.as_chunks_mut().0 {
            *z = *z + *v;
            *moment = *moment - *shear;
            *v = *v + *moment;
            *shear = shear.plus(w, *z);
            *work = work.plus(load, *z);
        }
    }

    /// Solve the definitions of the forces and the work, for both deflections, by Cramer's rule.
    #[inline(always)]
    fn checkpoint<V: Vector>(front: Front<V>) -> Checkpoint<V> {
        let [
            z1,
            v1,
            shear1,
            moment1,
            work1,
            z2,
            v2,
            shear2,
            moment2,
            work2,
        ] = front;
        let inverse = z1.splat(1.0) / (z1 * v2).minus(z2, v1);
        padded([
            (shear1 * v2).minus(shear2, v1) * inverse,
            (shear2 * z1).minus(shear1, z2) * inverse,
            (moment2 * z1).minus(moment1, z2) * inverse,
            (work1 * v2).minus(work2, v1) * inverse,
            (work2 * z1).minus(work1, z2) * inverse,
        ])
    }

    fn meet(near: Checkpoint<f64>, far: Checkpoint<f64>, stiffest: f64) -> [f64; 3] {
        // The far front has the level z + v and the slope -v.
        let [a, b, c, p, q, ..] = far;
        let far = [a, a - b, a - 2.0 * b + c, p, p - q];
        let [a, b, c, p, q] = std::array::from_fn(|j| near[j] + far[j]);
        let second = c - b * b / a;
        // A checkpoint rounds the stiffness against a slope to about epsilon times `stiffest`.
        let v = if second > (LEAST_PIVOT * c).max(1e-5 * stiffest) {
            (q - b * p / a) / second
        } else {
            f64::NAN
        };
        [(p - b * v) / a, v, 0.0]
    }

    #[inline(always)]
    fn resume<V: Vector>(
        [z, v, _, shear, moment, _]: &mut Beam<V>,
        [a, b, c, p, q, ..]: &Checkpoint<V>,
    ) {
        *shear = p.minus(*a, *z).minus(*b, *v);
        *moment = q.minus(*b, *z).minus(*c, *v);
    }

    #[inline(always)]
    fn march<V: Vector>([z, v, _, shear, moment, _]: &mut Beam<V>, residual: V, w: V) {
        *shear = shear.minus(w, residual);
        *v = *v + *moment;
        *z = *z - *v;
        *moment = *moment + *shear;
    }
}

/// The unknowns are `z`, `v` and the curvature `u = v[i] - v[i-1]`. The matrix has the rows
/// `a b d`, `b c e` and `d e f`, and the right-hand side is `p q r`. This front is the cost
/// itself, and divides at each channel.
pub struct Third;

impl Order for Third {
    const KEPT: usize = 9;

    #[inline(always)]
    fn start<V: Vector>(checkpoint: Checkpoint<V>) -> Front<V> {
        padded(checkpoint)
    }

    #[inline(always)]
    fn checkpoint<V: Vector>([cost @ .., _]: Front<V>) -> Checkpoint<V> {
        cost
    }

    #[inline(always)]
    fn advance<V: Vector>(front: &mut Front<V>, y: V, w: V) {
        let [a, b, c, d, e, f, p, q, r, _] = front;
        // Rewrite in the next level, z + v.
        let turned = *b - *a;
        *c = *c - *b - turned;
        *b = turned;
        *e = *e - *d;
        *q = *q - *p;
        // Let the curvature change, at the penalty's price, and add w (y - z)^2.
        let k = y.splat(1.0) / (y.splat(1.0) + *f);
        let (dk, ek) = (*d * k, *e * k);
        *a = (*a + w).minus(*d, dk);
        *b = b.minus(*d, ek);
        *c = c.minus(*e, ek);
        *p = p.plus(w, y).minus(*r, dk);
        *q = q.minus(*r, ek);
        // Rewrite in the next slope, v + u.
        *d = dk - *b;
        *e = ek - *c;
        *f = *f * k - ek - *e;
        *r = *r * k - *q;
    }

    fn meet(near: Checkpoint<f64>, far: Checkpoint<f64>, _: f64) -> [f64; 3] {
        // The far front has the level z + v, the slope -v, and the next channel's curvature.
        let [a, b, c, d, e, f, p, q, r] = far;
        let k = 1.0 / (1.0 + f);
        let (a, b, c) = (a - d * d * k, b - d * e * k, c - e * e * k);
        let (p, q) = (p - d * r * k, q - e * r * k);
        let far = [
            a,
            a - b,
            a - 2.0 * b + c,
            d * k,
            (d - e) * k,
            f * k,
            p,
            p - q,
            r * k,
        ];
        let [a, b, c, d, e, f, p, q, r] = std::array::from_fn(|j| near[j] + far[j]);
        let (second, link, load) = (c - b * b / a, e - b * d / a, q - b * p / a);
        let third = f - d * d / a - link * link / second;
        if !(second > LEAST_PIVOT * c && third > LEAST_PIVOT * f) {
            return [f64::NAN; 3];
        }
        let u = (r - d * p / a - link * load / second) / third;
        let v = (load - link * u) / second;
        [(p - b * v - d * u) / a, v, u]
    }

    #[inline(always)]
    fn resume<V: Vector>(beam: &mut Beam<V>, [a, b, c, d, e, f, p, q, r]: &Checkpoint<V>) {
        let [z, v, u, ..] = *beam;
        beam[3] = p.minus(*a, z).minus(*b, v).minus(*d, u);
        beam[4] = q.minus(*b, z).minus(*c, v).minus(*e, u);
        beam[5] = r.minus(*d, z).minus(*e, v).minus(*f, u);
    }

    #[inline(always)]
    fn march<V: Vector>([z, v, u, shear, moment, third]: &mut Beam<V>, residual: V, w: V) {
        *shear = shear.minus(w, residual);
        *v = *v - *u;
        *z = *z - *v;
        *third = *third + *moment;
        *moment = *moment + *shear;
        *u = *u + *third;
    }
}

/// A pivot below this fraction of its diagonal means that all weight lies in a narrow cluster.
const LEAST_PIVOT: f64 = 1e-4;
