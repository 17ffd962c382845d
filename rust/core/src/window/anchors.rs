//! The points on which morphological weighted least squares rests (Li and others, 2013).

use super::Slider;
use crate::gaps::bridge_from_below;
use crate::memory::Grow;

#[derive(Default)]
pub struct Anchors {
    slider: Slider,
    opening: Vec<f64>,
    /// The first and the last channel of each level stretch of the opening.
    ends: Vec<usize>,
}

impl Anchors {
    /// Give the lowest point between every two level stretches of the opening the weight `1 - p`,
    /// and the rest `p`. `values` may have gaps, which get 0, but not at its ends.
    pub fn weigh(&mut self, values: &[f64], half: usize, p: f64, weights: &mut Vec<f64>) {
        let (opening, n) = (&mut self.opening, values.len());
        opening.copy_from(values);
        bridge_from_below(opening, |_| half);
        self.slider.open(opening, half);
        // An opening copies values, so a level stretch is exactly level.
        #[allow(clippy::float_cmp)]
        let level = |i: usize| i == 0 || i == n || opening[i - 1] == opening[i];
        (self.ends).refill((0..n).filter(|&i| level(i) != level(i + 1)));
        weights.refill(values.iter().map(|y| if y.is_nan() { 0.0 } else { p }));
        for between in self.ends.get(1..).unwrap_or_default().chunks_exact(2) {
            let usable = (between[0]..=between[1]).filter(|&i| !values[i].is_nan());
            if let Some(lowest) = usable.reduce(|a, b| if values[b] < values[a] { b } else { a }) {
                weights[lowest] = 1.0 - p;
            }
        }
    }
}
