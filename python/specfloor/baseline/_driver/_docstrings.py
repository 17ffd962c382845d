"""Completes a method's NumPy docstring with the text that it shares with other methods."""

import inspect
import re
from collections.abc import Callable
from functools import cache
from typing import TypeVar

_Function = TypeVar("_Function", bound=Callable[..., object])
_SECTIONS = ("Parameters", "Returns", "Notes", "References", "Examples")
_HEADING = re.compile(r"^(\w+)\n-+\n", re.MULTILINE)
_ENTRY = re.compile(r"^\**(\S[^:\n]*?)(?: : .*)?(?:\n .*)+", re.MULTILINE)

_COMMON = """
Parameters
----------
X : array-like
    One spectrum, a batch or an image cube, with channels along the last axis. NaN, infinite
    and masked values are missing.
x_axis : array-like, optional
    The position of each channel, rising or falling. By default it is the axis of a `Spectra`,
    or the labels of a frame or a DataArray.
exclude : array-like of bool, optional
    Channels to leave out of the fit. They are still corrected.
threads : int, optional
    By default SPECFLOOR_NUM_THREADS, else OMP_NUM_THREADS, else the cores of this process.
peaks : {"up", "down"}
    "down" is for transmittance and reflectance: the baseline runs along the top of the
    spectrum, and the corrected bands are negative.
details : bool
    Whether ``fit.details`` is to hold the large entries too, such as a weight for each channel.

Returns
-------
BaselineFit
    The baselines and the corrected spectra.
"""


@cache
def _parse(text: str) -> tuple[str, dict[str, str], dict[str, str]]:
    """Return a docstring's introduction, its sections, and the entry of each parameter."""
    introduction, *rest = (part.strip() for part in _HEADING.split(inspect.cleandoc(text)))
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    found = _ENTRY.finditer(sections.get("Parameters", ""))
    return introduction, sections, {name: each[0] for each in found for name in each[1].split(", ")}


def complete(function: Callable[..., object], *shared: str) -> str:
    """Return the docstring of `function`, with what it lacks taken from the `shared` ones.

    A later text overrides an earlier one, and the function's own overrides all. Parameters come
    in the order of the signature, and references add up.
    """
    sections: dict[str, str] = {}
    entries: dict[str, str] = {}
    references = []
    for text in (_COMMON, *shared, function.__doc__ or ""):
        introduction, its_sections, its_entries = _parse(text)
        sections |= its_sections
        entries |= its_entries
        references.append(its_sections.get("References"))
    # This runs at import, and `inspect.signature` would take longer than all the rest.
    names, _, keywords = inspect.getargs(function.__code__)
    own = [entries[name] for name in (*names, keywords) if name in entries]
    sections["Parameters"] = "\n".join(dict.fromkeys(own))
    sections["References"] = "\n\n".join(filter(None, reversed(references)))
    parts = [f"{k}\n{'-' * len(k)}\n{sections[k]}" for k in _SECTIONS if sections.get(k)]
    return "\n\n".join([introduction, *parts]) + "\n"


def documented(function: _Function) -> _Function:
    """Add the common parameters to the docstring of a function that is not in the table."""
    function.__doc__ = complete(function)
    return function
