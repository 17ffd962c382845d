//! A few vectors over the channels: their products with a spectrum, and their combinations.

use crate::simd::{Aligned, MOST_LANES, Vector};

type Piece = [f64; MOST_LANES];

/// The first piece of each vector, then the second of each, and so on. The last are padded with
/// zeros. Together they are too large for the first level of the cache, so the methods take `R`
/// spectra, which share each load.
pub struct Vectors {
    values: Aligned,
    count: usize,
}

impl Vectors {
    pub fn new<'v>(length: usize, vectors: impl ExactSizeIterator<Item = &'v [f64]>) -> Self {
        let count = vectors.len();
        let mut values = Aligned::zeros(length.next_multiple_of(MOST_LANES).saturating_mul(count));
        for (k, vector) in vectors.enumerate() {
            let (whole, rest) = vector.as_chunks::<MOST_LANES>();
            let mut pieces = values.as_chunks_mut().0[k..].iter_mut().step_by(count);
            for (piece, to) in whole.iter().zip(&mut pieces) {
                *to = *piece;
            }
            if let Some(to) = pieces.next() {
                *to = filled_up(rest);
            }
        }
        Self { values, count }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The value of vector `k` at a `channel`.
    pub fn get(&self, k: usize, channel: usize) -> f64 {
        self.pieces()[channel / MOST_LANES * self.count + k][channel % MOST_LANES]
    }

    #[inline(always)]
    fn pieces(&self) -> &[Piece] {
        self.values.as_chunks().0
    }

    /// Set `out` to each vector's products with the `spectra`.
    #[inline(always)]
    pub fn products<V: Vector, const R: usize>(
        &self,
        zero: V,
        spectra: [&[f64]; R],
        out: &mut [[f64; R]],
    ) {
        let mut done = 0;
        // As many vectors at a time as there are registers for.
        if R == 1 {
            done = self.products_by::<V, R, 4>(zero, done, spectra, out);
        } else if V::WIDTH >= 16 {
            done = self.products_by::<V, R, 3>(zero, done, spectra, out);
            done = self.products_by::<V, R, 2>(zero, done, spectra, out);
        }
        self.products_by::<V, R, 1>(zero, done, spectra, out);
    }

    /// Take `N` vectors at a time from `first` on, and return the first that is left over.
    #[inline(always)]
    fn products_by<V: Vector, const R: usize, const N: usize>(
        &self,
        zero: V,
        mut first: usize,
        spectra: [&[f64]; R],
        out: &mut [[f64; R]],
    ) -> usize {
        let whole = spectra[0].len() / MOST_LANES;
        while first + N <= self.count {
            let mut sums = [[zero; N]; R];
            let mut groups = self.pieces()[first..].windows(N).step_by(self.count);
            let mut rows = [&[][..]; R];
            for r in 0..R {
                rows[r] = &spectra[r].as_chunks::<MOST_LANES>().0[..whole];
            }
            for (i, group) in (0..whole).zip(&mut groups) {
                for r in 0..R {
                    add_products(zero, &rows[r][i], group, &mut sums[r]);
                }
            }
            // A copy, so that the loop above can keep the sums in registers.
            let mut sums = std::hint::black_box(sums);
            if let Some(group) = groups.next() {
                for r in 0..R {
                    add_products(
                        zero,
                        &filled_up(&spectra[r][whole * MOST_LANES..]),
                        group,
                        &mut sums[r],
                    );
                }
            }
            for k in 0..N {
                for r in 0..R {
                    out[first + k][r] = total(sums[r][k]);
                }
            }
            first += N;
        }
        first
    }

    /// Set each row of `out` to its spectrum less each vector times its amount, all times its
    /// factor.
    #[inline(always)]
    pub fn subtract<V: Vector, const R: usize>(
        &self,
        zero: V,
        amounts: &[[f64; R]],
        spectra: [&[f64]; R],
        factors: [f64; R],
        out: &mut [f64],
    ) {
        let length = out.len() / R;
        for (i, group) in self.pieces().chunks_exact(self.count).enumerate() {
            for lane in (0..MOST_LANES).step_by(V::WIDTH) {
                let (mut sums, at) = ([zero; R], i * MOST_LANES + lane);
                for (piece, amounts) in group.iter().zip(amounts) {
                    let vector = zero.load(&piece[lane..]);
                    for r in 0..R {
                        sums[r] = sums[r].plus(zero.splat(amounts[r]), vector);
                    }
                }
                if at + V::WIDTH <= length {
                    for r in 0..R {
                        let rest = zero.load(&spectra[r][at..]) - sums[r];
                        (rest * zero.splat(factors[r])).store(&mut out[r * length + at..]);
                    }
                } else if at < length {
                    let sums = std::hint::black_box(sums);
                    for r in 0..R {
                        let mut last = [0.0; MOST_LANES];
                        let rest = padded(zero, &spectra[r][at..]) - sums[r];
                        (rest * zero.splat(factors[r])).store(&mut last);
                        out[r * length..][at..length].copy_from_slice(&last[..length - at]);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn add_products<V: Vector, const N: usize>(
    zero: V,
    values: &Piece,
    group: &[Piece],
    sums: &mut [V; N],
) {
    for part in 0..MOST_LANES / V::WIDTH {
        let y = zero.row(values, part);
        for k in 0..N {
            sums[k] = sums[k].plus(y, zero.row(&group[k], part));
        }
    }
}

#[inline(always)]
fn filled_up(values: &[f64]) -> Piece {
    let mut piece = [0.0; MOST_LANES];
    piece[..values.len()].copy_from_slice(values);
    piece
}

#[inline(always)]
fn padded<V: Vector>(zero: V, values: &[f64]) -> V {
    zero.load(&filled_up(values))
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
    // Two sums, to hide the latency of each.
    let (mut sums, pairs) = ([zero; 2], values.chunks_exact(2 * V::WIDTH));
    for piece in pairs.remainder().chunks(V::WIDTH) {
        let y = padded(zero, piece);
        sums[0] = sums[0].plus(y, y);
    }
    for pair in pairs {
        for (k, sum) in sums.iter_mut().enumerate() {
            let y = zero.row(pair, k);
            *sum = sum.plus(y, y);
        }
    }
    total(sums[0] + sums[1])
}
