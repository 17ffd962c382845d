//! Medians, plain and running.

use crate::memory::Grow;
use crate::summary::Extent;

/// The median of |x| for a standard normal x.
pub const MAD_OF_NORMAL: f64 = 0.6745;

/// The median, or 0 of no values. It reorders them.
pub fn median(values: &mut [f64]) -> f64 {
    let n = values.len();
    if n == 0 {
        return 0.0;
    }
    let (below, &mut middle, _) = values.select_nth_unstable_by(n / 2, f64::total_cmp);
    if n % 2 == 1 {
        middle
    } else {
        middle.midpoint(Extent::of(below).high)
    }
}

/// Finds the median of the absolute values that are not NaN, or 0 of none.
#[derive(Clone, Default)]
pub struct MedianSize {
    near: Vec<u64>,
}

impl MedianSize {
    /// A sample brackets the median, so that only the values in the bracket need ordering.
    pub fn of(&mut self, values: &[f64]) -> f64 {
        const SAMPLE: usize = 128;
        const MARGIN: usize = 14;
        // The bits of sizes have their order, with NaN last.
        let (size, most) = (|y: &f64| y.abs().to_bits(), f64::INFINITY.to_bits());
        let count = values.iter().filter(|y| !y.is_nan()).count();
        if count == 0 {
            return 0.0;
        }
        let mut bracket = [0, most];
        if count >= 8 * SAMPLE {
            let sample = values.iter().step_by((values.len() / SAMPLE) | 1);
            self.near
                .refill(sample.map(size).filter(|&bits| bits <= most));
            if let Some(low) = (self.near.len() / 2).checked_sub(MARGIN + 1) {
                let (_, &mut low, above) = self.near.select_nth_unstable(low);
                bracket = [low, *above.select_nth_unstable(2 * MARGIN - 1).1];
            }
        }
        self.near.resize_to(values.len(), 0);
        let near = &mut self.near[..];
        loop {
            let (mut below, mut inside) = (0, 0);
            for bits in values.iter().map(size) {
                near[inside] = bits;
                below += usize::from(bits < bracket[0]);
                inside += usize::from(bits.wrapping_sub(bracket[0]) <= bracket[1] - bracket[0]);
            }
            if below <= (count - 1) / 2 && count / 2 < below + inside {
                let (lower, &mut upper, _) = near[..inside].select_nth_unstable(count / 2 - below);
                let lower = lower
                    .iter()
                    .max()
                    .filter(|_| count % 2 == 0)
                    .unwrap_or(&upper);
                return f64::from_bits(*lower).midpoint(f64::from_bits(upper));
            }
            bracket = [0, most];
        }
    }
}

/// The quantile of some values, interpolated between the two nearest. It reorders them.
#[allow(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
pub fn quantile(values: &mut [f64], fraction: f64) -> f64 {
    let place = fraction * (values.len() - 1) as f64;
    let (below, &mut high, _) =
        values.select_nth_unstable_by(place.ceil() as usize, f64::total_cmp);
    if below.is_empty() {
        return high;
    }
    high - (high - Extent::of(below).high) * (place.ceil() - place)
}

/// A stretch of the spectrum is sorted once. A window is then a set of ranks, one bit each, and
/// its median moves to the next set bit on either side as values come and go.
#[derive(Default)]
pub struct RunningMedian {
    sorted: Vec<(i64, usize)>,
    ranks: Vec<usize>,
    window: Ranks,
}

impl RunningMedian {
    /// Near the ends the windows shrink, and stay symmetric.
    pub fn apply(&mut self, values: &[f64], half: usize, out: &mut [f64]) {
        let n = values.len();
        let reach = |i: usize| half.min(i).min(n - 1 - i);
        // In a much longer stretch, the set bits would lie far apart.
        let stretch = half.saturating_mul(16).max(4096);
        for (first, out) in (0..).step_by(stretch).zip(out.chunks_mut(stretch)) {
            let (origin, last) = (first - reach(first), first + out.len() - 1);
            let values = &values[origin..=last + reach(last)];
            self.rank(values);
            let (mut start, mut end) = (0, 0);
            for (i, to) in (first..).zip(out) {
                while end <= i + reach(i) - origin {
                    self.window.insert(self.ranks[end]);
                    end += 1;
                }
                while start < i - reach(i) - origin {
                    self.window.remove(self.ranks[start]);
                    start += 1;
                }
                *to = values[self.sorted[self.window.select(reach(i))].1];
            }
        }
    }

    fn rank(&mut self, values: &[f64]) {
        // The bits of a negative float fall as it rises; flipped, all sort as integers.
        let key = |y: &f64| {
            let bits = y.to_bits().cast_signed();
            if bits < 0 { bits ^ i64::MAX } else { bits }
        };
        self.sorted.refill(values.iter().map(key).zip(0..));
        self.sorted.sort_unstable_by_key(|&(key, _)| key);
        self.ranks.resize_to(values.len(), 0);
        for (rank, &(_, i)) in self.sorted.iter().enumerate() {
            self.ranks[i] = rank;
        }
        self.window.clear(values.len());
    }
}

/// A set of small numbers that is quick to search near its last answer.
#[derive(Default)]
struct Ranks {
    words: Vec<u64>,
    cursor: usize,
    /// The number of members below `cursor`.
    before: usize,
}

impl Ranks {
    fn clear(&mut self, size: usize) {
        self.words.clear();
        self.words.resize_to(size.div_ceil(64), 0);
        (self.cursor, self.before) = (0, 0);
    }

    fn insert(&mut self, rank: usize) {
        self.words[rank / 64] |= 1 << (rank % 64);
        self.before += usize::from(rank < self.cursor);
    }

    fn remove(&mut self, rank: usize) {
        self.words[rank / 64] &= !(1 << (rank % 64));
        self.before -= usize::from(rank < self.cursor);
    }

    /// The member that has `smaller` members below it.
    fn select(&mut self, smaller: usize) -> usize {
        while self.before > smaller {
            self.cursor = self.last_up_to(self.cursor - 1);
            self.before -= 1;
        }
        self.cursor = self.first_from(self.cursor);
        while self.before < smaller {
            self.cursor = self.first_from(self.cursor + 1);
            self.before += 1;
        }
        self.cursor
    }

    fn first_from(&self, mut rank: usize) -> usize {
        loop {
            match self.words[rank / 64] >> (rank % 64) {
                0 => rank = (rank | 63) + 1,
                bits => return rank + bits.trailing_zeros() as usize,
            }
        }
    }

    fn last_up_to(&self, mut rank: usize) -> usize {
        loop {
            match self.words[rank / 64] << (63 - rank % 64) {
                0 => rank = (rank & !63) - 1,
                bits => return rank - bits.leading_zeros() as usize,
            }
        }
    }
}
