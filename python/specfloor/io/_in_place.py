"""What a file would lose if its spectra were written back over it."""

from pathlib import Path

from .._runtime import muted, warn
from ._files import file_blocks, file_format
from ._formats import EXCEL, TEXT
from ._options import ReadOptions
from ._sources import PathLike
from ._unread import noting_unread

_MOST_NAMED = 8


def left_unread(path: PathLike, options: ReadOptions) -> list[str]:
    """Name the sheets, variables, blocks, columns and lines of data that reading passes over.

    Titles, settings and footers are no data, and get a warning instead.
    """
    path = Path(path).expanduser()
    kind = file_format(path)
    if kind.writer is None and kind not in (TEXT, EXCEL):
        return [f"its format, {kind.name}, with all that it holds besides the spectra"]
    with muted(), noting_unread() as unread:
        for _ in file_blocks(path, options):
            pass
    parts = list(unread.parts)
    if unread.has_remarks and not parts:
        warn(f"{path}: the lines of text above or below its table are not written back.")
    if len(parts) > _MOST_NAMED + 1:
        parts[_MOST_NAMED:] = [f"{len(parts) - _MOST_NAMED} more"]
    return parts
