//! The one binding of all measurements of bands and peaks.

use numpy::{PyReadonlyArrayDyn, PyReadwriteArrayDyn};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyDict;
use specfloor_core::batch::{Batch, DetailRows, Rows};
use specfloor_core::settings::Settings;
use specfloor_core::{memory, peaks};

use crate::baseline::{Given, Input};
use crate::call::detached;

/// Fill `status` and `details`. A detail is a name, the number of its values for each spectrum,
/// and an array. All arrays are in C order.
#[pyfunction]
#[allow(clippy::too_many_arguments, clippy::needless_pass_by_value)]
pub fn measure_peaks<'py>(
    measurement: &str,
    settings: &Bound<'py, PyDict>,
    channels: usize,
    spectra: &Bound<'py, PyAny>,
    weights: Option<PyReadonlyArrayDyn<'py, f64>>,
    mut status: PyReadwriteArrayDyn<'py, u8>,
    threads: usize,
    mut details: Vec<(PyBackedStr, usize, PyReadwriteArrayDyn<'py, f64>)>,
) -> PyResult<()> {
    let given = settings
        .iter()
        .map(|(name, value)| Ok((name.extract::<PyBackedStr>()?, Given::new(&value)?)))
        .collect::<PyResult<Vec<_>>>()?;
    let named = given
        .iter()
        .map(|(name, value)| Ok((&**name, value.setting()?)));
    let named: Settings = named.collect::<PyResult<_>>()?;
    let details = details
        .iter_mut()
        .map(|(name, size, values)| Ok(DetailRows::new(name, Some(*size), values.as_slice_mut()?)))
        .collect::<PyResult<_>>()?;
    let input = Input::new(spectra)?;
    let (spectra, status) = (Some(input.values()?), status.as_slice_mut()?);
    let weights = weights
        .as_ref()
        .map(PyReadonlyArrayDyn::as_slice)
        .transpose()?;
    detached(settings.py(), |interrupted| {
        let rows = Rows {
            channels,
            spectra,
            baseline: None,
            corrected: None,
            exclude: None,
            weights,
            n_iter: &mut memory::filled(0, status.len()),
            status,
            details,
        };
        let batch = Batch {
            rows,
            threads,
            interrupted,
        };
        peaks::run(measurement, &named, batch)
    })
}
