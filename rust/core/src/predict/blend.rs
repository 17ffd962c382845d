//! An ensemble's prediction from those of its members.

use crate::memory::{self, Grow};
use crate::settings::Settings;
use crate::simd::Vector;
use crate::steps::{Notes, Step};
use crate::{Error, Result};

/// Takes each member's columns in turn. Gives each column's weighted mean, and then the members'
/// deviation about each.
///
/// A member is first held within `clip_radius` of the weighted median, so that one that
/// extrapolates wildly cannot ruin the mean, while all together still can extrapolate.
pub struct Blend {
    columns: usize,
    votes: Vec<f64>,
    /// Their sum, as it was rounded when the ensemble was validated: a tie turns on it.
    total: f64,
    clip_radius: f64,
}

impl Blend {
    pub fn new(channels: usize, settings: &Settings) -> Result<Self> {
        let votes = memory::copy(settings.array("votes")?);
        if !channels.is_multiple_of(votes.len()) {
            return Err(Error::Invalid("the members differ in their columns".into()));
        }
        Ok(Self {
            columns: channels / votes.len(),
            votes,
            total: settings.number("total")?,
            clip_radius: settings.number("clip_radius")?,
        })
    }

    /// The mean and the deviation of `members`, each a prediction and its votes.
    fn blend(&self, members: &mut [(f64, f64)]) -> (f64, f64) {
        if members.iter().any(|(value, _)| !value.is_finite()) {
            return (f64::NAN, f64::NAN);
        }
        members.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut below = 0.0;
        let middle = members.iter().find(|(_, votes)| {
            below += votes;
            2.0 * below >= self.total
        });
        let median = middle.map_or(f64::NAN, |(value, _)| *value);
        let average = |term: &dyn Fn(f64) -> f64| {
            let terms = members
                .iter()
                .map(|&(value, votes)| votes / self.total * term(value));
            terms.sum::<f64>()
        };
        let mean = average(&|value| {
            value
                .max(median - self.clip_radius)
                .min(median + self.clip_radius)
        });
        (
            mean,
            average(&|value| (value - mean) * (value - mean)).sqrt(),
        )
    }
}

impl Step for Blend {
    type Scratch = Vec<(f64, f64)>;

    fn channels(&self) -> usize {
        self.columns * self.votes.len()
    }

    fn outputs(&self) -> usize {
        2 * self.columns
    }

    fn scratch(&self) -> Self::Scratch {
        Vec::new()
    }

    fn apply<V: Vector>(
        &self,
        _: V,
        row: &[f64],
        out: &mut [f64],
        members: &mut Self::Scratch,
        _: &mut Notes,
    ) {
        for column in 0..self.columns {
            let values = row[column..].iter().step_by(self.columns);
            members.refill(values.copied().zip(self.votes.iter().copied()));
            (out[column], out[self.columns + column]) = self.blend(members);
        }
    }
}
