"""The labels that a container gives its channels, and the numbers in them."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._libraries import is_instance
from ._spectra import Spectra

# A hyphen is a sign unless it follows a letter, as in "Wave-350".
_START_OF_NUMBER = re.compile(r"((?<![^\W_])[-+])?(\d+[.,]?\d*)?$")
_END_OF_NUMBER = re.compile(r"^\d*([.,]\d+)?([eE][-+]?\d+)?")
_NUMBER = re.compile(r"\s*[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?\s*")


def channel_labels(X: Any) -> NDArray[Any] | None:
    """Return the labels along the last axis of `X`, or None if it has none."""
    if type(X) is np.ndarray:
        return None
    if isinstance(X, Spectra):
        return X.x_axis
    if is_instance(X, "pandas", "DataFrame") or is_instance(X, "pandas", "Series"):
        labels = X.axes[-1]
        return np.asarray(labels if labels.nlevels > 1 else labels.infer_objects())
    if is_instance(X, "polars", "DataFrame"):
        return np.array(X.columns, dtype=object)
    if is_instance(X, "xarray", "DataArray") and X.ndim:
        return _coordinate(X)
    return None


def _coordinate(X: Any) -> NDArray[Any] | None:
    """Return the last dimension's own coordinate, or else the only other that could be an axis."""
    dim = X.dims[-1]
    along = {name: each.to_numpy() for name, each in X.coords.items() if each.dims == (dim,)}
    own = along.pop(dim, None)
    if own is not None and not only_count(own):
        return own
    others = [each for each in along.values() if each.dtype.kind in "fiu" and not only_count(each)]
    return others[0] if len(others) == 1 else own


def label_numbers(labels: NDArray[Any]) -> NDArray[np.float64] | None:
    """Return the number in each label, if all have one between the same prefix and unit."""
    if labels.dtype.kind in "fiu":
        numbers: Any = labels
    elif labels.dtype.kind in "OU":
        numbers = _parse(tuple(map(str, labels.tolist())))
    else:
        return None
    if numbers is None or not np.isfinite(numbers).all():
        return None
    return np.array(numbers, dtype=np.float64)


@lru_cache(maxsize=8)
def _parse(labels: tuple[str, ...]) -> NDArray[np.float64] | None:
    if not all(map(_NUMBER.fullmatch, labels)):
        prefix = _START_OF_NUMBER.sub("", _common_start(labels), count=1)
        unit = _END_OF_NUMBER.sub("", _common_start([each[::-1] for each in labels])[::-1])
        labels = tuple(each[len(prefix) : len(each) - len(unit)] for each in labels)
        if not all(map(_NUMBER.fullmatch, labels)):
            return None
    numbers = np.array([float(each.replace(",", ".")) for each in labels])
    # In "1,100" the comma could as well group thousands.
    commas = [each for each in labels if "," in each]
    if commas and all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", each.strip()) for each in commas):
        return None
    return numbers


def _common_start(texts: Sequence[str]) -> str:
    first, last = min(texts), max(texts)
    return first[: next((k for k, each in enumerate(first) if each != last[k]), len(first))]


def only_count(labels: NDArray[Any]) -> bool:
    """Tell whether the labels number the channels, from 0 or from 1."""
    numbers = label_numbers(labels)
    if numbers is None:
        return False
    return not numbers.size or (numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all()))
