"""The warnings of many blocks, gathered into one of each kind about the file as a whole."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .._runtime import MOST_NAMED, Finding, findings_of, warn
from ._messages import counted, flag


class Tally:
    """Counts spectra, and renumbers those that a warning names."""

    def __init__(self) -> None:
        self.n_spectra = 0
        self._troubles: dict[str, tuple[int, list[int]]] = {}
        self._others: dict[str, None] = {}

    @contextmanager
    def block(self, is_used: np.ndarray) -> Iterator[None]:
        """Record the warnings of a call that gets the spectra of a block where `is_used`."""
        with warnings.catch_warnings(record=True) as caught:
            yield
        numbers = self.n_spectra + 1 + np.flatnonzero(is_used)
        self.n_spectra += len(is_used)
        for warning in caught if len(numbers) else ():
            findings = findings_of(warning.message)
            if not findings:
                self._others[str(warning.message)] = None
            for finding in findings:
                count, named = self._troubles.get(finding.template, (0, []))
                named = named + numbers[finding.spectra[:MOST_NAMED, 0]].tolist()
                self._troubles[finding.template] = count + len(finding.spectra), named[:MOST_NAMED]

    def warn(self) -> None:
        for template, (count, named) in self._troubles.items():
            listed = ", ".join(map(str, named)) + ", ..." * (count > len(named))
            which = f"{count} of {counted(self.n_spectra)} (number {listed}, counted from 1)"
            warn(Finding(template, np.array(named)[:, None]).sentence(which, flag))
        for message in self._others:
            warn(message)
