"""The three MS-Numpress encodings of mzML arrays (Teleman and others, 2014)."""

import struct

import numpy as np

from ._binary import damaged


def linear(raw: bytes) -> np.ndarray:
    """Decode two fixed-point values, and then the errors of a linear prediction."""
    scale = _scale(raw, 12)
    firsts = np.frombuffer(raw[8:16].ljust(8, b"\0"), "<u4").astype(np.int64)
    steps = np.cumsum(np.r_[firsts[1] - firsts[0], _integers(raw[16:]).view(np.int32)])
    return np.cumsum(np.r_[firsts[0], steps])[: 1 if len(raw) < 16 else None] / scale


def positive_integers(raw: bytes) -> np.ndarray:
    return _integers(raw).astype(np.float64)


def short_logged(raw: bytes) -> np.ndarray:
    """Decode log(1 + value), stored in two bytes of fixed point."""
    scale = _scale(raw, 8)
    return np.exp(np.frombuffer(raw, "<u2", len(raw) // 2 - 4, 8) / scale) - 1


def _scale(raw: bytes, least: int) -> float:
    if len(raw) < least:
        raise damaged("a Numpress array is cut off")
    return struct.unpack_from(">d", raw)[0]


def _integers(raw: bytes) -> np.ndarray:
    """Decode 32-bit integers from half bytes.

    The first of each says how many leading half bytes are 0 (up to 8) or 15 (8 more than that).
    The others follow, the least significant first.
    """
    digits, values, at = raw.hex(), [], 0
    while at < len(digits) and digits[at : at + 2] != "0":
        head = int(digits[at], 16)
        leading = "0" * head if head <= 8 else "f" * (head - 8)
        end = at + 9 - len(leading)
        if end > len(digits):
            raise damaged("a Numpress array is cut off")
        values.append(int(leading + digits[at + 1 : end][::-1], 16))
        at = end
    return np.array(values, np.uint32)
