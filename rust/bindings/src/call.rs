//! The one way into the core: it releases the GIL, hears Ctrl-C and maps errors.

use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use specfloor_core::Error;
use specfloor_core::memory::Exhausted;

pyo3::import_exception!(numpy.linalg, LinAlgError);

/// Run `work` without the GIL.
///
/// `work` gets a function that says whether to stop. It takes the GIL, so call it a few times a
/// second at most, and from the calling thread, where Python handles signals.
pub fn detached<T: Send>(
    py: Python<'_>,
    work: impl Send + FnOnce(&mut dyn FnMut() -> bool) -> specfloor_core::Result<T>,
) -> PyResult<T> {
    let mut signal = None;
    let outcome = py.detach(|| {
        let mut interrupted = || {
            if signal.is_none() {
                // Signals reach only the main thread. Another is stopped by an exception set for it,
                // which running any Python code raises.
                signal = Python::attach(|py| {
                    py.check_signals()
                        .and_then(|()| py.run(c"pass", None, None))
                        .err()
                });
            }
            signal.is_some()
        };
        catch_unwind(AssertUnwindSafe(|| work(&mut interrupted)))
    });
    if let Some(signal) = signal {
        return Err(signal);
    }
    match outcome {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(Error::Invalid(message))) => Err(PyValueError::new_err(message)),
        Ok(Err(Error::Singular(message))) => Err(LinAlgError::new_err(message)),
        Ok(Err(Error::Interrupted)) => Err(PyKeyboardInterrupt::new_err(())),
        Err(payload) => Err(match payload.downcast_ref() {
            Some(Exhausted { bytes }) => PyMemoryError::new_err(format!(
                "Unable to allocate {bytes} bytes of working memory. Free some memory, or use \
                 fewer threads or smaller arrays."
            )),
            None => PyRuntimeError::new_err(
                "specfloor's core failed on this input. That is a bug: please report it, with the \
                 message printed above.",
            ),
        }),
    }
}
