"""Files of spectra, and files of fitted models."""

from .._data import Spectra
from ._blocks import (
    About as About,
    Block as Block,
    Column as Column,
    as_text as as_text,
    join as join,
)
from ._files import file_format as file_format
from ._formats._companions import header_of as header_of
from ._in_place import left_unread as left_unread
from ._labels import distinct_names as distinct_names, typed as typed
from ._model import is_model_file as is_model_file, load, load_fitted as load_fitted, save
from ._options import LAYOUTS as LAYOUTS, ReadOptions as ReadOptions
from ._pipe import piped_blocks as piped_blocks
from ._read import blocks_on_any_axis as blocks_on_any_axis, read, read_blocks as read_blocks
from ._reference_sheet import read_table as read_table
from ._sources import files_read as files_read, same_file as same_file
from ._stack import is_on_axis as is_on_axis
from ._tables import in_columns as in_columns, in_rows as in_rows, write_text as write_text
from ._text._axis import is_ordered as is_ordered
from ._write import files_written as files_written, write, write_blocks as write_blocks

# What is imported but not listed serves the later packages, and is no part of the interface.
__all__ = [
    "Spectra",
    "load",
    "read",
    "save",
    "write",
]


def __dir__() -> list[str]:
    return __all__
