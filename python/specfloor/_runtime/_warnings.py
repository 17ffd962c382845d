"""Warnings that carry their facts, and point at the user's line however deep the call."""

import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from string import Formatter
from types import FrameType

import numpy as np
from numpy.typing import NDArray

_PASSED_OVER = ("specfloor.", "sklearn.", "joblib.", "contextlib")
MOST_NAMED = 10
_MUTED = ContextVar("muted", default=False)


@dataclass(frozen=True, eq=False)
class Finding:
    """One trouble, and the spectra that have it."""

    template: str
    """A sentence with ``{}`` for the spectra, and ``{max_iter}`` for the name of a parameter."""
    spectra: NDArray[np.intp]
    """A row of indices for each spectrum."""

    def sentence(self, which: str, spell: Callable[[str], str] = str) -> str:
        """Fill in the words for the spectra, and each parameter's name as `spell` gives it."""
        parts = Formatter().parse(self.template)
        return "".join(
            text + ("" if name is None else spell(name) if name else which)
            for text, name, _, _ in parts
        )


class SpecfloorWarning(UserWarning):
    """A result was returned, but some of it deserves a look.

    Attributes
    ----------
    spectra : ndarray of int
        The spectra that it is about, counted from 0: row numbers, or for an image cube a row of
        indices for each. It is empty if the warning is about none in particular.
    count : int
        How many they are.

    Examples
    --------
    >>> import warnings, specfloor as sf
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     scaled = sf.preprocessing.SNV().fit_transform([[1, 2, 4], [3, 3, 3]])
    >>> caught[0].message.spectra
    array([1])
    """

    _findings: Sequence[Finding] = ()

    @property
    def spectra(self) -> NDArray[np.intp]:
        if not self._findings:
            return np.empty(0, np.intp)
        found = np.unique(np.concatenate([each.spectra for each in self._findings]), axis=0)
        return found[:, 0] if found.shape[1] == 1 else found

    @property
    def count(self) -> int:
        return len(self.spectra)


def findings_of(warning: Warning | str) -> Sequence[Finding]:
    """Return the troubles that any warning reports about particular spectra."""
    return warning._findings if isinstance(warning, SpecfloorWarning) else ()


@contextmanager
def muted() -> Iterator[None]:
    """Drop this thread's `SpecfloorWarning`s. A filter would be shared by calls that overlap."""
    token = _MUTED.set(True)
    try:
        yield
    finally:
        _MUTED.reset(token)


@dataclass
class Gathered:
    """The troubles of an array that is being worked through in blocks of rows."""

    shape: tuple[int, ...]
    start: int = 0
    """The first row of the block in hand."""
    troubles: dict[str, NDArray[np.bool_]] = field(default_factory=dict)

    def placed(self, hit: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Return a block's flags at their place in the array."""
        whole = np.zeros(self.shape, bool)
        whole.reshape(-1)[self.start : self.start + hit.size] = hit.ravel()
        return whole


_GATHERED: ContextVar[Gathered | None] = ContextVar("gathered", default=None)


@contextmanager
def gathering(shape: tuple[int, ...], origin: tuple[int, ...] | None = None) -> Iterator[Gathered]:
    """Number spectra by their place in an array of `shape`, and warn of each trouble once."""
    token = _GATHERED.set(gathered := Gathered(shape))
    try:
        yield gathered
    finally:
        _GATHERED.reset(token)
    for template, hit in gathered.troubles.items():
        warn_about({template: hit}, origin)


def warn(message: str | SpecfloorWarning) -> None:
    """Issue a `SpecfloorWarning` from the first frame that is neither ours nor scikit-learn's."""
    if _MUTED.get():
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_PASSED_OVER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SpecfloorWarning, stacklevel=level)


def warn_about(
    troubles: Mapping[str, NDArray[np.bool_]], origin: tuple[int, ...] | None = None
) -> None:
    """Issue one warning for all `troubles` that some spectrum has, if there is any.

    Each is the template of a `Finding`, with a flag for each spectrum. `origin` places a block of
    spectra in its array.
    """
    if _MUTED.get():
        return
    if (gathered := _GATHERED.get()) is not None:
        for template, hit in troubles.items():
            if hit.any():
                earlier = gathered.troubles.get(template, False)
                gathered.troubles[template] = earlier | gathered.placed(hit)
        return
    findings, sentences = [], []
    for template, hit in troubles.items():
        if hit.any():
            findings.append(Finding(template, np.argwhere(np.atleast_1d(hit)) + (origin or 0)))
            sentences.append(findings[-1].sentence(name_spectra(hit, origin)))
    if findings:
        warning = SpecfloorWarning(" ".join(sentences))
        warning._findings = findings
        warn(warning)


def name_spectra(hit: NDArray[np.bool_], origin: tuple[int, ...] | None = None) -> str:
    """Name the first few spectra at which `hit` is true, for a message."""
    if (gathered := _GATHERED.get()) is not None:
        hit = gathered.placed(hit)
    if hit.ndim == 0:
        return "the spectrum"
    found = np.argwhere(hit) + (origin or 0)
    names = [str(at[0] if len(at) == 1 else tuple(at)) for at in found[:MOST_NAMED].tolist()]
    more = ", ..." if len(found) > len(names) else ""
    return f"{len(found)} of {hit.size} spectra (index {', '.join(names)}{more})"


def name_rows(rows: NDArray[np.intp]) -> str:
    """Return words such as "rows 3, 4, 9, 11, 12 and 7 more (counted from 0)"."""
    more = f" and {len(rows) - 5} more" if len(rows) > 5 else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:5]))}{more} (counted from 0)"
