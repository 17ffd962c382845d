//! Corner cutting (Liu and others, 2015): drop the points above the line between their neighbours,
//! again and again, and draw Bézier curves along those that are left.

use crate::Result;
use crate::batch::{Batch, Outcome, Worker};
use crate::classify::{Points, each_classified};
use crate::memory::{self, Grow};
use crate::settings::Settings;
use crate::summary::Extent;

#[derive(Default)]
struct Cutter {
    /// The points that are left: their positions, values and places.
    x: Vec<f64>,
    y: Vec<f64>,
    places: Vec<usize>,
    keep: Vec<bool>,
    /// The number of rounds that each point has outlasted.
    ages: Vec<usize>,
}

impl Cutter {
    /// Cut for up to `max_iter` rounds. Return their number, and the one that took the most area
    /// for each corner, where the peaks fell, with that area.
    fn cut(&mut self, points: &Points, max_iter: usize) -> (usize, (usize, f64)) {
        let Self {
            x,
            y,
            places,
            keep,
            ages,
        } = self;
        let scale = Extent::of(&points.y).scale();
        x.copy_from(&points.x);
        y.refill(points.y.iter().map(|y| y * scale));
        places.refill(0..x.len());
        ages.refill(places.iter().map(|_| 0));
        let (mut area, mut best) = (area_under(x, y), (0, f64::NEG_INFINITY));
        for round in 0..max_iter {
            let n = x.len();
            keep.resize_to(n, true);
            (keep[0], keep[n - 1]) = (true, true);
            for ((keep, x), y) in keep[1..].iter_mut().zip(x.windows(3)).zip(y.windows(3)) {
                *keep = y[1] < y[0] + (x[1] - x[0]) * (y[2] - y[0]) / (x[2] - x[0]);
            }
            let mut left = 0;
            for (i, &keep) in keep.iter().enumerate() {
                ages[places[i]] += usize::from(keep);
                (x[left], y[left], places[left]) = (x[i], y[i], places[i]);
                left += usize::from(keep);
            }
            if left == n {
                return (round, best);
            }
            x.truncate(left);
            y.truncate(left);
            let before = std::mem::replace(&mut area, area_under(x, y));
            let each = (before - area) / (n - left) as f64;
            if each > best.1 {
                best = (round, each);
            }
        }
        (max_iter, best)
    }
}

fn area_under(x: &[f64], y: &[f64]) -> f64 {
    let strips = x.windows(2).zip(y.windows(2));
    strips
        .map(|(x, y)| (x[1] - x[0]) * y[0].midpoint(y[1]))
        .sum()
}

/// Draw quadratic Bézier curves. Each of the inner `corners` steers one, and they meet at the
/// channels halfway between those.
fn draw(x: &[f64], y: &[f64], corners: &[usize], out: &mut [f64]) {
    let mut curve = |(start, from): (usize, f64), through: f64, (end, to): (usize, f64)| {
        let per_width = 1.0 / (x[end] - x[start]).max(f64::MIN_POSITIVE);
        for (z, position) in out[start..=end].iter_mut().zip(&x[start..]) {
            let t = (position - x[start]) * per_width;
            *z = from + t * (2.0 * (1.0 - t) * (through - from) + t * (to - from));
        }
    };
    let (mut joint, last) = ((0, y[0]), (x.len() - 1, y[x.len() - 1]));
    let inner = &corners[1..corners.len() - 1];
    for pair in inner.windows(2) {
        let (a, b) = (pair[0], pair[1]);
        let distance = |i: usize| (x[i] - 0.5 * (x[a] + x[b])).abs();
        let middle = (a..=b).fold(a, |m, i| if distance(i) < distance(m) { i } else { m });
        if middle > joint.0 {
            let along = (x[middle] - x[a]) / (x[b] - x[a]).max(f64::MIN_POSITIVE);
            let next = (middle, y[a] + along * (y[b] - y[a]));
            curve(joint, y[a], next);
            joint = next;
        }
    }
    curve(
        joint,
        inner.last().map_or(y[0].midpoint(last.1), |&i| y[i]),
        last,
    );
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let max_iter = settings.count("max_iter")?;
    each_classified(settings, batch, || {
        let mut cutter = Cutter::default();
        move |points: &mut Points, baseline: &mut [f64], _: &mut Worker| {
            let (rounds, (best, area)) = cutter.cut(points, max_iter);
            let corners =
                memory::collect((0..points.y.len()).filter(|&i| cutter.ages[i] + 1 >= best));
            draw(&points.x, &points.y, &corners, &mut points.rough);
            points.spread(baseline);
            // With every point kept, the curve runs through the peaks as well.
            let length = points.x[points.x.len() - 1] - points.x[0];
            if best < 2 && area * points.x.len() as f64 > 1e-9 * length {
                points.doubt(rounds)
            } else {
                Outcome::converged(rounds.max(1))
            }
        }
    })
}
