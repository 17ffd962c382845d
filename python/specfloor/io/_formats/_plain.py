"""Tables of text, whose recognition is in `io._text`."""

import os
from collections.abc import Iterator
from typing import BinaryIO

from .._blocks import Block
from .._maps import with_map_shape
from .._options import ReadOptions
from .._text import text_blocks


def plain_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    size = os.fstat(file.fileno()).st_size
    return with_map_shape(text_blocks(file, name, size, options), name)
