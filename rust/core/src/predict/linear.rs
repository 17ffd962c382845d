//! Linear regressions, and the corrections that remove what such regressions find.

use crate::batch::Trouble;
use crate::settings::Settings;
use crate::simd::Vector;
use crate::steps::{Notes, Step, Vectors, is_complete};
use crate::{Error, Result, memory};

/// For each row of coefficients, its product with the spectrum plus its intercept.
pub struct Linear {
    channels: usize,
    coefficients: Vectors,
    intercepts: Vec<f64>,
}

impl Linear {
    pub fn new(channels: usize, settings: &Settings) -> Result<Self> {
        let coefficients = Vectors::new(channels, settings.rows("coefficients", channels)?);
        let intercepts = memory::copy(settings.vector("intercepts", coefficients.count())?);
        Ok(Self {
            channels,
            coefficients,
            intercepts,
        })
    }
}

impl Step for Linear {
    type Scratch = ();

    fn channels(&self) -> usize {
        self.channels
    }

    fn outputs(&self) -> usize {
        self.intercepts.len()
    }

    fn scratch(&self) {}

    #[inline(always)]
    fn apply<V: Vector>(
        &self,
        zero: V,
        spectrum: &[f64],
        out: &mut [f64],
        (): &mut (),
        notes: &mut Notes,
    ) {
        self.coefficients
            .products(zero, [spectrum], out.as_chunks_mut().0);
        for (to, intercept) in out.iter_mut().zip(&self.intercepts) {
            *to += intercept;
        }
        if !out[0].is_finite() && !is_complete(spectrum) {
            out.fill(f64::NAN);
            notes.add(Trouble::Incomplete);
        }
    }
}

/// Takes a spectrum followed by its scores, and subtracts each loading times its score.
pub struct Subtract {
    outputs: usize,
    loadings: Vectors,
}

impl Subtract {
    pub fn new(channels: usize, settings: &Settings) -> Result<Self> {
        let outputs = channels.saturating_sub(settings.count("scores")?);
        let loadings = settings.rows("loadings", outputs)?;
        if outputs + loadings.len() != channels {
            return Err(Error::Invalid("each score needs one loading".into()));
        }
        let loadings = Vectors::new(outputs, loadings);
        Ok(Self { outputs, loadings })
    }
}

impl Step for Subtract {
    type Scratch = ();

    fn channels(&self) -> usize {
        self.outputs + self.loadings.count()
    }

    fn outputs(&self) -> usize {
        self.outputs
    }

    fn scratch(&self) {}

    #[inline(always)]
    fn apply<V: Vector>(&self, zero: V, row: &[f64], out: &mut [f64], (): &mut (), _: &mut Notes) {
        let (spectrum, scores) = row.split_at(self.outputs);
        self.loadings
            .subtract(zero, scores.as_chunks().0, [spectrum], [1.0], out);
    }
}

/// [`Linear`] and [`Subtract`] as one, which spares the copy of the spectrum between them.
pub struct Deflate {
    scores: Linear,
    loadings: Vectors,
}

impl Deflate {
    pub fn new(channels: usize, settings: &Settings) -> Result<Self> {
        let scores = Linear::new(channels, settings)?;
        let loadings = settings.rows("loadings", channels)?;
        if loadings.len() != scores.outputs() || loadings.len() == 0 {
            return Err(Error::Invalid("each score needs one loading".into()));
        }
        let loadings = Vectors::new(channels, loadings);
        Ok(Self { scores, loadings })
    }
}

impl Step for Deflate {
    type Scratch = Vec<f64>;

    fn channels(&self) -> usize {
        self.scores.channels
    }

    fn scratch(&self) -> Vec<f64> {
        memory::zeros(self.loadings.count())
    }

    #[inline(always)]
    fn apply<V: Vector>(
        &self,
        zero: V,
        spectrum: &[f64],
        out: &mut [f64],
        scores: &mut Vec<f64>,
        notes: &mut Notes,
    ) {
        self.scores.apply(zero, spectrum, scores, &mut (), notes);
        self.loadings
            .subtract(zero, scores.as_chunks().0, [spectrum], [1.0], out);
    }
}

/// Takes values followed by a path length, and divides them by it. One under `least` gives NaN.
pub struct Divide {
    outputs: usize,
    least: f64,
}

impl Divide {
    pub fn new(channels: usize, settings: &Settings) -> Result<Self> {
        let (outputs, least) = (channels - 1, settings.number("least")?);
        Ok(Self { outputs, least })
    }
}

impl Step for Divide {
    type Scratch = ();

    fn channels(&self) -> usize {
        self.outputs + 1
    }

    fn outputs(&self) -> usize {
        self.outputs
    }

    fn scratch(&self) {}

    #[inline(always)]
    fn apply<V: Vector>(&self, _: V, row: &[f64], out: &mut [f64], (): &mut (), notes: &mut Notes) {
        let mut path_length = row[self.outputs];
        if path_length < self.least {
            notes.add(Trouble::NoScale);
            path_length = f64::NAN;
        }
        for (to, y) in out.iter_mut().zip(row) {
            *to = y / path_length;
        }
    }
}
