//! The penalized solve for differences up to the third; below that, with no division at a channel.
//!
//! With weights divided by `lam`, the cost of the channels up to `i` is a quadratic in the level
//! `z = z[i]` and the slope `v = z[i+1] - z[i]`:
//!
//! ```text
//! a z^2 + 2 b z v + c v^2 - 2 p z - 2 q v
//! ```
//!
//! A *front* carries these five from channel to channel. Their recurrence divides at each step,
//! but over a common denominator, and with the determinant and Cramer's two numerators carried
//! along, it is linear. All terms of the matrix part have one sign, so no weight is lost beside a
//! large `lam`.
//!
//! Back substitution stores no factors. Given `z` and `v`, the quadratic's gradient is the shear
//! and the moment of a beam that the residuals load, and four running sums *march* along it.
//! Marching amplifies rounding errors, so it starts afresh at each *checkpoint* of the front.

use crate::simd::Vector;

/// The most values in a front.
pub const FRONT: usize = 10;
pub type Checkpoint<V> = [V; FRONT - 1];

/// Level, slope and curvature, and the forces on them: shear, moment and a third.
pub type Beam<V> = [V; 6];

pub trait Order: Sync + 'static {
    /// How many values of a front, after its leading denominator, make a checkpoint.
    const KEPT: usize;
    /// How many values of a front are in use.
    const CARRIED: usize;

    /// Move on to the next channel and take in its value and weight.
    fn advance<V: Vector>(front: &mut [V; FRONT], y: V, w: V);
    /// The level and its differences at the last channel of `near`, where it meets `far` coming
    /// the other way. Both have the denominator 1. NaN if rounding leaves too few digits.
    fn meet(near: [f64; FRONT], far: [f64; FRONT]) -> [f64; 3];
    /// Set the forces from the level and its differences.
    fn resume<V: Vector>(beam: &mut Beam<V>, checkpoint: &Checkpoint<V>);
    /// Step back one channel, from one with this residual and weight.
    fn march<V: Vector>(beam: &mut Beam<V>, residual: V, w: V);
}

pub struct First;

impl Order for First {
    const KEPT: usize = 2;
    const CARRIED: usize = 3;

    #[inline(always)]
    fn advance<V: Vector>([scale, a, p, ..]: &mut [V; FRONT], y: V, w: V) {
        *scale = *scale + *a;
        *a = a.plus(w, *scale);
        *p = p.plus(w * y, *scale);
    }

    fn meet([_, a, p, ..]: [f64; FRONT], [_, far_a, far_p, ..]: [f64; FRONT]) -> [f64; 3] {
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
    const CARRIED: usize = 9;

    /// `det = a c - b^2`, `level = c p - b q` and `slope = a q - b p`.
    #[inline(always)]
    fn advance<V: Vector>(front: &mut [V; FRONT], y: V, w: V) {
        let [scale, a, b, c, p, q, det, level, slope, _] = front;
        // Rewrite in the next level, z + v.
        *c = c.minus(y.splat(2.0), *b) + *a;
        *b = *b - *a;
        *q = *q - *p;
        *level = *level + *slope;
        // Let the slope change, at the penalty's price.
        *scale = *scale + *c;
        *a = *a + *det;
        *p = *p + *level;
        // Add w (y - z)^2.
        let wy = w * y;
        *a = a.plus(w, *scale);
        *det = det.plus(w, *c);
        *p = p.plus(wy, *scale);
        *level = level.plus(wy, *c);
        *slope = slope.minus(wy, *b).plus(w, *q);
    }

    fn meet(near: [f64; FRONT], far: [f64; FRONT]) -> [f64; 3] {
        let [_, a, b, c, p, q, det, level, slope, _] = near;
        let [_, fa, fb, fc, fp, fq, far_det, far_level, far_slope, _] = far;
        // The far front has the level z + v and the slope -v.
        let (fb, fc, fq) = (fa - fb, fc - 2.0 * fb + fa, fp - fq);
        let (far_level, far_slope) = (far_level + far_slope, -far_slope);
        let det = det + far_det + a * fc + fa * c - 2.0 * b * fb;
        [
            (level + far_level + (p * fc - fb * q) + (fp * c - b * fq)) / det,
            (slope + far_slope + (a * fq - b * fp) + (fa * q - fb * p)) / det,
            0.0,
        ]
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
/// `a b d`, `b c e` and `d e f`, and the right-hand side is `p q r`. A linear form would need 28
/// values, so this front divides.
pub struct Third;

impl Order for Third {
    const KEPT: usize = 9;
    const CARRIED: usize = 10;

    #[inline(always)]
    fn advance<V: Vector>(front: &mut [V; FRONT], y: V, w: V) {
        let [_, a, b, c, d, e, f, p, q, r] = front;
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

    fn meet(near: [f64; FRONT], far: [f64; FRONT]) -> [f64; 3] {
        // The far front has the level z + v, the slope -v, and the next channel's curvature.
        let [_, a, b, c, d, e, f, p, q, r] = far;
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
        let [a, b, c, d, e, f, p, q, r] = std::array::from_fn(|j| near[j + 1] + far[j]);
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
