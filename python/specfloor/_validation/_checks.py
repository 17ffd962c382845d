"""Checks of spectra and reference values, shared by everything that learns from both."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_array, column_or_1d

from .._base import SpectraEstimator
from .._data import Floats, as_ndarray, is_instance, meta_column, plain
from .._runtime import name_rows
from ._leaks import check_not_a_channel

# Python reads "007" as 7 and "2024_01" as 202401, but nobody writes a measured value so.
_IDENTIFIER = re.compile(r"\s*0\d|.*_")
_AS_FLOATS = {"dtype": np.float64, "ensure_all_finite": False}


def check_training(
    estimator: SpectraEstimator | None,
    X: ArrayLike,
    y: ArrayLike,
    *,
    multi_output: bool = False,
    min_samples: int = 3,
) -> tuple[Floats, Floats]:
    """Return finite float64 `X` and `y`, which may be the caller's own arrays.

    An `estimator` records the channels and their axis. With `multi_output`, `y` keeps
    its one or two dimensions; otherwise it has one.
    """
    given = meta_column(X, y, "y")
    y = as_responses(given, multi_output=multi_output)
    spectra = as_spectra(X, estimator)
    check_same_length(spectra, y)
    check_not_a_channel(X, given, spectra)
    if len(y) < min_samples:
        raise ValueError(
            f"Too few spectra: got {len(y)} sample{'s' * (len(y) != 1)}, but at least "
            f"{min_samples} are needed."
        )
    check_finite("y", y, "Leave out the samples that have no reference value.")
    constant = np.flatnonzero(np.ptp(y, axis=0) == 0)
    if constant.size:
        name = "y" if y.ndim == 1 else f"Column {constant[0]} of y"
        raise ValueError(
            f"{name} is constant (every value is {np.atleast_1d(y[0])[constant[0]]:g}), so there "
            "is nothing to learn. A calibration needs samples whose reference values differ."
        )
    return spectra, y


class TrainingSet(NamedTuple):
    """The arguments of a `fit`, with the columns of `meta` that they name looked up."""

    X: Floats
    y: Floats
    groups: ArrayLike | None
    sample_weight: ArrayLike | None


def training_set(
    estimator: SpectraEstimator | None,
    X: ArrayLike,
    y: ArrayLike | str,
    groups: ArrayLike | str | None = None,
    sample_weight: ArrayLike | str | None = None,
    *,
    multi_output: bool = False,
) -> TrainingSet:
    """Return what `check_training` does, and the groups and weights that go with the spectra."""
    others = meta_column(X, groups, "groups"), meta_column(X, sample_weight, "sample_weight")
    return TrainingSet(*check_training(estimator, X, y, multi_output=multi_output), *others)


def check_new(estimator: SpectraEstimator, X: ArrayLike) -> Floats:
    """Return finite float64 spectra with the channels that `estimator` was fitted on."""
    return as_spectra(X, estimator, reset=False)


def as_spectra(
    X: ArrayLike, estimator: SpectraEstimator | None = None, *, reset: bool = True
) -> Floats:
    """Return `X` as a finite float64 matrix."""
    if estimator is None:
        spectra = check_array(plain(X), input_name="X", **_AS_FLOATS)
    else:
        spectra = estimator._matrix(X, reset=reset, dtypes=(np.dtype(np.float64),))
    check_finite("X", spectra, "Leave out those spectra or channels, or fill the gaps.")
    return spectra


def as_responses(y: ArrayLike, *, multi_output: bool = False) -> Floats:
    """Return `y` as float64, with NaN where it is missing."""
    if y is None:
        raise ValueError("This requires y to be passed, but the target y is None.")
    values = check_array(
        as_numbers(y, "y"), input_name="y", ensure_2d=False, ensure_min_samples=0, **_AS_FLOATS
    )
    if multi_output:
        return values
    if values.ndim == 2 and values.shape[1] > 1:
        raise ValueError(
            f"y should be a 1d array, but it has {values.shape[1]} columns. "
            "Take one response at a time, such as y[:, 0]."
        )
    return column_or_1d(values, warn=True)


def check_same_length(X: Floats, y: Floats) -> None:
    """Refuse spectra and reference values that do not pair up."""
    if len(X) != len(y):
        hint = " Spectra are rows; if yours are columns, pass X.T." * (X.shape[1] == len(y))
        raise ValueError(
            f"X has {len(X)} spectra but y has {len(y)} values: inconsistent numbers of samples. "
            f"Give one reference value for each spectrum.{hint}"
        )


def check_finite(name: str, values: Floats, remedy: str) -> None:
    """Refuse NaN and infinity, naming the rows that hold them."""
    with np.errstate(over="ignore", invalid="ignore"):
        if np.isfinite(values.sum()):
            return
    rows = np.flatnonzero(~np.isfinite(values).reshape(len(values), -1).all(axis=1))
    if rows.size:
        raise ValueError(f"{name} contains NaN or infinity, in {name_rows(rows)}. {remedy}")


def is_identifier(value: Any) -> bool:
    """Tell whether `value` is text that names something, even if `float` would take it."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else value
    return isinstance(text, str) and _IDENTIFIER.match(text) is not None


def as_numbers(values: Any, name: str) -> Any:
    """Return `values` with NaN for None, pandas.NA and what is masked. Text is refused."""
    if isinstance(values, np.ma.MaskedArray) and values.dtype.kind not in "fiub":
        values = values.astype(object)
    if is_instance(values, "scipy.sparse", "spmatrix"):
        return values
    array = as_ndarray(values)
    if array.dtype.kind not in "OUS":
        return array
    numbers = np.empty(array.shape)
    for at, value in np.ndenumerate(array):
        try:
            missing = value is None or is_instance(value, "pandas.api.typing", "NAType")
            if is_identifier(value):
                raise ValueError
            numbers[at] = np.nan if missing else float(value)
        except (TypeError, ValueError):
            shown = value.item() if isinstance(value, np.generic) else value
            where = f" in row {at[0]} (counted from 0)" if at else ""
            raise ValueError(
                f"{name} holds {shown!r:.60}{where}, but must hold numbers. Put NaN where a value "
                "is missing. For classes, use calibrate or specfloor.regression.PLSDA."
            ) from None
    return numbers
