"""Readers say here what they pass over, so that writing a file back never loses it unnoticed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass
class Unread:
    """The parts of a file that did not become spectra, axis or labels."""

    parts: dict[str, None] = field(default_factory=dict)
    """Each in words, such as "the sheet 'day1'"."""
    has_remarks: bool = False
    """Whether a title, settings or a footer surround the table."""


_UNREAD: ContextVar[Unread | None] = ContextVar("unread", default=None)


@contextmanager
def noting_unread() -> Iterator[Unread]:
    """Collect the notes of what this thread reads."""
    token = _UNREAD.set(unread := Unread())
    try:
        yield unread
    finally:
        _UNREAD.reset(token)


def note_unread(parts: str | Iterable[str]) -> None:
    """Note what is passed over. A generator is run only if someone collects the notes."""
    if (unread := _UNREAD.get()) is not None:
        unread.parts.update(dict.fromkeys([parts] if isinstance(parts, str) else parts))


def note_remarks() -> None:
    if (unread := _UNREAD.get()) is not None:
        unread.has_remarks = True
