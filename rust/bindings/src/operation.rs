//! The one binding of all steps and fitted models.
#![expect(clippy::needless_pass_by_value, reason = "PyO3 hands arguments over")]

use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyDict;
use specfloor_core::baseline::{Correction, Removal};
use specfloor_core::predict::{self, Branches, Chain};
use specfloor_core::settings::Settings;
use specfloor_core::steps::{Companions, Despike, EachRow};
use specfloor_core::{batch, memory};

use crate::baseline::{Given, Input, Output};
use crate::call::detached;

type Any<'py> = Bound<'py, PyAny>;
/// The position, the row and the code of each note in turn; `None` if there is no note.
type Notes<'py> = PyResult<Option<Bound<'py, PyArray1<usize>>>>;

/// Prepared once, and then applied to any number of spectra.
#[pyclass(frozen, module = "specfloor._core")]
pub struct Operation(Arc<dyn batch::Operation>);

fn prepared(
    settings: &Bound<'_, PyDict>,
    prepare: impl Send + FnOnce(&Settings) -> specfloor_core::Result<Arc<dyn batch::Operation>>,
) -> PyResult<Operation> {
    let given = (settings.iter())
        .map(|(name, value)| Ok((name.extract::<PyBackedStr>()?, Given::new(&value)?)))
        .collect::<PyResult<Vec<_>>>()?;
    let borrowed = given
        .iter()
        .map(|(name, value)| Ok((&**name, value.setting()?)));
    let borrowed: Settings = borrowed.collect::<PyResult<_>>()?;
    detached(settings.py(), |_| prepare(&borrowed)).map(Operation)
}

fn cores(operations: &[Bound<'_, Operation>]) -> Vec<Arc<dyn batch::Operation>> {
    operations.iter().map(|each| each.get().0.clone()).collect()
}

fn apply<'py>(
    operation: &dyn batch::Operation,
    spectra: &Any<'py>,
    out: &Any,
    threads: usize,
) -> Notes<'py> {
    let (input, mut output) = (Input::new(spectra)?, Output::new(out)?);
    let (values, results) = (input.values()?, output.values()?);
    let notes = detached(spectra.py(), |interrupted| {
        let notes = batch::apply(operation, values, results, threads, interrupted)?;
        Ok(memory::collect(
            notes
                .iter()
                .flat_map(|note| [note.position, note.row, note.code]),
        ))
    })?;
    Ok((!notes.is_empty()).then(|| PyArray1::from_vec(spectra.py(), notes)))
}

fn invalid(error: specfloor_core::Error) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pymethods]
impl Operation {
    #[new]
    fn new(name: &str, channels: usize, settings: &Bound<'_, PyDict>) -> PyResult<Self> {
        prepared(settings, |settings| {
            predict::prepare(name, channels, settings)
        })
    }

    #[staticmethod]
    fn baseline(
        method: String,
        channels: usize,
        settings: &Bound<'_, PyDict>,
        exclude: Option<PyReadonlyArray1<bool>>,
        weights: Option<PyReadonlyArray1<f64>>,
        removal: &str,
    ) -> PyResult<Self> {
        let removal = match removal {
            "subtract below" => Removal::SubtractBelow,
            "subtract above" => Removal::SubtractAbove,
            "divide by above" => Removal::DivideByAbove,
            _ => return Err(PyValueError::new_err(format!("cannot {removal}"))),
        };
        if channels == 0 {
            return Err(PyValueError::new_err(format!("{method} got no channels")));
        }
        let exclude = exclude
            .as_ref()
            .map(PyReadonlyArray1::as_slice)
            .transpose()?;
        let weights = weights
            .as_ref()
            .map(PyReadonlyArray1::as_slice)
            .transpose()?;
        prepared(settings, |settings| {
            Ok(Arc::new(Correction {
                channels,
                method,
                settings: settings.keep()?,
                exclude: exclude.map(memory::copy),
                weights: weights.map(memory::copy),
                removal,
            }))
        })
    }

    /// The `notes` of its operations are "numbered" by their positions, "muted", or the chain's "own".
    #[staticmethod]
    fn chain(channels: usize, operations: Vec<Bound<'_, Self>>, notes: &str) -> PyResult<Self> {
        let chain = match notes {
            "own" => Chain::new(channels, &cores(&operations)),
            _ => Chain::numbered(channels, &cores(&operations), notes == "numbered"),
        };
        Ok(Self(Arc::new(chain.map_err(invalid)?)))
    }

    #[staticmethod]
    fn branches(operations: Vec<Bound<'_, Self>>) -> PyResult<Self> {
        Ok(Self(Arc::new(
            Branches::new(cores(&operations)).map_err(invalid)?,
        )))
    }

    #[getter]
    fn channels(&self) -> usize {
        self.0.channels()
    }

    #[getter]
    fn outputs(&self) -> usize {
        self.0.outputs()
    }

    /// Fill `out` from `spectra`. Both are in C order, and each of either float type.
    fn apply<'py>(&self, spectra: &Any<'py>, out: &Any, threads: usize) -> Notes<'py> {
        apply(&*self.0, spectra, out, threads)
    }
}

/// Despike each spectrum among its companions: `lists` has their rows, padded with -1.
#[pyfunction]
pub fn despike_among(
    spectra: PyReadonlyArray2<f64>,
    lists: PyReadonlyArray2<i64>,
    out: &Any,
    threshold: f64,
    max_width: usize,
    threads: usize,
) -> PyResult<()> {
    let (values, rows, most) = (spectra.as_slice()?, lists.as_slice()?, lists.shape()[1]);
    let companions = detached(out.py(), |_| Companions::new(values, rows, most))?;
    let step = EachRow(Despike::among(companions, threshold, max_width));
    apply(&step, spectra.as_any(), out, threads).map(drop)
}
