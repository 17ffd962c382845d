"""How many threads a call may use."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from .._core import available_cores
from ._params import check_int


def thread_count(threads: int | None) -> int:
    """Return `threads`; if None, the environment's setting or the cores open to this process."""
    if threads is not None:
        return check_int("threads", threads, 1)
    ours = os.environ.get("SPECFLOOR_NUM_THREADS", "").strip()
    if ours:
        return check_int("SPECFLOOR_NUM_THREADS", int(ours) if ours.isdecimal() else ours, 1)
    # OpenMP allows a list, one count for each level of nesting. A bad value is not ours to refuse.
    openmp = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if openmp.isdecimal() and int(openmp) > 0:
        return int(openmp)
    return _cores(frozenset(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None)


@lru_cache(maxsize=8)
def _cores(affinity: frozenset[int] | None) -> int:
    """Count once for each affinity mask: reading a container's quota costs as much as a fit."""
    return available_cores()


class _BlasLimit:
    """BLAS has one setting for the process, so the last call to leave must restore it."""

    def __init__(self) -> None:
        self.holders = 0
        self.limits: Any = None
        self.renew_lock()

    def renew_lock(self) -> None:
        self.lock = threading.Lock()


_BLAS = _BlasLimit()
if hasattr(os, "register_at_fork"):  # The thread that held the lock is not in the child.
    os.register_at_fork(after_in_child=_BLAS.renew_lock)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread. Calls may nest, or overlap in time from several threads."""
    from threadpoolctl import threadpool_limits

    with _BLAS.lock:
        if not _BLAS.holders:
            _BLAS.limits = threadpool_limits(1, user_api="blas")
        _BLAS.holders += 1
    try:
        yield
    finally:
        with _BLAS.lock:
            _BLAS.holders -= 1
            if not _BLAS.holders:
                _BLAS.limits.restore_original_limits()
