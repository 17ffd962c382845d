"""What the readers of binary formats share: checked reads, and the wording of damage."""

import os
import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import Any, BinaryIO, Literal

import numpy as np
from numpy.typing import DTypeLike

from ..._runtime import check_choice
from .._options import ReadOptions

ByteOrder = Literal["<", ">", "="]


class Binary:
    """A file of which only the parts that exist can be asked for."""

    def __init__(self, file: BinaryIO, order: ByteOrder = "<") -> None:
        if not file.seekable():
            raise ValueError("a binary format cannot be read from a pipe. Save it as a file.")
        self.file, self.order = file, order
        self.size = file.seek(0, os.SEEK_END)

    def check(self, at: int, length: int, what: str) -> None:
        if at < 0 or length < 0 or at + length > self.size:
            raise ValueError(
                f"the file is cut off or damaged: it has {self.size:,} bytes, but {what} would "
                f"take {length:,} from byte {at:,} on."
            )

    def read(self, at: int, length: int, what: str) -> bytes:
        return self.array(at, np.uint8, length, what).tobytes()

    def unpack(self, at: int, layout: str, what: str = "the header") -> tuple[Any, ...]:
        layout = self.order + layout
        return struct.unpack(layout, self.read(at, struct.calcsize(layout), what))

    def array(self, at: int, dtype: DTypeLike, count: int, what: str) -> np.ndarray:
        """Return `count` numbers in this machine's byte order."""
        self.check(at, count * np.dtype(dtype).itemsize, what)
        values = np.empty(count, dtype)
        self.fill(at, values)
        return values

    def fill(self, at: int, values: np.ndarray) -> None:
        """Read into a contiguous array."""
        self.file.seek(at)
        if self.file.readinto(values.view(np.uint8)) != values.nbytes:  # type: ignore[attr-defined]
            raise ValueError("the file was cut off while it was being read.")
        if not values.dtype.newbyteorder(self.order).isnative:
            values.byteswap(inplace=True)

    def rows(
        self, starts: np.ndarray, dtype: DTypeLike, count: int, what: str = "the spectra"
    ) -> np.ndarray:
        """Return a row of `count` numbers from each of `starts`."""
        length = count * np.dtype(dtype).itemsize
        for at in (starts.min(), starts.max()):
            self.check(int(at), length, what)
        values = np.empty((len(starts), count), dtype)
        if (np.diff(starts) == length).all():
            self.fill(int(starts[0]), values)
        else:
            for at, row in zip(starts.tolist(), values, strict=True):
                self.fill(at, row)
        return values


def damaged(what: str) -> ValueError:
    return ValueError(f"the file is damaged: {what}.")


@contextmanager
def unreadable_as(suffix: str) -> Iterator[None]:
    """Turn whatever a library raises for a damaged file into one clear error."""
    try:
        yield
    except (ImportError, MemoryError):
        raise
    except Exception as error:
        raise ValueError(f"this cannot be read as a {suffix} file: {error}") from error


def decoded(raw: bytes) -> str:
    """Return the text before the first zero. What is not UTF-8 comes from Windows."""
    raw = raw.partition(b"\0")[0].strip()
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def even_axis(first: float, last: float, count: int) -> np.ndarray:
    if count < 1 or not np.isfinite([first, last]).all() or (first == last and count > 1):
        raise damaged(f"its axis has {count} points from {first:g} to {last:g}")
    return np.linspace(first, last, count)


def iso_time(year: int, month: int, day: int, hour: int, minute: int, second: int = 0) -> str:
    """Return the time by the instrument's clock, or nothing if the fields make none."""
    try:
        return datetime(year, month, day, hour, minute, second).isoformat()
    except ValueError:
        return ""


def stated(**settings: Any) -> dict[str, Any]:
    """Return the settings that the file has filled in."""
    return {name: value for name, value in settings.items() if value}


def chosen_variable(options: ReadOptions, names: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """Return which block to read, by default the first, and what `info` says about the choice."""
    name = next(iter(names)) if options.variable is None else options.variable
    return check_choice("variable", name, names), {"variable": name, "variables": list(names)}
