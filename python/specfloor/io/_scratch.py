"""Room on disk for what is being read."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile, TemporaryFile, gettempdir
from typing import Any

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))


@contextmanager
def scratch_file(bytes_in_memory: int = 0) -> Iterator[Any]:
    """Yield a file without a name. If its disk fills up, the error says which disk that is."""
    try:
        with SpooledTemporaryFile(bytes_in_memory) if bytes_in_memory else TemporaryFile() as file:
            yield file
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        why = f"{error.strerror} (reading needs room in this folder; TMPDIR names another)"
        raise OSError(error.errno, why, gettempdir()) from None
