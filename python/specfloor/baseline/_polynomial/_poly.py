"""The plain least-squares polynomial."""

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import Flag, Peaks, Weights
from .._recipe import Plan
from ._shared import PolyOrder, orders, recipe


@method(orders, axis="positions")
def poly(
    X: ArrayLike,
    poly_order: PolyOrder = 2,
    weights: Weights = None,
    return_coef: Flag = False,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Least-squares polynomial through each spectrum, peaks and all.

    It is a baseline where the peaks are excluded, or have no weight.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    poly_order : int
        The degree of the polynomial, up to 100. A spectrum needs one more usable point than that.
    weights : array-like, optional
        Least-squares weights: one for each channel, or for each value of `X`.
    return_coef : bool
        Accepted as in pybaselines. The coefficients are returned in any case.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The baseline is a polynomial in `x_axis`.
    details : bool
        Whether to return the large details too.

    Returns
    -------
    BaselineFit
        ``details["coef"]`` holds the coefficients of the powers of the axis (or of the channel
        number), from the constant up. ``details=True`` adds ``"weights"``.

    Examples
    --------
    >>> poly([1, 3, 9, 7], poly_order=1, weights=[1, 1, 0, 1]).details["coef"].round(6)
    array([1., 2.])
    """
    return recipe(poly_order)
