"""The structure of a MAT-file of versions 5 to 7, checked before SciPy reads it.

SciPy trusts the types and sizes in a file: one wrong byte can crash the process. This walks the
elements in the order in which SciPy will, and decodes no values.
"""

import math
import struct
import zlib

_MATRIX, _COMPRESSED = 14, 15
_NUMBERS_AND_TEXT = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 1 << 11
_DEEPEST = 100


def check_elements(content: bytes) -> None:
    """Raise an exception unless the file's variables are well formed."""
    order, at = "<" if content[126:128] == b"IM" else ">", 128
    while at < len(content):
        kind, size = struct.unpack_from(order + "2I", content, at)
        if kind == _COMPRESSED:
            unzip = zlib.decompressobj()
            _Walk(unzip.decompress(memoryview(content)[at + 8 : at + 8 + size]), order, 0).matrix(0)
        else:
            _Walk(content, order, at).matrix(0)
        at += 8 + size


class _Walk:
    def __init__(self, content: bytes, order: str, at: int) -> None:
        self.content, self.order, self.at = memoryview(content), order, at

    def take(self, size: int, padding: int = 0) -> memoryview:
        if self.at + size > len(self.content):
            raise ValueError("it is cut off, or a size in it is damaged.")
        start, self.at = self.at, self.at + size + padding
        return self.content[start : start + size]

    def word(self) -> int:
        return struct.unpack(self.order + "I", self.take(4))[0]

    def values(self) -> memoryview:
        """Return the bytes of an element. Up to four are packed into its tag."""
        small, kind = divmod(self.word(), 1 << 16)
        if kind not in _NUMBERS_AND_TEXT or small > 4:
            raise ValueError(f"it is damaged: an element has the type {kind}.")
        size = small or self.word()
        return self.take(size, -size % (4 if small else 8))

    def integers(self) -> tuple[int, ...]:
        raw = self.values()
        return struct.unpack(f"{self.order}{len(raw) // 4}i", raw)

    def matrix(self, depth: int) -> None:
        if self.word() != _MATRIX or depth > _DEEPEST:
            raise ValueError("it is damaged: a variable is missing.")
        if not self.word():
            return
        flags = struct.unpack(self.order + "8xI4x", self.take(16))[0]
        kind = flags & 0xFF
        shape = (1, 1) if kind == _OPAQUE else self.integers()
        count = math.prod(shape)
        is_large = count > len(self.content) + (1 << 16) and kind != _SPARSE
        if len(shape) < 2 or min(shape) < 0 or is_large:
            raise ValueError(f"it is cut off or damaged: a variable has the shape {shape[:8]}.")
        # The name, and then those of an object's class.
        for _ in range({_OBJECT: 2, _OPAQUE: 3}.get(kind, 1)):
            self.values()
        if kind in (_STRUCT, _OBJECT):
            (name_length,) = self.integers()
            count *= len(self.values()) // max(1, name_length)
        if kind in (_CELL, _STRUCT, _OBJECT, _FUNCTION, _OPAQUE):
            for _ in range(1 if kind == _FUNCTION else count):
                self.matrix(depth + 1)
        else:
            for _ in range(
                (3 if kind == _SPARSE else 1) + bool(flags & _COMPLEX and kind != _CHAR)
            ):
                self.values()
