//! `specfloor._core`: arrays in, one call to the core, errors out.

use pyo3::prelude::*;

mod baseline;
mod call;
mod function;
mod linalg;
mod operation;
mod peaks;
mod simd;
mod spbc;
mod text;

/// The cores that this process may use, within its affinity mask and its container's quota.
#[pyfunction]
fn available_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(available_cores, module)?)?;
    module.add_function(wrap_pyfunction!(baseline::fit_baselines, module)?)?;
    module.add_function(wrap_pyfunction!(linalg::solve_banded, module)?)?;
    module.add_function(wrap_pyfunction!(linalg::solve_tridiagonal, module)?)?;
    module.add_function(wrap_pyfunction!(peaks::measure_peaks, module)?)?;
    module.add_function(wrap_pyfunction!(simd::simd_path, module)?)?;
    module.add_function(wrap_pyfunction!(simd::simd_paths, module)?)?;
    module.add_function(wrap_pyfunction!(simd::use_simd_path, module)?)?;
    module.add_function(wrap_pyfunction!(spbc::spbc_ils, module)?)?;
    module.add_function(wrap_pyfunction!(operation::despike_among, module)?)?;
    module.add_class::<operation::Operation>()?;
    text::register(module)?;
    Ok(())
}
