//! A Python function as one of a method's settings.

use std::sync::OnceLock;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use specfloor_core::settings::Function;

/// Takes and returns a vector of float64. After its first exception it is called no more.
#[derive(Debug)]
pub struct PythonFunction {
    function: Py<PyAny>,
    error: OnceLock<PyErr>,
}

impl PythonFunction {
    pub fn new(function: &Bound<PyAny>) -> Self {
        Self {
            function: function.clone().unbind(),
            error: OnceLock::new(),
        }
    }

    /// Raise what the function raised in the core, if anything.
    pub fn check(&self, py: Python) -> PyResult<()> {
        self.error.get().map_or(Ok(()), |e| Err(e.clone_ref(py)))
    }

    fn try_call(&self, py: Python, values: &[f64], out: &mut [f64]) -> PyResult<()> {
        let arguments = (PyArray1::from_slice(py, values), out.len());
        let result = self.function.bind(py).call1(arguments)?;
        let result: PyReadonlyArray1<f64> = result.extract()?;
        let result = result.as_slice()?;
        if result.len() != out.len() {
            return Err(PyValueError::new_err("the result has the wrong length"));
        }
        out.copy_from_slice(result);
        Ok(())
    }
}

impl Function for PythonFunction {
    fn call(&self, values: &[f64], out: &mut [f64]) {
        out.fill(f64::NAN);
        if self.error.get().is_none()
            && let Err(error) = Python::attach(|py| self.try_call(py, values, out))
        {
            self.error.get_or_init(|| error);
        }
    }
}
