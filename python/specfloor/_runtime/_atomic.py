"""Writing that never damages an earlier file."""

import errno
import io
import os
import re
import signal
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from ._signals import ENDING_SIGNALS, handling

_NO_ROOM = (errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC))
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d+)")


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` only if the block ends without error.

    The file is written beside the target, synced to disk and renamed. A link is followed, and an
    earlier file keeps its owner, permissions and further names. A pipe, a device or a name for an
    open file, such as /dev/stdout, is written directly. An error names `path`, never the draft.
    """
    path = os.path.expanduser(path)
    stream = _open_stream(path)
    try:
        with _replacing(path) if stream is None else io.BufferedWriter(stream) as file:
            yield file
    except OSError as error:
        # Workbooks and archives are put together in the temporary folder, on another disk perhaps.
        if error.errno in _NO_ROOM and error.filename != path:
            from tempfile import gettempdir

            where = f"{error.strerror} (it is put together in {gettempdir()}, which TMPDIR sets)"
            raise OSError(error.errno, where, path) from None
        if error.filename is None and error.errno:
            raise OSError(error.errno, error.strerror, path) from None
        raise


@contextmanager
def _naming(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from None


class _Output(io.FileIO):
    """A file whose errors name the path that the user gave."""

    def __init__(self, file: str | int, mode: str, path: str) -> None:
        self._path = path
        with _naming(path):
            super().__init__(file, mode)

    def write(self, data: Any) -> int:
        with _naming(self._path):
            return super().write(data)


class _Stream(_Output):
    """A file that others write to as well. A zip must not go back in it to mend its headers."""

    def seekable(self) -> bool:
        return False


def _open_stream(path: str) -> _Stream | None:
    """Open what must not be replaced. Behind /dev/stdout may be a file that is being added to."""
    name = path
    for _ in range(40):  # As many links as Linux follows.
        folder, last = os.path.split(name)
        name = os.path.join(os.path.realpath(folder), last)
        if match := _DESCRIPTOR.fullmatch(name):
            if match[1] not in (None, str(os.getpid())):
                return _Stream(path, "ab", path)
            for printed in (sys.stdout, sys.stderr):
                with suppress(AttributeError, ValueError):
                    printed.flush()
            with _naming(path):
                return _Stream(os.dup(int(match[2])), "wb", path)
        if not os.path.islink(name):
            break
        name = os.path.join(os.path.dirname(name), os.readlink(name))
    return _Stream(path, "wb", path) if os.path.exists(path) and not os.path.isfile(path) else None


@contextmanager
def _replacing(path: str) -> Iterator[BinaryIO]:
    target = os.path.realpath(path)
    earlier = os.stat(target) if os.path.exists(target) else None
    if earlier and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)
    folder, name = os.path.split(target)
    draft = os.path.join(folder, f".{name[:50]}.{os.urandom(4).hex()}.part")
    with _removed_in_the_end(draft):
        with io.BufferedWriter(_Output(draft, "xb", path)) as file:
            can_rename = earlier is None or _take_after(draft, target, earlier)
            yield file
            with _naming(path):
                file.flush()
                os.fsync(file.fileno())
                file.close()
        with _naming(path):
            if not (can_rename and _renamed(draft, target)):
                _copy_over(draft, target)


@contextmanager
def _removed_in_the_end(draft: str) -> Iterator[None]:
    """Remove `draft` after the block, or before a hang-up or the like ends the process."""

    def remove() -> None:
        with suppress(OSError):
            os.unlink(draft)

    def remove_and_end(number: int, _: object) -> None:
        remove()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    with handling(ENDING_SIGNALS, remove_and_end):
        try:
            yield
        finally:
            remove()


def _take_after(draft: str, target: str, earlier: os.stat_result) -> bool:
    """Give `draft` the owner and rights of `target`. Return whether renaming loses nothing."""
    if hasattr(os, "chown"):
        # Only root may give a file away, but a member may give it to a group.
        for owner in (-1, earlier.st_uid):
            with suppress(OSError):
                os.chown(draft, owner, earlier.st_gid)
    # Some network and FAT drives have neither permissions nor access lists.
    with suppress(OSError):
        os.chmod(draft, stat.S_IMODE(earlier.st_mode))
    with suppress(OSError, AttributeError):
        for attribute in os.listxattr(target):
            with suppress(OSError):
                os.setxattr(draft, attribute, os.getxattr(target, attribute))
    now = os.stat(draft)
    return (now.st_uid, now.st_gid) == (earlier.st_uid, earlier.st_gid) and earlier.st_nlink < 2


def _renamed(draft: str, target: str) -> bool:
    try:
        os.replace(draft, target)
    except OSError as error:
        if error.errno == errno.EBUSY:  # A single file that is mounted into a container.
            return False
        raise
    return True


def _copy_over(draft: str, target: str) -> None:
    """Copy the finished draft into the earlier file, its end first, as only that takes room."""
    from shutil import copyfileobj

    with open(draft, "rb") as new, open(target, "r+b") as old, _signals_put_off():
        size, earlier_size = new.seek(0, os.SEEK_END), old.seek(0, os.SEEK_END)
        new.seek(earlier_size)
        try:
            with open(target, "ab") as end:
                copyfileobj(new, end)
                end.flush()
                os.fsync(end.fileno())
        except OSError:
            old.truncate(earlier_size)
            raise
        new.seek(0)
        old.seek(0)
        copyfileobj(new, old)
        old.truncate(size)
        os.fsync(old.fileno())


@contextmanager
def _signals_put_off() -> Iterator[None]:
    """Hold Ctrl-C and the like back until the block has ended."""
    heard: list[int] = []
    numbers = (signal.SIGINT, *ENDING_SIGNALS)
    try:
        with handling(numbers, lambda number, _: heard.append(number), displace=True):
            yield
    finally:
        for number in heard:
            signal.raise_signal(number)
