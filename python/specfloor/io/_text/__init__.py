"""Text exports, recognized by their structure. A header's words never decide how a file is read.

The steps
---------
1. `_preview` holds the start of the file, and `_dialect` finds the separator and the marks in
   numbers under which most of it is a table.
2. `_rows` looks for an axis in a line, and `_columns` for one in a column. `_affixes` reads
   positions that have units or a prefix, and `_axis` says what an axis looks like.
3. `_column_roles` and `_row_roles` set aside what is no spectrum (pixel numbers, further axes,
   further blocks), and apply ``columns=``.
4. Where both kinds of axis were found, `_orientation` decides by the `_evidence`, or asks.
5. `_column_head` makes sure that no channel passes for a header. `_header` takes names, units and
   settings from the lines above the table.
6. `_body` parses the file in chunks and holds every line to the table's shape. `_row_blocks` and
   `_column_blocks` make blocks of them, and `_doubts` warns of what is returned as a spectrum but
   may be none. Only that warning looks at words, such as "Dark".

Two kinds of file are not one table. `_bare_list` reads a column that states its axis by its ends
alone, and `_sections` reads spectra that each stand under a heading. `_arriving` reads the
rows of a pipe one by one. A table of our own that the steps would misread or doubt carries a
`_signpost`, which settles steps 2 to 5.

The thresholds
--------------
A wrong reading in silence is the worst outcome, a refusal that names an option the next, and a
warning the least. Each threshold errs that way.

8 values (`FEW`)
    The fewest whose order is evidence: noise runs one way for 8 values once in 20,160 times.
    Shorter axes need a header, even steps or values unlike the spectra's.
9 steps in 10 one way
    An axis with a few joins, which is then read or refused by name; noise has 5 in 10. For the
    same reason one value in ten may be repeated.
20 steps off the axis
    A count or a setting above the data. Gaps within real axes are smaller, and this is announced.
Steps within a factor of 4
    An even axis. The steps of a grating's Raman shifts change by a factor of 2 to 3 over the
    detector, and those on the flank of a band by far more.
1% of the range, or three digits
    The same axis in other units. That allows for rounding, and for air against vacuum. The
    constants of the conversions are fixed, so a smooth spectrum does not pass.
8 values in 10 equal
    A copy of the axis, even if damaged. No spectrum shares its values with the axis.
4 or 5 times the usual difference
    Between neighbouring channels or spectra: beyond that, a line is not more of the same. Columns
    that are 5 times as smooth as the rows are spectra.
1.5 and 2.5 times the noise
    A dark reading varies along the channels by little more than its noise, and a spectrum beside
    it by far more, or over 20 times the range. This is tried on 32 channels or more, and in
    tables of at most 12 spectra: among more, a blank is one sample of many.
2% of the smaller range
    One column is the sum of two others. That allows for rounding, and is far within the noise.
    A ratio must hold to 0.2% of its range, as the transmittances of a dilution series multiply.
3 times the variance
    Spectra share a shape, so their mean varies along the channels more than across them.
16 channels
    Few spectra have fewer, so the other direction is the likelier axis if it is twice as long. An
    axis that is not in the first column needs as many, and twice the table's width.
Marks of 3, odds of 1 or 2
    For the orientation, structure counts above what is only usual. A total under 2 is refused, and
    one that rests on the odds alone is announced.
8 and 32 columns
    The axis is among the first 8. A table of more than 32 holds many spectra, not the stages of one
    measurement, and in its first rows some of them run one way by chance.
0.6 for spaces
    Spaces split labels and units too, so they must explain far more than another separator does.
256 KiB and 20 lines
    The preview: past the longest headers seen, and enough rows of the widest tables.
"""

from collections.abc import Iterator
from typing import BinaryIO

from .._blocks import Block
from .._options import ReadOptions
from ._arriving import arriving_rows as arriving_rows, waiting_for_rows as waiting_for_rows
from ._bare_list import listed_spectrum
from ._column_blocks import column_blocks, long_blocks
from ._columns import ColumnLayout as ColumnLayout
from ._orientation import find_layout
from ._preview import Preview
from ._row_blocks import row_blocks
from ._rows import RowLayout as RowLayout
from ._sections import has_sections, section_blocks


def text_blocks(file: BinaryIO, name: str, size: int, options: ReadOptions) -> Iterator[Block]:
    """Yield the spectra of a text file of `size` bytes."""
    preview = Preview(file, name, size, options)
    if (block := listed_spectrum(preview)) is not None:
        return iter([block])
    layout = find_layout(preview, options)
    if isinstance(layout, RowLayout):
        return row_blocks(preview, layout)
    if has_sections(preview, layout):
        return section_blocks(preview, layout)
    return (long_blocks if layout.is_long else column_blocks)(preview, layout)


def layout_of(
    file: BinaryIO, name: str, size: int, options: ReadOptions
) -> RowLayout | ColumnLayout:
    """Return how a table of `size` bytes is laid out, from a `file` with its `first_rows`."""
    return find_layout(Preview(file, name, size, options), options)


def first_rows(n_columns: int) -> int:
    """Return how many rows of a table are surely more than is looked at to find its layout."""
    return 24 + (1 << 17) // n_columns
