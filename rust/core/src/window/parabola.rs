//! The quadratic smoother of Savitzky and Golay (1964), by sums that slide along the spectrum.

/// Set `out[i]` to the centre of the least-squares parabola through the window that starts at
/// `values[i]`.
pub fn local_parabolas(values: &[f64], half: usize, out: &mut [f64]) {
    let (m, width) = (half as f64, 2 * half + 1);
    // The weight at the offset k is `top - bend k²`.
    let total = (2.0 * m - 1.0) * (2.0 * m + 1.0) * (2.0 * m + 3.0) / 3.0;
    let (top, bend) = ((3.0 * m * (m + 1.0) - 1.0) / total, 5.0 / total);
    // Rounding errors grow as they drift out of the window, so start afresh in time.
    let run = 4 * width;
    for (k, out) in out.chunks_mut(run).enumerate() {
        let values = &values[k * run..];
        let (level, mut offset) = (values[half], -m);
        // The sums of y, k y and k² y.
        let (mut s0, mut s1, mut s2) = (0.0, 0.0, 0.0);
        for y in &values[..width] {
            let y = y - level;
            (s0, s1, s2) = (s0 + y, s1 + offset * y, s2 + offset * offset * y);
            offset += 1.0;
        }
        out[0] = level + (top * s0 - bend * s2);
        for ((to, old), new) in out[1..].iter_mut().zip(values).zip(&values[width..]) {
            let (old, new) = (old - level, new - level);
            let kept = s0 - old;
            let moment = s1 + m * old;
            s2 += (m * m * (new - old) + kept) - 2.0 * moment;
            s1 = moment + (m * new - kept);
            s0 = kept + new;
            *to = level + (top * s0 - bend * s2);
        }
    }
}
