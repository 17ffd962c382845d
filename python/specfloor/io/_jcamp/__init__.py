"""JCAMP-DX (McDonald and Wilks, 1988), held to the checks that each file carries.

`_data_blocks` splits a file into blocks and pages, and `_xydata` decodes their numbers. That is
done here because the jcamp package (1.3) misreads repeat counts that follow a plain value or exceed
nine, and only prints when a check fails.
"""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ..._data import x_unit_in, y_unit_in
from ..._runtime import check_choice
from .._blocks import About, Block, Column
from .._decode import text_chunks
from .._labels import distinct_names, typed
from .._options import ReadOptions
from .._text._axis import check_stackable
from ._data_blocks import TABLES, DataBlock, data_blocks_in
from ._xydata import spectrum_of

# These describe the table, or are in `Spectra` under other names.
_NO_SETTINGS = {
    *(f"{end}{axis}" for end in ("FIRST", "LAST", "MIN", "MAX", "DELTA") for axis in "XY"),
    *("XFACTOR", "YFACTOR", "NPOINTS", "TITLE", "PAGE", "VARNAME", "BLOCKID", "", *TABLES),
}


def jcamp_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    """Yield the spectra of a file, with their titles."""
    records = list(data_blocks_in(b"".join(text_chunks(file, name, options)).decode()))
    if not records:
        raise ValueError(
            "the file has no ##XYDATA, ##XYPOINTS, ##PEAK TABLE or ##DATA TABLE to read."
        )
    records = _chosen(records, options.variable)
    with np.errstate(all="ignore"):
        axes, spectra = zip(*(spectrum_of(record, name) for record in records), strict=True)
    for record, x_axis in zip(records, axes, strict=True):
        check_stackable(
            x_axis,
            axes[0],
            subject=repr(record.name),
            owner=f"the axis of {records[0].name!r}",
            remedy=f'Read one at a time, as with variable="{record.name}".',
        )
    yield Block(np.array(spectra), axes[0], _labels(records), about=_about(records))


def _chosen(records: list[DataBlock], variable: str | None) -> list[DataBlock]:
    """Return what `variable` names: a block by its title, a page, or a variable of the pages."""
    if variable is not None:
        names = [(r.values["TITLE"], r.values.get("VARNAME", r.name), r.name) for r in records]
        check_choice("variable", variable, dict.fromkeys(name for each in names for name in each))
        return [record for record, each in zip(records, names, strict=True) if variable in each]
    # A list of peaks beside a spectrum is a note on it.
    records = [r for r in records if r.tables.keys() != {"PEAKTABLE"}] or records
    # The first variable is the one that is shown: the real part, and not the imaginary.
    first = records[0].values.get("VARNAME")
    return [record for record in records if record.values.get("VARNAME") == first]


def _labels(records: list[DataBlock]) -> dict[str, Column]:
    """Return the titles, and the time or other value that tells pages apart."""
    titles: Column = [record.values["TITLE"] for record in records]
    keys = dict.fromkeys(key for record in records for key in record.page if len(records) > 1)
    pages = ([record.page.get(key, "") for record in records] for key in keys)
    return dict(zip(distinct_names(["title", *keys]), [titles, *pages], strict=True))


def _about(records: list[DataBlock]) -> About:
    """Return what all of `records` state alike."""
    shared = {
        label: value
        for label, value in records[0].values.items()
        if value and all(record.values.get(label) == value for record in records)
    }
    x_unit, y_unit = shared.get("XUNITS", ""), shared.get("YUNITS", "")
    info = {
        records[0].spellings.get(label, label).lower(): typed([value]).item()
        for label, value in shared.items()
        if label not in _NO_SETTINGS
    }
    return About(
        x_unit_in(x_unit) or x_unit.lower() or None,
        y_unit_in(y_unit) or y_unit.lower() or None,
        info=info,
    )
