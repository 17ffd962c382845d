"""Where a model came from, and the hash that names it."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any

import numpy as np

from .._runtime import warn

_ID_DIGITS = 16


@dataclass(frozen=True)
class Provenance:
    """`Calibration.provenance_` describes the fields. Files of formats 1 and 2 have only an id."""

    id: str
    date: str | None = None
    version: str | None = None
    settings: dict[str, Any] | None = None
    inputs: list[str] | None = None
    inputs_hash: str | None = None
    x_unit: str | None = None
    y_unit: str | None = None
    parent: str | None = None


def model_id(*parts: Any) -> str:
    """Return the id of a model that consists of `parts`."""
    return content_hash(*parts)[:_ID_DIGITS]


def content_hash(*parts: Any) -> str:
    """Return the SHA-256 of arrays, numbers, text, and containers and objects that hold them."""
    digest = hashlib.sha256()
    for piece in _pieces(parts, ()):
        digest.update(piece)
    return digest.hexdigest()


def _pieces(value: Any, parents: tuple[int, ...]) -> Iterator[Any]:
    """Yield the bytes of a value. Kinds and lengths are marked, so no two values give the same."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        yield f"array {value.dtype.name} {value.shape}".encode()
        yield np.ascontiguousarray(value, value.dtype.newbyteorder("<")).reshape(-1).data
    elif isinstance(value, np.ndarray | np.generic):
        yield from _pieces(value.tolist(), parents)
    elif value is None or isinstance(value, str | bytes | int | float):
        yield ascii(value).encode() + b","
    elif id(value) not in parents:
        if isinstance(value, list | tuple):
            items = list(value)
        else:
            fields = value if isinstance(value, Mapping) else getattr(value, "__dict__", {})
            items = sorted(fields.items(), key=lambda item: str(item[0]))
        yield f"{type(value).__name__} {len(items)}".encode()
        for item in items:
            yield from _pieces(item, (*parents, id(value)))


def timestamp() -> str:
    """Return the time in UTC, or that of ``SOURCE_DATE_EPOCH``, which makes files reproducible."""
    moment = datetime.now(timezone.utc)
    if epoch := os.environ.get("SOURCE_DATE_EPOCH"):
        try:
            moment = datetime.fromtimestamp(int(epoch), timezone.utc)
        except (ValueError, OverflowError, OSError):
            warn(
                f"SOURCE_DATE_EPOCH={epoch!r} is no time, so the clock's was used. Set it to a "
                "whole number of seconds since 1970."
            )
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")
