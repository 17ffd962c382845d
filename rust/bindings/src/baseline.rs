//! The one binding of all baseline methods.

use numpy::{
    PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArray1, PyReadonlyArrayDyn, PyReadwriteArrayDyn,
};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyBool, PyDict, PyFloat, PyString};
use specfloor_core::baseline;
use specfloor_core::batch::{Batch, DetailRows, Rows, Values, ValuesMut};
use specfloor_core::settings::{Setting, Settings};

use crate::call::detached;
use crate::function::PythonFunction;

/// Spectra in C order, of either data type.
pub enum Input<'py> {
    F64(PyReadonlyArrayDyn<'py, f64>),
    F32(PyReadonlyArrayDyn<'py, f32>),
}

pub enum Output<'py> {
    F64(PyReadwriteArrayDyn<'py, f64>),
    F32(PyReadwriteArrayDyn<'py, f32>),
}

pub enum Given<'py> {
    Plain(Setting<'static>),
    Text(PyBackedStr),
    Array(PyReadonlyArray1<'py, f64>),
    Function(PythonFunction),
}

impl<'py> Input<'py> {
    pub fn new(array: &Bound<'py, PyAny>) -> PyResult<Self> {
        Ok(match array.cast::<PyArrayDyn<f32>>() {
            Ok(array) => Self::F32(array.try_readonly()?),
            Err(_) => Self::F64(array.cast::<PyArrayDyn<f64>>()?.try_readonly()?),
        })
    }

    pub fn values(&self) -> PyResult<Values<'_>> {
        Ok(match self {
            Self::F64(array) => Values::F64(array.as_slice()?),
            Self::F32(array) => Values::F32(array.as_slice()?),
        })
    }
}

impl<'py> Output<'py> {
    pub fn new(array: &Bound<'py, PyAny>) -> PyResult<Self> {
        Ok(match array.cast::<PyArrayDyn<f32>>() {
            Ok(array) => Self::F32(array.try_readwrite()?),
            Err(_) => Self::F64(array.cast::<PyArrayDyn<f64>>()?.try_readwrite()?),
        })
    }

    pub fn values(&mut self) -> PyResult<ValuesMut<'_>> {
        Ok(match self {
            Self::F64(array) => ValuesMut::F64(array.as_slice_mut()?),
            Self::F32(array) => ValuesMut::F32(array.as_slice_mut()?),
        })
    }
}

impl<'py> Given<'py> {
    pub fn new(value: &Bound<'py, PyAny>) -> PyResult<Self> {
        Ok(if let Ok(number) = value.cast::<PyFloat>() {
            Self::Plain(Setting::Number(number.value()))
        } else if let Ok(flag) = value.cast::<PyBool>() {
            Self::Plain(Setting::Flag(flag.is_true()))
        } else if value.is_none() {
            Self::Plain(Setting::None)
        } else if value.is_instance_of::<PyString>() {
            Self::Text(value.extract()?)
        } else if let Ok(array) = value.cast::<PyArray1<f64>>() {
            Self::Array(array.try_readonly()?)
        } else if value.is_callable() {
            Self::Function(PythonFunction::new(value))
        } else {
            Self::Plain(Setting::Whole(value.extract()?))
        })
    }

    pub fn setting(&self) -> PyResult<Setting<'_>> {
        Ok(match self {
            Self::Plain(value) => *value,
            Self::Text(text) => Setting::Text(text),
            Self::Array(array) => Setting::Array(array.as_slice()?),
            Self::Function(function) => Setting::Function(function),
        })
    }
}

/// Fill `baseline`, `corrected`, `n_iter`, `status` and `details`. Without `spectra`, correct in
/// place. A detail is a name, the values for each spectrum (`None`: one a channel) and an array.
/// All arrays are in C order, and of any shape.
#[pyfunction]
#[allow(clippy::too_many_arguments, clippy::needless_pass_by_value)]
pub fn fit_baselines<'py>(
    method: &str,
    settings: &Bound<'py, PyDict>,
    channels: usize,
    spectra: Option<&Bound<'py, PyAny>>,
    baseline: Option<&Bound<'py, PyAny>>,
    corrected: Option<&Bound<'py, PyAny>>,
    exclude: Option<PyReadonlyArray1<'py, bool>>,
    weights: Option<PyReadonlyArrayDyn<'py, f64>>,
    mut n_iter: PyReadwriteArrayDyn<'py, i64>,
    mut status: PyReadwriteArrayDyn<'py, u8>,
    threads: usize,
    mut details: Vec<(PyBackedStr, Option<usize>, PyReadwriteArrayDyn<'py, f64>)>,
) -> PyResult<()> {
    let py = settings.py();
    let given = settings
        .iter()
        .map(|(name, value)| Ok((name.extract::<PyBackedStr>()?, Given::new(&value)?)))
        .collect::<PyResult<Vec<_>>>()?;
    let settings = given
        .iter()
        .map(|(name, value)| Ok((&**name, value.setting()?)));
    let settings: Settings = settings.collect::<PyResult<_>>()?;
    let details = details
        .iter_mut()
        .map(|(name, size, values)| Ok(DetailRows::new(name, *size, values.as_slice_mut()?)));
    let spectra = spectra.map(Input::new).transpose()?;
    let mut baseline = baseline.map(Output::new).transpose()?;
    let mut corrected = corrected.map(Output::new).transpose()?;
    let rows = Rows {
        channels,
        spectra: spectra.as_ref().map(Input::values).transpose()?,
        baseline: baseline.as_mut().map(Output::values).transpose()?,
        corrected: corrected.as_mut().map(Output::values).transpose()?,
        exclude: exclude
            .as_ref()
            .map(PyReadonlyArray1::as_slice)
            .transpose()?,
        weights: weights
            .as_ref()
            .map(PyReadonlyArrayDyn::as_slice)
            .transpose()?,
        n_iter: n_iter.as_slice_mut()?,
        status: status.as_slice_mut()?,
        details: details.collect::<PyResult<_>>()?,
    };
    detached(py, |interrupted| {
        baseline::run(
            method,
            &settings,
            Batch {
                rows,
                threads,
                interrupted,
            },
        )
    })?;
    given.iter().try_for_each(|(_, value)| match value {
        Given::Function(function) => function.check(py),
        _ => Ok(()),
    })
}
