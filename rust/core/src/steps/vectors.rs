//! A few vectors over the channels: their products with a spectrum, and their combinations.

use crate::simd::{Aligned, MOST_LANES, Vector};

/// Each vector starts at a cache line, and is padded with zeros to fill the lanes.
pub struct Vectors {
    values: Aligned,
    stride: usize,
}

impl Vectors {
    pub fn new<'v>(length: usize, vectors: impl ExactSizeIterator<Item = &'v [f64]>) -> Self {
        let stride = length.next_multiple_of(MOST_LANES);
        let mut values = Aligned::zeros(stride.saturating_mul(vectors.len()));
        for (to, vector) in values.chunks_exact_mut(stride).zip(vectors) {
            to[..length].copy_from_slice(vector);
        }
        Self { values, stride }
    }

    pub fn count(&self) -> usize {
        self.values.len() / self.stride
    }

    /// Vector `k`, with its padding.
    #[inline(always)]
    pub fn get(&self, k: usize) -> &[f64] {
        &self.values[k * self.stride..][..self.stride]
    }

    /// Set `out` to the product of each vector with `spectrum`.
    #[inline(always)]
    pub fn products<V: Vector>(&self, zero: V, spectrum: &[f64], out: &mut [f64]) {
        let (fours, rest) = out.as_chunks_mut::<4>();
        let done = 4 * fours.len();
        for (group, out) in fours.iter_mut().enumerate() {
            *out = self.some_products(zero, 4 * group, spectrum);
        }
        for (k, out) in rest.iter_mut().enumerate() {
            [*out] = self.some_products(zero, done + k, spectrum);
        }
    }

    /// The products with `N` vectors, which share each load of the spectrum.
    #[inline(always)]
    fn some_products<V: Vector, const N: usize>(
        &self,
        zero: V,
        first: usize,
        spectrum: &[f64],
    ) -> [f64; N] {
        let whole = spectrum.len() / V::WIDTH * V::WIDTH;
        let (mut sums, mut vectors) = ([zero; N], [spectrum; N]);
        for (k, vector) in vectors.iter_mut().enumerate() {
            *vector = self.get(first + k);
        }
        for (i, values) in spectrum.chunks_exact(V::WIDTH).enumerate() {
            let y = zero.load(values);
            for k in 0..N {
                sums[k] = sums[k].plus(y, zero.row(vectors[k], i));
            }
        }
        if whole < spectrum.len() {
            let y = padded(zero, &spectrum[whole..]);
            for k in 0..N {
                sums[k] = sums[k].plus(y, zero.load(&vectors[k][whole..]));
            }
        }
        let mut totals = [0.0; N];
        for k in 0..N {
            totals[k] = total(sums[k]);
        }
        totals
    }

    /// Set `out` to `spectrum` less each vector times its amount, all times `factor`.
    #[inline(always)]
    pub fn subtract<V: Vector>(
        &self,
        zero: V,
        amounts: &[f64],
        spectrum: &[f64],
        factor: f64,
        out: &mut [f64],
    ) {
        let whole = spectrum.len() / V::WIDTH * V::WIDTH;
        let pieces = spectrum
            .chunks_exact(V::WIDTH)
            .zip(out.chunks_exact_mut(V::WIDTH));
        for (i, (values, out)) in pieces.enumerate() {
            let rest = zero.load(values) - self.combination(zero, amounts, i * V::WIDTH);
            (rest * zero.splat(factor)).store(out);
        }
        if whole < spectrum.len() {
            let mut last = [0.0; MOST_LANES];
            let rest = padded(zero, &spectrum[whole..]) - self.combination(zero, amounts, whole);
            (rest * zero.splat(factor)).store(&mut last);
            out[whole..].copy_from_slice(&last[..spectrum.len() - whole]);
        }
    }

    #[inline(always)]
    fn combination<V: Vector>(&self, zero: V, amounts: &[f64], channel: usize) -> V {
        let (mut sum, values) = (zero, &self.values[channel..]);
        for (k, &amount) in amounts.iter().enumerate() {
            sum = sum.plus(zero.splat(amount), zero.load(&values[k * self.stride..]));
        }
        sum
    }
}

#[inline(always)]
fn padded<V: Vector>(zero: V, values: &[f64]) -> V {
    let mut lanes = [0.0; MOST_LANES];
    lanes[..values.len()].copy_from_slice(values);
    zero.load(&lanes)
}

/// The sum of the lanes, by halves.
#[inline(always)]
fn total<V: Vector>(vector: V) -> f64 {
    let (mut lanes, mut width) = ([0.0; MOST_LANES], V::WIDTH);
    vector.store(&mut lanes);
    while width > 1 {
        width /= 2;
        for k in 0..width {
            lanes[k] += lanes[k + width];
        }
    }
    lanes[0]
}

/// The sum of squares.
#[inline(always)]
pub fn squares<V: Vector>(zero: V, values: &[f64]) -> f64 {
    let (mut sum, pieces) = (zero, values.chunks_exact(V::WIDTH));
    if !pieces.remainder().is_empty() {
        let y = padded(zero, pieces.remainder());
        sum = y * y;
    }
    for piece in pieces {
        let y = zero.load(piece);
        sum = sum.plus(y, y);
    }
    total(sum)
}
