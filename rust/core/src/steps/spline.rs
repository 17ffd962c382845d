//! The interpolating cubic spline with not-a-knot ends.

/// The factored equations for the second derivatives `m` at three or more rising positions:
/// `h[i-1] m[i-1] + 2 (h[i-1] + h[i]) m[i] + h[i] m[i+1] = 6 (slope[i] - slope[i-1])`.
/// They are diagonally dominant, so each sweep is one multiplication and addition a channel.
pub struct Spline {
    per_step: Vec<f64>,
    /// For each inner position: 6, the entry left of the diagonal and that right of it, over the
    /// pivot.
    rows: Vec<[f64; 3]>,
    /// How far `m` is extrapolated at either end, as the end's two pieces are one cubic.
    ends: [f64; 2],
}

impl Spline {
    pub fn new(x: &[f64]) -> Self {
        let h: Vec<f64> = x.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let last = h.len() - 1;
        // Three points have a parabola.
        let ends = match last {
            1 => [0.0; 2],
            _ => [h[0] / h[1], h[last] / h[last - 1]],
        };
        let mut carried = 0.0;
        let rows = (1..=last).map(|i| {
            let (mut left, mut middle, mut right) = (h[i - 1], 2.0 * (h[i - 1] + h[i]), h[i]);
            if i == 1 {
                (left, middle, right) =
                    (0.0, middle + left * (1.0 + ends[0]), right - left * ends[0]);
            }
            if i == last {
                (left, middle, right) = (
                    left - right * ends[1],
                    middle + right * (1.0 + ends[1]),
                    0.0,
                );
            }
            let pivot = middle - left * carried;
            carried = right / pivot;
            [6.0 / pivot, left / pivot, carried]
        });
        Self {
            rows: rows.collect(),
            per_step: h.iter().map(|h| 1.0 / h).collect(),
            ends,
        }
    }

    #[inline(always)]
    pub fn second_derivatives(&self, y: &[f64], m: &mut [f64]) {
        let n = y.len();
        let mut carried = 0.0;
        let inputs = y.windows(3).zip(self.per_step.windows(2)).zip(&self.rows);
        for (to, ((y, per_step), row)) in m[1..].iter_mut().zip(inputs) {
            let bend = (y[2] - y[1]) * per_step[1] - (y[1] - y[0]) * per_step[0];
            carried = bend * row[0] - row[1] * carried;
            *to = carried;
        }
        for (to, row) in m[1..n - 1].iter_mut().zip(&self.rows).rev() {
            carried = *to - row[2] * carried;
            *to = carried;
        }
        m[0] = m[1] + self.ends[0] * (m[1] - m[2.min(n - 2)]);
        m[n - 1] = m[n - 2] + self.ends[1] * (m[n - 2] - m[n - 3]);
    }
}
