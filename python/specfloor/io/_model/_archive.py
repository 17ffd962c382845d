"""The zip: its header, its members, and the limits on their size."""

import errno
import io
import json
import math
import os
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ..._core import __version__
from ..._runtime import atomic_write
from ._format import ARRAY_KINDS, current_version, is_shared

MAX_BYTES = 4 * 2**30
MAX_JSON_BYTES = 64 * 2**20
MAX_MEMBERS = 100_000
# Arrays are written uncompressed, so only a file made to exhaust memory swells this much.
MAX_SWELLING = 100
# Each value of JSON costs time and memory however well it packs, so their number is held to the
# file's size. Long lists are labels, which come with arrays that have a row for each.
_FREE_VALUES, _BYTES_A_VALUE = 500_000, 8
_FREE_CONTAINERS, _BYTES_A_CONTAINER = 50_000, 64
# Room for MAX_MEMBERS entries in the zip's directory.
_MAX_DIRECTORY_BYTES = 12 * 2**20
_NPY_HEADER_BYTES = 1024
_READ_BYTES = 2**18
_LEAST_MEMBER_BYTES = 200

_FORMAT = "specfloor model"
_JSON = "model.json"
_NOT_A_MODEL = "is not a specfloor model"
_REMEDY = "Models are written by specfloor.save and by `specfloor calibrate`."


class Refusal(Exception):
    """Why a model is refused, in words that follow its name."""


def damaged(detail: str) -> Refusal:
    return Refusal(f"is damaged: {detail[:300]}. Copy the file again, or save the model anew.")


def write_archive(path: str, model: Any, arrays: dict[str, NDArray]) -> None:
    """Write the JSON node `model`, and the arrays that it names."""
    import sklearn

    libraries = {"specfloor": __version__, "numpy": np.__version__, "sklearn": sklearn.__version__}
    header = {"format": _FORMAT, "version": current_version(), "written_by": libraries}
    text = json.dumps({**header, "model": model}, allow_nan=False).encode()
    sizes = [each.nbytes + _NPY_HEADER_BYTES for each in arrays.values()]
    _check_size(len(text) + sum(sizes), len(text), len(sizes) + 1)
    _check_count([text], sum(each.nbytes + _LEAST_MEMBER_BYTES for each in arrays.values()))
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_entry(_JSON, len(text)), text, zipfile.ZIP_DEFLATED)
        for (name, array), size in zip(arrays.items(), sizes, strict=True):
            with archive.open(_entry(name, size), "w") as member:
                npy.write_array(member, array, version=(1, 0), allow_pickle=False)


def _entry(name: str, size: int) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name)  # It is dated 1980, so equal models give equal files.
    entry.file_size = size  # zipfile decides on ZIP64 by this.
    entry.external_attr = 0o644 << 16
    return entry


def _check_size(unpacked: int, json_bytes: int, members: int) -> None:
    for size, limit, unit in (
        (unpacked, MAX_BYTES, "bytes unpacked"),
        (json_bytes, MAX_JSON_BYTES, "bytes of JSON"),
        (members, MAX_MEMBERS, "members"),
    ):
        if size > limit:
            raise Refusal(
                f"is too large: it has {size:,} {unit}, and the limit is {limit:,}. "
                "Fit it to fewer spectra or channels."
            )


def _check_count(pieces: Iterable[bytes], file_bytes: int) -> bytes:
    """Return the JSON in `pieces`, unless it holds far more than a model of its size would."""
    most_values = _FREE_VALUES + file_bytes // _BYTES_A_VALUE
    most_containers = _FREE_CONTAINERS + file_bytes // _BYTES_A_CONTAINER
    n_values, n_containers, kept = 0, 0, []
    for piece in pieces:
        n_values += piece.count(b",")
        n_containers += piece.count(b"[") + piece.count(b"{")
        if n_values > most_values or n_containers > most_containers:
            raise Refusal(
                f"is too large: the limit for its size is {most_values:,} values in "
                f"{most_containers:,} lists and objects, and its JSON has more. A model holds "
                "long runs of numbers as arrays, not as lists."
            )
        kept.append(piece)
    return b"".join(kept)


class Archive:
    """An open model file whose sizes and header have passed."""

    def __init__(self, members: zipfile.ZipFile, file_bytes: int) -> None:
        self._zip = members
        self._shared: dict[str, NDArray] = {}
        self._unread = {entry.filename: entry for entry in members.infolist()}
        if _JSON not in self._unread:
            raise Refusal(f"{_NOT_A_MODEL}, or is damaged: the zip has no {_JSON}. {_REMEDY}")
        unpacked = sum(entry.file_size for entry in members.infolist())
        _check_size(unpacked, self._unread[_JSON].file_size, len(members.infolist()))
        if unpacked > MAX_JSON_BYTES + MAX_SWELLING * file_bytes:
            raise Refusal(
                f"is too large: its {file_bytes:,} bytes would unpack to {unpacked:,}, and the "
                f"limit is {MAX_SWELLING} times as many. specfloor.save writes no such file."
            )
        entry = self._take(_JSON)
        with members.open(entry) as member:
            # With no size, read() inflates all that is there, whatever the directory declares.
            pieces = iter(lambda: member.read(1 << 16), b"")
            document = json.loads(_check_count(pieces, file_bytes))
        if not isinstance(document, dict) or document.get("format") != _FORMAT:
            raise Refusal(f"{_NOT_A_MODEL}: its {_JSON} is of another format. {_REMEDY}")
        self.version: Any = document.get("version")
        if type(self.version) is not int or self.version < 1:
            raise damaged(f"its format version is {self.version!r}")
        self._written_by = document.get("written_by")
        if self.version > current_version():
            raise self.newer(f"has format version {self.version}, beyond {current_version()}")
        self.model = document["model"]

    def newer(self, finding: str) -> Refusal:
        """Return the refusal of what a later release may have written."""
        by = self._written_by.get("specfloor") if isinstance(self._written_by, dict) else None
        return Refusal(
            f"{finding}, which specfloor {__version__} cannot open. It was written by specfloor "
            f"{by!r:.30}; if that is newer, upgrade specfloor."
        )

    def array(self, name: str, dtype: str, shape: list[int]) -> NDArray:
        """Return a member, checking its header before any memory is taken for it."""
        if name in self._shared:
            if (self._shared[name].dtype.str, list(self._shared[name].shape)) != (dtype, shape):
                raise damaged(f"{name} is named twice, as arrays of different kinds")
            return self._shared[name]
        entry = self._take(name)
        with self._zip.open(entry) as member:
            if npy.read_magic(member) != (1, 0):
                raise damaged(f"{name} is not a .npy file of version 1.0")
            length = member.read(2)
            header = length + member.read(int.from_bytes(length, "little"))
            found_shape, is_fortran, found = _parsed(header)
            if found.kind not in ARRAY_KINDS or not found.itemsize:
                raise damaged(f"{name} holds {found} values, and no pickle is ever loaded")
            if (found.str, list(found_shape)) != (dtype, shape):
                raise damaged(f"{name} is {found.str} {found_shape}, and should be {dtype} {shape}")
            if member.tell() + math.prod(found_shape) * found.itemsize != entry.file_size:
                raise damaged(f"the length of {name} does not fit its shape {found_shape}")
            array = np.empty(found_shape, found, "F" if is_fortran else "C")
            raw = array.reshape(-1, order="A").view(np.uint8)
            for start in range(0, len(raw), _READ_BYTES):  # Reading to the end checks the CRC.
                piece = raw[start : start + _READ_BYTES]
                piece[:] = np.frombuffer(member.read(len(piece)), np.uint8, len(piece))
        if is_shared(array):
            self._shared[name] = array
        return array

    def _take(self, name: str) -> zipfile.ZipInfo:
        """Give each member out once, so that the limits on the file bound the memory too."""
        if name not in self._unread:
            raise damaged(f"{name} is missing, or is used twice")
        entry = self._unread.pop(name)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise damaged(f"{name} is neither stored nor deflated")
        return entry


@lru_cache(maxsize=64)
def _parsed(header: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Parse the header of a .npy. That takes longer than reading most, and many are alike."""
    return npy.read_array_header_1_0(io.BytesIO(header))


class _File(io.BufferedReader):
    """zipfile reads and parses a directory of any length in one go; this stops it."""

    longest_read: float = _MAX_DIRECTORY_BYTES

    def read(self, size: int | None = -1) -> bytes:
        if size is not None and size > self.longest_read:
            raise Refusal(f"is too large: it lists more than the limit of {MAX_MEMBERS:,} members.")
        return super().read(size)


@contextmanager
def open_archive(path: str) -> Iterator[Archive]:
    """Open a model file. Whatever its contents make go wrong in the block becomes a `Refusal`."""
    with _File(io.FileIO(path)) as file:
        _check_start(file.read(4))
        try:
            with zipfile.ZipFile(file) as members:
                file.longest_read = math.inf
                yield Archive(members, os.fstat(file.fileno()).st_size)
        except (Refusal, MemoryError, ImportError):
            raise
        except Exception as error:
            # A damaged offset makes a seek fail with EINVAL. Other OSErrors are the disk's.
            if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
                raise
            cut = "not a zip file" in str(error)
            detail = "its end is missing" if cut else f"{type(error).__name__}: {error}"
            raise damaged(detail.rstrip(".")) from error


def holds_model(path: str) -> bool:
    """Tell whether a file is a zip with a model's JSON, without reading that."""
    try:
        with _File(io.FileIO(path)) as file, zipfile.ZipFile(file) as members:
            return _JSON in members.namelist()
    except (Refusal, OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


def _check_start(start: bytes) -> None:
    if not start:
        raise damaged("it is empty")
    if start.startswith(b"\x80"):
        raise Refusal(f"{_NOT_A_MODEL}: it looks like a pickle, which is never loaded. {_REMEDY}")
    if not start.startswith(b"PK"):
        raise Refusal(f"{_NOT_A_MODEL}, or is damaged: it is not a zip file. {_REMEDY}")
