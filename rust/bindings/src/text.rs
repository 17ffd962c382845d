//! Delimited text to arrays and back.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use specfloor_core::text::{self, Shape};

use crate::call::detached;

/// How a file separates its cells and spells its numbers.
#[pyclass(frozen, module = "specfloor._core")]
struct Dialect(text::Dialect);

/// The fields of `specfloor_core::text::Table`, in order.
type Table<'py> = (
    Bound<'py, PyArray1<f64>>,
    Bound<'py, PyArray1<i64>>,
    Vec<usize>,
    Vec<(usize, Vec<String>)>,
    Vec<(usize, usize)>,
    (usize, usize),
);

#[derive(FromPyObject)]
enum Floats<'py> {
    Double(PyReadonlyArray1<'py, f64>),
    Single(PyReadonlyArray1<'py, f32>),
}

fn signed(py: Python<'_>, counts: impl IntoIterator<Item = usize>) -> Bound<'_, PyArray1<i64>> {
    let counts = counts.into_iter();
    PyArray1::from_iter(
        py,
        counts.map(|count| i64::try_from(count).unwrap_or(i64::MAX)),
    )
}

#[pymethods]
impl Dialect {
    #[new]
    #[pyo3(signature = (separator, decimal, grouping, spaced = false))]
    fn new(separator: char, decimal: char, grouping: bool, spaced: bool) -> PyResult<Self> {
        let (separator, decimal) = (separator.try_into(), decimal.try_into());
        let (Ok(separator), Ok(decimal)) = (separator, decimal) else {
            return Err(pyo3::exceptions::PyValueError::new_err(
                "The marks must be ASCII.",
            ));
        };
        Ok(Self(text::Dialect {
            separator,
            decimal,
            grouping,
            spaced,
        }))
    }

    #[getter]
    fn separator(&self) -> char {
        self.0.separator.into()
    }

    #[getter]
    fn decimal(&self) -> char {
        self.0.decimal.into()
    }

    fn number(&self, cell: &str) -> Option<f64> {
        self.0.number(cell.as_bytes())
    }

    fn cells(&self, text: &[u8], offset: usize) -> Vec<String> {
        self.0.cells(text.get(offset..).unwrap_or_default())
    }

    fn survey<'py>(&self, py: Python<'py>, text: &[u8]) -> PyResult<Bound<'py, PyArray1<i64>>> {
        let rows = detached(py, |_| Ok(self.0.survey(text)))?;
        let fields = |row: &text::RowSummary| {
            [
                row.line,
                row.offset,
                row.cells,
                row.width,
                row.numbers,
                row.number_bytes,
            ]
        };
        Ok(signed(py, rows.iter().flat_map(fields)))
    }

    #[allow(clippy::needless_pass_by_value)]
    fn parse<'py>(
        &self,
        py: Python<'py>,
        text: &[u8],
        is_number: PyReadonlyArray1<'py, bool>,
        cells: usize,
        is_last: bool,
    ) -> PyResult<Table<'py>> {
        let shape = Shape {
            is_number: is_number.as_slice()?,
            cells,
        };
        let table = detached(py, |_| Ok(self.0.parse(text, &shape, is_last)))?;
        let (values, lines) = (table.values.into_pyarray(py), signed(py, table.lines));
        Ok((
            values,
            lines,
            table.hollow,
            table.labels,
            table.misfits,
            table.end,
        ))
    }

    #[allow(clippy::needless_pass_by_value)]
    fn format<'py>(
        &self,
        py: Python<'py>,
        values: Floats<'py>,
        prefixes: Vec<String>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let text = match &values {
            Floats::Double(array) => {
                let values = array.as_slice()?;
                detached(py, |_| Ok(text::format_rows(values, &prefixes, self.0)))
            }
            Floats::Single(array) => {
                let values = array.as_slice()?;
                detached(py, |_| Ok(text::format_rows(values, &prefixes, self.0)))
            }
        }?;
        Ok(PyBytes::new(py, &text))
    }
}

#[pyfunction]
fn unix_line_ends<'py>(py: Python<'py>, text: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    let plain = detached(py, |_| Ok(text::unix_line_ends(text)))?;
    Ok(PyBytes::new(py, &plain))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(unix_line_ends, module)?)?;
    module.add_class::<Dialect>()
}
