//! Splice correction: each detector's segment is moved until it meets its neighbour.

use std::ops::Range;

use super::step::{Notes, Step};
use crate::batch::Trouble;
use crate::settings::Settings;
use crate::simd::Vector;
use crate::{Error, Result, memory};

struct Joint {
    /// Where on the axis the two segments are to meet.
    at: f64,
    /// The channels of the line of the segment before, and of the one after.
    sides: [Range<usize>; 2],
}

pub struct Splice {
    x: Vec<f64>,
    /// 0, the first channel after each joint, and the number of channels.
    bounds: Vec<usize>,
    joints: Vec<Joint>,
    /// The segment that stays.
    kept: usize,
    /// Whether a segment is scaled, not shifted.
    gain: bool,
}

impl Splice {
    pub fn new(channels: usize, settings: &Settings) -> Result<Self> {
        let (bounds, ends) = (settings.counts("bounds")?, settings.counts("sides")?);
        let (sides, kept) = (ends.as_chunks::<4>().0, settings.count("kept")?);
        let spans = matches!(bounds[..], [0, .., last] if last == channels) && bounds.is_sorted();
        let inside = sides
            .iter()
            .all(|&[a, b, c, d]| a <= b && c <= d && b.max(d) <= channels);
        if !(spans && inside && bounds.len() == sides.len() + 2 && kept <= sides.len()) {
            return Err(Error::Invalid("the joints do not fit the channels".into()));
        }
        let joints = settings.vector("at", sides.len())?.iter().zip(sides);
        Ok(Self {
            x: memory::copy(settings.vector("x_axis", channels)?),
            joints: memory::collect(joints.map(|(&at, &[a, b, c, d])| Joint {
                at,
                sides: [a..b, c..d],
            })),
            bounds,
            kept,
            gain: settings.flag("gain")?,
        })
    }

    /// The value `at` the joint of the line through one side's values; for a gain, its logarithm.
    fn level(&self, spectrum: &[f64], side: Range<usize>, at: f64) -> f64 {
        let points = side.map(|j| (self.x[j] - at, spectrum[j]));
        let points = points.filter(|(_, y)| y.is_finite());
        let total =
            |term: &dyn Fn(f64, f64) -> f64| points.clone().map(|(x, y)| term(x, y)).sum::<f64>();
        let count = total(&|_, _| 1.0);
        let (x_mean, y_mean) = (total(&|x, _| x) / count, total(&|_, y| y) / count);
        let spread = total(&|x, _| (x - x_mean) * (x - x_mean));
        let rise = total(&|x, y| (x - x_mean) * (y - y_mean));
        let level = y_mean - x_mean * if spread > 0.0 { rise / spread } else { 0.0 };
        match self.gain {
            false => level,
            true if level > 0.0 => level.ln(),
            true => f64::NAN,
        }
    }
}

impl Step for Splice {
    /// The rise at each joint.
    type Scratch = Vec<f64>;

    fn channels(&self) -> usize {
        self.x.len()
    }

    fn scratch(&self) -> Vec<f64> {
        memory::zeros(self.joints.len())
    }

    #[inline(always)]
    fn apply<V: Vector>(
        &self,
        _: V,
        spectrum: &[f64],
        out: &mut [f64],
        rises: &mut Vec<f64>,
        notes: &mut Notes,
    ) {
        for (rise, joint) in rises.iter_mut().zip(&self.joints) {
            let [before, after] =
                (joint.sides.clone()).map(|side| self.level(spectrum, side, joint.at));
            *rise = after - before;
        }
        if rises.iter().any(|rise| rise.is_nan()) {
            notes.add(Trouble::TooFewChannels);
        }
        for (k, ends) in self.bounds.windows(2).enumerate() {
            let between: f64 = rises[k.min(self.kept)..k.max(self.kept)].iter().sum();
            let change = if k > self.kept { -between } else { between };
            let (factor, shift) = if self.gain {
                (change.exp(), -0.0)
            } else {
                (1.0, change)
            };
            for (to, y) in out[ends[0]..ends[1]].iter_mut().zip(&spectrum[ends[0]..]) {
                *to = y * factor + shift;
            }
        }
    }
}
