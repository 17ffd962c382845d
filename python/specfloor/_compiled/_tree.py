"""Many lists of operations on the same spectra, with what they have in common done once."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._data import Floats, Rows, Unwrapped
from ._operation import Operation, branches, chain, linear
from ._program import Program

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
            onward.setdefault(path[0].key() if len(path) > 1 else path[0], []).append(
                (number, path)
            )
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


class Results(Sequence[Floats]):
    """The matrix `X` after each of the `paths`, with no warnings.

    Each is made when it is first read, from the longest beginning that an earlier one shared.
    """

    def __init__(self, paths: Sequence[Sequence[Operation]], X: Floats) -> None:
        self._paths = paths
        self._known: dict[tuple[Hashable, ...], Floats] = {(): X}

    def __len__(self) -> int:
        return len(self._paths)

    def __getitem__(self, index: Any) -> Any:
        return self.after(self._paths[index])

    def after(self, path: Sequence[Operation]) -> Floats:
        """Return `X` after any list of operations."""
        keys: tuple[Hashable, ...] = ()
        for operation in path:
            values, keys = self._known[keys], (*keys, operation.key())
            if keys not in self._known:
                self._known[keys] = Program([operation], widen=True).run(Unwrapped(values))[0]
        return self._known[keys]
