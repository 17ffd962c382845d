"""Units, the map's shape and settings as JSON, for the formats that have room for a text."""

import json
import math
from typing import Any

import numpy as np

from .._blocks import NOTHING_KNOWN, About

KEY = "specfloor_about"


def to_json(about: About) -> str:
    def plain(value: Any) -> Any:
        return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)

    fields = {**about._asdict(), "info": {str(key): value for key, value in about.info.items()}}
    return json.dumps(fields, default=plain, skipkeys=True)


def from_json(text: str | bytes, n_spectra: int) -> About:
    """Return what still holds: another program may have selected spectra since it was written."""
    try:
        about = About(**json.loads(text))
        shape = tuple(about.map_shape or ())
    except (ValueError, TypeError, RecursionError):
        return NOTHING_KNOWN
    fits = all(type(size) is int and size > 0 for size in shape) and math.prod(shape) == n_spectra
    x_unit, y_unit = (unit if isinstance(unit, str) else None for unit in about[:2])
    info = about.info if isinstance(about.info, dict) else {}
    return About(x_unit, y_unit, shape if fits and 0 < len(shape) <= 3 else None, info)
