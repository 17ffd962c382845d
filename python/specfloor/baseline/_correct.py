"""`correct`, which runs any method by name."""

from typing import Any

from numpy.typing import ArrayLike

from ._methods import check_method
from ._parameters import Peaks


def correct(
    X: ArrayLike,
    method: str = "arpls",
    *,
    out: Any = None,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    **parameters: Any,
) -> Any:
    """Subtract a baseline from each spectrum.

    Parameters
    ----------
    X : array-like
        One spectrum, a batch or an image cube, with channels along the last axis. NaN, infinite
        and masked values are missing.
    method : str
        A name in `specfloor.baseline.METHODS`.
    out : ndarray, optional
        A float array of the shape of `X` to write to. `out=X` corrects in place, with no second
        copy; after Ctrl-C it then holds some corrected spectra and some raw ones.
    x_axis : array-like, optional
        The position of each channel, rising or falling. By default it is the axis of a `Spectra`,
        or the labels of a frame or a DataArray.
    exclude : array-like of bool, optional
        Channels to leave out of the fit. They are still corrected.
    threads : int, optional
        By default SPECFLOOR_NUM_THREADS, else OMP_NUM_THREADS, else the cores of this process.
    peaks : {"up", "down"}
        "down" is for transmittance and reflectance: the baseline runs along the top of the
        spectrum, and the corrected bands are negative.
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
    return check_method(method).fit(X, parameters, False, out)
