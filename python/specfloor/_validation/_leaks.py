"""Catches reference values that stand among the channels, where a model would read them off."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data import channel_labels, is_frame, label_numbers
from .._runtime import warn

# Fewer values than this can equal a channel by chance.
_FEWEST_COMPARED = 5
# A table whose other columns are this many times as numerous holds spectra, and a few labels.
_CHANNELS_PER_LABEL = 4


def check_not_a_channel(X: Any, y: Any, values: NDArray[Any] | None = None) -> None:
    """Refuse a table `X` that has a column of `y`, by its name. Warn of any other sign of that.

    `y` is as the user gave it, but for a column's name. `values` is the matrix of `X`, if at hand.
    """
    responses = _responses(y)
    strays = _columns_named_by_text(X)
    for name in responses:
        if name in strays:
            raise ValueError(_remedy(f"{name!r} is both the response and a column of X", name))
    if values is not None:
        for response in responses.values():
            if (channel := _equal_channel(values, response)) is None:
                continue
            if is_frame(X) and (name := X.columns[channel]) in strays:
                raise ValueError(_remedy(f"The column {name!r} of X holds the response", name))
            warn(
                f"Channel {channel} of X (counted from 0) equals the response, so a model will "
                "read it off and seem perfect. Leave that column out of X."
            )
            return
    if strays and len(strays) * _CHANNELS_PER_LABEL <= X.shape[1] - len(strays):
        warn(
            f"The columns {', '.join(map(repr, strays[:10]))} of X are not named as its channels "
            "are, but are used as channels. If they hold reference values, leave them out."
        )


def _remedy(trouble: str, name: str) -> str:
    return (
        f"{trouble}, so a model would read it off and seem perfect. Leave it out of the spectra, "
        f"as in X.drop(columns={name!r})."
    )


def _responses(y: Any) -> dict[Any, Any]:
    """Return the responses by their names, or by numbers if they have none."""
    if isinstance(y, Mapping):
        return dict(y)
    if is_frame(y):
        return {name: y[name] for name in y.columns}
    if (name := getattr(y, "name", None)) is not None:
        return {name: y}
    values = np.asarray(y)
    return dict(enumerate(values.T)) if values.ndim == 2 else {0: values}


def _columns_named_by_text(X: Any) -> list[str]:
    """Return the names of those columns of a frame that are no positions on an axis."""
    labels = channel_labels(X) if is_frame(X) else None
    if labels is None or labels.dtype.kind not in "OU" or label_numbers(labels) is not None:
        return []
    forms = [re.sub(r"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?", "0", str(label)) for label in labels]
    usual, count = Counter(forms).most_common(1)[0]
    pairs = zip(labels.tolist(), forms, strict=True)
    return [
        label for label, form in pairs if isinstance(label, str) and (form != usual or count < 2)
    ]


def _equal_channel(X: NDArray[Any], response: Any) -> int | None:
    """Return a channel that has the values of `response`, but for rounding to float32."""
    y = np.asarray(response)
    if y.dtype.kind not in "fiu" or y.shape != X.shape[:1]:
        return None
    rows = np.flatnonzero(np.isfinite(y))
    if len(rows) < _FEWEST_COMPARED or not np.ptp(y[rows]):
        return None
    telling = rows[np.abs(y[rows]).argmax()]
    for channel in np.flatnonzero(np.abs(X[telling] - y[telling]) <= 1e-7 * abs(y[telling])):
        if np.allclose(X[rows, channel], y[rows], rtol=1e-7, atol=0):
            return int(channel)
    return None
