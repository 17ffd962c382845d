"""Let the steps of a command work on different blocks at the same time."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from threading import Thread

from ..io import Block

# A fit looks up several times a second. A thread that takes longer is waiting for its input.
_SECONDS_TO_STOP = 0.5


class _Stop(BaseException):
    """Raised in a thread whose work is no longer wanted."""


@contextmanager
def one_ahead(blocks: Iterator[Block], threads: int) -> Iterator[Iterator[Block]]:
    """Make the next block on another thread while the caller has this one, if threads allow.

    Parsing, fitting and formatting all release the GIL. If the caller leaves early, as after
    Ctrl-C, the block in the making is given up.
    """
    if threads == 1:
        yield blocks
        return
    wanted: SimpleQueue[bool] = SimpleQueue()
    made: SimpleQueue[Block | BaseException | None] = SimpleQueue()

    def work() -> None:
        with suppress(_Stop):
            while wanted.get():
                try:
                    made.put(next(blocks, None))
                except BaseException as error:
                    made.put(error)

    def ahead() -> Iterator[Block]:
        wanted.put(True)
        while (block := made.get()) is not None:
            if isinstance(block, BaseException):
                raise block
            wanted.put(True)
            yield block

    # A daemon, so that a pipe that stays silent cannot keep the process alive.
    worker = Thread(target=work, daemon=True)
    worker.start()
    try:
        yield ahead()
    except BaseException:
        _interrupt(worker)
        raise
    finally:
        wanted.put(False)
        worker.join(_SECONDS_TO_STOP)


def _interrupt(thread: Thread) -> None:
    """Do for `thread` what Ctrl-C does for the main one, which alone hears signals."""
    import ctypes

    ident = ctypes.c_ulong(thread.ident or 0)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(_Stop))
