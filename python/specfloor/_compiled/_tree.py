"""Many lists of operations on the same spectra, with what they have in common done once."""

from collections.abc import Hashable, Sequence

import numpy as np

from .._data import Rows
from ._operation import Operation, branches, chain, linear

_Numbered = tuple[int, Sequence[Operation]]


def side_by_side(channels: int, paths: Sequence[Sequence[Operation]]) -> tuple[Operation, Rows]:
    """Return one operation that gives the results of all `paths`, and the order that they are in.

    Paths that begin alike share that beginning, and linear regressions on the same values become
    one, which reads those values once.
    """
    operation, order = _merged(channels, list(enumerate(paths)))
    return operation, np.array(order, np.intp)


def _merged(channels: int, paths: list[_Numbered]) -> tuple[Operation, list[int]]:
    parts: list[Operation] = []
    order: list[int] = []
    regressions = {}
    onward: dict[Hashable, list[_Numbered]] = {}
    for number, path in paths:
        if not path:
            parts.append(chain(channels, []))
            order.append(number)
        elif len(path) == 1 and path[0].affine is not None:
            regressions[number] = path[0].affine
        else:
            onward.setdefault(path[0].key(), []).append((number, path))
    if regressions:
        parts.append(linear(*map(np.concatenate, zip(*regressions.values(), strict=True))))
        order += regressions
    for group in onward.values():
        (number, path), *others = group
        if others:
            assert path[0].core is not None
            rest, numbers = _merged(path[0].core.outputs, [(k, each[1:]) for k, each in group])
            parts.append(chain(channels, [path[0], rest]))
            order += numbers
        else:
            parts.append(chain(channels, path))
            order.append(number)
    return parts[0] if len(parts) == 1 else branches(*parts), order
