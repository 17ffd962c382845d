"""ASD (Malvern Panalytical) FieldSpec and LabSpec files, versions 1 to 8.

A header of 484 bytes is followed by the spectrum and, from version 2 on, by the white reference.
Both are then the detector's counts, whichever quantity was on the screen.
"""

import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ..._runtime import warn
from .._blocks import About, Block
from .._options import ReadOptions
from ._binary import Binary, chosen_variable, damaged, decoded, even_axis, iso_time, stated

_HEADER = 484
_TYPES = {0: "f4", 2: "f8"}
_QUANTITIES = {
    **{0: "counts", 1: "reflectance", 2: "radiance", 4: "irradiance"},
    **{6: "transmittance", 8: "absorbance"},
}


def asd_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    source = Binary(file)
    version, comment, second, minute, hour, day, month, year = source.unpack(0, "3s157s6h")
    if not re.fullmatch(rb"ASD|as[2-8]", version):
        raise ValueError("this is not an ASD file of version 1 to 8, or its start is damaged.")
    quantity, first, step, kind, count = source.unpack(186, "B4x2fB4xH")
    integration, serial_number, scans, *splices = source.unpack(390, "I6xH27xH13x2f")
    if kind not in _TYPES:
        raise ValueError(f"its values are of type {kind}, but only floats (0 and 2) can be read.")
    sample = source.array(_HEADER, _TYPES[kind], count, "the spectrum")
    x_axis = even_axis(first, first + step * (count - 1), count)
    stored = _QUANTITIES.get(quantity) if version == b"ASD" else "counts"
    spectra = {"sample": (sample, stored)}
    if stored == "reflectance":
        spectra["reflectance"] = spectra["sample"]
    if version != b"ASD":
        at = _HEADER + sample.nbytes
        has_reference, length = source.unpack(at, "h16xH", "the reference")
        if has_reference not in (0, 1, -1):
            raise damaged("the reference does not follow the spectrum")
        reference = source.array(at + 20 + length, sample.dtype, count, "the reference")
        if has_reference or reference.any():
            ratio = np.where(reference == 0, np.nan, sample / reference)
            spectra |= {"reflectance": (ratio, "reflectance"), "reference": (reference, "counts")}
    variable, choice = chosen_variable(options, spectra)
    values, y_unit = spectra[variable]
    if options.variable is None and (shown := _QUANTITIES.get(quantity)) not in (None, stored):
        ratio_hint = 'variable="reflectance" for their ratio to the white reference, or '
        warn(
            f"{name}: it was saved as {shown}, but holds the detector's counts, and those are "
            f'read. Pass {ratio_hint if "reflectance" in spectra else ""}variable="sample" to '
            "confirm the counts."
        )
    info = stated(
        comment=decoded(comment),
        time=iso_time(year + 1900 * (year < 1900), month + 1, day, hour, minute, second),
        serial_number=serial_number,
        saved_as=_QUANTITIES.get(quantity),
        integration_ms=integration,
        scans=scans,
        splices_nm=[at for at in splices if x_axis[0] < at < x_axis[-1]],
    )
    yield Block(values[None], x_axis, {}, about=About("nm", y_unit, None, {**info, **choice}))
