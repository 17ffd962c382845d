"""The warnings of many blocks, gathered into one of each kind about the file as a whole."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .._runtime import warn
from ._messages import counted, flag

# How the library names the spectra of one call, and how it joins several troubles of one method.
_SPECTRA = re.compile(r"(\d+) of \d+ spectra \(index ([^)]*)\)")
_NEXT_TROUBLE = re.compile(r"(?<=\.) (?=\w+: )")
_MOST_NAMED = 10


class Tally:
    """Counts spectra, and renumbers those that a warning names."""

    def __init__(self) -> None:
        self.n_spectra = 0
        self._troubles: dict[tuple[str, str], tuple[int, list[int]]] = {}
        self._others: dict[str, None] = {}

    @contextmanager
    def block(self, is_used: np.ndarray) -> Iterator[None]:
        """Record the warnings of a call that gets the spectra of a block where `is_used`."""
        with warnings.catch_warnings(record=True) as caught:
            yield
        numbers = self.n_spectra + 1 + np.flatnonzero(is_used)
        self.n_spectra += len(is_used)
        for warning in caught if len(numbers) else ():
            for sentence in _NEXT_TROUBLE.split(str(warning.message)):
                match = _SPECTRA.search(sentence)
                if match is None:
                    self._others[sentence] = None
                    continue
                kind = sentence[: match.start()], sentence[match.end() :]
                count, named = self._troubles.get(kind, (0, []))
                named = named + [int(numbers[int(at)]) for at in re.findall(r"\d+", match[2])]
                self._troubles[kind] = count + int(match[1]), named[:_MOST_NAMED]

    def warn(self) -> None:
        for (before, after), (count, named) in self._troubles.items():
            listed = ", ".join(map(str, named)) + ", ..." * (count > len(named))
            which = f"{count} of {counted(self.n_spectra)} (number {listed}, counted from 1)"
            warn(f"{before}{which}{after}".replace("max_iter", flag("max_iter")))
        for message in self._others:
            warn(message)
