//! Spectra laid out across lanes. Each takes a *slot*.
//!
//! For the recurrence a spectrum is *folded* in two neighbouring lanes: one runs from its first
//! channel to the middle, the other from its last channel to the middle. The halves are solved
//! side by side, which halves both the chain of dependent steps and the memory that a full set of
//! lanes needs. Otherwise a slot is one lane. A spectrum's end is padded with missing channels,
//! which change nothing.

use std::ops::Range;

use crate::simd::{Aligned, MOST_LANES, Path, Prefetch, Vector, WithVectors};

/// Stands for a missing value. It is finite, so its weight of 0 silences it with no test, and
/// its residual is never negative.
pub const MISSING: f64 = 1e100;

/// One value for each lane.
pub type PerLane = [f64; MOST_LANES];

/// Names an array of the sheet.
#[derive(Clone, Copy)]
pub enum Layer {
    Spectrum,
    Weights,
    Baseline,
    /// Scratch space for the weight rule.
    Extra,
}

/// The most lanes that a sheet may have.
#[derive(Debug, Clone, Copy)]
pub enum Breadth {
    Two,
    Four,
    Most,
}

impl Breadth {
    pub fn with_vectors<T: WithVectors>(self, path: Path, work: T) -> T::Output {
        match self {
            Self::Two => path.with_vectors(true, work),
            Self::Four => path.with_four_lanes(work),
            Self::Most => path.with_vectors(false, work),
        }
    }

    pub fn lanes(self, path: Path) -> usize {
        self.with_vectors(path, Width)
    }
}

struct Width;

impl WithVectors for Width {
    type Output = usize;

    fn with<V: Vector, W: Vector>(self, _: V, _: W) -> usize {
        V::WIDTH
    }
}

/// Each array holds `depth` rows of `width` lanes.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub path: Path,
    pub breadth: Breadth,
    pub folded: bool,
    pub width: usize,
    pub depth: usize,
}

impl Layout {
    pub fn new(path: Path, channels: usize, breadth: Breadth, folded: bool) -> Self {
        let rows = channels.div_ceil(if folded { 2 } else { 1 });
        Self {
            path,
            breadth,
            folded,
            width: breadth.lanes(path),
            // A whole number of the widest vectors, even where the sheet has only two lanes.
            depth: rows.next_multiple_of(MOST_LANES / 2),
        }
    }

    pub fn slots(&self) -> usize {
        self.width / self.lanes(0).end
    }

    pub fn lanes(&self, slot: usize) -> Range<usize> {
        let count = if self.folded { 2 } else { 1 };
        slot * count..(slot + 1) * count
    }

    /// The length of a spectrum with its padding.
    pub fn padded(&self) -> usize {
        self.depth * self.lanes(0).end
    }
}

pub struct Sheet {
    pub layout: Layout,
    /// What the next solve should fetch on the side.
    pub prefetch: Prefetch,
    memory: Aligned,
    /// From the start of one array to that of the next.
    pitch: usize,
}

impl Sheet {
    pub fn new(layout: Layout, extra: bool) -> Self {
        // The arrays start at different places in a page, or their rows compete for the cache.
        let pitch = (layout.depth * layout.width).next_multiple_of(512) + 128;
        Self {
            layout,
            prefetch: Prefetch::default(),
            memory: Aligned::zeros(if extra { 4 } else { 3 } * pitch),
            pitch,
        }
    }

    /// The layers, in their order. The extra one may be empty.
    #[inline(always)]
    pub fn arrays(&mut self) -> [&mut [f64]; 4] {
        let size = self.layout.depth * self.layout.width;
        let (y, rest) = self.memory.split_at_mut(self.pitch);
        let (w, rest) = rest.split_at_mut(self.pitch);
        let (z, extra) = rest.split_at_mut(self.pitch);
        let extra = extra.get_mut(..size).unwrap_or_default();
        [&mut y[..size], &mut w[..size], &mut z[..size], extra]
    }

    #[inline(always)]
    pub fn layer(&mut self, layer: Layer) -> &mut [f64] {
        let size = self.layout.depth * self.layout.width;
        &mut self.memory[layer as usize * self.pitch..][..size]
    }

    /// Write `(y - middle) * scale` of a padded spectrum to a slot, with the weight `unit`
    /// wherever it is not NaN.
    #[inline(always)]
    pub fn start(&mut self, slot: usize, values: &[f64], [middle, scale, unit]: [f64; 3]) {
        // Both choices are minima, which need no branch.
        let lesser = |a: f64, b: f64| if a < b { a } else { b };
        let spectrum = |y: f64| lesser((y - middle) * scale, MISSING);
        let weight = |y: f64| lesser(MISSING - y, unit);
        let Layout { width, depth, .. } = self.layout;
        let folded = self.layout.folded;
        let [y, w, ..] = self.arrays();
        if folded {
            let (left, right) = values.split_at(depth);
            let [y, w] = [y, w].map(|layer| layer.as_chunks_mut().0.chunks_exact_mut(width / 2));
            for ((y, w), (&left, &right)) in y.zip(w).zip(left.iter().zip(right.iter().rev())) {
                let (left, right) = (spectrum(left), spectrum(right));
                (y[slot], w[slot]) = ([left, right], [weight(left), weight(right)]);
            }
        } else {
            let rows = y.chunks_exact_mut(width).zip(w.chunks_exact_mut(width));
            for ((y, w), &given) in rows.zip(values) {
                (y[slot], w[slot]) = (spectrum(given), weight(spectrum(given)));
            }
        }
    }

    /// Write padded values to a slot.
    pub fn write(&mut self, layer: Layer, slot: usize, values: &[f64]) {
        let Layout { width, depth, .. } = self.layout;
        let (folded, (left, right)) = (self.layout.folded, values.split_at(depth));
        let rows = self.layer(layer).chunks_exact_mut(width).zip(left);
        if folded {
            for ((row, &left), &right) in rows.zip(right.iter().rev()) {
                row.as_chunks_mut().0[slot] = [left, right];
            }
        } else {
            rows.for_each(|(row, &value)| row[slot] = value);
        }
    }

    /// Read a slot into a padded spectrum.
    #[inline(always)]
    pub fn read(&mut self, layer: Layer, slot: usize, values: &mut [f64]) {
        let layout = self.layout;
        read(&layout, self.layer(layer), slot, values, |value| value);
    }
}

/// As [`Sheet::read`], from any layer or its copy, and through `map`.
#[inline(always)]
pub fn read(
    layout: &Layout,
    layer: &[f64],
    slot: usize,
    values: &mut [f64],
    map: impl Fn(f64) -> f64,
) {
    let (left, right) = values.split_at_mut(layout.depth);
    let width = layout.width;
    if layout.folded {
        // Two rows at a time, so that both halves get whole pairs.
        let blocks = layer.as_chunks::<2>().0.chunks_exact(width);
        let (left, right) = (left.as_chunks_mut().0, right.as_chunks_mut().0);
        for (rows, (left, right)) in blocks.zip(left.iter_mut().zip(right.iter_mut().rev())) {
            let (first, second) = (rows[slot], rows[width / 2 + slot]);
            *left = [map(first[0]), map(second[0])];
            *right = [map(second[1]), map(first[1])];
        }
    } else {
        let rows = layer.chunks_exact(width).zip(left);
        rows.for_each(|(row, value)| *value = map(row[slot]));
    }
}
