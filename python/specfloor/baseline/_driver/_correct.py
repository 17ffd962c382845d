"""`correct`, which runs any method by name."""

from typing import Any

from numpy.typing import ArrayLike

from .._parameters import PeakDirection
from ._docstrings import documented
from ._methods import check_method


@documented
def correct(
    X: ArrayLike,
    method: str = "arpls",
    *,
    out: Any = None,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    **parameters: Any,
) -> Any:
    """Subtract a baseline from each spectrum.

    Parameters
    ----------
    method : str
        A name in `specfloor.baseline.METHODS`.
    out : ndarray, optional
        A float array of the shape of `X` to write to. `out=X` corrects in place, with no second
        copy; after Ctrl-C it then holds some corrected spectra and some raw ones.
    **parameters
        Passed to the method.

    Returns
    -------
    array
        The corrected spectra, with the shape and labels of `X`, or `out`.

    Examples
    --------
    >>> import specfloor as sf
    >>> sf.correct([1, 2, 3, 9, 5, 6, 7], "asls", p=1e-4).round(2) + 0
    array([0., 0., 0., 5., 0., 0., 0.])
    """
    if "details" in parameters:
        raise TypeError(
            "correct returns the corrected spectra alone, so it takes no details. Call the "
            f"method itself: specfloor.baseline.{method}(X, details=True).details."
        )
    parameters.update(x_axis=x_axis, exclude=exclude, threads=threads, peaks=peaks)
    return check_method(method).correct(X, parameters, out)
