//! Channels stored in blocks, each a vector. The last block is padded with zeros.

use crate::memory::Grow;
use crate::simd::Vector;

/// No vector has more lanes than this.
const WIDEST: usize = 16;

/// Lay values out in blocks.
#[inline(always)]
pub fn pack<V: Vector>(zero: V, values: &[f64], into: &mut Vec<V>) {
    into.resize_to(values.len().div_ceil(V::WIDTH), zero);
    for (block, values) in into.iter_mut().zip(values.chunks(V::WIDTH)) {
        if values.len() == V::WIDTH {
            *block = zero.load(values);
        } else {
            let mut padded = [0.0; WIDEST];
            padded[..values.len()].copy_from_slice(values);
            *block = zero.load(&padded);
        }
    }
}

/// The lanes of a block, followed by zeros.
#[inline(always)]
pub fn unpack(block: impl Vector) -> [f64; WIDEST] {
    let mut values = [0.0; WIDEST];
    block.store(&mut values);
    values
}

/// Write one block into its place among `values`, without the padding.
#[inline(always)]
pub fn store<V: Vector>(block: usize, lanes: V, values: &mut [f64]) {
    let place = &mut values[block * V::WIDTH..];
    if place.len() >= V::WIDTH {
        lanes.store(place);
    } else {
        place.copy_from_slice(&unpack(lanes)[..place.len()]);
    }
}

/// The highest lane.
#[inline(always)]
pub fn highest<V: Vector>(block: V) -> f64 {
    unpack(block)[..V::WIDTH]
        .iter()
        .fold(f64::MIN, |a, &b| a.max(b))
}

/// The sum of the lanes.
#[inline(always)]
pub fn total(block: impl Vector) -> f64 {
    let values = unpack(block);
    (0..4)
        .map(|i| (values[i] + values[i + 8]) + (values[i + 4] + values[i + 12]))
        .sum()
}

/// The weighted inner product.
#[inline(always)]
pub fn dot<V: Vector>(weights: &[V], a: &[V], b: &[V]) -> f64 {
    let mut sum = weights[0].splat(0.0);
    for ((&w, &a), &b) in weights.iter().zip(a).zip(b) {
        sum = sum.plus(w * a, b);
    }
    total(sum)
}
