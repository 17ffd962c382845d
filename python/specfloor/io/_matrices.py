"""The name under which the reader of workbooks imports `unreadable_as`."""

from ._formats._binary import unreadable_as as unreadable_as
