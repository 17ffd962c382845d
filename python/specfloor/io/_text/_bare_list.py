"""A single column that opens with its length and the ends of its axis, as Agilent's .asp does."""

import numpy as np

from .._blocks import Block
from ._axis import FEW
from ._preview import Preview

# The number of channels, the first and the last position, and three settings.
_N_ABOVE = 6


def listed_spectrum(preview: Preview) -> Block | None:
    """Return the spectrum if the first number counts the values exactly, as no intensity would."""
    if preview.width > 1 or len(preview.rows) < _N_ABOVE + FEW or preview.options.columns:
        return None
    values, _, _, _, misfits, _ = preview.dialect.parse(
        preview.head, np.ones(1, bool), preview.cells_per_row, True
    )
    if misfits or values[0] != len(values) - _N_ABOVE:
        return None
    first, last = values[1:3]
    if not np.isfinite(values[:_N_ABOVE]).all() or first == last or max(abs(values[1:3])) > 1e9:
        return None
    X = values[None, _N_ABOVE:]
    return Block(X, np.linspace(first, last, X.size) if preview.options.has_axis else None, {})
