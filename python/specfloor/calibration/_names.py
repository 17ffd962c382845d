"""The names of spectra, and of the files that they came from."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data import Spectra, is_instance

_NAMING_COLUMNS = ("sample", "name", "id", "sample_id", "sample id", "title", "file")


def spectrum_labels(X: Any, labels: Any, groups: Any, n_spectra: int) -> list[str]:
    """Return a name for each spectrum."""
    if labels is None and is_instance(X, "pandas", "DataFrame"):
        labels = None if list(X.index) == list(range(n_spectra)) else X.index
    if labels is None:
        labels = _own_names(X) if groups is None else groups
    names = np.asarray(range(n_spectra) if labels is None else labels, dtype=object)
    if names.shape not in {(n_spectra,), (n_spectra, 1)}:
        raise ValueError(
            f"labels has shape {names.shape}, but there are {n_spectra} spectra. Give one for each."
        )
    return [str(name) for name in names.flat]


def input_names(X: ArrayLike) -> list[str]:
    """Return the names of the files that spectra were read from, as far as they know them."""
    if not isinstance(X, Spectra):
        return []
    names = X.info.get("inputs", X.meta.get("file", [X._source] if X._source else []))
    return list(dict.fromkeys(map(str, np.ravel(names))))


def _own_names(X: ArrayLike) -> ArrayLike | None:
    """Return the first column of text that tells all spectra apart, or one headed as names are."""
    meta = X.meta if isinstance(X, Spectra) else {}
    texts = (each for each in meta.values() if each.dtype.kind in "UT")
    distinct = [each for each in texts if len(set(each.tolist())) == len(each)]
    headed = [column for name, column in meta.items() if name.lower() in _NAMING_COLUMNS]
    return next(iter(distinct + headed), None)
