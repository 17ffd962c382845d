"""Let the steps of a command work on different blocks at the same time."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from ..io import Block


@contextmanager
def one_ahead(blocks: Iterator[Block], threads: int) -> Iterator[Iterator[Block]]:
    """Make the next block on another thread while the caller has this one, if threads allow.

    Parsing, fitting and formatting all release the GIL.
    """
    if threads == 1:
        yield blocks
        return

    def ahead() -> Iterator[Block]:
        coming = pool.submit(next, blocks, None)
        while (block := coming.result()) is not None:
            coming = pool.submit(next, blocks, None)
            yield block

    with ThreadPoolExecutor(1) as pool:
        yield ahead()
