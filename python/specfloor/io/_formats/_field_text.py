"""The text that field spectrometers save: Spectral Evolution's .sed and Spectra Vista's .sig.

Both have the white reference, the target and mostly their ratio side by side. The reader of text
parses the table; all that is known here is which column is which.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ..._runtime import warn
from .._blocks import Block, join
from .._options import ReadOptions
from ._binary import Binary, chosen_variable, decoded
from ._plain import plain_blocks

_ROLES = {"reflectance": r"Reflect|Tgt\./Ref", "target": r"\(Target\)", "reference": r"\(Ref\.\)"}
_SIG_COLUMNS = ["Wvl", "(Ref.)", "(Target)", "Reflect. %"]
_LONGEST_HEADER = 1 << 16


def sed_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    source = Binary(file)
    head = source.read(0, min(source.size, _LONGEST_HEADER), "the header")
    names = re.search(rb"[\r\n]Data:\s*[\r\n](.*?)[\r\n]", head)
    return _blocks(file, name, options, decoded(names[1]).split("\t") if names else [])


def sig_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    for block in _blocks(file, name, options, _SIG_COLUMNS):
        if len(block.X) == 3 and options.columns is None:
            block = block._replace(meta={"name": ["reference", "target", "reflectance"]})
        yield block


def _blocks(file: BinaryIO, name: str, options: ReadOptions, titles: list[str]) -> Iterator[Block]:
    file.seek(0)
    numbers = {title.strip(): number for number, title in enumerate(titles, 1)}
    axis_column = numbers.pop("Wvl", None)
    numbers.pop("Chan.#", None)
    if options.columns is not None and options.variable is not None:
        raise ValueError("variable= and columns= both choose the spectra. Give one of them.")
    if options.columns or options.axis_column or not (axis_column and numbers and options.has_axis):
        yield from plain_blocks(file, name, options)
        return
    told = replace(options, layout="columns", axis_column=axis_column, columns=[*numbers.values()])
    whole = join(plain_blocks(file, name, told))
    if len(whole.X) != len(numbers):
        raise ValueError(f"its table has {len(whole.X)} spectra, but should have {len(numbers)}.")
    spectra = _variables(list(numbers), whole.X)
    about = whole.about._replace(x_unit="nm")
    if options.variable is not None:
        variable, choice = chosen_variable(options, spectra)
        values, y_unit = spectra[variable]
        about = about._replace(y_unit=y_unit, info={**about.info, **choice})
        yield Block(values[None], whole.x_axis, {}, about=about)
        return
    if "reference" in spectra and len(numbers) > 1:
        title = next(title for title in numbers if re.search(_ROLES["reference"], title))
        which = f"column {numbers[title]}" + (f", {title!r}," if titles is not _SIG_COLUMNS else "")
        warn(
            f"{name}: {which} is read as a spectrum, but it is the reference reading. For the "
            f'sample alone, pass variable="{next(iter(spectra))}".'
        )
    yield whole._replace(about=about._replace(info={**about.info, "variables": list(spectra)}))


def _variables(titles: list[str], X: np.ndarray) -> dict[str, tuple[np.ndarray, str | None]]:
    """Return the values and the unit of each role. Reflectance is worked out if need be."""
    found: dict[str, tuple[np.ndarray, str | None]] = {}
    for role, pattern in _ROLES.items():
        for title, values in zip(titles, X, strict=True):
            if re.search(pattern, title):
                unit = "reflectance (%)" if "%" in title else "reflectance"
                found.setdefault(role, (values, unit if role == "reflectance" else None))
    if found.keys() == {"target", "reference"}:
        (target, _), (reference, _) = found.values()
        found = {
            "reflectance": (np.where(reference == 0, np.nan, target / reference), "reflectance"),
            **found,
        }
    return found
