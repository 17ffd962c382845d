//! The high-pass filter `B A⁻¹` of BEADS, and the least-squares problem of one pass.
//!
//! With the signal written as `A u`, a pass asks four things of `u` at each channel, each with a
//! variance: `B u` is the filtered spectrum, and the signal, its slope and its bend are small. The
//! variances span ten powers of ten, and `A` is nearly singular, so the normal equations can lose
//! every digit. The rows are instead rotated into a banded triangle, one by one, by Givens
//! rotations without square roots (Gentleman, 1973).

use crate::linalg::solve_banded;
use crate::memory::Grow;
use crate::simd::Path;
use crate::summary::update;

pub const HIGHEST_TYPE: usize = 10;
const WIDEST: usize = 2 * HIGHEST_TYPE + 3;
/// The variance of a coefficient that no row has reached yet.
const UNKNOWN: f64 = 1e100;
/// The variance of a row that has no say.
pub const IGNORED: f64 = 1e200;

/// `a * b + c`, fused where the CPU can.
trait Fma: Fn(f64, f64, f64) -> f64 + Copy {}
impl<F: Fn(f64, f64, f64) -> f64 + Copy> Fma for F {}

/// What a pass asks of the signal at one channel.
#[derive(Clone, Copy)]
pub struct Demand {
    pub level: f64,
    /// Of the level, and of the first and second differences that end here, which are to be 0.
    pub variances: [f64; 3],
}

#[derive(Clone)]
pub struct Filter {
    /// The half width of `A` and `B`.
    half: usize,
    /// A row of `B`, of `A`, and of the first and second differences of `A`, aligned at their ends.
    stencils: [[f64; WIDEST]; 4],
    /// For each coefficient: its variance, its row of the unit triangle, and the right-hand side.
    triangle: Vec<f64>,
    /// `u`, between the zeros that cut the stencils off at the ends.
    coefficients: Vec<f64>,
}

impl Filter {
    pub fn new(half: usize, cutoff: f64) -> Self {
        let cosine = (std::f64::consts::TAU * cutoff).cos();
        let ratio = (1.0 - cosine) / (1.0 + cosine).max(f64::EPSILON);
        // Multiply by a polynomial in the shift by one channel.
        let times = |row: [f64; WIDEST], taps: &[f64]| -> [f64; WIDEST] {
            std::array::from_fn(|i| taps.iter().zip(&row[i..]).map(|(a, b)| a * b).sum())
        };
        let mut high = [0.0; WIDEST];
        high[2 * half + 2] = 1.0;
        let mut low = high;
        for _ in 0..half {
            high = times(high, &[-1.0, 2.0, -1.0]);
            low = times(low, &[ratio, 2.0 * ratio, ratio]);
        }
        let level = std::array::from_fn(|i| high[i] + low[i]);
        let slope = times(level, &[1.0, -1.0]);
        Self {
            half,
            stencils: [high, level, slope, times(slope, &[1.0, -1.0])],
            triangle: Vec::new(),
            coefficients: Vec::new(),
        }
    }

    /// Write `B A⁻¹ spectrum`. Return false if `A` is singular within rounding.
    #[must_use]
    pub fn high_pass(&mut self, spectrum: &[f64], into: &mut Vec<f64>) -> bool {
        let (half, n) = (self.half, spectrum.len());
        self.coefficients.clear();
        self.coefficients.resize_to(n + 2 * half + 2, 0.0);
        let u = &mut self.coefficients[half + 2..][..n];
        u.copy_from_slice(spectrum);
        self.triangle.resize_to(n * (half + 1), 0.0);
        for column in self.triangle.chunks_exact_mut(half + 1) {
            column.copy_from_slice(&self.stencils[1][half + 2..][..=half]);
        }
        let solved = solve_banded(&mut self.triangle, half + 1, u);
        self.apply(0, into);
        solved
    }

    /// Multiply `u` by the matrix of a stencil.
    fn apply(&self, stencil: usize, into: &mut Vec<f64>) {
        let width = 2 * self.half + 3;
        into.clear();
        into.resize_to(self.coefficients.len() + 1 - width, 0.0);
        for k in 2..width {
            let tap = self.stencils[stencil][k];
            update(into, &self.coefficients[k..], |sum, u| sum + tap * u);
        }
    }

    /// Solve one pass for the `filtered` spectrum. Write its `signal`, and the signal's high pass.
    pub fn solve(
        &mut self,
        filtered: &[f64],
        demands: &[Demand],
        signal: &mut Vec<f64>,
        passed: &mut Vec<f64>,
    ) {
        let (path, half) = (Path::current(), self.half);
        if matches!(path, Path::Portable) {
            self.eliminate(half, filtered, demands, |a, b, c| a * b + c);
        } else {
            // A constant lets the compiler unroll the small loops.
            path.vectorize(
                #[inline(always)]
                || match half {
                    1 => self.eliminate(1, filtered, demands, f64::mul_add),
                    2 => self.eliminate(2, filtered, demands, f64::mul_add),
                    _ => self.eliminate(half, filtered, demands, f64::mul_add),
                },
            );
        }
        self.apply(0, passed);
        self.apply(1, signal);
    }

    #[inline(always)]
    fn eliminate(&mut self, half: usize, filtered: &[f64], demands: &[Demand], fma: impl Fma) {
        let (n, width) = (filtered.len(), 2 * half + 3);
        let size = width + 1;
        self.triangle.clear();
        self.triangle.resize_to((n + width - 1) * size, 0.0);
        for line in self.triangle.chunks_exact_mut(size).skip(half + 2).take(n) {
            line[0] = UNKNOWN;
        }
        let [high, level, slope, bend] = self.stencils;
        for (i, (&wanted, demand)) in filtered.iter().zip(demands).enumerate() {
            let lines = &mut self.triangle[i * size..][..width * size];
            rotate_in(lines, width, 2, high, wanted, 1.0, fma);
            rotate_in(
                lines,
                width,
                2,
                level,
                demand.level,
                demand.variances[0],
                fma,
            );
            rotate_in(lines, width, 1, slope, 0.0, demand.variances[1], fma);
            rotate_in(lines, width, 0, bend, 0.0, demand.variances[2], fma);
        }
        let u = &mut self.coefficients;
        u.resize_to(n + 2 * width, 0.0);
        for i in (half + 2..half + 2 + n).rev() {
            let (line, u) = (&self.triangle[i * size..][..size], &mut u[i..][..width]);
            u[0] = (1..width)
                .rev()
                .fold(line[width], |z, k| fma(-line[k], u[k], z));
        }
        u.truncate(n + width - 1);
    }
}

/// Rotate one row, which is 0 before the column `first`, into the `lines` of the triangle.
#[inline(always)]
fn rotate_in(
    lines: &mut [f64],
    width: usize,
    first: usize,
    mut row: [f64; WIDEST],
    mut wanted: f64,
    mut variance: f64,
    fma: impl Fma,
) {
    for j in first..width {
        let line = &mut lines[j * (width + 1)..][..=width];
        let (pivot, before) = (row[j], variance);
        let spread = line[0] * pivot;
        variance = fma(spread, pivot, variance);
        let inverse = 1.0 / variance;
        let (keep, gain) = (before * inverse, spread * inverse);
        line[0] *= keep;
        for k in 1..width - j {
            let (old, new) = (line[k], row[j + k]);
            (line[k], row[j + k]) = (fma(gain, new, keep * old), fma(-pivot, old, new));
        }
        let old = line[width];
        (line[width], wanted) = (fma(gain, wanted, keep * old), fma(-pivot, old, wanted));
    }
}
