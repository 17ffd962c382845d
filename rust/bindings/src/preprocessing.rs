//! The bindings of the preprocessing steps. Each fills `out` from `spectra`, matrices of one float
//! type in C order, and returns the rows that its step flagged.
#![expect(clippy::needless_pass_by_value, reason = "PyO3 hands arguments over")]

use numpy::{PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use specfloor_core::preprocessing::{
    self as steps, Absorbance, Arrays, Banded, Companions, Despike, Filter, Interpolation,
    Resample, SavGol, Snv, Step,
};

use crate::call::detached;

type Any<'py> = Bound<'py, PyAny>;
type Flagged = PyResult<Vec<usize>>;

fn run(step: impl Step + Send, spectra: &Any, out: &Any) -> Flagged {
    let py = spectra.py();
    let work = |arrays: Arrays, count| detached(py, |stop| steps::run(step, arrays, count, stop));
    macro_rules! with {
        ($variant:ident, $float:ty) => {{
            let spectra = spectra.cast::<PyArray2<$float>>()?.try_readonly()?;
            let mut out = out.cast::<PyArray2<$float>>()?.try_readwrite()?;
            let arrays = Arrays::$variant(spectra.as_slice()?, out.as_slice_mut()?);
            work(arrays, spectra.shape()[0])
        }};
    }
    if spectra.is_instance_of::<PyArray2<f64>>() {
        with!(F64, f64)
    } else {
        with!(F32, f32)
    }
}

#[pyfunction]
fn snv(spectra: &Any, out: &Any, ddof: usize) -> Flagged {
    run(Snv { ddof }, spectra, out)
}

/// `full` is the value at which nothing is absorbed; without it, this is Kubelka-Munk.
#[pyfunction]
fn absorbance(spectra: &Any, out: &Any, full: Option<f64>) -> Flagged {
    let step = full.map_or(Absorbance::KubelkaMunk, |full| Absorbance::Logarithm {
        full,
    });
    run(step, spectra, out)
}

#[pyfunction]
fn savgol(
    spectra: &Any,
    out: &Any,
    projection: PyReadonlyArray2<f64>,
    basis: PyReadonlyArray2<f64>,
) -> Flagged {
    let filter = Filter::new(basis.shape()[1], projection.as_slice()?, basis.as_slice()?);
    let filter = filter.map_err(|error| PyValueError::new_err(error.to_string()))?;
    run(filter, spectra, out)
}

#[pyfunction]
fn banded_product(spectra: &Any, out: &Any, diagonals: PyReadonlyArray2<f64>) -> Flagged {
    let diagonals = diagonals.as_slice()?;
    run(Banded { diagonals }, spectra, out)
}

/// `companions` are the spectra in float64, and for each the rows of its companions or -1.
#[pyfunction]
fn despike(
    spectra: &Any,
    out: &Any,
    threshold: f64,
    max_width: usize,
    companions: Option<(PyReadonlyArray2<f64>, PyReadonlyArray2<i64>)>,
) -> Flagged {
    let companions = match &companions {
        Some((values, lists)) => {
            let (values, rows, most) = (values.as_slice()?, lists.as_slice()?, lists.shape()[1]);
            Some(detached(spectra.py(), |_| {
                Companions::new(values, rows, most)
            })?)
        }
        None => None,
    };
    run(Despike::new(threshold, max_width, companions), spectra, out)
}

/// The weights of a linear step on an axis, worked out once.
#[pyclass(frozen, module = "specfloor._core")]
struct Plan(steps::Plan);

#[pymethods]
impl Plan {
    #[staticmethod]
    fn resample(
        py: Python<'_>,
        x: PyReadonlyArray1<f64>,
        bounds: Vec<usize>,
        to: PyReadonlyArray2<f64>,
        method: &str,
        antialias: bool,
    ) -> PyResult<Self> {
        let design = Resample {
            x: x.to_vec()?,
            to: to.as_slice()?.as_chunks().0.to_vec(),
            method: match method {
                "linear" => Interpolation::Linear,
                "cubic" => Interpolation::Cubic,
                "bin" => Interpolation::Bin,
                _ => {
                    return Err(PyValueError::new_err(format!(
                        "no method is named {method}"
                    )));
                }
            },
            antialias,
        };
        detached(py, |_| design.plan(&bounds)).map(Self)
    }

    #[staticmethod]
    fn savgol(
        py: Python<'_>,
        x: PyReadonlyArray1<f64>,
        bounds: Vec<usize>,
        window: usize,
        degree: usize,
        deriv: usize,
    ) -> PyResult<Self> {
        let design = SavGol {
            x: x.to_vec()?,
            window,
            degree,
            deriv,
        };
        detached(py, |_| design.plan(&bounds)).map(Self)
    }

    fn apply(&self, spectra: &Any, out: &Any) -> Flagged {
        run(self.0.step(), spectra, out)
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(absorbance, module)?)?;
    module.add_function(wrap_pyfunction!(banded_product, module)?)?;
    module.add_function(wrap_pyfunction!(despike, module)?)?;
    module.add_function(wrap_pyfunction!(savgol, module)?)?;
    module.add_function(wrap_pyfunction!(snv, module)?)?;
    module.add_class::<Plan>()
}
