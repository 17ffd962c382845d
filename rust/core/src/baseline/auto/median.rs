//! The median of sizes, by counting. That runs in vectors, which sorting does not.

use crate::memory::Grow;
use crate::summary::Extent;

/// Padding to a multiple of this leaves no sizes to be counted one by one.
const CHUNK: usize = 32;

/// The upper median of those `sizes` that are not NaN, if they are more than `fewest`. None may be
/// negative. It pads them with NaN.
#[inline(always)]
pub fn upper_median(sizes: &mut Vec<f64>, fewest: usize) -> Option<f64> {
    sizes.resize_to(sizes.len().next_multiple_of(CHUNK), f64::NAN);
    let (sizes, extent) = (&sizes[..], Extent::of(sizes));
    if extent.count <= fewest {
        return None;
    }
    let rank = extent.count / 2;
    // The bits of sizes have their order. The median is at least `low`, and below `high`.
    let (mut low, mut high) = (extent.low.to_bits(), extent.high.to_bits() + 1);
    loop {
        for _ in 0..4 + sizes.len().ilog2() {
            let middle = low.midpoint(high);
            if count_below(sizes, middle) <= rank {
                low = middle;
            } else {
                high = middle;
            }
        }
        let mut least = u64::MAX;
        for size in sizes {
            least = least.min(size.to_bits().wrapping_sub(low));
        }
        let least = f64::from_bits(low + least);
        if least.is_infinite() || count_below(sizes, least.to_bits() + 1) > rank {
            return Some(least);
        }
    }
}

#[inline(always)]
fn count_below(sizes: &[f64], limit: u64) -> usize {
    let (limit, mut count) = (f64::from_bits(limit), 0);
    for &size in sizes {
        count += usize::from(size < limit);
    }
    count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_middle_of_the_sorted_sizes() {
        let kinds: [fn(f64) -> f64; 5] = [
            |x| x.sin().abs(),
            |x| (3.0 * x.sin()).round().abs(),
            |x| (900.0 * x.sin()).exp(),
            |x| 1.0 + 1e-15 * x.sin(),
            |x| if x.sin() < 0.8 { f64::INFINITY } else { x },
        ];
        for (kind, n) in kinds.iter().flat_map(|f| (1..200).map(move |n| (f, n))) {
            let mut sizes: Vec<f64> = (0..n).map(|i| kind(f64::from(i * n))).collect();
            let mut sorted = sizes.clone();
            sorted.sort_by(f64::total_cmp);
            sizes.insert(sizes.len() / 3, f64::NAN);
            assert_eq!(upper_median(&mut sizes, 0), Some(sorted[sorted.len() / 2]));
            assert_eq!(upper_median(&mut sizes, sorted.len()), None);
        }
    }
}
