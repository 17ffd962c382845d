"""The files that a path, a pattern, a folder or a list of those stands for."""

import errno
import glob
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple
from urllib.parse import unquote

from .._runtime import muted, warn
from ._files import companions, file_format
from ._formats import PARQUET, Format, by_suffix
from ._formats._companions import HEADER_SUFFIXES, header_of

PathLike = str | os.PathLike[str]
Source = PathLike | Iterable[PathLike]
_Identity = tuple[int, int] | str

_BACKUPS = (".bak", ".old", ".orig", ".tmp", ".part", "~")
# Spark and Dask leave these beside the parts of a table.
_BOOKKEEPING = ("_SUCCESS", "_metadata", "_common_metadata")
_CHOOSE = "To choose the files yourself, pass a list of them."


class Listed(NamedTuple):
    """One of several files that make a table."""

    path: Path
    name: str | None
    """What tells it from the others. The parts of a partitioned table need none."""
    labels: Mapping[str, str] = MappingProxyType({})
    """The labels that the folders of a partitioned table state."""


def lone_file(source: Source) -> Path | None:
    """Return the path if `source` is neither a folder nor a pattern nor a list."""
    if not isinstance(source, str | os.PathLike):
        return None
    path = Path(source).expanduser()
    return None if path.is_dir() or _is_pattern(path) else path


def listed_files(
    source: Source, recursive: bool = False, leave_out: Iterable[PathLike] = ()
) -> list[Listed]:
    """Return the files of spectra. Those in `leave_out` come only if they are named outright."""
    unwanted = set(map(_identity, leave_out))
    files: list[Listed] = []
    for path in _paths(source):
        if path.is_dir():
            files += _in_folder(path, recursive, unwanted)
        elif _is_pattern(path):
            files += _matching(path, recursive, unwanted)
        else:
            files.append(Listed(path, path.name))
    named = {each.path: each.name for each in files if each.name}
    if len(set(named.values())) < len(named):
        return [each._replace(name=each.name and str(each.path)) for each in files]
    return files


def files_read(
    source: Source, *, recursive: bool = False, leave_out: Iterable[PathLike] = ()
) -> list[Path]:
    """Return every existing file that reading `source` would open, companions included."""
    found: dict[Path, None] = {}
    leave_out = list(leave_out)
    for each in _paths(source):
        # What is wrong with an input is said when it is read.
        with suppress(OSError, ValueError), muted():
            for path, _, _ in listed_files(each, recursive, leave_out):
                found |= dict.fromkeys([path, *companions(path)])
    return [path for path in found if path.exists()]


def same_file(first: PathLike, second: PathLike) -> bool:
    """Tell whether two names, such as links, are those of one file, even of one yet to be made."""
    return _identity(first) == _identity(second)


def _identity(path: PathLike) -> _Identity:
    path = os.path.expanduser(path)
    with suppress(OSError):
        # Some network drives give every file the number 0.
        if (status := os.stat(path)).st_ino:
            return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))


def _paths(source: Source) -> list[Path]:
    if isinstance(source, str | os.PathLike):
        source = [source]
    paths = list(source) if isinstance(source, Iterable) and not hasattr(source, "read") else None
    if paths is None or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise TypeError(f"source must be a path or a list of paths, not {type(source).__name__}.")
    if not paths:
        raise ValueError("The list of files is empty.")
    return [Path(path).expanduser() for path in paths]


def _is_pattern(path: Path) -> bool:
    """A file whose name has such marks, as "run[1].csv" has, is that file."""
    return re.search(r"[*?]|\[.+\]", str(path)) is not None and not os.path.lexists(path)


def _natural(path: Path) -> tuple[list[tuple[str | int, ...]], str]:
    """Order "run2" before "run10"."""
    return list(map(_words_and_numbers, path.parts)), str(path)


@lru_cache(maxsize=64)  # The folders come again with each file.
def _words_and_numbers(name: str) -> tuple[str | int, ...]:
    parts = re.split(r"([0-9]+)", name.lower())
    return tuple(int(part) if at % 2 else part for at, part in enumerate(parts))


def _is_visible(path: Path) -> bool:
    return not path.name.startswith((".", "~$")) and path.name not in _BOOKKEEPING


def _matching(pattern: Path, recursive: bool, unwanted: set[_Identity]) -> list[Listed]:
    # The folders that exist are taken as they are spelt.
    root = next((folder for folder in pattern.parents if folder.is_dir()), Path())
    names = glob.glob(str(pattern.relative_to(root)), root_dir=root, recursive=True)
    matches = sorted(filter(_is_visible, (root / name for name in names)), key=_natural)
    files = [path for path in matches if path.is_file() and _identity(path) not in unwanted]
    if files:
        headers = {path for path in files if path.suffix.lower() in HEADER_SUFFIXES}
        return [Listed(p, p.name) for p in files if not (headers and header_of(p) in headers)]
    if folders := [path for path in matches if path.is_dir()]:
        return [each for folder in folders for each in _in_folder(folder, recursive, unwanted)]
    raise FileNotFoundError(errno.ENOENT, "No file matches the pattern", str(pattern))


def _in_folder(folder: Path, recursive: bool, unwanted: set[_Identity]) -> list[Listed]:
    if parts := [each for each in _partitions(folder, {}) if _identity(each.path) not in unwanted]:
        return parts
    files = sorted(_walk(folder, recursive, set()), key=_natural)
    if any(path.suffix.lower() in HEADER_SUFFIXES for path in files):
        files = [path for path in files if not header_of(path)]
    if unwanted:
        files = [path for path in files if _identity(path) not in unwanted]
    if not files:
        has_folders = not recursive and any(path.is_dir() for path in folder.iterdir())
        hint = f" For those of its folders, pass a pattern such as '{folder / '**' / '*.csv'}'."
        raise ValueError(f"{folder}: the folder has no files.{hint if has_folders else ''}")
    return [Listed(path, path.relative_to(folder).as_posix()) for path in _wanted(folder, files)]


def _walk(folder: Path, recursive: bool, seen: set[_Identity]) -> Iterator[Path]:
    """Yield the visible files. A folder that links lead to again is entered once."""
    seen.add(_identity(folder))
    for path in sorted(filter(_is_visible, folder.iterdir()), key=str):
        if path.is_file():
            yield path
        elif recursive and path.is_dir() and _identity(path) not in seen:
            yield from _walk(path, recursive, seen)


def _partitions(folder: Path, labels: dict[str, str]) -> Iterator[Listed]:
    """Yield the Parquet files of a table that is split into folders such as "site=A/day=3"."""
    paths = list(filter(_is_visible, folder.iterdir()))
    if not labels and not all("=" in path.name and path.is_dir() for path in paths):
        return
    for path in sorted(paths, key=_natural):
        key, mark, value = map(unquote, path.name.partition("="))
        if mark and path.is_dir() and key not in labels:
            value = "" if value == "__HIVE_DEFAULT_PARTITION__" else value
            yield from _partitions(path, {**labels, key: value})
        elif by_suffix(path) is PARQUET:
            yield Listed(path, None, labels)


def _wanted(folder: Path, files: list[Path]) -> list[Path]:
    """Return the files that hold spectra or, if none is known to, all."""
    formats = {path: kind for path in files if (kind := _format_in_folder(path)) is not None}
    # A project or a laboratory's workbook often lies beside the spectra that it is about.
    formats = {path: kind for path, kind in formats.items() if not kind.is_collection} or formats
    formats = {
        path: kind
        for path, kind in formats.items()
        if not (path.suffix.lower() == ".gz" and path.with_suffix("") in formats)
    }
    if formats and (others := [path.name for path in files if path not in formats]):
        warn(
            f"{folder}: {len(others)} of the files are left out by their suffix, such as "
            f"{others[0]!r}. {_CHOOSE}"
        )
    if twins := _exported(formats):
        warn(
            f"{folder}: {len(twins)} of the files are left out because an export of the same name "
            f"is read, such as {next(iter(twins)).name!r}. {_CHOOSE}"
        )
    return [path for path in formats if path not in twins] or files


def _exported(formats: dict[Path, Format]) -> dict[Path, None]:
    """Return the files that lie beside their export: "a.spc" and "a.txt", "a.0" and "a.0.dpt"."""
    exports = {path.with_suffix("") for path, kind in formats.items() if not kind.is_native}
    native = {path: path.with_suffix("") for path, kind in formats.items() if kind.is_native}
    count = Counter(native.values())
    return dict.fromkeys(
        path
        for path, stem in native.items()
        if path in exports or (stem in exports and count[stem] == 1)
    )


def _format_in_folder(path: Path) -> Format | None:
    """Return the format of a file that is wanted. Text is known by its suffix alone."""
    if (named := by_suffix(path)) is not None:
        return named
    if not path.name.lower().endswith(_BACKUPS):
        with suppress(OSError, ValueError):
            if (kind := file_format(path)).is_native:
                return kind
    return None
