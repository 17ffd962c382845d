"""No command overwrites a file that it reads, by any name, except `correct` in place."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from .._runtime import muted
from ..io import (
    ReadOptions,
    as_text,
    files_read,
    files_written,
    left_unread,
    read_blocks,
    read_table,
    same_file,
)

STANDARD = "-"
"""Standard input or output, in place of a file's name."""
_STDOUT_FILE = "/dev/stdout"
_STDOUT_NAMES = (STANDARD, _STDOUT_FILE, "/dev/fd/1")
# A table of results is read whole to be recognized; a larger file is known by its first block.
_LARGEST_TABLE = 1 << 26


def check_outputs(
    outputs: Iterable[str | None],
    sources: Sequence[str] = (),
    also_read: Iterable[str | None] = (),
    *,
    options: ReadOptions = ReadOptions(),  # noqa: B008 (it is frozen)
    recursive: bool = False,
    in_place: str | None = None,
) -> list[Path]:
    """Refuse, before any work, an output that has no folder or would replace a file that is read.

    Return the files that are not to be taken from a folder of `sources`: the outputs, and those
    in `also_read`.
    """
    names = [name for name in outputs if name]
    written = [(name, each) for name in names if name not in _STDOUT_NAMES for each in _files(name)]
    protected = [Path(path).expanduser() for path in also_read if path]
    left_out = [*protected, *(path for _, path in written), Path(_STDOUT_FILE)]
    replaced = [path for _, path in written if path.is_file()]
    is_redirected = not set(names).isdisjoint(_STDOUT_NAMES) and os.path.isfile(_STDOUT_FILE)

    if STANDARD in sources:
        protected.append(Path("/dev/stdin"))
    elif in_place and replaced and len(sources) == 1 and same_file(sources[0], in_place):
        _check_all_is_read(sources[0], options)
    elif sources and (replaced or is_redirected):
        read = files_read(sources, recursive=recursive, leave_out=left_out)
        in_folders = files_read(sources, recursive=recursive)
        protected += read
        protected += [
            path
            for path in replaced
            if _is_among(path, in_folders) and _holds_measurements(path, read, options)
        ]

    for path in protected if is_redirected else ():
        if same_file(path, _STDOUT_FILE):  # `a.csv -o - >> a.csv` would never end.
            raise ValueError(f"{path} is both the input and standard output. Write elsewhere.")
    for name, path in written:
        if _is_among(path, protected):
            what = name if path == Path(name).expanduser() else f"{path}, which goes with {name},"
            raise ValueError(f"{what} is already a file of this command. Choose another name.")
        protected.append(path)
    return left_out


def _files(name: str) -> list[Path]:
    """Return the files that writing to `name` replaces."""
    target = os.path.realpath(os.path.expanduser(name))
    if os.path.isdir(target):
        raise ValueError(f"{name} is a folder. Give the name of a file to write.")
    if not os.path.isdir(os.path.dirname(target)):
        raise ValueError(f"{name} cannot be written, because its folder does not exist.")
    return files_written(Path(name).expanduser())


def _is_among(path: str | Path, paths: Iterable[Path]) -> bool:
    return any(same_file(path, other) for other in paths)


def _check_all_is_read(path: str, options: ReadOptions) -> None:
    if parts := left_unread(Path(path), options):
        raise ValueError(
            f"{path} cannot be corrected in place, because that would drop {', '.join(parts)}. "
            "Choose another name for the output."
        )


def _holds_measurements(path: Path, inputs: Sequence[Path], options: ReadOptions) -> bool:
    """Tell spectra in an input folder from an earlier output there, which may be replaced.

    What is made from a folder has the column "file". It is a table without channels, or it holds
    the spectra of files that are still among the `inputs`.
    """
    with muted():
        with suppress(ValueError, ImportError):
            is_small = path.stat().st_size < _LARGEST_TABLE
            if is_small and not any(name[:1].isdigit() for name in read_table(path, "file")):
                return False
        # An output is read with no options, and the measurements may need some.
        for how in (ReadOptions(), options):
            with suppress(ValueError):
                names = as_text(next(read_blocks(path, how)).meta.get("file", []))
                return {Path(name).name for name in names}.isdisjoint(each.name for each in inputs)
    return False
