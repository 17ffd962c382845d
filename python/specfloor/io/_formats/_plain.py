"""Tables of text, whose recognition is in `io._text`."""

import os
from collections.abc import Iterator
from typing import BinaryIO

from .._blocks import Block
from .._options import ReadOptions
from .._text import text_blocks


def plain_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    return text_blocks(file, name, os.fstat(file.fileno()).st_size, options)
