//! The Savitzky-Golay filter on evenly spaced channels, vectorized along the spectrum.

use std::ops::Range;

use super::local::LocalFit;
use super::step::{Notes, Step};
use super::sums::{dot, is_complete};
use crate::batch::Trouble;
use crate::memory::{self, Grow};
use crate::settings::Settings;
use crate::simd::Vector;
use crate::window::{Convolver, Kernel};
use crate::{Error, Result};

/// From this window on, two Fourier transforms are faster than the direct sums.
const LONG_WINDOW: usize = 121;

/// Each stretch between missing values is filtered as a spectrum of its own.
pub struct Filter {
    channels: usize,
    /// A row for each coefficient of the polynomial: what each channel of the window adds to it.
    projection: Vec<f64>,
    /// A row for each coefficient: what it adds to the result at each channel of the window.
    basis: Vec<f64>,
    kernel: Vec<f64>,
    /// For a long window, with its transforms planned.
    fourier: Option<(Convolver, Kernel)>,
    deriv: usize,
    /// The step of the axis.
    delta: f64,
    /// Whether a stretch that is shorter than the window draws on channels beyond its gaps.
    bridges: bool,
}

pub struct Scratch {
    coefficients: Vec<f64>,
    fourier: Option<(Convolver, Kernel)>,
}

impl Filter {
    pub fn new(channels: usize, settings: &Settings) -> Result<Self> {
        let window = settings.count("window")?;
        let middle = memory::collect(settings.rows("basis", window)?.map(|row| row[window / 2]));
        let projection = settings.vector("projection", window * middle.len())?;
        if window > channels || (window.is_multiple_of(2) && window < channels) {
            return Err(Error::Invalid("the window does not fit the spectra".into()));
        }
        let kernel = memory::collect(projection.chunks(middle.len()).map(|w| dot(w, &middle)));
        let fourier = (window >= LONG_WINDOW && window < channels).then(|| {
            let (mut convolver, mut weights) =
                (Convolver::default(), Kernel::new(kernel.iter().copied()));
            convolver.prepare(&mut weights, channels + 1 - window);
            (convolver, weights)
        });
        let terms =
            (0..middle.len()).flat_map(|term| projection[term..].iter().step_by(middle.len()));
        Ok(Self {
            channels,
            projection: memory::collect(terms.copied()),
            basis: memory::copy(settings.array("basis")?),
            kernel,
            fourier,
            deriv: settings.count("deriv")?,
            delta: settings.number("delta")?,
            bridges: settings.flag("bridges")?,
        })
    }

    /// Filter complete `values`, which fill the window at least once.
    #[inline(always)]
    fn filter<V: Vector>(&self, zero: V, values: &[f64], out: &mut [f64], scratch: &mut Scratch) {
        let (n, window) = (values.len(), self.kernel.len());
        let half = window / 2;
        let inner = &mut out[half..n - half];
        match &mut scratch.fourier {
            Some((convolver, kernel)) if !inner.is_empty() => {
                convolver.correlate(values, kernel, inner);
            }
            // Only the widest unit holds eight lanes in one register.
            _ if V::Part::WIDTH >= 8 && inner.len() >= 64 => {
                correlate::<V, 8>(zero, values, &self.kernel, inner);
            }
            _ => correlate::<V, 4>(zero, values, &self.kernel, inner),
        }
        let coefficients = &mut scratch.coefficients;
        self.end(&values[..window], 0, coefficients, &mut out[..half]);
        self.end(
            &values[n - window..],
            window - half,
            coefficients,
            &mut out[n - half..],
        );
    }

    /// Fit the polynomial to `values`, and evaluate it from the window's channel `first` on.
    #[inline(always)]
    fn end(&self, values: &[f64], first: usize, coefficients: &mut [f64], out: &mut [f64]) {
        for (c, row) in coefficients
            .iter_mut()
            .zip(self.projection.chunks_exact(values.len()))
        {
            *c = dot(values, row);
        }
        out.fill(0.0);
        for (c, row) in coefficients
            .iter()
            .zip(self.basis.chunks_exact(values.len()))
        {
            add_multiple(out, *c, &row[first..]);
        }
    }

    /// Fit a polynomial for each channel of a short `stretch`, to the nearest values that it may
    /// use. Return whether there were enough for the derivative.
    #[inline(never)]
    fn filter_short(&self, spectrum: &[f64], stretch: Range<usize>, out: &mut [f64]) -> bool {
        let window = self.kernel.len();
        let orders = (self.basis.len() / window - 1, self.deriv);
        let unit = (window as f64 * self.delta).powf(-(self.deriv as f64));
        let (mut fit, roots) = (LocalFit::default(), memory::filled(1.0, window));
        let (mut near, mut u, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        let mut enough = true;
        for i in stretch.clone() {
            // No further than the window of a spectrum's last channel reaches.
            let reach = (i + 1).saturating_sub(window)..(i + window).min(spectrum.len());
            let allowed = if self.bridges { reach } else { stretch.clone() };
            near.refill(allowed.filter(|&j| spectrum[j].is_finite()));
            near.sort_by_key(|j| j.abs_diff(i));
            near.truncate(window);
            u.refill(near.iter().map(|&j| (j as f64 - i as f64) / window as f64));
            weights.refill(near.iter().map(|_| 0.0));
            if fit.make_exact(&u, &roots[..u.len()], orders, &mut weights) {
                let terms = near.iter().zip(&weights).map(|(&j, w)| w * spectrum[j]);
                out[i] = unit * terms.sum::<f64>();
            } else {
                enough = false;
            }
        }
        enough
    }
}

#[inline(always)]
fn add_multiple(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// `out[i] = sum of kernel[k] * values[i + k]`, with `N` vectors of sums in flight.
#[inline(always)]
fn correlate<V: Vector, const N: usize>(zero: V, values: &[f64], kernel: &[f64], out: &mut [f64]) {
    let (lanes, size) = (V::WIDTH, N * V::WIDTH);
    let Some(last) = out.len().checked_sub(size) else {
        for (to, window) in out.iter_mut().zip(values.windows(kernel.len())) {
            *to = dot(kernel, window);
        }
        return;
    };
    // The last block overlaps the one before it.
    for block in 0..out.len().div_ceil(size) {
        let (start, mut sums) = ((block * size).min(last), [zero; N]);
        // Loads that straddle cache lines set the pace. Weights that lie a vector apart multiply
        // the same vectors of values, one vector later, so each load serves two.
        for (group, weights) in kernel.chunks(2 * lanes).enumerate() {
            let (near, far) = weights.split_at(weights.len().min(lanes));
            let values = &values[start + 2 * lanes * group..];
            for ((&a, &b), shifted) in near.iter().zip(far).zip(values.windows(size + lanes)) {
                let (a, b, mut y) = (zero.splat(a), zero.splat(b), zero.load(shifted));
                for (j, sum) in sums.iter_mut().enumerate() {
                    let next = zero.row(shifted, j + 1);
                    (*sum, y) = (sum.plus(a, y).plus(b, next), next);
                }
            }
            for (&a, shifted) in near[far.len()..]
                .iter()
                .zip(values[far.len()..].windows(size))
            {
                for (j, sum) in sums.iter_mut().enumerate() {
                    *sum = sum.plus(zero.splat(a), zero.row(shifted, j));
                }
            }
        }
        let out = &mut out[start..start + size];
        for (j, sum) in sums.into_iter().enumerate() {
            sum.store(&mut out[j * lanes..]);
        }
    }
}

impl Step for Filter {
    type Scratch = Scratch;
    const EIGHT_LANES: bool = true;

    fn channels(&self) -> usize {
        self.channels
    }

    fn scratch(&self) -> Scratch {
        Scratch {
            coefficients: memory::zeros(self.basis.len() / self.kernel.len()),
            fourier: self.fourier.clone(),
        }
    }

    #[inline(always)]
    fn apply<V: Vector>(
        &self,
        zero: V,
        spectrum: &[f64],
        out: &mut [f64],
        scratch: &mut Scratch,
        notes: &mut Notes,
    ) {
        self.filter(zero, spectrum, out, scratch);
        // A missing value spoils every result whose window holds it, so few need a look.
        let sample = out.iter().step_by(self.kernel.len()).chain(out.last());
        if sample.fold(true, |all, y| all & y.is_finite()) || is_complete(spectrum) {
            return;
        }
        notes.add(Trouble::Gaps);
        out.fill(f64::NAN);
        let (mut start, mut enough) = (0, true);
        for values in spectrum.split(|y| !y.is_finite()) {
            let stretch = start..start + values.len();
            start = stretch.end + 1;
            if values.len() >= self.kernel.len() {
                self.filter(zero, values, &mut out[stretch], scratch);
            } else if !values.is_empty() {
                enough &= self.filter_short(spectrum, stretch, out);
            }
        }
        if !enough {
            notes.add(Trouble::TooFewChannels);
        }
    }
}
