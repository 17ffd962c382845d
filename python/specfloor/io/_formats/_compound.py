"""The named streams of a compound document, as JASCO and Agilent save them, through olefile."""

from typing import BinaryIO

from ..._runtime import require
from ._binary import Binary, damaged, unreadable_as


class Compound:
    def __init__(self, file: BinaryIO, suffix: str) -> None:
        olefile = require("olefile", "instruments", f"Reading a {suffix} file")
        source, self._suffix = Binary(file), suffix
        # olefile trusts these sizes, and would follow a circle of sectors for as long as they say.
        shift, mini_shift, n_tables, n_lists = source.unpack(30, "2H10xI24xI")
        if shift not in (9, 12) or mini_shift != 6 or (n_tables + n_lists) << shift > source.size:
            raise damaged("the sizes of its sectors are not those of a compound document")
        file.seek(0)
        with unreadable_as(suffix):
            self._document = olefile.OleFileIO(file, olefile.DEFECT_INCORRECT)
            self.names = ["/".join(path) for path in self._document.listdir()]

    def read(self, name: str) -> bytes:
        """Return a stream, or nothing if there is none of that name."""
        if name not in self.names:
            return b""
        with unreadable_as(self._suffix):
            return self._document.openstream(name).read()
