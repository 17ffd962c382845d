"""The warnings of many blocks, gathered into one of each kind about the input as a whole."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .._runtime import MOST_NAMED, Finding, findings_of, warn
from ._messages import counted, flag


class BlockWarnings:
    """Counts spectra, and renumbers those that a warning names.

    Input that may never end has its warnings issued `at_once`, after each block.
    """

    def __init__(self, at_once: bool = False) -> None:
        self.n_spectra = 0
        self._at_once = at_once
        self._troubles: dict[str, tuple[int, list[int]]] = {}
        self._others: dict[str, None] = {}

    @contextmanager
    def about(self, n_spectra: int) -> Iterator[None]:
        """Record the warnings of a call that gets the next `n_spectra`."""
        with warnings.catch_warnings(record=True) as caught:
            yield
        first = self.n_spectra + 1
        self.n_spectra += n_spectra
        for warning in caught if n_spectra else ():
            findings = findings_of(warning.message)
            if not findings:
                self._others[str(warning.message)] = None
            for finding in findings:
                count, named = self._troubles.get(finding.template, (0, []))
                named = named + (first + finding.spectra[:MOST_NAMED, 0]).tolist()
                self._troubles[finding.template] = count + len(finding.spectra), named[:MOST_NAMED]
        if self._at_once:
            self.issue()

    def issue(self) -> None:
        for template, (count, named) in self._troubles.items():
            listed = ", ".join(map(str, named)) + ", ..." * (count > len(named))
            which = f"{count} of {counted(self.n_spectra)} (number {listed}, counted from 1)"
            warn(Finding(template, np.array(named)[:, None]).sentence(which, flag))
        for message in self._others:
            warn(message)
        self._troubles, self._others = {}, {}
