//! Division by a measure of the spectrum's own size: SNV, and the norms.

use super::step::{Notes, Step};
use super::sums::sum;
use crate::batch::Trouble;
use crate::memory::Grow;
use crate::settings::Settings;
use crate::simd::Vector;
use crate::{Error, Result};

#[derive(Clone, Copy)]
enum Size {
    /// The standard deviation, with so many degrees of freedom less. The mean is subtracted.
    Deviation(usize),
    Length,
    Sum,
    Largest,
}

/// A spectrum is measured on the channels that it has. One of no size becomes zeros.
pub struct Scaling {
    channels: usize,
    size: Size,
}

impl Scaling {
    pub fn new(channels: usize, settings: &Settings) -> Result<Self> {
        let size = match settings.text("by")? {
            "deviation" => Size::Deviation(settings.count("ddof")?),
            "l2" => Size::Length,
            "l1" => Size::Sum,
            "max" => Size::Largest,
            other => return Err(Error::Invalid(format!("no norm is named {other}"))),
        };
        Ok(Self { channels, size })
    }

    /// What to subtract, and the size. The latter is not finite if a value is missing.
    #[inline(always)]
    fn measure(&self, values: &[f64]) -> (f64, f64) {
        match self.size {
            Size::Deviation(ddof) => {
                let mean = sum(values, |y| y) / values.len() as f64;
                let freedom = values.len().saturating_sub(ddof).max(1);
                let squares = sum(values, |y| (y - mean) * (y - mean));
                (mean, (squares / freedom as f64).sqrt())
            }
            Size::Length => (0.0, sum(values, |y| y * y).sqrt()),
            Size::Sum => (0.0, sum(values, f64::abs)),
            Size::Largest => (0.0, largest(values)),
        }
    }
}

/// Without their signs, floats are in the order of their bits, with NaN last.
#[inline(always)]
fn largest(values: &[f64]) -> f64 {
    f64::from_bits(values.iter().fold(0, |most, y| y.abs().to_bits().max(most)))
}

impl Step for Scaling {
    type Scratch = Vec<f64>;

    fn channels(&self) -> usize {
        self.channels
    }

    fn scratch(&self) -> Vec<f64> {
        Vec::new()
    }

    #[inline(always)]
    fn apply<V: Vector>(
        &self,
        _: V,
        spectrum: &[f64],
        out: &mut [f64],
        usable: &mut Vec<f64>,
        notes: &mut Notes,
    ) {
        let (mut mean, mut size) = self.measure(spectrum);
        let (mut unit, mut count) = (1.0, spectrum.len());
        if !(1e-140..1e140).contains(&size) {
            usable.refill(spectrum.iter().copied().filter(|y| y.is_finite()));
            count = usable.len();
            // The squares may have overflowed or underflowed. A power of two scales exactly.
            unit = (-largest(usable).log2().round().clamp(-1000.0, 1000.0)).exp2();
            for y in usable.iter_mut() {
                *y *= unit;
            }
            (mean, size) = self.measure(usable);
        }
        // The mean of a constant is rounded, which leaves a deviation that is not quite zero.
        let rounding = (16.0 + count as f64 / 64.0) * f64::EPSILON * mean.abs();
        if count == 0 || size <= rounding {
            out.fill(0.0);
            if count > 0 {
                notes.add(Trouble::NoScale);
            }
        } else if let Size::Deviation(_) = self.size {
            let scale = 1.0 / size;
            for (to, y) in out.iter_mut().zip(spectrum) {
                *to = (y * unit - mean) * scale;
            }
        } else {
            // A true division, so that the largest value becomes exactly 1.
            for (to, y) in out.iter_mut().zip(spectrum) {
                *to = y * unit / size;
            }
        }
        if count < spectrum.len() {
            notes.add(Trouble::Gaps);
            for (to, y) in out.iter_mut().zip(spectrum) {
                *to = if y.is_finite() { *to } else { f64::NAN };
            }
        }
    }
}
