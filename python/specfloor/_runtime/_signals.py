"""The signals that end a process without unwinding its stack, and handlers for a while."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

# A closed terminal, `kill`, Ctrl-\, a scheduler's limit on CPU time, and Ctrl-Break.
ENDING_SIGNALS: tuple[int, ...] = tuple(
    getattr(signal, name)
    for name in ("SIGHUP", "SIGTERM", "SIGQUIT", "SIGXCPU", "SIGBREAK")
    if hasattr(signal, name)
)


@contextmanager
def handling(
    numbers: Iterable[int], handler: Callable[[int, object], object], displace: bool = False
) -> Iterator[None]:
    """Handle those signals that have no handler or, with `displace`, that have one of Python's.

    One that is ignored, as under nohup, stays so. Only the main thread can handle any.
    """
    earlier = {}
    try:
        for number in numbers if threading.current_thread() is threading.main_thread() else ():
            now = signal.getsignal(number)
            if now == signal.SIG_DFL or (displace and callable(now)):
                earlier[number] = signal.signal(number, handler)
        yield
    finally:
        for number, before in earlier.items():
            signal.signal(number, before)
