//! The squared distances from new spectra to a kernel regression's support spectra.
//!
//! With both centred on the support's mean, |x - s|² = |x|² + |s|² - 2 x·s loses few digits, and
//! its products are one matrix product. The support lies across the lanes, so each product is summed
//! channel by channel, in the same order whatever the number of rows.

use std::ops::Range;

use crate::settings::Settings;
use crate::simd::{Aligned, MOST_LANES, Vector};
use crate::steps::squares;
use crate::{Result, memory};

/// The support spectra in a panel.
const PANEL: usize = MOST_LANES;
/// The channels in a panel, which then stays in the first level of the cache for all rows.
pub const DEPTH: usize = 128;

pub struct Support {
    /// The channels of a row that are compared.
    region: Range<usize>,
    /// A channel is multiplied by its factor, and then the mean is subtracted.
    factors: Vec<f64>,
    mean: Vec<f64>,
    /// For each `DEPTH` channels, for each `PANEL` spectra, a row for each channel.
    panels: Aligned,
    /// Each spectrum's sum of squares, padded to whole panels.
    squares: Vec<f64>,
    pub count: usize,
}

impl Support {
    /// The support within a `region`, which is not empty and lies within the channels.
    pub fn new(channels: usize, region: Range<usize>, settings: &Settings) -> Result<Self> {
        let spectra = settings
            .rows("support", channels)?
            .map(|row| &row[region.clone()]);
        let (width, count) = (region.len(), spectra.len());
        let in_region = |name| {
            let values = settings.optional_vector(name, channels)?;
            Ok(values.map(|values| &values[region.clone()]))
        };
        let factors =
            in_region("factors")?.map_or_else(|| memory::filled(1.0, width), memory::copy);
        // If a mean is given, the support is centred on it already.
        let (given, mut own_mean) = (in_region("mean")?, memory::zeros(width));
        if given.is_none() {
            for spectrum in spectra.clone() {
                for (sum, y) in own_mean.iter_mut().zip(spectrum) {
                    *sum += y;
                }
            }
            for (mean, factor) in own_mean.iter_mut().zip(&factors) {
                *mean *= factor / count as f64;
            }
        }
        let padded = count.next_multiple_of(PANEL);
        let mut panels = Aligned::zeros(padded.saturating_mul(width));
        let mut sums = memory::zeros(padded);
        for (first, layer) in (0..).step_by(DEPTH).zip(panels.chunks_mut(DEPTH * padded)) {
            let depth = layer.len() / padded;
            let (mut centred, lines) = ([0.0; DEPTH], layer.as_chunks_mut::<PANEL>().0);
            for (j, spectrum) in spectra.clone().enumerate() {
                centre(
                    &spectrum[first..],
                    &factors[first..],
                    &own_mean[first..],
                    &mut centred[..depth],
                );
                for (line, value) in lines[j / PANEL * depth..].iter_mut().zip(&centred[..depth]) {
                    line[j % PANEL] = *value;
                }
            }
            for (panel, sums) in lines.chunks(depth).zip(sums.as_chunks_mut::<PANEL>().0) {
                let mut part = [0.0; PANEL];
                for line in panel {
                    part = std::array::from_fn(|j| part[j] + line[j] * line[j]);
                }
                *sums = std::array::from_fn(|j| sums[j] + part[j]);
            }
        }
        Ok(Self {
            mean: given.map_or(own_mean, memory::copy),
            region,
            factors,
            panels,
            squares: sums,
            count,
        })
    }

    /// The length of a row of distances.
    pub fn padded(&self) -> usize {
        self.squares.len()
    }

    /// Write a row of `distances` for each of `rows`, with NaN for one that has a missing value.
    /// `tile` and `lengths` are scratch space, with a place for each row.
    #[inline(always)]
    pub fn distances<V: Vector>(
        &self,
        zero: V,
        rows: &[f64],
        tile: &mut [[f64; DEPTH]],
        lengths: &mut [f64],
        distances: &mut [f64],
    ) {
        let (padded, channels) = (self.padded(), rows.len() / tile.len());
        lengths.fill(0.0);
        distances.fill(0.0);
        for (first, layer) in (0..).step_by(DEPTH).zip(self.panels.chunks(DEPTH * padded)) {
            let depth = layer.len() / padded;
            for (r, (line, length)) in tile.iter_mut().zip(&mut *lengths).enumerate() {
                let values = &rows[r * channels + self.region.start + first..];
                centre(
                    values,
                    &self.factors[first..],
                    &self.mean[first..],
                    &mut line[..depth],
                );
                *length += squares(zero, &line[..depth]);
            }
            for (p, panel) in layer.as_chunks::<PANEL>().0.chunks(depth).enumerate() {
                for lane in (0..PANEL).step_by(V::WIDTH) {
                    let products = &mut distances[p * PANEL + lane..];
                    // Only the widest unit has the registers for eight rows.
                    let mut done = 0;
                    if V::WIDTH >= 16 {
                        done =
                            add_products::<V, 8>(zero, tile, done, (panel, lane), products, padded);
                    }
                    done = add_products::<V, 4>(zero, tile, done, (panel, lane), products, padded);
                    add_products::<V, 1>(zero, tile, done, (panel, lane), products, padded);
                }
            }
        }
        for (row, length) in distances.chunks_exact_mut(padded).zip(lengths) {
            for (value, square) in row.iter_mut().zip(&self.squares) {
                let squared = *length - 2.0 * *value + square;
                *value = if squared < 0.0 { 0.0 } else { squared };
            }
        }
    }
}

#[inline(always)]
fn centre(values: &[f64], factors: &[f64], mean: &[f64], out: &mut [f64]) {
    for (((to, y), factor), mean) in out.iter_mut().zip(values).zip(factors).zip(mean) {
        *to = y * factor - mean;
    }
}

/// Add the products with one vector's worth of a panel, for `R` lines of the tile at a time from
/// line `first` on. Return the first line that is left over.
#[inline(always)]
fn add_products<V: Vector, const R: usize>(
    zero: V,
    tile: &[[f64; DEPTH]],
    mut first: usize,
    (panel, lane): (&[[f64; PANEL]], usize),
    products: &mut [f64],
    stride: usize,
) -> usize {
    let lane = lane.min(PANEL - V::WIDTH);
    for lines in tile[first..].as_chunks::<R>().0 {
        let mut sums = [zero; R];
        for k in 0..panel.len().min(DEPTH) {
            let support = zero.load(&panel[k][lane..]);
            for r in 0..R {
                sums[r] = sums[r].plus(zero.splat(lines[r][k]), support);
            }
        }
        for (r, sum) in sums.into_iter().enumerate() {
            let to = &mut products[(first + r) * stride..];
            (zero.load(to) + sum).store(to);
        }
        first += R;
    }
    first
}
